"""What the commands that ask a saved fit a question have in common."""

from typing import Any

import click

from probfat.cli.options import bundle, format_option
from probfat.cli.options.query import (
    assumptions,
    confidence_option,
    population_options,
    single_values,
    unconverged_option,
)
from probfat.cli.output import emit, tell_notices
from probfat.cli.results import open_fit, query_text

query_options = bundle(confidence_option, population_options, unconverged_option, format_option)
cycles_option = click.option("--cycles", type=float, multiple=True, required=True, help="A life in cycles. May repeat.")


def load_option(required: bool = True) -> Any:
    help = "A load, in the fitted table's kind and unit. May repeat."
    return click.option("--load", type=float, multiple=True, required=required, help=help)


def print_answer(question: str, heading: str, path: str, fmt: str, at: dict[str, list[str]], **inputs: Any) -> None:
    fit = open_fit(path).assuming(**assumptions(inputs))
    inputs = {name: list(value) or None if isinstance(value, tuple) else value for name, value in inputs.items()}
    result = fit.ask(question, at=single_values(at), **inputs)
    rows = result.rows()
    tell_notices(result.notices)
    heading = heading.format(load=result.attrs["load"], units=result.attrs["units"] or "")
    emit(fmt, rows, text=query_text(heading, rows, probabilities=question == "survival"))
