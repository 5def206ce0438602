"""From a sheet to the tests as they were read."""

import errno
import os

import pytest

import probfat as pf
from probfat.app.entries import Entry, as_typed, read_number, with_entries
from probfat.app.questions import as_question, with_answer
from probfat.app.steps.tests import OPTIONS
from probfat.errors import InputError
from tests.app.pages import TABLE

CENSORED = TABLE.replace("Runout", "Censor")


def test_a_refusal_is_a_question_whose_answer_survives_a_restart_and_can_be_undone(user, start_app):
    page = user.add({"tests.csv": CENSORED})
    assert "A question first" in page.text and "`" not in page.text and "These are right" not in page.text
    assert "4 failures and 1 run-out" in user.press(page, "answer", {"choice": "B"}).text
    user = start_app()
    page = user.open("/tests/tests.csv")
    assert "4 failures and 1 run-out" in page.text
    assert "A question first" in user.press(page, "undo").text


def test_a_header_is_chosen_from_a_list():
    message = 'Name it with `column={"cycles": HEADER}`, or give the stop, as in `runout_at=1e7`, or `risk=FILE`.'
    header, stop = as_question(message, OPTIONS, ["S", "Life"]).choices
    assert header.blanks[0].options == ["S", "Life"]
    assert stop.blanks[0].value == ""  # an example is no answer
    form = {"choice": "A", "offer-A": header.mention, "blank-A-1": "Life", "offer-B": stop.mention, "blank-B-1": ""}
    assert with_answer({"column": {"load": "Life"}}, form) == {"column": {"cycles": "Life"}}
    with pytest.raises(InputError):
        with_answer({}, form | {"choice": "B"})
    assert with_answer({}, form | {"choice": "B", "blank-B-1": "250,000"}) == {"runout_at": 250_000}


def test_a_value_that_is_left_open_is_asked_for_by_its_entry():
    entries = [Entry("channel", "Channels", "list"), Entry("skin", "Skin", "flag")]
    question = as_question('Give a `channel`, or `channel="constant"`.', ["channel", "skin"], entries=entries)
    assert (question.entries, question.choices) == (entries[:1], [])
    assert with_entries({"skin": True}, entries, {"channel": "Fx; 1,5"}) == {"skin": True, "channel": ["Fx", 1.5]}
    assert with_entries({"skin": True}, entries, {"skin": ""}) == {}


def test_each_refusal_of_a_lab_file_that_names_a_setting_is_settled_by_its_first_choice(shared_data):
    settled = 0
    for path in sorted((shared_data / "lab-files").glob("**/*.csv")):
        if path.parent.name not in ("lab-files", "sheets"):
            continue
        try:
            pf.read_tests(path)
        except InputError as error:
            if choices := as_question(str(error), OPTIONS).choices:
                form = {"choice": "A", "offer-A": choices[0].mention, "blank-A-1": "1e7"}
                assert len(pf.read_tests(path, **with_answer({}, form))), path
                settled += 1
    assert settled >= 10


def test_roles_and_units_can_be_changed_and_are_shown_before_a_fit(user):
    page = user.add({}, cells="S\tCycles\tRunout\n" + TABLE.replace(",", "\t").partition("\n")[2])
    page = user.press(page, "apply", {"role-0": "stress_max", "unit-0": "ksi"})
    assert "Loads are the maximum stress (ksi)" in page.text
    page = user.press(page, "fit", {"role-0": "stress_range", "role-1": "reversals"})
    assert not user.jobs.having("running")
    assert "Loads are the stress range (ksi)" in page.text and "20,500" in page.text


def test_two_tabs_keep_their_own_choices(user):
    first = user.add({"tests.csv": TABLE})
    second = user.press(first, "apply", {"role-0": "stress_range"})
    assert "Loads are the stress amplitude" in user.open(first.address).text
    assert "Loads are the stress range" in user.open(second.address).text


def test_a_sheet_that_changed_since_it_was_shown_is_shown_again_and_not_fitted(user, folder):
    page = user.add({"tests.csv": TABLE})
    (folder / "tests.csv").write_text(TABLE + "220,900000,0\n")
    page = user.press(page, "fit")
    assert "has changed" in page.text and "6 specimens" in page.text and not user.jobs.having("running")


def test_a_spec_brings_its_choices(user):
    page = user.add({"tests.csv": CENSORED, "model.toml": 'table = "tests.csv"\ncolumn = { runout = "Censor" }'})
    assert "4 failures and 1 run-out" in page.text


@pytest.mark.parametrize("example", ["alsi10mg_builds.csv", "alsi10mg_defects.csv"])
def test_each_example_is_read(user, example):
    page = user.press(user.open("/"), "example", {"example": example})
    assert f"{len(pf.read_tests(pf.examples()[f'data/{example}']))} specimens" in page.text


@pytest.mark.parametrize(
    ("name", "content"),
    [("photo.png", b"\x89PNG"), ("a.xlsx", b"%PDF-1.4"), ("a.csv", b""), ("a.nc", b"no"), ("a.toml", b"= =")],
)
def test_a_wrong_file_gets_a_plain_message(user, name, content):
    page = user.add({name: content})
    assert page.status in (200, 400) and 'role="alert"' in page.html and name in page.text


def test_a_full_disk_keeps_the_pasted_cells_and_leaves_nothing_behind(user, folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    page = user.add({}, cells=TABLE)
    assert page.status == 507 and "No space left" in page.text and TABLE in page.html
    assert not list(folder.iterdir())
    (folder / "tests.csv").write_text(TABLE)
    page = user.open("/tests/tests.csv")
    assert "5 specimens" in page.text and "could not be kept" in page.text


@pytest.mark.parametrize(("text", "value"), [("150", 150), ("1,5", 1.5), ("0.005", 0.005), ("1,000,000", 1e6)])
def test_numbers_are_read_as_people_type_them(text, value):
    assert read_number(text, "Load") == value


@pytest.mark.parametrize("text", ["500.000", "1,250", "150 ksi", ">100", "nan", "1e999"])
def test_a_number_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        read_number(text, "Load")


@pytest.mark.parametrize("value", [1.125, 500.0, 0.004, 123.456, 1e-7, 2e13])
def test_a_number_that_is_shown_is_read_back(value):
    assert read_number(as_typed(value), "Load") == value
