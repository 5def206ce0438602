"""Cutting the table out from under its header: headings in it, notes after it, other tables below it."""

import re
from collections import Counter
from collections.abc import Sequence

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.tables.cells import Cells, Remarks, Unread, check_size, unique_headers
from probfat.tables.columns.headers import GROUP_ROLES, understand
from probfat.tables.formats.sheets import SEARCHED_ROWS, Grid, Row, filled_cells, has_number, outside
from probfat.tables.languages import SUMMARY, unaccented
from probfat.tables.layout.annotations import read_annotations
from probfat.tables.layout.header import Header, count_recognised, find_header, is_heading, is_test_header
from probfat.tables.numbers import Cell, is_blank, is_number, loose_number
from probfat.tables.text.phrases import stress_ratios
from probfat.tables.words import says_runout


def _upright(grid: Grid, remarks: Remarks) -> Grid:
    """The grid, turned if its headers run down the first column and each specimen has a column."""
    rows = [row for row in grid.rows[:SEARCHED_ROWS] if len(set(filled_cells(row[1]))) > 1]
    heads = [filled_cells(cells)[0] for _, cells in rows if sum(map(is_number, cells)) > 2]
    if not is_test_header(heads) or any(is_test_header(cells) for _, cells in rows):
        return grid
    remarks.add(told.transposed(grid.source))
    remarks.unread += outside(grid.source, [row for row in grid.rows if row not in rows])
    return grid.transposed(rows)


def cut_out(grid: Grid, names: Sequence[str], remarks: Remarks, *, delimited: bool) -> Cells:
    """The table in a grid with no empty rows. In `delimited` text, no row may be wider than the header."""
    grid = _upright(grid, remarks)
    source, rows = grid.source, grid.rows
    if not rows:
        raise InputError(f"{source} is empty. Give a table with a header and one row per specimen.")
    heading = find_header(rows, names)
    if heading is None:
        if not any(has_number(cells) for _, cells in rows[:SEARCHED_ROWS]):
            raise InputError(f"{source} has no rows of numbers under a header. Check that it is the right file.")
        heading = Header([""] * max(len(cells) for _, cells in rows[:SEARCHED_ROWS]), 0, 0, 0)
        remarks.add(told.no_header(source))
    header = heading.cells
    if not understand(header[0]).name and understand(uncommented := header[0].lstrip("#% ")).name:
        header[0] = uncommented
    body = _without_titles(rows[heading.stop :], rows[: heading.start])
    body = _first_table(source, body, rows[heading.start : heading.stop], header, remarks)
    remarks.unread += outside(source, rows[: heading.start], "title")
    body = _without_notes(source, body, header, remarks)
    body, sections = _split_headings(source, body, header, remarks)
    if not body:
        raise InputError(f"{source} has a header but no rows of data. Check that it is the right file.")
    width = max(len(header), *(len(cells) for _, cells in body))
    check_size(source, len(body), width)
    for number, cells in body if delimited and width > len(header) else []:
        if filled_cells(cells[len(header) :]):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells, but the header has {len(header)}. Put quotes round "
                "any value that holds the separator (such as 1,200), or give the extra column a header."
            )
    read_annotations(grid, header, body, names, remarks)
    headers = unique_headers([*header, *[""] * (width - len(header))])
    columns = {}
    for j, name in enumerate(headers):
        column = [cells[j] if j < len(cells) else "" for _, cells in body]
        if (j < len(header) and header[j]) or filled_cells(column):
            columns[name] = column
    if sections:
        taken = any(understand(name).name == "condition" for name in columns)
        name = unique_headers([*columns, "section" if taken else "condition"])[-1]
        columns[name] = sections
        remarks.add(told.headings_as_column(source, [str(one) for one in dict.fromkeys(sections)], name))
    numbers = [number for number, _ in body]
    crossed = [tuple(h for j, h in enumerate(headers) if grid.style(n, j).struck) for n in numbers if grid.styles]
    return Cells(source, columns, numbers, struck=crossed)


def _without_titles(body: list[Row], titles: list[Row]) -> list[Row]:
    """Without the lines that a logger writes again above each block, with another time in them."""

    def form(cells: list[Cell]) -> list[str]:
        return [re.sub(r"\d+", "0", str(cell)) for cell in cells]

    stamped = [form(cells) for _, cells in titles if len(filled_cells(cells)) > 3 and not is_number(cells[0])]
    stamped = [cells for cells in stamped if " " in cells[0] and "0" not in cells[0]]
    starts = {cells[0] for cells in stamped}
    return [row for row in body if row[1][0] not in starts or form(row[1]) not in stamped]


