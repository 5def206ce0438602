"""`probfat calibrate`."""

import math
from typing import Any

import click

from probfat._text import Row, as_table, number
from probfat.cli.commands._studies import (
    campaign_options,
    keywords,
    resumable,
    running_options,
    share_text,
    source_argument,
)
from probfat.cli.options.query import confidence_option, survival_option
from probfat.cli.options.spec import Command, spec_flags
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import percent

_ANALYSIS = ("curve", "distribution", "weak", "scatter", "effects", "covariates", "priors", "prior_width", "draws")


def _ratio(value: float, error: float) -> str:
    return "" if math.isnan(value) else number(value, 2) + (f" ± {number(error, 1)}" if error > 0 else "")


def _coverage_text(rows: list[Row], about: dict[str, Any]) -> str:
    first = rows[0]
    stopped = ""
    if first["runout_share"] > 0:
        stopped = f"; {first['runout_share']:.0%} run-outs at {number(about['runout_at'])} cycles"
    shown = [
        {key: row[key] for key in list(row)[: list(row).index("survival")]}
        | {"survival": f"{row['survival']:.10g}", "true life": number(row["true_life"], 3)}
        | {
            "coverage": share_text(row["coverage"], row["coverage_mcse"]),
            "ratio": _ratio(row["ratio"], row["ratio_mcse"]),
        }
        | {"pooled coverage": share_text(row["pooled_coverage"], row["pooled_coverage_mcse"])}
        | {"pooled ratio": _ratio(row["pooled_ratio"], row["pooled_ratio_mcse"])}
        for row in rows
    ]
    return "\n".join(
        [
            f"{first['campaigns']:,} synthetic campaigns of {about['design']}{stopped}",
            f"Converged: {share_text(first['converged'], first['converged_mcse'])}",
            f"Life in cycles by {about['load']}; allowable at {percent(first['confidence'])}% confidence",
            as_table(shown),
            "Coverage: how often the bound is at or below the true life. Ratio: its median over the true life.",
        ]
    )


@click.command(cls=Command)
@source_argument
@click.option(
    "--campaigns", type=int, default=300, show_default=True, help="The number of test campaigns to simulate and fit."
)
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Judge the allowable at this load, in the table's kind and unit. May repeat. [default: three tested loads]",
)
@survival_option(0.9, 0.99)
@confidence_option
@campaign_options
@spec_flags("model", only=_ANALYSIS)
@running_options
def calibrate(source: str, fmt: str, **flags: Any) -> None:
    """Measure by simulation how often a test design gives a safe allowable.

    Each synthetic campaign is fitted, and its allowable is compared with the true life. The options --curve,
    --distribution, --scatter, --effects, --covariate, --prior, --prior-width and --draws change how it is fitted, and
    not how it is simulated.
    """
    from probfat.studies.calibration import calibrate

    with resumable(flags["save"]):
        table = calibrate(source, progress=True, **keywords(flags))
    tell_notices(table.attrs["notices"])
    rows = table.to_dict("records")
    emit(fmt, rows, text=_coverage_text(rows, table.attrs))
