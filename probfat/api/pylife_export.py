"""Wöhler curves as pyLife takes them: in amplitudes, and the allowable unless the estimate is asked for."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from probfat.api.base import At
from probfat.api.conditions import Condition, conditions
from probfat.api.design_curve import design_curves
from probfat.errors import InputError
from probfat.notices import Notice, distinct, handover, notes_in, warn
from probfat.prediction.woehler import estimated_curve
from probfat.settings import Placeholder, setting

if TYPE_CHECKING:
    from probfat.api.fit import Fit


@dataclass(frozen=True, eq=False)
class _Curve:
    condition: Condition
    parameters: dict[str, float]  # under pyLife's names
    about: dict[str, float]


@dataclass(frozen=True, eq=False)
class Export:
    """The curves of a fit for pyLife, with their notices."""

    load: str  # what SD is
    curves: list[_Curve]
    notices: tuple[Notice, ...]

    def rows(self) -> list[dict[str, Any]]:
        """One for each curve. pyLife takes any further key, unless its value is a list."""
        rows = [
            curve.condition.identity()
            | curve.parameters
            | curve.about
            | {"load": self.load, "population": curve.condition.population}
            for curve in self.curves
        ]
        return [{key: _one_value(value) for key, value in row.items()} for row in rows]

    def for_pandas(self) -> pd.Series | pd.DataFrame:
        """A Series for one curve; for several, a DataFrame indexed by what sets them apart."""
        exported: Any = pd.DataFrame([curve.parameters for curve in self.curves])
        choices = pd.DataFrame([curve.condition.series.choice for curve in self.curves])
        if len(self.curves) == 1:
            exported = exported.iloc[0].rename(None)
        elif differing := [name for name in choices if choices[name].nunique(dropna=False) > 1]:
            exported.index = choices.set_index(differing).index
        exported.attrs = {"load": self.load, "notices": list(self.notices), "notes": list(notes_in(self.notices))}
        return exported


def _one_value(value: Any) -> Any:
    return ":".join(map(str, value)) if isinstance(value, list | tuple) else value


def _require_amplitudes(condition: Condition) -> None:
    if condition.amplitude_per_load is not None:
        return
    tests = condition.fit.tests
    if tests.load.kind is None:
        stated = setting("column", {f"{tests.load.quantity}_amplitude": Placeholder("HEADER")})
        raise InputError(
            f"pyLife takes amplitudes, and {tests.source} does not say whether its load is an amplitude, a range or "
            f"a maximum. Fit again and say which, as in {stated}."
        )
    raise InputError(
        f"pyLife takes amplitudes, and the {tests.load.label} of {tests.source} gives none without one stress ratio. "
        "Fit again with a column of stress ratios, or of amplitudes."
    )


def _allowables(
    fit: "Fit", survival: float, confidence: float, cycles: Any, at: At, allow_unconverged: bool
) -> tuple[list[_Curve], list[Notice]]:
    design = design_curves(fit, survival, confidence, cycles, at, allow_unconverged)
    if len({curve.survival for curve in design.curves}) > 1:
        raise InputError("Export one `survival` at a time.")
    curves = []
    for curve in design.curves:
        about = {"survival": curve.survival, "confidence": curve.confidence}
        about |= {key: getattr(curve.solver, key) for key in ("cycles_from", "cycles_to", "life_given_away")}
        curves.append(_Curve(curve.condition, curve.to_pylife() or {}, about))
    first = design.curves[0]
    return curves, [handover.exported_allowable(first.survival, first.confidence), *design.notices]


def _estimates(fit: "Fit", every: list[Condition]) -> tuple[list[_Curve], list[Notice]]:
    curves, notices = [], [handover.exported_estimate()]
    for condition in every:
        parameters, mismatches = estimated_curve(condition.query.population.unruled, fit.values)
        curves.append(_Curve(condition, condition.in_amplitudes(parameters) or {}, {}))
        notices += [*mismatches, *condition.notices]
    warn(*(notice for notice in notices if notice not in fit.notices))
    return curves, notices


def export(
    fit: "Fit", survival: float, confidence: float, estimate: bool, cycles: Any, at: At, allow_unconverged: bool
) -> Export:
    """Check a user's inputs, and give a curve for each condition."""
    if estimate and (survival, confidence, cycles) != (0.9, 0.95, None):
        raise InputError("`survival`, `confidence` and `cycles` choose an allowable. Leave them out, or `estimate`.")
    fit.require_convergence(allow_unconverged)
    every = conditions(fit, at, 0.95)
    for condition in every:
        _require_amplitudes(condition)
    if estimate:
        curves, notices = _estimates(fit, every)
    else:
        curves, notices = _allowables(fit, survival, confidence, cycles, at, allow_unconverged)
    tested = fit.tests.load
    exported = replace(tested, kind="amplitude")
    if tested != exported:
        notices.append(handover.converted_to_amplitudes(tested.label, exported.label))
    ratios = sorted({condition.stress_ratio for condition in every if not math.isnan(condition.stress_ratio)})
    return Export(exported.label, curves, distinct([*notices, handover.for_stress_ratio(ratios)]))
