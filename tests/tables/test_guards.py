"""Guards that go by numbers, formats and places, in words that the reader does not know."""

import zipfile
from itertools import accumulate

import pytest

from probfat.errors import InputError
from probfat.settings import settings_in
from probfat.tables import Tests, read_tests
from probfat.tables.formats.number_formats import displayed
from tests.tables.refusals import refusal
from tests.workbooks import FORMATS, write_styled, write_workbook

LOADS = [400, 400, 350, 350, 300, 300, 260, 260]
LIVES = [41_200, 55_800, 118_000, 152_000, 498_000, 1_120_000, 10_000_000, 10_000_000]
STOPPED = [False] * 6 + [True] * 2


def rows(**changes):
    """A header and eight tests. A column that is None is left out."""
    columns = {"Sa (MPa)": LOADS, "Cycles": LIVES, "Runout": list(map(int, STOPPED))} | changes
    columns = {header: cells for header, cells in columns.items() if cells is not None}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def text(**changes):
    return "".join(";".join(map(str, row)) + "\n" for row in rows(**changes))


def is_clean(tests):
    return [list(tests.frame[role]) for role in ("load", "cycles", "runout")] == [LOADS, LIVES, STOPPED]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (41200, "#,##0", (41200, "", 1)),
        (41200, "#,##0,", (41.2, "", 1000)),
        (3_410_000, '0.0,,"M"', (3.41, "M", 10**6)),
        (41200, "#\\ ###\\ ##0", (41200, "", 1)),
        (41200, "0.00E+00", (41200, "", 1)),
        (-40, "#,##0_);[Red](#,##0)", (-40, "", 1)),
        (0, '_-* #,##0_-;\\-* #,##0_-;_-* "-"_-;_-@_-', (0, "", 1)),
        (0, '"yes";;"no"', ("no", "", 1)),
        (5_000_000, '[>=5000000]">"#,##0;#,##0', (">5000000", "", 1)),
        (4_999_999, '[>=5000000]">"#,##0;#,##0', (4_999_999, "", 1)),
        (400, 'General" N/mm²"', (400, "N/mm²", 1)),
        (0.004, "0.0%", ("0.4%", "", 1)),
    ],
)
def test_number_formats(value, code, shown):
    assert displayed(value, code) == shown


@pytest.mark.parametrize("kind", FORMATS)
def test_a_cell_means_what_its_reader_sees(tmp_path, kind):
    def read(code, shown, **changes):
        table = rows(**changes)
        column = next(j for j, header in enumerate(table[0]) if "ycles" in header)
        return read_tests(write_styled(tmp_path / f"lab.{kind}", table, {column: (code, shown)}))

    thousands = "#,##0,", lambda life: f"{life / 1000:,.0f}"
    assert is_clean(read(*thousands, Cycles=None, Kilocycles=LIVES))
    with refusal(r"shown as 41\.2 but stored"):
        read(*thousands)
    assert is_clean(read('0,"k"', lambda life: f"{life / 1000:.0f}k"))
    assert is_clean(read('0" Tsd."', lambda life: f"{life:.0f} Tsd.", Cycles=[life / 1000 for life in LIVES]))
    assert is_clean(read('[>=10000000]">"0;0', lambda life: ">" * (life >= 1e7) + str(life), Runout=None))
    assert "('tys.')" in read('0" tys."', lambda life: f"{life} tys.").warnings[0]


@pytest.mark.parametrize("kind", FORMATS)
def test_colours_are_pointed_out_unless_they_follow_the_table(tmp_path, kind):
    def read(red, **changes):
        return read_tests(write_styled(tmp_path / f"lab.{kind}", rows(**changes), red=red))

    assert "rows 3, 6 ('another colour" in read([3, 6]).warnings[0]
    for red in ([1], [2, 4, 6, 8], [8, 9], range(10)):  # the header, stripes, the run-outs, everything
        assert read(red).warnings == ()
    assert is_clean(read([8, 9], Runout=None))


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_cell_comment_is_quoted_unless_its_row_is_left_out(tmp_path, kind):
    path = write_styled(tmp_path / f"lab.{kind}", rows(), comments={4: "overloaded at start"})
    tests = read_tests(path)
    assert is_clean(tests) and tests.warnings[0].facts["quotes"] == [["row 4", "overloaded at start"]]
    assert read_tests(path, where={"load!": 350}).warnings == ()


@pytest.mark.parametrize(("stored", "refused"), [((0, 0), True), ((0, 1), False)])
def test_zeros_that_were_never_calculated(tmp_path, stored, refused):
    plain = write_workbook(tmp_path / "plain.xlsx", rows(Runout=["=1=2"] * 6 + ["=1=1"] * 2))
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path := tmp_path / "lab.xlsx", "w") as new:
        assert b'fullCalcOnLoad="1"' in old.read("xl/workbook.xml")
        for name in old.namelist():
            xml = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            for formula, value in zip((b"1=2", b"1=1"), stored, strict=True):
                xml = xml.replace(formula + b"</f><v>", formula + b"</f><v>%d" % value)
            new.writestr(name, xml)
    if refused:
        with refusal("cell C2 has no saved value"):
            read_tests(path)
    else:
        assert is_clean(read_tests(path))


