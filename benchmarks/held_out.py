"""Allowables from small campaigns cut out of a large real table, judged on the specimens that were left out.

    python benchmarks/held_out.py TABLE ... [--campaigns 100] [--specimens 24 | --builds 4] [--curve NAME] [--workers N]

Any table that probfat reads will do, if it has one curve and several times as many specimens as a campaign. Each
campaign takes equally many specimens at random from each third of the loads, and is fitted with defaults. Its 90/95
allowable holds if at most 10% of the specimens left out fail before it. A run-out never counts as a failure.
With --builds, a campaign is all the specimens of so many builds, at least 12, and is judged on the other builds.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import probfat as pf
from probfat.studies.running import run_study

THIRDS = ("low", "middle", "high")
SURVIVAL, STRENGTH_AT = 0.9, 1e7


def thirds(load):
    """0, 1 or 2 for each specimen, by its rank in load. Specimens at one load stay together."""
    levels, index, counts = np.unique(load, return_inverse=True, return_counts=True)
    if len(levels) < 3:
        raise SystemExit("The table needs at least three loads.")
    third = ((np.cumsum(counts) - counts / 2) * 3 // len(load)).astype(int)
    return (third if len(set(third)) == 3 else np.arange(len(levels)) * 3 // len(levels))[index]


def pooled(frame, loads):
    """A tolerance bound about the straight line of ASTM E739, with run-outs censored."""
    columns = frame["cycles"], frame["runout"], frame["load"]
    try:
        return np.array([pf.classical.pooled_bound(*columns, load, SURVIVAL, 0.95).bound for load in loads])
    except pf.InputError:
        return None


def cut(frame, specimens, builds, rng):
    """A mask of one campaign's specimens."""
    chosen = np.zeros(len(frame), bool)
    while builds and chosen.sum() < 12:
        chosen = frame["build"].isin(rng.choice(frame["build"].unique(), builds, replace=False)).to_numpy()
    for k in range(0 if builds else 3):
        rows = np.flatnonzero(thirds(frame["load"].to_numpy()) == k)
        chosen[rng.choice(rows, (specimens + k) // 3, replace=False)] = True
    return chosen


def trial(path, specimens, builds, options, index):
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    tests, rng = pf.read_tests(path), np.random.default_rng(index)
    frame = tests.frame
    third, chosen = thirds(frame["load"].to_numpy()), cut(frame, specimens, builds, rng)
    loads, level = np.unique(frame["load"], return_inverse=True)
    fit = pf.fit(tests.take(chosen), **options)
    if not fit.converged:
        return {}
    grid = np.geomspace(loads[0], loads[-1], 12) if len(loads) > 30 else loads
    at = {} if builds else fit.model.as_tested({})
    ours = np.exp(np.interp(np.log(loads), np.log(grid), np.log(fit.life(grid, SURVIVAL, at=at)["allowable"].values)))
    bounds = {"ours": ours, "pooled": pooled(frame[chosen], loads)}
    result = {"strength": float(fit.strength(STRENGTH_AT, SURVIVAL, at=at)["allowable"])}
    for name, bound in bounds.items():
        if bound is not None:
            early = (~frame["runout"] & (frame["cycles"] < bound[level])).to_numpy()
            parts = [~chosen, *(~chosen & (third == k) for k in range(3))]
            result[name] = {
                "below": [early[rows].mean() for rows in parts],
                "low_life": np.exp(np.log(np.maximum(bound[level][third == 0], 1)).mean()),
            }
    return result


def report(name, results):
    converged = [result for result in results if result]
    for method in ("ours", "pooled"):
        judged = [result[method] for result in converged if method in result]
        holds = 100 * (np.array([result["below"] for result in judged]) <= 1 - SURVIVAL + 1e-9).mean(axis=0)
        strength = f"{np.mean([result['strength'] for result in converged]):,.0f}" if method == "ours" else ""
        cells = [name, method, f"{len(judged)} of {len(results)}", *(f"{share:.0f}" for share in holds)]
        print(
            "| " + " | ".join([*cells, f"{np.median([r['low_life'] for r in judged]):,.0f}", strength]) + " |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--campaigns", type=int, default=100)
    parser.add_argument("--specimens", type=int, default=24)
    parser.add_argument("--builds", type=int)
    parser.add_argument("--weak")
    parser.add_argument("--curve")
    parser.add_argument("--distribution")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    named = {name: value for name in ("curve", "distribution", "weak") if (value := getattr(given, name))}
    print(f"| table | bound | campaigns | holds | {' | '.join(THIRDS)} | life at low loads | strength at 1e7 |")
    print("|---" * 9 + "|")
    for table in given.tables:
        tasks = {str(k): partial(trial, table, given.specimens, given.builds, named, k) for k in range(given.campaigns)}
        report(table.stem, list(run_study(tasks, None, None, given.workers, False).values()))
