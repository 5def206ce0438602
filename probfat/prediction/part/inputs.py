"""What a user says of a part, read and checked against the fit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._files import PathLike
from probfat.errors import Caveat, InputError
from probfat.measure.fields import field as fields
from probfat.measure.fields.field import Field, read_field
from probfat.measure.fields.mesh import is_mesh
from probfat.measure.loads import history as histories
from probfat.measure.loads.counting import Cycles, check_roles, count_cycles
from probfat.measure.loads.history import History, read_history
from probfat.measure.long_table import is_workbook
from probfat.model.fatigue import FatigueModel
from probfat.model.uncertain_range import UncertainRange
from probfat.prediction.overview import only_load
from probfat.prediction.queries import require_lives
from probfat.prediction.results import numbers
from probfat.prediction.spectrum import USUAL_DAMAGE_SUM
from probfat.prediction.spectrum.caveats import damage_sum_caveats
from probfat.prediction.spectrum.miner import Rule
from probfat.tables import units

_KT = (
    "Kt only multiplies the load, as if the notch's peak stress acted on a whole specimen. That leaves out the size "
    "effect, the stress gradient, notch sensitivity and yielding. It is unsafe if more material is highly stressed in "
    "the part than in a specimen: give a --field for that."
)


@dataclass(frozen=True, eq=False)
class Part:
    """In the fit's unit, a stress is `load` times `kt` times `to_unit`, the field's stress and the history's value."""

    load: float | list[float]
    kt: float
    to_unit: float
    field: Field | None
    regions: Mapping[str, str]  # the condition that a label of the field stands for
    stressed_size: float | None
    size_effect: UncertainRange | None
    history: History | None
    cycles: Cycles | None
    damage_sum: UncertainRange | None
    rule: str
    fleet: int
    parts_per_build: int
    files: list[PathLike]  # that were read
    notes: list[str]
    warnings: list[str]


def _one(name: str, given: Any) -> float:
    if isinstance(value := numbers(name, given), list):
        raise InputError(f"Give one {name} at a time.")
    return float(value)


def _count(name: str, given: Any) -> int:
    if (value := _one(name, given)) % 1 or value < 1:
        raise InputError(f"{name} is a whole number of parts, not {given!r}.")
    return int(value)


def _require_stress(model: FatigueModel, option: str) -> None:
    load = model.table.load
    if load.quantity == "strain":
        raise InputError(
            f"{option} scales elastic stresses, and this fit is in {load.label}. The strain at a notch grows faster "
            "than the load, so work it out, and give it with --load; or fit the tests against their stress."
        )
    if load.quantity != "stress" and load.unit:
        raise InputError(f"{option} needs a fit in stress, and this one is in {load.label}. Fit the tests' stresses.")


def _check_fit(model: FatigueModel, field: bool, history: bool, kt: bool) -> None:
    require_lives(model)
    if (field or history) and not model.has_strengths:
        raise InputError(
            f"The {model.spec.curve} curve holds for the one load tested, and a field or a history has many. Test at "
            "a second load, or fit with --curve basquin and a --prior slope=K that you can defend."
        )
    if field or kt:
        _require_stress(model, "--field" if field else "--kt")
    if history and (model.table.load.kind is None or model.table.load.plastic):
        raise InputError(
            f"A history gives ranges and means, which cannot be turned into the fit's {model.table.load.label}. Fit "
            "a load of known kind, as in --column stress_amplitude=HEADER."
        )


def _field_factor(model: FatigueModel, field: Field, scaled: bool, notes: list[str], warnings: list[str]) -> float:
    """From the field's stresses to the fit's unit. `scaled` says whether a load or a history multiplies them."""
    load = model.table.load
    if field.kind and field.kind != load.kind:
        kinds = "called maxima" if field.kind == "max" else f"{field.kind}s"
        text = f"The stresses of {field.source} are {kinds}, and the fit is in {load.label}."
        if not scaled and field.kind != "max":  # which may only mean the largest in the element
            raise InputError(f"{text} Give the factor between the two with --load.")
        warnings.append(Caveat("kind of load", f"{text} They are not converted: the load must include that factor."))
    if field.unit and load.unit:
        notes += [f"The field's {field.unit} are converted to {load.unit}."] if field.unit != load.unit else []
        return float(units.convert(1.0, field.unit, load.unit))
    unstated = model.table.source if field.unit else field.source
    notes.append(f"{unstated} states no unit of stress, so the field and the tests are taken to have the same.")
    return 1.0


