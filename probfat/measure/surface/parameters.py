"""Roughness parameters and notch factors: per line, over the lines, and over the area."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from probfat import physics
from probfat.errors import InputError
from probfat.measure.surface.direction import check_direction
from probfat.measure.surface.grid import Surface, blocks, mean_height, positive
from probfat.measure.surface.heights import height_parameters, line_parameters, root_mean_square
from probfat.measure.surface.valleys import elements
from probfat.notices import Notice, measuring, warn

_SAMPLING_LENGTHS = 5  # to an evaluation length, by default, in ISO 4288
_LEAST_HYBRID = 0.5  # times Rv; the formula gives less only on surfaces that it was not made for
_UNITLESS = ("rsk", "rku", "ssk", "sku", "q", "line")


def with_unit(name: str, tag: str = "") -> str:
    """A parameter's column header, as in `hybrid_um` or, with the tag "_sd", `hybrid_sd_um`."""
    return name + tag + ("" if name in _UNITLESS or name.startswith(("kt_", "kf_")) else "_um")


@dataclass(frozen=True, eq=False)
class Roughness:
    """The roughness parameters of one surface.

    :func:`roughness` returns it, and lists the parameters. Lengths are in micrometres.

    Attributes
    ----------
    name : str
        The name of the surface.
    lines : pandas.DataFrame
        One row for each usable line, indexed by the line's number from 1, and one column for each parameter.
    areal : dict of str to float
        For a height map, the parameters of all its points together. ``sa``, ``sq``, ``sp``, ``sv``, ``st``, ``smode``,
        ``hybrid`` and ``hybrid_mode`` are in micrometres, and ``ssk`` and ``sku`` are dimensionless. It is empty for
        profiles.
    notices : tuple of Notice
        The notes and warnings of the measurement.
    """

    name: str
    lines: pd.DataFrame
    areal: dict[str, float]
    notices: tuple[Notice, ...] = ()

    @property
    def mean(self) -> dict[str, float]:
        """Each parameter's mean over the lines that have it, as a dict, with lengths in micrometres."""
        return self.lines.mean().to_dict()

    @property
    def sd(self) -> dict[str, float]:
        """Each parameter's standard deviation between lines, as a dict, with lengths in micrometres.

        It is NaN for a single line.
        """
        return self.lines.std().to_dict()


