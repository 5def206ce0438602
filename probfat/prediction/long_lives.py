"""Lives beyond the longest test, which no test supports and a rule must.

A fitted curve may go flat there, and promise any life a little below its knee. Real metal goes on losing strength. So
from the longest test on, each percentile's curve falls at least as steeply as Haibach's line of slope 2k - 1, where k
is the slope before the knee; and at least by a tenth in each decade (a slope of 22), as is usual for aluminium.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from probfat._array import Array
from probfat.prediction.cap import CappedPopulation
from probfat.prediction.population import Population

_FLATTEST = 22.0


@dataclass(frozen=True, eq=False)
class LongLives(Population):
    """A population whose curve may flatten, under that rule."""

    @cached_property
    def ln_longest(self) -> float:
        """Of the group's tests, run-outs included."""
        return float(np.log(self.model.observed.cycles[self.model.groups.index == self.group].max()))

    @cached_property
    def _slope(self) -> Array:
        knee = self.knee()
        slope = knee[1] if knee else self.model.rough_slopes[self.group]
        return np.maximum(np.minimum(2 * slope - 1, _FLATTEST), slope)

    @cached_property
    def unruled(self) -> Population:
        return self.as_kind(CappedPopulation if self.model.mechanics.load_span else Population)

    @property
    def uncapped(self) -> Population | None:
        return self.unruled.uncapped

    def failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        failure, beyond = self.unruled.failure(ln_load, ln_n), np.maximum(ln_n - self.ln_longest, 0.0)
        if not np.any(beyond):
            return failure
        return np.maximum(failure, self.unruled.failure(ln_load + beyond / self._slope, ln_n - beyond))

    def life(self, ln_load: Array, probability: float) -> np.ndarray:
        ln_n = self.unruled.life(ln_load, probability)
        if not (ln_n > self.ln_longest).any():
            return ln_n
        below = np.maximum(self.unruled.strength(self.ln_longest, probability) - ln_load, 0.0)
        return np.minimum(ln_n, self.ln_longest + self._slope * below)

    def strength(self, ln_n: Array, probability: float) -> np.ndarray:
        strength, beyond = self.unruled.strength(ln_n, probability), ln_n - self.ln_longest
        if not np.any(beyond > 0):
            return strength
        line = self.unruled.strength(self.ln_longest, probability) - beyond / self._slope
        return np.where(beyond > 0, np.minimum(strength, line), strength)
