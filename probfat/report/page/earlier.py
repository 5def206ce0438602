"""The earlier campaigns in a report: where they came from, what they lent, and their tests beside the new ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probfat._text import number, supported
from probfat.api.fit import Fit
from probfat.fitting.earlier.beside import add_unborrowed, borrowed_rows, source_rows
from probfat.model.earlier_prior import lenders, same_ratio
from probfat.prediction import overview
from probfat.report import style
from probfat.report.page.listings import Listing, headers, listing
from probfat.report.page.pictures import Picture, _embedded
from probfat.report.plots import marks
from probfat.report.plots.psn import psn
from probfat.report.plots.saving import small_axes, with_legend_beneath

_CAPTION = (
    "The earlier tests are in the new table's kind and unit of load; any that could not be converted are not drawn. "
    "Those at another stress ratio lend the shape of the curve, and not its level."
)
_MOST_PANELS = 4
_LOOKS = {True: ("earlier tests", "#999999", "s"), False: ("earlier, at another stress ratio", style.AMBER, "^")}


def _beside(fit: Fit, survival: Sequence[float], confidence: float) -> Listing:
    rows = overview.allowables(fit.model, fit.values, survival, confidence, False, fit.populations)[0]
    notes, named = add_unborrowed(fit, rows, survival, confidence), headers(fit)
    lines: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        given = {named.get(key, key): row[key] for key in list(row)[: list(row).index("survival")]}
        line, name = lines.setdefault(tuple(given.values()), given), marks.allowable_name(row["survival"], confidence)
        line[name] = supported(row["allowable"], row["allowable_mcse"])
        if (plain := row.get("allowable_without_earlier")) is not None:
            line[f"{name}, without"] = supported(plain, row["allowable_without_earlier_mcse"])
    return listing("Life in cycles, with and without the earlier campaigns", list(lines.values()), notes=notes)


def earlier_listings(fit: Fit, survival: Sequence[float], confidence: float) -> list[Listing]:
    """The allowables without the earlier campaigns, what those lent, and their sources. Empty if there are none."""
    if not fit.model.earlier:
        return []
    lent = [
        {"parameter": row["name"], "campaigns": row["campaigns"], "they predict": number(row["predicted"], 3)}
        | {"5%": number(row["lower"], 3), "95%": number(row["upper"], 3), "this fit": number(row["fitted"], 3)}
        | {"alike": f"{row['kept']:.0%}", "worth": row["worth"] and round(row["worth"]), "conflict": row["conflict"]}
        for row in borrowed_rows(fit)
    ]
    meaning = (
        "What the earlier campaigns predict for a new one. 'Alike' is the probability, after the new tests, that this "
        "campaign is like them in that parameter; otherwise the default prior holds. 'Worth' is the number of "
        "specimens, or of builds, that would bound that standard deviation as closely."
    )
    sources = [{name.replace("sha256", "SHA-256 of its table"): row[name] for name in row} for row in source_rows(fit)]
    return [
        _beside(fit, survival, confidence),
        *([listing("What was borrowed", lent, notes=[meaning])] if lent else []),
        listing("The earlier campaigns", sources),
    ]


def _draw_earlier(ax: Axes, curves: Sequence[Any], ratio: float) -> None:
    load, cycles, runout, ratios = (
        np.array([value for curve in curves for value in curve[key]])
        for key in ("load", "cycles", "runout", "stress_ratio")
    )
    alike = np.array([same_ratio(earlier, ratio) for earlier in ratios])
    entries, drawn = style.take_legend(ax), len(ax.lines)
    for same, (label, colour, marker) in _LOOKS.items():
        if (rows := alike == same).any():
            marks.specimens(ax, cycles[rows], load[rows], ~runout[rows], colour, marker, size=3.5)
            entries[label] = marks.line_entry(label, colour, linestyle="none", marker=marker, markersize=4)[0]
    for line in list(ax.lines)[drawn:]:
        line.set(zorder=1.5, alpha=0.7, gid=f"earlier {line.get_gid()}")
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    ax.set(xlim=(min(left, cycles.min() / 1.6), max(right, cycles.max() * 2)))
    ax.set(ylim=(min(bottom, load.min() / 1.05), max(top, load.max() * 1.05)))
    pairs = [(handle, label) for label, handle in entries.items()]
    style.legend(ax, pairs)


def earlier_figures(fit: Fit, survival: float, confidence: float) -> list[Figure]:
    """A figure for each curve that earlier tests lend to."""
    model, panels = fit.model, []
    for at, rows in overview.series(model) if model.earlier else ():
        assert model.earlier
        label = None if model.spec.by == "none" else model.groups.levels[model.groups.index[rows][0]]
        if curves := [curve for each in lenders(model.earlier, label) for curve in each if curve["load"] is not None]:
            panels.append((at, curves, np.nan if model.observed.ratio is None else model.observed.ratio[rows][0]))
    figures = []
    for at, curves, ratio in panels[:_MOST_PANELS]:
        ax = psn(fit, small_axes(), survival=survival, confidence=confidence, at=at, allow_unconverged=True)
        _draw_earlier(ax, curves, ratio)
        figures.append(with_legend_beneath(ax))
    return figures


def earlier_pictures(fit: Fit, survival: float, confidence: float) -> list[Picture]:
    figures = earlier_figures(fit, survival, confidence)
    return [Picture("The earlier campaigns", _CAPTION, _embedded(figure)) for figure in figures]
