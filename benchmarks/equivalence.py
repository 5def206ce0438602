"""How often `equivalent` passes a process, beside the pooled equivalence test of CMH-17.

    python benchmarks/equivalence.py FOLDER [--campaigns 24]

Synthetic campaigns of each size are fitted once, and each is judged against others as the qualified one. So a row has
many pairs, but no more independent campaigns than --campaigns, and its error is found by resampling those. A loss of
life at every load scales the factors, and needs no other fit. The margin is 2. To save time, the fits weigh no weak
subpopulation.
"""

import argparse
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from earlier import CENTRE, LOADS, QUICK, Process, as_tests, kept
from scipy.special import ndtri

import probfat as pf
from probfat.assessment.equivalence import decide
from probfat.assessment.equivalence.curves import Question, compare_draws
from probfat.fitting.prepare import prepare
from probfat.inference.nuts import sample

MARGIN, PARTNERS = 2.0, 4
_SPREAD = 0.5 + np.log(MARGIN) / ndtri(0.9)  # the sd in all that halves the 90% life
_TILT = np.log(MARGIN) / np.log(LOADS[-1] / CENTRE)  # halves life at the highest load
PROCESSES = {
    "the same": Process(),
    "scatter at the margin": Process(scatter=np.sqrt(_SPREAD**2 - 0.3**2)),
    "build scatter at the margin": Process(build_sd=np.sqrt(_SPREAD**2 - 0.4**2)),
    "slope at the margin": Process(slope=7 + _TILT),
    "half of it from build scatter": Process(build_sd=np.sqrt(((_SPREAD + 0.5) / 2) ** 2 - 0.4**2)),
}
LOSSES = {"the same": (1.0, 0.5, 0.25), "half of it from build scatter": (MARGIN**-0.5,)}
SIZES = [((4, 8), (2, 6)), ((4, 8), (4, 8)), ((8, 8), (2, 6)), ((8, 8), (4, 8)), ((8, 8), (8, 8))]


@cache
def fitted(folder, name, size, index):
    rng = np.random.default_rng([list(PROCESSES).index(name), *size, index])
    model = prepare(as_tests(PROCESSES[name].campaign(*size, rng)), seed=index, draws=400, weak="no", **QUICK)
    return model, kept(folder / f"{name}, {size}, {index}", lambda: sample(model).values)


@cache
def limits(count):
    return pf.classical.equivalence_limits(0.0, 1.0, count)


def cmh_17(qualified, new, loss):
    """On ln life about the qualified tests' least-squares line, with all builds pooled."""
    old, tests = qualified.observed, new.observed
    line = np.polynomial.Polynomial.fit(np.log(old.load), np.log(old.cycles), 1)
    sd = np.std(np.log(old.cycles) - line(np.log(old.load)), ddof=2)
    scores, least = (np.log(loss * tests.cycles) - line(np.log(tests.load))) / sd, limits(len(new.table))
    return scores.min() >= least.least and scores.mean() >= least.least_mean


def pair(folder, name, sizes, first, second):
    """For each loss: whether it is found equivalent, or worse; whether CMH-17 passes it; and the builds asked for."""
    qualified, new = fitted(folder, "the same", sizes[0], first), fitted(folder, name, sizes[1], second)
    comparison, rows = compare_draws(qualified, new, {}, Question([0.5, 0.9], 0.95)), []
    for loss in LOSSES.get(name, (1.0,)):
        moved = {
            key: replace(factor, **{end: getattr(factor, end) + np.log(loss) for end in ("lower", "estimate", "upper")})
            for key, factor in comparison.factors.items()
        }
        result = decide(qualified[0], [replace(comparison, factors=moved)], MARGIN, 0.95)
        asked = [np.nan if count is None else count for count in (result.more_builds, result.more_qualified_builds)]
        rows.append(
            [result.verdict == "equivalent", result.verdict == "worse", cmh_17(qualified[0], new[0], loss), *asked]
        )
    return rows


def study(folder, campaigns):
    cases = [("the same", sizes) for sizes in SIZES] + [(name, SIZES[3]) for name in list(PROCESSES)[1:]]
    for index in range(campaigns):  # so that a study cut short has as many of each
        for name, sizes in cases:
            fitted(folder, "the same", sizes[0], index)
            fitted(folder, name, sizes[1], index)
    print("| new process | its life | qualified | new | equivalent | worse | CMH-17 passes | builds asked for |")
    pairs = np.array(
        [((second + step + 1) % campaigns, second) for second in range(campaigns) for step in range(PARTNERS)]
    )
    counts = np.random.default_rng(0).multinomial(campaigns, [1 / campaigns] * campaigns, (500, 2))
    resampled = counts[:, 0, pairs[:, 0]] * counts[:, 1, pairs[:, 1]]
    for name, sizes in cases:
        results = np.array([pair(folder, name, sizes, *indices) for indices in pairs.tolist()])
        for loss, rows in zip(LOSSES.get(name, (1.0,)), results.swapaxes(0, 1), strict=True):
            error = np.std(resampled @ rows[:, 0] / resampled.sum(axis=1))
            passed, worse, pooled = 100 * rows[:, :3].mean(axis=0)
            more = np.nanmedian(rows[:, 3:], axis=0)
            cells = [name, f"{loss:.2g}", *(f"{builds} of {each}" for builds, each in sizes)]
            cells += [f"{passed:.1f} ± {100 * error:.0f}", f"{worse:.0f}", f"{pooled:.0f}", f"{more[0]:g}, {more[1]:g}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--campaigns", type=int, default=24)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    study(given.folder, given.campaigns)
