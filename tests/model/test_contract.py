"""Every curve and every term goes through the likelihood, simulation, queries, a spectrum and the saved file.

Draws from narrowed priors stand in for a posterior, so no sampler is needed. Pass/fail tests have no
lives, and are in tests/fitting/test_pass_fail.py.
"""

import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference.density import trace
from probfat.model.curves import CURVES
from probfat.model.parameters import stored_draw, take
from probfat.model.terms import Term
from probfat.prediction.overview import series
from probfat.prediction.pointwise import normal_scores
from probfat.prediction.selection import select
from probfat.prediction.simulation import renew_effects, simulate_lives
from probfat.tables.table import standard_name
from tests.conftest import ROOT
from tests.known_curves import LIVES, LOADS, as_fit

for example in (ROOT / "docs" / "examples").glob("*.py"):
    runpy.run_path(str(example))

ROW = np.arange(24)
TABLE = pd.DataFrame(
    {
        "stress_amplitude_mpa": np.tile(LOADS, 6),
        "cycles": np.tile(LIVES, 6) * np.exp(0.3 * np.sin(ROW)),
        "runout": False,
    }
).assign(stress_ratio=-1.0)
STRAIN = TABLE.rename(columns={"stress_amplitude_mpa": "strain_amplitude"}).assign(
    strain_amplitude=np.tile(LOADS, 6) / 1e5
)
SIZES = np.where(ROW % 4, 40.0 + 5 * (ROW % 7), np.nan)
TABLES = {
    "constant": TABLE.assign(stress_amplitude_mpa=300.0),
    "coffin-manson": STRAIN,
    "el-haddad": TABLE.assign(defect_size_um=SIZES),
    "notch-strain": STRAIN.assign(valley_depth_um=SIZES),
}
LABELS = {"build": ROW // 6, "location": ROW % 3}
TERMS = {
    "group effects": (TABLE.assign(**LABELS, lab=ROW // 12), {"effects": "build,location,lab", "scatter": "constant"}),
    "plate trend": (TABLE.assign(x_mm=ROW % 5, y_mm=ROW // 5), {"effects": "plate"}),
    "scatter by load": (TABLE, {"curve": "basquin", "scatter": "load", "priors": {"scatter_by_load": 1.5}}),
    "scatter by location": (TABLE.assign(**LABELS), {"scatter": "location"}),
    "mean stress": (TABLE.assign(stress_ratio=np.where(ROW < 12, -1.0, 0.1)), {}),
    "notch": (TABLE.assign(rv_um=8.0), {"roughness": "rv_um"}),
    "notch with valleys": (TABLE.assign(valley_depth_um=SIZES / 5), {"curve": "basquin", "roughness": "valley_depth"}),
    "defects and valleys": (
        TABLE.assign(defect_size_um=SIZES, valley_depth_um=SIZES / 5),
        {"curve": "el-haddad", "roughness": "valley_depth"},
    ),
    "covariates": (
        TABLE.assign(oven=np.where(ROW < 12, "a", "b"), temperature=20 + 80 * (ROW // 4 % 2)),
        {"covariates": ["oven", "temperature"]},
    ),
    "widened covariates": (
        TABLE.assign(oven=np.where(ROW < 12, "a", "b"), temperature=20 + 80 * (ROW // 4 % 3)),
        {"slope_by": "oven", "scatter_by": "oven", "bends": "temperature=100", "interactions": "oven*temperature"},
    ),
    "size effect": (TABLE.assign(volume_mm3=np.where(ROW < 12, 100, 900)), {}),
    "held stress": (TABLE.drop(columns="stress_ratio").assign(mean_stress_mpa=100.0), {}),
    "failure modes": (
        TABLE.assign(**LABELS, origin=np.where(ROW % 5 < 3, "pore", "surface")),
        {"modes": "origin", "weak": "yes"},
    ),
    "frequency": (TABLE.assign(frequency_hz=np.where(ROW < 16, 5, 50)), {"terms": "frequency"}),
}
CASES = {
    name: (TABLES.get(name, TABLE), {"curve": name})
    for name in [*(own.name for own in CURVES.built_in if own.depends_on_life), "semi-log"]
} | TERMS


@pytest.fixture(scope="module", params=CASES)
def fit(request):
    frame, options = CASES[request.param]
    return as_fit(prepare(frame, prior_width=0.2, **options), 6)


def first_specimen(model):
    """Its load, and the `at` of its curve."""
    return float(model.campaign.load[0]), next(series(model))[0]


def test_no_built_in_term_is_left_out():
    def kinds(base):
        return {own for child in base.__subclasses__() for own in kinds(child)} or {base}

    covered = {type(term) for frame, options in CASES.values() for term in prepare(frame, **options).terms}
    assert {kind for kind in kinds(Term) if kind.__module__.startswith("probfat")} <= covered


def test_the_sampler_sees_the_likelihood_that_numpy_computes(fit):
    model = fit.model
    density = trace(model)
    position = np.random.default_rng(0).normal(0, 0.3, density.program.inputs)
    raw, prior = density.raw(position[None]), []

    def draw(name, size, sd=1.0, half=False):
        own = stats.halfnorm.logpdf(raw[name]) + np.log(raw[name]) if half else stats.norm.logpdf(raw[name], scale=sd)
        prior.append(own.sum())
        return stored_draw(raw)(name, size)

    expected = model.total_log_likelihood(model.define(draw, model.data), model.data).item() + sum(prior)
    assert density.program.function()(position)[0] == pytest.approx(expected, rel=1e-8)


def test_simulated_lives_have_the_distribution_of_the_likelihood(fit):
    model, rng = fit.model, np.random.default_rng(1)
    values = take(fit.values, np.arange(120) % 6)
    lives, sizes = simulate_lives(model, values, rng)
    columns = {"ln_n": np.log(np.minimum(lives, 1e25))} | ({} if sizes is None else {"size": sizes})
    scores = normal_scores(model, values, **columns)[
        :, model.campaign.load > 0.6 * model.campaign.load.max()
    ]  # above any limit
    assert stats.kstest(scores.ravel(), "norm").pvalue > 1e-3


def test_simulated_parts_have_the_quantile_of_the_query(fit):
    model, rng = fit.model, np.random.default_rng(2)
    one, (load, at) = take(fit.values, [0]), first_specimen(model)
    if model.plate:
        at = at | {"x": 0.0, "y": 0.0}
    lives = simulate_lives(model, renew_effects(model, take(one, np.zeros(1500, int)), rng), rng)[0][:, 0]
    life = np.exp(select(model, one, at)[0].as_fitted.life(np.log(load), 0.2))
    assert (lives < life).mean() == pytest.approx(0.2, abs=4 * np.sqrt(0.16 / 1500))


def test_strength_survival_and_a_spectrum_agree_with_life(fit):
    model = fit.model
    load, at = model.campaign.load.max(), first_specimen(model)[1]
    life = float(fit.life(load, at=at)["allowable"])
    assert fit.survival(load, life, at=at)["allowable"] == pytest.approx(0.9, abs=2e-3)
    if model.curve.depends_on_load:
        assert fit.strength(life, at=at)["allowable"] == pytest.approx(load, rel=1e-3)
    header = standard_name(model.table.load.name, model.table.load.unit)
    assert fit.spectrum_life(pd.DataFrame({header: [load], "cycles": [7]}), at=at)["allowable"] == pytest.approx(life)


def test_a_saved_fit_gives_the_same_answers(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again, (load, at) = pf.read_fit(tmp_path / "fit.nc"), first_specimen(fit.model)
    xr.testing.assert_identical(again.life(load, at=at), fit.life(load, at=at))
    assert again.spec == fit.spec and repr(again) == repr(fit)
