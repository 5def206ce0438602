"""Population quantiles within one draw, against brute-force simulation."""

import numpy as np
import pytest

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.prediction.predictive import Predictive
from probfat.prediction.selection import select
from tests import known_curves
from tests.campaigns import synthetic_builds

TABLE = synthetic_builds(1)
KNOWN = {"life": 2e5, "slope": 6.0, "scatter": 0.35, "scatter_by_load": 1.5, "build_sd": 0.3, "location_sd": 0.8}
KNOWN |= {"scatter_by_location": 0.35, "scatter_location_sd": 0.2}
PARTS = 4_000_000


def known(distribution, **changes):
    model = prepare(TABLE, curve="basquin", distribution=distribution, priors=KNOWN | changes)
    return model, model.sample_prior(np.random.default_rng(0), 1)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize("at", [{}, {"location": "L3"}, {"build": "B2"}], ids=str)
def test_quantile_equals_brute_force(distribution, at):
    model, values = known(distribution)
    rng, load = np.random.default_rng(1), 330.0
    build = values["build_effect"][0, 2] if "build" in at else rng.normal(0, 0.3, PARTS)
    location = values["location_effect"][0, 3] if "location" in at else rng.normal(0, 0.8, PARTS)
    own = values["scatter_location_effect"][0, 3] if "location" in at else 0.35 * location + rng.normal(0, 0.2, PARTS)
    sigma = 0.35 * 1.5 ** (np.log(390 / load) / np.log(390 / 240) - 0.5) * np.exp(own)
    z = rng.normal(size=PARTS) if distribution == "lognormal" else np.log(rng.exponential(size=PARTS) / np.log(2))
    ln_n = np.log(2e5) - 6 * np.log(load / model.constants["reference_load"][0]) + build + location + sigma * z

    population = select(model, values, at)[0]
    for share in (0.5, 0.1, 0.01, 0.001):
        life = population.life(np.log(load), share)[0]
        assert np.mean(ln_n < life) == pytest.approx(share, abs=4 * np.sqrt(share / PARTS))
        assert population.failure(np.log(load), life)[0] == pytest.approx(share, rel=1e-3)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_life_never_rises_with_load_and_the_cap_is_its_envelope(distribution):
    model, values = known(distribution, scatter_by_load=12.0, slope=3.0)
    population = select(model, values, {})[0]
    loads = np.log(np.geomspace(150, 500, 400))
    free = np.array([population.uncapped.life(load, 0.01)[0] for load in loads])
    capped = np.array([population.life(load, 0.01)[0] for load in loads])
    assert (np.diff(free) > 0).any()
    assert (np.diff(capped) <= 0).all()
    np.testing.assert_allclose(capped, np.maximum.accumulate(free[::-1])[::-1], atol=0.005)
    failure = np.array([population.failure(load, capped[250])[0] for load in loads])
    assert (np.diff(failure) >= 0).all()


@pytest.mark.parametrize("share", [0.5, 0.1, 0.01])
@pytest.mark.parametrize("load", [200.0, 250.0, 380.0])
def test_predictive_life_has_that_mean_failure_probability(load, share):
    ranges = {
        "life": (1e5, 4e5),
        "slope": (3, 8),
        "scatter": (0.2, 0.7),
        "scatter_by_load": (0.7, 8),
        "build_sd": (0, 0.6),
    }
    model = prepare(TABLE, priors=KNOWN | ranges)
    population = select(model, model.sample_prior(np.random.default_rng(0), 300), {})[0].unruled
    life = Predictive(population).life(np.log(load), share, 11.0)
    assert population.failure(np.log(load), life).mean() == pytest.approx(share, rel=0.01)


def test_the_failure_probability_to_sign_comes_first():
    fit = known_curves.known("basquin", draws=400, life=(5e4, 8e5))
    found = fit.survival(known_curves.CENTRE, 1e4).to_dataframe().iloc[0]
    upper, predictive, median = found.filter(like="failure_probability")
    assert upper == pytest.approx(1 - found["allowable"]) and predictive == pytest.approx(1 - found["predictive"])
    assert median == found["failure_probability"] and median < upper / 1000


def test_an_option_that_a_spec_cannot_use_is_named():
    with pytest.warns(pf.ProbfatWarning, match="`truth` goes with a fit"):
        pf.simulate(pf.Spec(priors={"life": 2e5, "scatter": 0.4}), truth="draw", specimens=4, test_load=300)


@pytest.mark.parametrize("width", [0.3, 1.0])
def test_predictive_life_from_tabled_residuals_is_exact_enough_and_the_same_in_any_order(width):
    model = prepare(TABLE, prior_width=width, priors={"life": (1e5, 4e5), "slope": (3, 8)})
    population = select(model, model.sample_prior(np.random.default_rng(0), 300), {})[0].unruled
    predictive, ln_load = Predictive(population), np.log(300.0)
    assert len(population.shared.weight) > 1  # which is when they are tabled
    for share in (0.9, 0.5, 0.1, 0.001):
        life = predictive.life(ln_load, share, 11.0)
        assert population.failure(ln_load, life).mean() == pytest.approx(share, rel=2e-4)
    assert Predictive(population).life(ln_load, share, 11.0) == pytest.approx(life, abs=1e-9)


def test_a_query_gives_the_life_of_each_draw_in_the_order_of_the_parameters():
    fit = known_curves.known("basquin", draws=400, life=(5e4, 8e5))
    lives = fit.life([known_curves.CENTRE, 2 * known_curves.CENTRE], 0.5, draws=True)["draws"]
    assert lives.dims == ("load", "draw")
    np.testing.assert_allclose(lives, np.outer([1, 2.0**-7], fit.idata["posterior"]["life"].values.ravel()))
