"""Life over the build plate, and the worst place on it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from probfat._text import number, quantity, supported
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.notices import warn
from probfat.prediction.series import Series, curves, only
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.series import bounds, checked, load_words, one_load, plot_draws, query

_MOST_LABELS = 36  # locations that are named in the picture
_CONTENDERS = 3  # places that are worked out again from all draws, to settle the worst


@dataclass(frozen=True)
class _Survey:
    places: list[dict[str, Any]]
    lives: np.ndarray  # the quantity shown, at each place
    bands: np.ndarray  # allowable, estimate and upper bound, by places
    quoted: dict[int, str]  # the places worked out from all draws, as the queries print them
    worst: int
    sentence: str


def has_places(model: FatigueModel) -> bool:
    return bool(model.plate or model.locations)


def _places(model: FatigueModel) -> list[dict[str, Any]]:
    if not model.plate:
        return [{"location": label} for label in model.factors["location"].levels]
    count = 7 if model.random_size else 13
    x, y = (np.linspace(*ends, count).tolist() for ends in model.plate.extent.values())
    return [{"x": across, "y": up} for up in y for across in x]


def _survey(fit: Fit, series: Series, load: float, share: float, confidence: float, key: str) -> _Survey:
    model, places = fit.model, _places(fit.model)
    values = plot_draws(fit, confidence)
    populations = [query(model, values, series.at | place, confidence).population for place in places]
    draws = np.array([population.life(np.log(load), 1 - share) for population in populations])
    bands = np.exp(bounds(draws, confidence))
    lives = bands[int(key == "estimate")]
    # A figure that is quoted must be the one that `life` gives, so it takes every draw.
    exact, named = {}, not model.plate and len(places) <= _MOST_LABELS
    for index in np.argsort(lives)[: None if named else _CONTENDERS]:
        asked = query(model, fit.values, series.at | places[index], confidence)
        exact[int(index)] = asked.life(load, share)
        warn(*asked.scope.notices)
    worst = min(exact, key=lambda index: exact[index][key])
    row = exact[worst]
    if not 0 < row[key] < np.inf:
        raise InputError(
            f"At {load_words(fit, load)} the worst place has a life of {number(row[key])}, which cannot be mapped. "
            f"Choose a {'higher' if row[key] else 'lower'} `load`."
        )
    lives[list(exact)] = [result[key] for result in exact.values()]
    np.maximum(lives, row[key], out=lives)
    place = places[worst]
    if "location" in place:
        where = f"location {place['location']}"
    else:
        where = ", ".join(f"{axis} = {quantity(place[axis], model.table.units.get(axis))}" for axis in "xy")
    quoted = {
        index: supported(result[key], result["allowable_mcse"]) if key == "allowable" else number(result[key], 3)
        for index, result in exact.items()
    }
    life = quoted[worst]
    # On a flat plate some corner is still the lowest, so say how sure it is that this place differs.
    sure = np.mean(draws[worst] < np.sort(draws, axis=0)[len(places) // 2])
    sentence = (
        f"Worst place: {where}, with {_shown(key, share, confidence)} of {life} cycles at {load_words(fit, load)}"
        f"{' (extrapolated)' if row['extrapolated'] else ''}. It is worse than the middling place with probability "
        f"{'above 0.99' if sure > 0.99 else f'{sure:.2f}'}."
    )
    return _Survey(places, lives, bands, quoted, worst, sentence)


def _shown(key: str, share: float, confidence: float) -> str:
    return marks.allowable_name(share, confidence) if key == "allowable" else f"{marks.percent(share)}% life"


def _coordinates(model: FatigueModel) -> np.ndarray | None:
    """x and y of each labelled location, where the table gives every one a place of its own."""
    frame, locations = model.table.frame, model.factors["location"]
    if not {"x", "y"} <= set(frame):
        return None
    points = frame[["x", "y"]].groupby(locations.index).mean().to_numpy(float)
    return points.T if np.isfinite(points).all() and len(np.unique(points, axis=0)) == len(points) else None


def _map(ax: Axes, model: FatigueModel, survey: _Survey, points: np.ndarray | None, label: str) -> None:
    """A smooth field over the tested area or, given the `points` of locations, a square for each."""
    finite = survey.lives[np.isfinite(survey.lives)]
    low, high = finite.min(), max(finite.max(), 1.2 * finite.min())
    look: dict[str, Any] = {"cmap": "cividis", "norm": LogNorm(low, high)}
    lives, entries = np.minimum(survey.lives, high), []
    if points is None:
        assert model.plate
        x, y = (np.array([place[axis] for place in survey.places]) for axis in "xy")
        shape = (round(len(x) ** 0.5), -1)
        steps = np.geomspace(low * 0.999, high * 1.001, 15)
        drawn: Any = ax.contourf(x.reshape(shape), y.reshape(shape), lives.reshape(shape), steps, **look)
        dots: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 4, "mec": "black", "mew": 0.7}
        ax.plot(model.plate.x, model.plate.y, color="white", **dots)
        entries.append(marks.line_entry("specimens", "white", **dots))
        ax.use_sticky_edges = False
        ax.margins(0.07)
    else:
        x, y = points
        named = len(x) <= _MOST_LABELS
        narrow = ax.bbox.width < 4 * ax.figure.dpi  # then labels of one line would run together
        gap = "\n" if narrow else " "
        drawn = ax.scatter(x, y, 330 if len(x) <= 20 else 90, lives, marker="s", edgecolors="black", lw=0.5, **look)
        for index, (place, *point) in enumerate(zip(survey.places, x, y, strict=True) if named else ()):
            text = f"{style.literal(place['location'], 12)}:{gap}{survey.quoted[index]}"
            below = (0, -13 if len(x) <= 20 else -8)
            ax.annotate(text, tuple(point), below, textcoords="offset points", ha="center", va="top", size=7.5)
        ax.margins(0.17, 0.3 if narrow else 0.17)
    star: dict[str, Any] = {"marker": "X", "linestyle": "none", "markersize": 11, "mec": "white", "mew": 1}
    ax.plot(x[survey.worst], y[survey.worst], color=style.ORANGE, gid="worst", **star)
    style.plain_log(ax.figure.colorbar(drawn, ax=ax, label=label).ax.yaxis)
    units = {axis: f" ({marks.unit(unit)})" if (unit := model.table.units.get(axis)) else "" for axis in "xy"}
    ax.set(xlabel=f"x{units['x']}", ylabel=f"y{units['y']}")
    entries.append(marks.line_entry("worst place", style.ORANGE, **star))
    style.legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)


def _ranking(ax: Axes, survey: _Survey, share: float, confidence: float) -> None:
    """Locations with no coordinates, the worst at the top."""
    order = np.argsort(survey.lives, kind="stable")[:_MOST_LABELS]
    order = order[np.argsort(order != survey.worst, kind="stable")]
    finite = survey.bands[np.isfinite(survey.bands) & (survey.bands > 0)]
    low, middle, high = np.clip(survey.bands[:, order], 1e-30, 1e30)
    rank = np.arange(len(order))
    dots: dict[str, Any] = {"linestyle": "none", "markersize": 6}
    ax.barh(rank, high - low, 0.6, low, color=style.BLUE, alpha=style.BAND_ALPHA + 0.07)
    ax.plot(middle, rank, color=style.BLUE, marker="o", gid="estimate", **dots)
    ax.plot(low, rank, color=style.ORANGE, marker="D", gid="allowable", **dots)
    ax.set_yticks(rank, [style.literal(survey.places[index]["location"], 24) for index in order], size=8)
    name = (
        "location" if len(order) == len(survey.places) else f"the worst {len(order)} of {len(survey.places)} locations"
    )
    ax.set(xscale="log", xlim=(finite.min() / 1.5, finite.max() * 1.5), xlabel="life (cycles)", ylabel=name)
    ax.set_ylim(len(order) - 0.4, -0.6)
    style.grid(ax)
    entries = [
        marks.line_entry(marks.allowable_name(share, confidence), style.ORANGE, marker="D", **dots),
        marks.line_entry(f"{marks.percent(share)}% life", style.BLUE, marker="o", **dots),
        marks.band_entry(confidence, style.BLUE),
    ]
    style.legend(ax, entries, loc="upper right")


def plate(
    fit: Fit,
    ax: Axes | None = None,
    *,
    load: float | None = None,
    show: Literal["allowable", "estimate"] = "allowable",
    survival: float = 0.9,
    confidence: float = 0.95,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw the allowable life at each place on the build plate.

    A plate effect gives a smooth map. Labelled locations give a square each where the table has x and y, and
    otherwise a ranking. The title names the worst place, and ``ax.get_label()`` returns that sentence.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    load : float, optional
        In the table's kind and unit. By default, the load with the most failures.
    show : {"allowable", "estimate"}, default "allowable"
        Which life to draw.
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
        If the model has no effect of place.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["models/synthetic_17-4_locations.toml"])
    >>> ax = pf.plot.plate(fit)
    """
    (share,), confidence = checked(fit, survival, confidence, allow_unconverged, one=True)
    model = fit.model
    if not has_places(model):
        raise InputError("This fit has no effect of place. Fit with location or plate in `effects` first.")
    if show not in ("allowable", "estimate"):
        raise InputError(f"show is allowable or estimate, not {show!r}.")
    series = only(curves(model, at))
    if given := [key for key in _places(model)[0] if key in series.choice]:
        raise InputError(f"This plot shows every place. Leave {given[0]} out of `at`.")
    survey = _survey(fit, series, one_load(model, series, load), share, confidence, show)
    ax, points = style.axes(ax), None if model.plate else _coordinates(model)
    if model.plate or points is not None:
        _map(ax, model, survey, points, f"{_shown(show, share, confidence)} (cycles)")
    else:
        _ranking(ax, survey, share, confidence)
    scope = query(model, plot_draws(fit, confidence), series.at | survey.places[0], confidence).scope
    population = ", ".join(word for word in scope.words if word != scope.place)
    sentence = f"{series.label}. {survey.sentence}" if series.label else survey.sentence
    style.heading(ax, sentence, f"For {population}", description=sentence)
    marks.stamp(ax, fit.converged)
    return ax
