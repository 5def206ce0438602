"""The allowable life of a part or under a spectrum, with how it came about."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values
from probfat.notices import Notice, warnings_in
from probfat.notices import parts as say
from probfat.prediction.narrowing import axes, combinations, key_name
from probfat.prediction.part import checks, margin, remedies, review, shares
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.life import PartLife, region_key
from probfat.prediction.part.miner import Rule
from probfat.prediction.part.regions import Region
from probfat.prediction.part.sample import Sample
from probfat.prediction.queries import SHARE, Query
from probfat.prediction.results import DRAWS, Answer, by_column, summarise
from probfat.settings import Placeholder, setting

if TYPE_CHECKING:
    import xarray as xr

Rows = list[dict[str, Any]]
_NEAR = 0.025  # of the draws, on either side of the allowable


@dataclass(frozen=True, eq=False)
class Breakdown:
    """How one allowable came about. `stress` and `risk` have an entry for each element of the field."""

    ladder: Rows
    hot_spots: Rows = field(default_factory=list)
    loads: Rows = field(default_factory=list)
    from_peak: bool = False  # whether the rule below the knee has left the textbook's
    stress: np.ndarray | None = None
    risk: np.ndarray | None = None
    fleet: FleetLife | None = None  # in the draws that the result rests on
    experience: Rows = field(default_factory=list)  # what it changed
    doubts: Rows = field(default_factory=list)
    tests: Rows = field(default_factory=list)  # of whole parts, that would show the required life

    def tables(self) -> dict[str, Rows]:
        further = {"experience": self.experience, "doubts": self.doubts, "tests": self.tests}
        always = {"ladder": self.ladder, "hot_spots": self.hot_spots, "loads": self.loads}
        return always | {name: rows for name, rows in further.items() if rows}


@dataclass(frozen=True, eq=False)
class PartAnswer(Answer):
    """An answer with a breakdown for each cell."""

    part: Part
    breakdowns: Sequence[Breakdown]

    @property
    def falls_short(self) -> bool:
        """Whether any result is short of the required life."""
        return any(cell.get("verdict") == margin.FALLS_SHORT for cell in self.cells)

    def part_for_defects(self) -> Part:
        """The part whose defects are judged. Experience earns them nothing, but life that it takes is asked of them."""
        part, cell = self.part, self.cells[0]
        if not (part.experience and part.required):
            return part
        with np.errstate(all="ignore"):
            cut = np.divide(cell["allowable_without_experience"], cell["allowable"])
        return replace(part, required=part.required * float(np.clip(np.nan_to_num(cut, nan=1.0), 1.0, 1e9)))

    def varying(self) -> list[dict[str, Any]]:
        """For each cell, the inputs that tell it from the others."""
        names = [name for name, value in self.axes.items() if isinstance(value, list) and len(value) > 1]
        return [by_column({name: inputs[name] for name in names}) for inputs in combinations(self.axes)]

    def dataset(self) -> "xr.Dataset":
        result = super().dataset()
        if self.part.blocks:
            return result
        for inputs, breakdown in zip(self.varying(), self.breakdowns, strict=True):
            for name, rows in breakdown.tables().items():
                result.attrs.setdefault(name, []).extend(inputs | row for row in rows)
        return result


def _rung(step: str, lives: np.ndarray, confidence: float, above: Rows) -> dict[str, Any]:
    summary = summarise(np.exp(lives), confidence)
    with np.errstate(all="ignore"):
        factor = float(np.divide(summary["allowable"], above[-1]["allowable"] if above else np.nan))
    shown = {key: summary[key] for key in ("estimate", "allowable", "allowable_mcse")}
    return {"step": step, **shown, "factor": factor}


def _ladder(steps: Mapping[str, list[FleetLife]], probability: float, confidence: float) -> tuple[Rows, np.ndarray]:
    """Its rows, and the ln lives of the last."""
    rows: Rows = []
    lives = np.zeros(0)
    signed = list(steps)[-2 if list(steps)[-1] == "damage sum" else -1 :]  # the steps that the result comes from
    for step, fleets in steps.items():
        if step == "damage sum" and rows:  # it multiplies every life alike
            lives = lives + np.log(fleets[0].regions[0].damage_sum)
        elif step not in signed:
            lives = np.min([fleet.rough_life(probability) for fleet in fleets], axis=0)
        else:
            lives = np.min([fleet.life(probability) for fleet in fleets], axis=0)
        rows.append(_rung(step, lives, confidence, rows))
    return rows, lives


def _near_allowable(lives: np.ndarray, confidence: float) -> np.ndarray:
    """The draws that set the allowable."""
    middle, reach = round((1 - confidence) * len(lives)), int(_NEAR * len(lives)) + 1
    return np.argsort(lives)[max(middle - reach, 0) : middle + reach]


def _whole_scope(life: PartLife, regions: list[Region], load: float) -> Scope:
    """What holds for all the regions together."""
    part, scopes = life.part, [region.scope.copy() for region in regions]
    checks.check_loads(part, regions, load, scopes)
    words = list(dict.fromkeys(word for scope in scopes for word in scope.words))
    words += say.population_words(part.field.source if part.field else None, part.fleet, part.parts_per_build)
    whole = Scope(
        words,
        keys=scopes[0].keys if all(scope.at == scopes[0].at for scope in scopes) else {},
        notices=[notice for scope in scopes for notice in scope.notices],
        extrapolated=any(scope.extrapolated for scope in scopes),
    )
    if (pass_rate := life.pass_rate()) is not None:
        whole.keys["pass_rate"] = pass_rate
    if part.parts_per_build > 1 and len(regions[0].population.builds()) == 1:
        whole.notices.append(say.builds_alike())
    return whole


def _cell(
    life: PartLife, load: float, probability: float, confidence: float
) -> tuple[dict[str, Any], Breakdown, Scope]:
    """The result at one load and one survival."""
    part, regions, steps = life.part, life.regions(load), life.steps(load)
    scope = _whole_scope(life, regions, load)
    last, (fleet,) = list(steps.items())[-1]
    scope.notices += checks.check_rarity(fleet, probability)
    checks.require_knee(fleet.regions[0])
    ladder, lives = _ladder({last: [fleet]} if part.blocks else steps, probability, confidence)
    sample, of_experience, surprised = Sample(life), {}, False
    if part.experience:
        updated = review.with_experience(life, load, probability, confidence, lives)
        sample, lives, of_experience = updated.sample, updated.lives, updated.keys
        fleet, regions, surprised = sample.fleet(load), sample.life.regions(load), updated.surprised
        ladder.append(_rung("experience", lives, confidence, ladder))
        scope.notices += updated.notices
    row: dict[str, Any] = summarise(np.exp(lives), confidence)
    row["predictive"] = float(np.exp(fleet.predictive(probability, float(np.median(lives)))))
    breakdown = Breakdown(ladder, fleet=fleet)

    near, each = _near_allowable(lives, confidence), fleet.of_one_part(probability)
    of_regions = fleet.take(near).region_shares(probability, lives[near])
    worst, miner = regions[of_regions.argmax()], fleet.regions[of_regions.argmax()]
    near = sample.draws[near]  # as the regions count them
    if "load" in (life.model.spec.scatter or ()):
        row["capped"] = checks.is_capped(miner, each, confidence)
        scope.notices += [say.capped()] * row["capped"]
    if part.repeat_cycles:
        row |= {f"{key}_repeats": row[key] / part.repeat_cycles for key in ("estimate", "allowable")}
        if row["allowable_repeats"] < 1 and not miner.constant:
            scope.notices.append(say.short_life())
        if notice := checks.starts_at_peak(miner, each, confidence):
            scope.notices.append(notice)
        scope.notices.append(checks.rule_notice(miner, worst))
        in_every_draw = sample.life.fleet(load).regions[of_regions.argmax()]
        loads = shares.damage_shares(worst, in_every_draw, near, each)
        breakdown = replace(breakdown, loads=loads, from_peak=bool(notice))
        if part.superposition:
            ranges = ("range_from", "range_to")
            scaled = [band | {key: band[key] * part.scale(load) for key in ranges} for band in breakdown.loads]
            breakdown = replace(breakdown, loads=scaled)
    else:
        scope.extrapolated |= row["estimate"] > Query(worst.population, worst.scope, 0.5, False).lives.max()
    if part.field:
        stress, risk = shares.element_risk(part, regions, of_regions, near, load)
        scope.notices += shares.check_mesh(part.field, stress, risk)
        breakdown = replace(breakdown, hot_spots=shares.hot_spots(part.field, stress, risk), stress=stress, risk=risk)
    row["extrapolated"] = bool(scope.extrapolated)
    if not part.repeat_cycles:
        modes = worst.population.mode_shares(float(np.median(miner.ln_load)))
        row |= {f"{SHARE}{mode}": share for mode, share in modes.items()}
    group = worst.population.group
    if part.experience:
        row |= of_experience
        breakdown = replace(breakdown, experience=remedies.changes(Sample(life), sample, load, group))
    if part.required:
        row |= margin.judge(sample, load, probability, confidence, lives)
        scope.notices += checks.check_margin(part, regions, load, row["load_factor"])
    # After a surprising failure nothing helps but to find its cause.
    if row.get("verdict") == margin.FALLS_SHORT and not surprised:
        doubts = remedies.ranked_doubts(sample, load, group, lives, confidence)
        breakdown = replace(breakdown, doubts=doubts, tests=remedies.demonstrations(sample, load, lives, confidence))
        scope.notices += review.check_overload(life, load, part.test_load)
    row["population"] = ", ".join(scope.words)
    row[DRAWS] = np.exp(lives)
    return scope.keys | row, breakdown, scope


def _ratio_source(part: Part) -> str | None:
    """The input that gives each cycle its own stress ratio, if one does."""
    if part.blocks and part.blocks.ratio is not None:
        return part.blocks.source
    if part.history:
        return part.history.source
    if part.field and part.superposition and part.superposition.mean is not None:
        return part.field.source
    return None


def outer_axes(model: FatigueModel, part: Part, at: Mapping[str, Any] | None) -> dict[str, Any]:
    """`at`, checked, without what the part's own files settle."""
    named, key = {key_name(model, name) for name in at or {}}, region_key(model, part)
    outer = {name: value for name, value in axes(model, at).items() if name != key}
    if source := _ratio_source(part):
        if "stress_ratio" in named:
            raise InputError(f"{source} gives each cycle's stress ratio. Leave stress_ratio out of `at`.")
        outer.pop("stress_ratio", None)  # where each ratio has a curve of its own, the blocks choose among them
    if part.field is None:
        return outer
    if key in named:
        raise InputError(f"{part.field.source} gives each element's {key}. Leave {key} out of `at`.")
    if (role := part.field.size_role) in named:
        raise InputError(f"The field gives the part's {role}. Leave {role} out of `at`.")
    if role in outer:
        raise InputError(f"The field gives the part's {role}. Fit again without {role} as a covariate or a group.")
    if key and model.groups.name in outer and key in model.groups.columns:
        raise InputError(
            f"The fit has a curve for each {model.groups.name}, and the field gives only {key}. Fit with "
            f"{setting('by', key)}, and keep one value of the other column with `where`."
        )
    return outer


