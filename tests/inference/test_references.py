"""Real data sets with answers known from elsewhere."""

import numpy as np
import pytest

import probfat as pf


def test_al6061_meets_the_exact_tolerance_bounds(fitted, shared_data):
    fit = fitted(shared_data / "reference" / "al6061.csv", where={"load": "31000"})
    assert len(fit.tests) == 101
    np.testing.assert_allclose(fit.life(survival=[0.9, 0.99])["allowable"], [101_686, 83_500], rtol=0.02)
    assert "build-to-build scatter is not included" in fit.life()["population"].item()
    with pytest.raises(pf.InputError, match="one load tested"):
        fit.life(26_000)


@pytest.mark.parametrize(
    ("options", "median"),
    [({"scatter": "constant"}, 134_469), ({"scatter": "constant", "distribution": "weibull"}, 127_138), ({}, 162_883)],
)
def test_woehler_medians(fitted, shared_data, options, median):
    fit = fitted(shared_data / "reference" / "woehler_452.csv", **options)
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
    assert_life_falls_with_load(fitted(shared_data / "reference" / "woehler_452.csv"), np.linspace(200, 420, 45), 8e4)


def test_growing_scatter_collapses_no_allowable_on_as_built_alsi10mg(fitted):
    shortest_test = 31_000
    assert_life_falls_with_load(
        fitted("alsi10mg_builds"), np.geomspace(20, 250, 40), shortest_test, condition="as_built"
    )
