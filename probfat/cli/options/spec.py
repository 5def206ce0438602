"""Flags made from the fields of a spec, which declare each option once.

The spec is slow to import, so a command makes its flags only when it is run or asked for help.
"""

from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

import click

from probfat.cli.options import Decorator, pairs_option
from probfat.cli.spelling import flag_of

_METAVARS = {
    "column": "ROLE=HEADER",
    "where": "COLUMN=VALUE",
    "status": "WORD=MEANING",
    "priors": "NAME=LOW:HIGH",
    "by": "COLUMN|none",
    "effects": "none|COLUMN,...",
    "scatter": "constant|load,location",
    "runout_at": "CYCLES",
    "keep_row": "ROW",
    "replicates": "HEADER",
    "reference": "CONDITION",
    **dict.fromkeys(["curve", "distribution", "terms", "sheet", "encoding"], "NAME"),
    **dict.fromkeys(["fill_down", "modes", "roughness", "covariates"], "COLUMN"),
    **dict.fromkeys(["worst_of", "slope_by", "scatter_by"], "COLUMN"),
    "bends": "COLUMN=VALUE",
    "interactions": "COLUMN*COLUMN",
    **dict.fromkeys(["surfaces", "size_prior", "screening", "earlier"], "FILE"),
    "earlier_by": "COLUMN",
}


def _flag(name: str, field: Any, repeats: bool) -> Decorator:
    from probfat.model.spec import nested_types

    flag, metavar, types = flag_of(name), _METAVARS.get(name), [*nested_types(field.annotation)]
    origins, text = [get_origin(inner) for inner in types], field.description
    if origins[0] is dict:
        return pairs_option(flag, str(metavar), text, name=name, many=list in origins, unnamed=name == "status")
    if bool in types:
        return click.option(flag, name, is_flag=True, help=text)
    kind: Any = float if float in types else int if int in types else str
    if Literal in origins and tuple not in origins:
        kind = click.Choice(get_args(types[origins.index(Literal)]))
    if multiple := repeats or tuple in origins:
        text += " May repeat."
    if field.default not in (None, ()):
        text += f" [default: {field.default}]"
    return click.option(flag, name, type=kind, multiple=multiple, metavar=metavar, help=text)


class _Pending(click.Option):
    """Stands for flags that have not been made yet."""

    make: Callable[[], list[Decorator]]


class Command(click.Command):
    """A command that may have flags from `spec_flags`."""

    @property
    def params(self) -> list[click.Parameter]:
        while pending := next((param for param in self._params if isinstance(param, _Pending)), None):
            made, place = click.Command(None), self._params.index(pending)
            for flag in pending.make():
                flag(made)
            self._params[place : place + 1] = made.params
        return self._params

    @params.setter
    def params(self, params: list[click.Parameter]) -> None:
        self._params = params

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The command's own options first, and then those of the spec by their job."""
        from probfat.model.spec import OPTION_SECTIONS

        titles = {flag_of(name): title for title, names in OPTION_SECTIONS.items() for name in names}
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *OPTION_SECTIONS)}
        for param in self.get_params(ctx):
            if record := param.get_help_record(ctx):
                sections[titles.get(param.opts[0], "Options")].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def spec_flags(group: str, *, only: tuple[str, ...] = (), repeated: tuple[str, ...] = ()) -> Decorator:
    """A flag for each option in one of `OPTION_GROUPS`, or for `only` those. The `repeated` may be given often."""

    def make() -> list[Decorator]:
        from probfat.model.spec import OPTION_GROUPS

        fields = OPTION_GROUPS[group]
        return [_flag(name, fields[name], name in repeated) for name in only or fields]

    def apply(function: Any) -> Any:
        click.option("--pending", cls=_Pending)(function).__click_params__[-1].make = make
        return function

    return apply


def prior_of(name: str, text: str, flag: str = "--prior") -> float | tuple[float, float]:
    """VALUE or LOW:HIGH."""
    try:
        low, *high = (float(end) for end in text.split(":", 1))
    except ValueError:
        raise click.BadParameter(f"write {name}=VALUE or {name}=LOW:HIGH, not {text!r}.", param_hint=flag) from None
    return (low, high[0]) if high else low


def spec_options(given: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as the keywords of a spec."""
    options = {
        name: value for name, value in given.items() if not (value is None or value is False or value in ((), {}))
    }
    if "priors" in options:
        options["priors"] = {name: prior_of(name, text) for name, text in options["priors"].items()}
    return options


table_options = spec_flags("table")
tests_options = spec_flags("tests")
