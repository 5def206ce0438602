"""Preparing a surface: window, rotation and resampling, form, smoothing and the cut-off, in that order."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import ndimage, signal

from probfat.errors import InputError
from probfat.measure.surface.form import remove_cylinder, remove_plane
from probfat.measure.surface.grid import MIN_POINTS, Surface, blocks, mean_height, positive
from probfat.measure.surface.regrid import edge_angle, lay_angle, resample_lines, resample_map
from probfat.notices import Notice, measuring, warn

# The Gaussian that passes half the amplitude of a wave as long as the cut-off (ISO 16610-21).
_SIGMA_PER_CUTOFF = np.sqrt(np.log(2) / 2) / np.pi


def _blur_rows(heights: np.ndarray, sigma: float) -> None:
    """A Gaussian mean along each row, in place, over the measured points only. `sigma` is in points."""
    reach = min(int(np.ceil(4 * sigma)), heights.shape[1])
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)

    def weigh(values: np.ndarray) -> np.ndarray:
        if reach < 30:
            return ndimage.correlate1d(values, kernel, axis=1, mode="constant")
        return signal.fftconvolve(values, kernel[None], mode="same", axes=1)

    full_weight = weigh(np.ones((1, heights.shape[1])))
    for rows in blocks(heights):
        z = heights[rows].astype(float, order="C")
        known = ~np.isnan(z)
        weight = full_weight if known.all() else weigh(known.astype(float))
        heights[rows] = np.divide(weigh(np.where(known, z, 0)), weight, out=z, where=known)


def _blur(heights: np.ndarray, surface: Surface, sigma: float) -> None:
    _blur_rows(heights, sigma / surface.spacing)
    if surface.is_map and surface.line_spacing:
        _blur_rows(heights.T, sigma / surface.line_spacing)


def _windowed(surface: Surface, window: tuple[float, float]) -> Surface:
    x, slack = surface.positions, 1e-6 * surface.spacing
    inside = np.flatnonzero((x >= window[0] - slack) & (x <= window[1] + slack))
    if len(inside) < MIN_POINTS:
        raise InputError(
            f"{surface.name} runs from {x[0]:g} to {x[-1]:g} um, so the window from {window[0]:g} to "
            f"{window[1]:g} um holds too few points. Move or widen it."
        )
    return replace(surface, heights=surface.heights[:, inside[0] : inside[-1] + 1], start=float(x[inside[0]]))


def _regridded(surface: Surface, resample: float | None, rotate: float | str | None) -> Surface:
    """The surface on its final grid, in an array of its own that later steps may overwrite."""
    if resample is not None and positive(resample, "resampled spacing") < surface.spacing / 10:
        raise InputError(
            f"{surface.name} was measured every {surface.spacing:g} um; resampling it to {resample:g} um "
            "adds nothing. Check the unit of `resample`."
        )
    if rotate is not None and not surface.is_map:
        raise InputError(f"{surface.name} is not a height map, so it cannot be rotated. Leave out `rotate`.")
    if resample is None and rotate is None:
        return replace(surface, heights=surface.heights.copy())
    spacing = resample or surface.spacing
    if not surface.is_map:
        return replace(surface, heights=resample_lines(surface, spacing), spacing=spacing)
    finders = {"lay": lay_angle, "edge": edge_angle}
    if rotate not in finders and (isinstance(rotate, str) or not np.isfinite(rotate or 0)):
        raise InputError(f"Give the rotation in degrees, or as lay or edge, not {rotate!r}.")
    degrees = finders[rotate](surface) if isinstance(rotate, str) else rotate or 0.0
    line_spacing = resample or surface.line_spacing or spacing
    heights = resample_map(surface, spacing, line_spacing, degrees)
    surface = replace(surface, heights=heights, spacing=spacing, line_spacing=line_spacing)
    if rotate is None:
        return surface
    # An angle in degrees says where the load runs. One from the lay or the edge only squares the map up.
    assumed = surface.direction_assumed and isinstance(rotate, str)
    turned = measuring.turned(surface.name, degrees)
    return replace(surface, notices=(*surface.notices, turned), direction_assumed=assumed)


def _remove_form(surface: Surface, form: str) -> list[Notice]:
    lines = np.flatnonzero(surface.points_per_line() >= MIN_POINTS)
    parts = [surface.heights] if surface.is_map else [surface.heights[row : row + 1] for row in lines]
    notices = []
    if form == "cylinder":
        radii = [remove_cylinder(part, surface.spacing, surface.line_spacing or 0.0) for part in parts]
        notices.append(measuring.cylinder_removed(surface.name, float(np.median(radii))))
    if form != "none":
        for part in parts:
            remove_plane(part)
    return notices


def _gaps(surface: Surface) -> list[Notice]:
    """A warning of any missing points. Gaps inside a line count; the background beyond its ends does not."""
    known = spanned = 0
    for rows in blocks(surface.heights):
        seen = ~np.isnan(surface.heights[rows])
        spans = seen.shape[1] - seen.argmax(axis=1) - seen[:, ::-1].argmax(axis=1)
        known += seen.sum()
        spanned += spans[seen.any(axis=1)].sum()
    return [measuring.missing_points(surface.name, spanned - known, spanned)] if known < spanned else []


def prepare(
    surface: Surface,
    *,
    window: tuple[float, float] | None = None,
    rotate: float | Literal["lay", "edge"] | None = None,
    resample: float | None = None,
    form: Literal["tilt", "cylinder", "none"] = "tilt",
    smooth: float | None = None,
    cutoff: float | None = None,
) -> Surface:
    """Return a copy of a surface that is levelled, filtered and ready to measure.

    By default only the tilt is removed. The steps run in the order of the parameters below. Missing points stay
    missing, and no height is rejected as an outlier.

    Parameters
    ----------
    surface : Surface
        The surface as it was measured. It is not changed.
    window : tuple of (float, float), optional
        The first and last positions along each line to keep, in micrometres.
    rotate : float or {"lay", "edge"}, optional
        For a height map, the angle in degrees from its rows, towards later rows, to the loading direction. "lay" finds
        that angle from the grooves, and "edge" from the specimen's outline.
    resample : float, optional
        A new spacing of the points in micrometres.
    form : {"tilt", "cylinder", "none"}, default "tilt"
        The least-squares shape to remove. "tilt" is a line or a plane. On a profile, "cylinder" is a circular arc.
    smooth : float, optional
        The standard deviation, in micrometres, of a Gaussian filter that removes noise.
    cutoff : float, optional
        The wavelength in micrometres (0.8 mm is 800) above which a Gaussian filter removes waviness. The filter passes
        half the amplitude at this wavelength, as in ISO 16610-21.

    Returns
    -------
    Surface
        The prepared copy, in micrometres. Its ``notes`` give any angle that was turned and any radius that was removed.

    Raises
    ------
    InputError
        If the window holds too few points, if a profile is to be rotated, if the form or rotation is unknown, or if a
        length is not above 0. Also if the cut-off spans under 5 points, or the new spacing is under a tenth of the old,
        since either suggests a wrong unit.

    Examples
    --------
    This synthetic profile is a wave with an amplitude of 5 micrometres, on a slope.

    >>> import numpy as np
    >>> from probfat import measure
    >>> x = np.arange(1001.0)
    >>> tilted = measure.Surface(5 * np.cos(2 * np.pi * x / 100) + 0.1 * x, spacing=1)
    >>> round(float(measure.prepare(tilted).heights.min()), 1)
    -5.0
    """
    if form not in ("tilt", "cylinder", "none"):
        raise InputError(f"Unknown form {form!r}. Choose tilt, cylinder or none.")
    if cutoff is not None and positive(cutoff, "cut-off") < 5 * max(surface.spacing, resample or 0):
        raise InputError(f"A cut-off of {cutoff:g} um spans under 5 points of {surface.name}. Check its unit.")
    if window is not None:
        surface = _windowed(surface, window)
    notices = _gaps(surface)
    surface = _regridded(surface, resample, rotate)
    notices += _remove_form(surface, form)
    heights = surface.heights
    if smooth is not None:
        before = _depth(heights)
        _blur(heights, surface, positive(smooth, "smoothing width"))
        if (after := _depth(heights)) < 0.9 * before:
            notices.append(measuring.valley_smoothed(surface.name, before, after))
    if cutoff is not None:
        waviness = heights.copy()
        _blur(waviness, surface, cutoff * _SIGMA_PER_CUTOFF)
        heights -= waviness
    warn(*notices)
    return replace(surface, notices=(*surface.notices, *notices))


def _depth(heights: np.ndarray) -> float:
    return mean_height(heights) - float(np.nanmin(heights))
