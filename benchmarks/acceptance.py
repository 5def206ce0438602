"""Accepting builds by their witnesses, and staircases, beside the classical methods.

    python benchmarks/acceptance.py builds|populations|staircases [CAMPAIGNS]
    python benchmarks/acceptance.py real TABLE [TABLE ...]

All but `real` are synthetic. `real` judges each build of a table against a fit of the others.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf

LOADS, SCATTER = np.array([250.0, 300, 360, 430]), 0.4
LOSSES = np.repeat([1, 2, 3, 10], [20, 4, 4, 4])  # of the new builds that follow each qualification


def tests(rng, loads, losses, build_sd, stop):
    """One build for each loss, with a specimen at each load."""
    build, load = np.repeat(np.arange(len(losses)), len(loads)), np.tile(loads, len(losses))
    shift = rng.normal(-np.log(losses), build_sd)[build]
    life = 2e5 * (load / 300) ** -6 * np.exp(shift + SCATTER * rng.standard_normal(len(load)))
    return pd.DataFrame({"build": build, "stress_mpa": load, "cycles": np.minimum(life, stop), "runout": life >= stop})


def equivalence(qualification, witnesses):
    """Whether CMH-17's test rejects each build, on ln life about the pooled line. A run-out counts as a failure."""
    line = pf.classical.e739_line(qualification["cycles"], qualification["stress_mpa"])
    limits = pf.classical.equivalence_limits(0.0, line.sd * np.log(10), 3)
    residuals = np.log(witnesses["cycles"] / line.median(witnesses["stress_mpa"])).groupby(witnesses["build"])
    return ((residuals.min() < limits.least) | (residuals.mean() < limits.least_mean)).to_numpy()


def builds(campaigns=50):
    rng = np.random.default_rng(1)
    print("| build sd | run-outs | method | good builds | half the life | a third | a tenth |\n" + "|---" * 7 + "|")
    for build_sd, stop in product((0.0, 0.2, 0.5), (1e9, 4e5)):
        if (build_sd, stop) == (0.5, 4e5):
            continue
        rejected = {"accept": [], "CMH-17": []}
        for _ in range(int(campaigns)):
            qualification = tests(rng, np.tile(LOADS, 2), np.ones(4), build_sd, stop)
            witnesses = tests(rng, LOADS[:3], LOSSES, build_sd, stop)
            verdicts = pf.fit(qualification).accept(witnesses, allow_unconverged=True)
            rejected["accept"].append(~verdicts["accepted"].to_numpy())
            rejected["CMH-17"].append(equivalence(qualification, witnesses))
        for method, each in rejected.items():
            shares = [100 * np.array(each)[:, loss == LOSSES].mean(axis=1) for loss in (1, 2, 3, 10)]
            cells = [
                f"{shares[0].mean():.1f} ± {stats.sem(shares[0]):.1f}",
                *(f"{rejected.mean():.0f}" for rejected in shares[1:]),
            ]
            print(f"| {build_sd} | {'yes' if stop < 1e9 else 'no'} | {method} | {' | '.join(cells)} |", flush=True)


def mixed_lives(rng, truth, load, build):
    """Lives, and their origins. One build differs from the next by a standard deviation of 0.2."""
    shift = rng.normal(0, 0.2, build.max() + 1)[build]
    usual, other = (shift + SCATTER * rng.standard_normal(build.shape) for _ in range(2))
    usual = usual - 6 * np.log(load / 300) - np.log(10) * (rng.random(build.shape) < 0.15) * (truth == "15% weak")
    other = other - 3 * np.log(load / 300) if truth == "two modes" else np.inf
    return 2e5 * np.exp(np.minimum(usual, other)), np.where(usual < other, "surface", "pore")


def populations(campaigns=20):
    """The limits for three witnesses at 300 MPa, from each qualification, tried on 10,000 true builds."""
    rng, load, build = np.random.default_rng(3), np.tile(LOADS, 8), np.repeat(np.arange(4), 8)
    print("| truth | good builds | half the life | a third | a tenth | warned | accepts none |\n" + "|---" * 7 + "|")
    for truth in ("one population", "15% weak", "two modes"):
        rows = []
        for _ in range(int(campaigns)):
            cycles, origin = mixed_lives(rng, truth, load, build)
            table = pd.DataFrame({"build": build, "stress_mpa": load, "cycles": cycles, "runout": False})
            more = {"modes": "origin"} if truth == "two modes" else {}
            fit = pf.fit(table.assign(origin=origin) if more else table, chains=2, draws=500, retries=0, **more)
            limits = fit.accept(load=300, specimens=3, allow_unconverged=True).iloc[0]
            lives = mixed_lives(rng, truth, 300.0, np.repeat(np.arange(10_000)[:, None], 3, axis=1))[0]
            counted = np.minimum(lives / np.unique(LOSSES)[:, None, None], limits["stop_at"])
            fail = (counted.min(axis=2) < limits["least_life"]) | (stats.gmean(counted, axis=2) < limits["least_mean"])
            rows.append([*fail.mean(axis=1), limits["catches_3"] < 0.5, limits["catches_10"] < 0.5])
        (good, *others), error = 100 * np.mean(rows, axis=0), 100 * stats.sem(rows)[0]
        print(f"| {truth} | {good:.1f} ± {error:.1f} | {' | '.join(f'{share:.0f}' for share in others)} |", flush=True)


def staircase(rng, count, sd, step):
    """Strength is lognormal about 300. The first load is up to two steps away."""
    load, rows = 300 + step * rng.uniform(-2, 2), []
    for strength in 300 * np.exp(sd * rng.standard_normal(count)):
        rows.append((load, load > strength))
        load += -step if load > strength else step
    return pd.DataFrame(rows, columns=["stress_mpa", "failed"])


def staircases(campaigns=100):
    rng = np.random.default_rng(2)
    print("| specimens | sd | step | converged | holds | ratio | Dixon-Mood holds | ratio |\n" + "|---" * 8 + "|")
    for count, (sd, steps) in product((15, 30), ((0.04, 1.0), (0.08, 0.5))):
        true, ours, theirs = 300 * np.exp(sd * stats.norm.ppf(0.1)), [], []
        for _ in range(int(campaigns)):
            table = staircase(rng, count, sd, 300 * sd * steps)
            if (fit := pf.fit(table, runout_at=1e7)).converged:
                ours.append(float(fit.strength(1e7, at={"build": "tested"})["allowable"]) / true)
            theirs.append(pf.classical.dixon_mood(table["stress_mpa"], table["failed"]).bound() / true)
        cells = [f"{100 * np.mean(np.array(ratios) <= 1):.0f} | {np.median(ratios):.2f}" for ratios in (ours, theirs)]
        print(f"| {count} | {sd:.0%} | {steps} sd | {len(ours)} of {campaigns} | {' | '.join(cells)} |", flush=True)


def real(*paths):
    for path in paths:
        table, rejected, unjudged = pf.read_tests(path), [], []
        labels = table.labels("build")
        for build in dict.fromkeys(labels):
            verdict = pf.fit(table.take(labels != build)).accept(table.take(labels == build)).iloc[0]
            if not verdict["accepted"]:
                (rejected if verdict["tail_probability"] <= 0.05 else unjudged).append(f"{build}: {verdict['reason']}")
        print(f"{table.source}: {len(set(labels))} builds, {len(rejected)} rejected, {len(unjudged)} not judged")
        print(*rejected, *unjudged, sep="\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"builds": builds, "populations": populations, "staircases": staircases, "real": real}[sys.argv[1]](*sys.argv[2:])
