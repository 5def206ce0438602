"""The allowable for a future build, from tables that cannot show how builds differ.

    python benchmarks/builds.py one [CAMPAIGNS]        # one synthetic build, judged on all others
    python benchmarks/builds.py dropped [CAMPAIGNS]    # synthetic tables with and without their build column
    python benchmarks/builds.py real TABLE.csv ...      # the same for real tables, and each large build by itself

The synthetic campaigns have a slope of 7 and a scatter of 0.4, and share no code with the model.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf

LOADS, SCATTER, SURVIVAL = np.geomspace(200, 340, 4), 0.4, np.array([0.9, 0.99])
FEWEST_OF_A_BUILD = 10


def ln_median(load):
    return np.log(2e5) - 7 * np.log(load / 260)


def campaign(builds, specimens, build_sd, rng):
    build, load = np.repeat(np.arange(builds), specimens), np.resize(LOADS, builds * specimens)
    ln_life = rng.normal(ln_median(load), SCATTER) + rng.normal(0, build_sd, builds)[build]
    return pd.DataFrame({"stress_mpa": load, "cycles": np.exp(ln_life).round(), "runout": False, "build": build + 1})


def ln_allowables(fit, loads, **at):
    """With loads and survival levels on the last two axes. An allowable under one cycle counts as one."""
    return np.log(np.maximum(fit.life(loads, SURVIVAL, at=at, allow_unconverged=True)["allowable"].values, 1))


def one(campaigns=20):
    """A build's effect moves all of its lives and its allowable alike, so one fit serves for every effect."""
    for specimens in (12, 32):
        fits = [pf.fit(campaign(1, specimens, 0, np.random.default_rng([specimens, k]))) for k in range(int(campaigns))]
        future, tested = (np.array([ln_allowables(fit, LOADS, **at) for fit in fits]) for at in ({}, {"build": "1"}))
        print(f"{specimens} specimens: future over tested {np.exp(np.median(future - tested, axis=(0, 1))).round(2)}")
        for build_sd in (0.3, 0.6, 1.0):
            true = ln_median(LOADS)[:, None] - stats.norm.ppf(SURVIVAL) * np.hypot(SCATTER, build_sd)
            holds = [100 * stats.norm.cdf((true - bound) / build_sd).mean(axis=(0, 1)) for bound in (future, tested)]
            print(f"  build sd {build_sd}: holds in {holds[0].round()}%, and as tested in {holds[1].round()}%")


def rise(table, loads):
    """The least and the most by which dropping the build column multiplies an allowable."""
    named, unnamed = (ln_allowables(pf.fit(tests), loads) for tests in (table, table.drop(columns="build")))
    return np.exp([np.min(unnamed - named), np.max(unnamed - named)])


def dropped(campaigns=5):
    for builds, specimens, build_sd in ((2, 6, 0.3), (4, 8, 0.0), (4, 8, 0.3), (4, 8, 1.0)):
        tables = (
            campaign(builds, specimens, build_sd, np.random.default_rng([builds, k])) for k in range(int(campaigns))
        )
        rises = np.array([rise(table, LOADS) for table in tables])
        print(f"{builds} builds of {specimens}, sd {build_sd}: {rises.min():.2f} to {rises.max():.2f}", flush=True)


def real(*paths):
    for path in paths:
        tests = pf.read_tests(path)
        frame = tests.frame
        loads = np.quantile(frame["load"][~frame["runout"]], [0.1, 0.5, 0.9])
        factors = rise(pd.read_csv(path), loads).round(2)
        print(f"{tests.source}: dropping the column multiplies allowables by {factors}", flush=True)
        for build, count in frame["build"].value_counts().items() if "condition" not in frame else ():
            ours = (frame["build"] == build).to_numpy()
            if count < FEWEST_OF_A_BUILD or frame["load"][ours].nunique() < 3:
                continue
            fit, others = pf.fit(tests.take(ours)), frame[~ours]
            loads, level = np.unique(others["load"], return_inverse=True)
            bounds = (ln_allowables(fit, loads, **at)[level, 0] for at in ({}, {"build": "tested"}))
            future, tested = (((np.log(others["cycles"]) < bound) & ~others["runout"]).sum() for bound in bounds)
            print(f"  from {build} ({count}): {future} of {len(others)} others fail early, and {tested} as tested")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    studies = {"one": one, "dropped": dropped, "real": real}
    if len(sys.argv) < 2 or sys.argv[1] not in studies:
        raise SystemExit(__doc__)
    studies[sys.argv[1]](*sys.argv[2:])
