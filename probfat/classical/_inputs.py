"""Checks on the arrays and options that the classical methods take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from probfat.errors import InputError


def positive(name: str, values: ArrayLike) -> np.ndarray:
    """Positive, finite floats of any shape."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None
    bad = np.flatnonzero(~(np.isfinite(numbers) & (numbers > 0)))
    if bad.size:
        place = f" at index {bad[0]}" if numbers.ndim else ""
        raise InputError(
            f"{name} must be positive and finite, but is {numbers.flat[bad[0]]:g}{place}. "
            "Correct the value or leave it out."
        )
    return numbers


def column(name: str, values: ArrayLike, length: int | None = None) -> np.ndarray:
    """One positive number for each specimen."""
    numbers = positive(name, values)
    if numbers.ndim != 1 or not numbers.size or length not in (None, numbers.size):
        raise InputError(f"{name} has shape {numbers.shape}. Give a flat list with one value for each specimen.")
    return numbers


def lives(cycles: ArrayLike, runout: ArrayLike | None, flag: str = "runout") -> tuple[np.ndarray, np.ndarray]:
    """The lives, and which of them are failures. A `runout` of None means that all failed."""
    numbers = column("cycles", cycles)
    flags = np.zeros(numbers.size) if runout is None else np.asarray(runout)
    known = all(isinstance(flag, int | float | np.bool_) and flag in (0, 1) for flag in flags.ravel().tolist())
    if flags.shape != numbers.shape or not known:
        raise InputError(f"{flag} must be true or false (or 1 or 0) for each of the {numbers.size} lives.")
    return numbers, ~flags.astype(bool)


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    if not isinstance(value, float | np.floating) or not 0 < value < 1:
        raise InputError(f"{name} must be one number between 0 and 1, such as 0.95, not {value!r}.")
    return float(value)


def choice(name: str, value: str, options: Sequence[str]) -> str:
    """One of the options."""
    if value not in options:
        raise InputError(f"There is no {name} {value!r} here. Choose from {', '.join(options)}.")
    return value


def finite(name: str, values: ArrayLike) -> np.ndarray:
    """A flat list of finite numbers, of either sign."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"{name} must be a flat list of finite numbers. Correct it.")
    return numbers
