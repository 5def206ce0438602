"""The default curve: a Basquin line that bends at a knee as far as the tests support.

    r = S(K(ln N)) - S(ln life - slope ln(load / reference load))

K makes the knee and S lets scatter change along the curve. Both always rise, so every quantile of life falls as the
load rises. Both are hyperbolas, which have a closed-form inverse.
"""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.curves.base import SLOPE, Curve, Equation, TwoLines, life_parameter
from probfat.model.curves.basquin import basquin_constants
from probfat.model.hypotheses import Hypothesis, answered
from probfat.model.learned import LEARNED
from probfat.model.parameters import Parameter, Values

_KNEE_WIDTH = 0.6  # in ln N
_SCATTER_WIDTH = 0.75  # in standard deviations of the failures' ln N
_LEAST_SPREAD = 0.5  # of the failures' ln N, for tables whose failures nearly agree
_USUAL_KNEE = 1e6  # cycles
# The wide priors, as the learned ones are stated: the knee's distance from the earliest over the usual one, and the
# excess of the slope ratio over 1.
_WIDE_KNEE = {"knee_cycles": (1 / 20, 20.0), "slope_ratio": (4 / 7, 28.0)}

KNEE = Hypothesis(
    "knee", "a straight line", "a knee", quantities=("knee_cycles", "slope_ratio", "slope_2", "knee_strength")
)


@dataclass(frozen=True)
class Hyperbola:
    """A rising function of t whose slope falls by the factor `ratio`, over about `width` either side of zero."""

    ratio: Array
    width: Array

    @property
    def bend(self) -> Array:
        """The slope runs from 1 - bend to 1 + bend."""
        return 2 / (1 + self.ratio) - 1

    @property
    def straight(self) -> bool:
        # PyTensor's simplifier never finishes on a division of a literal zero, so none may reach it.
        return isinstance(self.ratio, float) and self.ratio == 1

    def __call__(self, t: Array) -> Array:
        return t if self.straight else t + self.bend * xp.hypot(t, self.width)

    def slope(self, t: Array) -> Array:
        return 1.0 if self.straight else 1 + self.bend * t / xp.hypot(t, self.width)

    def inverse(self, value: Array) -> Array:
        product = 1 - self.bend**2
        return (value - self.bend * np.sqrt(value**2 + product * self.width**2)) / product


class _Knee:
    """K, measured from the reference life.

    It is scaled to leave two lives in place, one spread either side of the reference. So `life`, `slope` and
    `scatter` mean nearly the same with and without a knee, and the sampler passes freely between the two.
    """

    def __init__(self, p: Values) -> None:
        self.ratio = answered(p["knee"], p["slope_ratio"], 1.0)
        self.shape, self.ln_knee = Hyperbola(self.ratio, _KNEE_WIDTH), xp.log(p["knee_cycles"])
        self.ln_reference, spread = xp.log(p["reference_cycles"]), p["reference_spread"]
        low, high = (self.shape(self.ln_reference - self.ln_knee + end) for end in (-spread, spread))
        self.middle, self.scale = (low + high) / 2, 1.0 if self.shape.straight else 2 * spread / (high - low)
        self.steep = self.scale * (1 - self.shape.bend)  # the slope of K at short lives

    def __call__(self, ln_n: Array) -> Array:
        if self.shape.straight:
            return ln_n - self.ln_reference
        return self.scale * (self.shape(ln_n - self.ln_knee) - self.middle)

    def slope(self, ln_n: Array) -> Array:
        return self.scale * self.shape.slope(ln_n - self.ln_knee)

    def inverse(self, value: Array) -> Array:
        return self.ln_knee + self.shape.inverse(value / self.scale + self.middle)


