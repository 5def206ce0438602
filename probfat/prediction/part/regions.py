"""The material of a part that follows one curve: its cycles, and the multiple of them that stands for all of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values, draw_count
from probfat.model.walker import assumed_exponent
from probfat.notices import parts as say
from probfat.prediction.part.cycles import Duty, ReferenceCurve, spectrum_duty, walker_curve
from probfat.prediction.part.elements import Elements, in_step
from probfat.prediction.part.inputs import Blocks, Part
from probfat.prediction.part.loading import Loading
from probfat.prediction.part.out_of_step import Superposer
from probfat.prediction.part.size import SizeLaw, check_effective_size, notch_law, size_law
from probfat.prediction.part.weibull import HOT_SPOT
from probfat.prediction.population import Population

_SLOPES = np.array([1.0, 0.5, 2.0, 1e3])  # over the typical one; the last stands for the severest cycle alone


@dataclass(frozen=True, eq=False)
class Stresses:
    """ln of the multiples of a region's cycles, by draw or of length 1, as more of the part is allowed for."""

    hot_spot: np.ndarray
    sized: np.ndarray
    with_shear: np.ndarray


@dataclass(frozen=True, eq=False)
class Region:
    """Material that has one curve and one set of cycles. The stresses are for a load of 1."""

    at: Mapping[str, Any]
    scope: Scope
    duty: Duty
    stresses: Stresses
    curve: ReferenceCurve | None = None
    law: SizeLaw | None = None
    elements: Elements | None = None

    @property
    def population(self) -> Population:
        return self.duty.life.populations[0]


_AS_GIVEN = Stresses(np.zeros(1), np.zeros(1), np.zeros(1))


def _has_known_defect(model: FatigueModel, at: Mapping[str, Any]) -> bool:
    return bool(model.sizes and model.sizes.role in at)


