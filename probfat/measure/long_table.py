"""Tables of a million rows, such as the elements of a mesh or the samples of a load history.

The ordinary reader makes sense of the first lines. pandas then reads them all, in the one dialect that gives the same
numbers for those first lines.
"""

import io
import os
import tempfile
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import Notice
from probfat.tables import Table, read_table
from probfat.tables.raw import SUFFIXES, decode, flag, listing, understand
from probfat.tables.unread import check_unused

_HEAD = 300  # lines that the ordinary reader sees of a long file
_LONG = 20_000  # lines from which a file counts as long


@dataclass(frozen=True, eq=False)
class LongTable:
    """`head` is the table as the ordinary reader understood it: all of it, unless `rest` holds the whole columns."""

    head: Table
    source: str
    rows: np.ndarray  # each row's number in its file
    rest: dict[str, pd.Series] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headers(self) -> tuple[str, ...]:
        return self.head.headers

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
                f"{flag('column', role, headers[0])}."
            )
        return headers[0] if headers else None

    def holds_numbers(self, header: str) -> bool:
        return _head_numbers(self.head, header) is not None

    def numbers(self, header: str) -> tuple[np.ndarray, str | None]:
        """A column's numbers, with NaN where a cell is blank, and their unit."""
        values, unit = self.head.numbers(header)
        if not self.rest:
            return values, unit
        cells = self.rest[header]
        values = _as_numbers(cells, header)
        if (bad := np.isnan(values) & cells.notna().to_numpy()).any():
            raise self.error(bad, header, f"{str(cells.iloc[bad.argmax()])[:40]!r} is not a number. Correct it.")
        return values, unit

    def labels(self, header: str) -> pd.Categorical:
        """A column as text, which is empty where a cell is blank."""
        if not self.rest:
            return pd.Categorical(self.head.labels(header))
        codes, found = pd.factorize(self.rest[header])
        merged, names = pd.factorize(np.array([*map(label_text, found), ""], dtype=object))
        return pd.Categorical.from_codes(merged[codes], names).remove_unused_categories()

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What the reader has to say. Its warnings have been issued."""
        return check_unused(self.head, "table", headers=self.headers, refuse=False).notices

    def remarks(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The reader's notes and warnings. Text round the table that it did not understand is among the warnings."""
        checked = check_unused(self.head, "table", headers=self.headers, refuse=False)
        return checked.notes, checked.warnings

    def error(self, bad: np.ndarray, header: str, problem: str) -> InputError:
        """An error that names the first of the rows that are `bad`."""
        return InputError(f"{self.source}, row {self.rows[bad.argmax()]}, column {header!r}: {problem}")


def label_text(value: Any) -> str:
    """A label as it was written, though it may have been read as a number."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _as_numbers(cells: pd.Series, header: str) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(cells) and cells.attrs.get("decimal") == ",":
        cells = cells.str.replace(",", ".")  # one cell of text leaves the whole column unparsed
    return np.asarray(pd.to_numeric(cells, errors="coerce").to_numpy(float) * understand(header).scale)


def _head_numbers(head: Table, header: str) -> np.ndarray | None:
    try:
        values = head.numbers(header)[0]
    except InputError:
        return None
    return None if np.isnan(values).all() else values


def from_frame(frame: pd.DataFrame, source: str = "table") -> LongTable:
    """A DataFrame of any length."""
    frame = frame.rename(columns=str).reset_index(drop=True)
    if frame.columns.has_duplicates:
        raise InputError(f"{source} has two columns of one name. Rename one.")
    head = read_table(frame.head(_HEAD))
    rest = dict(zip(head.headers, (frame[name] for name in frame), strict=True))
    return LongTable(head, source, np.arange(1, len(frame) + 1), rest)


def _whole_columns(data: bytes, head: Table) -> dict[str, pd.Series] | None:
    """Every row from the first of `head` on; None if no plain dialect agrees with it."""
    first, known = int(head.rows[0]), {header: _head_numbers(head, header) for header in head.headers}

    def parse(separator: str, decimal: str, rows: int | None) -> dict[str, pd.Series] | None:
        options = {"header": None, "skiprows": first - 1, "skip_blank_lines": False, "skipinitialspace": True}
        frame = pd.read_csv(io.BytesIO(data), sep=separator, decimal=decimal, nrows=rows, low_memory=False, **options)
        frame = frame if frame.shape[1] == len(known) else frame.dropna(axis=1, how="all")
        frame.attrs["decimal"] = decimal
        return dict(zip(known, (frame[name] for name in frame), strict=True)) if frame.shape[1] == len(known) else None

    for dialect in product((",", ";", "\t", "|", r"\s+"), ".,"):
        try:
            start = parse(*dialect, int(head.rows[-1]) - first + 1)
            if start and all(
                own is None or np.allclose(_as_numbers(start[name], name)[head.rows - first], own, 1e-9, 0, True)
                for name, own in known.items()
            ):
                return parse(*dialect, None)
        except (ValueError, IndexError):  # not this dialect
            continue
    return None


def _read_text(path: Path, data: bytes, encoding: str | None, **options: Any) -> LongTable:
    if encoding or not data.isascii() or b"\0" in data:
        data = decode(path.name, data, encoding).encode()
    data = data.rstrip(b"\r\n\t ,;") if b"\n" in data else data.replace(b"\r", b"\n").rstrip()
    with tempfile.TemporaryDirectory() as folder:
        (short := Path(folder, path.name)).write_bytes(b"".join(islice(io.BytesIO(data), _HEAD)))
        head = read_table(short, **options)
    if (rest := _whole_columns(data, head)) is None:
        raise InputError(
            f"{path.name} is too long to be read unless every row has the same columns, of plain numbers with no "
            "units or thousands separators in them. Export it again as plain CSV."
        )
    filled = np.any([own.notna() for own in rest.values()], axis=0)
    rest = rest if filled.all() else {header: own[filled] for header, own in rest.items()}
    return LongTable(head, path.name, head.rows[0] + np.flatnonzero(filled), rest)


def is_workbook(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in SUFFIXES


def read_long(source: Any, *, sheet: Any = None, decimal: str | None = None, encoding: str | None = None) -> LongTable:
    """A text file or a DataFrame of any length, or a workbook's sheet."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    if isinstance(source, str | os.PathLike) and not is_workbook(source) and not sheet and Path(source).is_file():
        data = Path(source).read_bytes()
        if max(data.count(b"\n"), data.count(b"\r")) > _LONG and not data.startswith(b"PK"):
            return _read_text(Path(source), data, encoding, decimal=decimal)
    table = read_table(source, sheet=sheet, decimal=decimal, encoding=encoding)
    return LongTable(table, table.source, table.rows)
