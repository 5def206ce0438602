"""`probfat part`."""

import warnings
from typing import Any

import click

from probfat._files import PAGES, Output
from probfat._text import as_table
from probfat.cli.commands.spectrum import repeat_cells, repeats_heading
from probfat.cli.options import fit_argument, format_option, overwrite_option, pairs_option, query
from probfat.cli.options.spec import Command, spec_flags
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit, query_text
from probfat.errors import ProbfatWarning, caveats_in, warn

_SAID_ELSEWHERE = ("fleet", "parts_per_build")


def _text(answer: Any) -> str:
    from probfat.report.part_tables import tables, which

    rows = [{key: value for key, value in row.items() if key not in _SAID_ELSEWHERE} for row in answer.rows()]
    if length := answer.attrs.get("repeat_cycles"):
        blocks = [query_text(repeats_heading(rows[0], length), [repeat_cells(row, length) for row in rows])]
    else:
        blocks = [query_text("Life in cycles", rows)]
    for inputs, own in zip(answer.varying(), answer.breakdowns, strict=True):
        blocks += [f"{title}{which(inputs)}\n{as_table(table)}" for title, table in tables(answer, own)]
    return "\n\n".join(blocks)


@click.command(cls=Command)
@fit_argument
@click.option("--field", type=click.Path(), help="Elements with their volumes and stresses: a table, VTU or XDMF.")
@click.option("--history", type=click.Path(), help="A time series of the load, which is taken to repeat.")
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Multiplies the field and the history (default 1). Without them, the load itself. May repeat.",
)
@click.option("--kt", type=float, help="A notch's stress concentration factor, where there is no field.")
@click.option("--fleet", type=int, metavar="N", help="Make --survival the chance that none of N parts fails.")
@click.option("--parts-per-build", type=int, metavar="N", help="How many parts of the fleet share a build.")
@query.survival_option(0.9)
@query.confidence_option
@click.option(
    "--stressed-size",
    type=float,
    help="A specimen's stressed volume or area, in the field's unit, if the fitted table does not give it.",
)
@click.option(
    "--size-effect",
    metavar="VALUE|LOW:HIGH",
    help="1 is the weakest link, and 0 the hot spot alone.  [default: as fitted, or else 0.15:1.5]",
)
@query.damage_sum_option("0.15:1 under a history")
@query.rule_option()
@pairs_option("--region", "LABEL=CONDITION", "The fit's condition for a label in the field, as in 2=machined.")
@query.population_options
@click.option("--risk", type=click.Path(), help="Write each element's share of the risk to this CSV or VTU file.")
@click.option("--report", type=click.Path(), help="Write a page with the figures to this HTML file.")
@overwrite_option
@query.unconverged_option
@pairs_option("--column", "ROLE=HEADER", "The header of the volume, area, stress, sxx, condition, history or time.")
@spec_flags("table", only=("sheet", "decimal", "encoding"))
@format_option
def part(path: str, fmt: str, at: dict[str, list[str]], load: tuple[float, ...], **options: Any) -> None:
    """Give the allowable life of a part, from its stress field, load history and fleet.

    Each option works alone or with the others. The result is a ladder from the specimen's allowable to the part's, with
    the hot spots and the loads that do the damage. The load must be proportional: one field, scaled by one history.

    \b
      probfat part fit.nc --field bracket.csv --history flight.csv --fleet 400 --parts-per-build 20
    """
    report, risk, inputs = options.pop("report"), options["risk"], (path, options["field"], options["history"])
    if risk:
        Output(risk, "map of risk", options["overwrite"], inputs=inputs)
    if report:
        report = Output(report, "report on a part", options["overwrite"], suffixes=PAGES, inputs=inputs)
    from probfat.api.parts import part_answer

    fit = open_fit(path).assuming(**query.assumptions(options))
    with warnings.catch_warnings(record=True) as caught:  # the page repeats them
        warnings.simplefilter("always", ProbfatWarning)
        answer = part_answer(fit, load=list(load) or None, at=query.single_values(at), **options)
    warn(*caveats_in(caught))
    tell_notices(answer.notices)
    rows = answer.rows()
    document = [row | own.tables() for row, own in zip(rows, answer.breakdowns, strict=True)]
    emit(fmt, rows, document=document, text=_text(answer))
    if report:
        from probfat.report.page.part import write_part_report

        write_part_report(fit, answer, caveats_in(caught), report)
    for saved in filter(None, (risk, report)):
        tell(f"Saved {saved}")
