"""Every allowable is for a future build, whether or not the table shows the scatter between builds."""

import numpy as np
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from tests.known_curves import CENTRE, CURVES, STRAIGHT, as_fit, known, table

LINE, TESTED = CURVES["basquin"], {"build": "tested"}
Z90, Z95 = stats.norm.ppf([0.9, 0.95])


def one_build(frame=None, draws=4000, **priors):
    """A fit whose curve is known exactly, so that all its doubt is of builds."""
    frame = table("basquin") if frame is None else frame
    return as_fit(prepare(frame, **STRAIGHT, scatter=(), priors=LINE | priors), draws)


def allowable(fit, at=None):
    """Before its numerical error is taken off."""
    return np.quantile(fit.life(CENTRE, at=at, draws=True)["draws"], 0.05)


def test_a_stated_build_scatter_counts_for_the_tested_build_and_for_the_future_one():
    fit = one_build(build_sd=0.3)
    assert allowable(fit, TESTED) == pytest.approx(2e5 * np.exp(-Z90 * 0.4), rel=1e-4)
    assert allowable(fit) == pytest.approx(2e5 * np.exp(-Z95 * 0.3 - Z90 * np.hypot(0.4, 0.3)), rel=0.002)


@pytest.mark.parametrize("scatter", [0.15, 1.0])
def test_the_default_is_a_multiple_of_the_specimens_scatter(scatter):
    rng = np.random.default_rng(0)
    sd = 2.4 * np.hypot(scatter, 0.2) * np.sinh(np.abs(rng.normal(size=400_000))) / np.sinh(1.96)
    brute_force = np.quantile(rng.normal(0, sd) - Z90 * np.hypot(scatter, sd), 0.05)
    assert np.log(allowable(one_build(scatter=scatter)) / 2e5) == pytest.approx(brute_force, rel=0.05)


def test_the_result_says_whom_it_is_for_and_lists_the_prior():
    fit = one_build(draws=400)
    future, tested = fit.life(CENTRE), fit.life(CENTRE, at=TESTED)
    assert "build scatter assumed" in {note.kind for note in future.attrs["notes"]} and not tested.attrs["notes"]
    assert fit.priors().loc["build_sd", "high"] == pytest.approx(2.4)


def test_the_one_build_may_be_named_and_another_may_not():
    fit = one_build(table("basquin").assign(build="B7"), draws=400)
    assert allowable(fit, {"build": "B7"}) == allowable(fit, TESTED)
    with pytest.raises(pf.InputError, match="B8"):
        fit.life(CENTRE, at={"build": "B8"})


def test_of_several_builds_tested_means_the_worst_unless_one_has_that_name():
    fit = known("basquin", build_sd=0.5, draws=400)
    each = [fit.life(CENTRE, at={"build": label}, draws=True)["draws"].values for label in "abc"]
    assert fit.life(CENTRE, at=TESTED, draws=True)["draws"].values == pytest.approx(np.min(each, axis=0))
    named = table("basquin").assign(build=np.repeat(["a", "b", "tested"], 4))
    fit = known("basquin", frame=named, build_sd=0.5, draws=400)
    assert fit.life(CENTRE, at=TESTED, draws=True)["draws"].values == pytest.approx(each[2])


@pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
def test_the_added_doubt_lets_no_weaker_build_pass():
    limits = [one_build(draws=400, **priors).accept(load=CENTRE, specimens=3) for priors in ({}, {"build_sd": 0.0})]
    assert limits[0]["least_mean"].item() == limits[1]["least_mean"].item()
