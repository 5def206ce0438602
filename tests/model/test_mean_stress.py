"""Stress ratios: an assumed Walker exponent, a curve for each ratio, one mean stress, and a curve that does not fit."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from tests.known_curves import CURVES, LOADS, STRAIGHT, as_fit, known, scale, signed_share, table


@pytest.mark.parametrize("curve", CURVES)
def test_an_assumed_exponent_moves_the_load_on_every_query(curve):
    fit, load, at = known(curve), 200 * scale(curve), {"at": {"stress_ratio": 0.2}, "walker_exponent": 0.4}
    factor = (2 / 0.8) ** 0.6  # the maximum over the amplitude, to the power 1 - exponent
    life = fit.life(load, **at)
    assert life["estimate"] == approx(fit.life(load * factor)["estimate"].item()) and life["extrapolated"]
    assert fit.strength(1e5, **at)["estimate"] == approx(fit.strength(1e5)["estimate"].item() / factor)
    assert fit.survival(load, life["estimate"].item(), **at)["estimate"] == approx(0.9, abs=1e-4)


def test_a_range_of_exponents_is_doubt_and_holds_95_percent():
    fit, at = known("basquin", draws=2000), {"stress_ratio": 0.2}
    found = fit.life(200, confidence=0.975, at=at, walker_exponent="0.3:0.7")
    lowest = stats.norm(0.5, 0.2 / 1.96).ppf(signed_share(2000, 0.975))
    ends = [fit.life(200, at=at, walker_exponent=end)["estimate"].item() for end in (lowest, 0.5, 0.7)]
    assert [found[key] for key in ("allowable", "estimate", "upper")] == approx(ends, rel=0.01)
    with pytest.raises(pf.InputError, match="the exponent was fitted"):
        known("basquin", walker=True).life(200, at=at, walker_exponent=0.5)


def test_each_ratio_may_have_a_curve_of_its_own():
    priors = CURVES["basquin"] | {"life[0.1]": 5e4}
    fit = as_fit(prepare(table("basquin", walker=True), by="stress_ratio", scatter=(), priors=priors, **STRAIGHT), 2)
    reversed_, pulled = fit.life(300)["estimate"].values
    assert reversed_ == approx(4 * pulled) == fit.life(300, at={"stress_ratio": -1.0})["estimate"]
    blocks = pd.DataFrame({"stress_amplitude_mpa": 300, "stress_ratio": [-1, 0.1], "cycles": 1})
    assert fit.spectrum_life(blocks, damage_sum=1)["estimate"] == approx(2 / (1 / reversed_ + 1 / pulled))
    with pytest.raises(pf.InputError, match=r"none for a cycle at R = 0\.5"):
        fit.spectrum_life(blocks.assign(stress_ratio=0.5))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"mean_stress_mpa": 500.0}, "a mean stress of 500 MPa"),
        ({"stress_min_mpa": 80.0}, "a minimum stress of 80 MPa"),
        ({"stress_ratio": np.tile(((500 - LOADS) / (500 + LOADS)).round(2), 3)}, "a mean stress of 50"),
        ({"stress_ratio": np.tile(1 - 2 * LOADS / 900, 3)}, "a maximum stress of 900 MPa"),
    ],
)
def test_tests_that_hold_one_stress_give_one_curve_for_it(columns, words):
    fit = known("basquin", frame=table("basquin").drop(columns="stress_ratio").assign(**columns))
    life = fit.life(300)
    assert life["estimate"] == approx(known("basquin").life(300)["estimate"].item())
    assert words in life["population"].item()
    with pytest.raises(pf.InputError, match="each load has its own stress ratio"):
        fit.life(300, at={"stress_ratio": 0.1})
    with pytest.raises(pf.InputError, match="has blocks at another"):
        fit.spectrum_life(pd.DataFrame({"stress_amplitude_mpa": [300], "mean_stress_mpa": 700, "cycles": 1}))


def test_two_means_or_two_ratios_are_still_joined_by_walkers_rule():
    two_means = table("basquin").drop(columns="stress_ratio").assign(mean_stress_mpa=np.repeat([0, 500, 500], 4))
    assert [prepare(own).spec.mean_stress for own in (two_means, table("basquin", walker=True))] == ["walker"] * 2


def misfit(rng, ratios, loss=0.0, bend=0.0):
    """Tests on one Walker curve, which may flatten, but for the middle ratio's `loss` of ln life."""
    ratio, level = np.repeat(ratios, 12), np.tile(np.repeat([0.25, 0.1, -0.05, -0.2], 3), len(ratios))
    ln_n = 12 - 8 * level + bend * np.minimum(level, 0) ** 2 - loss * (ratio == 0.1) + rng.normal(0, 0.3, len(ratio))
    tests = {"stress_max_mpa": 200 * np.exp(level) * (2 / (1 - ratio)) ** 0.6, "stress_ratio": ratio}
    tests |= {"cycles": np.exp(np.minimum(ln_n, 15)).round(), "runout": ln_n > 15}
    return prepare(pd.DataFrame(tests)).mean_stress.misfit()


def test_a_ratio_off_the_walker_curve_is_found_and_a_knee_is_not_mistaken_for_one():
    rng = np.random.default_rng(0)
    assert sum(misfit(rng, [-1, 0.1, 0.5], bend=35).shows for _ in range(40)) <= 2
    found = [misfit(rng, [-1, 0.1, 0.5], loss=1.0) for _ in range(10)]
    assert all(own.shows and own.ratio == 0.1 for own in found)


def test_the_lab_files(shared_data, fitted):
    folder = shared_data / "lab-files"
    staircase = fitted(folder / "constant-mean-staircase.csv", runout_at=1e7)
    assert staircase.strength(1e7, 0.5)["estimate"] == approx(110, abs=3)
    assert fitted(folder / "by-ratio.csv", by="stress_ratio").life(200)["stress_ratio"].values.tolist() == ["-1", "0.1"]
    assert prepare(folder / "level-number.csv").mean_stress.misfit().shows


@pytest.mark.parametrize("curve", ["basquin", "bilinear"])
def test_a_ratio_near_the_tested_one_costs_life_and_earns_none(curve):
    fit = known(curve)
    factor = (2 / 1.92) ** (1 - 0.15)  # the maximum over the amplitude, at the lowest usual exponent
    harsher, milder = fit.life(300, at={"stress_ratio": [-0.92, -1.08]})["estimate"].values
    assert [harsher, milder] == approx(fit.life([300 * factor, 300])["estimate"].values)
