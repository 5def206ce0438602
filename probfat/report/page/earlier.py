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
from probfat.report.plots import marks
from probfat.report.plots.psn import psn

CAPTION = (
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
    alike, entries, drawn = np.array([same_ratio(own, ratio) for own in ratios]), style.take_legend(ax), len(ax.lines)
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
    style.legend(ax, pairs, loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.8)


def earlier_figure(fit: Fit, survival: float, confidence: float) -> Figure | None:
    """A panel for each curve, with the earlier tests that lend to it. None if there are none to draw."""
    model, panels = fit.model, []
    for at, rows in overview.series(model) if model.earlier else ():
        assert model.earlier
        label = None if model.spec.by == "none" else model.groups.levels[model.groups.index[rows][0]]
        if curves := [own for each in lenders(model.earlier, label) for own in each if own["load"] is not None]:
            panels.append((at, curves, np.nan if model.observed.ratio is None else model.observed.ratio[rows][0]))
    if not (panels := panels[:_MOST_PANELS]):
        return None
    figure = Figure(figsize=(8.4, 4.2 * len(panels)), layout="constrained")
    for index, (at, curves, ratio) in enumerate(panels, 1):
        ax = figure.add_subplot(len(panels), 1, index)
        psn(fit, ax, survival=survival, confidence=confidence, at=at, allow_unconverged=True)
        _draw_earlier(ax, curves, ratio)
    return figure
