"""The Kaplan-Meier estimate of survival."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from probfat.classical import _inputs


@dataclass(frozen=True)
class KaplanMeier:
    """The share of specimens that survive, as a step function of cycles.

    ``survival[i]`` holds from ``cycles[i]`` to the next entry, and before the first entry the share is 1.
    :func:`kaplan_meier` returns it.

    Attributes
    ----------
    cycles : numpy.ndarray
        Every distinct life in cycles, run-outs included, in rising order.
    survival : numpy.ndarray
        The share that outlasts each of those lives, as a fraction.
    lower : numpy.ndarray
        The lower confidence bound of each share, as a fraction.
    upper : numpy.ndarray
        The upper confidence bound of each share, as a fraction.
    """

    cycles: np.ndarray  # every distinct life, run-outs included, rising
    survival: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def survival_on(grid: np.ndarray, cycles: np.ndarray, ended: np.ndarray) -> np.ndarray:
    """Kaplan-Meier survival at each life of `grid`, for many tables at once (one in each row). Nothing is checked.

    SciPy takes one table at a time, which is 30 times as slow for the 400 tables of a predictive check.
    """
    cycles, ended = np.atleast_2d(cycles, ended)
    order = np.lexsort((~ended, cycles))  # at a tie, the others are still at risk
    cycles, ended = np.take_along_axis(cycles, order, 1), np.take_along_axis(ended, order, 1)
    steps = np.cumprod(1 - ended / np.arange(cycles.shape[1], 0, -1), axis=1)
    steps = np.hstack([np.ones((len(steps), 1)), steps])
    return np.array([step[np.searchsorted(lives, grid, "right")] for lives, step in zip(cycles, steps, strict=True)])


def kaplan_meier(cycles: ArrayLike, runout: ArrayLike | None, confidence: float = 0.95) -> KaplanMeier:
    """Return the Kaplan-Meier estimate of the share of specimens that survive, for tests at one load.

    The estimate assumes no distribution of life. Where d of the n specimens still on test fail at a life, the share
    steps down::

        survival after = survival before (1 - d / n)

    The bounds are Greenwood's, clipped to 0 and 1. They are two-sided, and hold for each life on its own and not for
    the whole curve. Greenwood's variance is undefined once the estimate reaches 0, so there the last upper bound
    carries on.

    Parameters
    ----------
    cycles : array_like
        The life of each specimen in cycles, above 0. For a run-out, it is the count at which the test stopped.
    runout : array_like of bool, or None
        True (or 1) for each specimen that did not fail. None means that all failed.
    confidence : float, default 0.95
        The two-sided confidence of the bounds, as a fraction between 0 and 1.

    Returns
    -------
    KaplanMeier
        The lives in cycles, and the surviving share at each with its bounds.

    Raises
    ------
    InputError
        If a life is not a finite number above 0, if ``runout`` is not one flag for each life, or if ``confidence`` is
        not between 0 and 1.

    Examples
    --------
    >>> from probfat import classical
    >>> cycles = [61_000, 84_000, 97_000, 120_000, 155_000, 200_000]
    >>> runout = [False, False, False, False, False, True]
    >>> classical.kaplan_meier(cycles, runout).survival.round(2).tolist()
    [0.83, 0.67, 0.5, 0.33, 0.17, 0.17]
    """
    lives, failed = _inputs.lives(cycles, runout)
    confidence = _inputs.probability("confidence", confidence)
    estimate = stats.ecdf(stats.CensoredData.right_censored(lives, ~failed)).sf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that the bounds are undefined at 0
        bounds = estimate.confidence_interval(confidence, method="linear")
    survival, lower, upper = estimate.probabilities, bounds.low.probabilities, bounds.high.probabilities
    if survival[-1] == 0:
        lower[-1] = 0.0
        upper[-1] = upper[-2] if upper.size > 1 else 1.0
    return KaplanMeier(estimate.quantiles, survival, lower, upper)
