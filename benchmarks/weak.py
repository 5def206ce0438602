"""How often the default allowable holds when some specimens may be much weaker than the rest.

    python benchmarks/weak.py RESULTS.jsonl [--campaigns 200] [--workers N] [--modes] [--short]

The synthetic truths are written here in NumPy, and share no code with the model. Each campaign has 32 specimens at
four loads on a straight line, and about one in ten runs out. "Without" is the same fit's answer from the draws that
have one population. With --modes the truth has two failure modes and four builds. The study saves as it goes.
--short samples two chains of 500 draws once, for a third of the cost, and so says nothing of convergence.
"""

import argparse
import warnings
from dataclasses import astuple, dataclass
from functools import partial
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import optimize, stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference.nuts import sample
from probfat.model.parameters import take
from probfat.prediction.selection import select
from probfat.studies.journal import Journal
from probfat.studies.running import run_study

SCATTER, BUILD_SD, BUILDS, SPECIMENS, STOP = 0.35, 0.3, 4, 32, 1.3e6
LOADS, ASKED, SURVIVAL = np.geomspace(200, 340, 4), 260.0, np.array([0.9, 0.99])
SHORT = {"chains": 2, "draws": 500, "retries": 0}
_SCALE = SCATTER * np.sqrt(6) / np.pi
TAILS = {"lognormal": stats.norm(0, SCATTER), "Weibull": stats.gumbel_l(-_SCALE * np.log(np.log(2)), _SCALE)}
MODES = {"surface": (1.6e5, 9.0, 0.3), "internal": (2.2e5, 4.0, 0.5)}  # median life at the asked load, slope, scatter


def true_lives(survives, build_sd):
    """ln of the lives that parts from future builds exceed, from the share of a typical build that lasts."""
    node, weight = np.polynomial.hermite_e.hermegauss(60)

    def lasting(ln_n):
        return np.average(survives(ln_n - build_sd * node), weights=weight)

    return np.array([optimize.brentq(lambda x, s=share: lasting(x) - s, 0, 20) for share in SURVIVAL])


def campaign(ln_life, build_sd, rng):
    """`ln_life` has an entry for each specimen, in a typical build."""
    build = np.arange(SPECIMENS) * BUILDS // SPECIMENS
    life, load = np.exp(ln_life + rng.normal(0, build_sd, BUILDS)[build]), np.resize(LOADS, SPECIMENS)
    table = pd.DataFrame({"stress_mpa": load, "cycles": np.minimum(life, STOP).round(), "runout": life >= STOP})
    return table.assign(build=[f"B{k}" for k in build]) if build_sd else table


def ln_median(load, life=2e5, slope=7.0):
    return np.log(life) - slope * np.log(load / ASKED)


@dataclass(frozen=True)
class Truth:
    tail: str
    share: float
    factor: float
    build_sd: float

    def survives(self, ln_n):
        r, tail = ln_n - ln_median(ASKED), TAILS[self.tail]
        return (1 - self.share) * tail.sf(r) + self.share * tail.sf(r + np.log(self.factor))


_KINDS = [
    ("lognormal", 0, 1),
    ("Weibull", 0, 1),
    *(("lognormal", *kind) for kind in ((0.15, 10), (0.3, 10), (0.15, 4), (0.05, 10))),
]
TRUTHS = [Truth(*kind, build_sd) for build_sd, kind in product((0.0, BUILD_SD), _KINDS)]


def sampled(table, rng, short, **options):
    """The model with its draws, or None if they did not converge."""
    model = prepare(table, seed=int(rng.integers(2**31)), **options, **SHORT if short else {})
    drawn = sample(model)
    return SimpleNamespace(model=model, values=drawn.values) if short or drawn.diagnostics.converged else None


def allowable_ratios(model, values, true, without=None):
    population = select(model.assuming(without), values, model.as_tested({}))[0]
    return np.exp(np.quantile([population.life(np.log(ASKED), 1 - share) for share in SURVIVAL], 0.05, axis=1) - true)


