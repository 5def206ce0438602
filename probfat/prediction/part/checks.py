"""What whoever signs a part's life should know of it, and what cannot be signed."""

from dataclasses import replace

import numpy as np

from probfat._roots import LN_LONGEST
from probfat._text import number
from probfat.errors import InputError
from probfat.model.future import Scope
from probfat.notices import Notice, signoff
from probfat.notices import parts as say
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.miner import MinerLife
from probfat.prediction.part.regions import Region
from probfat.prediction.queries import Query, cap_shows
from probfat.prediction.results import summarise

_WRONG_UNIT, _IDLE = 20.0, 0.1  # a peak over the highest load tested, and over the lowest
_RAREST, _RARE = 1e-9, 1e-3  # chances that a given part fails
_LEVEL = 0.05  # a fall in ln strength over 14 decades of life
_SHOWS = 0.02  # of a life


def check_loads(part: Part, regions: list[Region], load: float, scopes: list[Scope]) -> None:
    """Flag loads beyond the tests, in each region's scope. Refuse those that must be in another unit."""
    what = "blocks" if part.blocks else "cycles" if part.history else "stresses" if part.field else "loads"
    idle: list[Notice | None] = []
    for region, scope in zip(regions, scopes, strict=True):
        factor = part.scale(load) * np.exp(np.median(region.stresses.hot_spot))
        for population, ln_loads in zip(region.duty.life.populations, region.duty.ln_loads, strict=True):
            query, label = Query(population, scope, 0.5, False), population.model.table.load.label
            lowest, highest = factor * np.exp([ln_loads.min(), ln_loads.max()])
            tested = float(query.loads.min()), float(query.loads.max())
            if highest > _WRONG_UNIT * tested[1]:
                raise InputError(
                    f"The part's {label} reaches {number(highest, 3)}, and the tests ran from {number(tested[0], 3)} "
                    f"to {number(tested[1], 3)}. Are the stresses in another unit, such as Pa? State it in the "
                    "header, as in stress_pa" + (', or with `stress_unit="Pa"`.' if part.field else ".")
                )
            idle.append(say.idle_loads(label, highest, *tested) if highest < _IDLE * tested[0] else None)
            if outside := [end for end in (lowest, highest) if query.load_outside(end)]:
                scope.extrapolated = True
                if max(outside) > tested[1]:
                    scope.notices.append(say.above_tested_loads(what, max(outside), tested[1]))
                else:
                    scope.notices.append(say.below_tested_loads(what))
    if all(idle):
        scopes[0].notices.extend(filter(None, idle[:1]))


def above_tests(part: Part, regions: list[Region], load: float) -> tuple[float, float] | None:
    """The part's peak at this load, and the highest load tested, if the one lies beyond the other."""
    for region in regions:
        factor = part.scale(load) * np.exp(np.median(region.stresses.hot_spot))
        for population, ln_loads in zip(region.duty.life.populations, region.duty.ln_loads, strict=True):
            query, highest = Query(population, region.scope.copy(), 0.5, False), float(factor * np.exp(ln_loads.max()))
            if highest > query.loads.max() and query.load_outside(highest):
                return highest, float(query.loads.max())
    return None


def check_margin(part: Part, regions: list[Region], load: float, factor: float) -> list[Notice]:
    if np.isnan(factor):
        return [signoff.no_load_factor()]
    beyond = above_tests(part, regions, load * factor) if factor > 1 else None
    return [signoff.margin_beyond_tests(factor, *beyond)] if beyond else []


def check_rarity(fleet: FleetLife, probability: float) -> list[Notice]:
    each = fleet.of_one_part(probability)
    if each < _RAREST:
        raise InputError(
            f"That asks for one failure in {number(1 / each, 2)} parts, which no tests can show. Ask less."
        )
    return [say.far_tail(1 / each)] if fleet.parts > 1 and each < _RARE else []


def _levels_off(life: MinerLife) -> bool:
    """Whether some block lies low on a fitted curve that ends level."""
    for position, population in enumerate(life.thinned(40).populations):
        long, vast, endless = (np.median(population.as_fitted.strength(np.log(n), 0.5)) for n in (1e7, 1e15, 1e29))
        if life.ln_load[life.index == position].min() <= long and np.isfinite(endless) and vast - endless < _LEVEL:
            return True
    return False


def require_knee(life: MinerLife) -> None:
    """Where a curve is flat, small blocks would do no damage. Cracks that large blocks start do grow under them."""
    model = life.populations[0].model
    if len(life.index) > 1 and life.populations[0].knee() is None and (model.flattens or _levels_off(life)):
        raise InputError(
            f"The {model.spec.curve} curve flattens, but does not say where its knee is, so blocks below it would "
            "count as harmless. Give the curve a knee method, or fit with the default curve."
        )


def is_capped(life: MinerLife, probability: float, confidence: float) -> bool:
    """Whether the cap on a scatter that grows has raised the result."""
    if life.populations[0].uncapped is None:
        return False
    uncapped = replace(life, populations=[population.uncapped or population for population in life.populations])
    return cap_shows(*(summarise(np.exp(each.life(probability)), confidence) for each in (life, uncapped)))


def starts_at_peak(life: MinerLife, probability: float, confidence: float) -> Notice | None:
    """The notice that the rule has left the textbook's of that name, because all blocks are below the knee."""
    some = life.thinned()
    if not life.rule.from_peak or any(population.knee() is None for population in some.populations):
        return None
    ours = some.life(probability)
    theirs = replace(some, rule=replace(life.rule, from_peak=False)).life(probability)
    below = np.ones(len(some), bool)
    for position, population in enumerate(some.populations):
        knee = population.knee()
        assert knee
        below &= some.ln_load[some.index == position].max(axis=0) < population.strength(knee[0], probability)
    result, without, textbook = (
        summarise(np.exp(lives), confidence) for lives in (ours, np.where(below, theirs, ours), theirs)
    )
    keys = ("estimate", "allowable")
    if not any(without[key] < (1 - _SHOWS) * result[key] for key in keys):
        return None
    return say.rule_from_peak(life.rule.slope, *(textbook[key] / result[key] for key in keys))


def rule_notice(life: MinerLife, region: Region) -> Notice:
    """What was done with the blocks below the knee."""
    knee = life.populations[0].knee()
    if knee is None or not (bent := np.broadcast_to(knee[0] < LN_LONGEST, len(life))).any():
        return say.no_knee()
    ln_knee, slope = (float(np.median(np.broadcast_to(value, bent.shape)[bent])) for value in knee)
    return say.below_knee(dict(region.at), np.exp(ln_knee), float(life.rule.below_knee(slope)), life.rule.slope)
