"""A table of elements, each with its size and its stress under one load case."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat._files import Output
from probfat._text import _spreadsheet_cell
from probfat.errors import Caveat, InputError
from probfat.measure.fields import mesh
from probfat.measure.fields.stresses import (
    COMPONENTS,
    find_stresses,
    principal_stresses,
    remarks_on,
    role_of,
    unused_stress,
)
from probfat.measure.long_table import LongTable, from_frame, read_long
from probfat.tables import units
from probfat.tables.raw import flag, listing, understand

SIZES = ("volume", "area", "length")
ROLES = (*SIZES, "stress", *COMPONENTS, "condition", "element")
_SIZE_WORDS = {"volume": {"volume", "vol", "evol", "ivol", "volu", "volumen", "v"}, "area": {"area"}}
_SIZE_WORDS["length"] = {"length"}
_ELEMENT_WORDS = {"element", "elem", "eid", "cell", "face"}
_NUMBER_WORDS = {"id", "number", "label"}


@dataclass(frozen=True, eq=False)
class Field:
    """Stresses and sizes are in the table's own units, with one entry per element."""

    source: str
    size_role: str
    size: np.ndarray
    size_unit: str | None
    largest: np.ndarray  # principal stress
    smallest: np.ndarray  # which is the largest under a reversed load
    unit: str | None
    lacks_compression: bool  # the file has the largest principal stress alone
    kind: str | None  # amplitude, range or max, if the header says so
    condition: pd.Categorical | None
    element: np.ndarray  # the solver's numbers or names, or else the rows of the file
    place: dict[str, np.ndarray]  # coordinates, where they are given
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    grid: mesh.Mesh | None = None  # where the field came from a mesh file

    def __len__(self) -> int:
        return len(self.size)


def _filled(table: LongTable, header: str, what: str) -> tuple[np.ndarray, str | None]:
    values, unit = table.numbers(header)
    if (bad := ~np.isfinite(values)).any():
        raise table.error(bad, header, f"the {what} is missing or not finite. Fill it in, or delete the row.")
    return values, unit


def _named(table: LongTable, words: set[str], filler: set[str]) -> list[str]:
    return [own for own in table.headers if (rest := understand(own).words - filler) and rest <= words]


def _find_size(table: LongTable, column: Mapping[str, str], preferred: str | None) -> tuple[str, str]:
    """The role and the header of the elements' sizes."""
    if chosen := [role for role in SIZES if column.get(role)]:
        return chosen[0], table.require(column[chosen[0]])
    for role in sorted((role for role in SIZES if role not in column), key=lambda role: role != preferred):
        filler = _ELEMENT_WORDS | {"surface", "nodal", "node", "stressed"}
        if header := table.only(_named(table, _SIZE_WORDS[role], filler), role):
            return role, header
    if any(word.startswith(("node", "nid", "knoten")) for own in table.headers for word in understand(own).words):
        raise InputError(
            f"{table.source} lists nodes, and a node has no volume, so it does not say how much material is highly "
            "stressed. Export a table of elements with their volumes, or the mesh as VTU; or give the peak with --kt."
        )
    raise InputError(
        f"{table.source} has no volume or area for its elements; its headers are {listing(map(repr, table.headers))}. "
        "Export the volumes too (nodes have none), or name them with --column volume=HEADER."
    )


def _read_sizes(table: LongTable, role: str, header: str) -> tuple[np.ndarray, str | None]:
    size, unit = _filled(table, header, role)
    if (size < 0).any():
        raise table.error(size < 0, header, f"the {role} is negative, so the element is inside out. Mend the mesh.")
    if not size.any():
        raise InputError(f"{table.source}: every {role} under {header!r} is zero. Export them with more digits.")
    if unit and units.dimension(unit) != role:
        raise InputError(f"{table.source}: a {role} cannot be in {unit}, as {header!r} is. Correct the header.")
    return size, unit


def _read_stresses(table: LongTable, headers: Mapping[str, str]) -> tuple[np.ndarray, np.ndarray, str | None]:
    read = {role: _filled(table, header, "stress") for role, header in headers.items()}
    unit = next((own for _, own in read.values() if own), None)
    if unit and units.dimension(unit) != "stress":
        raise InputError(f"{table.source}: a stress cannot be in {unit}. Correct the header.")
    values = {role: units.convert(own, stated, unit) if stated else own for role, (own, stated) in read.items()}
    if "sxx" in values:
        return *principal_stresses(values), unit
    largest = next(iter(values.values()))
    return largest, values.get("s3", largest), unit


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


