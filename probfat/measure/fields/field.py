"""Reading a stress field from tables or mesh files, with one or several load cases."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.fields import abaqus
from probfat.measure.fields.formats import refuse_other_format
from probfat.measure.fields.mesh import is_mesh, read_mesh
from probfat.measure.fields.results import check_risk_file, write_results, write_risk
from probfat.measure.fields.stress_field import (
    MAX_CASES,
    SIZES,
    Field,
    FieldOptions,
    LoadCase,
    check_count,
    require_length_unit,
)
from probfat.measure.fields.stresses import COMPONENTS
from probfat.measure.fields.table import fields_of_table
from probfat.measure.fields.tensors import check_order, parse_order
from probfat.measure.long_table import from_frame, read_long
from probfat.notices import Notice, distinct
from probfat.notices import fields as say
from probfat.tables import units
from probfat.tables.cells import listed
from probfat.tables.steps import IfPresent

__all__ = ["ROLES", "SIZES", "Field", "check_risk_file", "read_field", "write_results", "write_risk"]

ROLES = (*SIZES, "stress", *COMPONENTS, "mean_stress", "condition", "element", "ignore", "title")
MAX_BYTES = 4 * 10**9
_SAME = 2e-3  # how far the sizes and places of two files may differ by rounding


def _unit(keyword: str, given: str | None, dimension: str, examples: str) -> str | None:
    if given is None:
        return None
    unit = units.canonical(str(given))
    if unit is None or units.dimension(unit) != dimension:
        raise InputError(f"`{keyword}` is a unit of {dimension}, such as {examples}, and not {given!r}.")
    return unit


def _whole_number(keyword: str, given: Any) -> int:
    if isinstance(given, bool) or not isinstance(given, Real) or not 1 <= float(given) < 1e6 or float(given) % 1:
        raise InputError(f"`{keyword}` is a whole number from 1 up, not {given!r}.")
    return int(float(given))


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | range) else [given]


def _read_file(source: Any, options: FieldOptions, table_options: Mapping[str, Any]) -> list[Field]:
    ignore = IfPresent(filter(None, listed(options.column.get("ignore"))))
    if not isinstance(source, str | os.PathLike):
        return fields_of_table(read_long(source, ignore=ignore, **table_options), options)
    path = Path(source).expanduser()
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not is_mesh(path):
        refuse_other_format(path, start)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path.name} is past the limit of {MAX_BYTES // 10**9} GB. Save only the stresses needed.")
    if is_mesh(path):
        mesh = read_mesh(path)
        from probfat.measure.fields.mesh_field import field_of_mesh  # which needs VTK, as the reader has checked

        return [field_of_mesh(mesh, options)]
    if abaqus.is_report(start):
        frame, parts = abaqus.read_report(path)
        fields = fields_of_table(from_frame(frame, path.name), options, parts=parts)
        require_length_unit(path.name, options.length_unit)
        if len(parts.categories) > 1 and fields[0].condition is None:
            joined = say.parts_joined(path.name, list(parts.categories))
            fields[0] = replace(fields[0], notices=(*fields[0].notices, joined))
        return fields
    return fields_of_table(read_long(path, ignore=ignore, **table_options), options)


def _difference(first: Field, other: Field, rows: np.ndarray) -> str | None:
    """What shows that the `rows` of `other` are not the elements of `first`."""
    if (first.size_role, first.at_nodes) != (other.size_role, other.at_nodes):
        return "they hold different kinds of element"
    if first.is_numbered and not np.array_equal(first.element, other.element[rows]):
        return "their elements have different numbers"
    scale = 1.0
    if first.length_unit and other.length_unit:
        scale = float(units.convert(1.0, other.length_unit, first.length_unit))
    power = len(SIZES) - SIZES.index(first.size_role)
    if not np.allclose(first.size, other.size[rows] * scale**power, _SAME, 1e-6 * first.size.mean()):
        return f"their {first.size_role}s differ"
    tolerance = _SAME * max(first.extent, default=0)
    for axis in first.place.keys() & other.place.keys():
        if not np.allclose(first.place[axis], other.place[axis][rows] * scale, 0, tolerance, equal_nan=True):
            return "their elements lie in different places"
    if other.condition is not None and (
        first.condition is None or not np.array_equal(np.asarray(first.condition), np.asarray(other.condition[rows]))
    ):
        return "their conditions differ"
    return None


def _cases_on(first: Field, other: Field) -> list[LoadCase]:
    """The load cases of `other`, in the order of the elements of `first` and in its unit."""
    rows = np.arange(len(other))
    if len(first) != len(other):
        difference: str | None = f"they have {len(first):,} and {len(other):,} elements"
    else:
        if first.is_numbered and (numbers := pd.Index(other.element)).is_unique:
            rows = numbers.get_indexer(first.element)
        difference = _difference(first, other, rows)
    if difference:
        raise InputError(
            f"{first.cases[0].name} and {other.cases[0].name} are not load cases on the same elements: {difference}. "
            "Solve each on one mesh, and export them alike. To assess several bodies as one part, put them in one file."
        )
    if bool(first.unit) != bool(other.unit):
        raise InputError(
            f"Only one of {first.source} and {other.source} states its unit of stress. State it in both headers, or "
            'for both, as in `stress_unit="MPa"`.'
        )
    factor = float(units.convert(1.0, other.unit, first.unit))
    return [case.mapped(lambda values: values[rows] * factor) for case in other.cases]


def _check_cases(field: Field) -> list[Notice]:
    """Refuse an unloaded case, and unnamed components whose order matters."""
    loaded = field.size > 0
    for case in field.cases:
        if not any(column[loaded].any() for column in case.stress.values.T):
            raise InputError(
                f"{case.name}: every stress is zero. Export the load case and not the unloaded step, or choose the "
                "steps with `step`."
            )
    if not (unnamed := [case for case in field.cases if case.unnamed_orders]):
        return []
    stresses = [stress for case in field.cases for stress in (case.stress, case.mean) if stress is not None]
    tensors = [stress.components for stress in stresses if stress.components is not None]
    if len({case.unnamed_orders for case in field.cases}) > 1:
        raise InputError(
            f"{unnamed[0].name} does not name its stress components, so they cannot be matched with those of the "
            'other load cases. State their order, as in `component_order="xx,yy,zz,xy,yz,xz"`.'
        )
    check_order(field.source, tensors, unnamed[0].unnamed_orders)
    return [say.order_assumed(field.source, list(unnamed[0].unnamed_orders[0]))]


def read_field(
    source: Any,
    column: Mapping[str, str] | None = None,
    size_role: str | None = None,
    *,
    length_unit: str | None = None,
    stress_unit: str | None = None,
    symmetry: int | None = None,
    skin: bool = False,
    component_order: str | Sequence[str] | None = None,
    step: int | Sequence[int] | None = None,
    sets: Sequence[str] | None = None,
    **table_options: Any,
) -> Field:
    """Read the elements of a part, with their stresses under each load case.

    Parameters
    ----------
    source : path or pandas.DataFrame, or a list of them
        A table, an Abaqus report, or a VTK, XDMF, CalculiX or Ansys result. Several must have the same elements.
    column : dict of str to str, optional
        The header or array that plays each of `ROLES`, where it is not recognised.
    size_role : {"volume", "area", "length"}, optional
        Which to prefer, in a table that has several.
    length_unit : str, optional
        Such as "mm". A mesh or a report needs it, unless the file says.
    stress_unit : str, optional
        Such as "MPa", where the file does not say.
    symmetry : int, optional
        How many copies of the model make the part: 2 for a half model.
    skin : bool
        Take the free faces of a mesh, with their areas, in place of its volume.
    component_order : str, optional
        The order of components that have no names, as in "xx,yy,zz,xy,xz,yz".
    step : int or list of int, optional
        The steps of each file to read, counted from 1. By default, all.
    sets : list of str, optional
        Sets, materials or parts that become regions. Other elements are labelled "rest". A field that has a column
        or an array of conditions keeps those.
    **table_options
        `sheet`, `decimal` and `encoding`, for tables.

    Examples
    --------
    >>> field = read_field("data/bracket.frd", length_unit="mm", skin=True, sets=["BORE"])
    >>> len(field.cases), field.size_unit, list(field.condition.categories)
    (2, 'mm2', ['BORE', 'rest'])
    """
    options = FieldOptions(
        column=column or {},
        size_role=size_role,
        length_unit=_unit("length_unit", length_unit, "length", "mm, m or in"),
        stress_unit=_unit("stress_unit", stress_unit, "stress", "MPa, Pa, psi or ksi"),
        symmetry=1 if symmetry is None else _whole_number("symmetry", symmetry),
        skin=skin,
        order=None if component_order is None else parse_order(component_order),
        steps=tuple(_whole_number("step", number) for number in _several(step)),
        sets=tuple(map(str, _several(sets))),
    )
    sources = _several(source)
    if not 1 <= len(sources) <= MAX_CASES:
        raise InputError(f"Give from 1 to {MAX_CASES} files as the field, not {len(sources):,}.")
    first, *others = _read_file(sources[0], options, table_options)
    check_count(first.source, len(first), len(sources) * (len(first.cases) + len(others)))
    for further in sources[1:]:
        others += _read_file(further, options, table_options)
    field = replace(
        first,
        source=" and ".join(dict.fromkeys(read.source for read in (first, *others))),
        cases=(*first.cases, *(case for other in others for case in _cases_on(first, other))),
    )
    check_count(field.source, len(field), len(field.cases))

    total = float(field.size.sum())
    notices = [say.part_size(field.source, field.size_role, total, field.size_unit, field.extent, field.length_unit)]
    notices += [notice for read in (first, *others) for notice in read.notices]
    notices += _check_cases(field)
    if options.symmetry > 1 and field.grid is None:
        notices.append(say.symmetry(field.source, options.symmetry, False))
    if field.length_unit == "in" and field.unit is None:
        notices.append(say.inches_without_stress_unit(field.source))
    return replace(field, notices=distinct(notices))