def trial(case, index, short):
    truth, rng = TRUTHS[case], np.random.default_rng([case, index])
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    residual = TAILS[truth.tail].rvs(SPECIMENS, random_state=rng) - np.log(truth.factor) * (
        rng.random(SPECIMENS) < truth.share
    )
    table = campaign(ln_median(np.resize(LOADS, SPECIMENS)) + residual, truth.build_sd, rng)
    if not (fit := sampled(table, rng, short)):
        return {}
    weak, true = fit.values["weak"][:, 0] > 0.5, true_lives(truth.survives, truth.build_sd)

    result = {"ratios": allowable_ratios(fit.model, fit.values, true), "named": bool(weak.mean() >= 0.5)}
    if truth.share == 0 and not result["named"]:
        result["without"] = allowable_ratios(fit.model, take(fit.values, ~weak), true)
    return result


def modes_trial(index, short):
    """Allowable over true life: by any mode, and then without each."""
    rng, loads = np.random.default_rng([99, index]), np.resize(LOADS, SPECIMENS)
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    each = np.array([rng.normal(ln_median(loads, life, slope), sd) for life, slope, sd in MODES.values()])
    table = campaign(each.min(axis=0), BUILD_SD, rng)
    table["origin"] = np.where(table["runout"], "", np.array(list(MODES))[each.argmin(axis=0)])
    if not (fit := sampled(table, rng, short, modes="origin")):
        return {}

    def ratios(without):
        kept = [stats.norm(np.log(life), sd) for name, (life, _, sd) in MODES.items() if name != without]
        true = true_lives(lambda ln_n: np.prod([mode.sf(ln_n) for mode in kept], axis=0), BUILD_SD)
        return allowable_ratios(fit.model, fit.values, true, without)

    return {"ratios": [ratios(without) for without in (None, *MODES)]}


def cells(ratios):
    return [
        ", ".join(f"{share:.0f}" for share in 100 * (ratios <= 1).mean(axis=0)),
        ", ".join(f"{ratio:.2f}" for ratio in np.median(ratios, axis=0)),
    ]


def report(results, campaigns):
    print("| life | weak | builds | converged | holds | ratio | ratio without | named | cost |\n" + "|---" * 9 + "|")
    for case, truth in enumerate(TRUTHS):
        trials = [result for index in range(campaigns) if (result := results[f"{case}-{index}"])]
        without = [result["without"] for result in trials if "without" in result]
        row = [
            truth.tail,
            f"{truth.share:.0%} at 1/{truth.factor}" if truth.share else "-",
            BUILDS if truth.build_sd else "-",
        ]
        row += [f"{len(trials)} of {campaigns}", *cells(np.array([result["ratios"] for result in trials], float))]
        row += [
            cells(np.array(without, float))[1] if without else "",
            f"{np.mean([result['named'] for result in trials]):.0%}",
        ]
        kept = [np.divide(result["ratios"], result["without"]) for result in trials if "without" in result]
        row += [", ".join(f"{1 - share:.1%}" for share in np.median(kept, axis=0)) if kept else ""]
        print("| " + " | ".join(map(str, row)) + " |")


def report_modes(results):
    ratios = np.array([result["ratios"] for result in results.values() if result], float)
    print(f"{len(ratios)} of {len(results)} converged\n\n| failing by | holds | ratio |\n|---|---|---|")
    for k, name in enumerate(["any mode", *(f"all but {mode}" for mode in MODES)]):
        print("| " + " | ".join([name, *cells(ratios[:, k])]) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results")
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--modes", action="store_true")
    parser.add_argument("--short", action="store_true")
    given = parser.parse_args()
    if given.modes:
        tasks = {str(index): partial(modes_trial, index, given.short) for index in range(given.campaigns)}
        report_modes(run_study(tasks, Journal(given.results, "modes", [MODES, given.short]), None, given.workers, True))
    else:
        cases = product(range(given.campaigns), range(len(TRUTHS)))
        tasks = {f"{case}-{index}": partial(trial, case, index, given.short) for index, case in cases}
        journal = Journal(given.results, "weak subpopulation", [*map(astuple, TRUTHS), given.short])
        report(run_study(tasks, journal, None, given.workers, True), given.campaigns)
