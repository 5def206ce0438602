"""The block of numbers in an instrument's text export, and the lines above it.

Only the streaming is here, for files of millions of cells. How text is decoded and cut into cells is `tables.raw`'s.
"""

import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.surface.grid import MAX_POINTS, check_point_count
from probfat.tables.raw import decode, find_dialect, is_blank, split_line

Lines = Callable[[], Iterator[tuple[int, str]]]  # each call starts again, and gives numbered lines

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 2000, 2**20
_BATCH_CHARACTERS = 2**21
MAX_LINES = 20_000_000
_STARTS_AS_DATA = re.compile(r'[\s",;]*([-+−]?[.,]?\d|nan\b)', re.IGNORECASE)
_NO_READING = {"bad", "no data", "nodata", "***"}  # what instruments write, besides the usual blanks


@dataclass(frozen=True)
class Dialect:
    """How numbers are written. No delimiter means any white space."""

    delimiter: str | None
    decimal_comma: bool
    columns: int | None = None  # how many to read, where remarks follow them

    def cells(self, line: str) -> list[str]:
        """A line's cells, without the empty ones that end it."""
        cells = split_line(line, self.delimiter)[: self.columns]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> float | None:
        """A cell's value: NaN if it is marked as missing, and None if it is text."""
        if (self.decimal_comma and "." in cell) or "_" in cell:
            return None
        try:
            return float(cell.replace(",", ".") if self.decimal_comma else cell)
        except ValueError:
            return np.nan if is_blank(cell) or cell.lower() in _NO_READING else None

    def width(self, line: str) -> int:
        """How many cells a line of numbers has; 0 for any other line."""
        values = [self.number(cell) for cell in self.cells(line)]
        return len(values) if None not in values and not np.isnan(np.array(values)).all() else 0


@dataclass(frozen=True)
class Block:
    """The numbers of a file, with the line number of each row and the text above them."""

    values: np.ndarray
    line_numbers: np.ndarray
    header: list[str]
    dialect: Dialect


def column_names(block: Block) -> list[str]:
    """The columns' names, with a row of units joined on; empty if there is no such line."""
    width, rows = block.values.shape[1], []
    for line in [line for line in block.header if block.dialect.cells(line)][-2:]:
        spaced = block.dialect.delimiter is None or (line.startswith("#") and "  " in line.strip("# \n"))
        line = line.lstrip("#% ")
        cells = block.dialect.cells(line)
        if width == 1:
            cells = [line.strip('\n\t ,;"')]
        elif len(cells) != width:  # aligned with spaces, perhaps with a space before each unit
            splits = re.split(r"\s{2,}|\t", line.strip()), re.sub(r"\s+(?=[(\[])", "", line).split()
            cells = splits[len(splits[0]) != width] if spaced else cells
        rows.append(cells if len(cells) == width else [])
    if len(rows) == 2 and all(rows) and all(micrometres_per(cell.strip("()[]")) for cell in rows[1]):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*rows, strict=True)]
    return rows[-1] if rows else []


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    with open(path, "rb") as file:
        head = file.read(_SAMPLE_CHARACTERS)
        if b"\0" in head[:2000]:  # UTF-16 or UTF-32, which cannot be cut into lines before it is decoded
            yield from enumerate(io.StringIO(decode(str(path), head + file.read()), None), 1)
            return
    with open(path, encoding="latin-1") as file:
        # The head is decoded as a whole, since one short line says little of its encoding.
        head_lines = "".join(file.readlines(_SAMPLE_CHARACTERS))
        first = io.StringIO(decode(str(path), head_lines.encode("latin-1")))
        rest = (line if line.isascii() else decode(str(path), line.encode("latin-1")) for line in file)
        yield from enumerate(itertools.chain(first, rest), 1)


