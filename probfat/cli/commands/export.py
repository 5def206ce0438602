"""`probfat export`."""

from typing import Any

import click
from click.core import ParameterSource

from probfat._text import as_table
from probfat.cli.commands._curves import range_option
from probfat.cli.options import fit_argument, format_option
from probfat.cli.options.query import (
    assumptions,
    confidence_option,
    one_survival_option,
    population_options,
    single_values,
    unconverged_option,
)
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import open_fit


@click.command()
@fit_argument
@click.option(
    "--allowable",
    is_flag=True,
    help="Export two lines that lie under the allowable, as in design-curve. --survival, --confidence and --cycles "
    "imply it.",
)
@one_survival_option
@confidence_option
@range_option
@population_options
@unconverged_option
@format_option
def export(
    path: str, fmt: str, allowable: bool, at: dict[str, list[str]], allow_unconverged: bool, **levels: Any
) -> None:
    """Export a fitted S-N curve as Wöhler parameters for pyLife.

    Without --allowable the export is a best estimate, and FIT must have the default, basquin or bilinear curve.
    """
    from probfat.api.design_curve import design_curves
    from probfat.prediction.woehler import woehler_rows

    fit = open_fit(path).assuming(**assumptions(levels))
    source = click.get_current_context().get_parameter_source
    if allowable or any(source(name) is not ParameterSource.DEFAULT for name in levels):
        design = design_curves(fit, at=single_values(at), allow_unconverged=allow_unconverged, **levels)
        rows, notes = design.woehler_rows()
    else:
        fit.require_convergence(allow_unconverged)
        _, rows, notes = woehler_rows(fit.model, fit.values, single_values(at))
    tell_notices(notes)
    shown = [{key: value for key, value in row.items() if key != "load"} for row in rows]
    emit(fmt, rows, text=f"Wöhler parameters for pyLife, with SD as {rows[0]['load']}\n{as_table(shown)}")
