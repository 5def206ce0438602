"""Reading a later table from the laboratory that wrote an earlier one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from probfat.errors import InputError
from probfat.notices import reading
from probfat.tables.cells import Cells, Remarks, listed, name_column
from probfat.tables.columns.headers import GROUP_ROLES, understand
from probfat.tables.columns.roles import role_of
from probfat.tables.read import read_tests
from probfat.tables.sources import Peeked, Source, open_source
from probfat.tables.steps import ignored_names
from probfat.tables.table import Table, Tests


def _role(key: str) -> str:
    return role_of(understand(key)) or key


def _peek(source: Source, earlier: Mapping[str, Any], options: Mapping[str, Any]) -> Peeked:
    columns = (*earlier.items(), *(options.get("column") or {}).items())
    names = [str(name) for key, name in columns if name and key != "ignore"]
    names += listed(options.get("replicates"))
    remarks = Remarks()
    opened = open_source(source, remarks, names, ("load", "cycles"), options.get("sheet"), options.get("encoding"))
    return Peeked(opened, remarks)


def _carried(cells: Cells, earlier: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The earlier choices of columns that suit this table, and that its own choices leave open."""
    settled = set(map(_role, chosen))
    taken = {cells.find(str(name)) for given in chosen.values() for name in listed(given)}
    free = cells.columns.keys() - taken
    carried: dict[str, Any] = {}
    for key, name in earlier.items():
        if key == "ignore":
            if headers := [header for header in map(cells.find, ignored_names(cells, name)) if header in free]:
                carried[key] = [*headers, *listed(chosen.get(key))]
        elif _role(key) in settled:
            continue
        elif (name and cells.find(name) in free) or (not name and _role(key) not in (*GROUP_ROLES, "stress_ratio")):
            carried[key] = name
    return carried


def read_alike(source: Source, earlier: Mapping[str, Any], options: Mapping[str, Any]) -> Tests:
    """`read_tests` with these options, and with the `earlier` table's `column` where this one has those headers."""
    chosen = options.get("column") or {}
    if not earlier or isinstance(source, Table) or not isinstance(chosen, Mapping):
        return read_tests(source, **options)
    peeked = _peek(source, earlier, options)
    if not (carried := _carried(peeked.opened.cells, earlier, chosen)):
        return read_tests(peeked, **options)
    tests = read_tests(peeked, **{**options, "column": dict(chosen) | carried})
    # What was said of the fitted table does not settle what this one says of itself.
    for notice in tests.notices:
        if notice.kind == "text overruled" and notice.facts["header"] in carried.values():
            key = next(key for key, name in carried.items() if name == notice.facts["header"])
            raise InputError(
                f"{notice.facts['place']} says {notice.facts['text'][:100]!r}, which may not agree with how the fitted "
                f"table was read. Say what this table's column holds, as in {name_column(key, carried[key])}."
            )
    return replace(tests, notices=(reading.read_alike(tests.source, carried), *tests.notices))
