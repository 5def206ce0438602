"""What a user says of a part or a spectrum, read and checked against the fit."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from probfat.api.load_cases import check_channels, parse_channels, with_load_cases, with_one_history
from probfat.errors import InputError
from probfat.measure.fields import field as fields
from probfat.measure.fields.field import Field, read_field
from probfat.measure.fields.mesh import is_mesh
from probfat.measure.loads import history as histories
from probfat.measure.loads.counting import check_roles
from probfat.measure.loads.history import History, read_channels
from probfat.measure.loads.spectra import read_spectrum
from probfat.measure.long_table import is_workbook
from probfat.model.fatigue import FatigueModel
from probfat.model.uncertain_range import UncertainRange
from probfat.notices import Notice
from probfat.notices import parts as say
from probfat.prediction.blocks import in_fits_unit
from probfat.prediction.overview import only_load
from probfat.prediction.part.cycles import lowest_ratio
from probfat.prediction.part.inputs import USUAL_DAMAGE_SUM, USUAL_NOTCH_SIZE, USUAL_SHEAR_RATIO, Blocks, Part
from probfat.prediction.part.loading import LOWEST_RATIO, floored
from probfat.prediction.part.miner import Rule
from probfat.prediction.queries import require_lives
from probfat.prediction.results import numbers
from probfat.tables import Table, units
from probfat.tables import experience as experiences
from probfat.tables.cells import listed
from probfat.tables.steps import IfPresent

_LOWEST_SHEAR_RATIO = 0.3
_LONGEST_REQUIRED = 1e15  # cycles
_OF_FIELD = ("length_unit", "stress_unit", "symmetry", "skin", "component_order", "step", "sets")  # for its reader
_OF_TEXT = ("decimal", "encoding")
# Options, each with those that it means nothing without. Whoever gives one alone has left something out.
_NEEDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*_OF_FIELD, "stressed_size", "region", "shear_ratio"), ("field",)),
    "size_effect": ("field", "kt"),
    "notch_size": ("kt",),
    "rule": ("history",),
    "test_load": ("cycles", "repeats"),
    "parts_per_build": ("fleet",),
}


def _one(name: str, given: Any) -> float:
    if isinstance(value := numbers(name, given), list):
        raise InputError(f"Give one `{name}` at a time.")
    return float(value)


def _count(name: str, given: Any) -> int:
    if (value := _one(name, given)) % 1 or value < 1:
        raise InputError(f"`{name}` is a whole number of parts, not {given!r}.")
    return int(value)


def _is_given(value: Any) -> bool:
    return not (value is None or value is False or (isinstance(value, list | tuple | dict) and not value))


def _check_options(given: Mapping[str, Any]) -> None:
    for option, needed in _NEEDS.items():
        if option in given and not given.keys() & needed:
            others = " or ".join(f"`{name}`" for name in needed)
            raise InputError(f"`{option}` changes nothing without {others}. Add that, or leave it out.")
    if "notch_size" in given and "field" in given:
        raise InputError("A `field` says how much material is stressed. Leave out `notch_size`.")


def _check_fit(model: FatigueModel, given: Mapping[str, Any]) -> None:
    require_lives(model)
    load = model.table.load
    if given.keys() & {"field", "history", "kt"} and not model.has_strengths:
        raise InputError(
            f"The {model.spec.curve} curve holds for the one load tested, and a field, a notch or a history has many. "
            'Test at a second load, or fit with `curve="basquin"` and a `priors={"slope": K}` that you can defend.'
        )
    for option in sorted(given.keys() & {"field", "kt"}):
        if load.quantity == "strain":
            raise InputError(
                f"`{option}` scales elastic stresses, and this fit is in {load.label}. The strain at a notch grows "
                "faster than the load, so work it out, and give it with `load`; or fit the tests against their stress."
            )
        if load.quantity != "stress" and load.unit:
            raise InputError(f"`{option}` needs a fit in stress, and this is in {load.label}. Fit the tests' stresses.")
    if "history" in given and (load.kind is None or load.plastic):
        raise InputError(
            f"A history gives ranges and means, which cannot be turned into the fit's {load.label}. Fit a load of "
            'known kind, as in `column={"stress_amplitude": HEADER}`.'
        )


def _with_notices(part: Part, *notices: Notice) -> Part:
    return replace(part, notices=(*part.notices, *notices))


def _with_miners_rule(part: Part, damage_sum: Any, rule: str | None, varies: bool) -> Part:
    """With the damage sum, which is in doubt wherever the load `varies` from cycle to cycle."""
    part = replace(part, rule=rule or part.rule)
    Rule.named(part.rule)
    if damage_sum is None:
        if not varies:
            return part
        return _with_notices(replace(part, damage_sum=USUAL_DAMAGE_SUM), say.usual_damage_sum(str(USUAL_DAMAGE_SUM)))
    doubt = UncertainRange.of("damage_sum", damage_sum)
    part = replace(part, damage_sum=doubt)
    return _with_notices(part, say.generous_damage_sum()) if doubt.low * doubt.high > 1 else part


def _with_notch(part: Part, given: Mapping[str, Any]) -> Part:
    if "kt" not in given:
        return part
    if (kt := _one("kt", given["kt"])) < 1:
        raise InputError(f"Kt is the peak stress over the nominal one, so at least 1, not {kt:g}. Scale with `load`.")
    if "field" in given:
        return _with_notices(replace(part, kt=kt), say.kt_on_field())
    if "notch_size" in given:
        return replace(part, kt=kt, notch_size=UncertainRange.of("notch_size", given["notch_size"]))
    return _with_notices(replace(part, kt=kt, notch_size=USUAL_NOTCH_SIZE), say.usual_notch_size(str(USUAL_NOTCH_SIZE)))


def _with_fleet(part: Part, given: Mapping[str, Any]) -> Part:
    parts, per_build = (_count(name, given.get(name, 1)) for name in ("fleet", "parts_per_build"))
    part = replace(part, fleet=parts, parts_per_build=min(per_build, parts))
    return _with_notices(part, say.a_build_each()) if parts > 1 and "parts_per_build" not in given else part


def _with_doubts(part: Part, given: Mapping[str, Any]) -> Part:
    if "size_effect" in given:
        part = replace(part, size_effect=UncertainRange.of("size_effect", given["size_effect"], zero=True))
    if "stressed_size" in given:
        part = replace(part, stressed_size=_one("stressed_size", given["stressed_size"]))
    ratio = UncertainRange.of("shear_ratio", given.get("shear_ratio", USUAL_SHEAR_RATIO.given), ceiling=1.0)
    if ratio.low < _LOWEST_SHEAR_RATIO:
        raise InputError(
            f"`shear_ratio` is the strength in torsion over that in tension, from {_LOWEST_SHEAR_RATIO} to 1, not "
            f"{ratio}."
        )
    return replace(part, shear_ratio=ratio)


def _in_fits_stress(model: FatigueModel, part: Part, field: Field) -> Part:
    """With the factor from the field's stresses to the fit's unit."""
    unit = model.table.load.unit
    if not (field.unit and unit):
        return _with_notices(
            part, say.unit_assumed(model.table.source if field.unit else field.source, field.unit or unit)
        )
    part = replace(part, to_unit=float(units.convert(1.0, field.unit, unit)))
    return part if field.unit == unit else _with_notices(part, say.unit_converted(field.unit, unit))


def _in_fits_load(model: FatigueModel, part: Part, history: History, scaled: bool) -> Part:
    """With the factor from the history's values to the fit's unit, where there is no field."""
    load = model.table.load
    plain_strains = history.quantity == load.quantity == "strain"
    if plain_strains or (history.unit and load.unit and units.dimension(history.unit) == units.dimension(load.unit)):
        return replace(part, to_unit=float(units.convert(1.0, history.unit, load.unit)))
    if (history.written_unit or history.quantity == "strain") and not scaled:
        raise InputError(
            f"{history.source} is in {history.written_unit or 'strain'}, and the fit is in {load.label}. Give the "
            "factor from one to the other with `load`, or a `field`."
        )
    return _with_notices(part, say.history_as_load(history.source, load.unit or load.quantity))


def _with_regions(part: Part, field: Field, region: Mapping[Any, str]) -> Part:
    regions = {str(label): str(condition) for label, condition in region.items()}
    if regions and field.condition is None:
        raise InputError(
            f'{field.source} has no conditions for `region`. Name their column with `column={{"condition": HEADER}}`, '
            "or the mesh's sets with `sets`."
        )
    for label in regions:
        if field.condition is not None and label not in field.condition.categories:
            known = ", ".join(field.condition.categories[:12])
            raise InputError(
                f"`region` names {label!r}, which is no condition in {field.source} ({known}). Correct it."
            )
    return replace(part, regions=regions)


def _with_files(model: FatigueModel, part: Part, given: Mapping[str, Any]) -> Part:
    """With the field and the history, read."""
    sources, history, column = given.get("field", []), given.get("history"), given.get("column", {})
    sources = list(sources) if isinstance(sources, list | tuple) else [sources]
    check_roles(column, fields.ROLES * bool(sources) + histories.ROLES * (history is not None))
    if "sheet" in given and not any(map(is_workbook, [*sources, history, given.get("experience")])):
        raise InputError("No file that is read here is a workbook. Leave out `sheet`.")
    if given.keys() & _OF_TEXT and not given.keys() & {"history", "experience"} and all(map(is_mesh, sources)):
        raise InputError("No text file is read here. Leave out `decimal` and `encoding`.")

    def options(files: list[Any], names: tuple[str, ...] = ()) -> dict[str, Any]:
        names += _OF_TEXT + ("sheet",) * any(map(is_workbook, files))
        return {name: given[name] for name in names if name in given}

    part = replace(part, files=tuple(file for file in (*sources, history) if isinstance(file, str | os.PathLike)))
    field, channels, read = None, parse_channels(given.get("channel")), []
    if sources:
        tested = next((role for role in fields.SIZES if role in model.keys or role in model.table.frame), None)
        field = read_field(sources, column, tested, **options(sources, _OF_FIELD))
        part = _with_notices(part, *field.notices)
    check_channels(field, channels, history is not None)
    if history is not None:
        names = [channel for channel in channels if isinstance(channel, str)]
        if sources and column.get("ignore"):  # which may name the field's columns
            column = {**column, "ignore": IfPresent(listed(column["ignore"]))}
        read = read_channels(history, names, column, **options([history]))
        part = _with_notices(part, *(notice for channel in read for notice in channel.notices))
    if field is None:
        return with_one_history(_in_fits_load(model, part, read[0], "load" in given), read[0]) if read else part
    part = _with_regions(_in_fits_stress(model, part, field), field, given.get("region", {}))
    if not read:
        part = _with_notices(part, say.field_as_load(model.table.load.label))
    return with_load_cases(part, field, channels, read)


def _with_required_life(part: Part, given: Mapping[str, Any]) -> Part:
    if given.keys() >= {"cycles", "repeats"}:
        raise InputError("State the required life once, with `cycles` or with `repeats`.")
    if "repeats" in given:
        if not part.repeat_cycles:
            raise InputError("`repeats` counts repeats of a `history`. Add one, or state the life with `cycles`.")
        part = replace(part, required=_one("repeats", given["repeats"]) * part.repeat_cycles)
    if "cycles" in given:
        part = replace(part, required=_one("cycles", given["cycles"]))
    if part.required and not 1 <= part.required <= _LONGEST_REQUIRED:
        raise InputError(f"The required life must be from 1 to {_LONGEST_REQUIRED:g} cycles, not {part.required:g}.")
    return part


def _with_part_tests(model: FatigueModel, part: Part, given: Mapping[str, Any]) -> Part:
    """With the experience, read, and the load of any further tests."""
    part = replace(part, test_load=_one("test_load", given.get("test_load", 1.0)))
    low, high = experiences.MULTIPLES
    if not low <= part.test_load <= high:
        raise InputError(f"`test_load` is a multiple of the load, from {low:g} to {high:g}. For 20% more, give 1.2.")
    multiples = {part.test_load}
    if (source := given.get("experience")) is not None:
        names = _OF_TEXT + ("sheet",) * is_workbook(source)
        options = {name: given[name] for name in names if name in given}
        experience = experiences.read_experience(source, part.repeat_cycles, **options)
        files = (*part.files, source) if isinstance(source, str | os.PathLike) else part.files
        part = _with_notices(replace(part, experience=experience, files=files), *experience.notices)
        multiples.update(experience.load)
    if multiples != {1.0} and not model.has_strengths:
        raise InputError("The fit's tests were at one load, so they say nothing of parts that are tested at another.")
    return part


def describe_part(model: FatigueModel, **options: Any) -> Part:
    """Return the part that the keywords of `Fit.part` describe."""
    given = {name: value for name, value in options.items() if _is_given(value)}
    for name in ("field", "history", "load"):  # of which an empty one is a mistake
        if options.get(name) is not None:
            given[name] = options[name]
    _check_fit(model, given)
    _check_options(given)
    if "load" not in given and not given.keys() & {"field", "history"}:
        given["load"] = only_load(model)
    part = Part(numbers("load", given.get("load", 1.0)))
    part = _with_fleet(_with_notch(_with_doubts(part, given), given), given)
    part = _with_miners_rule(part, given.get("damage_sum"), given.get("rule"), "history" in given)
    return _with_part_tests(model, _with_required_life(_with_files(model, part, given), given), given)


def _block_ratios(model: FatigueModel, table: Table) -> np.ndarray | None:
    """The stress ratios that a spectrum states."""
    if "stress_ratio" not in table.frame or table.frame["stress_ratio"].isna().all():
        return None
    assert table.load
    ratio = table.frame["stress_ratio"].to_numpy(float)
    if (blank := (np.isnan(ratio) | (np.isinf(ratio) & (table.load.kind == "max")))).any():
        raise InputError(
            f"{table.source}, row {table.rows[int(np.argmax(blank))]}: the block's minimum does not follow from its "
            "stress ratio. Give each block's range and mean."
        )
    if "stress_ratio" not in model.table.frame:
        raise InputError(
            f"{table.source} gives stress ratios, but {model.table.source} did not say at which it was tested. Fit "
            "again with a stress_ratio column; or, if all are the same, take them out of the spectrum."
        )
    return np.asarray(ratio)


def describe_spectrum(model: FatigueModel, spectrum: Any, damage_sum: Any, rule: str | None, **options: Any) -> Part:
    """Return the part that sees a table of blocks. `options` are those of `read_table`."""
    require_lives(model)
    table = read_spectrum(spectrum, **options)
    assert table.load
    frame, given, wanted = table.frame, table.load, model.table.load
    columns, notices = {"load": in_fits_unit(table, model, "spectrum")}, list(table.notices)
    if given != wanted:
        notices.append(say.spectrum_converted(given.label, wanted.label))
    if "condition" in frame:
        notices.append(say.conditions_not_used(table.source, table.columns["condition"]))
    acting = ((frame["load"] != 0) & (frame["cycles"] > 0)).to_numpy()
    if (ratio := _block_ratios(model, table)) is not None:
        if given.kind == "max":  # flooring a ratio keeps the amplitude
            given = replace(given, kind="amplitude")
            columns["load"] = columns["load"] * (1 - ratio) / 2
        columns["ratio"] = floored(ratio, lowest_ratio(model))
        if (columns["ratio"] != ratio)[acting].any():
            notices.append(say.compression(LOWEST_RATIO))
    if not acting.any():
        raise InputError(f"{table.source} has no block with both a load and a count above zero. Add one.")
    merged = pd.DataFrame(columns | {"count": frame["cycles"]})[acting].groupby(list(columns), as_index=False).sum()
    ratios = None if ratio is None else merged["ratio"].to_numpy(float)
    total = float(frame["cycles"].sum())
    blocks = Blocks(
        table.source, given, merged["load"].to_numpy(float), ratios, merged["count"].to_numpy(float) / total
    )
    if damage_sum is None and len(merged) == 1:  # constant amplitude, for which Miner's rule is exact
        damage_sum = 1.0
    return _with_miners_rule(Part(blocks=blocks, repeat_cycles=total, notices=tuple(notices)), damage_sum, rule, True)
