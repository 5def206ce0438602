"""`probfat equivalent`."""

from typing import Any

import click

from probfat.cli.commands._later_tests import read_later_tests
from probfat.cli.options import fit_argument, format_option
from probfat.cli.options.query import at_option, single_values, unconverged_option
from probfat.cli.options.spec import Command, spec_options, tests_options
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import open_fit
from probfat.cli.spelling import with_flags


@click.command(cls=Command)
@fit_argument
@click.argument("table", type=click.Path())
@click.option("--margin", type=float, default=2.0, show_default=True, help="The factor by which life may be shorter.")
@click.option(
    "--survival",
    type=float,
    multiple=True,
    default=[0.9],
    show_default=True,
    help="The short lives to judge besides the median, by the fraction that outlasts them. May repeat.",
)
@click.option("--confidence", type=float, default=0.95, show_default=True, help="The confidence of each bound.")
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Judge at this load only, in the fitted table's kind and unit, and not over all those qualified. May repeat.",
)
@at_option
@unconverged_option
@format_option
@tests_options
def equivalent(
    path: str,
    table: str,
    margin: float,
    survival: tuple[float, ...],
    confidence: float,
    load: tuple[float, ...],
    at: dict[str, list[str]],
    allow_unconverged: bool,
    fmt: str,
    **options: Any,
) -> None:
    """Say whether a new machine, powder or site may use the qualified allowable.

    FIT is the saved fit of the qualified process, and TABLE has the tests of the new one. The new process must show
    that its median and its short lives are within the margin. The verdict is equivalent, worse or not shown, and the
    exit code is 0 only for equivalent.

    \b
      probfat equivalent qualified.nc new_machine.csv --margin 2
    """
    from dataclasses import asdict

    from probfat.assessment.equivalence import judge_process

    fit = open_fit(path)
    tests = read_later_tests(table, fit, spec_options(options))
    result = judge_process(
        fit, tests, margin, list(survival), confidence, list(load) or None, single_values(at), allow_unconverged
    )
    tell_notices(result.notices)
    document = asdict(result) | {"reason": with_flags(result.reason)}
    row = {key: value for key, value in document.items() if key not in ("rows", "notices")}
    emit(fmt, [row], document=document, text=with_flags(repr(result)))
    if result.verdict != "equivalent":
        click.get_current_context().exit(1)
