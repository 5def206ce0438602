"""The size that the largest defect or valley of a future part stays below."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from probfat._roots import probit, solve
from probfat.model.extremes import ExtremesModel
from probfat.model.future import Scope
from probfat.model.parameters import Values, draw_count
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.results import Answer, levels, numbers, summarise

Exceedance = Callable[[np.ndarray, Any], np.ndarray]


def probabilities(given: ArrayLike) -> Any:
    """Checked probabilities of a return level."""
    return numbers("probability", given, 1e-6, 1 - 1e-7, "Give a fraction: 0.99 for 99%.")


def size_population(model: Any, values: Values, at: Mapping[str, Any]) -> tuple[Exceedance, np.ndarray, Scope]:
    """P(size is exceeded) as a function of ln size and the draws; a typical ln size; and the scope."""
    part = model.placed_part(values, at)
    part.points_per_side = 6
    mixture, shifts, weights = model.sizes.mixture(part)

    def exceedance(ln_size: np.ndarray, which: Any) -> np.ndarray:
        places = [mixture.exceedance(ln_size - shift[which], which) for shift in shifts.T]
        return weights @ np.array(places)

    return exceedance, np.log(np.maximum(mixture.mode, 0) + mixture.scale).ravel(), part.scope


def _size_exceeded(exceedance: Callable[..., np.ndarray], share: float, ln_typical: Any, count: int) -> np.ndarray:
    """In each draw, the size that this share of parts exceeds."""
    target = probit(share)
    return np.exp(solve(lambda x, i: target - probit(exceedance(x, i)), ln_typical - 25, ln_typical + 25, count))


def return_levels(
    model: ExtremesModel, values: Values, probability: ArrayLike, confidence: float, at: Mapping[str, Any] | None
) -> Answer:
    """Over every combination of `probability` and `at`."""
    count = draw_count(values)
    _, confidence = levels(None, confidence, count)
    inputs = {"probability": probabilities(probability)}
    outer, rows, notices = axes(model, at), [], []
    for choice in combinations(outer):
        exceedance, typical, scope = size_population(model, values, choice)
        notices += scope.notices
        for cell in combinations(inputs):
            draws = _size_exceeded(exceedance, 1 - cell["probability"], typical, count)
            row, upper = summarise(draws, confidence), summarise(-draws, confidence)
            rows.append(
                scope.keys
                | {"estimate": row["estimate"], "lower": row["allowable"], "upper": -upper["allowable"]}
                | {"upper_mcse": upper["allowable_mcse"], "extrapolated": scope.extrapolated}
                | {"population": ", ".join(scope.words)}
            )
    every = {**outer, **inputs, "confidence": confidence}
    return Answer(every, rows, notices, {"query": "return_level", "units": model.sizes.unit})
