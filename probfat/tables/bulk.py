"""Long text files, at the speed of pandas and by the rules of the ordinary reader.

The ordinary reader makes every decision, on an excerpt: the first and last lines, each line that is not a plain row,
and each that first shows a column's decimal mark. pandas only cuts the other lines into cells, and converts the
columns in which every cell is a plain number. The ordinary reader alone takes 30 times as long.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import Notice, held_back
from probfat.tables.cells import Cells, Remarks
from probfat.tables.columns.headers import GROUP_ROLES, SIGNED_ROLES, TEXT_ROLES, understand
from probfat.tables.formats.delimited import NO_SEPARATOR, Dialect, text_cells
from probfat.tables.formats.sheets import SEARCHED_ROWS
from probfat.tables.languages import SUMMARY
from probfat.tables.numbers import BLANKS, Cell, evident_mark, is_blank, is_number
from probfat.tables.read import read_table
from probfat.tables.rows.labels import DITTO
from probfat.tables.sources import Excerpt, open_source
from probfat.tables.steps import DECIMAL_MARKS
from probfat.tables.table import Table

_FIRST_LINES, _LAST_LINES = SEARCHED_ROWS + 20, 30
_MOST_ODD_LINES = 5_000
_NO_VALUE = sorted({spell(blank) for blank in BLANKS for spell in (str.lower, str.upper, str.title)} | {"NaN"})


class NotPlain(InputError):
    """Only the ordinary reader can read this file."""


@dataclass
class Bulk:
    """The lines of a table's body, cut into columns. Line `first` of the file is at position 0."""

    data: bytes
    dialect: Dialect
    decimal: str
    first: int
    length: int
    places: dict[str, int] = field(default_factory=dict)  # of each header, among a line's cells
    parsed: dict[int, pd.Series] = field(default_factory=dict)
    _texts: dict[str, tuple[np.ndarray, list[Cell]]] = field(default_factory=dict)

    def parse(self, **options: Any) -> pd.DataFrame:
        separator = r"\s+" if self.dialect.is_spaced else self.dialect.separator or NO_SEPARATOR
        layout = {"sep": separator, "header": None, "skiprows": self.first - 1, "nrows": self.length}
        blanks = {"skip_blank_lines": False, "skipinitialspace": True, "keep_default_na": False}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is read again, as text
            return pd.read_csv(io.BytesIO(self.data), **layout | blanks | options)

    def numbers(self, header: str) -> np.ndarray | None:
        """A column's values, if every cell is blank or a plain number with this decimal mark."""
        values = self.parsed[self.places[header]]
        if values.dtype.kind not in "if" or np.isinf(values.to_numpy()).any():
            return None
        return np.asarray(values.to_numpy())

    def text(self, header: str) -> tuple[np.ndarray, list[Cell]]:
        """Each line's index among a column's distinct cells, and those cells in their order."""
        if header not in self._texts:
            column = self.parsed[place := self.places[header]]
            if not column.attrs.get("as written"):
                column = self.parse(usecols=[place], dtype=object)[place]
            codes, distinct = pd.factorize(column)
            codes[codes < 0] = len(distinct)  # the cells that a short line lacks
            self._texts[header] = codes, [*text_cells(distinct), ""]
        return self._texts[header]


def _excerpt(
    source: str, lines: dict[int, bytes], notices: Sequence[Notice], dialect: Dialect | None = None
) -> Excerpt:
    numbers = sorted(lines)
    return Excerpt(source, [lines[number].decode() for number in numbers], numbers, tuple(notices), dialect)


def _ends(data: bytes, count: int) -> dict[int, bytes]:
    """The first and last of a file's `count` lines, by number."""
    filled = ((number, line) for number, line in enumerate(io.BytesIO(data), 1) if line.strip())
    start = len(data)
    for _ in range(min(_LAST_LINES, count - 1)):
        start = data.rfind(b"\n", 0, start)
    last = data[start + 1 :].splitlines(keepends=True)
    return dict(islice(filled, _FIRST_LINES)) | dict(enumerate(last, count - len(last) + 1))


def _cut(bulk: Bulk, cells: Cells) -> list[str]:
    """Find each header's place and parse the lines. Returns the headers of the columns that hold numbers."""
    positions = np.array([row - bulk.first for row in cells.rows if row - bulk.first < 2 * _FIRST_LINES])
    start = bulk.parse(nrows=positions[-1] + 1, dtype=object).fillna("").iloc[positions]
    places = iter(start.columns)
    numeric = []
    for header, column in cells.columns.items():
        for place in places:
            if np.mean([a == b for a, b in zip(text_cells(start[place].tolist()), column, strict=False)]) > 0.9:
                bulk.places[header] = place
                break
        else:
            raise ValueError(f"pandas finds no column like {header!r}")
        sample = column[::8]
        words = sum(not is_number(cell) and not is_blank(cell) for cell in sample)
        if 2 * words < len(sample) and understand(header).name not in (*GROUP_ROLES, "defect_site"):
            numeric.append(header)
    as_text = [place for header, place in bulk.places.items() if header not in numeric]
    blanks = {place: _NO_VALUE for place in start.columns if place not in as_text}
    kinds = dict.fromkeys(as_text, object)  # as categories, pandas would make 1 of "01"
    frame = bulk.parse(decimal=bulk.decimal, dtype=kinds, na_values=blanks)
    if len(frame) != bulk.length:
        raise ValueError("a cell has several lines")
    bulk.parsed = {place: frame[place] for place in frame.columns}
    for place in as_text:
        bulk.parsed[place].attrs["as written"] = True
    return numeric


def _is_label_of_a_summary(cell: Cell) -> bool:
    text = str(cell)
    return text.startswith("#") or (text[:1].isalpha() and not text[-1].isdigit() and bool(SUMMARY.search(text)))


