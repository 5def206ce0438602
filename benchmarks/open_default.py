"""How often the default allowable holds when neither the curve nor the tail is named.

    python benchmarks/open_default.py RESULTS.jsonl [--campaigns 200] [--hardest 200] [--workers N]

The synthetic truths are written here in NumPy, and share no code with the model. Each campaign has 32 specimens at
four loads, stopped at 1e7 cycles. Where the truth has no builds, the allowable is that of the material tested.
--hardest is the count for Weibull life without builds. The study saves as it goes, and resumes.
"""

import argparse
import warnings
from dataclasses import astuple, dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import optimize, stats

import probfat as pf
from probfat.studies.journal import Journal
from probfat.studies.running import run_study

SCATTER, BUILD_SD, BUILDS, SPECIMENS = 0.4, 0.3, 4, 32  # standard deviations of ln life on the steep line
KNEE_LOAD, KNEE_LIFE, SLOPE_RATIO, STOP = 200.0, 1e6, 5.0, 1e7
STEEP_LIVES = np.geomspace(1.5e6, 3e4, 4)  # the medians that the steep line has at the four loads
SURVIVAL = (0.9, 0.99)
PLACES = ("lowest load", "middle load", "highest load", "strength at 1e7")
_GUMBEL_SCALE = SCATTER * np.sqrt(6) / np.pi
TAILS = {
    "lognormal": stats.norm(0, SCATTER),
    "Weibull": stats.gumbel_l(-_GUMBEL_SCALE * np.log(np.log(2)), _GUMBEL_SCALE),
}


@dataclass(frozen=True)
class Truth:
    """Each part's curve is the median curve moved along the load axis, so scatter in life widens after a knee."""

    curve: str
    tail: str
    slope: int
    builds: bool

    @property
    def loads(self):
        return KNEE_LOAD * (KNEE_LIFE / STEEP_LIVES) ** (1 / self.slope)

    @property
    def ratio(self):
        return SLOPE_RATIO if self.curve == "knee" else 1.0

    def life(self, load, residual):
        beyond = residual - self.slope * np.log(load / KNEE_LOAD)
        return KNEE_LIFE * np.exp(np.where(beyond > 0, self.ratio * beyond, beyond))

    def strength(self, cycles, residual):
        return KNEE_LOAD * np.exp((residual - np.log(cycles / KNEE_LIFE) / self.ratio) / self.slope)

    def residual(self, survival):
        """The residual that this share of parts from future builds exceeds."""
        node, weight = np.polynomial.hermite_e.hermegauss(60)
        shifts = (BUILD_SD if self.builds else 0.0) * node
        return optimize.brentq(lambda r: np.average(TAILS[self.tail].sf(r - shifts), weights=weight) - survival, -9, 9)

    def campaign(self, rng):
        load, build = np.resize(self.loads, SPECIMENS), np.arange(SPECIMENS) * BUILDS // SPECIMENS
        residual = TAILS[self.tail].rvs(SPECIMENS, random_state=rng)
        if self.builds:
            residual += rng.normal(0, BUILD_SD, BUILDS)[build]
        life = self.life(load, residual)
        table = pd.DataFrame({"stress_mpa": load, "cycles": np.minimum(life, STOP).round(), "runout": life >= STOP})
        return table.assign(build=[f"B{k}" for k in build]) if self.builds else table


TRUTHS = [Truth(*case) for case in product(("line", "knee"), TAILS, (3, 10), (False, True))]


def trial(case, index):
    """Allowable over true value, for each place and survival level."""
    truth, rng = TRUTHS[case], np.random.default_rng([case, index])
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    fit = pf.fit(truth.campaign(rng), seed=int(rng.integers(2**31)))
    if not fit.converged:
        return {"converged": False}
    loads, residual = truth.loads[[0, 1, 3]], np.array([truth.residual(share) for share in SURVIVAL])
    at = {} if truth.builds else {"build": "tested"}
    lives = fit.life(loads, SURVIVAL, at=at)["allowable"].values / truth.life(loads[:, None], residual)
    strength = fit.strength(STOP, SURVIVAL, at=at)["allowable"].values / truth.strength(STOP, residual)
    return {"converged": True, "ratios": np.vstack([lives, strength])}


def report(results, counts):
    print("| curve | life | slope | builds | campaigns | converged | " + " | ".join(PLACES) + " | 90/95 life ratio |")
    print("|---" * (7 + len(PLACES)) + "|")
    every = []
    for case, truth in enumerate(TRUTHS):
        trials = [results[f"{case}-{index}"] for index in range(counts[case])]
        ratios = np.array([result["ratios"] for result in trials if result["converged"]], float)
        holds, median = 100 * (ratios <= 1).mean(axis=0), np.median(ratios[:, :3, 0], axis=0)
        cells = [*astuple(truth)[:3], BUILDS if truth.builds else "-", len(trials), len(ratios)]
        cells += [f"{at_90:.1f}, {at_99:.1f}" for at_90, at_99 in holds] + [", ".join(f"{m:.2f}" for m in median)]
        print("| " + " | ".join(map(str, cells)) + " |")
        every.append(holds)
    print(f"\nHolds in {np.mean(every):.1f}% on average, {np.min(every):.1f}% at worst.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results")
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--hardest", type=int, default=200)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    counts = [given.hardest if truth.tail == "Weibull" and not truth.builds else given.campaigns for truth in TRUTHS]
    cases = sorted((index, case) for case, count in enumerate(counts) for index in range(count))
    tasks = {f"{case}-{index}": partial(trial, case, index) for index, case in cases}
    journal = Journal(given.results, "open default", [astuple(truth) for truth in TRUTHS])
    report(run_study(tasks, journal, None, given.workers, True), counts)
