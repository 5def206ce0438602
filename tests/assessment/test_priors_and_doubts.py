"""Reweighted draws, against closed forms and against fits that are made in their place."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import probfat as pf
from probfat.assessment.checks.doubts import doubt_lines, rank_doubts
from probfat.assessment.checks.priors import refits
from probfat.assessment.reweighting import Reweighting, Weighted
from probfat.fitting.run import varied_model
from probfat.prediction.importance import allowable
from tests.conftest import ROOT
from tests.known_curves import known, table

EXAMPLE, AS_BUILT = ROOT / "data/alsi10mg_builds.csv", {"where": {"condition": "as_built"}}


@pytest.fixture(scope="module")
def normal_mean():
    """With scatter known, ln life has a normal posterior. Four tests weigh as much as its prior does."""
    table = pd.DataFrame({"stress_mpa": 100, "cycles": np.exp([12.2, 12.9, 13.1, 13.8]), "runout": False})
    priors = {"scatter": 0.6, "life": tuple(np.exp(12.4 + 0.3 * stats.norm.ppf([0.025, 0.975])))}
    return pf.fit(table, distribution="lognormal", priors=priors)


@pytest.mark.parametrize("width", [0.5, 2.0])
def test_other_priors_give_the_conjugate_posterior(normal_mean, width):
    precisions = np.array([(0.3 * width) ** -2, 4 / 0.6**2])
    exact = stats.norm(np.average([12.4, 13.0], weights=precisions), precisions.sum() ** -0.5)
    posterior = Reweighting(normal_mean).posterior(varied_model(normal_mean, prior_width=width))
    for confidence in (0.05, 0.5, 0.95):
        bound = np.log(allowable(np.log(posterior.values["life"][:, 0]), confidence, posterior.weights))
        assert bound == pytest.approx(exact.isf(confidence), abs=0.2 * exact.std())


@pytest.fixture(scope="module")
def learned_line():
    """Slope and scatter have the learned priors, which are long-tailed and correlated."""
    load = np.repeat([200.0, 280, 400], 4)
    ln_n = 12 - 6 * np.log(load / 280) + np.random.default_rng(0).normal(0, 0.4, 12)
    tests = pd.DataFrame({"stress_mpa": load, "cycles": np.exp(ln_n).round(), "runout": False})
    options = {"curve": "basquin", "distribution": "lognormal", "weak": "no", "scatter": "constant"}
    return pf.fit(tests, priors={"life": float(np.exp(12))}, **options)


@pytest.mark.parametrize("width", [0.5, 2.0])
def test_other_learned_priors_give_what_weighting_their_own_draws_does(learned_line, width):
    model = varied_model(learned_line, prior_width=width)
    prior, observed = model.sample_prior(np.random.default_rng(0), 200_000), model.observed
    median = 12 - prior["slope"] * np.log(observed.load / model.constants["reference_load"])
    weights = softmax(stats.norm.logpdf(np.log(observed.cycles), median, prior["scatter"]).sum(axis=1))
    posterior = Reweighting(learned_line).posterior(model)
    for name in ("slope", "scatter"):
        exact, moved = np.log(prior[name][:, 0]), np.log(posterior.values[name][:, 0])
        sd = np.cov(exact, aweights=weights) ** 0.5
        assert posterior.weights @ moved == pytest.approx(weights @ exact, abs=0.1 * sd)
        assert np.cov(moved, aweights=posterior.weights) ** 0.5 == pytest.approx(sd, rel=0.07)


def test_a_fit_is_made_again_only_where_its_draws_cannot_serve(normal_mean, fitted):
    def reweighs(fit):
        with refits(fit, wanted=True, progress=False) as begun:
            return [isinstance(posterior, Weighted) for _, posterior in begun.values()]

    assert reweighs(normal_mean) == [True, True]
    assert reweighs(replace(normal_mean, record=replace(normal_mean.record, variates={}))) == [False, False]
    # Wider priors here favour a straight line whose scatter grows tenfold, where the fit has hardly a draw.
    example = fitted(EXAMPLE, **AS_BUILT)
    assert Reweighting(example).posterior(varied_model(example, prior_width=2)) is None


def test_settling_the_only_doubt_takes_the_allowable_two_thirds_of_the_way_to_its_estimate():
    fit = known("basquin", draws=20_000, scatter=(0.2, 0.8))
    life, strength = rank_doubts(fit, 0.99, 0.95)
    assert (life["of"], strength["of"], life["doubt"]) == ("life", "strength", "scatter")
    sd = np.log(4) / 3.92
    before, after = (0.4 * np.exp(1.645 * sd * left) for left in (1, 0.35 / np.hypot(1, 0.35)))
    assert np.log(life["factor"]) == pytest.approx(2.326 * (before - after), rel=0.05)
    assert strength["factor"] == pytest.approx(life["factor"] ** (1 / 7), rel=0.001)


@pytest.mark.parametrize(
    ("wide", "doubt"),
    [({"build_sd": (0.05, 1.2)}, "builds"), ({"slope": (2, 25)}, "slope"), ({"scatter": (0.1, 1.6)}, "scatter")],
)
def test_the_widest_doubt_ranks_first(wide, doubt):
    narrow = {"build_sd": (0.28, 0.32), "slope": (6.8, 7.2), "scatter": (0.38, 0.42)}
    rows = rank_doubts(known("basquin", draws=4000, **narrow | wide), 0.9, 0.95)
    assert rows[0]["doubt"] == doubt and rows[0]["factor"] > 1.5 and rows[1]["factor"] < 1.1
    assert f"Settled: {doubt} " in doubt_lines(rows, 0.9, 0.95)[1]


def test_the_example_owes_its_low_strength_above_all_to_its_builds(fitted):
    fit = fitted(EXAMPLE, **AS_BUILT)
    rows = [row for row in rank_doubts(fit, 0.99, 0.95) if row["at"] == "as_built, 1,000,000 cycles"]
    assert rows[0]["allowable"] == pytest.approx(
        float(fit.strength(1e6, 0.99, at={"condition": "as_built"})["allowable"])
    )
    gains = {row["doubt"]: row["factor"] for row in rows}
    assert gains.pop("builds") > max(1.1, *gains.values())


def test_builds_are_a_doubt_where_the_table_names_none():
    rows = rank_doubts(known("basquin", draws=2000, frame=table("basquin"), build_sd=(0, 0.8)), 0.9, 0.95)
    assert {row["doubt"] for row in rows if row["clear"]} == {"builds"}


def test_a_gain_within_monte_carlo_error_is_not_told():
    fit = known("basquin", draws=2000, scatter=(0.1, 1.6), build_sd=(0.299, 0.301), slope=(6.99, 7.01))
    rows = rank_doubts(fit, 0.99, 0.95)
    assert {row["doubt"] for row in rows if row["clear"]} == {"scatter"}
    assert len(doubt_lines([row | {"clear": False} for row in rows], 0.99, 0.95)) == 1


def test_a_fit_with_nothing_in_doubt_says_so():
    assert doubt_lines(rank_doubts(known("basquin"), 0.9, 0.95), 0.9, 0.95) == [
        "No single doubt costs the 90/95 allowable much."
    ]
