"""A field from a table with a row for each element."""

from collections.abc import Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.fields.regions import label_by_sets
from probfat.measure.fields.stress_field import POWERS, SIZES, Field, FieldOptions, LoadCase, check_count, settle_unit
from probfat.measure.fields.stresses import Columns, read_case
from probfat.measure.long_table import LongTable
from probfat.measure.titles import Titles
from probfat.notices import Notice
from probfat.notices import fields as say
from probfat.tables import units
from probfat.tables.raw import listing, understand
from probfat.tables.text import phrases

_SIZE_WORDS = {
    "volume": {"volume", "vol", "evol", "ivol", "volu", "volumen", "v", "meshvol"},
    "area": {"area"},
    "length": {"length"},
}
_ELEMENT_WORDS = {"element", "elem", "eid", "cell", "face"}
_NUMBER_WORDS = {"id", "number", "label"}
_STEP_WORDS = {"step", "case", "subcase", "loadcase", "lc", "frame", "increment", "time", "timestep"}
_PLACE_WORDS = {"coord", "coordinate", "location", "centroid", "centre", "center"}
_MOST_REGIONS = 12


def _filled(table: LongTable, header: str, what: str) -> tuple[np.ndarray, str | None]:
    values, unit = table.numbers(header)
    if (bad := ~np.isfinite(values)).any():
        raise table.error(bad, header, f"the {what} is missing or not finite. Fill it in, or delete the row.")
    return values, unit


def _named(table: LongTable, words: set[str], filler: set[str]) -> list[str]:
    """The headers that have some of these words, and otherwise only filler."""
    return [header for header in table.headers if (rest := understand(header).words - filler) and rest <= words]


def _find_size(table: LongTable, column: Mapping[str, str], preferred: str | None) -> tuple[str, str]:
    """The role and the header of the elements' sizes."""
    if chosen := [role for role in SIZES if column.get(role)]:
        return chosen[0], table.require(column[chosen[0]])
    for role in sorted((role for role in SIZES if role not in column), key=lambda role: role != preferred):
        filler = _ELEMENT_WORDS | {"surface", "nodal", "node", "stressed"}
        if header := table.only(_named(table, _SIZE_WORDS[role], filler), role):
            return role, header
    words = [word for header in table.headers for word in understand(header).words]
    if any(word.startswith(("node", "nid", "knoten")) for word in words):
        raise InputError(
            f"{table.source} lists nodes, and a node has no volume, so it does not say how much material is highly "
            "stressed. Export a table of elements with their volumes, or the mesh as VTU; or give the peak with `kt`."
        )
    raise InputError(
        f"{table.source} has no volume or area for its elements; its headers are {listing(map(repr, table.headers))}. "
        'Export the volumes too (nodes have none), or name them with `column={"volume": HEADER}`.'
    )


def _read_sizes(table: LongTable, role: str, header: str) -> tuple[np.ndarray, str | None]:
    """The sizes, and the unit of length that they are stated in."""
    size, unit = _filled(table, header, role)
    if (size < 0).any():
        raise table.error(size < 0, header, f"the {role} is negative, so the element is inside out. Mend the mesh.")
    if not size.any():
        raise InputError(f"{table.source}: every {role} under {header!r} is zero. Export them with more digits.")
    if unit and units.dimension(unit) != role:
        raise InputError(f"{table.source}: a {role} cannot be in {unit}, as {header!r} is. Correct the header.")
    return size, unit and unit.rstrip("23")


def _read_condition(table: LongTable, column: Mapping[str, str]) -> tuple[str | None, pd.Categorical | None]:
    header = table.head.columns.get("condition")
    if "condition" in column:
        header = table.require(column["condition"]) if column["condition"] else None
    if header is None:
        return None, None
    labels = table.labels(header)
    if (blank := np.asarray(labels == "")).any():
        raise table.error(blank, header, "the condition is blank. Fill it in.")
    return header, labels


def _read_elements(table: LongTable, column: Mapping[str, str]) -> tuple[str | None, np.ndarray]:
    candidates = _named(table, _ELEMENT_WORDS, _NUMBER_WORDS) or _named(table, _NUMBER_WORDS, set())
    header = next(iter(candidates), None)
    if "element" in column:
        header = table.require(column["element"]) if column["element"] else None
    if header is None:
        return None, table.rows
    if table.holds_numbers(header) and ((numbers := table.numbers(header)[0]) % 1 == 0).all():
        return header, numbers.astype(np.int64)
    return header, np.asarray(table.labels(header), dtype=object)


def _read_places(table: LongTable, length_unit: str | None) -> tuple[list[str], dict[str, np.ndarray]]:
    headers, place = [], {}
    for axis in "xyz":
        if (named := _named(table, {axis}, _PLACE_WORDS)) and table.holds_numbers(named[0]):
            values, unit = table.numbers(named[0])
            if unit and length_unit and units.dimension(unit) == "length":
                values = units.convert(values, unit, length_unit)
            headers.append(named[0])
            place[axis] = values
    return headers, place


