"""Stromeyer's curve: Basquin's, in the load above a fatigue limit that all specimens share."""

from dataclasses import replace

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.curves.base import SLOPE, Curve, life_parameter
from probfat.model.future import FuturePart
from probfat.model.parameters import Parameter, Values
from probfat.notices import Notice
from probfat.notices import model as say

_CLOSE = 1e-6  # to the limit, as a share of it


class Stromeyer(Curve):
    name = "stromeyer"
    equation = "median N = life ((load - fatigue_limit) / (reference load - fatigue_limit))^(-exponent)"
    level = "life"
    load_levels = 3
    flattens = True

    def _ceiling(self, campaign: Campaign, reference_load: np.ndarray) -> np.ndarray:
        """A failure proves that the limit is lower, unless Kf or its stress ratio has moved it."""
        moved = self.spec.roughness or campaign.several_ratios.any() or self.spec.size_by not in (None, "none")
        return reference_load if moved else campaign.lowest_failure

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        # A notch-free curve lies above the rough specimens' loads, and so may its limit.
        smooth = campaign.groups.each(campaign.common_load, np.max, campaign.failed)
        return {"reference_load": smooth} if self.spec.roughness else {}

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        top = self._ceiling(campaign, constants["reference_load"])
        unit = campaign.tests.load.unit
        return [
            life_parameter(campaign),
            replace(SLOPE, meaning="the slope k at the reference load"),
            Parameter("fatigue_limit", "the (median) fatigue limit", 0.1 * top, 0.98 * top, (0.0, top), unit),
        ]

    def _exponent(self, p: Values) -> Array:
        return p["slope"] * (1 - p["fatigue_limit"] / p["reference_load"])

    def _ln_life_above(self, p: Values, ln_excess: Array) -> Array:
        reference = xp.log(p["reference_load"] - p["fatigue_limit"])
        return xp.log(p["life"]) - self._exponent(p) * (ln_excess - reference)

    def ln_life(self, p: Values, ln_load: Array) -> Array:
        return self._ln_life_with(p, ln_load, p["fatigue_limit"])

    def _ln_life_with(self, p: Values, ln_load: Array, limit: Array) -> Array:
        # Just short of the limit the logarithm gives way to a steep line, which keeps the gradient finite.
        excess = 1 - limit * xp.exp(-ln_load)
        ln_excess = ln_load + xp.log(xp.maximum(excess, _CLOSE)) + xp.minimum(excess / _CLOSE - 1, 0.0)
        return self._ln_life_above(p, ln_excess)

    def knee(self, p: Values) -> tuple[Array, Array]:
        """Where the tangent at the reference load comes down to the (median) limit."""
        drop = xp.log(p["reference_load"] / xp.maximum(p["fatigue_limit"], _CLOSE * p["reference_load"]))
        return xp.log(p["life"]) + p["slope"] * drop, p["slope"]

    def future(self, campaign: Campaign, part: FuturePart) -> None:
        if self.spec.effects:
            part.scope.words.append("with no scatter in the fatigue limit between builds or places")

    def notices(self, campaign: Campaign, values: Values) -> list[Notice]:
        return [say.fixed_limit(self.name)] if self.spec.effects else []

    def derived(self, p: Values) -> Values:
        return {"exponent": self._exponent(p)}
