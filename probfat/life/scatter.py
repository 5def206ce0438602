"""The scatter of specimens about their curve, and its quantiles over all builds and places."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._array import Array
from probfat._roots import probit, solve
from probfat.life.base import Life, of_draws
from probfat.life.shared import SharedEffects


@dataclass(frozen=True, eq=False)
class ScatterLife(Life):
    """A residual of `shift` + `sigma` z, where z follows a `Distribution`. Normal effects add to it in closed form."""

    family: Any
    shift: Array
    sigma: np.ndarray

    def take(self, draws: Any) -> "ScatterLife":
        return ScatterLife(self.family.take(draws), of_draws(self.shift, draws), self.sigma[draws])

    def failure(self, ln_n: Array, shared: SharedEffects | None = None) -> np.ndarray:
        r = ln_n - self.shift
        r = np.broadcast_to(r, np.broadcast_shapes(np.shape(r), self.sigma.shape))
        column = (slice(None), *[None] * (r.ndim - 1))
        if shared is None:
            return np.asarray(self.family.convolved_cdf(r, self.sigma, np.zeros(len(r))[column]))
        normal_sd, total = shared.normal_sd[column], np.zeros(r.shape)
        for node, weight in enumerate(shared.weight):
            sigma = self.sigma * shared.stretch[:, node][column]
            total += weight * self.family.convolved_cdf(r - shared.shift[:, node][column], sigma, normal_sd)
        return total

    def moments(self, shared: SharedEffects) -> tuple[np.ndarray, np.ndarray]:
        centre = shared.shift @ shared.weight
        between = (shared.shift - centre[:, None]) ** 2 @ shared.weight + shared.normal_sd**2
        return centre + self.shift, between + self.specimen_variance(shared)

    def specimen_variance(self, shared: SharedEffects) -> np.ndarray:
        """Between specimens that share everything."""
        return np.asarray(self.family.variance * self.sigma**2 * (shared.stretch**2 @ shared.weight))

    def span(self, shared: SharedEffects) -> tuple[np.ndarray, np.ndarray]:
        """The ends between which nearly all of it lies, for a distribution that states its support."""
        centre, variance = self.moments(shared)
        low, high = self.family.support
        reach = np.sqrt(variance / self.family.variance)
        if len(shared.weight) > 1:
            reach = 1.5 * reach
        if shared.normal_sd.any():
            high = 7.0
        return centre + low * reach, centre + high * reach


def residual_quantile(residual: Life, shared: SharedEffects, probability: float, z: Array) -> np.ndarray:
    """The residual that this share of all specimens falls below. `z` is a first guess, in standard deviations."""
    centre, variance = residual.moments(shared)
    sd, target = np.sqrt(variance), probit(probability)
    root = centre + sd * z

    def miss(r: np.ndarray, which: Array) -> np.ndarray:
        return probit(residual.take(which).failure(r, shared.take(which))) - target

    # The probit is so nearly linear that a few secant steps settle almost every draw.
    which, gain = np.arange(len(root)), sd
    error = miss(root, slice(None))
    with np.errstate(all="ignore"):
        for _ in range(8):
            unsettled = ~(np.abs(error) < 1e-6)
            which, error, gain = which[unsettled], error[unsettled], gain[unsettled]
            if not len(which):
                return np.asarray(root)
            step = -np.clip(error, -3, 3) * gain
            root[which] += step
            before = error
            error = miss(root[which], which)
            gain = np.clip(np.nan_to_num(step / (error - before)), sd[which] / 50, sd[which] * 50)
    wide = 3000 * sd[which]
    root[which] = solve(lambda r, i: miss(r, which[i]), centre[which] - wide, centre[which] + wide, len(which))
    return np.asarray(root)
