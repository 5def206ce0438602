"""A screening estimate as the prior of a fit."""

import json

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from benchmarks.screening import six_tests
from probfat.fitting.prepare import prepare
from probfat.fitting.run import refit

LOADS = [180, 230, 300]


@pytest.fixture(scope="module")
def estimate():
    return pf.screen(uts=650, fatigue_limit=300, kf={"as_built": "2.30+-0.36"})


def table(estimate, factor=1.0):
    return six_tests(estimate, factor, 0.4, np.random.default_rng(0))[0]


def kinds(fit):
    return [warning.kind for warning in fit.warnings]


def test_the_prior_is_an_even_mixture(estimate):
    """Weighting draws from the default prior by the factor must keep their total, and give the estimate half of it."""
    model = prepare(table(estimate), screening=estimate)
    values = model.sample_prior(np.random.default_rng(0), 400_000)
    weight = np.exp(model.knowledge[0].log_factor(values, model.data))
    assert weight.mean() == pytest.approx(1, rel=0.02)
    life, slope = (np.exp(np.average(np.log(values[name][:, 0]), weights=weight - 0.5)) for name in ("life", "slope"))
    assert life == pytest.approx(estimate.life(model.constants["reference_load"])["estimate"][0], rel=0.05)
    assert slope == pytest.approx(np.log(5000) / np.log(552.5 * 2.3 / 300), rel=0.03)


def test_a_fair_estimate_narrows_the_allowable_and_is_kept_in_the_file(estimate, run, tmp_path):
    tests, saved = table(estimate), tmp_path / "fit.nc"
    tests.to_csv(tmp_path / "six.csv", index=False)
    estimate.save(tmp_path / "rough.json")
    result = run("fit", tmp_path / "six.csv", "--screening", tmp_path / "rough.json", "-o", saved)
    assert result.exit_code == 0 and "agree with the screening estimate" in result.stdout
    (tmp_path / "rough.json").unlink()
    fit = pf.read_fit(saved)
    helped, alone = (each.life(LOADS) for each in (fit, pf.fit(tests)))
    assert (helped["upper"] / helped["allowable"] < alone["upper"] / alone["allowable"]).all()
    assert (helped["allowable"] > alone["allowable"]).all() and "screening contradicted" not in kinds(fit)
    assert fit.spec.screening == "rough.json" and refit(fit).describe() == fit.describe()


@pytest.mark.parametrize("factor", [0.1, 10])
def test_tests_that_contradict_it_win(estimate, factor):
    tests = table(estimate, factor)
    fit, alone = pf.fit(tests, screening=estimate), pf.fit(tests)
    assert "screening contradicted" in kinds(fit) and "contradict the screening estimate" in repr(fit)
    assert fit.life(LOADS, 0.5)["estimate"].values == pytest.approx(alone.life(LOADS, 0.5)["estimate"].values, rel=0.06)


def test_other_kinds_and_units_of_load_get_the_same_prior(estimate):
    tests = table(estimate)
    other = tests.assign(stress_range_ksi=2 * tests.pop("stress_amplitude_mpa") / 6.894757293168361)
    ours, theirs = (prepare(frame, screening=estimate).data["screening_mean"] for frame in (table(estimate), other))
    assert theirs == pytest.approx(ours)


def test_only_the_condition_that_it_names_takes_it(estimate):
    tests = pd.concat([table(estimate).assign(condition=name) for name in ("machined", "as_built")])
    model = prepare(tests, screening=estimate)
    values = model.sample_prior(np.random.default_rng(0), 10)
    odds = dict(zip(model.groups.levels, model.knowledge[0]._ln_odds(values, model.data).T, strict=True))
    assert odds["machined"] == pytest.approx(0, abs=1e-9) and np.ptp(odds["as_built"]) > 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"stress_ratio": 0.1}, {}, "stress_ratio=0.1"),
        ({"condition": list("ababab")}, {}, "not clear which tests"),
        ({}, {"curve": "stromeyer"}, "does not have"),
        ({}, {"priors": {"life": (1e3, 1e6)}}, "Keep one"),
    ],
)
def test_an_estimate_that_does_not_suit_is_refused(estimate, change, options, message):
    with pytest.raises(pf.InputError, match=message):
        prepare(table(estimate).assign(**change), screening=estimate, **options)


def test_a_load_of_unknown_kind_or_unit_is_refused(estimate):
    for header in ("stress_mpa", "stress_amplitude", "strain_amplitude"):
        tests = table(estimate).rename(columns={"stress_amplitude_mpa": header})
        tests[header] /= 1e5 if "strain" in header else 1
        with pytest.raises(pf.InputError, match="stress_amplitude_mpa"):
            prepare(tests, screening=estimate)


def test_a_damaged_file_is_refused(estimate, tmp_path):
    path, whole = tmp_path / "rough.json", estimate._curves()
    texts = ["", "[1]", json.dumps(whole)[:-9], *(json.dumps(whole | {key: None}) for key in ("surfaces", "scatter"))]
    for text, message in [*((text, "damaged") for text in texts), ('{"probfat_screening": 2}', "newer")]:
        path.write_text(text)
        with pytest.raises(pf.InputError, match=message):
            prepare(table(estimate), screening=path)
