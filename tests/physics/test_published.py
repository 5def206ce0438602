"""The figures of the source papers, as docs/physics.md sets them beside ours."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from probfat import physics as ph

DATA = Path(__file__).parents[2] / "data"
IN718 = (0.013, -0.099, 0.575, -0.675, 1.0)  # a modulus of 1 makes the first constant a strain
STEEL = ph.ElHaddad(1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06)


def notch(hybrid, radius, grain):
    kt, q = ph.kt_hybrid(hybrid, radius), ph.notch_sensitivity(radius, grain)
    return kt, q, ph.fatigue_notch_factor(kt, q)


def in718_notches(column):
    surfaces = pd.read_csv(DATA / "in718_surfaces.csv", index_col="condition").drop("GDF")
    return surfaces.index, *notch(surfaces[column], surfaces.valley_radius_um, 15)


def test_in718_hybrid_parameter_needs_the_minus_sign():
    assert ph.hybrid_parameter(12.42, -2.08, 0.39, 2.82) == approx(14.71, abs=0.005)  # printed: 14.95
    assert ph.hybrid_parameter(12.42, -2.08, -0.39, 2.82) == approx(10.13, abs=0.005)


@pytest.mark.parametrize(
    ("column", "kt", "kf"),
    [
        ("hybrid_optical_um", [2.50, 1.98, 1.86, 1.50, 1.43], [1.85, 1.56, 1.49, 1.24, 1.12]),
        ("hybrid_xct_um", [2.31, 2.02, 1.59, 1.39, 1.71], [1.75, 1.58, 1.34, 1.19, 1.20]),
    ],
)
def test_in718_table_6(column, kt, kf):
    conditions, *ours = in718_notches(column)
    assert list(conditions) == ["AB", "SB", "DF", "T", "G"]
    assert np.array(ours) == approx(np.array([kt, [0.57, 0.57, 0.57, 0.48, 0.29], kf]), abs=0.00501)


def test_in718_knockdown():
    assert ph.basquin_strength(1000, *IN718[:2]) == approx(0.0062, abs=1e-4)  # 0.013 has two digits
    assert ph.notched_strain(1000, *IN718, 1.85) == approx(ph.coffin_manson_strain(1000, *IN718))
    assert ph.notched_strain(5e6, *IN718, 1.85) == approx(0.013 * 1e7**-0.099 / 1.85 + 0.575 * 1e7**-0.675)


@pytest.mark.parametrize(("column", "counts"), [("hybrid_optical_um", (60, 52)), ("hybrid_xct_um", (61, 49))])
def test_in718_lives_within_factors_of_three_and_two(column, counts):
    conditions, _, _, kf = in718_notches(column)
    failures = pd.read_csv(DATA / "in718.csv").query("not runout")
    kf = failures.condition.map({"GDF": 1.0, **dict(zip(conditions, kf, strict=True))})
    # The paper's elastic line starts from its printed 0.0062, where the rounded constants give 0.00613.
    exponent = np.log(0.013 * 1e7**-0.099 / 0.0062) / np.log(1e7 / 2000)
    elastic = (0.0062 / 2000**exponent, exponent)
    predicted = ph.coffin_manson_life(failures.strain_amplitude, *elastic, *IN718[2:], kf, 2000)
    miss = np.exp(np.abs(np.log(2 * predicted / failures.reversals)))
    assert len(miss) == 63
    assert ((miss <= 3).sum(), (miss <= 2).sum()) == counts


def test_304l_mean_roughness():
    kt, q = ph.kt_arola_ramulu(12, 79, 63, 12), ph.notch_sensitivity(12, 13)
    assert (kt, q, ph.fatigue_notch_factor(kt, q)) == approx((3.51, 0.48, 2.20), abs=0.005)


def test_304l_knockdown_steepens_the_exponent():
    short, long = ph.notched_strength([1e3, 1e6], 900, -0.07, 2.30)
    assert np.log10(long / short) / 3 == approx(-0.07 - np.log10(2.30) / 7)
    assert ph.knockdown_share(5, 1) == approx(0.143, abs=5e-4)
    assert ph.notched_strength(0.5, 900, -0.07, 2.30) == approx(900)


def test_304l_curve_from_tensile_strength():
    assert ph.notched_strength_from_uts([1000, 5e6], 650, 300, 2.30) == approx([553, 130], abs=0.501)
    assert ph.notched_strength_from_uts([1000, 5e6], 650, 300, 1) == approx([552.5, 300])


def test_ti64_kt_from_its_table_4():
    assert ph.kt_hybrid([39.0, 49.6], 15) == approx([6.20, 7.61], abs=0.005)


def test_17_4_walker_exponent():
    assert ph.walker_exponent_steel(1195) == approx(0.6428)


def test_17_4_curves_at_the_tested_load():
    cycles = [1e4, 1e5, 1e6]
    assert ph.stress_range(867, "max", 0.1) == approx(780, abs=0.5)
    assert ph.el_haddad_plain_strength(cycles, 0.1, STEEL) == approx([1510.7, 1282.8, 1089.3], abs=0.05)
    initial = ph.paris_initial_size(cycles, 1500, 780, 0.5 * 4.4082e-13, 4.243, 0.65, 0.1, 0.2448)
    assert initial == approx([252.05, 36.32, 4.72], abs=0.005)
    assert ph.threshold_size(780, 4.06) == approx(20.41, abs=0.005)
    largest = ph.el_haddad_defect(cycles, 780, 0.1, STEEL, variant="berez")
    assert largest == approx([693.4, 61.91, 19.40], rel=1e-4)


def test_17_4_lives_of_three_defects():
    lives = ph.el_haddad_life(780, [44, 82, 181], 0.1, STEEL, variant="berez")
    assert lives == approx([136_099, 77_438, 37_218], abs=0.5)


def test_17_4_variants_away_from_the_tested_load():
    assert ph.el_haddad_defect([1e5, 1e7], [400, 200], 0.1, STEEL) == approx([70, 296], abs=0.5)
    # The paper's variant, uncapped, would allow more than the final crack.
    initial = ph.paris_initial_size(1e5, 1500, 400, 0.5 * 4.4082e-13, 4.243, 0.65, 0.1, 0.2448)
    assert initial * ((ph.el_haddad_plain_strength(1e5, 0.1, STEEL) / 400) ** 2 - 1) == approx(3466, abs=0.5)
    assert 1499 < ph.el_haddad_defect(1e5, 400, 0.1, STEEL, variant="berez") < 1500


def test_17_4_infinite_life_range_is_not_at_1e7_cycles():
    assert ph.el_haddad_life(765, 0, 0.1, STEEL) == approx(1.5e8, abs=0.05e8)