def _require_one(inputs: Mapping[str, Any], reason: str) -> None:
    for name, value in inputs.items():
        if np.size(value) > 1:
            remedy = f"`{name}`" if name in ("load", "survival") else setting("at", {name: Placeholder("VALUE")})
            raise InputError(f"{reason}, and this has one for each {name}. Give one {remedy}.")


def require_one_result(model: FatigueModel, part: Part, survival: Any, at: Mapping[str, Any] | None) -> None:
    """For a map of risk."""
    _require_one(outer_axes(model, part, at) | {"load": part.load, "survival": survival}, "`risk` is for one result")


def _once_each(notices: Iterable[Notice]) -> list[Notice]:
    """With only the first of the warnings that differ in nothing but their numbers."""
    first: dict[str, Notice] = {}
    for notice in notices:
        first.setdefault(re.sub(r"\d[\d,.]*", "", notice) if warnings_in([notice]) else notice, notice)
    return list(first.values())


def _echoed(part: Part, breakdowns: list[Breakdown]) -> dict[str, Any]:
    """The settings that stand in each row of the result."""
    echoed: dict[str, Any] = {}
    if part.damage_sum:
        echoed["damage_sum"] = part.damage_sum.given
    if part.repeat_cycles:
        from_peak = any(breakdown.from_peak for breakdown in breakdowns)
        echoed["rule"] = f"{Rule.named(part.rule).slope}-from-peak" if from_peak else part.rule
    if part.fleet > 1:
        echoed |= {"fleet": part.fleet, "parts_per_build": part.parts_per_build}
    return echoed


