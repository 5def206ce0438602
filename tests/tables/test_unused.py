"""Columns of a spectrum, a field or a history that nothing uses."""

import pytest

from probfat.errors import ProbfatWarning
from probfat.tables import read_table, read_tests
from probfat.tables.unread import check_unused
from tests.tables.refusals import refusal

ROLES = ["load", "cycles", "stress_ratio"]


def spectrum(write, header, values, refuse=True, **options):
    rows = zip((1, 2, 3), (400, 300, 250), (10, 90, 900), values, strict=True)
    text = f"Block,Sa (MPa),Cycles,{header}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return check_unused(read_table(write(text), roles=ROLES[:2], **options), "spectrum", ROLES, refuse=refuse)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Repeats", (50, 1, 1)),
        ("Count", (1, 2, 3)),
        ("Powtórzenia", (50, "", "")),
        ("Mean", (200, 150, 125)),
        ("Mean", (0, 0, 0)),
        ("Valley stress (MPa)", (-500, -450, -400)),
    ],
)
def test_a_spare_column_of_numbers_is_refused_until_it_is_ignored(write, header, values):
    with refusal(f"not used.*ignore={header[:4]}"):
        spectrum(write, header, values)
    with pytest.warns(ProbfatWarning, match="not used"):
        assert len(spectrum(write, header, values, refuse=False).warnings) == 1
    assert spectrum(write, header, values, column={"ignore": f"{header},Block"}).warnings == ()


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Cumulative", (10, 100, 1000)),
        ("Share", (1, 9, 90)),
        ("Repeats", (1, 1, 1)),
        ("f (Hz)", (5, 10, 20)),
        ("Mean stress (MPa)", (200, 150, 0)),
        ("Phase", ("taxi", "climb", "cruise")),
    ],
)
def test_columns_that_add_nothing_or_are_used_pass(write, header, values):
    assert spectrum(write, header, values).warnings == ()


@pytest.mark.parametrize("ignore", ["Rig,Operator", ["Rig", "operator"]])
def test_columns_set_aside_are_told_from_unused_ones(read, ignore):
    text = "Sa,N,runout,Rig,Operator,Day\n300,41000,no,1,A,3\n250,190000,no,2,B,4\n200,900000,no,3,B,5\n"
    tests = read(text, column={"ignore": ignore}, where={"Rig!": "3"})
    saved = type(tests).from_json(tests.to_json())
    assert (len(saved), saved.set_aside, saved.ignored) == (2, ("Rig", "Operator"), ("Day",))
    assert [notice.kind for notice in saved.notices] == [notice.kind for notice in tests.notices]
    assert read_tests(saved, column={"ignore": ["Rig", "Day"]}).set_aside == ("Rig", "Operator", "Day")
