"""From the cycles of one repeat to a Miner sum on a fit's curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.measure.fields.stress_field import Field
from probfat.measure.loads.counting import Cycles
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values
from probfat.model.terms.held_stress import levels_of
from probfat.model.terms.mean_stress import UntestedRatioError, assumption
from probfat.model.walker import EXPONENT, SAME_RATIO, ratio_distance
from probfat.notices import Notice
from probfat.notices import parts as say
from probfat.prediction.blocks import to_kind
from probfat.prediction.part.inputs import Blocks
from probfat.prediction.part.loading import LOWEST_RATIO, MOST_BLOCKS, Loading, ratio_of
from probfat.prediction.part.miner import MinerLife, typical_slope
from probfat.prediction.population import Population
from probfat.prediction.selection import select

_NOTICED = 0.02  # of the amplitude, in a mean stress
_MOST_RATIOS = 4  # that each get a population, where Walker's rule could put them on one


def lowest_ratio(model: FatigueModel) -> float:
    """The stress ratio beyond which compression earns no more credit."""
    if model.observed.ratio is None:
        return LOWEST_RATIO
    return min(LOWEST_RATIO, float(model.observed.ratio.min()))


@dataclass(frozen=True, eq=False)
class Duty:
    """The cycles of one repeat at a load of 1, on the curves of a fit."""

    life: MinerLife
    ln_loads: list[np.ndarray]  # of the cycles on each of its curves, in a typical draw
    loading: Loading | None = None  # where all are on one curve
    counted: Cycles | None = None  # the same cycles in the history's unit, or as stresses on a critical plane


@dataclass(frozen=True, eq=False)
class ReferenceCurve:
    """The curve of one stress ratio, on which Walker's rule puts cycles of any other."""

    population: Population
    scope: Scope
    ratio: float  # NaN if it is unknown
    exponents: np.ndarray  # by draw
    slope: float  # a typical k

    @classmethod
    def at(cls, model: FatigueModel, values: Values, at: Mapping[str, Any], exponents: np.ndarray) -> "ReferenceCurve":
        population, scope = select(model, values, at)
        ratio = float((population.p | dict(at))["stress_ratio"])
        return cls(population, scope, ratio, exponents, typical_slope(population) if model.has_strengths else 1.0)

    @property
    def lowest(self) -> float:
        return min(lowest_ratio(self.population.model), self.ratio)

    def kind_factor(self, field: Field, ratio: float) -> float:
        """From what a field calls its stresses, such as amplitudes, to the fit's kind of load at this stress ratio."""
        table = self.population.model.table
        kind, load = field.cases[0].kind, table.load
        if kind in (None, load.kind):
            return 1.0
        if load.kind is None:
            raise InputError(
                f"{field.source} gives each stress as its {kind}, and {table.source} does not say what its loads are. "
                'Fit again and state it, as in `column={"stress_amplitude": HEADER}`.'
            )
        factor = float(to_kind(np.ones(1), replace(load, kind=kind), load.kind, ratio, field.source)[0])
        if kind == "max" and factor < 1:  # "max" may only mean the largest in the element
            self.scope.notices.append(say.maxima_not_converted(field.source, load.label))
            return 1.0
        self.scope.notices.append(say.field_converted(field.source, str(kind), load.label, factor))
        return factor

    def blocks_of(self, cycles: Cycles, total: float, sign: int = 1) -> Blocks:
        """Counted cycles, of so many in a repeat, for a stress of this sign."""
        amplitude, given = cycles.range / 2, replace(self.population.model.table.load, kind="amplitude")
        return Blocks("", given, amplitude, ratio_of(amplitude, sign * cycles.mean, self.lowest), cycles.count / total)

    def constant(self, sign: int) -> Blocks:
        """The cycle of a load of 1 at this ratio, for a stress of this sign."""
        one, ratio = np.ones(1), np.array([self.ratio])
        if sign < 0:
            ratio = ratio_of((1 - ratio) / 2, -(1 + ratio) / 2, self.lowest)
        return Blocks("", self.population.model.table.load, one, ratio, one)

    def loading(self, blocks: Blocks) -> Loading:
        if np.isnan(self.ratio):  # nothing is known of the mean, so compression counts as much as tension
            return Loading(np.log(blocks.load), np.zeros(len(blocks.load)), blocks.share)
        assert blocks.ratio is not None
        loads = blocks.loads(self.population.model.table.load.kind, self.ratio)
        return Loading.of(loads, blocks.ratio, blocks.share, self.ratio)

    def duty(self, blocks: Blocks, counted: Cycles | None = None) -> Duty:
        loading = self.loading(blocks)
        life = MinerLife.on(self.population, *loading.blocks(self.exponents, self.slope))
        return Duty(life, [loading.at(float(np.median(self.exponents)))], loading, counted)

    def check_ratios(self, blocks: Blocks) -> None:
        """Say where Walker's rule has to carry cycles beyond the ratios tested."""
        model = self.population.model
        if (term := model.mean_stress) is None or blocks.ratio is None:
            return
        tested, ends = term.tested(self.population.group), (blocks.ratio.min(), blocks.ratio.max())
        if ends[0] <= self.lowest < self.ratio:
            self.scope.notices.append(say.compression(LOWEST_RATIO))
        for end in ends:
            self.scope.check_range(end, tested)
        if not term.several and any(ratio_distance(end, tested[0]) > SAME_RATIO for end in ends):
            self.scope.notices.append(assumption(tested[0], model.assumed))


