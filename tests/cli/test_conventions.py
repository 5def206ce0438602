"""What holds for every command: repeated options, exit codes, and how a remedy is spelt."""

import shlex

import click
import pytest

from probfat.cli import main
from probfat.cli.spelling import quoted, with_flags
from probfat.settings import Setting, in_words, setting, settings_in


@pytest.mark.parametrize("name", main.commands)
def test_no_repeated_option_is_dropped(run, name):
    single = [
        option
        for option in main.commands[name].params
        if isinstance(option, click.Option) and not (option.multiple or option.is_flag)
    ]
    assert single
    for option in single:
        result = run(name, option.opts[0], *["1"] * option.nargs, option.opts[-1], *["2"] * option.nargs)
        assert (result.exit_code, "is given 2 times" in result.stderr) == (2, True), option.opts


@pytest.mark.parametrize(("fault", "code"), [(KeyboardInterrupt, 130), (MemoryError, 2)])
def test_only_a_verdict_exits_with_1(run, monkeypatch, fault, code):
    def fail(**_):
        raise fault

    monkeypatch.setattr(main.commands["examples"], "callback", fail)
    assert run("examples").exit_code == code


@pytest.mark.parametrize(
    ("python", "flags", "words"),
    [
        ("`allow_unconverged=True`", "--allow-unconverged", "“allow unconverged”"),
        ("`runout_at=1e7`", "--runout-at 10000000", "“runout at: 10,000,000”"),
        ('`column={"load": HEADER}`', "--column load=HEADER", "“column: load = header”"),
        ('`priors={"slope": (3, 12)}`', "--prior slope=3:12", "“priors: slope = 3 to 12”"),
        ('`effects=["build", "lab"]`', "--effects build,lab", "“effects: build, lab”"),
        ('`by=["a", "Lab site"]`', '--by a --by "Lab site"', "“by: a, Lab site”"),
        ("`read_tests()`", "probfat inspect", "probfat’s “read tests”"),
        ("a label '`odd`'", "a label '`odd`'", "a label '`odd`'"),
    ],
)
def test_each_face_spells_a_setting_its_own_way(python, flags, words):
    assert (with_flags(python), in_words(python)) == (flags, words)


@pytest.mark.parametrize("label", ["$(rm x)", "a`b`", 'say "x"', "it's", "50%", "a\\b", "é 1"])
def test_a_users_text_stays_one_value(label):
    assert settings_in(f"Give {setting('modes', label)}.") == [Setting("modes", label)]
    assert shlex.split(with_flags(setting("modes", label))) == ["--modes", label]
    assert not quoted(label).startswith('"') or not set(label) & set("$`")