def _history_factor(model: FatigueModel, history: History, scaled: bool, notes: list[str]) -> float:
    """From the history's values to the fit's unit, where there is no field."""
    load = model.table.load
    plain_strains = history.quantity == load.quantity == "strain"
    if plain_strains or (history.unit and load.unit and units.dimension(history.unit) == units.dimension(load.unit)):
        return float(units.convert(1.0, history.unit, load.unit))
    if (history.written_unit or history.quantity == "strain") and not scaled:
        raise InputError(
            f"{history.source} is in {history.written_unit or 'strain'}, and the fit is in {load.label}. Give the "
            "factor from one to the other with --load, or a --field."
        )
    notes.append(f"The values of {history.source}, times the load, are taken as {load.unit or load.quantity}.")
    return 1.0


def _read_files(
    model: FatigueModel, field: Any, history: Any, column: Mapping[str, str], sheet: Any, **text: Any
) -> tuple[Field | None, History | None]:
    check_roles(column, fields.ROLES * (field is not None) + histories.ROLES * (history is not None))
    if sheet and not (is_workbook(field) or is_workbook(history)):
        raise InputError("Neither the field nor the history is a workbook. Drop --sheet.")
    if any(text.values()) and history is None and (field is None or is_mesh(field)):
        raise InputError("No text file is read here. Drop --decimal and --encoding.")

    def options(source: Any) -> dict[str, Any]:
        return text | {"sheet": sheet if is_workbook(source) else None}

    tested = next((role for role in fields.SIZES if role in model.keys or role in model.table.frame), None)
    return (
        None if field is None else read_field(field, column, tested, **options(field)),
        None if history is None else read_history(history, column, **options(history)),
    )


def describe_part(
    model: FatigueModel,
    *,
    load: Any = None,
    field: Any = None,
    history: Any = None,
    kt: float | None = None,
    stressed_size: float | None = None,
    size_effect: Any = None,
    region: Mapping[Any, str] | None = None,
    damage_sum: Any = None,
    rule: str | None = None,
    fleet: int | None = None,
    parts_per_build: int | None = None,
    column: Mapping[str, str] | None = None,
    sheet: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Part:
    """The keywords are those of `Fit.part`."""
    _check_fit(model, field is not None, history is not None, kt is not None)
    needs = {
        "--stressed-size": (stressed_size, "--field", field),
        "--size-effect": (size_effect, "--field", field),
        "--region": (region or None, "--field", field),
        "--rule": (rule, "--history", history),
        "--parts-per-build": (parts_per_build, "--fleet", fleet),
    }
    warnings: list[str] = [
        Caveat("idle option", f"{option} changes nothing without {other}.")
        for option, (given, other, needed) in needs.items()
        if given is not None and needed is None
    ]
    notes = [_KT] if kt is not None and field is None else []
    if (kt := 1.0 if kt is None else _one("kt", kt)) < 1:
        raise InputError(f"Kt is the peak stress over the nominal one, so at least 1, not {kt:g}. Scale with --load.")
    parts = 1 if fleet is None else _count("fleet", fleet)
    per_build = 1 if parts_per_build is None else _count("parts_per_build", parts_per_build)
    if parts > 1 and parts_per_build is None:
        notes.append("Each part is taken to come from a build of its own, which is safest. See --parts-per-build.")
    size = None if size_effect is None else UncertainRange.of("size_effect", size_effect, zero=True)
    damage = UncertainRange.of("damage_sum", damage_sum) if damage_sum is not None else None
    if damage is None and history is not None:
        damage = USUAL_DAMAGE_SUM
        notes.append(f"Miner's rule is not exact, so the damage sum at failure is taken as {damage}. See --damage-sum.")
    warnings += damage_sum_caveats(damage) if damage else []
    Rule.named(rule := rule or "elementary")
    scaled = load is not None
    load = numbers("load", load if scaled else only_load(model) if field is None and history is None else 1.0)

    files = [own for own in (field, history) if isinstance(own, str | os.PathLike)]
    field, history = _read_files(model, field, history, column or {}, sheet, decimal=decimal, encoding=encoding)
    for read in filter(None, (field, history)):
        notes, warnings = [*read.notes, *notes], [*warnings, *read.warnings]
    to_unit = 1.0
    if field:
        to_unit = _field_factor(model, field, scaled or bool(history), notes, warnings)
        if history:
            unit = f"1 {history.written_unit}" if history.written_unit else "a value of 1"
            notes.append(f"The field, times the load, is taken as the stress under {unit} of {history.header!r}.")
        else:
            notes.append(f"The field, times the load, is taken as the fit's {model.table.load.label}.")
        if kt > 1:
            notes.append("Kt multiplies the whole field, which must then leave the notch out.")
    elif history:
        to_unit = _history_factor(model, history, scaled, notes)
    return Part(
        load,
        kt,
        to_unit,
        field,
        {str(label): str(condition) for label, condition in (region or {}).items()},
        None if stressed_size is None else _one("stressed_size", stressed_size),
        size,
        history,
        history and count_cycles(np.asarray(history.values)),
        damage,
        rule,
        parts,
        min(per_build, parts),
        files,
        notes,
        warnings,
    )
