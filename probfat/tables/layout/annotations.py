"""What is written on a table's cells: a mark or note after a number, a comment, a colour, a row commented out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from probfat.errors import InputError
from probfat.tables.cells import COLOURED, COMMENTED_OUT, Remarks, Unread
from probfat.tables.columns.headers import Meaning, fold, understand
from probfat.tables.formats.sheets import Grid, Row
from probfat.tables.numbers import Cell, as_text, is_number, split_bound
from probfat.tables.words import says_runout

_ANNOTATED = re.compile(r"((?>[>≥±]? ?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][-+]?\d+|(?: ?[x×] ?10)?\^\d+)?)) ?(.+)")
_MULTIPLIERS = {1: "", 1e3: "k", 1e4: "万", 1e6: "M"}


def _footnote(mark: str, remarks: Remarks) -> str | None:
    """What the line outside the table that starts with this mark says."""
    mark = re.escape(unicodedata.normalize("NFKC", mark).strip("() "))
    start = re.compile(rf"(?:\w+: )?\(?{mark}(?:(?<=\w)[ ):=]+|(?<!\w)(?!{mark})[ ):=]*)(\S.*)")
    lines = (unicodedata.normalize("NFKC", one.text) for one in remarks.unread if one.where != "row")
    return next((match[1] for line in lines if (match := start.fullmatch(line))), None)


def _without_note(number: str, note: str, is_life: bool, remarks: Remarks) -> tuple[str, str] | None:
    """A number with as much of its note as is understood, and the rest. None if the note may be part of it."""
    bare, counted = note.strip("()[] "), understand(f"cycles {note}")
    if is_life and counted.words == {"cycles"} and counted.scale in _MULTIPLIERS and re.search(r"\w\w|[K回次]", bare):
        return number + _MULTIPLIERS[counted.scale], ""
    footnote = _footnote(bare, remarks) if len(bare) <= 3 else None
    if is_life and says_runout(footnote or bare):
        return ">" + str(split_bound(number)[0]), ""
    in_words = re.fullmatch(r"[(\[].*([^\W\d]{3}|[^\W\d\x00-\xff]{2}).*[)\]]", note) and counted.scale == 1
    return (number, footnote or bare) if footnote or in_words else None


def _read_cell(grid: Grid, row: Row, j: int, meaning: Meaning, remarks: Remarks) -> Cell:
    """A load or a life without what is written after it, whether by hand or by its number format."""
    cell, style, is_life = row[1][j], grid.style(row[0], j), meaning.name != "load"
    if style.text:
        number = as_text(cell)
        cell = f"{number} {style.text}" if is_number(f"{number} {style.text}") else f"{number} ({style.text})"
    if isinstance(cell, str) and not is_number(cell) and (match := _ANNOTATED.fullmatch(cell)):
        unknown = (match[1], style.text) if style.text else (cell, "")
        cell, note = _without_note(match[1], match[2], is_life, remarks) or unknown
        if note:
            remarks.unread.append(Unread(grid.source, row[0], note))
            if style.text:  # it stands after every number, as a unit or a multiplier would
                remarks.doubts.add(remarks.unread[-1])
    if is_life and style.divisor not in (1, meaning.multiple) and str(cell)[-1:].isdigit():
        raise InputError(
            f"{grid.source}, row {row[0]}: the life is shown as {cell} but stored as {style.divisor:,} times that, and "
            "the header does not say which is meant. Clear the number format, or put the multiple in the header."
        )
    return cell


def _second_unit(header: list[str], body: list[Row], j: int) -> None:
    """Under "Stress, ksi (MPa)", keep the 80 of "80 (552)"."""
    first = re.sub(r" ?[(\[][^()\[\]]*[)\]]$", "", header[j])
    if first == header[j] or understand(first).name != "load" or not understand(first).unit:
        return
    pairs = [re.fullmatch(r"(.+?) ?[(\[][\d.,]+[)\]]", str(cells[j])) for _, cells in body if len(cells) > j]
    if all(pairs) and len(pairs) == len(body):
        header[j] = first
        for (_, cells), pair in zip(body, filter(None, pairs), strict=True):
            cells[j] = pair[1]


def _odd_looks(grid: Grid, body: list[Row], width: int) -> set[int]:
    """The rows whose colour or font is unlike the others', unless they are stripes or follow a column of labels."""
    columns = [[cells[j] if j < len(cells) else "" for _, cells in body] for j in range(width)]
    labels = [one for one in columns if len(set(one)) <= (2 if is_number(one[0]) else max(2, len(body) / 2))]
    labels += [[i % 2 for i in range(len(body))], [any(split_bound(c)[1] for c in cells) for _, cells in body]]
    odd: set[int] = set()
    for j, column in enumerate(columns):
        looks = {i: grid.style(body[i][0], j).look for i, cell in enumerate(column) if cell != ""}
        if len(common := Counter(looks.values()).most_common()) > 1 and not any(
            len({(one[i], look) for i, look in looks.items()}) == len({one[i] for i in looks}) for one in labels
        ):
            odd.update(body[i][0] for i, look in looks.items() if look != common[0][0])
    return odd


def read_annotations(grid: Grid, header: list[str], body: list[Row], names: Sequence[str], remarks: Remarks) -> None:
    """Take the notes off the loads and lives, in place, and record whatever else marks a row."""
    for j in range(len(header)):
        _second_unit(header, body, j)
        meaning = understand(header[j])
        if meaning.name in ("load", "cycles") or (meaning.name is None and fold(header[j]) in map(fold, names)):
            for row in (row for row in body if j < len(row[1]) and (grid.styles or not is_number(row[1][j]))):
                row[1][j] = _read_cell(grid, row, j, meaning, remarks)
    numbers = {number for number, _ in body}
    marks = [(number, text) for (number, _), text in grid.comments.items()]
    if len(hashed := [number for number, cells in body if str(cells[0]).startswith("#")]) <= len(body) / 2:
        marks += [(number, COMMENTED_OUT) for number in hashed]
    if grid.styles:
        marks += [(number, COLOURED) for number in sorted(_odd_looks(grid, body, len(header)))]
    remarks.unread += [
        Unread(grid.source, number, text, "row" if number in numbers else "note") for number, text in marks
    ]
