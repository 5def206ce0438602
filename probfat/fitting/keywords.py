"""The options of a fit as keywords, so that editors and `help` show them."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, Literal, TypeVar, get_args, get_origin

from probfat.model.spec import OPTION_SECTIONS, Options, nested_types

F = TypeVar("F", bound=Callable[..., Any])


def _type_words(annotation: Any) -> str:
    """What an option takes, as a docstring says it."""
    types = [*nested_types(annotation)]
    origins = [get_origin(kind) for kind in types]
    if origins[0] is dict:
        return "dict"
    one = next((kind.__name__ for kind in (bool, float, int) if kind in types), "str")
    if Literal in origins and tuple not in origins:
        return "{" + ", ".join(map(repr, get_args(types[origins.index(Literal)]))) + "}"
    return f"{one} or list" if tuple in origins else one


def shows_options(kind: type[Options]) -> Callable[[F], F]:
    """Add the fields of a spec to a function's signature, and describe each where its docstring has `{options}`."""

    def apply(function: F) -> F:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        order = [*(name for names in OPTION_SECTIONS.values() for name in names), *kind.model_fields]
        wanted = kind.model_fields.keys() - signature.parameters.keys()
        fields = {name: kind.model_fields[name] for name in order if name in wanted}
        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in fields]
        function.__signature__ = signature.replace(parameters=[*named, *added, rest])  # type: ignore[attr-defined]
        entries = []
        for name, field in fields.items():
            default = f"default {field.default!r}" if field.default else "optional"
            text = textwrap.fill(str(field.description), 100, break_on_hyphens=False)
            entries += [f"{name} : {_type_words(field.annotation)}, {default}", textwrap.indent(text, "    ")]
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n".join(entries))
        return function

    return apply
