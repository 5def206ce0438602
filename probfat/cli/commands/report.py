"""`probfat report`."""

from typing import Any

import click

from probfat.cli.commands._pictures import open_any_fit
from probfat.cli.options import fit_argument, overwrite_option
from probfat.cli.options.query import (
    assumptions,
    confidence_option,
    population_options,
    single_values,
    survival_option,
    unconverged_option,
)
from probfat.cli.output import tell


@click.command()
@fit_argument
@click.option("-o", "--output", type=click.Path(), required=True, metavar="FILE.html", help="The page to write.")
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Add allowable lives at this load, in the fitted table's kind and unit. May repeat.",
)
@click.option(
    "--cycles", type=float, multiple=True, help="Add allowable strengths at this life, in cycles. May repeat."
)
@population_options
@survival_option(0.9, 0.99)
@confidence_option
@click.option(
    "--sensitivity/--no-sensitivity",
    default=False,
    help="See whether the allowable moves with wider and narrower priors (the ranges assumed before testing), which "
    "may take two more fits. [default: off]",
)
@overwrite_option
@unconverged_option
def report(
    path: str, output: str, load: tuple[float, ...], cycles: tuple[float, ...], at: dict[str, list[str]], **options: Any
) -> None:
    """Write a report of a saved fit for a reviewer, as one HTML file.

    The report always gives lives at the tested loads. --load, --cycles and --at add a table of your own above that.

    \b
      probfat report fit.nc -o report.html --load 150
    """
    from probfat.report.page import report_file, write_report

    report_file(output, options["overwrite"], path)
    fitted = open_any_fit(path, **assumptions(options))
    write_report(
        fitted, output, load=load or None, cycles=cycles or None, at=single_values(at), progress=True, **options
    )
    tell(f"Wrote {output}")
