"""Strain-life and cyclic stress-strain curves. Strains are amplitudes, as fractions; stresses are in MPa."""

import math

import numpy as np

from probfat._array import Array, exp, log, minimum
from probfat.physics._domain import ANCHOR, FACTOR, FALLING, NON_NEGATIVE, POSITIVE, checked, unchecked
from probfat.physics._numeric import LN_LIVES, bounded_exp, floored_log, solve_falling
from probfat.physics.stress_life import SHORT_REVERSALS, basquin_strength, notched_strength

_DUCTILITY = {"ductility_coefficient": POSITIVE, "ductility_exponent": FALLING}
_CURVE = {"strength_coefficient": POSITIVE, "strength_exponent": FALLING, "modulus": POSITIVE, **_DUCTILITY}
_HARDENING = {"modulus": POSITIVE, "hardening_coefficient": POSITIVE, "hardening_exponent": POSITIVE}
_VALLEY = {"plastic_strain": POSITIVE, "kt": FACTOR, "hardening_exponent": POSITIVE, **_DUCTILITY}


@checked(cycles=POSITIVE, kf=FACTOR, anchor_reversals=ANCHOR, **_CURVE)
def coffin_manson_strain(
    cycles: Array,
    strength_coefficient: Array,
    strength_exponent: Array,
    ductility_coefficient: Array,
    ductility_exponent: Array,
    modulus: Array,
    kf: Array = 1.0,
    anchor_reversals: Array = 1.0,
) -> Array:
    """Strain amplitude that gives this life: (sf / E) (2N)^b + ef (2N)^c. Kf lowers the first term only."""
    stress = unchecked(notched_strength)(cycles, strength_coefficient, strength_exponent, kf, anchor_reversals)
    return stress / modulus + unchecked(basquin_strength)(cycles, ductility_coefficient, ductility_exponent)


@checked(strain=POSITIVE, kf=FACTOR, anchor_reversals=ANCHOR, **_CURVE)
def coffin_manson_life(
    strain: Array,
    strength_coefficient: Array,
    strength_exponent: Array,
    ductility_coefficient: Array,
    ductility_exponent: Array,
    modulus: Array,
    kf: Array = 1.0,
    anchor_reversals: Array = 1.0,
) -> Array:
    """Cycles at this strain amplitude, by root finding (no tensors): 0 below 1e-3 and inf above 1e30."""

    def excess(ln_cycles: Array, target: Array, *constants: Array) -> Array:
        return log(unchecked(coffin_manson_strain)(exp(ln_cycles), *constants) / target)

    curve = (strength_coefficient, strength_exponent, ductility_coefficient, ductility_exponent, modulus)
    return exp(solve_falling(excess, *LN_LIVES, strain, *curve, kf, anchor_reversals))


@checked(cycles=POSITIVE, kf=FACTOR, **_CURVE)
def notched_strain(
    cycles: Array,
    strength_coefficient: Array,
    strength_exponent: Array,
    ductility_coefficient: Array,
    ductility_exponent: Array,
    modulus: Array,
    kf: Array,
) -> Array:
    """`coffin_manson_strain` with Kf anchored at 2,000 reversals, as Lee et al. (2022) do for IN718."""
    curve = (strength_coefficient, strength_exponent, ductility_coefficient, ductility_exponent, modulus)
    return unchecked(coffin_manson_strain)(cycles, *curve, kf, SHORT_REVERSALS)


@checked(stress=NON_NEGATIVE, **_HARDENING)
def ramberg_osgood_strain(
    stress: Array, modulus: Array, hardening_coefficient: Array, hardening_exponent: Array
) -> Array:
    """Total strain amplitude at this stress amplitude: s / E + (s / K)^(1 / n)."""
    return stress / modulus + bounded_exp(floored_log(stress / hardening_coefficient) / hardening_exponent)


@checked(strain=NON_NEGATIVE, **_HARDENING)
def ramberg_osgood_stress(
    strain: Array, modulus: Array, hardening_coefficient: Array, hardening_exponent: Array
) -> Array:
    """Stress amplitude at this total strain amplitude, by root finding (no tensors)."""

    def excess(ln_stress: Array, ln_target: Array, *constants: Array) -> Array:
        return ln_target - floored_log(unchecked(ramberg_osgood_strain)(exp(ln_stress), *constants))

    def either_term_reaches(ln_level: Array) -> Array:
        return minimum(log(modulus) + ln_level, log(hardening_coefficient) + hardening_exponent * ln_level)

    # At the root the larger term holds between half of the strain and all of it.
    ln_strain = floored_log(strain)
    low, high = either_term_reaches(ln_strain - math.log(3)), either_term_reaches(ln_strain + math.log(1.5))
    root = solve_falling(excess, low, high, ln_strain, modulus, hardening_coefficient, hardening_exponent)
    return np.where(strain > 0, exp(root), 0.0)[()]


@checked(**_VALLEY)
def ln_valley_life(
    plastic_strain: Array,
    kt: Array,
    hardening_exponent: Array,
    ductility_coefficient: Array,
    ductility_exponent: Array,
) -> Array:
    """The natural logarithm of `valley_life`, for lives too short or too long for a float."""
    return (log(plastic_strain / ductility_coefficient) + log(kt) / hardening_exponent) / ductility_exponent


@checked(**_VALLEY)
def valley_life(
    plastic_strain: Array,
    kt: Array,
    hardening_exponent: Array,
    ductility_coefficient: Array,
    ductility_exponent: Array,
) -> Array:
    """Cycles when plastic strain localises in a valley: plastic_strain Kt^(1/n) = ef N^c (Pal et al. 2024).

    Here ef belongs to N in cycles. One fitted to reversals must first be multiplied by 2^c.
    """
    ductility = (ductility_coefficient, ductility_exponent)
    return bounded_exp(unchecked(ln_valley_life)(plastic_strain, kt, hardening_exponent, *ductility))
