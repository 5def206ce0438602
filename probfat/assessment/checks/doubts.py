"""Which doubt costs an allowable the most.

To settle a doubt is to keep the draws that lie near its best estimate, or that give its likelier answer. Every other
doubt stays. Tests that settle it may come out either side of that estimate, so the gain is typical and not promised.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import rankdata

from probfat._roots import LN_SHORTEST, probit
from probfat._text import Row, number, plural
from probfat.api.fit import Fit
from probfat.assessment.importance import allowable, effective_draws
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count
from probfat.prediction.overview import series, target_life, tested_loads
from probfat.prediction.population import Population
from probfat.prediction.specimens import place

_NEAR = 0.35  # in posterior standard deviations: a ninth of the variance is left
_SETTLED = 0.99  # the probability beyond which a question is no doubt
_WORTH_TELLING = {"life": 1.1, "strength": 1.02}
_TOLD = 5  # doubts of one allowable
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
class _Doubt:
    name: str
    remedy: str
    taken_as: str
    weights: np.ndarray


def _near_median(quantities: Sequence[np.ndarray]) -> Any:
    """A weight for each draw. The window widens with the number of quantities, so that enough draws are left."""
    width = _NEAR * np.sqrt(max(len(quantities) / 2, 1))
    scores = (probit((rankdata(draws) - 0.5) / len(draws)) for draws in quantities)
    return np.exp(-0.5 * sum((score / width) ** 2 for score in scores))


def _doubts(model: FatigueModel, values: Values, group: int) -> Iterator[_Doubt]:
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
            yield _Doubt(plural(name), remedy, taken_as, _near_median([*columns(f"{name}_sd"), mean]))
    if model.untested_builds:
        sd, offset = model.untested_builds.draws(values)
        if sd.any():
            remedy = "Test several builds, with few specimens each, and name them in a build column."
            yield _Doubt("builds", remedy, f"build_sd {number(np.median(sd), 2)}", _near_median([sd, offset]))
    for name, words in _PARAMETERS.items():
        if columns(name):
            yield _Doubt(*words, value(name), _near_median(columns(name)))
    for question in model.hypotheses.each:
        draws = values[question.name]
        answers = (draws if draws.shape[1] == 1 else np.split(draws, len(model.groups), axis=1)[group]) > 0.5
        combinations, index, counts = np.unique(answers, axis=0, return_inverse=True, return_counts=True)
        likeliest, agree = combinations[counts.argmax()], index.ravel() == counts.argmax()
        details = [column[agree] for name in question.quantities for column in columns(name)] if likeliest.any() else []
        if details or agree.mean() < _SETTLED:
            weights = np.zeros(draw_count(values))
            weights[agree] = _near_median(details)
            words = _QUESTIONS.get(question.name, (question.name, "Test more specimens."))
            yield _Doubt(*words, question.yes if likeliest.any() else question.no, weights)


def _watched(
    model: FatigueModel, population: Population, specimens: np.ndarray, survival: float, confidence: float
) -> Iterator[tuple[str, float, np.ndarray]]:
    """A curve's allowable life where it lies furthest below its estimate, and its strength at a long life.

    Each as what it is of, the load or life that it is at, and draws of its logarithm.
    """
    observed, failed = model.observed, specimens & model.observed.failed
    longest = observed.cycles[specimens].max()
    if model.has_lives:
        # Past a fatigue limit any ratio of lives is possible, and none matters.
        lives = {
            load: np.clip(population.life(np.log(load), 1 - survival), LN_SHORTEST, np.log(longest))
            for load in tested_loads(observed.load[failed if failed.any() else specimens], 3)
        }
        load = max(lives, key=lambda load: np.median(lives[load]) - np.log(allowable(lives[load], confidence)))
        yield "life", load, lives[load]
    if model.has_strengths:
        cycles = 10.0 ** np.floor(np.log10(longest)) if model.has_lives else target_life(model, specimens)
        yield "strength", float(cycles), population.strength(np.log(cycles), 1 - survival)


def _beyond_error(draws: np.ndarray, confidence: float, weights: np.ndarray, today: float) -> bool:
    """Whether the settled allowable exceeds today's by twice its Monte Carlo error: it rests on far fewer draws."""
    error = np.sqrt(confidence * (1 - confidence) / effective_draws(weights))
    return allowable(draws, min(confidence + 2 * error, 1 - 1e-9), weights) > today


def rank_doubts(fit: Fit, survival: float, confidence: float) -> list[dict[str, Any]]:
    """For each curve, the doubts behind an allowable life and an allowable strength, the costliest first.

    `settled` is the allowable with one doubt settled as `taken_as` says, and `factor` its multiple of today's.
    `clear` is whether that gain is more than Monte Carlo error.
    """
    model, rows = fit.model, []
    for at, specimens in series(model):
        doubts = list(_doubts(model, fit.values, int(model.groups.index[specimens][0])))
        for kind, given, draws in _watched(model, fit.selected(at)[0], specimens, survival, confidence):
            if kind == "life":
                where = [place(model.table, at, given)]
            else:
                where = [place(model.table, at, None), f"{number(given)} cycles"]
            if not 0 < (today := allowable(draws, confidence)) < np.inf:
                continue
            settled = {doubt: allowable(draws, confidence, doubt.weights) for doubt in doubts}
            rows += [
                {"of": kind, "at": ", ".join(filter(None, where)), "doubt": doubt.name, "taken_as": doubt.taken_as}
                | {"allowable": today, "settled": settled[doubt], "factor": settled[doubt] / today}
                | {"clear": _beyond_error(draws, confidence, doubt.weights, today), "remedy": doubt.remedy}
                for doubt in sorted(doubts, key=lambda doubt: -settled[doubt])
            ]
    return rows


def doubt_lines(rows: Sequence[Row], survival: float, confidence: float) -> list[str]:
    """A heading, a sentence for each allowable, and what would settle each doubt named. Slight gains are left out."""
    costly: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row["clear"] and row["factor"] >= _WORTH_TELLING[row["of"]]:
            costly.setdefault((row["of"], row["at"]), []).append(row)
    name = f"{100 * survival:.10g}/{100 * confidence:.10g}"
    if not costly:
        return [f"No single doubt costs the {name} allowable much."]
    lines = [f"What the {name} allowable would be with one doubt settled at its best estimate:"]
    remedies: dict[str, str] = {}
    for (kind, where), doubts in costly.items():
        each = ", ".join(f"{row['doubt']} {number(row['settled'], 3)}" for row in doubts[:_TOLD])
        lines.append(f"The {kind} at {where} is {number(doubts[0]['allowable'], 3)}. Settled: {each}.")
        remedies |= {row["doubt"]: row["remedy"] for row in doubts[:_TOLD]}
    return lines + [f"{doubt.capitalize()}: {remedy[0].lower()}{remedy[1:]}" for doubt, remedy in remedies.items()]
