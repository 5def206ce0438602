"""Model comparison, against brute force, closed forms and tables whose distribution is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import probfat as pf
from benchmarks.judging import campaign
from probfat.assessment.compare import scores as comparison_scores
from probfat.assessment.compare.text import clearly_worse
from probfat.fitting.run import refit
from probfat.model.parameters import take
from probfat.prediction.importance import loo_weights
from tests.conftest import ROOT
from tests.known_curves import STRAIGHT, as_fit, fit_of, prepare
from tests.notices import warns_of

NAMES = ("lognormal", "weibull")


def plain(table, **options):
    return pf.fit(table, **STRAIGHT | {"scatter": "constant", "chains": 2} | options)


def both(table):
    return {name: plain(table, distribution=name) for name in NAMES}


def altered(fit, **record):
    return fit_of(fit.model, fit.values, replace(fit.record, **record))


@pytest.fixture(scope="module")
def table():
    return campaign("lognormal", 30, np.random.default_rng(0))


@pytest.fixture(scope="module")
def pair(table):
    return both(table)


@pytest.fixture(scope="module")
def with_outlier():
    table = campaign("lognormal", 10, np.random.default_rng(0))
    table.loc[0, ["cycles", "runout"]] = 8e5, True
    table.loc[4, "cycles"] /= 15
    return table, plain(table, chains=4)


def test_importance_weights_give_the_closed_form_for_a_normal_mean():
    rng = np.random.default_rng(0)
    y = rng.standard_normal(20)
    pointwise = stats.norm.logpdf(y, rng.normal(y.mean(), 20**-0.5, (20_000, 1)))
    ln_weights, k = loo_weights(np.c_[pointwise, np.zeros(20_000)])
    exact = stats.norm.logpdf(y, (y.sum() - y) / 19, (1 + 1 / 19) ** 0.5)
    assert special.logsumexp(ln_weights[:, :20] + pointwise, axis=0) == pytest.approx(exact, abs=0.02)
    assert k[:20].max() > 0 and k.max() < 0.5 and k[20] == 0


def test_bridging_gives_the_closed_form_for_an_outlier():
    rng, outlier = np.random.default_rng(0), 9.0  # the others give the mean a standard normal posterior
    means = rng.normal(outlier / 2, 0.5**0.5, 4000), rng.standard_normal(8000)
    bridged = comparison_scores._bridged(*(stats.norm.logpdf(outlier, mean) for mean in means))
    assert bridged == pytest.approx(stats.norm.logpdf(outlier, 0, 2**0.5), abs=0.5)


def test_loo_agrees_with_fitting_the_table_without_each_row(with_outlier):
    table, fit = with_outlier
    exact = []
    for row, (load, cycles, runout) in enumerate(table.itertuples(index=False)):
        other = plain(table.drop(index=row), draws=100_000 if row == 4 else 4000)
        life, slope, sigma = (other.values[name][:, 0] for name in ("life", "slope", "scatter"))
        normal = stats.norm(np.log(life) - slope * np.log(load / other.model.constants["reference_load"]), sigma)
        exact.append(np.log(np.mean((normal.sf if runout else normal.pdf)(np.log(cycles)))))
    score = comparison_scores.by_specimen("a", fit, 20)
    assert score.refits >= 1 and not score.doubts
    assert np.delete(score.each, 4) == pytest.approx(np.delete(exact, 4), abs=0.1)
    assert score.each[4] == pytest.approx(exact[4], abs=0.5)  # far out in a tail, where few draws count


def test_a_high_pareto_k_that_is_not_refitted_is_owned_up_to(with_outlier):
    fit = with_outlier[1]
    with pytest.warns(pf.ProbfatWarning) as caught:
        result = pf.compare({"a": fit, "b": altered(fit, extended=True)}, max_refits=0)
    assert [warning.message.kind for warning in caught] == ["score in doubt"] * 2
    assert [[named.name for named in warning.message.args[0].settings] for warning in caught] == [["max_refits"], []]
    assert not result["reliable"].any() and "in doubt" in result.verdict


def test_a_score_in_doubt_rules_out_no_model(with_outlier):
    table, fit = with_outlier
    far_off = as_fit(prepare(table, **STRAIGHT, priors={"life": (10, 11), "slope": (5, 6), "scatter": (0.4, 0.5)}))
    with warns_of("score in doubt", name="near"):
        result = pf.compare({"near": fit, "far": far_off}, max_refits=0)
    assert result["elpd_diff"]["far"] < -5 * result["se_diff"]["far"] and not result["clearly_worse"].any()


@pytest.mark.parametrize("truth", NAMES)
def test_400_specimens_show_their_distribution(truth):
    table = campaign(truth, 400, np.random.default_rng(0))
    result = pf.compare(both(table))
    assert table["runout"].sum() > 40
    assert result["name"].iloc[0] == truth and list(result["clearly_worse"]) == [False, True]
    assert result.verdict.startswith(f"{truth} predicts left-out specimens better")


@pytest.mark.parametrize("truth", NAMES)
def test_15_specimens_cannot_tell(truth):
    verdict = pf.compare(both(campaign(truth, 15, np.random.default_rng(0)))).verdict
    assert "cannot tell" in verdict and "take the lowest" in verdict


def test_a_lead_must_be_large_and_beyond_its_error():
    assert clearly_worse(-9, 4, 400)
    assert not clearly_worse(-3, 0.1, 400) and not clearly_worse(-7, 4, 400) and not clearly_worse(-9, 4, 3)


def test_the_result_is_a_table_that_carries_its_verdict(pair):
    result = pf.compare(pair, survival=0.99)
    assert isinstance(result, pd.DataFrame) and list(result.columns[:4]) == ["name", "elpd", "elpd_diff", "se_diff"]
    assert list(result["elpd_diff"]) == pytest.approx([0, result["elpd"].iloc[1] - result["elpd"].max()])
    assert result.verdict[:40] in repr(result) and "99% survival" in result._repr_html_()
    assert "elpd" in repr(result[["elpd"]].head(1)) and "elpd" in repr(result.copy())
    for name, rows in result.allowables.groupby("model"):
        assert list(rows["allowable"]) == list(pair[name].life(list(rows["load"]), 0.99)["allowable"])


def test_another_order_unit_or_load_column_is_the_same_specimens(table, pair):
    shuffled = table.sample(frac=1, random_state=0)
    other = pd.DataFrame(
        {"stress_range_ksi": shuffled["stress_amplitude_mpa"] * 2 / 6.895, "kilocycles": shuffled["cycles"] / 1000}
    ).assign(runout=shuffled["runout"])
    result = pf.compare({"a": pair["lognormal"], "b": plain(other)})
    # Were the specimens paired wrongly, the standard error would be several units.
    assert abs(result["elpd_diff"].iloc[1]) < 0.4 and result["se_diff"].iloc[1] < 0.3
    cases = result.allowables.pivot(index="case", columns="model", values=["load", "allowable"])
    assert list(cases["load", "b"]) == pytest.approx(list(cases["load", "a"] * 2 / 6.895))
    assert list(cases["allowable", "b"]) == pytest.approx(list(cases["allowable", "a"]), rel=0.06)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.iloc[1:], "30 specimens and b to 29"),
        (lambda frame: frame.assign(cycles=frame["cycles"].where(frame.index != 3, 12345)), "no life of 12,345"),
        (lambda frame: frame.assign(runout=frame["runout"] | (frame.index == 3)), "run-outs"),
    ],
)
def test_different_specimens_are_refused(table, pair, change, message):
    with pytest.raises(pf.InputError, match=message):
        pf.compare({"a": pair["lognormal"], "b": plain(change(table))})


def test_an_unconverged_fit_is_refused_or_marked(pair):
    fits = pair | {"weibull": altered(pair["weibull"], diagnostics=replace(pair["weibull"].diagnostics, r_hat=1.3))}
    with pytest.raises(pf.ConvergenceError, match=r"^weibull: "):
        pf.compare(fits)
    assert pf.compare(fits, allow_unconverged=True).verdict.startswith("NOT CONVERGED: weibull")


def test_bad_requests(pair):
    for fits, options, message in [
        (list(pair.values()), {}, "by name"),
        ({"a": pair["weibull"]}, {}, "at least two"),
        (pair, {"leave_out": "lot"}, "'specimen' or 'build'"),
        (pair, {"leave_out": "build"}, "build label"),
        (pair, {"survival": 90}, "fraction"),
    ]:
        with pytest.raises(pf.InputError, match=message):
            pf.compare(fits, **options)


def test_a_new_build_is_integrated_as_a_multivariate_normal(fitted):
    whole = fitted("alsi10mg_builds")
    fit = fit_of(whole.model, take(whole.values, slice(None, None, 4)), whole.record)
    model, values = fit.model, fit.values
    rows = np.flatnonzero((fit.tests.labels("build") == "243") & model.campaign.failed)
    p = model.specimens(values, model.data, model.columns)
    ln_sigma = model.mechanics.ln_sigma(p)
    r = model.mechanics.residual(p, model.columns["ln_load"], model.columns["ln_n"])[:, rows]
    exact = [
        stats.multivariate_normal.pdf(residuals, cov=np.diag(np.exp(2 * spread[rows])) + between**2)
        for residuals, spread, between in zip(r, ln_sigma, values["build_sd"][:, 0], strict=True)
    ]
    assert comparison_scores.new_build_density(fit, rows) == pytest.approx(np.log(np.mean(exact)), abs=0.03)


@pytest.mark.slow
def test_leaving_out_builds_favours_a_build_effect_where_builds_differ():
    rng = np.random.default_rng(0)
    table = campaign("lognormal", 80, rng).query("not runout")
    build = np.arange(len(table)) % 7
    table = table.assign(build=build, cycles=table["cycles"] * np.exp(np.linspace(-1.5, 1.5, 7))[build])
    fits = {"pooled": plain(table, effects="none"), "builds": plain(table)}
    result = pf.compare(fits, leave_out="build")
    assert result.verdict.startswith("builds predicts left-out builds better") and list(result["refits"]) == [7, 7]
    # A build that was never seen is harder to predict than a specimen of a known one.
    assert result.loc["builds", "elpd"] < pf.compare(fits).loc["builds", "elpd"] - 5
    blind = refit(fits["builds"], weights=build != 0).values
    assert np.std(blind["build_effect"][:, 0] / blind["build_sd"][:, 0]) == pytest.approx(1, abs=0.15)
    with pytest.raises(pf.InputError, match="different builds"):
        pf.compare({"a": fits["builds"], "b": plain(table.assign(build=build % 3), effects="none")}, leave_out="build")


def test_el_haddad_predicts_the_defect_table_better_than_basquin(fitted):
    fits = {"basquin": plain(ROOT / "data/alsi10mg_defects.csv"), "el-haddad": fitted("alsi10mg_el_haddad")}
    with warns_of("scored given size", with_size=["el-haddad"]):
        result = pf.compare(fits)
    assert result.verdict.startswith("el-haddad predicts left-out specimens better than basquin")
