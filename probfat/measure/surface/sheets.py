"""Profiles and maps that are kept in a workbook."""

from collections import Counter
from pathlib import Path

from probfat.errors import InputError
from probfat.measure.number_block import Block, block_from_lines
from probfat.measure.surface.grid import MIN_POINTS
from probfat.settings import setting
from probfat.tables.raw import (
    SEARCHED_ROWS,
    Row,
    Sheet,
    has_number,
    open_workbook,
    read_bytes,
    sheet_named,
)

_MOST_RESULTS = 20
_MITUTOYO = {"DATA", "Certificate"}  # the sheets of a Surftest's own export


def _only_profile(name: str, sheets: list[Sheet]) -> Sheet:
    sheets = [one for one in sheets if one.visible] or sheets
    if len(sheets) == 1:
        return sheets[0]
    filled = [
        one for one in sheets if sum(has_number(cells) for _, cells in one.read(SEARCHED_ROWS).rows) >= MIN_POINTS
    ]
    if len(filled) > 1:
        choices = " or ".join(setting("sheet", one.title) for one in filled)
        raise InputError(f"{name}: several sheets hold numbers. Choose one: {choices}.")
    return (filled or sheets)[0]


def _extent(rows: list[Row]) -> tuple[int, int | None]:
    """Where the table's columns start, and where they stop if a few results stand apart beside a profile."""
    numeric = [cells for _, cells in rows if has_number(cells)]
    filled = Counter(j for cells in numeric[len(numeric) // 2 :] for j, cell in enumerate(cells) if cell != "")
    left, right = min(filled, default=0), max(filled, default=0) + 1
    if right - left > 3:  # the edges of a map may be blank in places
        return min(next(j for j, cell in enumerate(cells) if cell != "") for cells in numeric), None
    beside = [cells[right:] for cells in numeric if len(cells) > right]
    apart = all(cells[0] == "" for cells in beside) and len(beside) <= min(_MOST_RESULTS, len(numeric) / 4)
    return left, right if apart else None


def read_sheet(path: Path, sheet: str | None) -> Block | None:
    """The numbers of a workbook's sheet; None if the workbook is an instrument's own format."""
    name = str(path)
    with open_workbook(name, read_bytes(path)) as sheets:
        if sheet is None and {one.title for one in sheets} >= _MITUTOYO:
            return None
        grid = (_only_profile(name, sheets) if sheet is None else sheet_named(name, sheets, sheet)).read(None)
    left, right = _extent(grid.rows)
    # A title may start further left than the table.
    rows = {n: "\t".join(map(str, cells[0 if any(cells[:left]) else left : right])) for n, cells in grid.rows}
    lines = [(number, rows.get(number, "") + "\n") for number in range(1, max(rows, default=0) + 1)]
    return block_from_lines(path, lambda: iter(lines))
