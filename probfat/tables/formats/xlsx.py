"""Excel's xlsx workbooks, through openpyxl."""

import io
import re
import zipfile
from functools import cache, cached_property, partial
from typing import Any
from xml.etree.ElementTree import fromstring

from probfat.tables.cells import check_size
from probfat.tables.formats.sheets import PLAIN_STYLE, Grid, Sheet, Style, raised, uncalculated

_BLACK = (1, 8, 64, "FF000000", "00000000")  # by theme, index or value
_RANGE = re.compile(rb'(?:mergeCell|hyperlink) ref="([A-Z]+\d+:[A-Z]+\d+)"')


class _Workbook:
    """A workbook loaded whole, since openpyxl's streaming reader reports no merged cells, hidden rows or comments."""

    def __init__(self, source: str, archive: zipfile.ZipFile, data: bytes) -> None:
        import openpyxl

        self.source, self.archive = source, archive
        self._check_ranges()
        self._load = partial(openpyxl.load_workbook, io.BytesIO(data), keep_links=False)
        self.book = self._load(rich_text=True)

    def _check_ranges(self) -> None:
        """Refuse a range past the limits before openpyxl makes a cell for each place in it."""
        from openpyxl.worksheet.cell_range import CellRange

        for name in (name for name in self.archive.namelist() if "worksheets/" in name):
            sizes = [CellRange(text.decode()).size for text in _RANGE.findall(self.archive.read(name))]
            check_size(self.source, 1, 1, 10 * sum(size["rows"] * size["columns"] for size in sizes))

    @cached_property
    def _results(self) -> Any:
        """The workbook with each formula's saved value in its place."""
        return self._load(data_only=True, read_only=True)

    @cached_property
    def _is_stale(self) -> bool:
        """Whether the workbook asks to be calculated again. openpyxl says so of any that does not say."""
        books = [fromstring(self.archive.read(name)) for name in self.archive.namelist() if name.endswith("book.xml")]
        return any(part.get("fullCalcOnLoad") in ("1", "true") for book in books for part in book)

    def grid(self, sheet: Any, most: int | None) -> Grid:
        """A sheet, or its first `most` rows that hold something."""
        grid = Grid(self.source)
        check_size(self.source, 1, 1, sheet.max_row * sheet.max_column if most is None else 0)
        styles: dict[int, Style] = {}
        saved = cache(partial(self._saved_values, sheet.title, most))
        formulas = []
        for number, row in enumerate(sheet.iter_rows(), 1):
            values = []
            for cell in row:
                value = cell.value
                if cell.data_type == "f":
                    value = saved().get((number, cell.column))
                    formulas.append((cell, value))
                style = PLAIN_STYLE
                if value is not None:
                    style = styles.get(index := cell.style_id) or styles.setdefault(index, _style(cell))
                values.append(_displayed(value, style))
                if cell.comment:
                    grid.comments[number, cell.column - 1] = " ".join(cell.comment.text.split())
            grid.add(number, values)
            if len(grid.rows) == most:
                return grid
        if most is None:
            self._check_formulas(formulas)
        grid.merged = [(r.min_row, r.max_row, r.min_col - 1, r.max_col - 1) for r in sheet.merged_cells.ranges]
        grid.hidden = [number for number, row in sheet.row_dimensions.items() if row.hidden]
        return grid

    def _saved_values(self, title: str, most: int | None) -> dict[tuple[int, int], Any]:
        sheet = self._results[title]
        sheet.reset_dimensions()  # the stated size is often wrong, and would cut the table short
        cells = (cell for row in sheet.iter_rows(max_row=most and 3 * most) for cell in row)
        # A formula whose result is empty text has the type "str", and no value.
        saved = (cell for cell in cells if cell.value is not None or cell.data_type == "str")
        return {(cell.row, cell.column): "" if cell.value is None else cell.value for cell in saved}

    def _check_formulas(self, formulas: list[tuple[Any, Any]]) -> None:
        """Refuse formulas with no value. Programs that cannot calculate store 0, and ask for the workbook to be."""
        calculated = {cell.column for cell, value in formulas if value != 0 or not self._is_stale}
        for cell, value in formulas:
            if value is None or cell.column not in calculated:
                raise uncalculated(self.source, f"cell {cell.coordinate}")


def _style(cell: Any) -> Style:
    try:
        font, fill = cell.font, getattr(cell.fill, "patternType", None) and cell.fill.fgColor
        colours = [colour.value if colour and colour.value not in _BLACK else None for colour in (font.color, fill)]
        return Style(cell.number_format, bool(font.strike), (*colours, bool(font.b), bool(font.i)))
    except IndexError:  # some exports leave out the fonts, or all styles
        return PLAIN_STYLE


def _displayed(value: Any, style: Style) -> tuple[Any, Style]:
    """A cell's value and style. Rich text is a list of runs, whose own formats may change its meaning."""
    if not isinstance(value, list):
        return value, style
    text = ""
    for run in value:
        font = getattr(run, "font", None)
        text += raised(str(run)) if font and font.vertAlign == "superscript" else str(run)
        if font and font.strike and str(run).strip():
            style = style._replace(struck=True)
    return text, style


def sheets(source: str, archive: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    """The workbook's sheets."""
    workbook = _Workbook(source, archive, data)
    return [Sheet(s.title, s.sheet_state == "visible", partial(workbook.grid, s)) for s in workbook.book.worksheets]
