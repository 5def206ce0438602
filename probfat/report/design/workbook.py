"""Design curves as a workbook: a sheet to ask, the curves with their chart, the tests, and the rows to look up."""

import math
from collections.abc import Iterable
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Border, Font, PatternFill, Protection, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from probfat._text import number, printable
from probfat.api.conditions import NOT_CONVERGED, NOT_COVERED, load_meaning, other_measure
from probfat.api.design_curve import READING, DesignCurve, DesignCurves
from probfat.fitting.columns import columns_of
from probfat.report.style import COLOURS

_BOLD, _TITLE = Font("Calibri", 11, bold=True), Font("Calibri", 14, bold=True)
_PLAIN = Font("Calibri", 11)
_TYPED, _KEY = PatternFill("solid", fgColor="FFF2CC"), PatternFill("solid", fgColor="E8F1F8")
_SHOWN_FIRST = ("load", "cycles", "runout", "untimed")
_MEANING = (
    "With the stated confidence, at least the stated share of such specimens (the survival) outlast the allowable."
)


class _Formula(str):
    """Ours. Any other text stays text, whatever it starts with."""


class _Sheet:
    """Written from the top down."""

    def __init__(self, sheet: Worksheet, widths: Iterable[int]) -> None:
        self.sheet, self.widths, self.row = sheet, list(widths), 0
        for column, width in enumerate(self.widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0

    def add(self, *values: Any, font: Font | None = None) -> list[Cell]:
        self.row += 1
        cells = [self.sheet.cell(self.row, column) for column in range(1, len(values) + 1)]
        for cell, value in zip(cells, values, strict=True):
            if isinstance(value, str) and not isinstance(value, _Formula):
                cell.value, cell.data_type = printable(value)[:32_000], "s"
                cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # also once someone edits it
            else:
                cell.value = None if isinstance(value, float) and not math.isfinite(value) else value
            cell.font = font or _PLAIN
            cell.alignment = Alignment("center" if cell.column > 1 else "left", "center")
        self.sheet.row_dimensions[self.row].height = 20 if font is _TITLE else 16
        return cells

    def headers(self, *names: str) -> None:
        for cell in self.add(*names, font=_BOLD):
            cell.alignment = Alignment(cell.alignment.horizontal, wrap_text=True)
            cell.border = Border(bottom=Side("thin"))
        self.make_room(max(len(name) / width for name, width in zip(names, self.widths, strict=False)))

    def paragraph(self, heading: str, text: str) -> None:
        """Text across all columns but the first. No program fits the height of merged cells by itself."""
        for cell in self.add(heading, text):
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        self.sheet.cell(self.row, 1).font = _BOLD
        self.sheet.merge_cells(f"B{self.row}:{get_column_letter(len(self.widths))}{self.row}")
        self.make_room(max(len(text) / sum(self.widths[1:]), len(heading) / self.widths[0]))

    def lock(self) -> None:
        """With no password: it only keeps a formula from being typed over."""
        protection = self.sheet.protection
        protection.sheet, protection.formatColumns, protection.formatRows = True, False, False

    def make_room(self, lines: float) -> None:
        self.sheet.row_dimensions[self.row].height = min(16 * max(math.ceil(1.1 * lines), 1), 409)


def _distinct(design: DesignCurves) -> list[DesignCurve]:
    """One curve of each condition."""
    return list({id(curve.condition): curve for curve in design.curves}.values())


def _begin(sheet: _Sheet, design: DesignCurves) -> None:
    sheet.sheet.sheet_view.showGridLines = False
    sheet.add(design.title, font=_TITLE)
    if not design.fit.converged:
        sheet.add(NOT_CONVERGED, font=Font("Calibri", 14, bold=True, color="D55E00"))
    sheet.paragraph("Load", load_meaning(design.fit.tests.load))


def _limits(sheet: _Sheet, design: DesignCurves) -> None:
    """What a result does not cover, which goes on each sheet that has one."""
    sheet.add()
    sheet.paragraph("Meaning", _MEANING)
    sheet.paragraph("Limits", f"{NOT_COVERED} The report of this fit has its checks, and may have further warnings.")
    for curve in _distinct(design):
        facts = [f"{name}: {text}." for name, text in curve.condition.facts().items() if name != "Load"]
        sheet.paragraph(curve.condition.name, " ".join(facts))
    for caveat in dict.fromkeys([*(own for curve in design.curves for own in curve.caveats), *design.notes]):
        names = [curve.name for curve in design.curves if caveat in curve.caveats]
        whose = f"For {'; '.join(names)}. " if 0 < len(names) < len(design.curves) else ""
        sheet.paragraph("Caveat", whose + caveat)
    for heading, text in design.origin().items():
        sheet.paragraph(heading, text)


def _lookup(sheet: _Sheet, design: DesignCurves) -> list[tuple[str, str]]:
    """Returns the ranges of each curve's lives and loads."""
    curves = design.curves
    sheet.add("The formulas of the sheet Calculator interpolate in these rows. Their lives are 1% under the allowable.")
    sheet.headers(*(name for curve in curves for name in (curve.name, "")))
    sheet.headers(*("cycles", design.fit.tests.load.label) * len(curves))
    columns = [own.tolist() for curve in curves for own in (curve.table.lives, curve.table.loads)]
    for row in range(max(map(len, columns))):
        sheet.add(*(own[row] if row < len(own) else None for own in columns))
    sheet.lock()
    letters = map(get_column_letter, range(1, len(columns) + 1))
    ranges = [f"Lookup!${letter}$4:${letter}${3 + len(own)}" for letter, own in zip(letters, columns, strict=True)]
    return list(zip(ranges[::2], ranges[1::2], strict=True))


def _answer(typed: str, given: str, wanted: str, rising: bool, row: int) -> list[_Formula]:
    """The answer, and the two hidden steps to it: the row to start from, and the value between it and the next."""
    at, value = f"H{row}", f"I{row}"
    x, x_next, y, y_next = (f"INDEX({own},{at}{step})" for own in (given, wanted) for step in ("", "+1"))
    inside = f"AND({typed}>=MIN({given}),{typed}<=MAX({given}))"
    formulas = (
        f'IF(ISNUMBER({value}),ROUNDDOWN({value},2-INT(LOG10({value}/2))),"no answer")',
        f'IF(ISNUMBER({typed}),IF({inside},MIN(MATCH({typed},{given},{1 if rising else -1}),ROWS({given})-1),""),"")',
        f'IF(ISNUMBER({at}),{y}*({y_next}/{y})^(LN({typed}/{x})/LN({x_next}/{x})),"")',
    )
    return [_Formula(f"={own}") for own in formulas]


def _remark(curve: DesignCurve, typed: str, of_life: bool, row: int) -> _Formula:
    table = curve.table
    low, high = table.tested_loads if of_life else table.tested_lives
    ends = table.loads[[-1, 0]] if of_life else table.lives[[0, -1]]
    inside = "FALSE" if curve.condition.query.scope.extrapolated else f"AND({typed}>={low:.9G},{typed}<={high:.9G})"
    what = "load" if of_life else "life"
    within = f'"this {what} is within the tests"'
    if not of_life:
        within += f'&IF(E{row}<{0.98 * curve.condition.query.loads.min():.9G},", but the load is below them","")'
    found = f'IF({inside},{within},"EXTRAPOLATED beyond the tests")'
    if table.capped_below:
        found += f'&IF({typed if of_life else f"E{row}"}<{table.capped_below:.9G},"; capped: see the caveats","")'
    covered = f"outside this curve, which covers {number(ends[0], 3)} to {number(ends[1], 3)}"
    return _Formula(f'=IF(ISNUMBER(E{row}),{found},IF(ISNUMBER({typed}),"{covered}","type a number above"))')


def _calculator(sheet: _Sheet, design: DesignCurves, ranges: list[tuple[str, str]]) -> None:
    label, points = design.fit.tests.load.label, design.curves[0].points
    middle = points[len(points) // 2]
    others = {other_measure(design.fit.tests.load, curve.condition.stress_ratio) for curve in design.curves}
    other = others.pop() if len(others) == 1 else None
    _begin(sheet, design)
    for of_life, asked, example, answer in (
        (True, f"Type a {label}", float(f"{middle['allowable']:.2g}"), "allowable life (cycles)"),
        (False, "Or type a life (cycles)", middle["cycles"], f"allowable {label}"),
    ):
        sheet.add()
        cell = sheet.add(asked, example, font=_BOLD)[1]
        cell.fill, cell.border, cell.protection = _TYPED, Border(*[Side("thin")] * 4), Protection(locked=False)
        cell.number_format, typed = "General" if of_life else "#,##0", f"$B${sheet.row}"
        if of_life and other:
            words = f'" which is {other[0]} of "&{typed}*{other[1]:.9G}'
            sheet.sheet.cell(sheet.row, 3, f'=IF(ISNUMBER({typed}),{words},"")').font = _BOLD
        sheet.headers("condition", "survival", "confidence", "stress ratio", answer, "remarks")
        for curve, (lives, loads) in zip(design.curves, ranges, strict=True):
            row, (given, wanted) = sheet.row + 1, (loads, lives) if of_life else (lives, loads)
            result, *steps = _answer(typed, given, wanted, not of_life, row)
            ratio = "not given" if math.isnan(curve.condition.stress_ratio) else curve.condition.stress_ratio
            levels = f"{100 * curve.survival:.10g}%", f"{100 * curve.confidence:.10g}%"
            remark = _remark(curve, typed, of_life, row)
            cells = sheet.add(curve.condition.name, *levels, ratio, result, remark, None, *steps)
            cells[0].alignment = Alignment(wrap_text=True)
            sheet.make_room(len(curve.condition.name) / sheet.widths[0])
            cells[4].font, cells[4].fill, cells[4].number_format = _BOLD, _KEY, "#,##0" if of_life else "General"
    sheet.paragraph("", "These answers err on the safe side by up to 3%, so may be under those of Design curve.")
    _limits(sheet, design)
    sheet.sheet.column_dimensions.group("H", "I", hidden=True)
    sheet.lock()


def _tests(sheet: _Sheet, design: DesignCurves) -> list[tuple[int, bool, int, int]]:
    """Every test of the fit, in blocks. Returns each block's condition, outcome, and first and last row."""
    tests, observed = design.fit.tests, design.fit.model.observed
    others, blocks = _other_columns(design), []
    sheet.headers("curve", "cycles", tests.load.label, "outcome", *others)
    masks = [(curve.condition.name, curve.condition.series.rows) for curve in _distinct(design)]
    elsewhere = ~sum((rows for _, rows in masks), 0 * observed.failed).astype(bool)
    for index, (name, rows) in enumerate([*masks, ("(none here)", elsewhere)]):
        for failed in (True, False):
            first = sheet.row + 1
            for row in (rows & (observed.failed == failed)).nonzero()[0]:
                outcome = "failed before" if observed.untimed[row] else "failure" if failed else "run-out"
                cells = (column[row] for column in others.values())
                sheet.add(name, float(observed.cycles[row]), float(observed.load[row]), outcome, *cells)
            if sheet.row >= first and index < len(masks):
                blocks.append((index, failed, first, sheet.row))
    sheet.sheet.freeze_panes = "A2"
    return blocks


def _other_columns(design: DesignCurves) -> dict[str, list[Any]]:
    tests = design.fit.tests
    shown = {name for role, name in zip(tests.frame, tests.to_standard(), strict=True) if role in _SHOWN_FIRST}
    columns = columns_of(tests, *sorted(design.fit.model.used_columns))
    return {name: cells for name, cells in columns.items() if name not in shown}


def _curves(sheet: _Sheet, design: DesignCurves) -> list[tuple[int, int]]:
    """Returns each curve's first and last row."""
    label, spans = design.fit.tests.load.label, []
    sheet.paragraph("How to read it", READING)
    for curve in design.curves:
        sheet.add()
        sheet.add(curve.name, font=_BOLD)
        sheet.headers("", "cycles", f"allowable {label}", f"estimate {label}", "extrapolated")
        for own in curve.points:
            cells = sheet.add(
                None, own["cycles"], own["allowable"], own["estimate"], "yes" if own["extrapolated"] else "no"
            )
            cells[1].number_format, cells[2].font, cells[2].fill = "#,##0", _BOLD, _KEY
        spans.append((sheet.row - len(curve.points) + 1, sheet.row))
        sheet.headers("For a fatigue solver", "slope k", "knee (cycles)", f"{label} at the knee", "second slope k")
        own_lines = curve.solver
        cells = sheet.add(None, own_lines.slope, own_lines.knee_cycles, own_lines.knee_strength, own_lines.second_slope)
        cells[2].number_format = "#,##0"
        sheet.paragraph("", curve.solver_words())
    return spans


def _chart(
    book: Workbook, design: DesignCurves, spans: list[tuple[int, int]], blocks: list[tuple[int, bool, int, int]]
) -> ScatterChart:
    chart, conditions = ScatterChart(scatterStyle="lineMarker"), [curve.condition for curve in _distinct(design)]

    def series(sheet: str, first: int, last: int, title: str) -> Any:
        x, y = (Reference(book[sheet], column, first, column, last) for column in (2, 3))
        chart.series.append(made := Series(y, x, title=printable(title)))
        made.smooth = False
        return made

    per_condition = len(design.curves) // len(conditions)
    for index, (curve, span) in enumerate(zip(design.curves, spans, strict=True)):
        made = series("Design curve", *span, curve.name)
        line, made.marker.symbol = made.graphicalProperties.line, "none"
        line.solidFill, line.width = COLOURS[index // per_condition % len(COLOURS)][1:], 25_000
        line.prstDash = ("solid", "dash", "sysDot", "dashDot")[index % per_condition % 4]
    for index, failed, first, last in blocks:
        made = series("Tests", first, last, f"{conditions[index].name}: {'failures' if failed else 'run-outs'}")
        made.graphicalProperties.line.noFill = True
        marker, colour = made.marker, COLOURS[index % len(COLOURS)][1:]
        marker.symbol, marker.size = "circle" if failed else "triangle", 6 if failed else 8
        marker.graphicalProperties.solidFill = marker.graphicalProperties.line.solidFill = colour

    drawn = [*(curve.table for curve in design.curves), *(own.query for own in conditions)]
    lives, loads = ([value for own in drawn for value in getattr(own, name)] for name in ("lives", "loads"))
    for axis, title, values, base in (
        (chart.x_axis, "life (cycles)", lives, 10),
        (chart.y_axis, design.fit.tests.load.label, loads, 2),
    ):
        # A spreadsheet labels a logarithmic axis at its least value times each power of the base.
        least = 10.0 ** math.floor(math.log10(min(values))) * (1 if base == 10 else 0.625)  # 25, 50, 100, 200
        powers = math.floor(math.log(min(values) / least, base)), math.ceil(math.log(max(values) / least, base))
        axis.scaling.min, axis.scaling.max = (least * base**power for power in powers)
        axis.title, axis.scaling.logBase, axis.delete, axis.crosses = title, base, False, "min"
        axis.title.overlay, axis.majorUnit = False, base
        axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="DDDDDD"))
    chart.y_axis.number_format = "0.0#######"  # or LibreOffice prints 100 as 99.9999999999999
    chart.x_axis.number_format, chart.x_axis.axPos = "0E+0", "b"
    ratios = {f"{own.stress_ratio:.3g}" for own in conditions} - {"nan"}
    chart.title = "Allowable strength" + (f", R = {', '.join(sorted(ratios))}" if ratios else "")
    chart.title.overlay, chart.legend.position, chart.legend.overlay = False, "b", False
    chart.width, chart.height = 21, 11 + 0.3 * len(chart.series)  # cm
    return chart


def workbook(design: DesignCurves) -> Workbook:
    book = Workbook()
    book.properties.creator, book.properties.title = design.about()["version"], printable(design.title)
    book.active.title = "Calculator"
    curves = _Sheet(book.create_sheet("Design curve"), (26, 16, 22, 22, 26))
    blocks = _tests(_Sheet(book.create_sheet("Tests"), [18] * (4 + len(_other_columns(design)))), design)
    ranges = _lookup(_Sheet(book.create_sheet("Lookup"), [22] * 2 * len(design.curves)), design)
    _calculator(_Sheet(book.active, (32, 13, 12, 11, 20, 52)), design, ranges)
    _begin(curves, design)
    # The chart comes first, in empty rows of about half a centimetre.
    anchor = f"A{curves.row + 2}"
    curves.row += 3 + round((11 + 0.3 * (len(design.curves) + len(blocks))) / 0.5)
    curves.sheet.add_chart(_chart(book, design, _curves(curves, design), blocks), anchor)
    _limits(curves, design)
    book.calculation.fullCalcOnLoad = True
    return book
