"""Workbooks: opening one, and choosing its sheets."""

import io
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.settings import setting
from probfat.tables.cells import Remarks, check_size, listing
from probfat.tables.columns.headers import fold, understand
from probfat.tables.columns.roles import role_of
from probfat.tables.formats import ods, xls, xlsx
from probfat.tables.formats.sheets import SEARCHED_ROWS, Grid, Row, Sheet, drop_empty, filled_cells, outside
from probfat.tables.layout.header import find_header, is_test_header
from probfat.tables.numbers import is_number

MAX_UNPACKED_BYTES = 200_000_000
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does. Its name may say anything."""
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def open_workbook(source: str, data: bytes) -> Iterator[list[Sheet]]:
    """A workbook's sheets, which can be read while this is open."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            if data.startswith(_COMPOUND):
                yield xls.sheets(source, data)
                return
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                    most = MAX_UNPACKED_BYTES // 10**6
                    raise InputError(f"{source} unpacks to more than {most} MB. Save its table alone, as CSV.")
                reader = ods if "content.xml" in archive.namelist() else xlsx
                yield reader.sheets(source, archive, data)
    except (InputError, ImportError):
        raise
    except Exception as error:  # a damaged workbook fails anywhere in the zip, XML and library layers
        raise InputError(
            f"{source} is damaged, has a password, or is not an xlsx, xls or ods workbook. Open it and save it "
            "again as xlsx or CSV."
        ) from error


def read_sheets(
    source: str, data: bytes, wanted: Sequence[str], names: Sequence[str], required: Sequence[str], remarks: Remarks
) -> dict[str, Grid]:
    """By title, the sheets that were asked for, or else the only one with a table."""
    grids: dict[str, Grid] = {}
    with open_workbook(source, data) as sheets:
        chosen = [sheet_named(source, sheets, name) for name in wanted] or [
            _only_table(source, sheets, names, required)
        ]
        for sheet in chosen:
            if sheet.title in grids:
                raise InputError(f"`sheet` names {sheet.title!r} twice, so its rows would count twice. Name it once.")
            grids[sheet.title] = sheet.read(None)
            check_size(source, sum(len(grid.rows) - SEARCHED_ROWS for grid in grids.values()), 1)
        for other in (one for one in sheets if one.visible and one.title not in grids):
            rows = drop_empty(other.read(SEARCHED_ROWS).rows)
            if _is_continued(grids[chosen[0].title].rows, rows):
                if not wanted:
                    remarks.add(told.other_sheet(source, other.title))
            elif all(len(filled_cells(cells)) <= 2 and not is_test_header(cells) for _, cells in rows):
                notes = [row for row in rows if not all(map(is_number, filled_cells(row[1])))]
                remarks.unread += outside(f"{source}, sheet {other.title!r}", notes)
    for title, grid in grids.items():
        if len(sheets) > 1:
            remarks.add(told.sheet_read(source, title))
        grid.spread_merged()
        if hidden := sorted({number for number, _ in grid.rows}.intersection(grid.hidden)):
            remarks.add(told.hidden_rows(source, hidden))
        grid.rows = drop_empty(grid.rows)
    return grids


def _is_continued(table: list[Row], other: list[Row]) -> bool:
    """Whether another sheet has rows with numbers in the same columns as the table's."""

    def shapes(rows: list[Row]) -> Counter[tuple[int, ...]]:
        return Counter(tuple(j for j, cell in enumerate(cells) if is_number(cell)) for _, cells in rows[:SEARCHED_ROWS])

    counts = shapes(table)
    usual = max(counts, key=lambda places: counts[places] * (len(places) > 1), default=())
    return len(usual) > 1 and shapes(other)[usual] > 1


def sheet_named(source: str, sheets: list[Sheet], name: str) -> Sheet:
    """The sheet with this title, or with this number from 1."""
    numbered = [one for number, one in enumerate(sheets, 1) if str(number) == name]
    exact = [one for one in sheets if one.title == name]
    for one in exact + [one for one in sheets if fold(one.title) == fold(name)] + numbered:
        return one
    raise InputError(f"{source} has no sheet {name!r}. Use one of {listing(repr(one.title) for one in sheets)}.")


def _only_table(source: str, sheets: list[Sheet], names: Sequence[str], required: Sequence[str]) -> Sheet:
    sheets = [one for one in sheets if one.visible] or sheets
    if len(sheets) == 1:
        return sheets[0]
    ranks = []
    for one in sheets:
        rows = drop_empty(one.read(SEARCHED_ROWS).rows)
        header = find_header(rows, names)
        texts = header.cells if header else []
        roles = {role_of(understand(text)) for text in texts}
        given = {fold(name) for name in names} & {fold(text) for text in texts}
        matched = min(len(roles.intersection(required)) + len(given), len(required) or 1)
        partly = len(roles - {None}) > 1 and matched < len(required)  # where no sheet has all that is required
        ranks.append((matched, bool(header), bool(rows), partly))
    best = [one for one, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1 and max(ranks)[1]:
        choices = " or ".join(setting("sheet", one.title) for one in best)
        raise InputError(f"{source}: several sheets hold a table. Choose one, or give several to join them: {choices}.")
    return best[0]
