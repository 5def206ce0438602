"""Sampled Gumbel fits, and their use as the prior on size."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.assessment.classical_sizes import classical_fits
from probfat.errors import InputError
from probfat.fitting.prepare import prepare
from probfat.model.fatigue import FatigueModel
from probfat.prediction.selection import select
from tests.defect_campaigns import STEEL, placed, positive_gumbel, synthetic_defects
from tests.known_curves import signed_share

ROOT = Path(__file__).parents[2]
TESTS = synthetic_defects(3, 1, 16, location_sd=0)[0].drop(columns="location")
UNMEASURED = TESTS.drop(columns="defect_size_um")
MODE, SCALE, BUILD_SD = 40.0, 10.0, 0.3  # in 20 mm3


def scans_and_factors():
    rng = np.random.default_rng(0)
    build, volume = np.repeat(np.arange(8), 16), np.tile([2.0, 20.0], 64)
    size = positive_gumbel(MODE + SCALE * np.log(volume / 20), SCALE, rng, 128)
    factors, labels = rng.lognormal(0, BUILD_SD, 8), [f"B{index}" for index in build]
    return pd.DataFrame({"build": labels, "volume_mm3": volume, "defect_size_um": size * factors[build]}), factors


def synthetic_scans():
    return scans_and_factors()[0]


@pytest.fixture(scope="module")
def scans():
    return pf.extremes(synthetic_scans())


def simulated_sizes(values, volume, per_draw):
    """The largest defects of parts from future builds, draws by parts."""
    rng, shape = np.random.default_rng(1), (len(values["gumbel_mode"]), per_draw)
    mode = values["gumbel_mode"] + values["volume_exponent"] * values["gumbel_scale"] * np.log(volume / 20)
    own = positive_gumbel(mode, values["gumbel_scale"], rng, shape)
    return own * np.exp(values["build_sd"] * rng.standard_normal(shape))


def test_posterior_of_the_hastelloy_valleys_is_that_of_a_grid(fitted):
    fit, depths = fitted("hastelloy_x_extremes"), pd.read_csv(ROOT / "data/hastelloy_x_valleys.csv").valley_depth_um
    mode, scale = np.meshgrid(np.geomspace(5, 150, 400), np.geomspace(2, 120, 400))
    ln_weight = sum(stats.gumbel_r.logpdf(x, mode, scale) - stats.gumbel_r.logsf(0, mode, scale) for x in depths)
    for name, grid in (("gumbel_mode", mode), ("gumbel_scale", scale)):
        low, high = np.log(fit.priors().loc[name, ["low", "high"]].to_numpy(float))
        ln_weight += stats.norm.logpdf(np.log(grid), (low + high) / 2, (high - low) / 3.92)

    def quantile(grid, share):
        return float(np.quantile(grid, share, weights=np.exp(ln_weight), method="inverted_cdf"))

    medians = fit.summary()["median"][["gumbel_mode", "gumbel_scale"]]
    assert medians.values == pytest.approx([quantile(mode, 0.5), quantile(scale, 0.5)], rel=0.025)
    level, found = stats.gumbel_r.isf(0.01 * stats.gumbel_r.sf(0, mode, scale), mode, scale), fit.return_level(0.99)
    assert found.estimate == pytest.approx(quantile(level, 0.5), rel=0.02)
    assert found.upper == pytest.approx(quantile(level, 0.95), abs=4 * found.upper_mcse.item())


def test_builds_and_unequal_volumes_are_recovered(scans):
    summary = scans.summary(0.99)
    assert scans.converged
    for name, truth in {"gumbel_mode": MODE, "gumbel_scale": SCALE, "volume_exponent": 1}.items():
        assert summary.lower[name] < truth < summary.upper[name] < 2.6 * truth
    # Eight builds leave the far end of this interval to a few draws, so its median is set against theirs instead.
    between = np.log(scans_and_factors()[1]).std(ddof=1)
    assert summary.lower["build_sd"] < BUILD_SD < summary.upper["build_sd"]
    assert summary["median"]["build_sd"] == pytest.approx(between, rel=0.15)
    assert {row["volume"] for row in classical_fits(scans)} == {2, 20}


def test_return_level_of_a_larger_part_matches_simulation(scans):
    levels = np.quantile(simulated_sizes(scans.values, 5000, 2000), 0.9, axis=1)
    found = scans.return_level(0.9, at={"volume": 5000})
    expected = np.quantile(
        levels, [signed_share(scans.diagnostics.draws), 0.5, 1 - signed_share(scans.diagnostics.draws)]
    )
    assert [found.lower, found.estimate, found.upper] == pytest.approx(expected, rel=0.01)
    assert found.extrapolated and "volume 5,000 mm3" in found.population.item()
    assert scans.return_level(0.9).volume == 20


@pytest.mark.parametrize(
    ("frame", "options", "unit"),
    [
        (UNMEASURED.assign(volume_mm3=300), {}, 1),
        (UNMEASURED.assign(volume_cm3=[0.3, 0.1] * 8, build="only"), {}, 1),
        (UNMEASURED.assign(volume_mm3=np.nan), {"stressed_size": 300}, 1),
        (UNMEASURED.assign(defect_size_mm=TESTS.defect_size_um / 1000), {"stressed_size": 300}, 1000),
        (placed(UNMEASURED), {"effects": "build"}, 1),
    ],
)
def test_size_prior_is_scaled_to_the_stressed_volume_with_its_build_scatter(scans, frame, options, unit):
    model = prepare(frame, curve="el-haddad", size_prior=scans, priors={"final_size": 1e5}, **options)
    part = select(model, model.sample_prior(np.random.default_rng(0), 4000), {})[0].size_nodes[0]
    shares = [0.1, 0.5, 0.9, 0.99]
    found = np.quantile(part.sizes * unit, shares, weights=part.weights, method="inverted_cdf")
    assert found == pytest.approx(np.quantile(simulated_sizes(scans.values, 300, 200), shares), rel=0.04)


def test_size_prior_keeps_its_volume_on_another_table(scans):
    model = prepare(UNMEASURED.assign(volume_mm3=[300, 30] * 8), curve="el-haddad", size_prior=scans)
    smaller = FatigueModel(model.table.take(np.arange(1, 16, 2)), model.spec, None, model.size_prior)
    assert smaller.columns["ln_extent"] == pytest.approx(np.log(0.1))


def test_scatter_that_cannot_be_carried_is_reported(scans):
    model = prepare(placed(TESTS), curve="el-haddad", size_prior=scans, by="build", effects="none")
    assert {"factors": ["build"]} in [notice.facts for notice in model.sizes.notices({})]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (UNMEASURED, {}, "does not give the volume stressed"),
        (UNMEASURED.assign(area_mm2=12.5), {}, "does not give the volume stressed"),
        (UNMEASURED.assign(volume=300), {}, "must state the unit"),
        (UNMEASURED.assign(volume_mm3=300), {"stressed_size": 300}, "already gives"),
        (UNMEASURED, {"stressed_size": 0.01}, "mode is not positive"),
        (UNMEASURED.assign(defect_size=50), {"stressed_size": 300}, "unit of defect_size"),
        (UNMEASURED, {"stressed_size": 300, "curve": "basquin", "roughness": "valley_depth"}, "needs valley_depth"),
        (TESTS, {"stressed_size": 300, "sizes": "covariate"}, "no `size_prior`"),
    ],
)
def test_size_prior_that_cannot_be_scaled_is_refused(scans, frame, options, message):
    with pytest.raises(InputError, match=message):
        prepare(frame, size_prior=scans, **{"curve": "el-haddad"} | options)


def test_size_prior_needs_the_extent_examined_and_an_extremes_fit(fit_path):
    options = {"curve": "basquin", "roughness": "valley_depth", "stressed_size": 10}
    with pytest.raises(InputError, match="how much material"):
        prepare(UNMEASURED, size_prior=fit_path("hastelloy_x_extremes"), **options)
    with pytest.raises(InputError, match="not a fatigue fit"):
        prepare(UNMEASURED, size_prior=fit_path("alsi10mg_el_haddad"), **options)


def test_sizes_may_not_count_twice():
    frame = synthetic_scans().assign(stress_range_mpa=600, stress_ratio=0.1, cycles=np.geomspace(1e4, 1e5, 128))
    with pytest.raises(InputError, match="count twice"):
        prepare(frame, curve="el-haddad", size_prior=pf.extremes(frame), all_failed=True)


@pytest.mark.slow
def test_fit_with_a_size_prior_reopens_without_the_prior_file(scans, tmp_path):
    scans.save(tmp_path / "scans.nc")
    fit = pf.fit(TESTS, curve="el-haddad", size_prior=tmp_path / "scans.nc", stressed_size=150, priors=STEEL)
    fit.save(tmp_path / "fit.nc")
    (tmp_path / "scans.nc").unlink()
    again, at = pf.read_fit(tmp_path / "fit.nc"), {"volume": 2000}
    assert fit.converged and again.priors().equals(fit.priors()) and again.notes == fit.notes
    assert again.life(600, at=at).identical(fit.life(600, at=at))
    assert np.array_equal(again.log_likelihood, fit.log_likelihood)
    assert "volume 150 mm3, with the size prior's scatter in size between builds" in again.life(600).population.item()
