"""Keeping only the rows that a user asks for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.tables.cells import Cells, as_cell, listed, listing
from probfat.tables.columns.headers import TEXT_ROLES
from probfat.tables.columns.ratios import nominal
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import parse_number


def _matches(cells: Cells, roles: Roles, header: str, wanted: str) -> np.ndarray:
    """Labels match as text, so that 1.1 is not 1.10; other columns match as numbers too."""
    matching = np.array([text == wanted for text in cells.text(header)], dtype=bool)
    role, target = roles.meanings[header].name, parse_number(wanted, ".")
    if role in TEXT_ROLES:
        return matching
    if target is None:
        return matching | np.array([text.casefold() == wanted.casefold() for text in cells.text(header)], dtype=bool)
    if role is None and matching.any():
        return matching
    parsed = [parse_number(cell, cells.marks.get(header) or ".") for cell in cells.columns[header]]
    values = np.array([np.nan if one is None else one[0] for one in parsed])
    matching |= values == target[0]
    if role == "stress_ratio" and (valid := values < 1).any():
        matching[valid] |= nominal(values[valid]) == target[0]
    return matching


def is_derived(roles: Roles, key: str, given: Any) -> bool:
    """Whether a condition is on values that are worked out from the cells, so that it must wait for them."""
    name = key.removesuffix("!")
    if name == "runout":
        return all(str(value).lower() in ("true", "false") for value in listed(given) or [given])
    return name == "stress_ratio" and name not in roles.headers


def plainly_unwanted(cells: Cells, roles: Roles, where: Mapping[str, Any]) -> np.ndarray:
    """A mask of the rows that are left out by a label, which is known before the roles are settled."""
    unwanted = np.zeros(len(cells.rows), dtype=bool)
    for key, given in where.items():
        name = key.removesuffix("!").strip()
        claims = roles.claiming(name) or [header for header in [cells.find(name)] if header]
        if len(claims) == 1 and name not in ("runout", "stress_ratio"):
            matches = [_matches(cells, roles, claims[0], str(as_cell(value))) for value in listed(given) or [given]]
            if (matching := np.any(matches, axis=0)).any():
                written = np.array([cell != "" for cell in cells.columns[claims[0]]])  # a blank may yet be filled
                unwanted |= written & (matching if key.endswith("!") else ~matching)
    return unwanted


def matching_rows(cells: Cells, roles: Roles, where: Mapping[str, Any]) -> np.ndarray:
    """A mask of the rows that meet every condition. A name that ends in "!" leaves its values out."""
    keep = np.ones(len(cells.rows), dtype=bool)
    for key, given in where.items():
        name = key.removesuffix("!").strip()
        header = roles.headers.get(name) or cells.require(name)
        matching = np.zeros_like(keep)
        for value in listed(given) or [given]:
            matches = _matches(cells, roles, header, str(as_cell(value)))
            if not matches.any():
                present = listing(map(repr, dict.fromkeys(cells.text(header))), 20)
                raise InputError(f"{cells.source}: no row has {value!r} under {header!r}. Use one of {present}.")
            matching |= matches
        keep &= ~matching if key.endswith("!") else matching
    if not keep.any():
        raise InputError(f"{cells.source}: no row meets every condition of `where`. Drop one of them.")
    return keep
