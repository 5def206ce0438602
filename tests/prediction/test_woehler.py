"""The export, read back by pyLife itself."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.notices import handover
from tests.known_curves import CURVES, as_fit, known, table

materiallaws = pytest.importorskip("pylife.materiallaws")
pytest.importorskip("pylife.strength.fatigue")
pytest.importorskip("pylife.stress.collective")
KEYS = ["k_1", "k_2", "ND", "SD", "TN", "TS", "failure_probability"]


def life_by_damage(curve, lowest, highest):
    """The cycles from one load to another that make pyLife's damage sum 1."""
    collective = pd.DataFrame({"from": [lowest], "to": [highest]}, dtype=float).load_collective
    return 1 / curve.fatigue.damage(collective).sum()


@pytest.mark.parametrize(("kind", "load"), [("amplitude", 180), ("range", 360), ("max", 400)])
def test_pylifes_damage_sum_gives_the_life_of_the_same_cycle_whatever_the_table_calls_it(kind, load):
    fit = known("basquin", frame=table("basquin", kind=kind).assign(stress_ratio=0.1), draws=400, life=(1e5, 4e5))
    allowable = fit.life(load, 0.99)["allowable"].item()
    assert 0.97 < life_by_damage(fit.to_pylife(0.99), 40, 400) / allowable <= 1
    from_design_curve = pd.Series(fit.design_curve(0.99).attrs["curves"][0]["pylife"])
    assert 0.97 < life_by_damage(from_design_curve, 40, 400) / allowable <= 1
    median = fit.life(load, 0.5)["estimate"].item()
    assert life_by_damage(fit.to_pylife(estimate=True), 40, 400) == approx(median, rel=0.01)


@pytest.mark.parametrize("header", ["stress_mpa", "stress_max_mpa"])
@pytest.mark.parametrize("estimate", [False, True])
def test_a_load_that_gives_no_amplitude_is_refused(header, estimate):
    frame = table("basquin").drop(columns="stress_ratio").rename(columns={"stress_amplitude_mpa": header})
    fit = known("basquin", frame=frame, draws=400)
    with pytest.raises(pf.InputError, match="takes amplitudes"):
        fit.to_pylife(estimate=estimate)
    assert fit.design_curve().attrs["curves"][0]["pylife"] is None


@pytest.mark.parametrize("flags", [("--format", "json"), ("--allowable", "--format", "csv")])
def test_pylife_takes_each_row_of_the_command_as_it_is(run, fit_path, fitted, flags):
    text, fit = run("export", fit_path("alsi10mg_builds"), *flags).stdout, fitted("alsi10mg_builds")
    rows = json.loads(text) if "json" in flags else [row for _, row in pd.read_csv(io.StringIO(text)).iterrows()]
    assert [row["condition"] for row in rows] == list(fit.to_pylife().index) == ["machined", "as_built"]
    for row in rows:
        at = {"condition": row["condition"]}
        ends = fit.strength([row["cycles_to"], row["cycles_from"]], at=at)["allowable"].values
        ranges = np.geomspace(*ends, 40)
        theirs = [life_by_damage(pd.Series(row), load / 9, load / 0.9) for load in ranges]
        share = theirs / fit.life(ranges, at=at)["allowable"].values
        assert share.max() <= 1
        assert 1 - share.min() == approx(row["life_given_away"], abs=0.03)


def test_an_estimate_has_no_survival(run, fit_path):
    result = run("export", fit_path("alsi10mg_builds"), "--estimate", "--survival", 0.99)
    assert result.exit_code == 2 and "--estimate" in result.stderr


def pylife_cycles(exported, loads, survival):
    return materiallaws.WoehlerCurve(exported).cycles(np.array(loads, float), 1 - survival)


def placed(curve):
    return table(curve, builds=True).assign(location=list("wxyz") + list("xyzw") + list("yzwx"))


@pytest.mark.parametrize("survival", [0.5, 0.9, 0.999])
def test_pylife_gives_a_basquin_fits_lives_above_and_below_sd(survival):
    fit, loads = known("basquin", frame=placed("basquin"), build_sd=0.3, location_sd=0.5), [100, 220, 400]
    with pytest.warns(pf.ProbfatWarning) as caught:
        exported = fit.to_pylife(estimate=True)
    assert list(exported.index) == KEYS and exported["k_2"] == exported["k_1"] and exported["SD"] > loads[0]
    assert pylife_cycles(exported, loads, survival) == approx(fit.life(loads, survival)["estimate"].values, rel=1e-4)
    assert np.isinf(pylife_cycles(exported.drop("k_2"), loads, survival)[0])
    assert [warning.message.args[0] for warning in caught] == [handover.exported_estimate()]


