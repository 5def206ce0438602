"""The smooth and rough curves of a screening estimate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probfat.errors import InputError
from probfat.report import style
from probfat.screening import Screening


def screening(estimate: Screening, ax: Axes | None = None) -> Axes:
    """Draw the smooth curve and each rough one, with their bands.

    Parameters
    ----------
    estimate : Screening
        The result of `probfat.screen`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If it is not a screening estimate.

    Examples
    --------
    >>> import probfat as pf
    >>> ax = pf.plot.screening(pf.screen(uts=650, fatigue_limit=300, kf={"as built": 2.3, "polished": 1.2}))
    """
    if not isinstance(estimate, Screening):
        raise InputError("This plot takes the result of probfat.screen. For a fit, use psn.")
    ax, entries = style.axes(ax), []
    cycles, bands, load, interval = estimate._bands()
    for index, (name, kf, (lower, middle, upper)) in enumerate(bands):
        colour, dashes = (style.colour(index - 1), "-") if index else (style.GREY, "--")
        (line,) = ax.plot(cycles, middle, dashes, color=colour)
        band = ax.fill_between(cycles, lower, upper, color=colour, alpha=style.BAND_ALPHA, linewidth=0)
        entries.append(((band, line), style.literal(name, 30) + (f" (Kf {kf:.2f})" if index else "")))
    ax.set(xscale="log", yscale="log", xlabel="cycles", ylabel=style.literal(load), xlim=cycles[[0, -1]])
    ax.set_ylim(np.min([band[2] for band in bands]) / 1.1, np.max([band[2] for band in bands]) * 1.1)
    style.plain_log(ax.yaxis)
    style.grid(ax)
    style.heading(ax, f"Screening estimate, not an allowable. Each band should hold {interval:.0%} of tests.")
    style.legend(ax, entries, loc="lower left")
    return ax


def screening_figure(estimate: Screening) -> Figure:
    """The same, as a figure to save."""
    figure = Figure(figsize=style.FIGURE_SIZE, layout="constrained")
    screening(estimate, figure.add_subplot())
    return figure
