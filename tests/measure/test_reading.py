"""Synthetic profiles and maps, saved as instruments and people save them."""

import sys

import numpy as np
import pytest
from pytest import approx

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import read_surface

X = 0.5 * np.arange(40)
Z = np.round(3 * np.sin(X) + 0.25, 3)
MAP = np.round(np.random.default_rng(0).normal(size=(10, 12)), 3)


def rows(*columns, mark=","):
    return "".join(mark.join(f"{value:g}" for value in row) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, encoding="utf-8", **options):
        (tmp_path / "scan.csv").write_bytes(text.encode(encoding))
        return read_surface(tmp_path / "scan.csv", **options)

    return save_and_read


PROFILES = {
    "plain": "position_um,height_um\n" + rows(X, Z),
    "mixed units": "x [mm],z (nm)\n" + rows(X / 1000, Z * 1000),
    "swapped": "Height (µm),Distance (µm)\n" + rows(Z, X),
    "european": "X (µm);Z (µm)\n" + rows(X, Z, mark=";").replace(".", ","),
    "units row": "X\tZ\nµm\tµm\n" + rows(X, Z, mark="\t"),
    "spaces": "# x (um)  z (um)\n" + rows(X, Z, mark="   "),
    "spaces and bare units": "x um  z um\n" + rows(X, Z, mark="   "),
    "header and footer": "Scan 1\nForce,3 mg\n40\n\nx um,z um,\n" + rows(X, Z).replace("\n", ",,\r\n") + "End\n",
    "backwards": "x_um,z_um\n" + rows(X[::-1], Z[::-1]),
    "heights alone": "Spacing: 500 nm\nZ resolution: 1 nm\nheight_um\n" + rows(Z),
    "remarks": "x_um,z_um,remark\n" + rows(X, Z).replace("\n", ",checked\n"),
    "x y z": "x_um,y_um,z_um\n" + rows(X, 0 * X, Z),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("form", PROFILES)
def test_one_profile_in_many_forms(read, form, encoding):
    surface = read(PROFILES[form], encoding)
    assert surface.spacing == approx(0.5) and not surface.is_map
    assert surface.heights == approx(Z[None])


def test_rounded_positions_give_the_true_spacing_and_untouched_heights(read):
    z = np.round(np.sin(np.arange(2000)), 3)
    surface = read("x_um,z_um\n" + rows(np.round(0.15625 * np.arange(2000), 1), z))
    assert surface.spacing == approx(0.15625, rel=1e-5) and surface.heights[0] == approx(z)


def test_uneven_positions_are_interpolated_and_keep_the_deepest_point(read):
    x = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.15, 300))
    surface = read("x_um,z_um\n" + rows(x, np.sin(x)))
    assert surface.heights[0] == approx(np.sin(surface.positions), abs=0.01)
    assert surface.heights.min() == approx(np.sin(x).min(), abs=1e-6) and "uneven" in surface.notes[1]


def test_missing_points_keep_their_place(read):
    gap = (X < 5) | (X > 7)
    expected = np.where(gap, Z, np.nan)[None]
    blank = rows(X, expected[0]).replace("nan", "")
    marked = "x_um,z_um\n" + rows(X, np.where(gap, Z, -9999))
    for surface in (
        read("x_um,z_um\n" + rows(X[gap], Z[gap])),
        read("x_um,z_um\n" + blank),
        read("z_um\n" + rows(expected[0]).replace("nan", ""), spacing=0.5),
        read(marked, missing=-9999),
    ):
        assert surface.heights == approx(expected, nan_ok=True)
    with pytest.raises(InputError, match="`missing=-9999`"):
        read(marked)


def test_maps_in_many_forms(read, tmp_path):
    y, x = np.mgrid[:10, :12]
    np.save(tmp_path / "map.npy", MAP / 1000)
    for surface in (
        read('"XY Calibration","2000","nm"\n"Unit","um"\n"Height"\n' + rows(*MAP.T)),
        read(rows(*MAP.T, mark=" "), unit="um", spacing=2),
        read("x_um,y_um,z_um\n" + rows(2 * x.ravel(), 2 * y.ravel(), MAP.ravel())),
        read("," + rows(*2 * x[:1].T) + rows(2 * y[:, 0], *MAP.T), unit="um"),
        read("y/x," + rows(*2 * x[:1].T) + rows(2 * y[:, 0], *MAP.T), unit="um"),
        read_surface(tmp_path / "map.npy", unit="mm", spacing=2),
        read_surface(-MAP.T, unit="um", spacing=2, along="columns", flip=True),
    ):
        assert surface.is_map and (surface.spacing, surface.line_spacing) == approx((2, 2))
        assert surface.heights == approx(MAP)


