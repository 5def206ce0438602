"""`probfat part`."""

from contextlib import suppress
from typing import Any

import click

from probfat._files import PAGES, Output
from probfat._text import as_table
from probfat.cli.commands._part_defects import defect_options, with_defects
from probfat.cli.commands.spectrum import life_text
from probfat.cli.options import fit_argument, format_option, overwrite_option, pairs_option, query
from probfat.cli.options.spec import Command, spec_flags
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit
from probfat.cli.spelling import with_flags
from probfat.notices import held_back

_SAID_ELSEWHERE = (  # keys, by how they start
    *("fleet", "parts_per_build", "verdict", "required_", "load_factor", "margin", "scatter_factor"),
    *("estimate_without", "allowable_without", "effective_draws", "in_service"),
)


def _of_life(row: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if not key.startswith(_SAID_ELSEWHERE)}


def _text(answer: Any) -> str:
    from probfat.report.part_tables import findings, remedies, tables, which

    cells = list(zip(answer.rows(), answer.varying(), answer.breakdowns, strict=True))
    blocks = ["\n".join(findings(answer.part, row, inputs)) for row, inputs, _ in cells]
    blocks.append(life_text([_of_life(row) for row in answer.rows()], answer.attrs["repeat_cycles"]))
    for _, inputs, breakdown in cells:
        for title, table in (*tables(answer, breakdown), *remedies(answer.part, breakdown, with_flags)):
            blocks.append(f"{title}{which(inputs)}\n{as_table(table)}")
    return "\n\n".join(filter(None, blocks))


def _document(row: dict[str, Any], breakdown: Any) -> dict[str, Any]:
    document = row | breakdown.tables()
    if breakdown.doubts:
        document["doubts"] = [doubt | {"remedy": with_flags(doubt["remedy"])} for doubt in breakdown.doubts]
    return dict(document)


def _number_or_name(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


@click.command(cls=Command)
@fit_argument
@click.option(
    "--field",
    type=click.Path(),
    multiple=True,
    help="A solver's result, or a table of elements with their sizes and stresses. May repeat, for more load cases.",
)
@click.option("--history", type=click.Path(), help="A time series of the loads, which is taken to repeat.")
@click.option(
    "--channel",
    multiple=True,
    metavar="NAME|NUMBER",
    help="The column of the history for each load case, in their order; or 'constant', or a number, for a preload.",
)
@click.option(
    "--load",
    type=float,
    multiple=True,
    help="Multiplies the field and the history (default 1). Without them, the load itself. May repeat.",
)
@click.option("--cycles", type=float, metavar="N", help="The required life. Exit with 1 if the part falls short.")
@click.option("--repeats", type=float, metavar="N", help="The same, in repeats of the history.")
@click.option("--experience", type=click.Path(), help="A table of full-scale tests and service of this part.")
@click.option(
    "--test-load", type=float, metavar="MULTIPLE", help="The overload of tests to show the required life.  [default: 1]"
)
@click.option("--kt", type=float, help="A notch's stress concentration factor, where there is no field.")
@click.option(
    "--notch-size",
    metavar="VALUE|LOW:HIGH",
    help="The material near the notch's peak stress, as a multiple of a specimen's.  [default: 1:10000]",
)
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
@click.option(
    "--shear-ratio", metavar="VALUE|LOW:HIGH", help="The strength in torsion over that in tension.  [default: 0.5:1]"
)
@query.damage_sum_option("0.15:1 under a history")
@query.rule_option()
@pairs_option("--region", "LABEL=CONDITION", "The fit's condition for a label in the field, as in 2=machined.")
@click.option("--set", "sets", multiple=True, metavar="NAME", help="A set of the mesh that is a region. May repeat.")
@click.option("--length-unit", metavar="UNIT", help="That of the field, such as mm, m or in. A mesh needs it.")
@click.option("--stress-unit", metavar="UNIT", help="That of the field, such as MPa or Pa.  [default: the fit's]")
@click.option("--symmetry", type=int, metavar="N", help="How many copies of the model make the part: 2 for a half.")
@click.option("--skin", is_flag=True, help="Take the mesh's free faces, for failures from the surface.")
@click.option("--component-order", metavar="ORDER", help="That of unnamed components, as in xx,yy,zz,xy,xz,yz.")
@click.option("--step", type=int, multiple=True, metavar="N", help="A step to read, counted from 1. May repeat.")
@query.population_options
@click.option("--risk", type=click.Path(), help="Write each element's share of the risk to this CSV or VTU file.")
@defect_options
@click.option("--report", type=click.Path(), help="Write a page with the figures to this HTML file.")
@overwrite_option
@query.unconverged_option
@pairs_option(
    "--column",
    "ROLE=HEADER",
    "The header of the volume, area, stress, sxx, condition, history or time. title=TEXT overrules a file's title.",
)
@spec_flags("table", only=("sheet", "decimal", "encoding"))
@format_option
def part(path: str, fmt: str, at: dict[str, list[str]], report: Any, **options: Any) -> None:
    """Give the allowable life of a part, from its stress field, load history and fleet.

    Each option works alone or with the others. The result is a ladder from the specimen's allowable to the part's, with
    the hot spots and the loads that do the damage. Loads that act out of step each have a load case and a channel.

    \b
      probfat part fit.nc --field plate.csv --history force.csv --fleet 400 --parts-per-build 20
      probfat part fit.nc --field lug.frd --length-unit mm --history flight.csv --channel Fx --channel Fy
    """
    inputs = (path, *options["field"], options["history"], options["experience"])
    limits, indications = options.pop("defect_limits"), options.pop("indications")
    inputs += (indications, *options["scan"])
    if limits:
        Output(limits, "map of defect limits", options["overwrite"], inputs=inputs)
    if options["risk"]:
        Output(options["risk"], "map of risk", options["overwrite"], inputs=inputs)
    if report:
        report = Output(report, "report on a part", options["overwrite"], suffixes=PAGES, inputs=inputs)
    from probfat.api.part_defects import part_defects
    from probfat.api.parts import part_answer

    fit = open_fit(path).assuming(**query.assumptions(options))
    options["field"] = list(options["field"]) or None
    options["load"] = list(options["load"]) or None
    options["channel"] = [_number_or_name(text) for text in options["channel"]]
    with held_back() as arisen:  # the page repeats them
        answer = part_answer(fit, at=query.single_values(at), **options)
        levels = options["survival"], options["confidence"]
        defects = part_defects(
            fit, answer.part_for_defects(), *levels, query.single_values(at), limits, indications, options["overwrite"]
        )
    notices = [*arisen, *answer.notices, *defects.notices]
    rows = [row | defects.of_part() for row in answer.rows()]
    if fmt != "table":  # which keep the notices; a person reads the number first
        tell_notices(notices)
    document = [_document(row, breakdown) for row, breakdown in zip(rows, answer.breakdowns, strict=True)]
    emit(fmt, rows, document=[row | defects.tables() for row in document], text=with_defects(_text(answer), defects))
    tell_notices(notices)
    if report:
        from probfat.report.page.part import write_part_report

        write_part_report(fit, answer, notices, report, path, defects)
    for saved in filter(None, (options["risk"], limits, report)):
        tell(f"Saved {saved}")
    if answer.falls_short or defects.failed:
        click.get_current_context().exit(1)