def _stresses(model: FatigueModel, at: Mapping[str, Any], elements: Elements) -> Stresses:
    law, weight = elements.law, elements.shear_weight
    # A known defect may lie at the hot spot, however small that is.
    least = 0.0 if _has_known_defect(model, at) else np.minimum(law.ln_factor(law.smallest), 0.0)

    def peak_and_whole(shear_weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        peak = elements.ln_equivalent(np.full((1, len(weight)), HOT_SPOT), shear_weight)
        return peak, np.maximum(elements.ln_equivalent(law.inverse_modulus, shear_weight), peak + least)

    hot_spot, sized = peak_and_whole(0 * weight)
    return Stresses(hot_spot, sized, peak_and_whole(weight)[1] if weight.any() and elements.shear.any() else sized)


def _ln_reversed(forward: Loading, backward: Loading, curve: ReferenceCurve) -> np.ndarray:
    """How severe the cycles are for a stress of -1, beside those for +1: the least, the usual and the most, by draw.

    On a steep line the many cycles decide, and below a knee the one severest, so no one factor need suit all loads.
    """
    each = [
        backward.severity(curve.exponents, slope) - forward.severity(curve.exponents, slope)
        for slope in curve.slope * _SLOPES
    ]
    return np.array([np.min(each, axis=0), each[0], np.max(each, axis=0)])


class RegionMaker:
    """Makes the regions of one part, for one fit."""

    def __init__(self, model: FatigueModel, values: Values, part: Part) -> None:
        self.model, self.values, self.part = model, values, part
        self.superposer = Superposer(part)
        # Its range is normal, and so would reach below any metal's.
        self.shear_weight = 1 / np.maximum(part.shear_ratio.draws(draw_count(values)), part.shear_ratio.low) - 1

    def _curve(self, at: Mapping[str, Any]) -> ReferenceCurve:
        model, part, term = self.model, self.part, self.model.mean_stress
        any_ratio = part.history or part.superposition
        if term and term.may_assume and (any_ratio or "stress_ratio" in at) and not model.assumed.walker_exponent:
            model = model.assuming(walker_exponent=assumed_exponent().given)
        if any_ratio:
            return walker_curve(model, self.values, at)
        exponents = term.exponents(self.values, model.assumed) if term else None
        if exponents is None:
            exponents = assumed_exponent().draws(draw_count(self.values))
        return ReferenceCurve.at(model, self.values, at, exponents)

    def _blocks(self, curve: ReferenceCurve, sign: int) -> Blocks:
        cycles = self.part.cycles
        return curve.blocks_of(cycles, cycles.count.sum(), sign) if cycles else curve.constant(sign)

    def without_field(self, at: Mapping[str, Any]) -> Region:
        model, part = self.model, self.part
        if part.blocks:
            duty, scope = spectrum_duty(model, self.values, part.blocks, at)
            return Region(at, scope, duty, _AS_GIVEN)
        curve = self._curve(at)
        blocks = self._blocks(curve, 1)
        if part.history:
            curve.check_ratios(blocks)
        region = Region(at, curve.scope, curve.duty(blocks, part.cycles), _AS_GIVEN, curve)
        if not part.notch_size:
            return region
        law = notch_law(model, self.values, curve.population, curve.scope, part)
        sized = law.ln_factor(np.maximum(part.notch_size.draws(len(curve.population)), law.smallest))
        if _has_known_defect(model, at):
            sized = np.maximum(sized, 0.0)
        return replace(region, stresses=Stresses(np.zeros(1), sized, sized), law=law)

    def _require_no_reversal(self, curve: ReferenceCurve, source: str) -> None:
        """For a field that gives only its largest principal stress."""
        history = self.part.history
        cause, remedy = "The load reverses", "Export the six components, or the min principal stress too."
        if not history and np.isnan(curve.ratio):
            cause = "The tests state no stress ratio, so the load may reverse"
            remedy += " If the load does not reverse, fit again with a stress_ratio column."
        elif (history.values.min() if history else curve.ratio) >= 0:
            return
        raise InputError(
            f"{cause}, and {source} gives only the largest principal stress. Material that the load case compresses "
            f"is then pulled, and would be left out. {remedy}"
        )

    def _in_step(self, curve: ReferenceCurve, rows: np.ndarray, law: SizeLaw) -> list[tuple[Duty, Elements]]:
        part, field = self.part, self.part.field
        assert field
        if field.lacks_compression:
            self._require_no_reversal(curve, field.source)
        factor = 1.0 if part.history else curve.kind_factor(field, curve.ratio)
        blocks = {sign: self._blocks(curve, sign) for sign in (1, -1)}
        ln_reversed = _ln_reversed(curve.loading(blocks[1]), curve.loading(blocks[-1]), curve)
        made: list[tuple[Duty, Elements]] = []
        for sign, elements in in_step(field, rows, ln_reversed, law, self.shear_weight).items():
            for way in (sign, -sign) if elements.opposite_matters() else (sign,):
                if part.history or way < 0:
                    curve.check_ratios(blocks[way])
            made.append((curve.duty(replace(blocks[sign], load=factor * blocks[sign].load), part.cycles), elements))
        return made

    def _load_ratio(self, at: Mapping[str, Any], curve: ReferenceCurve) -> float:
        """The stress ratio of a load of constant amplitude, to which a constant stress adds."""
        cases = self.part.superposition
        assert cases
        if cases.channels is not None or cases.mean is not None:
            return np.nan
        inputs = curve.population.model.future_part(self.values, at).inputs
        return float((inputs | dict(at))["stress_ratio"])

    def _out_of_step(
        self, at: Mapping[str, Any], curve: ReferenceCurve, rows: np.ndarray, law: SizeLaw, load: float
    ) -> list[tuple[Duty, Elements]]:
        ratio = self._load_ratio(at, curve)
        if not (summed := self.superposer.elements(curve, rows, law, self.shear_weight, load, ratio)):
            return []
        elements, cycles = summed
        blocks = curve.blocks_of(cycles, self.part.repeat_cycles or 1.0)
        curve.check_ratios(blocks)
        return [(curve.duty(blocks, cycles), elements)]

    def in_field(self, at: Mapping[str, Any], rows: np.ndarray, load: float) -> list[Region]:
        """For these rows of the field: none if they carry no stress, and at most one for each sign."""
        assert self.part.field
        curve = self._curve(at)
        scope = curve.scope
        law = size_law(curve.population.model, self.values, curve.population, scope, self.part)
        if self.part.superposition:
            made = self._out_of_step(at, curve, rows, law, load)
        else:
            made = self._in_step(curve, rows, law)
        if _has_known_defect(self.model, at):
            scope.notices.append(say.known_defect())
        elif made and np.median(law.size_effect) > 0:
            specimens = max(elements.terms(slice(None)).sum() for _, elements in made)
            check_effective_size(law, specimens, self.part.field.size_role, scope)
        return [
            Region(at, scope, duty, _stresses(self.model, at, elements), curve, law, elements)
            for duty, elements in made
        ]
