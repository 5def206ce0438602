"""Stress fields, as solvers export them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import probfat as pf
from probfat._files import Output
from probfat.measure.fields.field import read_field, write_risk
from tests.conftest import ROOT

TENSOR = np.array([[120.0, 30, -20], [30, -40, 55], [-20, 55, 10]])
SIX = [120.0, -40, 10, 30, 55, -20]  # xx, yy, zz, xy, yz, xz
SMALLEST, _, LARGEST = np.linalg.eigvalsh(TENSOR)
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) * [2.0, 3, 4]
CELLS = [("hexahedron", [range(8)]), ("tetra", [[0, 1, 3, 4]]), ("wedge", [[0, 1, 3, 4, 5, 7]])]
CELLS += [("pyramid", [range(5)]), ("triangle", [[0, 1, 2]])]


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
    found = read_field(path)
    assert found.largest == approx(LARGEST) and found.smallest == approx(SMALLEST) and not found.warnings
    assert (found.size.sum(), found.element[0]) == (count / 2, 7)


def test_principal_stresses_where_two_or_three_are_equal():
    frame = pd.DataFrame(
        {"volume": 1, "sxx": [100, 100, 0, -50, 0], "syy": [0, 100, 0, -50, 0], "sxy": [0, 0, 70, 0, 0]}
    )
    found = read_field(frame.assign(szz=[0, 100, 0, 0, 0]))
    assert found.largest == approx([100, 100, 70, 0, 0], abs=1e-5)
    assert found.smallest == approx([0, 100, -70, -50, 0], abs=1e-5)


def test_a_principal_stress_is_preferred_to_von_mises_which_alone_is_warned_of():
    frame = pd.DataFrame({"area_mm2": [1, 2], "von Mises": [90, 80], "Max. Principal": [100, 95]})
    assert read_field(frame).largest.tolist() == [100, 95] and not read_field(frame).warnings
    assert "has no sign" in read_field(frame.iloc[:, :2]).warnings[0]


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


@pytest.mark.parametrize(
    ("suffix", "tensor"), [("vtu", SIX), ("vtu", TENSOR.ravel()), ("xdmf", TENSOR[np.triu_indices(3)])]
)
def test_a_mesh_gives_its_volumes_and_takes_the_risk_back(tmp_path, suffix, tensor):
    meshio = pytest.importorskip("meshio")
    stresses = [np.array([tensor])] * 4 + [np.zeros((1, len(tensor)))]  # the triangle only marks a face
    meshio.Mesh(CUBE, CELLS, cell_data={"Stress": stresses}).write(path := tmp_path / f"part.{suffix}")
    found = read_field(path)
    assert found.size == approx([24, 4, 12, 8]) and found.largest == approx(LARGEST)
    assert bool(found.warnings) == (suffix == "xdmf")
    write_risk(found, found.largest, np.array([0.4, 0.3, 0.2, 0.1]), Output(tmp_path / "risk.vtu", "risk"))
    assert np.concatenate(meshio.read(tmp_path / "risk.vtu").cell_data["risk_share"]) == approx([0.4, 0.3, 0.2, 0.1])


def test_a_mesh_loses_no_stress_in_silence(tmp_path):
    meshio, path, tensors = pytest.importorskip("meshio"), tmp_path / "part.vtu", [np.array([SIX])] * 5
    meshio.Mesh(CUBE, CELLS, cell_data={"S": tensors, "residual_stress": tensors}).write(path)
    found = read_field(path)
    assert found.largest == approx(LARGEST)
    assert "1 stressed triangle cell" in found.warnings[0] and "'residual_stress'" in found.warnings[1]
    meshio.Mesh(CUBE, CELLS[-1:], cell_data={"stress": [np.array([SIX[:4]])]}).write(path)  # xx, yy, zz, xy
    with pytest.raises(pf.InputError, match="no symmetric tensor"):
        read_field(path)


def test_stresses_at_nodes_keep_their_peak_and_a_damaged_mesh_is_refused(tmp_path):
    meshio = pytest.importorskip("meshio")
    meshio.Mesh(CUBE, CELLS[:1], point_data={"stress": np.arange(8.0)}).write(path := tmp_path / "part.vtu")
    assert read_field(path).size == approx(3) and read_field(path).largest.max() == 7
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(pf.InputError, match="cannot be read as a mesh"):
        read_field(path)


def test_labels_stay_text_in_the_risk_file(tmp_path):
    found = read_field(pd.DataFrame({"element": ["=1+1", "b"], "volume": 1, "stress": 5, "condition": "@bore"}))
    write_risk(found, found.largest, np.array([0.5, 0.5]), Output(tmp_path / "risk.csv", "risk"))
    assert (tmp_path / "risk.csv").read_text().splitlines()[1].startswith("'=1+1,'@bore,")


def test_the_example_has_the_plates_volume_and_the_handbooks_peak():
    found, net = read_field(ROOT / "data" / "plate_with_hole.csv"), 1 - 20 / 60
    assert found.size.sum() == approx(10 * (200 * 60 - np.pi * 100), rel=1e-3)
    kt = 2 + 0.284 * net - 0.6 * net**2 + 1.32 * net**3  # Howland's solution, on the net section
    assert found.largest.max() == approx(kt * 1000 / 400, rel=0.01)
