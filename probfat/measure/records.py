"""Opening a pore list or a test record, which may have millions of rows."""

from collections.abc import Mapping
from typing import Any

from probfat.measure.columns import Columns
from probfat.measure.long_table import LongTable, read_long
from probfat.tables import read_table

_LONG_OPTIONS = ("sheet", "decimal", "encoding")


def open_record(
    source: Any, spellings: Mapping[str, str], column: Mapping[str, Any] | None, **table_options: Any
) -> Columns:
    """A record's columns by role. Options that choose or fill rows need the ordinary reader, and so have its limits."""
    chosen = dict(column or {})
    ignore = chosen.pop("ignore", None)
    # The reader gives columns the roles of a table of tests, and its refusals advise turning such a role off.
    turned_off = {role: header for role, header in chosen.items() if role not in spellings and not header}
    chosen = {role: header for role, header in chosen.items() if role not in turned_off}
    options = {name: value for name, value in table_options.items() if value}
    if not turned_off and options.keys() <= set(_LONG_OPTIONS):
        return Columns(read_long(source, ignore=ignore, **options), chosen, spellings)
    reader_roles = turned_off | ({"ignore": ignore} if ignore else {})
    table = read_table(source, column=reader_roles, **options)
    return Columns(LongTable(table, table.source, table.rows), chosen, spellings)