def test_a_maps_blank_background_keeps_its_shape(read):
    z = MAP.copy()
    z[0, 2:] = z[1, :5] = z[4] = z[7, 3] = np.nan
    surface = read(rows(*z.T).replace("nan", ""), unit="um", spacing=1)
    assert surface.heights == approx(z, nan_ok=True)


def test_several_profiles_and_chosen_columns(read):
    assert read("x_um,z1_um,z2_um\n" + rows(X, Z, -Z)).heights == approx(np.array([Z, -Z]))
    text = "x_um,raw_um,waviness_um\n" + rows(X, Z, -Z)
    assert read(text, height="raw_um").heights == approx(Z[None])
    with pytest.raises(InputError, match="`height=HEADER`"):
        read(text)


def test_a_given_spacing_wins_with_a_warning(read):
    with pytest.warns(ProbfatWarning, match=r"states a spacing of 0\.5 um"):
        assert read(PROFILES["plain"], spacing=2).spacing == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z\n" + rows(X, Z), "unit of its heights"),
        ("x,z_um\n" + rows(X, Z), "unit of its positions"),
        ("Resolution: 1 nm\nz_um\n" + rows(Z), "`spacing`"),
        ("x_um,z_um\n" + rows(np.r_[X[:20], X[15:35]], Z), "line 22: .* overhangs"),
        (PROFILES["plain"].replace("\n1,", "\n1,x"), "line 4, column 2"),
        (PROFILES["plain"].replace("\n0,0.25", "\n0,0.2o"), "line 2, column 2"),
        (PROFILES["plain"] * 2, "line 42: .* interrupts"),
        (PROFILES["plain"].replace("\n5,", "\n,"), "line 12 has no position"),
        ("x_um,z_um\n" + rows(X[:3], Z[:3]), "8 measured points"),
        ("Unit: um\n" + rows(np.arange(10), *MAP.T), "counts evenly"),
        (PROFILES["plain"].replace("\n0,", "\n#DIV/0!,"), "line 2: .*DIV/0!' is not a number"),
        ("Unit: um\nabout " + rows(*MAP.T), "line 2: 'about"),
        ("", "no table of numbers"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_arrays_that_are_not_heights_are_refused(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}]), allow_pickle=True)
    for source in (tmp_path / "objects.npy", np.c_[X, Z], np.zeros((9, 9, 9)), np.r_[Z, np.inf]):
        with pytest.raises(InputError):
            read_surface(source, unit="um", spacing=1)


def test_vendor_files_come_through_surfacetopography(tmp_path):
    vendor = pytest.importorskip("SurfaceTopography")
    vendor.Topography(MAP.T * 1000, (24_000, 30_000), unit="nm").to_x3p(str(tmp_path / "scan.x3p"))
    surface = read_surface(tmp_path / "scan.x3p")
    assert (surface.spacing, surface.line_spacing) == approx((2, 3)) and surface.heights == approx(MAP)
    (tmp_path / "bad.vk4").write_bytes(b"\x00\x01\x02" * 50)
    with pytest.raises(InputError, match="Export the heights as CSV"):
        read_surface(tmp_path / "bad.vk4")


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "SurfaceTopography", None)
    (tmp_path / "scan.vk4").write_bytes(b"\x00")
    with pytest.raises(InputError, match=r"probfat\[vendor\]"):
        read_surface(tmp_path / "scan.vk4")


@pytest.mark.parametrize("option", [{"along": "columns"}, {"line_spacing": 3}, {"height": "z"}])
def test_an_option_that_a_profile_cannot_use_is_named(option):
    with pytest.warns(UserWarning, match="is not used"):
        read_surface(MAP[0], unit="um", spacing=2, **option)
