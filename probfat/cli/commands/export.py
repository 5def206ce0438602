"""`probfat export`."""

from typing import Any

import click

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
from probfat.cli.spelling import with_flags


@click.command()
@fit_argument
@click.option(
    "--estimate/--allowable",
    help="Export the best estimate, which is not for design, or two lines under the allowable.  [default: allowable]",
)
@one_survival_option
@confidence_option
@range_option
@population_options
@unconverged_option
@format_option
def export(path: str, fmt: str, at: dict[str, list[str]], **options: Any) -> None:
    """Export the allowable S-N curve as Wöhler parameters for pyLife, in amplitudes.

    pyLife's WoehlerCurve takes each row of the JSON or CSV as it is.
    """
    from probfat.api import pylife_export
    from probfat.api.conditions import at_level

    fit = open_fit(path).assuming(**assumptions(options))
    exported = pylife_export.export(fit, at=single_values(at), **options)
    tell_notices(exported.notices)
    rows = exported.rows()
    shown = [{key: value for key, value in row.items() if key != "load"} for row in rows]
    what = "The best estimate" if options["estimate"] else "The allowable"
    # As text, since pyLife refuses a row that holds a list.
    notices = {"notices": with_flags(" ".join(at_level(exported.notices, "warning", "note")))}
    heading = f"{what} as Wöhler parameters for pyLife, with SD as {exported.load}"
    emit(fmt, [row | notices for row in rows], text=f"{heading}\n{as_table(shown)}", data=True)
