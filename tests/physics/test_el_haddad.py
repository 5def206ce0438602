"""Crack growth and the El-Haddad curves."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from probfat import physics as ph

STEEL = ph.ElHaddad(1932, -0.071, 0.6428, 4.4082e-13, 4.243, 0.2448, 0.5, final_size=1500, threshold=4.06)
EXPONENTS = [1.0, 2 - 1e-9, 2.0, 2 + 1e-9, 2.00005, 2.001, 3.0, 4.243, 12.0]
VARIANTS = ["sheridan", "berez"]


def test_stress_intensity_and_rate():
    assert ph.stress_intensity(100, 1e6 / np.pi, 0.5) == approx(50)
    assert ph.paris_rate([0, 10], 1e-11, 3, 0.75, 0.5) == approx([0, 8e-8], abs=1e-20)


@pytest.mark.parametrize("m", EXPONENTS)
def test_growth_life_equals_numerical_integration(m):
    def cycles_per_metre(a):
        return 1 / (1e-11 * (0.65 * 300 * np.sqrt(np.pi * a) / 0.9**0.25) ** m)

    life = quad(cycles_per_metre, 40e-6, 1500e-6, epsrel=1e-12)[0]
    assert ph.paris_life(40, 1500, 300, 1e-11, m, 0.65, 0.1, 0.25) == approx(life, rel=1e-10)
    assert ph.paris_life(1500, 1500, 300, 1e-11, m, 0.65) == 0


def test_initial_size_inverts_life_on_both_sides_of_m_2():
    m = np.array(EXPONENTS)
    life = ph.paris_life(40, 1500, 300, 1e-11, m, 0.65, 0.1, 0.25)
    assert ph.paris_initial_size(life, 1500, 300, 1e-11, m, 0.65, 0.1, 0.25) == approx(40, rel=1e-9)
    assert ph.paris_initial_size(100 * life[0], 1500, 300, 1e-11, 1.0, 0.65) == 0


def test_classical_curve_joins_the_plain_limit_to_the_threshold():
    a0 = 1e6 * (4.06 / (0.65 * 765)) ** 2 / np.pi
    assert ph.classical_el_haddad_strength([0, a0], 765, 4.06) == approx([765, 765 / np.sqrt(2)])
    assert ph.stress_intensity(ph.classical_el_haddad_strength(1e9, 765, 4.06), 1e9, 0.65) == approx(4.06)
    assert ph.classical_el_haddad_defect([765 / np.sqrt(2), 765, 900], 765, 4.06) == approx([a0, 0, 0])


@pytest.mark.parametrize("factor", [0.5, 0.65])
def test_default_variant_meets_the_classical_curve_at_threshold(factor):
    sizes = np.geomspace(1, 1400, 12)
    classical = ph.classical_el_haddad_strength(sizes, ph.el_haddad_plain_strength(1e8, 0.1, STEEL), 4.06, factor)
    assert ph.el_haddad_strength(1e8, sizes, 0.1, STEEL, factor) == approx(classical, rel=1e-12)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("smooth", [False, True])
def test_strength_life_and_defect_invert_one_another(variant, smooth):
    cycles, sizes = np.geomspace(10, 1e12, 12)[:, None, None], np.array([5, 80, 1200])[:, None]
    material = replace(STEEL, paris_exponent=np.array([1.5, 2, 4.243, 9]))
    options = {"geometry_factor": 0.5, "variant": variant, "smooth": smooth}
    strength = ph.el_haddad_strength(cycles, sizes, -1, material, **options)
    assert strength.shape == (12, 3, 4)
    assert ph.el_haddad_life(strength, sizes, -1, material, **options) / cycles == approx(1, rel=1e-7)
    assert ph.el_haddad_defect(cycles, strength, -1, material, **options) / sizes == approx(1, rel=1e-7)


def test_only_the_papers_variant_reads_the_applied_range():
    assert ph.el_haddad_strength(1e5, 61.91, 0.1, STEEL, 0.65, "berez", 780) == approx(780, abs=0.02)
    assert ph.el_haddad_strength(1e5, 61.91, 0.1, STEEL, 0.65, "berez", 400) > 1000
    assert ph.el_haddad_strength(1e5, 60, 0.1, STEEL, applied_range=400) == ph.el_haddad_strength(1e5, 60, 0.1, STEEL)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("smooth", [False, True])
def test_strength_is_finite_and_falls_with_life_and_size(variant, smooth):
    random = np.random.default_rng(1)
    material = replace(
        STEEL,
        strength_exponent=random.uniform(-0.45, -0.01, 30),
        paris_coefficient=10 ** random.uniform(-18, -8, 30),
        paris_exponent=random.uniform(1, 12, 30),
        threshold=random.uniform(0.3, 12, 30),
    )
    cycles, sizes = np.geomspace(1e-3, 1e30, 67)[:, None, None], np.array([0, 20, 1400])[:, None]
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        strength = ph.el_haddad_strength(cycles, sizes, 0.1, material, variant=variant, smooth=smooth)
    assert np.isfinite(np.log(strength)).all()
    assert (np.diff(np.log(strength), axis=0) < 1e-11).all()
    assert (np.diff(np.log(strength), axis=1) < 1e-11).all()


def test_smoothing_raises_a0_by_at_most_nine_percent():
    cycles = np.geomspace(1e4, 1e9, 20_000)
    smooth, sharp = (ph.el_haddad_defect(cycles, 600, 0.1, STEEL, smooth=s) for s in (True, False))
    assert (smooth / sharp).min() == approx(1)
    assert (smooth / sharp).max() == approx(2 ** (1 / 8), rel=1e-3)


def test_the_ends():
    flat = replace(STEEL, strength_exponent=0.0)
    limit = ph.classical_el_haddad_strength(50, ph.el_haddad_plain_strength(1, 0.1, flat), 4.06)
    never, eventually, at_once = ph.el_haddad_life([0.99 * limit, 1.01 * limit, 1e5], 50, 0.1, flat)
    assert (never, at_once) == (np.inf, 0)
    assert 0 < eventually < np.inf
    assert ph.el_haddad_defect(1e5, 1300, 0.1, STEEL) == 0
    assert 1499 < ph.el_haddad_defect(1e5, 10, 0.1, STEEL) < 1500
