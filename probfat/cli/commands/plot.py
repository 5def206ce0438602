"""`probfat plot`."""

from typing import Any

import click

from probfat._files import PICTURES, Output
from probfat._text import printable
from probfat.cli.commands._pictures import open_any_fit
from probfat.cli.options import fit_argument, overwrite_option
from probfat.cli.options.query import (
    assumptions,
    confidence_option,
    population_options,
    single_values,
    unconverged_option,
)
from probfat.cli.output import tell


@click.command()
@fit_argument
@click.argument("kind", type=click.Choice(["psn", "survival", "gumbel", "kitagawa", "plate", "roughness", "staircase"]))
@click.option("-o", "--output", type=click.Path(), required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="The load of a survival, plate or roughness plot, in the table's kind and unit. May repeat for survival.",
)
@click.option("--cycles", type=float, multiple=True, help="The life of a kitagawa curve, in cycles. May repeat.")
@click.option(
    "--show", type=click.Choice(["allowable", "estimate"]), help="Which life the plate plot shows. [default: allowable]"
)
@click.option(
    "--survival",
    type=float,
    multiple=True,
    help="The fraction of parts that must survive. May repeat for psn. [default: 0.9]",
)
@confidence_option
@population_options
@overwrite_option
@unconverged_option
def plot(path: str, kind: str, output: str, overwrite: bool, at: dict[str, list[str]], **options: Any) -> None:
    """Draw one plot of a saved fit, such as its P-S-N curves.

    The plots are psn (P-S-N curves), survival (survival against life), gumbel (largest sizes), kitagawa (strength
    against defect size), plate (life over the build plate), roughness (life against roughness) and staircase
    (pass/fail tests). Each curve gets a panel. The plate plot also prints the worst place.

    \b
      probfat plot fit.nc psn -o psn.png
    """
    from probfat.report.plots.saving import save_plot

    assumed = assumptions(options)
    given = {name: value for name, value in options.items() if value not in (None, ())}
    picture = Output(output, "plot", overwrite, suffixes=PICTURES, inputs=[path])
    described = save_plot(kind, open_any_fit(path, **assumed), picture, at=single_values(at), **given)
    if kind == "plate":
        click.echo(printable("\n".join(described)))
    tell(f"Wrote {output}")
