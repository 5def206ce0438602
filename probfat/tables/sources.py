"""Getting the cells out of a file or a DataFrame."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from probfat.errors import InputError
from probfat.notices import Notice
from probfat.tables.cells import Cells, Remarks, Unread, as_cell, check_size, listed, unique_headers
from probfat.tables.columns.headers import understand
from probfat.tables.formats.delimited import Dialect, find_dialect, split_lines, split_rows
from probfat.tables.formats.encodings import decode
from probfat.tables.formats.sheets import Grid
from probfat.tables.formats.workbooks import is_workbook, read_sheets
from probfat.tables.layout.body import cut_out
from probfat.tables.layout.joining import join_sheets
from probfat.tables.table import Table


@dataclass(frozen=True)
class Excerpt:
    """Lines of a text file, each with its number there."""

    source: str
    lines: Sequence[str]
    numbers: Sequence[int]
    notices: tuple[Notice, ...] = ()  # on how they were decoded
    dialect: Dialect | None = None  # if it is known


MAX_FILE_BYTES = 100_000_000

_OF_TEXT = ("text applied", "text not used")  # a second reading of a table no longer sees its titles
_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed"}
_OTHER_FORMATS[b"\x89HDF"] = "an HDF5 or netCDF file, such as a saved fit or a solver's result"


@dataclass(frozen=True)
class Opened:
    """A source's cells, its hash, and the decimal mark that its kind of file implies, if any."""

    cells: Cells
    sha256: str
    usual_mark: str | None = "."
    dialect: Dialect | None = None  # of a text file


@dataclass(frozen=True)
class Peeked:
    """A source that was opened for a look at its headers, and need not be opened again."""

    opened: Opened
    remarks: Remarks


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Table | Excerpt | Peeked


def open_source(
    source: Source, remarks: Remarks, names: Sequence[str], required: Sequence[str], sheet: Any, encoding: str | None
) -> Opened:
    """The cells of a source. `names` are headers that the user gave, which help to find the table."""
    if isinstance(source, Peeked):
        remarks.notices += source.remarks.notices
        remarks.unread += source.remarks.unread
        remarks.heeded |= source.remarks.heeded
        remarks.doubts |= source.remarks.doubts
        return source.opened
    if isinstance(source, Table):
        others = {header: source.labels(header) for header in source.ignored if not understand(header).name}
        cells = _from_frame(source.to_standard().assign(**others)).cells
        remarks.notices += [notice for notice in source.notices if notice.level == "warning" or notice.kind in _OF_TEXT]
        return Opened(replace(cells, source=source.source, rows=source.rows.tolist()), source.sha256)
    if isinstance(source, Excerpt):
        return _from_lines(source, remarks, names)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a table from a {type(source).__name__}. Give a file's path or a DataFrame.")
    path = Path(source).expanduser()
    data, name = read_bytes(path), path.name
    sha256 = hashlib.sha256(data).hexdigest()
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}. Save the table as xlsx or CSV.")
    sheets = [str(one) for one in listed(sheet)]
    if is_workbook(data):
        grids = read_sheets(name, data, sheets, names, required, remarks)
        tables = {}
        for title, grid in grids.items():
            grid.source = name if len(grids) == 1 else f"{name}, sheet {title!r}"
            remarks.unread.append(Unread(grid.source, 0, title, "name"))
            tables[title] = cut_out(grid, names, remarks, delimited=False)
        return Opened(tables[title] if len(grids) == 1 else join_sheets(name, tables, names), sha256, None)
    if sheets:
        raise InputError(f"{name} is a text file, and has no sheets. Drop `sheet`.")
    lines = split_lines(name, decode(name, data, encoding, remarks))
    return replace(_from_lines(Excerpt(name, lines, range(1, len(lines) + 1)), remarks, names), sha256=sha256)


def _from_lines(text: Excerpt, remarks: Remarks, names: Sequence[str]) -> Opened:
    remarks.notices += text.notices
    dialect = text.dialect or find_dialect(text.lines, names)
    rows = split_rows(text.source, text.lines, text.numbers, dialect, names)
    cells = cut_out(Grid(text.source, rows), names, remarks, delimited=True)
    return Opened(cells, "", "." if dialect.separator in (",", None) else None, dialect)


def is_text(data: bytes) -> bool:
    """Whether a file starts as no other kind that is known."""
    return not is_workbook(data) and not data.startswith(tuple(_OTHER_FORMATS))


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    """A file's bytes, if it is within the limit of size."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size until it is read.
            data = file.read((size or most) + 1) if size <= most else b""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if max(size, len(data)) > most:
        raise InputError(f"{path.name} is larger than {most // 10**6:,} MB. Save only the table that is needed.")
    return data


def frame_headers(frame: pd.DataFrame) -> list[str]:
    """A DataFrame's headers, as a table has them."""
    headers = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return unique_headers([str(as_cell(header)) for header in headers])


def _from_frame(frame: pd.DataFrame) -> Opened:
    check_size("table", *frame.shape)
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(level=named)
    columns = {
        header: ["" if value is pd.NA or value is pd.NaT else as_cell(value) for value in _values(column)]
        for header, (_, column) in zip(frame_headers(frame), frame.items(), strict=True)
    }
    cells = Cells("table", columns, list(range(1, len(frame) + 1)))
    filled = [i for i, row in enumerate(zip(*columns.values(), strict=True)) if any(cell != "" for cell in row)]
    if not filled:
        raise InputError("The DataFrame has no rows of data. Give one row per specimen.")
    sha256 = hashlib.sha256(json.dumps(columns).encode()).hexdigest()
    return Opened(cells if len(filled) == len(frame) else cells.take(filled), sha256)


def _values(column: pd.Series) -> list[object]:
    # Through its shortest text, a float32 0.1 stays 0.1.
    return [float(str(value)) for value in column.to_numpy()] if column.dtype == "float32" else column.tolist()
