"""An array that writes down what NumPy does to it, so that a formula written for NumPy yields a tape.

It holds slots of the tape and no numbers. Indexing and broadcasting only rearrange slots, and so cost nothing
when the tape runs. Whatever cannot be written down raises Untraceable.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from probfat._array import Array, Recorded
from probfat.inference.autodiff import kernel
from probfat.inference.autodiff.tape import Tape

_FEW = 8  # a longer last axis of a matrix is taken for the nodes of a quadrature, which matters only for speed


class Untraceable(TypeError, AttributeError):
    """A formula asks for something that NumPy can do and a tape cannot. Any other error is the formula's own."""


class Traced(NDArrayOperatorsMixin, Recorded):
    """An array of slots on a tape."""

    def __init__(self, tape: Tape, slots: np.ndarray) -> None:
        self.tape = tape
        self.slots = np.asarray(slots)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slots.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.tape, self.slots[index])

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise Untraceable("A traced array has no numbers yet.")

    def __bool__(self) -> bool:
        raise Untraceable("A traced array has no numbers yet. Choose with np.where.")

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(np.ndarray, name):
            raise Untraceable(f"An array's .{name} cannot be traced.")
        return object.__getattribute__(self, name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Array, **options: Any) -> Any:
        # `x += y` makes a new array, as it does for a tensor.
        if method != "__call__" or set(options) - {"out"} or ufunc.__name__ not in _UFUNCS:
            raise Untraceable(f"np.{ufunc.__name__} cannot be traced.")
        return _UFUNCS[ufunc.__name__](*inputs)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        try:
            inspect.signature(_FUNCTIONS[function]).bind(*args, **options)
        except (KeyError, TypeError):
            raise Untraceable(f"np.{function.__name__} cannot be traced with these arguments.") from None
        return _FUNCTIONS[function](*args, **options)

    def _reduce(self, operation: int, empty: float, axis: int | None = None, keepdims: bool = False) -> "Traced":
        slots = self.slots.ravel() if axis is None else np.moveaxis(self.slots, axis, 0)
        if not len(slots):
            slots = self.tape.constants(np.full((1, *slots.shape[1:]), empty))
        while (half := len(slots) // 2) > 0:
            slots = np.concatenate(
                [self.tape.record(operation, slots[:half], slots[half : 2 * half]), slots[2 * half :]]
            )
        return Traced(self.tape, np.expand_dims(slots[0], axis or 0) if keepdims else slots[0])

    def sum(self, axis: int | None = None, keepdims: bool = False) -> "Traced":
        return self._reduce(kernel.ADD, 0.0, axis, keepdims)

    def max(self, axis: int | None = None, keepdims: bool = False) -> "Traced":
        return self._reduce(kernel.MAXIMUM, -np.inf, axis, keepdims)

    def stop_gradient(self) -> "Traced":
        return _apply(kernel.HOLD, self)


class Scaled(Traced):
    """scale * base + offset, which goes on the tape only when its slots are needed.

    The scale and the offset are the same all along the last axis. So a chain of sums and products with such numbers is
    worked out once for each specimen, and costs at most two operations at each node of its quadrature.
    """

    def __init__(self, base: Traced, scale: Array, offset: Array) -> None:
        self.tape = base.tape
        self.base = base
        self.scale = scale
        self.offset = offset

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.base.shape, np.shape(self.scale), np.shape(self.offset))

    @cached_property
    def slots(self) -> np.ndarray:  # type: ignore[override]
        if _is(self.scale, -1.0):
            return _apply(kernel.SUBTRACT, self.offset, self.base).slots
        return _plain_add(_plain_multiply(self.base, self.scale), self.offset).slots


def _on_tape(*values: Array) -> tuple[Tape, list[np.ndarray]]:
    tape = next(value.tape for value in values if isinstance(value, Traced))
    return tape, [value.slots if isinstance(value, Traced) else tape.constants(value) for value in values]


def _apply(operation: int, *operands: Array) -> Traced:
    tape, slots = _on_tape(*operands)
    return Traced(tape, tape.record(operation, slots[0], slots[-1]))


def _where(condition: Array, yes: Array, no: Array) -> Array:
    if isinstance(condition, Traced):
        return _apply(kernel.KEEP, yes, condition) + _apply(kernel.KEEP, no, 1 - condition)
    tape, slots = _on_tape(yes, no)
    return Traced(tape, np.where(condition, *slots))


def _with_identity(operation: int, identity: float, x: Array, y: Array) -> Traced:
    """The operation, but for the entries where a known `y` would leave `x` as it is."""
    result = _apply(operation, x, y)
    return result if isinstance(y, Traced) or not np.any(y == identity) else _where(y == identity, x, result)


def _traced_first(x: Array, y: Array) -> tuple[Array, Array]:
    return (x, y) if isinstance(x, Traced) else (y, x)


def _plain_add(x: Array, y: Array) -> Traced:
    return _with_identity(kernel.ADD, 0.0, *_traced_first(x, y))


