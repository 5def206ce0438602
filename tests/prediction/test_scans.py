"""Scanned builds and curves of detection, against builds and parts that are simulated one by one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from probfat import measure, physics
from probfat.errors import InputError
from probfat.fitting.prepare import prepare
from probfat.prediction.selection import select
from tests.defect_campaigns import RATIO, STEEL, TRUTH, placed, positive_gumbel, synthetic_defects
from tests.known_curves import as_fit

FRAME = placed(synthetic_defects(0, 4, 6)[0])  # specimens of 300 mm3
MODE, SCALE = TRUTH["gumbel_mode"], TRUTH["gumbel_scale"]
SPREADS = {"build_sd": 0.02, "size_build_sd": 0.4}


def known_fit(frame=FRAME, draws=200, effects="build", **priors):
    options = {"curve": "el-haddad", "distribution": "lognormal", "effects": effects}
    return as_fit(prepare(frame, priors=STEEL | TRUTH | SPREADS | priors, **options), draws)


def pore_list(factor, specimens, seed=0):
    """A Poisson process whose largest in a specimen is the Gumbel, down to a size that a scan resolves."""
    arrivals = np.random.default_rng(seed).exponential(size=int(12 * specimens) + 3).cumsum()
    sizes = factor * (MODE - SCALE * np.log(arrivals / specimens))
    return pd.DataFrame({"defect_size_um": sizes[sizes > 5]})


def mean_sizes(fit, at=None):
    """Of a part's largest defect, in each draw."""
    return sum(
        (place.sizes * place.weights).sum(axis=1) for place in select(fit.model, fit.values, at or {})[0].size_nodes
    )


def effects(fit, at=None):
    return np.log(mean_sizes(fit, at) / (MODE + np.euler_gamma * SCALE))


def kinds(result):
    return {notice.kind for notice in result.attrs["notices"]}


@pytest.fixture(scope="module")
def fit():
    return known_fit()


def test_one_largest_size_updates_the_build_as_bayes_rule_does(fit):
    rng = np.random.default_rng(1)
    prior = np.where(rng.random(400_000) < 0.1, np.abs(rng.normal(0, 1, 400_000)), rng.normal(0, 0.4, 400_000))
    seen = np.exp(prior) * positive_gumbel(MODE + SCALE * np.log(0.5), SCALE, rng, len(prior))
    expected = prior[np.abs(seen / 120 - 1) < 0.02]
    scan = pd.DataFrame({"defect_size_um": [120.0], "volume_mm3": 150})
    got = effects(fit.assuming(scan=scan, scan_factor=1))
    assert np.quantile(got, [0.1, 0.5, 0.9]) == pytest.approx(np.quantile(expected, [0.1, 0.5, 0.9]), abs=0.04)


def test_more_volume_says_more_and_the_factor_stays_a_doubt(fit):
    small, large = (
        effects(fit.assuming(scan=pore_list(1.5, count), scan_volume=300 * count, scan_factor=1)) for count in (1, 15)
    )
    assert large.std() < 0.5 * small.std() and abs(large.mean() - np.log(1.5)) < 3 * large.std()
    usual = effects(fit.assuming(scan=pore_list(1.5, 15), scan_volume="15 specimens"))
    assert usual.std() > 0.15 and usual.mean() - large.mean() == pytest.approx(np.log(2) / 2, abs=0.07)


def test_a_pore_list_and_its_largest_sizes_agree(fit):
    pores = pore_list(1.0, 10)
    pores["z_mm"] = np.random.default_rng(2).uniform(0, 10, len(pores))
    largest = measure.largest_pores(pores, volume=3000, subvolumes=40, extent=(0, 10))
    exported = pd.DataFrame({"Volume (mm3)": (pores.defect_size_um / 1e3) ** 3 * 4 / 3 / np.sqrt(np.pi)})
    with pytest.warns(UserWarning, match="spher"):
        fit.life(600, scan=exported, scan_volume="3cm3")
    listed = effects(fit.assuming(scan=exported, scan_volume=3000))
    assert listed == pytest.approx(effects(fit.assuming(scan=pores, scan_volume=3000)), abs=0.03)
    assert effects(fit.assuming(scan=largest)).mean() == pytest.approx(listed.mean(), abs=0.05)


def test_a_porous_build_is_believed_where_the_tested_builds_were_alike():
    tight = known_fit(size_build_sd=0.02).assuming(scan=pore_list(3, 5), scan_volume=1500, scan_factor=1)
    assert np.median(effects(tight)) == pytest.approx(np.log(3), abs=0.2)


def test_a_stray_pore_decides_and_a_spotless_scan_earns_no_more_than_was_tested(fit):
    pores = pore_list(1, 5)
    pores.loc[0] = 500.0
    stray = fit.assuming(scan=pores, scan_volume=1500, scan_factor=1)
    assert np.median(mean_sizes(stray)) > 200 and "stray size" in kinds(stray.life(600))
    spotless = fit.assuming(scan=pore_list(1, 5) / 1000, scan_volume=1500)
    assert mean_sizes(spotless).min() > FRAME.defect_size_um.min()
    assert "cleaner than tested" in kinds(spotless.life(600))


