"""Parameters against closed forms, SciPy and an instrument. Every other surface here is synthetic."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import (
    Surface,
    length_dependence,
    pooled,
    prepare,
    read_surface,
    roughness,
    section_valleys,
)


def measured(z, spacing=1.0, **options):
    return roughness(prepare(Surface(z, spacing)), **options).mean


def notched(radius, depth, spacing=0.1):
    x = (np.arange(round(2000 / spacing)) + 0.3) * spacing % 200 - 100
    return np.minimum(radius - depth - np.sqrt(np.maximum(radius**2 - x**2, 0)), 0) * (np.abs(x) < radius)


@pytest.mark.parametrize(("amplitude", "wavelength"), [(1, 200), (10, 100), (20, 50)])
def test_a_tilted_cosine_gives_its_closed_forms(amplitude, wavelength):
    x = (np.arange(20_000) + 0.5) * wavelength / 1000
    found = measured(amplitude * np.cos(2 * np.pi * x / wavelength) + 0.05 * x + 7, x[1] - x[0])
    exact = {"ra": 2 / np.pi, "rq": 0.5**0.5, "rp": 1, "rv": 1, "rt": 2, "rz_iso": 2, "hybrid": 1}
    exact |= {"rv_sampled": 1, "rz_sampled": 2}
    assert {name: found[name] / amplitude for name in exact} == approx(exact, rel=1e-3)
    assert (found["rsk"], found["rku"]) == approx((0, 1.5), abs=1e-4)
    assert (found["rsm"], found["length"]) == approx((wavelength, 20 * wavelength), rel=1e-3)
    assert found["valley_radius"] == approx(wavelength**2 / (4 * np.pi**2 * amplitude), rel=0.02)


@pytest.mark.parametrize(("radius", "depth"), [(5, 5), (20, 10), (50, 4), (80, 30)])
def test_circular_notches_give_their_radius_and_depth(radius, depth):
    found = measured(notched(radius, depth), 0.1)
    angle = np.arccos(1 - depth / radius)
    mean_depth = radius**2 * (angle - np.sin(angle) * np.cos(angle)) / 200
    assert found["valley_radius"] == approx(radius, rel=0.01)
    assert found["rv"] == approx(depth - mean_depth, rel=0.01)
    assert found["rmode"] == approx(mean_depth, rel=0.02)
    assert found["hybrid_mode"] == approx(depth, rel=0.01)
    assert found["rsm"] == approx(200, rel=0.01)


def test_the_radius_survives_noise():
    z = notched(20, 10) + np.random.default_rng(0).normal(0, 0.05, 20_000)
    assert measured(z, 0.1)["valley_radius"] == approx(20, rel=0.05)


def test_a_root_sharper_than_the_spacing_follows_its_parabola():
    x = np.arange(-20, 21) + 0.3
    z = np.minimum(x**2 / (2 * 0.4), 50)
    assert roughness(Surface(z, 1.0)).mean["valley_radius"] == approx(0.4)


def test_a_root_with_two_dimples_does_not_count_as_flat():
    x = np.arange(-300, 301) / 10
    z = np.minimum(0.3 * (x**2 / 16 - 1) ** 2, 20)  # dimples 8 um apart, within a root 12 um wide
    assert roughness(Surface(z, 0.1)).mean["valley_radius"] < 6**2 / 0.3


def test_only_the_five_deepest_valleys_set_the_radius():
    z = np.concatenate([notched(20, 12)[:10_000], notched(60, 5)[:10_000]])
    assert roughness(Surface(z, 0.1)).mean["valley_radius"] == approx(20, rel=0.01)


def test_moments_and_mode_match_scipy():
    z = -stats.gamma(4).ppf((np.arange(20_000) + 0.5) / 20_000)
    found = roughness(Surface(np.random.default_rng(0).permutation(z), 1.0)).mean
    assert (found["rsk"], found["rku"]) == approx((stats.skew(z), stats.kurtosis(z, fisher=False)))
    assert found["rmode"] == approx(1, rel=0.02)  # the mode is 3 and the mean 4
    assert found["hybrid"] == approx(found["rv"] + found["rmode"] * abs(found["rsk"]) * found["rku"])


def test_the_stylus_profile_gives_the_instruments_own_results(shared_data):
    surface = read_surface(shared_data / "reference" / "stylus_profile.csv")
    assert surface.spacing == approx(1500 / 9600, rel=1e-5)
    found = roughness(prepare(surface, window=(468, 733))).mean
    printed = {"ra": 0.00525, "rq": 0.01143, "rsk": 6.96, "rz_sampled": 0.04917, "rp": 0.12861}
    assert {name: found[name] for name in printed} == approx(printed, rel=2e-3)


def test_cutting_off_the_peaks_does_what_polishing_did_to_ti64(texture):
    z = texture(60, 3000)
    built, polished = (roughness(prepare(Surface(h, 1.0, 1.0))) for h in (z, np.minimum(z, 5)))
    for before, after, letter in ((built.mean, polished.mean, "r"), (built.areal, polished.areal, "s")):
        assert after[f"{letter}v"] < before[f"{letter}v"] - 4
        assert after[f"{letter}mode"] > before[f"{letter}mode"] + 4
        assert after[f"{letter}sk"] < -1 < -0.2 < before[f"{letter}sk"]


def test_notch_factors_follow_the_papers_formulas():
    z = 10 * np.cos(2 * np.pi * (np.arange(4000) + 0.5) / 200)
    found = measured(z, 0.5, valley_radius=20, material_length=15)
    kt = {"hybrid": 2.0, "arola_ramulu": 1 + 2 / np.pi, "neuber": 3.0, "valley": 1.4}
    for name, value in kt.items():
        assert found[f"kt_{name}"] == approx(value, rel=1e-3)
        assert found[f"kf_{name}"] == approx(1 + (value - 1) * 20 / 35, rel=1e-3)
    assert "kf_hybrid" not in measured(z)


def test_a_deep_valley_is_never_trimmed(texture):
    z = texture(5000)
    z[2500] = -2000
    assert measured(z)["rv"] == approx(2000, rel=1e-3)


def test_missing_points_are_left_out_with_a_warning(texture):
    z = texture(3, 2000)
    z[0, 500:600] = z[2, 400:] = np.nan
    with pytest.warns(ProbfatWarning) as caught:
        result = roughness(prepare(Surface(z, 1.0), form="none"))
    said = " ".join(str(warning.message) for warning in caught)
    assert "100 of 4,400 points are missing" in said and "1 of 3 lines" in said
    assert result.lines.rq.tolist() == approx(np.nanstd(z[:2], axis=1))


@pytest.mark.parametrize("ripple", [11.0, 23.0, 37.0])
def test_a_ripple_and_a_pit_leave_the_spacing_of_the_global_valleys(ripple):
    x = 0.5 * np.arange(16_000)
    z = 10 * np.cos(2 * np.pi * x / 400) + 3 * np.sin(2 * np.pi * x / ripple)
    found = measured(z, 0.5)
    assert found["rsm"] == approx(400, rel=0.01) and found["rsm_elements"] < 0.9 * found["rsm"]
    assert found["kt_valley"] == approx(1 + 4 * 13 / 400, rel=0.005)
    assert measured(z - 40 * np.exp(-(((x - 2200) / 20) ** 2)), 0.5)["rsm"] == approx(400, rel=0.01)


def test_neuber_takes_the_whole_height_and_not_the_ten_point_height():
    z = 10 * np.cos(2 * np.pi * np.arange(4000) / 200)
    z[450:650] *= 2
    found = measured(z, 0.5, valley_radius=10)
    assert (found["rz_iso"], found["kt_neuber"]) == approx((24, 1 + 2 * (40 / 10) ** 0.5), rel=1e-3)


def test_what_a_line_cannot_give_is_nan():
    flat = measured(3.0 + 0.01 * np.arange(100))
    assert flat["ra"] == flat["rv"] == 0 and np.isnan([flat["rsk"], flat["valley_radius"]]).all()
    one_notch = measured(notched(20, 10)[:2000], 0.1)
    assert np.isnan([one_notch["rz_iso"], one_notch["rsm"], one_notch["kt_valley"]]).all()
    assert one_notch["valley_radius"] == approx(20, rel=0.01)


def test_a_radius_set_by_noise_is_flagged():
    with pytest.warns(ProbfatWarning, match="under two point spacings"):
        measured(np.random.default_rng(0).normal(0, 3, 500))


def test_pooling_weighs_files_equally_and_counts_both_scatters():
    wave = np.cos(2 * np.pi * (np.arange(1000) + 0.5) / 100)
    results = [roughness(Surface(np.outer(sizes, wave), 1.0)) for sizes in ([1, 3, 1, 3], [5, 7])]
    row = pooled(results)
    assert (row["rv_um"], row["rv_sd_um"], row["lines"]) == approx((4, (1 + 8) ** 0.5, 6), rel=1e-3)


def test_sections_give_their_deepest_valleys(texture):
    z = texture(2, 1000)
    lines = section_valleys(Surface(z, 2.0), 500)
    depths = z.mean(axis=1, keepdims=True) - z.reshape(2, 4, 250).min(axis=2)
    assert lines.valley_depth_um.tolist() == approx(depths.ravel())
    assert set(lines.length_mm) == {0.5}
    strips = section_valleys(Surface(z, 2.0, 10.0), 500)
    assert strips.valley_depth_um.tolist() == approx(z.mean() - z.reshape(2, 4, 250).min(axis=(0, 2)))
    assert set(strips.area_mm2) == {0.01}


def test_sections_keep_the_deepest_valley_and_say_when_they_are_alike(texture):
    z = texture(1000)
    z[990] = -500
    assert section_valleys(Surface(z, 1.0), 300).valley_depth_um.max() == approx(500 + z.mean())
    z[800:990] = np.nan  # as in a valley too steep to measure
    assert section_valleys(Surface(z, 1.0), 200).valley_depth_um.max() == approx(500 + np.nanmean(z))
    with pytest.warns(ProbfatWarning, match="neighbouring sections"):
        section_valleys(Surface(texture(4000), 1.0), 8)
    with pytest.raises(InputError, match="from 8 to 1000 um"):
        section_valleys(Surface(z, 1.0), 2000)


def test_rv_grows_with_length_as_the_largest_of_normal_draws():
    table = length_dependence(Surface(np.random.default_rng(0).standard_normal((200, 3200)), 1.0))
    assert table.length_um.tolist() == [100, 200, 400, 800, 1600, 3200]
    # Expected maxima of 100, 200 and 400 standard normal draws (Harter 1961).
    assert table.rv_um[:3].tolist() == approx([2.508, 2.746, 2.968], rel=0.01)
    assert table.ra_um.tolist() == approx([(2 / np.pi) ** 0.5] * 6, rel=0.01)


def test_a_map_that_is_rougher_down_its_columns_needs_its_direction():
    z = np.repeat(5 * np.cos(2 * np.pi * (np.arange(200) + 0.5) / 20)[:, None], 60, axis=1)

    def ra(**direction):
        return roughness(prepare(read_surface(z, unit="um", spacing=1, **direction))).mean["ra"]

    with pytest.raises(InputError, match="which way the load runs"):
        ra()
    assert ra(along="columns") == approx(10 / np.pi, rel=0.01) and ra(along="rows") == approx(0, abs=1e-6)


def test_a_hybrid_parameter_that_would_hide_the_valley_gives_way_to_it():
    # A narrow terrace above the mean sets the mode, and a few tall spatters make the skewness positive too.
    rng = np.random.default_rng(0)
    z = np.r_[np.full(500, 2.0), rng.uniform(-6, 0, 490), np.full(10, 25.0)]
    result = roughness(Surface(z, 1.0), valley_radius=20)
    mean = result.mean
    assert mean["rv"] - mean["rmode"] * mean["rsk"] * mean["rku"] < 0
    assert mean["hybrid"] == approx(z.mean() - z.min()) and mean["kt_hybrid"] > 1
    assert "hybrid raised" in [notice.kind for notice in result.notices]