def _read_elements(table: LongTable, column: Mapping[str, str]) -> tuple[str | None, np.ndarray, list[str]]:
    found = _named(table, _ELEMENT_WORDS, _NUMBER_WORDS) or _named(table, _NUMBER_WORDS, set())
    header = next(iter(found), None)
    if "element" in column:
        header = table.require(column["element"]) if column["element"] else None
    if header is None:
        return None, table.rows, []
    numbers = table.numbers(header)[0] if table.holds_numbers(header) else np.array([np.nan])
    names = numbers.astype(np.int64) if (numbers % 1 == 0).all() else np.asarray(table.labels(header), dtype=object)
    if not (again := pd.Index(names).duplicated()).any():
        return header, names, []
    text = (
        f"{table.source} lists element {names[again.argmax()]} more than once, and each row counts as material of its "
        "own. That is right for integration points with their own volumes, and wrong for a second load case."
    )
    return header, names, [Caveat("repeated elements", text)]


def _spare_columns(table: LongTable, used: set[str | None]) -> tuple[list[str], list[str]]:
    """A note on the columns that are not read, and a warning if one may change the result."""
    spare = [header for header in table.headers if header not in used]
    notes = [f"Columns of {table.source} ignored: {listing(spare)}."] if spare else []
    for header in spare:
        meaning = understand(header)
        stress = "stress" in meaning.words or (meaning.unit and units.dimension(meaning.unit) == "stress")
        if stress and role_of(header) in (None, "stress") and table.holds_numbers(header):
            return notes, [unused_stress(header, table.source)]
        if not table.holds_numbers(header) and 1 < len(labels := table.labels(header).categories) <= 12:
            text = (
                f"{header!r} of {table.source} divides the elements ({listing(labels, 4)}), but is not used. If these "
                f"have curves of their own, give {flag('column', 'condition', header)}."
            )
            return notes, [Caveat("unused regions", text)]
    return notes, []


def read_field(
    source: Any, column: Mapping[str, str] | None = None, size_role: str | None = None, **options: Any
) -> Field:
    """From a table, a DataFrame or a mesh file. `size_role` is preferred where there are several kinds of size."""
    column, grid = column or {}, mesh.read(Path(source)) if mesh.is_mesh(source) else None
    table = from_frame(grid.frame, Path(source).name) if grid else read_long(source, **options)
    size_role, size_header = _find_size(table, column, size_role)
    size, size_unit = _read_sizes(table, size_role, size_header)
    headers = find_stresses(table, column)
    largest, smallest, unit = _read_stresses(table, headers)
    if not (largest[size > 0].any() or smallest[size > 0].any()):
        raise InputError(f"{table.source}: every stress is zero. Export the load case, not the unloaded step.")
    condition_header, condition = _read_condition(table, column)
    element_header, element, repeated = _read_elements(table, column)
    filler = {"coord", "coordinate", "location", "centroid", "centre", "center"}
    axes = {axis: own[0] for axis in "xyz" if (own := _named(table, {axis}, filler)) and table.holds_numbers(own[0])}
    note, warnings = remarks_on(table.source, headers)
    notes, spare = _spare_columns(
        table, {size_header, condition_header, element_header, *headers.values(), *axes.values()}
    )
    read_notes, read_warnings = table.remarks()
    words = understand(first := next(iter(headers.values()))).words
    words -= {"max"} if "principal" in words else set()
    return Field(
        table.source,
        size_role,
        size,
        size_unit,
        largest,
        smallest,
        unit,
        len(headers) == 1 and role_of(first) == "s1",
        next((kind for kind in ("amplitude", "range", "max") if kind in words), None),
        condition,
        element,
        {axis: table.numbers(header)[0] for axis, header in axes.items()},
        (*read_notes, *(grid.notes if grid else ()), note, *notes),
        (*read_warnings, *(grid.warnings if grid else ()), *warnings, *repeated, *spare),
        grid,
    )


def check_risk_file(field: Field, output: Output) -> None:
    """Refuse, before any long work, a kind of file that cannot be written for this field."""
    if output.suffix == ".vtu":
        mesh.require_meshio()
        if not field.grid and not {"x", "y"} <= field.place.keys():
            raise InputError(f"{field.source} has no mesh and no coordinates to put in a VTU file. Write CSV.")


def write_risk(field: Field, stress: np.ndarray, share: np.ndarray, output: Output) -> None:
    """Each element's stress in the part and its share of the risk, in the order of the field."""
    results = {"stress": stress, "risk_share": share}
    with output.scratch() as scratch:
        if scratch.suffix.lower() == ".vtu":
            # A share favours large elements, so a contour plot needs the share per unit of size.
            density = np.divide(share, field.size, out=np.zeros(len(field)), where=field.size > 0)
            mesh.write(scratch, field.grid, field.place, results | {"risk_density": density})
            return
        labels = {"element": field.element} | ({} if field.condition is None else {"condition": field.condition})
        frame = pd.DataFrame(labels | field.place | {field.size_role: field.size} | results)
        for name in (name for name in labels if not pd.api.types.is_numeric_dtype(frame[name])):
            frame[name] = frame[name].map(_spreadsheet_cell)
        frame.to_csv(scratch, index=False, lineterminator="\n")
