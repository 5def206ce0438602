"""A population of parts under each posterior draw: its failure probability, and the inverses of that.

Loads, lives and sizes are natural logarithms here, and every result has one entry per draw. A load or a life may
have one too.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from probfat._array import Array
from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.model.fatigue import FatigueModel
from probfat.model.life import CurveLife
from probfat.model.mechanics import Mechanics
from probfat.model.parameters import Values, take, with_node_axis
from probfat.model.terms.scatter import load_position
from probfat.prediction.residual import Residual
from probfat.prediction.shared import SharedEffects, normal_nodes

_GRID = 25  # loads across the tested range, on which the cap is worked out
_AT_ONCE = 1000  # draws whose quadrature nodes fit in the processor's cache
_STEP = 0.35  # between the nodes over a shared effect, in its standard deviations
_LOAD_REACH = 14.0  # a strength further than this in ln from the reference load is 0 or infinite
_CHEBYSHEV = 0.5 * np.cos(np.pi * np.arange(6) / 5)  # positions between the highest and the lowest load
_INVERSE_VANDERMONDE = np.linalg.inv(np.vander(_CHEBYSHEV, increasing=True))


def envelope(on_grid: np.ndarray) -> np.ndarray:
    """The largest value at each load of the grid (the first axis) or any higher one."""
    return np.maximum.accumulate(on_grid[::-1], axis=0)[::-1]


@dataclass(frozen=True, eq=False)
class Component:
    """One component of a population: its residual, and its sizes where those are random."""

    residual: Residual
    sizes: np.ndarray | None = None  # draws by nodes
    weights: np.ndarray | None = None  # over all parts they add up to 1 in each draw, less the share broken

    def take(self, draws: Any) -> "Component":
        if self.sizes is None or self.weights is None:
            return Component(self.residual.take(draws))
        return Component(self.residual.take(draws), self.sizes[draws], self.weights[draws])


@dataclass(frozen=True, eq=False)
class Population:
    """Where scatter changes with load, failure probability is capped by its value at any higher load.

    The cap is worked out on a fixed grid. Between two of its loads a result is held between theirs, so that
    life never rises with load, whichever loads are asked for.
    """

    model: FatigueModel
    p: Values
    components: list[Component]
    group: int
    ratio_shift: float  # from ln load at this stress ratio to the axis that scatter is measured on
    _cache: dict[Any, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.p["scatter"])

    def take(self, draws: Any) -> "Population":
        return replace(
            self, p=take(self.p, draws), components=[component.take(draws) for component in self.components], _cache={}
        )

    def _given(self, change: Callable[[SharedEffects], SharedEffects]) -> "Population":
        """The parts that have something more in common."""
        components = [
            replace(own, residual=replace(own.residual, shared=change(own.residual.shared))) for own in self.components
        ]
        return replace(self, components=components, _cache={})

    def builds(self, step: float = _STEP) -> list[tuple[float, "Population"]]:
        """Quadrature over what the parts of one build share: weights, and the parts of each build.

        The nodes are `step` standard deviations apart, and are the same for every population of a fit.
        """
        if not self.residual.shared.build_sd.any():
            return [(1.0, self)]
        return [
            (float(weight), self._given(partial(SharedEffects.in_build, score=node)))
            for node, weight in zip(*normal_nodes(step), strict=True)
        ]

    def places(self, step: float = _STEP) -> list[tuple[float, "Population"]]:
        """Likewise over all that the material at one place of one build shares. Only specimens' own scatter is left."""
        whole = self._given(partial(SharedEffects.at_nodes, step=step))
        weights = whole.residual.shared.weight
        return [(float(weight), whole._given(partial(SharedEffects.node, j=j))) for j, weight in enumerate(weights)]

    @property
    def residual(self) -> Residual:
        return self.components[0].residual

    @property
    def family(self) -> Any:
        """The distribution of a specimen's own scatter, in each draw."""
        return self.residual.family

    @property
    def uncapped(self) -> "Population | None":
        """The same parts without the cap, if there is one."""
        return _Uncapped(self.model, self.p, self.components, self.group, self.ratio_shift) if len(self.grid) else None

    @property
    def _mechanics(self) -> Mechanics:
        return self.model.mechanics

    def along_curve(self, ln_load: Array) -> CurveLife:
        """What turns its residuals at this load into lives, and back."""
        return CurveLife(self._mechanics, self.model.family, self.p, ln_load)

    def knee(self) -> tuple[np.ndarray, np.ndarray] | None:
        """ln of the life at the knee, and the slope k before it. None if the curve does not say."""
        knee = self._mechanics.knee(self.p)
        return knee and (np.minimum(knee[0], LN_LONGEST), knee[1])

    def mode_shares(self, ln_load: float) -> dict[str, float]:
        """Each failure mode's share of the failures at this load, where there are several."""
        return {}

    def with_size(self, size: Array) -> "Population":
        """The same population, with this size in every component."""
        return replace(self, p=self.p | {"size": size}, _cache={})

    @property
    def grid(self) -> np.ndarray:
        """Rising ln loads; empty where no cap is needed."""
        return np.linspace(*self._span, _GRID) if self._span else np.empty(0)

    @property
    def _span(self) -> tuple[float, float] | None:
        """The ln loads, at this stress ratio, between which sigma changes."""
        span = self._mechanics.load_span
        return span and (span[0][self.group] - self.ratio_shift, span[1][self.group] - self.ratio_shift)

    @property
    def explicit(self) -> bool:
        """Whether life is closed-form, so that no curve needs inverting."""
        return self._mechanics.explicit_life and not self.integrated

    @property
    def integrated(self) -> bool:
        """Whether parts differ in a size or a fatigue limit, as well as in their residual."""
        return self.components[0].sizes is not None or bool(self._mechanics.curve.random_quantity)

    @property
    def broken(self) -> Array:
        """The share whose defect is as large as the final crack: they have failed before any load."""
        if "size" in self.p and "final_size" in self.p:
            return 1.0 * (self.p["size"] * self.p["micrometres"] >= self.p["final_size"])
        return self.p.get("broken", 0.0)

    def sigma(self, ln_load: Array) -> np.ndarray:
        mechanics = self._mechanics
        return np.exp(mechanics.ln_sigma(self.p | mechanics.load_inputs(ln_load + self.ratio_shift, self.group)))

    def uncapped_failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        mechanics, sigma, total = self._mechanics, self.sigma(ln_load), np.zeros(len(self))
        if not self.integrated:
            return np.maximum(self.residual.cdf(total + self.along_curve(ln_load).residual(ln_n), sigma), self.broken)
        p, at = with_node_axis(self.p), with_node_axis({"ln_load": ln_load, "ln_n": ln_n})
        if mechanics.curve.random_quantity:
            for share, residual in self.residual.kinds():  # the nodes follow one peak at a time
                nodes, ln_weight = mechanics.curve_nodes(p, at["ln_load"], at["ln_n"], *residual.span(sigma))
                failure, weights = residual.cdf(mechanics.residual(p | nodes, **at), sigma), np.exp(ln_weight)
                total += share * (weights * failure).sum(axis=1) / weights.sum(axis=1)
        else:
            for own in self.components:
                failure = own.residual.cdf(mechanics.residual(p | {"size": own.sizes}, **at), sigma)
                total += (own.weights * failure).sum(axis=1)
        return np.minimum(total + self.broken, 1.0)

    def hold(self, ln_load: Array, value: np.ndarray, envelope: np.ndarray) -> np.ndarray:
        """Cap a value that must fall as load rises, by its envelope on the grid."""
        above = np.searchsorted(self.grid, ln_load, side="right")

        def at(index: Array) -> np.ndarray:
            index = np.clip(index, 0, _GRID - 1)
            return envelope[index, np.arange(len(self))] if np.ndim(index) else envelope[index]

        held = np.minimum(np.maximum(value, at(above)), np.where(above > 0, at(above - 1), np.inf))
        return np.where(above == _GRID, value, held)

    def failure_on_grid(self, ln_n: Array, ln_load: Array = -np.inf) -> np.ndarray:
        """Loads that cannot cap this one are skipped, and given a probability of 1."""
        first = np.searchsorted(self.grid, np.min(ln_load), side="right") - 1
        ones = np.ones(len(self))
        return np.array([self.uncapped_failure(at, ln_n) if k >= first else ones for k, at in enumerate(self.grid)])

    def failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        """The share of the population that has failed."""
        with np.errstate(all="ignore"):
            failure = self.uncapped_failure(ln_load, ln_n)
            return (
                -self.hold(ln_load, -failure, envelope(-self.failure_on_grid(ln_n, ln_load)))
                if len(self.grid)
                else failure
            )

    def residual_quantile(self, ln_load: Array, probability: float) -> np.ndarray:
        """A smooth function of ln sigma, so six solutions serve every load."""
        if (key := ("residual", probability)) not in self._cache:
            self._cache[key] = np.array([self.residual.quantile(probability, sigma) for sigma in self.node_sigmas()])
        return (self.node_weights(ln_load) * self._cache[key].T).sum(axis=-1)

    def node_sigmas(self) -> np.ndarray:
        """Sigma at the Chebyshev positions between the highest and the lowest load, or its one value."""
        if not self._span:
            return self.sigma(0.0)[None]
        low, high = self._span
        return np.array([self.sigma((low + high) / 2 - position * (high - low)) for position in _CHEBYSHEV])

    def node_weights(self, ln_load: Array) -> np.ndarray:
        """Lagrange weights of the Chebyshev positions at this load."""
        if not self._span:
            return np.ones(1)
        powers = np.asarray(load_position(ln_load, *self._span))[..., None] ** np.arange(len(_CHEBYSHEV))
        return powers @ _INVERSE_VANDERMONDE

    def uncapped_life(self, ln_load: Array, probability: float) -> np.ndarray:
        if np.ndim(ln_load):
            return self._uncapped_life(ln_load, probability)
        if (key := ("uncapped life", float(ln_load), probability)) not in self._cache:
            self._cache[key] = self._uncapped_life(ln_load, probability)
        return self._cache[key]

    def _uncapped_life(self, ln_load: Array, probability: float) -> np.ndarray:
        if self.integrated:
            target, loads = probit(probability), np.broadcast_to(ln_load, len(self))
            return solve(
                lambda ln_n, which: probit(self.take(which).uncapped_failure(loads[which], ln_n)) - target,
                LN_SHORTEST,
                LN_LONGEST,
                len(self),
                np.log(self.p["reference_cycles"]),
                _AT_ONCE,
            )
        ln_n = self.along_curve(ln_load).at_residual(self.residual_quantile(ln_load, probability))
        return np.where(self.broken > 0, -np.inf, ln_n)

    def life(self, ln_load: Array, probability: float) -> np.ndarray:
        """The life by which this share has failed."""
        life = self.uncapped_life(ln_load, probability)
        if not len(self.grid):
            return life
        key = ("life", probability)
        if key not in self._cache:
            self._cache[key] = envelope(np.array([self.uncapped_life(at, probability) for at in self.grid]))
        return self.hold(ln_load, life, self._cache[key])

    @property
    def load_range(self) -> tuple[float, float]:
        centre = float(np.log(self.p["reference_load"]))
        return centre - _LOAD_REACH, centre + _LOAD_REACH

    def strength(self, ln_n: Array, probability: float) -> np.ndarray:
        """The highest load at which no more than this share has failed. The life may differ by draw."""
        low, high = (np.full(len(self), end) for end in self.load_range)
        if len(self.grid):
            safe = np.vstack([np.ones(len(self), bool), self.failure_on_grid(ln_n) <= probability])
            last = _GRID - np.argmax(safe[::-1], axis=0)
            ends = np.r_[low[0], self.grid, high[0]]
            low, high = ends[last] - 1e-9, ends[last + 1] + 1e-9
        target, lives = probit(probability), np.broadcast_to(ln_n, len(self))
        if not (len(self.grid) or self.integrated or np.any(self.broken)):
            residual = self.residual_quantile(0.0, probability)  # the same at every load

            def excess(ln_load: np.ndarray, which: np.ndarray) -> np.ndarray:
                return self._mechanics.residual(take(self.p, which), ln_load, lives[which]) - residual[which]

            return solve(excess, low, high, len(self))
        return solve(
            lambda ln_load, which: probit(self.take(which).uncapped_failure(ln_load, lives[which])) - target,
            low,
            high,
            len(self),
            most=_AT_ONCE if self.integrated else None,
        )

    @property
    def size_range(self) -> tuple[Array, Array]:
        """From a nanometre to just short of the final crack, or to a metre."""
        largest = 0.999 * self.p["final_size"] if "final_size" in self.p else 1e6
        return np.log(1e-3 / self.p["micrometres"]), np.log(largest / self.p["micrometres"])

    def size_limit(self, ln_load: float, ln_n: float, probability: float) -> np.ndarray:
        """The largest size with which no more than this share has failed."""
        target, (low, high) = probit(probability), self.size_range
        size = solve(
            lambda ln_size, which: probit(self.take(which).with_size(np.exp(ln_size)).failure(ln_load, ln_n)) - target,
            low,
            high,
            len(self),
        )
        return np.minimum(size, high) if "final_size" in self.p else size


class _Uncapped(Population):
    @property
    def grid(self) -> np.ndarray:
        return np.empty(0)
