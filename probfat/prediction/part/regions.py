"""The material of a part that follows one curve: its loads, from the hot spot's to the equivalent ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._text import number
from probfat.errors import Caveat, InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values, draw_count
from probfat.model.walker import assumed_exponent
from probfat.prediction.blocks import to_kind
from probfat.prediction.part.elements import Elements, stressed_elements
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.size import check_effective_size, size_law
from probfat.prediction.population import Population
from probfat.prediction.queries import Query
from probfat.prediction.selection import select
from probfat.prediction.spectrum.blocks import check_loads, check_ratios, lowest_ratio
from probfat.prediction.spectrum.caveats import COMPRESSION
from probfat.prediction.spectrum.loading import Loading, ratio_of
from probfat.prediction.spectrum.miner import Miner, Rule, typical_slope

_WRONG_UNIT, _IDLE = 20.0, 0.1  # a peak over the highest load tested, and over the lowest
_SLOPES = np.array([1.0, 0.5, 2.0, 1e3])  # over the typical one; the last stands for the severest cycle alone


@dataclass(frozen=True, eq=False)
class Region:
    """`loading` and `blocks` are for a load of 1 and, if there are `elements`, for a stress of 1 in the field."""

    at: Mapping[str, Any]
    population: Population
    scope: Scope
    loading: Loading
    exponents: np.ndarray  # Walker's
    blocks: tuple[np.ndarray, np.ndarray]
    elements: Elements | None
    ln_peak: np.ndarray  # the stress in the field, by draw or of length 1
    ln_equivalent: np.ndarray

    def severest(self, ln_stress: np.ndarray) -> Miner:
        """Under the severest cycle alone."""
        return Miner.on(self.population, self.blocks[0].max(axis=0)[None] + ln_stress, np.ones((1, 1)), Rule())

    def miner(self, ln_stress: np.ndarray, rule: Rule) -> Miner:
        """Under all the cycles."""
        return Miner.on(self.population, self.blocks[0] + ln_stress, self.blocks[1], rule)

    def checked_scope(self, load: float, part: Part) -> Scope:
        """With what there is to say of this load."""
        scope = self.scope.copy()
        loads = load * np.exp(self.loading.at(float(np.median(self.exponents))) + np.median(self.ln_peak))
        tested, label = Query(self.population, scope, 0.5, False).loads, self.population.model.table.load.label
        found = f"The part's {label} reaches {number(loads.max(), 3)}, and the tests ran from "
        found += f"{number(tested.min(), 3)} to {number(tested.max(), 3)}."
        if loads.max() > _WRONG_UNIT * tested.max():
            raise InputError(
                f"{found} Are the stresses in another unit, such as Pa? State it in the header, as in stress_pa, or "
                "scale them with --load."
            )
        if loads.max() < _IDLE * tested.min():
            text = f"{found} So long a life means little. Check the units, and that --load is the load in service."
            scope.notices.append(Caveat("untested load", text))
        check_loads(self.population, scope, loads, "cycles" if part.history else "stresses" if part.field else "loads")
        return scope


def _with_exponents(
    model: FatigueModel, values: Values, at: Mapping[str, Any], part: Part
) -> tuple[dict[str, Any], np.ndarray]:
    """The `at` of the curve that the cycles are put on, and Walker's exponent in each draw."""
    term, at = model.mean_stress, dict(at)
    exponents = term.exponents(values, model.assumed) if term else None
    if not part.history:
        return at, assumed_exponent().draws(draw_count(values)) if exponents is None else exponents
    if term is None:
        held = "held one mean or minimum" if model.spec.mean_stress == "held" else "state no stress ratio"
        remedy = "--mean-stress walker" if model.spec.mean_stress == "held" else "a stress_ratio column"
        raise InputError(
            f"The cycles of a history each have their own mean, and the tests of {model.table.source} {held}. Fit "
            f"again with {remedy}."
        )
    if exponents is None:
        raise InputError(
            "The cycles of a history each have their own stress ratio, and this fit has no Walker curve to put them "
            "on. Fit the default curve, without --by stress_ratio; or keep one ratio with --where."
        )
    if "stress_ratio" in at:
        raise InputError("The history gives each cycle's stress ratio. Leave out --at stress_ratio.")
    return at | {"stress_ratio": term.reference(model.placed_part(values, at).group)}, exponents


