"""`probfat ct-valleys`."""

from typing import Any

import click

from probfat.cli.commands._scans import stack_options
from probfat.cli.options import format_option
from probfat.cli.options.measure import LENGTH, Quantity, label_options
from probfat.cli.output import emit, tell_notices


@click.command("ct-valleys")
@click.argument("stacks", nargs=-1, required=True, metavar="STACK...")
@stack_options
@click.option(
    "--slice-spacing",
    type=LENGTH,
    help="The distance between slices, as in 5um, if it is not ImageJ's or the voxel size.",
)
@click.option(
    "--section-length",
    type=LENGTH,
    help="Give the deepest valley in each section this long, as in 0.25mm. [default: one slice]",
)
@click.option(
    "--reference",
    type=Quantity("stack|slice|diameter", "um", ("stack", "slice")),
    default="stack",
    help="The diameter from which depths are measured: the stack's median, each slice's own, or a length such as "
    "6mm. [default: stack]",
)
@label_options
@format_option
def ct_valleys(stacks: tuple[str, ...], label: Any, labels: str | None, fmt: str, **options: Any) -> None:
    """Find the deepest valleys of round specimens in transverse CT slices.

    STACK is a multi-page TIFF or a folder of TIFFs, with metal brighter than air. The CSV output is for `probfat
    extremes`.
    """
    from probfat import measure
    from probfat.measure.labels import label_files

    rows = []
    for stack, named in zip(stacks, label_files(stacks, label, labels), strict=True):
        table = measure.ct_valleys(stack, **options)
        tell_notices(table.attrs["notices"])
        rows += [{"file": stack, **named, **row} for row in table.to_dict("records")]
    emit(fmt, rows, data=fmt == "csv")
