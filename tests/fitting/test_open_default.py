"""The default fit, which leaves the knee and the tail to the tests."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.learned import LEARNED
from probfat.model.parameters import take
from probfat.prediction.selection import select
from probfat.prediction.simulation import simulate_lives
from tests.conftest import ROOT
from tests.known_curves import as_fit, known, table

EXAMPLE = ROOT / "data" / "alsi10mg_builds.csv"
BENT = {"life": 2e5, "slope": 7.0, "knee_cycles": 8e5, "slope_ratio": 6.0, "scatter_by_load": 2.0, "scatter": 0.4}
ANSWERS = list(itertools.product((0.0, 1.0), repeat=2))


def synthetic(ratio, tail="lognormal", count=120):
    """A sharp knee at 200 MPa and 1e6 cycles, after a slope of 6."""
    rng, load = np.random.default_rng(0), np.resize([185.0, 205.0, 250.0, 330.0], count)
    noise = rng.normal(size=count) if tail == "lognormal" else (np.log(rng.exponential(size=count)) + 0.3665) / 1.2825
    beyond = 0.4 * noise - 6 * np.log(load / 200)
    life = 1e6 * np.exp(np.where(beyond > 0, ratio * beyond, beyond))
    return pd.DataFrame({"stress_amplitude_mpa": load, "cycles": np.minimum(life, 3e7), "runout": life > 3e7})


def answered(knee, weibull, **priors):
    model = prepare(table("basquin", builds="build_sd" in priors), priors=BENT | {"build_sd": 0.0} | priors, weak="no")
    fit = as_fit(model, 2)
    fit.values.update(knee=np.full((2, 1), knee), weibull=np.full((2, 1), weibull))
    return fit


@pytest.mark.parametrize(("knee", "weibull"), ANSWERS)
def test_what_is_fitted_is_what_is_simulated_and_queried(knee, weibull):
    fit = answered(knee, weibull)
    model, life = fit.model, float(fit.life(220, 0.9)["estimate"])
    draws = take(fit.values, np.zeros(8000, int))
    simulated = simulate_lives(model, draws, np.random.default_rng(0))[0][:, model.campaign.load == 220]
    assert (simulated < life).mean() == pytest.approx(0.1, abs=0.008)
    ln_n = np.linspace(np.log(life) - 12, np.log(life), 2001)
    columns = {name: np.repeat(column[:1], len(ln_n)) for name, column in model.columns.items()} | {"ln_n": ln_n}
    data = model.data | {f"seen_{name}": column for name, column in columns.items()}
    density = np.exp(model.log_likelihood(take(fit.values, [0]), data, "seen")[0][0])
    assert integrate.simpson(density, x=ln_n) == pytest.approx(0.1, rel=1e-4)


def test_the_sampled_likelihood_is_the_mean_over_the_answers():
    model, knee = prepare(EXAMPLE), LEARNED["chances"]["knee"]
    values = model.sample_prior(np.random.default_rng(1), 3)
    each = []
    for answers in itertools.product((0.0, 1.0), repeat=5):
        given = {"knee": answers[:2], "weak": answers[2:4], "weibull": answers[4:]}
        ln_chance = np.log(np.prod([np.where(given["knee"], knee, 1 - knee), np.where(given["weak"], 0.05, 0.95)]) / 2)
        given = {name: np.tile(own, (3, 1)) for name, own in given.items()}
        each.append(ln_chance + model.pointwise(values | given).sum(axis=1))
    expected = special.logsumexp(each, axis=0)
    np.testing.assert_allclose(model.total_log_likelihood(values, model.data), expected, rtol=1e-10)


def test_life_falls_with_load_in_every_draw_of_the_prior():
    fit = as_fit(prepare(table("basquin", builds=True)))
    population = select(fit.model, fit.values, {})[0]
    for share in (0.5, 0.01, 1e-4):
        lives = np.array([population.life(ln_load, share) for ln_load in np.log(np.geomspace(150, 500, 40))])
        assert (lives[1:] <= lives[:-1]).all()
        assert np.isfinite(lives).mean() > 0.9


@pytest.mark.parametrize(("ratio", "tail"), [(1, "lognormal"), (6, "weibull")])
def test_many_tests_settle_both_questions(ratio, tail):
    fit = pf.fit(synthetic(ratio, tail, 400))
    found = {entry["question"]: entry["probability"] for entry in fit.evidence}
    assert found["knee"] > 0.99 if ratio > 1 else found["knee"] < 0.5
    assert found["weibull"] > 0.99 if tail == "weibull" else found["weibull"] < 0.01
    assert fit.summary().loc["slope_1", "median"] == pytest.approx(6, rel=0.15)
    if ratio > 1:
        assert fit.summary().loc["knee_strength", "median"] == pytest.approx(200, rel=0.05)
        assert fit.to_pylife(estimate=True)[["k_1", "SD"]].tolist() == pytest.approx([6, 200], rel=0.15)
    else:
        assert fit.to_pylife(estimate=True)["k_2"] == fit.to_pylife(estimate=True)["k_1"] == pytest.approx(6, rel=0.05)


@pytest.mark.end_to_end
def test_the_example_says_what_the_tests_favour_and_caps_nothing(run, fit_path):
    result = run("fit", EXAMPLE, "--format", "json")
    document = json.loads(result.stdout)
    assert not any(row["capped"] for row in document["allowables"])
    assert [(entry["question"], entry["group"]) for entry in document["evidence"]] == [
        ("knee", "machined"),
        ("knee", "as_built"),
        ("weibull", None),
        ("weak", "machined"),
        ("weak", "as_built"),
    ]
    assert {"life[machined]", "slope[machined]", "scatter[machined]", "scatter_by_load[machined]", "build_sd"} <= {
        row["name"] for row in document["parameters"]
    }
    assert document["warnings"] == []
    assert "a knee for machined (" in run("summary", fit_path(EXAMPLE)).stdout


def test_life_and_strength_invert_each_other_past_the_knee(fitted):
    fit, at = fitted(EXAMPLE), {"condition": "machined"}
    life = fit.life(140, 0.99, at=at)
    for key in ("estimate", "allowable", "predictive"):
        assert fit.strength(float(life[key]), 0.99, at=at)[key] == pytest.approx(140, rel=1e-3)


def test_a_late_fracture_does_not_cost_the_allowable(shared_data):
    fit = pf.fit(shared_data / "lab-files" / "late-fracture.csv")
    assert fit.life(300, at={"build": "tested"})["allowable"] > 250_000


def test_a_group_of_runouts_is_left_out_with_a_warning():
    frame = table("basquin").assign(condition="plain")
    peened = frame.iloc[:2].assign(condition="peened", cycles=5e6, runout=True)
    with pytest.warns(pf.ProbfatWarning, match="'peened' has run-outs only.*260.*5,000,000"):
        model = prepare(pd.concat([frame, peened]))
    assert (model.groups.levels, len(model.table)) == (["plain"], len(frame))
    assert "peened" in model.table.warnings[-1]


@pytest.mark.parametrize("slope", [3, 12])
def test_priors_say_the_same_of_life_under_every_curve(slope):
    frame = table("basquin", builds=True)
    frame["cycles"] = 2e5 * (frame["stress_amplitude_mpa"] / 300) ** -slope
    line, knee = (as_fit(prepare(frame, curve=curve), 40_000).values for curve in ("basquin", "bilinear"))
    for name in ("scatter", "build_sd"):
        assert np.quantile(knee[name], 0.8) * slope == pytest.approx(np.quantile(line[name], 0.8), rel=0.03)


def test_stress_ratios_are_compared_by_one_minus_r():
    frame = table("basquin", kind="max").assign(stress_ratio=0.8)
    fit = known("basquin", frame=frame)
    assert not fit.life(300, at={"stress_ratio": 0.8})["extrapolated"]
    near = fit.life(300, at={"stress_ratio": 0.795})
    assert near["extrapolated"] and near["allowable"] < fit.life(300)["allowable"]
    with pytest.raises(pf.InputError, match=r"says nothing of 0\.76"):
        fit.life(300, at={"stress_ratio": 0.76})
    with pytest.raises(pf.InputError, match=r"says nothing of 0\.76"):
        fit.spectrum_life(pd.DataFrame({"stress_max_mpa": [300], "cycles": [1], "stress_ratio": [0.76]}))
    for pair in ([0.9, 0.95], [0.05, 0.1], [0.5, 0.54]):
        read = pf.read_tests(frame.assign(stress_ratio=np.resize(pair, len(frame))))
        assert sorted(set(read.frame["stress_ratio"])) == pair


def test_a_fit_at_one_load_flags_a_slightly_higher_one():
    fit = as_fit(prepare(table("basquin").assign(stress_amplitude_mpa=300.0)))
    assert not fit.life(300)["extrapolated"]
    with pytest.warns(pf.ProbfatWarning, match="life is shorter, by 2.%"):
        assert fit.life(305)["extrapolated"]


@pytest.mark.parametrize("declared", [True, False])
def test_a_spectrum_refuses_a_curve_that_flattens_with_no_knee(declared):
    @pf.register_curve
    class Limited(pf.Curve):
        name, flattens = "limited", declared

        def parameters(self, campaign, constants):
            return [pf.Parameter("life", "", 1e5, 2e5)]

        def ln_life(self, p, ln_load):
            return np.log(p["life"]) - 3 * np.log(np.maximum(np.exp(ln_load) / 200 - 1, 1e-30))

    fit = as_fit(prepare(table("basquin"), curve="limited"), 20)
    blocks = pd.DataFrame({"stress_amplitude_mpa": [400, 190], "cycles": [1, 1000]})
    with pytest.raises(pf.InputError, match="does not say where its knee is"):
        fit.spectrum_life(blocks)
    assert fit.spectrum_life(blocks[:1])["estimate"] == pytest.approx(float(fit.life(400)["estimate"]))


def test_small_blocks_do_damage_along_the_steep_line_of_the_default():
    fit = answered(1.0, 0.0, scatter_by_load=1.0)
    constants = fit.summary()["median"]
    knee = float(fit.strength(BENT["knee_cycles"], 0.5)["estimate"])
    blocks = pd.DataFrame({"stress_amplitude_mpa": [400, 0.7 * knee], "cycles": [1, 1000]})
    damage = 1 / float(fit.life(400, 0.5)["estimate"]) + 1000 * 0.7 ** constants["slope_1"] / BENT["knee_cycles"]
    assert fit.spectrum_life(blocks, 0.5, damage_sum=1)["estimate"] == pytest.approx(1001 / damage, rel=1e-4)


@pytest.mark.parametrize("curve", ["stromeyer", "random-limit"])
def test_a_limit_that_builds_do_not_move_is_stated_with_each_result(curve):
    population = str(known(curve, build_sd=0.3).life(260)["population"].values)
    assert "no scatter in the fatigue limit between builds" in population
    assert ("lognormal life assumed" in population) == (curve == "random-limit")


def test_calibrate_judges_a_capped_model_against_what_it_simulates():
    true = {"life": 2e5, "slope": 2, "scatter": 0.8, "scatter_by_load": 8}
    spec = pf.Spec(curve="basquin", distribution="lognormal", priors=true)
    design = {"test_load": [250, 300, 360], "specimens": 12, "runout_share": 0}
    found = pf.calibrate(spec, campaigns=1, load=250, survival=0.99, draws=50, retries=0, **design)
    median = 2e5 * (250 / np.cbrt(250 * 300 * 360)) ** -2
    assert found["true_life"][0] == pytest.approx(median * np.exp(special.ndtri(0.01) * 0.8 * 8**0.5), rel=1e-6)
