"""A surface cut into pieces: the deepest valley of each, and how parameters change with length."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.surface.direction import check_direction
from probfat.measure.surface.grid import MIN_POINTS, Surface, mean_height, positive
from probfat.measure.surface.heights import line_parameters
from probfat.measure.surface.parameters import with_unit
from probfat.notices import Notice, measuring, warn

_STUDY_LINES = 200
_STUDY_HALVINGS = 5
_STUDIED = ("ra", "rq", "rp", "rv", "rt", "rsk", "rku", "rmode", "hybrid", "hybrid_mode")


def section_maxima(depths: np.ndarray, size: int, name: str) -> tuple[np.ndarray, list[Notice]]:
    """The largest of each whole run of `size` depths. The last run takes the deepest of all, if that lies beyond it."""
    whole = len(depths) // size * size
    maxima = np.fmax.reduce(depths[:whole].reshape(-1, size), axis=1)
    deepest = float(np.nanmax(depths))
    if deepest <= np.fmax.reduce(maxima):
        return maxima, []
    maxima[-1] = deepest
    return maxima, [measuring.deepest_in_remainder(name, deepest)]


def dependence(depths: np.ndarray, name: str) -> list[Notice]:
    """A warning if neighbouring sections share their valleys, since a Gumbel fit takes them as independent."""
    if len(depths) < 10 or min(np.ptp(depths[1:]), np.ptp(depths[:-1])) <= 1e-6 * np.abs(depths).max():
        return []
    correlation = float(np.corrcoef(depths[1:], depths[:-1])[0, 1])
    if correlation <= max(0.3, 3 / np.sqrt(len(depths))):
        return []
    return [measuring.dependent_sections(name, correlation)]


def with_notices(table: pd.DataFrame, notices: Sequence[Notice]) -> pd.DataFrame:
    """A table for the user, which carries its notices in ``attrs``. Their warnings are issued."""
    warn(*notices)
    table.attrs["notices"] = tuple(notices)
    return table


def _sections(
    heights: np.ndarray, depths: np.ndarray, size: int, name: str
) -> tuple[pd.DataFrame, np.ndarray, list[Notice]]:
    """The usable sections of one line or map, and the measured points of each."""
    maxima, notices = section_maxima(depths, size, name)
    points = np.array([np.isfinite(heights[:, i * size : (i + 1) * size]).sum() for i in range(len(maxima))])
    full = points >= max(points.max() / 2, 1)
    # Points are lost in deep valleys, so a sparse section may hold the one that matters.
    kept = full | (maxima > maxima[full].max(initial=-np.inf))
    if left_out := int(np.count_nonzero(points[~kept])):
        notices.append(measuring.sparse_sections(name, left_out))
    table = pd.DataFrame({"section": np.flatnonzero(kept) + 1, "valley_depth_um": maxima[kept]})
    return table, points[full], notices + dependence(maxima[kept], name)


def section_valleys(surface: Surface, section_length: float) -> pd.DataFrame:
    """Return the deepest valley in each of the equal sections of a surface.

    A profile's depths are below the mean of the whole line. A map's sections span its full width, since neighbouring
    lines cross the same valleys, and their depths are below the mean plane. What is left after the last whole section
    is not used, nor is a section with under half the points of the fullest, unless it holds the deepest valley of its
    line or map. The table is ready for :func:`probfat.extremes`.

    Parameters
    ----------
    surface : Surface
        The surface, with its form already removed by :func:`prepare`. Its lengths are in micrometres.
    section_length : float
        The length of a section in micrometres, which is rounded to a whole number of points.

    Returns
    -------
    pandas.DataFrame
        One row for each section, with these columns.

        - ``line`` is the number of the line, from 1. A map has no such column.
        - ``section`` is the number of the section, from 1.
        - ``valley_depth_um`` is the depth of its deepest valley in micrometres.
        - ``length_mm`` is its length in millimetres. A map has ``area_mm2``, in square millimetres, instead.

    Raises
    ------
    InputError
        If a section would hold fewer than 8 points, or be longer than a line.

    Examples
    --------
    The shipped profiles are synthetic.

    >>> import probfat
    >>> from probfat import measure
    >>> path = probfat.examples()["data/synthetic_profiles/AB.csv"]
    >>> surface = measure.prepare(measure.read_surface(path))
    >>> valleys = measure.section_valleys(surface, section_length=250)
    >>> len(valleys), round(float(valleys["valley_depth_um"].max()), 1)
    (32, 15.7)
    """
    size, total = round(positive(section_length, "section length") / surface.spacing), len(surface.positions)
    if not MIN_POINTS <= size <= total:
        raise InputError(
            f"A section of {section_length:g} um does not suit {surface.name}. Choose one from "
            f"{MIN_POINTS * surface.spacing:g} to {total * surface.spacing:g} um."
        )
    name = surface.name
    if surface.is_map:
        depths = mean_height(surface.heights) - np.fmin.reduce(surface.heights, axis=0).astype(float)
        result, points, notices = _sections(surface.heights, depths, size, name)
        area = np.median(points) * surface.spacing * (surface.line_spacing or 0)
        result["area_mm2"] = float(f"{area / 1e6:.4g}")
    else:
        tables, notices = [], []
        for row in surface.usable_lines():
            table, _, of_line = _sections(surface.heights[row : row + 1], -surface.line(row), size, name)
            table.insert(0, "line", row + 1)
            tables.append(table)
            notices += of_line
        with_points = int(np.count_nonzero(surface.points_per_line()))
        if short := with_points - len(tables):
            notices.append(measuring.short_lines(name, short, with_points))
        result = pd.concat(tables, ignore_index=True)
        result["length_mm"] = float(f"{size * surface.spacing / 1e3:.4g}")
    if (result.valley_depth_um <= 0).any():
        notices.append(measuring.never_below_mean(name))
    return with_notices(result, notices)


def length_dependence(surface: Surface) -> pd.DataFrame:
    """Return how the roughness parameters change with the length over which they are measured.

    The lines are measured whole, in halves, in quarters and so on down to 32nds, as long as a piece keeps 8 points.
    Each piece is measured about its own mean. A large map is represented by 200 evenly spaced lines.

    Parameters
    ----------
    surface : Surface
        The surface, with its form already removed by :func:`prepare`. Its lengths are in micrometres.

    Returns
    -------
    pandas.DataFrame
        One row for each length, shortest first. ``length_um`` is the mean length of a piece, and ``pieces`` is their
        number. The other columns hold the mean and the standard deviation over the pieces of ``ra``, ``rq``, ``rp``,
        ``rv``, ``rt``, ``rsk``, ``rku``, ``rmode``, ``hybrid`` and ``hybrid_mode``, under names such as ``rv_um`` and
        ``rv_sd_um``. Columns that end in ``_um`` are in micrometres, and the others are dimensionless.

    Examples
    --------
    The shipped profiles are synthetic.

    >>> import probfat
    >>> from probfat import measure
    >>> path = probfat.examples()["data/synthetic_profiles/AB.csv"]
    >>> surface = measure.prepare(measure.read_surface(path))
    >>> measure.length_dependence(surface)["rv_um"].round(1).tolist()
    [5.6, 7.6, 9.5, 10.9, 12.2, 13.6]
    """
    check_direction(surface)
    rows = surface.usable_lines()
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _STUDY_LINES)).round().astype(int)]
    lines = []
    for row in rows:
        known = np.flatnonzero(~np.isnan(surface.heights[row]))
        lines.append(surface.line(row)[known[0] : known[-1] + 1])
    table = []
    for count in 2 ** np.arange(_STUDY_HALVINGS + 1):
        pieces = [piece for line in lines for piece in np.array_split(line, count)]
        pieces = [piece for piece in pieces if np.isfinite(piece).sum() >= max(MIN_POINTS, len(piece) / 2)]
        if not pieces:
            break
        values = pd.DataFrame(map(line_parameters, pieces))
        entry = {"length_um": np.mean(list(map(len, pieces))) * surface.spacing, "pieces": len(pieces)}
        for name in _STUDIED:
            entry |= {with_unit(name): values[name].mean(), with_unit(name, "_sd"): values[name].std()}
        table.append(entry)
    return pd.DataFrame(table[::-1])
