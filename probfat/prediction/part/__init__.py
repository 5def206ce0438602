"""From a specimen's curve to the life of a part: its stress field, its load history and its fleet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from probfat._files import Output
from probfat._text import counted, number
from probfat.errors import Caveat, InputError, kind_of
from probfat.measure.fields.field import check_risk_file, write_risk
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values
from probfat.model.walker import NEAR_RATIO, ratio_distance
from probfat.prediction.narrowing import axes, combinations, key_name
from probfat.prediction.overview import curve_labels
from probfat.prediction.part import shares
from probfat.prediction.part.fleet import Fleet
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.regions import Region, make_regions
from probfat.prediction.part.size import HOT_SPOT
from probfat.prediction.queries import SHARE, Query
from probfat.prediction.results import Answer, by_column, summarise
from probfat.prediction.spectrum import caveats, in_repeats
from probfat.prediction.spectrum.miner import Rule

if TYPE_CHECKING:
    import xarray as xr

Rows = list[dict[str, Any]]
_RAREST, _RARE = 1e-9, 1e-3  # chances that a given part fails
_NEAR = 0.025  # of the draws, on either side of the allowable


@dataclass(frozen=True, eq=False)
class Breakdown:
    """How one allowable came about. `stress` and `risk` have an entry for each element of the field."""

    ladder: Rows
    hot_spots: Rows
    loads: Rows
    from_peak: bool = False  # whether the rule below the knee has left the textbook's
    stress: np.ndarray | None = None
    risk: np.ndarray | None = None

    def tables(self) -> dict[str, Rows]:
        return {"ladder": self.ladder, "hot_spots": self.hot_spots, "loads": self.loads}


@dataclass(frozen=True, eq=False)
class PartAnswer(Answer):
    """With a breakdown for each cell."""

    part: Part
    breakdowns: Sequence[Breakdown]

    def varying(self) -> list[dict[str, Any]]:
        """For each cell, the inputs that tell it from the others."""
        names = [name for name, value in self.axes.items() if isinstance(value, list) and len(value) > 1]
        return [by_column({name: inputs[name] for name in names}) for inputs in combinations(self.axes)]

    def dataset(self) -> "xr.Dataset":
        result = super().dataset()
        for inputs, own in zip(self.varying(), self.breakdowns, strict=True):
            for name, rows in own.tables().items():
                result.attrs.setdefault(name, []).extend(inputs | row for row in rows)
        return result


def _regions_of(model: FatigueModel, part: Part, at: Mapping[str, Any]) -> tuple[str | None, dict[Any, Any]]:
    """The key of `at` that the field's conditions set, if it has any, and the rows of the field by its value."""
    field = part.field
    if field is None or field.condition is None:
        if field and part.regions:
            raise InputError(f"{field.source} has no condition column. Name it with --column condition=HEADER.")
        return None, {None: None if field is None else np.arange(len(field))}
    key, labels = "condition" if "condition" in model.keys else model.groups.name, field.condition.categories
    if key not in model.keys:
        raise InputError(
            f"{field.source} has conditions ({', '.join(labels[:5])}), but the fit has one curve for all. Fit a table "
            "with a condition column; or, if that curve holds for the whole part, give --column condition=."
        )
    if key in at:
        raise InputError(f"{field.source} gives each element's {key}. Leave out --at {key}.")
    if unknown := [label for label in part.regions if label not in labels]:
        raise InputError(f"--region names {unknown[0]!r}, which is no condition in {field.source}. Correct it.")
    names = np.array([part.regions.get(label, label) for label in labels])
    codes = np.asarray(field.condition.codes)
    return key, {str(name): np.flatnonzero((names == name)[codes]) for name in dict.fromkeys(names)}


def _make_regions(
    model: FatigueModel, values: Values, part: Part, at: Mapping[str, Any], key: str | None, rows: Mapping[Any, Any]
) -> list[Region]:
    regions = []
    for label, own in rows.items():
        choice = dict(at)
        if key:
            try:
                (choice,) = combinations(axes(model, choice | {key: label}))
                model.future_part({name: draws[:2] for name, draws in values.items()}, choice)
            except InputError as error:
                if label in curve_labels(model).get(key, ()) or repr(label) not in str(error):
                    raise
                raise InputError(f"{error} Say what the field's label stands for: --region {label}=NAME.") from None
        regions += make_regions(model, values, choice, part, own)
    ratios = np.array([{**own.population.p, **own.at}["stress_ratio"] for own in regions], float)
    if not part.history and ratio_distance(ratios.min(), ratios.max()) > NEAR_RATIO:
        raise InputError(
            f"The conditions of this part were tested at stress ratios from {ratios.min():.3g} to {ratios.max():.3g}, "
            "and one load has one ratio. State it with --at stress_ratio=R."
        )
    return regions


