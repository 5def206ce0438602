"""Workbooks: choosing the sheet, and reading its cells as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

from probfat.errors import InputError
from probfat.tables._cells import MAX_ROWS, Remarks, as_cell, check_size, flag, listing
from probfat.tables._headers import fold, understand
from probfat.tables._layout import SEARCHED_ROWS, Row, drop_empty, find_header
from probfat.tables._numbers import Cell
from probfat.tables._roles import role_of

MAX_UNPACKED_BYTES = 200_000_000

# openpyxl's streaming reader, which keeps memory small, reports none of these three.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<row r="(\d+)"[^<>]* hidden="(?:1|true)"')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheet(
    source: str,
    data: bytes,
    sheet: str | None,
    names: Sequence[str],
    required: Sequence[str],
    remarks: Remarks,
) -> list[Row]:
    """The rows, empty ones aside, of the sheet that was asked for or else of the only one with a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{source} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. Save its table alone, as CSV."
                )
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _named(source, book, sheet) if sheet is not None else _only_table(source, book, names, required)
            if len(book.worksheets) > 1:
                remarks.notes.append(f"Read the sheet {chosen.title!r} of {source}.")
            rows = _rows(source, chosen)
            return _as_displayed(source, rows, archive.read(chosen._worksheet_path), remarks)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails anywhere in the zip, XML and openpyxl layers
        raise InputError(
            f"{source} is damaged, or is not an xlsx workbook. Open it and save it again as xlsx or CSV."
        ) from error


def _named(source: str, book: Any, sheet: str) -> Any:
    numbered = [one for number, one in enumerate(book.worksheets, 1) if str(number) == str(sheet)]
    for one in [one for one in book.worksheets if fold(one.title) == fold(str(sheet))] + numbered:
        return one
    raise InputError(f"{source} has no sheet {sheet!r}. Use one of {listing(repr(s.title) for s in book.worksheets)}.")


def _only_table(source: str, book: Any, names: Sequence[str], required: Sequence[str]) -> Any:
    sheets = [one for one in book.worksheets if one.sheet_state == "visible"] or book.worksheets
    if len(sheets) == 1:
        return sheets[0]
    ranks = []
    for one in sheets:
        rows = drop_empty(_rows(source, one, SEARCHED_ROWS))
        header = find_header(rows, names)
        texts = header.cells if header else []
        roles = {role_of(understand(text)) for text in texts}
        named = {fold(name) for name in names} & {fold(text) for text in texts}
        ranks.append(
            (
                min(len(roles.intersection(required)) + len(named), len(required) or 1),
                bool(header),
                bool(rows),
            )
        )
    best = [one for one, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1 and max(ranks)[1]:
        choices = " or ".join(flag("sheet", one.title) for one in best)
        raise InputError(f"{source}: several sheets hold a table. Choose one: {choices}.")
    return best[0]


def _rows(source: str, sheet: Any, most: int | None = None) -> list[Row]:
    sheet.reset_dimensions()  # the stated size is often wrong, and would cut the table short
    rows: list[Row] = []
    seen = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        seen += len(row) or 1
        check_size(source, len(rows) - SEARCHED_ROWS, 1, seen)
        cells = [_cell(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((number, cells))
        if len(rows) == most:
            break
    return rows


def _cell(cell: Any) -> Cell:
    value = as_cell(cell.value)
    if isinstance(value, str) or (shown := cell.number_format) == "General":
        return value
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return f"{value * 100:.15g}%"
    if re.match(r'["\\]? ?[>≥]', shown):
        return f">{value:.15g}"
    return str(value).zfill(len(shown)) if isinstance(value, int) and set(shown) == {"0"} and len(shown) > 1 else value


def _as_displayed(source: str, rows: list[Row], xml: bytes, remarks: Remarks) -> list[Row]:
    """With merged cells repeated over their range, and a word on what the sheet does not show."""
    from openpyxl.utils.cell import range_boundaries

    if formula := _UNCALCULATED.search(xml):
        raise InputError(
            f"{source}: the formula in cell {formula[1].decode()} has no saved value. Open the workbook in a "
            "spreadsheet program and save it again."
        )
    by_number = dict(rows)
    width, covered = max((len(cells) for _, cells in rows), default=0), 0
    for merged in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(merged.decode())
        first, right = by_number.get(top, [])[left - 1 : left], min(right, width)
        for number in range(top, min(bottom, top + MAX_ROWS) + 1) if first else []:
            covered += right - left + 1
            check_size(source, 1, 1, covered)
            if (cells := by_number.get(number)) is not None:
                cells.extend([""] * (right - len(cells)))
                cells[left - 1 : right] = first * (right - left + 1)
    if hidden := [int(number) for number in _HIDDEN.findall(xml) if int(number) in by_number]:
        remarks.warnings.append(
            f"{source}: hidden or filtered rows are read like the others ({listing(hidden)}). Leave rows "
            "out with --where."
        )
    return drop_empty(rows)
