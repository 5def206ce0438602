"""Several sheets as one table, with each row's sheet as a column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.tables.cells import Cells, Remarks, check_size, unique_headers
from probfat.tables.columns.headers import GROUP_ROLES, Meaning, fold, understand
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import Cell

_BUILD = re.compile(r"(build|batch|lot|job|baujob)(?![a-z])", re.IGNORECASE)


def _keys(cells: Cells) -> dict[Meaning | str, str]:
    """Each header under what it says, so that "Smax (MPa)" joins "Max. stress [MPa]" but not "Smax (ksi)"."""
    keys: dict[Meaning | str, str] = {}
    for header in cells.columns:
        meaning = replace(understand(header), words=frozenset(), weak=False)
        keys[meaning if meaning.name and meaning not in keys else fold(header)] = header
    return keys


def join_sheets(source: str, tables: Mapping[str, Cells], names: Sequence[str]) -> Cells:
    """The rows of every table. A column that has a role, or is among `names`, must be in all of them."""
    keys = {title: _keys(cells) for title, cells in tables.items()}
    headers: dict[Meaning | str, str] = {}
    for sheet_keys in keys.values():
        headers |= {key: header for key, header in sheet_keys.items() if key not in headers}
    check_size(source, sum(len(cells.rows) for cells in tables.values()), len(headers))
    columns: list[list[Cell]] = [[] for _ in headers]
    *unique, label = unique_headers([*headers.values(), "sheet"])
    struck = []
    for title, cells in tables.items():
        for column, (key, header) in zip(columns, headers.items(), strict=True):
            needed = understand(header).name not in (None, "comment") or fold(header) in map(fold, names)
            if key not in keys[title] and needed:
                raise InputError(
                    f"{source}: the sheet {title!r} has no column like {header!r}. Give the sheets the same "
                    "headers, in the same units, to join them."
                )
            column += cells.columns[keys[title][key]] if key in keys[title] else [""] * len(cells.rows)
        renamed = {keys[title].get(key): name for key, name in zip(headers, unique, strict=True)}
        struck += [tuple(renamed[h] for h in row if h in renamed) for row in cells.struck or [()] * len(cells.rows)]
    sheets = [title for title, cells in tables.items() for _ in cells.rows]
    rows = [number for cells in tables.values() for number in cells.rows]
    joined = dict(zip(unique, columns, strict=True)) | {label: list[Cell](sheets)}
    return Cells(source, joined, rows, sheets=sheets, struck=struck)


def name_groups(cells: Cells, roles: Roles, remarks: Remarks) -> None:
    """Read the sheets as builds or conditions, unless a column or the user has already told them apart."""
    if not cells.sheets or (header := list(cells.columns)[-1]) in roles.chosen:
        return
    labels = [cells.text(other) for role in GROUP_ROLES for other in roles.claiming(role)]
    for column in labels:
        if len(set(zip(column, cells.sheets, strict=True))) == len(set(column)):
            return
    role = "build" if all(map(_BUILD.match, set(cells.sheets))) else "condition"
    if role in roles.dropped:
        return
    if roles.claiming(role):
        remarks.add(told.sheets_pooled(cells.source, header))
        return
    roles.take(header, role)
    roles.headers[role] = header
    remarks.add(told.sheets_as_groups(role, header))
