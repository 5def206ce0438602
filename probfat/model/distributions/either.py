"""Lognormal or Weibull life, as the tests decide."""

import math

import numpy as np

from probfat._array import Array
from probfat.model.distributions.base import Distribution
from probfat.model.distributions.lognormal import Lognormal
from probfat.model.distributions.weibull import Weibull
from probfat.model.hypotheses import Hypothesis, answered

TAIL = Hypothesis("weibull", "lognormal life", "Weibull life", shared=True)
_NORMAL, _EXTREME, _SD = Lognormal(), Weibull(), math.sqrt(Weibull.variance)


class Either(Distribution):
    """Weibull where the answer is 1 and lognormal where it is 0, both with a standard deviation of 1."""

    name, words = "either", "lognormal or Weibull"
    equation = (
        "F and f are the standard normal distribution (lognormal life) or the smallest extreme value distribution "
        "with the same median and standard deviation (Weibull life). The tests weigh the two, from even odds."
    )
    hypotheses = (TAIL,)
    variance = 1.0

    def log_density(self, z: Array) -> Array:
        return answered(self.p[TAIL.name], _EXTREME.log_density(z * _SD) + math.log(_SD), _NORMAL.log_density(z))

    def log_survival(self, z: Array) -> Array:
        return answered(self.p[TAIL.name], _EXTREME.log_survival(z * _SD), _NORMAL.log_survival(z))

    def log_cdf(self, z: Array) -> Array:
        return answered(self.p[TAIL.name], _EXTREME.log_cdf(z * _SD), _NORMAL.log_cdf(z))

    def quantile(self, probability: Array) -> Array:
        return answered(self.p[TAIL.name], _EXTREME.quantile(probability) / _SD, _NORMAL.quantile(probability))

    def convolved_cdf(self, r: Array, sigma: Array, normal_sd: Array) -> Array:
        result, weibull = np.empty(r.shape), np.ravel(self.p[TAIL.name]) > 0.5
        for family, chosen, sd in ((_EXTREME, weibull, _SD), (_NORMAL, ~weibull, 1.0)):
            result[chosen] = family.convolved_cdf(r[chosen], sigma[chosen] / sd, normal_sd[chosen])
        return result
