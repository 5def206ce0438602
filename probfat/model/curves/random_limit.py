"""The random fatigue-limit model of Pascual and Meeker (Technometrics, 1999)."""

from functools import cache

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.curves.stromeyer import Stromeyer
from probfat.model.distributions import SINGLE, Lognormal, Weibull
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Parameter, Values

_HEADROOM = 1.1  # of the reference load over the highest run-out


@cache
def _rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes on [0, 1] with both ends added, and log weights (0 at the ends)."""
    node, weight = np.polynomial.legendre.leggauss(count - 2)
    return np.r_[0.0, (node + 1) / 2, 1.0], np.r_[0.0, np.log(weight / 2), 0.0]


def _inverse_softplus(x: Array) -> Array:
    x = xp.clip(x, 1e-12, 60.0)
    return x + xp.log(-xp.expm1(-x))


class RandomLimit(Stromeyer):
    """Each specimen has a limit of its own, from the same family as life, and it is integrated out.

    The variable of integration is t = logit(limit / load), in which ln life is nearly linear even where the
    limit comes close to the load.
    """

    name = "random-limit"
    equation = (
        "median N = life ((load - limit) / (reference load - fatigue_limit))^(-exponent), "
        "ln limit = ln fatigue_limit + limit_scatter z"
    )
    weighs_tails = False  # the quadrature nodes depend on the distribution
    random_quantity = "fatigue limit"
    remark = "Each specimen's limit has a z of its own, and is integrated out."

    def _ceiling(self, campaign: Campaign, reference_load: np.ndarray) -> np.ndarray:
        return reference_load

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        # The reference load is the ceiling of the median limit, which in a staircase can lie above most failures.
        load, groups = campaign.common_load, campaign.groups
        usual = super().constants(campaign).get("reference_load", groups.each(load, geometric_mean, campaign.failed))
        return {"reference_load": np.maximum(usual, _HEADROOM * groups.each(load * ~campaign.failed, np.max))}

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        scatter = Parameter("limit_scatter", "the scale of ln fatigue limit between specimens", 0.008, 0.3)
        return [*super().parameters(campaign, constants), scatter]

    def ln_life(self, p: Values, ln_load: Array) -> Array:
        if "fatigue_limit_own" in p:  # a simulated specimen
            return self._ln_life_with(p, ln_load, p["fatigue_limit_own"])
        # softplus(t), by way of the softplus(-t) that `nodes` has already put on the sampler's tape
        return self._ln_life_above(p, ln_load - (p["limit_logit"] + xp.softplus(-p["limit_logit"])))

    def life_sensitivity(self, p: Values) -> Array:
        """-d ln life / d ln load, for a specimen whose limit is at the node."""
        return self._exponent(p) * (1 + xp.exp(p["limit_logit"]))

    @property
    def _family(self) -> Lognormal | Weibull:
        return SINGLE[str(self.spec.distribution)]

    def draw_specimens(self, p: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Values:
        z = self._family.quantile(rng.random(shape))
        return {"fatigue_limit_own": p["fatigue_limit"] * np.exp(p["limit_scatter"] * z)}

    def quantity_variance(self, p: Values) -> Array:
        lever = p["slope"] * p["fatigue_limit"] / p["reference_load"]  # to first order
        return self._family.variance * (lever * p["limit_scatter"]) ** 2

    def nodes(
        self, p: Values, ln_load: Array, ln_n: Array, low: Array, high: Array, failed: Array = None
    ) -> tuple[Values, Array]:
        """Nodes in t and their log weights, on the last axis, which the arguments have with length 1.

        The integrand is a product of two peaks, either of which may be the narrow one: the limit's density,
        and the density of the residual, which lies between `low` and `high`. The nodes span their overlap,
        and the two end nodes carry the probability of a limit beyond it. A likelihood passes `failed`, and
        then the span follows an outlier into the tails of both.
        """
        family = self._family
        centre, scale = xp.log(p["fatigue_limit"]) - ln_load, p["limit_scatter"]
        sigma = (high - low) / (family.support[1] - family.support[0])
        # The residual's score is (slack - exponent softplus(t)) / sigma.
        slack = ln_n - self._ln_life_above(p, ln_load) - (low - sigma * family.support[0])

        def of_limit(z: Array) -> Array:
            return -_inverse_softplus(-(centre + scale * z))

        def of_life(z: Array) -> Array:
            return _inverse_softplus((slack - sigma * z) / self._exponent(p))

        def surprise(t: Array) -> Array:
            scores = (-xp.softplus(-t) - centre) / scale, (slack - self._exponent(p) * xp.softplus(t)) / sigma
            # Only a high score surprises in a run-out, and there the log survival is close to the log density.
            return -sum(family.log_density(xp.where(failed > 0.5, z, xp.maximum(z, 0.0))) for z in scores)

        ends: tuple[Array, Array] = family.support
        if failed is not None:
            ends = family.wider_support(xp.minimum(xp.minimum(surprise(of_limit(0.0)), surprise(of_life(0.0))), 1e4))
        by_limit, by_life = [of_limit(z) for z in ends], [of_life(z) for z in ends[::-1]]
        first = xp.maximum(by_limit[0], by_life[0])
        last = xp.minimum(by_limit[1], by_life[1])
        # The integral does not move with its nodes, so they need no gradient.
        start = xp.stop_gradient(xp.minimum(first, last))
        width = xp.stop_gradient(abs(last - first) + 1e-9)
        node, ln_weight = _rule(self.spec.nodes)
        t = start + width * node
        ln_share = -xp.softplus(-t)
        inside = family.log_density((ln_share - centre) / scale) + (ln_share - t + ln_weight) + xp.log(width / scale)
        below = family.log_cdf((-xp.softplus(-start) - centre) / scale)
        above = family.log_survival((-xp.softplus(-start - width) - centre) / scale)
        return {"limit_logit": t}, xp.where(node == 0, below, xp.where(node == 1, above, inside))
