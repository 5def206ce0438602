"""A part against the life that is required of it: the verdict, the margin on load and the risk.

Each result is one draw in the order of all. So all draws are put in order roughly, and only those near the wanted
places are worked out in full.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from probfat._roots import LN_LONGEST, LN_SHORTEST, solve
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.sample import Sample
from probfat.prediction.results import allowable_rank

MEETS, FALLS_SHORT = "meets", "falls short"
_NEAR, _FEWEST_NEAR = 0.025, 25  # of the draws, on either side of a wanted place
_NEAREST = 6  # draws on either side of a bound on failure, for which its table is refined again
_REACH = np.log(1e4)  # a load factor beyond this, or its inverse, is infinite or 0
_LAST_STEP, _MOST_REBUILDS = 0.02, 8  # in ln load; the error after a secant step is far smaller than the step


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


def _with_constant_stress(
    sample: Sample, load: float, probability: float, ln_required: float, cost: np.ndarray, rank: int, first: float
) -> float:
    """As `_ln_factors`, where some stress does not grow with the load, so that each load has cycles of its own.

    Each step takes the cycles of the last load, and asks what multiple of all their stresses is still wanted. At the
    load itself, that is `first`. The steps are secant ones.
    """
    before, wanted_before, ln_factor = 0.0, first, first
    for _ in range(_MOST_REBUILDS):
        if abs(ln_factor) > _REACH:
            return float(np.sign(ln_factor) * np.inf)
        if ln_factor == before:
            break
        fleet = sample.fleet(load * np.exp(ln_factor))
        wanted = np.sort(_rough_factors(fleet, probability, ln_required - cost))[rank]
        fall = np.clip((wanted_before - wanted) / (ln_factor - before), 0.1, 10.0)
        if abs(wanted / fall) < _LAST_STEP:
            if cost.any():
                (wanted,) = _ln_factors(fleet, probability, ln_required, cost, [rank])
            return float(ln_factor + wanted / fall)
        before, wanted_before, ln_factor = ln_factor, wanted, ln_factor + wanted / fall
    return float(ln_factor)


def load_factors(
    sample: Sample, load: float, probability: float, confidence: float, lives: np.ndarray, required: float
) -> tuple[float, float]:
    """The multiples of the load at which the allowable, and the estimate, are the required life."""
    fleet, ranks = sample.fleet(load), [allowable_rank(len(lives), confidence), len(lives) // 2]
    asked = probability, np.log(required), _joining_cost(fleet, probability, lives)
    ln_factors = _ln_factors(fleet, *asked, ranks)
    if sample.life.has_constant_stress:
        pairs = zip(ranks, ln_factors, strict=True)
        ln_factors = [_with_constant_stress(sample, load, *asked, rank, first) for rank, first in pairs]
    return float(np.exp(ln_factors[0])), float(np.exp(max(ln_factors)))


def failure_probabilities(fleet: FleetLife, probability: float, confidence: float, ln_n: float) -> tuple[float, float]:
    """The chance of a failure in the fleet by this life: its estimate and its upper bound."""
    risk, count = fleet.risk(probability), len(fleet)
    rough, rank = risk.failure(ln_n), count - 1 - allowable_rank(count, confidence)
    (estimate,) = _at_ranks(rough, lambda draws: risk.take(draws).refined(ln_n).failure(ln_n), [count // 2])

    def exact(draws: np.ndarray) -> np.ndarray:
        # The weakest draws often lie at a knee, where one refinement only finds the place for the next.
        closer = risk.take(draws).refined(ln_n)
        failure = closer.failure(ln_n)
        place = int(np.clip(rank - (rough < rough[draws].min()).sum(), 0, len(draws) - 1))
        nearest = np.argsort(failure)[max(place - _NEAREST, 0) : place + _NEAREST + 1]
        failure[nearest] = closer.take(nearest).refined(ln_n).failure(ln_n)
        return failure

    (bound,) = _at_ranks(rough, exact, [rank])
    return min(estimate, bound), bound


def median_life(fleet: FleetLife) -> float:
    """The best estimate of the cycles that half of all parts last."""
    return float(np.exp(np.median(fleet.single().rough_life(0.5))))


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
