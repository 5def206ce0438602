"""`probfat inspect`."""

from typing import Any

import click

from probfat._text import as_table
from probfat.cli.options import format_option
from probfat.cli.options.spec import Command, tests_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.spelling import with_flags


@click.command(cls=Command)
@click.argument("table")
@tests_options
@format_option
def inspect(table: str, fmt: str, **options: Any) -> None:
    """Show how a table of tests is read, without fitting it.

    This prints the role of each column used, the columns and text not used, and every row as read.

    \b
      probfat inspect tests.csv --column load=Smax
    """
    from probfat._text import counted
    from probfat.tables import read_tests

    tests = read_tests(table, **options)
    tell_notices(tests.notices)
    rows = tests.frame.to_dict("records")
    runouts = int(tests.frame["runout"].sum())
    document = {
        "specimens": len(tests),
        "runouts": runouts,
        "rows": rows,
        "load": vars(tests.load),
        "units": {role: unit for role, unit in tests.units.items() if unit},
        "columns": tests.columns,
        "ignored": tests.ignored,
        "set_aside": tests.set_aside,
        "notes": tests.notes,
        "warnings": tests.warnings,
    }
    described = [*tests.describe(), *(with_flags(notice) for notice in tests.notices if notice.level == "detail")]
    if fmt == "csv":
        tell("\n".join(described))
        emit(fmt, tests.to_standard().to_dict("records"), data=True)
    elif fmt == "json":
        emit(fmt, rows, document=document)
    else:
        count = f"{counted(len(tests), 'specimen')}, {counted(runouts, 'run-out')}"
        # Values are shown in full, so that they can be checked against the file.
        shown = [
            {"row": str(number)} | {role: _in_full(value) for role, value in row.items()}
            for number, row in zip(tests.rows, rows, strict=True)
        ]
        emit(fmt, rows, text="\n".join([f"{tests.source}: {count}", *described, "", as_table(shown)]))


def _in_full(value: Any) -> Any:
    return f"{value:,.12g}".replace("nan", "") if isinstance(value, float) else value
