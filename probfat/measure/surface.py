"""Heights on an even grid. Every length in this package is in micrometres."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from probfat.errors import InputError

MIN_POINTS = 8
_BLOCK_POINTS = 2**17


def positive(value: float, name: str) -> float:
    """The value, refused unless it is a finite number above zero."""
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"The {name} must be a number above zero, not {value:g}.")
    return float(value)


def blocks(heights: np.ndarray) -> Iterator[slice]:
    """Runs of rows small enough that their temporaries cost little beside a large map."""
    step = max(1, _BLOCK_POINTS // heights.shape[1])
    for first in range(0, len(heights), step):
        yield slice(first, min(first + step, len(heights)))


def mean_height(heights: np.ndarray) -> float:
    """The mean of the measured points, without a copy of the map."""
    sums = [(np.nansum(heights[rows], dtype=float), np.isfinite(heights[rows]).sum()) for rows in blocks(heights)]
    total, count = np.sum(sums, axis=0)
    return float(total / count)


def bridged(line: np.ndarray) -> np.ndarray:
    """A line with straight bridges over its missing points."""
    known = ~np.isnan(line)
    if known.all():
        return line
    return np.interp(np.arange(len(line)), np.flatnonzero(known), line[known])


@dataclass(frozen=True, eq=False)
class Surface:
    """One profile, several separate profiles, or a height map.

    heights: um, one row per line, with the material below; NaN marks a missing point.
    spacing: um between the points of a line.
    line_spacing: um between the rows of a height map; None for separate profiles.
    start: position of the first point, um.
    """

    heights: np.ndarray
    spacing: float
    line_spacing: float | None = None
    start: float = 0.0
    name: str = "surface"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        heights = np.asanyarray(self.heights)
        if heights.dtype.kind not in "fiu" or heights.ndim not in (1, 2):
            raise InputError(
                f"{self.name} holds a {heights.ndim}-dimensional array of {heights.dtype}. "
                "Give real numbers: one row for a profile, or a matrix for a height map."
            )
        if heights.dtype not in (np.float32, np.float64):
            heights = heights.astype(float)
        heights = np.atleast_2d(np.asarray(np.ma.filled(heights, np.nan)))
        object.__setattr__(self, "heights", heights)
        positive(self.spacing, "spacing")
        if self.line_spacing is not None:
            positive(self.line_spacing, "spacing between lines")
        if not heights.size or self.points_per_line().max() < MIN_POINTS:
            raise InputError(f"{self.name} has no line with {MIN_POINTS} measured points. Give a longer one.")
        if any(np.isinf(heights[rows]).any() for rows in blocks(heights)):
            raise InputError(f"{self.name} holds infinite heights. Mark missing points as NaN or blank.")

    @property
    def is_map(self) -> bool:
        """Whether the rows are neighbours on one surface."""
        return self.line_spacing is not None and len(self.heights) > 1

    @property
    def positions(self) -> np.ndarray:
        """Where the points of a line lie, um."""
        return self.start + self.spacing * np.arange(self.heights.shape[1])

    def points_per_line(self) -> np.ndarray:
        """How many points of each line were measured."""
        return np.concatenate([(~np.isnan(self.heights[rows])).sum(axis=1) for rows in blocks(self.heights)])

    def usable_lines(self) -> np.ndarray:
        """The rows with at least half as many points as the fullest one."""
        points = self.points_per_line()
        return np.flatnonzero(points >= max(MIN_POINTS, points.max() / 2))

    def line(self, row: int) -> np.ndarray:
        """One row about its own mean, in double precision."""
        heights = self.heights[row].astype(float)
        return heights - np.nanmean(heights)
