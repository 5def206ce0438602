"""The Gumbel plot of largest defects or deepest valleys."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from probfat._text import quantity
from probfat.api.base import At, BaseFit
from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.classical import gumbel_least_squares, gumbel_likelihood, gumbel_plot_points
from probfat.errors import InputError
from probfat.model import gumbel as distribution
from probfat.model.parameters import Values, draw_count, thinned
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.results import levels
from probfat.prediction.return_levels import size_population
from probfat.prediction.series import MOST_EXTENTS, rounded_extents
from probfat.report import style
from probfat.report.plots import marks

_CLASSICAL = {"least squares": (gumbel_least_squares, "--"), "maximum likelihood": (gumbel_likelihood, ":")}
_LOWEST, _HIGHEST = -2.0, 5.0  # reduced variates: about 0.06% and 99.3%


def _reduced(exceedance: Any) -> np.ndarray:
    return -np.log(-np.log1p(-np.clip(exceedance, 1e-300, 1 - 1e-16)))


def _scaled(model: Any, values: Values) -> np.ndarray:
    """The size at the reference volume that is as rare as each measured one, by the posterior medians."""
    sizes = model.sizes
    middle = {name: np.median(values[name], axis=0) for name in model.priors.parameters}
    p = model.by_group(middle, model.groups.index)
    rarity = distribution.exceedance(sizes.measured, *sizes.gumbel(p, sizes.ln_extent))
    return distribution.size_exceeded(np.clip(rarity, 1e-300, 1), *sizes.gumbel(p, 0.0))


def _sets(model: Any, values: Values, at: At) -> Iterator[tuple[dict[str, Any], np.ndarray, str]]:
    """Each line's `at`, its measured sizes and its name."""
    sizes, groups, role = model.sizes, model.groups, model.sizes.extent_role
    every = axes(model, at)
    keys = (groups.name, role, *(key for effect in sizes.effects for key in effect.keys()))  # noqa: SIM118 (no dict)
    if unused := [key for key in every if key not in keys and (key != "condition" or key in (at or {}))]:
        raise InputError(f"The distribution of sizes does not depend on {unused[0]}. Leave it out of `at`.")
    every = {key: value for key, value in every.items() if key in keys}
    parts, extents = np.ravel(every.pop(role, [])).tolist(), rounded_extents(sizes.extent)
    for choice in combinations(every):
        rows = sizes.known.copy()
        for name, factor in ({groups.name: groups} | sizes.factors()).items():
            if name in choice:
                rows &= factor.index == factor.find(choice[name])
        names = [f"{key} {value}".removeprefix("condition ") for key, value in choice.items()]
        distinct = np.unique(extents[rows])[::-1]
        lines: list[tuple[Any, np.ndarray, str]]
        if not role or not len(distinct):
            lines = [(sizes.reference, sizes.measured[rows], "")]
        elif len(distinct) > MOST_EXTENTS:
            lines = [(sizes.reference, _scaled(model, values)[rows], "sizes scaled to ")]
        else:
            masks = [rows & (extents == extent) for extent in distinct]
            lines = [(sizes.extent[mask].max(), sizes.measured[mask], "") for mask in masks]
        lines += [(part, np.empty(0), "") for part in parts if all(part != line[0] for line in lines)]
        for extent, measured, prefix in lines:
            size_words = [f"{prefix}{role} {quantity(extent, sizes.extent_unit)}"] if role else []
            yield choice | ({role: extent} if role else {}), measured, ", ".join(names + size_words)


