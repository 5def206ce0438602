"""Dixon and Mood's estimates from a staircase test."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from probfat.classical import _inputs
from probfat.classical.basis import tolerance_factor
from probfat.errors import InputError

_UNEVEN = 0.1  # how far a load may lie off its step, in steps


@dataclass(frozen=True)
class DixonMood:
    """A normal distribution of fatigue strength, estimated from a staircase test.

    :func:`dixon_mood` returns it.

    Attributes
    ----------
    mean : float
        The mean fatigue strength, in the unit of the loads.
    sd : float
        Its standard deviation, in the unit of the loads.
    step : float
        The step of the staircase, in the unit of the loads.
    count : int
        The number of tests that had the rarer outcome, on which the estimates rest.
    sd_is_floor : bool
        Whether the tests lay on so few steps that ``sd`` is merely 0.53 steps.
    """

    mean: float
    sd: float
    step: float
    count: int
    sd_is_floor: bool

    def bound(self, survival: float = 0.9, confidence: float = 0.95) -> float:
        """Return a lower tolerance bound on the fatigue strength.

        With k the one-sided tolerance factor for ``count`` normal values, the bound is::

            mean - k sd

        Parameters
        ----------
        survival : float, default 0.9
            The share of specimens whose strength should exceed the bound, as a fraction between 0 and 1.
        confidence : float, default 0.95
            The one-sided confidence of the bound, as a fraction between 0 and 1.

        Returns
        -------
        float
            The bound, in the unit of the loads. It is NaN if ``count`` is 1.

        Raises
        ------
        InputError
            If a probability is not between 0 and 1.

        Examples
        --------
        >>> from probfat import classical
        >>> load = [260, 280, 300, 280, 260, 280, 300, 280]
        >>> failed = [False, False, True, True, False, False, True, True]
        >>> round(classical.dixon_mood(load, failed).bound(survival=0.9, confidence=0.95), 1)
        235.9
        """
        return self.mean - tolerance_factor(self.count, survival, confidence) * self.sd


def dixon_mood(load: ArrayLike, failed: ArrayLike) -> DixonMood:
    """Return the mean and standard deviation of fatigue strength from a staircase test, by Dixon and Mood.

    Only the tests with the rarer outcome count, and in a tie those are the failures. Let m and v be the mean and
    variance of their loads, counted in steps above the lowest load::

        mean = lowest load + step (m - 0.5)     if they are the failures
        mean = lowest load + step (m + 0.5)     if they are the run-outs
        sd = 1.62 step (v + 0.029)              or 0.53 step, if v is below 0.3

    Parameters
    ----------
    load : array_like
        The load of each specimen in any one unit, above 0. Loads must be whole steps apart.
    failed : array_like of bool
        Whether each specimen failed before the target life. This is the opposite of the ``runout`` that other functions
        take.

    Returns
    -------
    DixonMood
        The mean and standard deviation, in the unit of the loads.

    Raises
    ------
    InputError
        If the steps are uneven, if all outcomes or all loads are alike, or if there is not one outcome for each load.

    Examples
    --------
    >>> from probfat import classical
    >>> load = [260, 280, 300, 280, 260, 280, 300, 280]
    >>> failed = [False, False, True, True, False, False, True, True]
    >>> result = classical.dixon_mood(load, failed)
    >>> round(result.mean, 1), round(result.sd, 1), result.sd_is_floor
    (280.0, 10.6, True)
    """
    loads = _inputs.column("load", load)
    broke = ~_inputs.lives(loads, failed, "failed")[1]
    if broke.all() or not broke.any() or np.ptp(loads) == 0:
        raise InputError("A staircase needs failures and run-outs, at two loads or more. Test more.")
    step = float(np.diff(np.unique(loads)).min())
    steps = (loads - loads.min()) / step
    if np.abs(steps - steps.round()).max() > _UNEVEN or steps.max() >= 2 * len(np.unique(loads)):
        raise InputError("Dixon and Mood's method needs loads that are whole steps apart. Use probfat fit.")
    rarer = broke.sum() <= (~broke).sum()
    levels = steps[broke == rarer].round()
    mean = loads.min() + step * (levels.mean() + (-0.5 if rarer else 0.5))
    sd = 0.53 * step if levels.var() < 0.3 else 1.62 * step * (levels.var() + 0.029)
    return DixonMood(float(mean), float(sd), step, len(levels), bool(levels.var() < 0.3))
