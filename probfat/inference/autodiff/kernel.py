"""The only compiled code: it runs any tape forwards for a value, then backwards for the gradient.

A tape is a list of slots. The first hold the inputs and the constants. Each later slot holds the result of one
operation on one or two earlier slots, and neighbours with the same operation form a run.

All compiled functions stay in this file: Numba renews its cache of a function only when that function's own file
changes, so one kept elsewhere could go on calling an old kernel.
"""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types

from probfat._caches import checksummed

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MAXIMUM, MINIMUM, LOG_ADD_EXP, LESS, EQUAL, KEEP = range(11)
EXP, LOG, EXPM1, LOG1P, SQRT, NORMAL_CDF, NORMAL_LOG_CDF, HOLD = range(11, 19)
# Added to the operation of a run, for each operand that has a gradient.
FIRST_MOVES, SECOND_MOVES = 32, 64

_NOT_FINITE = 3  # nutpie counts a positive code as a divergence
_HEADER = 4
_LN_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_UNDERFLOW = -708.0
_NUMBERS, _INDICES = types.double[::1], types.uint32[::1]
_COUNT, _POINTER = types.uint64, types.CPointer(types.double)
# The signatures of the two C functions that nutpie calls.
LOG_DENSITY = types.int64(_COUNT, _POINTER, _POINTER, _POINTER, types.voidptr)
STORE = types.int64(_COUNT, _COUNT, _POINTER, _POINTER, types.voidptr)


