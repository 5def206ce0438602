"""`probfat pores`."""

from typing import Any

import click

from probfat.cli.options import format_option
from probfat.cli.options.measure import Quantity, label_options
from probfat.cli.options.spec import Command, table_options
from probfat.cli.output import emit, tell_notices
from probfat.errors import InputError
from probfat.notices import measuring


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True, metavar="TABLE...")
@click.option(
    "--subvolumes",
    type=click.IntRange(min=1),
    help="Cut the region into this many equal slabs, and give the largest pore in each.",
)
@click.option("--volume", type=Quantity("volume", "mm3"), help="The volume examined, as in 280mm3.")
@click.option(
    "--axis",
    type=click.Choice(["x", "y", "z"]),
    default="z",
    help="The axis along which the slabs are stacked. [default: z]",
)
@click.option(
    "--extent",
    type=Quantity("length", "mm"),
    nargs=2,
    metavar="FROM TO",
    help="The region's ends on that axis, as in 0mm 10mm. [default: the first and last pores]",
)
@table_options
@label_options
@format_option
def pores(files: tuple[str, ...], label: Any, labels: str | None, fmt: str, **options: Any) -> None:
    """Convert a CT pore list to defect sizes, or to the largest in each sub-volume.

    Sizes are sqrt(area) in um. With --subvolumes and --volume, the CSV output is for `probfat extremes`. The roles
    for --column are volume, diameter, projected_area, x, y and z.
    """
    from probfat import measure
    from probfat.measure.labels import label_files

    slabs = {key: options.pop(key) for key in ("subvolumes", "volume", "axis", "extent")}
    if (slabs["subvolumes"] is None) != (slabs["volume"] is None):
        raise InputError("--subvolumes and --volume go together: a pore list does not say how much was scanned.")
    rows = []
    for file, named in zip(files, label_files(files, label, labels), strict=True):
        table = measure.read_pores(file, **options)
        tell_notices(table.attrs["notices"])
        if slabs["subvolumes"]:
            table = measure.largest_pores(table, **slabs)
            tell_notices(table.attrs["notices"])
        rows += [{"file": file, **named, **row} for row in table.to_dict("records")]
    if not slabs["subvolumes"]:
        tell_notices([measuring.all_pores()])
    emit(fmt, rows, data=fmt == "csv" or not slabs["subvolumes"])
