"""All that a result can say beside its numbers.

Each kind of notice is a function in a module of this folder, which puts its facts into words. Code that works with
numbers calls one and returns the `Notice`; it writes no sentence and issues no warning itself. The functions that
users call issue the warnings, with `warn`.
"""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import wraps
from typing import Any, Literal, ParamSpec, Self

from probfat._text import plain
from probfat.errors import ProbfatWarning
from probfat.settings import Setting, settings_in

Facts = ParamSpec("Facts")
# A warning is for what no number can hold, and says what to do. A note says what was done or assumed for these data.
# A detail restates a default or lists what was not needed: files and pages keep it, and the terminal leaves it out.
Level = Literal["warning", "note", "detail"]
KINDS: dict[str, Level] = {}


class Notice(str):
    """A sentence beside a result, which a program can know by its kind whatever its wording.

    Attributes
    ----------
    kind : str
        What it is about, such as "capped".
    level : {"warning", "note", "detail"}
        Whoever signs the result should read a warning. A note says what was assumed for these data, and a detail
        restates a default.
    facts : dict
        The numbers and names in the sentence.
    """

    kind: str
    level: Level
    facts: dict[str, Any]

    def __new__(cls, text: str, kind: str, level: Level, facts: Mapping[str, Any] | None = None) -> Self:
        notice = super().__new__(cls, text)
        notice.kind, notice.level, notice.facts = kind, level, dict(facts or {})
        return notice

    def __getnewargs__(self) -> tuple[str, str, Level]:  # type: ignore[override]
        return str(self), self.kind, self.level

    @property
    def settings(self) -> list[Setting]:
        """The settings that would settle it."""
        return settings_in(self)

    def about(self, subject: str) -> "Notice":
        """The same notice, as one of several fits or files gave it."""
        return Notice(f"{subject}: {self}", self.kind, self.level, self.facts)

    def to_json(self) -> dict[str, Any]:
        settings = [asdict(named) for named in self.settings]
        return {"kind": self.kind, "level": self.level, "text": str(self), "facts": self.facts, "settings": settings}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        return cls(saved["text"], saved["kind"], saved["level"], saved.get("facts"))


def kind(name: str, level: Level) -> Callable[[Callable[Facts, str]], Callable[Facts, Notice]]:
    """Enter a wording in the table of kinds. Its arguments are the facts: plain numbers, text and lists of them.

    Several wordings may share a kind. Users' programs know a warning by its kind, so a released one keeps its name.
    """
    if KINDS.setdefault(name, level) != level:
        raise ValueError(f"The kind {name!r} is already a {KINDS[name]}.")

    def enter(words: Callable[Facts, str]) -> Callable[Facts, Notice]:
        signature = inspect.signature(words)

        @wraps(words)
        def notice(*arguments: Facts.args, **keywords: Facts.kwargs) -> Notice:
            facts = signature.bind(*arguments, **keywords).arguments
            return Notice(words(*arguments, **keywords), name, level, plain(facts))

        return notice

    return enter


def distinct(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each once, in their order."""
    return tuple(dict.fromkeys(notices))


def warnings_in(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return distinct(notice for notice in notices if notice.level == "warning")


def notes_in(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The notes and the details."""
    return distinct(notice for notice in notices if notice.level != "warning")


def warn(*notices: Notice) -> None:
    """Issue the warnings among these, attributed to the line outside probfat that led to them."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "probfat":
        frame, depth = frame.f_back, depth + 1
    for notice in warnings_in(notices):
        warnings.warn(ProbfatWarning(notice), stacklevel=depth)


@contextmanager
def held_back() -> Iterator[list[Notice]]:
    """Keep the block's warnings from the user. The list holds them once the block has ended."""
    held: list[Notice] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProbfatWarning)
        yield held
    held += distinct(entry.message.args[0] for entry in caught if isinstance(entry.message, ProbfatWarning))
