"""How much of a specimen is stressed, and when two such sizes differ."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from probfat.model.observed import geometric_mean
from probfat.tables import Tests
from probfat.tables.units import convert

SIZES = ("volume", "area", "length")
# The roles that are read unasked, with the unit that they are compared in. An area is mostly the cross-section.
UNASKED = {"volume": "mm3", "length": "mm"}
DIFFERENT = 1.5  # the ratio from which two sizes are not one nominal size


def sizes_differ(sizes: Any) -> bool:
    """Whether these numbers, of one role and unit, are more than one nominal size. Blanks do not count."""
    return bool(np.nanmax(sizes) >= DIFFERENT * np.nanmin(sizes))


@dataclass(frozen=True)
class StressedSize:
    """A stressed volume or length. `unit` is None where its table states none."""

    role: str
    value: float
    unit: str | None = None

    @property
    def label(self) -> str:
        """As in "volume in mm3", which is also its key in a saved fit."""
        return f"{self.role} in {self.unit}" if self.unit else self.role

    @classmethod
    def from_label(cls, label: str, value: float) -> Self:
        role, _, unit = label.partition(" in ")
        return cls(role, value, unit or None)

    def _unlike(self, others: Iterable["StressedSize"]) -> list[float]:
        """The values of those that can be compared with this one, and differ from it."""
        comparable = (other.value for other in others if (other.role, other.unit) == (self.role, self.unit))
        return [value for value in comparable if sizes_differ([self.value, value])]

    def differs_from(self, others: Iterable["StressedSize"]) -> bool:
        """Whether any of them is known to be another nominal size."""
        return bool(self._unlike(others))

    def is_smaller_than(self, others: Iterable["StressedSize"]) -> bool:
        """Whether any of them is known to be a larger nominal size."""
        return any(value > self.value for value in self._unlike(others))


def stated_sizes(
    tests: Tests, rows: Any, typical: Callable[[np.ndarray], float] = geometric_mean
) -> list[StressedSize]:
    """The typical size of these rows in each role that the table gives, in units that another table's will share."""
    stated = []
    for role, common_unit in UNASKED.items():
        if role not in tests.frame:
            continue
        sizes = tests.frame[role].to_numpy(float)[rows]
        if not (sizes > 0).any():
            continue
        size = float(typical(sizes[sizes > 0]))
        if unit := tests.units.get(role):
            stated.append(StressedSize(role, float(convert(size, unit, common_unit)), common_unit))
        else:
            stated.append(StressedSize(role, size))
    return stated
