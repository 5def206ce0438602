"""P-S-N curves."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from probfat._text import Row
from probfat.api.base import At
from probfat.api.conditions import counted_failures, loads_as_asked
from probfat.api.fit import Fit
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, thinned
from probfat.notices import warn
from probfat.prediction.queries import Query
from probfat.prediction.selection import select
from probfat.prediction.series import Series, curves
from probfat.prediction.weak import weak_rows
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.series import checked, plot_draws, population_words, query

_MODE_COLOURS = (style.GREEN, style.AMBER, style.PINK, style.GREY, style.ORANGE, style.BLUE)
_DRAWS_FOR_A_MEDIAN = 300
_MARGIN = 1.1  # curves reach this factor beyond the tested loads


@dataclass(frozen=True)
class _Trace:
    """One survival level: lives on a grid of loads, or strengths on a grid of lives."""

    grid: np.ndarray
    rows: list[Row]
    of_life: bool

    def points(self, key: str) -> tuple[np.ndarray, np.ndarray]:
        """Lives and loads."""
        result = marks.column(self.rows, key)
        return (result, self.grid) if self.of_life else (self.grid, result)

    def band(self, ax: Axes, colour: str, alpha: float = style.BAND_ALPHA) -> None:
        fill: Any = ax.fill_betweenx if self.of_life else ax.fill_between
        ends = (marks.column(self.rows, key) for key in ("allowable", "upper"))
        fill(self.grid, *ends, color=colour, alpha=alpha, linewidth=0)


def _traces(asked: Query, shares: list[float], loads: np.ndarray, lives: tuple[float, float]) -> dict[float, _Trace]:
    """Life and strength are inverses, so take whichever is cheaper and has no asymptote on its grid."""
    model = asked.model
    if not model.has_strengths:
        grid = np.array([np.median(loads)])
    elif asked.population.explicit and not model.flattens:
        grid = np.geomspace(loads.min() / _MARGIN, loads.max() * _MARGIN, 40)
    else:
        grid = np.geomspace(*lives, 32 if model.flattens and not asked.population.integrated else 22)
        return {share: _Trace(grid, [asked.strength(at, share) for at in grid], False) for share in shares}
    return {share: _Trace(grid, [asked.life(at, share) for at in grid], True) for share in shares}


def _draw_curves(ax: Axes, traces: dict[float, _Trace], shares: list[float], colour: str | None) -> list[marks.Entry]:
    """With a `colour` this curve is one of several, and only its median has a band."""
    entries = [marks.line_entry("median", style.GREY if colour else style.BLUE, **marks.MEDIAN)]
    traces[0.5].band(ax, colour or style.BLUE)
    ax.plot(*traces[0.5].points("estimate"), color=colour or style.BLUE, gid="median", **marks.MEDIAN)
    for index, share in enumerate(shares):
        trace, ink = traces[share], colour or _level_colour(index)
        if not colour and share != 0.5:
            trace.band(ax, ink, style.BAND_ALPHA / (1 + len(shares)) * 1.5)  # fainter, the more overlap
            ax.plot(*trace.points("estimate"), color=ink, gid="estimate", **marks.quantile_line(index))
            entries.append(marks.line_entry(f"{marks.percent(share)}% survival", ink, **marks.quantile_line(index)))
        lives, loads = trace.points("allowable")
        ax.plot(lives, loads, color=ink, gid="allowable", **marks.allowable_line(index))
    return entries


def _draw_intervals(ax: Axes, traces: dict[float, _Trace], shares: list[float], colour: str | None) -> None:
    """A fit at one load has no curve, so its bands are bars."""
    for index, share in enumerate([0.5, *shares], -1):
        trace, ink = traces[share], colour or (style.BLUE if index < 0 else _level_colour(index))
        across = trace.grid[0] * np.array([0.98, 1.02])
        low, middle, high = (trace.points(key)[0][[0, 0]] for key in ("allowable", "estimate", "upper"))
        ax.fill_betweenx(across, low, high, color=ink, alpha=style.BAND_ALPHA, linewidth=0)
        ax.plot(middle, across, color=ink, **(marks.MEDIAN if index < 0 else marks.quantile_line(index)))
        if index >= 0:
            ax.plot(low, across, color=ink, gid="allowable", **marks.allowable_line(index))


def _draw_modes(
    ax: Axes,
    asked: Query,
    values: Values,
    series: Series,
    lives: tuple[float, float],
    colour: str | None,
) -> list[marks.Entry]:
    """Each failure mode's marker, and the median that it would have alone. With a `colour`, as one curve of several."""
    model = asked.model
    assert model.modes
    cycles, loads, failed = model.observed.cycles, loads_as_asked(asked, series), counted_failures(model)
    entries = []
    for mode, label in enumerate(model.modes.labels):
        if not model.modes.can_occur(mode, series.at):
            continue
        ink, marker = colour or _MODE_COLOURS[mode], style.marker(mode + 1)
        rows, name = series.rows & (model.modes.index == mode), style.literal(label, 30)
        marks.specimens(ax, cycles[rows], loads[rows], failed[rows], ink, marker)
        look: dict[str, Any]
        if mode in model.modes.left_out(model.assumed):
            name, look = f"{name} (left out)", {"linestyle": "none", "markerfacecolor": "white"}
        else:
            alone = copy(model)
            others = tuple(other for other in model.modes.labels if other != label)
            alone.assumed = replace(model.assumed, without=others)
            by_mode = Query(*select(alone, thinned(values, _DRAWS_FOR_A_MEDIAN), series.at), asked.confidence, False)
            median = _traces(by_mode, [0.5], loads[series.span], lives)[0.5].points("estimate")
            look = {"linewidth": 0.8, "dashes": (6, 2, *(1, 2) * mode)}
            ax.plot(*median, color=ink, gid="mode", **look)
        entries.append(marks.line_entry(name, style.GREY if colour else ink, marker=marker, ms=5, **look))
    rows = series.rows & (model.modes.index < 0)
    marks.specimens(ax, cycles[rows], loads[rows], failed[rows], colour or style.BLACK, "o")
    return entries + marks.specimen_entries(failed[model.modes.index < 0], failure="origin unknown")


