"""Forces on specimens of different sizes, which are not one load until they are stresses."""

from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.tables.cells import Cells, Remarks
from probfat.tables.columns.headers import understand
from probfat.tables.columns.roles import SIZE_ROLES, Roles
from probfat.tables.columns.values import Values
from probfat.tables.languages import by_word
from probfat.tables.units import convert, dimension

_SIZES = by_word(
    diameter="diameter size dia diam d d0 φ ϕ",
    cross_section="section sectional area a0 s0 csa",
    width="width w b",
    thickness="thickness thick t",
)
_OF_SOMETHING_ELSE = {"defect", "crack", "valley", "grain", "layer", "sqrtarea", "particle", "reduction", "grip"}
_OF_SOMETHING_ELSE |= {"displacement", "stroke", "deflection", "extension", "elongation", "travel"}
_SAME_AREA = 1.02  # specimens made to one drawing differ by this much


def _size_role(header: str) -> str | None:
    meaning = understand(header)
    plain = meaning.unit or meaning.words == {"d"}  # with no unit, T is as likely a temperature
    sizes = {_SIZES[word] for word in meaning.words if word in _SIZES and (len(word) > 1 or plain)}
    if meaning.words & _OF_SOMETHING_ELSE or (meaning.unit and dimension(meaning.unit) not in ("length", "area")):
        return None
    return next((role for role in SIZE_ROLES if role in sizes), None)


def _spread(cells: Cells, header: str, groups: np.ndarray) -> float:
    """The largest ratio of two of a column's values within a group."""
    values = cells.loose_numbers(header)
    known = values > 0
    lowest, highest = np.full(groups.max() + 1, np.inf), np.zeros(groups.max() + 1)
    np.minimum.at(lowest, groups[known], values[known])
    np.maximum.at(highest, groups[known], values[known])
    return float((highest / lowest).max())


def _check_one_size(cells: Cells, roles: Roles, checked: Values, remarks: Remarks) -> None:
    pooled = np.zeros(len(cells.rows), dtype=int)
    conditions = np.unique(checked.columns.get("condition", pooled), return_inverse=True)[1]
    for header, meaning in roles.meanings.items():
        role = _size_role(header) if meaning.name in (None, "area") else None
        unknown = meaning.name is None and meaning.unit in ("mm", "in", "mm2", "in2")
        if not role and (not unknown or meaning.words & _OF_SOMETHING_ELSE):
            continue
        same = _SAME_AREA**0.5 if role == "diameter" else _SAME_AREA
        if _spread(cells, header, pooled) <= same:
            continue
        role = role or ("cross_section" if dimension(meaning.unit) == "area" else None)
        values = list(dict.fromkeys(cells.text(header)))
        needed = ["width", "thickness"] if role in ("width", "thickness") else [role or "diameter"]
        problem = told.sizes_differ(cells.source, header, values, needed)
        # Sizes repeat, where a stroke or a crack length would not.
        if (role or 2 * len(values) <= len(cells.rows)) and _spread(cells, header, conditions) > same:
            raise InputError(problem)
        remarks.add(problem)


def _size(cells: Cells, roles: Roles, role: str) -> np.ndarray:
    header, wanted = roles.headers[role], "mm2" if role == "cross_section" else "mm"
    values, unit = cells.numbers(header, roles.meanings[header])
    if unit is None or dimension(unit) != dimension(wanted):
        raise InputError(
            f"{cells.source}: {header!r} states no unit of {dimension(wanted)}. Add one, as in ({wanted})."
        )
    cells.refuse(~(values > 0), header, "the size must be above zero. Fill it in.")
    return np.asarray(convert(values, unit, wanted))


def settle_forces(cells: Cells, roles: Roles, checked: Values, remarks: Remarks) -> None:
    """Turn forces into axial stresses if the user names the section, and else refuse sections that differ."""
    assert checked.load
    given = [role for role in SIZE_ROLES if role in roles.headers]
    is_force = checked.load.quantity == "load" and "load" in checked.headers
    if not given:
        if is_force and not roles.dropped.intersection(SIZE_ROLES):
            _check_one_size(cells, roles, checked, remarks)
        return
    if given not in (["diameter"], ["cross_section"], ["width", "thickness"]):
        raise InputError("Give `column` a diameter, or a cross_section, or a width and a thickness.")
    if not is_force or dimension(checked.load.unit) != "force":
        raise InputError(
            f"{cells.source}: the {given[0]} in `column` turns a force into a stress, but the load "
            f"is {checked.load.label}. "
            'Leave it out, or state the force\'s unit, as in `column={"load_max_kn": HEADER}`.'
        )
    area = np.prod([_size(cells, roles, role) for role in given], axis=0)
    if given == ["diameter"]:
        area = np.pi * area**2 / 4
    checked.add("load", convert(checked.columns["load"], checked.load.unit, "N") / area, "MPa", None)
    checked.load = replace(checked.load, quantity="stress", unit="MPa")
    remarks.add(told.load_derived("axial stress", [roles.headers[role] for role in ("load", *given)]))
