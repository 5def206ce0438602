"""The cells of a table under their headers, before any column has a role."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from probfat.errors import InputError
from probfat.notices import Notice
from probfat.notices.reading import leave_out as leave_out
from probfat.notices.reading import listing as listing
from probfat.notices.reading import name_column as name_column
from probfat.notices.reading_text import place_in_file, quote
from probfat.tables import numbers
from probfat.tables.columns.headers import Meaning, fold
from probfat.tables.numbers import Cell
from probfat.tables.units import PLAIN, convert, dimension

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


@dataclass(frozen=True)
class Cells:
    """Columns by header, with each row's number in its file."""

    source: str
    columns: dict[str, list[Cell]]
    rows: list[int]
    marks: dict[str, str | None] = field(default_factory=dict)  # each column's decimal mark, where known
    # Where they apply, and only while a table is being read: each row's sheet, and its headers that are struck through.
    sheets: list[str] = field(default_factory=list)
    struck: list[tuple[str, ...]] = field(default_factory=list)

    def take(self, indices: Sequence[int]) -> "Cells":
        """These rows only."""
        columns = {header: [cells[i] for i in indices] for header, cells in self.columns.items()}
        rows, sheets = [self.rows[i] for i in indices], [self.sheets[i] for i in indices if self.sheets]
        struck = [self.struck[i] for i in indices if self.struck]
        return replace(self, columns=columns, rows=rows, sheets=sheets, struck=struck)

    def without(self, indices: Iterable[int]) -> "Cells":
        """All rows but these."""
        gone = set(indices)
        return self.take([i for i in range(len(self.rows)) if i not in gone]) if gone else self

    def without_columns(self, headers: Collection[str]) -> "Cells":
        """All columns but these."""
        return replace(self, columns={header: cells for header, cells in self.columns.items() if header not in headers})

    def find(self, name: str) -> str | None:
        """The header that a user means: as written, or else the only one alike but for case and spacing."""
        if name in self.columns:
            return name
        alike = [header for header in self.columns if fold(header) == fold(name)]
        # A unit may have been joined to the header from the row below it.
        alike = alike or [h for h in self.columns if fold(h).startswith((fold(name) + "(", fold(name) + "["))]
        return alike[0] if len(alike) == 1 else None

    def missing(self, name: str) -> InputError:
        """The error for a column that is not there."""
        headers = listing(map(repr, self.columns), 40)
        return InputError(f"{self.source} has no column {name!r}. Use one of its headers: {headers}.")

    def require(self, name: str) -> str:
        """The header that a user means, which must be there."""
        if (header := self.find(name)) is None:
            raise self.missing(name)
        return header

    def place(self, index: int) -> str:
        """A row's number, with its sheet where several are joined."""
        return f"{self.rows[index]} of {self.sheets[index]!r}" if self.sheets else str(self.rows[index])

    def places(self) -> list[tuple[str, int]]:
        """Each row's source and number, as `Unread` has them."""
        sources = [f"{self.source}, sheet {sheet!r}" for sheet in self.sheets] or [self.source] * len(self.rows)
        return list(zip(sources, self.rows, strict=True))

    def error(self, index: int, header: str, problem: str) -> InputError:
        """An error that names the file, the row and the column."""
        return InputError(f"{self.source}, row {self.place(index)}, column {header!r}: {problem}")

    def refuse(self, bad: ArrayLike, header: str, problem: str) -> None:
        """Raise the error for the first row of a mask, if it has one. "<cell>" stands for that row's text."""
        if (rows := np.flatnonzero(bad)).size:
            raise self.error(rows[0], header, problem.replace("<cell>", repr(str(self.columns[header][rows[0]]))))

    def name_rows(self, indices: Iterable[int]) -> str:
        """As in "rows 3, 7"."""
        rows = list(dict.fromkeys(map(self.place, indices)))
        return f"row {rows[0]}" if len(rows) == 1 else f"rows {listing(rows)}"

    def text(self, header: str) -> list[str]:
        """A column as text."""
        return [str(cell) for cell in self.columns[header]]

    def loose_numbers(self, header: str) -> np.ndarray:
        """A column's numbers as they are written, with NaN for every other cell. For judging what it holds."""
        mark, column = self.marks.get(header) or ".", self.columns[header]
        if _all_numbers(column):
            return np.array(column, dtype=float)
        values = {cell: numbers.loose_number(cell, mark) for cell in set(column)}
        return np.array([values[cell] for cell in column], dtype=float)

    def numbers(self, header: str, meaning: Meaning) -> tuple[np.ndarray, str | None]:
        """A column as numbers (NaN where blank; a life in cycles), and their unit."""
        values = np.full(len(self.rows), np.nan)
        unit, mark = meaning.unit, self.marks.get(header)
        bare = None  # a row with no unit of its own
        column = self.columns[header]
        if _all_numbers(column):
            values, column = np.array(column, dtype=float), []
        for i, text in enumerate(column):
            cell = numbers.split_bound(text)[0] if meaning.name == "cycles" else text
            if numbers.is_blank(cell):
                continue
            if meaning.kind == "amplitude" and isinstance(cell, str):
                cell = numbers.PLUS_MINUS.sub("", cell)
            elif meaning.name == "stress_ratio" and isinstance(cell, str):
                cell = numbers.R_EQUALS.sub("", cell)
            parsed = numbers.parse_number(cell, mark or ".")
            if parsed is None or (mark is None and numbers.has_mark(cell)):
                raise self.error(i, header, _not_a_number(cell, mark, meaning.name == "cycles"))
            values[i], cell_unit = parsed
            in_multiples = meaning.name == "cycles" and meaning.multiple != 1
            if in_multiples and self._counts_itself(i, header, values[i], meaning):
                values[i] /= meaning.multiple
            if cell_unit is None:
                bare = i
            elif unit in (None, PLAIN):
                unit = cell_unit
            elif dimension(cell_unit) != dimension(unit):
                raise self.error(i, header, f"{cell!r} is not in {unit}. Correct the cell or the header.")
            elif cell_unit != unit:
                values[i] = convert(values[i], cell_unit, unit)
        if unit != meaning.unit and bare is not None:
            raise self.error(bare, header, f"other cells are in {unit} and this has no unit. Use one unit.")
        if meaning.name == "cycles" and meaning.logarithm:
            values = self._from_logarithms(header, values, meaning)
        elif meaning.scale != 1:
            # 34.2 thousand must be 34200, not 34200.00000000001.
            values = np.array([float(f"{value:.15g}") for value in values * meaning.scale])
        return values, unit

    def _counts_itself(self, i: int, header: str, value: float, meaning: Meaning) -> bool:
        """Whether a life has a multiplier of its own, as "3.4M" and ">10⁷" have under "Kilocycles"."""
        cell, column = str(self.columns[header][i]), self.columns[header]
        if not _POWER.search(cell) or all(_POWER.search(str(other)) for other in column if other != ""):
            return numbers.has_multiplier(cell)
        if value * meaning.multiple < 1e9:
            raise self.error(i, header, f"{cell!r} may or may not count as the header says. Write it like the others.")
        return True

    def _from_logarithms(self, header: str, values: np.ndarray, meaning: Meaning) -> np.ndarray:
        base = math.e if meaning.logarithm == "ln" else 10.0
        # A plain "log" is to base 10 by custom, but not if that gives lives that no machine reaches.
        large = values > (10 if meaning.logarithm == "log" else math.log(1e13, base))
        choices = " or ".join(name_column(f"{name}_cycles", header) for name in ("log10", "ln"))
        self.refuse(large, header, f"<cell> is too large for the logarithm of a life. Correct it, or give {choices}.")
        lives = base**values * meaning.scale
        return np.where(lives >= 100, np.round(lives), lives)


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
