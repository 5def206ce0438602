"""The Gumbel distribution of the largest size, truncated at zero and renormalised."""

import numpy as np
from scipy.special import ndtr

from probfat import _array as xp
from probfat._array import Array


def _positive_share(mode: Array, scale: Array) -> Array:
    return -xp.expm1(-xp.exp(xp.clip(mode / scale, -200.0, 10.0)))


def log_density(size: Array, mode: Array, scale: Array) -> Array:
    y = (size - mode) / scale
    return -y - xp.exp(xp.minimum(-y, 200.0)) - xp.log(scale * _positive_share(mode, scale))


def exceedance(size: Array, mode: Array, scale: Array) -> Array:
    """The probability of a larger size."""
    return _positive_share(mode - size, scale) / _positive_share(mode, scale)


def size_exceeded(probability: Array, mode: Array, scale: Array) -> Array:
    """The size that is exceeded with this probability."""
    size = mode - scale * xp.log(-xp.log1p(-probability * _positive_share(mode, scale)))
    return xp.maximum(size, 1e-9 * scale)


def nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Exceedance probabilities and log weights of a trapezoid rule, evenly spaced in normal score.

    Even spacing resolves a narrow peak anywhere in the tails, where Gauss-Hermite nodes are sparse.
    """
    score = np.linspace(-4.5, 5.5, count)
    ln_weight = -0.5 * score**2
    return ndtr(-score), ln_weight - xp.logsumexp(ln_weight)