def _dialect(sample: list[str]) -> Dialect:
    """The dialect of the lines that start with a number, among the last of the sample."""
    lines = [line for line in sample[-300:] if _STARTS_AS_DATA.match(line)] or sample
    lines = lines[len(lines) // 2 :]  # a date in the head starts with a number too
    sniffed = find_dialect(lines)
    # Instruments write no thousands separators, so 12,345 has a decimal comma unless a point shows otherwise.
    has_comma = sniffed.separator != "," and any(re.search(r"\d,\d", line) for line in lines)
    dialect = Dialect(None if sniffed.is_spaced else sniffed.separator, has_comma and sniffed.decimal != ".")
    if any(map(dialect.width, lines)):
        return dialect
    with_remarks = (replace(dialect, columns=count) for count in (3, 2))
    return next((cut for cut in with_remarks if all(cut.width(line) == cut.columns for line in lines[-8:])), dialect)


def _first_row(sample: list[str], dialect: Dialect, width: int) -> int:
    """Where the data start: at the first full row, or at short or spoilt rows that lead up to it."""
    first = next(i for i, line in enumerate(sample) if dialect.width(line) >= min(width, 4))
    for i in range(first - 1, -1, -1):
        values = [dialect.number(cell) for cell in dialect.cells(sample[i])]
        if not values:
            continue
        if values[0] is None or (len(values) < width and not dialect.width(sample[i])):
            break
        if len(values) < width and dialect.delimiter not in [*sample[i]]:  # a count, not a short row
            break
        if None in values and all(value is None or np.isnan(value) for value in values):
            break
        first = i
    return first


def _parse(path: Path, batch: list[tuple[int, str]], dialect: Dialect, out: np.ndarray) -> int:
    """Fill `out` from a batch of lines, and say how many came before the first line of text."""
    width = out.shape[1]
    texts = [line.rstrip("\n\t ,;") for _, line in batch]
    if not dialect.decimal_comma or not any("." in text for text in texts):
        texts = [text.replace(",", ".") for text in texts] if dialect.decimal_comma else texts
        try:
            quick = np.loadtxt(texts, delimiter=dialect.delimiter, comments=None, ndmin=2) if any(texts) else None
        except ValueError:
            quick = None
        if quick is not None and quick.shape == (len(batch), width):
            out[: len(batch)] = quick
            return len(batch)
    for row, (number, line) in enumerate(batch):
        cells = dialect.cells(line)
        values = [dialect.number(cell) for cell in cells]
        if values and values[0] is None and not re.match(r"[-+.,]?\d", cells[0]):
            return row
        if None in values:
            column = values.index(None)
            raise InputError(
                f"{path}, line {number}, column {column + 1}: {cells[column][:40]!r} is not a number. "
                "Correct it, or leave it blank if the point is missing."
            )
        if len(values) > width or (len(values) < width and dialect.delimiter is None and values):
            raise InputError(
                f"{path}, line {number} has {len(values)} values where the lines before have {width}. "
                "Export one table with a value or NaN in every cell."
            )
        out[row, : len(values)], out[row, len(values) :] = values, np.nan
    return len(batch)


def _batches(lines: Iterator[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    batch, size = [], 0
    for item in lines:
        batch.append(item)
        size += len(item[1]) + 100
        if size > _BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _too_many_lines(path: Path) -> InputError:
    return InputError(f"{path} is past the limit of {MAX_LINES:,} lines. Export a map as a matrix, or in tiles.")


def _check_length(path: Path, rows: list[str], dialect: Dialect) -> None:
    """Refuse at once a file whose first rows show it to be far past a limit. One near a limit is counted."""
    lines = path.stat().st_size / np.mean([len(row) for row in rows])
    if lines > 2 * MAX_LINES:
        raise _too_many_lines(path)
    if (points := lines * dialect.width(rows[0])) > 2 * MAX_POINTS:
        check_point_count(path, points)


def read_block(path: Path) -> Block:
    """Read the one table of numbers in a text file, whatever stands above or below it."""
    return block_from_lines(path, lambda: _lines(path))


def block_from_lines(path: Path, lines: Lines) -> Block:
    """The one table of numbers among a file's lines."""
    sample, size = [], 0
    for _, line in itertools.islice(lines(), _SAMPLE_LINES):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(sample) > 200:
            break
    dialect = _dialect(sample)
    widths = Counter(dialect.width(line) for line in sample[-50:])
    widths.pop(0, None)
    if not widths:
        widths = Counter(filter(None, map(dialect.width, sample)))
    if not widths:
        raise InputError(f"{path} holds no table of numbers. Export the heights as delimited text.")
    first = _first_row(sample, dialect, widths.most_common(1)[0][0])

    _check_length(path, sample[first:], dialect)

    # A first pass sizes the array, so that a large map is never held twice.
    empty, numbers, width = [], [], max(map(dialect.width, sample[first : first + 50]))
    for number, line in itertools.islice(lines(), first, None):
        if line.strip('\n\t ,;"\0\x1a\xa0'):
            numbers.append(number)
            if width > 3 and dialect.delimiter and dialect.number(line.split(dialect.delimiter, 1)[0]) is not None:
                width = max(width, line.rstrip("\n\t ,;").count(dialect.delimiter) + 1)
        elif dialect.delimiter and dialect.delimiter in line:
            empty.append(number)
        if number > MAX_LINES:
            raise _too_many_lines(path)
    if width > 3:  # in a map, a row of empty cells is a row of missing points
        numbers = sorted(numbers + [number for number in empty if number < numbers[-1]])
    if width == 1 and np.median(np.diff(numbers) if len(numbers) > 1 else 1) == 1:
        numbers = list(range(numbers[0], numbers[-1] + 1))  # here a blank line is a missing point
    check_point_count(path, len(numbers) * width)
    values, wanted, filled = np.empty((len(numbers), width)), set(numbers), 0
    for batch in _batches(item for item in lines() if item[0] in wanted):
        done = _parse(path, batch, dialect, values[filled:])
        filled += done
        if done < len(batch):
            _check_footer(path, lines, dialect, batch[done])
            break
    return Block(values[:filled], np.array(numbers[:filled]), sample[:first], dialect)


def _check_footer(path: Path, lines: Lines, dialect: Dialect, start: tuple[int, str]) -> None:
    if any(dialect.width(line) for _, line in itertools.islice(lines(), start[0], None)):
        raise InputError(
            f"{path}, line {start[0]}: the text {start[1].strip()[:40]!r} interrupts the numbers. "
            "Correct it, or save each profile in a file of its own."
        )