def _plain_multiply(x: Array, y: Array) -> Traced:
    x, y = _traced_first(x, y)
    product = _with_identity(kernel.MULTIPLY, 1.0, x, y)
    # A row of weight 0 drops out, even if its likelihood is not finite.
    return product if isinstance(y, Traced) or np.all(y) else _where(y == 0, 0.0, product)


def _is(x: Array, number: float) -> bool:
    return isinstance(x, float) and x == number


def _over_nodes(x: Array) -> bool:
    return isinstance(x, Traced) and x.ndim > 1 and x.shape[-1] > _FEW


def _same_at_nodes(x: Array) -> bool:
    return np.shape(x)[-1:] in ((), (1,)) and (isinstance(x, Traced) or bool(np.isfinite(x).all()))


def _parts(x: Array) -> tuple[Array, Array, Array]:
    return (x.base, x.scale, x.offset) if isinstance(x, Scaled) and "slots" not in vars(x) else (x, 1.0, 0.0)


def _add(x: Array, y: Array) -> Array:
    x, y = (y, x) if _over_nodes(y) and not _over_nodes(x) else (x, y)
    (base, scale, offset) = _parts(x)
    (other, its_scale, its_offset) = _parts(y)
    if _over_nodes(x) and _same_at_nodes(y):
        return Scaled(base, scale, offset + y)
    if not _over_nodes(y):
        return _plain_add(x, y)
    if np.array_equal(base.slots, other.slots):
        scale = scale + its_scale
    elif isinstance(scale, float) and (_is(its_scale, scale) or _is(its_scale, -scale)):
        base = _apply(kernel.ADD if its_scale == scale else kernel.SUBTRACT, base, other)
    else:
        base, scale = _plain_add(_plain_multiply(base, scale), _plain_multiply(other, its_scale)), 1.0
    return Scaled(base, scale, offset + its_offset)


def _subtract(x: Array, y: Array) -> Array:
    return _add(x, -1.0 * y) if _over_nodes(x) or _over_nodes(y) else _with_identity(kernel.SUBTRACT, 0.0, x, y)


def _multiply(x: Array, y: Array) -> Array:
    x, y = (y, x) if _over_nodes(y) else (x, y)
    if _over_nodes(x) and _same_at_nodes(y) and (isinstance(y, Traced) or np.all(y)):
        base, scale, offset = _parts(x)
        return Scaled(base, scale * y, offset if _is(offset, 0.0) else offset * y)
    return _plain_multiply(x, y)


def _divide(x: Array, y: Array) -> Array:
    return x * np.divide(1.0, y) if _over_nodes(x) and _same_at_nodes(y) else _with_identity(kernel.DIVIDE, 1.0, x, y)


def _power(x: Array, y: Array) -> Traced:
    if isinstance(y, int | float) and y in (2, 0.5):
        return x * x if y == 2 else np.sqrt(x)
    return _apply(kernel.POWER, x, y)


def _matmul(x: Array, y: Array) -> Traced:
    return (x * y).sum(axis=-1) if y.ndim == 1 else (x[..., None] * y).sum(axis=-2)


def _join(join: Callable[..., np.ndarray], arrays: Sequence[Array], axis: int = 0) -> Traced:
    tape, slots = _on_tape(*arrays)
    return Traced(tape, join(slots, axis=axis))


_UFUNCS: dict[str, Callable[..., Array]] = {
    "add": _add,
    "subtract": _subtract,
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "matmul": _matmul,
    "negative": lambda x: -1.0 * x,
    "positive": lambda x: x,
    "square": lambda x: x * x,
    "absolute": lambda x: np.maximum(x, -x),
    "log10": lambda x: np.log(x) / math.log(10),
    "hypot": lambda x, y: np.sqrt(x * x + y * y),
    "tanh": lambda x: 2 * np.exp(-np.logaddexp(-2 * x, 0.0)) - 1,
    "greater": lambda x, y: np.less(y, x),
    "less_equal": lambda x, y: 1 - np.less(y, x),
    "greater_equal": lambda x, y: 1 - np.less(x, y),
    "not_equal": lambda x, y: 1 - (x == y),
    "bitwise_and": _multiply,
    "bitwise_or": lambda x, y: np.maximum(x, y),
    "invert": lambda x: 1 - x,
}
_UFUNCS |= {
    name: partial(_apply, operation)
    for name, operation in {
        "exp": kernel.EXP,
        "log": kernel.LOG,
        "expm1": kernel.EXPM1,
        "log1p": kernel.LOG1P,
        "sqrt": kernel.SQRT,
        "ndtr": kernel.NORMAL_CDF,
        "log_ndtr": kernel.NORMAL_LOG_CDF,
        "logaddexp": kernel.LOG_ADD_EXP,
        "maximum": kernel.MAXIMUM,
        "minimum": kernel.MINIMUM,
        "less": kernel.LESS,
        "equal": kernel.EQUAL,
    }.items()
}
_FUNCTIONS: dict[Any, Callable[..., Array]] = {
    np.where: _where,
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    np.stack: partial(_join, np.stack),
    np.concatenate: partial(_join, np.concatenate),
    np.sum: Traced.sum,
    np.ndim: lambda x: x.ndim,
    np.shape: lambda x: x.shape,
}
