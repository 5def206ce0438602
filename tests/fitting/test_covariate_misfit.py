"""A covariate that does more than shift the curve must get the term that it needs, and one that does not, seldom."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from benchmarks.covariates import CASES
from probfat.fitting.adaptation import adapted
from probfat.fitting.covariate_misfit import covariate_misfits
from probfat.fitting.prepare import prepare
from probfat.fitting.residuals import Residuals
from tests.known_curves import STRAIGHT, as_fit


def model_of(table, covariates=("setting",), **options):
    return prepare(table, covariates=covariates, scatter="constant", **STRAIGHT, **options)


def table_of(case, seed=0, **changes):
    return replace(CASES[case], **changes).table(np.random.default_rng(seed))


def test_the_straight_line_is_tested_by_its_lack_of_fit():
    table = table_of("cliff-half")
    x, y = np.log(table["stress_mpa"]), np.log(table["cycles"])
    designs = [np.c_[x, x**2, np.ones(40), table["setting"]], np.c_[x, x**2, pd.get_dummies(table["setting"]) * 1.0]]
    line, free = (np.linalg.lstsq(design, y, rcond=None)[1][0] for design in designs)
    expected = stats.f.sf((line - free) / 2 / (free / 34), 2, 34)
    (misfit,) = covariate_misfits(model_of(table))
    assert misfit.tail_probability == pytest.approx(3 * expected, rel=1e-3)  # one of three tests


def test_the_residuals_scale_is_that_of_scipys_censored_fit():
    lives = np.random.default_rng(0).lognormal(12, 0.5, 40)
    stopped = lives > 2.2e5
    table = pd.DataFrame({"stress_mpa": 300, "cycles": np.minimum(lives, 2.2e5), "runout": stopped})
    expected = stats.norm.fit(stats.CensoredData.right_censored(np.log(table["cycles"]), stopped))[1]
    assert Residuals.of(prepare(table)).sd == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("case", "option", "entry"),
    [
        ("cliff", "bends", "setting=400"),
        ("scatter", "scatter_by", "setting"),
        ("slope", "slope_by", "setting"),
        ("corner", "slope_by", "setting"),
    ],
)
def test_a_named_covariate_gets_the_term_that_it_needs(case, option, entry):
    model = adapted(model_of(table_of(case, scatter=lambda _: 0.1) if case == "slope" else table_of(case)))
    assert entry in getattr(model.spec, option) and not model.spec.worst_of
    assert [notice.kind for notice in model.table.notices] == ["model widened"]
    assert not any(misfit.flagged for misfit in covariate_misfits(model))
    assert adapted(prepare(model.table, model.spec)).spec == model.spec


def test_a_cliff_in_a_continuous_column_is_found_where_it_is():
    (term,) = adapted(prepare(table_of("step", scatter=lambda _: 0.1))).covariates
    assert term.takes_worst and any(470 < bend <= 500 for bend in term.bends)
    assert any(500 < bend < 530 for bend in term.bends)


@pytest.mark.parametrize("options", [{"covariates": ("setting", "oven")}, {"by": "oven"}])
def test_a_shift_that_holds_in_one_oven_only_is_modelled(options):
    table = table_of("shift").assign(oven=np.repeat(np.resize(["p", "q"], 9), 4))
    table.loc[(table["oven"] == "q") & (table["setting"] == "B"), "cycles"] /= 5
    assert adapted(model_of(table, **options)).spec.interactions == ("setting*oven",)


def test_each_term_does_what_its_parameter_says():
    table = table_of("shift").assign(oven=np.repeat(np.resize(["p", "q"], 9), 4))
    priors = {"life": 2e5, "slope": 6.0, "scatter": 0.3, "setting_b_shift": -0.5, "oven_q_shift": 0.2}
    priors |= {"setting_b_slope": 0.5, "setting_b_scatter": 2.0, "setting_b_by_oven_q": -1.0}
    options = {"slope_by": "setting", "scatter_by": "setting", "interactions": "oven*setting"}
    model = model_of(table, ("setting", "oven"), priors=priors, **options)
    life = as_fit(model).life(200, at={"setting": "B", "oven": "q", "build": "tested"})["estimate"]
    expected = 2e5 * (200 / model.constants["reference_load"][0]) ** -3 * np.exp(-1.3 + 0.6 * stats.norm.ppf(0.1))
    assert float(life) == pytest.approx(expected, rel=1e-3)


def test_between_tested_values_a_bent_covariate_takes_the_worse_neighbour():
    priors = {"life": 2e5, "slope": 6.0, "scatter": 0.3, "setting_1_shift": 0.0, "setting_2_shift": -1.5}
    fit = as_fit(model_of(table_of("cliff"), bends="setting=400", priors=priors))
    lives = fit.life(300, at={"setting": [20, 400, 410, 600, 700]})["estimate"].values
    assert np.log(lives / lives[0]) == pytest.approx([0, 0, -1.5, -1.5, -2.25], abs=1e-6)


def test_false_alarms_are_rare_with_runouts_and_with_a_build_for_each_value():
    rng, alarms = np.random.default_rng(0), []
    for seed in range(20):
        by_build = table_of("line", seed).assign(build=lambda table: table["setting"])
        by_build["cycles"] *= np.exp(rng.normal(0, 0.5, 4))[pd.factorize(by_build["build"])[0]]
        tables = by_build, table_of("shift", seed, stop=4e5)
        alarms += [covariate_misfits(model_of(table))[0].flagged for table in tables]
    assert sum(alarms) <= 6  # at a rate of 7%, more has a chance of 2%


def test_a_model_that_is_kept_as_given_warns_in_every_query_and_in_check():
    fit = pf.fit(table_of("cliff"), covariates="setting", as_given=True, chains=2, **STRAIGHT)
    assert not fit.spec.bends
    with pytest.warns(pf.ProbfatWarning) as caught:
        fit.life(300, at={"setting": 600})
    assert "covariate misfit" in [warning.message.kind for warning in caught]
    assert "covariate setting" in [finding.name for finding in pf.check(fit, sensitivity=False).flagged]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bends": "setting"}, "a column and a number"),
        ({"bends": "setting=3"}, "holds labels"),
        ({"interactions": "setting*oven"}, "joins a covariate"),
        ({"worst_of": "absent"}, "no column 'absent'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, message):
    with pytest.raises(pf.InputError, match=message):
        model_of(table_of("shift"), **options)
