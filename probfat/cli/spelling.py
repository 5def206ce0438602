"""Settings as the command line spells them."""

import os
import re
import shlex
import subprocess
from typing import Any

import click

from probfat.settings import Placeholder, Setting, respell

# Where a flag or a command is not simply the Python name with hyphens.
_FLAGS = {"priors": "--prior", "terms": "--term", "covariates": "--covariate", "candidates": "--candidate"}
_FLAGS["executor"] = "--scheduler"
_COMMANDS = {"read_tests": "inspect", "spectrum_life": "spectrum", "to_pylife": "export", "write_report": "report"}
_COMMANDS |= {"save": "fit -o FIT.nc", "priors": "summary --priors", "write_design_curve": "design-curve"}
_PARTED_BY_COMMAS = ("effects", "scatter")


def flag_of(name: str) -> str:
    """The flag of a keyword."""
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")


def quoted(word: str) -> str:
    """One argument, which stays one and stays text in a POSIX shell and, wherever it can, in cmd.exe too."""
    if re.fullmatch(r"([\w@+=:,./-]|!=)+", word):
        return word
    if not re.search(r'["$`\\%\n]|!(?!=)', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ":".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _flag_here(name: str) -> str:
    """As the running command has it, if it has it."""
    context = click.get_current_context(silent=True)
    for parameter in context.command.params if context else ():
        if parameter.name == name and isinstance(parameter, click.Option):
            return next(flag for flag in parameter.opts if flag.startswith("--"))
    return flag_of(name)


def as_flag(named: Setting) -> str:
    if named.is_function:
        function = named.name.rpartition(".")[2]
        return f"probfat {_COMMANDS.get(function, function.replace('_', '-'))}"
    flag, value = _flag_here(named.name), named.value
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag.removeprefix('--')}"
    if isinstance(value, dict):
        words = [f"{key}={_text(entry)}" for key, entries in value.items() for entry in _listed(entries)]
    elif named.name in _PARTED_BY_COMMAS:
        words = [",".join(_listed(value))]
    else:
        words = [entry if isinstance(entry, Placeholder) else _text(entry) for entry in _listed(value)]
    return " ".join(f"{flag} {quoted(word)}" for word in words)


def with_flags(message: str) -> str:
    """A message, with each setting that it names as a flag."""
    return respell(message, as_flag)
