"""Real data sets with answers known from elsewhere."""

import numpy as np
import pytest

import probfat as pf
from benchmarks.published import SURFACES, hits, total
from probfat.notices import warnings_in
from tests.known_curves import STRAIGHT


def test_al6061_meets_the_exact_tolerance_bounds(fitted, shared_data):
    fit = fitted(shared_data / "reference" / "al6061.csv", where={"load": "31000"})
    assert len(fit.tests) == 101
    tested = fit.life(survival=[0.9, 0.99], at={"build": "tested"})
    np.testing.assert_allclose(tested["allowable"], [101_686, 83_500], rtol=0.02)
    assert "a future build" in fit.life()["population"].item()
    with pytest.raises(pf.InputError, match="one load tested"):
        fit.life(26_000)


@pytest.mark.parametrize(
    ("options", "median"),
    [({"scatter": "constant"}, 134_469), ({"scatter": "constant", "distribution": "weibull"}, 127_138), ({}, 162_883)],
)
def test_woehler_medians(fitted, shared_data, options, median):
    fit = fitted(shared_data / "reference" / "woehler_452.csv", **STRAIGHT | options)
    assert fit.life(360, survival=0.5)["estimate"] == pytest.approx(median, rel=0.05)


def assert_life_falls_with_load(fit, loads, floor, **at):
    with pytest.warns(pf.ProbfatWarning, match="capped.*knee"):
        result = fit.life(loads, survival=0.99, at=at)
    assert result["capped"].any()
    for key in ("estimate", "allowable", "predictive"):
        assert (np.diff(result[key]) <= 1e-4 * result[key][1:]).all()
    assert result["allowable"][0] > floor


def test_growing_scatter_collapses_no_allowable_on_woehler(fitted, shared_data):
    # Uncapped, the 99% life would fall from 99,000 cycles at 328 MPa to 7,000 at 279 MPa.
    assert_life_falls_with_load(
        fitted(shared_data / "reference" / "woehler_452.csv", **STRAIGHT),
        np.linspace(200, 420, 45),
        8e4,
        build="tested",
    )


def test_growing_scatter_collapses_no_allowable_on_as_built_alsi10mg(fitted):
    shortest_test = 31_000
    assert_life_falls_with_load(
        fitted("alsi10mg_builds"), np.geomspace(20, 250, 40), shortest_test, condition="as_built"
    )


@pytest.mark.slow
def test_random_limit_gives_pascual_and_meekers_lives(fitted, shared_data):
    fit = fitted(shared_data / "reference" / "laminate_panel.csv", curve="random-limit")
    lives = fit.life([270, 280, 300, 340, 380], survival=0.95)["estimate"]
    np.testing.assert_allclose(lives / 1000, [6136, 2963, 884, 144, 38], rtol=0.15)


def test_three_stress_ratios_give_the_walker_exponent(fitted, shared_data):
    fit = fitted(shared_data / "reference" / "three_stress_ratios.csv", scatter="constant")
    assert fit.summary()["median"]["walker_exponent"] == pytest.approx(0.356, rel=0.15)


def test_one_kf_model_fits_all_six_in718_surfaces(fitted):
    fit = fitted("in718_roughness")
    counts = total(*(hits(fit, label) for label in (*SURFACES, "GDF")))
    assert counts["failures"] == 63 and counts["within 2"] >= 56 and counts["within 3"] >= 61


def test_in718s_constants_give_back_its_measured_stresses(fitted):
    fit = fitted("in718_roughness")
    p, frame = fit.summary()["median"], fit.tests.frame
    stress = frame["stress_amplitude"]
    strain = stress / p["modulus"] + (stress / p["hardening_coefficient"]) ** (1 / p["hardening_exponent"])
    assert p["modulus"] == pytest.approx((stress / frame["load"])[frame["load"] <= 0.003].mean(), rel=0.03)
    assert np.log(strain / frame["load"]).groupby(frame["load"]).mean().abs().max() < 0.05


def test_in718s_nearly_elastic_tests_warn_of_their_ductility_coefficient(fitted):
    fit = fitted("in718_roughness")
    assert any("to settle ductility_coefficient" in note for note in fit.notes)
    settled = {"ductility_coefficient": np.linspace(0.2, 2, 100)[:, None]}
    assert not warnings_in(fit.model.curve.notices(fit.model.campaign, settled))


def test_a_surface_that_was_never_tested_is_less_certain_than_its_tested_twin(fitted):
    fit = fitted("in718_roughness")
    tested = fit.life(0.004, at={"condition": "DF", "build": "tested"})
    new = fit.life(0.004, at={"roughness": [8.61, 14], "valley_radius": 20, "build": "tested"})
    twin, rougher = new.sel(roughness=8.61), new.sel(roughness=14)
    assert twin["allowable"] < tested["estimate"] < twin["upper"]
    assert np.log(twin["upper"] / twin["allowable"]) > 1.5 * np.log(tested["upper"] / tested["allowable"])
    assert rougher["allowable"] < twin["allowable"]
    assert "never" in twin["population"].item() and "never" not in tested["population"].item()
