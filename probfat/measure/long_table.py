"""Tables of a million rows, such as the elements of a mesh or the samples of a load history."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import Notice, warn
from probfat.tables import Table, read_table
from probfat.tables.bulk import Bulk, NotPlain, read_bulk
from probfat.tables.cells import MAX_ROWS, Remarks, Unread, as_cell
from probfat.tables.formats.encodings import decode
from probfat.tables.numbers import Cell, evident_mark, is_number
from probfat.tables.raw import SEARCHED_ROWS, SUFFIXES, listing, name_column, understand
from probfat.tables.sources import MAX_FILE_BYTES, frame_headers, is_text, read_bytes
from probfat.tables.units import PLAIN

MAX_LONG_ROWS, MAX_LONG_BYTES = 20_000_000, 1_000_000_000
_FRAME_HEAD = 300  # rows of a DataFrame that the ordinary reader sees
_LONG = 5_000  # lines from which a file counts as long


@dataclass(frozen=True, eq=False)
class LongTable:
    """A table of any length. This class serves one that the ordinary reader has seen whole."""

    head: Table  # the rows that the ordinary reader saw, as it understood them
    source: str
    rows: np.ndarray  # each row's number in its file

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headers(self) -> tuple[str, ...]:
        return self.head.headers

    @property
    def texts(self) -> tuple[Unread, ...]:
        """The titles and notes round the rows, and the name of their sheet."""
        return self.head._texts

    def require(self, name: str) -> str:
        """The header that a user means."""
        if (header := self.head.header(name)) is None:
            raise InputError(f"{self.source} has no column {name!r}. Use one of: {listing(map(repr, self.headers))}.")
        return header

    def only(self, headers: list[str], role: str) -> str | None:
        """The one of these headers that plays a role, if there is any."""
        if len(headers) > 1:
            raise InputError(
                f"{self.source}: {listing(map(repr, headers))} could each be the {role}. Choose one, as in "
                f"{name_column(role, headers[0])}."
            )
        return headers[0] if headers else None

    def holds_numbers(self, header: str) -> bool:
        try:
            return not np.isnan(self.numbers(header)[0]).all()
        except InputError:
            return False

    def numbers(self, header: str) -> tuple[np.ndarray, str | None]:
        """A column's numbers, with NaN where a cell is blank, and their unit."""
        return self._as_written.numbers(header)

    def labels(self, header: str) -> pd.Categorical:
        """A column as text, which is empty where a cell is blank."""
        return pd.Categorical(self._as_written.labels(header))

    @cached_property
    def _as_written(self) -> Table:
        """Without roles, so that a column headed "load" answers for itself."""
        return Table(frame=pd.DataFrame(), source=self.source, _cells=self.head._written)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What the reader has to say. Its warnings have been issued."""
        return self.head.notices

    def error(self, bad: np.ndarray, header: str, problem: str) -> InputError:
        """An error that names the first of the rows that are `bad`."""
        return InputError(f"{self.source}, row {self.rows[bad.argmax()]}, column {header!r}: {problem}")


class _Excerpted(LongTable):
    """A table of which the ordinary reader saw only some rows. Its rules are applied to each distinct cell."""

    def _plain_numbers(self, header: str) -> np.ndarray | None:
        """A copy of the column, if it is already known as numbers."""
        raise NotImplementedError

    def _cells(self, header: str) -> tuple[np.ndarray, list[Cell]]:
        """Each row's index among some cells, and those cells."""
        raise NotImplementedError

    def numbers(self, header: str) -> tuple[np.ndarray, str | None]:
        meaning = understand(header)
        if not meaning.logarithm and (values := self._plain_numbers(header)) is not None:
            values *= meaning.scale
            return values, None if meaning.unit == PLAIN else meaning.unit
        if not any(map(is_number, self.head._written.columns[header])):
            super().numbers(header)  # refuses a column of text at once
        codes, cells = self._cells(header)
        codes, used = pd.factorize(codes)
        first_rows = self.rows[np.unique(codes, return_index=True)[1]].tolist()
        column = [cells[index] for index in used]
        mark = self.head._written.marks.get(header) or evident_mark(column)
        distinct = replace(self.head._written, columns={header: column}, rows=first_rows, marks={header: mark})
        values, unit = Table(frame=pd.DataFrame(), _cells=distinct).numbers(header)
        return values[codes], unit

    def labels(self, header: str) -> pd.Categorical:
        codes, cells = self._cells(header)
        merged, names = pd.factorize(np.array([str(cell) for cell in cells], dtype=object), sort=True)
        return pd.Categorical.from_codes(merged[codes], names).remove_unused_categories()


