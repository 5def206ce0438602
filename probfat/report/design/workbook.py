"""Design curves as a workbook: a sheet to ask, the curves with their chart, the tests, and the rows to look up."""

import math
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from probfat._text import number, printable
from probfat.api.conditions import NOT_COVERED, Condition, counted_failures, load_meaning
from probfat.api.design_curve import READING, DesignCurve, DesignCurves
from probfat.fitting.columns import columns_of
from probfat.notices import queries
from probfat.prediction.lookup import rounded_down
from probfat.report.design.sheet import BOLD, TITLE, WRAPPED, Formula, Look, Sheet
from probfat.report.style import COLOURS

_TYPED: Look = {"bold": True, "bg_color": "#FFF2CC", "border": 1, "locked": False}
_KEY: Look = {"bold": True, "bg_color": "#E8F1F8"}
_CYCLES: Look = {"num_format": "#,##0"}
_SHOWN_FIRST = ("load", "cycles", "runout", "untimed")
_MEANING = (
    "With the stated confidence, at least the stated share of such specimens (the survival) outlast the allowable."
)
_ROW_PIXELS = 20


@dataclass(frozen=True)
class _Question:
    """A cell to type in: a load to get a life, or a life to get a load."""

    cell: str
    example: float
    of_life: bool


@dataclass(frozen=True)
class _Block:
    """Rows of the tests that the chart draws alike."""

    condition: int
    failed: bool
    first: int
    last: int


def _conditions(design: DesignCurves) -> list[Condition]:
    return list(dict.fromkeys(curve.condition for curve in design.curves))


def _begin(sheet: Sheet, design: DesignCurves) -> None:
    sheet.sheet.hide_gridlines(2)
    sheet.add(design.title, look=TITLE)
    if not design.fit.converged:
        sheet.add(queries.unconverged_numbers(), look=TITLE | {"font_color": "#D55E00"})
    sheet.paragraph("Load", load_meaning(design.fit.tests.load))


def _limits(sheet: Sheet, design: DesignCurves) -> None:
    """What a result does not cover, which goes on each sheet that has one."""
    sheet.add()
    sheet.paragraph("Meaning", _MEANING)
    sheet.paragraph("Limits", f"{NOT_COVERED} The report of this fit has its checks, and may have further warnings.")
    for condition in _conditions(design):
        facts = [f"{name}: {text}." for name, text in condition.facts().items() if name != "Load"]
        sheet.paragraph(condition.name, " ".join(facts))
    for caveat in dict.fromkeys(caveat for curve in design.curves for caveat in curve.caveats):
        names = [curve.name for curve in design.curves if caveat in curve.caveats]
        whose = f"For {'; '.join(names)}. " if len(names) < len(design.curves) else ""
        sheet.paragraph("Caveat", whose + caveat)
    for heading, text in design.origin().items():
        sheet.paragraph(heading, text)


def _lookup(sheet: Sheet, design: DesignCurves) -> list[tuple[str, str]]:
    """Write the fine tables, and return the ranges of each curve's lives and loads."""
    curves = design.curves
    sheet.add("The formulas of the sheet Calculator interpolate in these rows. Their lives are 1% under the allowable.")
    sheet.headers(*(name for curve in curves for name in (curve.name, "")))
    sheet.headers(*("cycles", design.fit.tests.load.label) * len(curves))
    columns = [column.tolist() for curve in curves for column in (curve.table.lives, curve.table.loads)]
    for row in range(max(map(len, columns))):
        sheet.add(*(column[row] if row < len(column) else None for column in columns))
    sheet.lock()
    ranges = [
        f"Lookup!${xl_col_to_name(index)}$4:${xl_col_to_name(index)}${3 + len(column)}"
        for index, column in enumerate(columns)
    ]
    return list(zip(ranges[::2], ranges[1::2], strict=True))


