"""The life of a specimen that fails by its largest defect or by its deepest valley, whichever is the first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.life import Life, Minimum, SharedEffects, by_outcome
from probfat.life.base import of_draws
from probfat.model.curves import Curve
from probfat.model.life import CurveLife, MarginalLife, SizeNodes
from probfat.model.mechanics import Mechanics
from probfat.model.terms import Term
from probfat.model.terms.size import Size
from probfat.model.terms.valleys import NODES, WEIGHTS, Valleys, of_valleys

_IMPOSSIBLE = -1e4  # stands for ln 0, which has no gradient
_MINOR = 1e-3  # a mechanism with so few failures beside the other's may be taken as independent of it
_STEP = 0.7  # over the shared effects, in standard deviations: the scatter in size smooths the edge that they move


@dataclass(frozen=True, eq=False)
class ValleyLife(Life):
    """The life by valleys alone: infinite where `rough` is 0, and else by whether the depth `is_measured`."""

    measured: Life
    unmeasured: Life
    is_measured: Array
    rough: Array

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        def by_depth() -> Array:
            return by_outcome(
                self.is_measured,
                lambda: self.measured.log_likelihood(ln_n, failed, untimed),
                lambda: self.unmeasured.log_likelihood(ln_n, failed, untimed),
            )

        return by_outcome(self.rough, by_depth, lambda: _IMPOSSIBLE * failed)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        def by_depth() -> Array:
            return by_outcome(
                self.is_measured, lambda: self.measured.sample(shape, rng), lambda: self.unmeasured.sample(shape, rng)
            )

        return np.asarray(by_outcome(self.rough, by_depth, lambda: np.full(shape, np.inf)))

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        """For future parts, which are all rough or all smooth."""
        if not self.rough:
            return np.zeros(())
        return (self.measured if self.is_measured else self.unmeasured).failure(ln_n, shared)


@dataclass(frozen=True, eq=False)
class CompetingLife(Minimum):
    """By defects and then by valleys, or by one of them. Its methods give what `Minimum` does, for less work."""

    rough: Array = 1.0
    random_sizes: bool = False

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        return by_outcome(
            self.rough,
            lambda: Minimum.log_likelihood(self, ln_n, failed, untimed),
            lambda: self.modes[0].log_likelihood(ln_n, failed, untimed),
        )

    def log_chance_of(self, mode: Array, ln_n: Array) -> Array:
        return super().log_chance_of(xp.where(self.rough > 0.5, mode, -1.0), ln_n)

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        """Each mechanism takes the shared effects in closed form. Only their overlap needs nodes over those."""
        if len(self.modes) == 1 or not self.rough:
            return self.modes[0].failure(ln_n, shared)
        if shared is None or not self.random_sizes:
            return super().failure(ln_n, shared)
        defect, valley = (mode.failure(ln_n, shared) for mode in self.modes)
        failure, larger = defect + valley - defect * valley, np.maximum(defect, valley)
        overlapping = np.flatnonzero(failure - larger > _MINOR * np.minimum(larger, 1 - larger))
        if len(overlapping) and (len(shared.weight) > 1 or shared.normal_sd.any()):
            nodes, at = shared.take(overlapping).at_nodes(_STEP), of_draws(ln_n, (overlapping, None))
            first, second = (mode.take(overlapping).given(nodes).failure(at) for mode in self.modes)
            # As a share of what the lesser mechanism could add, so that the error of the nodes largely cancels.
            lesser = np.where((defect < valley)[overlapping, None], first, second) @ nodes.weight
            added = np.minimum(defect, valley)[overlapping] * (1 - (first * second) @ nodes.weight / (lesser + 1e-300))
            failure[overlapping] = np.minimum(larger[overlapping] + added, failure[overlapping])
        return np.asarray(failure)


class Joint:
    """The mechanics of the two ways to fail."""

    def __init__(self, curve: Curve, terms: Sequence[Term], valleys: Valleys) -> None:
        self.of_defects = Mechanics(curve, [term for term in terms if term is not valleys.notch])
        unsized = [term for term in terms if not isinstance(term, Size)]
        self.of_valleys = Mechanics(valleys.curve, [valleys.depth, *unsized])

    def life(
        self, known: CurveLife, nodes: int, unseen: bool, places: Sequence[SizeNodes], modes: list[int] | None
    ) -> CompetingLife:
        """As `FatigueModel.life`, from the life that the specimens would have by a known defect alone."""
        p, depths = dict(known.p), []
        if NODES in p:
            sizes, weights = p.pop(NODES), p.pop(WEIGHTS)
            depths.append(SizeNodes(np.zeros(len(sizes)), sizes, weights))
        known = replace(known, p=p)
        by_defect = MarginalLife(known, nodes, places) if unseen else known
        p = of_valleys(p)
        notched = replace(known, mechanics=self.of_valleys, p=p)
        by_valley = ValleyLife(notched, MarginalLife(notched, nodes, depths), p["size_known"], p["notched"])
        lives = [by_defect, by_valley]
        return CompetingLife([lives[mode] for mode in modes or range(2)], p["notched"], bool(unseen or depths))
