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
    """The material constants of the finite-life El-Haddad model.

    They join a stress-life curve of the material without defects to a law of crack growth. :func:`el_haddad_strength`
    gives the equations. Each constant may be a number, an array or a PyTensor tensor. The constants are checked when a
    function uses them, not when they are stored. ``final_size`` and ``threshold`` must be given by name.

    Attributes
    ----------
    strength_coefficient : float or array_like
        The coefficient A in MPa, above 0. Without defects, the stress amplitude at R = -1 is ``A N^b``, with N in
        cycles. A coefficient fitted to reversals must first be multiplied by ``2^b``.
    strength_exponent : float or array_like
        The exponent b, dimensionless, above -0.5 and at most 0.
    walker_exponent : float or array_like
        Walker's mean-stress exponent g, dimensionless, from 0 to 1.
    paris_coefficient : float or array_like
        The Paris coefficient C in m/cycle, for dK in MPa sqrt(m). It must be above 0.
    paris_exponent : float or array_like
        The Paris exponent m, dimensionless and above 0.
    paris_ratio_exponent : float or array_like
        The exponent n in ``dK / (1 - R)^n``, dimensionless.
    growth_factor : float or array_like
        The factor k that multiplies C, dimensionless and above 0. It is 1 by default.
    final_size : float or array_like
        The crack size af at which the part has failed, in micrometres (1.5 mm is 1500), above 0.
    threshold : float or array_like
        The threshold dKth of the stress intensity range in MPa sqrt(m), above 0.

    Examples
    --------
    These are the constants of the 17-4 stainless steel of Berez et al.

    >>> from probfat import physics
    >>> steel = physics.ElHaddad(
    ...     strength_coefficient=1932,
    ...     strength_exponent=-0.071,
    ...     walker_exponent=0.6428,
    ...     paris_coefficient=4.4082e-13,
    ...     paris_exponent=4.243,
    ...     paris_ratio_exponent=0.2448,
    ...     growth_factor=0.5,
    ...     final_size=1500,
    ...     threshold=4.06,
    ... )
    >>> round(float(physics.el_haddad_defect(cycles=1e5, stress_range=400, stress_ratio=0.1, material=steel)))
    70
    """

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
    """Return the defect size at which the stress intensity range reaches its threshold.

    At the fatigue limit of the material without defects, this is El-Haddad's intrinsic size a0. The equation gives
    metres, which are converted to micrometres::

        a = (dKth / (Y S))^2 / pi

    Parameters
    ----------
    stress_range : float or array_like
        The stress range S (maximum less minimum) in MPa, above 0.
    threshold : float or array_like
        The threshold dKth of the stress intensity range in MPa sqrt(m), above 0.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.

    Returns
    -------
    float or numpy.ndarray
        The size as sqrt(area) in micrometres.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.threshold_size(stress_range=765, threshold=4.06)), 1)
    21.2
    """
    return (threshold / unchecked(stress_intensity)(stress_range, 1.0, geometry_factor)) ** 2


@checked(defect_size=NON_NEGATIVE, **_CLASSICAL)
def classical_el_haddad_strength(
    defect_size: Array, plain_limit: Array, threshold: Array, geometry_factor: Array = SURFACE_FACTOR
) -> Array:
    """Return the fatigue limit of a part with a defect, by El-Haddad's equation.

    The intrinsic size a0 is :func:`threshold_size` at the fatigue limit Sw without defects. Like that limit, the result
    is a range, and it holds at the stress ratio for which Sw and dKth were measured::

        S = Sw sqrt(a0 / (a + a0))

    Parameters
    ----------
    defect_size : float or array_like
        The size a of the defect, as sqrt(area) in micrometres, 0 or more.
    plain_limit : float or array_like
        The fatigue limit Sw of the material without defects, as a stress range in MPa, above 0.
    threshold : float or array_like
        The threshold dKth of the stress intensity range in MPa sqrt(m), above 0.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.

    Returns
    -------
    float or numpy.ndarray
        The fatigue limit as a stress range in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.classical_el_haddad_strength(defect_size=100, plain_limit=765, threshold=4.06)))
    320
    """
    intrinsic = unchecked(threshold_size)(plain_limit, threshold, geometry_factor)
    return _strength(plain_limit, intrinsic, defect_size)


