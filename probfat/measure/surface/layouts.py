"""What a block of numbers is: heights, positions with heights, x-y-z points, or a matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.number_block import Block, column_names
from probfat.measure.surface import gwyddion
from probfat.measure.surface.grid import check_point_count
from probfat.notices import Notice, measuring
from probfat.tables.raw import fold, understand

_POSITION = {"x", "location", "lateral", "distance", "length", "displacement", "traverse", "path"}
_SPACING = r"(lateral )?resolution|(point )?spacing|pixel ?(size|pitch)|calibration|sampling (interval|pitch)"
_LONGEST_STEP = 5  # in usual steps; anything longer is a gap


@dataclass
class Raw:
    """Heights as the file has them. Each factor is um per unit, or None where the file does not say."""

    heights: np.ndarray
    is_map: bool
    height_factor: float | None = None
    steps: tuple[float | None, float | None] = (None, None)  # along rows, and between them
    step_factor: float | None = None
    start: float = 0.0
    notices: list[Notice] = field(default_factory=list)


def _stated(block: Block) -> dict[str, str]:
    """The header's `key: value` and `key, value, unit` lines."""
    pairs = {}
    for line in block.header:
        pair = re.match(r"[#%\s\"]*([^:=,;\t\"]+)\"?\s*[:=,;\t][\s\":=,;]*(.*)", line)
        if pair:
            key, value = pair.groups()
            if block.dialect.delimiter != ",":
                value = re.sub(r"(?<=\d),(?=\d)", ".", value)
            pairs[" ".join(key.lower().replace("_", " ").split())] = re.sub(r'[,;"\s]+', " ", value).strip()
    return pairs


def _stated_spacing(stated: dict[str, str], axis: str) -> float | None:
    spacings = []
    for key, value in stated.items():
        named = re.fullmatch(rf"(?:(?:{axis}|xy)[ -]?)?(?:{_SPACING})(?: {axis})?(?: ?[(\[](?P<unit>.*)[)\]])?", key)
        written = re.fullmatch(r"(\d*\.?\d+(?:[eE][-+]?\d+)?) ?([^\s/]*)(?: ?/ ?\w+)?", value)
        # "Resolution" alone may well be the vertical one, unless it is per sample or per pixel.
        lateral = re.sub(r" ?[(\[].*", "", key) != "resolution" or "/" in value
        if named and written and lateral and (factor := micrometres_per(named["unit"] or written[2])):
            spacings.append(float(written[1]) * factor)
    return spacings[0] if spacings and np.allclose(spacings, spacings[0]) else None


def _stated_unit(stated: dict[str, str]) -> float | None:
    keys = [key for key in stated if re.fullmatch(r"((height|z|value|data) ?)?units?", key)]
    return micrometres_per(stated[max(keys, key=len)]) if keys else None


def _factor(name: str) -> float | None:
    return micrometres_per(understand(name).unit or name.strip("()[]"))


def _even_step(x: np.ndarray) -> tuple[float, float] | None:
    """The start and step of positions that are even but for the rounding of their last digit."""
    index = np.arange(len(x))
    step, start = np.polyfit(index, x, 1)
    digits = 10.0 ** np.arange(0, -13, -1)
    rounding = next((size for size in digits if np.allclose(x / size, np.round(x / size), 0, 1e-4)), 0.0)
    allowed = max(0.05 * abs(step), 0.6 * rounding if rounding < 10 * abs(step) else 0)
    if step == 0 or np.abs(x - start - step * index).max() > allowed:
        return None
    if abs(x[0] - start) < allowed:
        start = x[0]
    return float(start), float(f"{step:.12g}")


