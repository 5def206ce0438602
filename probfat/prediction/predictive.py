"""Quantiles of the posterior predictive distribution: of the population and the posterior together."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.prediction.population import Population, envelope
from probfat.prediction.residual import Residual

_DRAWS = 2000  # enough for a mean over draws, at half the cost
_SCORES = np.linspace(-6.0, 4.5, 71)  # normal scores at which each draw's lives are tabulated
_PLACES = np.linspace(-6.0, 6.0, 161)  # of tabled residuals: asinh of their distance from the centre, in sds
_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3.0)))


def predictive_root(
    failure: Callable[[float], float], probability: float, low: float, high: float, start: float
) -> float:
    """Where a rising probability of failure, averaged over the draws, reaches a level."""
    return float(
        solve(lambda x, _: probit(np.array([failure(float(x[0]))])) - probit(probability), low, high, 1, start)[0]
    )


class _TabledResidual:
    """Each draw's distribution of a residual that is the same at every load, and costly: a mixture over places.

    It is interpolated between fixed residuals, each of which is worked out when it is first needed.
    """

    def __init__(self, residual: Residual, sigma: np.ndarray) -> None:
        self.residual, self.sigma = residual, sigma
        self.centre, self.sd = residual.moments(sigma)
        self.scores = np.full((len(sigma), len(_PLACES)), np.nan)

    def cdf(self, r: np.ndarray) -> np.ndarray:
        place = np.interp(np.arcsinh((r - self.centre) / self.sd), _PLACES[[1, -3]], [1, len(_PLACES) - 3])
        near, t = place.astype(int)[:, None] + np.arange(-1, 3), place % 1
        draws, k = np.nonzero(np.isnan(np.take_along_axis(self.scores, near, 1)))
        if len(draws):
            at = self.centre[draws] + self.sd[draws] * np.sinh(_PLACES[near[draws, k]])
            self.scores[draws, near[draws, k]] = probit(self.residual.take(draws).cdf(at, self.sigma[draws]))
        return np.asarray(ndtr((np.vander(t, 4) @ _CUBIC * np.take_along_axis(self.scores, near, 1)).sum(axis=1)))


class Predictive:
    """The mean over draws of a population's failure probability, and its inverses."""

    def __init__(self, population: Population) -> None:
        self.population = population.take(slice(None, None, max(len(population) // _DRAWS, 1)))
        self._tables: dict[float, np.ndarray] = {}
        self._residuals: np.ndarray | None = None
        self._envelope: np.ndarray | None = None

    def failure(self, ln_load: float, ln_n: float) -> float:
        return float(self.population.failure(ln_load, ln_n).mean())

    def life(self, ln_load: float, probability: float, start: float) -> float:
        population = self.population
        if population.explicit and len(population.grid) and 1e-4 <= probability <= 0.99:
            failure = self._from_table(ln_load)
            return predictive_root(failure, probability, LN_SHORTEST, LN_LONGEST, start)
        return predictive_root(partial(self._quick_failure, ln_load), probability, LN_SHORTEST, LN_LONGEST, start)

    @cached_property
    def _tabled(self) -> _TabledResidual | None:
        own = self.population
        pays = len(own.residual.shared.weight) > 1 and not (own.integrated or len(own.grid))
        return _TabledResidual(own.residual, own.sigma(0.0)) if pays else None

    def _quick_failure(self, ln_load: float, ln_n: float) -> float:
        if self._tabled is None:
            return self.failure(ln_load, ln_n)
        failure = self._tabled.cdf(self.population.along_curve(ln_load).residual(ln_n))
        return float(np.maximum(failure, self.population.broken).mean())

    def strength(self, ln_n: float, probability: float, start: float) -> float:
        population = self.population
        on_grid = envelope(-population.failure_on_grid(ln_n))

        def failure(ln_load: float) -> float:
            with np.errstate(all="ignore"):
                own = population.uncapped_failure(ln_load, ln_n)
            return float((-population.hold(ln_load, -own, on_grid) if len(on_grid) else own).mean())

        return predictive_root(failure, probability, *population.load_range, start)

    def size_limit(self, ln_load: float, ln_n: float, probability: float, start: float) -> float:
        low, high = self.population.size_range
        high = float(np.max(high))

        def failure(ln_size: float) -> float:
            return float(self.population.with_size(np.exp(ln_size)).failure(ln_load, ln_n).mean())

        size = predictive_root(failure, probability, float(low), high, start)
        return min(size, high) if "final_size" in self.population.p else size

    def _life_table(self, ln_load: float) -> np.ndarray:
        """Uncapped ln lives, scores by draws."""
        population = self.population
        if self._residuals is None:
            self._residuals = np.array(
                [population.residual.quantile_table(_SCORES, sigma) for sigma in population.node_sigmas()]
            )
        residuals = np.tensordot(population.node_weights(ln_load), self._residuals, 1)
        return residuals - population.along_curve(ln_load).residual(0.0)

    def _from_table(self, ln_load: float) -> Callable[[float], float]:
        """The capped failure probability, read off a table of each draw's capped lives.

        Capping probabilities directly would take the whole grid of loads at every step of the search.
        """
        if ln_load not in self._tables:
            if self._envelope is None:
                self._envelope = envelope(np.array([self._life_table(at) for at in self.population.grid]))
            self._tables = {ln_load: self.population.hold(ln_load, self._life_table(ln_load), self._envelope)}
        lives, draws = self._tables[ln_load], np.arange(len(self.population))

        def failure(ln_n: float) -> float:
            row = np.clip((lives <= ln_n).sum(axis=0) - 1, 0, len(_SCORES) - 2)
            below, above = lives[row, draws], lives[row + 1, draws]
            along = (ln_n - below) / np.maximum(above - below, 1e-12)
            return float(ndtr(_SCORES[row] + along * (_SCORES[1] - _SCORES[0])).mean())

        return failure
