"""`probfat summary`."""

import click

from probfat._text import as_table
from probfat.cli.commands._fits import fit_document
from probfat.cli.options import fit_argument, format_option
from probfat.cli.output import emit
from probfat.notices import warn


@click.command()
@fit_argument
@click.option(
    "--priors", is_flag=True, help="List each parameter's meaning and prior (the range assumed before testing) instead."
)
@format_option
def summary(path: str, priors: bool, fmt: str) -> None:
    """Print a saved fit's parameters, with 95% intervals."""
    from probfat.api.description import prior_sources
    from probfat.api.fit import read_fit

    fitted = read_fit(path)
    warn(*fitted.warnings)
    if priors:
        rows = fitted.priors().reset_index().to_dict("records")
        lines = ["Each range holds 95% of its prior.", as_table(rows), *prior_sources(fitted.model)]
        emit(fmt, rows, text="\n".join(lines))
    else:
        document = fit_document(fitted)
        emit(fmt, document["parameters"], document=document, text=repr(fitted))
