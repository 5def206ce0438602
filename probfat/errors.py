"""The errors and the warning that probfat raises on purpose."""

import warnings


class InputError(ValueError):
    """Bad input. The message names the cause and a remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A result was asked of a fit that did not converge; the command line exits with 3."""


class ProbfatWarning(UserWarning):
    """A caveat that whoever signs the result should read."""


def warn(*messages: str) -> None:
    """Issue each message as a ProbfatWarning, attributed to the caller's caller."""
    for message in messages:
        warnings.warn(message, ProbfatWarning, stacklevel=3)
