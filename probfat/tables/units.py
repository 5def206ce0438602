"""Units: one spelling for each, and conversion within a dimension."""

import re
import unicodedata
from typing import Any

import numpy as np

from probfat.errors import InputError

__all__ = ["canonical", "convert", "dimension"]

PLAIN = "1"  # a header that states "no unit", as mm/mm does; a finished table holds None instead

_LBF = 4.4482216152605
_PSI = _LBF / 0.0254**2
_METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "uin": 2.54e-8, "in": 0.0254}
_SIZES: dict[str, dict[str, float]] = {
    "stress": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI, "kgf/mm2": 9.80665e6},
    "force": {"N": 1.0, "daN": 10.0, "kN": 1e3, "lbf": _LBF, "kip": 1e3 * _LBF},
    "ratio": {PLAIN: 1.0, "%": 1e-2, "mm/m": 1e-3, "um/m": 1e-6},
    "length": _METRES,
    "area": {f"{unit}2": size**2 for unit, size in _METRES.items()},
    "volume": {f"{unit}3": size**3 for unit, size in _METRES.items()},
}
_DIMENSIONS = {unit: name for name, sizes in _SIZES.items() for unit in sizes}
_OTHER_SPELLINGS = {
    "MPa": "n/mm2 nmm-2 nmm2 mn/m2 мпа н/мм2",
    "Pa": "n/m2",
    "psi": "lbf/in2 lb/in2",
    "ksi": "kpsi",
    "kgf/mm2": "kg/mm2 kp/mm2",
    "lbf": "lb lbs",
    "kip": "kips",
    PLAIN: "- / mm/mm m/m in/in plain",
    "%": "pct percent",
    "mm/m": "‰ permille",
    "um/m": "uε ue microstrain ustrain",
    "um": "micron microns micrometre micrometres micrometer micrometers",
    "in": "inch inches",
    "mm": "millimetre millimetres millimeter millimeters",
    "nm": "nanometre nanometres nanometer nanometers",
}
# Whatever spells a length also spells its area and volume, as in "micron^3" and "cubic microns".
_OTHER_SPELLINGS |= {
    f"{unit}{power}": " ".join(
        f"{name}{power} " + " ".join(word + name for word in words)
        for name in (unit, *_OTHER_SPELLINGS.get(unit, "").split())
    )
    for unit in ("nm", "um", "mm", "in")
    for power, words in ((2, ("sq", "square")), (3, ("cu", "cubic")))
}
_SPELLINGS = {unit.lower(): unit for unit in _DIMENSIONS} | {
    other: unit for unit, others in _OTHER_SPELLINGS.items() for other in others.split()
}


def canonical(text: str) -> str | None:
    """The usual spelling of a unit ("N/mm²" gives "MPa"), or None for text that is not a known unit."""
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u")
    text = re.sub("[−–—]", "-", re.sub(r"[\s^*·]", "", text))
    return _SPELLINGS.get(text)


def dimension(unit: str | None) -> str:
    """What a unit measures: stress, force, ratio (as strain is, and None), length, area or volume."""
    return _DIMENSIONS[_known(unit)]


def convert(values: Any, from_unit: str | None, to_unit: str | None) -> Any:
    """Values in another unit of the same dimension. None is a plain number, as strain in mm/mm is."""
    source, target = _known(from_unit), _known(to_unit)
    if _DIMENSIONS[source] != _DIMENSIONS[target]:
        raise InputError(
            f"Cannot convert {from_unit or 'a number with no unit'} to {to_unit or 'a plain number'}. "
            "State the column's unit in its header, as in stress_range_mpa or defect_size_um."
        )
    sizes = _SIZES[_DIMENSIONS[source]]
    # Rounding the factor keeps 1000 um exactly 1 mm.
    return np.asarray(values, dtype=float) * float(f"{sizes[source] / sizes[target]:.15g}")


def _known(unit: str | None) -> str:
    spelling = PLAIN if unit is None else canonical(unit)
    if spelling is None:
        known = ", ".join(name for name in _DIMENSIONS if name != PLAIN)
        raise InputError(f"The unit {unit!r} is not known. Use one of {known}.")
    return spelling
