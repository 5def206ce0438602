"""What a distribution of life is."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._roots import LN_LONGEST, LN_SHORTEST, solve
from probfat.life.shared import SharedEffects

NODE_AXIS = (slice(None), None)  # an index that puts an axis for shared effects after that of the draws


def by_outcome(flag: Array, yes: Callable[[], Array], no: Callable[[], Array]) -> Array:
    """`yes()` where the flag is 1 and `no()` where it is 0. A plain number costs only the one that it picks."""
    if isinstance(flag, float):
        return yes() if flag else no()
    return xp.where(flag > 0.5, yes(), no())


def of_draws(value: Array, draws: Any) -> Array:
    """Some of the draws of a value, which stays as it is if it is the same in all."""
    return value[draws] if np.ndim(value) else value


@dataclass(frozen=True, eq=False)
class Life:
    """A distribution of ln life for each entry of some arrays, such as draws by specimens.

    A new way of combining lives is a frozen dataclass whose fields are lives, lists of lives and arrays, and which
    defines `log_likelihood`. That serves the fit and every query. The other methods follow from it, and a class
    overrides one only where it knows a closed form.
    """

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        """Of a test that ended at `ln_n`: in a failure, in a run-out, or with a failure at some time before."""
        raise NotImplementedError

    def log_density(self, ln_n: Array) -> Array:
        return self.log_likelihood(ln_n, 1.0)

    def log_survival(self, ln_n: Array) -> Array:
        return self.log_likelihood(ln_n, 0.0)

    def quantile(self, probability: Array) -> np.ndarray:
        """The life by which this share has failed."""
        target = np.log1p(-probability) + 0 * self.log_survival(np.float64(0.0))
        ln_n = np.zeros(np.shape(target))

        def excess(trial: np.ndarray, which: np.ndarray) -> np.ndarray:
            ln_n.flat[which] = trial
            return np.ravel(np.log(np.clip(self.log_survival(ln_n) / target, 1e-300, 1e300)))[which]

        return solve(excess, LN_SHORTEST, LN_LONGEST, ln_n.size).reshape(ln_n.shape)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Random lives, infinite for a specimen that never fails."""
        return np.maximum(self.quantile(rng.random(shape)), LN_SHORTEST)

    # For queries, where the first axis is over the draws

    def _changed(self, of_life: Callable[["Life"], "Life"], of_array: Callable[[Array], Array]) -> Self:
        changes: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Life):
                changes[field.name] = of_life(value)
            elif isinstance(value, list | tuple):
                changes[field.name] = [of_life(life) for life in value]
            else:
                changes[field.name] = of_array(value)
        return replace(self, **changes)

    def take(self, draws: Any) -> Self:
        """The same for some of the draws."""
        return self._changed(lambda life: life.take(draws), lambda value: of_draws(value, draws))

    def given(self, nodes: SharedEffects) -> Self:
        """The life of the specimens that share the effects at each node, with a second axis over the nodes."""
        return self._changed(lambda life: life.given(nodes), lambda value: of_draws(value, NODE_AXIS))

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        """The share that has failed, over all builds and places if there are `shared` effects.

        Those are integrated out last. Doing so first would treat the lives that are combined as independent.
        """
        if shared is None:
            return np.asarray(-np.expm1(self.log_survival(ln_n)))
        nodes = shared.at_nodes(shared.step)
        return np.asarray(self.given(nodes).failure(of_draws(ln_n, NODE_AXIS)) @ nodes.weight)

    def in_residuals(self) -> "Life | None":
        """The distribution of the residual, if all specimens scatter about one curve. It saves inverting that curve."""
        return None

    def moments(self, shared: SharedEffects) -> tuple[np.ndarray, np.ndarray]:
        """The rough centre and the variance, which only what `in_residuals` returns has to know."""
        raise NotImplementedError
