"""What several campaigns predict for the next one.

Each campaign's value of a quantity is normal about a common mean. That mean, and the sd between campaigns, are
integrated out on grids. This is the meta-analytic-predictive prior of clinical trials.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from scipy.special import betaincinv, log_ndtr, logsumexp, ndtr, ndtri, softmax

from probfat import _array as xp
from probfat._array import Array
from probfat.model.parameters import Parameter

_POINTS = 64  # that stand for one campaign's likelihood
_SHARES = (np.arange(_POINTS) + 0.5) / _POINTS
_MEANS = 161
# The sd between campaigns is lognormal about its usual value. It never vanishes: no two campaigns are quite alike.
_SCORES = np.linspace(-2.0, 2.5, 7)
_BETWEEN = np.exp(0.7 * _SCORES)
_FINEST = 0.03  # the points of a likelihood resolve no smaller sd
_NEGLIGIBLE = 0.1  # of the range of an effect's default prior: a much smaller effect is as good as none
_LN_ROOT_TAU = 0.5 * np.log(2 * np.pi)
_Z95 = ndtri(0.975)


def normal_log_density(x: Array, mean: Array, sd: Array) -> Array:
    return -0.5 * ((x - mean) / sd) ** 2 - xp.log(sd) - _LN_ROOT_TAU


def mixed(ln_ratio: Array, trust: Array) -> Array:
    """ln of a density over the default prior's, once it is mixed with that prior and keeps the share `trust`."""
    return xp.logaddexp(ln_ratio + np.log(np.maximum(trust, 1e-300)), np.log1p(-trust))


@dataclass(frozen=True, eq=False)
class Axis:
    """The scale on which campaigns differ in one parameter: ln of it, or ln(it + offset) for an sd that may vanish.

    `centre` and `sd` give the default prior, by group: lognormal, or half-normal where there is an offset.
    """

    offset: float
    centre: np.ndarray
    sd: np.ndarray

    @classmethod
    def of(cls, parameter: Parameter, width: float = 1.0) -> "Axis":
        if parameter.half:
            return cls(_NEGLIGIBLE * float(parameter.high[0]), parameter.low, width * parameter.high / _Z95)
        low, high = np.log(parameter.low), np.log(parameter.high)
        return cls(0.0, (low + high) / 2, width * (high - low) / (2 * _Z95))

    def group(self, index: int) -> "Axis":
        return Axis(self.offset, self.centre[[index]], self.sd[[index]])

    @property
    def start(self) -> float:
        return float(np.log(self.offset)) if self.offset else -np.inf

    def place(self, value: Array) -> Array:
        return xp.log(value + self.offset)

    def value(self, place: Array) -> Array:
        return np.exp(place) - self.offset

    def default_log_density(self, place: Array) -> Array:
        if not self.offset:
            return normal_log_density(place, self.centre, self.sd)
        return normal_log_density(xp.exp(place) - self.offset, 0.0, self.sd) + place + np.log(2)


class Likelihood(TypedDict):
    """What one campaign's tests say of a parameter, as weighted points on its axis."""

    place: list[float]
    ln_weight: list[float]


def likelihood_from_draws(draws: np.ndarray, axis: Axis) -> Likelihood:
    """Posterior draws with their prior taken out, so that pooling does not count it once for each campaign."""
    place = axis.place(np.quantile(draws, _SHARES))
    return {"place": place.round(4).tolist(), "ln_weight": (-axis.default_log_density(place)).round(3).tolist()}


def normal_likelihood(mean: float, sd: float) -> Likelihood:
    return {"place": (mean + sd * ndtri(_SHARES)).tolist(), "ln_weight": [0.0] * _POINTS}


@dataclass(frozen=True, eq=False)
class Prediction:
    """A mixture of normals, cut off below `start`. The weights are scaled so that what is left adds up to 1."""

    ln_weight: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    start: float

    def cdf(self, place: Array) -> Array:
        below = ndtr((np.asarray(place)[..., None] - self.mean) / self.sd) - ndtr((self.start - self.mean) / self.sd)
        return below @ np.exp(self.ln_weight)

    def quantile(self, share: Array) -> Array:
        places = np.unique(np.maximum(self.mean + np.linspace(-5, 5, 201)[:, None] * self.sd, self.start))
        return np.interp(share, self.cdf(places), places)


def predict(campaigns: Sequence[Likelihood], axis: Axis, usual_sd: float) -> Prediction:
    """The next campaign's place on the axis of one group. With no campaigns this is about the default prior."""
    between = np.hypot(usual_sd * _BETWEEN, _FINEST)[:, None]
    places = np.concatenate([campaign["place"] for campaign in campaigns] or [axis.centre.tolist()])
    means = np.linspace(max(places.min() - 4 * usual_sd, axis.start), places.max() + 4 * usual_sd, _MEANS)
    ln_joint = -0.5 * _SCORES[:, None] ** 2 + axis.default_log_density(means)  # sds by means
    ln_scale = np.log(between) + log_ndtr((means - axis.start) / between)
    for campaign in campaigns:
        gaps = 0.5 * (np.array(campaign["place"]) - means[:, None]) ** 2
        nearest = gaps.min(axis=1)  # taken out of the sum over the points, which would else underflow
        total = np.exp((nearest[:, None] - gaps) / between[..., None] ** 2) @ softmax(campaign["ln_weight"])
        ln_joint = ln_joint + np.log(total) - nearest / between**2 - ln_scale
    # For each sd between campaigns, the common mean is close enough to normal.
    given_sd = softmax(ln_joint, axis=1)
    mean = given_sd @ means
    sd = np.sqrt((given_sd * (means - mean[:, None]) ** 2).sum(axis=1) + between[:, 0] ** 2)
    ln_weight = logsumexp(ln_joint, axis=1)
    return Prediction(ln_weight - logsumexp(ln_weight) - log_ndtr((mean - axis.start) / sd), mean, sd, axis.start)


def predict_answer(bayes_factors: Sequence[float], chance: float) -> float:
    """The chance that the next campaign answers yes to a question, given how far each earlier one favours that.

    The share of campaigns that do has a beta prior, with this `chance` as its mean and the weight of two.
    """
    shares = betaincinv(2 * chance, 2 * (1 - chance), _SHARES)
    ln_weight = np.log(np.outer(bayes_factors, shares) + 1 - shares).sum(axis=0)
    return float(softmax(ln_weight) @ shares)
