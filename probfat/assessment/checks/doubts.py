"""Which doubt costs the allowable of a specimen the most."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probfat._roots import LN_SHORTEST
from probfat._text import Row, number
from probfat.api.fit import Fit
from probfat.model.fatigue import FatigueModel
from probfat.prediction.doubts import beyond_error, fit_doubts
from probfat.prediction.importance import allowable
from probfat.prediction.overview import series, target_life, tested_loads
from probfat.prediction.population import Population
from probfat.prediction.specimens import place

_WORTH_TELLING = {"life": 1.1, "strength": 1.02}
_TOLD = 5  # doubts of one allowable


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


def rank_doubts(fit: Fit, survival: float, confidence: float) -> list[dict[str, Any]]:
    """For each curve, the doubts behind an allowable life and an allowable strength, the costliest first.

    `settled` is the allowable with one doubt settled as `taken_as` says, and `factor` its multiple of today's.
    `clear` is whether that gain is more than Monte Carlo error.
    """
    model, rows = fit.model, []
    for at, specimens in series(model):
        doubts = list(fit_doubts(model, fit.values, int(model.groups.index[specimens][0])))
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
                | {"clear": beyond_error(draws, confidence, doubt.weights, today), "remedy": doubt.remedy}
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
