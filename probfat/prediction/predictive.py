"""Quantiles of the posterior predictive distribution: of the population and the posterior together."""

from collections.abc import Callable

import numpy as np

from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.prediction.population import Population

_DRAWS = 2000  # enough for a mean over draws, at half the cost


def predictive_root(
    failure: Callable[[float], np.ndarray | float], probability: float, low: float, high: float, start: float
) -> float:
    """Where a rising probability of failure, averaged over the draws, reaches a level."""

    def excess(trial: np.ndarray, _: np.ndarray) -> np.ndarray:
        return np.array([probit(np.mean(failure(float(trial[0])))) - probit(probability)])

    return float(solve(excess, low, high, 1, start)[0])


class Predictive:
    """The mean over draws of a population's failure probability, and its inverses."""

    def __init__(self, population: Population) -> None:
        self.population = population.take(slice(None, None, max(len(population) // _DRAWS, 1)))

    def failure(self, ln_load: float, ln_n: float) -> float:
        return float(self.population.failure(ln_load, ln_n).mean())

    def life(self, ln_load: float, probability: float, start: float) -> float:
        failure = self.population.failure_by_life(ln_load, probability)
        return predictive_root(failure, probability, LN_SHORTEST, LN_LONGEST, start)

    def strength(self, ln_n: float, probability: float, start: float) -> float:
        return predictive_root(self.population.failure_by_load(ln_n), probability, *self.population.load_range, start)

    def size_limit(self, ln_load: float, ln_n: float, probability: float, start: float) -> float:
        low, high = self.population.size_range
        high = float(np.max(high))

        def failure(ln_size: float) -> np.ndarray:
            return self.population.with_size(np.exp(ln_size)).failure(ln_load, ln_n)

        size = predictive_root(failure, probability, float(low), high, start)
        return min(size, high) if "final_size" in self.population.p else size