def test_only_a_scan_of_one_named_place_removes_the_scatter_between_places():
    fit = known_fit(effects="build,location", location_sd=0.01, size_location_sd=0.5, size_build_sd=0.1)
    anywhere, there = (
        fit.life(600, scan=scan, scan_volume=3000, scan_factor=1)
        for scan in (pore_list(0.7, 10), pore_list(0.7, 10).assign(location="corner"))
    )
    assert float(anywhere.estimate) == pytest.approx(float(fit.life(600).estimate), rel=0.15)
    assert there.allowable > 2 * anywhere.allowable and "corner" in there.population.item()


def test_the_factor_is_fitted_where_the_table_has_both_sizes():
    ratios = np.exp(np.random.default_rng(3).normal(np.log(2.5), 0.2, len(FRAME)))
    fit = known_fit(FRAME.assign(scanned_size_mm=FRAME.defect_size_um / ratios / 1000))
    (scan,) = fit.assuming(scan=pore_list(1, 3), scan_volume=900).model.assumed.scans
    assert "scanned_size_mm" in fit.model.used_columns  # and so is not taken for a covariate
    pairs = np.log(ratios[FRAME.defect_size_um.notna()])
    expected = stats.t.interval(0.9, len(pairs) - 1, pairs.mean(), stats.sem(pairs))
    assert np.quantile(np.log(scan.factor.draws(1000)), [0.05, 0.95]) == pytest.approx(expected, abs=0.015)


def test_builds_are_judged_by_their_scans_and_witnesses():
    fit = known_fit(size_build_sd=0.15)
    scans = pd.concat([pore_list(factor / 1.4, 5).assign(build=name) for name, factor in (("a", 1), ("b", 2.5))])
    assert fit.accept(scan=scans, scan_volume=1500).accepted.tolist() == [True, False]
    assert not fit.accept(scan=scans, scan_volume=1500, load=600, cycles=1e7).accepted.any()
    assert not fit.accept(scan=pd.DataFrame({"defect_size_um": [9], "volume_mm3": 0.5})).accepted.any()
    witnesses = pd.DataFrame({"build": "a", "stress_range_mpa": 750, "stress_ratio": RATIO, "cycles": [900, 1200]})
    both = fit.accept(witnesses.assign(runout=False), scan=scans, scan_volume=1500)
    assert not both.accepted.any() and both.scan_tail_probability[0] > 0.05 > both.tail_probability[0]


@pytest.mark.parametrize("at", [{}, {"reject_above": 130.0}, {"volume": 20_000.0}], ids=str)
def test_a_curve_of_detection_matches_simulated_parts(at):
    fit, rng, count = known_fit(draws=2).assuming(detection=(90, 140)), np.random.default_rng(4), 400_000
    mode = MODE + SCALE * np.log(at.get("volume", 300) / 300)
    sizes = positive_gumbel(mode, SCALE, rng, count) * np.exp(rng.normal(0, 0.4, count))
    smallest_found = stats.fisk.rvs(np.log(9) / np.log(140 / 90), scale=90, size=count, random_state=rng)
    passed = sizes[(sizes < smallest_found) | (sizes < at.get("reject_above", 0))]
    strength = physics.el_haddad_strength(2e5, passed, RATIO, physics.ElHaddad(**STEEL))
    strength *= np.exp(rng.normal(0, np.hypot(0.04, 0.02), len(passed)))
    population, scope = select(fit.model, fit.values, at)
    assert scope.keys["pass_rate"] == pytest.approx(len(passed) / count, abs=0.003)
    for share in (0.5, 0.01):
        assert np.exp(population.strength(np.log(2e5), share)) == pytest.approx(np.quantile(strength, share), rel=0.005)


def test_no_tolerable_size_is_larger_than_the_largest_tested(fit):
    limits = fit.defect_limit([150, 750], 1e5)
    assert limits.allowable[0] == FRAME.defect_size_um.max() < limits.estimate[0]
    assert limits.allowable[1] == limits.estimate[1] and "largest tested" in kinds(limits)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scan": pore_list(1, 2)}, "scan_volume"),
        ({"scan": pore_list(1, 2).assign(volume_mm3=10), "scan_volume": 5}, "already says"),
        ({"scan": pore_list(1000, 2), "scan_volume": 600}, "Check their unit"),
        ({"scan": pore_list(1, 2), "scan_volume": "-3mm3"}, "above zero"),
        ({"scan": pd.DataFrame({"valley_depth_um": [5], "length_mm": 1})}, "no distribution"),
        ({"scan": pd.DataFrame({"defect_size_um": 50, "volume_mm3": 9, "build": ["a", "b"]})}, "2 builds"),
        ({"detection": (200, 100)}, "two sizes"),
        ({"detection": 0.9}, "two sizes"),
        ({"detection": "90:140", "at": {"reject_above": 90, "detection": 0.9}}, "not both"),
    ],
)
def test_senseless_scans_and_inspections_are_refused(fit, given, message):
    with pytest.raises(InputError, match=message):
        fit.life(600, **given)
