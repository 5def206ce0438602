"""Simulation-based calibration (Talts et al., arXiv:1804.06788) of the sampler, the likelihood and the queries.

    python benchmarks/ranks.py FOLDER [--case NAME] [--campaigns N] [--workers N]

Parameters are drawn from their priors, a synthetic campaign from them, and the campaign is fitted with the same
priors. If all is right, the rank of each true value among its posterior draws is uniform. Default priors are
centred on the data, so every prior here is a stated range. The log-likelihood is ranked too, because parameters
alone would pass a sampler that ignored the data (Modrák et al., arXiv:2211.02383).
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf
from probfat._text import as_table
from probfat.inference.nuts import sample
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import take
from probfat.studies.journal import Journal
from probfat.studies.running import run_study
from probfat.studies.synthetic import campaign_rng, simulator
from probfat.studies.trials import choose_targets, lives

KEPT, BINS = 99, 10  # draws that a true value is ranked among, and the bins of the chi-squared test
CASES = {
    # The life form: Weibull, run-outs, crossed effects and every scatter term.
    "basquin": (
        pf.Spec(
            curve="basquin",
            distribution="weibull",
            priors={"life": [1e5, 4e5], "slope": [4, 9], "scatter": [0.2, 0.8], "scatter_by_load": [0.5, 2]}
            | {"build_sd": [0, 0.8], "location_sd": [0, 1.0]}
            | {"scatter_by_location": [-0.5, 0.5], "scatter_location_sd": [0, 0.4]},
        ),
        {"builds": 4, "locations": 6, "test_load": [250, 300, 360, 430], "runout_at": 1e6},
    ),
    # The strength form, whose density of life needs the slope of the curve.
    "bilinear": (
        pf.Spec(
            curve="bilinear",
            distribution="lognormal",
            priors={"strength": [270, 330], "slope": [4, 9], "knee_cycles": [3e5, 3e6], "slope_ratio": [2, 8]}
            | {"scatter": [0.03, 0.1], "build_sd": [0, 0.08]},
        ),
        {"builds": 4, "specimens": 6, "test_load": [190, 215, 260, 320], "runout_at": 1e7},
    ),
}


def ranks(campaigns, index):
    rng, truth = campaign_rng(1, index), campaigns.truth.model
    tests, true = campaigns.draw(rng)
    failed = tests.frame["load"][~tests.frame["runout"]]
    # Scatter by load is defined between the loads with failures. A rule that sees only the data keeps ranks uniform.
    if failed.empty or (truth.scatter.by_load and np.ptp(failed) < np.ptp(tests.frame["load"])):
        return {"skipped": True}
    model = FatigueModel(tests, truth.spec.replace(seed=int(rng.integers(2**62))), constants=truth.constants)
    drawn = sample(model, cores=1)
    targets = choose_targets(truth, campaigns.design, 300, [0.9, 0.99], 1)

    def quantities(values):
        ranked = {name: value[:, 0] for name, value in values.items()}
        ranked["log-likelihood"] = model.pointwise(values).sum(axis=1)
        return ranked | dict(zip(("90% life", "99% life"), lives(model, values, targets), strict=True))

    thinned = take(drawn.values, np.linspace(0, drawn.diagnostics.draws - 1, KEPT).astype(int))
    posterior, true = quantities(thinned), quantities(true)
    return {
        "converged": drawn.diagnostics.converged,
        "ranks": {key: (posterior[key] < true[key]).sum() for key in true},
    }


def report(name, results):
    fitted = [result for result in results if "ranks" in result]
    rows = []
    for quantity, ranks_of_quantity in pd.DataFrame(result["ranks"] for result in fitted).items():
        counts = np.bincount(ranks_of_quantity * BINS // (KEPT + 1), minlength=BINS)
        rows.append({"quantity": quantity, "p": stats.chisquare(counts).pvalue, "counts": " ".join(map(str, counts))})
    converged = sum(result["converged"] for result in fitted)
    print(f"{name}: {len(fitted)} of {len(results)} campaigns fitted and ranked, {converged} converged")
    print(as_table(rows), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--case", action="append", choices=CASES)
    parser.add_argument("--campaigns", type=int, default=120)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    for name in given.case or CASES:
        campaigns = simulator(CASES[name][0], **CASES[name][1])
        journal = Journal(given.folder / f"ranks-{name}.jsonl", "ranks", campaigns.identity)
        tasks = {str(index): partial(ranks, campaigns, index) for index in range(given.campaigns)}
        report(name, list(run_study(tasks, journal, None, given.workers, True).values()))
