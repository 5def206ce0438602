"""Whether a production build still belongs to the qualified process."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from probfat._text import number
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.assessment.accept.future import MOST_WITNESSES, FutureBuilds
from probfat.assessment.accept.limits import LEAST_POWER, LOSSES
from probfat.assessment.accept.scans import judge_scans
from probfat.assessment.accept.verdicts import Verdict, judge_builds
from probfat.assessment.accept.witnesses import Witness
from probfat.errors import InputError
from probfat.model.parameters import take
from probfat.notices import Notice, distinct, judging, warnings_in
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.queries import Query
from probfat.prediction.results import by_column, numbers
from probfat.prediction.selection import best_values, select
from probfat.tables.columns.headers import BUILD

__all__ = ["LOSSES", "Verdict", "judge_builds", "judge_scans", "witness_limits"]


_MOST_LOADS = 100


def _limits(
    future: FutureBuilds, at: Mapping[str, Any], load: float, specimens: int
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """The row of one curve and load, and its warnings."""
    model, values = future.fit.model, take(future.fit.values, slice(50))
    at = {**at, **best_values(model, values, at, load)}  # as for witnesses that state none
    population, scope = select(model, values, at)
    query = Query(population, scope, 0.5, False)
    outside = query.load_outside(load)
    if outside and load < query.loads.min():
        raise InputError(
            f"Below the qualified loads the curve may flatten, so limits at {number(load)} could pass a weak build. "
            f"Choose a `load` from {number(query.loads.min())} up."
        )
    curve = {name: value for name, value in at.items() if name not in model.factors}
    levels = {name: value for name, value in at.items() if name in model.factors}
    limits = future.limits([Witness("", "", load, np.nan, True, curve, levels)] * specimens)
    # Alike witnesses get one stop, and so one limit.
    limits = replace(limits, stop=np.full(specimens, limits.stop.mean()))
    single, mean = (float(np.exp(ln_lives.mean())) for ln_lives in limits.least_lives())
    row = by_column(at) | {"load": load, "specimens": specimens, "false_alarm": future.rate}
    row |= {"least_life": single, "least_mean": mean, "stop_at": float(np.exp(limits.stop[0]))}
    row |= limits.catches() | {"extrapolated": bool(outside or scope.extrapolated)}
    return row, warnings_in(scope.notices)


def witness_limits(
    fit: Fit, load: Any, specimens: int, false_alarm: float, at: At, allow_unconverged: bool
) -> tuple[list[dict[str, Any]], tuple[Notice, ...]]:
    """The limits for so many witnesses and their chance to catch a weak build, by curve and load; and the notices."""
    future = FutureBuilds(fit, false_alarm, allow_unconverged)
    is_whole = isinstance(specimens, int | np.integer) and not isinstance(specimens, bool)
    if not is_whole or not 1 <= specimens <= MOST_WITNESSES:
        raise InputError(f"`specimens` must be a whole number from 1 to {MOST_WITNESSES}, not {specimens!r}.")
    if BUILD in (at or {}):
        raise InputError("The limits are for a new build. Leave the build out of `at`.")
    loads = np.ravel(numbers("`load`", load)).tolist()
    if len(loads) > _MOST_LOADS:
        raise InputError(f"Limits are given for up to {_MOST_LOADS} loads at a time. Ask for fewer.")
    rows, notices = [], list(future.notices)
    for choice, level in product(combinations(axes(fit.model, at)), loads):
        row, warnings = _limits(future, choice, level, int(specimens))
        rows.append(row)
        notices += warnings
    catches_3 = min(row["catches_3"] for row in rows)
    if catches_3 < LEAST_POWER:
        accepts_none = min(row["catches_10"] for row in rows) < LEAST_POWER
        notices.append(judging.weak_limits(specimens, catches_3, accepts_none))
    return rows, distinct(notices)