def walker_curve(model: FatigueModel, values: Values, at: Mapping[str, Any]) -> ReferenceCurve:
    """The curve of a tested ratio, for cycles that each have a ratio of their own."""
    if (term := model.mean_stress) is None:
        tests, remedy = "state no stress ratio", "a stress_ratio column"
        if model.spec.mean_stress == "held":
            tests, remedy = "held one mean or minimum", '`mean_stress="walker"`'
        raise InputError(
            f"The part's cycles each have their own mean, and the tests of {model.table.source} {tests}. Fit again "
            f"with {remedy}."
        )
    if (exponents := term.exponents(values, model.assumed)) is None:
        raise InputError(
            "The part's cycles each have their own stress ratio, and this fit has no Walker curve to put them on. Fit "
            'the default curve, without `by="stress_ratio"`; or keep one ratio with `where`.'
        )
    reference = term.reference(model.placed_part(values, at).group)
    return ReferenceCurve.at(model, values, {**at, "stress_ratio": reference}, exponents)


def _at_held_stress(model: FatigueModel, blocks: Blocks, group: int) -> tuple[Blocks, list[Notice]]:
    """For tests at one mean, say, the blocks must have that mean, and then their ratios add nothing."""
    term = model.held
    assert term and blocks.ratio is not None
    amplitude, notices = blocks.loads("amplitude", np.nan), []
    if not term.held.matches(group, amplitude, blocks.ratio).all():
        raise InputError(
            f"{model.named(group)} was tested at {term.words(group)} only, and {blocks.source} has blocks at another. "
            'Test at a second, or fit with `mean_stress="walker"`.'
        )
    maximum = levels_of(amplitude, blocks.ratio)["maximum"]
    load = {"amplitude": amplitude, "range": 2 * amplitude, "max": maximum}[str(model.table.load.kind)]
    excess = term.held.excess(group, amplitude, blocks.ratio)
    if excess.max() > _NOTICED:  # by Walker's rule, with the most that mean stress is likely to matter
        rise = np.maximum(excess, 0) * amplitude
        load = load * (1 + rise / np.maximum(maximum - rise, amplitude / 2)) ** (1 - EXPONENT.low)
        notices.append(say.above_held_stress(blocks.source, term.words(group), excess.max()))
    return replace(blocks, given=model.table.load, load=load, ratio=None), notices


def _at_their_ratios(model: FatigueModel, values: Values, blocks: Blocks, at: Mapping[str, Any]) -> tuple[Duty, Scope]:
    """With a population for each ratio."""
    term, index, choices = model.mean_stress, np.zeros(len(blocks.load), int), [dict(at)]
    try:
        if term and blocks.ratio is not None:
            ratios, index = np.unique(blocks.ratio, return_inverse=True)
            choices = [term.at_ratio(at, float(ratio)) for ratio in ratios]
        populations, scopes = zip(*(select(model, values, choice) for choice in choices), strict=True)
    except UntestedRatioError as error:
        if blocks.ratio is None:
            raise
        raise UntestedRatioError(f"{blocks.source}: {error.cause}", asked_by=None) from None
    scope, ln_load = scopes[0], np.empty(len(index))
    for position, (population, choice, other) in enumerate(zip(populations, choices, scopes, strict=True)):
        scope.extrapolated |= other.extrapolated
        scope.notices = [*scope.notices, *other.notices]
        ratio = float(choice.get("stress_ratio", population.p["stress_ratio"]))
        ln_load[index == position] = np.log(blocks.loads(model.table.load.kind, ratio)[index == position])
    if blocks.ratio is None and not np.isnan(ratio):
        scope.notices.append(say.blocks_at_one_ratio(blocks.source, ratio))
    life = MinerLife(list(populations), index, ln_load[:, None], blocks.share[:, None])
    if len(populations) == 1 and len(ln_load) > MOST_BLOCKS:
        loading = Loading(ln_load, np.zeros(len(ln_load)), blocks.share)
        life = MinerLife.on(population, *loading.blocks(np.ones(1), typical_slope(population)))
    return Duty(life, [ln_load[index == position] for position in range(len(populations))]), scope


def spectrum_duty(model: FatigueModel, values: Values, blocks: Blocks, at: Mapping[str, Any]) -> tuple[Duty, Scope]:
    """For a table of blocks, which may state their ratios."""
    term = model.mean_stress
    notices: list[Notice] = []
    if blocks.ratio is not None and term is None:
        blocks, notices = _at_held_stress(model, blocks, model.placed_part(values, at).group)
    if term and blocks.ratio is not None and blocks.given.kind and term.exponents(values, model.assumed) is not None:
        ratios = len(np.unique(blocks.ratio))
        if ratios > _MOST_RATIOS or (ratios > 1 and len(blocks.load) > MOST_BLOCKS):
            curve = walker_curve(model, values, at)
            curve.check_ratios(blocks)
            return curve.duty(blocks), curve.scope
    duty, scope = _at_their_ratios(model, values, blocks, at)
    scope.notices += notices
    return duty, scope
