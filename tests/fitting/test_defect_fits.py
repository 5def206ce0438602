"""Sampled fits with defects, valleys and the plate: convergence, recovery and the quadrature."""

import runpy
from copy import copy
from pathlib import Path

import numpy as np
import pytest

import probfat as pf
from probfat.fitting.caveats import quadrature_error
from probfat.prediction.selection import select
from tests.defect_campaigns import RATIO, STEEL, TRUTH, synthetic_defects, synthetic_plate

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(scope="module")
def recovered():
    frame, effects = synthetic_defects(0)
    assert frame.defect_size_um.isna().mean() == 0.3
    return pf.fit(frame, curve="el-haddad"), effects


def assert_recovered(fit, truths, within):
    """Each truth lies in its 99% interval, and that interval within a factor of the truth."""
    summary = fit.summary(0.99)
    assert fit.converged
    for name, truth in truths.items():
        assert 1 / within < min(ends := summary.loc[name, ["lower", "upper"]] / truth) < 1 < max(ends) < within, name


@pytest.mark.slow
def test_gumbel_and_locations_are_recovered_with_sizes_missing(recovered):
    fit, effects = recovered
    assert_recovered(fit, TRUTH, 2)
    assert_recovered(fit, {"size_location_sd": 0.35}, 3)
    draws = fit.values["size_location_effect"]
    assert (np.abs(draws.mean(axis=0) - effects) < 3 * draws.std(axis=0)).all()
    assert np.corrcoef(draws.mean(axis=0), effects)[0, 1] > 0.8
    # The locations differ in their defects alone, so the fit must leave less than half of that to strength.
    steel, sizes = pf.physics.ElHaddad(**STEEL), TRUTH["gumbel_mode"] * np.exp(effects)
    strengths = pf.physics.el_haddad_strength(1e5, sizes, RATIO, steel)
    assert fit.summary().upper["location_sd"] < np.log(strengths).std(ddof=1) / 2
    dirty, clean = (f"L{index}" for index in (effects.argmax(), effects.argmin()))
    lives = fit.life(750, 0.5, at={"location": [dirty, clean], "build": "tested"})
    assert lives.upper[0] < lives.allowable[1]


@pytest.mark.slow
def test_notch_strain_recovers_the_constants_of_its_table(fitted):
    script = runpy.run_path(str(DATA / "make_synthetic_valleys.py"))
    assert (
        script["make_table"]().to_csv(index=False, lineterminator="\n") == (DATA / "synthetic_valleys.csv").read_text()
    )
    truths = {"gumbel_mode": "MODE", "gumbel_scale": "SCALE", "scatter": "SCATTER"}
    truths |= {name: name.upper() for name in ("ductility_exponent", "hardening_exponent")}
    assert_recovered(fitted("synthetic_notch_strain"), {name: script[key] for name, key in truths.items()}, 2)


@pytest.mark.slow
def test_a_plate_gradient_is_found_and_a_flat_plate_has_none():
    sloped, flat = (pf.fit(synthetic_plate(0, gradient)) for gradient in (1.0, 0.0))
    assert sloped.converged and flat.converged and sloped.spec.effects == ("build", "plate")
    _, lower, upper = sloped.summary().loc["plate_gradient_x"]
    assert 0 < lower < 1 < upper
    assert all(
        flat.summary().lower[name] < 0 < flat.summary().upper[name] for name in ("plate_gradient_x", "plate_gradient_y")
    )
    at = {"x": [25, 225], "y": 125}
    rises = [np.diff(np.log(fit.life(survival=0.5, at=at).estimate)).item() for fit in (sloped, flat)]
    assert rises == pytest.approx([0.8, 0.0], abs=0.35)


def change_with_doubled_nodes(fit, load):
    """The relative change in two allowables. Reweighting the same draws keeps sampling noise out of it."""
    finer = copy(fit.model)
    finer.spec = fit.spec.replace(nodes=2 * fit.spec.nodes)
    weights, changes = np.exp(quadrature_error(fit.model, fit.values)), []
    populations = [select(model, fit.values, {})[0] for model in (fit.model, finer)]
    for share in (0.1, 0.01):
        bounds = []
        for population, weight in zip(populations, (np.ones(len(weights)), weights), strict=True):
            order = np.argsort(lives := population.life(np.log(load), share))
            bounds.append(np.interp(0.05, np.cumsum(weight[order]) / weight.sum(), lives[order]))
        changes.append(abs(np.expm1(bounds[1] - bounds[0])))
    return max(changes)


@pytest.mark.parametrize(
    ("spec", "load"), [("alsi10mg_el_haddad", 160), ("alsi10mg_valley_kf", 75), ("synthetic_notch_strain", 0.0015)]
)
def test_doubling_the_nodes_moves_no_allowable(fitted, spec, load):
    fit = fitted(spec)
    assert fit.converged
    assert change_with_doubled_nodes(fit, load) < 0.01


@pytest.mark.slow
def test_doubling_the_nodes_moves_no_allowable_with_locations(recovered):
    assert change_with_doubled_nodes(recovered[0], 500) < 0.01


@pytest.mark.slow
def test_on_real_316l_a_larger_defect_shortens_life(shared_data):
    fit = pf.fit(shared_data / "reference/316l_defects.csv", curve="el-haddad")
    assert fit.converged
    frame = fit.tests.frame
    sizes = frame["defect_size"].quantile([0.1, 0.9]).tolist()
    small, large = fit.life(frame["load"].median(), 0.5, at={"defect_size": sizes})["estimate"].values
    assert frame["cycles"].min() < large < small  # most tests ran out, so neither need lie within them
