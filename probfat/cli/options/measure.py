"""Options that the measuring commands share."""

import re
from typing import Any

import click

from probfat.cli.options import bundle, pairs_option
from probfat.errors import InputError


class Quantity(click.ParamType):
    """A number with its unit, converted to `unit`; or one of a few words."""

    def __init__(self, name: str, unit: str, words: tuple[str, ...] = ()) -> None:
        self.name, self.unit, self.words = name, unit, words

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from probfat.measure.lengths import quantity

        try:
            return value if not isinstance(value, str) or value in self.words else quantity(value, self.unit)
        except InputError as error:
            self.fail(str(error), param, ctx)


LENGTH = Quantity("length", "um")

label_options = bundle(
    pairs_option(
        "--label",
        "COLUMN=VALUE",
        "Label the rows with a condition, build, location or specimen. In the value, {folder} and {name} stand for "
        "each file's folder and name.",
    ),
    click.option("--labels", metavar="TABLE", help="A table of labels, with each file's path in a column 'file'."),
)

_READING = ("unit", "position_unit", "sheet", "missing", "along", "flip")
_PREPARING = ("window", "rotate", "resample", "form", "smooth", "cutoff")
SCAN_OPTIONS = (*_READING, *_PREPARING, "spacing", "line_spacing", "column")


def _rotation(_ctx: click.Context, _param: click.Parameter, value: str | None) -> float | str | None:
    try:
        return value if value in (None, "lay", "edge") else float(str(value))
    except ValueError:
        raise click.BadParameter("give degrees, lay or edge.") from None


scan_options = bundle(
    click.option("--unit", help="The unit of heights and positions, as in um, if the file states none."),
    click.option("--position-unit", help="The unit of positions, if the file states none and it is not --unit."),
    click.option("--sheet", help="The workbook's sheet that holds the heights."),
    click.option(
        "--spacing",
        metavar="LENGTH",
        help="The distance between points, as in 0.5um. A bare number is in the positions' unit.",
    ),
    click.option(
        "--line-spacing", metavar="LENGTH", help="The distance between a map's rows, as in 2um, if it is not --spacing."
    ),
    pairs_option("--column", "ROLE=HEADER", "The position or height column, by header or number.", many=True),
    click.option("--missing", type=float, help="The value that marks a missing point, as in -9999."),
    click.option(
        "--along",
        type=click.Choice(["rows", "columns"]),
        help="Whether a map's rows or its columns follow the load. [default: rows, unless the columns are far rougher]",
    ),
    click.option("--flip", is_flag=True, help="Invert the heights, for a file in which they rise into the material."),
    click.option(
        "--window", type=LENGTH, nargs=2, metavar="FROM TO", help="Use only this part of each line, as in 1mm 5mm."
    ),
    click.option(
        "--rotate",
        callback=_rotation,
        metavar="DEGREES|lay|edge",
        help="Rotate a map's lines by this angle, or by one found from its grooves (lay) or outline (edge).",
    ),
    click.option("--resample", type=LENGTH, help="Interpolate to this spacing, as in 1um."),
    click.option(
        "--form",
        type=click.Choice(["tilt", "cylinder", "none"]),
        default="tilt",
        help="The shape to subtract from the heights. [default: tilt]",
    ),
    click.option(
        "--smooth", type=LENGTH, help="Remove noise with a Gaussian filter of this standard deviation, as in 1um."
    ),
    click.option("--cutoff", type=LENGTH, help="Remove waviness longer than this wavelength, as in 0.8mm."),
)


def _read_options(options: dict[str, Any]) -> dict[str, Any]:
    from probfat.measure.lengths import quantity

    column = options["column"]
    if set(column) - {"position", "height"} or len(column.get("position", [])) > 1:
        raise InputError("Here --column takes one position=HEADER, and any number of height=HEADER.")
    reading = {key: options[key] for key in _READING}
    for key in ("spacing", "line_spacing"):
        reading[key] = (
            None if options[key] is None else quantity(options[key], bare=options["position_unit"] or options["unit"])
        )
    return reading | {"position": column.get("position", [None])[0], "height": column.get("height", ())}


def prepared_surface(file: str, options: dict[str, Any]) -> Any:
    """A scan, read and prepared as `scan_options` say."""
    from probfat import measure

    try:
        surface = measure.read_surface(file, **_read_options(options))
    except InputError as error:
        # Two of Python's keywords are roles of --column here, and a spacing needs its unit.
        message = re.sub(r"`(position|height)=HEADER`", r"--column \1=HEADER", str(error))
        raise InputError(re.sub(r"with (`(line_)?spacing`)", r"as in \1 0.5um", message)) from error
    return measure.prepare(surface, **{key: options[key] for key in _PREPARING})
