"""A logger's text, without the lines and marks that it writes between its samples."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np

from probfat.tables import units
from probfat.tables.raw import find_dialect, is_blank

SEARCHED_LINES = 1000
_NUMBER = r"(?<![^\W\d])[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?: ?[AP]M\b)?"
_LETTER = re.compile(r"[^\W\d_]")
_OTHER_UNITS = {"s", "sec", "ms", "min", "h", "hz", "bar", "mbar", "t", "kg", "g", "v", "mv", "mv/v", "a", "ma", "mn"}
_OTHER_UNITS |= {"c", "k", "°c", "°f", "degc", "deg c", "deg", "°", "rad", "rpm", "knm", "kn-m", "n-m", "n.m", "m/s"}
_OTHER_UNITS |= {"km/h", "m/s2", "m/s^2", "m/s²", "ts", "rn", "cycles", "segments", "count", "strain"}
_COUNTER_MARK = re.compile(r"^[ \t]*[-+]?[\d.,]+([ \t]+[:#;][ \t]*(\d+))[ \t\r]*$", re.MULTILINE)


@dataclass(frozen=True)
class Mark:
    """A remark after a sample, which gives that sample's number."""

    row: int
    text: str


def shape(line: str) -> str:
    """A line with 0 for each of its numbers."""
    return " ".join(re.sub(_NUMBER, "0", line).split())


def head_lines(text: str) -> list[str]:
    """The lines of words above the first sample. Samples are the lines of the commonest shape that has a number."""
    lines = [line[0].strip() for line in islice(re.finditer(r"[^\r\n]+", text), SEARCHED_LINES)]
    shapes = [shape(line[:2000]) for line in lines]
    counts = Counter(shape for shape in shapes if "0" in shape)
    if not counts:
        return []
    above = lines[: shapes.index(counts.most_common(1)[0][0])]
    worded = [line for line in above if _LETTER.search(line) and not is_blank(line)]
    return [line for line in worded if not re.match(r"\"?[-+.]?\d", line)]


def _with_any_numbers(line: str) -> str:
    """A pattern for a title that comes again with another time or count in it."""
    words = [r"[ \t]*".join(map(re.escape, piece.split())) for piece in re.split(_NUMBER, line)]
    return rf"[ \t]*{_NUMBER}[ \t]*".join(words)


def _rows_at(text: str, positions: list[int]) -> list[int]:
    starts = [0, *positions]
    return (1 + np.cumsum([text.count("\n", *span) for span in zip(starts, positions, strict=False)])).tolist()


def without_repeated_headers(text: str, head: list[str]) -> tuple[str, list[int]]:
    """The text with each later copy of its head blanked, and the rows that the copies took up.

    The names and units of the columns must come again letter for letter, or the samples might be another channel's.
    """
    if not head or text.count(head[-1]) < 2:
        return text, []
    separators = [len(re.findall(r"[\t;,]", line)) for line in head]
    has_units = len(head) > 1 and separators[-2] == separators[-1] > 0
    titles, names = (head[:-2], head[-2:]) if has_units else (head[:-1], head[-1:])
    end = r"[ \t\r\f]*\n[ \t\f]*"
    title = "|".join([*map(_with_any_numbers, titles), r"[-=_* \t]*"])
    columns = f"(?:{end})+".join(map(re.escape, names))
    copy = re.compile(rf"^[ \t\f]*(?:(?:{title}){end})*+{columns}[ \t\r]*$(?:\n[-= \t\r]*$)*+", re.MULTILINE)
    copies = list(copy.finditer(text, text.index(head[-1]) + len(head[-1])))
    rows: list[int] = []
    pieces, position = [], 0
    for match, first_row in zip(copies, _rows_at(text, [match.start() for match in copies]), strict=True):
        breaks = match[0].count("\n")
        rows += range(first_row, first_row + breaks + 1)
        pieces += [text[position : match.start()], "\n" * breaks]
        position = match.end()
    return "".join([*pieces, text[position:]]), rows


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[].*[)\]]", cell) or units.canonical(cell) or cell.lower() in _OTHER_UNITS)


def with_units_in_header(text: str, head: list[str]) -> tuple[str, list[str]]:
    """The text with its row of units joined to the names above, and the lines below the units, which are blanked.

    Loggers write units that no table of tests has, and some add rows of settings under them.
    """
    if len(head) < 2:
        return text, []
    lines = re.split(r"(?<=\n)", text, maxsplit=SEARCHED_LINES)
    dialect = find_dialect(lines[:SEARCHED_LINES])
    separator = " " if dialect.is_spaced else dialect.separator or "\t"
    places = {line.strip(): place for place, line in reversed(list(enumerate(lines[:SEARCHED_LINES])))}
    if not all(line in places for line in head):
        return text, []

    def cells(line: str) -> list[str]:
        row = next(csv.reader([lines[places[line]].strip(" \r\n")], delimiter=separator, skipinitialspace=True))
        return [cell.strip() for cell in row]

    for position in range(1, len(head)):
        names, written = cells(head[position - 1]), cells(head[position])
        settings = head[position + 1 :]
        is_header = len(names) == len(written) and all(len(cells(line)) == len(names) for line in settings)
        if not is_header or sum(map(_is_unit, written)) <= max(sum(map(bool, written)) / 2, sum(map(_is_unit, names))):
            continue
        joined = []
        for name, unit in zip(names, (unit.strip("()[]") for unit in written), strict=True):
            header = name if not unit or name.endswith((f"({unit})", f"[{unit}]")) else f"{name} ({unit})"
            joined.append(header if dialect.is_spaced else '"' + header.replace('"', '""') + '"')
        for line in (head[position - 1], head[position], *settings):
            lines[places[line]] = "\n"
        lines[places[head[-1]]] = ("  " if dialect.is_spaced else separator).join(joined) + "\n"
        return "".join(lines), settings
    return text, []


def without_counter_marks(text: str) -> tuple[str, list[Mark]]:
    """One column of samples without marks such as ": 25", if each counts the lines since the one before."""
    matches = list(islice(_COUNTER_MARK.finditer(text, 0, 100_000), 1)) and list(_COUNTER_MARK.finditer(text))
    rows = _rows_at(text, [match.start() for match in matches])
    offsets = {row - int(match[2]) for row, match in zip(rows, matches, strict=True)}
    # A mark on every line is a column, and marks that fall out of step show that samples were lost.
    if len(offsets) != 1 or 1 in np.diff(rows):
        return text, []
    marks = [Mark(row, match[1].strip()) for row, match in zip(rows, matches, strict=True)]
    return _COUNTER_MARK.sub(lambda match: match[0].replace(match[1], ""), text), marks
