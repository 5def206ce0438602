"""The staircase: pass/fail tests in the order of the table."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.prediction.series import curves, only
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.series import checked, population_words, query


def staircase(
    fit: Fit,
    ax: Axes | None = None,
    *,
    survival: float = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw each pass/fail test in turn, with the median strength, its band and the allowable.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    survival : float, default 0.9
        The share of parts that must survive.
    confidence, at, allow_unconverged
        As for `probfat.Fit.life`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the table has no pass/fail tests.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> import pandas as pd
    >>> loads = [300, 280, 300, 320, 300, 280, 300, 280]  # synthetic
    >>> tests = pd.DataFrame({"stress_mpa": loads, "failed": [1, 0, 0, 1, 1, 0, 1, 1]})
    >>> ax = pf.plot.staircase(pf.fit(tests, runout_at=1e7))
    """
    (share,), confidence = checked(fit, survival, confidence, allow_unconverged, one=True, lives=False)
    model, observed = fit.model, fit.model.observed
    series = only(curves(model, at))
    if not (series.span & observed.untimed).any():
        raise InputError("This curve has no pass/fail tests. Draw its lives with the psn plot.")
    target = float(observed.cycles[series.span & observed.untimed].max())
    rows = series.rows & ~observed.timed & (observed.cycles >= target)
    asked = query(model, fit.values, series.at, confidence)
    median, lower = asked.strength(target, 0.5), asked.strength(target, share)

    ax, order = style.axes(ax), np.arange(1, rows.sum() + 1)
    ax.axhspan(median["allowable"], median["upper"], color=style.BLUE, alpha=style.BAND_ALPHA, linewidth=0)
    ax.axhline(median["estimate"], color=style.BLUE, gid="median", **marks.MEDIAN)
    ax.axhline(lower["allowable"], color=style.ORANGE, gid="allowable", **marks.allowable_line())
    ax.plot(order, observed.load[rows], color=style.GREY, linewidth=0.8)
    marks.specimens(ax, order, observed.load[rows], observed.failed[rows], style.BLACK, "o", "none")
    ax.set(xlabel="test, in the order of the table", ylabel=style.literal(fit.tests.load.label))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(y=0.08)
    style.grid(ax)
    entries = [
        *marks.specimen_entries(observed.failed[rows]),
        marks.line_entry("median strength", style.BLUE, **marks.MEDIAN),
        marks.band_entry(confidence, style.BLUE),
        marks.line_entry(marks.allowable_name(share, confidence), style.ORANGE, **marks.allowable_line()),
    ]
    style.legend(ax, entries, loc="center right", handlelength=2.8)
    style.heading(ax, series.titled(f"strength at {target:,.0f} cycles"), population_words([asked]))
    marks.stamp(ax, fit.converged)
    return ax
