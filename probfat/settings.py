"""How a message names the setting that would settle it.

A message spells a setting as Python does, between backticks: `runout_at`, `column={"load": HEADER}`, or a function
such as `compare()`. A bare name in capitals stands for what the user fills in, and a pair of numbers for a range. The
command line and the pages each give that text their own spelling, with `respell`.
"""

import ast
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

# Not straight after a quote, where the backticks are part of a user's own label.
_MENTION = re.compile(r"""(?<!['"])`([a-z_][\w.]*)(?:(\(\))|=([^`]+))?`""")


class Placeholder(str):
    """Stands for a value that the user must choose, such as HEADER."""


@dataclass(frozen=True)
class Setting:
    """A keyword, with the value to give it if the message says one; or a function to call."""

    name: str
    value: Any = None
    is_function: bool = False


def _source(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Placeholder):
        return str(value)
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("`", r"\x60")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_source(key)}: {_source(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_source, value))})"
    return f"{value:.10g}" if isinstance(value, float) else repr(value)


def setting(name: str, value: Any) -> str:
    """The mention of a setting whose value is known only at run time, and may be a user's own text."""
    return f"`{name}={_source(value)}`"


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Name():
            return Placeholder(node.id)
        case ast.Dict():
            return {_value(key): _value(item) for key, item in zip(node.keys, node.values, strict=True)}
        case ast.List():
            return [_value(item) for item in node.elts]
        case ast.Tuple():
            return tuple(_value(item) for item in node.elts)
    return ast.literal_eval(node)  # type: ignore[arg-type]


def _parse(mention: re.Match[str]) -> Setting | None:
    name, call, source = mention.groups()
    try:
        value = _value(ast.parse(source, mode="eval").body) if source else None
    except (SyntaxError, ValueError, TypeError):
        return None
    return Setting(name, value, bool(call))


def settings_in(text: str) -> list[Setting]:
    """Each setting that a message names, in its order."""
    return [parsed for mention in _MENTION.finditer(text) if (parsed := _parse(mention))]


def respell(text: str, spell: Callable[[Setting], str]) -> str:
    """The message, with each setting as `spell` writes it."""

    def replace(mention: re.Match[str]) -> str:
        parsed = _parse(mention)
        return spell(parsed) if parsed else mention.group()

    return _MENTION.sub(replace, text)


def _value_in_words(value: Any) -> str:
    if isinstance(value, Placeholder):
        return value.lower().replace("_", " ")
    if isinstance(value, dict):
        return ", ".join(f"{_value_in_words(key)} = {_value_in_words(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else ", ").join(map(_value_in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value) or "none"


def in_words(text: str) -> str:
    """The message for a page, whose reader types neither flags nor keywords."""

    def spell(named: Setting) -> str:
        name = named.name.rpartition(".")[2].replace("_", " ")
        if named.is_function:
            return f"probfat’s “{name}”"
        if named.value is None or named.value is True:
            return f"“{name}”"
        return f"“{name}: {_value_in_words(named.value)}”"

    return respell(text, spell)