def test_a_multiplier_in_a_cell_replaces_the_headers(read):
    cells = [41.2, "55.8k", 118, 152, 498, "1.12M", ">10^7", "10M"]
    assert is_clean(read(text(Cycles=None, Kilocycles=cells)))
    cells = [82.4, 111.6, 236, 304, 996, "2.24M", "20M", "20M"]
    assert is_clean(read(text(Cycles=None, **{"Reversals (×1000)": cells})))
    with refusal("may or may not count"):
        read(text(Cycles=None, Kilocycles=[41.2, 55.8, 118, 152, 498, 1120, "10^4", "10^4"]))


@pytest.mark.parametrize("cell", ["2.10⁶", "2 (×10⁶)", "2 (milj.) 3", "1120000*", "1.2.3"])
def test_what_may_be_part_of_a_number_is_not_taken_for_a_note(read, cell):
    try:
        life = read(text(Cycles=[*LIVES[:5], cell, *LIVES[6:]])).frame.cycles[5]
    except InputError as error:
        assert "not a number" in str(error) and "--where" not in str(error)
    else:
        assert (cell, life) == ("2 (×10⁶)", 2e6)


def test_a_footnote_about_a_runout_does_not_always_mark_one(read):
    marked = text(Cycles=["41200*", *LIVES[1:6], ">1e7", ">1e7"], Runout=None)
    for note in ("* retested at this load", "* test stopped overnight"):
        tests = read(marked + note)
        assert is_clean(tests) and note[2:] in tests.warnings[0]


def test_idle_text_is_listed_and_saved_with_no_warning(read):
    tests = read("Wiersz A\n" + text(Uwagi=["", "karb", *[""] * 6]) + "\nKoniec\n")
    assert {notice.level for notice in tests.notices} == {"detail"}
    assert [notice.facts["text"] for notice in tests.notices] == ["Wiersz A", "Koniec", "karb"]
    assert Tests.from_json(tests.to_json()).notices == tests.notices


@pytest.mark.parametrize(
    "column",
    [
        {"Fracture origin": ["surface"] * 5 + ["grip", "", ""]},
        {"Lähtö": ["pinta"] * 5 + ["huokonen", "", ""]},
        {"Where": ["surface"] * 6 + ["internal", "grip"]},
        {"Initiation site": ["surface", "pore", "grip", "internal", "surface", "surface", "", ""]},
        {"Operator": ["AB", "CD"] * 4},
        {"Date": [f"2024-03-{day}" for day in range(11, 19)]},
    ],
    ids=lambda column: next(iter(column)),
)
def test_columns_of_labels_are_no_remarks(read, column):
    ((header, labels),) = column.items()
    tests = read(text(**column))
    assert is_clean(tests) and tests.warnings == () and list(tests.labels(header)) == labels


