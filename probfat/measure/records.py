"""Opening a pore list or a test record, which may have millions of rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from probfat.measure.columns import Columns
from probfat.measure.long_table import LongTable, read_long
from probfat.notices import reading_text as told
from probfat.notices import warn
from probfat.tables import read_table
from probfat.tables.raw import understand
from probfat.tables.text import phrases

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
        record = read_long(source, ignore=ignore, **options)
    else:
        reader_roles = turned_off | ({"ignore": ignore} if ignore else {})
        table = read_table(source, column=reader_roles, **options)
        record = LongTable(table, table.source, table.rows)
    return Columns(_with_doubts(record), chosen, spellings)


def _with_doubts(record: LongTable) -> LongTable:
    """With a warning of any text that gives the loads or counts a factor, or a unit that no header has."""
    header_units = {understand(header).unit for header in record.headers}
    quotes = []
    for one in record.texts:
        has_factor = phrases.multiplied(one.text) or phrases.says_half_cycles(one.text)
        if has_factor or phrases.says_peak_to_peak(one.text) or phrases.load_units(one.text) - header_units:
            quotes.append((told.place_in_file("", [one.row]), one.text))
    if not quotes:
        return record
    warn(doubt := told.not_understood(record.source, quotes))
    return replace(record, head=replace(record.head, notices=(*record.notices, doubt)))
