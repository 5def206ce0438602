"""Finding the header among the rows of a file, with its second line or row of units."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from probfat.tables.cells import MAX_COLUMNS
from probfat.tables.columns.headers import fold, is_unit, understand
from probfat.tables.formats.sheets import SEARCHED_ROWS, Row, filled_cells, has_number
from probfat.tables.numbers import Cell, is_blank, is_number


@dataclass(frozen=True)
class Header:
    """A table's header: its cells, the rows that it takes up, and how much of it is recognised."""

    cells: list[str]
    start: int
    stop: int
    score: int


def count_recognised(cells: Sequence[Cell], names: Sequence[str]) -> int:
    """How many headers are recognised, or were named by the user."""
    texts, wanted = {str(cell) for cell in filled_cells(cells)}, {fold(name) for name in names}
    return sum(bool(understand(text).name) or fold(text) in wanted for text in texts)


def _is_units_row(cells: Sequence[Cell]) -> bool:
    texts = [str(cell) for cell in filled_cells(cells) if not is_blank(cell)] or ["-"]
    return not has_number(cells) and 2 * sum(is_unit(text) or text[0] in "([" for text in texts) > len(texts)


def _join(upper: Sequence[Cell], lower: Sequence[Cell], units: bool = False) -> list[str]:
    joined = []
    for top, below in zip_longest(map(str, upper), map(str, lower), fillvalue=""):
        below = "" if below == top else f"({below})" if units and top and below[:1] not in "([" else below
        joined.append(f"{top} {below}".strip())
    return joined


def _numbered_columns(cells: Sequence[Cell]) -> list[int]:
    """The places of a row's numbers, if they are 1, 2, 3 or 2, 3, as over the columns of replicates."""
    numbers = {j: str(cell) for j, cell in enumerate(cells) if cell != "" and is_number(cell)}
    runs = ([str(first + k) for k in range(len(numbers))] for first in (1, 2))
    return list(numbers) if len(numbers) > 1 and list(numbers.values()) in runs else []


def _heads_despite_numbers(grid: Sequence[Sequence[Cell]], names: Sequence[str]) -> bool:
    """Whether the last of these rows, the first with a number, could be the header."""
    *above, cells = grid
    beside = "" in cells and is_test_header(left := cells[: cells.index("")]) and not has_number(left)
    if beside or count_recognised(cells, names) > sum(map(is_number, cells)) + 1:
        return True
    widest = all(len(filled_cells(row)) < len(filled_cells(cells)) for row in above)
    return widest and bool(_numbered_columns(cells)) and any(understand(str(cell)).name == "load" for cell in cells)


def _numbers_the_lives(cells: Sequence[Cell], header: Sequence[str]) -> bool:
    """Whether a row is a second line of the header, with 1, 2, 3 under the life and no number under the load."""
    places, names = _numbered_columns(cells), [understand(text).name for text in header]
    loads = {j for j, name in enumerate(names) if name == "load"}
    return bool(places and loads and loads.isdisjoint(places) and names[places[0] : places[0] + 1] == ["cycles"])


def _has_wider_header_below(below: Sequence[Sequence[Cell]]) -> bool:
    """Whether a row of several words stands over the first numbers, and is as wide as they are."""
    for upper, lower in pairwise(below):
        if has_number(upper):
            return False
        if has_number(lower):
            return len(filled_cells(upper)) >= len(filled_cells(lower)) > 1
    return False


def find_header(rows: Sequence[Row], names: Sequence[str]) -> Header | None:
    """The best header among rows that are not empty, with any units row or second line joined to it."""
    grid = [cells for _, cells in rows[:SEARCHED_ROWS]]
    grid = [cells[: MAX_COLUMNS + 1] for cells in grid]  # wider is refused later, so spend no time on it
    numeric = [has_number(cells) for cells in grid]
    ranked = []
    for i, cells in enumerate(grid):
        width, follows = len(set(filled_cells(cells))), any(numeric[i + 1 : i + 5])
        if i and not numeric[i - 1] and _is_units_row(cells) and len(set(filled_cells(grid[i - 1]))) >= width:
            continue
        if len(cells) == 1 and _has_wider_header_below(grid[i + 1 : i + 5]):  # a title such as "Force in kN"
            continue
        if not numeric[i] or (not any(numeric[:i]) and _heads_despite_numbers(grid[: i + 1], names)):
            score = count_recognised(cells, names)
            # With nothing recognised, a header is known only by standing over the numbers.
            if score > 1 or (follows and (score or i < 2 or not all(numeric[i - 2 : i]) or width > 1)):
                ranked.append((score, width, -i if score else i * (not any(numeric[:i])), -i))
    if not ranked:
        return None
    # A second table with more columns must not hide the first.
    complete = [rank for rank in ranked if is_test_header(grid[-rank[3]]) and any(numeric[1 - rank[3] : 4 - rank[3]])]
    start = -(complete[0] if complete else max(ranked))[3]
    header, stop = [str(cell) for cell in grid[start]], start + 1
    # A unit under the load makes a row of units, though the target life may stand in it.
    below = list(zip(header, grid[stop] if stop < len(grid) else [], strict=False))
    if any(
        understand(top).name == "load" and understand(f"load {cell}").unit and is_unit(str(cell)) and not is_blank(cell)
        for top, cell in below
    ):
        grid[stop], numeric[stop] = ["" if is_number(c) or c in header else c for c in grid[stop]], False
    while stop < min(len(grid), start + 3) and not numeric[stop]:
        units = _is_units_row(grid[stop])
        joined = _join(header, grid[stop], units)
        if not units and (
            count_recognised(joined, names) < count_recognised(header, names) or is_heading(grid[stop], header)
        ):
            break
        header, stop = joined, stop + 1
    if stop < len(grid) and _numbers_the_lives(grid[stop], header):
        header, stop = _join(header, grid[stop]), stop + 1
    if start and not numeric[start - 1] and rows[start - 1][0] == rows[start][0] - 1:
        joined = _join(grid[start - 1], header)
        gain = count_recognised(joined, names) - count_recognised(header, names)
        spans = len(set(filled_cells(grid[start - 1]))) > 1 or grid[start - 1][0] == ""
        if spans and (gain > 0 or (gain == 0 and count_recognised(header, names) and _said(joined) != _said(header))):
            header, start = joined, start - 1
    return Header(header, start, stop, count_recognised(header, names))


def _said(header: Sequence[str]) -> list[tuple[object, ...]]:
    return [(meaning.name, meaning.kind, meaning.scale) for meaning in map(understand, header) if meaning.name]


def is_test_header(cells: Sequence[Cell]) -> bool:
    return {"load", "cycles"} <= {understand(str(cell)).name for cell in cells}


def is_heading(cells: Sequence[Cell], header: Sequence[str]) -> bool:
    """Whether a row of a table with several columns holds one piece of text and nothing else."""
    return len(set(filled_cells(cells))) == 1 and len(filled_cells(header)) > 1 and not has_number(cells)
