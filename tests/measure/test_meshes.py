"""Stress fields from mesh files: VTK's, XDMF, CalculiX and Ansys."""

import re

import h5py
import numpy as np
import pytest
from pytest import approx

import probfat as pf
from probfat._files import Output
from probfat.measure.fields.field import read_field, write_results, write_risk
from tests.conftest import ROOT

pv = pytest.importorskip("pyvista")  # which comes with the readers, and writes these files independently of probfat

BRACKET = ROOT / "data" / "bracket.frd"
TENSOR = np.array([[120.0, 30, -20], [30, -40, 55], [-20, 55, 10]])
LARGEST = np.linalg.eigvalsh(TENSOR)[-1]
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) * [2.0, 3, 4]


def read(path, **options):
    return read_field(path, **{"length_unit": "mm"} | options)


def kinds(field):
    return {notice.kind for notice in field.notices}


def bar(nodal=False):
    """4 by 2 by 2, in unit cubes, with a stress of 10 + x."""
    grid = pv.ImageData(dimensions=(5, 3, 3)).to_hexahedra()
    if nodal:
        grid.point_data["stress"] = 10 + grid.points[:, 0]
    else:
        grid.cell_data["stress"] = 10 + grid.cell_centers().points[:, 0]
    return grid


def saved(tmp_path, grid, name="part.vtu"):
    grid.save(tmp_path / name)
    return tmp_path / name


@pytest.mark.parametrize("name", ["part.vtu", "part.vtk"])
def test_every_kind_of_cell_gives_its_volume_and_takes_the_risk_back(tmp_path, name):
    cells = [range(8), [0, 3, 1, 4], [0, 1, 3, 4, 5, 7], range(5), [0, 1, 3, 2, 4, 5, 7, 6], [0, 1, 2]]
    grid = pv.UnstructuredGrid([n for cell in cells for n in (len(cell), *cell)], [12, 10, 13, 14, 11, 5], CUBE)
    grid.cell_data["S"] = np.outer([1, 1, 1, 1, 1, 0], TENSOR.ravel())  # the triangle only marks a face
    field = read(saved(tmp_path, grid, name))
    assert field.size == approx([24, 4, 12, 8, 24]) and field.cases[0].stress.largest == approx(LARGEST)
    assert field.extent == approx((2, 3, 4)) and field.notices[0].facts["size"] == approx(72)
    write_risk(field, field.cases[0].stress.largest, field.size / 72, Output(tmp_path / "risk.vtu", "risk"))
    written = pv.read(tmp_path / "risk.vtu")
    assert written.celltypes.tolist() == [12, 10, 13, 14, 11] and written.cell_data["risk_density"] == approx(1 / 72)

    grid.cell_data["S"] = np.outer(np.ones(6), TENSOR.ravel())
    with pytest.raises(pf.InputError, match="stressed cells of a lower dimension"):
        read(saved(tmp_path, grid, name))


def test_the_unit_of_length_is_never_guessed(tmp_path):
    path = saved(tmp_path, bar())
    with pytest.raises(pf.InputError, match="length_unit"):
        read_field(path)
    field = read_field(path, length_unit="inch", symmetry=4)
    assert (field.size.sum(), field.size_unit) == (approx(64), "in3") and "unit of stress" in kinds(field)
    assert not read_field(path, length_unit="in", stress_unit="ksi").warnings


def test_arrays_beside_the_stress(tmp_path):
    grid = bar()
    grid.cell_data["residual_stress"] = np.outer(np.ones(16), TENSOR.ravel())
    grid.cell_data["strain"] = np.ones((16, 6))
    grid.point_data["von_mises"] = np.ones(45)
    assert read(saved(tmp_path, grid)).cases[0].mean.largest == approx(LARGEST)
    grid.cell_data["PK2 stress"] = np.outer(np.ones(16), 2 * TENSOR.ravel())
    with pytest.raises(pf.InputError, match="also has 'PK2 stress'"):
        read(path := saved(tmp_path, grid))
    assert read(path, column={"stress": "PK2 stress", "mean_stress": ""}).cases[0].stress.largest == approx(2 * LARGEST)
    grid.cell_data.clear()
    with pytest.raises(pf.InputError, match="only an equivalent stress"):
        read(saved(tmp_path, grid))


def test_four_components_need_their_order_unless_they_are_a_square(tmp_path):
    grid = bar()
    grid.cell_data["stress"] = np.tile([100.0, 30, 30, 20], (16, 1))
    assert read(saved(tmp_path, grid)).cases[0].stress.largest == approx(110)
    grid.cell_data["stress"] = np.tile([100.0, 0, 0, 30], (16, 1))
    assert read(saved(tmp_path, grid), component_order="xx,xy,yx,yy").cases[0].stress.largest == approx(100)
    grid.cell_data["stress"] = np.tile([100.0, 20, 0, 30], (16, 1))
    with pytest.raises(pf.InputError, match="component_order"):
        read(path := saved(tmp_path, grid))
    assert read(path, component_order="xx,yy,zz,xy").cases[0].stress.largest == approx(110)


