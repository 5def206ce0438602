"""A figure for each check. Each function takes the result of `probfat.check`, and returns its axes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri
from scipy.stats import beta

from probfat._text import plural
from probfat.assessment.checks import Checks
from probfat.assessment.checks.priors import LARGE_MOVE
from probfat.assessment.checks.results import Overlay
from probfat.classical.product_limit import survival_on
from probfat.errors import InputError
from probfat.fitting.unused_columns import ColumnTest
from probfat.prediction.specimens import repeated
from probfat.report import style

__all__ = [
    "figures",
    "influence",
    "kaplan_meier",
    "predicted_life",
    "prior_curves",
    "prior_sensitivity",
    "probability",
    "scatter_by_load",
    "scatter_by_location",
    "sizes",
]

Entries = list[tuple[Any, str]]
_SCORE = "leave-one-out residual (normal score)"
_REPLICATES, _TICKS = 30, 30


def _finish(ax: Axes, entries: Entries, x: str, y: str) -> Axes:
    """The legend goes above the axes, where it hides nothing."""
    ax.set(xlabel=style.literal(x), ylabel=style.literal(y))
    style.grid(ax)
    for columns in range(min(len(entries), 4), 0, -1):
        made = style.legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0.2)
        if made.get_window_extent().width < 1.05 * ax.bbox.width:
            break
    return ax


def _specimens(ax: Axes, x: np.ndarray, y: np.ndarray, failed: np.ndarray, towards: str = "^") -> Entries:
    """Failures as dots, and run-outs as open triangles that point to where their lives lie."""
    size = 5 if len(x) < 150 else 3
    entries: Entries = [(ax.plot(x[failed], y[failed], "o", ms=size, color=style.BLUE, alpha=0.8, mew=0)[0], "failure")]
    if not failed.all():
        entries += [
            (ax.plot(x[~failed], y[~failed], towards, ms=size + 1, color=style.ORANGE, mfc="none")[0], "run-out")
        ]
    return entries


def _failed(checks: Checks) -> np.ndarray:
    return ~checks.tests.frame["runout"].to_numpy(bool)


def _overlay(ax: Axes, part: Overlay, index: int, source: str) -> Entries:
    colour, chosen = style.colour(index), part.replicates[:: max(len(part.replicates) // _REPLICATES, 1)]
    thin = ax.plot(part.cycles, chosen.T, color=colour, lw=0.6, alpha=0.25, drawstyle="steps-post")
    look: dict[str, Any] = {"marker": style.marker(index), "markevery": 0.12, "ms": 5, "mec": "white", "mew": 0.5}
    bold = ax.plot(part.cycles, part.observed, color=colour, lw=2, drawstyle="steps-post", zorder=3, **look)
    ax.set(xscale="log", ylim=(-0.02, 1.02))
    return [(bold[0], style.literal(part.label or "tests", 28)), (thin[0], f"simulated from the {source}")]


def kaplan_meier(checks: Checks, ax: Axes | None = None) -> Axes:
    """Kaplan-Meier survival of the tests, over that of campaigns simulated from the fit."""
    ax = style.axes(ax)
    pairs = [_overlay(ax, part, index, "fit") for index, part in enumerate(checks.lives.overlays)]
    return _finish(ax, [*(pair[0] for pair in pairs), pairs[0][1]], "life (cycles)", "share surviving")


def probability(checks: Checks, ax: Axes | None = None) -> Axes:
    """Leave-one-out residuals of the failures on normal paper, at positions that allow for the run-outs."""
    ax, failed, count = style.axes(ax), _failed(checks), len(checks.tests)
    scores = np.sort(checks.lives.left_out.score[failed])
    after = survival_on(scores, checks.lives.left_out.score, failed)[0]
    before = survival_on(np.nextafter(scores, -np.inf), checks.lives.left_out.score, failed)[0]
    rank = np.unique(np.linspace(0, count - 1, 400).round()) + 1
    ends = [ndtri(beta.ppf(share, rank, count + 1 - rank)) for share in (0.025, 0.975)]
    even = ndtri((rank - 0.5) / count)
    band = ax.fill_between(even, *ends, color=style.GREY, alpha=style.BAND_ALPHA, lw=0)
    line = ax.plot(even, even, color=style.GREY, lw=1)[0]
    entries = _specimens(ax, ndtri(1 - (before + after) / 2), scores, np.ones(len(scores), bool))
    return _finish(ax, [*entries, (line, "the model"), (band, "95% pointwise band")], "expected normal score", _SCORE)


def predicted_life(checks: Checks, ax: Axes | None = None) -> Axes:
    """Each tested life against the median that the other specimens predict."""
    ax, tested, median = style.axes(ax), checks.tests.frame["cycles"].to_numpy(float), checks.lives.left_out.median
    ends = np.array([tested.min() / 5, tested.max() * 5])
    inside, failed = (median >= ends[0]) & (median <= ends[1]), _failed(checks)
    entries = _specimens(ax, median[inside], tested[inside], failed[inside])
    if not inside.all():
        edge = np.clip(median[~inside], *ends)
        entries += [(ax.plot(edge, tested[~inside], "x", color=style.BLACK, clip_on=False)[0], "off the scale")]
    ax.plot(ends, ends, color=style.GREY, lw=1)
    for factor, dashes in ((2, "--"), (3, ":")):
        lines = ax.plot(ends, np.outer(ends, [factor, 1 / factor]), dashes, color=style.GREY, lw=1)
        entries.append((lines[0], f"factor of {factor}"))
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    return _finish(ax, entries, "median life predicted from the other specimens (cycles)", "tested life (cycles)")


def _residuals(checks: Checks, ax: Axes, x: np.ndarray, label: str) -> Axes:
    band = ax.axhspan(*ndtri([0.025, 0.975]), color=style.GREY, alpha=0.1, lw=0)
    ax.axhline(0, color=style.GREY, lw=1)
    entries = _specimens(ax, x, checks.lives.left_out.score, _failed(checks))
    return _finish(ax, [*entries, (band, "95% of the model")], label, _SCORE)


def scatter_by_load(checks: Checks, ax: Axes | None = None) -> Axes:
    """Leave-one-out residuals against load."""
    return _residuals(checks, style.axes(ax), checks.tests.frame["load"].to_numpy(float), checks.tests.load.label)


def scatter_by_location(checks: Checks, ax: Axes | None = None) -> Axes:
    """Leave-one-out residuals at each location."""
    if not (places := repeated(checks.tests, "location")):
        raise InputError("This table has no locations that repeat. Plot scatter_by_load instead.")
    ax = style.axes(ax)
    return _residuals(checks, ax, _side_by_side(ax, places), "location")


def _side_by_side(ax: Axes, places: dict[str, np.ndarray]) -> np.ndarray:
    """A tick for each label, and each specimen's position near its own."""
    x = np.full(len(next(iter(places.values()))), np.nan)
    for index, rows in enumerate(places.values()):
        x[rows] = index + np.linspace(-0.2, 0.2, rows.sum() + 2)[1:-1]
    step, labels = -(-len(places) // _TICKS), [style.literal(label, 16) for label in places]
    crowded = len(labels[::step]) * (max(map(len, labels)) + 1) > 70
    ax.set_xticks(range(len(places))[::step], labels[::step], rotation=90 if crowded else 0, fontsize=8)
    return x


def unused_column(test: ColumnTest, checks: Checks, ax: Axes | None = None) -> Axes:
    """Residuals against a column that the model leaves out."""
    ax, column, failed = style.axes(ax), test.column, _failed(checks)
    if factor := column.factor:
        x = _side_by_side(ax, {label: column.known & (factor.index == k) for k, label in enumerate(factor.levels)})
    else:
        x = np.asarray(column.values)
    ax.axhline(0, color=style.GREY, lw=1)
    return _finish(ax, _specimens(ax, x, test.scores, failed), column.name, "residual (normal score)")


def sizes(checks: Checks, ax: Axes | None = None) -> Axes:
    """Measured defect sizes or valley depths in parts of each size, beside the model's."""
    if not (measured := checks.lives.sizes):
        raise InputError('This fit has no measured sizes with a distribution. Fit with `curve="el-haddad"` first.')
    ax, (low, middle, high) = style.axes(ax), measured.bands
    if measured.extent_label:
        beside = (measured.levels.max() / measured.levels.min()) ** (0.03 if len(measured.levels) < 10 else 0)
        x = measured.extent
        model = ax.errorbar(measured.levels * beside, middle, [middle - low, high - middle], fmt="s", color=style.GREY)
        ax.set_xscale("log")
        style.plain_log(ax.xaxis)
    else:
        x = np.argsort(np.argsort(measured.size)) + 1
        model = ax.axhspan(low[0], high[0], color=style.GREY, alpha=0.1, lw=0), ax.axhline(middle[0], color=style.GREY)  # type: ignore[assignment]
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    dots = ax.plot(x, measured.size, "o", color=style.BLUE, alpha=0.8, ms=5, mew=0)[0]
    ax.set_ylim(bottom=0)
    entries: Entries = [(dots, "measured"), (model, "the model: median, and 5% to 95%")]
    return _finish(ax, entries, measured.extent_label or "specimens, in order of size", measured.size_label)


def _allowable(checks: Checks) -> str:
    return f"{100 * checks.survival:g}/{100 * checks.confidence:g} allowable"


def influence(checks: Checks, ax: Axes | None = None) -> Axes:
    """How far the allowable moves when each specimen is left out."""
    ax, rows, rough = style.axes(ax), checks.tests.rows, checks.lives.left_out.unreliable
    move = 100 * (checks.lives.left_out.shift - 1)
    ax.vlines(rows, 0, move, color=style.GREY, lw=0.6)
    ax.axhline(0, color=style.GREY, lw=1)
    entries = _specimens(ax, rows, move, _failed(checks))
    if rough.any():
        rings = ax.plot(rows[rough], move[rough], "s", ms=11, color=style.BLACK, mfc="none")[0]
        entries.append((rings, "rough: high Pareto k"))
    most = int(np.abs(np.log(checks.lives.left_out.shift)).argmax())
    side = -1 if rows[most] > rows.mean() else 1
    look: dict[str, Any] = {"textcoords": "offset points", "ha": "right" if side < 0 else "left", "va": "center"}
    ax.annotate(f"row {rows[most]}", (rows[most], move[most]), (9 * side, 0), fontsize=8, **look)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _finish(ax, entries, "row of the table", f"change in the {_allowable(checks)} (%)")


def prior_curves(checks: Checks, ax: Axes | None = None) -> Axes:
    """Curves drawn from the priors, behind the tests."""
    ax, prior, frame = style.axes(ax), checks.lives.prior, checks.tests.frame
    if prior.overlay:
        return _finish(ax, _overlay(ax, prior.overlay, 0, "priors"), "life (cycles)", "share surviving")
    cycles, load = (frame[name].to_numpy(float)[prior.rows] for name in ("cycles", "load"))
    lines = ax.plot(np.clip(prior.cycles, 1e-3, 1e30).T, prior.loads, color=style.GREY, lw=0.7, alpha=0.45)
    entries = _specimens(ax, cycles, load, _failed(checks)[prior.rows], ">")
    ax.set(xscale="log", yscale="log", xlim=(cycles.min() / 1000, cycles.max() * 1000))
    ax.minorticks_off()
    style.plain_log(ax.yaxis)
    label = "median curve from the priors" + (f": {style.literal(prior.label, 28)}" if prior.label else "")
    return _finish(ax, [*entries, (lines[0], label)], "life (cycles)", checks.tests.load.label)


def prior_sensitivity(checks: Checks, ax: Axes | None = None) -> Axes:
    """Each allowable under narrower and wider priors, over its own value."""
    if not _refitted(checks):
        raise InputError("These checks have no fits with other priors. Check again with sensitivity=True.")
    ax, entries = style.axes(ax), []
    rows = checks.sensitivity[:: -(-len(checks.sensitivity) // _TICKS)]
    for key, label, index in (("narrower", "priors half as wide", 0), ("wider", "priors twice as wide", 1)):
        if key in rows[0]:
            ratios, y = [row[key] / row["allowable"] for row in rows], np.arange(len(rows)) + 0.16 * index - 0.08
            entries.append((ax.plot(ratios, y, style.marker(index), color=style.colour(index))[0], label))
    ax.axvline(1, color=style.GREY, lw=1)
    limits = [ax.axvline(ratio, color=style.GREY, lw=1, ls="--") for ratio in (1 / LARGE_MOVE, LARGE_MOVE)]
    ax.set(xscale="log", ylim=(len(rows) - 0.5, -0.5))
    style.plain_log(ax.xaxis)
    ax.set_yticks(range(len(rows)), [style.literal(row["at"], 30) for row in rows], fontsize=8)
    label = f"{_allowable(checks)}, over that with the fit's priors"
    return _finish(ax, [*entries, (limits[0], f"factor of {LARGE_MOVE:g}")], label, "")


def _refitted(checks: Checks) -> bool:
    return any("narrower" in row or "wider" in row for row in checks.sensitivity)


def figures(checks: Checks) -> list[tuple[str, str, Callable[[Axes], Axes]]]:
    """The title, the caption and a function that draws on given axes, for each figure that applies."""
    names = {finding.name for finding in checks.findings}
    residuals = "A run-out's residual is only a lower bound."
    every: list[tuple[Callable[..., Axes], Any, str, str]] = [
        (
            kaplan_meier,
            True,
            "Survival against simulated campaigns",
            "Bold: Kaplan-Meier survival of the tests. Thin: the same campaign simulated from the fit, and stopped "
            "as the tests were. The bold line should look like one of the thin ones.",
        ),
        (
            probability,
            True,
            "Leave-one-out probability plot",
            "Each failure as the other specimens predict it, at a position that allows for run-outs. Points below "
            "the band at the left are lives shorter than the model allows, which is the unsafe side.",
        ),
        (
            predicted_life,
            True,
            "Predicted against tested life",
            "Each median is predicted from the other specimens, given this one's build, location and measured size "
            "where the model uses them. Points below the line fell short of it.",
        ),
        (
            scatter_by_load,
            "scatter by load" in names,
            "Residuals by load",
            f"A bend means a wrong curve, and a funnel means wrong scatter. {residuals}",
        ),
        (
            scatter_by_location,
            "scatter by location" in names,
            "Residuals by location",
            f"Each location should scatter alike about zero. {residuals}",
        ),
        (
            sizes,
            checks.of_lives and checks.lives.sizes,
            "Measured sizes against the model",
            "About nine in ten measured sizes should lie within the model's range.",
        ),
        (
            influence,
            True,
            "Influence of each specimen",
            "How far the life allowable moves without each specimen, at the tested load where it moves most, "
            "estimated without fitting again. A specimen below zero is holding the allowable up.",
        ),
        (
            prior_curves,
            True,
            "What the priors allow",
            "Curves drawn from the priors alone. They should spread far wider than the tests, and include them.",
        ),
        (
            prior_sensitivity,
            _refitted(checks),
            "Sensitivity to the priors",
            "The life allowable after fitting again with every prior half and twice as wide. Lives are counted up "
            "to the longest test.",
        ),
    ]
    every = every if checks.of_lives else []
    for test in [test for test in checks.columns if test.flagged] or checks.columns[:1]:
        why = "Life depends on it." if test.flagged else "Of those left out it comes nearest to mattering."
        effect = f" The effects of the {plural(test.within)} are left in." if test.within else ""
        caption = f"The model does not use this column. {why}{effect} {residuals}"
        every.append((partial(unused_column, test), True, f"Residuals by {test.column.name}", caption))
    return [(title, caption, partial(draw, checks)) for draw, applies, title, caption in every if applies]
