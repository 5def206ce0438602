"""Reading profiles and height maps. Spacing and units come from the file or the caller, never a guess."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.number_block import read_block
from probfat.measure.surface.grid import Surface, blocks, check_point_count
from probfat.measure.surface.layouts import Raw, interpret
from probfat.measure.surface.scales import check_scales
from probfat.measure.surface.sheets import read_sheet
from probfat.measure.surface.vendor import read_vendor
from probfat.notices import measuring, warn
from probfat.settings import setting
from probfat.tables.raw import SUFFIXES

_TEXT = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xyz", ".prn", "")


def _from_array(values: np.ndarray, name: str) -> Raw:
    """Takes over the array."""
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim == 2 and values.shape[1] <= 3:
        raise InputError(
            f"{name} has {values.shape[1]} columns. An array holds heights alone: one row for a profile, "
            "or a matrix for a map. Save positions with heights as text."
        )
    heights = Surface(values, 1.0, name=name).heights
    return Raw(heights, len(heights) > 1)


def _from_npy(path: Path) -> Raw:
    try:
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)  # which reads only the shape
    except (ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path} as an array of numbers. Save it again with numpy.save.") from error
    check_point_count(path, np.size(mapped))
    return _from_array(np.asarray(np.load(path, allow_pickle=False)), str(path))


def _from_file(path: Path, unit: str | None, sheet: str | None, position: str | None, heights: Sequence[str]) -> Raw:
    suffix = path.suffix.lower()
    if sheet is not None and suffix not in SUFFIXES:
        raise InputError(f"{path} is not a workbook, and has no sheets. Leave out `sheet`.")
    if suffix in _TEXT:
        return interpret(read_block(path), str(path), position, heights)
    if suffix in SUFFIXES and (block := read_sheet(path, sheet)) is not None:
        return interpret(block, str(path), position, heights)
    raw = _from_npy(path) if suffix == ".npy" else read_vendor(path, unit)
    if position or heights:
        raw.notices.append(measuring.no_named_columns(str(path)))
    return raw


def _mark_missing(heights: np.ndarray, missing: float | None, name: str) -> None:
    for rows in blocks(heights) if missing is not None else ():
        heights[rows][np.isclose(heights[rows], missing or 0.0, rtol=1e-7, atol=0)] = np.nan
    if not np.isfinite(np.fmin.reduce(heights, axis=None)):
        return
    for value in (float(np.nanmin(heights)), float(np.nanmax(heights))):
        if abs(value) >= 1e9 or re.fullmatch(r"9{3,}(\.9+)?|3276[78]|65535", f"{abs(value):.7g}"):
            others = heights[:: max(1, len(heights) // 100)]
            others = others[np.isfinite(others) & (others != value)]
            if others.size and np.abs(others - value).min() > np.ptp(others):
                raise InputError(
                    f"{name} holds the height {value:.9g}, far from the others, which looks like a mark for "
                    f"a missing point. If so, give {setting('missing', value)}."
                )


def _factors(
    raw: Raw, name: str, unit: str | None, position_unit: str | None, spacing: float | None
) -> tuple[float, float | None]:
    """Um per unit of the heights, and of the positions. A unit that the file states comes before one that is given."""
    height_factor = raw.height_factor or micrometres_per(unit)
    step_factor = raw.step_factor or micrometres_per(position_unit or unit)
    in_headers = "or put it in the headers, as in position_mm and height_um."
    positions_unknown = step_factor is None and raw.steps[0]
    if height_factor is None:
        also = ' (with `position_unit="mm"`, if the positions have another)' if positions_unknown else ""
        raise InputError(
            f'{name} does not state the unit of its heights. Give it, as in `unit="um"`{also}, {in_headers}'
        )
    if positions_unknown and spacing is None:
        raise InputError(
            f'{name} does not state the unit of its positions. Give it, as in `position_unit="mm"`, {in_headers}'
        )
    if position_unit and raw.step_factor and raw.step_factor != micrometres_per(position_unit):
        raw.notices.append(measuring.unit_stated(name, "positions", "position_unit"))
    if unit and raw.height_factor and raw.height_factor != micrometres_per(unit):
        raw.notices.append(measuring.unit_stated(name, "heights", "unit"))
    return height_factor, step_factor


def _settle(raw: Raw, name: str, keyword: str, stated: float | None, given: float | None) -> float:
    """A spacing in um. One that is given comes before the file's."""
    if stated and given and not np.isclose(stated, given, rtol=0.01):
        raw.notices.append(measuring.spacing_overridden(name, keyword, stated, given))
    spacing = stated if given is None else given
    if spacing is None:
        raise InputError(f"{name} does not state how far apart its points are. Give it with `{keyword}`.")
    return spacing


