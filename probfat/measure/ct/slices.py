"""Profiles from longitudinal CT slices, and valley depths from transverse ones."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd
from scipy import ndimage

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.measure.ct.edges import air_touching, logistic_edges, specimen_mask
from probfat.measure.ct.stacks import Stack
from probfat.measure.surface.grid import MIN_POINTS, Surface, positive
from probfat.measure.surface.sections import dependence, section_maxima, with_notices
from probfat.notices import Notice, measuring, warn

_ROOM = 42  # voxels beside the roughest edge, for the widest logistic window


def _after_last(air: np.ndarray) -> np.ndarray:
    """The sample after each trace's innermost open air, so that a valley under an overhang counts."""
    return air.shape[1] - air[:, ::-1].argmax(axis=1)


def _coarse_edges(stack: Stack, failed: int, traces: int) -> list[Notice]:
    return [measuring.coarse_edges(str(stack.path), failed, traces)] if failed > 0.01 * traces else []


def _runs_down(metal: np.ndarray, name: str) -> bool:
    """Whether the specimen crosses the image from top to bottom, not from left to right."""
    down, across = min(metal[0].mean(), metal[-1].mean()), min(metal[:, 0].mean(), metal[:, -1].mean())
    if down == across:
        raise InputError(
            f"In {name} no bright specimen runs from one side of the image to the other. Crop longitudinal "
            "slices to the gauge; for transverse slices, use `ct_valleys()`."
        )
    return bool(down > across)


