"""The next campaigns that a plan compares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.overview import series
from probfat.prediction.results import numbers
from probfat.settings import setting
from probfat.studies.designs import Design, check_loads, lay_out, numbered, tested_labels, whole

MOST_NEW_SPECIMENS = 2000  # of one candidate
_BEYOND = 0.25  # a new load level lies this share of the tested range (in ln load) outside it
_WELL_SPENT, _APART = 0.9, 1.45  # splits that are tried: the share of the budget, and the ratio of their builds


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str  # says all that the design depends on
    design: Design
    builds: int = 0  # the new ones

    def cost(self, build_cost: float) -> float:
        """In specimens."""
        return len(self.design) + build_cost * self.builds


def choose_curve(model: FatigueModel, at: Mapping[str, Any] | None) -> tuple[dict[str, Any], np.ndarray]:
    """The one population that `at` selects, and the rows of the table that new specimens will be like."""
    given = axes(model, at)
    for name, values in given.items():
        if isinstance(values, list) and len(values) > 1:
            raise InputError(
                f"A plan is for one {name}. Choose from {', '.join(map(str, values))}, as in "
                f"{setting('at', {name: values[0]})}."
            )
    chosen, rows = next(combinations(given)), np.zeros(len(model.table), bool)
    for curve, mask in series(model):
        if all(chosen.get(name, label) == label for name, label in curve.items() if isinstance(label, str)):
            rows |= mask
    if model.observed.ratio is not None and "stress_ratio" in chosen:
        at_ratio = rows & np.isclose(1 - model.observed.ratio, 1 - chosen["stress_ratio"], rtol=0.01)
        rows = at_ratio if at_ratio.any() else rows
    if not rows.any():
        wanted = ", ".join(f"{name}={value}" for name, value in chosen.items())
        raise InputError(f"No specimen of this fit has {wanted}, so there are none to add to. Check `at`.")
    return chosen, rows


def _candidate(
    model: FatigueModel, rows: np.ndarray, builds: int, specimens: int, loads: list[float] | None
) -> Candidate:
    check_loads(model, loads or [])
    labels, locations = tested_labels(model, rows)
    name = f"{specimens} more specimen{'s' if specimens > 1 else ''}"
    if specimens * (builds or len(labels or [""])) > MOST_NEW_SPECIMENS:
        raise InputError(f"A candidate may have up to {MOST_NEW_SPECIMENS:,} specimens. Make it smaller.")
    if builds:
        if not model.builds:
            raise InputError(
                "This fit has no build effect, so it cannot say what new builds would bring. Leave builds out of the "
                "candidate, or state a build_sd in a spec and use `calibrate()`."
            )
        labels = numbered("new-", builds, model.builds.levels)
        name = f"{builds} new build{'s' if builds > 1 else ''} of {specimens}"
    elif labels and len(labels) > 1:
        name += " per tested build"
    if loads:
        name += " at " + " and ".join(f"{load:.10g}" for load in loads)
    return Candidate(name, lay_out(model, labels, None if model.plate else locations, specimens, loads, [rows]), builds)


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    return list({candidate.name: candidate for candidate in candidates}.values())


def given_candidates(model: FatigueModel, rows: np.ndarray, given: Sequence[Mapping[str, Any]]) -> list[Candidate]:
    candidates = []
    listed: Sequence[Any] = [given] if isinstance(given, Mapping) else given
    for candidate in listed:
        if (
            not isinstance(candidate, Mapping)
            or "specimens" not in candidate
            or set(candidate) - {"builds", "specimens", "load"}
        ):
            raise InputError(
                "A candidate has specimens, and may have builds and load, as in builds=2,specimens=6; "
                f"not {candidate!r}."
            )
        loads = np.atleast_1d(numbers("load", candidate["load"])).tolist() if "load" in candidate else None
        counts = whole("builds", candidate.get("builds", 0), 0), whole("specimens", candidate["specimens"])
        candidates.append(_candidate(model, rows, *counts, loads))
    return _distinct(candidates)


def splits(budget: int, build_cost: float) -> list[tuple[int, int]]:
    """Numbers of new builds, and of specimens in each, that the budget pays for: from one build to the most."""
    most = {int(budget / builds - build_cost + 1e-9): builds for builds in range(1, budget + 1)}  # by specimens
    spent = {(builds, each): builds * (each + build_cost) for each, builds in most.items() if each > 0}
    kept: list[tuple[int, int]] = []
    for builds, each in sorted(spent, reverse=True):
        if spent[builds, each] >= _WELL_SPENT * max(spent.values()) and (not kept or builds * _APART <= kept[-1][0]):
            kept.append((builds, each))
    return kept[::-1]


def usual_candidates(
    model: FatigueModel, rows: np.ndarray, budget: int, load: float, build_cost: float = 0.0
) -> list[Candidate]:
    """Ways to spend no more than the budget: in the tested builds, in few or many new ones, or all at one load."""
    builds = len(tested_labels(model, rows)[0] or [""])
    each = budget // builds
    candidates = [_candidate(model, rows, 0, each, None)] if each else []
    if model.builds:
        candidates += [_candidate(model, rows, *split, None) for split in splits(budget, build_cost)]
    if not candidates:
        raise InputError(f"Raise `budget`: {budget} pays for no new build, nor for a specimen in each of {builds} old.")
    tested = model.observed.load[rows]
    if each and count_levels(tested) > 1:
        step = (tested.max() / tested.min()) ** _BEYOND
        levels = [load, *(float(f"{level:.3g}") for level in (tested.min() / step, tested.max() * step))]
        candidates += [_candidate(model, rows, 0, each, [level]) for level in levels]
    return _distinct(candidates)
