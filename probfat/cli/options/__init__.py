"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


def bundle(*options: Decorator) -> Decorator:
    """Several options as one decorator."""

    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def pairs_option(
    flag: str, metavar: str, help: str, *, name: str | None = None, many: bool = False, unnamed: bool = False
) -> Decorator:
    """A repeatable NAME=VALUE option, as a dict. With `many`, each name maps to a list of its values."""

    def parse(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
        pairs: dict[str, list[str]] = {}
        for item in given:
            name, sign, value = item.partition("=")
            if not sign or not (name.strip() or unnamed):
                raise click.BadParameter(f"write {item!r} as {metavar}.")
            pairs.setdefault(name.strip(), []).append(value.strip())
        if many:
            return pairs
        chosen: dict[str, Any] = {}
        for name, values in pairs.items():
            if len(set(values)) == 1:
                chosen[name] = values[0]
            elif (flag, name) == ("--column", "ignore"):
                chosen[name] = values
            else:
                raise click.BadParameter(f"{name} is given two values. Keep one.")
        return chosen

    return click.option(
        flag, *([name] if name else []), multiple=True, metavar=metavar, callback=parse, help=f"{help} May repeat."
    )


without_option = click.option(
    "--without",
    multiple=True,
    metavar="MODE",
    help="For a fit with --modes: answer for parts that cannot fail in this way. May repeat.",
)
format_option = click.option(
    "--format",
    "fmt",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="How to print the result.",
)

overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace a file that is not probfat's own earlier output of the same kind."
)
fit_argument = click.argument("path", metavar="FIT", type=click.Path())