def profiles(x: np.ndarray, z: np.ndarray, line_numbers: np.ndarray, name: str) -> Raw:
    """Heights at stated positions, on an even grid."""
    if np.isnan(x).any() or np.isinf(x).any():
        raise InputError(f"{name}, line {line_numbers[(~np.isfinite(x)).argmax()]} has no position. Fill it in.")
    if x[-1] < x[0]:
        x, z, line_numbers = x[::-1], z[:, ::-1], line_numbers[::-1]
    steps, even = np.diff(x), _even_step(x)
    if (back := np.flatnonzero(steps < 0 if even else steps <= 0)).size:
        i = back[0]
        raise InputError(
            f"{name}, line {line_numbers[i + 1]}: the position goes from {x[i]:g} to {x[i + 1]:g}, so the "
            "profile overhangs or doubles back. Roughness needs one height at each position: keep the "
            "lowest one, or check that the first column is the position."
        )
    if even:
        return Raw(z, False, steps=(even[1], None), start=even[0])
    step = float(np.median(steps))
    if (x[-1] - x[0]) / step > 100 * len(x):
        i = steps.argmax()
        raise InputError(f"{name}, line {line_numbers[i + 1]}: the position jumps to {x[i + 1]:g}. Correct it.")
    check_point_count(name, len(z) * (x[-1] - x[0]) / step)
    grid = x[0] + step * np.arange(int((x[-1] - x[0]) / step + 1e-6) + 1)
    nearest = np.clip(np.round((x - x[0]) / step).astype(int), 0, len(grid) - 1)
    heights = np.full((len(z), len(grid)), np.nan)
    if np.abs(grid[nearest] - x).max() < 0.01 * step:  # an even grid with rows left out
        heights[:, nearest] = z
        return Raw(heights, False, steps=(step, None), start=float(x[0]))
    after = np.clip(np.searchsorted(x, grid), 1, len(x) - 1)
    for line, values in zip(heights, z, strict=True):
        if (known := np.isfinite(values)).sum() > 1:
            bridged = (steps[after - 1] > _LONGEST_STEP * step) | ~known[after] | ~known[after - 1]
            line[~bridged] = PchipInterpolator(x[known], values[known])(grid[~bridged])
            line[nearest[np.nanargmin(values)]] = np.nanmin(values)  # interpolation must not fill the valley
    return Raw(heights, False, steps=(step, None), start=float(x[0]), notices=[measuring.uneven_positions(name)])


def _points(block: Block, name: str) -> Raw:
    """x, y and z of each point of a grid, or of one straight line."""
    x, y, z = block.values.T
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if min(len(xs), len(ys)) == 1:
        return profiles(x if len(ys) == 1 else y, z[None], block.line_numbers, name)
    dense = len(xs) * len(ys) <= 4 * len(z) and np.isfinite([xs[0], xs[-1], ys[0], ys[-1]]).all()
    along, across = (_even_step(xs), _even_step(ys)) if dense else (None, None)
    if along is None or across is None:
        raise InputError(
            f"The three columns of {name} are not x, y and z on an even grid. Export a gridded height map, "
            "or name a profile's columns with `position=HEADER` and `height=HEADER`."
        )
    if len(np.unique(row * len(xs) + column)) < len(z):
        raise InputError(f"{name} has two heights at one place, as an overhang does. Keep the lowest one.")
    heights = np.full((len(ys), len(xs)), np.nan)
    heights[row, column] = z
    return Raw(heights, True, steps=(along[1], across[1]), start=along[0])


def _is_axis(values: np.ndarray) -> bool:
    return len(values) > 2 and bool(np.isfinite(values).all()) and _even_step(values) is not None


def _matrix(block: Block, names: list[str], name: str) -> Raw:
    z = block.values
    top = np.array([block.dialect.number(cell) for cell in names[1:]], dtype=float)
    has_corner = len(z) > 3 and (np.isnan(z[0, 0]) or z[0, 0] == 0) and not _is_axis(z[1, 1:])
    if not _is_axis(top) and has_corner and _is_axis(z[0, 1:]) and _is_axis(z[1:, 0]):
        top = z[0, 1:]
        z = z[1:]
    if _is_axis(top) and _is_axis(z[:, 0]):
        along, across = (_even_step(axis) or (0, 0) for axis in (top, z[:, 0]))
        return Raw(z[:, 1:], True, steps=(abs(along[1]), abs(across[1])), notices=[measuring.axes_in_matrix(name)])
    if any(_is_axis(first) and not _is_axis(second) for first, second in (z.T[:2], z[:2][[0, -1]])):
        raise InputError(
            f"The first row or column of {name} counts evenly, so it is not heights. Remove it from a "
            "height map; for profiles, head the first column position_um and the others height_um."
        )
    return Raw(z, len(z) > 1)


