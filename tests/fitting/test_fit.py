"""The main job with the real sampler."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import probfat as pf
from probfat.inference.diagnostics import Diagnostics, quantile_error
from probfat.inference.tree import as_tree
from tests.campaigns import REFERENCE_LOAD, TRUTH, synthetic_builds
from tests.known_curves import known

pytestmark = pytest.mark.end_to_end
LOAD = "stress_amplitude_mpa"
TABLE = synthetic_builds(2, builds=12, locations=12)
fit_of = partial(pf.fit, weak="no")  # half the cost on so large a table; test_weak_and_modes.py has the rest


@pytest.fixture(scope="module")
def fit():
    return fit_of(TABLE)


def assert_same_within_monte_carlo_error(a, b):
    error = np.hypot(a["allowable_mcse"].values, b["allowable_mcse"].values)
    assert (np.abs(a["allowable"].values - b["allowable"].values) < 4 * error).all()
    np.testing.assert_allclose(a["estimate"].values, b["estimate"].values, rtol=0.03)


def test_known_parameters_are_recovered(fit):
    assert fit.converged
    summary = fit.summary(0.99)
    for name in ("slope", "scatter", "build_sd", "location_sd"):
        assert summary.loc[name, "lower"] < TRUTH[name] < summary.loc[name, "upper"]
        assert summary.loc[name, "upper"] < 4 * summary.loc[name, "lower"]
    median = fit.life(REFERENCE_LOAD, survival=0.5, confidence=0.995)
    assert median["allowable"] < TRUTH["life"] < median["upper"] < 4 * median["allowable"]


def test_strength_and_survival_invert_life(fit):
    life = fit.life(300, survival=0.99)
    for key in ("estimate", "allowable"):
        assert fit.strength(float(life[key]), survival=0.99)[key] == pytest.approx(300, rel=1e-4)
        assert fit.survival(300, float(life[key]))[key] == pytest.approx(0.99, abs=1e-5)
    assert fit.strength(float(life["predictive"]), survival=0.99)["predictive"] == pytest.approx(300, rel=2e-3)


def test_results_are_labelled_and_do_not_depend_on_the_other_loads(fit):
    result = fit.life([100, 300, 600], survival=[0.9, 0.99])
    assert result["allowable"].dims == ("load", "survival")
    assert result["extrapolated"].sel(survival=0.9).values.tolist() == [True, False, True]
    assert result["allowable"].sel(load=300, survival=0.99) == fit.life(300, 0.99)["allowable"]
    assert result["population"].values[0, 0] == "a future build, anywhere on the plate"


def test_narrowing_to_a_known_place_follows_its_effect(fit):
    effects = fit.idata.posterior["location_effect"].median(["chain", "draw"]).to_series()
    lives = fit.life(300, at={"location": [effects.idxmin(), effects.idxmax()]})["estimate"].values
    assert lives[0] < fit.life(300)["estimate"] < lives[1]
    with pytest.raises(pf.InputError, match=r"no location 'L99'.*Choose from: L0"):
        fit.life(300, at={"location": "L99"})


def test_pascals_give_the_same_answer(fit):
    pascals = fit_of(TABLE.assign(stress_amplitude_pa=TABLE[LOAD] * 1e6).drop(columns=LOAD))
    assert_same_within_monte_carlo_error(fit.life([250, 380], 0.99), pascals.life([250e6, 380e6], 0.99))


def test_squared_lives_double_slope_and_scatter(fit):
    # Squaring the lives doubles every term of ln life, which no rescaling of the priors could imitate.
    table = TABLE.assign(cycles=TABLE["cycles"] ** 2.0).iloc[:-1]
    squared = fit_of(table, column={"cycles": "cycles"}).summary()["median"]  # lives so long must be vouched for
    for name in ("slope", "scatter"):
        assert squared[name] == pytest.approx(2 * fit.summary().loc[name, "median"], rel=0.05)


def test_a_very_low_runout_changes_nothing():
    low = TABLE.iloc[:1].assign(**{LOAD: 5.0, "cycles": 1e6, "runout": True})
    lives = (pf.fit(table).life([250, 380], 0.99) for table in (TABLE, pd.concat([TABLE, low])))
    assert_same_within_monte_carlo_error(*lives)


def test_the_same_input_gives_the_same_output(fit):
    pd.testing.assert_frame_equal(fit_of(TABLE).summary(), fit.summary(), check_exact=True)
    assert not fit_of(TABLE, seed=5).summary().equals(fit.summary())


def test_an_unconverged_fit_is_retried_marked_and_refuses_queries(fit, tmp_path):
    with pytest.warns(pf.ProbfatWarning, match="did not converge"):
        short = fit_of(TABLE, draws=10)
    assert short.diagnostics.attempts == 3
    short.save(tmp_path / "short.nc")
    for each in (short, pf.read_fit(tmp_path / "short.nc")):
        with pytest.raises(pf.ConvergenceError, match="allow_unconverged"):
            each.life(300)
    with pytest.warns(pf.ProbfatWarning, match="Do not sign"):
        assert short.life(300, allow_unconverged=True)["allowable"] > 0


@pytest.mark.parametrize(
    ("change", "converged"),
    [
        ({}, True),
        ({"r_hat": 1.011}, False),
        ({"ess_bulk": 399}, False),
        ({"ess_tail": 399}, False),
        ({"divergences": 11}, False),
    ],
)
def test_the_limits_of_convergence(change, converged):
    limits = {"r_hat": 1.01, "ess_bulk": 400, "ess_tail": 400, "divergences": 10, "draws": 4000, "worst": "life"}
    assert Diagnostics(**limits | change).converged == converged


def test_monte_carlo_error_matches_the_spread_of_repeated_chains():
    rng, chains = np.random.default_rng(0), np.zeros((4000, 300))
    for step in range(1, 4000):
        chains[step] = 0.7 * chains[step - 1] + rng.normal(size=300)
    claimed = [quantile_error(chain, np.sort(chain), 0.05) for chain in chains.T]
    assert np.mean(claimed) == pytest.approx(np.quantile(chains, 0.05, axis=0).std(), rel=0.15)


def test_a_saved_fit_opens_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = pf.read_fit(tmp_path / "fit.nc")
    for question, inputs in (("life", [[250, 400]]), ("strength", [1e6]), ("survival", [300, 1e5])):
        xr.testing.assert_identical(getattr(again, question)(*inputs), getattr(fit, question)(*inputs))
    assert (again.spec, again.diagnostics, again.warnings) == (fit.spec, fit.diagnostics, fit.warnings)
    pd.testing.assert_frame_equal(again.tests.frame, fit.tests.frame)
    xr.testing.assert_identical(*(as_tree(one.model, one.values, one.record) for one in (again, fit)))


def test_arviz_takes_the_fit_and_its_file(fit, tmp_path):
    import arviz

    fit.save(tmp_path / "fit.nc")
    assert arviz.summary(fit.idata).loc["slope", "mean"] == pytest.approx(
        fit.summary().loc["slope", "median"], rel=0.02
    )
    assert arviz.from_netcdf(tmp_path / "fit.nc").log_likelihood["ln_cycles"].shape == (4, 1000, len(TABLE))
    assert arviz.loo(arviz.from_netcdf(tmp_path / "fit.nc"), pointwise=True).pareto_k.shape == (len(TABLE),)


def test_querying_a_saved_fit_imports_no_pymc(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    code = "import sys; from probfat.__main__ import run\ntry: run()\nfinally: print(*sys.modules)"
    command = [sys.executable, "-c", code, "life", tmp_path / "fit.nc", "--load", "300"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "h5py" in loaded
    assert not loaded & {"pymc", "pytensor", "xarray", "scipy.stats", "scipy.signal", "PIL"}


def test_an_interrupted_save_leaves_the_old_file_whole(fit, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_bytes(b"the old fit")

    def interrupted(descriptor):
        assert len(list(tmp_path.iterdir())) == 2  # the new file has been begun
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fit.save(path, overwrite=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"the old fit"]


def test_a_user_adds_a_curve_and_extends_the_model():
    @pf.register_curve
    class SemiLog(pf.Curve):
        name = "semi-log"

        def parameters(self, campaign, constants):
            cycles = campaign.reference_cycles
            return [
                pf.Parameter("life", "at the reference load", cycles / 100, cycles * 100),
                pf.Parameter("rate", "", 1, 30),
            ]

        def ln_life(self, p, ln_load):
            return np.log(p["life"]) - p["rate"] * (np.exp(ln_load) / p["reference_load"] - 1)

    def known_rate(model):
        import pymc as pm

        pm.Normal("handbook", model["rate"], 0.01, observed=[4.0])
        pm.Deterministic("doubled", 2 * model["rate"])

    own = pf.fit(TABLE[[LOAD, "cycles", "runout"]], curve="semi-log", weak="no", extend=known_rate)
    assert float(own.idata.posterior["doubled"].mean()) == pytest.approx(8.0, abs=0.01)
    lives = own.life([300, 330], 0.5)["estimate"].values
    reference = np.exp(np.log(TABLE.loc[~TABLE["runout"], LOAD]).mean())
    assert np.log(lives[0] / lives[1]) == pytest.approx(4 * 30 / reference, rel=0.02)


def test_a_readers_warning_has_a_kind_in_the_fit():
    table = pd.read_csv(pf.examples()["data/alsi10mg_builds.csv"])
    fit = pf.fit(table.assign(build=np.resize(["B 1", "b1", "B2"], len(table))))
    assert [warning.kind for warning in fit.warnings if "differ only in case" in warning] == ["doubtful labels"]


def test_nothing_that_is_given_twice_is_dropped():
    with pytest.raises(pf.InputError, match="Two specs"):
        pf.fit(pf.Spec(table="tests.csv"), pf.Spec(distribution="weibull"))
    frame = pd.concat([TABLE.assign(condition=name) for name in "ab"])
    with pytest.raises(pf.InputError, match="names condition twice"):
        known("basquin", frame=frame).life(300, at={"condition": "a", "Condition": "b"})
