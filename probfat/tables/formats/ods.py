"""OpenDocument spreadsheets. Calamine reads their values, but reports no formats and heeds no limit of size."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from probfat.tables.cells import check_size
from probfat.tables.formats.sheets import PLAIN_STYLE, SEARCHED_ROWS, Grid, Sheet, Style, raised, uncalculated
from probfat.tables.numbers import loose_number

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_LOOK = re.compile(r"}(color=(?!#000000)|background-color=#|font-weight=bold|font-style=italic)")
_MOST_COLUMNS = 16_384  # of any spreadsheet


@dataclass
class _Formats:
    """What a pass over one sheet's XML finds."""

    grid: Grid  # with no rows
    shown: dict[tuple[int, int], str] = field(default_factory=dict)  # text that says more than the cell's value
    styles: dict[tuple[int, int], Style] = field(default_factory=dict)
    column_styles: list[str] = field(default_factory=list)
    last_row: int = 0
    filled_rows: int = 0
    width: int = 0


class _Survey:
    """The formats of every sheet. A sheet past the limits is refused before it is loaded."""

    def __init__(self, source: str, archive: zipfile.ZipFile) -> None:
        self.source = source
        self.sheets: dict[str, _Formats] = {}
        self.struck: set[str] = set()  # names of styles
        self.raised: set[str] = set()
        self.looks: dict[str, object] = {}
        self.scaling: set[str | None] = set()  # styles whose number format divides by thousands
        self.cells = 0  # in the sheets so far, all of which are loaded together
        for name in ("styles.xml", "content.xml"):
            if name in archive.namelist():
                with archive.open(name) as xml:
                    self._read(xml)

    def _read(self, xml: Any) -> None:
        sheet = _Formats(Grid(self.source))
        for _, element in iterparse(xml):
            if element.tag == _TABLE + "table-row":
                self._row(sheet, element)
                element.clear()
            elif element.tag == _TABLE + "table-column":
                count = min(_count(element, "columns-repeated"), _MOST_COLUMNS - len(sheet.column_styles))
                sheet.column_styles += [element.get(_TABLE + "default-cell-style-name", "")] * count
            elif element.tag.endswith("}number-style"):
                parts = [(name, value) for part in element for name, value in part.attrib.items()]
                if any(name.endswith("display-factor") or value in self.scaling for name, value in parts):
                    self.scaling.add(element.get(_STYLE + "name"))
            elif element.tag == _STYLE + "style":
                self._style(element)
            elif element.tag == _TABLE + "table":
                self.sheets[element.get(_TABLE + "name", "")] = sheet
                self.cells += sheet.filled_rows * sheet.width
                sheet = _Formats(Grid(self.source))

    def _style(self, style: Element) -> None:
        name, text = style.get(_STYLE + "name", ""), style.find(_STYLE + "text-properties")
        properties = {} if text is None else text.attrib
        inherited = "solid" if style.get(_STYLE + "parent-style-name") in self.struck else "none"
        if properties.get(_STYLE + "text-line-through-style", inherited) != "none":
            self.struck.add(name)
        if re.match("super|[1-9]", properties.get(_STYLE + "text-position", "")):
            self.raised.add(name)
        if style.get(_STYLE + "data-style-name") in self.scaling:
            self.scaling.add(name)
        look = {pair for part in style for pair in part.attrib.items() if _LOOK.search("=".join(pair))}
        self.looks[name] = frozenset(look) or self.looks.get(style.get(_STYLE + "parent-style-name", ""))

    def _row(self, sheet: _Formats, row: Element) -> None:
        numbers = range(sheet.last_row + 1, sheet.last_row + 1 + _count(row, "rows-repeated"))
        sheet.last_row, column, filled = numbers.stop - 1, 0, False
        for cell in row:
            columns = range(column, column := column + _count(cell, "columns-repeated"))
            if len(cell) or _OFFICE + "value-type" in cell.attrib:
                if not filled:
                    sheet.filled_rows, filled = sheet.filled_rows + len(numbers), True
                sheet.width = max(sheet.width, column)
                check_size(self.source, sheet.filled_rows - SEARCHED_ROWS, 1, self.cells + sheet.last_row * sheet.width)
                self._cell(sheet, cell, numbers, columns)
            elif _TABLE + "formula" in cell.attrib:
                raise uncalculated(self.source, f"row {numbers[0]}")
        if filled and row.get(_TABLE + "visibility") in ("collapse", "filter"):
            sheet.grid.hidden += numbers

    def _cell(self, sheet: _Formats, cell: Element, numbers: range, columns: range) -> None:
        paragraphs = cell.findall(_TEXT + "p")
        spans = {span.get(_TEXT + "style-name") for text in paragraphs for span in text.iter(_TEXT + "span")}
        text = " ".join(map(self._text, paragraphs))
        for comment in cell.findall(_OFFICE + "annotation"):
            sheet.grid.comments[numbers[0], columns[0]] = " ".join(map(self._text, comment.findall(_TEXT + "p")))
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            sheet.grid.merged.append((numbers[0], numbers[0] + down - 1, columns[0], columns[0] + across - 1))
        for column in columns:
            name = cell.get(_TABLE + "style-name") or "".join(sheet.column_styles[column : column + 1])
            struck = name in self.struck or bool(spans & self.struck)
            style = Style(_number_format(cell, text, name in self.scaling), struck, self.looks.get(name))
            for number in numbers:
                if spans & self.raised or text.startswith("#"):
                    sheet.shown[number, column] = text
                if style != PLAIN_STYLE:
                    sheet.styles[number, column] = style

    def _text(self, element: Element) -> str:
        if element.tag == _TEXT + "s":
            return " "
        text = (element.text or "") + "".join(self._text(part) + (part.tail or "") for part in element)
        return raised(text) if element.get(_TEXT + "style-name") in self.raised else text


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _number_format(cell: Element, text: str, scaling: bool) -> str:
    """A number's format as Excel would write it, worked out from the text that it gave."""
    if (value := cell.get(_OFFICE + "value")) is None:
        return "General"
    if cell.get(_OFFICE + "value-type") == "percentage":
        return "0%"
    if not (parts := re.fullmatch(r"(\D*)(\d(?:.*\d)?)(\D*)", text)):
        return f'"{text}"'
    shown = [loose_number(" ".join(parts[2].split()), mark) for mark in ".,"]
    commas = [k for k in (1, 2, 3) if scaling and any(abs(abs(float(value)) / 1000**k - one) <= 0.5 for one in shown)]
    digits = "0" * len(text) if re.fullmatch(r"0\d+", text) else "0" + "," * min(commas, default=0)
    return f'"{parts[1].strip("−.,")}"{digits}"{parts[3]}"'


def sheets(source: str, archive: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    """The workbook's sheets."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    formats = _Survey(source, archive).sheets
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Sheet(one.name, one.visible == SheetVisibleEnum.Visible, partial(_grid, book, one.name, formats[one.name]))
        for one in book.sheets_metadata
    ]


def _grid(book: Any, name: str, formats: _Formats, most: int | None) -> Grid:
    marks = formats.grid
    grid = Grid(marks.source, merged=marks.merged, hidden=marks.hidden, comments=marks.comments)
    for number, values in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1):
        places = [((number, column), value) for column, value in enumerate(values)]
        grid.add(number, [(formats.shown.get(at, value), formats.styles.get(at, PLAIN_STYLE)) for at, value in places])
        if len(grid.rows) == most:
            break
    return grid
