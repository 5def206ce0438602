"""The cells of a table under their headers, before any column has a role."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from probfat.errors import InputError
from probfat.notices import Notice
from probfat.notices.reading import leave_out as leave_out
from probfat.notices.reading import listing as listing
from probfat.notices.reading import name_column as name_column
from probfat.notices.reading_text import place_in_file, quote
from probfat.tables import numbers
from probfat.tables.numbers import Cell

MAX_ROWS = 1_000_000
MAX_SPECIMENS = 100_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_GROUPS = {"condition": 500, "build": 5_000, "location": 5_000}
COLOURED, COMMENTED_OUT = "another colour or font", "starts with #"  # marks on a row
_POWER = re.compile(r"10 ?[\^⁰¹²³⁴-⁹]|[x×*] ?10")


class Unread(NamedTuple):
    """Text, or a mark, that is no value of the table."""

    source: str  # with the sheet, where several are joined
    row: int
    text: str
    where: Literal["row", "note", "title", "name"] = "row"  # on a row, below or elsewhere, above, or a sheet's name
    header: str = ""  # of its column

    @property
    def place(self) -> str:
        if self.where == "name":
            return f"The name of a sheet of {self.source}"
        return place_in_file(self.source, [self.row], self.header)

    @property
    def quoted(self) -> str:
        return f"{self.place} says {quote(self.text)}"


@dataclass
class Remarks:
    """What the user should be told about a reading, and the text that it has met so far."""

    notices: list[Notice] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    heeded: set[Unread] = field(default_factory=set)  # applied, or found to agree with the table
    doubts: set[Unread] = field(default_factory=set)  # by their place alone, they may change a number

    def add(self, notice: Notice) -> None:
        self.notices.append(notice)


def as_cell(value: Any) -> Cell:
    """Any value of a workbook or DataFrame as trimmed text or a finite number."""
    if isinstance(value, str):
        text = " ".join(value.split())
        if text[:1] == "'" and text[1:].lstrip().startswith(("=", "+", "-", "@")):
            text = text[1:].lstrip()  # the apostrophe only kept a spreadsheet from running it as a formula
        return text if text.isascii() else text.translate({0xFEFF: None, 0x200B: None}).strip()
    if type(value) is int:
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Real):
        number = float(value)
        if not math.isfinite(number):
            return "" if math.isnan(number) else str(number)
        if isinstance(value, Integral):
            return int(value)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def check_size(source: str, rows: int, columns: int, cells: int = 0) -> None:
    """Refuse a table that is far larger than any real one."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or max(rows * columns, cells) > MAX_CELLS:
        raise too_large(source)


def too_large(source: str) -> InputError:
    """The error for a table past the limits."""
    return InputError(
        f"{source} is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Save only "
        "what is needed."
    )


def unique_headers(headers: Sequence[str]) -> list[str]:
    """Headers with a name for each blank one, and " #2" after a repeat."""
    seen: Counter[str] = Counter()
    unique: dict[str, None] = {}
    for position, header in enumerate(headers, 1):
        name = base = header or f"column {position}"
        while name in unique:
            seen[base] += 1
            name = f"{base} #{seen[base] + 1}"
        unique[name] = None
    return list(unique)


def listed(given: Any) -> list[Any]:
    """An option that takes one value or several, as a list."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


def _all_numbers(column: list[Cell]) -> bool:
    """Whether a column has no text to parse, as in most workbooks and DataFrames."""
    return set(map(type, column)) <= {int, float}


def _not_a_number(cell: Cell, mark: str | None, is_life: bool) -> str:
    if numbers.PLUS_MINUS.match(str(cell)):
        return f"{cell!r} is an amplitude, but this column is not. Correct the cell or the header."
    fitting = numbers.possible_marks(cell)
    if len(fitting) != 1 + (mark is None) or mark in fitting or numbers.split_bound(cell)[1]:
        return f"{cell!r} is not a number. Correct the cell{'; a run-out is written as >10000000' * is_life}."
    if mark is None:
        return (
            f"the mark in {cell!r} could be a decimal mark or a thousands separator. "
            'Say which the table uses for decimals: `decimal="point"` or `decimal="comma"`.'
        )
    name = "point" if mark == "." else "comma"
    return f"{cell!r} does not fit the decimal {name} of this column. Correct the cell, or `decimal`."
