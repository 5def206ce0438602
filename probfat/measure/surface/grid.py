"""Heights on an even grid. Every length in this package is in micrometres."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from probfat.errors import InputError
from probfat.notices import Notice, notes_in

MIN_POINTS = 8
MAX_POINTS = 250_000_000  # 2 GB of heights, as in a map of 15,800 by 15,800
_BLOCK_POINTS = 2**17


def positive(value: float, name: str) -> float:
    """The value, refused unless it is a finite number above zero."""
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"The {name} must be a number above zero, not {value:g}.")
    return float(value)


def check_point_count(name: object, points: float) -> None:
    """Refuse a surface that is too large, before its heights are allocated."""
    if points > MAX_POINTS:
        raise InputError(
            f"{name} is past the limit of {MAX_POINTS:,} points for a surface. Export it in tiles, and measure each."
        )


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
    """Heights on an even grid, which are one profile, several separate profiles, or a height map.

    :func:`read_surface` makes one from a file. To wrap an array of your own, give the fields below as arguments. Only
    ``heights`` and ``spacing`` are needed.

    Attributes
    ----------
    heights : numpy.ndarray
        The heights in micrometres, one row for each line, with the material below. NaN marks a missing point. A flat
        list becomes one row.
    spacing : float
        The distance between the points of a line in micrometres.
    line_spacing : float or None
        The distance between the rows of a height map in micrometres. It is None, the default, for separate profiles.
    start : float
        The position of the first point in micrometres, 0 by default.
    name : str
        What to call the surface in results and messages.
    notices : tuple of Notice
        What there is to say of how the surface was read and prepared. ``notes`` are those that are no warnings.
    direction_assumed : bool
        Whether a map's rows were taken to follow the load only because nothing else was said. False by default.

    Raises
    ------
    InputError
        If the heights are not a row or matrix of real numbers, if one is infinite, if there are over 250 million, if no
        line has 8 measured points, or if a spacing is not above 0.

    Examples
    --------
    >>> import numpy as np
    >>> from probfat import measure
    >>> surface = measure.Surface(np.zeros((20, 101)), spacing=0.5, line_spacing=2)
    >>> surface.is_map, float(surface.positions[-1])
    (True, 50.0)
    """

    heights: np.ndarray
    spacing: float
    line_spacing: float | None = None
    start: float = 0.0
    name: str = "surface"
    notices: tuple[Notice, ...] = ()
    direction_assumed: bool = False

    def __post_init__(self) -> None:
        heights = np.asanyarray(self.heights)
        if heights.dtype.kind not in "fiu" or heights.ndim not in (1, 2):
            raise InputError(
                f"{self.name} holds a {heights.ndim}-dimensional array of {heights.dtype}. "
                "Give real numbers: one row for a profile, or a matrix for a height map."
            )
        check_point_count(self.name, heights.size)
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
    def notes(self) -> tuple[Notice, ...]:
        """How the surface was read and prepared."""
        return notes_in(self.notices)

    @property
    def is_map(self) -> bool:
        """Whether this is a height map, whose rows are neighbours on one surface."""
        return self.line_spacing is not None and len(self.heights) > 1

    @property
    def positions(self) -> np.ndarray:
        """The positions of the points along a line, as an array in micrometres."""
        return self.start + self.spacing * np.arange(self.heights.shape[1])

    def points_per_line(self) -> np.ndarray:
        """Return how many points of each line were measured.

        Returns
        -------
        numpy.ndarray of int
            For each row, the number of heights that are not missing.

        Examples
        --------
        >>> import numpy as np
        >>> from probfat import measure
        >>> heights = np.zeros((3, 20))
        >>> heights[1, 5:] = np.nan
        >>> measure.Surface(heights, spacing=1).points_per_line().tolist()
        [20, 5, 20]
        """
        return np.concatenate([(~np.isnan(self.heights[rows])).sum(axis=1) for rows in blocks(self.heights)])

    def usable_lines(self) -> np.ndarray:
        """Return the rows that have at least half as many measured points as the fullest one, and at least 8.

        Returns
        -------
        numpy.ndarray of int
            The indices of those rows, from 0.

        Examples
        --------
        >>> import numpy as np
        >>> from probfat import measure
        >>> heights = np.zeros((3, 20))
        >>> heights[1, 5:] = np.nan
        >>> measure.Surface(heights, spacing=1).usable_lines().tolist()
        [0, 2]
        """
        points = self.points_per_line()
        return np.flatnonzero(points >= max(MIN_POINTS, points.max() / 2))

    def line(self, row: int) -> np.ndarray:
        """Return the heights of one row about their own mean.

        Parameters
        ----------
        row : int
            The index of the row, from 0.

        Returns
        -------
        numpy.ndarray
            The heights in micrometres, in double precision, with NaN at missing points.

        Raises
        ------
        IndexError
            If there is no such row.

        Examples
        --------
        >>> from probfat import measure
        >>> measure.Surface([11, 13, 11, 9, 11, 13, 11, 9], spacing=1).line(0).tolist()
        [0.0, 2.0, 0.0, -2.0, 0.0, 2.0, 0.0, -2.0]
        """
        heights = self.heights[row].astype(float)
        return heights - np.nanmean(heights)
