"""`probfat plan`."""

import math
from typing import Any

import click

from probfat._text import Row, as_table, number, supported
from probfat.cli.commands._studies import (
    keywords,
    resumable,
    running_options,
    runout_option,
    seed_option,
    share_text,
)
from probfat.cli.options import fit_argument, overwrite_option
from probfat.cli.options.query import assumptions, confidence_option, population_options, unconverged_option
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit, percent


def _candidates(_ctx: click.Context, _param: click.Parameter, given: tuple[str, ...]) -> list[dict[str, Any]] | None:
    candidates = []
    for text in given:
        candidate: dict[str, Any] = {}
        try:
            for name, value in (map(str.strip, pair.split("=")) for pair in text.split(",")):
                if name == "load":
                    candidate.setdefault(name, []).append(float(value))
                elif candidate.setdefault(name, int(value)) != int(value):
                    raise ValueError
        except ValueError:
            raise click.BadParameter(f"write {text!r} as in builds=2,specimens=6 or specimens=3,load=250.") from None
        candidates.append(candidate)
    return candidates or None


def _plan_text(rows: list[Row], about: dict[str, Any], load: str) -> str:
    costs_differ = any(row["cost"] != row["tests"] for row in rows)
    is_close = sum(row["near_best"] for row in rows) > 1
    shown = []
    for row in rows:
        cells = {"candidate": row["candidate"], "tests": row["tests"]}
        if costs_differ:
            cells["cost"] = row["cost"]
        cells["expected gain"] = share_text(row["gain"], row["gain_mcse"], "+")
        outcomes = f"{row['gain_lower']:+.0%} to {row['gain_upper']:+.0%}"
        cells["80% of outcomes"] = "" if math.isnan(row["gain"]) else outcomes
        cells[""] = "too close to call" if is_close and row["near_best"] else ""
        shown.append(cells)
    chosen = "".join(f", {name} {value}" for name, value in about["at"].items())
    now = supported(rows[0]["allowable_now"], about["allowable_mcse"])
    return "\n".join(
        [
            f"Allowable {percent(about['survival'])}/{percent(about['confidence'])} at {load} {number(about['load'])}"
            f"{chosen}: now {now} cycles",
            f"For {about['population']}; {rows[0]['simulations']:,} synthetic outcomes of each candidate",
            as_table(shown),
        ]
    )


@click.command()
@fit_argument
@click.option("--load", type=float, help="The load of the allowable to raise, in the fitted table's kind and unit.")
@click.option("--survival", type=float, default=0.9, show_default=True, help="The fraction of parts that must survive.")
@confidence_option
@population_options
@click.option("--budget", type=int, help="The most that a default candidate may cost, in specimens. [default: 12]")
@click.option("--build-cost", type=float, help="What a new build costs besides its tests, in specimens. [default: 0]")
@click.option(
    "--matrix",
    type=click.Path(),
    metavar="FILE",
    help="Write the best candidate's tests, in random order, as a .csv or .xlsx sheet for the lab to fill in.",
)
@click.option(
    "--candidate",
    "candidates",
    multiple=True,
    callback=_candidates,
    metavar="builds=N,specimens=N,load=X",
    help="A campaign of your own. specimens is the number in each new build or, if builds is left out, in each "
    "tested build. May repeat.",
)
@overwrite_option
@runout_option
@click.option(
    "--simulations", type=int, default=40, show_default=True, help="The number of simulated outcomes of each candidate."
)
@seed_option
@unconverged_option
@running_options
def plan(path: str, fmt: str, **flags: Any) -> None:
    """Say which further tests would raise an allowable most.

    Each candidate campaign is simulated from the saved FIT and added to its tests.
    """
    from probfat.studies.planning import plan

    fit = open_fit(path).assuming(**assumptions(flags))
    with resumable(flags["save"]):
        table = plan(fit, progress=True, **keywords(flags))
    rows = table.to_dict("records")
    tell_notices(table.attrs["notices"])
    if flags["matrix"] and not math.isnan(rows[0]["gain"]):
        tell(
            f"Wrote {flags['matrix']}, for {rows[0]['candidate']}. Test in its order, stop at stop_at cycles, and "
            "fill in cycles and runout (yes or no)."
        )
    emit(fmt, rows, text=_plan_text(rows, table.attrs, fit.tests.load.label))