@pytest.mark.parametrize("survival", [0.5, 0.9, 0.999])
def test_pylife_gives_a_bilinear_fits_strengths(survival):
    frame = placed("bilinear").replace({"cycles": {2e6: 2e9}})  # so that every life asked for lies within the tests
    fit = known("bilinear", frame=frame, build_sd=0.03, location_sd=0.04)
    cycles = np.array([1e4, 1e5, 1e6, 1e7, 1e9])
    theirs = materiallaws.WoehlerCurve(fit.to_pylife(estimate=True)).load(cycles, 1 - survival)
    # At the knee, pyLife's corner lies below the rounded curve by a known amount.
    rounding = np.where(cycles == 1e6, 2 ** (0.25 * (1 / 6 - 1 / 48)), 1.0)
    assert theirs * rounding == approx(fit.strength(cycles, survival)["estimate"].values, rel=1e-4)


@pytest.mark.parametrize(("curve", "key"), [("basquin", "TN"), ("bilinear", "TS")])
def test_scatter_includes_builds_and_locations_unless_they_are_named(curve, key):
    sigma, span = CURVES[curve]["scatter"], 2 * stats.norm.ppf(0.9)
    fit = known(curve, frame=placed(curve), build_sd=2 * sigma, location_sd=2 * sigma)
    exported = fit.to_pylife(estimate=True)
    assert exported[key] == approx(np.exp(span * 3 * sigma))
    assert exported["TN"] == approx(exported["TS"] ** exported["k_1"])
    assert fit.to_pylife(estimate=True, at={"build": "a", "location": "x"})[key] == approx(np.exp(span * sigma))


def test_each_stress_ratio_gets_its_own_curve():
    fit = known("basquin", walker=True)
    for ratio, exported in fit.to_pylife(estimate=True, at={"stress_ratio": [-1, 0.1]}).iterrows():
        ours = fit.life(250, at={"stress_ratio": ratio})["estimate"].item()
        assert pylife_cycles(exported, [250], 0.9) == approx(ours, rel=1e-4)


def test_a_weibull_fit_matches_at_two_levels_and_warns_of_the_rest():
    fit = known("basquin", "weibull")
    with pytest.warns(pf.ProbfatWarning, match="Weibull.*too hopeful"):
        exported = fit.to_pylife(estimate=True)
    ratio = [pylife_cycles(exported, [300], at)[0] / fit.life(300, at)["estimate"].item() for at in (0.5, 0.9, 0.99)]
    assert ratio[:2] == approx([1, 1], rel=1e-4) and ratio[2] > 1.3


def test_what_the_format_cannot_hold_is_warned_of_or_refused():
    with pytest.warns(pf.ProbfatWarning) as caught:
        known("basquin", scatter_terms=("load",), scatter_by_load=4.0).to_pylife(estimate=True)
    facts = {name for warning in caught for name in warning.message.args[0].facts}
    assert facts >= {"by", "excess"}
    for fit in (known("stromeyer"), known("random-limit"), known("coffin-manson"), known("basquin", kf=True)):
        with pytest.raises(pf.InputError, match="cannot hold"):
            fit.to_pylife(estimate=True)
    with pytest.raises(pf.ConvergenceError):
        as_fit(known("basquin").model, converged=False).to_pylife(estimate=True)


def test_the_command_exports_the_estimate_of_a_sampled_fit(run, fit_path, fitted):
    result, fit = (
        run("export", fit_path("alsi10mg_builds"), "--estimate", "--format", "json"),
        fitted("alsi10mg_builds"),
    )
    for row in json.loads(result.stdout):
        assert "not for design" in row["notices"]
        failures = fit.tests.frame.query("not runout and condition == @row['condition']")
        middle = np.exp(np.log(failures["load"]).mean())
        ours = fit.life(middle, 0.5, at={"condition": row["condition"]})["estimate"].item()
        assert life_by_damage(pd.Series(row), middle / 9, middle / 0.9) == approx(ours, rel=0.05)