def gumbel(
    fit: Fit | ExtremesFit,
    ax: Axes | None = None,
    *,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw largest sizes on Gumbel paper, with the fitted distribution, its band and the two classical lines.

    Up to four volumes (or areas or lengths) get a line each, and sizes from more are scaled to the largest.
    ``at={"volume": 5000}`` adds a line for that part.

    Parameters
    ----------
    fit : ExtremesFit or Fit
        The result of `probfat.extremes`, or a fatigue fit with Gumbel sizes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    confidence, at, allow_unconverged
        As for `probfat.Fit.life`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the fit has no Gumbel sizes.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> sizes = pf.extremes(pf.examples()["data/hastelloy_x_valleys.csv"])
    >>> ax = pf.plot.gumbel(sizes)
    """
    if not isinstance(fit, BaseFit) or not (fit.model.sizes and fit.model.sizes.random):
        raise InputError('This fit has no Gumbel sizes. Use `extremes()`, or fit with `curve="el-haddad"`.')
    fit.require_convergence(allow_unconverged)
    confidence = levels(None, confidence, draw_count(fit.values))[1]
    model, sizes = fit.model, fit.model.sizes
    values = thinned(fit.values, max(1000, round(20 / (1 - confidence))))
    sets = [
        (*size_population(model, values, choice), measured, name) for choice, measured, name in _sets(model, values, at)
    ]

    def band(exceedance: Any, grid: np.ndarray) -> np.ndarray:
        draws = [exceedance(np.full(draw_count(values), np.log(size)), slice(None)) for size in grid]
        return np.quantile(_reduced(draws), [1 - confidence, 0.5, confidence], axis=1)

    top = max(_HIGHEST, np.log(max(len(measured) for *_, measured, _ in sets) + 1) + 0.7)
    right = 0.0
    for exceedance, ln_typical, _, measured, _ in sets:
        coarse = np.exp(np.median(ln_typical)) * np.geomspace(1, 12, 12)
        low, middle, _ = band(exceedance, coarse)
        reach = np.interp(top, middle, coarse)
        bound = min(np.interp(_reduced(0.01), low, coarse), 2 * reach)  # the safe side of the 99% size
        right = max(right, reach, bound, *measured * 1.05)
    ax, grid, entries, classical = style.axes(ax), np.linspace(right / 500, right, 50), [], {}
    for index, (exceedance, _, _, measured, name) in enumerate(sets):
        colour, marker = style.colour(index), style.marker(index) if len(measured) else ""
        low, middle, high = band(exceedance, grid)
        ax.fill_between(grid, low, high, color=colour, alpha=style.BAND_ALPHA, linewidth=0)
        ax.plot(grid, middle, color=colour, linewidth=1.8, gid="estimate")
        if len(measured):
            marks.specimens(ax, *gumbel_plot_points(measured), np.ones(len(measured), bool), colour, marker)
        for method, (estimate, dashes) in _CLASSICAL.items() if len(set(measured)) > 2 else ():
            line, ends = estimate(measured), np.array([_LOWEST, top])
            ax.plot(line.mode + line.scale * ends, ends, dashes, color=colour, linewidth=1, gid=method)
            classical[method] = marks.line_entry(method, style.GREY, linestyle=dashes, linewidth=1)
        label = f"{style.literal(name, 48)} ({len(measured)} measured)" if name else f"{len(measured)} measured"
        entries.append(marks.line_entry(label, colour, linewidth=1.8, marker=marker, markersize=5))
    entries += [marks.line_entry("fitted", style.GREY, linewidth=1.8), marks.band_entry(confidence)]
    ax.set(xlim=(0, right), ylim=(_LOWEST, top), xlabel=marks.size_label(sizes), ylabel="reduced variate, −ln(−ln F)")
    shares = [share for share in (0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999) if _reduced(1 - share) < top]
    side = ax.secondary_yaxis("right")
    side.set_yticks(_reduced(1 - np.array(shares)), [marks.percent(share) for share in shares])
    side.set_ylabel("F, share of parts with no larger size (%)")
    style.grid(ax)
    style.legend(ax, [*entries, *classical.values()], loc="lower right")
    words = [word for word in sets[0][2].words if all(word in scope.words for _, _, scope, *_ in sets)]
    style.heading(ax, f"Largest {sizes.role.replace('_', ' ')}", "For " + ", ".join(words) if words else "")
    marks.stamp(ax, fit.converged)
    return ax
