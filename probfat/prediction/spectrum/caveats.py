"""What whoever signs a Miner sum should know of it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probfat._roots import LN_LONGEST
from probfat._text import number
from probfat.errors import Caveat, InputError
from probfat.model.future import Scope
from probfat.model.uncertain_range import UncertainRange
from probfat.notices import warnings_in
from probfat.prediction.queries import WHY_CAPPED, cap_shows
from probfat.prediction.results import summarise
from probfat.prediction.spectrum.loading import LOWEST_RATIO
from probfat.prediction.spectrum.miner import Miner

_FLAT, _LEVEL = 50, 0.05  # a slope k; and a fall in ln strength over 14 decades of life
_SHOWS = 0.02  # of the damage, or of a life
COMPRESSION = (
    f"Compression earns no credit beyond R = {LOWEST_RATIO:g}, or the lowest ratio tested if that is lower. Cycles "
    "beyond it, wholly compressive ones included, do the damage of their amplitude at that ratio."
)


def once_each(warnings: Iterable[str]) -> list[str]:
    """The first of each set of warnings that differ only in their numbers."""
    found: dict[str, str] = {}
    for text in warnings:
        found.setdefault(re.sub(r"\d[\d,.]*", "", text) if warnings_in([text]) else text, text)
    return list(found.values())


def damage_sum_caveats(damage_sum: UncertainRange) -> list[str]:
    """For a damage sum that promises more than Miner's rule."""
    text = "A damage sum above 1 credits more life than Miner's rule does."
    return [Caveat("damage sum", text)] if damage_sum.low * damage_sum.high > 1 else []


def check_flat_curve(miner: Miner, scope: Scope) -> None:
    """Where a curve is flat, small blocks would do no damage. Cracks that large blocks start do grow under them."""
    if len(miner.index) == 1 or miner.populations[0].knee() is not None:
        return
    model = miner.populations[0].model
    refusal = InputError(
        f"The {model.spec.curve} curve flattens, but does not say where its knee is, so blocks below it would count "
        "as harmless. Give the curve a knee method, or fit with the default curve."
    )
    if model.flattens:
        raise refusal
    for position, population in enumerate(miner.thinned(40).populations):
        long, longer, vast, endless = (np.median(population.strength(np.log(n), 0.5)) for n in (1e7, 1e9, 1e15, 1e29))
        if miner.ln_load[miner.index == position].min() > long:
            continue
        if np.isfinite(endless) and vast - endless < _LEVEL:
            raise refusal
        if long - longer < np.log(100) / _FLAT:
            text = (
                f"Beyond 10,000,000 cycles the {model.spec.curve} curve is nearly flat, so small blocks count as "
                "almost harmless, and the life may be too long. Check it with the default curve."
            )
            scope.notices.append(Caveat("flat curve", text))


def check_cap(miner: Miner, probability: float, confidence: float, scope: Scope) -> dict[str, bool]:
    """The key `capped`, for a fit whose results have it."""
    population = miner.populations[0]
    if "load" not in (population.model.spec.scatter or ()):
        return {}
    if population.uncapped is None:
        return {"capped": False}
    row, before = (summarise(np.exp(own.life(probability)), confidence) for own in (miner, replace(miner, cap=False)))
    if capped := cap_shows(row, before):
        scope.notices.append(Caveat("capped", f"At some loads, {WHY_CAPPED}"))
    return {"capped": capped}


def starts_at_peak(miner: Miner, probability: float, confidence: float, scope: Scope) -> bool:
    """Whether the rule has left the textbook's of that name, because all blocks are below the knee. If so, say it."""
    some = miner.thinned()
    if not miner.rule.from_peak or any(one.knee() is None for one in some.populations):
        return False
    ours, theirs = some.life(probability), replace(some, rule=replace(miner.rule, from_peak=False)).life(probability)
    below = np.ones(len(some), bool)
    for position, one in enumerate(some.populations):
        knee = one.knee()
        assert knee
        below &= some.ln_load[some.index == position].max(axis=0) < one.strength(knee[0], probability)
    own, without = (summarise(np.exp(lives), confidence) for lives in (ours, np.where(below, theirs, ours)))
    if not any(without[key] < (1 - _SHOWS) * own[key] for key in ("estimate", "allowable")):
        return False
    slope, textbook = miner.rule.slope, summarise(np.exp(theirs), confidence)
    estimate, allowable = (f"{textbook[key] / own[key]:.0%}" for key in ("estimate", "allowable"))
    scope.notices.append(
        f"All loads may lie below the knee. The line then starts at the severest, so the rule is {slope}-from-peak, "
        f"and not the {slope} rule of textbooks and pyLife, which starts at the knee. That one, --rule miner-{slope}, "
        f"gives {estimate} of this estimate and {allowable} of this allowable."
    )
    return True


def rule_note(miner: Miner, choice: Mapping[str, Any]) -> str:
    """What was done with the blocks below the knee."""
    if (knee := miner.populations[0].knee()) is None:
        return "This curve has no knee, so every block is read from it, and the rule changes nothing."
    if not (bent := np.broadcast_to(knee[0] < LN_LONGEST, len(miner))).any():
        return "The tests show no knee, so every block is read from the line, and the rule changes nothing."
    ln_knee, slope = (float(np.median(np.broadcast_to(value, bent.shape)[bent])) for value in knee)
    named = [f"{name} {value}" for name, value in choice.items()]
    which = (" for " if named else "") + ", ".join(named)
    return (
        f"Below the knee{which} (near {number(np.exp(ln_knee), 2)} cycles), loads do damage along a slope of about "
        f"{miner.rule.below_knee(slope):.3g} ({miner.rule.slope})."
    )
