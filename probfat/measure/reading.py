"""Reading profiles and height maps. Spacing and units come from the file or the caller, never a guess."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from probfat._files import PathLike
from probfat.errors import InputError, warn
from probfat.measure.delimited import read_block
from probfat.measure.layouts import Raw, interpret, profiles
from probfat.measure.lengths import micrometres_per
from probfat.measure.surface import Surface, blocks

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
        values = np.load(path, allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path} as an array of numbers. Save it again with numpy.save.") from error
    return _from_array(np.asarray(values), str(path))


def _from_vendor(path: Path) -> Raw:
    try:
        from SurfaceTopography import open_topography
    except ImportError:
        raise InputError(
            f"{path} is not a text or .npy file. For instruments' own formats, run "
            "pip install 'probfat[vendor]'; or export the heights as CSV."
        ) from None
    try:
        with open_topography(str(path)) as reader:
            scan, channel = reader.topography(), reader.default_channel.name
            notes = [f"{path}: read the channel {channel!r}."] if len(reader.channels) > 1 else []
        z: np.ndarray = np.ma.filled(np.ma.array(scan.heights(), dtype=float), np.nan).T
        factor = micrometres_per(scan.unit) or (1e-4 if scan.unit in ("Å", "Å") else None)
        if scan.is_uniform:
            steps = [float(size) for size in scan.pixel_size]
            raw = Raw(np.array(np.atleast_2d(z), order="C"), z.ndim == 2, steps=(steps[0], steps[-1]))
        else:
            raw = profiles(np.asarray(scan.positions(), dtype=float), z[None], np.arange(len(z)) + 1, str(path))
    except InputError:
        raise
    except Exception as error:  # dozens of readers, each with errors of its own
        reason = str(error).strip().split("\n")[0][:120] if "Detect" not in type(error).__name__ else "unknown format"
        raise InputError(f"SurfaceTopography cannot read {path} ({reason}). Export the heights as CSV.") from error
    raw.height_factor, raw.step_factor, raw.notes = factor, factor, raw.notes + notes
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
                    f"a missing point. If so, give --missing {value:.9g}."
                )


def _settle(stated: float | None, given: float | None, what: str, name: str) -> float | None:
    if stated and given and not np.isclose(stated, given, rtol=0.01):
        warn(f"{name} states {what} of {stated:g} um, but {given:g} um was given and is used.")
    return stated if given is None else given


def read_surface(
    source: PathLike | np.ndarray,
    *,
    unit: str | None = None,
    spacing: float | None = None,
    line_spacing: float | None = None,
    position: str | None = None,
    height: str | Sequence[str] = (),
    missing: float | None = None,
    along: Literal["rows", "columns"] = "rows",
    flip: bool = False,
) -> Surface:
    """Read profiles or a height map from delimited text, a .npy file, an array or an instrument's own file.

    unit: of the heights and positions for which the file states none.
    spacing, line_spacing: um along the rows and between them. One spacing alone means square pixels.
    position, height: columns of a text file, by header or by number from 1.
    missing: the value that marks a missing point.
    along: the direction of the load in a map.
    flip: the heights rise into the material.
    """
    if unit is not None and micrometres_per(unit) is None:
        raise InputError(f"{unit!r} is not a unit of length. Use nm, um, mm, cm, m, uin or in.")
    if along not in ("rows", "columns"):
        raise InputError(f"The lines run along rows or columns, not {along!r}.")
    if isinstance(source, np.ndarray):
        name, raw = "array", _from_array(source.copy(), "The array")
    elif not (path := Path(source)).is_file():
        raise InputError(f"There is no file {path}. Check the path; for a folder, name its files, as in *.csv.")
    elif path.suffix.lower() in _TEXT:
        name = str(path)
        raw = interpret(read_block(path), name, position, [height] if isinstance(height, str) else height)
    else:
        name, raw = str(path), _from_npy(path) if path.suffix.lower() == ".npy" else _from_vendor(path)

    height_factor, step_factor = (found or micrometres_per(unit) for found in (raw.height_factor, raw.step_factor))
    if height_factor is None or (step_factor is None and raw.steps[0] and spacing is None):
        raise InputError(
            f"{name} does not state the unit of its {'heights' if height_factor is None else 'positions'}. "
            "Give it, as in --unit um, or put it in the headers, as in position_mm and height_um."
        )
    if unit and raw.height_factor and raw.height_factor != micrometres_per(unit):
        raw.notes.append(f"{name} states the unit of its heights, so --unit does not apply to them.")
    stated = [step and step_factor and step * step_factor for step in raw.steps]
    if raw.is_map and line_spacing is None and spacing is not None and stated[0] == stated[1]:
        line_spacing = spacing
    spacing = _settle(stated[0], spacing, "a spacing", name)
    line_spacing = _settle(stated[1], line_spacing, "a line spacing", name) if raw.is_map else None
    if spacing is None or (raw.is_map and line_spacing is None):
        option = "--spacing" if spacing is None else "--line-spacing"
        raise InputError(f"{name} does not state how far apart its points are. Give it, as in {option} 0.5um.")

    heights, start = raw.heights, raw.start * (step_factor or 0)
    _mark_missing(heights, missing, name)
    heights *= -height_factor if flip else height_factor
    if along == "columns" and line_spacing is not None:
        heights, spacing, line_spacing, start = heights.T, line_spacing, spacing, 0.0
    lines, points = heights.shape
    what = f"a map of {lines:,} lines" if raw.is_map else f"{lines} profiles" if lines > 1 else "a profile"
    note = f"{name}: {what} of {points:,} points, {spacing:.5g} um apart."
    return Surface(heights, spacing, line_spacing, start, name, (note, *raw.notes))
