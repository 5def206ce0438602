"""The elements of a field that follow one curve, each by the plane that the load damages most."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.measure.fields.field import Field
from probfat.prediction.part import weibull
from probfat.prediction.part.size import SizeLaw

_MATTERS = 0.01  # of the risk
_LIKELY = 0.95  # the share of draws in which the opposite plane is no worse than where an element's plane is named
_OPPOSITE_STEP = 0.05  # in ln load, between the nodes for elements whose worse plane differs from draw to draw
_SAFE_LOSS = 0.002  # in ln load: the most that is given away by putting both signs under one set of cycles


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements that carry stress, as multiples of one set of cycles."""

    rows: np.ndarray  # in the field
    size: np.ndarray  # in specimens
    shear: np.ndarray  # from 0 for a uniaxial stress to 1 for pure shear
    peak: np.ndarray  # the stress to show, with its sign
    law: SizeLaw
    shear_weight: np.ndarray  # by draw

    def ln_equivalent(self, inverse_modulus: np.ndarray, shear_weight: np.ndarray) -> np.ndarray:
        """The multiple of the cycles that puts a specimen at the same risk, by draw."""
        raise NotImplementedError

    def _ln_stress(self, draws: Any) -> np.ndarray:
        """Each one's multiple before shear, in the middle one of these draws."""
        raise NotImplementedError

    def ln_stress(self, draws: Any) -> np.ndarray:
        """The same with shear."""
        return np.asarray(self._ln_stress(draws) + np.log1p(np.median(self.shear_weight[draws]) * self.shear))

    def terms(self, draws: Any) -> np.ndarray:
        """Each one's term of Weibull's sum, in the middle one of these draws. They add up to the effective size."""
        return weibull.terms(self.ln_stress(draws), self.size, float(np.median(self.law.inverse_modulus[:, draws])))


@dataclass(frozen=True, eq=False)
class InStep(Elements):
    """Under one load case. An element that it compresses is pulled when the load reverses."""

    ln_along: np.ndarray  # the stress on the plane that takes the cycles as they are; -inf if there is none
    ln_against: np.ndarray  # likewise on the plane that is loaded against it
    ln_opposite: np.ndarray  # by draw: how severe the cycles are for that plane, beside the first

    def ln_equivalent(self, inverse_modulus: np.ndarray, shear_weight: np.ndarray) -> np.ndarray:
        def summed(ln_stress: np.ndarray, among: np.ndarray, *places: np.ndarray) -> np.ndarray:
            return weibull.ln_equivalent(
                ln_stress, self.shear[among], self.size[among], inverse_modulus, shear_weight, places
            )

        low, high = self.ln_opposite.min(), self.ln_opposite.max()
        along = self.ln_along >= self.ln_against + high
        against = ~along & (self.ln_along <= self.ln_against + low)
        either = ~(along | against)
        # The worse of two planes is convex in `ln_opposite`, so interpolating between nodes errs on the safe side.
        nodes = np.linspace(low, high, int(np.ceil((high - low) / _OPPOSITE_STEP)) + 1)
        worse = np.maximum(self.ln_along[either], self.ln_against[either] + nodes[:, None])
        sums = [
            summed(self.ln_along[along], along),
            summed(self.ln_against[against], against) + self.ln_opposite,
            summed(worse, either, weibull.place_among(self.ln_opposite, nodes)),
        ]
        return np.asarray((inverse_modulus * np.logaddexp.reduce(sums / inverse_modulus)).max(axis=0))

    def _ln_stress(self, draws: Any) -> np.ndarray:
        return np.asarray(np.maximum(self.ln_along, self.ln_against + np.median(self.ln_opposite[draws])))

    def opposite_matters(self) -> bool:
        """Whether planes that are loaded against the others hold some of the risk, in the draws that may be signed."""
        draw = np.argsort(self.ln_opposite)[[int(_LIKELY * len(self.ln_opposite))]]
        terms, opposite = self.terms(draw), self.ln_against + self.ln_opposite[draw] > self.ln_along
        return bool(terms[opposite].sum() >= _MATTERS * terms.sum())

    def ln_typical(self) -> float:
        """`ln_equivalent` in a middle draw."""
        every = slice(None)
        return float(
            self.ln_stress(every).max() + np.median(self.law.inverse_modulus) * np.log(self.terms(every).sum())
        )


