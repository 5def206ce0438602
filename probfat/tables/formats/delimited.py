"""Text files: what separates their cells."""

import csv
import io
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from probfat.errors import InputError
from probfat.tables.cells import MAX_ROWS, as_cell, check_size, too_large
from probfat.tables.columns.headers import is_unit, understand
from probfat.tables.formats.sheets import SEARCHED_ROWS, Row, drop_empty, has_number
from probfat.tables.layout.header import find_header, is_test_header
from probfat.tables.numbers import Cell, evident_mark, is_blank, is_number

SEPARATORS = ("\t", ";", ",", "|")  # besides spaces
NO_SEPARATOR = "\x01"  # which no text holds
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_UNFIT: tuple[float, ...] = (-1,)
_CERTAIN = (2,)
_SNIFFED_CHARACTERS = 1_000
_EMPTY_ROWS_ALLOWED = 2**20  # a spreadsheet may export all its empty rows
_LONGEST_LINE = 50_000
# Cells of space-aligned text: parted by two spaces, or by one, with a bracketed unit kept to its header.
# With re.ASCII, a no-break space between thousands parts nothing.
_SPACED = {
    "  ": re.compile(r"\S+(?: \S+)*", re.ASCII),
    " ": re.compile(r'"[^"]*"|(?:[>≥] )?\S+(?: [(\[][^()\[\]]*[)\]])*', re.ASCII),
}


@dataclass(frozen=True)
class Dialect:
    """How a text table is written."""

    separator: str | None  # one of SEPARATORS, one or two spaces for any run of so many, or None for one column
    decimal: str | None  # the mark that its numbers show, if they show one

    @property
    def is_spaced(self) -> bool:
        return self.separator in _SPACED


def find_dialect(lines: Sequence[str], names: Sequence[str] = ()) -> Dialect:
    """The dialect of the table in the first 300 of these lines that are not empty. It need have no header.

    `names` are headers that the user gave.
    """
    # The ends of long lines, as a height map has them, say nothing new.
    head = [_shortened(line) for line in islice((line for line in lines if line.strip()), SEARCHED_ROWS)]
    if head and (declared := _DECLARED.fullmatch(head[0])):
        candidates: list[str | None] = [declared[1]]
        head = head[1:]
    else:
        candidates = [None, *(mark for mark in (*SEPARATORS, *_SPACED) if any(mark in line for line in head))]
    numbers = range(1, len(head) + 1)
    best, best_rows, best_fitness = candidates[0], list[Row](), _UNFIT
    for separator in candidates:
        try:
            rows = _rows("", head, numbers, separator, names, strict=False)
        except InputError:
            continue
        if (fitness := _fitness(head, rows, separator, names)) > best_fitness:
            best, best_rows, best_fitness = separator, rows, fitness
        if fitness == _CERTAIN:
            break  # spaces would cut the headers into still more words
    return Dialect(best, evident_mark(cell for _, cells in reversed(best_rows) for cell in cells))


def _shortened(line: str) -> str:
    if len(line) <= _SNIFFED_CHARACTERS or not has_number(re.split(r"[\s;,|]", line[:_SNIFFED_CHARACTERS])[-9:]):
        return line
    return line[:_SNIFFED_CHARACTERS].rstrip("0123456789.eE+-")


