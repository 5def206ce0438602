"""Weibull life: z has the smallest extreme value distribution, centred on its median."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from probfat import _array as xp
from probfat._array import Array
from probfat.model.distributions.base import Distribution
from probfat.model.parameters import Values

_MEDIAN = math.log(math.log(2))  # of the smallest extreme value distribution
_CEILING = 200.0  # on z, which keeps a hopeless quadrature node from turning the gradient into NaN


class Weibull(Distribution):
    name, words = "weibull", "Weibull"
    equation = "F and f are the smallest extreme value distribution, centred on its median, and its density."
    classical, shorter_tailed = "weibull", "lognormal"
    variance = math.pi**2 / 6
    support = (-16.0, 3.4)

    def log_density(self, z: Array) -> Array:
        return xp.minimum(z + _MEDIAN, _CEILING) + self.log_survival(z)

    def log_survival(self, z: Array) -> Array:
        return -xp.exp(xp.minimum(z + _MEDIAN, _CEILING))

    def log_cdf(self, z: Array) -> Array:
        return xp.log(-xp.expm1(self.log_survival(xp.maximum(z, -30.0)))) + xp.minimum(z + 30.0, 0.0)

    def wider_support(self, drop: Array) -> tuple[Array, Array]:
        """Where the log density is lower by a further `drop` than at the ends of `support`."""
        low, high = self.support
        return low - drop, xp.log(np.exp(high) + drop / np.log(2))

    def quantile(self, probability: Array) -> Array:
        return np.log(-np.log1p(-probability)) - _MEDIAN

    def derived(self, scatter: Array) -> Values:
        return {"weibull_shape": 1 / scatter}

    def convolved_cdf(self, r: Array, sigma: Array, normal_sd: Array) -> Array:
        if not np.any(normal_sd):
            return -np.expm1(self.log_survival(r / sigma))
        # No closed form exists, so interpolate its normal score, which is nearly linear.
        scores = _convolved_scores()
        row = np.arctan2(normal_sd, sigma) * ((_ANGLES - 1) / (np.pi / 2))
        column = (r / np.sqrt(sigma * sigma + normal_sd * normal_sd) - _FIRST) / _STEP
        row, column = np.minimum(row, _ANGLES - 1.000001), np.clip(column, 0, scores.shape[1] - 1.000001)
        i, j = row.astype(np.intp), column.astype(np.intp)
        down = row - i
        along = column - j
        at = i * scores.shape[1] + j
        flat = scores.ravel()
        near, far = flat[at], flat[at + scores.shape[1]]
        near += along * (flat[at + 1] - near)
        far += along * (flat[at + scores.shape[1] + 1] - far)
        return ndtr(near + down * (far - near))


_ANGLES, _FIRST, _STEP = 97, -26.0, 0.05


@cache
def _convolved_scores() -> np.ndarray:
    """Normal score of P(z cos t + n sin t < u) on a lattice of t and u."""
    weibull, u = Weibull(), np.arange(_FIRST, 8.0, _STEP)[:, None]
    n, z = np.arange(-8.0, 8.1, 0.4), np.arange(-36.0, 4.1, 0.5)
    n_weight, z_weight = np.exp(-0.5 * n * n), np.exp(weibull.log_density(z))
    rows = []
    for angle in np.linspace(0, np.pi / 2, _ANGLES):
        # Sum over the narrower of the two terms, against which the other is smooth.
        if angle < np.pi / 4:
            cdf = -np.expm1(weibull.log_survival((u - n * np.sin(angle)) / np.cos(angle))) @ n_weight
            rows.append(cdf / n_weight.sum())
        else:
            rows.append(ndtr((u - z * np.cos(angle)) / np.sin(angle)) @ z_weight / z_weight.sum())
    return ndtri(np.clip(rows, 1e-18, 1 - 1e-15))
