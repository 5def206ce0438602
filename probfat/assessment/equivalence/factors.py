"""The new process's life over the qualified one's, from a fit of each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax, stdtrit
from scipy.stats import rankdata

from probfat.model.earlier_prior import QUANTITY_TRUST, shape_parameters, shape_trust
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count
from probfat.model.pooling import Axis, mixed, normal_log_density

_TRIED, _PAIRS = 100_000, 10_000
MOST_GROWTH = 50.0
_GROWTHS = np.geomspace(1, MOST_GROWTH, 100)


def paired_draws(model: FatigueModel, new: Values, qualified: Values, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Indices into the draws of each fit, which together are draws of both processes.

    The two probably have much the same shape, as one earlier campaign and the next do, so pairs that agree in shape are
    chosen more often. Doubt that they share then cancels in the ratio. The level is not tied. Nor is the scatter
    between builds: a few new builds could not overrule it, and the new process would pass on the old one's record.
    `qualified` has `count` draws of whichever parameters and answers may be tied.
    """
    rng = np.random.default_rng([model.spec.seed, 5])
    ours, theirs = (rng.permutation(np.arange(_TRIED) % draws) for draws in (draw_count(new), count))
    ln_ratios = []
    for name, usual_sd in shape_parameters(model).items():
        if name in qualified and not model.priors.parameters[name].spread:
            axis, sd = Axis.of(model.priors.parameters[name]), np.sqrt(2) * usual_sd
            place, mean = axis.place(new[name][ours, 0]), axis.place(qualified[name][theirs])
            alike = normal_log_density(place, mean, sd) - log_ndtr((mean - axis.start) / sd)
            ln_ratios.append(alike - axis.default_log_density(place))
    for question in model.hypotheses.each:
        if question.name in qualified:
            answer = new[question.name][ours, 0]
            chance = np.where(answer > 0.5, question.chance, 1 - question.chance)
            ln_ratios.append(np.where(answer == qualified[question.name][theirs], -np.log(chance), -np.inf))
    ln_shape = sum((mixed(ln_ratio, QUANTITY_TRUST) for ln_ratio in ln_ratios), np.zeros(_TRIED))
    chosen = np.searchsorted(np.cumsum(softmax(mixed(ln_shape, shape_trust(1)))), (np.arange(_PAIRS) + 0.5) / _PAIRS)
    return ours[chosen], theirs[chosen]


@dataclass(frozen=True)
class Factor:
    """ln of the ratio of two lives, with one-sided bounds, and the share of its doubt that the new tests bring."""

    lower: float
    estimate: float
    upper: float
    new_share: float


def life_factors(new: np.ndarray, qualified: np.ndarray, confidence: float, curves: int = 1) -> list[Factor]:
    """A factor for each row of paired draws of ln life, on one of so many curves.

    To pass takes every lower bound, so each has the confidence as it stands. To fail takes one upper bound, so those
    are raised until they all hold at once.
    """
    ratios = new - qualified
    highest_rank = rankdata(ratios, "min", axis=1).max(axis=0) / ratios.shape[1]
    raised = max(float(np.quantile(highest_rank, 1 - (1 - confidence) / curves)), confidence)
    bounds = np.quantile(ratios, [1 - confidence, 0.5, raised], axis=1)
    ours, theirs = (
        np.ptp(np.quantile(lives, [1 - confidence, confidence], axis=1), axis=0) ** 2 + 1e-12
        for lives in (new, qualified)
    )
    return [Factor(*fields) for fields in np.vstack([bounds, ours / (ours + theirs)]).T.tolist()]


class Size(NamedTuple):
    """Of a campaign. It has 0 builds if its model has no build effect."""

    builds: int
    specimens: int

    def variance(self, growth: np.ndarray) -> np.ndarray:
        """Its doubt if it were so many times as large, over today's. More builds also narrow Student's t."""
        count = self.builds or self.specimens
        return np.asarray((stdtrit(growth * count + 1, 0.95) / stdtrit(count + 1, 0.95)) ** 2 / growth)

    def further(self, growth: float) -> "Size":
        """The builds and specimens that make it so many times as large."""
        more = math.ceil((growth - 1) * (self.builds or self.specimens) - 1e-9)
        return Size(more, math.ceil(more * self.specimens / self.builds)) if self.builds else Size(0, more)


def growth_needed(factors: list[Factor], least: float, new: Size, qualified: Size) -> tuple[float, float]:
    """By what multiples the two campaigns must grow, at the fewest tests, for a bound to reach `least`.

    That is ln of the least factor that passes. The estimates are taken to hold. Neither exceeds MOST_GROWTH.
    """
    ours, theirs = _GROWTHS[:, None], _GROWTHS

    def decided(factor: Factor) -> np.ndarray:
        width = factor.estimate - factor.lower if factor.estimate > least else factor.upper - factor.estimate
        variance = factor.new_share * new.variance(ours) + (1 - factor.new_share) * qualified.variance(theirs)
        return np.asarray(width * np.sqrt(variance) <= abs(factor.estimate - least))

    # To pass takes every factor; to fail takes one.
    failing = [decided(factor) for factor in factors if factor.estimate <= least]
    enough = np.any(failing, axis=0) if failing else np.all([decided(factor) for factor in factors], axis=0)
    if not enough.any():
        return MOST_GROWTH, MOST_GROWTH
    tests = np.where(enough, ours * new.specimens + theirs * qualified.specimens, np.inf)
    row, column = np.unravel_index(tests.argmin(), tests.shape)
    return float(_GROWTHS[row]), float(_GROWTHS[column])
