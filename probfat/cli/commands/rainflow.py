"""`probfat rainflow`."""

from typing import Any

import click

from probfat._files import Output
from probfat._text import as_csv, counted, quantity
from probfat.cli.options import overwrite_option, pairs_option
from probfat.cli.options.spec import Command, spec_flags
from probfat.cli.output import emit, tell, tell_notices
from probfat.notices import histories


@click.command(cls=Command)
@click.argument("path", metavar="FILE", type=click.Path())
@click.option("-o", "--output", type=click.Path(), help="Write the blocks to this CSV file, in place of printing them.")
@click.option("--channel", metavar="NAME", help="The channel to count, if the file has several.")
@click.option("--load", type=float, help="Multiply the history by this, as from a force to a stress.")
@click.option("--unit", metavar="UNIT", help="The unit after that, such as MPa. By default, that of the header.")
@click.option("--once", is_flag=True, help="Count a single pass, and leave its residue as half cycles.")
@pairs_option(
    "--column",
    "ROLE=HEADER",
    "The header of the time, as in time=Zeit, or one to ignore. title= overrules the text above.",
)
@overwrite_option
@spec_flags("table", only=("sheet", "decimal", "encoding"))
@click.option("--format", "fmt", type=click.Choice(["csv", "table", "json"]), help="How to print.  [default: csv]")
def rainflow(
    path: str, output: str | None, load: float | None, unit: str | None, once: bool, fmt: str | None, **options: Any
) -> None:
    """Count a load history into blocks for probfat spectrum, by rainflow.

    FILE is a table of samples or, with probfat[loggers] installed, an RPC III or UFF 58 file. The history is taken to
    repeat, so every cycle closes.

    \b
      probfat rainflow history.csv --load 120 --unit MPa -o blocks.csv
    """
    from probfat.measure.loads.counting import MAX_BLOCKS, blocks_of, check_roles, in_classes
    from probfat.measure.loads.history import ROLES, read_history

    check_roles(options["column"], ROLES)
    overwrite = options.pop("overwrite")
    blocks_file = output and Output(output, "table of blocks", overwrite, inputs=[path])
    history = read_history(path, **options)
    blocks = blocks_of(history, load, unit, once)
    if len(blocks) > MAX_BLOCKS:
        tell_notices([histories.blocks_in_classes(len(blocks))])
        blocks = in_classes(blocks)
    rows = blocks.to_dict("records")
    tell_notices(history.notices)
    blocks_unit = unit or history.written_unit
    tell(
        f"Counted {blocks['cycles'].sum():,.10g} cycles in {counted(len(rows), 'block')}, from "
        f"{counted(len(history.values), 'sample')} of {history.header!r}. Largest range "
        f"{quantity(blocks.iloc[0, 0], blocks_unit)}."
    )
    if blocks_file:
        blocks_file.write_text(as_csv(rows))
        tell(f"Saved {output}")
    if fmt or not output:
        emit(fmt or "csv", rows, data=True)