def test_a_second_load_or_life_is_a_question(read):
    table = text(**{"Todellinen (MPa)": [0.9 * load for load in LOADS]})
    with refusal("either could be the load"):
        read(table)
    assert read(table, column={"load": "Sa (MPa)"}).warnings == ()
    table = text(Korjattu=[life - 30_000 for life in LIVES])
    with refusal("'Korjattu' follows the lives"):
        read(table)
    assert is_clean(read(table, column={"cycles": "Cycles"}))
    assert is_clean(read(text(Korjattu=[life + 30_000 for life in LIVES])))  # the shorter is read
    table = text(Jännitys=LOADS, Kesto=[life // 5 for life in LIVES])
    with refusal(r"a second table.*ignore=Kesto"):
        read(table)
    assert is_clean(read(table, column={"ignore": "Kesto"}))


@pytest.mark.parametrize("kind", FORMATS)
def test_more_rows_on_another_sheet(tmp_path, kind):
    path = write_workbook(tmp_path / f"lab.{kind}", {"A": rows(), "B": rows()[1:], "C": [["Rm", 900], ["Rp", 800]]})
    tests = read_tests(path)
    assert [warning.facts["sheet"] for warning in tests.warnings] == ["B"]
    assert "Rm 900" in [note.facts.get("text") for note in tests.notes]
    assert read_tests(path, sheet="A").warnings == ()


def test_rows_pasted_twice_in_any_order(read):
    header, *lines = text().splitlines(keepends=True)
    for body in (lines + lines[1:4], sorted(lines * 2)):
        with refusal("entered twice") as caught:
            read("".join([header, *body]))
        (keep,) = settings_in(str(caught.value))
        assert len(read("".join([header, *body]), keep_row=keep.value)) == len(body)
    assert read("".join([header, *lines, lines[0]])).warnings == ()


def test_a_label_that_recurs_with_rising_loads(read):
    steps = "Sa,Cycles,Runout,Kappale\n300,2e6,1,a\n320,2e6,1,a\n340,81000,0,a\n340,95000,0,b\n320,410000,0,c\n"
    with refusal("step tests"):
        read(steps)
    assert len(read(steps, column={"specimen": "Kappale"})) == 3
    assert len(read(steps, column={"specimen": ""})) == 5


@pytest.mark.parametrize(("lives", "cause"), [([*LIVES[:7], 1e13], "too long"), ([2, 4e6, *LIVES[2:]], "million")])
def test_implausible_lives_stop(read, lives, cause):
    with refusal(cause):
        read(text(Cycles=lives))
    assert read(text(Cycles=lives), column={"cycles": "Cycles"}).warnings[0].kind == "doubtful lives"


def test_unknown_headers_and_outcomes_are_found_from_the_numbers(read):
    unknown = {"Sa (MPa)": None, "Cycles": None, "Runout": None, "Semi-range (MPa)": LOADS, "Kesto": LIVES}
    tests = read(text(**unknown, Tulos=["murtui"] * 6 + ["kesti"] * 2))
    assert is_clean(tests) and tests.load.kind is None
    assert len(tests.warnings) == 1 and "'Kesto' is the life" in tests.warnings[0]
    for change in ({"Kesto": LIVES[::-1]}, {"Toinen (MPa)": LOADS}, {"Kesto": None, "Cycles to initiation": LIVES}):
        with refusal("no column recognised"):
            read(text(**unknown | change))


@pytest.mark.parametrize(
    "words",
    [
        ["murtui"] * 5 + ["kesti"] * 3,  # a short test has the same word
        ["murtui"] * 7 + ["kesti"],  # a longest one has the other
        ["failed"] * 5 + ["leuassa"] + ["run-out"] * 2,  # the lab tells this from a failure
        ["murtui"] * 5 + ["murtui - invalid"] + ["run-out"] * 2,
    ],
)
def test_unknown_outcomes_that_the_lives_do_not_explain_are_refused(read, words):
    with refusal("--status"):
        read(text(Runout=None, Result=words))


def test_a_specimens_condition_may_be_its_outcome(read):
    tests = read(text(Runout=None, Condition=["broken"] * 6 + ["not broken"] * 2))
    assert is_clean(tests) and "condition" not in tests.frame


def test_each_block_and_sheet_takes_the_ratio_of_its_title(read, tmp_path):
    other = rows(Cycles=[life * 2 for life in LIVES])
    tests = read(f"R = -1\n{text()}R = 0.1\n{text(Cycles=[life * 2 for life in LIVES])}")
    assert list(tests.frame.stress_ratio) == [-1] * 8 + [0.1] * 8 and tests.warnings == ()
    path = write_workbook(tmp_path / "lab.xlsx", {"A": [["R = 0.5"], *rows()], "B": [["R = -1"], *other]})
    assert list(read_tests(path, sheet=["A", "B"]).frame.stress_ratio) == [0.5] * 8 + [-1] * 8


def test_the_a_ratio_is_amplitude_over_mean(read):
    assert list(read(text(**{"A ratio": [1, 0.5] * 4})).frame.stress_ratio) == pytest.approx([0, 1 / 3] * 4)


def test_a_column_of_modes_is_quiet_and_can_be_replaced(read):
    table = text(Comment=["gauge"] * 5 + ["grip", "gauge", "gauge"], Build=["A", "B"] * 4)
    assert "text not used" in [note.kind for note in read(table).notes]
    tests = read(table, column={"modes": "Comment"})
    assert tests.notices == ()
    new = tests.take([0, 0, 5]).with_columns(Comment=["a", "b", ""], Build="C")
    assert [list(new.labels(name)) for name in ("Comment", "Build", "build")] == [["a", "b", ""], ["C"] * 3, ["C"] * 3]
    assert tests.labels("Comment")[0] == "gauge"
    with refusal("not a role"):
        tests.with_columns(Cycles=1)


def test_plain_cycles_under_a_header_in_thousands_stop(read):
    with refusal("too long to be likely"):
        read(text(Cycles=None, Kilocycles=LIVES))


@pytest.mark.parametrize(
    ("changes", "header", "message"),
    [
        ({"Jednostka": ["MPa", "ksi"] * 4}, "Jednostka", "differ in unit"),
        ({"Jednostka": ["ksi"] * 8}, "Jednostka", "says 'ksi'"),
        ({"Cycles": [*accumulate(LIVES)], "Alku": [0, *accumulate(LIVES[:-1])]}, "Alku", "running counter"),
    ],
)
def test_a_column_that_changes_the_meaning_of_another_is_refused(read, changes, header, message):
    with refusal(message):
        read(text(**changes))
    assert len(read(text(**changes), column={"ignore": header})) == 8


def test_a_column_that_repeats_the_headers_unit_is_harmless(read):
    assert is_clean(read(text(Jednostka=["N/mm²"] * 8)))
