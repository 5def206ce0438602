"""Each page's numbers, against the command that the page gives."""

import shlex
from contextlib import chdir

import pytest

import probfat as pf
from probfat._text import number, supported
from probfat.cli.commands.app import command_line
from probfat.settings import in_words
from tests.app.pages import GOOD_AND_BAD, TABLE, repeated


def test_allowables_are_those_of_the_command_line(user, folder, saved, run):
    page = user.open("/allowables/qualified.nc")
    assert "What costs the most" in page.text and "twice the amplitude" in page.text
    typed = {"load": "400", "cycles": "250,000", "survival": "0.99", "confidence": "0.9", "at.condition": "as_built"}
    page = user.press(page, None, typed)
    life, strength = (repeated(run, folder, command)[0] for command in page.commands)
    assert (life["load"], strength["cycles"], life["survival"], life["confidence"]) == (400, 250_000, 0.99, 0.9)
    assert page.marked("allowable") == [supported(row["allowable"], row["allowable_mcse"]) for row in (life, strength)]
    assert f"{page.marked('allowable')[0]} cycles extrapolated" in page.text
    tested = repeated(run, folder, "probfat life qualified.nc --load 100 --survival 0.99 --at condition=as_built")[0]
    assert f" {supported(tested['allowable'], tested['allowable_mcse'])} " in page.text.partition("The curves")[2]
    both = user.press(page, None, {"at.condition": "", "cycles": ""})
    assert both.marked("which") == ["condition machined", "condition as_built"]
    assert both.marked("allowable")[1] == page.marked("allowable")[0]
    mistyped = user.press(page, None, {"load": "500.000"})
    assert "two ways" in mistyped.text and not mistyped.marked("allowable")


def test_verdicts_on_builds_are_those_of_the_command_line(user, folder, saved, run):
    page = user.add({"today.csv": GOOD_AND_BAD}, "/witnesses/qualified.nc", new="")
    verdicts = repeated(run, folder, page.commands[0])
    assert [(row["build"], row["accepted"]) for row in verdicts] == [("good", True), ("bad", False)]
    assert "Build good: accepted" in page.text and "Build bad: not accepted" in page.text
    assert all(f"Its life is {number(row['life_factor'], 2)} times" in page.text for row in verdicts)
    assert all(in_words(warning) in page.text for warning in pf.read_fit(saved).warnings)
    wrong = user.add({"photo.png": b"\x89PNG"}, page.address, new="")
    assert "photo.png is not a table" in wrong.text and "accepted" not in wrong.text


def test_what_was_said_of_one_sheet_of_witnesses_is_not_taken_for_the_next(user, saved):
    ambiguous = GOOD_AND_BAD.replace("runout", "Censor").replace("false", "0")
    page = user.press(user.add({"today.csv": ambiguous}, "/witnesses/qualified.nc", new=""), "answer", {"choice": "B"})
    assert "--column" in page.commands[0]
    page = user.add({"next.csv": GOOD_AND_BAD}, page.address, new="")
    assert page.commands == ["probfat accept qualified.nc next.csv"]


def test_the_design_curve_is_the_file_that_the_command_writes(user, folder, saved, run):
    typed = {"survival": "0.99", "at.condition": "as_built"}
    page = user.press(user.open("/downloads/qualified.nc"), None, typed)
    download = user.send(page, "curve", {"curve": "csv"})
    assert download.headers["Content-Disposition"].startswith("attachment")
    with chdir(folder):
        run(*shlex.split(page.commands[1].replace(".xlsx", ".csv"))[1:])
    assert download.data == (folder / "qualified-curve.csv").read_bytes()
    assert user.client.get("/fit/qualified.nc").data == saved.read_bytes()


def test_a_fit_that_did_not_converge_gives_no_numbers(user, folder, fit_path):
    (folder / "short.nc").write_bytes(fit_path("alsi10mg_builds", draws=10, retries=0).read_bytes())
    (folder / "today.csv").write_text(TABLE)
    for step, settings in (("allowables", {"load": 100}), ("witnesses", {"table": "today.csv"}), ("part", {"load": 9})):
        page = user.open(f"/{step}/short.nc", **settings)
        assert "did not converge" in page.text and "table" not in page.tags and not page.marked("allowable")
    assert not user.jobs.having("running")


@pytest.mark.parametrize(
    ("settings", "flags"),
    [({"sets": ["A", "B"]}, "--set A --set B"), ({"at": {"condition": "R&D <1>"}}, '--at "condition=R&D <1>"')],
)
def test_commands_are_spelt_for_their_command_and_for_cmd_exe(settings, flags):
    assert command_line("part", ["my fit (2).nc"], settings) == f'probfat part "my fit (2).nc" {flags}'


@pytest.mark.slow
def test_a_part_with_experience_gets_the_numbers_of_the_command_line(user, folder, saved, run):
    (folder / "rig.csv").write_text("cycles,outcome\n150000,failure\n200000,runout\n")
    typed = {"experience": "rig.csv", "cycles": "20,000", "load": "70,5", "kt": "1.5", "at.condition": "as_built"}
    page = user.wait(user.press(user.open("/part/qualified.nc"), "judge", typed))
    (part,) = repeated(run, folder, page.commands[0])
    assert "--experience rig.csv" in page.commands[0] and part["load"] == 70.5
    assert page.marked("allowable") == [supported(part["allowable"], part["allowable_mcse"])]
    assert f"{part['verdict']} " in page.text
    assert "outside the app's folder" in user.open("/part/qualified.nc", load=1, experience="../rig.csv").text