@dataclass(frozen=True, eq=False)
class OutOfStep(Elements):
    """Under several load cases. Each has cycles of its own, and is the multiple that does the same damage."""

    ln_multiple: np.ndarray  # exponents by slopes by elements
    exponent_place: np.ndarray  # by draw, along the first axis
    slope_place: np.ndarray  # rows of draws: the slopes that the curve has, of which the worst counts

    def ln_equivalent(self, inverse_modulus: np.ndarray, shear_weight: np.ndarray) -> np.ndarray:
        places = self.exponent_place, self.slope_place[:, None]
        each = weibull.ln_equivalent(self.ln_multiple, self.shear, self.size, inverse_modulus, shear_weight, places)
        return np.asarray(each.max(axis=(0, 1)))

    def _ln_stress(self, draws: Any) -> np.ndarray:
        exponent, slope = (round(np.median(place[draws])) for place in (self.exponent_place, self.slope_place[0]))
        return np.asarray(self.ln_multiple[exponent, slope])


def in_step(
    field: Field, rows: np.ndarray, ln_reversed: np.ndarray, law: SizeLaw, shear_weight: np.ndarray
) -> dict[int, InStep]:
    """The stressed elements among `rows`, by the sign of the stress whose cycles they take.

    `ln_reversed` is how severe the cycles are for a stress of -1, beside those for +1: at least, as a rule and at most.
    Where taking the most costs next to nothing, there is one set. Otherwise each sign has its own, and an element
    is in both if either of its planes may be the worse, in any draw.
    """
    largest, smallest = field.cases[0].stress.largest, field.cases[0].stress.smallest
    rows = rows[(field.size[rows] > 0) & ((largest[rows] > 0) | (smallest[rows] < 0))]
    if not len(rows):
        return {}
    stress = {1: np.maximum(largest[rows], 0), -1: np.maximum(-smallest[rows], 0)}
    others = {1: ln_reversed, -1: -ln_reversed[::-1]}  # likewise for the other sign, beside this one
    size = field.size[rows] / law.specimen
    shear = np.minimum(stress[1], stress[-1]) / np.maximum(stress[1], stress[-1])
    shear[shear < 1e-6] = 0  # the rounding of a principal stress

    with np.errstate(divide="ignore"):
        ln_stress = {sign: np.log(stress[sign]) for sign in stress}

    def as_one(sign: int, ln_opposite: np.ndarray) -> InStep:
        opposite = ln_stress[-sign] + np.quantile(ln_opposite, _LIKELY) > ln_stress[sign]
        peak = sign * np.where(opposite, -stress[-sign], stress[sign])
        return InStep(rows, size, shear, peak, law, shear_weight, ln_stress[sign], ln_stress[-sign], ln_opposite)

    def alone(sign: int) -> InStep:
        kept = ln_stress[sign] >= ln_stress[-sign] + others[sign][0].min()
        planes = ln_stress[sign][kept], np.full(kept.sum(), -np.inf), 0 * ln_reversed[0]
        return InStep(rows[kept], size[kept], shear[kept], sign * stress[sign][kept], law, shear_weight, *planes)

    sign = 1 if stress[1].max() >= np.exp(np.median(ln_reversed[1])) * stress[-1].max() else -1
    least, most = as_one(sign, others[sign][0]), as_one(sign, others[sign][2])
    if most.ln_typical() - least.ln_typical() < _SAFE_LOSS:
        return {sign: most}
    return {sign: alone(sign), -sign: alone(-sign)}
