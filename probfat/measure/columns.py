"""Finding the columns of pore lists and load records, which the standard roles do not cover."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from probfat._text import number
from probfat.errors import InputError
from probfat.measure.long_table import LongTable
from probfat.tables import units
from probfat.tables.raw import name_column, understand


@dataclass(frozen=True)
class Columns:
    """A table, the user's choices, and for each role the sets of words that may name it, best first."""

    table: LongTable
    chosen: Mapping[str, str]
    spellings: Mapping[str, str]

    def __post_init__(self) -> None:
        for role in self.chosen:
            if role not in self.spellings:
                raise InputError(f"{role!r} in `column` is not a role here. Use {', '.join(self.spellings)}.")

    def header(self, role: str) -> str | None:
        """The header that plays a role, if any does."""
        if role in self.chosen:
            return self.table.require(self.chosen[role]) if self.chosen[role] else None
        for spelling in self.spellings[role].split("|"):
            words = understand(spelling).words
            headers = [header for header in self.table.headers if understand(header).words == words]
            if len(headers) > 1:
                raise InputError(
                    f"{self.table.source}: {headers} could be the {role}. Choose one: {name_column(role)}."
                )
            if headers:
                return headers[0]
        return None

    def values(self, role: str, unit: str | None = None, *, blanks: bool = False, positive: bool = False) -> np.ndarray:
        """A role's numbers, in `unit` if one is given. With `positive`, each must be above zero."""
        header, source = self.header(role), self.table.source
        if header is None:
            raise InputError(
                f"{source} has no column recognised as the {role}; its headers are "
                f"{list(self.table.headers[:30])}. Name one with {name_column(role)}."
            )
        values, stated = self.table.numbers(header)
        bad = ((values <= 0) & positive) | (np.isnan(values) & (not blanks))
        if bad.any():
            value = values[bad.argmax()]
            problem = "the value is missing" if np.isnan(value) else f"{number(value)} is not above zero"
            raise InputError(
                f"{source}, row {self.table.rows[bad.argmax()]}, column {header!r}: {problem}. Correct it."
            )
        if unit is None:
            return values
        if units.dimension(stated) != units.dimension(unit):  # no unit is a plain number
            raise InputError(
                f"{source}, column {header!r} states no unit of {units.dimension(unit)}. "
                f"Add it to the header, as in '{role} ({unit})'."
            )
        return units.convert(values, stated, unit)
