"""Text that changes the numbers is applied or refused, wherever it stands, and each remedy works."""

import numpy as np
import pandas as pd
import pytest

from probfat.errors import InputError
from probfat.settings import settings_in
from probfat.tables import read_table, read_tests
from probfat.tables.alike import read_alike
from tests.tables.refusals import refusal
from tests.workbooks import write_workbook

pytestmark = pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")
LOADS, LIVES = [400, 400, 350, 350, 300, 260], [41_200, 55_800, 118_000, 152_000, 498_000, 2_130_000]
PLACES = ["title", "footnote", "column", "notes"]


def rows(load="Stress amplitude (MPa)", remarks=()):
    body = [[f"A{i + 1}", LOADS[i], LIVES[i], "no", *remarks[i : i + 1]] for i in range(6)]
    return [["Specimen", load, "Cycles", "Runout", *["Remarks"] * bool(remarks)], *body]


@pytest.fixture
def saying(tmp_path):
    """A file of tests with a text in some place."""

    def saying(text, place="title", **changes):
        table = rows(**changes)
        if place in ("notes", "name"):
            sheets = {"Data": table, "Notes": [[text]]} if place == "notes" else {text: table}
            return write_workbook(tmp_path / "lab.xlsx", sheets)
        table = {
            "title": [[text], *table],
            "footnote": [*table, [], [text]],
            "column": rows(**changes, remarks=[text] * 6),
            "remark": rows(**changes, remarks=["", "", text, "", "", ""]),
        }[place]
        (path := tmp_path / "lab.csv").write_text("".join("\t".join(map(str, row)) + "\n" for row in table), "utf-8")
        return path

    return saying


def remedies(path, read=read_tests):
    """The table as each setting that its refusal names would read it."""
    with pytest.raises(InputError) as caught:
        read(path)
    named = [one for one in settings_in(str(caught.value)) if one.value is not None]
    return [read(path, **{one.name: one.value}) for one in named]


RANGES = [
    "All stresses are peak-to-peak",
    "Loads given as pk-pk values",
    "Stress values are double amplitudes",
    "The stresses listed are ranges",
    "S-N data: stress range against life",
    "Stresses are not amplitudes but peak to peak",
    "Stresses are peak-to-peak throughout",
    "Machined bars: peak-to-trough values",
    "Tensile stresses are given from trough to crest",
    "Listed values are 2 x amplitude",
    "Stresses must be halved to get the amplitude",
    "Alle Spannungen sind Schwingbreiten",
    "Angaben als Doppelamplitude",
    "Contraintes crête à crête",
    "Valori picco-picco",
    "Tensiones pico a pico",
    "応力は全振幅",
    "应力为峰峰值",
]


@pytest.mark.parametrize("text", RANGES)
def test_ranges_are_refused_against_the_header_and_applied_where_it_names_no_kind(saying, text):
    assert [tests.load.kind for tests in remedies(saying(text))] == ["amplitude", "range"]
    assert read_tests(saying(text, load="Stress (MPa)")).load.kind == "range"
    assert read_tests(saying(text, load="Stress range (MPa)")).notices == ()


@pytest.mark.parametrize("place", [*PLACES, "name", "remark"])
def test_in_any_place(saying, place):
    assert remedies(saying("Stresses peak-to-peak", place))[1].load.kind == "range"
    assert remedies(saying("Lives in reversals", place))[0].frame.cycles[0] == LIVES[0] / 2


@pytest.mark.parametrize(
    "text",
    [
        "Lives are counted in half cycles",
        "Life = 2Nf",
        "The counter advances twice per cycle",
        "Cycles must be divided by 2",
        "Angaben in Halbzyklen",
        "Durée en demi-cycles",
    ],
)
def test_half_cycles(saying, text):
    halved, whole = remedies(saying(text))
    assert (halved.frame.cycles[0], whole.frame.cycles[0]) == (LIVES[0] / 2, LIVES[0])
    assert whole.warnings[0].kind == "text overruled"
    with refusal("whole cycles"):  # naming the column does not say how it counts
        read_tests(saying(text), column={"cycles": "Cycles"})


@pytest.mark.parametrize(
    "text", ["Cycles x 1000", "Cycles in '000s", "All lives are listed in thousands", "Lastspiele in Tausend"]
)
def test_multipliers(saying, text):
    with refusal("kilocycles=Cycles"):
        read_tests(saying(text))
    assert read_tests(saying(text), column={"kilocycles": "Cycles"}).frame.cycles[0] == 1000 * LIVES[0]


@pytest.mark.parametrize("text", ["Stresses in tenths of a MPa", "Loads to be multiplied by 1.5", "Multiply by 10"])
def test_a_factor_on_the_loads(saying, text):
    assert remedies(saying(text))[0].warnings[0].kind == "text overruled"