@pytest.mark.parametrize("apart", [False, True])
def test_the_skin_has_the_area_of_the_box_and_the_peak_of_its_nodes(tmp_path, apart):
    grid = bar(nodal=True)
    field = read(saved(tmp_path, grid.separate_cells() if apart else grid), skin=True)
    assert (field.size.sum(), field.size_unit, field.cases[0].stress.largest.max()) == (approx(40), "mm2", 14)
    assert field.size @ field.cases[0].stress.largest == approx(40 * 12) and not field.warnings
    write_results(field, {"depth": field.cases[0].stress.largest}, Output(tmp_path / "depth.vtu", "depth"))
    written = pv.read(tmp_path / "depth.vtu")
    assert written.area == approx(40) and written.point_data["depth"] == approx(10 + written.points[:, 0])
    assert "stress below the surface" in kinds(read(saved(tmp_path, bar()), skin=True))


def test_sets_and_materials_are_regions(tmp_path):
    grid = bar(nodal=True)
    x = grid.cell_centers().points[:, 0]
    grid.cell_data.update({"ALL": x > 0, "TIP": x > 3, "MID": (x > 1) & (x < 3), "HALF": x > 2, "mat_id": 1 + (x > 1)})
    grid.point_data["END"] = grid.points[:, 0] == 4
    path = saved(tmp_path, grid)

    def sizes(**options):
        field = read(path, **options)
        return {label: field.size[field.condition == label].sum() for label in field.condition.categories}

    assert sizes(sets=["tip", "ALL"]) == approx({"tip": 4, "ALL": 12})
    assert sizes(sets=["END", "rest"], skin=True) == approx({"END": 4, "rest": 36})
    assert sizes(column={"condition": "mat_id"}) == approx({"1": 4, "2": 12})
    assert sizes(sets=["1"]) == approx({"1": 4, "rest": 12}) and "unused regions" in kinds(read(path))
    for sets, message in ((["MID", "HALF"], "overlap"), (["BORE"], "no set or material"), (["END"], "holds none")):
        with pytest.raises(pf.InputError, match=message):
            read(path, sets=sets)


def test_an_axisymmetric_wedge_is_swept_and_a_flat_section_refused(tmp_path):
    wedge = pv.ImageData(dimensions=(4, 3, 2), origin=(5, 0, -1), spacing=(1, 1, 2)).to_hexahedra()
    radius, height, side = np.array(wedge.points.T, float)
    wedge.points = np.column_stack([radius * np.cos(np.radians(side)), height, radius * np.sin(np.radians(side))])
    wedge.point_data["stress"] = radius
    path, ring = saved(tmp_path, wedge), np.pi * (8**2 - 5**2)
    assert read(path).size.sum() == approx(2 * ring, rel=1e-3) == read(path, symmetry=180).size.sum()
    assert read(path, symmetry=2).size.sum() == approx(4 * ring, rel=1e-3)
    assert read(path, skin=True).size.sum() == approx(2 * ring + 2 * np.pi * (5 + 8) * 2, rel=1e-3)

    flat = pv.ImageData(dimensions=(3, 3, 1)).cast_to_unstructured_grid()
    flat.cell_data["stress"] = np.full(4, 5.0)
    with pytest.raises(pf.InputError, match="flat section"):
        read(saved(tmp_path, flat))
    flat.cell_data["volume"] = np.full(4, 3.0)
    assert read(saved(tmp_path, flat)).size.sum() == 12


def test_an_xdmf_series_that_includes_its_mesh_by_reference(tmp_path):
    with h5py.File(tmp_path / "part.h5", "w") as file:
        file.update({"points": CUBE, "cells": [range(8)], "1": [TENSOR[np.triu_indices(3)]], "2": [[9, 0, 0, 0, 0, 0]]})
    item = '<DataItem Format="HDF">part.h5:/{}</DataItem>'.format
    steps = "".join(
        f'<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid[1]/*)"/><Time Value="{time}"/>'
        f'<Attribute Name="stress" Center="Cell">{item(time)}</Attribute></Grid>'
        for time in (1, 2)
    )
    (path := tmp_path / "part.xdmf").write_text(
        f'<Xdmf xmlns:xi="https://www.w3.org/2001/XInclude"><Domain><Grid><Geometry>{item("points")}</Geometry>'
        f'<Topology TopologyType="Hexahedron">{item("cells")}</Topology></Grid><Grid>{steps}</Grid></Domain></Xdmf>'
    )
    field = read(path, component_order="xx,xy,xz,yy,yz,zz")
    assert field.size == approx(24) and [case.stress.largest[0] for case in field.cases] == approx([LARGEST, 9])
    with pytest.raises(pf.InputError, match="component_order"):
        read(path)
    assert read(path, step=2).cases[0].stress.largest == approx(9)


