"""The manual's own curve, term and distribution, each one file outside the package, get all that built-in ones get."""

import runpy

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.prediction.tested import coverage
from tests.conftest import ROOT

pytestmark = pytest.mark.end_to_end
EXAMPLES = sorted((ROOT / "docs" / "examples").glob("*.py"))


@pytest.fixture(scope="module")
def fit():
    for example in EXAMPLES:
        runpy.run_path(str(example))
    rng, load, frequency = np.random.default_rng(0), np.resize([250.0, 300, 350], 36), np.repeat([1.0, 10, 100], 12)
    ln_n = 12 - 6 * (load / (frequency / 10) ** 0.05 / 300 - 1) + 0.2 * rng.standard_normal(36)
    table = pd.DataFrame({"stress_mpa": load, "frequency_hz": frequency, "cycles": np.exp(ln_n), "runout": False})
    return pf.fit(table, curve="semi-log", terms="frequency", distribution="burr")


def test_the_manual_prints_these_files():
    page = (ROOT / "docs" / "extending.md").read_text()
    assert [example.read_text() in page for example in EXAMPLES] == [True] * 3


def test_the_truth_is_recovered_and_queried(fit):
    exponent = fit.summary().loc["frequency_exponent"]
    assert exponent["lower"] < 0.05 < exponent["upper"] < 0.06
    strength = fit.strength(np.exp(12), 0.5, at={"frequency_hz": [10, 100, 1000]})
    assert strength["estimate"].values == pytest.approx(300 * np.array([1, 10, 100]) ** 0.05, rel=0.03)
    assert strength["extrapolated"].values.tolist()[::2] == [False, True]
    assert "at frequency_hz 10" in fit.life(300)["population"].item()


def test_a_spectrum_is_miners_sum(fit):
    lives = fit.life([350, 250], 0.5)["estimate"].values
    blocks = pd.DataFrame({"stress_mpa": [350, 250], "cycles": [1, 9]})
    assert fit.spectrum_life(blocks, 0.5, damage_sum=1)["estimate"] == pytest.approx(
        10 / np.sum([1, 9] / lives), rel=0.02
    )


def test_the_report_has_plots_checks_and_every_equation(fit, tmp_path):
    page = pf.write_report(fit, tmp_path / "report.html", sensitivity=False).read_text()
    for part in (
        "P-S-N curves",
        "semi-log curve follows the lives",
        "^frequency_exponent",
        "rate (load",
        "burr_shape",
    ):
        assert part in page


def test_calibrate_takes_them_to_other_processes(fit):
    found = pf.calibrate(fit, campaigns=2, load=300, survival=0.9, workers=2).iloc[0]
    assert found["converged"] == 1 and 0.6 < found["ratio"] < 1.1
    assert "frequency_hz" in pf.simulate(fit)


def test_they_are_saved_and_compared(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    saved = pf.read_fit(tmp_path / "fit.nc")
    assert saved.life(300)["allowable"] == fit.life(300)["allowable"]
    plain = pf.fit(fit.tests, curve="basquin", distribution="lognormal")
    assert pf.compare({"plain": plain, "own": saved})["name"].iloc[0] == "own"


def test_pymc_takes_them_too(fit):
    model = fit.pymc_model()
    point = {own.name: fit.idata["posterior"][own.name].values[0, 0] for own in model.free_RVs}
    found = model.compile_logp([model["ln_cycles"]], sum=False, mode="FAST_COMPILE")(point)[0]
    assert found == pytest.approx(fit.idata["log_likelihood"]["ln_cycles"].values[0, 0])


def test_a_formula_that_pymc_cannot_run_is_named(fit):
    @pf.register_term
    class Threshold(pf.Term):
        name = "threshold"

        def shift(self, p):
            return np.maximum(p["slope"] - 5, 0)

    with pytest.raises(pf.InputError, match="PyMC cannot run the formulas of threshold"):
        pf.pymc_model(fit.tests, curve="basquin", terms="threshold")


def test_a_terms_column_has_its_own_tested_loads(fit):
    frame = fit.tests.to_standard().assign(frequency_hz=fit.tests.numbers("frequency_hz")[0])
    model = prepare(frame.query("frequency_hz > 1 or stress_mpa > 250"), terms="frequency")
    lowest = [coverage(model, 0, 0.0, {"frequency_hz": own}).loads.min() for own in (1, 100)]
    assert lowest == pytest.approx([300, 250])


def test_a_term_that_is_not_registered_is_refused(fit):
    with pytest.raises(pf.InputError, match=r"no term 'humidity'.*register_term"):
        pf.fit(fit.tests, terms="humidity")
