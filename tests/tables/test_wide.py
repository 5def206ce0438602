"""Synthetic tables with replicates across columns or a sheet for each group, and the limits of their size."""

import pytest

from probfat.tables import cells, read_tests
from probfat.tables.formats import ods
from probfat.tables.options import TableOptions
from tests.tables.refusals import refusal
from tests.workbooks import FORMATS, ods_cell, write_ods_xml, write_workbook

BODY = "\n420,52100,61800,47300\n360,139000,171500,122400\n310,402000,655000,518000\n"
NINE = [[int(line.split(",")[0]), int(life)] for line in BODY.split() for life in line.split(",")[1:]]


def values(tests):
    return tests.frame[["load", "cycles"]].to_numpy().tolist()


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "headers",
    [
        "Cycles 1,Cycles 2,Cycles 3",
        "N1,N2,N3",
        "N₁,N₂,N₃",
        "N I,N II,N III",
        "Life A,Life B,Life C",
        "寿命1,寿命2,寿命3",
        "Cycles,Cycles,Cycles\n,1,2,3",
    ],
)
def test_replicates_across(read, headers, separator):
    assert values(read(f"Stress amplitude (MPa),{headers}{BODY}".replace(",", separator))) == NINE


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        ("Cycles,,", ["Cycles", "column 3", "column 4"]),
        ("Cycles,Cycles,Cycles", ["Cycles", "Cycles #2", "Cycles #3"]),
        ("Cycles,second,third", ["Cycles", "second", "third"]),
        ("Specimen 1,Specimen 2,Specimen 3", ["Specimen 1", "Specimen 2", "Specimen 3"]),
        ("1,2,3", ["1", "2", "3"]),
    ],
)
def test_replicates_that_must_be_named(read, headers, names):
    with refusal(" ".join(f'--replicates "?{name}"?' for name in names)):
        read(f"Sa,{headers}{BODY}")
    assert values(read(f"Sa,{headers}{BODY}", replicates=names)) == NINE


def test_ragged_rows_with_their_own_outcomes(read):
    tests = read("Sa,N1,N2,N3\n420,52100,61800,\n360,139000,-,>5000000\n")
    assert tests.frame.to_numpy().tolist() == [[420, 52100, 0], [420, 61800, 0], [360, 139000, 0], [360, 5e6, 1]]
    with refusal("one outcome stands for several lives"):
        read("Sa,N1,N2,Runout\n420,52100,61800,no\n360,139000,5000000,yes\n")


def test_the_average_of_replicates_is_not_a_specimen(read):
    text = "Sa,N1,N2,N3,{}\n420,52100,61800,47300,53733\n360,139000,171500,122400,144300\n"
    assert values(read(text.format("Mean life"))) == NINE[:6]
    with refusal("'Nf' is the average of 'N1', 'N2', 'N3'"):
        read(text.format("Nf"))


def test_sheets_as_builds_or_pooled(tmp_path):
    sheets = {"Build 1": [["Smax (MPa)", "N"], *NINE[:4]], "Build 2": [["Max. stress [MPa]", "Nf"], *NINE[4:]]}
    path = write_workbook(tmp_path / "lab.xlsx", sheets)
    tests = read_tests(path, sheet=list(sheets))
    assert (values(tests), list(tests.frame.build)) == (NINE, ["Build 1"] * 4 + ["Build 2"] * 5)
    assert "build" not in read_tests(path, sheet=list(sheets), column={"build": ""}).frame
    with refusal("twice"):
        read_tests(path, sheet=["Build 1", "1"])


def test_sheets_in_different_units_are_not_joined(tmp_path):
    sheets = {"A": [["Smax (MPa)", "N"], *NINE], "B": [["Smax (ksi)", "N"], *NINE]}
    with refusal("same headers, in the same units"):
        read_tests(write_workbook(tmp_path / "lab.xlsx", sheets), sheet=["A", "B"])


@pytest.mark.parametrize(("saved", "held"), [(None, None), ("A", "A"), (2, "2"), ([], None), (["A", "B"], ("A", "B"))])
def test_a_saved_sheet_option(saved, held):
    options = TableOptions(sheet=saved)
    assert options.sheet == TableOptions.model_validate_json(options.model_dump_json()).sheet == held


def test_counts_past_the_limit(read):
    text = "Sa,N,Runout,Qty\n300,4000,no,1\n200,5e6,yes,{}\n"
    assert len(read(text.format(99_999))) == 100_000
    for count in (100_000, 1e15):
        with refusal("past the limit of 100,000 specimens"):
            read(text.format(count))


@pytest.mark.parametrize("kind", FORMATS)
def test_workbooks_and_replicates_past_the_limit(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(cells, "MAX_ROWS", 8)
    wide = [["Sa", "N1", "N2", "N3"], *(list(map(int, line.split(","))) for line in BODY.split())]
    sheets = {"long": [["Sa", "N"], *NINE], "wide": wide, "A": [["Sa", "N"], *NINE[:5]], "B": [["Sa", "N"], *NINE[:5]]}
    path = write_workbook(tmp_path / f"lab.{kind}", sheets)
    assert len(read_tests(path, sheet="A")) == 5
    for sheet in ("long", "wide", ["A", "B"]):
        with refusal("past the limit"):
            read_tests(path, sheet=sheet)


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


HEADER, TEST = ods_row(ods_cell("Sa") + ods_cell("N")), ods_cell(300) + ods_cell(40000)


@pytest.mark.parametrize(
    "rows",
    [
        ods_row(TEST, 10**9),
        ods_row(TEST + ods_cell(1, 'table:number-columns-repeated="1000000000"')),
        ods_row(ods_cell(None), 10**9) + ods_row(TEST),
    ],
    ids=["rows", "columns", "gap"],
)
def test_a_small_ods_file_of_a_vast_sheet_is_refused_before_it_is_loaded(tmp_path, monkeypatch, rows):
    monkeypatch.delattr(ods, "_grid")
    with refusal("past the limit"):
        read_tests(write_ods_xml(tmp_path / "lab.ods", {"A": HEADER + rows}))


def test_the_empty_rows_that_end_an_ods_sheet_do_not_count(tmp_path):
    rows = HEADER + ods_row(TEST) + ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 1_048_574)
    assert values(read_tests(write_ods_xml(tmp_path / "lab.ods", {"A": rows}))) == [[300, 40000]]
