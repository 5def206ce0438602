"""Synthetic campaigns against the distributions that they are meant to follow. No sampler runs here."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.studies.synthetic import campaign_rng, simulator
from probfat.studies.trials import choose_targets, lives
from tests.known_curves import known
from tests.notices import warns_of

LINE = {"life": 2e5, "slope": 6, "scatter": 0.4}
LOADS = [250, 300, 360, 432]
REFERENCE = stats.gmean(LOADS)


def residuals(table):
    return np.log(table["cycles"] / 2e5) + 6 * np.log(table["load"] / REFERENCE)


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [("lognormal", stats.norm(0, 0.4)), ("weibull", stats.gumbel_l(-0.4 * np.log(np.log(2)), 0.4))],
)
def test_lives_follow_the_stated_curve_and_distribution(distribution, expected):
    table = pf.simulate(pf.Spec(distribution=distribution, priors=LINE), test_load=LOADS, specimens=4000)
    assert stats.kstest(residuals(table), expected.cdf).pvalue > 0.001


def test_builds_and_locations_have_their_stated_spread():
    spec = pf.Spec(priors=LINE | {"build_sd": 0.3, "location_sd": 0.7})
    table = pf.simulate(spec, test_load=LOADS, builds=150, locations=150, runout_share=0)
    grid = table.assign(r=residuals(table)).pivot(index="build", columns="location", values="r").to_numpy()
    within = grid - grid.mean(axis=0) - grid.mean(axis=1, keepdims=True)
    assert grid.mean(axis=1).std() == pytest.approx(0.3, rel=3 / np.sqrt(300))
    assert grid.mean(axis=0).std() == pytest.approx(0.7, rel=3 / np.sqrt(300))
    assert within.std() == pytest.approx(0.4, rel=0.02)


def test_every_build_and_every_location_meets_every_load():
    spec = pf.Spec(priors=LINE | {"build_sd": 0.3, "location_sd": 0.7})
    table = pf.simulate(spec, test_load=LOADS, builds=4, locations=12)
    assert (pd.crosstab(table["build"], table["load"]) == 3).all(axis=None)
    assert (pd.crosstab(table["location"], table["load"]) == 1).all(axis=None)


def test_runouts_have_the_share_asked_for():
    table = pf.simulate(pf.Spec(priors=LINE), test_load=LOADS, specimens=4000, runout_share=0.3)
    assert table["runout"].mean() == pytest.approx(0.3, abs=0.02)
    assert set(table["cycles"][table["runout"]]) == {table["cycles"].max()}


def test_a_range_is_drawn_from_anew_for_each_campaign():
    campaigns = simulator(pf.Spec(priors=LINE | {"slope": [4, 9]}), test_load=LOADS, specimens=4)
    slopes = [campaigns.draw(campaign_rng(0, index))[1]["slope"].item() for index in range(200)]
    assert stats.kstest(np.log(slopes), stats.norm(np.log(6), np.log(1.5) / 1.96).cdf).pvalue > 0.001


def test_scatter_by_load_keeps_its_meaning_in_another_design():
    design = pd.DataFrame({"load": LOADS})
    spec = pf.Spec(priors=LINE | {"scatter_by_load": 4})
    table = pf.simulate(spec, design=design, test_load=[250, 300], specimens=8000, runout_share=0)
    spread = residuals(table).groupby(table["load"]).std()
    assert spread.to_numpy() == pytest.approx([0.8, 0.4 * 4 ** (1 / 6)], rel=0.04)


@pytest.mark.parametrize(
    "name", ["synthetic_17-4_locations", "alsi10mg_builds", "alsi10mg_el_haddad", "alsi10mg_random_limit"]
)
def test_the_true_life_is_the_quantile_of_simulated_lives(fitted, name):
    """The two sides of a calibration are separate code: a quadrature, and brute force."""
    fit = fitted(name)
    load = float(fit.tests.frame["load"].max())
    design = {"builds": 3000, "specimens": 1} if fit.spec.effects else {"specimens": 3000}
    design |= {"locations": 3000} if "location" in fit.spec.effects else {}
    campaigns = simulator(fit, test_load=load, runout_at=1e12, **design)
    tests, true = campaigns.draw(campaign_rng(0, 0))
    target = choose_targets(fit.model, campaigns.design, load, 0.9, 1)[0]
    on_curve = tests.frame[target.rows[campaigns.design.rows]]
    if "volume" in on_curve:  # a query is for the largest volume tested
        on_curve = on_curve[on_curve["volume"] == on_curve["volume"].max()]
    short = on_curve["cycles"] < lives(fit.model, true, [target])[0][0]
    assert stats.binomtest(int(short.sum()), len(short), 0.1).pvalue > 0.001


@pytest.mark.parametrize(
    "name", ["alsi10mg_builds", "alsi10mg_el_haddad", "alsi10mg_valley_kf", "in718_roughness", "synthetic_17-4_plate"]
)
def test_a_table_from_a_fit_is_read_back_as_the_same_model(fitted, name):
    fit = fitted(name)
    table = pf.simulate(fit, truth="draw", allow_unconverged=True)
    assert table["specimen"].str.startswith("synthetic").all()
    options = fit.spec.model_dump(include={"curve", "weak", "effects", "scatter", "roughness", "reference", "priors"})
    model = prepare(table, surfaces=fit.model.surfaces, **options)
    assert list(model.priors.parameters) == list(fit.model.priors.parameters)
    assert model.table.load == fit.tests.load
    assert model.campaign.load == pytest.approx(fit.model.campaign.load)
    assert not np.isin(model.campaign.cycles[model.campaign.failed], fit.model.campaign.cycles).all()


def test_a_defect_is_seen_only_on_a_fracture(fitted):
    table = pf.simulate(fitted("alsi10mg_el_haddad"), specimens=200, runout_share=0.4)
    assert table["runout"].any()
    assert (table["defect_size_um"].isna() == table["runout"]).all()


def test_stresses_follow_the_cyclic_curve():
    true = {"strength_coefficient": 2600, "strength_exponent": -0.1, "modulus": 2e5, "strain_noise": 0.03}
    true |= {"ductility_coefficient": 0.5, "ductility_exponent": -0.6, "scatter": 0.05}
    design = pd.DataFrame({"strain_amplitude": [0.004, 0.01], "response_stress_amplitude_mpa": [700, 1100]})
    table = pf.simulate(pf.Spec(priors=true), design=design, specimens=1000)
    stress = table["response_stress_amplitude_mpa"]
    strain = stress / 2e5 + 0.5 * (stress / 2600) ** 6
    assert stats.kstest(np.log(table["strain_amplitude"] / strain), stats.norm(0, 0.03).cdf).pvalue > 0.001


def test_true_values_override_a_fit(fitted):
    fit = fitted("synthetic_17-4_locations")
    true = {"life": 1e5, "scatter": 1e-4, "build_sd": 0, "location_sd": 0}
    assert pf.simulate(fit, true=true)["cycles"].to_numpy() == pytest.approx(1e5, rel=2e-3)


def test_alike_builds_are_warned_of_and_calibrate_nothing():
    fit = known("basquin")
    with warns_of("alike levels", effect="build"):
        pf.simulate(fit, builds=3)
    with pytest.raises(pf.InputError, match="coverage would look better"):
        pf.calibrate(fit, builds=3)


def test_studies_past_their_limits_are_refused():
    fit = known("basquin", build_sd=0.3, draws=400)
    for too_large in (
        lambda: pf.simulate(fit, builds=10**9),
        lambda: pf.simulate(fit, builds=1000, specimens=1000),
        lambda: pf.calibrate(fit, campaigns=10**9),
        lambda: pf.calibrate(fit, builds=200, specimens=100),
        lambda: pf.plan(fit, [{"builds": 1000, "specimens": 50}], load=300),
        lambda: pf.plan(fit, load=300, budget=10**5),
        lambda: pf.plan(fit, load=300, simulations=10**5),
    ):
        with pytest.raises(pf.InputError, match=r"to [\d,]+"):
            too_large()


@pytest.fixture
def truth(tmp_path):
    path = tmp_path / "truth.toml"
    path.write_text("[priors]\nlife = 2e5\nslope = 6\nscatter = 0.4\nbuild_sd = 0.3\n")
    return path


DESIGN = ("--test-load", 250, "--test-load", 400, "--builds", 3, "--specimens", 4)


def test_the_command_repeats_itself_and_writes_what_it_prints(run, truth, tmp_path):
    printed = run("simulate", truth, *DESIGN)
    assert "12 synthetic specimens" in printed.stderr
    assert run("simulate", truth, *DESIGN, "-o", tmp_path / "a.csv").exit_code == 0
    assert (tmp_path / "a.csv").read_text() == printed.stdout != run("simulate", truth, *DESIGN, "--seed", 0).stdout
    assert pf.read_tests(tmp_path / "a.csv").frame["build"].nunique() == 3
    assert len(pd.read_csv(io.StringIO(printed.stdout))) == 12


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--test-load"),
        (DESIGN[:4], "--builds"),
        (DESIGN[:6], "--specimens"),
        ((*DESIGN[:4], *DESIGN[6:], "--builds", 0), "whole number"),
        ((*DESIGN[:4], *DESIGN[6:], "--builds", 90_000), "in all"),
        ((*DESIGN, "--test-load", -1), "above zero"),
        ((*DESIGN, "--runout-share", 30), "0.3 for 30%"),
        ((*DESIGN, "--runout-share", 0.3, "--runout-at", 1e6), "Keep one"),
        ((*DESIGN, "--true", "slop=3"), "Did you mean 'slope'"),
        ((*DESIGN, "--true", "slope=steep"), "--true"),
        ((*DESIGN, "--true", "location_sd=1", "--locations", 4, "--true", "scatter_by_location=0"), "No true value"),
        ((*DESIGN, "-o", "a.xlsx"), ".csv"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(run, truth, flags, message):
    result = run("simulate", truth, *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_design_is_never_overwritten(run, truth, tmp_path):
    design = tmp_path / "design.csv"
    design.write_text("build,stress_mpa\nA,250\nA,400\nB,250\nB,400\n")
    assert run("simulate", truth, "--design", design).stdout.count("synthetic") == 4
    assert run("simulate", truth, "--design", design, "-o", design).exit_code == 2
    assert design.read_text().startswith("build,stress_mpa\n")
