"""The largest defect or valley that each element of a part tolerates, by the Kitagawa diagram.

One size at one place is judged by that place's own cycles. No population of defects comes into it, and no credit for
the size of the part.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._roots import LN_LONGEST, LN_SHORTEST, solve
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.model.terms.size import Size
from probfat.model.uncertain_range import UncertainRange
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.miner import MinerLife
from probfat.prediction.part.regions import Region
from probfat.prediction.results import allowable_rank

_DRAWS = 1000
_SIZES = np.geomspace(1, 0.02, 12)  # over the largest tested. Below the last, none counts as tolerable
_STRESS_DRAWS = 19  # the largest of so many is about a 95% bound


@dataclass(frozen=True, eq=False)
class Tolerance:
    """For each element of the field, in the fit's unit of size."""

    size: np.ndarray
    largest_tested: np.ndarray  # on the element's own curve


def _with_one_size(model: FatigueModel, values: Values, part: Part, at: Mapping[str, Any], sizes: Size) -> PartLife:
    """The same part with a known size, on which scans, inspections and the size effect have no bearing."""
    assert model.sizes and part.field
    scans = tuple(scan for scan in model.assumed.scans if scan.role != sizes.role)
    at = {key: value for key, value in at.items() if key not in (sizes.extent_role, "reject_above", "detection")}
    model = copy(model)
    model.assumed = replace(model.assumed, scans=scans, detection=None)
    hot_spot = UncertainRange("size_effect", 0.0, 0.0)
    part = replace(part, size_effect=hot_spot, stressed_size=float(part.field.size.sum()))
    some = take(values, slice(None, None, max(draw_count(values) // _DRAWS, 1)))
    return PartLife(model, some, part, at | {sizes.role: float(sizes.usual.min())})


def _ln_strength(life: MinerLife, required: float, probability: float, confidence: float, start: float) -> float:
    """The multiple of its cycles at which the allowable life is that required."""
    rank = allowable_rank(len(life), confidence)

    def shortfall(ln_factor: np.ndarray, _: np.ndarray) -> np.ndarray:
        allowable = np.sort(life.times(ln_factor).life(probability))[rank]
        return np.array([np.log(required) - np.clip(allowable, LN_SHORTEST, LN_LONGEST)])

    low, high = np.array(life.populations[0].load_range) - life.ln_load.max()
    return float(np.clip(solve(shortfall, low, high, 1, start)[0], low, high))


def _ln_stresses(region: Region) -> np.ndarray:
    """Of its elements. Where shear or a reversed load brings a doubt, it is taken on the safe side."""
    elements, count = region.elements, len(region.population)
    assert elements
    highest = np.full(len(elements.rows), -np.inf)
    for draw in np.unique(np.linspace(0, count - 1, _STRESS_DRAWS).astype(int)):
        highest = np.maximum(highest, elements.ln_stress(slice(draw, draw + 1)))
    return highest


def tolerance(
    model: FatigueModel,
    values: Values,
    part: Part,
    survival: float,
    confidence: float,
    at: Mapping[str, Any],
    valleys: Size | None = None,
) -> Tolerance:
    """For the part's required life, at its one load, and for one choice of `at`.

    It is for the model's size, or for the `valleys` that compete with that.
    """
    assert model.sizes and part.field and part.required
    life, load = _with_one_size(model, values, part, at, valleys or model.sizes), float(np.ravel(part.load)[0])
    fleet = life.fleet(load)
    probability = fleet.of_one_part(1 - survival)
    limits, evidence = np.full((2, len(part.field)), np.inf)
    for region, miner in zip(life.regions(load), fleet.regions, strict=True):
        assert region.elements
        unit_life = replace(miner, ln_load=region.duty.life.ln_load)
        if valleys:
            name, largest = "valley_size", float(np.nanmax(valleys.measured))
        else:
            name, largest = "size", model.sizes.largest_tested(region.population.p, region.population.group)
        ln_strengths = [np.log(region.population.p["reference_load"]) - unit_life.ln_load.max()]  # a first guess
        ln_stress = _ln_stresses(region) + np.log(part.scale(load))
        for size in largest * _SIZES:
            flawed = replace(unit_life, populations=[one.with_size(size, name) for one in unit_life.populations])
            ln_strengths.append(_ln_strength(flawed, part.required, probability, confidence, ln_strengths[-1]))
            if ln_strengths[-1] >= ln_stress.max():
                break
        ln_sizes = np.log(_SIZES[: len(ln_strengths) - 1])
        # The diagram is concave in logarithms, so its chords are on the safe side.
        ln_shares = np.interp(ln_stress, np.maximum.accumulate(ln_strengths[1:]), ln_sizes, right=-np.inf)
        rows = region.elements.rows
        limits[rows] = np.minimum(limits[rows], largest * np.exp(ln_shares))
        evidence[rows] = largest
    evidence = np.where(np.isinf(evidence), evidence.min(), evidence)  # of the elements that carry no stress
    return Tolerance(np.minimum(limits, evidence), evidence)
