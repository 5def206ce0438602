"""Lognormal and Weibull fits to the lives at one load, by censored maximum likelihood."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from probfat.classical import _inputs
from probfat.classical._censored import Regression, regress, standard_quantile
from probfat.errors import InputError


@dataclass(frozen=True)
class Estimate:
    """A maximum-likelihood value with its two-sided confidence interval.

    The interval is a profile-likelihood one. It holds the values that fit the tests nearly as well as the best, when
    the other parameters are free to adjust. It need not be symmetric.

    Attributes
    ----------
    value : float
        The value that fits best, in the unit of the parameter.
    lower : float
        The lower end of the interval, in the same unit.
    upper : float
        The upper end of the interval, in the same unit. It may be infinite if the tests set no limit.
    """

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class LifeDistribution:
    """A distribution of life, fitted to the tests at one load.

    :func:`fit_life_distribution` returns it. Where no estimate exists there are no parameters, and ``note`` says why.

    Attributes
    ----------
    distribution : str
        "lognormal", "weibull" or "weibull3".
    parameters : dict of str to Estimate
        A lognormal fit has ``mu`` and ``sigma``, the mean and standard deviation of ln N with N in cycles. A Weibull
        fit has ``shape``, which is dimensionless, and ``scale`` in cycles. "weibull3" also has ``threshold`` in cycles.
    log_likelihood : float or None
        The maximised log-likelihood, dimensionless. It is that of ln N, not of N. It is None where no estimate exists.
    note : str
        A caveat to show with the fit, or empty text.
    """

    distribution: str
    parameters: dict[str, Estimate]
    log_likelihood: float | None  # of ln N
    note: str = ""  # a caveat to show with the fit

    def life(self, survival: float = 0.5) -> float:
        """Return the estimate of the life that a share of specimens exceeds.

        This is a best estimate, with no margin for the number of tests. :func:`pooled_bound` gives a lower bound.

        Parameters
        ----------
        survival : float, default 0.5
            The share of specimens that should exceed the life, as a fraction between 0 and 1.

        Returns
        -------
        float
            The life in cycles.

        Raises
        ------
        InputError
            If the fit has no parameters, or ``survival`` is not between 0 and 1.

        Examples
        --------
        >>> from probfat import classical
        >>> cycles = [61_000, 84_000, 97_000, 120_000, 155_000, 200_000]
        >>> runout = [False, False, False, False, False, True]
        >>> round(classical.fit_life_distribution(cycles, runout).life(survival=0.9), -2)
        63900.0
        """
        if not self.parameters:
            raise InputError(self.note)
        value = {name: estimate.value for name, estimate in self.parameters.items()}
        z = standard_quantile(_inputs.probability("survival", survival), self.distribution)
        if self.distribution == "lognormal":
            return math.exp(value["mu"] + value["sigma"] * z)
        return value.get("threshold", 0.0) + value["scale"] * math.exp(z / value["shape"])


def fit_life_distribution(
    cycles: ArrayLike, runout: ArrayLike | None, distribution: str = "lognormal", confidence: float = 0.95
) -> LifeDistribution:
    """Fit a lognormal or Weibull distribution to the lives at one load, by maximum likelihood.

    A run-out counts as a life known only to exceed its cycles (it is right-censored). Builds are ignored. With Phi the
    standard normal distribution function, the share that survives N cycles is::

        lognormal:  1 - Phi((ln N - mu) / sigma)
        weibull:    exp(-(N / scale)^shape)
        weibull3:   exp(-((N - threshold) / scale)^shape)

    The three-parameter likelihood often has no maximum short of the first failure. The result then has no parameters,
    and its ``note`` says so.

    Parameters
    ----------
    cycles : array_like
        The life of each specimen in cycles, above 0. For a run-out, it is the count at which the test stopped.
    runout : array_like of bool, or None
        True (or 1) for each specimen that did not fail. None means that all failed.
    distribution : {"lognormal", "weibull", "weibull3"}, default "lognormal"
        The distribution. "weibull3" has a threshold life, before which nothing fails.
    confidence : float, default 0.95
        The two-sided confidence of each parameter's interval, as a fraction between 0 and 1.

    Returns
    -------
    LifeDistribution
        The parameters with their profile-likelihood intervals. Scale and threshold are in cycles.

    Raises
    ------
    InputError
        If an argument is not as stated above, if there are fewer than two failures with different lives (three for
        "weibull3"), or if the likelihood of a two-parameter fit has no maximum.

    Examples
    --------
    >>> from probfat import classical
    >>> cycles = [61_000, 84_000, 97_000, 120_000, 155_000, 200_000]
    >>> runout = [False, False, False, False, False, True]
    >>> shape = classical.fit_life_distribution(cycles, runout, "weibull").parameters["shape"]
    >>> round(shape.value, 1), round(shape.lower, 1), round(shape.upper, 1)
    (2.3, 1.0, 4.3)
    """
    lives, failed = _inputs.lives(cycles, runout)
    _inputs.choice("distribution", distribution, ("lognormal", "weibull", "weibull3"))
    drop = float(stats.chi2.ppf(_inputs.probability("confidence", confidence), 1)) / 2
    if distribution == "weibull3":
        return _ThresholdProfile(lives, failed).fit(drop)
    fit = regress(np.log(lives), failed, distribution)
    return LifeDistribution(distribution, _parameters(fit, drop), fit.log_likelihood)


def _parameters(fit: Regression, drop: float) -> dict[str, Estimate]:
    location = [fit.location, fit.quantile_limit(0.0, drop, -1), fit.quantile_limit(0.0, drop, 1)]
    narrow, wide = fit.sigma_limit(drop, -1), fit.sigma_limit(drop, 1)
    if fit.distribution == "lognormal":
        return {"mu": Estimate(*location), "sigma": Estimate(fit.sigma, narrow, wide)}
    return {
        "shape": Estimate(1 / fit.sigma, 1 / wide, 1 / narrow),
        "scale": Estimate(*map(math.exp, location)),
    }


class _ThresholdProfile:
    """The three-parameter Weibull likelihood, maximised over shape and scale at each threshold.

    It always runs to infinity as the threshold meets the first failure, so only a local maximum short of that
    is an estimate. The threshold is searched as its `closeness`, -ln(1 - threshold / first failure).
    """

    GRID = np.concatenate([[0.0, 1e-4], np.geomspace(0.01, 18.0, 70)])

    def __init__(self, lives: np.ndarray, failed: np.ndarray) -> None:
        self.lives, self.failed = lives, failed
        if np.unique(lives[failed]).size < 3:
            raise InputError("Three parameters need three failures with different lives. Fit 'weibull' instead.")
        self.first = float(lives[failed].min())

    def threshold(self, closeness: float) -> float:
        return -self.first * math.expm1(-closeness)

    def at(self, closeness: float) -> tuple[Regression, float]:
        """The two-parameter fit to the lives beyond the threshold, and its log-likelihood for ln N."""
        beyond = self.lives - self.threshold(closeness)
        kept = beyond > 0  # a run-out short of the threshold was sure to survive
        fit = regress(np.log(beyond[kept]), self.failed[kept], "weibull")
        return fit, fit.log_likelihood + float(np.log(self.lives[self.failed] / beyond[self.failed]).sum())

    def fit(self, drop: float) -> LifeDistribution:
        grid = self.GRID
        heights = np.array([self.at(closeness)[1] for closeness in grid])
        falls = np.flatnonzero(np.diff(heights) < 0)
        if not falls.size:
            note = (
                "The three-parameter likelihood has no interior maximum: it rises without limit as the "
                "threshold nears the shortest failure. Use the two-parameter Weibull."
            )
            return LifeDistribution("weibull3", {}, None, note)
        dip = falls[-1] + 1  # from here on the likelihood only climbs to its singularity
        top = int(heights[:dip].argmax())
        peak, notes = 0.0, []
        if top:
            bounds = (grid[top - 1], grid[top + 1])
            peak = optimize.minimize_scalar(lambda c: -self.at(c)[1], bounds=bounds, options={"xatol": 1e-8}).x
        else:
            notes.append(
                "The three-parameter likelihood has no interior maximum: it is highest at a threshold of "
                "zero, which is the two-parameter Weibull."
            )
        best, height = self.at(peak)
        floor = height - drop

        def crossing(outside: np.ndarray, otherwise: float) -> float:
            if not outside.size:
                return otherwise
            nearest = outside[np.abs(outside - peak).argmin()]
            return optimize.brentq(lambda c: self.at(c)[1] - floor, peak, nearest)

        outside = grid[: dip + 1][heights[: dip + 1] < floor]
        low, high = crossing(outside[outside < peak], 0.0), crossing(outside[outside > peak], math.inf)
        if math.isinf(high):
            notes.append(
                "The data do not bound the threshold below the shortest failure, so the intervals are only a guide."
            )
        parameters = self._envelope(_parameters(best, drop), low, min(high, grid[dip]), floor)
        parameters["threshold"] = Estimate(*(self.threshold(c) for c in (peak, low, high)))
        return LifeDistribution("weibull3", parameters, height, " ".join(notes))

    def _envelope(self, estimates: dict[str, Estimate], low: float, high: float, floor: float) -> dict[str, Estimate]:
        """Widen the intervals of shape and scale over every threshold that the data allow."""
        # The extremes lie near the ends, so the points crowd there.
        for closeness in low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 25)) ** 2:
            fit, height = self.at(closeness)
            for name, here in _parameters(fit, height - floor).items():
                known = estimates[name]
                estimates[name] = replace(known, lower=min(known.lower, here.lower), upper=max(known.upper, here.upper))
        return estimates
