"""Populations whose scatter changes with load.

If scatter grows at low load, the curve for a high survival can turn back, so that a lower load seems to give a shorter
life. No metal does that, so the failure probability is capped by its value at any higher load.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from probfat._array import Array
from probfat.life import Life
from probfat.life.tabled import quantile_table
from probfat.model.terms.scatter import load_position
from probfat.prediction.population import ByDraw, Population

_GRID = 25  # loads across the tested range, on which the cap is worked out
_CHEBYSHEV = 0.5 * np.cos(np.pi * np.arange(6) / 5)  # positions between the highest and the lowest load
_INVERSE_VANDERMONDE = np.linalg.inv(np.vander(_CHEBYSHEV, increasing=True))
_PROBITS = np.linspace(-6.0, 4.5, 71)  # at which each draw's lives are tabulated


def _envelope(on_grid: np.ndarray) -> np.ndarray:
    """The largest value at each load of the grid (the first axis) or any higher one."""
    return np.maximum.accumulate(on_grid[::-1], axis=0)[::-1]


@dataclass(frozen=True, eq=False)
class _Uncapped(Population):
    """The distribution as it was fitted. A residual is smooth in ln sigma, so six solutions serve every load."""

    @property
    def span(self) -> tuple[float, float]:
        """The ln loads, at this stress ratio, between which sigma changes."""
        assert self.model.mechanics.load_span
        low, high = self.model.mechanics.load_span
        return low[self.group] - self.ratio_shift, high[self.group] - self.ratio_shift

    def _at_positions(self, key: object, solution: Callable[[Life], np.ndarray]) -> np.ndarray:
        if key not in self._cache:
            low, high = self.span
            loads = (low + high) / 2 - _CHEBYSHEV * (high - low)
            residuals = filter(None, (self.specimens(ln_load).in_residuals() for ln_load in loads))
            self._cache[key] = np.array([solution(residual) for residual in residuals])
        return np.asarray(self._cache[key])

    def _weights(self, ln_load: Array) -> np.ndarray:
        """Lagrange weights of the Chebyshev positions at this load."""
        powers = np.asarray(load_position(ln_load, *self.span))[..., None] ** np.arange(len(_CHEBYSHEV))
        return np.asarray(powers @ _INVERSE_VANDERMONDE)

    def residual_quantile(self, ln_load: Array, probability: float) -> np.ndarray:
        quantiles = self._at_positions(("residual", probability), lambda life: self._solve_residual(life, probability))
        return np.asarray((self._weights(ln_load) * quantiles.T).sum(axis=-1))

    def life_table(self, ln_load: float) -> np.ndarray:
        """ln lives as probits by draws, where life is explicit."""
        tables = self._at_positions("tables", lambda life: quantile_table(life, self.shared, _PROBITS))
        return np.asarray(np.tensordot(self._weights(ln_load), tables, 1) - self.along_curve(ln_load).residual(0.0))

    def _strength(self, ln_n: Array, probability: float) -> np.ndarray:
        return self.strength_between(ln_n, probability, *self.load_range)

    def failure_by_life(self, ln_load: float, probability: float) -> ByDraw:
        return partial(self.failure, ln_load)


@dataclass(frozen=True, eq=False)
class CappedPopulation(Population):
    """The cap is worked out on a fixed grid of loads.

    Between two of them a result is held between theirs, so that life never rises with load, whichever loads are asked
    for.
    """

    @cached_property
    def uncapped(self) -> _Uncapped:
        return self.as_kind(_Uncapped)

    @cached_property
    def _grid(self) -> np.ndarray:
        return np.linspace(*self.uncapped.span, _GRID)

    def _hold(self, ln_load: Array, value: np.ndarray, envelope: np.ndarray) -> np.ndarray:
        """Cap a value that must fall as load rises, by its envelope on the grid."""
        above = np.searchsorted(self._grid, ln_load, side="right")

        def at(index: Array) -> np.ndarray:
            index = np.clip(index, 0, _GRID - 1)
            return envelope[index, np.arange(len(self))] if np.ndim(index) else envelope[index]

        held = np.minimum(np.maximum(value, at(above)), np.where(above > 0, at(above - 1), np.inf))
        return np.where(above == _GRID, value, held)

    def _failure_on_grid(self, ln_n: Array, ln_load: Array = -np.inf) -> np.ndarray:
        """Loads that cannot cap this one are skipped, and given a probability of 1."""
        first = max(np.searchsorted(self._grid, np.min(ln_load), side="right") - 1, 0)
        failure = np.ones((_GRID, len(self)))
        failure[first:] = [self.uncapped.failure(at, ln_n) for at in self._grid[first:]]
        return failure

    def _capped_failure(self, ln_n: Array, on_grid: np.ndarray, ln_load: Array) -> np.ndarray:
        return -self._hold(ln_load, -self.uncapped.failure(ln_load, ln_n), _envelope(-on_grid))

    def failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        return self._capped_failure(ln_n, self._failure_on_grid(ln_n, ln_load), ln_load)

    def failure_by_load(self, ln_n: float) -> ByDraw:
        return partial(self._capped_failure, ln_n, self._failure_on_grid(ln_n))

    def failure_by_life(self, ln_load: float, probability: float) -> ByDraw:
        """From a table of each draw's capped lives, since capping a probability takes the whole grid of loads."""
        if not (self.explicit and 1e-4 <= probability <= 0.99):
            return partial(self.failure, ln_load)
        if "tables" not in self._cache:
            self._cache["tables"] = _envelope(np.array([self.uncapped.life_table(at) for at in self._grid]))
        lives = self._hold(ln_load, self.uncapped.life_table(ln_load), self._cache["tables"])
        draws = np.arange(len(self))

        def failure(ln_n: float) -> np.ndarray:
            row = np.clip((lives <= ln_n).sum(axis=0) - 1, 0, len(_PROBITS) - 2)
            below, above = lives[row, draws], lives[row + 1, draws]
            along = (ln_n - below) / np.maximum(above - below, 1e-12)
            return np.asarray(ndtr(_PROBITS[row] + along * (_PROBITS[1] - _PROBITS[0])))

        return failure

    def life(self, ln_load: Array, probability: float) -> np.ndarray:
        if (key := ("envelope", probability)) not in self._cache:
            self._cache[key] = _envelope(np.array([self.uncapped.life(at, probability) for at in self._grid]))
        return self._hold(ln_load, self.uncapped.life(ln_load, probability), self._cache[key])

    def _strength(self, ln_n: Array, probability: float) -> np.ndarray:
        safe = np.vstack([np.ones(len(self), bool), self._failure_on_grid(ln_n) <= probability])
        last = _GRID - np.argmax(safe[::-1], axis=0)
        ends = np.r_[self.load_range[0], self._grid, self.load_range[1]]
        return self.uncapped.strength_between(ln_n, probability, ends[last] - 1e-9, ends[last + 1] + 1e-9)

    def caps_strength(self, ln_n: float, probability: float) -> np.ndarray:
        """The draws in which some load below the strength would, uncapped, have failed more parts."""
        strength = self.strength(ln_n, probability)
        return np.asarray(((self._failure_on_grid(ln_n) > probability) & (self._grid[:, None] < strength)).any(axis=0))
