"""`probfat simulate`."""

from typing import Any

import click

from probfat._files import Output
from probfat._text import as_csv
from probfat.cli.commands._studies import campaign_options, keywords, source_argument
from probfat.cli.options import overwrite_option
from probfat.cli.output import emit, tell


@click.command()
@source_argument
@click.option(
    "-o", "--output", type=click.Path(), metavar="TABLE.csv", help="Write the table to this file. [default: print it]"
)
@overwrite_option
@campaign_options
def simulate(source: str, output: str | None, overwrite: bool, **flags: Any) -> None:
    """Make a synthetic table of tests from a saved fit, or from true values in a spec."""
    from probfat.fitting.prepare import files_read
    from probfat.studies.synthetic import simulate

    if output:
        named = files_read(flags["design"] or "", source) if source.lower().endswith(".toml") else []
        table_file = Output(output, "synthetic table", overwrite, suffixes=[".csv"], inputs=[source, *named])
    table = simulate(source, **keywords(flags))
    rows = table.astype({"cycles": "int64"}).to_dict("records")
    if output:
        table_file.write_text(as_csv(rows))
    else:
        emit("csv", rows, data=True)
    runouts = int(table["runout"].sum())
    count = f"{len(table):,} synthetic specimens, {runouts:,} run-out{'s' if runouts != 1 else ''}"
    tell(f"Wrote {output}: {count}" if output else count)
