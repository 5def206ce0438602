"""`probfat spectrum`."""

from typing import Any

import click

from probfat._text import Row, number, supported
from probfat.cli.options import fit_argument, format_option, query
from probfat.cli.options.spec import Command, table_options
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import open_fit, query_text


def repeat_cells(row: Row, repeat_cycles: float) -> Row:
    """A row with its repeats rounded, and without what `repeats_heading` says."""
    repeats = {
        "estimate_repeats": number(row["estimate_repeats"], 3),
        "allowable_repeats": supported(row["allowable_repeats"], row["allowable_mcse"] / repeat_cycles),
    }
    return {key: value for key, value in row.items() if key not in ("damage_sum", "rule")} | repeats


def repeats_heading(row: Row, repeat_cycles: float) -> str:
    damage_sum = str(row["damage_sum"]).removesuffix(".0").replace(":", " to ")
    return (
        f"Life in cycles, and in repeats of {repeat_cycles:,.10g} cycles, to a damage sum of {damage_sum} "
        f"(rule {row['rule']})"
    )


@click.command(cls=Command)
@fit_argument
@click.argument("table", type=click.Path())
@query.survival_option(0.9)
@query.confidence_option
@query.damage_sum_option("1")
@query.rule_option(default="elementary")
@query.population_options
@query.unconverged_option
@table_options
@format_option
def spectrum(path: str, table: str, fmt: str, at: dict[str, list[str]], damage_sum: str | None, **options: Any) -> None:
    """Give the allowable life under a repeated block spectrum, by Miner's rule.

    TABLE has a row for each block: its load, its count of cycles and, optionally, its stress ratio or its mean. For a
    load history, see `probfat rainflow` and `probfat part`.
    """
    from probfat.api.parts import spectrum_answer
    from probfat.prediction.spectrum.blocks import read_blocks
    from probfat.tables.options import TableOptions

    fit = open_fit(path).assuming(**query.assumptions(options))
    blocks = read_blocks(table, fit.model, **{name: options.pop(name) for name in TableOptions.model_fields})
    damage = 1.0 if damage_sum is None else damage_sum
    result = spectrum_answer(fit, blocks, at=query.single_values(at), damage_sum=damage, **options)
    rows, length = result.rows(), result.attrs["repeat_cycles"]
    tell_notices(result.notices)
    emit(fmt, rows, text=query_text(repeats_heading(rows[0], length), [repeat_cells(row, length) for row in rows]))
