"""The errors and the warning that probfat raises on purpose."""

import sys
import warnings


class InputError(ValueError):
    """Bad input. The message names the cause and a remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A result was asked of a fit that did not converge; the command line exits with 3."""


class ProbfatWarning(UserWarning):
    """A caveat that whoever signs the result should read."""


def warn(*messages: str) -> None:
    """Issue each message as a ProbfatWarning, attributed to the line outside probfat that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "probfat":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ProbfatWarning, stacklevel=level)
