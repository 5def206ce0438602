"""The doubts of a fit, each as the weights on its draws that would settle it.

To settle a doubt is to keep the draws that lie near its best estimate, or that give its likelier answer. Every other
doubt stays. Tests that settle it may come out either side of that estimate, so the gain is typical and not promised.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._roots import probit
from probfat._text import number, plural
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.prediction.importance import allowable, effective_draws

_NEAR = 0.35  # in posterior standard deviations: a ninth of the variance is left
_SETTLED = 0.99  # the probability beyond which a question is no doubt
# By parameter: the doubt, and what would settle it.
_PARAMETERS = {
    "scatter": ("scatter", "Test more specimens, or borrow from like campaigns with `earlier`."),
    "scatter_by_load": (
        "growth of scatter",
        'Test more at the lowest and the highest load. If you know that scatter does not change, `scatter="constant"`.',
    ),
    "slope": ("slope", 'Test more at the lowest and the highest load, or state it: `priors={"slope": (LOW, HIGH)}`.'),
}
_QUESTIONS = {
    "knee": ("knee", 'Test at lower loads, to longer lives. If you know the shape, `curve="basquin"` or bilinear.'),
    "weibull": ("tail", "Only about a hundred tests show the tail. If you know it, name the `distribution`."),
    "weak": ("weak specimens", "Test more specimens, and look at the fractures of the shortest lives."),
}


@dataclass(frozen=True, eq=False)
class Doubt:
    name: str
    remedy: str
    taken_as: str
    weights: np.ndarray


def _share_below(draws: np.ndarray) -> np.ndarray:
    """With ties counted half. SciPy's `rankdata` would do, but importing it costs 0.3 s."""
    ordered = np.sort(draws)
    return np.asarray((ordered.searchsorted(draws, "left") + ordered.searchsorted(draws, "right")) / (2 * len(draws)))


def near_median(quantities: Sequence[np.ndarray]) -> Any:
    """A weight for each draw. The window widens with the number of quantities, so that enough draws are left."""
    width = _NEAR * np.sqrt(max(len(quantities) / 2, 1))
    scores = (probit(_share_below(draws)) for draws in quantities)
    return np.exp(-0.5 * sum((score / width) ** 2 for score in scores))


def fit_doubts(model: FatigueModel, values: Values, group: int, kept: Any = slice(None)) -> Iterator[Doubt]:
    """Those of one group's curve, with a weight for each of the draws that are `kept`."""
    every, values = values, take(values, kept)

    def columns(name: str) -> list[np.ndarray]:
        """The draws of this group, unless the parameter is absent or fixed."""
        if name not in values:
            return []
        draws = values[name]
        of_group = draws.T if draws.shape[1] == 1 else np.split(draws.T, len(model.groups))[group]
        return [column for column in of_group if np.ptp(column) > 0]

    def value(name: str) -> str:
        return f"{name} {' and '.join(number(np.median(column), 2) for column in columns(name))}"

    for name in model.factors:
        # More levels show both how they scatter, and how typical the tested ones are.
        mean = values[f"{name}_effect"].mean(axis=1) if f"{name}_effect" in values else np.zeros(1)
        if np.ptp(mean) > 0:
            remedy = f"Test more {plural(name)}, with few specimens each, or borrow from like campaigns with `earlier`."
            taken_as = value(f"{name}_sd") if columns(f"{name}_sd") else f"typical {plural(name)}"
            yield Doubt(plural(name), remedy, taken_as, near_median([*columns(f"{name}_sd"), mean]))
    if model.untested_builds:
        sd, offset = (draws[kept] for draws in model.untested_builds.draws(every))
        if sd.any():
            remedy = "Test several builds, with few specimens each, and name them in a build column."
            yield Doubt("builds", remedy, f"build_sd {number(np.median(sd), 2)}", near_median([sd, offset]))
    for name, words in _PARAMETERS.items():
        if columns(name):
            yield Doubt(*words, value(name), near_median(columns(name)))
    for question in model.hypotheses.each:
        draws = values[question.name]
        answers = (draws if draws.shape[1] == 1 else np.split(draws, len(model.groups), axis=1)[group]) > 0.5
        combinations, index, counts = np.unique(answers, axis=0, return_inverse=True, return_counts=True)
        likeliest, agree = combinations[counts.argmax()], index.ravel() == counts.argmax()
        details = [column[agree] for name in question.quantities for column in columns(name)] if likeliest.any() else []
        if details or agree.mean() < _SETTLED:
            weights = np.zeros(draw_count(values))
            weights[agree] = near_median(details)
            words = _QUESTIONS.get(question.name, (question.name, "Test more specimens."))
            yield Doubt(*words, question.yes if likeliest.any() else question.no, weights)


def beyond_error(draws: np.ndarray, confidence: float, weights: np.ndarray, today: float) -> bool:
    """Whether the settled allowable exceeds today's by twice its Monte Carlo error: it rests on far fewer draws."""
    error = np.sqrt(confidence * (1 - confidence) / effective_draws(weights))
    return allowable(draws, min(confidence + 2 * error, 1 - 1e-9), weights) > today
