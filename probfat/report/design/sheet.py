"""A worksheet that is written from the top down, and in which a user's text stays text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from xlsxwriter import Workbook

from probfat._text import printable

Look = dict[str, Any]  # the properties of one of XlsxWriter's formats
BOLD: Look = {"bold": True}
TITLE: Look = {"bold": True, "font_size": 14}
WRAPPED: Look = {"text_wrap": True}
_LINE, _TALLEST = 16, 409  # points
_LONGEST_TEXT = 32_000  # characters: about all that a cell holds


@dataclass(frozen=True)
class Formula:
    """A formula with its result, which shows where nothing is calculated, as in Excel's Protected View."""

    text: str
    value: float | str


class Sheet:
    """`row` is the last one written, counted from 1 as a formula does."""

    def __init__(self, book: Workbook, name: str, widths: Iterable[int]) -> None:
        self.book, self.name, self.widths, self.row = book, name, list(widths), 0
        self.sheet = book.add_worksheet(name)
        self.sheet.set_default_row(_LINE)
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(self.widths):
            self.sheet.set_column(column, column, width)
        self._formats: dict[Any, Any] = {}

    def _format(self, look: Look) -> Any:
        key = frozenset(look.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(look)
        return self._formats[key]

    def put(self, column: int, value: Any, look: Look) -> None:
        """Write one cell of the current row. Columns count from 0."""
        look = {"align": "center" if column else "left", "valign": "vcenter"} | look
        place = self.row - 1, column
        if isinstance(value, Formula):
            self.sheet.write_formula(*place, f"={value.text}", self._format(look), value.value)
        elif isinstance(value, str):
            look["quote_prefix"] = value.startswith(("=", "+", "-", "@"))  # so it stays text once someone edits it
            self.sheet.write_string(*place, printable(value)[:_LONGEST_TEXT], self._format(look))
        elif value is not None and math.isfinite(value):
            self.sheet.write(*place, value, self._format(look))

    def add(self, *values: Any, look: Look | None = None, looks: dict[int, Look] | None = None) -> None:
        """Write the next row. `look` is for all its cells, and `looks` for those of some columns."""
        self.row += 1
        if look and "font_size" in look:
            self.make_room(1)
        for column, value in enumerate(values):
            self.put(column, value, (look or {}) | (looks or {}).get(column, {}))

    def headers(self, *names: str) -> None:
        self.add(*names, look=BOLD | WRAPPED | {"bottom": 1})
        self.make_room(max(len(name) / width for name, width in zip(names, self.widths, strict=False)))

    def paragraph(self, heading: str, text: str) -> None:
        """Text across all columns but the first. No program fits the height of merged cells by itself."""
        look = WRAPPED | {"align": "left", "valign": "top"}
        self.sheet.merge_range(self.row, 1, self.row, len(self.widths) - 1, "", self._format(look))
        self.add(heading, text, look=look, looks={0: BOLD})
        self.make_room(max(len(text) / sum(self.widths[1:]), len(heading) / self.widths[0]))

    def make_room(self, lines: float) -> None:
        self.sheet.set_row(self.row - 1, min(_LINE * max(math.ceil(1.1 * lines), 1), _TALLEST))

    def lock(self) -> None:
        """With no password: it only keeps a formula from being typed over."""
        self.sheet.protect(options={"format_columns": True, "format_rows": True})
