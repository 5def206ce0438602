"""Labels that divide a table: groups, builds, locations and surfaces."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from probfat.errors import InputError, UnknownLabelError
from probfat.tables import Table
from probfat.tables.columns.headers import NUMBER_ROLES


def column_name(header: str) -> str:
    """A header as it stands in the names of parameters and in `at`: "Temperature [°C]" becomes "temperature_c"."""
    return re.sub(r"\W+", "_", header).strip("_").lower() or "column"


class Combination(str):
    """The label of a group that several columns define. `parts` holds the label in each."""

    parts: dict[str, str]


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of labels, as its levels in order of appearance and each row's index among them."""

    name: str
    levels: list[str]
    index: np.ndarray
    parts: tuple["Factor", ...] = ()  # where it is the combination of several columns

    @classmethod
    def _combined(cls, table: Table, names: Sequence[str]) -> "Factor":
        parts = tuple(cls.read(table, name) for name in names)
        index, combinations = pd.MultiIndex.from_arrays([part.index for part in parts]).factorize()
        levels = []
        for combination in combinations:
            labels = {part.name: part.levels[k] for part, k in zip(parts, combination, strict=True)}
            levels.append(Combination(" + ".join(labels.values())))
            levels[-1].parts = labels
        return cls("+".join(names), list(levels), index.astype(np.int64), parts)

    @classmethod
    def read(cls, table: Table, name: str | Sequence[str] | None) -> "Factor":
        """With no name, all rows fall in one level. Several names, or "lab+operator", give their combinations."""
        if name is None or name == "none":
            return cls("group", ["all"], np.zeros(len(table), dtype=np.int64))
        if not isinstance(name, str):
            return cls._combined(table, name)
        if "+" in name and not table.has(name):
            return cls._combined(table, name.split("+"))
        if not table.has(name):
            raise InputError(
                f"{table.source} has no column {name!r}. Its columns are: {', '.join(table.headers)}. "
                "Choose one, or give it the role with `column={ROLE: HEADER}`."
            )
        labels = table.labels(name)
        if (labels == "").any():
            row = table.rows[int(np.argmax(labels == ""))]
            raise InputError(f"{table.source}, row {row}, column {name}: the label is blank. Fill it in.")
        index, levels = pd.factorize(labels)
        return cls(name, [str(level) for level in levels], index.astype(np.int64))

    @property
    def columns(self) -> tuple[str, ...]:
        """The roles or headers that it was read from."""
        if self.levels == ["all"] and self.name == "group":
            return ()
        return tuple(part.name for part in self.parts or [self])

    def determines(self, other: "Factor") -> bool:
        """Whether all rows of one level have one level of the other."""
        return len(np.unique(self.index * len(other) + other.index)) == len(self)

    def __len__(self) -> int:
        return len(self.levels)

    def find(self, label: object) -> int:
        """The index of a label that a user typed."""
        if self.name in NUMBER_ROLES:  # a stress ratio of -1.0 is that of -1
            with suppress(ValueError):
                label = next((level for level in self.levels if float(level) == float(str(label))), label)
        if str(label) not in self.levels:
            shown = ", ".join(self.levels[:30]) + (", ..." if len(self) > 30 else "")
            message = f"There is no {self.name} {str(label)!r} in this fit. Choose from: {shown}."
            raise UnknownLabelError(message, str(label))
        return self.levels.index(str(label))

    def named(self, level: int, source: str) -> str:
        """One level of a table, or the table if it has no other, for messages."""
        return source if len(self) == 1 else f"{self.name} {self.levels[level]!r} of {source}"

    def each(self, values: np.ndarray, reduce: object, rows: np.ndarray | None = None) -> np.ndarray:
        """`reduce` of the values in each level, over the chosen rows."""
        assert callable(reduce)
        keep = np.ones(len(self.index), bool) if rows is None else rows
        return np.array([reduce(values[keep & (self.index == level)]) for level in range(len(self))])
