"""`probfat design-curve`."""

from typing import Any

import click

from probfat._text import as_table, number
from probfat.cli.commands._curves import range_option
from probfat.cli.options import fit_argument, format_option, overwrite_option
from probfat.cli.options.query import (
    assumptions,
    confidence_option,
    population_options,
    single_values,
    survival_option,
    unconverged_option,
)
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit


def _text(curve: Any) -> str:
    rows = [
        {"cycles": point["cycles"], "allowable": point["allowable"], "estimate": number(point["estimate"], 3)}
        | {"": "extrapolated" * point["extrapolated"]}
        for point in curve.points
    ]
    facts = [f"{name}: {text}" for name, text in curve.condition.facts().items()]
    solver = "; ".join(f"{name.lower()} {value}" for name, value in curve.solver_numbers().items())
    return "\n".join([curve.name, *facts, as_table(rows), f"For a solver: {solver}. {curve.solver_words()}"])


@click.command()
@fit_argument
@click.option("-o", "--output", type=click.Path(), metavar="FILE", help="Write a .csv, .json, .pdf or .xlsx file.")
@survival_option(0.9)
@confidence_option
@range_option
@population_options
@overwrite_option
@unconverged_option
@format_option
def design_curve(path: str, output: str | None, fmt: str, at: dict[str, list[str]], **options: Any) -> None:
    """Give the allowable strength against life, as a file for a stress office.

    Each condition gets a curve on a round grid of lives, and the slopes and knee to enter in a fatigue solver. The
    workbook also has a chart, the tests, and a sheet where a typed load gives a life.

    \b
      probfat design-curve fit.nc --survival 0.9 --survival 0.99 -o curve.xlsx
    """
    from probfat.api.design_curve import design_curves
    from probfat.report.design import design_curve_file, write

    overwrite = options.pop("overwrite")
    target = output and design_curve_file(output, overwrite, path)
    fit = open_fit(path).assuming(**assumptions(options))
    design = design_curves(fit, at=single_values(at), **options)
    tell_notices(design.notices)
    if target:
        write(design, target)
        tell(f"Wrote {output}")
    text = "\n\n".join(map(_text, design.curves))
    emit(fmt, design.flat_rows(), document=design.document() | {"rows": design.rows()}, text=text)
