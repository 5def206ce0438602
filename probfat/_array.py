"""Element-wise functions that take NumPy arrays and PyTensor tensors alike.

With these a formula is written once for sampling and for prediction. PyTensor is imported only when a
tensor is passed in, so that querying a saved fit never loads it.
"""

import math
from typing import Any

import numpy as np

Array = Any  # a float, a NumPy array or a PyTensor tensor


def is_tensor(*values: Any) -> bool:
    """Whether any value is symbolic."""
    return any(type(value).__module__.startswith("pytensor") for value in values)


def library(*values: Any) -> Any:
    """`pytensor.tensor` if any value is symbolic, else `numpy`: for functions that both name alike."""
    if is_tensor(*values):
        import pytensor.tensor

        return pytensor.tensor
    return np


def _floats(*values: Array) -> list[Array]:
    # PyTensor would store a bare Python float such as 0.5 in single precision.
    return [np.float64(value) if isinstance(value, int | float) else value for value in values]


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
    return library(x).softplus(x) if is_tensor(x) else np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def logaddexp(a: Array, b: Array) -> Array:
    """ln(e^a + e^b), without overflow."""
    return b + softplus(a - b) if is_tensor(a, b) else np.logaddexp(a, b)


def logsumexp(x: Array) -> Array:
    """ln of the sum of e^x over the last axis."""
    if is_tensor(x):
        from pytensor.gradient import disconnected_grad

        top = disconnected_grad(x.max(axis=-1))
    else:
        top = np.maximum(x.max(axis=-1), -1e300)
    return top + log(exp(x - top[..., None]).sum(axis=-1))


def sigmoid(x: Array) -> Array:
    """1 / (1 + e^-x)."""
    return library(x).sigmoid(x) if is_tensor(x) else np.exp(-softplus(-x))


def normal_cdf(z: Array) -> Array:
    """The standard normal distribution function."""
    if is_tensor(z):
        return 0.5 * library(z).erfc(-z / math.sqrt(2))
    from scipy.special import ndtr

    return ndtr(z)


def normal_log_cdf(z: Array) -> Array:
    """Its logarithm, finite with its gradient far into the lower tail."""
    if not is_tensor(z):
        from scipy.special import log_ndtr

        return log_ndtr(z)
    # Below -25 the asymptotic series is exact to 1e-11, and erfc is about to underflow.
    far = minimum(z, -25.0)
    u = 1 / (far * far)
    series = log1p(u * (-1 + u * (3 + u * (-15 + u * 105))))
    tail = -0.5 * far * far - log(-far) - 0.5 * math.log(2 * math.pi) + series
    return where(z < -25.0, tail, log(normal_cdf(maximum(z, -25.0))))
