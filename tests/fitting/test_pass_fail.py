"""Staircases, and failures with no life among ordinary tests."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from tests.known_curves import STRAIGHT, table

LOAD = "stress_amplitude_mpa"


def staircase(count, seed=0, shift=0.0):
    """Synthetic: strength is lognormal about 300 MPa, with 5% scatter."""
    load, rows = 280.0, []
    for strength in 300 * np.exp(shift + 0.05 * np.random.default_rng(seed).standard_normal(count)):
        rows.append((load, int(load > strength)))
        load += -15 if load > strength else 15
    return pd.DataFrame(rows, columns=[LOAD, "failed"])


STAIRS = staircase(24)


@pytest.fixture(scope="module")
def fit():
    return pf.fit(STAIRS, runout_at=1e7, distribution="lognormal")


def test_every_way_of_typing_a_staircase_reads_alike():
    expected = pf.read_tests(STAIRS, runout_at=1e7).frame
    assert expected["untimed"].tolist() == (STAIRS["failed"] == 1).tolist() and set(expected["cycles"]) == {1e7}
    blank = STAIRS.assign(cycles=np.where(STAIRS["failed"], np.nan, 1e7))
    words = STAIRS[[LOAD]].assign(result=np.where(STAIRS["failed"], "failure", "run-out"))
    for tests in (blank, words, STAIRS.assign(cycles=1e7)):
        pd.testing.assert_frame_equal(pf.read_tests(tests, runout_at=1e7).frame, expected)
    with pytest.warns(pf.ProbfatWarning, match="the very life at which tests were stopped"):
        typed = pf.read_tests(STAIRS.assign(cycles=1e7))
    for again in (typed, pf.read_tests(typed.to_standard()), type(typed).from_json(typed.to_json())):
        pd.testing.assert_frame_equal(again.frame, expected)


def test_one_failure_at_the_stop_among_lives_is_no_staircase():
    tests = table("basquin").assign(runout=[True] + [False] * 11).iloc[:8]
    assert "untimed" not in pf.read_tests(tests).frame


@pytest.mark.parametrize(
    ("tests", "options", "message"),
    [
        (STAIRS, {}, "runout_at=1e7"),
        (STAIRS.assign(Wechselzahl_x=np.arange(24) * 1e4 + 5e3), {"runout_at": 1e7}, "`column="),
        (STAIRS, {"runout_at": 1e7, "curve": "basquin"}, "show no slope"),
        (STAIRS.assign(failed=1), {"runout_at": 1e7}, "Every specimen"),
        (STAIRS.assign(**{LOAD: 300}), {"runout_at": 1e7}, "all at one load"),
        (STAIRS.assign(cycles=[5e5] + [np.nan] * 23), {"runout_at": 1e7}, "stopped before the others"),
        (table("basquin"), {"curve": "fatigue-strength"}, "has lives"),
    ],
)
def test_what_such_tests_cannot_support_is_refused(tests, options, message):
    with pytest.raises(pf.InputError, match=message):
        prepare(tests, **options)


def test_the_allowable_is_that_of_a_probit_posterior_on_a_grid(fit):
    priors, ln_load = np.log(fit.priors()[["low", "high"]]), np.log(STAIRS[LOAD].to_numpy())
    mu, ln_sd = np.meshgrid(np.linspace(5.3, 6.1, 500), np.linspace(-6.5, 0, 400))
    z = (ln_load - mu[..., None]) / np.exp(ln_sd[..., None])
    weight = stats.norm.logcdf(np.where(STAIRS["failed"], z, -z)).sum(axis=-1)
    for value, (low, high) in ((mu, priors.loc["strength"]), (ln_sd, priors.loc["scatter"])):
        weight += stats.norm.logpdf(value, (low + high) / 2, (high - low) / 3.92)
    strength = np.exp(mu + stats.norm.ppf(0.1) * np.exp(ln_sd)).ravel()
    expected = np.quantile(strength, [0.05, 0.5], weights=np.exp(weight).ravel(), method="inverted_cdf")
    found = fit.strength(1e7, at={"build": "tested"})
    assert found["allowable"] == pytest.approx(expected[0], abs=4 * float(found["allowable_mcse"]))
    assert found["estimate"] == pytest.approx(expected[1], rel=0.005)


def test_questions_about_other_lives_are_refused(fit):
    assert 0.3 < fit.survival(300, 1e7)["estimate"] < 0.7
    blocks = pd.DataFrame({LOAD: [300], "cycles": [1]})
    for question in (
        lambda: fit.life(300),
        lambda: fit.strength(1e6),
        lambda: fit.survival(500, 1e8),
        lambda: fit.spectrum_life(blocks),
        lambda: fit.accept(load=300, specimens=3),
        lambda: pf.simulate(fit),
        lambda: pf.compare({"a": fit, "b": fit}),
        lambda: pf.plot.psn(fit),
    ):
        with pytest.raises(pf.InputError, match="Pass/fail tests"):
            question()


def test_builds_widen_a_staircases_population():
    tests = pd.concat(staircase(12, seed, shift).assign(build=seed) for seed, shift in enumerate([-0.1, 0, 0.1, 0.05]))
    fit = pf.fit(tests, runout_at=1e7)
    assert fit.summary().loc["build_sd", "lower"] > 0.02
    assert fit.strength(1e7)["allowable"] < fit.strength(1e7, at={"build": 1})["allowable"]


def test_among_lives_a_failure_with_no_life_is_left_censored():
    tests = pd.concat(
        [table("basquin").drop(columns="runout").assign(failed=1)[[LOAD, "cycles", "failed"]], STAIRS[:6]]
    )
    priors = {"life": 2e5, "slope": 7.0, "scatter": 2.0}
    model = prepare(tests, runout_at=1e7, keep_row=[5], scatter="constant", priors=priors, **STRAIGHT)
    life = stats.lognorm(2.0, scale=2e5 * (STAIRS[LOAD][:6] / model.constants["reference_load"]) ** -7)
    expected = np.where(STAIRS["failed"][:6], life.logcdf(1e7), life.logsf(1e7))
    assert model.pointwise(model.sample_prior(np.random.default_rng(0), 1))[0, 12:] == pytest.approx(expected)


@pytest.mark.end_to_end
@pytest.mark.parametrize("with_lives", [False, True])
def test_from_the_table_to_the_report(run, tmp_path, with_lives):
    load = np.resize([360.0, 420, 500], 9)
    life = 1e6 * (load / 320) ** -7 * np.exp(0.3 * np.random.default_rng(0).standard_normal(9))
    lives = pd.DataFrame({LOAD: load, "failed": 1, "cycles": life.round()})
    pd.concat([STAIRS, lives] if with_lives else [STAIRS]).to_csv(path := tmp_path / "tests.csv", index=False)
    assert "with no life" in run("fit", path, "--runout-at", 1e7, "-o", tmp_path / "fit.nc").stdout
    (row,) = json.loads(
        run("strength", tmp_path / "fit.nc", "--cycles", 1e7, "--survival", 0.5, "--format", "json").stdout
    )
    assert row["estimate"] == pytest.approx(pf.classical.dixon_mood(STAIRS[LOAD], STAIRS["failed"]).mean, rel=0.03)
    assert run("report", tmp_path / "fit.nc", "-o", tmp_path / "page.html", "--no-sensitivity").exit_code == 0
    page = (tmp_path / "page.html").read_text()
    assert all(part in page for part in ("The staircase", "Dixon-Mood bound", "The allowable differs because"))
    assert ("P-S-N curves" in page, "E739 bound" in page) == (with_lives, with_lives) and "Not drawn" not in page


def test_the_real_staircase(shared_data):
    result = pf.fit(shared_data / "lab-files/staircase.csv", runout_at=1e7).strength(1e7, [0.5, 0.9])
    assert result["estimate"][0] == pytest.approx(282, rel=0.03) and (result["allowable"] < 282).all()
    tests = pd.read_csv(shared_data / "lab-files/staircase.csv")
    found = pf.classical.dixon_mood(tests[LOAD], tests["failed"])
    assert (found.mean, found.sd, found.sd_is_floor) == (pytest.approx(282), pytest.approx(10.6), True)
