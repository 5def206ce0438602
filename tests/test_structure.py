"""Rules for the source that no linter holds."""

import ast
import inspect
import re

import pytest

import probfat as pf
from probfat.cli import main
from probfat.cli.spelling import as_flag
from probfat.settings import Setting, settings_in
from tests.conftest import ROOT

SOURCES = {path.relative_to(ROOT / "probfat"): path.read_text() for path in sorted((ROOT / "probfat").rglob("*.py"))}
INNER = {path: text for path, text in SOURCES.items() if path.parts[0] not in ("cli", "app", "__main__.py")}


def test_only_the_faces_hold_flags():
    flags = [f"{path}: {flag}" for path, text in INNER.items() for flag in re.findall(r"(?<![\w-])--[a-z{]\S+", text)]
    assert not flags, "\n".join(flags)


def test_no_variable_has_a_name_that_says_nothing():
    vague = [
        f"{path}:{node.lineno}"
        for path, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if getattr(node, "id", getattr(node, "arg", None)) in ("own", "found")
    ]
    assert not vague, " ".join(vague)


def named_settings():
    """Those in the text of messages, and those made by `setting`."""
    for path, text in INNER.items():
        tree = ast.parse(text)
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield from ((path, named) for named in settings_in(node.value))
            is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "setting"
            if is_call and isinstance(node.args[0], ast.Constant):
                yield path, Setting(node.args[0].value)


@pytest.fixture(scope="module")
def keywords():
    owners = [pf, pf.measure, pf.classical, pf.plot, pf.Fit, pf.ExtremesFit, pf.Screening]
    functions = [getattr(owner, name) for owner in owners for name in dir(owner) if name[0] != "_"]
    return {name for one in functions if inspect.isfunction(one) for name in inspect.signature(one).parameters}


def test_each_setting_that_a_message_names_exists(keywords):
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    missing = set()
    for path, named in named_settings():
        words = as_flag(Setting(named.name, None, named.is_function)).split()
        exists = words[1] in main.commands if named.is_function else named.name in keywords or words[0] in flags
        if not exists:
            missing.add(f"{path}: {named.name}")
    assert not missing, "\n".join(sorted(missing))
