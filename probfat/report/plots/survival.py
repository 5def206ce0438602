"""The fitted survival probability over the Kaplan-Meier estimate."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from probfat._text import quantity
from probfat.api.base import At
from probfat.api.conditions import counted_failures, loads_as_asked
from probfat.api.fit import Fit
from probfat.classical import kaplan_meier
from probfat.notices import warn
from probfat.prediction.queries import Query
from probfat.prediction.results import numbers
from probfat.prediction.series import Series, curves
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.series import bounds, busiest_loads, checked, near, plot_draws, population_words, query

_LOADS = 3  # shown for a single curve, unless the user names them


def _steps(ax: Axes, cycles: np.ndarray, failed: np.ndarray, start: float, colour: str) -> None:
    estimate = kaplan_meier(cycles, ~failed)
    x, y = np.r_[start, estimate.cycles], np.r_[1.0, estimate.survival]
    ax.plot(x, y, drawstyle="steps-post", color=colour, linewidth=0.9, gid="kaplan-meier")


def _points(ax: Axes, cycles: np.ndarray, failed: np.ndarray, colour: str, marker: str) -> None:
    estimate = kaplan_meier(cycles, ~failed)
    marks.specimens(ax, cycles, estimate.survival[np.searchsorted(estimate.cycles, cycles)], failed, colour, marker)


def _tested_at(asked: Query, series: Series, load: float) -> np.ndarray:
    """The curve's specimens at this load. The same load at another stress ratio is another test."""
    model = asked.model
    return near(model, series.rows, load) & np.isclose(loads_as_asked(asked, series), model.observed.load, rtol=0.01)


def _band(ax: Axes, asked: Query, load: float, lives: np.ndarray, colour: str) -> None:
    surviving = [1 - asked.population.failure(np.log(load), np.log(cycles)) for cycles in lives]
    low, middle, high = bounds(surviving, asked.confidence)
    ax.fill_between(lives, low, high, color=colour, alpha=style.BAND_ALPHA, linewidth=0)
    ax.plot(lives, middle, color=colour, linewidth=1.8, gid="estimate")


def survival(
    fit: Fit,
    ax: Axes | None = None,
    *,
    load: ArrayLike | None = None,
    survival: float = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw the share of parts that survive, with its band and allowable, over the Kaplan-Meier estimate.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    load : float or list, optional
        In the table's kind and unit; the estimate uses the specimens within 2% of it. By default, the loads with
        the most failures: three for one curve, or one for each of several.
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
        If the fit has no lives to draw.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> pf.plot.survival(fit, load=75).get_xscale()
    'log'
    """
    (share,), confidence = checked(fit, survival, confidence, allow_unconverged, one=True)
    model, values = fit.model, plot_draws(fit, confidence)
    observed, every = model.observed, curves(model, at, by_extent=True)
    failed = counted_failures(model)
    given = None if load is None else np.ravel(numbers("load", load)).tolist()
    cases = []
    for series in every:
        asked, rows = query(model, values, series.at, confidence), series.rows if series.rows.any() else series.span
        for level in given or sorted(busiest_loads(model, rows, _LOADS if len(every) == 1 else 1), reverse=True):
            cases.append((series, asked, level, asked.life(level, share)["allowable"]))
        warn(*asked.scope.notices)

    ax, entries, shown = style.axes(ax), [], np.zeros(len(fit.tests), bool)
    shortest, longest, ends = observed.cycles.min(), observed.cycles.max(), []
    for series, asked, level, allowable in cases:
        cycles = observed.cycles[_tested_at(asked, series, level)]
        first = np.clip(allowable, shortest / 100, longest)
        last = np.clip(asked.life(level, 0.05)["upper"], first * 2, longest * 3)
        ends.append((min(first / 2.5, *cycles / 1.3, np.inf), max(last * 1.3, *cycles * 1.8, 0.0)))
    left, right = np.min(ends), np.max(ends)
    for index, ((series, asked, level, allowable), span) in enumerate(zip(cases, ends, strict=True)):
        colour, marker, rows = style.colour(index), style.marker(index), _tested_at(asked, series, level)
        _band(ax, asked, level, np.unique(np.r_[np.geomspace(*span, 36), np.geomspace(left, right, 8)]), colour)
        rows = rows & (not observed.untimed[rows].any())  # Kaplan-Meier needs every failure's life
        if rows.any():
            _steps(ax, observed.cycles[rows], failed[rows], left, colour)
            _points(ax, observed.cycles[rows], failed[rows], colour, marker)
        ax.plot(allowable, share, "*", color=colour, markersize=12, mec="black", mew=0.6, zorder=5, gid="allowable")
        name = ", ".join(filter(None, [series.label if len(every) > 1 else "", quantity(level, fit.tests.load.unit)]))
        label = f"{style.literal(name, 44)} ({rows.sum()} tested)"
        entries.append(marks.line_entry(label, colour, linewidth=1.8, marker=marker, markersize=5))
        shown |= rows
    entries += [marks.line_entry("fitted", style.GREY, linewidth=1.8), marks.band_entry(confidence)]
    entries += [marks.line_entry("Kaplan-Meier", style.GREY, linewidth=0.9)] if shown.any() else []
    entries += marks.specimen_entries(failed[shown])
    star = marks.allowable_name(share, confidence)
    entries.append(marks.line_entry(star, style.GREY, linestyle="none", marker="*", markersize=11, mec="black"))
    ax.set(xscale="log", xlim=(left, right), ylim=(-0.03, 1.03), xlabel="life (cycles)", ylabel="share surviving")
    style.grid(ax)
    style.legend(ax, entries)
    name = f"survival by {fit.tests.load.label}"
    title = every[0].titled(name) if len(every) == 1 else "S" + name[1:]
    style.heading(ax, title, population_words([asked for _, asked, *_ in cases]))
    marks.stamp(ax, fit.converged)
    return ax
