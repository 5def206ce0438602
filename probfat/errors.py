"""The errors and the warning that probfat raises on purpose."""

import sys
import warnings
from collections.abc import Sequence
from typing import Self


class InputError(ValueError):
    """Bad input. The message names the cause and a remedy; the command line exits with 2."""


class UnknownLabelError(InputError):
    """A query names a `label`, such as a condition or a build, that the fit does not have."""

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


class ConvergenceError(RuntimeError):
    """A result was asked of a fit that did not converge; the command line exits with 3."""


class Caveat(str):
    """The text of a warning, with a `kind` by which a program can know it whatever its wording."""

    kind: str
    level = "warning"

    def __new__(cls, kind: str, text: str) -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind = kind
        return caveat

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, str(self)


def kind_of(warning: str) -> str:
    """The kind of a caveat, or "other" for plain text."""
    return getattr(warning, "kind", "other")


class ProbfatWarning(UserWarning):
    """A caveat that whoever signs the result should read."""

    @property
    def kind(self) -> str:
        """A short name for what the warning is about, such as "capped", which stays when its wording changes."""
        return kind_of(self.args[0])


def warn(*messages: str) -> None:
    """Issue each message as a ProbfatWarning, attributed to the line outside probfat that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "probfat":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(ProbfatWarning(message), stacklevel=level)


def caveats_in(caught: Sequence[warnings.WarningMessage]) -> list[str]:
    """The distinct caveats among recorded warnings."""
    return list(dict.fromkeys(own.message.args[0] for own in caught if isinstance(own.message, ProbfatWarning)))
