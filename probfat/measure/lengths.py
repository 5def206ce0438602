"""Lengths written with their units."""

import re
import unicodedata

from probfat.errors import InputError
from probfat.tables import units

_FINE_UNITS = {"Å": 1e-4, "pm": 1e-6}  # which instruments write, and tables of tests do not
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def micrometres_per(unit: str | None) -> float | None:
    """The size of a unit of length; None for anything else."""
    if unit is not None and (size := _FINE_UNITS.get(unicodedata.normalize("NFKC", unit.strip()))):
        return size
    if unit is None or not units.canonical(unit) or units.dimension(unit) != "length":
        return None
    return float(units.convert(1.0, unit, "um"))


def quantity(text: str, unit: str = "um", *, bare: str | None = None) -> float:
    """Text such as "0.8mm" as a number in `unit`. A number alone is in the unit `bare`, if there is one."""
    written = _QUANTITY.fullmatch(text)
    if not written:
        raise InputError(f"Write {text!r} as a number and its unit, as in 25{unit}.")
    value, given = written[1], written[2] or bare
    if not given or not units.canonical(given) or units.dimension(given) != units.dimension(unit):
        raise InputError(f"Write {text!r} as a number and its unit, as in {value}{unit}.")
    return float(units.convert(float(value), given, unit))
