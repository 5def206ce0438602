"""Walker's rule for the load that does equal damage at another stress ratio."""

from typing import Any

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.model.parameters import Parameter
from probfat.model.uncertain_range import UncertainRange
from probfat.physics import unchecked

EXPONENT = Parameter(
    "walker_exponent",
    "Walker's exponent: 1 ignores mean stress, 0.5 is SWT",
    0.15,
    0.9,
    (0.0, 1.0),
    shared=True,
)
SAME_RATIO = 0.002  # a harmless `ratio_distance`
NEAR_RATIO = 0.05  # the largest `ratio_distance` at which one ratio may stand for another


def ratio_distance(ratio: float, other: float) -> float:
    """The change in ln(1 - R), which moves the equivalent load by about half as much."""
    return float(abs(xp.log((1 - ratio) / (1 - other))))


def ln_equivalent(kind: str, ratio: Array, reference_ratio: Array, exponent: Array) -> Array:
    """ln of the factor that turns a load at `ratio` into the equally damaging one at `reference_ratio`."""

    def walker(r: Array) -> Array:
        return unchecked(physics.walker_stress)(unchecked(physics.stress_max)(1.0, kind, r), r, exponent)

    return xp.log(walker(ratio) / walker(reference_ratio))


def assumed_exponent(given: Any = None) -> UncertainRange:
    """The exponent that a user gives for tests at one ratio; by default, what a fit assumes before its tests."""
    return UncertainRange.of(
        EXPONENT.name, (EXPONENT.low, EXPONENT.high) if given is None else given, zero=True, ceiling=1.0
    )
