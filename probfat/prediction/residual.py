"""The residual of a population within one draw: what its parts share, plus the scatter sigma z of each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._array import Array
from probfat._roots import probit, solve
from probfat.model.distributions import Distribution
from probfat.prediction.shared import SharedEffects


@dataclass(frozen=True, eq=False)
class Residual:
    """Its distribution in each draw."""

    shared: SharedEffects
    family: Distribution
    weak: tuple[np.ndarray, np.ndarray] | None = None  # the share of weak parts, and how much lower theirs is

    def take(self, draws: Any) -> "Residual":
        weak = self.weak and (self.weak[0][draws], self.weak[1][draws])
        return Residual(self.shared.take(draws), self.family.take(draws), weak)

    def kinds(self) -> list[tuple[Array, "Residual"]]:
        """The sound parts and any weak ones, each with its share."""
        if self.weak is None:
            return [(1.0, self)]
        lower = replace(self.shared, shift=self.shared.shift - self.weak[1][:, None])
        return [(1 - self.weak[0], replace(self, weak=None)), (self.weak[0], Residual(lower, self.family))]

    def _own_cdf(self, r: np.ndarray, sigma: np.ndarray, normal_sd: np.ndarray) -> np.ndarray:
        """P(a part's own residual + normal_sd n < r). `r` has an axis of draws, and may have one more."""
        column = (slice(None), *[None] * (r.ndim - 1))
        total = self.family.take(column).convolved_cdf(r, sigma, normal_sd)
        if self.weak is not None and (some := self.weak[0] > 0).any():
            share, drop = (own[some][column] for own in self.weak)
            weak = self.family.take(some).take(column).convolved_cdf(r[some] + drop, sigma[some], normal_sd[some])
            total[some] += share * (weak - total[some])
        return total

    def cdf(self, r: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """P(residual < r). `r` has an axis of draws, and may have one more."""
        column, shared = (slice(None), *[None] * (r.ndim - 1)), self.shared
        normal_sd, total = shared.normal_sd[column], np.zeros(r.shape)
        for j, weight in enumerate(shared.weight):
            scale = sigma * shared.stretch[:, j]
            total += weight * self._own_cdf(r - shared.shift[:, j][column], scale[column], normal_sd)
        return total

    def cdf_given(self, nodes: SharedEffects, r: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """The same for the parts that share the effects at each node, as draws by nodes."""
        return self._own_cdf(r[:, None] - nodes.shift, sigma[:, None] * nodes.stretch, nodes.normal_sd[:, None])

    def sample_own(self, sigma: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What one random part in each draw adds to the effects that it shares."""
        own = sigma * self.family.quantile(rng.random(len(sigma)))
        return own if self.weak is None else own - self.weak[1] * (rng.random(len(sigma)) < self.weak[0])

    @property
    def weak_variance(self) -> Array:
        """What the difference between sound and weak parts adds."""
        return 0.0 if self.weak is None else self.weak[0] * (1 - self.weak[0]) * self.weak[1] ** 2

    def own_variance(self, sigma: np.ndarray) -> np.ndarray:
        """Between sound specimens that share everything."""
        return self.family.variance * sigma**2 * (self.shared.stretch**2 @ self.shared.weight)

    def moments(self, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its rough centre and standard deviation."""
        shared = self.shared
        centre = shared.shift @ shared.weight
        between = (shared.shift - centre[:, None]) ** 2 @ shared.weight + shared.normal_sd**2
        centre = centre if self.weak is None else centre - self.weak[0] * self.weak[1]
        return centre, np.sqrt(between + self.own_variance(sigma) + self.weak_variance)

    def span(self, sigma: np.ndarray) -> list[np.ndarray]:
        """The ends between which nearly all of it lies, as columns, for a distribution that states its support."""
        (centre, sd), (low, high) = self.moments(sigma), self.family.support  # type: ignore[attr-defined]
        reach = sd * (1.0 if len(self.shared.weight) == 1 else 1.5) / np.sqrt(self.family.variance)
        return [(centre + z * reach)[:, None] for z in (low, 7.0 if self.shared.normal_sd.any() else high)]

    def quantile_table(self, scores: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """Quantiles at many normal scores, scores by draws, read off a table of the distribution function."""
        centre, sd = self.moments(sigma)
        r = centre[:, None] + np.outer(sd, np.sinh(np.linspace(-4.0, 3.2, 56)))
        table = probit(self.cdf(r, sigma))
        return np.array([np.interp(scores, own, at) for own, at in zip(table, r, strict=True)]).T

    def quantile(self, probability: float, sigma: np.ndarray) -> np.ndarray:
        """The residual that this share of the population falls below."""
        centre, sd = self.moments(sigma)
        root = centre + sd * self.family.quantile(probability) / np.sqrt(self.family.variance)
        if (
            self.weak is None
            and len(self.shared.weight) == 1
            and (self.family.normal or not self.shared.normal_sd.any())
        ):
            return root
        target = probit(probability)

        def miss(r: np.ndarray, which: Array) -> np.ndarray:
            return probit(self.take(which).cdf(r, sigma[which])) - target

        # The normal score is so nearly linear that a few secant steps settle almost every draw.
        which, gain = np.arange(len(root)), sd
        error = miss(root, slice(None))
        with np.errstate(all="ignore"):
            for _ in range(8):
                keep = ~(np.abs(error) < 1e-6)
                which, error, gain = which[keep], error[keep], gain[keep]
                if not len(which):
                    return root
                step = -np.clip(error, -3, 3) * gain
                root[which] += step
                before, error = error, miss(root[which], which)
                gain = np.clip(np.nan_to_num(step / (error - before)), sd[which] / 50, sd[which] * 50)
        wide = 3000 * sd[which]
        root[which] = solve(lambda r, i: miss(r, which[i]), centre[which] - wide, centre[which] + wide, len(which))
        return root