def split_lines(source: str, text: str) -> list[str]:
    """A text's lines, with their ends, if they are within the limits."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + _EMPTY_ROWS_ALLOWED:
        raise too_large(source)
    lines = io.StringIO(text, newline="").readlines()
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise InputError(f"{source} has a line of over {_LONGEST_LINE:,} characters. Check that it is a table.")
    check_size(source, sum(bool(line.strip(" \t\r\n,;")) for line in lines) - SEARCHED_ROWS, 1)
    return lines


def split_rows(
    source: str, lines: Sequence[str], numbers: Sequence[int], dialect: Dialect, names: Sequence[str]
) -> list[Row]:
    """The rows that are not empty. `numbers` are those of the lines in their file."""
    if lines and _DECLARED.fullmatch(lines[0]):
        lines, numbers = lines[1:], numbers[1:]
    return _rows(source, lines, numbers, dialect.separator, names, strict=True)


def _fitness(lines: list[str], rows: list[Row], separator: str | None, names: Sequence[str]) -> tuple[float, ...]:
    """How well a separator makes a table: a recognised header, and numbers that fit under it."""
    header = find_header(rows, names)
    body = [cells for _, cells in rows[header.stop if header else 0 :]]
    data = [cells for cells in body if has_number(cells)]
    if separator in _SPACED and all(len(line.split()) <= 1 for line in lines[-max(len(lines) // 2, 1) :]):
        return _UNFIT  # one column, whose header has spaces in it
    width = len(header.cells) if header else max(map(len, data), default=0)
    fitting = sum(min(width, 2) <= len(cells) and not any(cells[width:]) for cells in data)
    score = header.score if header else 0
    fits = 2 * fitting > len(data) and 4 * len(data) > len(body)
    ruled = header and separator in ("\t", ";", "  ") and all(len(cells) == width for cells in data)
    least = max(2, width) if separator == "  " else 2  # two spaces may also lie between several cells
    if fits and (score > 1 or (ruled and all(sum(map(is_number, cells)) >= least for cells in data))):
        return _CERTAIN
    if separator in _SPACED and 2 * sum(len(cells) == width and all(cells) for cells in data) <= len(data):
        score = 0
    # Cut at its commas, "1,5;2,5" would have more cells, but not all of them numbers.
    all_numbers = sum(all(is_number(cell) or is_blank(cell) for cell in cells) for _, cells in rows)
    if separator not in (None, *_SPACED) and all(len(cells) == 1 for cells in data):
        return _UNFIT
    usual_width = statistics.median(map(len, data)) if data else width
    return (score > 1, fits, score, bool(data), 2 * all_numbers > len(rows), usual_width)


def _rows(
    source: str, lines: Sequence[str], numbers: Sequence[int], separator: str | None, names: Sequence[str], strict: bool
) -> list[Row]:
    if separator in _SPACED:
        return _spaced(source, lines, numbers, separator, names, strict)
    separator = separator or NO_SEPARATOR
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, done, cells = [], 0, 0
    try:
        for fields in reader:
            # An unclosed quote swallows the rows below it, and they would be lost without a sign.
            swallowed = (
                [line for field in fields for line in field.splitlines()[1:]] if reader.line_num > done + 1 else []
            )
            if strict and any(
                line.count(separator) >= len(fields) - 1 and has_number(line.split(separator)) for line in swallowed
            ):
                raise csv.Error
            if len(fields) == 1 and fields[0].startswith("#"):  # a header in a comment has its own separator
                fields = parts if is_test_header(parts := re.split("[,;]", fields[0][1:])) else fields
            if any(fields):
                rows.append((numbers[done], text_cells(fields)))
                cells += len(fields)
            done = reader.line_num
            check_size(source, 1, 1, cells)
    except csv.Error:
        raise InputError(
            f'{source}, row {numbers[done]}: a quote (") is not closed, or a cell is too long. Correct it.'
        ) from None
    return drop_empty(rows)


def split_line(line: str, separator: str | None) -> list[str]:
    """The cells of one line of numbers, whose quotes hide no separator. None stands for any white space."""
    return [str(as_cell(cell)) for cell in line.replace('"', "").replace("−", "-").split(separator)]


def text_cells(fields: Iterable[str]) -> list[Cell]:
    """The fields of a text file as cells."""
    # ="01" is how exports keep a spreadsheet from turning a label into a number.
    return [as_cell(field[2:-1] if field.startswith('="') and field.endswith('"') else field) for field in fields]


def _tidy_top(rows: list[Row], spans: dict[int, list[tuple[int, int]]]) -> None:
    """Above the numbers, take the comment sign off the header, and make one cell of each sentence. In place."""
    numeric = [2 * sum(map(is_number, cells)) > len(cells) for _, cells in rows[:SEARCHED_ROWS]]
    first = next((i for i in range(len(numeric)) if all(numeric[i : i + 3])), 0)
    width = max((len(cells) for _, cells in rows[first : first + 20]), default=0)
    top = first
    while top > max(0, first - 3):
        number, cells = rows[top - 1]
        if cells[0] in ("#", "%", "!", "//") and len(cells) == width + 1:
            del cells[0], spans[number][0]
        if len(cells) != width or has_number(cells) or (top < first and number < rows[top][0] - 1):
            break
        top -= 1
    # Under a header that is wider than its rows, a row of units may happen to fit them.
    if top == first or all(is_unit(str(cell)) or is_blank(cell) for cell in rows[top][1]):
        return
    for number, cells in rows[:top]:
        if len(cells) > width or number < rows[top][0] - 1:
            cells[:] = [" ".join(map(str, cells))]


def _spaced(
    source: str, lines: Sequence[str], numbers: Sequence[int], separator: str, names: Sequence[str], strict: bool
) -> list[Row]:
    """Rows of space-aligned text. Where a cell is blank, the others are placed by their position."""
    spans, rows = {}, []
    for number, line in zip(numbers, lines, strict=True):
        matches = list(_SPACED[separator].finditer(line.expandtabs()))
        check_size(source, 1, len(matches))
        spans[number] = [match.span() for match in matches]
        rows.append((number, text_cells(match[0].strip('"') for match in matches)))
    rows = drop_empty(rows)
    _tidy_top(rows, spans)
    header = find_header(rows, names)
    if header is None:
        return rows
    top, headers = max(rows[header.start : header.stop], key=lambda row: len(row[1]))

    def places(number: int) -> list[int] | None:
        """The column that each cell stands under, if that is plain to see."""
        columns = []
        for left, right in spans[number]:
            under = [j for j, (start, stop) in enumerate(spans[top]) if left < stop and start < right]
            if len(under) != 1 or under[0] in columns:
                return None
            columns.append(under[0])
        return columns

    body = rows[header.start :]
    aligned = all(places(n) for n, cells in body[:SEARCHED_ROWS] if len(cells) == len(headers) and has_number(cells))
    optional_last = understand(str(headers[-1])).name in ("runout", "failed", "status", "comment")
    for position, (number, cells) in enumerate(body):
        if len(cells) >= len(headers):
            continue
        if aligned and (columns := places(number)):
            placed = dict(zip(columns, cells, strict=True))
            cells[:] = [placed.get(j, "") for j in range(len(headers))]
        elif strict and not (optional_last and len(cells) == len(headers) - 1):
            among_data = 2 * sum(has_number([cell]) for cell in cells) >= len(cells)
            if among_data or position < header.stop - header.start:
                raise InputError(
                    f"{source}, row {number} has {len(cells)} cells under {len(headers)} headers, and the "
                    "spaces do not show which is blank. Write - in blank cells, or save the table as CSV."
                )
    return rows
