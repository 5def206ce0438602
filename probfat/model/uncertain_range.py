"""A number that the tests do not measure, such as the damage sum: one value, or a range that the allowable carries."""

from dataclasses import dataclass
from typing import Any, Self
from zlib import crc32

import numpy as np
from scipy.special import ndtri

from probfat.errors import InputError
from probfat.model.parameters import stratified_normal

Range = float | tuple[float, float] | str  # as a user gives it
_Z95 = float(ndtri(0.975))


@dataclass(frozen=True)
class UncertainRange:
    """As with a prior, the range holds 95%. It is lognormal if it can be, or else normal and cut at its bounds."""

    name: str
    low: float
    high: float
    ceiling: float = np.inf

    @classmethod
    def of(cls, name: str, given: Any, *, zero: bool = False, ceiling: float = np.inf) -> Self:
        """From a number, a pair, or the text "LOW:HIGH". `zero` says whether that is a possible value."""
        try:
            ends = np.array(given.split(":") if isinstance(given, str) else given, float).ravel()
        except (TypeError, ValueError):
            ends = np.empty(0)
        if len(ends) not in (1, 2) or ends[0] > ends[-1]:
            raise InputError(f"Give one {name}, or a range as LOW:HIGH with its lower end first, not {given!r}.")
        if not ((ends >= 0 if zero else ends > 0) & (ends <= ceiling) & np.isfinite(ends)).all():
            wanted = "zero or more" if zero else "above zero"
            wanted = f"{wanted} and finite" if ceiling == np.inf else f"between 0 and {ceiling:g}"
            raise InputError(f"{name} must be {wanted}, but is {given!r}.")
        return cls(name, float(ends[0]), float(ends[-1]), ceiling)

    @property
    def given(self) -> float | str:
        """As a result echoes it, and as `of` reads it."""
        return self.low if self.low == self.high else f"{self.low:.10g}:{self.high:.10g}"

    def __str__(self) -> str:
        return f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"

    def draws(self, count: int) -> np.ndarray:
        """One value for each posterior draw. They are always the same, and independent of any other doubt's."""
        along = 0.5 + stratified_normal(count, crc32(self.name.encode())) / (2 * _Z95)
        if self.low > 0 and self.ceiling == np.inf:
            return np.asarray(self.low * (self.high / self.low) ** along)
        return np.asarray(np.clip(self.low + (self.high - self.low) * along, 0, self.ceiling))
