"""Checks on the lives as they were recorded."""

import numpy as np

from probfat._text import number
from probfat.assessment.checks.replicates import Outcomes, above, either_side
from probfat.assessment.checks.results import Overlay, Trial
from probfat.classical.product_limit import survival_on
from probfat.model.fatigue import FatigueModel
from probfat.prediction.overview import series
from probfat.prediction.specimens import load_levels, masks, place

_MOST_OVERLAYS, _FEWEST_SPECIMENS, _GRID = 6, 5, 240
_COMPARE = "compare other curves and distributions with `compare()`"


def overlay(model: FatigueModel, replicates: Outcomes, label: str, rows: np.ndarray, margin: float = 3.0) -> Overlay:
    cycles, failed = model.observed.cycles[rows], model.observed.failed[rows]
    # Beyond the last run-out, the odd test that was left running says nothing about the rest.
    last = cycles[~failed].max(initial=0)
    outlasted = not last or (cycles > last).sum() >= min(_FEWEST_SPECIMENS, len(cycles) / 2)
    grid = np.geomspace(cycles.min() / margin, cycles.max() * margin if outlasted else last, _GRID)
    replicated = survival_on(grid, replicates.cycles[:, rows], replicates.failed[:, rows])
    return Overlay(label, rows, grid, survival_on(grid, cycles, failed)[0], replicated)


def overlays(model: FatigueModel, replicates: Outcomes) -> list[Overlay]:
    """One for each load level where those are few and full, else for each curve, else for the whole table."""
    load, curves = model.observed.load, list(series(model))
    levels = [
        (place(model.table, at, float(np.median(load[rows & level]))), rows & level)
        for at, rows in curves
        for level in masks(load_levels(load))
        if (rows & level).any()
    ]
    for parts in (levels, [(place(model.table, at, None) or "all specimens", rows) for at, rows in curves]):
        if len(parts) <= _MOST_OVERLAYS and min(rows.sum() for _, rows in parts) >= _FEWEST_SPECIMENS:
            break
    else:
        parts = [("all specimens", np.ones(len(load), bool))]
    return [overlay(model, replicates, label, rows) for label, rows in parts]


def survival_curve(parts: list[Overlay]) -> Trial:
    """The largest gap between Kaplan-Meier's curve and the model's, in standard errors."""
    tested, replicated = [], []
    for part in parts:
        centre, weight = part.replicates.mean(axis=0), np.sqrt(part.rows.sum())
        tested.append(weight * np.abs(part.observed - centre).max())
        replicated.append(weight * np.abs(part.replicates - centre).max(axis=1))
    return Trial(
        "survival curve",
        above(max(tested), np.max(replicated, axis=0)),
        "The Kaplan-Meier curve of the tests lies among those of campaigns simulated from the model.",
        f"The Kaplan-Meier curve of the tests ({parts[int(np.argmax(tested))].label}) strays from those of campaigns "
        f"simulated from the model: {_COMPARE}.",
    )


def _usual(replicated: np.ndarray) -> str:
    low, high = np.quantile(replicated, [0.025, 0.975], method="nearest")
    return " to ".join(dict.fromkeys(number(float(end), 3) for end in (low, high)))


def runouts(model: FatigueModel, replicates: Outcomes) -> Trial | None:
    tested, replicated = int((~model.observed.failed).sum()), (~replicates.failed).sum(axis=1)
    if not tested and not replicated.any():
        return None
    fact = f"The tests have {tested:,} run-out{'s' if tested != 1 else ''}, and the model expects {_usual(replicated)}"
    remedy = _COMPARE
    if tested > replicated.mean() and model.has_strengths:
        remedy = 'try a curve with a fatigue limit (`curve="random-limit"` or bilinear)'
    return Trial("run-outs", either_side(tested, replicated), f"{fact}.", f"{fact}: {remedy}.")


def shortest_life(model: FatigueModel, replicates: Outcomes) -> Trial:
    tested = float(model.observed.cycles[model.observed.failed].min())
    replicated = np.where(replicates.failed, replicates.cycles, np.inf).min(axis=1)
    fact = f"The shortest life is {number(tested, 3)} cycles, and the model expects {_usual(replicated)}"
    meaning = "unsafe" if tested < np.median(replicated) else "needlessly low"
    return Trial(
        "shortest life",
        either_side(tested, replicated),
        f"{fact}.",
        f"{fact}, so its lower tail may be {meaning}: {_COMPARE}.",
    )


def prediction(model: FatigueModel, replicates: Outcomes, median: np.ndarray, left_out: np.ndarray) -> Trial:
    """The share of failures near their predicted life. The test uses the whole fit's `median` on both sides."""

    def within(factor: float, cycles: np.ndarray, failed: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        near = (cycles <= predicted * factor) & (cycles >= predicted / factor)
        return (near & failed).sum(axis=-1) / np.maximum(failed.sum(axis=-1), 1)

    tests = model.observed.cycles, model.observed.failed
    fact = (
        f"Each predicted from the others, {within(2, *tests, left_out):.0%} of failures lie within a factor of 2 of "
        f"their median life and {within(3, *tests, left_out):.0%} within a factor of 3"
    )
    return Trial(
        "predicted life",
        above(-within(2, *tests, median), -within(2, replicates.cycles, replicates.failed, median)),
        f"{fact}.",
        f"{fact}, fewer than the model's own scatter allows: {_COMPARE}.",
    )
