"""Two methods of CMH-17: a basis value from several batches, and the limits for accepting a new one.

They work on the values as given. For fatigue, give them ln life.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, signal, stats

from probfat.classical import _inputs
from probfat.errors import InputError

_CELLS = 2000  # of the grid on which a truncated normal distribution is added to itself
LEAST_BATCHES = 5  # with fewer, CMH-17 calls the result an estimate and no basis value


def tolerance_factor(count: int, survival: float, confidence: float) -> float:
    """k of the one-sided bound mean - k sd, for `count` independent normal values."""
    z = stats.norm.ppf(_inputs.probability("survival", survival))
    return float(stats.nct.ppf(_inputs.probability("confidence", confidence), count - 1, z * count**0.5) / count**0.5)


@dataclass(frozen=True)
class AnovaBasis:
    """A lower tolerance bound that allows for differences between batches.

    :func:`anova_basis` returns it.

    Attributes
    ----------
    basis : float
        The bound, ``mean - factor * sd``, in the unit of the values.
    mean : float
        The mean of all the values, in their unit.
    sd : float
        The standard deviation of the population of all batches, in the unit of the values.
    factor : float
        The tolerance factor, dimensionless.
    between : float
        The mean square between batches, in the unit of the values squared.
    within : float
        The mean square within batches, in the unit of the values squared.
    """

    basis: float
    mean: float
    sd: float
    factor: float
    between: float
    within: float


def anova_basis(values: ArrayLike, batches: ArrayLike, survival: float = 0.9, confidence: float = 0.95) -> AnovaBasis:
    """Return the ANOVA basis value of CMH-17, which is a lower tolerance bound for a future batch.

    An analysis of variance splits the scatter into a part between batches and a part within them. With n the effective
    number of specimens in a batch::

        sd = sqrt((between + (n - 1) within) / n)
        basis = mean - factor sd

    The method works on the values as they are given, and takes them as normally distributed. For fatigue, give it the
    natural logarithm of life at one load, and take the exponential of the bound. Do not give it residuals about a
    fitted line: it knows nothing of the line's error, and the bound would be too high. CMH-17 asks for five batches.

    Parameters
    ----------
    values : array_like
        One value for each specimen, in any one unit. There must be no run-outs among them.
    batches : array_like
        The label of each specimen's batch or build.
    survival : float, default 0.9
        The share of the population that should exceed the bound, as a fraction. At a confidence of 0.95, 0.9 gives a
        B-basis value and 0.99 an A-basis value.
    confidence : float, default 0.95
        The one-sided confidence of the bound, as a fraction between 0 and 1.

    Returns
    -------
    AnovaBasis
        The bound, in the unit of the values, and the statistics behind it.

    Raises
    ------
    InputError
        If there is only one batch or no scatter within any batch, if a value is not finite or has no batch, or if a
        probability is not between 0 and 1.

    Examples
    --------
    >>> from probfat import classical
    >>> result = classical.anova_basis([10, 11, 12, 11, 12, 13, 9, 10, 11], list("aaabbbccc"))
    >>> round(result.basis, 2)
    5.6
    """
    numbers = _inputs.finite("values", values)
    if np.shape(batches) != numbers.shape:
        raise InputError(f"batches must hold one label for each of the {numbers.size} values.")
    _, index, sizes = np.unique(np.asarray(batches, str), return_inverse=True, return_counts=True)
    count, total, means = len(sizes), numbers.size, np.bincount(index, numbers) / sizes
    within = np.sum((numbers - means[index]) ** 2) / max(total - count, 1)
    if count < 2 or within == 0:
        raise InputError("The ANOVA method needs two batches or more, and scatter within some of them. Test more.")
    between = sizes @ (means - numbers.mean()) ** 2 / (count - 1)
    size = (total - sizes @ sizes / total) / (count - 1)  # the effective size of a batch
    sd, ratio = np.sqrt((between + (size - 1) * within) / size), max(between / within, 1.0)
    of_all, of_batches = (tolerance_factor(size, survival, confidence) for size in (total, count))
    weight = np.sqrt(ratio / (ratio + size - 1))
    factor = (of_all - of_batches / size**0.5 + (of_batches - of_all) * weight) / (1 - size**-0.5)
    return AnovaBasis(*map(float, (numbers.mean() - factor * sd, numbers.mean(), sd, factor, between, within)))


@dataclass(frozen=True)
class EquivalenceLimits:
    """The two limits that a new batch must reach to count as equivalent.

    A new batch passes if its least value is at least ``least``, and its mean at least ``least_mean``.
    :func:`equivalence_limits` returns them.

    Attributes
    ----------
    least : float
        The lowest acceptable single value, in the unit of the qualification mean.
    least_mean : float
        The lowest acceptable mean, in the same unit.
    """

    least: float
    least_mean: float


def _mean_above(least: float, least_mean: float, count: int) -> float:
    """The chance that `count` standard normal values all lie above `least`, with their mean above `least_mean`."""
    edges, width = np.linspace(least, 8.0, _CELLS + 1, retstep=True)
    one = total = np.diff(stats.norm.cdf(edges))
    for _ in range(count - 1):
        total = signal.fftconvolve(total, one)
    upper_edges = count * (least + width / 2) + width * (np.arange(len(total)) + 0.5)
    return float(total.sum() - np.interp(count * least_mean, upper_edges, total.cumsum()))


def equivalence_limits(mean: float, sd: float, specimens: int, false_alarm: float = 0.05) -> EquivalenceLimits:
    """Return the limits of CMH-17's test for a fall in the mean or the least value of a new batch.

    The test is that of Vangel (2002), for normally distributed values. The two limits are equally likely to be missed.
    The mean and standard deviation of the qualification tests are taken as exact, and batches as all alike. For
    fatigue, work with the natural logarithm of life.

    Parameters
    ----------
    mean : float
        The mean of the qualification tests, in any unit.
    sd : float
        Their standard deviation in the same unit, above 0.
    specimens : int
        The number of specimens in the new batch, from 1 to 100.
    false_alarm : float, default 0.05
        The chance that an equivalent batch fails either limit, as a fraction between 0 and 1.

    Returns
    -------
    EquivalenceLimits
        The lowest acceptable single value and mean, in the unit of ``mean``.

    Raises
    ------
    InputError
        If an argument is not finite, or is outside the range stated above.

    Examples
    --------
    >>> from probfat import classical
    >>> limits = classical.equivalence_limits(mean=100, sd=5, specimens=3)
    >>> round(limits.least, 1), round(limits.least_mean, 1)
    (88.4, 94.6)
    """
    false_alarm = _inputs.probability("false_alarm", false_alarm)
    if not isinstance(specimens, int | np.integer) or not 1 <= specimens <= 100:
        raise InputError(f"specimens must be a whole number from 1 to 100, not {specimens!r}.")
    centre, spread = float(_inputs.finite("mean", [mean])[0]), float(_inputs.positive("sd", sd))

    def limits(each: float) -> tuple[float, float]:
        return stats.norm.isf((1 - each) ** (1 / specimens)), stats.norm.ppf(each) / specimens**0.5

    def excess(each: float) -> float:
        return 1 - _mean_above(*limits(each), specimens) - false_alarm

    each = false_alarm if specimens == 1 else optimize.brentq(excess, false_alarm / 2.1, false_alarm)
    return EquivalenceLimits(*(float(centre + spread * z) for z in limits(each)))