def _answer(curve: DesignCurve, question: _Question, ranges: tuple[str, str], row: int) -> list[Formula]:
    """The answer, and the two hidden steps to it: the row to start from, and the value between it and the next."""
    table, typed, example = curve.table, question.cell, question.example
    if question.of_life:
        wanted, given = ranges
        column, order, exact = table.loads, -1, float(table.life(example))
    else:
        given, wanted = ranges
        column, order, exact = table.lives, 1, float(table.strength(example))
    results: list[Any] = ["no answer", "", ""]
    if column.min() <= example <= column.max():
        start = int(np.searchsorted(order * column, order * example, side="right"))
        results = [rounded_down(exact), min(start, len(column) - 1), exact]
    at, value = f"H{row}", f"I{row}"
    x, x_next, y, y_next = (f"INDEX({cells},{at}{step})" for cells in (given, wanted) for step in ("", "+1"))
    inside = f"AND({typed}>=MIN({given}),{typed}<=MAX({given}))"
    formulas = (
        f'IF(ISNUMBER({value}),ROUNDDOWN({value},2-INT(LOG10({value}/2))),"no answer")',
        f'IF(ISNUMBER({typed}),IF({inside},MIN(MATCH({typed},{given},{order}),ROWS({given})-1),""),"")',
        f'IF(ISNUMBER({at}),{y}*({y_next}/{y})^(LN({typed}/{x})/LN({x_next}/{x})),"")',
    )
    return [Formula(text, result) for text, result in zip(formulas, results, strict=True)]


def _words(text: str) -> Formula:
    return Formula(f'"{text}"', text)


def _either(test: str, holds: bool, yes: Formula, no: Formula) -> Formula:
    """A choice, of which `holds` says how it goes for the example."""
    return Formula(f"IF({test},{yes.text},{no.text})", yes.value if holds else no.value)


def _with_suffix(remark: Formula, test: str, holds: bool, suffix: str) -> Formula:
    added = _either(test, holds, _words(suffix), _words(""))
    return Formula(f"{remark.text}&{added.text}", f"{remark.value}{added.value}")


def _remark(curve: DesignCurve, question: _Question, answer: Any, row: int) -> Formula:
    table, query, typed, example = curve.table, curve.condition.query, question.cell, question.example
    answered = not isinstance(answer, str)
    if question.of_life:
        (low, high), ends = table.tested_loads, table.loads[[-1, 0]]
        load_cell, load = typed, example
        within = _words("this load is within the tests")
    else:
        (low, high), ends = table.tested_lives, table.lives[[0, -1]]
        load_cell, load = f"E{row}", answer if answered else math.nan
        least = 0.98 * query.loads.min()
        within = _words("this life is within the tests")
        within = _with_suffix(within, f"{load_cell}<{least:.9G}", load < least, ", but the load is below them")
    remark = _words("EXTRAPOLATED beyond the tests")
    if not query.scope.extrapolated:
        remark = _either(f"AND({typed}>={low:.9G},{typed}<={high:.9G})", low <= example <= high, within, remark)
    if capped := table.capped_below:
        remark = _with_suffix(remark, f"{load_cell}<{capped:.9G}", load < capped, "; capped: see the caveats")
    outside = _words(f"outside this curve, which covers {number(ends[0], 3)} to {number(ends[1], 3)}")
    refusal = _either(f"ISNUMBER({typed})", True, outside, _words("type a number above"))
    return _either(f"ISNUMBER(E{row})", answered, remark, refusal)


