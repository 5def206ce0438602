"""`probfat accept`."""

import math
from collections.abc import Sequence
from typing import Any

import click

from probfat._files import PICTURES, Output
from probfat._text import Row, as_table, number, printable
from probfat.cli.commands._later_tests import read_later_tests
from probfat.cli.options import fit_argument, format_option, overwrite_option, without_option
from probfat.cli.options.query import assumptions, at_option, scan_options, single_values, unconverged_option
from probfat.cli.options.spec import Command, spec_options, tests_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit, percent
from probfat.cli.spelling import flag_of, with_flags
from probfat.errors import InputError


def _factor(row: Row) -> str:
    middle, low, high = (row[f"life_factor{end}"] for end in ("", "_lower", "_upper"))
    if math.isnan(middle):
        return ""
    if low < 1e-3:  # further digits only reflect how flat the curve may be
        low = 0.0
    if math.isinf(high):
        return f"at least {number(low, 2)}"
    return f"{number(middle, 2)} ({number(low, 2)} to {number(high, 2)})"


def _share(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.0%}"


def _verdicts_text(rows: Sequence[Row], false_alarm: float) -> str:
    shown = [
        {key: row[key] for key in ("build", "specimens", "accepted")}
        | {"factor on life": _factor(row)}
        | {f"catches 1/{loss}": _share(row[f"catches_{loss}"]) for loss in (3, 10)}
        for row in rows
    ]
    heading = f"Each build against a future build of the fitted process; {percent(false_alarm)}% of good builds fail"
    return "\n".join([heading, as_table(shown), "", *(printable(f"{row['build']}: {row['reason']}") for row in rows)])


def _limits_text(rows: Sequence[Row], load: str) -> str:
    from probfat.assessment.accept import LOSSES

    shown = [
        {key: row[key] for key in list(row)[: list(row).index("specimens")]}
        | {"least life": number(row["least_life"], 3), "least mean": number(row["least_mean"], 3)}
        | {"stop at": number(row["stop_at"], 3)}
        | {f"catches 1/{loss}": _share(row[f"catches_{loss}"]) for loss in LOSSES}
        | {"": "extrapolated" if row["extrapolated"] else ""}
        for row in rows
    ]
    return "\n".join(
        [
            f"Limits in cycles for a build's witnesses ({rows[0]['specimens']}), by {load}",
            as_table(shown),
            "Accept the build if every life reaches the least life, and their geometric mean reaches the least mean.",
            "A test may be stopped at 'stop at'. Count no life as longer than that.",
            f"{percent(rows[0]['false_alarm'])}% of good builds fail. 'catches 1/3' is the share of builds with a "
            "third of the life that fail.",
        ]
    )


def _print_scans(fmt: str, rows: list[dict[str, Any]], notices: Sequence[Any]) -> None:
    """Exits with 1 if any build is not accepted."""
    tell_notices(notices)
    rows = [row | {"reason": with_flags(row["reason"])} for row in rows]
    keys: list[str] = [key for key in ("build", "accepted", "size_factor", "life_factor") if key in rows[0]]
    shown = [{key: row[key] for key in keys} for row in rows]
    reasons = (printable(f"{row['build']}: {row['reason']}") for row in rows)
    heading = "Each build against a future build of the fitted process"
    emit(fmt, rows, text="\n".join([heading, as_table(shown), "", *reasons]))
    if not all(row["accepted"] for row in rows):
        click.get_current_context().exit(1)


@click.command(cls=Command)
@fit_argument
@click.argument("table", required=False, type=click.Path())
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Before testing: give the limits at this load, in the fitted table's kind and unit. May repeat.",
)
@click.option("--specimens", type=int, help="Before testing: how many witnesses each build will have.")
@click.option(
    "--false-alarm",
    type=float,
    default=0.05,
    show_default=True,
    help="The fraction of good builds that may be rejected.",
)
@click.option(
    "--skip-unusable",
    is_flag=True,
    help="Ignore witnesses that cannot be judged, such as early run-outs. Otherwise their build is not accepted.",
)
@click.option("--plot", type=click.Path(), metavar="FILE.png", help="Draw the witnesses on the qualified curves.")
@overwrite_option
@at_option
@without_option
@scan_options
@click.option(
    "--cycles", type=float, help="With --scan: the life that the build's 90/95 allowable must reach at --load."
)
@unconverged_option
@format_option
@tests_options
def accept(
    path: str,
    table: str | None,
    load: tuple[float, ...],
    specimens: int | None,
    cycles: float | None,
    false_alarm: float,
    skip_unusable: bool,
    plot: str | None,
    at: dict[str, list[str]],
    allow_unconverged: bool,
    overwrite: bool,
    fmt: str,
    **options: Any,
) -> None:
    """Accept or reject production builds from their witness specimens or their scans.

    FIT is the saved fit of the qualification tests. With a TABLE of witness tests, say whether each build still
    belongs to that process, and exit with 1 if any does not. With --load and --specimens instead, give the acceptance
    limits for a specification. --scan judges builds by their defects or valleys, alone or with a TABLE.

    \b
      probfat accept fit.nc --load 120 --specimens 3 --at condition=as_built
    """
    from dataclasses import asdict

    from probfat.assessment.accept import judge_builds, judge_scans, witness_limits
    from probfat.prediction.overview import only_load

    assumed = assumptions(options)
    reading = spec_options(options)
    if assumed["scan"]:
        if specimens is not None or plot or (table is None and reading):
            raise InputError("--scan goes with neither --specimens nor --plot, and other options need a TABLE.")
        fit = open_fit(path).assuming(**assumed)
        witnessed = None if table is None else read_later_tests(table, fit, reading)
        flags = skip_unusable, allow_unconverged
        _print_scans(fmt, *judge_scans(fit, witnessed, false_alarm, single_values(at), load or None, cycles, *flags))
        return
    if cycles is not None:
        raise InputError("--cycles goes with --scan. Leave it out.")
    if (table is None) == (specimens is None) or (table and load):
        raise InputError("Give either a table of witness tests, or --load and --specimens for the limits.")
    fit = open_fit(path).assuming(**assumed)
    if table is None:
        if unused := [*map(flag_of, reading), *["--plot"] * bool(plot), *["--skip-unusable"] * skip_unusable]:
            raise InputError(f"{unused[0]} needs a table of witness tests. Leave it out.")
        assert specimens is not None
        loads = list(load) or only_load(fit.model)
        rows, notices = witness_limits(fit, loads, specimens, false_alarm, single_values(at), allow_unconverged)
        tell_notices(notices)
        emit(fmt, rows, text=_limits_text(rows, fit.tests.load.label))
        return
    picture = plot and Output(plot, "plot", overwrite, suffixes=PICTURES, inputs=[path, table])
    tests = read_later_tests(table, fit, reading)
    verdicts, witnesses, notices = judge_builds(
        fit, tests, false_alarm, single_values(at), skip_unusable, allow_unconverged
    )
    tell_notices(notices)
    rows = [asdict(verdict) | {"reason": with_flags(verdict.reason)} for verdict in verdicts]
    emit(fmt, rows, text=_verdicts_text(rows, false_alarm))
    if picture and any(not witness.problem for witness in witnesses):
        from probfat.report.plots.witnesses import witness_figure

        with picture.scratch() as scratch:
            witness_figure(fit, verdicts, witnesses).savefig(scratch, dpi=150)
        tell(f"Wrote {plot}")
    if not all(verdict.accepted for verdict in verdicts):
        click.get_current_context().exit(1)