def _steps(part: Part, regions: list[Region], load: float) -> dict[str, list[Fleet]]:
    """The rungs of the ladder. Each is the shortest life among some fleets, and the last is the part's own."""
    count, rule, ln_kt = len(regions[0].population), Rule.named(part.rule), np.log(part.kt)
    ln_load = np.log(load * part.to_unit)
    effects = [own.elements.law.size_effect for own in regions if own.elements] or [np.ones(count)]
    fleet = Fleet([], np.maximum(np.mean(effects, axis=0), HOT_SPOT))

    def hot_spots(ln_factor: float) -> list[Fleet]:
        return [replace(fleet, regions=[own.severest(own.ln_peak + ln_factor)]) for own in regions]

    steps = {"specimen": hot_spots(ln_load)} | ({"notch": hot_spots(ln_load + ln_kt)} if part.kt > 1 else {})
    fleet = replace(fleet, regions=[own.severest(own.ln_equivalent + ln_load + ln_kt) for own in regions])
    if part.field:
        steps["size"] = [fleet]
    if part.history:
        fleet = replace(fleet, regions=[own.miner(own.ln_equivalent + ln_load + ln_kt, rule) for own in regions])
        steps["history"] = [fleet]
    if part.damage_sum:
        drawn = part.damage_sum.draws(count)
        fleet = replace(fleet, regions=[replace(own, damage_sum=drawn) for own in fleet.regions])
        steps["damage sum"] = [fleet]
    if part.fleet > 1:
        steps["fleet"] = [replace(fleet, parts=part.fleet, per_build=part.parts_per_build)]
    return steps


def _ladder(steps: Mapping[str, list[Fleet]], probability: float, confidence: float) -> tuple[Rows, np.ndarray]:
    """Its rows, and the ln lives of the last."""
    rows: Rows = []
    lives = np.zeros(0)
    for step, fleets in steps.items():
        if step == "damage sum":  # it multiplies every life alike
            lives = lives + np.log(fleets[0].regions[0].damage_sum)
        else:
            lives = np.min([own.life(probability) for own in fleets], axis=0)
        row = summarise(np.exp(lives), confidence)
        with np.errstate(all="ignore"):
            factor = float(np.divide(row["allowable"], rows[-1]["allowable"])) if rows else np.nan
        rows.append({"step": step} | {key: row[key] for key in ("estimate", "allowable", "allowable_mcse")})
        rows[-1]["factor"] = factor
    return rows, lives


def _near_allowable(lives: np.ndarray, confidence: float) -> np.ndarray:
    """The draws that set the allowable."""
    middle, reach = round((1 - confidence) * len(lives)), int(_NEAR * len(lives)) + 1
    return np.argsort(lives)[max(middle - reach, 0) : middle + reach]


