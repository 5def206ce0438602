"""Design curves on paper: a page for each, with its plot, its table and its limits."""

import textwrap
import warnings
from collections.abc import Iterator
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from probfat._text import number, printable
from probfat.api.conditions import NOT_COVERED, allowable_meaning, counted_failures
from probfat.api.design_curve import READING, DesignCurve, DesignCurves
from probfat.notices import handover, warn
from probfat.report import style
from probfat.report.plots import marks

_A4 = (8.27, 11.69)  # inches
_LEFT, _RIGHT, _TOP, _BOTTOM, _INDENT, _LINE = 0.08, 0.94, 0.95, 0.05, 0.21, 0.0128  # shares of the page
_SIZE, _COLUMNS = 8, 102  # points, and characters in a line


def _plot(ax: Axes, curve: DesignCurve) -> None:
    fit, rows, table = curve.condition.fit, curve.condition.specimens, curve.table
    loads, failed = curve.condition.loads, counted_failures(fit.model)
    tests, lives = fit.model.observed, np.array([point["cycles"] for point in curve.points], float)
    corners = np.array([table.lives[0], curve.solver.knee_cycles, table.lives[-1]])
    lines: dict[str, tuple[np.ndarray, np.ndarray, str, dict[str, Any]]] = {
        marks.allowable_name(curve.survival, curve.confidence): (table.lives, table.loads, style.ORANGE, {"lw": 2.4}),
        "two lines for a solver": (corners, curve.solver.strength(corners), style.BLACK, {"lw": 0.9, "ls": "--"}),
        "estimate (not for design)": (lives, marks.column(curve.points, "estimate"), style.BLUE, {"lw": 1, "ls": ":"}),
    }
    for x, y, colour, look in lines.values():
        ax.plot(x, y, color=colour, **look)
    marks.specimens(ax, tests.cycles[rows], loads[rows], failed[rows], style.BLACK, "o")
    entries = [marks.line_entry(name, colour, **look) for name, (_, _, colour, look) in lines.items()]
    entries += marks.specimen_entries(failed[rows])
    early = rows & tests.untimed
    entries += marks.untimed(ax, tests.cycles[early], loads[early], style.BLACK)
    ax.set(xscale="log", yscale="log", xlabel="life (cycles)", ylabel=style.literal(fit.tests.load.label))
    ax.margins(x=0.07)
    ax.tick_params(labelsize=_SIZE)
    style.plain_log(ax.yaxis)
    style.grid(ax)
    style.legend(ax, entries, loc="best", fontsize=7)
    marks.stamp(ax, fit.converged)


def _table(figure: Figure, curve: DesignCurve, top: float, height: float) -> None:
    step = min(1.35 * _LINE, height / (len(curve.points) + 2))
    rows = [("cycles", "allowable", "estimate")]
    rows += [
        (number(point["cycles"], 6), number(point["allowable"]), number(point["estimate"], 3)) for point in curve.points
    ]
    for index, cells in enumerate(rows):
        y = top - step * index
        for x, text, weight in zip((0.74, 0.835, 0.915), cells, ("normal", "bold", "normal"), strict=True):
            figure.text(x, y, text, size=_SIZE, ha="right", va="top", weight=weight)
        if index and curve.points[index - 1]["extrapolated"]:
            figure.text(0.838, y, "*", size=_SIZE, va="top")
    figure.text(_RIGHT, top - step * (len(rows) + 0.3), "* extrapolated", size=_SIZE, ha="right", va="top")


def _paragraphs(design: DesignCurves, curve: DesignCurve) -> list[tuple[str, str]]:
    solver = ";  ".join(f"{name}: {value}" for name, value in curve.solver_numbers().items())
    return [
        *curve.condition.facts().items(),
        ("Meaning", f"{allowable_meaning(curve.survival, curve.confidence)} {READING}"),
        ("Limits", NOT_COVERED),
        *(("Caveat", caveat) for caveat in curve.caveats),
        ("For a solver", solver),
        ("", curve.solver_words()),
        *design.origin().items(),
    ]


def _pages(design: DesignCurves, curve: DesignCurve) -> Iterator[Figure]:
    """One, unless the text runs over."""

    def headed() -> Figure:
        figure = Figure(figsize=_A4)
        figure.text(_LEFT, _TOP, style.literal(design.title, 70), size=12, weight="bold")
        figure.text(_LEFT, _TOP - 0.02, style.literal(curve.name, 90), size=10)
        return figure

    figure, y = headed(), 0.52
    _plot(figure.add_axes((_LEFT + 0.02, 0.58, 0.52, 0.33)), curve)
    _table(figure, curve, 0.91, 0.37)
    for heading, text in _paragraphs(design, curve):
        for index, line in enumerate(textwrap.wrap(printable(text), _COLUMNS, break_on_hyphens=False)):
            if y < _BOTTOM:
                yield figure
                figure, y = headed(), _TOP - 0.05
            if not index:
                figure.text(_LEFT, y, heading, size=_SIZE, weight="bold")
            figure.text(_INDENT, y, style.literal(line), size=_SIZE)
            y -= _LINE
        y -= 0.4 * _LINE
    yield figure


def write_pdf(design: DesignCurves, file: IO[bytes]) -> None:
    metadata = {"Title": printable(design.title), "Creator": design.about()["version"], "CreationDate": None}
    with warnings.catch_warnings(record=True) as caught, matplotlib.style.context(["default", {"pdf.fonttype": 42}]):
        warnings.simplefilter("always")
        with PdfPages(file, metadata=metadata) as pdf:
            for curve in design.curves:
                for figure in _pages(design, curve):
                    pdf.savefig(figure)
    if any("missing from" in str(warning.message) for warning in caught):
        warn(handover.characters_missing_from_pdf())