def read_surface(
    source: PathLike | np.ndarray,
    *,
    unit: str | None = None,
    spacing: float | None = None,
    line_spacing: float | None = None,
    position: str | None = None,
    height: str | Sequence[str] = (),
    missing: float | None = None,
    along: Literal["rows", "columns"] | None = None,
    flip: bool = False,
    position_unit: str | None = None,
    sheet: str | None = None,
) -> Surface:
    """Read profiles or a height map from a file or an array.

    The file may be delimited text, a workbook, a ``.npy`` file or an instrument's own file, which needs the ``vendor``
    extra. Spacing and units come from the file or from the arguments, and are never guessed. A unit that the file
    states is used in place of one that is given. A spacing that is given is used in place of the file's, with a warning
    if they differ.

    Parameters
    ----------
    source : str, path-like or numpy.ndarray
        The measurement. An array holds heights alone, as one row for a profile or a matrix for a map, and needs
        ``unit`` and ``spacing``.
    unit : str, optional
        The unit of the heights and positions for which the file states none, such as "nm", "um" or "mm".
    spacing : float, optional
        The distance between the points of a row in micrometres, whatever ``unit`` is. One spacing alone means square
        pixels.
    line_spacing : float, optional
        The distance between the rows of a map in micrometres.
    position : str, optional
        The column of positions in a text file or sheet, by header or by number from 1.
    height : str or list of str, optional
        The column of heights, by header or by number from 1. There may be several, each of which is a profile.
    missing : float, optional
        The value that marks a missing point, as it is written in the file.
    along : {"rows", "columns"}, optional
        The direction of the load in a map. By default it is the rows, but a map that is over twice as rough down its
        columns is then not measured. A profile has only one direction, and "columns" then gives a warning.
    flip : bool, default False
        Whether the heights in the file rise into the material, and so must change sign.
    position_unit : str, optional
        The unit of positions for which the file states none, if it is not ``unit``.
    sheet : str, optional
        A workbook's sheet, by name or by number from 1.

    Returns
    -------
    Surface
        The heights and their spacing in micrometres, with no form removed.

    Raises
    ------
    InputError
        If the file cannot be read, if a unit or spacing is neither stated nor given, if the scale is impossible for a
        real surface, if it has over 250 million points, or if a height looks like a mark for a missing point.

    Examples
    --------
    The shipped profiles are synthetic.

    >>> import probfat
    >>> from probfat import measure
    >>> path = probfat.examples()["data/synthetic_profiles/AB.csv"]
    >>> surface = measure.read_surface(path)
    >>> surface.heights.shape, round(surface.spacing, 3)
    ((4, 1000), 2.0)
    """
    for given in (unit, position_unit):
        if given is not None and micrometres_per(given) is None:
            raise InputError(f"{given!r} is not a unit of length. Use nm, um, mm, cm, m, uin or in.")
    if along not in ("rows", "columns", None):
        raise InputError(f"The lines run along rows or columns, not {along!r}.")
    if isinstance(source, np.ndarray):
        check_point_count("The array", source.size)
        name, raw = "array", _from_array(source.copy(), "The array")
        if position or height:
            raw.notices.append(measuring.no_named_columns("An array"))
    elif not (path := Path(source)).is_file():
        raise InputError(f"There is no file {path}. Check the path; for a folder, name its files, as in *.csv.")
    else:
        name, raw = str(path), _from_file(path, unit, sheet, position, [height] if isinstance(height, str) else height)

    height_factor, step_factor = _factors(raw, name, unit, position_unit, spacing)
    one_unit = bool(raw.steps[0]) and not (raw.step_factor or position_unit or spacing)
    stated = [step and step_factor and step * step_factor for step in raw.steps]
    if raw.is_map and line_spacing is None and stated[0] == stated[1]:
        line_spacing = spacing
    spacing = _settle(raw, name, "spacing", stated[0], spacing)
    if raw.is_map:
        line_spacing = _settle(raw, name, "line_spacing", stated[1], line_spacing)
    elif along == "columns" or line_spacing is not None:
        raw.notices.append(measuring.no_map(name, "along" if along == "columns" else "line_spacing"))
        line_spacing = None

    heights, start = raw.heights, raw.start * (step_factor or 0)
    _mark_missing(heights, missing, name)
    heights *= -height_factor if flip else height_factor
    if along == "columns" and line_spacing is not None:
        heights = heights.T
        spacing, line_spacing = line_spacing, spacing
        start = 0.0
    lines, points = heights.shape
    notices = (measuring.surface_read(name, raw.is_map, lines, points, spacing), *raw.notices)
    surface = Surface(heights, spacing, line_spacing, start, name, notices, direction_assumed=along is None)
    check_scales(surface, one_unit=one_unit)
    warn(*notices)
    return surface