def _compiled(signature: Any, for_c: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Compiled once and kept on disk, for Python or for C. Without fast maths, so that one seed gives one result."""
    compiler = partial(numba.cfunc if for_c else partial(numba.njit, nogil=True), signature, error_model="numpy")

    def compile_now(function: Callable[..., Any]) -> Any:
        try:
            folder = Path(numba.njit(cache=True)(function).stats.cache_path)
            with checksummed(folder, f"kernel.{function.__name__}-*.nb[ic]"):
                return compiler(cache=True)(function)
        except (RuntimeError, OSError):  # no folder to keep it in can be written to, or there is no room
            return compiler()(function)

    return compile_now


@numba.njit(inline="always")
def _exp(x: float) -> float:
    """The C library is several times slower where its result underflows."""
    return 0.0 if x < _UNDERFLOW else math.exp(x)


@numba.njit(inline="always")
def _log_add_exp(x: float, y: float) -> float:
    """The last term restores what rounding 1 + small loses, at half the cost of log1p."""
    small = _exp(-abs(x - y))
    rounded = 1 + small
    return max(x, y) + (math.log(rounded) + (small - (rounded - 1)) / rounded)


@numba.njit(inline="always")
def _normal_log_cdf(z: float) -> float:
    if z > -25.0:
        return math.log(0.5 * math.erfc(-z * _ROOT_HALF))
    # Here the asymptotic series is exact to 1e-11, and erfc is about to underflow.
    u = 1 / (z * z)
    return -0.5 * z * z - math.log(-z) - _LN_ROOT_TWO_PI + math.log1p(u * (-1 + u * (3 + u * (-15 + u * 105))))


@numba.njit(inline="always")
def _pass_back(g: np.ndarray, operands: np.ndarray, slots: Any, amounts: np.ndarray, sign: float) -> None:
    """Add each slot's amount to its operand's derivative, which stays in a register while neighbours share it."""
    operand, total = operands[slots.start], 0.0
    for i in slots:
        if operands[i] != operand:
            g[operand] += sign * total
            operand, total = operands[i], 0.0
        total += amounts[i]
    g[operand] += sign * total


@_compiled(types.double(_NUMBERS, _INDICES, _INDICES, _INDICES, _NUMBERS, _NUMBERS))
def value_and_gradient(
    position: np.ndarray, runs: np.ndarray, a: np.ndarray, b: np.ndarray, v: np.ndarray, g: np.ndarray
) -> float:
    """The last slot's value. `v` holds the constants, and `g` receives the gradient. Their other slots are scratch.

    Three entries of `runs` are an operation, its first slot and the slot after its last.
    Slot i reads slots a[i] and b[i].
    """
    for i in range(len(position)):
        v[i] = position[i]
    for run in range(0, len(runs), 3):
        operation, slots = runs[run] % FIRST_MOVES, range(np.uint64(runs[run + 1]), np.uint64(runs[run + 2]))
        if operation == ADD:
            for i in slots:
                v[i] = v[a[i]] + v[b[i]]
        elif operation == SUBTRACT:
            for i in slots:
                v[i] = v[a[i]] - v[b[i]]
        elif operation == MULTIPLY:
            for i in slots:
                v[i] = v[a[i]] * v[b[i]]
        elif operation == DIVIDE:
            for i in slots:
                v[i] = v[a[i]] / v[b[i]]
        elif operation == EXP:
            for i in slots:
                v[i] = _exp(v[a[i]])
        elif operation == MAXIMUM:
            for i in slots:
                v[i] = np.maximum(v[a[i]], v[b[i]])
        elif operation == MINIMUM:
            for i in slots:
                v[i] = np.minimum(v[a[i]], v[b[i]])
        else:
            for i in slots:
                x, y = v[a[i]], v[b[i]]
                if operation == LOG:
                    x = math.log(x)
                elif operation == SQRT:
                    x = math.sqrt(x)
                elif operation == LOG_ADD_EXP:
                    x = _log_add_exp(x, y)
                elif operation == NORMAL_LOG_CDF:
                    x = _normal_log_cdf(x)
                elif operation == NORMAL_CDF:
                    x = 0.5 * math.erfc(-x * _ROOT_HALF)
                elif operation == EXPM1:
                    x = math.expm1(x)
                elif operation == LOG1P:
                    x = math.log1p(x)
                elif operation == POWER:
                    x = x**y
                elif operation == LESS:
                    x = 1.0 if x < y else 0.0
                elif operation == EQUAL:
                    x = 1.0 if x == y else 0.0
                elif operation == KEEP:
                    x = x if y != 0.0 else 0.0
                v[i] = x

    value = v[-1]
    for i in range(len(g)):
        g[i] = 0.0
    g[-1] = 1.0
    for run in range(len(runs) - 3, -1, -3):
        operation, slots = runs[run] % FIRST_MOVES, range(np.uint64(runs[run + 1]), np.uint64(runs[run + 2]))
        first, second = runs[run] & FIRST_MOVES, runs[run] & SECOND_MOVES
        if not (first or second):
            continue
        # What goes back to the first operand takes the place of g, and that to the second the place of v.
        if operation == MULTIPLY:
            for i in slots:
                adjoint = g[i]  # where it is 0, an infinity in a branch not taken must do no harm
                g[i], v[i] = adjoint * v[b[i]] if adjoint != 0.0 else 0.0, adjoint * v[a[i]] if adjoint != 0.0 else 0.0
        elif operation == EXP:
            for i in slots:
                g[i] = g[i] * v[i] if g[i] != 0.0 and v[i] != 0.0 else 0.0
        elif operation > MULTIPLY:
            for i in slots:
                adjoint, x, y, result = g[i], v[a[i]], v[b[i]], v[i]
                by_x = by_y = 0.0
                if adjoint == 0.0:
                    pass
                elif operation == DIVIDE:
                    by_x = 1 / y
                    by_y = -result * by_x
                elif operation == LOG:
                    by_x = 1 / x
                elif operation == SQRT:
                    by_x = 0.5 / result
                elif operation == MAXIMUM or operation == MINIMUM:  # noqa: SIM109 (a tuple would slow the compiler)
                    by_x = 1.0 if result == x else 0.0
                    by_y = 1 - by_x
                elif operation == LOG_ADD_EXP:
                    lesser = _exp(min(x, y) - result)
                    by_x, by_y = (lesser, 1 - lesser) if x < y else (1 - lesser, lesser)
                elif operation == NORMAL_LOG_CDF:
                    by_x = _exp(-0.5 * x * x - _LN_ROOT_TWO_PI - result) if x > -1e4 else -x
                elif operation == NORMAL_CDF:
                    by_x = _exp(-0.5 * x * x - _LN_ROOT_TWO_PI)
                elif operation == EXPM1:
                    by_x = _exp(x)
                elif operation == LOG1P:
                    by_x = 1 / (1 + x)
                elif operation == POWER:
                    by_x, by_y = y * x ** (y - 1), result * math.log(x) if x > 0 else 0.0
                elif operation == KEEP:
                    by_x = 1.0 if y != 0.0 else 0.0
                g[i], v[i] = adjoint * by_x if by_x != 0.0 else 0.0, adjoint * by_y if by_y != 0.0 else 0.0
        if first:
            _pass_back(g, a, slots, g, 1.0)
        if second and operation < MULTIPLY:
            _pass_back(g, b, slots, g, -1.0 if operation == SUBTRACT else 1.0)
        elif second:
            _pass_back(g, b, slots, v, 1.0)
    return float(value)


@_compiled(LOG_DENSITY, for_c=True)
def log_density(size: int, position: Any, gradient: Any, result: Any, packed: Any) -> int:
    """What nutpie calls at each step, on a tape that `native` has packed."""
    header = numba.carray(packed, _HEADER, np.uint32)
    slots, runs, known = np.int64(header[0]), np.int64(header[1]), np.int64(header[2])
    first = _HEADER + 3 * runs
    indices = numba.carray(packed, first + 2 * slots, np.uint32)
    start = (len(indices) + 1) // 2
    numbers, scratch = numba.carray(packed, start + known, np.float64), np.empty(2 * slots)
    for i in range(known):
        scratch[i] = numbers[start + i]
    result[0] = value_and_gradient(
        numba.carray(position, size),
        indices[_HEADER:first],
        indices[first : first + slots],
        indices[first + slots :],
        scratch[:slots],
        scratch[slots:],
    )
    finite = np.isfinite(result[0])
    for i in range(np.int64(size)):
        gradient[i] = scratch[slots + i]
        finite = finite and np.isfinite(gradient[i])
    return 0 if finite else _NOT_FINITE


@_compiled(STORE, for_c=True)
def store(size: int, _: int, position: Any, stored: Any, packed: Any) -> int:
    """What nutpie calls for each draw."""
    for i in range(size):
        stored[i] = position[i]
    return 0
