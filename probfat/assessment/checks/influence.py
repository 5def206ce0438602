"""Leaving out one specimen at a time: how well the others predict it, and how far it moves the allowable."""

import numpy as np
from scipy.special import ndtr

from probfat._roots import LN_SHORTEST, probit
from probfat._text import number
from probfat.assessment.checks.results import LeftOut, Trial
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.prediction.importance import k_limit, loo_weights
from probfat.prediction.overview import series, target_life, tested_loads
from probfat.prediction.selection import select
from probfat.prediction.specimens import place, specimen_name


def watched_lives(model: FatigueModel, values: Values, survival: float) -> dict[str, np.ndarray]:
    """Draws of ln life at a few of each curve's loads with failures.

    They leave out build scatter that comes from the prior alone, which no specimen can move. They stop at the longest
    test: past a fatigue limit any ratio of lives is possible, and none matters.
    """
    observed, curves, lives = model.observed, list(series(model)), {}
    whose = ", as tested" if model.untested_builds else ""
    for at, rows in curves:
        population = select(model, values, model.as_tested(at))[0]
        if not model.has_lives:  # then it is the strength that matters
            lives[(place(model.table, at, None) or "strength") + whose] = population.strength(
                np.log(target_life(model, rows)), 1 - survival
            )
            continue
        broken = rows & observed.failed if (rows & observed.failed).any() else rows
        for load in tested_loads(observed.load[broken], 3 if len(curves) <= 2 else 2):
            draws = population.life(np.log(load), 1 - survival)
            lives[place(model.table, at, load) + whose] = np.clip(draws, LN_SHORTEST, np.log(observed.cycles.max()))
    return lives


def weighted_quantile(draws: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    """For each column of normalised weights. `draws` has one column, or as many."""
    order = np.argsort(draws, axis=0)
    reached = (np.take_along_axis(weights, order, 0).cumsum(axis=0) < share - 1e-9).sum(axis=0, keepdims=True)
    return np.take_along_axis(np.take_along_axis(draws, order, 0), np.minimum(reached, len(draws) - 1), 0)[0]


def leave_out(
    pointwise: np.ndarray, scores: np.ndarray, lives: np.ndarray, watched: dict[str, np.ndarray], confidence: float
) -> LeftOut:
    """Each array is draws by specimens: the log-likelihood, the normal scores, and simulated uncensored lives."""
    ln_weights, k = loo_weights(pointwise)
    weights = np.exp(ln_weights)
    below, beyond = (weights * ndtr(scores)).sum(axis=0), (weights * ndtr(-scores)).sum(axis=0)
    even = np.full((len(weights), 1), 1 / len(weights))
    shifts = np.array(
        [
            weighted_quantile(draws[:, None], weights, 1 - confidence)
            - weighted_quantile(draws[:, None], even, 1 - confidence)
            for draws in watched.values()
        ]
    )
    return LeftOut(
        np.where(below < 0.5, probit(below), -probit(beyond)),
        weighted_quantile(lives, weights, 0.5),
        k,
        k > k_limit(len(weights)),
        np.exp(shifts[np.abs(shifts).argmax(axis=0), np.arange(len(k))]),
    )


def change(ratio: float) -> str:
    """As in "rises by 12%"."""
    if not 0.5 <= ratio <= 2:
        return f"{'rises' if ratio > 1 else 'falls'} by a factor of {number(max(ratio, 1 / ratio), 2)}"
    if abs(ratio - 1) < 0.005:
        return "moves by under 1%"
    return f"{'rises' if ratio > 1 else 'falls'} by {abs(ratio - 1):.0%}"


def influence(model: FatigueModel, left_out: LeftOut) -> Trial:
    """Flags a specimen that the others rule out. In a small table, one that merely weighs much is no fault."""
    observed, tests = model.observed, model.table
    tail = ndtr(np.where(observed.failed, -np.abs(left_out.score), -left_out.score))
    odd, heavy = int(tail.argmin()), int(np.abs(np.log(left_out.shift)).argmax())

    def effect(row: int) -> str:
        return f"the allowable {change(left_out.shift[row])}" + (
            " (a rough figure)" if left_out.unreliable[row] else ""
        )

    return Trial(
        "influential specimens",
        min(1.0, 2 * len(tail) * float(tail[odd])),
        f"No specimen is at odds with the others; the most influential is {specimen_name(tests, heavy)}, without "
        f"which {effect(heavy)}.",
        f"The life of {specimen_name(tests, odd)}, {number(observed.cycles[odd], 3)} cycles, is far "
        f"{'shorter' if left_out.score[odd] < 0 else 'longer'} than the others predict, and without it {effect(odd)}: "
        "check its record and its fracture, and keep it unless the test was at fault.",
    )