@checked(stress_range=POSITIVE, **_CLASSICAL)
def classical_el_haddad_defect(
    stress_range: Array, plain_limit: Array, threshold: Array, geometry_factor: Array = SURFACE_FACTOR
) -> Array:
    """Return the largest defect that never grows at a given stress range.

    This is the inverse of :func:`classical_el_haddad_strength`. The intrinsic size a0 is :func:`threshold_size` at Sw::

        a = a0 ((Sw / S)^2 - 1)

    Parameters
    ----------
    stress_range : float or array_like
        The stress range S (maximum less minimum) in MPa, above 0.
    plain_limit : float or array_like
        The fatigue limit Sw of the material without defects, as a stress range in MPa, above 0.
    threshold : float or array_like
        The threshold dKth of the stress intensity range in MPa sqrt(m), above 0.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.

    Returns
    -------
    float or numpy.ndarray
        The size as sqrt(area) in micrometres. It is 0 at and above ``plain_limit``.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match.

    Examples
    --------
    >>> from probfat import physics
    >>> round(float(physics.classical_el_haddad_defect(stress_range=400, plain_limit=765, threshold=4.06)), 1)
    56.4
    """
    intrinsic = unchecked(threshold_size)(plain_limit, threshold, geometry_factor)
    return _defect(plain_limit, intrinsic, stress_range)


@checked(cycles=POSITIVE, stress_ratio=RATIO, material=_material)
def el_haddad_plain_strength(cycles: Array, stress_ratio: Array, material: ElHaddad) -> Array:
    """Return the stress range that gives a life in the material without defects.

    This is the material's fully reversed curve, moved to the stress ratio by Walker's correction. It falls without
    limit when b is below 0, so it has no fatigue limit::

        Sw(N) = (1 - R) A N^b ((1 - R) / 2)^-g

    Parameters
    ----------
    cycles : float or array_like
        The life N in cycles (not reversals), above 0.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.
    material : ElHaddad
        The material constants, in the units that :class:`ElHaddad` states.

    Returns
    -------
    float or numpy.ndarray
        The strength Sw as a stress range in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if ``material`` is not an :class:`ElHaddad` with legal constants.

    Examples
    --------
    >>> from probfat import physics
    >>> steel = physics.ElHaddad(  # the 17-4 stainless steel of Berez et al.
    ...     1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06
    ... )
    >>> round(float(physics.el_haddad_plain_strength(cycles=1e5, stress_ratio=0.1, material=steel)))
    1283
    """
    amplitude = material.strength_coefficient * exp(material.strength_exponent * log(cycles))
    per_peak = unchecked(walker_stress)(1.0, stress_ratio, material.walker_exponent)
    return amplitude * ((1 - stress_ratio) / per_peak)


def _uses_applied_range(variant: str) -> bool:
    if variant not in ("sheridan", "berez"):
        raise InputError(f"There is no El-Haddad variant {variant!r}. Choose 'sheridan' or 'berez'.")
    return variant == "berez"


