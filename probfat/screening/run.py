"""`probfat.screen`."""

from collections.abc import Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from probfat.errors import InputError
from probfat.notices import warn
from probfat.prediction.results import numbers
from probfat.screening.curves import Method, Prediction, life_grid
from probfat.screening.estimate import Screening
from probfat.screening.method_error import MEASURED, MethodError
from probfat.screening.rough import rough_surfaces
from probfat.screening.smooth import SHORT_LIFE, smooth_material

Value = float | tuple[float, float] | str | None
PerSurface = Value | list[Any] | Mapping[str, Any]
LIMIT_CYCLES = 5e6


def estimate(given: Mapping[str, Any], error: MethodError = MEASURED) -> Screening:
    """The estimate for the keywords of `screen` that are not None."""
    limit, anchor = float(given.get("limit_cycles", LIMIT_CYCLES)), float(given.get("anchor_cycles", SHORT_LIFE))
    if not (1e5 <= limit <= 1e10 and 0.5 <= anchor <= 1e4):
        raise InputError("`limit_cycles` must lie between 1e5 and 1e10, and `anchor_cycles` between 0.5 and 10,000.")
    interval = float(numbers("interval", given.get("interval", 0.9), 0, 1))
    if not 0.5 <= interval <= 0.99:
        raise InputError("`interval` must lie between 0.5 and 0.99: the method's error is not known further out.")
    method = Method(life_grid(SHORT_LIFE, anchor, limit), anchor, limit, error)
    smooth = smooth_material(given, method.cycles, limit)
    predictions = [Prediction(smooth, rough, method) for rough in rough_surfaces(given)]
    return Screening(predictions, interval, {key: given[key] for key in ("load", "cycles") if key in given})


def screen(
    *,
    uts: Value = None,
    fatigue_limit: Value = None,
    strength_fraction: Value = None,
    strength_coefficient: Value = None,
    strength_exponent: Value = None,
    short_life_exponent: Value = None,
    long_life_exponent: Value = None,
    ductility_coefficient: Value = None,
    ductility_exponent: Value = None,
    modulus: Value = None,
    fit: Any = None,
    at: Mapping[str, Any] | None = None,
    kf: PerSurface = None,
    scan: Any = None,
    scan_unit: str | None = None,
    method: Literal["hybrid", "arola-ramulu"] | None = None,
    hybrid: PerSurface = None,
    rv: PerSurface = None,
    rmode: PerSurface = None,
    rsk: PerSurface = None,
    rku: PerSurface = None,
    ra: PerSurface = None,
    rt: PerSurface = None,
    rz: PerSurface = None,
    grain_size: PerSurface = None,
    valley_radius: PerSurface = None,
    layer_thickness: PerSurface = None,
    load: ArrayLike | None = None,
    cycles: ArrayLike | None = None,
    stress_ratio: float | None = None,
    load_kind: Literal["amplitude", "range", "max"] | None = None,
    stress_unit: str | None = None,
    walker_exponent: Value = None,
    limit_cycles: float = LIMIT_CYCLES,
    anchor_cycles: float = SHORT_LIFE,
    interval: float = 0.9,
) -> Screening:
    """Estimate the S-N curve of a rough surface before any fatigue test of it.

    The surface's notch factor Kf lowers the curve of the smooth material (Lee et al. 2020, 2021 and 2022). Describe
    the material in one way, and each surface in one way. Any of their numbers may carry a standard deviation, as
    ``(2.3, 0.36)``, ``"2.3+-0.36"`` or ``"2.3+-15%"``. For several surfaces, pass a dict by name.

    Parameters
    ----------
    uts, fatigue_limit : optional
        The smooth material's tensile strength, and its fully reversed strength at ``limit_cycles``, in MPa.
    strength_fraction : optional
        The strength at 1,000 cycles over the tensile strength. By default 0.85 ± 0.05.
    strength_coefficient, strength_exponent : optional
        Or Basquin's constants, for amplitude = coefficient (2N)^exponent, in MPa.
    short_life_exponent, long_life_exponent : optional
        With either of those, the slopes of a tri-slope curve below 1,000 cycles and beyond ``limit_cycles``. The
        numbers above then describe its middle branch.
    ductility_coefficient, ductility_exponent, modulus : optional
        With Basquin's, the constants of a strain-life curve. The modulus is in MPa, and loads are then strains.
    fit : Fit or path, optional
        Or a fit of smooth specimens. Loads are then in its kind and unit.
    at : dict, optional
        Which of the fit's curves is the smooth one, as in ``{"condition": "machined"}``.
    kf : optional
        The surface's fatigue notch factor.
    scan : path or Surface, optional
        Or a profile or height map. A file has only its tilt removed, and a Surface is taken as prepared.
    scan_unit : str, optional
        The unit of a file that states none.
    method : {"hybrid", "arola-ramulu"}, optional
        The formula for Kt of a scan. By default, hybrid.
    hybrid : optional
        Or the hybrid roughness parameter, in um.
    rv, rmode, rsk, rku : optional
        Or what that is made from: Rv - Rmode Rsk Rku, with lengths in um. Rv may stand alone.
    ra, rt, rz : optional
        Or the values for Arola and Ramulu's formula, in um. Rz is the ten-point height.
    grain_size : optional
        In um. Needed unless ``kf`` is given.
    valley_radius, layer_thickness : optional
        In um: the radius of the valleys, or the layer thickness, which is twice that on an as-built surface. A scan
        with neither uses its measured radius.
    load, cycles : float or list, optional
        Loads to give lives for, and lives to give strengths for. With neither, strengths at a few lives.
    stress_ratio : float, optional
        R of the loads asked about. By default -1.
    load_kind : {"amplitude", "range", "max"}, optional
        The kind of those loads. By default, amplitude.
    stress_unit : str, optional
        The unit of every stress given and returned. By default, MPa.
    walker_exponent : optional
        For mean stress. By default 0.5 ± 0.12.
    limit_cycles : float, default 5,000,000
        The life of the fatigue limit, at which Kf acts in full.
    anchor_cycles : float, default 1,000
        The life below which the surface makes no difference.
    interval : float, default 0.9
        The share of tests that the band should hold.

    Returns
    -------
    Screening
        The estimate. It is no allowable, but `fit` takes it as a prior: ``fit(tests, screening=...)``.

    Raises
    ------
    InputError
        If an input is missing, impossible or of no use, or a scan states no unit.

    Examples
    --------
    >>> import probfat as pf
    >>> result = pf.screen(uts=650, fatigue_limit=300, kf="2.30+-0.36", cycles=5e6)
    >>> round(result["estimate"][0]), result["most_doubt"][0]
    (130, 'kf')
    """
    result = estimate({name: value for name, value in locals().items() if value is not None})
    warn(*result.notices)
    return result
