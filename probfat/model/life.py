"""The life of a specimen, given a draw and the effects that it shares with others.

    z       = (r - shift) / sigma,  where the curve's residual r rises with ln N
    failure : log f(z) - ln sigma + ln(dr / d ln N)
    run-out : log(1 - F(z))
    failure at some time before N : log F(z)

Lives and loads are natural logarithms here. The likelihood, the queries, the checks and the simulations all start
from `FatigueModel.life`, which gives one of these distributions or a combination of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._roots import LN_LONGEST, LN_SHORTEST, solve
from probfat.life import Life, ScatterLife, SharedEffects, by_outcome
from probfat.life.base import NODE_AXIS, of_draws
from probfat.model.distributions import Distribution
from probfat.model.mechanics import Mechanics, total
from probfat.model.parameters import Values, take, with_node_axis

_STEP = 1e-3  # in ln N, of the central difference for dr / d ln N
_LAST_AXIS = (..., None)


@dataclass(frozen=True, eq=False)
class CurveLife(Life):
    """Scatter about a curve, for specimens of which all else is known.

    `offset` moves the residual's median, and `ln_stretch` widens its scatter.
    """

    mechanics: Mechanics
    family: Distribution
    p: Values
    ln_load: Array
    offset: Array = 0.0
    ln_stretch: Array = 0.0

    @cached_property
    def shift(self) -> Array:
        return self.mechanics.shift(self.p) + self.offset

    @cached_property
    def ln_sigma(self) -> Array:
        return total([self.mechanics.ln_sigma(self.p), self.ln_stretch])

    def residual(self, ln_n: Array) -> Array:
        """r: how far this life lies beyond the median curve."""
        return self.mechanics.residual(self.p, self.ln_load, ln_n)

    def _residual_and_ln_rate(self, ln_n: Array) -> tuple[Array, Array]:
        mechanics, p = self.mechanics, self.p
        if mechanics.explicit_life:
            return self.residual(ln_n), mechanics.curve.ln_rate(p, ln_n)
        if mechanics.curve.random_quantity:
            # The nodes are relative to the load. A knock-down moves that with life, so use the chain rule.
            before, after = (mechanics.knockdown(p, ln_n + step) for step in (-_STEP, _STEP))
            rate = (after - before) / (2 * _STEP)
            return self.residual(ln_n), xp.log1p(xp.maximum(rate, 0.0) * mechanics.curve.life_sensitivity(p))
        before, after = (self.residual(ln_n + step) for step in (-_STEP, _STEP))
        return (before + after) / 2, xp.log(xp.maximum((after - before) / (2 * _STEP), 1e-12))

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        (r, ln_rate), family = self._residual_and_ln_rate(ln_n), self.family.given(self.p)
        z = (r - self.shift) * xp.exp(-self.ln_sigma)

        def broke() -> Array:
            return by_outcome(
                untimed, lambda: family.log_cdf(z), lambda: family.log_density(z) - self.ln_sigma + ln_rate
            )

        return by_outcome(failed, broke, lambda: family.log_survival(z))

    def at_residual(self, residual: np.ndarray) -> np.ndarray:
        """The life that has this residual: infinite or minus infinite beyond all reason."""
        if self.mechanics.explicit_life:
            with np.errstate(all="ignore"):
                ln_n = self.mechanics.life_at(self.p, self.ln_load, residual)
            return np.where(ln_n > LN_LONGEST, np.inf, np.where(ln_n < LN_SHORTEST, -np.inf, ln_n))
        given = self.p | {"ln_load": self.ln_load, "residual": residual}
        shape = np.broadcast_shapes(*map(np.shape, given.values()))
        flat = {
            name: np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for name, value in given.items()
        }

        def excess(ln_n: np.ndarray, which: np.ndarray) -> np.ndarray:
            unsettled = take(flat, which)
            return self.mechanics.residual(unsettled, unsettled["ln_load"], ln_n) - unsettled["residual"]

        start = np.log(flat["reference_cycles"]) + np.zeros(np.prod(shape, dtype=int))
        return solve(excess, LN_SHORTEST, LN_LONGEST, len(start), start).reshape(shape)

    def quantile(self, probability: Array) -> np.ndarray:
        return self.at_residual(self.shift + np.exp(self.ln_sigma) * self.family.given(self.p).quantile(probability))

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        drawn = replace(self, p=self.p | self.mechanics.curve.draw_specimens(self.p, shape, rng))
        return np.maximum(drawn.quantile(rng.random(shape)), LN_SHORTEST)

    def take(self, draws: Any) -> Self:
        arrays = {name: of_draws(getattr(self, name), draws) for name in ("ln_load", "offset", "ln_stretch")}
        return replace(self, p=take(self.p, draws), **arrays)

    def given(self, nodes: SharedEffects) -> Self:
        wide = self.take(NODE_AXIS)
        if (nodes.stretch != 1).any():
            wide = replace(wide, ln_stretch=wide.ln_stretch + np.log(nodes.stretch))
        return replace(wide, offset=total([wide.offset, nodes.shift]))

    def in_residuals(self) -> ScatterLife:
        return ScatterLife(self.family.given(self.p), self.shift, np.exp(self.ln_sigma))

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        return self.in_residuals().failure(self.residual(ln_n), shared)


@dataclass(frozen=True, eq=False)
class SizeNodes:
    """Quadrature over the size of the future parts that stand at one place on the plate."""

    shift: np.ndarray  # draws; that place's effect on the residual
    sizes: np.ndarray  # draws by nodes
    weights: np.ndarray  # over all places they add up to 1 in each draw, less the share that is broken from the start

    def take(self, draws: Any) -> "SizeNodes":
        return SizeNodes(self.shift[draws], self.sizes[draws], self.weights[draws])


@dataclass(frozen=True, eq=False)
class MarginalLife(Life):
    """The same, with each specimen's unmeasured size or fatigue limit integrated out by quadrature.

    Future parts bring their own nodes over the size, as `places`, since inspection or the plate may change it.
    """

    known: CurveLife
    nodes: int
    places: Sequence[SizeNodes] = ()

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        known, mechanics = self.known, self.known.mechanics
        if self.places:
            return self._over_places(ln_n, failed, untimed)
        p = with_node_axis(known.p)
        at = with_node_axis({"ln_load": known.ln_load, "offset": known.offset, "ln_stretch": known.ln_stretch})
        test = with_node_axis({"ln_n": ln_n, "failed": failed, "untimed": untimed})
        if mechanics.unseen_term:
            nodes, ln_weight = mechanics.unseen_term.nodes(p, self.nodes)
        else:
            wide = replace(known, p=p, **at)
            low, high = (wide.shift + z * xp.exp(wide.ln_sigma) for z in known.family.support)  # type: ignore[attr-defined]
            nodes, ln_weight = mechanics.curve_nodes(p, at["ln_load"], test["ln_n"], low, high, test["failed"])
        return xp.logsumexp(replace(known, p=p | nodes, **at).log_likelihood(**test) + ln_weight)

    def _over_places(self, ln_n: Array, failed: Array, untimed: Array) -> np.ndarray:
        wide, test = self.known.take(_LAST_AXIS), with_node_axis({"ln_n": ln_n, "failed": failed, "untimed": untimed})
        likelihood = 0.0
        for place in self.places:
            sized = replace(wide, p=wide.p | {"size": place.sizes}, offset=wide.offset + place.shift[_LAST_AXIS])
            likelihood = likelihood + (place.weights * np.exp(sized.log_likelihood(**test))).sum(axis=-1)
        return np.asarray(np.log(likelihood))

    def take(self, draws: Any) -> Self:
        return replace(self, known=self.known.take(draws), places=[place.take(draws) for place in self.places])

    def given(self, nodes: SharedEffects) -> Self:
        return replace(self, known=self.known.given(nodes), places=[place.take(NODE_AXIS) for place in self.places])

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        """A weighted mean, so the shared effects may be integrated out at each node on its own."""
        if shared is None and not self.places:
            return super().failure(ln_n)
        wide, ln_n = self.known.take(_LAST_AXIS), of_draws(ln_n, _LAST_AXIS)
        scatter, mechanics = wide.in_residuals(), wide.mechanics

        def failure_at(nodes: Values, shift: Array = 0.0) -> np.ndarray:
            return scatter.failure(mechanics.residual(wide.p | nodes, wide.ln_load, ln_n) - shift, shared)

        if self.places:
            each = (place.weights * failure_at({"size": place.sizes}, place.shift[_LAST_AXIS]) for place in self.places)
            return np.asarray(sum(weighted.sum(axis=-1) for weighted in each))
        assert shared
        low, high = self.known.in_residuals().span(shared)
        nodes, ln_weight = mechanics.curve_nodes(wide.p, wide.ln_load, ln_n, low[_LAST_AXIS], high[_LAST_AXIS])
        weights = np.exp(ln_weight)
        return np.asarray((weights * failure_at(nodes)).sum(axis=-1) / weights.sum(axis=-1))

    def _at_random_nodes(self, shape: tuple[int, ...], rng: np.random.Generator) -> CurveLife:
        """Future parts that each have one place and one size, of those that are not broken from the start."""
        sizes = np.concatenate([place.sizes for place in self.places], axis=-1)
        shifts = np.concatenate([place.shift[_LAST_AXIS] + 0 * place.sizes for place in self.places], axis=-1)
        below = np.concatenate([place.weights for place in self.places], axis=-1).cumsum(axis=-1)
        node = (below < rng.random((*shape, 1)) * below[..., -1:]).sum(axis=-1, keepdims=True)
        size, shift = (np.take_along_axis(by_node, node, axis=-1)[..., 0] for by_node in (sizes, shifts))
        return replace(self.known, p=self.known.p | {"size": size}, offset=self.known.offset + shift)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        if self.places:
            return self._at_random_nodes(shape, rng).sample(shape, rng)
        known, term = self.known, self.known.mechanics.unseen_term
        drawn = term.draw_specimens(known.p, shape, rng, False) if term else {}  # type: ignore[arg-type]
        return replace(known, p=known.p | drawn).sample(shape, rng)
