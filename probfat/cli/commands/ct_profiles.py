"""`probfat ct-profiles`."""

from pathlib import Path
from typing import Any

import click

from probfat._text import as_csv
from probfat.cli.commands._scans import stack_options
from probfat.cli.output import tell
from probfat.errors import InputError


@click.command("ct-profiles")
@click.argument("stack")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="A new or empty folder for the profiles.")
@stack_options
def ct_profiles(stack: str, output: str, **options: Any) -> None:
    """Extract surface profiles from longitudinal CT slices.

    STACK is a multi-page TIFF or a folder of TIFFs, with metal brighter than air. Each edge of each slice becomes one
    CSV file, for `probfat roughness`.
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
            rows = [{"position_um": x, "height_um": z} for x, z in points]
            Path(scratch, f"{profile.name}.csv").write_text(as_csv(rows), "utf-8")
        folder.mkdir(exist_ok=True)
        written = [path.replace(folder / path.name) for path in sorted(Path(scratch).iterdir())]
    tell(f"Wrote {len(written):,} profiles, with voxels of {profile.spacing:g} um, to {output}.")
