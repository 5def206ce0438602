"""`probfat spectrum`."""

from collections.abc import Sequence
from typing import Any

import click

from probfat._text import Row, number, supported
from probfat.cli.options import fit_argument, format_option, query
from probfat.cli.options.spec import Command, table_options
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import open_fit, query_text


def _repeat_cells(row: Row, repeat_cycles: float) -> Row:
    """A row with its repeats rounded, and without what `_repeats_heading` says."""
    repeats = {
        "estimate_repeats": number(row["estimate_repeats"], 3),
        "allowable_repeats": supported(row["allowable_repeats"], row["allowable_mcse"] / repeat_cycles),
    }
    return {key: value for key, value in row.items() if key not in ("damage_sum", "rule")} | repeats


def _repeats_heading(row: Row, repeat_cycles: float) -> str:
    damage_sum = str(row["damage_sum"]).removesuffix(".0").replace(":", " to ")
    return (
        f"Life in cycles, and in repeats of {repeat_cycles:,.10g} cycles, to a damage sum of {damage_sum} "
        f"(rule {row['rule']})"
    )


def life_text(rows: Sequence[Row], repeat_cycles: float | None) -> str:
    """The table of lives, in repeats too if the load has them."""
    if not repeat_cycles:
        return query_text("Life in cycles", rows)
    return query_text(_repeats_heading(rows[0], repeat_cycles), [_repeat_cells(row, repeat_cycles) for row in rows])


@click.command(cls=Command)
@fit_argument
@click.argument("table", type=click.Path())
@query.survival_option(0.9)
@query.confidence_option
@query.damage_sum_option("0.15:1")
@query.rule_option(default="elementary")
@query.population_options
@query.unconverged_option
@table_options
@format_option
def spectrum(path: str, table: str, fmt: str, at: dict[str, list[str]], **options: Any) -> None:
    """Give the allowable life under a repeated block spectrum, by Miner's rule.

    TABLE has a row for each block: its load, its count of cycles and, optionally, its stress ratio or its mean. For a
    load history, see `probfat rainflow` and `probfat part`.
    """
    from probfat.api.parts import spectrum_answer

    fit = open_fit(path).assuming(**query.assumptions(options))
    answer = spectrum_answer(fit, spectrum=table, at=query.single_values(at), **options)
    tell_notices(answer.notices)
    emit(fmt, answer.rows(), text=life_text(answer.rows(), answer.attrs["repeat_cycles"]))
