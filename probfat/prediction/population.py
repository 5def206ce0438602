"""A population of parts under each posterior draw: its failure probability, and the inverses of that.

It is the model's own life distribution, with builds and places integrated out. Loads, lives and sizes are natural
logarithms here, and every result has one entry per draw. A load or a life may have one too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np

from probfat._array import Array
from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.life import Life, Minimum, SharedEffects
from probfat.life.scatter import residual_quantile
from probfat.life.shared import normal_nodes
from probfat.life.tabled import TabledResidual
from probfat.model.distributions import Distribution
from probfat.model.fatigue import FatigueModel
from probfat.model.life import CurveLife, SizeNodes
from probfat.model.parameters import Values, of_mode, take

_AT_ONCE = 1000  # draws whose quadrature nodes fit in the processor's cache
_STEP = 0.35  # between the nodes over a shared effect, in its standard deviations
_LOAD_REACH = 14.0  # a strength further than this in ln from the reference load is 0 or infinite
_SIMULATED_PARTS = 20_000  # for the shares of the modes, which are then good to 0.004
P = TypeVar("P", bound="Population")
ByDraw = Callable[[float], np.ndarray]


@dataclass(frozen=True, eq=False)
class Population:
    """The future parts that one choice of `at` is about."""

    model: FatigueModel
    p: Values  # the inputs of the curve and the terms
    shared: SharedEffects  # what a build and a place add
    group: int
    ratio_shift: float  # from ln load at this stress ratio to the axis that scatter is measured on
    size_nodes: Sequence[SizeNodes] = ()  # where the size is random
    modes: list[int] | None = None  # by which they can fail, where the model has several
    _cache: dict[Any, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.p["scatter"])

    def take(self, draws: Any) -> Self:
        size_nodes = [place.take(draws) for place in self.size_nodes]
        return replace(self, p=take(self.p, draws), shared=self.shared.take(draws), size_nodes=size_nodes)

    def with_size(self, size: Array, name: str = "size") -> Self:
        """The same population, in which every part has this size, or this "valley_size" beside its defects."""
        return replace(self, p=self.p | {name: size})

    def builds(self, step: float = _STEP) -> list[tuple[float, Self]]:
        """Quadrature over what the parts of one build share: weights, and the parts of each build.

        The nodes are `step` standard deviations apart, and are the same for every population of a fit.
        """
        if not self.shared.build_sd.any():
            return [(1.0, self)]
        nodes = zip(*normal_nodes(step), strict=True)
        return [(float(weight), replace(self, shared=self.shared.in_build(node))) for node, weight in nodes]

    def places(self, step: float = _STEP) -> list[tuple[float, Self]]:
        """Likewise over all that the material at one place of one build shares. Only specimens' own scatter is left."""
        nodes = self.shared.at_nodes(step)
        return [(float(weight), replace(self, shared=nodes.node(index))) for index, weight in enumerate(nodes.weight)]

    # Its life distribution

    def _inputs(self, ln_load: Array) -> Values:
        return self.p | self.model.mechanics.load_inputs(ln_load + self.ratio_shift, self.group)

    def specimens(self, ln_load: Array) -> Life:
        """The life of its parts at this load, before the effects that they share."""
        unseen = bool(self.size_nodes or self.model.curve.random_quantity)
        return self.model.life(self._inputs(ln_load), ln_load, unseen, modes=self.modes, places=self.size_nodes)

    def along_curve(self, ln_load: Array) -> CurveLife:
        """What turns the residuals at this load into lives, and back."""
        return CurveLife(self.model.mechanics, self.model.family, self._inputs(ln_load), ln_load)

    @cached_property
    def _residual(self) -> Life | None:
        """The distribution of the residual, if that alone makes the parts differ."""
        return self.specimens(0.0).in_residuals()

    @property
    def integrated(self) -> bool:
        """Whether parts differ in more than their residual, so that each life takes a search."""
        return self._residual is None

    @property
    def explicit(self) -> bool:
        """Whether life is closed-form, so that no curve needs inverting."""
        return self.model.mechanics.explicit_life and not self.integrated

    @property
    def family(self) -> Distribution:
        """The distribution of a specimen's own scatter, in each draw."""
        return self.model.family.given(self._by_mode()[0])

    @property
    def uncapped(self) -> "Population | None":
        """The same parts without the cap, if there is one: see `CappedPopulation`."""
        return None

    @property
    def unruled(self) -> "Population":
        """The same parts without the rule for long lives: see `LongLives`."""
        return self

    @property
    def as_fitted(self) -> "Population":
        """The distribution that is fitted and simulated, with neither."""
        return self.uncapped or self.unruled

    def as_kind(self, kind: type[P]) -> P:
        return kind(self.model, self.p, self.shared, self.group, self.ratio_shift, self.size_nodes, self.modes)

    @property
    def broken(self) -> Array:
        """The share whose defect is as large as the final crack: they have failed before any load."""
        if "size" in self.p and "final_size" in self.p:
            return 1.0 * (self.p["size"] * self.p["micrometres"] >= self.p["final_size"])
        return self.p.get("broken", 0.0)

    def _by_mode(self) -> list[Values]:
        return [of_mode(self.p, mode) for mode in self.modes] if self.modes else [self.p]

    def knee(self) -> tuple[np.ndarray, np.ndarray] | None:
        """ln of the life at the knee, and the slope k before it. None if the curve does not say.

        Of several modes it is the earliest knee and the steepest line, so that no small cycle does too little damage.
        """
        knees = [knee for p in self._by_mode() if (knee := self.model.mechanics.knee(p))]
        if not knees:
            return None
        ln_n, slope = (np.minimum.reduce(np.broadcast_arrays(*each)) for each in zip(*knees, strict=True))
        return np.minimum(ln_n, LN_LONGEST), slope

    def specimen_variances(self, ln_load: float) -> dict[str, np.ndarray]:
        """What the specimens' own scatter, and any weak specimens, add to the variance of the residual."""
        variances = {"specimen": self.along_curve(ln_load).in_residuals().specimen_variance(self.shared)}
        if weak := self.model.weak:
            share = weak.present(self.p) * self.p["weak_share"]
            variances["weak specimens"] = share * (1 - share) * weak.drop(self.p) ** 2
        return variances

    def mode_shares(self, ln_load: float) -> dict[str, float]:
        """Each failure mode's share of the failures at this load, where there are several."""
        if not (self.modes and self.model.modes):
            return {}
        if (key := ("mode shares", float(ln_load))) not in self._cache:
            parts, rng = self.take(np.arange(_SIMULATED_PARTS) % len(self)), np.random.default_rng(0)
            life = parts.specimens(ln_load).given(parts.shared.sample(rng))
            assert isinstance(life, Minimum)
            lives = life.sample_each((_SIMULATED_PARTS, 1), rng)
            first = lives.argmin(axis=0)[lives.min(axis=0) < np.inf]
            self._cache[key] = np.bincount(first, minlength=len(lives)) / max(len(first), 1)
        labels = [self.model.modes.labels[mode] for mode in self.modes]
        return dict(zip(labels, map(float, self._cache[key]), strict=True))

    # Its failure probability, and the inverses of that

    def failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        """The share of the population that has failed."""
        with np.errstate(all="ignore"):
            return np.minimum(self.specimens(ln_load).failure(ln_n, self.shared) + self.broken, 1.0)

    def failure_by_life(self, ln_load: float, probability: float) -> ByDraw:
        """`failure` at one load, for a search for the life at which it is about this probability."""
        if self._residual is None or len(self.shared.weight) == 1:
            return partial(self.failure, ln_load)
        if "tabled residual" not in self._cache:
            self._cache["tabled residual"] = TabledResidual(self._residual, self.shared)
        table, curve = self._cache["tabled residual"], self.along_curve(ln_load)
        return lambda ln_n: np.maximum(table.failure(curve.residual(ln_n)), self.broken)

    def failure_by_load(self, ln_n: float) -> ByDraw:
        """`failure` at one life, for a search over loads."""
        return lambda ln_load: self.failure(ln_load, ln_n)

    def _solve_residual(self, residual: Life, probability: float) -> np.ndarray:
        family = self.family
        first_guess = family.quantile(probability) / np.sqrt(family.variance)
        return residual_quantile(residual, self.shared, probability, first_guess)

    def residual_quantile(self, ln_load: Array, probability: float) -> np.ndarray:
        """The residual that this share falls below, for a population that is not `integrated`."""
        assert self._residual
        if (key := ("residual", probability)) not in self._cache:
            self._cache[key] = self._solve_residual(self._residual, probability)
        return self._cache[key]

    def life(self, ln_load: Array, probability: float) -> np.ndarray:
        """The life by which this share has failed."""
        if np.ndim(ln_load):
            return self._life(ln_load, probability)
        if (key := ("life", float(ln_load), probability)) not in self._cache:
            self._cache[key] = self._life(ln_load, probability)
        return self._cache[key]

    def _life(self, ln_load: Array, probability: float) -> np.ndarray:
        if not self.integrated:
            ln_n = self.along_curve(ln_load).at_residual(self.residual_quantile(ln_load, probability))
            return np.where(self.broken > 0, -np.inf, ln_n)
        target, loads = probit(probability), np.broadcast_to(ln_load, len(self))

        def excess(ln_n: np.ndarray, which: np.ndarray) -> np.ndarray:
            return probit(self.take(which).failure(loads[which], ln_n)) - target

        return solve(excess, LN_SHORTEST, LN_LONGEST, len(self), np.log(self.p["reference_cycles"]), _AT_ONCE)

    @property
    def load_range(self) -> tuple[float, float]:
        centre = float(np.log(self.p["reference_load"]))
        return centre - _LOAD_REACH, centre + _LOAD_REACH

    def strength(self, ln_n: Array, probability: float) -> np.ndarray:
        """The highest load at which no more than this share has failed. The life may differ by draw."""
        if np.ndim(ln_n):
            return self._strength(ln_n, probability)
        if (key := ("strength", float(ln_n), probability)) not in self._cache:
            self._cache[key] = self._strength(ln_n, probability)
        return self._cache[key]

    def _strength(self, ln_n: Array, probability: float) -> np.ndarray:
        if self.integrated or np.any(self.broken):
            return self.strength_between(ln_n, probability, *self.load_range)
        residual, lives = self.residual_quantile(0.0, probability), np.broadcast_to(ln_n, len(self))

        def excess(ln_load: np.ndarray, which: np.ndarray) -> np.ndarray:
            return self.model.mechanics.residual(take(self.p, which), ln_load, lives[which]) - residual[which]

        return solve(excess, *self.load_range, len(self))

    def strength_between(self, ln_n: Array, probability: float, low: Array, high: Array) -> np.ndarray:
        """The load between these two at which this share has failed."""
        target, lives = probit(probability), np.broadcast_to(ln_n, len(self))

        def excess(ln_load: np.ndarray, which: np.ndarray) -> np.ndarray:
            return probit(self.take(which).failure(ln_load, lives[which])) - target

        return solve(excess, low, high, len(self), most=_AT_ONCE if self.integrated else None)

    @property
    def size_range(self) -> tuple[Array, Array]:
        """From a nanometre to just short of the final crack, or to a metre."""
        largest = 0.999 * self.p["final_size"] if "final_size" in self.p else 1e6
        return np.log(1e-3 / self.p["micrometres"]), np.log(largest / self.p["micrometres"])

    def size_limit(self, ln_load: float, ln_n: float, probability: float) -> np.ndarray:
        """The largest size with which no more than this share has failed."""
        target, (low, high) = probit(probability), self.size_range

        def excess(ln_size: np.ndarray, which: np.ndarray) -> np.ndarray:
            return probit(self.take(which).with_size(np.exp(ln_size)).failure(ln_load, ln_n)) - target

        size = solve(excess, low, high, len(self))
        return np.minimum(size, high) if "final_size" in self.p else size