def _first_table(
    source: str, body: list[Row], header_rows: list[Row], header: list[str], remarks: Remarks
) -> list[Row]:
    """Without repeats of the header, and cut where a different table starts."""
    kept, repeats = [], [filled_cells(cells) for _, cells in header_rows]
    for i, (number, cells) in enumerate(body):
        if has_number(cells):
            kept.append((number, cells))
        elif filled_cells(cells) in repeats and any(cells == row for _, row in header_rows):
            remarks.add(told.header_repeated())
        elif is_test_header(cells) and any(has_number(row) for _, row in body[i + 1 : i + 3]):
            raise InputError(
                f"{source}: a second table, with other headers, starts at row {number}. Keep one table to a "
                "file or sheet, or join them under one header."
            )
        elif i and number > body[i - 1][0] + 1 and count_recognised(cells, ()) > 1 and i + 1 < len(body):
            remarks.add(told.other_table(source, number))
            break
        elif not str(cells[0]).startswith("#") or len(filled_cells(cells)) == len(header) > 1:
            kept.append((number, cells))
        else:
            remarks.unread += outside(source, [(number, cells)])
    return kept


def _without_notes(source: str, body: list[Row], header: list[str], remarks: Remarks) -> list[Row]:
    """The rows of data, without the notes after them."""
    meanings = [understand(text).name for text in header]
    sample = [cells for _, cells in body[:SEARCHED_ROWS] if has_number(cells)]
    numbers = Counter(j for cells in sample for j, cell in enumerate(cells) if cell != "" and is_number(cell))
    numeric = [j for j, count in numbers.items() if 2 * count > len(sample)]
    keys = [j for j, name in enumerate(meanings) if name in ("load", "cycles")]
    if not any(j in numbers for j in keys):  # none is recognised, or its column is empty
        keys += numeric

    def digits(cells: list[Cell]) -> list[bool]:
        # A mistyped number such as "12O00" is data, and is refused later.
        values = [cells[j] for j in keys if j < len(cells) and not is_blank(cells[j])]
        return [is_number(c) or says_runout(c) or bool(re.fullmatch(r"[-+>]?\d\S*", str(c))) for c in values]

    def is_whole(cells: list[Cell]) -> bool:
        full = len(filled_cells(cells)) >= max(3, len(filled_cells(header))) and (
            0 not in numeric or is_number(cells[0])
        )
        return any(numeric_keys := digits(cells)) and (all(numeric_keys) or full)

    # After the last whole row, the table runs on while rows adjoin it and hold a load or a life.
    end = next((i + 1 for i in reversed(range(len(body))) if is_whole(body[i][1])), 0)
    while end < len(body) and (not end or body[end][0] == body[end - 1][0] + 1):
        if not any(digits(body[end][1])):
            break
        end += 1
    notes = outside(source, body[end:])
    remarks.unread += notes
    # A date or a frequency may stand under one of the table's columns, but seldom under two.
    lives = [j for j in keys if meanings[j : j + 1] == ["cycles"]]
    like_data = [
        (note.row, note.text)
        for note, (_, cells) in zip(notes, body[end:], strict=True)
        if sum(digits(cells)) > 1 or any(loose_number(cells[j], ".") >= 1000 for j in lives if j < len(cells))
    ]
    if like_data and not SUMMARY.match(unaccented(like_data[0][1])):
        remarks.add(told.rows_below(source, like_data))
    return body[:end]


def _split_headings(source: str, body: list[Row], header: list[str], remarks: Remarks) -> tuple[list[Row], list[Cell]]:
    """The rows of data, and for each the heading that it stands under, if headings divide the table."""
    headings = {i for i, (_, cells) in enumerate(body) if is_heading(cells, header)}
    if not headings:
        return body, []
    groups = [j for j, text in enumerate(header) if understand(text).name in GROUP_ROLES]
    sections: list[Cell] = []
    section: Cell = ""
    data, strays, titles = [], [], 0
    for i, (number, cells) in enumerate(body):
        if i not in headings:
            data.append((number, cells))
            sections.append(section)
            continue
        section = filled_cells(cells)[0]
        j, below = cells.index(section), body[i + 1][1] if i + 1 < len(body) else []
        if j in groups and below[j : j + 1] == [""]:
            below[j] = section  # a label written on a line of its own
            continue
        remarks.unread += outside(source, [(number, cells)], "title")
        if stress_ratios(str(section)):  # which tells the blocks apart
            titles += 1
        else:
            strays.append((number, str(section)))
    if 0 in headings and len(set(sections)) == 1:  # one heading over all the rows parts nothing
        return data, []
    remarks.heeded.update(Unread(source, number, text, "title") for number, text in strays)
    if 0 in headings and len(strays) + titles == len(headings) > 1:
        return data, sections
    if strays:
        remarks.add(told.stray_headings(source, strays))
    return data, []
