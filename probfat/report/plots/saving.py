"""Whole figures: a panel for each curve of a fit, one legend beneath, and the file that holds them."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probfat._files import Output
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.prediction.series import curves
from probfat.report import plot, style
from probfat.report.plots.sizes import roughness_curves

KINDS: dict[str, Callable[..., Axes]] = {
    name: getattr(plot, name) for name in ("psn", "survival", "gumbel", "kitagawa", "plate", "roughness", "staircase")
}
_BY_EXTENT = ("psn", "survival")
WIDTH = 7.2  # inches: the width of a printed page
SMALL = (3.9, 3.3)  # inches: half of that page, or all of a phone
_LEGEND_LINE = 0.16  # inches


def panels(kind: str, fit: Any, at: At) -> list[tuple[At, str]]:
    """The `at` and the name of each panel."""
    if kind == "gumbel" or not isinstance(fit, Fit):
        return [(at, "")]
    model = fit.model
    every = roughness_curves(model, at) if kind == "roughness" else curves(model, at, by_extent=kind in _BY_EXTENT)
    return [(series.choice, series.label) for series in every]


def _legend_beneath(figure: Figure, drawn: Sequence[Axes]) -> int:
    """Move the legends of these axes into one, and return its number of lines."""
    entries = {label: handle for ax in drawn for label, handle in style.take_legend(ax).items()}
    characters = int(16 * figure.get_figwidth())
    columns = min(max(characters // (max(map(len, entries)) + 9), 1), 4)
    pairs = [(handle, label) for label, handle in entries.items()]
    style.legend(figure, pairs, loc="outside lower center", ncols=columns, handlelength=2.8, columnspacing=1.2)
    return -(-len(entries) // columns)


def _share_limits(drawn: Sequence[Axes]) -> None:
    """P-S-N panels share their lives, and their loads where those are alike."""
    lives = np.array([ax.get_xlim() for ax in drawn])
    loads = np.array([ax.get_ylim() for ax in drawn])
    alike = np.ptp(np.log(loads)) < 2 * np.ptp(np.log(loads), axis=1).min()
    for ax in drawn:
        ax.set_xlim(lives.min(), lives.max())
        if alike:
            ax.set_ylim(loads.min(), loads.max())


def _share_heading(figure: Figure, drawn: Sequence[Axes], names: Sequence[str]) -> None:
    """What the panels' populations have in common is said once."""
    populations = [str(ax.get_label()).rpartition(". For ")[2].removeprefix("For ").split(", ") for ax in drawn]
    shared = [word for word in populations[0] if all(word in words for words in populations)]
    figure.suptitle(style.literal("For " + ", ".join(shared), 125) if shared else "", fontsize=8.5)
    for ax, name, words in zip(drawn, names, populations, strict=True):
        rest = [word for word in words if word not in shared and word not in name]
        style.heading(ax, name, ", ".join(rest), description=str(ax.get_label()))


def small_axes() -> Axes:
    return Figure(figsize=SMALL, layout="constrained").add_subplot()


def with_legend_beneath(ax: Axes) -> Figure:
    """The figure of these axes, made taller by their legend."""
    figure = ax.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * _legend_beneath(figure, [ax]))
    return figure


def small_figures(kind: str, fit: Any, chosen: Sequence[tuple[At, str]], **options: Any) -> list[Figure]:
    """One kind of plot, as a figure for each panel that a phone can show whole."""
    drawn = [KINDS[kind](fit, small_axes(), at=at, **options) for at, _ in chosen]
    if kind == "psn":
        _share_limits(drawn)
    return [with_legend_beneath(ax) for ax in drawn]


def figure_of(kind: str, fit: Any, chosen: Sequence[tuple[At, str]], **options: Any) -> Figure:
    """One kind of plot, with the panels chosen. Legends go outside the axes, where they hide nothing."""
    several = len(chosen) > 1
    columns = 2 if several and kind == "psn" else 1
    rows = -(-len(chosen) // columns)
    if rows == 1:
        height = 4.4
    elif kind == "plate":
        height = 4.2 * rows
    else:
        height = 2.5 * rows + 0.7 * (kind == "psn")
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    drawn = [figure.add_subplot(rows, columns, index + 1) for index in range(len(chosen))]
    for ax, (at, _) in zip(drawn, chosen, strict=True):
        KINDS[kind](fit, ax, at=at, **options)
    if columns > 1:
        _share_limits(drawn)
        _share_heading(figure, drawn, [name for _, name in chosen])
    if several and kind not in ("psn", "plate"):  # their loads or lives differ
        for ax in drawn:
            pairs = [(handle, label) for label, handle in style.take_legend(ax).items()]
            style.legend(ax, pairs, loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.8)
    else:
        _legend_beneath(figure, drawn)
    return figure


def save_plot(kind: str, fit: Any, output: Output, *, at: At = None, **options: Any) -> list[str]:
    """Draw one kind of plot to a PNG, SVG or PDF file. Returns what each panel shows, in words."""
    if kind not in KINDS:
        raise InputError(f"There is no plot {kind!r}. Choose from: {', '.join(KINDS)}.")
    if unknown := [name for name in options if name not in inspect.signature(KINDS[kind]).parameters]:
        raise InputError(f"The {kind} plot has no use for `{unknown[0]}`. Leave it out.")
    choices = panels(kind, fit, at)
    figure = figure_of(kind, fit, choices, **options)
    with output.scratch() as scratch:
        figure.savefig(scratch, dpi=150)
    return [str(ax.get_label()) for ax in figure.axes[: len(choices)]]
