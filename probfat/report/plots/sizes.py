"""Strength against the size of a defect, and life against roughness."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.terms.size import Size
from probfat.prediction.narrowing import axes
from probfat.prediction.results import numbers
from probfat.prediction.series import Series, curves, only
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.series import bounds, checked, load_words, near, one_load, plot_draws, population_words, query

_SIZES, _ROUGHNESSES = 24, 14  # points along a curve


def _size_range(fit: Fit, sizes: Size, rows: np.ndarray, reach: float) -> tuple[float, float]:
    """Around the measured sizes, and short of the final crack."""
    model = fit.model
    known = sizes.measured[rows & sizes.known] if (rows & sizes.known).any() else sizes.usual
    largest = known.max() * reach
    if sizes.role == "defect_size" and "final_size" in fit.values:
        largest = min(largest, 0.95 * np.quantile(fit.values["final_size"], 0.01) / model.constants["micrometres"][0])
    return min(known.min(), largest) / reach, largest


def _decades(cycles: np.ndarray) -> list[float]:
    """Up to four powers of ten that span the lives."""
    low = int(np.round(np.log10(cycles.min())))
    high = max(int(np.ceil(np.log10(cycles.max()))), low + 1)
    return [10.0**power for power in np.unique(np.linspace(low, high, 4).round())]


def _life_name(cycles: float) -> str:
    power = np.log10(cycles)
    return f"$10^{{{power:.0f}}}$ cycles" if power.is_integer() else f"{cycles:,.0f} cycles"


def kitagawa(
    fit: Fit,
    ax: Axes | None = None,
    *,
    cycles: ArrayLike | None = None,
    survival: float = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw the Kitagawa-Takahashi diagram: median strength with its band, and the allowable, against defect size.

    Each specimen with a measured size takes the colour and marker of the curve nearest its life.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    cycles : float or list, optional
        The life of each curve. By default, the powers of ten that span the tests.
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
        If the curve does not depend on the size of a defect.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["models/alsi10mg_el_haddad.toml"])
    >>> ax = pf.plot.kitagawa(fit, cycles=[1e5, 1e6])
    """
    (share,), confidence = checked(fit, survival, confidence, allow_unconverged, one=True)
    model, sizes, observed = fit.model, fit.model.sizes, fit.model.observed
    if not sizes or not model.has_strengths:
        raise InputError(
            "This fit's strength does not depend on a defect's size. Fit with `curve=\"el-haddad\"` first."
        )
    if reason := model.curve.extrapolation_warning():
        raise InputError(f"Most of this diagram lies at loads that were not tested. {reason}")
    series = only(curves(model, at))
    asked = query(model, plot_draws(fit, confidence), series.choice, confidence, any_size=True)
    lives = _decades(observed.cycles[series.span]) if cycles is None else sorted(np.ravel(numbers("cycles", cycles)))
    grid, count = np.geomspace(*_size_range(fit, sizes, series.span, 5), _SIZES), len(asked.population)
    population = asked.population.take(np.tile(np.arange(count), _SIZES)).with_size(np.repeat(grid, count))

    def strength(life: float, failing: float) -> np.ndarray:
        draws = np.exp(population.strength(np.log(life), failing)).reshape(_SIZES, count)
        return bounds(np.clip(draws, 1e-30, 1e30), confidence)

    ax, rows, entries = style.axes(ax), series.rows & sizes.known, []
    nearest = np.abs(np.log(observed.cycles[:, None] / lives)).argmin(axis=1)
    loads = list(observed.load[series.span])
    for index, life in enumerate(lives):
        colour, marker, shown = style.colour(index), style.marker(index), rows & (nearest == index)
        low, middle, high = strength(life, 0.5)
        allowable = strength(life, 1 - share)[0]
        ax.fill_between(grid, low, high, color=colour, alpha=style.BAND_ALPHA, linewidth=0)
        ax.plot(grid, middle, color=colour, gid="median", **marks.MEDIAN)
        ax.plot(grid, allowable, color=colour, gid="allowable", **marks.allowable_line())
        marks.specimens(ax, sizes.measured[shown], observed.load[shown], observed.failed[shown], colour, marker, "up")
        entries.append(marks.line_entry(_life_name(life), colour, marker=marker, markersize=5))
        loads += [middle.max(), max(allowable.min(), middle.min() / 3)]
    entries += [marks.line_entry("median", style.GREY, **marks.MEDIAN), marks.band_entry(confidence)]
    entries.append(marks.line_entry(marks.allowable_name(share, confidence), style.GREY, **marks.allowable_line()))
    ax.set(xscale="log", yscale="log", xlim=grid[[0, -1]], ylim=(min(loads) / 1.1, max(loads) * 1.1))
    ax.set(xlabel=marks.size_label(sizes), ylabel=style.literal(fit.tests.load.label))
    style.plain_log(ax.xaxis)
    style.plain_log(ax.yaxis)
    style.grid(ax)
    style.legend(ax, entries + marks.specimen_entries(observed.failed[rows]), loc="lower left", handlelength=2.8)
    unseen = int((series.rows & ~sizes.known).sum())
    name = "strength with a known size" + (f" ({unseen} specimens with no size are not shown)" if unseen else "")
    style.heading(ax, series.titled(name), population_words([asked]))
    marks.stamp(ax, fit.converged)
    return ax