def intrinsic_size(
    cycles: Array, driving: Array, stress_ratio: Array, material: ElHaddad, factor: Array, smooth: bool
) -> Array:
    """a0(N), for the stress range that drives the crack, unchecked."""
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
    """Return the stress range at which a part with a defect lasts a given number of cycles.

    This is El-Haddad's equation for a finite life, in which both the strength without a defect and the intrinsic size
    depend on the life (Berez, Sheridan and Saldaña)::

        S(N, a) = Sw(N) sqrt(a0 / (a + a0))
        a0(N) = max(ai(N), (dKth / (Y S*))^2 / pi)

    Sw is :func:`el_haddad_plain_strength`. The size ai is that of the crack which grows to the final size in N cycles
    at the range ``S*``, by :func:`paris_initial_size` with the coefficient k C.

    Parameters
    ----------
    cycles : float or array_like
        The life N in cycles (not reversals), above 0.
    defect_size : float or array_like
        The size a of the defect, as sqrt(area) in micrometres. It must be 0 or more, and below the material's
        ``final_size``.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.
    material : ElHaddad
        The material constants, in the units that :class:`ElHaddad` states.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.
    variant : {"sheridan", "berez"}, default "sheridan"
        Which stress range ``S*`` drives the crack. "sheridan" takes the strength without a defect, and suits any load.
        "berez" takes the applied range. It holds only at the load that its constants were tuned to, and allows unsafe
        defects at lower ones.
    applied_range : float or array_like, optional
        The applied stress range in MPa, above 0. Only the "berez" variant reads it. Without it, that variant finds the
        range that equals its own strength, which takes numbers and not tensors.
    smooth : bool, default False
        Whether to replace the maximum in a0 by a p-norm of order 8, which has no corner and so suits the fitting of a
        model. It raises a0 by at most 9%, where its two branches cross.

    Returns
    -------
    float or numpy.ndarray
        The strength as a stress range in MPa.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if ``material`` is not an :class:`ElHaddad` with legal constants, if the variant is unknown, or if "berez" is
        given tensors and no ``applied_range``.

    Examples
    --------
    >>> from probfat import physics
    >>> steel = physics.ElHaddad(  # the 17-4 stainless steel of Berez et al.
    ...     1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06
    ... )
    >>> round(float(physics.el_haddad_strength(cycles=1e5, defect_size=70, stress_ratio=0.1, material=steel)))
    400
    """
    plain = unchecked(el_haddad_plain_strength)(cycles, stress_ratio, material)
    driving = applied_range if _uses_applied_range(variant) else plain
    if driving is not None:
        intrinsic = intrinsic_size(cycles, driving, stress_ratio, material, geometry_factor, smooth)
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
    """Return the life of a part with a defect, by the finite-life El-Haddad model.

    This is the inverse of :func:`el_haddad_strength`. It is solved by root finding, so it takes no PyTensor tensors.
    The life does not fall to zero as the defect nears the final size, so check a defect of that order with
    :func:`paris_life` as well.

    Parameters
    ----------
    stress_range : float or array_like
        The stress range S (maximum less minimum) in MPa, above 0.
    defect_size : float or array_like
        The size a of the defect, as sqrt(area) in micrometres. It must be 0 or more, and below the material's
        ``final_size``.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.
    material : ElHaddad
        The material constants, in the units that :class:`ElHaddad` states.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.
    variant : {"sheridan", "berez"}, default "sheridan"
        Which stress range ``S*`` drives the crack. "sheridan" takes the strength without a defect, and suits any load.
        "berez" takes the applied range. It holds only at the load that its constants were tuned to, and allows unsafe
        defects at lower ones.
    smooth : bool, default False
        Whether to replace the maximum in a0 by a p-norm of order 8, which has no corner and so suits the fitting of a
        model. It raises a0 by at most 9%, where its two branches cross.

    Returns
    -------
    float or numpy.ndarray
        The life in cycles. A life below 1e-3 cycles is given as 0, and one above 1e30 as infinite.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if ``material`` is not an :class:`ElHaddad` with legal constants, if the variant is unknown, or if an argument
        is a tensor.

    Examples
    --------
    >>> from probfat import physics
    >>> steel = physics.ElHaddad(  # the 17-4 stainless steel of Berez et al.
    ...     1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06
    ... )
    >>> life = physics.el_haddad_life(stress_range=400, defect_size=70, stress_ratio=0.1, material=steel)
    >>> round(float(life), -3)
    107000.0
    """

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
    """Return the largest defect with which a part lasts a given number of cycles at a stress range.

    This is the inverse of :func:`el_haddad_strength`, which defines Sw and a0::

        a = a0(N) ((Sw(N) / S)^2 - 1)

    Parameters
    ----------
    cycles : float or array_like
        The life N in cycles (not reversals), above 0.
    stress_range : float or array_like
        The stress range S (maximum less minimum) in MPa, above 0.
    stress_ratio : float or array_like
        The stress ratio R (minimum over maximum stress), dimensionless and below 1.
    material : ElHaddad
        The material constants, in the units that :class:`ElHaddad` states.
    geometry_factor : float or array_like, default 0.65
        The geometry factor Y, dimensionless and above 0. Murakami's values are 0.65 for a defect at the surface and 0.5
        for an internal one.
    variant : {"sheridan", "berez"}, default "sheridan"
        Which stress range ``S*`` drives the crack. "sheridan" takes the strength without a defect, and suits any load.
        "berez" takes the applied range. It holds only at the load that its constants were tuned to, and allows unsafe
        defects at lower ones.
    smooth : bool, default False
        Whether to replace the maximum in a0 by a p-norm of order 8, which has no corner and so suits the fitting of a
        model. It raises a0 by at most 9%, where its two branches cross.

    Returns
    -------
    float or numpy.ndarray
        The size as sqrt(area) in micrometres. It is 0 where even a part without defects fails sooner, and is held just
        below the material's ``final_size``.

    Raises
    ------
    InputError
        If a value is not finite or is outside the range stated above, or if the shapes of the arrays do not match. Also
        if ``material`` is not an :class:`ElHaddad` with legal constants, or if the variant is unknown.

    Examples
    --------
    >>> from probfat import physics
    >>> steel = physics.ElHaddad(  # the 17-4 stainless steel of Berez et al.
    ...     1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06
    ... )
    >>> round(float(physics.el_haddad_defect(cycles=1e5, stress_range=400, stress_ratio=0.1, material=steel)))
    70
    """
    plain = unchecked(el_haddad_plain_strength)(cycles, stress_ratio, material)
    driving = stress_range if _uses_applied_range(variant) else plain
    intrinsic = intrinsic_size(cycles, driving, stress_ratio, material, geometry_factor, smooth)
    return minimum(_defect(plain, intrinsic, stress_range), material.final_size * (1 - 1e-9))