def _ask(sheet: Sheet, design: DesignCurves, ranges: list[tuple[str, str]], of_life: bool) -> None:
    """A cell to type in, and each curve's answer."""
    label, points = design.fit.tests.load.label, design.curves[0].points
    middle = points[len(points) // 2]
    sheet.add()
    cell = f"$B${sheet.row + 1}"
    if of_life:
        question = _Question(cell, float(f"{middle['allowable']:.2g}"), of_life)
        sheet.add(f"Type a {label}", question.example, look=BOLD, looks={1: _TYPED})
        heading, look = "allowable life (cycles)", _KEY | _CYCLES
        measures = {condition.other_measure for condition in _conditions(design)}
        if len(measures) == 1 and (measure := measures.pop()):
            words, factor = f" which is {measure[0]} of ", measure[1]
            same = Formula(f'"{words}"&{cell}*{factor:.9G}', f"{words}{question.example * factor:.9g}")
            sheet.put(2, _either(f"ISNUMBER({cell})", True, same, _words("")), BOLD | {"align": "left"})
    else:
        question = _Question(cell, middle["cycles"], of_life)
        sheet.add("Or type a life (cycles)", question.example, look=BOLD, looks={1: _TYPED | _CYCLES})
        heading, look = f"allowable {label}", _KEY
    sheet.headers("condition", "survival", "confidence", "stress ratio", heading, "remarks")
    for curve, cells in zip(design.curves, ranges, strict=True):
        row, condition = sheet.row + 1, curve.condition
        answer, *steps = _answer(curve, question, cells, row)
        ratio = "not given" if math.isnan(condition.stress_ratio) else condition.stress_ratio
        levels = f"{100 * curve.survival:.10g}%", f"{100 * curve.confidence:.10g}%"
        remark = _remark(curve, question, answer.value, row)
        sheet.add(condition.name, *levels, ratio, answer, remark, None, *steps, looks={0: WRAPPED, 4: look})
        sheet.make_room(len(condition.name) / sheet.widths[0])


def _calculator(sheet: Sheet, design: DesignCurves, ranges: list[tuple[str, str]]) -> None:
    _begin(sheet, design)
    _ask(sheet, design, ranges, of_life=True)
    _ask(sheet, design, ranges, of_life=False)
    sheet.paragraph("", "These answers err on the safe side by a few percent, so may differ from Design curve.")
    _limits(sheet, design)
    sheet.sheet.set_column("H:I", None, None, {"hidden": True})
    sheet.lock()


def _other_columns(design: DesignCurves) -> dict[str, list[Any]]:
    tests = design.fit.tests
    shown = {name for role, name in zip(tests.frame, tests.to_standard(), strict=True) if role in _SHOWN_FIRST}
    columns = columns_of(tests, *sorted(design.fit.model.used_columns))
    return {name: cells for name, cells in columns.items() if name not in shown}


def _tests(sheet: Sheet, design: DesignCurves) -> list[_Block]:
    """Write every test of the fit, and return the blocks that belong to a curve."""
    model, label, others = design.fit.model, design.fit.tests.load.label, _other_columns(design)
    observed, counts, conditions = model.observed, counted_failures(model), _conditions(design)
    sheet.headers("curve", "cycles", label, "outcome", *others, "load at the curve's stress ratio")
    sheet.sheet.freeze_panes(1, 0)
    outcomes = np.select(
        [observed.untimed, counts, observed.failed], ["failed before", "failure", "mode left out"], "run-out"
    )
    sets = [(condition.name, condition.series.rows, condition.loads) for condition in conditions]
    elsewhere = ~np.any([rows for _, rows, _ in sets], axis=0)
    blocks = []
    for index, (name, rows, loads) in enumerate([*sets, ("(none here)", elsewhere, observed.load * np.nan)]):
        for failed in (True, False):
            first = sheet.row + 1
            for row in np.flatnonzero(rows & (counts == failed)):
                test = float(observed.cycles[row]), float(observed.load[row]), str(outcomes[row])
                sheet.add(name, *test, *(column[row] for column in others.values()), float(loads[row]))
            if sheet.row >= first and index < len(sets):
                blocks.append(_Block(index, failed, first, sheet.row))
    return blocks


def _curves(sheet: Sheet, design: DesignCurves) -> list[tuple[int, int]]:
    """Write each curve, and return its first and last row."""
    label, spans = design.fit.tests.load.label, []
    sheet.paragraph("How to read it", READING)
    for curve in design.curves:
        sheet.add()
        sheet.add(curve.name, look=BOLD)
        sheet.headers("", "cycles", f"allowable {label}", "extrapolated", f"estimate {label}")
        for point in curve.points:
            mark = "yes" if point["extrapolated"] else "no"
            sheet.add(None, point["cycles"], point["allowable"], mark, point["estimate"], looks={1: _CYCLES, 2: _KEY})
        spans.append((sheet.row - len(curve.points) + 1, sheet.row))
        sheet.headers("For a fatigue solver", "slope k", "knee (cycles)", f"{label} at the knee", "second slope k")
        solver = curve.solver
        sheet.add(None, solver.slope, solver.knee_cycles, solver.knee_strength, solver.second_slope, looks={2: _CYCLES})
        sheet.paragraph("", curve.solver_words())
    return spans


def _log_axis(title: str, values: np.ndarray, base: int, shown: str) -> dict[str, Any]:
    # A spreadsheet labels a logarithmic axis at its least value times each power of the base.
    least = 10.0 ** math.floor(math.log10(values.min())) * (1 if base == 10 else 0.625)  # 25, 50, 100, 200
    return {
        "name": title,
        "log_base": base,
        "major_unit": base,
        "min": least * base ** math.floor(math.log(values.min() / least, base)),
        "max": least * base ** math.ceil(math.log(values.max() / least, base)),
        "crossing": "min",
        "num_format": shown,
        "major_gridlines": {"visible": True, "line": {"color": "#DDDDDD"}},
    }


def _chart(
    design: DesignCurves, spans: list[tuple[int, int]], blocks: list[_Block], tests: Sheet, lookup: Sheet
) -> Any:
    chart, conditions = tests.book.add_chart({"type": "scatter", "subtype": "straight"}), _conditions(design)
    lookup.add()
    lookup.add("The chart's legend")

    def add_series(name: str, sheet: str, first: int, last: int, load_column: int, **look: Any) -> None:
        lookup.add(name)  # from a cell, since XlsxWriter would take a name such as a!B2 for a formula
        x, y = ([sheet, first - 1, column, last - 1, column] for column in (1, load_column))
        chart.add_series({"name": [lookup.name, lookup.row - 1, 0], "categories": x, "values": y, **look})

    per_condition = len(design.curves) // len(conditions)
    for index, (curve, span) in enumerate(zip(design.curves, spans, strict=True)):
        dashes = ("solid", "dash", "round_dot", "dash_dot")[index % per_condition % 4]
        line = {"color": COLOURS[index // per_condition % len(COLOURS)], "width": 2, "dash_type": dashes}
        add_series(curve.name, "Design curve", *span, 2, line=line, marker={"type": "none"})
    for block in blocks:
        colour = {"color": COLOURS[block.condition % len(COLOURS)]}
        outcome, shape, size = ("failures", "circle", 6) if block.failed else ("run-outs", "triangle", 8)
        marker = {"type": shape, "size": size, "fill": colour, "border": colour}
        name = f"{conditions[block.condition].name}: {outcome}"
        add_series(name, tests.name, block.first, block.last, len(tests.widths) - 1, line={"none": True}, marker=marker)

    drawn: list[Any] = [*(curve.table for curve in design.curves), *(condition.query for condition in conditions)]
    chart.set_x_axis(_log_axis("life (cycles)", np.concatenate([each.lives for each in drawn]), 10, "0E+0"))
    loads = np.concatenate([each.loads for each in drawn])
    # With no format, LibreOffice prints 100 as 99.9999999999999.
    chart.set_y_axis(_log_axis(design.fit.tests.load.label, loads, 2, "0.0#######"))
    ratios = {f"{condition.stress_ratio:.3g}" for condition in conditions} - {"nan"}
    chart.set_title({"name": "Allowable strength" + (f", R = {', '.join(sorted(ratios))}" if ratios else "")})
    chart.set_legend({"position": "bottom"})
    return chart


def write_workbook(design: DesignCurves, file: IO[bytes]) -> None:
    """XlsxWriter writes it, since openpyxl cannot store a formula's result."""
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"author": design.about()["version"], "title": printable(design.title)})
        calculator = Sheet(book, "Calculator", (32, 13, 12, 11, 20, 52))
        curves = Sheet(book, "Design curve", (26, 16, 22, 22, 26))
        tests = Sheet(book, "Tests", [18] * (5 + len(_other_columns(design))))
        lookup = Sheet(book, "Lookup", [22] * 2 * len(design.curves))
        blocks = _tests(tests, design)
        _calculator(calculator, design, _lookup(lookup, design))
        _begin(curves, design)
        # The chart comes first, over empty rows.
        top, height = curves.row + 1, 21 + (len(design.curves) + len(blocks)) // 2
        curves.row += height + 2
        chart = _chart(design, _curves(curves, design), blocks, tests, lookup)
        chart.set_size({"width": 790, "height": height * _ROW_PIXELS})
        curves.sheet.insert_chart(top, 0, chart)
        _limits(curves, design)
