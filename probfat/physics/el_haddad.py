"""El-Haddad's strength of a part with a defect: at the fatigue limit, and for a finite life.

    S(N, a) = Sw(N) sqrt(a0 / (a + a0))        a0(N) = max(ai(N), (dKth / (Y S*))^2 / pi)

Sw is the strength without a defect, and ai the crack that grows to failure in N cycles at the range S*.
The "sheridan" variant takes Sw(N) for S*. The "berez" variant takes the applied range; it holds only at the
load that its constants were tuned to, and allows unsafe defects at lower ones.

Stresses are ranges in MPa, sizes are sqrt(area) in micrometres, and lives are in cycles.
"""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from probfat._array import Array, exp, log, logaddexp, maximum, minimum
from probfat.errors import InputError
from probfat.physics._domain import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    RATIO,
    Domain,
    Rule,
    checked,
    optional,
    unchecked,
)
from probfat.physics._numeric import LN_LIVES, solve_falling
from probfat.physics.crack_growth import ln_initial_size, stress_intensity
from probfat.physics.defects import SURFACE_FACTOR
from probfat.physics.mean_stress import walker_stress

SMOOTH_ORDER = 8.0  # of the p-norm that stands in for the maximum in a0


@dataclass(frozen=True)
class ElHaddad:
    """The material constants of the finite-life model. Each may be a number, an array or a tensor."""

    strength_coefficient: Array  # A in MPa: the amplitude at R = -1 is A N^b, with N in cycles
    strength_exponent: Array  # b
    walker_exponent: Array  # g
    paris_coefficient: Array  # C in m/cycle, for dK in MPa sqrt(m)
    paris_exponent: Array  # m
    paris_ratio_exponent: Array  # n in dK / (1 - R)^n
    growth_factor: Array = 1.0  # k, which multiplies C
    _: KW_ONLY
    final_size: Array  # af in micrometres
    threshold: Array  # dKth in MPa sqrt(m)


_FIELDS = tuple(field.name for field in fields(ElHaddad))
_FIELD_RULES = {
    # From -0.5 down, the strength of a part with a large defect would rise with life.
    "strength_exponent": Domain(
        "above -0.5 and at most 0", "Give the log-log slope of stress against life.", above=-0.5, at_most=0
    ),
    "walker_exponent": FRACTION,
    "paris_ratio_exponent": FINITE,
}


def _material(name: str, value: Any) -> ElHaddad:
    if not isinstance(value, ElHaddad):
        raise InputError(f"{name} must be a probfat.physics.ElHaddad, which holds the material constants.")
    return ElHaddad(**{key: _FIELD_RULES.get(key, POSITIVE)(key, getattr(value, key)) for key in _FIELDS})


def _below_final_size(defect_size: Array, material: ElHaddad, **_: Any) -> str | None:
    if np.any(defect_size >= material.final_size):
        return (
            "defect_size must be below final_size, the crack at which the part has failed. "
            "Give both in micrometres (1.5 mm is 1500)."
        )
    return None


_SETTING: dict[str, Rule] = {"stress_ratio": RATIO, "material": _material, "geometry_factor": POSITIVE}
_CLASSICAL = {"plain_limit": POSITIVE, "threshold": POSITIVE, "geometry_factor": POSITIVE}


def _strength(plain: Array, intrinsic: Array, defect_size: Array) -> Array:
    return plain / (1 + defect_size / intrinsic) ** 0.5


def _defect(plain: Array, intrinsic: Array, stress_range: Array) -> Array:
    return intrinsic * maximum((plain / stress_range) ** 2 - 1, 0.0)


@checked(stress_range=POSITIVE, threshold=POSITIVE, geometry_factor=POSITIVE)
def threshold_size(stress_range: Array, threshold: Array, geometry_factor: Array = SURFACE_FACTOR) -> Array:
    """The size at which dK reaches its threshold. At the plain fatigue limit this is El-Haddad's a0."""
    return (threshold / unchecked(stress_intensity)(stress_range, 1.0, geometry_factor)) ** 2


@checked(defect_size=NON_NEGATIVE, **_CLASSICAL)
def classical_el_haddad_strength(
    defect_size: Array, plain_limit: Array, threshold: Array, geometry_factor: Array = SURFACE_FACTOR
) -> Array:
    """The fatigue limit with this defect. Like `plain_limit`, the limit without one, it is a range."""
    intrinsic = unchecked(threshold_size)(plain_limit, threshold, geometry_factor)
    return _strength(plain_limit, intrinsic, defect_size)


@checked(stress_range=POSITIVE, **_CLASSICAL)
def classical_el_haddad_defect(
    stress_range: Array, plain_limit: Array, threshold: Array, geometry_factor: Array = SURFACE_FACTOR
) -> Array:
    """The largest defect that never grows at this range; 0 at and above `plain_limit`."""
    intrinsic = unchecked(threshold_size)(plain_limit, threshold, geometry_factor)
    return _defect(plain_limit, intrinsic, stress_range)