@dataclass(frozen=True, eq=False)
class _LongText(_Excerpted):
    """A long text file. In the rows that the ordinary reader saw, its cells hold."""

    bulk: Bulk

    @cached_property
    def _seen(self) -> np.ndarray:
        return np.searchsorted(self.rows, self.head.rows)

    def _of_rows(self, lines: np.ndarray, kind: type) -> np.ndarray:
        return (lines if len(lines) == len(self) else lines[self.rows - self.bulk.first]).astype(kind)

    def _plain_numbers(self, header: str) -> np.ndarray | None:
        values, cells = self.bulk.numbers(header), self.head._written
        if values is None or (values.dtype.kind == "f" and cells.marks.get(header) != self.bulk.decimal):
            return None
        values = self._of_rows(values, float)
        if self.bulk.dialect.is_spaced:  # where a cell is blank, pandas has moved the others left
            values[self._seen] = cells.loose_numbers(header)
        return values

    def _cells(self, header: str) -> tuple[np.ndarray, list[Cell]]:
        codes, cells = self.bulk.text(header)
        codes = self._of_rows(codes, int)
        codes[self._seen] = len(cells) + np.arange(len(self._seen))
        return codes, [*cells, *self.head._written.columns[header]]


@dataclass(frozen=True, eq=False)
class _LongFrame(_Excerpted):
    """A DataFrame, every row of which counts."""

    columns: dict[str, pd.Series]

    def _plain_numbers(self, header: str) -> np.ndarray | None:
        column = self.columns[header]
        return column.to_numpy(float, copy=True, na_value=np.nan) if column.dtype.kind in "iuf" else None

    def _cells(self, header: str) -> tuple[np.ndarray, list[Cell]]:
        codes, distinct = pd.factorize(self.columns[header])
        return codes, [*map(as_cell, distinct), ""]  # a missing value has the code -1


def from_frame(frame: pd.DataFrame, source: str = "table", ignore: Any = None) -> LongTable:
    """A DataFrame of any length. `ignore` names columns to set aside."""
    _check_length(source, len(frame))
    frame = frame.rename(columns=str).reset_index(drop=True)
    if frame.columns.has_duplicates:
        raise InputError(f"{source} has two columns of one name. Rename one.")
    head = read_table(frame.head(_FRAME_HEAD), column={"ignore": ignore})
    head = replace(head, _cells=replace(head._written, source=source))
    columns = dict(zip(frame_headers(frame), (frame[name] for name in frame), strict=True))
    return _LongFrame(head, source, np.arange(1, len(frame) + 1), columns)


def _check_length(source: str, rows: int) -> None:
    if rows > MAX_LONG_ROWS:
        raise InputError(f"{source} is past the limit of {MAX_LONG_ROWS:,} rows. Save only what is needed.")


def _read_text(path: Path, decimal: str | None, encoding: str | None, ignore: Any) -> LongTable | None:
    """A long text file, quickly. None for a file that is left to the ordinary reader."""
    data, remarks = read_bytes(path, MAX_LONG_BYTES), Remarks()
    size = len(data)
    if size < _LONG or not is_text(data):
        return None
    if encoding or not data.isascii() or b"\0" in data:
        data = decode(path.name, data, encoding, remarks).encode()
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\r\n\t ,;\x1a")
    lines = data.count(b"\n") + 1
    _check_length(path.name, lines - SEARCHED_ROWS)
    if lines < _LONG:
        return None
    try:
        head, bulk, rows = read_bulk(path.name, data, lines, remarks.notices, decimal, ignore)
    except NotPlain as error:
        if lines > MAX_ROWS + SEARCHED_ROWS or size > MAX_FILE_BYTES:
            raise InputError(str(error)) from None
        return None
    warn(*head.notices)
    return _LongText(head, path.name, rows, bulk)


def is_workbook(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in SUFFIXES


def read_long(
    source: Any, *, sheet: Any = None, decimal: str | None = None, encoding: str | None = None, ignore: Any = None
) -> LongTable:
    """A text file or a DataFrame of any length, or a workbook's sheet. `ignore` names columns to set aside."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source, ignore=ignore)
    is_file = isinstance(source, str | os.PathLike) and not sheet and Path(source).expanduser().is_file()
    if is_file and (long := _read_text(Path(source).expanduser(), decimal, encoding, ignore)):
        return long
    column = {"ignore": ignore} if ignore else None
    table = read_table(source, column=column, sheet=sheet, decimal=decimal, encoding=encoding)
    return LongTable(table, table.source, table.rows)
