"""Yes-or-no questions that a model leaves to the tests, such as whether the curve has a knee.

The sampler sees the likelihood summed over every combination of answers, each at its prior odds. Each draw then
picks one combination in proportion to its likelihood, and all that is computed from the draw follows that pick.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.parameters import Values

# The log-likelihood under one combination of answers, with a last axis over the groups.
GroupLikelihood = Callable[[dict[str, float]], Array]


@dataclass(frozen=True)
class Hypothesis:
    """A question with two answers. In the draws, `name` is 1 where it is `yes` and 0 where it is `no`."""

    name: str
    no: str
    yes: str
    shared: bool = False  # one answer for all groups
    quantities: tuple[str, ...] = ()  # parameters and derived quantities that mean something only under `yes`
    chance: float = 0.5  # of `yes`, before the tests


def answered(answer: Array, yes: Array, no: Array) -> Array:
    """`yes` where the answer to a hypothesis is 1, else `no`. The sampler passes a plain number."""
    if isinstance(answer, float):
        return yes if answer else no
    return xp.where(answer > 0.5, yes, no)


def _combinations(hypotheses: Sequence[Hypothesis]) -> list[dict[str, float]]:
    names = [hypothesis.name for hypothesis in hypotheses]
    return [dict(zip(names, answers, strict=True)) for answers in product((0.0, 1.0), repeat=len(names))]


def _choose(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An index into the first axis, drawn in proportion to the weights (the Gumbel-max method)."""
    return np.argmax(np.nan_to_num(log_weights, nan=-np.inf) + rng.gumbel(size=log_weights.shape), axis=0)


class Hypotheses:
    """All the questions of one model."""

    def __init__(self, hypotheses: Sequence[Hypothesis]) -> None:
        self.each = tuple(hypotheses)
        self._shared = _combinations([question for question in hypotheses if question.shared])
        self._by_group = _combinations([question for question in hypotheses if not question.shared])

    def _ln_odds(self, answers: dict[str, float]) -> float:
        """ln of the prior probability of some answers, over what it would be at even odds."""
        asked = (question for question in self.each if question.name in answers)
        chances = (question.chance if answers[question.name] else 1 - question.chance for question in asked)
        return sum((math.log(2 * chance) for chance in chances), 0.0)

    def _table(self, likelihood: GroupLikelihood) -> list[list[Array]]:
        return [
            [likelihood(shared | answers) + self._ln_odds(answers) for answers in self._by_group]
            for shared in self._shared
        ]

    def log_likelihood(self, likelihood: GroupLikelihood) -> Array:
        """The log-likelihood of the whole table, averaged over all answers."""
        rows = zip(self._shared, self._table(likelihood), strict=True)
        return xp.log_mean_exp([xp.log_mean_exp(row).sum(axis=-1) + self._ln_odds(shared) for shared, row in rows])

    def pick(self, likelihood: GroupLikelihood, rng: np.random.Generator) -> Values:
        """Each draw's answers, from their posterior given that draw."""
        table: np.ndarray = np.array(self._table(likelihood))  # shared answers, a group's answers, draws, groups
        ln_odds = np.array([[self._ln_odds(answers)] for answers in self._shared])
        shared = _choose(np.logaddexp.reduce(table, axis=1).sum(axis=-1) + ln_odds, rng)
        by_group = _choose(np.moveaxis(table[shared, :, np.arange(len(shared))], 1, 0), rng)
        return {
            name: np.array([answers[name] for answers in combinations])[index]
            for combinations, index in ((self._shared, shared[:, None]), (self._by_group, by_group))
            for name in combinations[0]
        }

    def sample_prior(self, rng: np.random.Generator, count: int, groups: int) -> Values:
        """Answers at their prior odds."""
        return {
            question.name: 1.0 * (rng.random((count, 1 if question.shared else groups)) < question.chance)
            for question in self.each
        }
