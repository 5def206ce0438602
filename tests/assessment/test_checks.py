"""Each check must find the fault that it is for, and stay quiet without one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import probfat as pf
from benchmarks.judging import campaign
from probfat.assessment import cross_checks
from probfat.assessment.checks.priors import sensitivity
from probfat.assessment.checks.replicates import stop_lives
from probfat.assessment.checks.residuals import Scores
from probfat.classical.product_limit import survival_on
from probfat.fitting.prepare import prepare
from probfat.fitting.run import refit
from probfat.inference.nuts import Sample
from probfat.model.fatigue import FatigueModel
from probfat.report.plots.checks import figures
from tests.conftest import LIFE_SPECS
from tests.known_curves import STRAIGHT, fit_of, known


def plain(table, **options):
    return pf.fit(table, **STRAIGHT | {"scatter": "constant", "effects": "none", "chains": 2} | options)


def flags(fit):
    return {finding.name: finding.sentence for finding in pf.check(fit, sensitivity=False).flagged}


def synthetic(count=100, distribution="lognormal", seed=0):
    return campaign(distribution, count, np.random.default_rng(seed))


def test_kaplan_meier_of_many_tables_is_scipys():
    rng = np.random.default_rng(0)
    cycles, failed, grid = rng.integers(1, 9, (5, 30)), rng.random((5, 30)) < 0.7, np.arange(0, 10, 0.5)
    for ours, of_table, ended in zip(survival_on(grid, cycles, failed), cycles, failed, strict=True):
        assert ours == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(of_table, ~ended)).sf.evaluate(grid))


def test_a_runouts_polynomial_is_its_mean_beyond_the_stop():
    scores = Scores(np.array([0.7]), np.array([False]))
    for degree, polynomial in {1: lambda z: z, 2: lambda z: z * z - 1, 3: lambda z: z**3 - 3 * z}.items():
        assert scores.hermite(degree) == pytest.approx(stats.norm.expect(polynomial, lb=0.7, conditional=True))


def test_a_failure_is_stopped_as_later_tests_at_its_load_were():
    rows = [(300, 5e4, 0), (300, 1e6, 1), (200, 5e5, 0), (200, 2e6, 1), (200, 3e6, 0), (200, 1e7, 1), (400, 2e7, 0)]
    model = prepare(pd.DataFrame(rows, columns=["stress", "cycles", "runout"]))
    stops = stop_lives(model, 4000, np.random.default_rng(0))
    assert (stops[:, [0, 1, 3, 4, 5]] == [1e6, 1e6, 2e6, 1e7, 1e7]).all() and (stops[:, 6] > 1e20).all()
    assert set(stops[:, 2]) == {2e6, 1e7}
    assert np.mean(stops[:, 2] == 2e6) == pytest.approx(1 / 3, abs=0.03)  # one of the three still running


def test_quiet_on_tables_from_the_model():
    tables = [synthetic(count, seed=seed) for count in (15, 40, 150) for seed in range(5)]
    # At a false-alarm rate of 5%, three or more of 15 has a chance of under 4%.
    assert sum(bool(flags(plain(table))) for table in tables) <= 2


def test_constant_scatter_is_flagged_on_the_452_tests(shared_data):
    assert '`scatter=["load"]`' in flags(plain(shared_data / "reference/woehler_452.csv"))["scatter by load"]


def test_a_straight_line_is_flagged_on_the_laminate_panel(shared_data):
    assert '`curve="random-limit"`' in flags(plain(shared_data / "reference/laminate_panel.csv"))["curve shape"]


def test_a_fatigue_limit_shows_in_the_curve_and_the_survival():
    table = synthetic(200)
    table.loc[table["stress_amplitude_mpa"] == 300, ["cycles", "runout"]] = 1e8, True
    assert {"curve shape", "survival curve", "shortest life"} <= set(flags(plain(table)))


def test_more_runouts_than_the_model_expects_are_flagged():
    fit = plain(synthetic(40))
    longer = 10 * fit.tests.frame["cycles"]
    tests = fit.tests.with_columns(cycles=np.minimum(longer, 8e5), runout=longer >= 8e5)
    wrong = fit_of(
        FatigueModel(tests, fit.spec, constants=fit.model.constants),
        fit.values,
        fit.record,
    )
    assert "fatigue limit" in flags(wrong)["run-outs"] and "run-outs" not in flags(fit)


def test_weibull_lives_are_flagged_under_a_lognormal():
    assert '`distribution="weibull"`' in flags(plain(synthetic(400, "weibull")))["distribution"]


def test_builds_and_locations_that_the_model_ignores_are_named():
    table, rng = synthetic(120).query("not runout"), np.random.default_rng(1)
    build, location = rng.integers(3, size=len(table)), rng.integers(4, size=len(table))
    factor = np.exp(-1.0 * (build == 1) + (location == 2) * rng.normal(0, 1.5, len(table)))
    flagged = flags(plain(table.assign(build=build, location=location, cycles=table["cycles"] * factor)))
    assert 'shortest in 1: try `effects=["build"]`' in flagged["differences by build"]
    assert "widest at 2" in flagged["scatter by location"]


def test_a_mistyped_life_is_named_with_its_effect():
    table = synthetic(40).assign(specimen=[f"S{index}" for index in range(40)])
    table.loc[7, "cycles"] /= 100
    sentence = flags(plain(table))["influential specimens"]
    assert "specimen S7 (row 8)" in sentence and "far shorter" in sentence and "allowable rises" in sentence


def test_influence_agrees_with_a_refit():
    fit, loads = plain(synthetic(20), draws=20_000), [300, 380, 460]
    left_out = pf.check(fit, sensitivity=False).lives.left_out
    row = int(np.where(left_out.pareto_k < 0.5, np.abs(np.log(left_out.shift)), 0).argmax())
    without = refit(fit, weights=np.arange(20) != row)
    after, before = (one.life(loads, at={"build": "tested"})["allowable"].values for one in (without, fit))
    exact = np.log(after / before)
    assert np.abs(exact).max() > 0.05
    assert np.log(left_out.shift[row]) == pytest.approx(exact[np.abs(exact).argmax()], abs=0.04)


def test_priors_that_rule_out_the_tests_are_flagged():
    checks = pf.check(plain(synthetic(40), priors={"life": (900, 1100), "slope": 8.0, "scatter": 0.5}))
    assert {"prior predictive", "predicted life", "prior sensitivity"} <= {finding.name for finding in checks.flagged}
    assert "leans on the priors" in checks.findings[-1].sentence


def test_sizes_that_do_not_grow_with_volume_as_fitted_are_flagged(fitted):
    fit = fitted("alsi10mg_el_haddad")
    frame = fit.tests.frame
    tests = fit.tests.with_columns(defect_size=frame["defect_size"] * np.where(frame["volume"] < 100, 4, 1))
    wrong = fit_of(
        FatigueModel(tests, fit.spec, constants=fit.model.constants),
        fit.values,
        fit.record,
    )
    assert "defect size by volume" in flags(wrong) and "defect size by volume" not in flags(fit)


def test_sensitivity_is_the_allowable_of_a_fit_with_other_priors():
    table = synthetic(60)
    checks = pf.check(plain(table))
    refitted = plain(table, prior_width=2).life(460, at={"build": "tested"})
    error = 4 * float(refitted["allowable_mcse"])  # three standard errors of the gap between two runs
    assert checks.sensitivity[-1]["wider"] == pytest.approx(float(refitted["allowable"]), abs=error)
    assert not checks.flagged and "twice as wide" in checks.findings[-1].sentence
    assert figures(checks)[-1][2](Figure().subplots()).get_yticklabels()[-1].get_text() == "460 MPa, as tested"


def test_a_check_that_cannot_be_made_is_not_counted_as_ok():
    checks = pf.check(plain(synthetic(50).query("stress_amplitude_mpa > 400")), sensitivity=False)
    assert [finding.name for finding in checks.findings if finding.skipped] == ["curve shape"]
    heading, *lines = repr(checks).splitlines()
    assert f"of {len(checks.findings) - 1} checks flagged; 1 more could not be made" in heading
    assert any(line.startswith("skip") and "two loads" in line for line in lines)


def test_stress_ratios_that_share_no_curve_are_flagged_and_the_level_is_not(fitted, shared_data):
    flagged = flags(fitted(shared_data / "lab-files/level-number.csv", effects="none", as_given=True, **STRAIGHT))
    assert "Walker" in flagged.get("stress ratios", flagged["curve shape"]) and "differences by level" not in flagged


def test_weak_specimens_are_flagged_only_where_the_model_leaves_them_out(fitted, shared_data):
    path = shared_data / "lab-files/two-populations.csv"
    assert re.search("does not cover.*`weak=.*`modes`", flags(plain(path))["weak subpopulation"])
    checks = pf.check(fitted(path), sensitivity=False)
    assert not checks.flagged and "The allowables cover the weak subpopulation" in repr(checks)
    assert checks.doubts and "with one doubt settled" in repr(checks)


def test_extended_unconverged_and_repeated(fitted):
    fit = fitted("alsi10mg_builds")
    extended = fit_of(fit.model, fit.values, replace(fit.record, extended=True))
    *findings, last = pf.check(extended).findings
    assert last.skipped and "not checked" in last.sentence and findings == pf.check(fit, sensitivity=False).findings
    record = replace(fit.record, diagnostics=replace(fit.diagnostics, r_hat=1.2))
    with pytest.raises(pf.ConvergenceError):
        pf.check(fit_of(fit.model, fit.values, record))


@pytest.mark.parametrize("spec", LIFE_SPECS)
def test_every_shipped_model_is_checked_and_drawn(fitted, spec):
    fit = fitted(spec)
    checks = pf.check(fit, sensitivity=False)
    assert all(0 <= finding.tail_probability <= 1 and finding.sentence.count(". ") == 0 for finding in checks.findings)
    assert np.isfinite(checks.lives.left_out.score).all() and np.isfinite(checks.lives.left_out.shift).all()
    # Scores that were given the wrong load, size or scatter would not be near standard normal.
    assert 0.6 < np.sqrt(np.mean(checks.lives.left_out.score[fit.model.campaign.failed] ** 2)) < 1.4
    for _, _, draw in figures(checks):
        ax = Figure().subplots()
        assert draw(ax) is ax and ax.get_xlabel() and ax.get_ylabel() and ax.has_data()


def test_labels_stay_text_in_the_figures():
    checks = pf.check(plain(synthetic(20).assign(location=[r"$\bad{$", "_b"] * 10)), sensitivity=False)
    ax = Figure().subplots()
    next(draw for title, _, draw in figures(checks) if "location" in title)(ax).figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_xticklabels()] == [r"\$\bad{\$", "_b"]


def test_cross_checks_are_those_of_each_loads_own_specimens():
    table = synthetic(75).query("stress_amplitude_mpa > 340")
    fit = plain(table)
    tables, at_load = (
        cross_checks.cross_checks(fit, 0.9, 0.95),
        table.query("stress_amplitude_mpa == 420")["cycles"],
    )
    rows = {
        (row["distribution"], row["parameter"]): row for row in tables[cross_checks.LIKELIHOOD] if row["load"] == 420
    }
    assert rows["lognormal", "mu"]["value"] == pytest.approx(np.log(at_load).mean())
    assert rows["weibull", "shape"]["value"] == pytest.approx(stats.weibull_min.fit(at_load, floc=0)[0], rel=1e-3)
    assert any(name == "weibull3" for name, _ in rows)
    first = next(row for row in tables[cross_checks.KAPLAN_MEIER] if row["load"] == 420)
    assert (first["cycles"], first["at_risk"], first["survival"]) == (at_load.min(), 15, pytest.approx(14 / 15))
    # With no builds and weak priors, the two schools agree.
    assert [row["ratio"] for row in tables[cross_checks.POOLED]] == pytest.approx([1, 1, 1], abs=0.06)


def test_the_pooled_bound_stands_beside_the_fits_own_allowable(fitted):
    fit = fitted("synthetic_17-4_locations")
    (row,) = cross_checks.pooled_bounds(fit, 0.9, 0.95)
    assert row["allowable"] == float(fit.life()["allowable"]) < row["pooled_bound"]


@pytest.mark.parametrize(("factors", "flagged"), [((0.8, 0.9, 1.0, 1.1), False), ((0.4, 1.0, 1.0, 1.1), True)])
def test_a_fit_with_other_priors_that_does_not_converge_is_judged_by_its_worst_chain(factors, flagged):
    fit = known("basquin", draws=400)
    values = {name: np.tile(draws, (4, 1)) for name, draws in fit.values.items()}
    values["life"] = values["life"] * np.repeat(factors, 400)[:, None]

    def refitted():
        yield
        return Sample(values, {}, 4, replace(fit.diagnostics, r_hat=1.2), {})

    finding, rows = sensitivity(fit, {"wider": (fit.model, refitted())}, 0.9, 0.95)
    assert f"roughly {factors[0]} to 1.1 times as large" in finding.sentence and "not converge" in finding.sentence
    assert finding.flagged == flagged and not any("wider" in row for row in rows)
