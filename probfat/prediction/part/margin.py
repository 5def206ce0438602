"""A part against the life that is required of it: the verdict, the margin on load and the risk.

Each result is one draw in the order of all. So all draws are put in order roughly, and only those near the wanted
places are worked out in full.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from probfat._roots import LN_LONGEST, LN_SHORTEST, solve
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.sample import Sample
from probfat.prediction.results import allowable_rank

MEETS, FALLS_SHORT = "meets", "falls short"
_NEAR, _FEWEST_NEAR = 0.025, 25  # of the draws, on either side of a wanted place
_REACH = np.log(1e4)  # a load factor beyond this, or its inverse, is infinite or 0
_LAST_STEP, _MOST_REBUILDS = 0.003, 8  # in ln load; the error after a secant step is far smaller than the step


def _at_ranks(rough: np.ndarray, exact: Callable[[np.ndarray], np.ndarray], ranks: list[int]) -> list[float]:
    """The values at these places in rising order. `exact` gives those of some draws."""
    order, reach = np.argsort(rough, kind="stable"), max(int(_NEAR * len(rough)), _FEWEST_NEAR)
    windows = [order[max(rank - reach, 0) : rank + reach + 1] for rank in ranks]
    near, values = np.unique(np.concatenate(windows)), rough.copy()
    values[near] = exact(near)
    return [float(np.sort(values[window])[min(rank, reach)]) for rank, window in zip(ranks, windows, strict=True)]


def _bounded(ln_n: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(ln_n, LN_SHORTEST, LN_LONGEST))


def _joining_cost(fleet: FleetLife, probability: float, lives: np.ndarray) -> np.ndarray:
    """The fleet's ln lives less those of its weakest region, which are cheap. It changes little with load."""
    return np.asarray(_bounded(lives) - _bounded(fleet.weakest_region(probability)))


def _rough_factors(fleet: FleetLife, probability: float, ln_n: np.ndarray, start: Any = None) -> np.ndarray:
    """By draw, ln of the multiple of all stresses at which the weakest region reaches these lives."""

    def shortfall(ln_factor: np.ndarray, which: np.ndarray) -> np.ndarray:
        some = fleet if len(which) == len(fleet) else fleet.take(which)  # which keeps what it has solved
        reached = _bounded(some.times(ln_factor).weakest_region(probability))
        return np.asarray(np.round((ln_n[which] - reached) / 2, 3))  # near enough, so stop

    return solve(shortfall, -_REACH, _REACH, len(fleet), start)


def _ln_factors(
    fleet: FleetLife, probability: float, ln_required: float, cost: np.ndarray, ranks: list[int]
) -> list[float]:
    """ln of the multiple of all stresses at which the lives of these ranks are the required one."""
    rough = _rough_factors(fleet, probability, ln_required - cost)

    def exact(draws: np.ndarray) -> np.ndarray:
        some, start = fleet.take(draws), np.clip(rough[draws], -_REACH, _REACH)
        loaded = some.times(start)
        cost_there = _joining_cost(loaded, probability, loaded.life(probability))
        return _rough_factors(some, probability, ln_required - cost_there, start)

    return _at_ranks(rough, exact if cost.any() else rough.__getitem__, ranks)


def _where_zero(remaining: Callable[[float], float], first: float, tolerance: float) -> float:
    """The ln factor at which no further one is `remaining`, by secant steps. At 0, `first` remains."""
    before, left_before, ln_factor = 0.0, first, first
    for _ in range(_MOST_REBUILDS):
        if abs(ln_factor) > _REACH:
            return float(np.sign(ln_factor) * np.inf)
        if abs(ln_factor - before) < tolerance:
            break
        left = remaining(ln_factor)
        fall = np.clip((left_before - left) / (ln_factor - before), 0.1, 10.0)
        before, left_before, ln_factor = ln_factor, left, ln_factor + left / fall
    return float(ln_factor)


def load_factors(
    sample: Sample, load: float, probability: float, confidence: float, lives: np.ndarray, required: float
) -> tuple[float, float]:
    """The multiples of the load at which the allowable, and the estimate, are the required life."""
    fleet, ranks = sample.fleet(load), [allowable_rank(len(lives), confidence), len(lives) // 2]
    cost = _joining_cost(fleet, probability, lives)
    bound, estimate = _ln_factors(fleet, probability, np.log(required), cost, ranks)
    if sample.life.has_constant_stress:  # which does not grow, so that each load has cycles of its own

        def remaining(rank: int) -> Callable[[float], float]:
            return lambda ln_factor: _ln_factors(
                sample.fleet(load * np.exp(ln_factor)), probability, np.log(required), cost, [rank]
            )[0]

        bound = _where_zero(remaining(ranks[0]), bound, _LAST_STEP)
        estimate = _where_zero(remaining(ranks[1]), estimate, 5 * _LAST_STEP)
    return float(np.exp(bound)), float(np.exp(max(bound, estimate)))


def failure_probabilities(fleet: FleetLife, probability: float, confidence: float, ln_n: float) -> tuple[float, float]:
    """The chance of a failure in the fleet by this life: its estimate and its upper bound."""
    risk, count = fleet.risk(probability), len(fleet)
    ranks = [count // 2, count - 1 - allowable_rank(count, confidence)]
    estimate, bound = _at_ranks(risk.failure(ln_n), lambda draws: risk.take(draws).refined(ln_n).failure(ln_n), ranks)
    return min(estimate, bound), bound


def median_life(fleet: FleetLife) -> float:
    """The best estimate of the cycles that half of all parts last."""
    return float(np.exp(np.median(replace(fleet, parts=1, per_build=1).rough_life(0.5))))


def judge(sample: Sample, load: float, probability: float, confidence: float, lives: np.ndarray) -> dict[str, Any]:
    """The keys that a required life adds to a result. `lives` are the fleet's, as ln cycles."""
    part, fleet = sample.life.part, sample.fleet(load)
    assert part.required
    allowable = np.exp(np.sort(lives)[allowable_rank(len(lives), confidence)])
    meets = bool(allowable >= part.required)
    row: dict[str, Any] = {"verdict": MEETS if meets else FALLS_SHORT, "required_cycles": part.required}
    if part.repeat_cycles:
        row["required_repeats"] = part.required / part.repeat_cycles
    factor = estimate = np.nan
    if sample.life.model.has_strengths:
        factor, estimate = load_factors(sample, load, probability, confidence, lives, part.required)
        # Rounding in the search must not contradict the verdict.
        factor = max(factor, 1.0) if meets else min(factor, 1 - 1e-9)
    row |= {"load_factor": factor, "load_factor_estimate": estimate, "margin": factor - 1}
    risk, bound = failure_probabilities(fleet, probability, confidence, np.log(part.required))
    with np.errstate(all="ignore"):
        scatter_factor = float(np.divide(median_life(fleet), allowable))
    return row | {"failure_probability": risk, "failure_probability_upper": bound, "scatter_factor": scatter_factor}
