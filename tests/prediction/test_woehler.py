"""The export, read back by pyLife itself."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from tests.known_curves import CURVES, as_fit, known, table

materiallaws = pytest.importorskip("pylife.materiallaws")
KEYS = ["k_1", "k_2", "ND", "SD", "TN", "TS"]


def pylife_cycles(exported, loads, survival):
    return materiallaws.WoehlerCurve(exported).cycles(np.array(loads, float), 1 - survival)


def placed(curve):
    return table(curve, builds=True).assign(location=list("wxyz") + list("xyzw") + list("yzwx"))


@pytest.mark.parametrize("survival", [0.5, 0.9, 0.999])
def test_pylife_gives_a_basquin_fits_lives_above_and_below_sd(survival):
    fit, loads = known("basquin", frame=placed("basquin"), build_sd=0.3, location_sd=0.5), [100, 220, 400]
    with warnings.catch_warnings():
        warnings.simplefilter("error", pf.ProbfatWarning)
        exported = fit.to_pylife()
    assert list(exported.index) == KEYS and exported["k_2"] == exported["k_1"] and exported["SD"] > loads[0]
    assert pylife_cycles(exported, loads, survival) == approx(fit.life(loads, survival)["estimate"].values, rel=1e-4)
    assert np.isinf(pylife_cycles(exported.drop("k_2"), loads, survival)[0])
    assert "no allowable" in exported.attrs["notes"][0]


@pytest.mark.parametrize("survival", [0.5, 0.9, 0.999])
def test_pylife_gives_a_bilinear_fits_strengths(survival):
    fit = known("bilinear", frame=placed("bilinear"), build_sd=0.03, location_sd=0.04)
    cycles = np.array([1e4, 1e5, 1e6, 1e7, 1e9])
    theirs = materiallaws.WoehlerCurve(fit.to_pylife()).load(cycles, 1 - survival)
    # At the knee, pyLife's corner lies below the rounded curve by a known amount.
    rounding = np.where(cycles == 1e6, 2 ** (0.25 * (1 / 6 - 1 / 48)), 1.0)
    assert theirs * rounding == approx(fit.strength(cycles, survival)["estimate"].values, rel=1e-4)


@pytest.mark.parametrize(("curve", "key"), [("basquin", "TN"), ("bilinear", "TS")])
def test_scatter_includes_builds_and_locations_unless_they_are_named(curve, key):
    sigma, span = CURVES[curve]["scatter"], 2 * stats.norm.ppf(0.9)
    fit = known(curve, frame=placed(curve), build_sd=2 * sigma, location_sd=2 * sigma)
    exported = fit.to_pylife()
    assert exported[key] == approx(np.exp(span * 3 * sigma))
    assert exported["TN"] == approx(exported["TS"] ** exported["k_1"])
    assert fit.to_pylife(at={"build": "a", "location": "x"})[key] == approx(np.exp(span * sigma))


def test_each_stress_ratio_gets_its_own_curve():
    fit = known("basquin", walker=True)
    for ratio, exported in fit.to_pylife(at={"stress_ratio": [-1, 0.1]}).iterrows():
        ours = fit.life(250, at={"stress_ratio": ratio})["estimate"].item()
        assert pylife_cycles(exported, [250], 0.9) == approx(ours, rel=1e-4)


def test_a_weibull_fit_matches_at_two_levels_and_warns_of_the_rest():
    fit = known("basquin", "weibull")
    with pytest.warns(pf.ProbfatWarning, match="Weibull.*too hopeful"):
        exported = fit.to_pylife()
    ratio = [pylife_cycles(exported, [300], at)[0] / fit.life(300, at)["estimate"].item() for at in (0.5, 0.9, 0.99)]
    assert ratio[:2] == approx([1, 1], rel=1e-4) and ratio[2] > 1.3


def test_what_the_format_cannot_hold_is_warned_of_or_refused():
    with pytest.warns(pf.ProbfatWarning) as caught:
        known("basquin", scatter_terms=("load",), scatter_by_load=4.0).to_pylife()
        known("basquin", frame=table("basquin", kind="range")).to_pylife()
    for words in ("varies with load", "above the fit's", "give amplitudes"):
        assert any(words in str(warning.message) for warning in caught)
    for fit in (known("stromeyer"), known("random-limit"), known("coffin-manson"), known("basquin", kf=True)):
        with pytest.raises(pf.InputError, match="cannot hold"):
            fit.to_pylife()
    with pytest.raises(pf.ConvergenceError):
        as_fit(known("basquin").model, converged=False).to_pylife()


def test_the_command_exports_a_sampled_fit(run, fit_path, fitted):
    result = run("export", fit_path("alsi10mg_builds"), "--format", "json")
    assert "no allowable" in result.stderr and "varies with load" in result.stderr
    rows, fit = json.loads(result.stdout), fitted("alsi10mg_builds")
    assert [row["condition"] for row in rows] == list(fit.to_pylife().index)
    for row in rows:
        own = fit.tests.frame.query("not runout and condition == @row['condition']")
        middle = np.exp(np.log(own["load"]).mean())
        for survival in (0.5, 0.9):
            ours = fit.life(middle, survival, at={"condition": row["condition"]})["estimate"].item()
            assert pylife_cycles(pd.Series({key: row[key] for key in KEYS}), [middle], survival) == approx(
                ours, rel=1e-3
            )