def _find(names: list[str], wanted: str, name: str) -> int:
    matches = [i for i, header in enumerate(names) if fold(header) == fold(wanted)]
    if len(matches) == 1:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{name} has no column {wanted!r}. Give a number from 1, or one of {names[:12]}.")


def _named_profiles(block: Block, names: list[str], position: int, chosen: list[int], name: str) -> Raw:
    chosen = chosen or [i for i in range(len(names)) if i != position]
    factors = {_factor(names[i]) for i in chosen}
    if len(factors) > 1:
        raise InputError(f"The height columns of {name} differ in unit. Choose with `height=HEADER`.")
    filled = ~np.isnan(block.values).all(axis=1)
    values = block.values[filled]
    raw = profiles(values[:, position], values[:, chosen].T, block.line_numbers[filled], name)
    raw.step_factor, raw.height_factor = _factor(names[position]), factors.pop()
    return raw


def _check_not_data(block: Block, names: list[str], name: str) -> None:
    """Refuse a first row of heights that passes for a header because its first cell is spoilt."""
    rest = np.array([block.dialect.number(cell) for cell in names[1:]], dtype=float)
    if not rest.size or np.isnan(rest).any() or _is_axis(rest):
        return
    if len(names) > 3 or any(map(_factor, column_names(replace(block, header=block.header[:-1])))):
        raise InputError(f"{name}, line {len(block.header)}: {names[0][:40]!r} is not a number. Correct it.")


def interpret(block: Block, name: str, position: str | None, heights: Sequence[str]) -> Raw:
    """The heights in a block, with whatever the file says of their spacing and units."""
    width, stated = block.values.shape[1], _stated(block)
    if len(block.values) < 2 and width < 4:
        raise InputError(f"{name} has only one row of numbers. Export the whole profile.")
    if scales := gwyddion.matrix_scales(block, name):
        return Raw(block.values, len(block.values) > 1, scales[1], scales[0], 1.0)
    if factors := gwyddion.point_factors(block):
        return replace(_points(block, name), step_factor=factors[0], height_factor=factors[1])
    given = column_names(block)
    _check_not_data(block, given, name)
    names = given or [""] * width
    words = [understand(header).words for header in names]
    kinds = {re.sub(r"[-+.,\d]+", "", fold(header)) for header in names[1:]}
    if width == 1:
        raw = Raw(block.values.T, False, _factor(names[0]))
        if any(value == len(block.values) - i - 1 > 20 for i, value in enumerate(block.values[:3, 0])):
            raise InputError(f"{name} starts with its number of points. Remove what stands above the heights.")
    elif position or heights or width == 2 or (words[0] & _POSITION and len(kinds) == 1 and kinds != {""}):
        chosen = [_find(names, header, name) for header in heights]
        named = [i for i in range(width) if words[i] & _POSITION and i not in chosen]
        first = _find(names, position, name) if position else next(iter(named), 0)
        raw = _named_profiles(block, names, first, chosen, name)
    elif width == 3 and (not given or "y" in words[1]):
        raw = _points(block, name)
        if _factor(names[0]) != _factor(names[1]):
            raise InputError(f"x and y in {name} differ in unit. Export them in one.")
        raw.step_factor, raw.height_factor = _factor(names[0]), _factor(names[2])
    elif len(kinds) > 1:
        raise InputError(
            f"Several columns of {name} could be the heights: {names[:12]}. Choose with "
            "`position=HEADER` and `height=HEADER`."
        )
    else:
        raw = _matrix(block, given, name)
    raw.height_factor = raw.height_factor or _stated_unit(stated)
    if raw.steps[0] is None:
        raw.steps, raw.step_factor = (_stated_spacing(stated, "x"), _stated_spacing(stated, "y")), 1.0
    return raw
