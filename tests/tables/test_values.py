"""Numbers, stress ratios, labels, retests and --where."""

import numpy as np
import pandas as pd
import pytest

from probfat.tables import read_table, read_tests
from tests.tables.refusals import refusal


def test_a_mark_that_could_be_either(read):
    text = "stress;cycles;runout\n1,019;9476;no\n934;18716;no\n"
    with refusal(r"row 2, column 'stress'.*--decimal point or --decimal comma"):
        read(text)
    assert read(text, decimal="point").frame.load[0] == 1019
    assert read(text, decimal="comma").frame.load[0] == 1.019
    assert read(text.replace("934", "934,5")).frame.load[0] == 1.019
    assert read(text.replace("9476", "9,476")).frame.load[0] == 1019


def test_labels_are_no_evidence_of_the_decimal_mark(read):
    with refusal("--decimal"):
        read("location;stress;cycles;runout\n1.1;1.019;9476;no\n")


def test_lives_that_may_be_thousands(read):
    assert read("stress,cycles,runout\n479.4,45.859,no\n").warnings[0].facts["cycles"] == 45.859


@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        ("", "missing"),
        ("n/a", "missing"),
        ("0", "above zero"),
        ("-5", "negative"),
        *((cell, "not a number") for cell in ["12O00", "inf", "1e999", "<500", "5000¹", "1.2.3", "12 h"]),
        ("5 mm", "no unit"),
    ],
)
@pytest.mark.parametrize("last", [True, False])
def test_bad_lives(read, cell, problem, last):
    rows = ["300,4000,no", f"200,{cell},no"]
    with refusal(rf"lab.csv, row \d, column 'cycles'.*{problem}"):
        read("\n".join(["stress,cycles,runout", *(rows if last else rows[::-1])]))


def test_units_in_cells(read):
    tests = read("stress (MPa),cycles,runout\n0.3 GPa,40k,no\n200 MPa,1.5M,no\n")
    assert tests.frame.to_numpy().tolist() == [[300, 4e4, False], [200, 1.5e6, False]]


def ratios(values):
    frame = pd.DataFrame({"stress_max": 100, "cycles": 1e4, "runout": False, "R": values})
    return list(read_tests(frame).frame.stress_ratio)


@pytest.mark.parametrize(
    "values", [[0.1, 0.2], [0, 0.1], [-1, -0.7], [-1, 0.1, 0.5], [0.33, 0.33], list(np.arange(0, 20) / 25)]
)
def test_different_ratios_stay(values):
    assert ratios(values) == values


def test_each_cluster_of_ratios_gets_its_nominal():
    assert ratios([0.098, -1.04, 0.11, -0.97, 0.503, -1.01, 0.49]) == [0.1, -1, 0.1, -1, 0.5, -1, 0.5]


@pytest.mark.parametrize(
    ("headers", "values"),
    [
        ("stress_max,stress_min", "200,20"),
        ("stress_range,mean_stress", "180,110"),
        ("stress_amplitude,stress_min", "90,20"),
        ("stress_max_mpa,mean_stress_gpa", "200,0.11"),
    ],
)
def test_derived_ratio(read, headers, values):
    assert read(f"{headers},cycles,runout\n{values},9000,no\n").frame.stress_ratio[0] == 0.1


def test_ratio_troubles(read):
    head = "stress_max,cycles,runout,R\n"
    with refusal(r"row 3.*must be below 1.*R!=10"):
        read(head + "100,9000,no,0.1\n100,9000,no,10\n")
    assert len(read(head + "100,9000,no,0.1\n100,9000,no,10\n", where={"R!": 10})) == 1
    gap = head + "100,9000,no,0.1\n100,9000,no,0.1\n100,9000,no,\n"
    with refusal(r"row 4.*--fill-down R"):
        read(gap)
    assert list(read(gap, fill_down=["R"]).frame.stress_ratio) == [0.1] * 3
    assert "stress_ratio" not in read(gap, column={"stress_ratio": ""}).frame
    with refusal("give -1"):
        read("Smax,Smin,N,runout,R\n100,-100,9000,no,0.1\n")
    with refusal("--column stress_amplitude=stress"):
        read("stress,mean_stress,cycles,runout\n100,0,9000,no\n100,150,900,no\n")