def _left_edge(image: np.ndarray, metal: np.ndarray) -> tuple[np.ndarray, int]:
    """The left edge's column in each row, which is NaN where it is out of view, and the failed fits."""
    if metal[:, 0].mean() > 0.5:
        return np.full(len(image), np.nan), 0
    border = np.zeros_like(metal)
    border[:, 0] = True
    solid = np.flatnonzero(metal.sum(axis=0) == metal.sum(axis=0).max())
    air = air_touching(metal, border)[:, : solid[len(solid) // 2] + 1]
    first = _after_last(air)
    edge, failed = logistic_edges(image, np.minimum(first, image.shape[1] - 1))
    # A peak that leaves the image, or a row with no metal, has no edge to measure.
    return np.where(air.any(axis=1) & metal.any(axis=1), edge, np.nan), failed


def ct_profiles(
    source: PathLike, *, voxel: float | None = None, slices: tuple[int, int] | None = None
) -> Iterator[Surface]:
    """Yield the surface profile of each edge in each longitudinal CT slice.

    Slices are read one at a time. They should pass through the specimen's axis, since others exaggerate the roughness
    of a round specimen. A logistic curve is fitted to the grey levels across the edge, which places it to a fraction of
    a voxel. Under an overhang, the edge is the innermost one that is open to the air. The method has been checked on
    synthetic scans only.

    Parameters
    ----------
    source : str or path-like
        A multi-page TIFF, or a folder of TIFFs in the order of the numbers in their names. The slices show one
        specimen, brighter than air.
    voxel : float, optional
        The edge of a voxel in micrometres. By default it is read from the calibration that ImageJ records.
    slices : tuple of (int, int), optional
        The first and the last slice to use, counting from 1. By default all are used.

    Yields
    ------
    Surface
        One profile, named after its slice and side, as in "slice0001-left". Heights and spacing are in micrometres. The
        heights rise outwards from an arbitrary level, so pass the profile through :func:`prepare`.

    Raises
    ------
    InputError
        If the stack cannot be read, if the voxel size is unknown, or if a slice shows no specimen that crosses the
        image with air beside it. The error comes when the profiles are iterated over.

    Examples
    --------
    This synthetic slice shows a bar whose edges wave by 3 voxels, which is 6 micrometres.

    >>> import tempfile
    >>> from pathlib import Path
    >>> import numpy as np
    >>> import tifffile
    >>> from probfat import measure
    >>> row, column = np.mgrid[:200, :120]
    >>> inside = 30 + 3 * np.cos(2 * np.pi * row / 40) - np.abs(column - 60)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder) / "slice.tif"
    ...     _ = tifffile.imwrite(path, (200 / (1 + np.exp(-inside))).astype("float32"))
    ...     profiles = list(measure.ct_profiles(path, voxel=2))
    >>> [profile.name for profile in profiles]
    ['slice0001-left', 'slice0001-right']
    >>> round(float(-profiles[0].line(0).min()))  # the deepest valley
    6
    """
    stack = Stack(source, slices)
    voxel = stack.voxel(voxel)
    warn(*stack.notices)
    failed = total = 0
    narrowest, widest = np.inf, 0.0
    for number, image in stack:
        name = f"slice {number} of {stack.path}"
        metal, sides = specimen_mask(image, name.replace("s", "S", 1)), ("left", "right")
        if not _runs_down(metal, name):
            image, metal, sides = image.T, metal.T, ("top", "bottom")
        edges = []
        for side, step in zip(sides, (1, -1), strict=True):
            edge, failures = _left_edge(image[:, ::step], metal[:, ::step])
            if np.isfinite(edge).sum() >= MIN_POINTS:
                edges.append(np.nanmean(edge))
                failed += failures
                total += len(image)
                yield Surface(-voxel * edge, voxel, name=f"slice{number:04d}-{side}")
        if not edges:
            raise InputError(f"In {name} no edge has air beside it. Check that metal is brighter than air.")
        if len(edges) == 2:
            width = image.shape[1] - 1 - sum(edges)
            narrowest, widest = min(narrowest, width), max(widest, width)
    warn(*_coarse_edges(stack, failed, total))
    if narrowest < 0.95 * widest:
        warn(measuring.off_the_axis(str(stack.path), narrowest * voxel, widest * voxel))


def _outline(image: np.ndarray, name: str) -> tuple[np.ndarray, int]:
    """Distances, in voxels and at even angles, from the best circle's centre to the edge; and failed fits."""
    metal = specimen_mask(image, name)
    border = np.ones_like(metal)
    border[1:-1, 1:-1] = False
    if (metal & border).any():
        raise InputError(
            f"{name} does not show a bright specimen with air all round it. Export wider slices; "
            "for longitudinal slices, use `ct_profiles()`."
        )
    air = air_touching(metal, border)
    centre = np.array(ndimage.center_of_mass(~air))
    rim = np.hypot(*(np.argwhere(air & ndimage.binary_dilation(~air)) - centre).T)
    radii = np.arange(np.ceil(rim.max()) + _ROOM, max(rim.min() - _ROOM, 0), -1.0)
    angles = np.linspace(0, 2 * np.pi, max(64, int(2 * np.pi * rim.mean())), endpoint=False)
    rays = np.stack([np.sin(angles), np.cos(angles)])
    where = centre[:, None, None] + rays[:, :, None] * radii
    first = _after_last(ndimage.map_coordinates(air, where, order=0, mode="nearest"))
    traces = ndimage.map_coordinates(image, where, order=1, mode="nearest")
    edge, failed = logistic_edges(traces, np.minimum(first, len(radii) - 1))
    points, shift = rays * (radii[0] - edge), np.zeros((2, 1))
    for _ in range(3):  # Gauss-Newton for the least-squares circle
        distances = np.hypot(*(points - shift))
        terms = np.vstack([(points - shift) / distances, np.ones(len(angles))]).T
        shift += np.linalg.lstsq(terms, distances)[0][:2, None]
    return np.hypot(*(points - shift)), failed


def ct_valleys(
    source: PathLike,
    *,
    voxel: float | None = None,
    slice_spacing: float | None = None,
    slices: tuple[int, int] | None = None,
    section_length: float | None = None,
    reference: Literal["stack", "slice"] | float = "stack",
) -> pd.DataFrame:
    """Return the deepest valley in each section of a round specimen, from its transverse CT slices.

    A valley's depth is measured inwards from a reference circle, and each slice gets its own least-squares centre. The
    table is ready for :func:`probfat.extremes`, which takes its rows as independent. Neighbouring slices cut the same
    valley, so lengthen the sections if a warning says that they are alike. The method has been checked on synthetic
    scans only.

    Parameters
    ----------
    source : str or path-like
        A multi-page TIFF, or a folder of TIFFs in the order of the numbers in their names. The slices show one
        specimen, brighter than air.
    voxel : float, optional
        The edge of a voxel in micrometres. By default it is read from the calibration that ImageJ records.
    slice_spacing : float, optional
        The distance between slices in micrometres. By default it is the spacing that ImageJ records, kept in
        proportion to a ``voxel`` that is given, and otherwise the voxel size.
    slices : tuple of (int, int), optional
        The first and the last slice to use, counting from 1. By default all are used.
    section_length : float, optional
        The length of a section along the axis in micrometres, which is rounded to whole slices. By default a section is
        one slice.
    reference : {"stack", "slice"} or float, default "stack"
        The size of the reference circle. "stack" takes the median over the stack, which suits a parallel gauge. "slice"
        takes each slice's own, which hides a groove that runs all round. A number is a diameter in micrometres (6 mm is
        6000).

    Returns
    -------
    pandas.DataFrame
        One row for each whole section, with these columns.

        - ``first_slice`` is the number of the section's first slice, from 1.
        - ``valley_depth_um`` is the depth of its deepest valley in micrometres.
        - ``area_mm2`` is its surface area in square millimetres.
        - ``fitted_diameter_mm`` is the mean diameter of its slices in millimetres.
        - ``rq_um`` is the root mean square height about each slice's own circle, averaged over the section, in
          micrometres.

    Raises
    ------
    InputError
        If the stack cannot be read, if the voxel size is unknown, if a slice does not show a specimen with air all
        round it, if a section is longer than the stack, or if ``reference`` is not as stated above.

    Examples
    --------
    This synthetic slice has six valleys that are 2 voxels deep, which is 20 micrometres.

    >>> import tempfile
    >>> from pathlib import Path
    >>> import numpy as np
    >>> import tifffile
    >>> from probfat import measure
    >>> y, x = np.mgrid[-80:80, -80:80]
    >>> inside = 50 + 2 * np.cos(6 * np.arctan2(y, x)) - np.hypot(x, y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder) / "slice.tif"
    ...     _ = tifffile.imwrite(path, (200 / (1 + np.exp(-inside))).astype("float32"))
    ...     valleys = measure.ct_valleys(path, voxel=10)
    >>> round(float(valleys["valley_depth_um"][0])), round(float(valleys["fitted_diameter_mm"][0]), 2)
    (20, 1.0)
    """
    if isinstance(reference, str) and reference not in ("stack", "slice"):
        raise InputError(f"Give the reference as stack, slice or a diameter, not {reference!r}.")
    stack = Stack(source, slices)
    voxel = stack.voxel(voxel)
    pitch = stack.pitch(voxel, slice_spacing)
    size = 1 if section_length is None else max(1, round(positive(section_length, "section length") / pitch))
    name, outlines = str(stack.path), []
    failed = total = 0
    for number, image in stack:
        distances, failures = _outline(image, f"Slice {number} of {name}")
        outlines.append((number, voxel * distances.mean(), voxel * distances.min(), voxel * distances.std()))
        failed += failures
        total += len(distances)
    notices = stack.notices + _coarse_edges(stack, failed, total)
    numbers, radii, nearest, rq = np.array(outlines).T
    if size > len(outlines):
        raise InputError(f"{name} is {len(outlines) * pitch:g} um long. Give a shorter `section_length`.")
    radius = float(np.median(radii))
    if np.median(rq) > 0.08 * radius:
        notices.append(measuring.not_round(name))
    depths = radii - nearest
    if reference != "slice":
        circle = radius if reference == "stack" else positive(float(reference), "diameter") / 2
        drift = float(np.ptp([np.median(third) for third in np.array_split(radii, min(3, len(radii)))]))
        if drift > max(np.median(depths), 0.01 * radius):
            # Where the specimen is thicker than the circle, a depth below the circle would hide a valley.
            depths = np.maximum(depths, circle - nearest)
            notices.append(measuring.radius_drifts(name, drift))
        else:
            depths = circle - nearest
    maxima, of_sections = section_maxima(depths, size, name)
    notices += of_sections + dependence(maxima, name)
    if (maxima <= 0).any():
        notices.append(measuring.outside_the_circle(name))
    whole = len(maxima) * size
    table = pd.DataFrame(
        {
            "first_slice": numbers[:whole:size].astype(int),
            "valley_depth_um": maxima,
            "area_mm2": float(f"{2 * np.pi * radius * size * pitch / 1e6:.4g}"),
            "fitted_diameter_mm": radii[:whole].reshape(-1, size).mean(axis=1) / 500,
            "rq_um": rq[:whole].reshape(-1, size).mean(axis=1),
        }
    )
    return with_notices(table, notices)
