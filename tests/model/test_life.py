"""The one life distribution, and its combinations, against SciPy and plain simulation. No sampler is run."""

import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.parameters import take
from probfat.prediction.selection import select
from tests.conftest import ROOT
from tests.known_curves import CENTRE, CURVES, STRAIGHT, as_fit, scale, table

WEAK = {"weak_share": 0.2, "weak_drop": np.log(8)}
MODES = {"life[a]": 2e5, "slope[a]": 9.0, "scatter[a]": 0.25, "life[b]": 3e5, "slope[b]": 4.0, "scatter[b]": 0.6}
ORIGINS = ["a", "A ", "b", "a", "", "b", "a", "a", "b", "a", "?", "a"]


def fixed(frame, priors, **options):
    return as_fit(prepare(frame, priors={"build_sd": 0.0} | priors, scatter=(), **STRAIGHT | options), 2)


def two_modes(**priors):
    return fixed(table("basquin", builds=bool(priors)).assign(origin=ORIGINS), MODES | priors, modes="origin")


def by_mode(load):
    return [
        stats.norm(np.log(MODES[f"life[{m}]"]) - MODES[f"slope[{m}]"] * np.log(load / CENTRE), MODES[f"scatter[{m}]"])
        for m in "ab"
    ]


@pytest.mark.parametrize("weak", [{}, WEAK], ids=["one population", "weak"])
@pytest.mark.parametrize("curve", CURVES)
def test_density_survival_quantile_samples_and_queries_agree(curve, weak):
    fit = fixed(table(curve), CURVES[curve] | weak, curve=curve, distribution="weibull", weak=bool(weak))
    model, load = fit.model, 320 * scale(curve)
    p = model.future_part(take(fit.values, [0]), {}).inputs
    life = model.life(p, np.log(load), unseen=model.integrates)
    low, high = life.quantile(0.05), life.quantile(0.6)
    assert np.exp(life.log_survival(low)) == pytest.approx(0.95, abs=1e-6)
    between = integrate.quad(lambda x: np.exp(life.log_density(np.array([x])))[0], low[0], high[0])[0]
    assert between == pytest.approx(0.55, abs=1e-3)
    assert (life.sample((40_000,), np.random.default_rng(0)) < low).mean() == pytest.approx(0.05, abs=0.004)
    assert fit.life(load, 0.95)["estimate"] == pytest.approx(np.exp(low[0]), rel=2e-3)


def test_a_weak_share_in_future_builds_is_a_mixture_of_normals():
    fit = fixed(table("basquin", builds=True), CURVES["basquin"] | WEAK | {"build_sd": 0.3}, weak="yes")
    sound = stats.norm(np.log(2e5), 0.5)
    for survival in (0.5, 0.8, 0.9, 0.999):
        ln_n = np.log(float(fit.life(CENTRE, survival)["estimate"]))
        assert 0.8 * sound.sf(ln_n) + 0.2 * sound.sf(ln_n + np.log(8)) == pytest.approx(survival, abs=1e-6)
        assert fit.strength(np.exp(ln_n), survival)["estimate"] == pytest.approx(CENTRE, rel=1e-5)


def test_a_failure_by_one_mode_is_a_run_out_for_the_other():
    fit = two_modes()
    ln_n, (a, b) = np.log(fit.model.observed.cycles), by_mode(fit.model.observed.load)
    each = np.array([a.pdf(ln_n) * b.sf(ln_n), b.pdf(ln_n) * a.sf(ln_n)])
    could = [[origin.strip().lower() in (mode, "", "?") for origin in ORIGINS] for mode in "ab"]
    total = fit.model.total_log_likelihood(fit.values, fit.model.data)
    assert total[0] == pytest.approx(np.log((each * could).sum(axis=0)).sum(), rel=1e-9)
    np.testing.assert_allclose(fit.log_likelihood[0], np.log(each.sum(axis=0)), rtol=1e-9)


@pytest.mark.parametrize("load", [220.0, 400.0])
def test_a_build_moves_both_modes_together(load):
    fit, rng = two_modes(build_sd=0.5), np.random.default_rng(0)
    each = np.array([own.rvs(400_000, random_state=rng) for own in by_mode(load)]) + rng.normal(0, 0.5, 400_000)
    found = fit.life(load, [0.5, 0.99])
    np.testing.assert_allclose(found["estimate"], np.exp(np.quantile(each.min(axis=0), [0.5, 0.01])), rtol=0.015)
    assert found["share_a"][0] == pytest.approx((each[0] < each[1]).mean(), abs=0.015)
    alone = stats.norm(by_mode(load)[1].mean(), np.hypot(0.6, 0.5)).isf(0.99)
    assert fit.life(load, 0.99, without="A")["estimate"] == pytest.approx(np.exp(alone), rel=1e-4)


def test_the_builds_and_the_places_add_up_to_the_population():
    fit = two_modes(build_sd=0.5)
    population, at = select(fit.model, fit.values, {})[0], (np.log(300), np.log(3e4))
    for nodes in (population.builds(), population.places()):
        assert sum(weight * own.failure(*at) for weight, own in nodes) == pytest.approx(
            population.failure(*at), rel=1e-4
        )


def test_modes_that_cannot_be_left_out_are_refused():
    fit = two_modes()
    with pytest.raises(pf.InputError, match=r"no failure mode 'c'.*a, b"):
        fit.life(300, without="c")
    with pytest.raises(pf.InputError, match="no way to fail"):
        fit.life(300, without=["a", "b"])
    with pytest.raises(pf.InputError, match="modes=COLUMN"):
        fixed(table("basquin"), CURVES["basquin"]).life(300, without="a")
    with pytest.warns(pf.ProbfatWarning, match=r"say little about the modes that remain \(b\).*3 failures"):
        fit.life(300, without="a")


@pytest.mark.parametrize("build_sd", [0.05, 0.3, 1.2])
def test_the_manuals_distribution_is_burrs_in_future_builds(build_sd):
    runpy.run_path(str(ROOT / "docs" / "examples" / "burr_distribution.py"))
    priors = CURVES["basquin"] | {"burr_shape": 3.0, "build_sd": build_sd}
    fit = fixed(table("basquin", builds=True), priors, distribution="burr")
    life, cycles = stats.burr12(1 / 0.4, 3.0, scale=2e5 / stats.burr12(1 / 0.4, 3.0).median()), 2e4
    failure = stats.norm(0, build_sd).expect(
        lambda shift: life.cdf(cycles * np.exp(-shift)), lb=-9 * build_sd, ub=9 * build_sd
    )
    assert fit.survival(CENTRE, cycles)["failure_probability"] == pytest.approx(failure, rel=1e-4)


def test_an_unknown_distribution_is_refused():
    with pytest.raises(pf.InputError, match=r"no distribution 'gamma'.*lognormal.*register_distribution"):
        prepare(pd.DataFrame(table("basquin")), distribution="gamma")


def test_a_distributions_variance_has_the_shape_of_its_parameters():
    burr = runpy.run_path(str(ROOT / "docs" / "examples" / "burr_distribution.py"))["Burr"]
    shape = np.array([[1.0, 3.0], [0.7, 9.0]])
    np.testing.assert_allclose(
        burr({"burr_shape": shape}).variance, np.pi**2 / 6 + special.polygamma(1, shape), rtol=1e-6
    )