def _ratio_words(model: FatigueModel, every: list[Series]) -> str:
    """The stress ratio of the tests, unless each curve's label gives its own."""
    if model.observed.ratio is None:
        return ""
    if any("stress_ratio" in series.at for series in every):
        converted = any(
            not np.allclose(model.observed.ratio[series.rows], series.at["stress_ratio"]) for series in every
        )
        return "the tests' loads are converted to this ratio" * converted
    ratios = model.observed.ratio[np.any([series.span for series in every], axis=0)]
    return "R = " + " to ".join(dict.fromkeys(f"{end:.3g}" for end in (ratios.min(), ratios.max())))


def _level_colour(index: int) -> str:
    return (style.ORANGE, style.PINK, style.GREEN, style.AMBER)[index % 4]


def _frame(
    ax: Axes, fit: Fit, loads: np.ndarray, cycles: np.ndarray, lowest: list[_Trace], lives: tuple[float, float]
) -> None:
    """Limits that hold the specimens and the lowest allowable, unless that lies very far from them."""
    left, bottom, top = cycles.min(), loads.min() / _MARGIN, loads.max() * _MARGIN
    for trace in lowest:
        ln_n, ln_load = np.log(trace.points("allowable"))
        order = np.argsort(ln_load)
        left = min(left, np.exp(np.interp(np.log(loads.max()), ln_load[order], ln_n[order])))
        if not trace.of_life:
            bottom = min(bottom, np.exp(np.interp(np.log(cycles.max()), ln_n, ln_load)) / 1.05)
    ax.set(xscale="log", yscale="log", xlabel="life (cycles)", ylabel=style.literal(fit.tests.load.label))
    ax.set(xlim=(max(left / 1.6, lives[0]), lives[1]), ylim=(max(bottom, loads.min() / 3), top))
    style.plain_log(ax.yaxis)
    style.grid(ax)


def psn(
    fit: Fit,
    ax: Axes | None = None,
    *,
    survival: ArrayLike = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw P-S-N curves: the median and each survival level with their bands, the allowables, and the tests.

    Each group, surface and stress ratio has its own colour and marker, and then shows its median and allowables
    only. ``at`` picks one. Each failure mode has its own marker and median, and weak specimens are ringed.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    survival : float or list, default 0.9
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
    >>> pf.plot.psn(fit, survival=[0.9, 0.99]).get_ylabel()
    'stress range (MPa)'
    """
    shares, confidence = checked(fit, survival, confidence, allow_unconverged)
    model, values = fit.model, plot_draws(fit, confidence)
    observed, every = model.observed, curves(model, at, by_extent=True)
    lives = observed.cycles.min() / 50, observed.cycles.max() * 4
    queries = [query(model, values, series.at, confidence) for series in every]
    weak, several = weak_rows(model, fit.values), len(every) > 1

    ax, lowest, spanned = style.axes(ax), [], []
    rings: list[marks.Entry] = []
    names, lines = [], []
    before: list[marks.Entry] = []
    by_mode: list[marks.Entry] = []
    for index, (series, asked) in enumerate(zip(every, queries, strict=True)):
        colour = style.colour(index) if several else None
        marker, rows, loads = style.marker(index), series.rows, loads_as_asked(asked, series)
        traces = _traces(asked, sorted({0.5, *shares}), loads[series.span], lives)
        lowest.append(traces[shares[-1]])
        spanned.append(loads[series.span])
        lines = _draw_curves(ax, traces, shares, colour)
        if not model.has_strengths:
            _draw_intervals(ax, traces, shares, colour)
        if model.modes:
            by_mode = _draw_modes(ax, asked, values, series, lives, colour)
        else:
            marks.specimens(
                ax, observed.cycles[rows], loads[rows], observed.failed[rows], colour or style.BLACK, marker
            )
        early = rows & observed.untimed
        before = marks.untimed(ax, observed.cycles[early], loads[early], colour or style.BLACK) or before
        rings = marks.weak(ax, observed.cycles[rows & weak], loads[rows & weak]) or rings
        if colour:
            names.append(
                marks.line_entry(
                    style.literal(series.label, 40), colour, marker="" if model.modes else marker, markersize=5
                )
            )
    for index, share in enumerate(shares):
        name, colour = marks.allowable_name(share, confidence), style.GREY if several else _level_colour(index)
        lines.append(marks.line_entry(name, colour, **marks.allowable_line(index)))
    warn(*(notice for asked in queries for notice in asked.scope.notices))
    shown = np.any([series.rows for series in every], axis=0)
    outcomes = by_mode or marks.specimen_entries(observed.failed[shown])
    entries = [*names, *outcomes, *before, *rings, *lines, marks.band_entry(confidence)]
    span = np.any([series.span for series in every], axis=0)
    _frame(ax, fit, np.concatenate(spanned), observed.cycles[span], lowest, lives)
    style.legend(ax, entries, loc="upper right", ncols=1 + len(entries) // 10, handlelength=2.8)
    style.heading(
        ax,
        "" if several else every[0].label,
        "; ".join(filter(None, [population_words(queries), _ratio_words(model, every)])),
    )
    marks.stamp(ax, fit.converged)
    return ax