@checked(cycles=POSITIVE, stress_ratio=RATIO, material=_material)
def el_haddad_plain_strength(cycles: Array, stress_ratio: Array, material: ElHaddad) -> Array:
    """The stress range for this life without a defect: Sw = (1 - R) A N^b ((1 - R) / 2)^-g."""
    amplitude = material.strength_coefficient * exp(material.strength_exponent * log(cycles))
    per_peak = unchecked(walker_stress)(1.0, stress_ratio, material.walker_exponent)
    return amplitude * ((1 - stress_ratio) / per_peak)


def _uses_applied_range(variant: str) -> bool:
    if variant not in ("sheridan", "berez"):
        raise InputError(f"There is no El-Haddad variant {variant!r}. Choose 'sheridan' or 'berez'.")
    return variant == "berez"


def _intrinsic_size(
    cycles: Array, driving: Array, stress_ratio: Array, material: ElHaddad, factor: Array, smooth: bool
) -> Array:
    """a0(N), for the stress range that drives the crack."""
    ln_grown = ln_initial_size(
        cycles,
        material.final_size,
        driving,
        material.growth_factor * material.paris_coefficient,
        material.paris_exponent,
        factor,
        stress_ratio,
        material.paris_ratio_exponent,
    )
    ln_arrested = log(unchecked(threshold_size)(driving, material.threshold, factor))
    if smooth:
        return exp(logaddexp(SMOOTH_ORDER * ln_grown, SMOOTH_ORDER * ln_arrested) / SMOOTH_ORDER)
    return exp(maximum(ln_grown, ln_arrested))


def _margin(
    cycles: Array, load: Array, size: Array, ratio: Array, factor: Array, *constants: Array, **options: Any
) -> Array:
    """ln(strength / load), with the material spread out, since the root finder passes only arrays."""
    material = ElHaddad(**dict(zip(_FIELDS, constants, strict=True)))
    strength = unchecked(el_haddad_strength)(cycles, size, ratio, material, factor, applied_range=load, **options)
    return log(strength / load)


@checked(_below_final_size, cycles=POSITIVE, defect_size=NON_NEGATIVE, applied_range=optional(POSITIVE), **_SETTING)
def el_haddad_strength(
    cycles: Array,
    defect_size: Array,
    stress_ratio: Array,
    material: ElHaddad,
    geometry_factor: Array = SURFACE_FACTOR,
    variant: str = "sheridan",
    applied_range: Array = None,
    smooth: bool = False,
) -> Array:
    """The stress range at which a part with this defect lasts this many cycles.

    Only the "berez" variant reads `applied_range`. Without it, that variant finds the range that equals its
    own strength, which takes numbers and not tensors. `smooth` replaces the maximum in a0 by a p-norm of
    order 8, for sampling: a0 rises by at most 9%, where its two branches cross.
    """
    plain = unchecked(el_haddad_plain_strength)(cycles, stress_ratio, material)
    driving = applied_range if _uses_applied_range(variant) else plain
    if driving is not None:
        intrinsic = _intrinsic_size(cycles, driving, stress_ratio, material, geometry_factor, smooth)
        return _strength(plain, intrinsic, defect_size)

    def excess(ln_load: Array, life: Array, *rest: Array) -> Array:
        return _margin(life, exp(ln_load), *rest, variant=variant, smooth=smooth)

    setting = (defect_size, stress_ratio, geometry_factor, *vars(material).values())
    return exp(solve_falling(excess, log(plain) - 40, log(plain) + 0.1, cycles, *setting))


@checked(_below_final_size, stress_range=POSITIVE, defect_size=NON_NEGATIVE, **_SETTING)
def el_haddad_life(
    stress_range: Array,
    defect_size: Array,
    stress_ratio: Array,
    material: ElHaddad,
    geometry_factor: Array = SURFACE_FACTOR,
    variant: str = "sheridan",
    smooth: bool = False,
) -> Array:
    """Cycles to failure with this defect, by root finding (no tensors): 0 below 1e-3, inf above 1e30."""

    def excess(ln_cycles: Array, *rest: Array) -> Array:
        return _margin(exp(ln_cycles), *rest, variant=variant, smooth=smooth)

    setting = (defect_size, stress_ratio, geometry_factor, *vars(material).values())
    return exp(solve_falling(excess, *LN_LIVES, stress_range, *setting))


@checked(cycles=POSITIVE, stress_range=POSITIVE, **_SETTING)
def el_haddad_defect(
    cycles: Array,
    stress_range: Array,
    stress_ratio: Array,
    material: ElHaddad,
    geometry_factor: Array = SURFACE_FACTOR,
    variant: str = "sheridan",
    smooth: bool = False,
) -> Array:
    """The largest defect with which a part lasts this many cycles at this range: a0 ((Sw / S)^2 - 1).

    It is 0 where even a part without defects fails sooner, and is held just below `final_size`.
    """
    plain = unchecked(el_haddad_plain_strength)(cycles, stress_ratio, material)
    driving = stress_range if _uses_applied_range(variant) else plain
    intrinsic = _intrinsic_size(cycles, driving, stress_ratio, material, geometry_factor, smooth)
    return minimum(_defect(plain, intrinsic, stress_range), material.final_size * (1 - 1e-9))
