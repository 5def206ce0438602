"""Preparation, on synthetic shapes with closed forms."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import Surface, prepare, roughness

Y, X = np.mgrid[-150:150, -500:500] + 0.5


def turned(degrees, x=X, y=Y):
    angle = np.radians(degrees)
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


def grooves(along, wavelength=50):
    return 4 * np.cos(2 * np.pi * along / wavelength)


def test_a_tilted_plane_with_holes_is_flat():
    z = 100 + 0.2 * X - 0.1 * Y
    z[:100, :300] = np.nan
    assert np.nanmax(np.abs(prepare(Surface(z, 1.0, 1.0)).heights)) < 1e-9
    assert z[-1, -1] > 100  # the input is left alone


@pytest.mark.parametrize(("degrees", "rotate"), [(12, 12), (12, "lay"), (-7, "lay"), (-4, "edge")])
def test_a_tilted_and_rotated_grooved_plane_gives_the_grooves_parameters(degrees, rotate):
    along, across = turned(degrees)
    z = grooves(along) + 0.1 * X - 0.05 * Y
    if rotate == "edge":
        z[np.abs(across) > 100] = np.nan
    surface = prepare(Surface(z, 1.0, 1.0), rotate=rotate)
    assert float(surface.notes[0].split()[-2]) == approx(degrees, abs=0.05)
    result = roughness(surface)
    exact = {"ra": 8 / np.pi, "rq": 4 / 2**0.5, "rv": 4, "rku": 1.5, "rsm": 50}
    assert {name: result.mean[name] for name in exact} == approx(exact, rel=0.01)
    assert result.mean["valley_radius"] == approx(50**2 / (16 * np.pi**2), rel=0.02)
    areal = {"sa": 8 / np.pi, "sq": 4 / 2**0.5, "sv": 4, "sp": 4, "sku": 1.5}
    assert {name: result.areal[name] for name in areal} == approx(areal, rel=0.01)


def test_rotation_allows_for_pixels_that_are_not_square_and_keeps_the_corners():
    z = grooves(turned(10, X, 2 * Y)[0])
    z[2:8, 2:8] = -30
    surface = prepare(Surface(z, 1.0, 2.0), rotate=10, form="none")
    assert np.nanmin(surface.heights) <= -30
    assert np.nanstd(surface.heights[100:-100, 300:-300], axis=0).max() < 0.01


def test_no_angle_is_invented(texture):
    surface = Surface(texture(300, 300), 1.0, 1.0)
    with pytest.raises(InputError, match="no clear lay"):
        prepare(surface, rotate="lay")
    with pytest.raises(InputError, match="no specimen edge"):
        prepare(surface, rotate="edge")
    with pytest.raises(InputError, match="not a height map"):
        prepare(Surface(texture(300), 1.0), rotate=3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_skewed_cylinder_is_removed_along_its_normal(sign):
    along, across = turned(3)
    # A 7 mm bar at 10 um a point. Least squares takes a little of any wave for form, so the grooves are many.
    ripple = grooves(along, 10)
    z = sign * np.sqrt((3500 + ripple) ** 2 - (10 * across - 200) ** 2) + 0.02 * along
    surface = prepare(Surface(z, 10.0, 10.0), form="cylinder")
    assert float(surface.notes[0].split()[-2]) == approx(3.5, rel=0.01)
    assert np.abs(surface.heights - sign * ripple).max() < 0.08
    with pytest.warns(ProbfatWarning) as caught:
        roughness(prepare(Surface(z, 10.0, 10.0)))
    assert "form left" in [warning.message.kind for warning in caught]


def test_an_arc_is_removed_from_a_profile():
    x = np.arange(-2000, 2000) + 0.5
    z = grooves(x) - np.sqrt(40_000**2 - (x - 300) ** 2)
    assert np.abs(prepare(Surface(z, 1.0), form="cylinder").heights - grooves(x)).max() < 0.04


@pytest.mark.parametrize("wavelength", [100, 400, 800, 1600])
def test_the_cutoff_has_the_gaussian_filters_transmission(wavelength):
    z = prepare(Surface(grooves(np.arange(9600) + 0.5, wavelength), 1.0), cutoff=800).heights[0]
    assert np.abs(z[1600:-1600]).max() / 4 == approx(1 - 0.5 ** ((800 / wavelength) ** 2), rel=2e-3)


def test_smoothing_has_a_gaussians_transmission_along_both_axes():
    z = grooves(X) * grooves(2 * Y, 40)
    smooth = prepare(Surface(z, 1.0, 2.0), smooth=2, form="none").heights
    kept = np.exp(-2 * np.pi**2 * 4 * (1 / 50**2 + 1 / 40**2))
    assert smooth[20:-20, 20:-20] == approx(kept * z[20:-20, 20:-20], abs=0.01)
    with pytest.warns(ProbfatWarning, match="smoothing took the deepest valley"):
        prepare(Surface(z, 1.0, 2.0), smooth=10)


@pytest.mark.parametrize("line_spacing", [None, 1.0])
@pytest.mark.parametrize("spacing", [0.4, 2.5])
def test_resampling_follows_the_curve_and_keeps_gaps(spacing, line_spacing):
    z = np.tile(grooves(np.arange(600.0)), (6, 1))
    z[:, 300:320] = np.nan
    surface = prepare(Surface(z, 1.0, line_spacing), resample=spacing, form="none")
    x, line = surface.positions, surface.heights[1]
    assert (np.isnan(line) == ((x > 299.001) & (x < 319.999))).all()
    assert np.nanmax(np.abs(line - grooves(x))) < 0.03


def test_a_map_is_analysed_in_four_times_its_memory():
    z = np.tile(grooves(np.arange(3000, dtype=np.float32)), (1000, 1))
    tracemalloc.start()
    roughness(prepare(Surface(z, 1.0, 1.0), smooth=1, cutoff=800))
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert z.nbytes + extra < 4 * z.nbytes