def test_the_bracket_is_in_equilibrium_with_its_unit_loads():
    field = read(BRACKET)
    # The integral of the stress is that of position times force: here 1 kN, 30 mm from the foot. The foot's own
    # reactions act along y too, which leaves xx under the first load and xy under the second.
    pull, side = (field.size @ case.stress.components for case in field.cases)
    assert (pull[0], side[3]) == approx((30_000, 30_000), rel=0.05)
    skin = read(BRACKET, skin=True, sets=["BORE"], step=2)
    assert skin.size[skin.condition == "BORE"].sum() == approx(2 * np.pi * 6 * 6, rel=2e-3)
    assert skin.cases[0].stress.largest.max() == approx(field.cases[1].stress.largest.max()) and not skin.warnings


def test_calculix_steps_that_share_a_time_are_kept_apart(tmp_path):
    (path := tmp_path / "reset.frd").write_text(BRACKET.read_text().replace("102 2.000000000", "102 1.000000000"))
    assert [case.stress.largest.max() for case in read(path).cases] == approx([18.54, 39.80], abs=0.01)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(?s)(?<=-4  STRESS).*", "", "cut short"),
        ("STRESS ", "TOSTRAIN", "no stresses"),
        (r"(100CL.{25})2520", r"\g<1>1200", "only 1,200 of its 2,520 nodes"),
        (r"(100CL.{49}) 0", r"\1 2", "mode shapes"),
        (r"(3C +)400", r"\g<1>6000000", "past the limit"),
    ],
)
def test_calculix_results_that_cannot_serve(tmp_path, pattern, replacement, message):
    (path := tmp_path / "bad.frd").write_text(re.sub(pattern, replacement, BRACKET.read_text()))
    with pytest.raises(pf.InputError, match=message):
        read(path)


def test_the_ansys_example_has_the_beams_size_and_the_librarys_principal_stresses():
    reader = pytest.importorskip("ansys.mapdl.reader")
    path = pytest.importorskip("ansys.mapdl.reader.examples").rstfile
    with pytest.raises(pf.InputError, match="mode shapes"):
        read(path)
    field = read(path, step=3)
    assert field.size.sum() == approx(5) and read(path, step=3, skin=True).size.sum() == approx(22)
    with np.errstate(invalid="ignore"):
        principal = reader.read_binary(path).principal_nodal_stress(2)[1][:, 0]
    largest = field.cases[0].stress.largest
    assert largest[field.size > 0] == approx(principal[field.size > 0], abs=1e-5 * largest.max())


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("(?s)<Cells>.*", "", "cannot be read as a mesh"),
        (r'(Name="connectivity"[^>]*>\s*)0', r"\g<1>999", "cannot be read as a mesh"),
        (r'(Name="stress"[^>]*>\s*)10.5', r"\1nan", "no stress at 1 cell"),
        ('NumberOfCells="16"', 'NumberOfCells="900000000"', "past the limit"),
    ],
)
def test_a_damaged_mesh_is_refused_with_nothing_from_vtk(tmp_path, capfd, pattern, replacement, message):
    bar().save(path := tmp_path / "part.vtu", binary=False)
    path.write_text(re.sub(pattern, replacement, path.read_text()))
    with pytest.raises(pf.InputError, match=message):
        read(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "volume", "peak"),
    [
        *[(f"{name}.vtu", 1000, 176.5) for name in ("tensor-and-principals", "ten-components", "text-field-data")],
        *[(name, 1000, 176.5) for name in ("empty-midside-nodes.vtu", "one-step-series.xdmf", "version-2-2.vtu")],
        *[(name, 1530, 176.1) for name in ("field-report.rpt", "two-parts.rpt")],
        *[(name, 1280, 260) for name in ("two_pieces.vtu", "paraview_S.csv", "zero_based.csv")],
        *[(name, 9425, 200) for name in ("axi3d.frd", "axi3d.vtu")],
        ("solver-result.frd", 1000, 176.5),
        ("quadratic-wedges.vtu", 500, 176.5),
        ("voxel_and_hex.vtu", 2000, 260),
    ],
)
def test_files_in_the_layouts_of_real_solvers(shared_data, name, volume, peak):
    field = read(shared_data / "lab-files" / "solvers-and-loggers" / name)
    assert (field.size.sum(), field.cases[0].stress.largest.max()) == approx((volume, peak), rel=5e-4)
