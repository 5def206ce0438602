"""`probfat check`."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from probfat._files import Output
from probfat._text import Row, as_table, number, supported
from probfat.cli.options import fit_argument, format_option, overwrite_option
from probfat.cli.options.query import confidence_option, one_survival_option, unconverged_option
from probfat.cli.output import emit, tell
from probfat.cli.results import open_fit, percent
from probfat.cli.spelling import with_flags

_NOT_IN_NAMES = re.compile(r"[\W_]+")


def _pooled_text(rows: Sequence[Row], survival: float, confidence: float, load: str) -> str:
    def life(value: float | None) -> str | None:
        return None if value is None else number(value, 3)

    shown = [
        {key: row[key] for key in list(row)[: list(row).index("estimate")]}
        | {"allowable": supported(row["allowable"], row["allowable_mcse"]), "pooled bound": life(row["pooled_bound"])}
        | {"ratio": row["ratio"] and number(row["ratio"], 2), "method": row["method"]}
        | {"": "extrapolated" if row["extrapolated"] else ""}
        for row in rows
    ]
    return (
        f"Life in cycles by {load}, at {percent(survival)}% survival and {percent(confidence)}% confidence\n"
        "The pooled bound is classical: one straight line, constant scatter, and no builds or locations.\n"
        f"{as_table(shown)}"
    )


def _save_plots(checks: Any, folder: Path, overwrite: bool) -> None:
    from matplotlib.figure import Figure

    from probfat.report import style
    from probfat.report.plots.checks import figures

    for title, _, draw in figures(checks):
        figure = Figure(style.FIGURE_SIZE, layout="constrained")
        draw(figure.subplots())
        figure.suptitle(style.literal(title), fontsize=11)
        path = folder / f"{_NOT_IN_NAMES.sub('-', title.lower()).strip('-')}.png"
        with Output(path, "plot", overwrite).scratch() as scratch:
            figure.savefig(scratch, dpi=150)
        tell(f"Wrote {path}")


@click.command()
@fit_argument
@click.option(
    "--plots", type=click.Path(file_okay=False), metavar="DIR", help="Save each check's figure in this folder."
)
@click.option(
    "--sensitivity/--no-sensitivity",
    default=True,
    help="See whether the allowable moves with narrower and wider priors (the ranges assumed before testing). This "
    "may take two more fits. [default: on]",
)
@one_survival_option
@confidence_option
@overwrite_option
@unconverged_option
@format_option
def check(
    path: str,
    plots: str | None,
    sensitivity: bool,
    survival: float,
    confidence: float,
    allow_unconverged: bool,
    overwrite: bool,
    fmt: str,
) -> None:
    """Check whether a fitted model describes the tests.

    The tests are compared with campaigns simulated from the saved FIT, and the allowable with the classical tolerance
    bound. A flagged finding comes with a remedy, and the exit code stays 0.

    \b
      probfat check fit.nc --plots checks
    """
    from dataclasses import asdict

    from probfat.assessment import checks, cross_checks

    fit = open_fit(path)
    if plots:
        Path(plots).mkdir(parents=True, exist_ok=True)
    result = checks.check(
        fit,
        survival=survival,
        confidence=confidence,
        sensitivity=sensitivity,
        allow_unconverged=allow_unconverged,
        progress=True,
    )
    rows = [asdict(finding) | {"sentence": with_flags(finding.sentence)} for finding in result.findings]
    document = {"converged": fit.converged, "survival": survival, "confidence": confidence}
    document |= {"flagged": bool(result.flagged), "findings": rows, "sensitivity": result.sensitivity}
    document["doubts"] = [doubt | {"remedy": with_flags(doubt["remedy"])} for doubt in result.doubts]
    lines = [
        textwrap.fill(line, 110, subsequent_indent=" " * 6, break_on_hyphens=False)
        for line in with_flags(repr(result)).split("\n")
    ]
    if fmt == "json":
        document["cross_checks"] = cross_checks.cross_checks(fit, survival, confidence)
    elif fmt == "table" and (pooled := cross_checks.pooled_bounds(fit, survival, confidence)):
        lines += ["", _pooled_text(pooled, survival, confidence, fit.tests.load.label)]
    emit(fmt, rows, document=document, text="\n".join(lines))
    if plots:
        _save_plots(result, Path(plots), overwrite)
