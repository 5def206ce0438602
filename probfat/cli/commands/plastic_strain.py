"""`probfat plastic-strain`."""

from typing import Any

import click

from probfat.cli.options import format_option
from probfat.cli.options.measure import Quantity
from probfat.cli.options.spec import Command, table_options
from probfat.cli.output import emit
from probfat.errors import InputError


@click.command("plastic-strain", cls=Command)
@click.argument("files", nargs=-1, required=True, metavar="RECORD...")
@click.option("--cycles", type=float, help="The life in cycles. [default: the last cycle of the record]")
@click.option(
    "--modulus",
    type=Quantity("stress", "MPa"),
    help="Young's modulus, as in 195GPa, to subtract the elastic strain instead of measuring each loop's width.",
)
@click.option("--per", type=click.Choice(["file", "loop"]), default="file", help="One row for each. [default: file]")
@table_options
@format_option
def plastic_strain(files: tuple[str, ...], per: str, fmt: str, **options: Any) -> None:
    """Sum the plastic strain amplitude over a test, from its recorded hysteresis loops.

    Each RECORD has a row for each point of the loops that were recorded. The roles for --column are cycle, strain and
    stress, which may be a force.
    """
    from probfat.measure.cracks.records import record_plastic_strain

    if len(files) > 1 and options["cycles"] is not None:
        raise InputError("--cycles is the life of one test. Give one record with it.")
    rows = []
    for file in files:
        strain = record_plastic_strain(file, **options)
        total = {"cycles": strain.cycles, "loops": len(strain.loops), "accumulated": strain.accumulated}
        rows += [{"file": file, **row} for row in (strain.loops.to_dict("records") if per == "loop" else [total])]
    emit(fmt, rows)
