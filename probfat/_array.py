"""Element-wise functions that take NumPy arrays, PyTensor tensors and the sampler's traced arrays alike.

With these a formula is written once for sampling and for prediction. PyTensor is imported only when a
tensor is passed in, so that querying a saved fit never loads it.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

Array = Any  # a float, a NumPy array, a PyTensor tensor or a `Recorded` array


class Recorded:
    """An array that NumPy's functions accept, but that has no numbers until the sampler supplies them."""

    def stop_gradient(self) -> Array:
        """The same values, through which no gradient passes."""
        raise NotImplementedError


def _is_tensor(*values: Any) -> bool:
    return any(type(value).__module__.startswith("pytensor") for value in values)


def is_symbolic(*values: Any) -> bool:
    """Whether any value stands for numbers that are not known yet."""
    return _is_tensor(*values) or any(isinstance(value, Recorded) for value in values)


def library(*values: Any) -> Any:
    """`pytensor.tensor` if any value is a tensor, else `numpy`: for functions that both name alike."""
    if _is_tensor(*values):
        import pytensor.tensor

        return pytensor.tensor
    return np


def stop_gradient(x: Array) -> Array:
    """The same values, treated as constants when a gradient is taken."""
    if _is_tensor(x):
        from pytensor.gradient import disconnected_grad

        return disconnected_grad(x)
    return x.stop_gradient() if isinstance(x, Recorded) else x


def _floats(*values: Array) -> list[Array]:
    # PyTensor would store a bare Python float such as 0.5 in single precision.
    return [np.float64(value) if isinstance(value, int | float) else value for value in values]


def hypot(a: Array, b: Array) -> Array:
    return library(a, b).sqrt(a * a + b * b)


def exp(x: Array) -> Array:
    return library(x).exp(x)


def log(x: Array) -> Array:
    return library(x).log(x)


def expm1(x: Array) -> Array:
    return library(x).expm1(x)


def log1p(x: Array) -> Array:
    return library(x).log1p(x)


def maximum(a: Array, b: Array) -> Array:
    return library(a, b).maximum(*_floats(a, b))


def minimum(a: Array, b: Array) -> Array:
    return library(a, b).minimum(*_floats(a, b))


def where(condition: Array, a: Array, b: Array) -> Array:
    return library(condition, a, b).where(condition, *_floats(a, b))


def clip(x: Array, low: Array, high: Array) -> Array:
    return minimum(maximum(x, low), high)


def softplus(x: Array) -> Array:
    """ln(1 + e^x), without overflow."""
    if is_symbolic(x):
        return library(x).softplus(x) if _is_tensor(x) else np.logaddexp(x, 0.0)
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))  # quicker on large arrays than logaddexp


def logaddexp(a: Array, b: Array) -> Array:
    """ln(e^a + e^b), without overflow, and exact however far one lies below the other."""
    return log_mean_exp(_floats(a, b)) + math.log(2) if _is_tensor(a, b) else np.logaddexp(a, b)


def logsumexp(x: Array) -> Array:
    """ln of the sum of e^x over the last axis."""
    top = stop_gradient(maximum(x.max(axis=-1), -1e300))
    return top + log(exp(x - top[..., None]).sum(axis=-1))


def log_mean_exp(terms: Sequence[Array]) -> Array:
    """ln of the mean of e^term. It stays exact when one term is hopelessly far below the others."""
    if len(terms) == 1:
        return terms[0]
    top = stop_gradient(reduce(maximum, terms))
    return top + log(sum(exp(term - top) for term in terms) / len(terms))


def sum_by(x: Array, index: Array, count: int) -> Array:
    """Sums over the last axis, for each of the `count` values of `index`."""
    if count == 1:
        return x.sum(axis=-1, keepdims=True)
    if _is_tensor(x):
        return library(x).zeros(count)[index].inc(x)
    return np.stack([x[..., index == level].sum(axis=-1) for level in range(count)], axis=-1)


def sigmoid(x: Array) -> Array:
    """1 / (1 + e^-x)."""
    return library(x).sigmoid(x) if _is_tensor(x) else np.exp(-softplus(-x))


def normal_cdf(z: Array) -> Array:
    """The standard normal distribution function."""
    if _is_tensor(z):
        return 0.5 * library(z).erfc(-z / math.sqrt(2))
    from scipy.special import ndtr

    return ndtr(z)


def normal_log_cdf(z: Array) -> Array:
    """Its logarithm, finite with its gradient far into the lower tail."""
    if not _is_tensor(z):
        from scipy.special import log_ndtr

        return log_ndtr(z)
    # Below -25 the asymptotic series is exact to 1e-11, and erfc is about to underflow.
    far = minimum(z, -25.0)
    u = 1 / (far * far)
    series = log1p(u * (-1 + u * (3 + u * (-15 + u * 105))))
    tail = -0.5 * far * far - log(-far) - 0.5 * math.log(2 * math.pi) + series
    return where(z < -25.0, tail, log(normal_cdf(maximum(z, -25.0))))