def _rows_by_step(table: LongTable, ignored: set[str]) -> tuple[list[str], dict[str, Any]]:
    """The columns that tell load cases apart, and the rows of each case."""
    headers = _named(table, _STEP_WORDS, _NUMBER_WORDS | {"load", "name"})
    labels = {header: table.labels(header) for header in headers if header not in ignored}
    varying = {header: column for header, column in labels.items() if len(column.categories) > 1}
    if not varying:
        return headers, {"its only one": slice(None)}
    steps = pd.DataFrame(varying).groupby(list(varying), sort=False, observed=True).ngroup().to_numpy()
    check_count(table.source, len(table) // (steps.max() + 1), steps.max() + 1)
    rows = [np.flatnonzero(steps == step) for step in range(steps.max() + 1)]
    names = [", ".join(f"{header} {column[step[0]]}" for header, column in varying.items()) for step in rows]
    return headers, dict(zip(names, rows, strict=True))


def _refuse_stress_ratio(columns: Columns, spare: list[str], options: FieldOptions) -> None:
    for header in spare:
        if understand(header).name == "stress_ratio" and header != "r":  # which is a radius
            raise InputError(
                f"{columns.source} gives a stress ratio for each element ({header!r}), which would not be in the "
                "result. Export the amplitude and the mean stress. If it is something else, give "
                f"{columns.ignoring([header], options)}."
            )


def _spare_columns(table: LongTable, spare: list[str], has_regions: bool) -> list[Notice]:
    notices = [say.ignored(table.source, spare)] if spare else []
    for header in spare:
        if not has_regions and not table.holds_numbers(header):
            labels = list(table.labels(header).categories)
            if 1 < len(labels) <= _MOST_REGIONS:
                return [*notices, say.unused_regions(table.source, header, labels)]
    return notices


def _refuse_cycle_in_titles(titles: Titles, case: LoadCase) -> None:
    if case.mean is not None:
        return
    titles.refuse(phrases.states_mean_stress, "but no column gives the elements a mean. Add one, or, if none acts,")
    titles.refuse(
        lambda text: phrases.stress_ratios(text) or phrases.ratios_in_words(text),
        'but a field takes its stress ratio from the tests, the history or `at={"stress_ratio": R}`. '
        "Once that is right,",
    )


def fields_of_table(table: LongTable, options: FieldOptions, parts: pd.Categorical | None = None) -> list[Field]:
    """A field for each load case in the table. `parts` names the part that each row belongs to."""
    source, column = table.source, options.column
    size_role, size_header = _find_size(table, column, "area" if options.skin else options.size_role)
    if options.skin and size_role != "area":
        raise InputError(
            f"{source} is a table of {size_role}s, which has no faces for `skin` to take. Give the mesh, or a table "
            "of the faces with their areas."
        )
    size, length_unit = _read_sizes(table, size_role, size_header)
    titles = Titles(table, column)
    if not length_unit:  # a solver's heading may give the unit of the coordinates, beside sizes in another
        length_unit = titles.unit(size_header, options.length_unit, ["length"])
    length_unit = settle_unit(source, "length_unit", length_unit, options.length_unit)
    condition_header, condition = _read_condition(table, column)
    if condition is None and parts is not None and options.sets:
        sets = {name: np.asarray(parts == name) for name in parts.categories}
        condition = label_by_sets(source, sets, options.sets)
    element_header, element = _read_elements(table, column)
    place_headers, place = _read_places(table, length_unit)

    described = {size_header, condition_header, element_header, *place_headers}
    others = [header for header in table.headers if header not in described]
    texts = [one.text for one in table.texts]
    columns = Columns(source, others, lambda header: _filled(table, header, "stress"), titles=texts)
    ignored = columns.ignored(options)
    step_headers, rows_by_step = _rows_by_step(table, ignored)
    reading = read_case(columns, source, options)
    spare = [header for header in others if header not in {*reading.used, *step_headers, *ignored}]
    _refuse_stress_ratio(columns, spare, options)
    unit = titles.unit(reading.used[0], reading.unit, ["stress"])
    titles.refuse_factor()
    _refuse_cycle_in_titles(titles, reading.case)
    notices = [*table.notices, *titles.notices, *reading.notices, *_spare_columns(table, spare, condition is not None)]

    names, fields = list(rows_by_step), []
    for step in options.chosen_steps(source, names):
        rows = rows_by_step[names[step]]
        check_count(source, len(size[rows]))
        case = reading.case
        if len(names) > 1:
            case = replace(case.mapped(itemgetter(rows)), name=f"{source}, {names[step]}")
        numbers = element[rows]
        if (again := pd.Index(numbers).duplicated()).any():
            notices.append(say.repeated_elements(source, str(numbers[again.argmax()])))
        fields.append(
            Field(
                source=source,
                size_role=size_role,
                size=size[rows] * options.symmetry,
                size_unit=length_unit and length_unit + POWERS[size_role],
                length_unit=length_unit,
                unit=unit,
                cases=(case,),
                condition=None if condition is None else condition[rows],
                element=numbers,
                place={axis: values[rows] for axis, values in place.items()},
                extent=tuple(float(np.nanmax(values) - np.nanmin(values)) for values in place.values()),
                notices=tuple(notices),
                is_numbered=element_header is not None,
            )
        )
    return fields
