"""The prior from earlier campaigns, with summaries written by hand so that no sampler is needed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.fatigue import FatigueModel
from probfat.model.pooling import Axis, likelihood_from_draws, normal_likelihood, predict, predict_answer
from tests.known_curves import CENTRE, LOADS, table

WIDE = Axis(0.0, np.array([0.0]), np.array([3.0]))


def campaign(label=None, life=2e5, ratio=-1.0, weak=0.3):
    shape = {"slope": np.log(7), "scatter": np.log(0.4), "build_sd": np.log(0.3 + 0.15)}
    ends = np.log(LOADS[[0, -1]])
    median = {
        "stress_ratio": ratio,
        "ln_load": ends,
        "ln_life": np.log(life) - 7 * (ends - np.log(CENTRE)),
        "sd": [0.2] * 2,
    }
    curve = {"label": label, "builds": 4, "cycles": [1e5] * 32, "medians": [median], "bayes_factors": {"weak": weak}}
    return {"curves": [curve | {"shape": {name: normal_likelihood(place, 0.12) for name, place in shape.items()}}]}


def borrowing(campaigns, frame=None, **options):
    model = prepare(table("basquin", builds=True) if frame is None else frame, **options)
    return FatigueModel(model.table, model.spec, earlier={"campaigns": campaigns, "notices": []})


def rows_at(model, **values):
    given = {"life": 2e5, "slope": 7.0, "scatter": 0.4, "build_sd": 0.3} | values
    shape = {name: (3, len(model.priors.labels(name))) for name in given}
    rows = model.knowledge[0].rows({name: np.full(shape[name], value) for name, value in given.items()})
    return {row["name"]: row for row in rows}


@pytest.mark.parametrize("seen", [[0.3], [0.1, 0.2, 0.3, 0.15], [-1.0, 0.2, 0.9, 1.4, -0.3]])
def test_the_prediction_is_that_of_a_hierarchy_simulated_by_brute_force(seen):
    rng = np.random.default_rng(0)
    mean, between = rng.normal(0, 3, 400_000), 0.3 * np.exp(0.7 * rng.normal(size=400_000))
    weights = stats.norm.pdf(np.array(seen)[:, None], mean, np.hypot(between, 0.2)).prod(axis=0)
    shares = [0.05, 0.5, 0.95]
    exact = np.quantile(rng.normal(mean, between), shares, weights=weights, method="inverted_cdf")
    predicted = predict([normal_likelihood(place, 0.2) for place in seen], WIDE, 0.3).quantile(shares)
    assert predicted == pytest.approx(exact, abs=0.04 * np.ptp(exact))


def test_campaigns_that_say_nothing_do_not_add_up_to_knowledge():
    axis = Axis.of(prepare(table("basquin", builds=True), base_priors="wide").priors.parameters["build_sd"])
    prior = stats.halfnorm(scale=1.5 / 1.96)
    silent = likelihood_from_draws(prior.ppf(np.linspace(0.0005, 0.9995, 1000)), axis)
    low, high = axis.value(predict([silent] * 6, axis, 0.25).quantile([0.25, 0.95]))
    assert low < 1.5 * prior.ppf(0.25) and high > 0.9 * prior.ppf(0.95)


def test_clear_answers_give_the_beta_binomial_chance():
    assert predict_answer([1e9] * 3 + [1e-9], 0.5) == pytest.approx(4 / 6, abs=0.01)
    assert predict_answer([1e-9] * 6, 0.2) == pytest.approx(0.4 / 8, abs=0.01)
    assert predict_answer([1.0] * 6, 0.2) == pytest.approx(0.2, abs=0.01)


def test_the_factor_leaves_a_prior_that_adds_up_to_one():
    model = borrowing([campaign()] * 2)
    values = model.sample_prior(np.random.default_rng(0), 300_000)
    assert np.exp(model.log_knowledge(values, model.data)).mean() == pytest.approx(1, abs=0.05)


def test_more_campaigns_lend_more_and_one_lends_little():
    one, six, fifty = (rows_at(borrowing([campaign()] * count))["scatter"]["worth"] for count in (1, 6, 50))
    assert one < 6 and 2 * one < six < fifty


def test_the_level_and_the_shape_are_overruled_apart():
    model = borrowing([campaign()] * 6)
    moved, steep = rows_at(model, life=2e4), rows_at(model, slope=2.5)
    assert [name for name, row in moved.items() if row["conflict"]] == ["life"]
    assert moved["life"]["kept"] < 0.1 and moved["slope"]["kept"] > 0.9
    assert steep["slope"]["conflict"] and steep["slope"]["kept"] < 0.2 and steep["life"]["kept"] > 0.7


@pytest.mark.parametrize("ratio", [0.1, None])
def test_no_level_comes_from_another_or_an_unknown_stress_ratio(ratio):
    model = borrowing([campaign(ratio=ratio)] * 3)
    assert set(rows_at(model)) == {"slope", "scatter", "build_sd"}
    assert model.knowledge[0].notes()[0].kind == "level not borrowed"


def test_each_condition_takes_its_level_from_its_own_kind():
    frame = pd.concat([table("basquin", builds=True).assign(condition=name) for name in ("rough", "smooth", "peened")])
    rows = rows_at(borrowing([campaign("rough", 5e4), campaign("smooth", 8e5)] * 2, frame))
    assert [rows[f"life[{name}]"]["predicted"] for name in ("rough", "smooth")] == pytest.approx([5e4, 8e5], rel=0.05)
    assert "life[peened]" not in rows and (rows["slope[peened]"]["campaigns"], rows["slope[rough]"]["campaigns"]) == (
        4,
        2,
    )


def test_a_stated_prior_stands_and_a_weibull_scale_is_not_an_sd():
    rows = rows_at(borrowing([campaign()] * 6, distribution="weibull", priors={"slope": (6, 8)}))
    assert "slope" not in rows and rows["scatter"]["predicted"] == pytest.approx(0.4 * np.sqrt(6) / np.pi, rel=0.02)


def test_a_history_of_weak_specimens_makes_them_likelier():
    def chance(bayes_factor):
        model = borrowing([campaign(weak=bayes_factor)] * 6)
        return next(question.chance for question in model.hypotheses.each if question.name == "weak")

    assert chance(1) == pytest.approx(0.05, abs=0.005)
    assert chance(0.01) < chance(1) / 2 and chance(100) > 10 * chance(1)


@pytest.mark.parametrize("options", [{"curve": "bilinear"}, {"roughness": "rv_um"}])
def test_a_model_whose_parameters_mean_something_else_is_refused(options):
    with pytest.raises(pf.InputError, match="arlier"):
        borrowing([campaign()], **options)
