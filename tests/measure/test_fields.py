"""Stress fields, as solvers export them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import probfat as pf
from probfat._files import Output
from probfat.measure.fields.field import read_field, write_risk
from probfat.settings import settings_in
from tests.conftest import ROOT

TENSOR = np.array([[120.0, 30, -20], [30, -40, 55], [-20, 55, 10]])
SIX = [120.0, -40, 10, 30, 55, -20]  # xx, yy, zz, xy, yz, xz
SMALLEST, _, LARGEST = np.linalg.eigvalsh(TENSOR)


@pytest.mark.parametrize(
    "headers",
    [
        "Element Label,EVOL,S.S11,S.S22,S.S33,S.S12,S.S23,S.S13",
        "ELEM,VOLU,SX,SY,SZ,SXY,SYZ,SXZ",
        "id,Volume (mm³),σxx (MPa),σyy (MPa),σzz (MPa),tau_xy (MPa),tau_yz (MPa),tau_zx (MPa)",
        "element,volume_mm3,Stress XX,Stress YY,Stress ZZ,Stress XY,Stress YZ,Stress XZ",
    ],
)
@pytest.mark.parametrize("count", [2, 21_000])
def test_components_under_their_usual_names(tmp_path, headers, count):
    rows = "".join(f"{7 + index},0.5,{','.join(map(str, SIX))}\n" for index in range(count))
    (path := tmp_path / "field.csv").write_text(f"{headers}\n{rows}", "utf-8")
    field = read_field(path)
    assert (
        field.cases[0].stress.largest == approx(LARGEST)
        and field.cases[0].stress.smallest == approx(SMALLEST)
        and not field.warnings
    )
    assert (field.size.sum(), field.element[0]) == (count / 2, 7)


def test_principal_stresses_where_two_or_three_are_equal():
    frame = pd.DataFrame(
        {"volume": 1, "sxx": [100, 100, 0, -50, 0], "syy": [0, 100, 0, -50, 0], "sxy": [0, 0, 70, 0, 0]}
    )
    field = read_field(frame.assign(szz=[0, 100, 0, 0, 0]))
    assert field.cases[0].stress.largest == approx([100, 100, 70, 0, 0], abs=1e-5)
    assert field.cases[0].stress.smallest == approx([0, 100, -70, -50, 0], abs=1e-5)


def test_a_principal_stress_is_preferred_to_von_mises():
    field = read_field(pd.DataFrame({"area_mm2": [1, 2], "von Mises": [90, 80], "Max. Principal": [100, 95]}))
    assert field.cases[0].stress.largest.tolist() == [100, 95] and field.lacks_compression and not field.warnings


@pytest.mark.parametrize(
    "header",
    ["von Mises (MPa)", "S.Mises", "SEQV", "Equivalent Stress", "Tresca", "sigma_v", "Vergleichsspannung", "VMS"],
)
def test_an_equivalent_stress_alone_is_refused_even_by_name(header):
    for column in ({}, {"stress": header}):
        with pytest.raises(pf.InputError, match="only an equivalent stress"):
            read_field(pd.DataFrame({"volume": [1, 2], header: [90, 80]}), column)


@pytest.mark.parametrize(
    ("columns", "form", "kind", "stress", "mean"),
    [
        ({"stress amplitude (MPa)": 50, "mean stress (GPa)": 0.2}, "signed", "amplitude", 50, 200),
        ({"Stress range": 50, "residual_stress": -20}, "signed", "range", 50, -20),
        ({"Smax": 100, "Smin": 20}, "signed", "amplitude", 40, 60),
        ({"Max stress": 100, "yield stress": 300}, "signed", "max", 100, None),
        ({"S1": 100, "S2": 5, "S3": -30}, "principals", None, 100, None),
        ({"Major Principal": 100, "Minor Principal": -30}, "principals", None, 100, None),
        ({"max principal amplitude": 70}, "max principal", "amplitude", 70, None),
        ({"S, Max. Principal (Abs)": -70}, "signed", None, -70, None),
        (
            {"sxx_amp": 0, "syy_amp": 0, "sxy_amp": 30, "sxx_mean": 80, "syy_mean": 0, "sxy_mean": 0},
            *("components", "amplitude", 30, 80),
        ),
    ],
)
def test_the_form_the_kind_and_the_mean_are_kept(columns, form, kind, stress, mean):
    (case,) = read_field(pd.DataFrame({"volume": [1, 2]} | columns)).cases
    assert (case.stress.form, case.kind) == (form, kind) and case.stress.largest == approx(stress)
    assert (case.mean is None) if mean is None else (case.mean.largest == approx(mean))


def test_a_title_states_the_kind_of_stress(tmp_path):
    def titled(title, header="stress"):
        (path := tmp_path / "field.csv").write_text(f"{title}\nelement,volume,{header}\n1,2.5,100\n2,2.5,90\n")
        return read_field(path)

    assert titled("Lug 7: stress amplitudes under the gust").cases[0].kind == "amplitude"
    assert titled("Lug 7: stress ranges under the gust").cases[0].kind == "range"
    assert titled("Lug 7", "stress amplitude").cases[0].kind == "amplitude" and titled("Lug 7").cases[0].kind is None
    rows = [["Stress amplitudes of lug 7", None, None], ["element", "volume", "stress"], [1, 2.5, 100], [2, 2.5, 90]]
    pd.DataFrame(rows).to_excel(tmp_path / "field.xlsx", header=False, index=False)
    assert read_field(tmp_path / "field.xlsx").cases[0].kind == "amplitude"
    with pytest.raises(pf.InputError, match="only an equivalent stress"):
        titled("Von Mises plot of lug 7")
    with pytest.raises(pf.InputError, match=r"peak-to-peak|amplitude and range"):
        titled("All stresses are peak-to-peak", "stress amplitude")


@pytest.mark.parametrize(
    "header",
    ["stress 2", "mean", "Stress ratio", "Max stress", "min stress", "extra (MPa)", "shear stress", "mean Mises"],
)
def test_a_further_stress_is_refused_until_it_is_set_aside(header):
    frame = pd.DataFrame({"volume": [1, 2], "stress": 5, header: 0.5})
    with pytest.raises(pf.InputError) as refusal:
        read_field(frame)
    remedy = settings_in(str(refusal.value))[-1]
    assert read_field(frame, **{remedy.name: remedy.value}).cases[0].stress.largest == approx(5)


@pytest.mark.parametrize("names", ["S:{}", "stress_{}", "Stress[{}] (MPa)", "sigma{}"])
@pytest.mark.parametrize("first", [0, 1])
def test_numbered_components_need_their_order_only_if_it_matters(names, first):
    def frame(values):
        return pd.DataFrame({names.format(first + place): value for place, value in enumerate(values)} | {"vol": [1]})

    assert read_field(frame([260, 156, 0, 0, 0, 0])).cases[0].stress.largest == approx(260)
    with pytest.raises(pf.InputError, match="component_order"):
        read_field(frame(SIX))
    as_abaqus = frame(np.array(SIX)[[0, 1, 2, 3, 5, 4]])
    assert read_field(as_abaqus, component_order="11,22,33,12,13,23").cases[0].stress.components[0] == approx(SIX)
    with pytest.raises(pf.InputError, match="component_order"):  # each is the same in any order, but not their sum
        read_field([frame([100, 0, 0, 0, 0, 0]), frame([0, 0, 0, 60, 0, 0])])


def test_axes_counted_from_zero():
    names = [f"stress_{pair}" for pair in ("00", "11", "22", "01", "12", "02")]
    field = read_field(pd.DataFrame([SIX], columns=names).assign(volume=1))
    assert field.cases[0].stress.components[0] == approx(SIX)


def test_load_cases_are_matched_by_element_and_unit():
    first = pd.DataFrame({"element": [1, 2, 3], "volume_mm3": [1, 2, 3], "stress_mpa": [10, 20, 30]})
    second = pd.DataFrame({"element": [3, 1, 2], "volume_mm3": [3, 1, 2], "stress_gpa": [0.3, 0.1, 0.2]})
    field = read_field([first, second], symmetry=2)
    assert field.cases[1].stress.largest == approx([100, 200, 300]) and field.size == approx([2, 4, 6])
    for other in (second[:2], second.assign(element=[4, 1, 2]), second.assign(volume_mm3=[1, 2, 3])):
        with pytest.raises(pf.InputError, match="not load cases on the same elements"):
            read_field([first, other])
    stacked = pd.concat([first.assign(Step="pull"), first.assign(Step="push", stress_mpa=-5)])
    assert [case.stress.largest[0] for case in read_field(stacked).cases] == [10, -5]
    assert read_field(stacked, step=2).cases[0].stress.largest == approx(-5) and len(read_field(stacked)) == 3


def report_table(part, position, headers, rows):
    lines = ["".join(f"{cell:>18}" for cell in row) for row in (headers, ["", "@Loc 1"], *rows)]
    lines.insert(2, "-" * 80)
    return f"Field Output reported at {position} for part: {part}\n\n" + "\n".join(lines) + "\n\n  Minimum  1.\n\n"


def test_an_abaqus_report_of_two_parts_and_two_steps_with_its_volumes_apart(tmp_path):
    text, headers = "", ["Element Label", "Int Pt", "S.Max. Principal", "S.Min. Principal"]
    for step in (1, 2):
        text += f"Field Output Report, written today\n   Step: Step-{step}\n   Frame: Increment 1\n\n"
        for part, volume in (("LUG-1", 8), ("PIN-1", 2)):
            rows = [[1, point, 100.0 * step + point, "-500.E-03"] for point in (1, 2)]
            text += report_table(part, "integration points", headers, rows)
            text += report_table(part, "whole element", ["Element Label", "EVOL"], [[1, volume]])
    (path := tmp_path / "lug.rpt").write_text(text, newline="\r\n")
    field = read_field(path, length_unit="mm", sets=["pin-1"])
    assert field.size == approx([4, 4, 1, 1]) and list(field.condition) == ["rest", "rest", "pin-1", "pin-1"]
    assert [case.stress.values[1].tolist() for case in field.cases] == [[102, -0.5], [202, -0.5]]
    with pytest.raises(pf.InputError, match="length_unit"):
        read_field(path)


@pytest.mark.parametrize(
    ("name", "start", "named"),
    [("a.odb", b"\0\1", "Abaqus"), ("a.op2", b"\4\0", "Nastran"), ("a.e", b"CDF", "Exodus"), ("a", b"\x89HDF", "HDF5")],
)
def test_other_formats_are_named(tmp_path, name, start, named):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(pf.InputError, match=named):
        read_field(tmp_path / name)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"volume": [1, -1], "stress": 5}, "row 2.*negative"),
        ({"EVOL": [1, -1], "stress": 5}, "row 2.*inside out"),
        ({"volume": [1, np.nan], "stress": 5}, "row 2.*missing"),
        ({"volume": 1, "stress": [5, np.nan]}, "row 2.*missing"),
        ({"Node": [1, 2], "stress": 5}, "lists nodes"),
        ({"x": [1, 2], "stress": 5}, "no volume or area"),
        ({"volume": [1, 2], "sxx": 5, "syy": 1, "szz": 0}, "no sxy, syz, sxz"),
        ({"volume": [1, 2], "E11": 5, "strain xx": 1}, "no column recognised as a stress"),
        ({"volume": [1, 2], "stress": 5, "Max stress": 6}, "could each be the stress"),
        ({"volume": [1, 2], "stress": 0}, "every stress is zero"),
        ({"volume": [1, 2], "stress": 5, "condition": ["bore", None]}, "row 2.*blank"),
    ],
)
def test_bad_fields_are_refused(columns, message):
    with pytest.raises(pf.InputError, match=message):
        read_field(pd.DataFrame(columns))


def test_labels_stay_text_in_the_risk_file(tmp_path):
    field = read_field(pd.DataFrame({"element": ["=1+1", "b"], "volume": 1, "stress": 5, "condition": "@bore"}))
    write_risk(field, field.cases[0].stress.largest, np.array([0.5, 0.5]), Output(tmp_path / "risk.csv", "risk"))
    assert (tmp_path / "risk.csv").read_text().splitlines()[1].startswith("'=1+1,'@bore,")


def test_the_example_has_the_plates_volume_and_the_handbooks_peak():
    field, net = read_field(ROOT / "data" / "plate_with_hole.csv"), 1 - 20 / 60
    assert field.size.sum() == approx(10 * (200 * 60 - np.pi * 100), rel=1e-3)
    kt = 2 + 0.284 * net - 0.6 * net**2 + 1.32 * net**3  # Howland's solution, on the net section
    assert field.cases[0].stress.largest.max() == approx(kt * 1000 / 400, rel=0.01)