def roughness_role(model: FatigueModel) -> str | None:
    """The key of `at` that says how rough a part is, if the model has one."""
    if model.valleys or (model.sizes and model.sizes.role == "valley_depth"):
        return "valley_depth"
    return "roughness" if model.notch else None


def roughness_curves(model: FatigueModel, at: At) -> list[Series]:
    """The curves of a fit once roughness is left open, so that its surfaces fall on one."""
    role = roughness_role(model)
    if role is None:
        raise InputError("This fit has no roughness in it. Fit with `roughness=COLUMN` first.")
    if at and role in axes(model, at):
        raise InputError(f"This plot shows every {role.replace('_', ' ')}. Leave it out of `at`.")
    return curves(model, at, varying=role)


def roughness(
    fit: Fit,
    ax: Axes | None = None,
    *,
    load: float | None = None,
    survival: float = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw life against roughness, or valley depth: the median with its band, the allowable, and the tests.

    The specimens shown are those within 2% of the load.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    load : float, optional
        In the table's kind and unit. By default, the load with the most failures.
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
        If the model does not depend on roughness.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["models/in718_roughness.toml"])
    >>> ax = pf.plot.roughness(fit, load=0.003)
    """
    (share,), confidence = checked(fit, survival, confidence, allow_unconverged, one=True)
    model, observed, values = fit.model, fit.model.observed, plot_draws(fit, confidence)
    series, role = only(roughness_curves(model, at)), str(roughness_role(model))
    load = one_load(model, series, load)
    if sizes := model.valleys.depth if model.valleys else model.sizes:
        measured, label = sizes.measured, marks.size_label(sizes)
        grid = np.linspace(*_size_range(fit, sizes, series.span, 1.5), _ROUGHNESSES)
    else:
        assert model.notch
        measured = model.notch.roughness
        label = f"roughness: {model.spec.roughness} ({marks.unit(model.notch.surfaces.unit)})"
        # Life changes fastest on the smoothest surfaces.
        grid = np.linspace(np.sqrt(measured.min() / 1.3), np.sqrt(measured.max() * 1.3), _ROUGHNESSES) ** 2
    asked = [query(model, values, series.choice | {role: float(value)}, confidence, sweeping=True) for value in grid]
    median, lower = ([point.life(load, level) for point in asked] for level in (0.5, share))

    ax, rows = style.axes(ax), near(model, series.rows, load) & ~np.isnan(measured)
    low, high = (marks.column(median, key) for key in ("allowable", "upper"))
    ax.fill_between(grid, low, high, color=style.BLUE, alpha=style.BAND_ALPHA, linewidth=0)
    ax.plot(grid, marks.column(median, "estimate"), color=style.BLUE, gid="median", **marks.MEDIAN)
    ax.plot(grid, marks.column(lower, "allowable"), color=style.ORANGE, gid="allowable", **marks.allowable_line())
    entries = [marks.line_entry("median", style.BLUE, **marks.MEDIAN), marks.band_entry(confidence, style.BLUE)]
    entries.append(marks.line_entry(marks.allowable_name(share, confidence), style.ORANGE, **marks.allowable_line()))
    surfaces: Any = model.notch and model.notch.tested
    for index, name in enumerate(surfaces.levels if surfaces else [""]):
        shown = rows & (surfaces.index == index) if surfaces else rows
        marker = style.marker(index)
        marks.specimens(ax, measured[shown], observed.cycles[shown], observed.failed[shown], style.BLACK, marker, "up")
        if shown.any() and surfaces and 1 < len(surfaces) <= len(style.MARKERS):
            entries.append(marks.line_entry(style.literal(name, 30), style.BLACK, marker=marker, ms=5, ls="none"))
    shown = np.r_[observed.cycles[rows], marks.column(lower, "allowable"), marks.column(median, "upper")]
    shown = np.clip(shown, observed.cycles.min() / 100, observed.cycles.max() * 10)
    ax.set(yscale="log", ylim=(shown.min() / 1.5, shown.max() * 2), xlabel=style.literal(label), ylabel="life (cycles)")
    ax.margins(x=0.02)
    style.grid(ax)
    kinds = (
        marks.specimen_entries(observed.failed[rows]) if len(entries) == 3 or not observed.failed[rows].all() else []
    )
    style.legend(ax, entries + kinds, loc="upper right", ncols=1 + len(entries) // 6, handlelength=2.8)
    assumed = asked[0].scope.assumed.values()  # the tests that are drawn differ in these
    style.heading(ax, series.titled(f"life at {load_words(fit, load)}"), population_words(asked), *assumed)
    marks.stamp(ax, fit.converged)
    return ax
