"""A refusal or a warning as a question, whose choices are the settings that it names."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

from probfat.app.columns import role_words, with_role
from probfat.app.entries import Entry, Settings, as_typed, read_number
from probfat.errors import InputError
from probfat.settings import Placeholder, Setting, in_words, respell, setting, settings_in
from probfat.tables.cells import listed

_OF_HEADERS = ("HEADER", "COLUMN")
_WHOLE_LISTS = ("keep_row", "covariates", "fill_down")  # an answer adds to these
_OUTCOMES = {"failure": "a failure", "runout": "a run-out", "skip": "a row to leave out"}
_WORDS = {
    "all_failed": "Every specimen failed",
    "trust_outcomes": "The run-out flags are right",
    "skip_unusable": "Judge without the witnesses that cannot be used",
    "runout_at": "Tests were stopped at this many cycles",
}


@dataclass(frozen=True)
class Blank:
    """What the user fills in: from a list if it has `options`."""

    label: str
    options: Sequence[str] = ()
    value: str = ""


@dataclass(frozen=True)
class Choice:
    letter: str
    mention: str  # the setting, as messages spell it
    words: str
    blanks: list[Blank]


@dataclass(frozen=True)
class Question:
    """It is answered by one of its `choices`, or by filling in its `entries`."""

    text: str
    choices: list[Choice]
    entries: list[Entry]


def _map_leaves(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {change(key): _map_leaves(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_map_leaves(item, change) for item in value)
    return change(value)


def _quoted(value: Any) -> str:
    return ", ".join("…" if isinstance(item, Placeholder) else f"“{item}”" for item in listed(value))


def _column_words(key: str, headers: Any) -> str:
    if not headers:
        return f"No column holds the {role_words(key)}"
    if key == "ignore":
        return f"Set {_quoted(headers)} aside"
    column = "This column" if isinstance(headers, Placeholder) else _quoted(headers)
    if key in ("failed", "runout"):
        return f"{column} holds the outcome: {role_words(key)}"
    return f"{column} holds the {role_words(key)}"


def _filter_words(key: str, labels: Any) -> str:
    verb = "Leave out" if key.endswith("!") else "Keep only"
    return f"{verb} the rows whose {key.rstrip('!')} is {_quoted(labels)}"


def setting_words(name: str, value: Any) -> str:
    """A setting as a sentence."""
    match name, value:
        case "column", dict():
            return ". ".join(_column_words(key, headers) for key, headers in value.items())
        case "status", dict():
            return ", ".join(f"“{word}” is {_OUTCOMES.get(meaning, meaning)}" for word, meaning in value.items())
        case "where", dict():
            return ". ".join(_filter_words(key, labels) for key, labels in value.items())
        case "keep_row", _:
            return f"Keep as a test: row {', '.join(map(str, listed(value)))}"
        case "sheet", _:
            return f"{'Join the sheets' if isinstance(value, list) else 'Read the sheet'} {_quoted(value)}"
        case "replicates", _:
            return f"Each of {_quoted(value)} holds lives"
    if name in _WORDS:
        return _WORDS[name] + ("" if value is True or isinstance(value, Placeholder) else f": {value:,.10g}")
    words = in_words(setting(name, value)).strip("“”")
    return words[:1].upper() + words[1:]


def _choice(letter: str, named: Setting, headers: Sequence[str], is_example: bool) -> Choice:
    if isinstance(named.value, int | float) and not isinstance(named.value, bool):
        # A number is open to change. An example is not filled in, or it would be taken with one click.
        blank = Placeholder("NUMBER")
        words = setting_words(named.name, blank).removesuffix(": number")
        shown = "" if is_example else as_typed(named.value)
        return Choice(letter, setting(named.name, blank), words, [Blank("number", value=shown)])
    blanks: list[Blank] = []

    def note_blank(leaf: Any) -> Any:
        if isinstance(leaf, Placeholder):
            blanks.append(Blank(leaf.lower().replace("_", " "), headers if leaf in _OF_HEADERS else ()))
        return leaf

    _map_leaves(named.value, note_blank)
    return Choice(letter, setting(named.name, named.value), setting_words(named.name, named.value), blanks)


def _is_example(named: Setting, message: str) -> bool:
    return f"as in `{named.name}=" in message.replace("such as", "as in")


def _entries_asked(message: str, allowed: Collection[str], entries: Sequence[Entry]) -> list[Entry]:
    """The page's own entries, where the message leaves a value open and they cover all that it offers."""
    by_name = {entry.name: entry for entry in entries}
    named = [one for one in settings_in(message) if one.name in allowed and not one.is_function]
    if any(one.value is not None and one.name not in by_name for one in named):
        return []
    named = [one for one in named if one.name in by_name]
    if not any(one.value is None or (isinstance(one.value, str) and _is_example(one, message)) for one in named):
        return []
    return [by_name[name] for name in dict.fromkeys(one.name for one in named)]


