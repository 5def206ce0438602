"""Inputs that may carry an uncertainty, as in 2.30+-0.36."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._text import number
from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.model.terms.surfaces import lognormal_sd

# A column of standard normal variates for each source of doubt that is to vary. The others stay at their values.
Variates = Mapping[str, np.ndarray]

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_UNIT = r"\s*(%|[^\W\d]+)?\s*"
_UNCERTAIN = re.compile(rf"\s*{_NUMBER}{_UNIT}(?:(?:\+/?-|±)\s*{_NUMBER}{_UNIT})?")


@dataclass(frozen=True)
class Kind:
    """What an input may be."""

    words: str
    least: float | None = 0.0  # its distance from this is lognormal; with None it is normal
    most: float = math.inf
    may_be_least: bool = False
    length: bool = False
    negative: bool = False


POSITIVE, SIGNED = Kind("above zero"), Kind("a number", None)
LENGTH, SIGNED_LENGTH = Kind("above zero", length=True), Kind("a number", None, length=True)
DEPTH = Kind("zero or more", may_be_least=True, length=True)
FACTOR = Kind("1 or more", 1.0, may_be_least=True)
SHARE = Kind("above 0 and at most 1", most=1.0)
EXPONENT = Kind("below zero, as in -0.1", negative=True, most=2.0)


@dataclass(frozen=True)
class Uncertain:
    """A value and its standard deviation, named for the source of doubt that it is."""

    name: str
    value: float
    sd: float
    kind: Kind
    has_unit: bool = False  # whether the user wrote one

    def __call__(self, variates: Variates) -> Any:
        """Its draws, whose median is its value; or that value, if it is not among those that vary."""
        kind, z = self.kind, variates.get(self.name)
        if z is None or not self.sd:
            return self.value
        if kind.least is None:
            return self.value + self.sd * z
        distance = abs(self.value) - kind.least
        drawn = distance * np.exp(lognormal_sd(self.sd, distance) * z) if distance else self.sd * np.maximum(z, 0)
        return math.copysign(1, self.value) * np.minimum(kind.least + drawn, kind.most)

    def __str__(self) -> str:
        spread = f" ± {number(self.sd, 2)}" if self.sd else ""
        return f"{self.name} {number(self.value)}{spread}{' um' if self.kind.length else ''}"


def _unit_size(name: str, unit: str | None, kind: Kind) -> float:
    """In um. Only a length may have a unit."""
    if unit is None:
        return 1.0
    if not kind.length:
        raise InputError(f"`{name}` cannot be in {unit!r}. Leave it out; `stress_unit` sets that of stresses.")
    size = micrometres_per(unit)
    if size is None:
        raise InputError(f"`{name}` cannot be in {unit!r}. Use a length, such as um or mm.")
    return size


def _from_text(name: str, text: str, kind: Kind) -> tuple[float, float, bool]:
    match = _UNCERTAIN.fullmatch(text.replace("−", "-"))
    if not match:
        raise InputError(f"Write `{name}` as a number or as VALUE+-SD, with a decimal point, not as {text!r}.")
    value, unit, sd, sd_unit = match.groups()
    if sd_unit == "%":
        size = float(value) * _unit_size(name, unit, kind)
        return size, float(sd) * abs(size) / 100, bool(unit)
    # One unit serves both numbers.
    size = float(value) * _unit_size(name, unit or sd_unit, kind)
    return size, float(sd or 0) * _unit_size(name, sd_unit or unit, kind), bool(unit or sd_unit)


def uncertain(name: str, given: Any, kind: Kind) -> Uncertain:
    """From a number, a pair (value, sd), or text such as "2.30+-0.36", "650+-5%" or "0.03mm"."""
    has_unit = False
    if isinstance(given, str):
        value, sd, has_unit = _from_text(name, given, kind)
    else:
        try:
            value, sd = map(float, given) if isinstance(given, tuple) else (float(given), 0.0)
        except (TypeError, ValueError):
            raise InputError(f"{name} takes a number, a pair (value, sd) or text such as '2.3+-0.4'.") from None
    size = -value if kind.negative else value
    inside = kind.least is None or kind.least < size <= kind.most or (kind.may_be_least and size == kind.least)
    if not (math.isfinite(value) and inside):
        raise InputError(f"`{name}` must be {kind.words}, not {number(value)}. Correct it.")
    if not 0 <= sd < math.inf:
        raise InputError(f"The standard deviation of `{name}` must be zero or more. Correct it.")
    return Uncertain(name, value, sd, kind, has_unit)
