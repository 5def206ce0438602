"""Commands for CT scans: `ct-profiles`, `ct-valleys` and `pores`."""

from pathlib import Path
from typing import Any

import click

from probfat._files import atomic
from probfat._text import as_csv
from probfat.cli.measure_options import LENGTH, Quantity, label_options
from probfat.cli.options import bundle, format_option, table_options
from probfat.cli.output import emit, tell
from probfat.errors import InputError

_stack_options = bundle(
    click.option("--voxel", type=LENGTH, help="The voxel size, as in 2um, unless ImageJ recorded it."),
    click.option("--slices", type=int, nargs=2, metavar="FIRST LAST", help="Use only these, counting from 1."),
)


@click.command("ct-profiles")
@click.argument("stack")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="A new or empty folder for the profiles.")
@_stack_options
def ct_profiles(stack: str, output: str, **options: Any) -> None:
    """Profiles from longitudinal CT slices, one CSV file per edge, for `roughness`.

    STACK is a multi-page TIFF or a folder of TIFFs, with metal brighter than air.
    """
    import tempfile

    from probfat import measure

    folder = Path(output).resolve()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{output} is in use, and old profiles would mix with the new. Choose a new folder.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    # Nothing appears in the folder until every slice has been read.
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".profiles-") as scratch:
        for profile in measure.ct_profiles(stack, **options):
            points = zip(profile.positions.round(6), profile.line(0).round(6), strict=True)
            with atomic(Path(scratch, f"{profile.name}.csv")) as path:
                path.write_text(as_csv([{"position_um": x, "height_um": z} for x, z in points]), "utf-8")
        folder.mkdir(exist_ok=True)
        written = [path.replace(folder / path.name) for path in sorted(Path(scratch).iterdir())]
    tell(f"Wrote {len(written):,} profiles, with voxels of {profile.spacing:g} um, to {output}.")


@click.command("ct-valleys")
@click.argument("stacks", nargs=-1, required=True, metavar="STACK...")
@_stack_options
@click.option("--slice-spacing", type=LENGTH, help="Distance between slices, if it is not the voxel size.")
@click.option("--section-length", type=LENGTH, help="Length of a section along the axis [one slice].")
@click.option(
    "--reference",
    type=Quantity("stack|slice|diameter", "um", ("stack", "slice")),
    default="stack",
    help="The circle's size: the stack's median, each slice's own, or a diameter [stack].",
)
@label_options
@format_option
def ct_valleys(stacks: tuple[str, ...], label: Any, labels: str | None, fmt: str, **options: Any) -> None:
    """Deepest valleys of round specimens from transverse CT slices, for `extremes`.

    STACK is a multi-page TIFF or a folder of TIFFs, with metal brighter than air.
    """
    from probfat import measure
    from probfat.measure.labels import label_files

    rows = []
    for stack, named in zip(stacks, label_files(stacks, label, labels), strict=True):
        table = measure.ct_valleys(stack, **options)
        rows += [{"file": stack, **named, **row} for row in table.to_dict("records")]
    emit(fmt, rows)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="TABLE...")
@click.option("--subvolumes", type=click.IntRange(min=1), help="Give the largest pore in each of so many slabs.")
@click.option("--volume", type=Quantity("volume", "mm3"), help="The volume examined, as in 280mm3.")
@click.option("--axis", type=click.Choice(["x", "y", "z"]), default="z", help="The slabs' normal [z].")
@click.option("--extent", type=Quantity("length", "mm"), nargs=2, metavar="FROM TO", help="The region's ends.")
@table_options
@label_options
@format_option
def pores(files: tuple[str, ...], label: Any, labels: str | None, fmt: str, **options: Any) -> None:
    """Pore sizes from a CT pore list, or the largest per sub-volume, for `extremes`.

    The roles for --column are volume, diameter, projected_area, x, y and z.
    """
    from probfat import measure
    from probfat.measure.labels import label_files

    slabs = {key: options.pop(key) for key in ("subvolumes", "volume", "axis", "extent")}
    if (slabs["subvolumes"] is None) != (slabs["volume"] is None):
        raise InputError("--subvolumes and --volume go together: a pore list does not say how much was scanned.")
    rows = []
    for file, named in zip(files, label_files(files, label, labels), strict=True):
        table = measure.read_pores(file, **options)
        if slabs["subvolumes"]:
            table = measure.largest_pores(table, **slabs)
        rows += [{"file": file, **named, **row} for row in table.to_dict("records")]
    if not slabs["subvolumes"]:
        tell("Note: these are all the pores. `extremes` needs maxima: add --subvolumes and --volume.")
    elif not slabs["extent"]:
        tell("Note: the slabs run from the first pore to the last. Give --extent for the region's true ends.")
    emit(fmt, rows)


COMMANDS = [ct_profiles, ct_valleys, pores]
