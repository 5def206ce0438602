"""The learned default priors, against SciPy's Johnson SU distribution and the numbers that are shipped."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.learned import LEARNED
from probfat.model.parameters import bent, unbent
from tests.known_curves import table

SHAPE = ("slope", "scatter", "scatter_by_load")


def prior_draws(model, count=100_000):
    return model.sample_prior(np.random.default_rng(0), count)


def test_a_bent_normal_score_follows_johnsons_distribution():
    scores, tails, skew = np.linspace(-4, 4, 9), 0.7, 0.8
    johnson = stats.johnsonsu(-skew / tails, 1 / tails, -np.sinh(skew) / tails, 1 / tails)
    x = bent(scores, tails, skew)
    back, ln_slope = unbent(x, tails, skew)
    assert x == pytest.approx(johnson.ppf(stats.norm.cdf(scores)), abs=1e-6) and back == pytest.approx(scores)
    assert stats.norm.logpdf(scores) - ln_slope == pytest.approx(johnson.logpdf(x))


@pytest.mark.parametrize("width", [1.0, 2.0])
def test_the_draws_have_the_ranges_that_are_listed_and_the_learned_correlation(width):
    model = prepare(table("basquin"), prior_width=width)
    values, rows = prior_draws(model), {row["name"]: row for row in model.prior_rows()}
    for name in (*SHAPE, "knee_cycles", "slope_ratio"):
        inside = [np.mean(values[name] < rows[name][end]) for end in ("low", "high")]
        assert inside == pytest.approx([0.025, 0.975], abs=0.002) and rows[name]["origin"] == "learned"
    scores = [stats.norm.ppf(stats.rankdata(values[name]) / 100_001) for name in ("slope", "scatter")]
    assert np.corrcoef(scores)[0, 1] == pytest.approx(LEARNED["shapes"]["scatter"]["correlation"], abs=0.01)


def test_the_stated_density_is_that_of_the_draws():
    """Any other density over the true one has a mean of 1."""
    model = prepare(table("basquin", builds=True))
    values, priors, names = prior_draws(model), model.priors, [*SHAPE, "build_sd"]
    others = [stats.lognorm(0.3, scale=median) for median in (6.0, 0.4, 1.5, 0.2)]
    ln_ratio = -priors.log_dependence(names, values)
    for name, other in zip(names, others, strict=True):
        ln_ratio += other.logpdf(values[name]) - priors.log_density(name, values)
    assert np.exp(ln_ratio).mean() == pytest.approx(1, abs=0.03)


def test_a_stated_prior_replaces_the_learned_one_and_leaves_the_others_their_range():
    values = prior_draws(prepare(table("basquin", builds=True), priors={"slope": (3, 4), "build_sd": (0, 0.5)}))
    assert stats.kstest(np.log(values["slope"][:, 0]), stats.norm(np.log(12) / 2, np.log(4 / 3) / 3.92).cdf)[0] < 0.01
    assert stats.kstest(values["build_sd"][:, 0], stats.halfnorm(scale=0.5 / 1.96).cdf)[0] < 0.01
    assert abs(stats.spearmanr(values["slope"], values["scatter"])[0]) < 0.01
    assert np.quantile(values["scatter"], 0.975) == pytest.approx(LEARNED["shapes"]["scatter"]["high"], rel=0.03)


@pytest.mark.parametrize(
    ("curve", "options", "learned"),
    [
        ("basquin", {}, {"slope", "scatter"}),
        ("bilinear", {}, {"scatter"}),
        ("coffin-manson", {}, {"scatter"}),
        ("random-limit", {}, set()),
        ("basquin", {"base_priors": "wide"}, set()),
    ],
)
def test_each_curve_takes_over_what_it_shares_with_the_corpus(curve, options, learned):
    rows = prepare(table(curve), curve=curve, **options).prior_rows()
    assert {row["name"] for row in rows if row["origin"] == "learned"} == learned


@pytest.mark.end_to_end
def test_a_material_unlike_the_corpus_overrules_it():
    """Its slope is flatter, and its scatter smaller, than those of 97 series in 100."""
    load = np.resize([270.0, 280.0, 290.0, 300.0], 24)
    cycles = 1e6 * (load / 270) ** -45 * np.exp(0.08 * stats.norm.ppf((np.arange(24) + 0.5) / 24))
    tests = pd.DataFrame({"stress_mpa": load, "cycles": cycles.round(), "runout": False})
    # Read as Weibull lives, the same tests have another scatter, so the true distribution is named.
    medians = pf.fit(tests, distribution="lognormal").summary()["median"]
    assert medians["slope"] == pytest.approx(45, rel=0.03) and medians["scatter"] == pytest.approx(0.08, rel=0.25)
