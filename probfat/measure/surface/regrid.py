"""Finding a map's rotation, and moving heights to a new grid by cubic splines."""

import numpy as np
from scipy import ndimage, stats

from probfat.errors import InputError
from probfat.measure.surface.grid import MIN_POINTS, Surface, bridged, check_point_count

_TILE = 256
_MARGIN = 12  # a cubic spline forgets a tile's border within this many points
_MIN_LAY = 0.2  # 0 for a surface with no direction, 1 for straight grooves


def _tiles(shape: tuple[int, ...]) -> list[tuple[slice, slice]]:
    return [
        (slice(row, min(row + _TILE, shape[0])), slice(column, min(column + _TILE, shape[1])))
        for row in range(0, shape[0], _TILE)
        for column in range(0, shape[1], _TILE)
    ]


def lay_angle(surface: Surface) -> float:
    """Degrees, within 45 either way, by which the grooves or layer lines miss the map's axes."""
    steps = np.array([surface.line_spacing, surface.spacing], dtype=float)
    count, total, products = 0, np.zeros(2), np.zeros((2, 2))
    for tile in _tiles(surface.heights.shape):
        z = surface.heights[tile].astype(float)
        # Sobel slopes of a smoothed map have next to no bias towards the grid's own directions.
        z = ndimage.gaussian_filter(z, 1.0, radius=2, mode="constant", cval=np.nan)
        slopes = np.stack([ndimage.sobel(z, axis).ravel() / steps[axis] for axis in (0, 1)])
        slopes = slopes[:, ~np.isnan(slopes).any(axis=0)]
        count, total, products = count + slopes.shape[1], total + slopes.sum(1), products + slopes @ slopes.T
    (yy, xy), (_, xx) = products - np.outer(total, total) / max(count, 1)
    if np.hypot(xx - yy, 2 * xy) <= _MIN_LAY * (xx + yy) or xx + yy <= 1e-9 * np.trace(products):
        raise InputError(f"{surface.name} has no clear lay to align. Give `rotate` in degrees, or as edge.")
    return float((np.degrees(np.arctan2(2 * xy, xx - yy)) / 2 + 45) % 90 - 45)


def edge_angle(surface: Surface) -> float:
    """Degrees by which the specimen's long edges, seen against missing points, miss the lines."""
    columns = np.unique(np.linspace(0, surface.heights.shape[1] - 1, 400).astype(int))
    known = ~np.isnan(surface.heights[:, columns])
    slopes = []
    for side, sign in ((known, 1), (known[::-1], -1)):
        edge = side.argmax(axis=0)
        seen = edge > 0
        if seen.mean() >= 0.5:
            slopes.append(sign * stats.theilslopes(edge[seen], columns[seen]).slope)
    if not slopes:
        raise InputError(
            f"{surface.name} shows no specimen edge. Mark the background with `missing=VALUE`, "
            "or give `rotate` as lay or in degrees."
        )
    return float(np.degrees(np.arctan(np.mean(slopes) * (surface.line_spacing or 0) / surface.spacing)))


def _interpolate(heights: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Heights at fractional indices; missing outside the data and beside a missing point."""
    gaps = np.isnan(heights)
    if gaps.all():
        return np.full(where.shape[1:], np.nan)
    last = (np.array(heights.shape) - 1).reshape(-1, *[1] * (where.ndim - 1))
    lost = ((where < -1e-6) | (where > last + 1e-6)).any(axis=0)
    if gaps.any():
        lost |= ndimage.map_coordinates(gaps.astype(float), where, order=1, mode="nearest") > 1e-6
        if heights.ndim == 1:
            heights = bridged(heights)
        else:
            nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
            heights = heights[tuple(nearest)]
    # Point reflection carries the slope over the border, where a mirror would make a false valley.
    padded = np.pad(heights.astype(float), _MARGIN, mode="reflect", reflect_type="odd")
    return np.where(lost, np.nan, ndimage.map_coordinates(padded, where + _MARGIN, order=3, mode="mirror"))


def _count(length: float, spacing: float) -> int:
    return int(length / spacing + 1e-6) + 1


def resample_lines(surface: Surface, spacing: float) -> np.ndarray:
    """Separate profiles at a new spacing."""
    count = _count((surface.heights.shape[1] - 1) * surface.spacing, spacing)
    check_point_count(f"{surface.name}, on its new grid,", count * len(surface.heights))
    where = np.arange(count)[None] * spacing / surface.spacing
    return np.stack([_interpolate(line, where) for line in surface.heights])


def resample_map(surface: Surface, spacing: float, line_spacing: float, degrees: float) -> np.ndarray:
    """A map on a grid whose lines run at `degrees` to the old ones, large enough to lose no corner."""
    old = surface.heights
    steps, new_steps = np.array([surface.line_spacing, surface.spacing]), np.array([line_spacing, spacing])
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])  # new (y, x) to old (y, x)
    size = (np.array(old.shape) - 1) * steps
    new_size = np.abs(turn.T) @ size
    shape = tuple(_count(*pair) for pair in zip(new_size, new_steps, strict=True))
    if shape[1] < MIN_POINTS:
        raise InputError(f"Resampling leaves {surface.name} too few points. Choose a finer spacing.")
    check_point_count(f"{surface.name}, on its new grid,", shape[0] * shape[1])
    matrix = turn * new_steps / steps[:, None]
    offset = (size - turn @ new_size) / 2 / steps
    new = np.full(shape, np.nan, dtype=old.dtype)
    for tile in _tiles(shape):
        where = np.tensordot(matrix, np.mgrid[tile], axes=1) + offset[:, None, None]
        low = np.maximum(where.min(axis=(1, 2)).astype(int) - _MARGIN, 0)
        high = np.maximum(where.max(axis=(1, 2)).astype(int) + _MARGIN, 0)
        new[tile] = _interpolate(old[low[0] : high[0], low[1] : high[1]], where - low[:, None, None])
    return new
