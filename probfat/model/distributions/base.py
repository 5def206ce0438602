"""What a distribution is."""

from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtr

from probfat import _array as xp
from probfat._array import Array
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Parameter, Values

_SCORES = np.arange(-6.9, 7.0, 0.3)  # of the trapezoid rule over a normal variate
_WEIGHTS = np.exp(-0.5 * _SCORES**2) / np.exp(-0.5 * _SCORES**2).sum()


class Distribution:
    """The distribution of z, a specimen's distance from the median curve in units of the scatter.

    A subclass sets `name` and gives `log_density`, `log_survival` and `quantile`. Centre it on its median, so that
    a curve and its priors mean the same under every distribution. The first two methods run on NumPy arrays and on
    the sampler's arrays, and must take every unknown from ``self.p``. Everything else is optional.

    Attributes
    ----------
    name : str
        The name under which the option ``distribution`` asks for it.
    p : dict
        The values of its `parameters`, by name. They broadcast against z.
    equation : str
        A sentence for the report that says what F and f are.
    hypotheses : tuple
        Questions that it leaves to the tests. Each answer joins ``p``, as 0 or 1.
    normal : bool
        Whether z is standard normal, as other programs mostly assume.
    classical : str
        The distribution of the classical bound that a report sets beside it: "lognormal" or "weibull".
    longer_tailed : str or None
        The distribution to try where the tests have more short lives than it allows.
    shorter_tailed : str or None
        The one to try where they have fewer.

    Examples
    --------
    >>> import numpy as np
    >>> import probfat as pf
    >>> class LogLogistic(pf.Distribution):
    ...     name = "log-logistic"
    ...
    ...     def log_density(self, z):
    ...         return z + 2 * self.log_survival(z)
    ...
    ...     def log_survival(self, z):
    ...         return -np.log1p(np.exp(z))
    ...
    ...     def quantile(self, probability):
    ...         return np.log(probability / (1 - probability))
    """

    name: ClassVar[str]
    equation: ClassVar[str] = ""
    hypotheses: ClassVar[tuple[Hypothesis, ...]] = ()
    normal: ClassVar[bool] = False
    classical: ClassVar[str] = "lognormal"
    longer_tailed: ClassVar[str | None] = None
    shorter_tailed: ClassVar[str | None] = None

    def __init__(self, p: Values | None = None) -> None:
        names = [item.name for item in (*self.parameters(), *self.hypotheses)]  # type: ignore[attr-defined]
        self.p: Values = {} if p is None else {name: p[name] for name in names}

    @property
    def words(self) -> str:
        """Its name in a sentence."""
        return self.name

    def parameters(self) -> list[Parameter]:
        """Its own unknowns, such as a shape, with their default priors."""
        return []

    def log_density(self, z: Array) -> Array:
        """ln f(z)."""
        raise NotImplementedError

    def log_survival(self, z: Array) -> Array:
        """ln(1 - F(z))."""
        raise NotImplementedError

    def quantile(self, probability: Array) -> Array:
        """The z that this share falls below, from NumPy arrays."""
        raise NotImplementedError

    def log_cdf(self, z: Array) -> Array:
        """ln F(z)."""
        return xp.log(-xp.expm1(xp.minimum(self.log_survival(z), -1e-300)))

    @property
    def variance(self) -> Array:
        """The variance of z."""
        z = np.array([self.quantile(share) for share in ndtr(_SCORES)])
        return np.tensordot(_WEIGHTS, (z - np.tensordot(_WEIGHTS, z, 1)) ** 2, 1)

    def convolved_cdf(self, r: Array, sigma: Array, normal_sd: Array) -> Array:
        """P(sigma z + normal_sd n < r), where n is an independent standard normal variate."""
        with np.errstate(all="ignore"):
            if not np.any(normal_sd):
                return -np.expm1(self.log_survival(r / sigma))
            # Sum over the narrower of the two terms, against which the other is smooth.
            over_n = over_z = 0.0
            for n, weight in zip(_SCORES, _WEIGHTS, strict=True):
                over_n = over_n - weight * np.expm1(self.log_survival((r - normal_sd * n) / sigma))
                over_z = over_z + weight * ndtr((r - sigma * self.quantile(ndtr(n))) / normal_sd)
        return np.where(normal_sd < sigma, over_n, over_z)

    def derived(self, scatter: Array) -> Values:
        """Further quantities to report, from NumPy draws of the scatter in ln life."""
        return {}

    def given(self, p: Values) -> Self:
        """The same distribution with these values of its parameters."""
        return type(self)(p)

    def take(self, draws: Any) -> Self:
        """The same distribution for some of the draws."""
        return self.given({name: value[draws] for name, value in self.p.items()})
