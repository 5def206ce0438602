"""A part's life at any load: its regions, and the steps from a specimen to the fleet."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from probfat.errors import InputError, UnknownLabelError
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count
from probfat.model.walker import NEAR_RATIO, ratio_distance
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.miner import MinerLife, Rule
from probfat.prediction.part.regions import Region, RegionMaker
from probfat.prediction.part.size import pass_rate
from probfat.prediction.part.weibull import HOT_SPOT
from probfat.settings import Placeholder, setting
from probfat.tables.columns.headers import BUILD

_SHEAR_SHOWS = 0.005  # in ln stress: what earns shear a step of its own


def region_key(model: FatigueModel, part: Part) -> str | None:
    """The key of `at` that the conditions of the part's field set, if it has any."""
    field = part.field
    if field is None or field.condition is None:
        return None
    key = "condition" if "condition" in model.keys else model.groups.name
    if key not in model.keys:
        raise InputError(
            f"{field.source} has conditions ({', '.join(field.condition.categories[:5])}), but the fit has one curve "
            "for all. Fit a table with a condition column; or, if that curve holds for the whole part, leave out any "
            '`sets` and give `column={"condition": ""}`.'
        )
    return key


@contextmanager
def _asking_what_it_stands_for(labels: list[str]) -> Iterator[None]:
    """Add the remedy to the refusal of one of a field's labels, which the fit does not know."""
    try:
        yield
    except UnknownLabelError as error:
        if error.label not in labels:
            raise
        remedy = setting("region", {error.label: Placeholder("NAME")})
        raise InputError(f"{error} Say what the field's label stands for: {remedy}.") from None


class PartLife:
    """The life of a part and of its fleet under each posterior draw, for one choice of `at`.

    `fleet(load).failure(ln_n)` is the chance that some part has failed by a life, and `fleet(load).life(chance)` is
    its inverse. Every doubt has one value in each draw, which is the same at all loads.
    """

    def __init__(self, model: FatigueModel, values: Values, part: Part, at: Mapping[str, Any]) -> None:
        self.model, self.values, self.part, self.at = model, values, part, at
        self._maker = RegionMaker(model, values, part)
        self._materials = self._split_field()
        self._regions: dict[float, list[Region]] = {}

    def _at_label(self, key: str, name: str) -> dict[str, Any]:
        with _asking_what_it_stands_for([name]):
            (choice,) = combinations(axes(self.model, {**self.at, key: name}))
        return choice

    def in_build(self, build: str) -> "PartLife":
        """The same part, with the same draws, made in one of the fit's builds."""
        life = PartLife(self.model, self.values, self.part, self._at_label(BUILD, build))
        life.regions(1.0)  # which refuses a build that the fit has no effect for
        return life

    def _split_field(self) -> list[tuple[Mapping[str, Any], np.ndarray]]:
        """The `at` of each material in the field, with its rows."""
        field, key = self.part.field, region_key(self.model, self.part)
        if field is None:
            return []
        if key is None or field.condition is None:
            return [(self.at, np.arange(len(field)))]
        meanings, codes = self.part.regions or {}, np.asarray(field.condition.codes)
        names = np.array([meanings.get(label, label) for label in field.condition.categories])
        return [
            (self._at_label(key, name), np.flatnonzero((names == name)[codes]))
            for name in dict.fromkeys(names.tolist())
        ]

    def _make_regions(self, load: float) -> list[Region]:
        if self.part.field is None:
            return [self._maker.without_field(self.at)]
        key = region_key(self.model, self.part)
        with _asking_what_it_stands_for([at[key] for at, _ in self._materials if key]):
            regions = [region for at, rows in self._materials for region in self._maker.in_field(at, rows, load)]
        if not regions:
            raise InputError(f"No stress in {self.part.field.source} varies: its load cases cancel. Check `channel`.")
        ratios = [region.curve.ratio for region in regions if region.curve]
        cases = self.part.superposition
        ratio_is_stated = self.part.history or (cases and (cases.mean is not None or "stress_ratio" in self.at))
        if not ratio_is_stated and ratio_distance(min(ratios), max(ratios)) > NEAR_RATIO:
            raise InputError(
                f"The conditions of this part were tested at stress ratios from {min(ratios):.3g} to "
                f'{max(ratios):.3g}, and one load has one ratio. State it with `at={{"stress_ratio": R}}`.'
            )
        return regions

    @property
    def has_constant_stress(self) -> bool:
        """Whether some stress, such as a preload, does not grow with the load."""
        cases = self.part.superposition
        return cases is not None and cases.constant is not None

    def regions(self, load: float) -> list[Region]:
        """They are the same at every load, unless there is a constant stress."""
        if not self.has_constant_stress:
            load = 1.0
        if load not in self._regions:
            self._regions[load] = self._make_regions(load)
        return self._regions[load]

    def pass_rate(self) -> float | None:
        """The share of whole parts that pass an inspection, where there is one and a field."""
        if self.part.field is None or not ("reject_above" in self.at or self.model.assumed.detection):
            return None
        if self.model.sizes and self.model.sizes.role in self.at:  # a given size is not inspected for
            return None
        rates = [pass_rate(self.model, self.values, at, self.part.field, rows) for at, rows in self._materials]
        return float(np.prod(rates))

    def steps(self, load: float) -> dict[str, list[FleetLife]]:
        """The rungs of the ladder. Each is the shortest life among some fleets, and the last is the part's own."""
        part, regions, count = self.part, self.regions(load), draw_count(self.values)
        ln_load, ln_kt = np.log(part.scale(load)), np.log(part.kt)
        effects = [region.law.size_effect for region in regions if region.law] or [np.ones(count)]
        fleet = FleetLife([], np.maximum(np.mean(effects, axis=0), HOT_SPOT))

        def under(stress: str, ln_factor: float) -> list[MinerLife]:
            return [region.duty.life.times(getattr(region.stresses, stress) + ln_factor) for region in regions]

        def hot_spots(ln_factor: float) -> list[FleetLife]:
            return [replace(fleet, regions=[life.severest()]) for life in under("hot_spot", ln_factor)]

        steps = {"specimen": hot_spots(ln_load - ln_kt)}
        if part.kt > 1:
            steps["notch"] = hot_spots(ln_load)
        last = "size"
        if max(np.median(region.stresses.with_shear - region.stresses.sized) for region in regions) > _SHEAR_SHOWS:
            steps["size"] = [replace(fleet, regions=[life.severest() for life in under("sized", ln_load)])]
            last = "shear"
        lives = under("with_shear", ln_load)
        fleet = replace(fleet, regions=[life.severest() for life in lives])
        if part.field or part.notch_size:
            steps[last] = [fleet]
        if part.repeat_cycles:
            fleet = replace(fleet, regions=[replace(life, rule=Rule.named(part.rule)) for life in lives])
            steps["history"] = [fleet]
        if part.damage_sum:
            fleet = fleet.to_damage_sum(part.damage_sum.draws(count))
            steps["damage sum"] = [fleet]
        if part.fleet > 1:
            steps["fleet"] = [replace(fleet, parts=part.fleet, per_build=part.parts_per_build)]
        return steps

    def fleet(self, load: float) -> FleetLife:
        """The life to the first failure in the fleet, or of the one part, at this load."""
        (fleet,) = list(self.steps(load).values())[-1]
        return fleet
