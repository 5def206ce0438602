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
        problem = "is not stated" if kind is None else f"{kind!r} is unknown"
        raise InputError(
            f"The kind of load {problem}, and it matters here. Say whether it is 'amplitude', 'range' or 'max' "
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
    """Return the maximum stress of a cycle, from its amplitude, range or maximum.

    The kinds of load are related by::

        maximum = range / (1 - R) = 2 amplitude / (1 - R)

    Parameters
    ----------
    load : float or array_like
        The load in MPa or any other unit, 0 or more.
    kind : {"amplitude", "range", "max"}
        What ``load`` is.
    stress_ratio : float, array_like or None
        The stress ratio R (minimum over maximum stress), dimensionless and below 1. It may be None if the kind is
        "max".

    Returns
    -------
    float or numpy.ndarray
        The maximum, in the unit of ``load``.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if the kind is None or unknown, or if the conversion needs R and it is None.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.stress_max(180, "range", stress_ratio=0.1)), 1)
    200.0
    """
    return _convert(load, kind, "max", stress_ratio)


@checked(load=NON_NEGATIVE, stress_ratio=optional(RATIO))
def stress_amplitude(load: Array, kind: str | None, stress_ratio: Array) -> Array:
    """Return the stress amplitude of a cycle, which is half its range.

    The kinds of load are related by::

        amplitude = range / 2 = maximum (1 - R) / 2

    Parameters
    ----------
    load : float or array_like
        The load in MPa or any other unit, 0 or more.
    kind : {"amplitude", "range", "max"}
        What ``load`` is.
    stress_ratio : float, array_like or None
        The stress ratio R (minimum over maximum stress), dimensionless and below 1. It may be None unless the kind is
        "max".

    Returns
    -------
    float or numpy.ndarray
        The amplitude, in the unit of ``load``.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if the kind is None or unknown, or if the conversion needs R and it is None.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.stress_amplitude(200, "max", stress_ratio=0.1)), 1)
    90.0
    """
    return _convert(load, kind, "amplitude", stress_ratio)


@checked(load=NON_NEGATIVE, stress_ratio=optional(RATIO))
def stress_range(load: Array, kind: str | None, stress_ratio: Array) -> Array:
    """Return the stress range of a cycle, which is its maximum less its minimum.

    The kinds of load are related by::

        range = 2 amplitude = maximum (1 - R)

    Parameters
    ----------
    load : float or array_like
        The load in MPa or any other unit, 0 or more.
    kind : {"amplitude", "range", "max"}
        What ``load`` is.
    stress_ratio : float, array_like or None
        The stress ratio R (minimum over maximum stress), dimensionless and below 1. It may be None unless the kind is
        "max".

    Returns
    -------
    float or numpy.ndarray
        The range, in the unit of ``load``.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if the kind is None or unknown, or if the conversion needs R and it is None.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.stress_range(200, "max", stress_ratio=0.1)), 1)
    180.0
    """
    return _convert(load, kind, "range", stress_ratio)


@checked(stress_max=NON_NEGATIVE, stress_ratio=RATIO, exponent=FRACTION)
def walker_stress(stress_max: Array, stress_ratio: Array, exponent: Array) -> Array:
    """Return the fully reversed stress amplitude that is equivalent to a cycle, by Walker's correction.

    The equivalent amplitude at R = -1 is::

        Smax ((1 - R) / 2)^g

    Parameters
    ----------
    stress_max : float or array_like
        The maximum stress Smax of the cycle in MPa, 0 or more.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.
    exponent : float or array_like
        Walker's exponent g, dimensionless, from 0 to 1. With 1, the mean stress has no effect.

    Returns
    -------
    float or numpy.ndarray
        The equivalent stress amplitude at R = -1, in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.walker_stress(stress_max=500, stress_ratio=0.1, exponent=0.65)), 1)
    297.5
    """
    return stress_max * ((1 - stress_ratio) / 2) ** exponent


@checked(stress_max=NON_NEGATIVE, stress_ratio=RATIO)
def smith_watson_topper(stress_max: Array, stress_ratio: Array) -> Array:
    """Return the fully reversed stress amplitude that is equivalent to a cycle, by Smith, Watson and Topper.

    This is :func:`walker_stress` with an exponent of one half. With Sa the amplitude of the cycle, it is::

        sqrt(Smax Sa) = Smax sqrt((1 - R) / 2)

    Parameters
    ----------
    stress_max : float or array_like
        The maximum stress Smax of the cycle in MPa, 0 or more.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.

    Returns
    -------
    float or numpy.ndarray
        The equivalent stress amplitude at R = -1, in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.smith_watson_topper(stress_max=500, stress_ratio=0.1)), 1)
    335.4
    """
    return unchecked(walker_stress)(stress_max, stress_ratio, 0.5)


def _mean_below_uts(mean_stress: Array, uts: Array, **_: Any) -> str | None:
    if np.any(mean_stress >= uts):
        return "mean_stress must be below uts, or the part breaks on first loading. Give both in one unit."
    return None


@checked(_mean_below_uts, stress_amplitude=NON_NEGATIVE, mean_stress=FINITE, uts=POSITIVE)
def goodman(stress_amplitude: Array, mean_stress: Array, uts: Array) -> Array:
    """Return the fully reversed stress amplitude that is equivalent to a cycle, by Goodman's correction.

    A compressive mean stress earns no credit, and counts as zero. Otherwise the equivalent amplitude is::

        Sa / (1 - Sm / UTS)

    Parameters
    ----------
    stress_amplitude : float or array_like
        The stress amplitude Sa in MPa, 0 or more.
    mean_stress : float or array_like
        The mean stress Sm in MPa, positive in tension.
    uts : float or array_like
        The ultimate tensile strength UTS in MPa, above 0.

    Returns
    -------
    float or numpy.ndarray
        The equivalent stress amplitude at R = -1, in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if ``mean_stress`` is not below ``uts``.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.goodman(stress_amplitude=200, mean_stress=250, uts=1000)), 1)
    266.7
    """
    return stress_amplitude / (1 - maximum(mean_stress, 0.0) / uts)


@checked(uts=_STEEL_UTS)
def walker_exponent_steel(uts: Array) -> Array:
    """Return an estimate of a steel's Walker exponent from its tensile strength.

    The estimate is the one that Berez et al. use for 17-4 stainless steel. It holds only with UTS in MPa::

        g = 0.8818 - 0.0002 UTS

    Parameters
    ----------
    uts : float or array_like
        The ultimate tensile strength UTS in MPa, above 0 and at most 4409, where g reaches 0.

    Returns
    -------
    float or numpy.ndarray
        The exponent g for :func:`walker_stress`, dimensionless.

    Raises
    ------
    InputError
        If a strength is not finite or is outside the range stated above.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.walker_exponent_steel(uts=1195)), 4)
    0.6428
    """
    return 0.8818 - 0.0002 * uts