def _element_risk(
    part: Part, regions: list[Region], of_regions: np.ndarray, near: np.ndarray, load: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each element's stress at this load and the history's peak, with its sign, and its share of the risk."""
    field = part.field
    assert field
    stress, risk = field.largest.copy(), np.zeros(len(field))
    for region, share in zip(regions, of_regions, strict=True):
        elements = region.elements
        assert elements
        terms, rows = elements.terms(near), elements.rows
        own, signed = share * terms / terms.sum(), np.where(elements.opposite, -1, 1) * elements.sign * elements.stress
        stress[rows] = np.where(own >= risk[rows], signed, stress[rows])  # an element in shear may count twice
        risk[rows] += own
    peak = part.history.values[np.abs(part.history.values).argmax()] if part.history else 1.0
    return stress * (load * part.kt * part.to_unit * peak), risk


def _joined(scopes: list[Scope], part: Part) -> Scope:
    """What holds for all the regions together."""
    words = list(dict.fromkeys(word for own in scopes for word in own.words))
    words += [f"with the stresses of {part.field.source}"] if part.field else []
    if part.fleet > 1:
        words += [f"no failure in {counted(part.fleet, 'part')}, {part.parts_per_build:,} to a build"]
    return Scope(
        words,
        keys=scopes[0].keys if all(own.at == scopes[0].at for own in scopes) else {},
        notices=[notice for scope in scopes for notice in scope.notices],
        extrapolated=any(own.extrapolated for own in scopes),
    )


def _check_rarity(fleet: Fleet, probability: float, scope: Scope) -> None:
    if (each := fleet.of_one_part(probability)) < _RAREST:
        raise InputError(
            f"That asks for one failure in {number(1 / each, 2)} parts, which no tests can show. Ask less."
        )
    if fleet.parts > 1 and each < _RARE:
        scope.notices.append(
            f"This fleet asks for up to 1 failure in {number(1 / each, 2)} parts. That lies far beyond the tests, so "
            "it rests on the shape of the distribution, and a rare kind of defect would not have shown."
        )


def _cell(
    part: Part, regions: list[Region], load: float, probability: float, confidence: float
) -> tuple[dict[str, Any], Breakdown, Scope]:
    """The result at one load and one survival."""
    scope = _joined([own.checked_scope(load * part.kt * part.to_unit, part) for own in regions], part)
    steps = _steps(part, regions, load)
    (fleet,) = list(steps.values())[-1]
    _check_rarity(fleet, probability, scope)
    for miner in fleet.regions:
        caveats.check_flat_curve(miner, scope)
    ladder, lives = _ladder(steps, probability, confidence)
    row: dict[str, Any] = summarise(np.exp(lives), confidence)
    row["predictive"] = float(np.exp(fleet.predictive(probability, float(np.median(lives)))))
    near, each = _near_allowable(lives, confidence), fleet.of_one_part(probability)
    of_regions = fleet.take(near).region_shares(probability, lives[near])
    worst, miner = regions[of_regions.argmax()], fleet.regions[of_regions.argmax()]
    row |= caveats.check_cap(miner, each, confidence, scope)
    breakdown = Breakdown(ladder, [], [])
    if part.cycles:
        row |= in_repeats(row, part.cycles.count.sum())
        if row["allowable_repeats"] < 1:
            text = (
                "The allowable is less than one repeat of the history. It holds only if the damage is spread evenly "
                "through the history, and the severest cycles may come first."
            )
            scope.notices.append(Caveat("short life", text))
        from_peak = caveats.starts_at_peak(miner, each, confidence, scope)
        scope.notices.append(caveats.rule_note(miner, worst.at))
        breakdown = Breakdown(ladder, [], shares.damage_shares(part.cycles, worst, miner, near, each), from_peak)
    else:
        scope.extrapolated |= row["estimate"] > Query(worst.population, worst.scope, 0.5, False).lives.max()
    if part.field:
        stress, risk = _element_risk(part, regions, of_regions, near, load)
        scope.notices += shares.mesh_caveats(part.field, stress, risk)
        breakdown = replace(breakdown, hot_spots=shares.hot_spots(part.field, stress, risk), stress=stress, risk=risk)
    row["extrapolated"] = bool(scope.extrapolated)
    if not part.history:
        modes = worst.population.mode_shares(float(np.median(miner.ln_load)))
        row |= {f"{SHARE}{mode}": share for mode, share in modes.items()}
    row["population"] = ", ".join(scope.words)
    return scope.keys | row, breakdown, scope


def _outer_axes(model: FatigueModel, part: Part, at: Mapping[str, Any], key: str | None) -> dict[str, Any]:
    outer = {name: value for name, value in axes(model, at).items() if name != key}
    if part.field and (role := part.field.size_role) in outer:
        remedy = f"Leave out --at {role}" if role in at else f"Fit again without {role} as a covariate or a group"
        raise InputError(f"The field gives the part's {role}. {remedy}.")
    if key and model.groups.name in outer and key in model.groups.columns:
        raise InputError(
            f"The fit has a curve for each {model.groups.name}, and the field gives only {key}. Fit with --by {key}, "
            "and keep one value of the other column with --where."
        )
    return outer


def part_life(
    model: FatigueModel,
    values: Values,
    part: Part,
    survival: Any,
    confidence: float,
    at: Mapping[str, Any] | None,
    risk: Output | None = None,
) -> PartAnswer:
    """Over every combination of `at`, the part's loads and `survival` (already checked). `risk` is a file to write."""
    at = {key_name(model, name): value for name, value in (at or {}).items()}
    key, rows_by_label = _regions_of(model, part, at)
    outer, inputs = _outer_axes(model, part, at, key), {"load": part.load, "survival": survival}
    if risk is not None:
        if part.field is None:
            raise InputError("--risk writes each element's share of the risk, so it needs a --field.")
        check_risk_file(part.field, risk)
        if several := [name for name, value in (outer | inputs).items() if np.size(value) > 1]:
            flag = f"--{several[0]}" if several[0] in inputs else f"--at {several[0]}=VALUE"
            raise InputError(f"--risk is for one result, and this has one for each {several[0]}. Give one {flag}.")
    cells: Rows = []
    breakdowns: list[Breakdown] = []
    notes, warnings = list(part.notes), [Caveat(kind_of(text), text) for text in part.warnings]
    for choice in combinations(outer):
        regions = _make_regions(model, values, part, choice, key, rows_by_label)
        if part.parts_per_build > 1 and len(regions[0].population.builds()) == 1:
            text = "This population has no scatter between builds, so --parts-per-build changes nothing."
            warnings.append(Caveat("idle option", text))
        for own in combinations(inputs):
            row, breakdown, scope = _cell(part, regions, own["load"], 1 - own["survival"], confidence)
            cells, breakdowns = [*cells, row], [*breakdowns, breakdown]
            notes += scope.notices
    every = outer | model.assumed.given | inputs | {"confidence": confidence}
    every |= {"damage_sum": part.damage_sum.given} if part.damage_sum else {}
    attrs: dict[str, Any] = {"query": "part", "load": model.table.load.label, "units": "cycles"}
    if part.cycles:
        from_peak = any(own.from_peak for own in breakdowns)
        every["rule"] = f"{Rule.named(part.rule).slope}-from-peak" if from_peak else part.rule
        attrs["repeat_cycles"] = float(part.cycles.count.sum())
    every |= {"fleet": part.fleet, "parts_per_build": part.parts_per_build} if part.fleet > 1 else {}
    if risk is not None and part.field and (only := breakdowns[0]).stress is not None and only.risk is not None:
        write_risk(part.field, only.stress, only.risk, risk)
    return PartAnswer(every, cells, caveats.once_each([*warnings, *notes]), attrs, part, breakdowns)
