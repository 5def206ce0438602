"""`probfat extremes`."""

import sys
from pathlib import Path
from typing import Any

import click

from probfat._files import FIT, PICTURES, Output
from probfat._text import as_table, number
from probfat.cli.commands._fits import finish, fit_document, output_option
from probfat.cli.options import format_option, overwrite_option
from probfat.cli.options.query import at_option, confidence_option, single_values, unconverged_option
from probfat.cli.options.spec import Command, spec_flags, spec_options, table_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import percent, remarks
from probfat.errors import InputError
from probfat.notices import warn


def _open(path: str, options: dict[str, Any]) -> Any:
    from probfat.api.extremes import ExtremesFit
    from probfat.api.fit import read_fit

    fitted = read_fit(path)
    if not isinstance(fitted, ExtremesFit) or options:
        raise InputError(f"Give a table to fit, or a fit saved by probfat extremes with no model options, not {path}.")
    warn(*fitted.warnings)
    return fitted


def _levels_text(rows: list[dict[str, Any]], unit: str | None) -> list[str]:
    shown = [
        {key: value for key, value in row.items() if key not in ("confidence", "extrapolated", "population")}
        | {key: number(row[key], 3) for key in ("estimate", "lower", "upper")}
        | {
            "probability": f"{row['probability']:g}",
            "upper_mcse": number(row["upper_mcse"], 1),
            "": ", ".join(remarks(row)),
        }
        for row in rows
    ]
    what = f"Size in {unit}" if unit else "Size"
    heading = f"{what} that a part's largest stays below; bounds one-sided at {percent(rows[0]['confidence'])}%"
    return ["", heading, *dict.fromkeys(f"For {row['population']}" for row in rows), as_table(shown)]


@click.command(cls=Command)
@click.argument("source", metavar="TABLE|SPEC.toml|FIT.nc", type=click.Path())
@output_option
@click.option(
    "--probability",
    type=float,
    multiple=True,
    default=(0.5, 0.9, 0.99),
    show_default=True,
    help="Give the size that a part's largest defect stays below with this probability. May repeat.",
)
@confidence_option
@at_option
@click.option("--plot", type=click.Path(), metavar="FILE.png", help="Draw the Gumbel plot with its band.")
@spec_flags("size model")
@table_options
@overwrite_option
@unconverged_option
@format_option
def extremes(
    source: str,
    output: str | None,
    probability: tuple[float, ...],
    confidence: float,
    at: dict[str, list[str]],
    plot: str | None,
    allow_unconverged: bool,
    overwrite: bool,
    fmt: str,
    **options: Any,
) -> None:
    """Estimate the largest defect or deepest valley to expect in a part.

    This fits a Gumbel distribution to a table with the largest size in each specimen or section. Ask about a larger
    part with --at volume=V (or area, or length), in the table's unit.
    """
    from probfat.assessment.classical_sizes import classical_fits
    from probfat.fitting import functions
    from probfat.fitting.prepare import files_read
    from probfat.model.spec import ExtremesSpec
    from probfat.prediction.results import levels
    from probfat.prediction.return_levels import probabilities

    saved, given = Path(source).suffix.lower() == ".nc", spec_options(options)
    inputs = files_read(source, None, kind=ExtremesSpec) if output or plot else []
    if output:
        Output(output, FIT, overwrite, inputs=[plot, *inputs])
    picture = plot and Output(plot, "plot", overwrite, suffixes=PICTURES, inputs=inputs)
    probabilities(list(probability))  # a slip should not cost a fit
    levels(None, confidence, sys.maxsize)
    fitted = _open(source, given) if saved else functions.extremes(source, progress=True, **given)
    if output:
        fitted.save(output, overwrite=overwrite)
        tell(f"Saved {output}")
    document = fit_document(fitted) | {"classical": classical_fits(fitted)}
    read, *rest = repr(fitted).splitlines()
    lines, notes = [read, *fitted.table.describe(fitted.model.used_columns), *rest], list(fitted.notes)
    if document["classical"]:
        lines += ["", "Classical fits, which take sizes as independent", as_table(document["classical"])]
    else:
        notes.append("There is no classical fit, which needs several sizes from sections of equal extent.")
    if fitted.converged or allow_unconverged:
        result = fitted.return_levels(list(probability), confidence, single_values(at))
        document["return_levels"] = result.rows()
        lines += _levels_text(document["return_levels"], result.attrs.get("units"))
        notes += result.notices
        if picture:
            from probfat.report.plots.saving import save_plot

            save_plot("gumbel", fitted, picture, confidence=confidence, allow_unconverged=True)
            tell(f"Wrote {plot}")
    elif plot:
        tell(f"{plot} was not drawn, since the fit did not converge.")
    tell_notices(notes)
    emit(fmt, document["parameters"], document=document, text="\n".join(lines))
    if not allow_unconverged:
        finish(fitted)
