"""A rough surface as a notch. Heights, radii and spacings are in micrometres.

`stress_state` is 2 in tension and 1 in shear.
"""

from typing import Any

import numpy as np

from probfat._array import Array
from probfat.physics._domain import (
    FACTOR,
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Domain,
    checked,
    optional,
    unchecked,
)

# A two-level profile has a kurtosis of exactly 1, give or take rounding.
_KURTOSIS = Domain("1 or more", "Rku is not excess kurtosis: add 3 to that.", at_least=1 - 1e-9)
_NOTCH = {"valley_radius": POSITIVE, "stress_state": POSITIVE}


@checked(rv=NON_NEGATIVE, rmode=FINITE, rsk=FINITE, rku=_KURTOSIS)
def hybrid_parameter(rv: Array, rmode: Array, rsk: Array, rku: Array) -> Array:
    """The effective valley depth h = Rv - Rmode Rsk Rku (Lee et al. 2021).

    `rmode` is signed: the mode of the heights less their mean. The papers print a plus but negate the
    skewness; give `rsk` as measured.
    """
    return rv - rmode * rsk * rku


@checked(hybrid=NON_NEGATIVE, **_NOTCH)
def kt_hybrid(hybrid: Array, valley_radius: Array, stress_state: Array = 2.0) -> Array:
    """Kt = 1 + n h / rho. For an as-built surface, rho is half the layer thickness."""
    return 1 + stress_state * hybrid / valley_radius


@checked(ra=NON_NEGATIVE, rt=NON_NEGATIVE, rz=POSITIVE, **_NOTCH)
def kt_arola_ramulu(ra: Array, rt: Array, rz: Array, valley_radius: Array, stress_state: Array = 2.0) -> Array:
    """Kt = 1 + n (Ra / rho) (Rt / Rz): Rz is the ten-point height, rho the five deepest valleys' mean."""
    return 1 + stress_state * (ra / valley_radius) * (rt / rz)


@checked(rz=NON_NEGATIVE, spacing_ratio=POSITIVE, **_NOTCH)
def kt_neuber(rz: Array, valley_radius: Array, spacing_ratio: Array = 1.0, stress_state: Array = 2.0) -> Array:
    """Kt = 1 + n sqrt(lambda Rz / rho), where lambda is the spacing of the valleys over their depth."""
    return 1 + stress_state * (spacing_ratio * rz / valley_radius) ** 0.5


@checked(valley_depth=NON_NEGATIVE, valley_spacing=POSITIVE)
def kt_valley(valley_depth: Array, valley_spacing: Array) -> Array:
    """Kt = 1 + 4 Rv / Rsm: half an ellipse, as wide as the spacing of the valleys (Pal et al. 2024)."""
    return 1 + 4 * valley_depth / valley_spacing


@checked(valley_radius=POSITIVE, material_length=NON_NEGATIVE)
def notch_sensitivity(valley_radius: Array, material_length: Array) -> Array:
    """q = 1 / (1 + gamma / rho). The papers take the grain size for gamma."""
    return valley_radius / (valley_radius + material_length)


@checked(kt=FACTOR, sensitivity=FRACTION)
def fatigue_notch_factor(kt: Array, sensitivity: Array) -> Array:
    """Kf = 1 + q (Kt - 1)."""
    return 1 + sensitivity * (kt - 1)


def _section_remains(caliper_size: Array, rt: Array, other_size: Array = None, **_: Any) -> str | None:
    if any(size is not None and np.any(size <= 2 * rt) for size in (caliper_size, other_size)):
        return "Twice rt leaves no section to bear load. Give the caliper size and rt both in micrometres."
    return None


@checked(_section_remains, caliper_size=POSITIVE, rt=NON_NEGATIVE)
def load_bearing_size(caliper_size: Array, rt: Array) -> Array:
    """A caliper reading less the total profile height on each side. Both must be in the same unit."""
    return caliper_size - 2 * rt


@checked(_section_remains, stress=FINITE, caliper_size=POSITIVE, rt=NON_NEGATIVE, other_size=optional(POSITIVE))
def load_bearing_stress(stress: Array, caliper_size: Array, rt: Array, other_size: Array = None) -> Array:
    """Axial stress on the load-bearing section, from the stress on the section that calipers measure.

    `caliper_size` is a round specimen's diameter. For a flat one it is the width, and `other_size` the
    thickness. Sizes and `rt` must be in the same unit.
    """
    for size in (caliper_size, caliper_size if other_size is None else other_size):
        stress = stress * size / unchecked(load_bearing_size)(size, rt)
    return stress
