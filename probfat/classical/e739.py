"""The least-squares line of ASTM E739, with its test for lack of fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from probfat.classical import _inputs
from probfat.classical.regression import pooled_bound
from probfat.errors import InputError

_LEVEL_GAP = 0.03  # of the range of log load: loads that are closer together are one level


@dataclass(frozen=True, eq=False)
class E739Line:
    """The least-squares S-N line of ASTM E739, with its test for lack of fit.

    :func:`e739_line` returns it. With N in cycles and the load in the unit of the tests::

        log10 N = intercept + slope log10 load

    Attributes
    ----------
    intercept : float
        The standard's A, which is log10 of the life in cycles at a load of 1.
    slope : float
        The standard's B, dimensionless. It is negative where life falls with load.
    sd : float
        The standard deviation of log10 N about the line.
    lack_of_fit : float or None
        The statistic F of the test for lack of fit, dimensionless. It is None without three load levels and some
        replicates that differ.
    lack_of_fit_p : float or None
        The chance of so large an F if the line is right, or None where there is no F. A small value speaks against a
        straight line.
    degrees : tuple of int
        The two degrees of freedom of F.
    cycles : numpy.ndarray
        The life of each test in cycles.
    load : numpy.ndarray
        The load of each test, in the unit in which it was given.
    """

    intercept: float
    slope: float
    sd: float
    lack_of_fit: float | None
    lack_of_fit_p: float | None
    degrees: tuple[int, int]
    cycles: np.ndarray
    load: np.ndarray

    def median(self, load: ArrayLike) -> np.ndarray:
        """Return the median life at a load.

        Parameters
        ----------
        load : float or array_like
            The load, in the unit of the tests.

        Returns
        -------
        numpy.ndarray
            The median life in cycles, in the shape of ``load``.

        Raises
        ------
        InputError
            If a load is not a finite number above 0.

        Examples
        --------
        >>> from probfat import classical
        >>> load = [200, 200, 300, 300, 400, 400]
        >>> cycles = [910_000, 1_300_000, 98_000, 150_000, 21_000, 30_000]
        >>> round(float(classical.e739_line(cycles, load).median(250)), -3)
        324000.0
        """
        return np.asarray(10 ** (self.intercept + self.slope * np.log10(_inputs.positive("load", load))))

    def bound(self, load: float, survival: float = 0.9, confidence: float = 0.95) -> float:
        """Return a lower tolerance bound on the life that a share of specimens exceeds at a load.

        This is the exact bound of :func:`pooled_bound` for lognormal life. It ignores builds.

        It is no part of ASTM E739, whose confidence band is for the median line, and which advises against estimates
        below the fifth percentile.

        Parameters
        ----------
        load : float
            The load, in the unit of the tests.
        survival : float, default 0.9
            The share of specimens that should exceed the life, as a fraction between 0 and 1.
        confidence : float, default 0.95
            The one-sided confidence of the bound, as a fraction between 0 and 1.

        Returns
        -------
        float
            The bound in cycles.

        Raises
        ------
        InputError
            If the load is not one number above 0, if a probability is not between 0 and 1, or if the tests lie exactly
            on the line.

        Examples
        --------
        >>> from probfat import classical
        >>> load = [200, 200, 300, 300, 400, 400]
        >>> cycles = [910_000, 1_300_000, 98_000, 150_000, 21_000, 30_000]
        >>> round(classical.e739_line(cycles, load).bound(250, survival=0.9, confidence=0.95), -3)
        146000.0
        """
        return pooled_bound(self.cycles, None, self.load, load, survival, confidence).bound


def e739_line(cycles: ArrayLike, load: ArrayLike, levels: ArrayLike | None = None) -> E739Line:
    """Fit log life to log load by least squares, as ASTM E739 does.

    The standard was withdrawn in 2024. It advises against using the line outside the loads tested, and against
    estimating lives below about the fifth percentile. It takes no run-outs, and ignores builds. For tests with
    run-outs, use :func:`fit_basquin`. The line is::

        log10 N = intercept + slope log10 load

    Parameters
    ----------
    cycles : array_like
        The life of each failure in cycles.
    load : array_like
        The load of each failure, in any one unit.
    levels : array_like, optional
        A label for each specimen's load level, for the test for lack of fit. By default, neighbouring loads that are
        within 3% of the range of log load are one level.

    Returns
    -------
    E739Line
        The line for N in cycles, its scatter and its test for lack of fit.

    Raises
    ------
    InputError
        If there are fewer than three specimens or two loads, if a life or load is not a finite number above 0, or if
        the lists differ in length.

    Examples
    --------
    >>> from probfat import classical
    >>> load = [200, 200, 300, 300, 400, 400]
    >>> cycles = [910_000, 1_300_000, 98_000, 150_000, 21_000, 30_000]
    >>> line = classical.e739_line(cycles, load)
    >>> round(line.slope, 2), round(line.sd, 3), round(line.lack_of_fit_p, 2)
    (-5.44, 0.101, 0.97)
    """
    lives = _inputs.column("cycles", cycles)
    loads = _inputs.column("load", load, lives.size)
    x, y = np.log10(loads), np.log10(lives)
    if lives.size < 3 or np.ptp(x) == 0:
        raise InputError("A line needs at least three failures, at two loads or more. Test more.")
    slope, intercept = np.polyfit(x, y, 1)
    sd = np.sqrt(np.sum((y - intercept - slope * x) ** 2) / (y.size - 2))
    if levels is None:
        distinct, position = np.unique(x, return_inverse=True)
        levels = np.r_[0, np.cumsum(np.diff(distinct) > _LEVEL_GAP * np.ptp(x))][position]
    if np.shape(levels) != y.shape:
        raise InputError(f"levels must hold one label for each of the {y.size} lives.")
    _, index, count = np.unique(levels, return_inverse=True, return_counts=True)
    mean_x, mean_y = (np.bincount(index, values) / count for values in (x, y))
    degrees, within = (len(count) - 2, y.size - len(count)), np.sum((y - mean_y[index]) ** 2)
    ratio = chance = None
    if min(degrees) > 0 and within > 0:
        ratio = float(count @ (intercept + slope * mean_x - mean_y) ** 2 / degrees[0] / (within / degrees[1]))
        chance = float(stats.f.sf(ratio, *degrees))
    return E739Line(float(intercept), float(slope), float(sd), ratio, chance, degrees, lives, loads)
