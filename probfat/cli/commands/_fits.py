"""What the commands that make or describe a fit have in common."""

from typing import Any

import click

from probfat.cli.output import tell

output_option = click.option("-o", "--output", type=click.Path(), metavar="FIT.nc", help="Save the fit to this file.")


def fit_document(fit: Any) -> dict[str, Any]:
    """What every fit says of itself in JSON."""
    from dataclasses import asdict

    from probfat.prediction.evidence import evidence_rows

    return {
        "converged": fit.converged,
        "evidence": evidence_rows(fit.model, fit.values),
        "parameters": fit.summary().reset_index().to_dict("records"),
        "diagnostics": asdict(fit.diagnostics),
        "spec": fit.spec.model_dump(),
        "columns": fit.table.columns,
        "ignored": [header for header in fit.table.ignored if header not in fit.model.used_columns],
        "notes": fit.notes,
        "warnings": fit.warnings,
    }


def finish(fit: Any) -> None:
    """End a command that made a fit."""
    if not fit.converged:
        tell("Error: no result is given, because the fit did not converge.")
        click.get_current_context().exit(3)
