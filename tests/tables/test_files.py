"""Encodings, layouts, workbooks, DataFrames and limits."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

from probfat.errors import InputError
from probfat.tables import read_table, read_tests
from probfat.tables.formats import workbooks
from tests.tables.refusals import refusal

ROWS = [[300, 40000, False], [200, 5e6, True]]


def values(tests):
    return tests.frame[["load", "cycles", "runout"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "Sa,N\n±300,40000\n± 200,>5000000",
        "sep=:\nS:N\n300:40000\n200:>5000000",
        "S,N\r300,40000\r200,>5000000\r",
        "S N\n300 40000\n200 > 5000000\n",
        "Stress (MPa) Cycles runout\n300 40000\n200 5000000 x\n",
        "Max stress   Run-out   Cycles\n       300               40 000\n       200      x     5 000 000\n",
        "| S | N |\n|---|--:|\n| 300 | 40,000 |\n| 200 | >5,000,000 |\n",
        "Rig,4\nStress ratio,0.1\n\nS,N\n300,40000\n# paused\n200,>5000000\n\nTested at 20 Hz, in air\n",
        "Maximum,Thousands of\nstress,cycles\n300,40\n200,>5000\n",
        "S,Life\n[MPa],(×1000)\n300,40\n200,>5000\n",
        "stress_mpa,cycles,area_mm2\nMPa,-,-\n300,40000,1\n200,>5000000,1\n",
        "S,N\n300,40000\n\nS,N\n200,>5000000\n",
        ",,,\n,S,,N\n,300,,40000\n,,,\n,200,,>5000000\n",
        "ID,S,N\na,300,40000\nb,200,>5000000\nMean,250,2520000\n",
        "S,N\n300,40000\n200,>5000000\n\nRun-out limit,5000000\n",
        'S,N,Note\n300,40000,"two\nlines"\n200,>5000000,\n',
    ],
)
def test_layouts(read, text):
    assert values(read(text)) == ROWS


def test_unrecognised_headers_under_a_title(read):
    text = "Campaign 7\nFoo;Bar\n300,0;40000\n200,0;>5000000\n"
    with refusal("headers are 'Foo', 'Bar'"):
        read(text)
    assert values(read(text, column={"load": "Foo", "cycles": "Bar"})) == ROWS


def test_no_header(read):
    assert values(read("300,40000\n200,>5000000\n", column={"load": "column 1", "cycles": "column 2"})) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "S,N\nrough,\n300,40000\nsmooth,\n200,>5000000",
        "Condition,S,N\nrough\n,300,40000\nsmooth\n,200,>5000000",
    ],
)
def test_headings_become_conditions(read, text):
    tests = read(text)
    assert (values(tests), list(tests.frame.condition)) == (ROWS, ["rough", "smooth"])


@pytest.mark.parametrize("text", ["Valley depth (µm)\n22\n23,5\n", "Section 4\n\nvalley depth\num\n22\n23.5\nEnd\n"])
def test_one_column(write, text):
    table = read_table(write(text), roles=["valley_depth"])
    assert (list(table.frame.valley_depth), table.units["valley_depth"]) == ([22, 23.5], "um")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("S,N\n", "no rows"),
        ("S,N,runout\n200,9000,no\n\n100,stopped,yes\n", "row 4.*not a number"),
        ("S,N\n300,40,000\n200,50,000\n", "row 2 has 3 cells"),
        ('S,N,Note\n300,40000,"5 inch\n200,50000,\n100,60000,\n', "row 2: a quote"),
        ("S,N\n300,40000\n\nSmax,2Nf,runout\n200,50000,no\n", "second table.*row 4"),
        ("id stress cycles\n1000 300 40000\n200 50000\n1001 300 40000\n", "row 3.*which is blank"),
        (b"\xd0\xcf\x11\xe0", "xls"),
        (b"PK\x03\x04broken", "damaged"),
        (bytes(range(256)), "binary"),
        ("S,N\n" + "1,2\n" * 100_001, "limit of 100,000 rows"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_refusals(read, content, message):
    with refusal(message):
        read(content)


def test_bad_sources(tmp_path, read):
    for source in (tmp_path / "absent.csv", tmp_path, 5, pd.DataFrame()):
        with pytest.raises(InputError):
            read_tests(source)
    for options in ({"encoding": "klingon"}, {"encoding": "ascii"}, {"sheet": "A"}, {"decimal": ";"}):
        with refusal(next(iter(options))):
            read("σ,N\n1,2\n", **options)


@pytest.mark.parametrize(
    ("encoding", "header", "label"),
    [
        ("cp1252", "Stress [N/mm²]", "gekühlt"),
        ("cp1253", "Δσ (MPa)", "plain"),
        ("cp1251", "Stress (MPa)", "шлифованная поверхность образца"),
        ("utf-16-le", "Δσ (MPa)", "研磨"),
        ("utf-16-be", "Δσ (MPa)", "研磨"),
        ("utf-32", "Δσ (MPa)", "研磨"),
    ],
)
def test_encodings(write, encoding, header, label):
    path = write(f"condition;{header};N\n{label};300;40000\n{label};200;>5000000\n", encoding=encoding)
    for tests in (read_tests(path), read_tests(path, encoding=encoding)):
        assert (values(tests), tests.load.unit, tests.frame.condition[0]) == (ROWS, "MPa", label)


def test_a_row_added_in_another_encoding_does_not_split_its_group(read):
    row = "gekühlt,300,40000,no\n"
    with refusal("mixes UTF-8"):
        read(f"condition,S,N,runout\n{row * 3}".encode() + row.encode("cp1252"))


@pytest.fixture
def workbook(tmp_path):
    def build(sheets, change=lambda sheet: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(sheet)
        book.save(tmp_path / "lab.xlsx")
        return tmp_path / "lab.xlsx"

    return build


TESTS = [["S", "N", "runout"], *ROWS]


def test_sheets(workbook):
    assert values(read_tests(workbook({"Tensile": [["UTS", "E"], [900, 110]], "Fatigue": TESTS}))) == ROWS
    path = workbook({"Lot A": TESTS, "Lot B": TESTS[:2]})
    with refusal('--sheet "Lot A" or --sheet "Lot B"'):
        read_tests(path)
    assert len(read_tests(path, sheet="lot b")) == len(read_tests(path, sheet="2")) == 1
    with refusal("no sheet 'C'"):
        read_tests(path, sheet="C")


def test_cells_are_read_as_displayed(workbook):
    def change(sheet):
        for cell, shown in {"A2": "00", "A3": "00", "B2": "0.0%", "B3": "0.0%", "C3": '">"#,##0'}.items():
            sheet[cell].number_format = shown
        sheet.row_dimensions[2].hidden = True

    tests = read_tests(workbook({"A": [["build", "εa (%)", "N"], [1, 0.004, 9000], [2, 0.002, 5e6]]}, change))
    assert values(tests) == [[0.4, 9000, False], [0.2, 5e6, True]]
    assert list(tests.frame.build) == ["01", "02"]
    assert "hidden" in tests.warnings[0]


def test_merged_headers_and_loads(workbook):
    def change(sheet):
        for cells in ("A1:C1", "A2:B2", "C2:C3", "A4:A5"):
            sheet.merge_cells(cells)

    rows = [
        ["Results"],
        ["Stress (MPa)", None, "Cycles"],
        ["max", "min"],
        [300, 30, 9000],
        [None, 30, ">5e6"],
    ]
    tests = read_tests(workbook({"A": rows}, change))
    assert values(tests) == [[300, 9000, False], [300, 5e6, True]]
    assert (tests.load.label, tests.frame.stress_ratio[1]) == ("maximum stress (MPa)", 0.1)


def test_a_formula_with_no_value_is_not_a_blank_flag(workbook):
    with refusal("cell C2 has no saved value"):
        read_tests(workbook({"A": [["S", "N", "runout"], [200, 5e6, "=B2>1e6"]]}))


def test_a_workbook_that_unpacks_too_large(workbook, monkeypatch):
    path = workbook({"A": TESTS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1_000_000)
    with refusal("unpacks to more than 1 MB"):
        read_tests(path)


def test_dataframes():
    frame = pd.DataFrame(
        {
            "specimen": ["a", "b"],
            "build": [1.0, 2.0],
            "location": pd.Categorical(["1.1", "1.10"]),
            "stress": pd.array([300, 200], dtype="Int64"),
            "cycles": ["40,000", 5e6],
            "runout": pd.array([False, True], dtype="boolean"),
            "ra": pd.array([None, 0.1], dtype="Float64"),
            "R": pd.Series([0.1, 0.1], dtype="float32"),
            "day": [pd.NaT, datetime.datetime(2024, 5, 1)],
        }
    ).set_index("specimen")
    before, tests = frame.copy(), read_tests(frame)
    assert values(tests) == ROWS
    assert [list(tests.labels(name)) for name in ("specimen", "build", "location", "ra", "R", "day")] == [
        ["a", "b"],
        ["1", "2"],
        ["1.1", "1.10"],
        ["", "0.1"],
        ["0.1", "0.1"],
        ["", "2024-05-01"],
    ]
    assert frame.equals(before)


def test_text_among_true_numbers_may_hold_a_thousands_mark(workbook):
    path = workbook({"A": [["S", "kilocycles"], [300, 40.0], [200, ">5.000"]]})
    with refusal("--decimal"):
        read_tests(path)
    assert values(read_tests(path, decimal="comma")) == ROWS