def _odd_rows(bulk: Bulk, numeric: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the lines that are not plain rows, and of those that hold no number."""
    odd, no_number = np.zeros(bulk.length, bool), np.ones(bulk.length, bool)
    for header in numeric:
        if (values := bulk.numbers(header)) is not None:
            no_number &= np.isnan(values)
            name = understand(header).name
            if name not in (None, "load", *TEXT_ROLES, *SIGNED_ROLES) and (values < 0).any():
                odd[(values < 0).argmax()] = True
            continue
        codes, cells = bulk.text(header)
        numbers = np.array([is_number(cell) for cell in cells])
        no_number &= ~numbers[codes]
        odd |= (~numbers & ~np.array([is_blank(cell) for cell in cells]))[codes]
    if (first := next(iter(bulk.places))) not in numeric:
        codes, cells = bulk.text(first)
        odd |= np.array([_is_label_of_a_summary(cell) for cell in cells])[codes]
    for place in bulk.parsed.keys() - bulk.places.values():
        odd |= bulk.parsed[place].notna().to_numpy()
    if bulk.dialect.is_spaced:  # where a cell is blank, the others have moved left
        last = bulk.parsed[max(bulk.parsed)]
        odd |= (last.isna() | (last == "")).to_numpy() & ~no_number
    return odd, no_number


def _showing_marks(bulk: Bulk, cells: Cells, numeric: list[str]) -> list[int]:
    """The position of each column's first cell that shows its decimal mark."""
    parsed = {header: bulk.numbers(header) for header in numeric}
    usual = "." if bulk.dialect.separator in (",", None) else None
    if bulk.decimal == (bulk.dialect.decimal or usual) and all(values is not None for values in parsed.values()):
        return []  # no cell can show another
    positions = []
    for header, values in parsed.items():
        if values is None or (values.dtype.kind == "f" and not evident_mark(cells.columns[header])):
            codes, distinct = bulk.text(header)
            showing = (index for index, cell in enumerate(distinct) if evident_mark([cell]))
            positions += [int((codes == index).argmax()) for index in islice(showing, 1)]
    return positions


def _needs_every_row(bulk: Bulk, table: Table, plain: np.ndarray) -> bool:
    """Whether labels may have to be repeated downwards, or one of the last rows may be a total with no label."""
    for header in filter(None, map(table.columns.get, (*GROUP_ROLES, "stress_ratio"))):
        codes, cells = bulk.text(header)
        if np.array([cell == "" or cell in DITTO for cell in cells])[codes[plain]].any():
            return True
    for values in map(bulk.numbers, bulk.places):
        if values is not None and values[-1] and values[-1] != values[-2]:
            above = values[:-1]
            total = np.nansum(above) if np.isnan(above.sum()) else above.sum()
            if np.isclose(values[-1], [total, total / len(above)], rtol=1e-4, atol=0).any():
                return True
    return False


def read_bulk(
    source: str, data: bytes, count: int, notices: Sequence[Notice], decimal: str | None, ignore: Any
) -> tuple[Table, Bulk, np.ndarray]:
    """The excerpt as a table, the whole columns, and the number of each line that is a row.

    `data` is `count` lines of UTF-8, of which the last is not empty. `notices` tell how it was decoded.
    """
    lines = _ends(data, count)
    advice = "Export it again as plain CSV, with one header and the same columns in every row."
    try:
        opened = open_source(_excerpt(source, lines, ()), Remarks(), (), (), None, None)
    except InputError as error:
        raise NotPlain(str(error)) from None
    cells, dialect = opened.cells, opened.dialect
    assert dialect
    mark = "." if dialect.separator == "," else DECIMAL_MARKS.get(decimal) or dialect.decimal or "."
    bulk = Bulk(data, dialect, mark, cells.rows[0], cells.rows[-1] - cells.rows[0] + 1)
    try:
        numeric = _cut(bulk, cells)
    except ValueError as error:
        raise NotPlain(f"{source} is too long to be read as it is laid out ({str(error).strip()}). {advice}") from None

    odd, no_number = _odd_rows(bulk, numeric)
    odd[_showing_marks(bulk, cells, numeric)] = True
    if odd.any() or no_number.any():
        starts = np.r_[0, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1, len(data)]

        def line(number: int) -> bytes:
            return data[starts[number - 1] : starts[number]]

        for position in np.flatnonzero(no_number).tolist():
            odd[position] = bool(line(bulk.first + position).strip(b"\r\n\t ,;"))
        if odd.sum() > _MOST_ODD_LINES:
            where = f"row {bulk.first + odd.argmax()} and {odd.sum() - 1:,} more are not plain rows of numbers"
            raise NotPlain(f"{source} is too long to be read as it is laid out ({where}). {advice}")
        # The lines on either side show whether an odd one stands apart.
        beside = np.flatnonzero(np.convolve(odd, np.ones(5, bool), "same")) + bulk.first
        lines |= {number: line(number) for number in beside.tolist()}

    with held_back():
        table = read_table(_excerpt(source, lines, notices, dialect), decimal=decimal, column={"ignore": ignore})
    is_row = ~no_number
    is_row[[number - bulk.first for number in lines if 0 <= number - bulk.first < bulk.length]] = False
    within = bulk.first == table.rows[0] and table.rows[-1] <= cells.rows[-1]
    if not within or not bulk.places.keys() >= set(table.headers) or _needs_every_row(bulk, table, is_row):
        raise NotPlain(f"{source} is too long to be read with headings, blank labels or totals in it. {advice}")
    is_row[table.rows - bulk.first] = True
    is_row[table.rows[-1] - bulk.first + 1 :] = False
    return table, bulk, bulk.first + np.flatnonzero(is_row)