def builds(labels):
    return "build,stress,cycles,runout\n" + "".join(f"{label},100,9000,no\n" for label in labels)


def test_blank_labels(read):
    assert list(read(builds(["A", "", "", "B"])).frame.build) == ["A", "A", "A", "B"]
    for labels in (["A", "A", "", "B"], ["A", "B", "C", ""], ["", "A", ""]):
        with refusal("the build is blank"):
            read(builds(labels))
        assert len(read(builds(labels), where={"build!": ""})) == sum(map(bool, labels))


@pytest.mark.parametrize(
    ("labels", "said"),
    [(["As built", "as-built"], "case"), (["01", "1"], "zeros"), (["02-Mar", "1-1"], "dates")],
)
def test_doubtful_labels_are_kept_and_pointed_out(read, labels, said):
    tests = read(builds(labels))
    assert list(tests.frame.build) == labels
    assert said in tests.warnings[0]


def test_a_group_under_another_name_is_pointed_out(read):
    tests = read(builds("AABB").replace("build", "Batch"))
    assert tests.describe()[1] == "Columns ignored: Batch"
    assert tests.notes[0].facts["role"] == "build"


def test_defect_sites(read):
    tests = read(builds(["Surface", "interior", "", "pore"]).replace("build", "defect site"))
    assert list(tests.frame.defect_site) == ["surface", "internal", "", ""]
    # With no defect sizes the site changes nothing, and the column may name failure modes.
    assert "'pore'" in tests.notes[0] and tests.warnings == ()
    assert list(tests.labels("defect site")) == ["Surface", "interior", "", "pore"]


@pytest.mark.parametrize(
    ("rows", "kept", "warning"),
    [
        ("a,1,100,5e6,yes|a,1,150,9e4,no", [2], "counts once"),
        ("a,1,150,9e4,no|a,1,120,5e6,yes|a,1,100,5e6,yes", [4], "counts once"),
        ("a,1,100,5e6,yes|a (retest),1,150,9e4,no", [2], "counts once"),
        ("a,1,100,5e6,yes|,1,150,9e4,no", [2], "counts once"),
        ("a,1,100,5e6,yes|a,2,150,9e4,no", [2, 3], None),
        ("a,1,100,9e5,no|a,1,150,9e4,no", [2, 3], "names repeat"),
    ],
)
def test_retests(read, rows, kept, warning):
    tests = read("\n".join(["specimen,build,stress,cycles,runout", *rows.split("|")]))
    assert list(tests.rows) == kept
    assert warning in tests.warnings[0] if warning else not tests.warnings


def test_where_cannot_hide_a_retest(read):
    tests = read("specimen,stress,cycles,runout\na,100,5e6,yes\na,150,9e4,no\n", where={"load": 150})
    assert "earlier row of the same specimen" in tests.warnings[0]


WHERE = """location,Smax,Smin,cycles,runout,Temp
1.1,100,10,9000,no,20.0
1.10,200,21,8000,no,650
1.10,100,-100,5e6,yes,20.0
"""


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"location": "1.1"}, [2]),
        ({"location": ["1.1", "1.10"], "temp": 20}, [2, 4]),
        ({"load": "1e2"}, [2, 4]),
        ({"Temp!": "650"}, [2, 4]),
        ({"stress_ratio": "0.1"}, [2, 3]),
        ({"runout": False}, [2, 3]),
        ({"runout": "yes"}, [4]),
    ],
)
def test_where(read, where, rows):
    assert list(read(WHERE, where=where).rows) == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"location": "2"}, "'1.1', '1.10'"),
        ({"lot": 1}, "no column"),
        ({"Temp": 650, "load": 100}, "no row meets"),
    ],
)
def test_bad_where(read, where, message):
    with refusal(message):
        read(WHERE, where=where)


def test_spectrum(write):
    table = read_table(write("Stress range (MPa),R,count\n100,0.1,0.5\n50,-1,2e6\n"), roles=["load", "cycles"])
    assert table.frame.to_dict("list") == {"load": [100, 50], "cycles": [0.5, 2e6], "stress_ratio": [0.1, -1]}
    with refusal(r"row 3.*missing"):
        read_table(write("stress,n\n100,5\n50,\n"), roles=["load", "cycles"])
