"""Conversions between the kinds of load, and mean-stress corrections to a fully reversed amplitude."""

from typing import Any

import numpy as np

from probfat._array import Array, maximum
from probfat.errors import InputError
from probfat.physics._domain import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    RATIO,
    Domain,
    checked,
    optional,
    unchecked,
)

_KINDS = ("amplitude", "range", "max")
_STEEL_UTS = Domain("above 0 and at most 4409", "Give the tensile strength in MPa.", above=0, at_most=4409)


def _convert(load: Array, kind: str | None, wanted: str, stress_ratio: Array) -> Array:
    if not isinstance(kind, str) or kind not in _KINDS:
        found = "is not stated" if kind is None else f"{kind!r} is unknown"
        raise InputError(
            f"The kind of load {found}, and it matters here. Say whether it is 'amplitude', 'range' or 'max' "
            "(in a table, name the column stress_amplitude, stress_range or stress_max)."
        )
    if kind == wanted:
        return load
    share_of_range = {"amplitude": 0.5, "range": 1.0}
    if "max" in (kind, wanted):
        if stress_ratio is None:
            raise InputError(f"Converting a load from {kind} to {wanted} needs stress_ratio: give R.")
        share_of_range["max"] = 1 / (1 - stress_ratio)
    return load * (share_of_range[wanted] / share_of_range[kind])


@checked(load=NON_NEGATIVE, stress_ratio=optional(RATIO))
def stress_max(load: Array, kind: str | None, stress_ratio: Array) -> Array:
    """The peak of a cycle whose `load` is of this kind: "amplitude", "range" or "max"."""
    return _convert(load, kind, "max", stress_ratio)


@checked(load=NON_NEGATIVE, stress_ratio=optional(RATIO))
def stress_amplitude(load: Array, kind: str | None, stress_ratio: Array) -> Array:
    """Half the range of a cycle whose `load` is of this kind. R may be None unless the kind is "max"."""
    return _convert(load, kind, "amplitude", stress_ratio)


@checked(load=NON_NEGATIVE, stress_ratio=optional(RATIO))
def stress_range(load: Array, kind: str | None, stress_ratio: Array) -> Array:
    """Maximum less minimum of a cycle whose `load` is of this kind. R may be None unless that is "max"."""
    return _convert(load, kind, "range", stress_ratio)


@checked(stress_max=NON_NEGATIVE, stress_ratio=RATIO, exponent=FRACTION)
def walker_stress(stress_max: Array, stress_ratio: Array, exponent: Array) -> Array:
    """Walker's equivalent amplitude at R = -1: Smax ((1 - R) / 2)^exponent."""
    return stress_max * ((1 - stress_ratio) / 2) ** exponent


@checked(stress_max=NON_NEGATIVE, stress_ratio=RATIO)
def smith_watson_topper(stress_max: Array, stress_ratio: Array) -> Array:
    """The equivalent amplitude sqrt(Smax Sa), which is Walker's with an exponent of one half."""
    return unchecked(walker_stress)(stress_max, stress_ratio, 0.5)


def _mean_below_uts(mean_stress: Array, uts: Array, **_: Any) -> str | None:
    if np.any(mean_stress >= uts):
        return "mean_stress must be below uts, or the part breaks on first loading. Give both in one unit."
    return None


@checked(_mean_below_uts, stress_amplitude=NON_NEGATIVE, mean_stress=FINITE, uts=POSITIVE)
def goodman(stress_amplitude: Array, mean_stress: Array, uts: Array) -> Array:
    """Goodman's equivalent amplitude Sa / (1 - Sm / UTS). A compressive mean stress earns no credit."""
    return stress_amplitude / (1 - maximum(mean_stress, 0.0) / uts)


@checked(uts=_STEEL_UTS)
def walker_exponent_steel(uts: Array) -> Array:
    """An estimate of a steel's Walker exponent from its tensile strength in MPa: 0.8818 - 0.0002 UTS."""
    return 0.8818 - 0.0002 * uts