def _one_line(line: np.ndarray, spacing: float, sampling_length: float | None) -> dict[str, float]:
    known = np.flatnonzero(~np.isnan(line))
    line = line[known[0] : known[-1] + 1]
    values = line_parameters(line)
    features = elements(line if values["rq"] else np.zeros_like(line), spacing)
    radii = [valley.radius for valley in features.deepest if np.isfinite(valley.radius)]
    points = len(line) // _SAMPLING_LENGTHS if sampling_length is None else round(sampling_length / spacing)
    rv_sampled = rz_sampled = np.nan
    if 2 <= points <= len(line):
        pieces = line[: len(line) // points * points].reshape(-1, points)
        low, high = np.fmin.reduce(pieces, axis=1), np.fmax.reduce(pieces, axis=1)
        rv_sampled, rz_sampled = -float(np.nanmean(low)), float(np.nanmean(high - low))
    return values | {
        "rz_iso": features.ten_point_height,
        "rsm": features.valley_spacing,
        "rsm_elements": features.mean_width,
        "valley_radius": sum(radii) / len(radii) if radii else np.nan,
        "rv_sampled": rv_sampled,
        "rz_sampled": rz_sampled,
        "length": len(line) * spacing,
    }


def _where_defined(formula: Callable[..., Any], *inputs: Any) -> np.ndarray:
    """A formula of the physics module on the lines that have all its inputs; NaN on the others."""
    table = np.array(np.broadcast_arrays(*inputs), dtype=float)
    defined = (table >= 0).all(axis=0)
    result = np.full(table.shape[1], np.nan)
    if defined.any():
        result[defined] = formula(*table[:, defined])
    return result


def _notch_factors(lines: pd.DataFrame, radius: Any, material_length: float | None) -> dict[str, np.ndarray]:
    factors = {
        "kt_hybrid": _where_defined(physics.kt_hybrid, lines.hybrid, radius),
        "kt_arola_ramulu": _where_defined(physics.kt_arola_ramulu, lines.ra, lines.rt, lines.rz_iso, radius),
        "kt_neuber": _where_defined(physics.kt_neuber, lines.rt, radius),
        "kt_valley": _where_defined(physics.kt_valley, lines.rv, lines.rsm),
    }
    if material_length is None:
        return factors
    q = _where_defined(physics.notch_sensitivity, radius, positive(material_length, "material length"))
    fatigue = {
        name.replace("kt_", "kf_"): _where_defined(physics.fatigue_notch_factor, kt, q) for name, kt in factors.items()
    }
    return factors | {"q": q} | fatigue


def centred_parts(surface: Surface) -> Iterator[np.ndarray]:
    """Every measured height, a part at a time: about a map's mean, or about each profile's own."""
    if surface.is_map:
        level = mean_height(surface.heights)
        parts = (surface.heights[rows].astype(float) - level for rows in blocks(surface.heights))
    else:
        parts = (surface.line(row) for row in surface.usable_lines())
    return (z[~np.isnan(z)] for z in parts)


def area_parameters(surface: Surface) -> dict[str, float]:
    """Sa, Sq and the rest, of all the heights together."""
    return height_parameters(centred_parts(surface), root_mean_square(centred_parts(surface)), "s")


def _raise_low_hybrids(name: str, lines: pd.DataFrame, areal: dict[str, float]) -> list[Notice]:
    """Put the deepest valley in place of a hybrid parameter that would hide it."""
    low = lines.hybrid < _LEAST_HYBRID * lines.rv
    lines.loc[low, "hybrid"] = lines.rv[low]
    areal_low = bool(areal) and areal["hybrid"] < _LEAST_HYBRID * areal["sv"]
    if areal_low:
        areal["hybrid"] = areal["sv"]
    return [measuring.hybrid_raised(name, int(low.sum()), areal_low)] if low.any() or areal_low else []


def _doubts(surface: Surface, result: Roughness, measured_radius: bool) -> Iterator[Notice]:
    name, mean = surface.name, result.mean
    with_points = int(np.count_nonzero(surface.points_per_line()))
    if short := with_points - len(result.lines):
        yield measuring.short_lines(name, short, with_points)
    if result.areal and result.areal["sq"] > 2 * mean["rq"]:
        yield measuring.varies_across(name)
    if measured_radius and mean["valley_radius"] < 2 * surface.spacing:
        yield measuring.radius_unresolved(name, mean["valley_radius"])
    if mean["hybrid"] > 3 * mean["rv"]:
        yield measuring.hybrid_too_large(name, mean["hybrid"], mean["rv"], mean["rsk"], mean["rku"])


def roughness(
    surface: Surface,
    *,
    material_length: float | None = None,
    valley_radius: float | None = None,
    sampling_length: float | None = None,
) -> Roughness:
    """Return the roughness parameters and notch factors of a prepared surface.

    Each line is measured about its own mean. A line with under half the points of the fullest one is left out, and a
    parameter that a line cannot give is NaN. These parameters are in micrometres:

    - ``ra`` and ``rq`` are the mean absolute height and the root mean square height.
    - ``rp``, ``rv`` and ``rt`` are the highest peak, the deepest valley and their sum, on the whole line. They grow
      with ``length``, which is the length of the line.
    - ``rv_sampled`` and ``rz_sampled`` are the deepest valley and the peak-to-valley height, averaged over sampling
      lengths.
    - ``rmode`` is the mode of the heights less their mean.
    - ``hybrid`` is ``Rv - Rmode Rsk Rku`` (Lee et al. 2021), or Rv where that is under half of Rv.
      ``hybrid_mode`` is ``Rv + Rmode``.
    - ``rz_iso`` is the ten-point height.
    - ``rsm`` is the mean spacing of the global valleys (Pal et al. 2024), which reach the root mean square depth of the
      profile below its mean line. ``rsm_elements`` is the mean width of every peak and its valley, as in
      ISO 21920-2.
    - ``valley_radius`` is the mean root radius of the five deepest valleys, or of as many as there are.

    These are dimensionless:

    - ``rsk`` and ``rku`` are the skewness and the kurtosis, which is 3 for a normal distribution.
    - ``kt_hybrid``, ``kt_arola_ramulu``, ``kt_neuber`` and ``kt_valley`` are Kt in tension, by the functions of those
      names in ``probfat.physics``. Neuber's Rz is ``rt``.
    - With ``material_length``, ``q`` is the notch sensitivity, and ``kf_hybrid`` and so on are Kf for each Kt.

    Parameters
    ----------
    surface : Surface
        The surface, with its form already removed by :func:`prepare`. Its lengths are in micrometres.
    material_length : float, optional
        The grain size in micrometres. It adds the notch sensitivity and Kf.
    valley_radius : float, optional
        A radius in micrometres to use in place of the measured one, which then moves to ``measured_radius``. For an
        as-built surface, take half the layer thickness.
    sampling_length : float, optional
        The sampling length for ``rv_sampled`` and ``rz_sampled`` in micrometres. By default it is a fifth of the line.

    Returns
    -------
    Roughness
        The parameters of each line and, for a height map, of the whole area. Lengths are in micrometres.

    Raises
    ------
    InputError
        If a length that is given is not a finite number above 0, or if a map was read without ``along`` and is over
        twice as rough down its columns as along its rows.

    Examples
    --------
    The shipped profiles are synthetic.

    >>> import probfat
    >>> from probfat import measure
    >>> path = probfat.examples()["data/synthetic_profiles/AB.csv"]
    >>> surface = measure.prepare(measure.read_surface(path))
    >>> result = measure.roughness(surface, material_length=15)
    >>> round(result.mean["ra"], 2), round(result.mean["rv"], 1), round(result.mean["kf_hybrid"], 1)
    (4.34, 13.6, 1.8)
    """
    if sampling_length is not None:
        positive(sampling_length, "sampling length")
    check_direction(surface)
    rows = surface.usable_lines()
    lines = pd.DataFrame(
        [_one_line(surface.line(row), surface.spacing, sampling_length) for row in rows],
        index=pd.Index(rows + 1, name="line"),
    )
    areal = area_parameters(surface) if surface.is_map else {}
    notices = _raise_low_hybrids(surface.name, lines, areal)
    if valley_radius is not None:
        lines["measured_radius"] = lines.valley_radius
        lines["valley_radius"] = positive(valley_radius, "valley radius")
    lines = lines.assign(**_notch_factors(lines, lines.valley_radius, material_length))
    result = Roughness(surface.name, lines, areal)
    notices += _doubts(surface, result, valley_radius is None)
    warn(*notices)
    return replace(result, notices=tuple(notices))


def pooled(results: list[Roughness]) -> dict[str, float]:
    """Return one row of roughness parameters for several surfaces in the same condition.

    The keys are the headers that a fit reads from ``surfaces``. Each surface counts equally, however many lines it
    has. The standard deviations are the scatter between single lines, within and between surfaces, and are not standard
    errors. Rv grows with the length of a line, so a warning says if the lengths differ by more than 20%.

    Parameters
    ----------
    results : list of Roughness
        What :func:`roughness` returned for each of one or more surfaces.

    Returns
    -------
    dict of str to float
        The number of lines under ``lines``, and each parameter's mean and standard deviation under keys such as
        ``ra_um`` and ``ra_sd_um``, or ``rsk`` and ``rsk_sd``. Keys that end in ``_um`` are in micrometres, and the
        others are dimensionless.

    Examples
    --------
    The shipped profiles are synthetic.

    >>> import probfat
    >>> from probfat import measure
    >>> path = probfat.examples()["data/synthetic_profiles/AB.csv"]
    >>> surface = measure.prepare(measure.read_surface(path))
    >>> halves = [measure.Surface(rows, surface.spacing) for rows in (surface.heights[:2], surface.heights[2:])]
    >>> row = measure.pooled([measure.roughness(half) for half in halves])
    >>> row["lines"], round(row["rv_um"], 1), round(row["rv_sd_um"], 1)
    (4, 13.6, 2.0)
    """
    if not results:
        raise InputError("There is no surface to pool. Pass the results of roughness, in a list.")
    lines = pd.concat([result.lines for result in results], keys=range(len(results)))
    by_surface = lines.groupby(level=0)
    mean = by_surface.mean().mean()
    within, between = by_surface.var(ddof=0).mean(), by_surface.mean().var()
    sd = lines.std() if len(results) == 1 else (within + between) ** 0.5
    lengths = by_surface.length.mean()
    if lengths.max() > 1.2 * lengths.min():
        warn(measuring.unequal_lengths(lengths.min(), lengths.max()))
    row: dict[str, float] = {"lines": len(lines)}
    for name in lines.columns:
        row[with_unit(name)] = float(mean[name])
        if name != "length":
            row[with_unit(name, "_sd")] = float(sd[name])
    return row