@pytest.mark.parametrize(
    "text",
    [
        "Highest stress was 70% of yield",
        "Load min/max: 1/10 kN",
        "Data logged twice per cycle",
        "Stress is the load divided by 28.3 mm2",
        "Peak-to-valley roughness, throughout",
        "Zero-to-peak loading",
    ],
)
def test_text_that_only_resembles_a_statement(saying, text):
    tests = read_tests(saying(text, load="Stress (MPa)"))
    assert tests.load.kind is None and "stress_ratio" not in tests.frame
    assert "unread" not in [notice.kind for notice in tests.notices]


def test_units(saying):
    assert len(remedies(saying("Life in hours"))) == 1
    assert [tests.load.kind for tests in remedies(saying("All loads are maximum values"))] == ["amplitude", "max"]
    assert [tests.load.unit for tests in remedies(saying("All stresses in ksi"))] == ["ksi", "MPa"]
    assert read_tests(saying("Units: ksi", load="Stress amplitude")).load.unit == "ksi"


@pytest.mark.parametrize(
    ("text", "place", "ratio"),
    [
        *(("Spectrum at R = 0.5", place, 0.5) for place in PLACES),
        ("R=0.1", "name", 0.1),
        ("R-1", "name", -1),
        ("Stress ratio (R): 0.45", "title", 0.45),
        ("All blocks at Smin/Smax = 0.5", "title", 0.5),
        ("Minimum load is 10% of the maximum", "footnote", 0.1),
        ("Fully reversed", "title", -1),
        ("応力比R=0.1", "title", 0.1),
        ("R = 0.1, 0.5 Hz", "title", 0.1),
    ],
)
def test_a_stress_ratio_is_applied_to_tests_and_spectra(saying, text, place, ratio):
    for table in (read_tests(path := saying(text, place)), read_table(path, roles=["load", "cycles"])):
        assert set(table.frame.stress_ratio) == {ratio} and table.warnings == ()


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("R = 0.1 and -1", "title"),
        ("R = 10", "title"),
        ("On a steady stress of 150 MPa", "title"),
        ("R = 0.5", "remark"),
        ("Mean stress 200 MPa", "title"),
    ],
)
def test_a_spectrum_whose_text_gives_no_one_ratio(saying, text, place):
    def read(path, **options):
        return read_table(path, roles=["load", "cycles"], **options)

    assert "stress_ratio" not in remedies(saying(text, place), read)[0].frame


def test_a_ratio_that_contradicts_the_columns(write):
    for columns, cells in (("Smax,R", "300,-1"), ("Smax,Smin", "300,-300")):
        (tests,) = remedies(write(f"R = 0.1\n{columns},N,runout\n{cells},41000,no\n{cells},52000,no\n"))
        assert set(tests.frame.stress_ratio) == {-1}
    (tests,) = remedies(write("Smax,Smin,R,N,runout\n300,30,-1,41000,no\n300,30,-1,52000,no\n"))
    assert set(tests.frame.stress_ratio) == {-1}


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("A3 is invalid: overload at start", "footnote"),
        ("Probe A3 ungültig", "title"),
        ("Disregard A3", "notes"),
        ("broke in the grip, not a valid test", "remark"),
        ("machine fault - do not use", "remark"),
    ],
)
def test_a_test_called_invalid(saying, text, place):
    left_out, kept = remedies(saying(text, place))
    assert "A3" not in set(left_out.frame.specimen) and (len(left_out), len(kept)) == (5, 6)


def test_invalid_tests_that_are_not_shown(saying):
    assert len(remedies(saying("The third test is invalid", "footnote"))[0]) == 6
    for text in ("No invalid tests", "A9 was invalid", "Invalid tests are not listed"):
        assert read_tests(saying(text, "footnote")).warnings == ()


def test_witnesses_are_not_settled_by_how_the_fitted_table_was_read(saying):
    column = {"stress_amplitude": "Stress amplitude (MPa)"}
    with refusal("how the fitted table was read"):
        read_alike(saying("Stresses are peak-to-peak"), column, {})
    assert len(read_alike(saying("Stresses are peak-to-peak"), column, {"column": column})) == 6


@pytest.mark.parametrize(
    "top", ["# stress cycles runout", "#  stress  cycles  runout", "Load and cycles of 3 May, by rig 2\n\nS N runout"]
)
def test_lines_over_a_table_parted_by_spaces(read, top):
    tests = read(f"{top}\n300 41000 0\n250 190000 0\n200 5000000 1\n")
    assert tests.frame.to_numpy().tolist() == [[300, 41000, False], [250, 190000, False], [200, 5e6, True]]


def test_the_limit_of_conditions():
    frame = pd.DataFrame({"S": 300, "N": np.arange(501) * 997 + 40_000, "runout": False, "condition": range(501)})
    with refusal("limit of 500 conditions"):
        read_tests(frame)
