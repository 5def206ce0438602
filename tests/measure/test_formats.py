"""Synthetic surfaces in workbooks, Gwyddion's exports and instruments' files, and mistakes of unit."""

import struct

import numpy as np
import pytest
from pytest import approx

from probfat.errors import InputError
from probfat.measure import read_pores, read_surface
from tests.workbooks import FORMATS, write_workbook

X = 0.5 * np.arange(200)
Z = 3 * np.sin(X / 4)
MAP = np.random.default_rng(0).normal(size=(10, 12))


@pytest.fixture
def saved(tmp_path):
    """A text file of numbers under a header."""

    def save(header, values, delimiter="\t"):
        np.savetxt(tmp_path / "scan.txt", values, "%.9g", delimiter, header=header, comments="", encoding="utf-8")
        return tmp_path / "scan.txt"

    return save


def is_the_profile(surface):
    return surface.spacing == approx(0.5) and surface.heights == approx(Z[None], abs=1e-6)


def is_the_map(surface):
    return (surface.spacing, surface.line_spacing) == approx((2, 3)) and surface.heights == approx(MAP, abs=1e-3)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_profile_in_a_workbook(tmp_path, kind):
    rows = [["Scan 3"], [], [None, "x (mm)", "z (µm)", None, "Ra", 1.9]]
    rows += [[None, x, z] for x, z in np.c_[X / 1000, Z].tolist()]
    path = tmp_path / f"scan.{kind}"
    assert is_the_profile(read_surface(write_workbook(path, {"Notes": [["Operator", "AB"]], "Data": rows})))
    write_workbook(path, {"A": rows[:50], "B": rows})
    with pytest.raises(InputError, match='`sheet="A"` or `sheet="B"`'):
        read_surface(path)
    assert is_the_profile(read_surface(path, sheet="B"))


@pytest.mark.parametrize("header", ["Profile 1\nx\ty\n[m]\t[m]", "# Profile 1\n# x      y\n# [m]     [m]"])
def test_gwyddion_profiles(saved, header):
    assert is_the_profile(read_surface(saved(header, np.c_[X, Z] * 1e-6)))


@pytest.mark.parametrize(
    "header",
    [
        "# Channel: Height\n# Width: 24.00 µm\n# Height: 30.00 µm\n# Value units: m",
        "# Kanal: Höhe\n# Breite: 24,00 µm\n# Höhe: 0,03 mm\n# Werteinheiten: m",
        "# x-pixels = 12\n# y-pixels = 10\n# x-length = 24000\n# y-length = 30000\n# z-unit = m\n# Start of Data:",
    ],
)
def test_gwyddion_maps(saved, header):
    assert is_the_map(read_surface(saved(header, MAP * 1e-6)))
    with pytest.raises(InputError, match="are in V, so they are not heights"):
        read_surface(saved(header.replace(": m", ": V").replace("= m", "= V"), MAP))


def test_gwyddion_points(saved):
    y, x = np.mgrid[:10, :12]
    points = np.c_[2 * x.ravel(), 3 * y.ravel(), MAP.ravel()] * 1e-6
    assert is_the_map(read_surface(saved("# Channel: Height\n# Lateral units: m\n# Value units: m", points)))


def test_a_header_that_only_looks_like_gwyddions(saved):
    assert is_the_map(read_surface(saved("# Sample: A\n# X spacing: 2 um\n# Y spacing: 3 um\n# Unit: um", MAP)))


def test_two_units_and_no_header(saved, run_json):
    path = saved("", np.c_[X / 1000, Z], ",")
    for unit in ("um", "mm"):
        with pytest.raises(InputError, match="seem to be in different units"):
            read_surface(path, unit=unit)
    assert is_the_profile(read_surface(path, unit="um", position_unit="mm"))
    result = run_json("roughness", path, "--unit", "um", "--position-unit", "mm", "--form", "none")
    assert result["ra"] == approx(np.abs(Z - Z.mean()).mean())
    with pytest.raises(InputError, match="`position_unit` to correct or confirm"):
        read_surface(saved("", np.c_[X / 1000, Z / 1000], ","), unit="um")


@pytest.mark.parametrize(
    ("spacing", "scale", "message"),
    [(5e5, 1, "5e\\+05 um apart"), (5e-7, 1, "5e-07 um apart"), (0.5, 1e6, "would span"), (0.5, 1e-7, "would span")],
)
def test_scales_that_no_instrument_has(spacing, scale, message):
    with pytest.raises(InputError, match=message):
        read_surface(Z * scale, unit="um", spacing=spacing)


def nms():
    """Spacings in nm, and heights as shares of a range in um."""
    header = bytearray(3468)
    struct.pack_into("<2d", header, 16, MAP.min(), MAP.max())
    struct.pack_into("<2I2d", header, 1368, 12, 10, 2000, 3000)
    return bytes(header) + np.round((MAP - MAP.min()) / np.ptp(MAP) * 65534).astype("<u2").tobytes()


def tmd(comment, per_um):
    header = b"Binary TrueMap Data File v2.0\r\n\0" + comment + b"\r\n\0"
    return (
        header + struct.pack("<2I4f", 12, 10, 24 * per_um, 30 * per_um, 0, 0) + (MAP * per_um).astype("<f4").tobytes()
    )


def plu():
    """Everything in um."""
    header = b"Mon Jan 15 10:00:00 2024".ljust(128, b"\0") + bytes(260)
    header += struct.pack("<3I7f", 10, 12, 0, 1, 2, 3, 0, 0, 0, 0) + struct.pack("<5I", 3, 0, 0, 0, 0)
    header += struct.pack("<5Idf2I", 12, 10, 12, 10, 0, 0, 0, 0, 0) + struct.pack("<8BI", 0, 1, 0, 0, 0, 0, 0, 0, 1)
    return header + struct.pack("<2I", 10, 12) + MAP.astype("<f4").tobytes() + struct.pack("<2f", MAP.min(), MAP.max())


@pytest.fixture
def read_vendor(tmp_path):
    pytest.importorskip("SurfaceTopography")

    def read(suffix, content, **options):
        (path := tmp_path / f"scan.{suffix}").write_bytes(content)
        return read_surface(path, **options)

    return read


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("nms", nms()),
        ("tmd", tmd(b"Created by TrueMap v6", 1e-3)),
        ("tmd", tmd(b"Exported by surfalize", 1)),
        ("plu", plu()),
    ],
    ids=["nms", "tmd in mm", "tmd in um", "plu"],
)
def test_instruments_units(read_vendor, suffix, content):
    assert is_the_map(read_vendor(suffix, content))


def test_a_tmd_file_of_doubtful_unit_or_layout(read_vendor):
    in_um = tmd(b"Created by TrueMap v6", 1)
    with pytest.raises(InputError, match='`unit="um"` or `unit="mm"`'):
        read_vendor("tmd", in_um)
    assert is_the_map(read_vendor("tmd", in_um, unit="um"))
    with pytest.raises(InputError, match="comment of a length"):
        read_vendor("tmd", tmd(b"Scan", 1e-3))


@pytest.mark.parametrize("unit", ["micron^3", "microns³", "cubic microns"])
def test_pore_volumes_in_microns(saved, unit):
    diameters = np.array([10, 25, 40])
    path = saved(f"Index\tVolume ({unit})", np.c_[[1, 2, 3], np.pi / 6 * diameters**3])
    assert list(read_pores(path).equivalent_diameter_um) == approx(diameters)
