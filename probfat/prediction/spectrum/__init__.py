"""Life under a repeated block spectrum, by Miner's rule."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probfat.errors import Caveat, InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count
from probfat.model.uncertain_range import UncertainRange
from probfat.prediction.narrowing import axes, combinations, key_name
from probfat.prediction.queries import require_lives
from probfat.prediction.results import Answer, summarise
from probfat.prediction.spectrum import caveats
from probfat.prediction.spectrum.blocks import Blocks, miner_of, read_blocks
from probfat.prediction.spectrum.miner import Rule

# From the damage sum of 1 that Miner proposed, down to where FKM's 0.3 and IIW's 0.5 lie either side of the middle.
USUAL_DAMAGE_SUM = UncertainRange("damage_sum", 0.15, 1.0)


def in_repeats(row: Mapping[str, Any], cycles: float) -> dict[str, float]:
    """The estimate and the allowable as repeats of so many cycles."""
    return {f"{key}_repeats": row[key] / cycles for key in ("estimate", "allowable")}


def _axes(model: FatigueModel, blocks: Blocks, at: Mapping[str, Any] | None) -> dict[str, Any]:
    outer = axes(model, at)
    if blocks.ratio is None:
        return outer
    if any(key_name(model, name) == "stress_ratio" for name in at or {}):
        raise InputError(f"{blocks.source} gives each block's stress ratio. Leave out --at stress_ratio.")
    outer.pop("stress_ratio", None)  # where each ratio has a curve of its own, the blocks choose among them
    return outer


def spectrum_life(
    model: FatigueModel,
    values: Values,
    spectrum: Any,
    survival: Any,
    confidence: float,
    damage_sum: Any,
    rule: str,
    at: Mapping[str, Any] | None,
) -> Answer:
    """Life in cycles and in repeats, over every combination of `survival` (already checked) and `at`."""
    require_lives(model)
    applied, doubt = Rule.named(rule), UncertainRange.of("damage_sum", damage_sum)
    blocks = spectrum if isinstance(spectrum, Blocks) else read_blocks(spectrum, model)
    outer, rows, notes, shares = _axes(model, blocks, at), [], list(blocks.notes), 1 - np.atleast_1d(survival)
    warnings = caveats.damage_sum_caveats(doubt)
    if doubt.given == 1 and len(blocks.load) > 1:
        text = (
            "The allowable takes Miner's rule as exact, and so leaves out its error: real parts often fail at a damage "
            f"sum well below 1. Give your design code's, or a range such as --damage-sum {USUAL_DAMAGE_SUM.given}."
        )
        warnings.append(Caveat("damage sum", text))
    for choice in combinations(outer):
        miner, scope = miner_of(model, values, blocks, choice, applied)
        miner = replace(miner, damage_sum=doubt.draws(draw_count(values)))
        caveats.check_flat_curve(miner, scope)
        for share, predictive in zip(shares, miner.predictive(shares), strict=True):
            row: dict[str, Any] = summarise(np.exp(miner.life(share)), confidence) | {"predictive": np.exp(predictive)}
            row |= caveats.check_cap(miner, share, confidence, scope) | in_repeats(row, blocks.total)
            rows.append(scope.keys | row | {"extrapolated": scope.extrapolated, "population": ", ".join(scope.words)})
        if caveats.starts_at_peak(miner, shares.max(), confidence, scope):
            rule = f"{applied.slope}-from-peak"
        notes += [*scope.notices, caveats.rule_note(miner, choice)]
    every = {
        **outer,
        **model.assumed.given,
        "survival": survival,
        "confidence": confidence,
        "damage_sum": doubt.given,
        "rule": rule,
    }
    attrs = {"query": "spectrum", "load": model.table.load.label, "units": "cycles", "repeat_cycles": blocks.total}
    return Answer(every, rows, caveats.once_each([*warnings, *notes]), attrs)
