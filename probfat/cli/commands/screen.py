"""`probfat screen`."""

import os
from typing import Any

import click

from probfat._files import PICTURES, Output
from probfat.cli.options import Decorator, bundle, format_option, overwrite_option
from probfat.cli.options.measure import SCAN_OPTIONS, prepared_surface, scan_options
from probfat.cli.options.query import at_option, single_values
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.spelling import flag_of, with_flags
from probfat.errors import InputError

_MATERIAL = {
    "uts": "The smooth material's tensile strength, in MPa.",
    "fatigue_limit": "Its fully reversed strength at --limit-cycles, in MPa.",
    "strength_fraction": "Its strength at 1,000 cycles, as a fraction of --uts. [default: 0.85+-0.05]",
    "strength_coefficient": "Or Basquin's coefficient, in MPa, for amplitude = coefficient (2N)^exponent.",
    "strength_exponent": "Basquin's exponent, as in -0.1.",
    "short_life_exponent": "With those as the middle branch of a tri-slope curve: its exponent below 1,000 cycles.",
    "long_life_exponent": "The same beyond --limit-cycles, as in -0.03.",
    "ductility_coefficient": "With Basquin's constants, makes a strain-life curve. Loads are then strain amplitudes.",
    "ductility_exponent": "The strain-life curve's plastic exponent, as in -0.6.",
    "modulus": "Young's modulus for a strain-life curve, in MPa.",
}
_SURFACE = {
    "kf": "A surface's fatigue notch factor.",
    "hybrid": "Or its hybrid roughness parameter, in um.",
    "rv": "Or its deepest valley, in um; with the next three it makes the hybrid parameter.",
    "rmode": "The commonest height less the mean, in um.",
    "rsk": "The skewness of the heights.",
    "rku": "Their kurtosis, which is 3 for a normal distribution.",
    "ra": "Or its Ra, in um, for Arola and Ramulu's formula.",
    "rt": "With --ra: the total height, in um.",
    "rz": "With --ra: the ten-point height, in um.",
    "grain_size": "The grain size, in um. Needed unless --kf is given.",
    "valley_radius": "The valleys' root radius, in um. A scan without it uses its measured radius.",
    "layer_thickness": "The layer thickness, in um. On an as-built surface, half of it is the valley radius.",
}


def _named(given: tuple[str, ...]) -> list[Any]:
    """NAME=VALUE as a dict, and a value alone as it is."""
    pairs = [("", "", item) if os.path.exists(item) else item.partition("=") for item in given]
    return [
        {name.strip(): value} if sign and name.strip() else item
        for item, (name, sign, value) in zip(given, pairs, strict=True)
    ]


def _options(described: dict[str, str], **settings: Any) -> Decorator:
    flags = {name: [flag_of(name)] for name in described}
    flags.get("grain_size", []).append("--material-length")
    return bundle(*(click.option(*flags[name], name, help=text, **settings) for name, text in described.items()))


@click.command()
@_options(_MATERIAL, metavar="VALUE")
@click.option("--fit", type=click.Path(), metavar="FIT", help="Or a saved fit of smooth specimens.")
@at_option
@_options(_SURFACE, metavar="[NAME=]VALUE", multiple=True)
@click.option("--scan", multiple=True, metavar="[NAME=]FILE", help="Or a surface's profile or height map.")
@click.option(
    "--method", type=click.Choice(["hybrid", "arola-ramulu"]), help="The formula for a scan's Kt. [default: hybrid]"
)
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Give the life at this stress (in --stress-unit), strain, or load in the unit of --fit. May repeat.",
)
@click.option("--cycles", type=float, multiple=True, help="Give the strength at this life, in cycles. May repeat.")
@click.option("--stress-ratio", type=float, help="The stress ratio R of the loads asked about. [default: -1]")
@click.option(
    "--load-kind", type=click.Choice(["amplitude", "range", "max"]), help="The kind of load. [default: amplitude]"
)
@click.option("--stress-unit", metavar="UNIT", help="The unit of every stress. [default: MPa]")
@click.option("--walker-exponent", metavar="VALUE", help="Walker's mean-stress exponent. [default: 0.5+-0.12]")
@click.option("--limit-cycles", type=float, help="The life in cycles at which Kf acts in full. [default: 5e6]")
@click.option("--anchor-cycles", type=float, help="The life in cycles below which Kf does not act. [default: 1000]")
@click.option("--interval", type=float, help="The fraction of tests that the band should hold. [default: 0.9]")
@click.option("--plot", type=click.Path(), metavar="FILE.png", help="Draw the curves (png, svg or pdf).")
@click.option("-o", "--output", type=click.Path(), metavar="FILE.json", help="Save the estimate, for fit --screening.")
@overwrite_option
@format_option
@scan_options
def screen(
    scan: tuple[str, ...], at: dict[str, list[str]], plot: str | None, output: str | None, fmt: str, **options: Any
) -> None:
    """Estimate the life of a rough surface before any fatigue test of it.

    Describe the smooth material in one way, and each surface in one way. Any value may carry a standard deviation,
    as in 2.30+-0.36. Repeat an option with names to set surfaces side by side. The options from --unit on say how to
    read a scan.

    \b
      probfat screen --uts 650 --fatigue-limit 300 --kf as_built=2.3+-0.36 --kf polished=1.2 --load 250
    """
    import inspect

    from probfat import screening
    from probfat.screening.estimate import ESTIMATE

    files = [next(iter(entry.items())) if isinstance(entry, dict) else (None, entry) for entry in _named(scan)]
    inputs = [options["fit"], *(file for _, file in files)]
    overwrite = options["overwrite"]
    picture = plot and Output(plot, "plot", overwrite, suffixes=PICTURES, inputs=[output, *inputs])
    if output:
        Output(output, ESTIMATE, overwrite, inputs=inputs)
    if not scan:
        source = click.get_current_context().get_parameter_source
        if unused := [name for name in SCAN_OPTIONS if source(name) != click.core.ParameterSource.DEFAULT]:
            raise InputError(f"{flag_of(unused[0])} needs a --scan. Leave it out; the unit of stress is --stress-unit.")
    surfaces = [(name, prepared_surface(file, options)) for name, file in files]
    keywords = {name: options[name] for name in inspect.signature(screening.screen).parameters if name in options}
    keywords |= {name: _named(options[name]) for name in _SURFACE} | {"at": single_values(at)}
    keywords["scan"] = [{name: surface} if name else surface for name, surface in surfaces]
    result = screening.screen(**{name: value for name, value in keywords.items() if value not in (None, (), [], {})})
    tell_notices([*(notice for _, surface in surfaces for notice in surface.notices), *result.notices])
    rows = [{key: value for key, value in row.items() if key != "doubt"} for row in result._asked]
    emit(fmt, rows, document=result._asked, text=with_flags(repr(result)))
    if output:
        result.save(output, overwrite=overwrite)
        tell(f"Saved {output}")
    if picture:
        from probfat.report.plots.screening import screening_figure

        with picture.scratch() as scratch:
            screening_figure(result).savefig(scratch, dpi=150)
        tell(f"Wrote {plot}")