class LineOrKnee(Curve):
    name = "line-or-knee"
    equation = "K(ln median N) = ln life − slope ln(load / reference load)"
    level = "life"
    straight = True
    flattens = True
    takes_scatter_terms = True
    hypotheses = (KNEE,)
    scatters_by_load = True

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        spread = campaign.groups.each(np.log(campaign.cycles), np.std, campaign.failed)
        # Whoever states a slope means the one before the knee.
        stated = [bool({"slope", f"slope[{label}]"} & set(self.spec.priors)) for label in campaign.groups.levels]
        constants = {"reference_spread": np.maximum(spread, _LEAST_SPREAD)}
        return constants | ({"slope_is_steep": np.array(stated, float)} if any(stated) else {})

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        # A knee before nearly all the failures would look like a straight line, and that is the other hypothesis.
        earliest = constants["reference_cycles"] * np.exp(-constants["reference_spread"])
        usual = np.maximum(_USUAL_KNEE, 3 * earliest)
        learned = self.spec.base_priors == "learned"
        ranges = LEARNED["knee"] if learned else _WIDE_KNEE
        first, last = (earliest + usual * factor for factor in ranges["knee_cycles"])
        least, most = (1 + excess for excess in ranges["slope_ratio"])
        stated = any(key.partition("[")[0] == "knee_cycles" for key in self.spec.priors)
        bounds = 0.0 if stated else earliest, np.inf
        knee = [
            Parameter("knee_cycles", "the life at the knee", first, last, bounds, "cycles"),
            Parameter("slope_ratio", "the slope k after the knee over that before it", least, most, (1.0, np.inf)),
        ]
        parameters = [
            replace(life_parameter(campaign), meaning="the life at the reference load, on the line through the tests"),
            replace(SLOPE, meaning="k in N ~ load^-k: across the tests, or before the knee if it is given a prior"),
            *(replace(item, origin="learned") if learned else item for item in knee),
        ]
        if "load" in (self.spec.scatter or ()):
            meaning = "scatter at the lowest loads over that at the highest, apart from what a knee adds"
            parameters.append(Parameter("scatter_by_load", meaning, 1.35 / 5, 1.35 * 5))
        return parameters

    def _slope(self, p: Values, knee: _Knee) -> Array:
        """The slope of the straight line that K bends."""
        return p["slope"] * (1 + p["slope_is_steep"] * (knee.steep - 1)) if "slope_is_steep" in p else p["slope"]

    def _line(self, p: Values, knee: _Knee, ln_load: Array) -> Array:
        return xp.log(p["life"] / p["reference_cycles"]) - self._slope(p, knee) * (
            ln_load - xp.log(p["reference_load"])
        )

    def _stretch(self, p: Values) -> Hyperbola:
        """S. It is applied to both sides of the residual, so it leaves the median curve alone."""
        return Hyperbola(p.get("scatter_by_load", 1.0), _SCATTER_WIDTH * p["reference_spread"])

    def residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
        knee, stretch = _Knee(p), self._stretch(p)
        return stretch(knee(ln_n)) - stretch(self._line(p, knee, ln_load + knockdown))

    def ln_rate(self, p: Values, ln_n: Array) -> Array:
        knee = _Knee(p)
        return xp.log(self._stretch(p).slope(knee(ln_n)) * knee.slope(ln_n))

    def life_at(self, p: Values, ln_load: Array, residual: Array) -> Array:
        knee, stretch = _Knee(p), self._stretch(p)
        return knee.inverse(stretch.inverse(stretch(self._line(p, knee, ln_load)) + residual))

    def ln_life(self, p: Values, ln_load: Array) -> Array:
        return self.life_at(p, ln_load, 0.0)

    def knee(self, p: Values) -> tuple[Array, Array]:
        knee = _Knee(p)
        return np.where(knee.ratio > 1, knee.ln_knee, np.inf), self._slope(p, knee) / knee.steep

    def two_lines(self, p: Values) -> TwoLines:
        bent = p["knee"] > 0.5
        draws = bent if bent.mean() >= 0.5 else ~bent
        ln_knee, slope = (float(np.median(quantity[draws])) for quantity in self.knee(p))
        if ln_knee == np.inf:
            return TwoLines(slope, draws=draws)
        shape = Hyperbola(float(np.median(p["slope_ratio"][draws])), _KNEE_WIDTH)
        drop = shape(np.log(p["reference_cycles"]) - ln_knee) / (1 - shape.bend) / slope
        return TwoLines(slope, ln_knee, slope * shape.ratio, drop, draws)

    def derived(self, p: Values) -> Values:
        knee = _Knee(p)
        slope = self._slope(p, knee)
        # Where the two straight branches meet.
        ln_corner = (xp.log(p["life"] / p["reference_cycles"]) + knee.scale * knee.middle) / slope
        corner, steep = p["reference_load"] * np.exp(ln_corner), slope / knee.steep
        branches = {"slope_1": steep, "slope_2": steep * knee.ratio, "knee_strength": corner}
        return branches | basquin_constants(corner, p["knee_cycles"], steep)

    def details(self, constants: Container[str], parameters: Container[str]) -> list[Equation]:
        details = [
            (
                f"K(y) = a + b H(y − ln knee_cycles; slope_ratio, {_KNEE_WIDTH}),  "
                "H(t; q, w) = t − √(t² + w²) (q − 1) / (q + 1)",
                "The knee. a and b leave two lives in place: ln reference cycles ± reference spread, which is the "
                "standard deviation of the failures' ln lives. The tests weigh this against a straight line, "
                "K(y) = y, from about even odds.",
            )
        ]
        if "scatter_by_load" in parameters:
            stretch = f"S(y) = H(y − ln reference cycles; scatter_by_load, {_SCATTER_WIDTH} reference spread)"
            details.append((stretch, "This lets scatter change with load, and leaves the median curve alone."))
        return details

    def residual_equation(self, parameters: Container[str]) -> str:
        if "scatter_by_load" in parameters:
            return "S(K(ln N)) − S(K(ln median N))"
        return "K(ln N) − K(ln median N)"