def part_life(
    model: FatigueModel,
    values: Values,
    part: Part,
    survival: Any,
    confidence: float,
    at: Mapping[str, Any] | None,
    draws: bool = False,
) -> PartAnswer:
    """The life over every combination of `at`, the part's loads and `survival` (already checked)."""
    outer = outer_axes(model, part, at)
    if part.experience:
        _require_one(outer | {"load": part.load}, "`experience` is of one part in one service")
    inputs = {"survival": survival} if part.blocks else {"load": part.load, "survival": survival}
    cells, breakdowns, notices = [], [], list(part.notices)
    for choice in combinations(outer):
        life = PartLife(model, values, part, choice)
        for given in combinations(inputs):
            row, breakdown, scope = _cell(life, given.get("load", 1.0), 1 - given["survival"], confidence)
            cells.append({key: value for key, value in row.items() if draws or key != DRAWS})
            breakdowns.append(breakdown)
            notices += scope.notices
    every = outer | model.assumed.given | inputs | {"confidence": confidence} | _echoed(part, breakdowns)
    attrs = {"query": "spectrum" if part.blocks else "part", "load": model.table.load.label, "units": "cycles"}
    return PartAnswer(
        every, cells, _once_each(notices), attrs | {"repeat_cycles": part.repeat_cycles}, part, breakdowns
    )
