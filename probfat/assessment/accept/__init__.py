"""Whether a production build still belongs to the qualified process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probfat._text import counted
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.assessment.accept.future import MORE_POWER, FutureBuilds
from probfat.assessment.accept.limits import LEAST_POWER, LOSSES
from probfat.assessment.accept.verdicts import Verdict, judge_builds
from probfat.assessment.accept.witnesses import Witness
from probfat.errors import Caveat, InputError, warn
from probfat.model.parameters import take
from probfat.notices import warnings_in
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.queries import Query
from probfat.prediction.results import by_column, numbers
from probfat.prediction.selection import best_values, select
from probfat.tables.columns.headers import BUILD

__all__ = ["LOSSES", "Verdict", "judge_builds", "witness_limits"]


def _limits(future: FutureBuilds, at: Mapping[str, Any], load: float, specimens: int) -> dict[str, Any]:
    fit, model = future.fit, future.fit.model
    at = {**at, **best_values(model, take(fit.values, slice(50)), at, load)}  # as for witnesses that state none
    population, scope = select(model, take(fit.values, slice(50)), at)
    outside = Query(population, scope, 0.5, False).load_outside(load)
    warn(*warnings_in(scope.notices))
    curve = {name: value for name, value in at.items() if name not in model.factors}
    levels = {name: value for name, value in at.items() if name in model.factors}
    limits = future.limits([Witness("", "", load, np.nan, True, curve, levels)] * specimens)
    # Alike witnesses get one stop, and so one limit.
    limits = replace(limits, stop=np.full(specimens, limits.stop.mean()))
    single, mean = (float(np.exp(own.mean())) for own in limits.least_lives())
    row = by_column(at) | {"load": load, "specimens": specimens, "false_alarm": future.rate}
    row |= {"least_life": single, "least_mean": mean, "stop_at": float(np.exp(limits.stop[0]))}
    return row | limits.catches() | {"extrapolated": bool(outside or scope.extrapolated)}


def witness_limits(
    fit: Fit, load: Any, specimens: int, false_alarm: float, at: At, allow_unconverged: bool
) -> list[dict[str, Any]]:
    """For each curve and load: the limits for so many witnesses, and the chance that they catch a weak build."""
    future = FutureBuilds(fit, false_alarm, allow_unconverged)
    if isinstance(specimens, bool) or not isinstance(specimens, int | np.integer) or specimens < 1:
        raise InputError(f"--specimens must be a whole number from 1 up, not {specimens!r}.")
    if BUILD in (at or {}):
        raise InputError("The limits are for a new build. Leave out --at build.")
    loads = np.ravel(numbers("--load", load)).tolist()
    rows = [
        _limits(future, choice, own, int(specimens)) for choice in combinations(axes(fit.model, at)) for own in loads
    ]
    if (least := min(row["catches_3"] for row in rows)) < LEAST_POWER:
        text = (
            f"{counted(specimens, 'witness')} would catch little: a build with a third of the life passes up to "
            f"{1 - least:.0%} of the time. {MORE_POWER}"
        )
        if min(row["catches_10"] for row in rows) < LEAST_POWER:
            text += (
                f" Where a tenth of the life is caught less than {LEAST_POWER:.0%} of the time, no build is accepted."
            )
        warn(Caveat("low power", text))
    return rows
