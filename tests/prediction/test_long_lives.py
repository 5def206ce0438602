"""Allowables beyond the longest test, and the numerical error that is taken off every allowable."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from probfat.prediction.results import summarise
from tests.known_curves import LIVES, known

LONGEST = LIVES.max()


@pytest.mark.parametrize(
    ("curve", "priors", "slope"),
    [
        ("stromeyer", {}, 13),
        ("random-limit", {}, 13),
        ("bilinear", {"slope_ratio": np.inf, "knee_cycles": 1e5}, 11),
        ("bilinear", {"slope_ratio": np.inf, "knee_cycles": 1e5, "slope": 15.0}, 22),
    ],
)
def test_below_a_fatigue_limit_the_allowable_follows_a_line_from_the_longest_test(curve, priors, slope):
    fit = known(curve, **priors)
    load = fit.strength(LONGEST)["allowable"].item() / 2
    life = fit.life(load)
    assert life["allowable"] == approx(LONGEST * 2.0**slope, rel=1e-4) and np.isinf(life["estimate"])
    assert fit.strength(life["allowable"].item())["allowable"] == approx(load, rel=1e-4)
    assert fit.survival(load, life["allowable"].item())["failure_probability_upper"] == approx(0.1, rel=1e-3)
    assert fit.part(load=load)["allowable"] == approx(life["allowable"].item(), rel=1e-4)


def test_a_curve_that_is_steeper_than_the_rule_is_left_alone():
    life = known("bilinear", slope_ratio=1.2).life(100.0)
    assert life["allowable"] == approx(life["estimate"].item()) and life["allowable"] > 10 * LONGEST


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
def test_few_runs_of_the_sampler_give_more_than_endless_draws_would(confidence):
    draws = np.repeat(np.random.default_rng(0).normal(size=(1000, 2000)), 2, axis=1)  # each worth half a draw
    allowables = np.array([summarise(run, confidence)["allowable"] for run in draws])
    assert 0.02 < np.mean(allowables > stats.norm.isf(confidence)) < 0.07
