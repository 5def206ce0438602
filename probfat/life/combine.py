"""Lives that are made of other lives, for specimens that share the same effects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.life.base import Life, by_outcome, of_draws
from probfat.life.shared import SharedEffects


@dataclass(frozen=True, eq=False)
class Mixture(Life):
    """Where `present` is 1, a specimen is `weak` with the probability `share`. Otherwise it is `sound`.

    Both kinds follow one curve.
    """

    sound: Life
    weak: Life
    share: Array
    present: Array = 1.0

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        sound = self.sound.log_likelihood(ln_n, failed, untimed)

        def mixed() -> Array:
            weak = self.weak.log_likelihood(ln_n, failed, untimed)
            return xp.logaddexp(sound + xp.log1p(-self.share), weak + xp.log(self.share))

        return by_outcome(self.present, mixed, lambda: sound)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        sound, weak = self.sound.sample(shape, rng), self.weak.sample(shape, rng)
        return np.where(rng.random(shape) < self.share * self.present, weak, sound)

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        """A weighted mean, so the shared effects may be integrated out of each kind on its own."""
        total, share = self.sound.failure(ln_n, shared), self.share * self.present
        if len(some := np.flatnonzero(share)):
            weak = self.weak.take(some).failure(of_draws(ln_n, some), shared and shared.take(some))
            total[some] += share[some] * (weak - total[some])
        return total

    def in_residuals(self) -> Life | None:
        sound, weak = self.sound.in_residuals(), self.weak.in_residuals()
        return sound and weak and replace(self, sound=sound, weak=weak)

    def moments(self, shared: SharedEffects) -> tuple[np.ndarray, np.ndarray]:
        share = self.share * self.present
        sound_centre, sound_variance = self.sound.moments(shared)
        weak_centre, weak_variance = self.weak.moments(shared)
        drop = sound_centre - weak_centre
        within = sound_variance + share * (weak_variance - sound_variance)
        return sound_centre - share * drop, within + share * (1 - share) * drop**2


@dataclass(frozen=True, eq=False)
class Minimum(Life):
    """The shortest of several independent lives, one for each way to fail."""

    modes: Sequence[Life]

    def _ln_hazards(self, ln_n: Array) -> list[Array]:
        return [mode.log_density(ln_n) - mode.log_survival(ln_n) for mode in self.modes]

    def log_likelihood(self, ln_n: Array, failed: Array, untimed: Array = 0.0) -> Array:
        lasted = sum(mode.log_survival(ln_n) for mode in self.modes)

        def timed() -> Array:
            return lasted + reduce(xp.logaddexp, self._ln_hazards(ln_n))

        def broke() -> Array:
            return by_outcome(untimed, lambda: xp.log(-xp.expm1(lasted)), timed)

        return by_outcome(failed, broke, lambda: lasted)

    def log_chance_of(self, mode: Array, ln_n: Array) -> Array:
        """That a failure at this life is by the mode with this index; 0 where the index is negative."""
        hazards = self._ln_hazards(ln_n)
        whole = reduce(xp.logaddexp, hazards)
        return sum(xp.where(abs(mode - index) < 0.5, hazard - whole, 0.0) for index, hazard in enumerate(hazards))

    def sample_each(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Random lives by each mode, on a first axis."""
        return np.array([mode.sample(shape, rng) for mode in self.modes])

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return np.asarray(self.sample_each(shape, rng).min(axis=0))

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        if shared is not None:
            return super().failure(ln_n, shared)
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(sum(np.log1p(-mode.failure(ln_n)) for mode in self.modes)))