def _loading(model: FatigueModel, part: Part, ratio: float, sign: int) -> tuple[Loading, np.ndarray, bool]:
    """The cycles of a stress of this `sign`, on the curve at `ratio`; their ratios; and whether any was floored."""
    one = np.ones(1)
    if np.isnan(ratio):  # nothing is known of the mean, so compression counts as much as tension
        return Loading(0 * one, 0 * one, one), ratio * one, False
    if (cycles := part.cycles) is None:
        amplitude, mean, load, share = (1 - ratio) / 2 * one, (1 + ratio) / 2 * one, one, one
    else:
        amplitude, mean, share = cycles.range / 2, cycles.mean, cycles.count / cycles.count.sum()
        load = to_kind(amplitude, replace(model.table.load, kind="amplitude"), model.table.load.kind, ratio, "")
    lowest = min(lowest_ratio(model), ratio)
    ratios = ratio * one if cycles is None and sign > 0 else ratio_of(amplitude, sign * mean, lowest)
    floored = bool((sign * mean + amplitude < 2 * amplitude / (1 - lowest) * (1 - 1e-9)).any())
    return Loading.of(load, ratios, share, ratio), ratios, floored


def _ln_reversed(forward: Loading, backward: Loading, exponents: np.ndarray, slope: float) -> np.ndarray:
    """How severe the cycles are for a stress of -1, beside those for +1: the least, the usual and the most, by draw.

    On a steep line the many cycles decide, and below a knee the one severest, so no one factor need suit all loads.
    """
    each = [backward.severity(exponents, k) - forward.severity(exponents, k) for k in slope * _SLOPES]
    return np.array([np.min(each, axis=0), each[0], np.max(each, axis=0)])


def make_regions(
    model: FatigueModel, values: Values, at: Mapping[str, Any], part: Part, rows: np.ndarray | None
) -> list[Region]:
    """For one choice of `at`, and these rows of the field: none if they carry no stress, and at most one a sign."""
    term = model.mean_stress
    if term and term.may_assume and (part.history or "stress_ratio" in at) and not model.assumed.walker_exponent:
        model = model.assuming(walker_exponent=assumed_exponent().given)
    full, exponents = _with_exponents(model, values, at, part)
    population, scope = select(model, values, full)
    ratio = float((population.p | full)["stress_ratio"])
    slope = typical_slope(population) if part.field or part.history else 1.0
    ways = {1: _loading(model, part, ratio, 1)}
    by_sign: Mapping[int, Elements | None] = {1: None}
    if part.field and rows is not None:
        ways[-1] = _loading(model, part, ratio, -1)
        law = size_law(model, values, full, population, scope, part)
        by_sign = stressed_elements(part.field, rows, _ln_reversed(ways[1][0], ways[-1][0], exponents, slope), law)
        if by_sign and np.median(law.size_effect) > 0:
            effective = max(own.terms(slice(None)).sum() for own in by_sign.values() if own)
            check_effective_size(law, law.specimen * effective, part.field.size_role, scope)
        if part.field.lacks_compression and (ratio < 0 if part.history is None else part.history.values.min() < 0):
            text = (
                f"The load reverses, and {part.field.source} gives only the largest principal stress. Material that "
                "the load case compresses is then pulled, and is left out, so the life may be far too long. Export "
                "the six components, or the min principal stress too."
            )
            scope.notices.append(Caveat("no compression", text))
    regions = []
    for sign, elements in by_sign.items():
        for way in (sign, -sign) if elements and elements.opposite_matters() else (sign,):
            _, ratios, floored = ways[way]
            scope.notices += [COMPRESSION] if floored else []
            if term and (part.history or way < 0):
                check_ratios(term, population.group, ratios, model.assumed, scope)
        stresses = (elements.ln_peak(), elements.ln_equivalent()) if elements else (np.zeros(1), np.zeros(1))
        loading = ways[sign][0]
        blocks = loading.blocks(exponents, slope)
        regions.append(Region(at, population, scope, loading, exponents, blocks, elements, *stresses))
    return regions
