"""Plans against closed forms, their budget, and the sheet for the lab."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat._files import Output
from probfat.studies.candidates import choose_curve, given_candidates, splits, usual_candidates
from probfat.studies.matrix import matrix_rows, write_matrix
from probfat.studies.planning import _near
from probfat.studies.reweighting import ln_weights
from probfat.studies.synthetic import Simulator, campaign_rng
from probfat.studies.truth import from_fit
from tests.known_curves import CENTRE, known

TRUTH = pf.Spec(distribution="lognormal", priors={"life": 2e5, "scatter": 0.5})
Z95 = stats.norm.ppf(0.95)


def test_few_simulations_seldom_part_two_equal_candidates():
    differences = np.random.default_rng(0).standard_normal((2000, 3))
    parted = np.mean([not _near(each * np.sign(each.mean())) for each in differences])
    assert parted == pytest.approx(0.05, abs=0.015)


@pytest.fixture(scope="module")
def three_builds(tmp_path_factory):
    """With both standard deviations known, the variance of the mean is that of a weighted mean of builds."""
    known, path = {"scatter": 0.4, "build_sd": 0.5}, tmp_path_factory.mktemp("plan") / "fit.nc"
    table = pf.simulate(TRUTH, true=known, test_load=300, builds=3, specimens=2)
    pf.fit(table, priors=known, distribution="lognormal", weak="no").save(path)
    return path


def test_expected_gains_match_the_closed_form(run, three_builds, tmp_path):
    def error(*counts):
        return (sum(1 / (0.5**2 + 0.4**2 / count) for count in counts) + (1.96 / np.log(1000)) ** 2) ** -0.5

    flags = ("--candidate", "specimens=4", "--candidate", "builds=3,specimens=4", "--simulations", 6, "--workers", 1)
    flags += ("-o", tmp_path / "plan.jsonl")
    rows = json.loads(run("plan", three_builds, *flags, "--format", "json").stdout)
    assert [row["candidate"] for row in rows] == ["3 new builds of 4", "4 more specimens per tested build"]
    assert [(row["tests"], row["near_best"]) for row in rows] == [(12, True), (12, False)]
    for row, after in zip(rows, (error(2, 2, 2, 4, 4, 4), error(6, 6, 6)), strict=True):
        assert row["gain_mcse"] < 0.025
        assert row["gain"] == pytest.approx(np.expm1(Z95 * (error(2, 2, 2) - after)), abs=3 * row["gain_mcse"])
        assert row["gain_lower"] < row["gain_upper"]
    assert "Allowable 90/95 at load 300: now" in run("plan", three_builds, *flags).stdout


def test_tested_builds_keep_their_effects_and_new_ones_do_not(three_builds):
    fit = pf.read_fit(three_builds)
    truth, effects = from_fit(fit, "median", {"scatter": 1e-6}, False), []
    for candidate in given_candidates(fit.model, np.ones(6, bool), [{"specimens": 1}, {"builds": 3, "specimens": 1}]):
        tests = Simulator(truth, candidate.design, 1e9, keep_effects=True).draw(campaign_rng(0, 0))[0]
        effects.append(np.log(tests.frame["cycles"].to_numpy() / truth.values["life"].item()))
    assert effects[0] == pytest.approx(truth.values["build_effect"][0], abs=1e-4)
    assert np.abs(effects[1] - effects[0]).min() > 1e-3


def test_the_usual_candidates_go_to_the_chosen_curve(fitted):
    model = fitted("alsi10mg_builds").model
    rows = choose_curve(model, {"condition": "as_built"})[1]
    candidates, tested = usual_candidates(model, rows, 12, 60.0), model.observed.load[rows]
    assert {len(candidate.design) for candidate in candidates} == {12}
    assert {label for condition in candidates for label in model.table.labels("condition")[condition.design.rows]} == {
        "as_built"
    }
    assert [len(set(candidate.design.labels["build"])) for candidate in candidates] == [3, 1, 2, 4, 6, 12, 3, 3, 3]
    assert candidates[-2].design.load.max() < tested.min() < tested.max() < candidates[-1].design.load.min()


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("alsi10mg_builds", ("--load", 60), "--at condition="),
        ("alsi10mg_builds", ("--at", "condition=as_built"), "--load"),
        ("alsi10mg_el_haddad", ("--load", 200, "--candidate", "builds=2,specimens=3"), "no build effect"),
        ("synthetic_17-4_locations", ("--candidate", "specimens=3,load=500"), "one load"),
        ("synthetic_17-4_locations", ("--candidate", "builds=2"), "A candidate has specimens"),
        ("synthetic_17-4_locations", ("--candidate", "two builds"), "builds=2,specimens=6"),
        ("synthetic_17-4_locations", ("--candidate", "specimens=3", "--budget", 6), "Keep one"),
        ("synthetic_17-4_locations", ("--budget", 3, "--build-cost", 5), "Raise --budget"),
        ("synthetic_17-4_locations", ("--build-cost", -1), "0 or more"),
        ("synthetic_17-4_locations", ("--matrix", "plan.pdf"), ".xlsx"),
        ("alsi10mg_el_haddad", ("--load", 200, "--build-cost", 2), "no build effect"),
        ("synthetic_17-4_locations", ("--simulations", 1), "whole number"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(run, fit_path, name, flags, message):
    result = run("plan", fit_path(name), *flags)
    assert result.exit_code == 2
    assert message in result.stderr


def simulated(fit, candidate, stop_at):
    posterior = fit
    design = given_candidates(posterior.model, np.ones(len(fit.tests), bool), [candidate])[0].design
    rng = campaign_rng(0, 0)
    tests = Simulator(from_fit(posterior, "draw", {}, False), design, stop_at, keep_effects=True).draw(rng)[0]
    return design, tests, ln_weights(posterior.model, posterior.values, design, tests, rng)


def median_ln_life(values, draw, load):
    return np.log(values["life"][draw]) - values["slope"][draw] * np.log(load / CENTRE)


def test_the_weights_of_new_builds_are_a_multivariate_normal_density():
    fit = known("basquin", draws=30, life=(1e5, 4e5), slope=(6, 8), build_sd=(0.2, 0.4))
    design, tests, ln_weight = simulated(fit, {"builds": 3, "specimens": 4}, 1e12)
    values, together = fit.values, design.labels["build"][:, None] == design.labels["build"]
    exact = [
        stats.multivariate_normal(
            median_ln_life(values, draw, design.load), 0.4**2 * np.eye(12) + values["build_sd"][draw] ** 2 * together
        ).logpdf(np.log(tests.frame["cycles"]))
        for draw in range(30)
    ]
    assert np.ptp(exact) > 3 and np.ptp(ln_weight - exact) < 0.05


def test_the_weights_of_tested_builds_count_run_outs_as_survivors():
    fit = known("basquin", draws=30, life=(1e5, 4e5), slope=(6, 8), build_sd=(0.2, 0.4))
    design, tests, ln_weight = simulated(fit, {"specimens": 4}, 3e5)
    values, runout, ln_n = fit.values, tests.frame["runout"], np.log(tests.frame["cycles"])
    assert 0 < runout.sum() < 12
    for draw in range(30):
        effect = values["build_effect"][draw, ["abc".index(label) for label in design.labels["build"]]]
        life = stats.norm(median_ln_life(values, draw, design.load) + effect, 0.4)
        assert ln_weight[draw] == pytest.approx(np.where(runout, life.logsf(ln_n), life.logpdf(ln_n)).sum())


def test_no_candidate_costs_more_than_the_budget(fitted):
    assert {(10, 3), (30, 1), (1, 30)} <= set(splits(30, 0)) and splits(30, 5)[-1] == (5, 1)
    model = fitted("alsi10mg_builds").model
    rows = choose_curve(model, {"condition": "as_built"})[1]
    for budget, build_cost in [(1, 0), (2, 0.5), (7, 0), (13, 2.5), (30, 0), (31, 4), (100, 40)]:
        costs = [candidate.cost(build_cost) for candidate in usual_candidates(model, rows, budget, 60.0, build_cost)]
        assert 0.7 * budget <= max(costs) <= budget


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_matrix_is_shuffled_and_is_read_once_it_is_filled_in(fitted, tmp_path, suffix):
    model, path = fitted("alsi10mg_builds").model, tmp_path / f"matrix{suffix}"
    rows = choose_curve(model, {"condition": "as_built"})[1]
    design = given_candidates(model, rows, [{"builds": 4, "specimens": 3}])[0].design
    write_matrix(matrix_rows(model, design, 5e6, 1), Output(path, "test matrix"))
    sheet = pd.read_csv(path) if suffix == ".csv" else pd.read_excel(path, engine="openpyxl")
    assert sorted(zip(sheet["build"], sheet["stress_range_mpa"], strict=True)) == sorted(
        zip(design.labels["build"], design.load, strict=True)
    )
    assert not sheet["build"].is_monotonic_increasing and (sheet["stop_at"] == 5e6).all()
    sheet["cycles"] = np.minimum(np.round(1.234e5 * (100 / sheet["stress_range_mpa"]) ** 5 + sheet.index), 5e6)
    sheet["runout"] = np.where(sheet["cycles"] == 5e6, "yes", "no")
    if suffix == ".csv":
        sheet.to_csv(path, index=False)
    else:
        book = openpyxl.load_workbook(path)
        for row, cells in enumerate(book.active.iter_rows(min_row=2)):
            cells[-2].value, cells[-1].value = sheet["cycles"][row], sheet["runout"][row]
        book.save(path)
    tests = pf.read_tests(path)
    assert tests.load == model.table.load and not tests.warnings
    assert tests.frame["cycles"].tolist() == sheet["cycles"].tolist() and tests.frame["runout"].any()
    assert (tests.frame["build"].nunique(), set(tests.frame["condition"])) == (4, {"as_built"})


def test_the_matrix_is_the_winners_and_never_replaces_results(run, three_builds, tmp_path):
    flags = ("--budget", 6, "--build-cost", 1, "--simulations", 4, "--workers", 1, "--matrix", tmp_path / "a.csv")
    best = json.loads(run("plan", three_builds, *flags, "--format", "json").stdout)[0]
    sheet = pd.read_csv(tmp_path / "a.csv")
    assert best["builds"] > 1 and best["cost"] == 6
    assert (len(sheet), sheet["build"].nunique()) == (best["tests"], best["builds"])
    sheet.assign(cycles=1e5).to_csv(tmp_path / "a.csv", index=False)
    again = run("plan", three_builds, *flags)
    assert again.exit_code == 2 and "--overwrite" in again.stderr
