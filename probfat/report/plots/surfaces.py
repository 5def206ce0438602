"""Plots of measured surfaces. Each takes Matplotlib axes, or makes its own, and returns them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from probfat._files import Output
from probfat._text import printable
from probfat.errors import InputError
from probfat.measure import Surface, length_dependence
from probfat.measure.surface.parameters import area_parameters, centred_parts
from probfat.measure.surface.valleys import elements
from probfat.report.style import BLUE, GREEN, GREY, ORANGE, axes

__all__ = ["height_histogram", "length_dependence_plot", "profile_valleys"]


def profile_valleys(surface: Surface, ax: Axes | None = None, *, line: int | None = None) -> Axes:
    """Draw one line of a scan in um, with its five deepest valleys.

    Parameters
    ----------
    surface : Surface
        From `probfat.measure.prepare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    line : int, optional
        Counted from 1. By default, the line with the deepest valley.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import probfat as pf
    >>> scan = pf.measure.prepare(pf.measure.read_surface(pf.examples()["data/synthetic_profiles/AB.csv"]))
    >>> ax = pf.plot.profile_valleys(scan)
    """
    ax, usable = axes(ax), surface.usable_lines()
    row = max(usable, key=lambda row: -np.nanmin(surface.line(row))) if line is None else line - 1
    if row not in usable:
        raise InputError(f"{surface.name} has no measured line {line}. Choose from 1 to {usable[-1] + 1}.")
    z = surface.line(row)
    ax.plot(surface.positions, z, color=BLUE, linewidth=0.8)
    ax.axhline(0, color=GREY, linewidth=0.8, linestyle="--")
    for rank, valley in enumerate(sorted(elements(z, surface.spacing).deepest)):
        x = surface.start + valley.position
        label = None if rank else "deepest valleys, with root radius (µm)"
        ax.plot(x, -valley.depth, "^", color=ORANGE, markersize=6, label=label)
        if np.isfinite(valley.radius):
            # Neighbours alternate in height so that their labels do not collide.
            offset = (0, -13 - 9 * (rank % 2))
            ax.annotate(
                f"{valley.radius:.3g}",
                (x, -valley.depth),
                offset,
                textcoords="offset points",
                ha="center",
                size=8,
            )
    ax.margins(x=0.02, y=0.2)
    ax.set(xlabel="position (µm)", ylabel="height (µm)")
    title = printable(surface.name) + (f", line {row + 1}" if len(surface.heights) > 1 else "")
    ax.set_title(title, parse_math=False, loc="left")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right", frameon=False)
    return ax


def height_histogram(surface: Surface, ax: Axes | None = None) -> Axes:
    """Draw the distribution of a scan's heights in um, with its mean, its mode and the deepest valley.

    Parameters
    ----------
    surface : Surface
        From `probfat.measure.prepare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import probfat as pf
    >>> scan = pf.measure.prepare(pf.measure.read_surface(pf.examples()["data/synthetic_profiles/AB.csv"]))
    >>> ax = pf.plot.height_histogram(scan)
    """
    ax, values, letter = axes(ax), area_parameters(surface), "S" if surface.is_map else "R"
    edges = np.histogram_bin_edges([-values["sv"], values["sp"]], 60)
    counts = np.sum([np.histogram(part, edges)[0] for part in centred_parts(surface)], axis=0)
    ax.stairs(counts / counts.sum() / np.diff(edges), edges, fill=True, color=BLUE, alpha=0.4)
    ax.axvline(0, color=GREY, linestyle="--", label="mean")
    ax.axvline(values["smode"], color=GREEN, label=f"{letter}mode {values['smode']:.3g}")
    ax.axvline(-values["sv"], color=ORANGE, linestyle=":", label=f"{letter}v {values['sv']:.3g}")
    ax.set(xlabel="height (µm)", ylabel="density (1/µm)")
    ax.margins(y=0.3)
    ax.legend(loc="upper center", ncols=3, fontsize=8, framealpha=1, edgecolor="none")
    return ax


def length_dependence_plot(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw Ra, Rv and the hybrid parameter against the length measured, with one standard deviation of Rv.

    Parameters
    ----------
    table : DataFrame
        From `probfat.measure.length_dependence`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import probfat as pf
    >>> scan = pf.measure.prepare(pf.measure.read_surface(pf.examples()["data/synthetic_profiles/AB.csv"]))
    >>> ax = pf.plot.length_dependence_plot(pf.measure.length_dependence(scan))
    """
    ax = axes(ax)
    low, high = table.rv_um - table.rv_sd_um, table.rv_um + table.rv_sd_um
    ax.fill_between(table.length_um, low, high, color=ORANGE, alpha=0.15, linewidth=0)
    for column, label, colour, style in (
        ("hybrid_um", "hybrid", GREEN, "s--"),
        ("rv_um", "Rv ± 1 sd", ORANGE, "^-"),
        ("ra_um", "Ra", BLUE, "o-"),
    ):
        ax.plot(table.length_um, table[column], style, color=colour, label=label, markersize=5)
    ax.set(xscale="log", xlabel="length measured (µm)", ylabel="mean value (µm)", ylim=(0, None))
    ax.set_xticks(table.length_um, [f"{float(f'{length:.3g}'):g}" for length in table.length_um])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.legend(frameon=False, fontsize=8)
    return ax


def save_overview(surface: Surface, output: Output) -> None:
    """Write the three plots as one picture."""
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplot_mosaic("pp;hl")
    profile_valleys(surface, panels["p"])
    height_histogram(surface, panels["h"])
    length_dependence_plot(length_dependence(surface), panels["l"])
    with output.scratch() as scratch:
        figure.savefig(scratch, dpi=150)
