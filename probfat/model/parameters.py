"""Parameters and their priors.

A parameter is `offset + span * link(centre + scale * raw)`, where `raw` is standard normal, or standard
half-normal for a spread that may vanish. A learned prior first bends `raw`, which lengthens its tails.
"""

import difflib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
from scipy.special import ndtri

from probfat import _array as xp
from probfat._array import Array
from probfat._text import number
from probfat.errors import InputError
from probfat.model.spec import Prior

Values = dict[str, Array]
Naming = Callable[[str, Array], Array]  # gives a parameter or an effect its name in a PyMC model
Z95 = 1.959963984540054
RELATIVE = "multiple of scatter"  # ends the name of a prior whose range is that
_LN_ROOT_TAU = 0.5 * np.log(2 * np.pi)


class Draw(Protocol):
    """Supplies a vector of normal variates: as a PyMC variable, from a posterior, or at random."""

    def __call__(self, name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array: ...


@dataclass(frozen=True)
class Parameter:
    """One unknown of a curve or a term, with its default prior.

    The prior is lognormal from one finite bound, logit-normal between two, and normal with none.

    Attributes
    ----------
    name : str
        Its name in ``p``, in the summary and in the option ``priors``.
    meaning : str
        What it is, for the report.
    low : float or array
        The lower end of the range that holds 95% of the prior. An array has one entry per group.
    high : float or array
        The upper end. Equal ends fix the value.
    bounds : tuple, default (0, inf)
        It lies strictly between these.
    unit : str, optional
        Its unit, for the report.
    shared : bool, default False
        Whether all groups have one value.
    spread : bool, default False
        Whether it is a standard deviation that may vanish. A range from zero is then half-normal.
    follows : tuple, optional
        The name of another parameter, and its prior correlation with this one.
    origin : str, default "default"
        Who set the prior: "default", "learned", "user" or "size prior".
    tails : float, default 0
        How much longer its tails are than the normal distribution's, between 0 and about 1.
    skew : float, default 0
        With `tails`, how much longer the upper one is than the lower.
    least_scatter : float, optional
        If given, the range is in multiples of the specimens' scatter, to which this is added in quadrature.

    Examples
    --------
    >>> import probfat as pf
    >>> pf.Parameter("rate", "the fall in ln life per reference load", 1, 30).fixed
    False
    """

    name: str
    meaning: str
    low: Any
    high: Any
    bounds: tuple[Any, Any] = (0.0, np.inf)
    unit: str | None = None
    shared: bool = False  # one value for all groups
    spread: bool = False
    follows: tuple[str, Any] | None = None  # another parameter, and its prior correlation with this one
    origin: Literal["default", "learned", "user", "size prior"] = "default"
    tails: Any = 0.0
    skew: Any = 0.0
    least_scatter: float | None = None

    @property
    def stated(self) -> bool:
        """Whether its prior is the user's, and not one of probfat's."""
        return self.origin not in ("default", "learned")

    @property
    def fixed(self) -> bool:
        """Whether the two ends of its range are equal."""
        return bool(np.all(self.low == self.high))

    @property
    def half(self) -> bool:
        """Whether its prior is half-normal."""
        return self.spread and bool(np.all((self.low == 0) | (self.low == self.high)))


def bent(score: Array, tails: Array, skew: Array) -> Array:
    """A normal score with longer tails, and a longer upper one if `skew` is positive: Johnson's SU distribution."""
    growth = xp.exp(tails * score + skew)
    return ((growth - 1 / growth) / 2 - np.sinh(skew)) / tails


def unbent(x: Array, tails: Array, skew: Array) -> tuple[Array, Array]:
    """The score that `bent` turns into `x`, and ln of its slope there."""
    sinh = x * tails + np.sinh(skew)
    cosh = xp.hypot(sinh, 1.0)
    return (xp.log(sinh + cosh) - skew) / tails, xp.log(cosh)


def _shaped(score: Array, tails: Array, skew: Array) -> Array:
    """`bent`, or the score itself where `tails` is 0."""
    plain = 1.0 * (tails < 1e-9)
    return xp.where(plain > 0.5, score, bent(score, tails + plain, skew))


def _coefficients(item: Parameter, index: int, width: float) -> list[float]:
    """Centre, scale, offset, span and link for one group's range."""
    low, high, lower, upper = (end[index] for end in (item.low, item.high, *item.bounds))
    least, most = _shaped(np.array([-Z95, Z95]), item.tails[index], item.skew[index])
    if low == high:
        return [0.0, 0.0, low, 0.0, 0]
    if item.half:
        return [0.0, width * high / most, 0.0, 1.0, 0]
    ends = np.array([low, high])
    if np.isfinite(lower) and np.isfinite(upper):
        offset, span, link, ends = lower, upper - lower, 2, np.log((ends - lower) / (upper - ends))
    elif np.isfinite(lower):
        offset, span, link, ends = lower, 1.0, 1, np.log(ends - lower)
    elif np.isfinite(upper):
        offset, span, link, ends = upper, -1.0, 1, np.log(upper - ends)
    else:
        offset, span, link = 0.0, 1.0, 0
    scale = abs(ends[1] - ends[0]) / (most - least)
    return [ends.mean() - scale * (least + most) / 2, width * scale, offset, span, link]


def _specimen_scale(scatter: Array, least: Array) -> Array:
    """What a relative spread is a multiple of: the groups' typical scatter, with `least` added in quadrature."""
    typical = xp.exp(xp.log(scatter).sum(axis=-1, keepdims=True) / scatter.shape[-1])
    return xp.hypot(typical, least)


def _transform(x: Array, offset: Array, span: Array, link: Array) -> Array:
    positive = xp.exp(xp.minimum(x, 200.0))
    return offset + span * xp.where(link < 0.5, x, xp.where(link < 1.5, positive, positive / (1 + positive)))


class Priors:
    """All parameters of a model, with the user's ranges and fixed values applied."""

    def __init__(
        self,
        defaults: Sequence[Parameter],
        groups: Sequence[str],
        given: Mapping[str, Prior],
        width: float,
        modes: int = 1,
    ) -> None:
        """With several failure `modes`, `groups` names each mode of each group."""
        self.groups, self.width, self.modes = list(groups), width, modes
        self.parameters = {item.name: self._per_group(item) for item in defaults}
        if twice := [name for name, count in Counter(item.name for item in defaults).items() if count > 1]:
            raise InputError(f"Two parts of this model have a parameter {twice[0]}. Rename the column or the term.")
        for key in sorted(given, key=lambda key: "[" in key):  # a group's own prior wins
            self._apply(key, given[key])
        self.data: dict[str, np.ndarray] = {}
        self._slices: dict[str, tuple[str, slice]] = {}
        self._sizes: dict[str, int] = {}
        for block, half in (("constants", False), ("spreads", True)):
            items = [item for item in self.parameters.values() if item.half == half]
            rows: list[list[float]] = []
            for item in items:
                self._slices[item.name] = block, slice(len(rows), len(rows) + len(item.low))
                rows += [_coefficients(item, index, width) for index in range(len(item.low))]
            if rows:
                self._sizes[block] = len(rows)
                self.data[f"{block}_prior"] = np.array(rows).T
            if any(item.tails.any() for item in items):
                self.data[f"{block}_shape"] = np.hstack([[item.tails, item.skew] for item in items])
        for name, item in self.parameters.items():
            if item.least_scatter is not None:
                self.data[f"{name}_least_scatter"] = np.array([item.least_scatter])
        self._correlate()

    def _per_group(self, item: Parameter) -> Parameter:
        size = 1 if item.shared else len(self.groups)
        given = (item.low, item.high, *item.bounds, item.tails, item.skew)
        low, high, lower, upper, tails, skew = (np.full(size, entry, float) for entry in given)
        return replace(item, low=low, high=high, bounds=(lower, upper), tails=tails, skew=skew)

    def _apply(self, key: str, prior: Prior) -> None:
        name, _, group = key.partition("[")
        if name not in self.parameters:
            close = difflib.get_close_matches(name, self.parameters, 1)
            raise InputError(
                f"This model has no parameter {name!r}. {f'Did you mean {close[0]!r}? ' if close else ''}"
                f"Priors can be set on: {', '.join(self.parameters)}."
            )
        item = self.parameters[name]
        if group and (item.shared or group[:-1] not in self.groups):
            raise InputError(f"There is no {key}. Set the prior on one of: {', '.join(self.labels(name))}.")
        chosen = [self.groups.index(group[:-1])] if group else slice(None)
        low, high = prior if isinstance(prior, tuple) else (prior, prior)
        lower, upper = item.bounds[0][chosen].max(), item.bounds[1][chosen].min()
        # Only these may sit on a bound: a term switched off, or a knee that ends level.
        on_bound = (low == 0 and item.spread) or (low == high and (name, low) in _DEGENERATE)
        if not (on_bound and high <= upper) and not lower < low <= high < upper:
            raise InputError(
                f"The prior on {key} must lie between {number(lower)} and {number(upper)}, ends excluded: "
                f"it is {item.meaning}. Correct the value or the range."
            )
        lows, highs, tails = item.low.copy(), item.high.copy(), item.tails.copy()
        lows[chosen], highs[chosen], tails[chosen] = low, high, 0.0
        follows = item.follows if item.follows and item.follows[0] == name and not group else None
        self.parameters[name] = replace(
            item, low=lows, high=highs, origin="user", follows=follows, tails=tails, least_scatter=None
        )
        # A learned correlation is with the place in the learned range, which says nothing of the user's.
        for follower in self.parameters.values():
            if follower.origin == "learned" and follower.follows and follower.follows[0] == name:
                self.parameters[follower.name] = replace(follower, follows=None)

    def _correlate(self) -> None:
        followers = [item for item in self.parameters.values() if item.follows and not item.half]
        if followers:
            leader, share = np.arange(self._sizes["constants"]), np.zeros(self._sizes["constants"])
            for item in followers:
                assert item.follows
                following, leading = self._slices[item.name][1], self._slices[item.follows[0]][1]
                leader[following], share[following] = np.arange(leading.start, leading.stop), item.follows[1]
                if following == leading:  # each mode follows the first of its group
                    mode = np.arange(len(item.low)) % self.modes
                    leader[following] -= mode
                    share[following] *= mode > 0
            self.data |= {"prior_leader": leader, "prior_correlation": share}

    def define(self, draw: Draw, data: Values, scatter: Array = None) -> Values:
        """Every parameter, with a last axis over the groups (of length 1 if shared).

        `scatter` is what a relative spread is a multiple of, where it is not among these parameters.
        """
        blocks = {}
        for block, size in self._sizes.items():
            raw = draw(f"{block}_raw", size, half=block == "spreads")
            if block == "constants" and "prior_leader" in data:
                share = data["prior_correlation"]
                raw = share * raw[..., data["prior_leader"]] + (1 - share**2) ** 0.5 * raw
            if f"{block}_shape" in data:
                raw = _shaped(raw, data[f"{block}_shape"][0], data[f"{block}_shape"][1])
            centre, scale, offset, span, link = (data[f"{block}_prior"][row] for row in range(5))
            x = centre + scale * raw
            blocks[block] = offset + x if block == "spreads" else _transform(x, offset, span, link)
        values = {name: blocks[block][..., part] for name, (block, part) in self._slices.items()}
        for name, item in self.parameters.items():
            if item.least_scatter is not None:
                basis = _specimen_scale(values.get("scatter", scatter), data[f"{name}_least_scatter"])
                values[name] = values[name] * basis
        return values

    def _score(self, name: str, values: Values) -> tuple[Array, Array]:
        """The normal score that gives this value of a positive parameter, and ln of the value's slope by that score."""
        item, (block, part) = self.parameters[name], self._slices[name]
        centre, scale = self.data[f"{block}_prior"][:2, part]
        if item.least_scatter is not None:
            scale = scale * _specimen_scale(values["scatter"], item.least_scatter)
        if item.half:
            x, ln_slope = values[name] / scale, xp.log(scale)
        else:
            x, ln_slope = (xp.log(values[name]) - centre) / scale, xp.log(scale * values[name])
        if not item.tails.any():
            return x, ln_slope
        score, ln_bend = unbent(x, item.tails, item.skew)
        return score, ln_slope + ln_bend

    def log_density(self, name: str, values: Values) -> Array:
        """ln of the prior density of a positive parameter that the user has not stated, by group."""
        score, ln_slope = self._score(name, values)
        return -0.5 * score**2 - ln_slope - _LN_ROOT_TAU + np.log(2) * self.parameters[name].half

    def log_dependence(self, names: Sequence[str], values: Values) -> Array:
        """ln of the joint prior density of such parameters over the product of their own, by group."""
        total = 0.0
        for name in names:
            leader, correlation = self.parameters[name].follows or (name, 0.0)
            if leader != name and leader in names:
                score, free = self._score(name, values)[0], 1 - correlation**2
                departure = score - correlation * self._score(leader, values)[0]
                total = total + (score**2 - departure**2 / free - np.log(free)) / 2
        return total

    def log_normal(self, name: str) -> np.ndarray:
        """The mean and sd of ln of a parameter whose prior is lognormal, each by group."""
        block, part = self._slices[name]
        return np.asarray(self.data[f"{block}_prior"][:2, part])

    def place_of(self, name: str) -> slice:
        """Where a parameter's variates lie in their block."""
        return self._slices[name][1]

    def is_plain_lognormal(self, name: str) -> bool:
        """Whether ln of a parameter is a straight line in its own variate, on which no other parameter depends."""
        item, (block, part) = self.parameters[name], self._slices[name]
        _, scale, offset, _, link = self.data[f"{block}_prior"][:, part]
        tied = item.follows or any(other.follows and other.follows[0] == name for other in self.parameters.values())
        return bool(not tied and not item.tails.any() and ((link == 1) & (offset == 0) & (scale > 0)).all())

    def labels(self, name: str) -> list[str]:
        """`slope`, or `slope[as_built]` and `slope[machined]`."""
        if len(self.groups) == 1 or (name in self.parameters and self.parameters[name].shared):
            return [name]
        return [f"{name}[{group}]" for group in self.groups]

    def narrowing(self, raw: Values) -> dict[str, np.ndarray]:
        """Posterior over prior standard deviation, for each parameter: near 1 where the data say little."""
        prior_sd = {"constants": 1.0, "spreads": np.sqrt(1 - 2 / np.pi)}
        return {
            name: raw[f"{block}_raw"][..., part].std(axis=0) / prior_sd[block]
            for name, (block, part) in self._slices.items()
        }

    def in_conflict(self, raw: Values, limit: float) -> list[str]:
        """The parameters whose posterior median lies more than `limit` prior standard deviations out."""
        return [
            label
            for name, (block, part) in self._slices.items()
            for label, score in zip(self.labels(name), np.median(raw[f"{block}_raw"][..., part], axis=0), strict=True)
            if abs(score) > limit
        ]

    def rows(self) -> list[dict[str, Any]]:
        """The priors as a table: family, and the range that holds 95%."""
        rows = []
        for name, item in self.parameters.items():
            block, part = self._slices[name]
            for index, label in enumerate(self.labels(name)):
                centre, scale, offset, span, link = self.data[f"{block}_prior"].T[part][index]
                ends = _shaped(np.array([0 if item.half else -Z95, Z95]), item.tails[index], item.skew[index])
                low, high = np.sort(_transform(centre + scale * ends, offset, span, link))
                family = "half-normal" if item.half else ("normal", "lognormal", "logit-normal")[int(link)]
                if item.tails[index]:
                    family = f"long-tailed {family}"
                if item.least_scatter is not None:
                    family = f"{family} {RELATIVE}"
                row = {"name": label, "prior": family if span else "fixed", "low": float(low), "high": float(high)}
                rows.append(row | {"unit": item.unit or "", "origin": item.origin, "meaning": item.meaning})
        return rows


_DEGENERATE = {
    ("slope_ratio", np.inf),
    ("slope_ratio", 1.0),
    ("fatigue_limit", 0.0),
    ("volume_exponent", 0.0),
}
_DEGENERATE |= {("walker_exponent", 0.0), ("walker_exponent", 1.0), ("paris_ratio_exponent", 0.0)}


def random_draw(rng: np.random.Generator, count: int) -> Draw:
    """Variates from the prior, with a first axis of length `count`."""

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        variates = sd * rng.standard_normal((count, size))
        return np.abs(variates) if half else variates

    return draw


def stratified_normal(count: int, stream: int) -> np.ndarray:
    """One standard normal variate per draw, evenly spread, in an order that `stream` fixes."""
    return np.random.default_rng(stream).permutation(ndtri((np.arange(count) + 0.5) / count))


def stored_draw(raw: Values) -> Draw:
    """Variates that a sampler has produced."""

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        return raw[name]

    return draw


def mode_key(name: str, mode: int) -> str:
    """Where `p` holds a parameter of a failure mode. The first mode has the plain name."""
    return f"{name}|{mode}" if mode else name


def of_mode(p: Values, mode: int) -> Values:
    """The inputs of one failure mode, under their plain names."""
    return {name: p.get(mode_key(name, mode), value) for name, value in p.items() if "|" not in name}


def unnamed(name: str, value: Array) -> Array:
    return value


def merged(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The entries of several dicts in one."""
    return {name: value for part in parts for name, value in part.items()}


def has_axes(value: Array) -> bool:
    return bool(getattr(value, "ndim", 0))


def draw_count(values: Values) -> int:
    return len(next(iter(values.values())))


def take(values: Values, draws: Any) -> Values:
    """Some of the draws. Anything without an axis of draws stays as it is."""
    return {name: value[draws] if np.ndim(value) else value for name, value in values.items()}


def with_node_axis(values: Values) -> Values:
    """The same values with a last axis of length 1, for quadrature nodes to fill."""
    return {name: value[..., None] if has_axes(value) else value for name, value in values.items()}


def thinned(values: Values, most: int) -> Values:
    """Evenly spaced draws from all chains: at least `most` of them, and under twice as many."""
    return take(values, slice(None, None, max(draw_count(values) // most, 1)))
