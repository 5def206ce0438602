"""What a table is once it has been read."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Load:
    """What the numbers in the load column are."""

    quantity: Literal["stress", "strain", "load"]
    kind: Literal["amplitude", "range", "max"] | None
    unit: str | None
    plastic: bool = False

    @property
    def label(self) -> str:
        """For axes and headings, as in "stress range (MPa)"."""
        name = f"plastic {self.quantity}" if self.plastic else self.quantity
        name = f"maximum {name}" if self.kind == "max" else f"{name} {self.kind or ''}".strip()
        return f"{name} ({self.unit})" if self.unit else name


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A table whose columns have been given roles. Values stay in the table's own units."""

    frame: pd.DataFrame  # one column per role, indexed 0..n-1
    units: dict[str, str | None] = field(default_factory=dict)  # by role
    columns: dict[str, str] = field(default_factory=dict)  # role -> the header it was read from
    ignored: tuple[str, ...] = ()  # headers without a role
    load: Load | None = None
    source: str = "table"
    sha256: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def labels(self, name: str) -> np.ndarray:
        """A role or any header of the file, as text."""
        return self.frame[name].astype(str).to_numpy(dtype=object)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tests(Table):
    """Fatigue tests, one row per specimen, with at least `load`, `cycles` and `runout`."""

    __test__ = False  # not a pytest class

    load: Load
