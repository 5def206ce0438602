"""The numbers that reviewers ask for, on a fit's own table: ASTM E739, CMH-17 and Dixon-Mood.

Each is given only where its method applies. None of this is a claim of compliance.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from probfat import classical
from probfat.api.fit import Fit
from probfat.classical.basis import LEAST_BATCHES
from probfat.errors import InputError
from probfat.model.observed import Observed, count_levels
from probfat.prediction.overview import series, tested_loads
from probfat.prediction.queries import ask
from probfat.prediction.specimens import load_levels

BESIDE = "The standards' values beside the allowable"
LINES = "The line of ASTM E739, and its lack of fit"
STAIRCASE = "Dixon-Mood beside the allowable strength"
Rows = list[dict[str, Any]]
_LOADS, _SAME_LOAD = 4, 0.01
_FEWEST_STAIRS = 6  # tests, below which any table may look like a staircase by chance


def _finite_life(fit: Fit, rows: np.ndarray) -> np.ndarray:
    """The specimens at loads above every run-out and pass/fail test, which these methods cannot take."""
    observed, level = fit.model.observed, load_levels(fit.model.observed.load)
    return rows & (level > level[rows & ~observed.timed].max(initial=-1))


def _basis(fit: Fit, rows: np.ndarray, load: float, survival: float, confidence: float) -> float | None:
    """The ANOVA basis of the lives at one load. About a fitted line it would leave out that line's error."""
    observed = fit.model.observed
    if observed.builds is None:
        return None
    rows = rows & np.isclose(observed.load, load, rtol=_SAME_LOAD, atol=0)
    builds = observed.builds[rows]
    if len(set(builds)) >= LEAST_BATCHES:
        with suppress(InputError):  # no build has two lives that differ
            anova = classical.anova_basis(np.log(observed.cycles[rows]), builds, survival, confidence)
            return float(np.exp(anova.basis))
    return None


def _of_lives(fit: Fit, survival: float, confidence: float) -> Iterator[tuple[str, dict[str, Any]]]:
    observed = fit.model.observed
    for at, on_curve in series(fit.model):
        rows = _finite_life(fit, on_curve)
        cycles, load, line = observed.cycles[rows], observed.load[rows], None
        if len(cycles) < 3 or np.ptp(cycles) == 0:
            continue
        if count_levels(load) > 1:
            line = classical.e739_line(cycles, load)
            yield (
                LINES,
                at
                | {"specimens": len(cycles), "A": line.intercept, "B": line.slope, "sd": line.sd}
                | {"lack_of_fit_F": line.lack_of_fit, "p": line.lack_of_fit_p},
            )
        inputs, at = {"load": tested_loads(load, _LOADS), "survival": survival}, fit.model.as_tested(at)
        for result in ask(
            fit.model, fit.values, "life", inputs, confidence, at, predictive=False, kept=fit.populations
        ).rows():
            row = at | {key: result[key] for key in ("load", "allowable", "allowable_mcse")}
            with suppress(InputError):  # lives that lie exactly on their line
                row["E739_bound"] = line.bound(row["load"], survival, confidence) if line else None
            row["CMH-17_basis"] = _basis(fit, rows, row["load"], survival, confidence)
            if line or row["CMH-17_basis"]:
                yield BESIDE, row


def _stairs(load: np.ndarray, broke: np.ndarray) -> slice | None:
    """The tests that went a step down after each failure and a step up after each run-out, if there are such."""
    level = load_levels(load)
    # In a table that was sorted, each step down must still have a step up to match it.
    down, up = (np.bincount(level[outcome], minlength=level.max() + 1) for outcome in (broke, ~broke))
    if level.max() >= 2 and len(load) >= _FEWEST_STAIRS and np.abs(np.r_[down, 0] - np.r_[0, up]).max() <= 1:
        return slice(None)
    breaks = np.r_[0, np.flatnonzero(np.diff(level) != np.where(broke, -1, 1)[:-1]) + 1, len(load)]
    longest = int(np.diff(breaks).argmax())
    return slice(*breaks[longest : longest + 2]) if np.diff(breaks)[longest] >= _FEWEST_STAIRS else None


def _staircase(observed: Observed, on_curve: np.ndarray) -> tuple[float, np.ndarray, np.ndarray] | None:
    """The target life of one curve's staircase, and the load of each test in it and whether it failed before that."""
    untimed = on_curve & observed.untimed
    if not (on_curve & ~observed.failed).any():
        return None
    stops = observed.cycles[on_curve & ~observed.failed]
    # A machine stops a little after its target.
    target = float(observed.cycles[untimed].max() if untimed.any() else stops[stops >= 0.9 * np.median(stops)].min())
    rows = np.flatnonzero(on_curve & (observed.failed | (observed.cycles >= target)))
    broke = observed.failed & (observed.cycles <= target)
    if observed.timed[rows].any() and (stairs := _stairs(observed.load[rows], broke[rows])):
        rows = rows[stairs]
    elif untimed.any():
        rows = rows[~observed.timed[rows] & (observed.cycles[rows] >= target)]
    else:
        return None
    return target, observed.load[rows], broke[rows]


def _of_staircases(fit: Fit, survival: float, confidence: float) -> Iterator[tuple[str, dict[str, Any]]]:
    for at, on_curve in series(fit.model):
        if not (staircase := _staircase(fit.model.observed, on_curve)):
            continue
        target, load, broke = staircase
        with suppress(InputError):
            dixon_mood = classical.dixon_mood(load, broke)
            inputs = {"cycles": target, "survival": [0.5, survival]}
            at = fit.model.as_tested(at)
            median, lower = ask(
                fit.model, fit.values, "strength", inputs, confidence, at, predictive=False, kept=fit.populations
            ).rows()
            ours = {"cycles": target, "median": median["estimate"]} | {
                key: lower[key] for key in ("allowable", "allowable_mcse")
            }
            theirs = {
                "Dixon-Mood_mean": dixon_mood.mean,
                "Dixon-Mood_sd": dixon_mood.sd,
                "Dixon-Mood_bound": dixon_mood.bound(survival, confidence),
            }
            yield STAIRCASE, at | ours | theirs


def standard_values(fit: Fit, survival: float, confidence: float) -> dict[str, Rows]:
    """Tables by title. Lives are in cycles, and strengths in the table's unit."""
    tables: dict[str, Rows] = {BESIDE: [], LINES: [], STAIRCASE: []}
    for title, row in (*_of_lives(fit, survival, confidence), *_of_staircases(fit, survival, confidence)):
        tables[title].append(row)
    return {title: rows for title, rows in tables.items() if rows}