def as_question(
    message: str, allowed: Collection[str], headers: Sequence[str] = (), entries: Sequence[Entry] = ()
) -> Question:
    """Each setting that this page can take becomes a lettered choice, and any other is put into words."""
    if asked := _entries_asked(message, allowed, entries):
        return Question(in_words(message), [], asked)
    choices: dict[str, Choice] = {}
    sheets = []

    def offer(named: Setting) -> str:
        if named.is_function:
            return f"`{named.name}()`"
        if named.value is None:
            return f"`{named.name}`"
        mention = setting(named.name, named.value)
        if named.name not in allowed or len(choices) >= len(ascii_uppercase) - 1:
            return mention
        if mention not in choices:
            choices[mention] = _choice(ascii_uppercase[len(choices)], named, headers, _is_example(named, message))
            if named.name == "sheet" and isinstance(named.value, str) and not choices[mention].blanks:
                sheets.append(named.value)
        return f"choice {choices[mention].letter}"

    text = in_words(respell(message, offer))
    if len(sheets) > 1:
        choices["all sheets"] = _choice(ascii_uppercase[len(choices)], Setting("sheet", sheets), headers, False)
    return Question(text, list(choices.values()), [])


def _filled(named: Setting, typed: list[str]) -> Any:
    def fill(leaf: Any) -> Any:
        if not isinstance(leaf, Placeholder):
            return leaf
        if not typed or not (text := typed.pop(0)).strip():
            raise InputError("Fill in the blank beside your choice.")
        if leaf == "NUMBER" or named.name == "priors":
            return read_number(text, "Your answer", is_count=named.name in ("runout_at", "cycles", "fleet"))
        return text

    value = _map_leaves(named.value, fill)
    return ":".join(map(str, value)) if isinstance(value, tuple) else value


def with_answer(settings: Settings, form: Mapping[str, str]) -> Settings:
    """The settings, with the choice that was made in a question's form."""
    letter = form.get("choice", "")
    offered = settings_in(form.get(f"offer-{letter}", ""))
    if not offered:
        raise InputError("Pick one of the choices first.")
    name = offered[0].name
    value = _filled(offered[0], [text for key, text in form.items() if key.startswith(f"blank-{letter}-")])
    if name == "column":
        for key, headers in value.items():
            settings = with_role(settings, key, headers)
        return settings
    if isinstance(value, dict):
        earlier = settings.get(name, {})
        for key in value.keys() & earlier.keys():
            if name == "where" and key.endswith("!"):  # rows that were left out stay out
                value[key] = list(dict.fromkeys([*listed(earlier[key]), *listed(value[key])]))
        return settings | {name: earlier | value}
    if name in _WHOLE_LISTS:
        value = list(dict.fromkeys([*listed(settings.get(name)), *listed(value)]))
    return settings | {name: value}


def choices_made(settings: Settings, shown: Collection[str]) -> dict[str, str]:
    """In words, by the name that takes it back, each setting that has no entry of its own among the `shown`."""
    made: dict[str, str] = {}
    for name, value in settings.items():
        if isinstance(value, dict) and name not in shown:
            made |= {f"{name}.{key}": setting_words(name, {key: item}) for key, item in value.items()}
        else:
            made[name] = setting_words(name, value)
    return {name: words for name, words in made.items() if name not in shown}
