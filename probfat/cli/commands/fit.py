"""`probfat fit`."""

from typing import Any

import click

from probfat._files import FIT, Output
from probfat.cli.commands._fits import finish, fit_document, output_option
from probfat.cli.options import format_option, overwrite_option
from probfat.cli.options.query import confidence_option, survival_option
from probfat.cli.options.spec import Command, spec_flags, spec_options, tests_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import covariate_text, overview_text, scatter_text


@click.command(cls=Command)
@click.argument("source", metavar="TABLE|SPEC.toml", type=click.Path())
@output_option
@click.option("--report", type=click.Path(), metavar="FILE.html", help="Write an HTML report for a reviewer.")
@click.option("--spec", type=click.Path(), metavar="SPEC.toml", help="Take the options for TABLE from this file.")
@spec_flags("model")
@tests_options
@survival_option(0.9, 0.99)
@confidence_option
@overwrite_option
@format_option
def fit(
    source: str,
    output: str | None,
    report: str | None,
    spec: str | None,
    survival: tuple[float, ...],
    confidence: float,
    overwrite: bool,
    fmt: str,
    **options: Any,
) -> None:
    """Fit S-N curves to a table of tests, and print allowables at the tested loads.

    TABLE has a row for each specimen, with a load, a life and an outcome. Save the fit with -o to use it in the other
    commands. A saved fit in place of TABLE is fitted again.

    \b
      probfat fit tests.csv -o fit.nc --report report.html
    """
    from probfat.api import description
    from probfat.fitting.adaptation import adapted
    from probfat.fitting.earlier.beside import add_unborrowed, borrowed_rows, source_rows
    from probfat.fitting.prepare import files_read, prepare
    from probfat.fitting.run import fit_model
    from probfat.prediction import overview
    from probfat.prediction.covariates import covariate_factors
    from probfat.prediction.results import levels

    given = spec_options(options)
    inputs = files_read(source, spec, **given)
    if output:
        Output(output, FIT, overwrite, inputs=[report, *inputs])
    if report:
        from probfat.report.page import report_file, write_report

        report_file(report, overwrite, *inputs)
    shares, confidence = levels(list(survival), confidence, 10**9)
    fitted = fit_model(adapted(prepare(source, spec, **given)), progress=True)
    model = fitted.model
    if output:
        fitted.save(output, overwrite=overwrite)
        tell(f"Saved {output}")
    read, chosen, *weighed = fitted.describe()
    if unused := description.unused_roles(model):
        chosen += f"; not in this model: {', '.join(unused)}"
    lines = [read, *model.table.describe(model.used_columns), chosen, str(fitted.diagnostics)]
    document = fit_document(fitted)
    notes = list(fitted.notes)
    if fitted.converged:
        levels(None, confidence, fitted.diagnostics.draws)
        rows, of_rows = overview.allowables(model, fitted.values, shares, confidence, fmt == "json", fitted.populations)
        notes += [note for note in of_rows if note.kind != "worst value"]  # the fit has said so
        notes += add_unborrowed(fitted, rows, shares, confidence)
        if model.earlier:
            document |= {"earlier": source_rows(fitted), "borrowed": borrowed_rows(fitted)}
        document |= {"scatter": overview.scatter_shares(model, fitted.values), "allowables": rows}
        document["covariates"] = covariate_factors(model, fitted.values)
        lines += [
            *weighed,
            *scatter_text(document["scatter"], model.acts_on),
            "",
            *covariate_text(document["covariates"]),
            overview_text(rows, model.table.load.label),
        ]
    tell_notices(notes)
    emit(fmt, document["parameters"], document=document, text="\n".join(lines))
    if report and fitted.converged:
        write_report(fitted, report, survival=shares, confidence=confidence, progress=True, overwrite=overwrite)
        tell(f"Wrote {report}")
    finish(fitted)
