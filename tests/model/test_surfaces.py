"""Roughness per condition and per specimen, and every query on every curve."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from tests.known_curves import CENTRE, CURVES, NOTCH, STRAIGHT, as_fit, known, scale, signed_share, table

SURFACES = pd.DataFrame(
    {"condition": ["milled", "rough", "new"], "h_um": [4.0, 12, 8], "valley_radius_um": [10, 20, 15]}
)


def with_surfaces(surfaces=SURFACES, draws=2, **options):
    frame = table("basquin").drop(columns="rv_um").assign(condition=np.repeat(["polished", "milled", "rough"], 4))
    priors = CURVES["basquin"] | {name: value for name, value in NOTCH.items() if name != "valley_radius"}
    priors |= {"surface_sd": 1e-9, "build_sd": 0.0}
    options = {"roughness": "h_um", "reference": "polished", "priors": priors} | options
    return as_fit(prepare(frame, surfaces=surfaces, scatter=(), **STRAIGHT | options), draws)


def kf(fit, **at):
    """Kf acts in full at 1e7 reversals."""
    return CENTRE * (5e6 / 2e5) ** (-1 / 7) / fit.strength(5e6, 0.5, at=at)["estimate"].values


@pytest.mark.parametrize("listed", [False, True])
def test_the_reference_needs_no_row_and_has_no_notch(listed, tmp_path):
    row = pd.DataFrame({"condition": ["polished"], "h_um": [1.0]})
    with_surfaces(pd.concat([row, SURFACES]) if listed else SURFACES).save(tmp_path / "fit.nc")
    fit = pf.read_fit(tmp_path / "fit.nc")
    assert kf(fit) == approx([1, 1 + 8 / 25, 1 + 24 / 35], rel=1e-5)
    assert kf(fit, condition="new") == approx(1 + 16 / 30, rel=1e-5)


def test_units_are_converted_and_a_missing_radius_is_the_sharpest():
    fit = with_surfaces(SURFACES.drop(columns="h_um").assign(h_mm=SURFACES["h_um"] / 1000), roughness="h_mm")
    assert kf(fit, roughness=0.006, valley_radius=15) == approx(1 + 12 / 30, rel=1e-5)
    for at in ({"roughness": 0.006}, {"roughness": 0.006, "condition": "polished"}):
        assert kf(fit, **at) == approx(1 + 12 / 25, rel=1e-5)
        assert "sharpest" in " ".join(fit.life(300, at=at).attrs["notes"])


def test_surfaces_beyond_those_tested_are_marked():
    flags = with_surfaces().life(300, at={"roughness": [6, 20], "valley_radius": [15, 2]})["extrapolated"]
    assert flags.values.tolist() == [[False, True], [True, True]]


def test_measurement_scatter_widens_only_the_surface_that_has_it():
    fit = with_surfaces(SURFACES.assign(h_sd_um=[np.nan, 3.0, 0.0]), draws=4000)
    result = fit.strength(5e6, 0.5, at={"condition": ["polished", "milled", "rough"]})
    high, low = 12 * np.exp(np.array([-stats.norm.ppf(signed_share(4000)), -1.645]) * np.sqrt(np.log(1 + 0.25**2)))
    expected = [1, 1, (1 + 2 * high / 35) / (1 + 2 * low / 35)]
    assert (result["upper"] / result["allowable"]).values == approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("surfaces", "options", "message"),
    [
        (SURFACES.assign(valley_radius_um=[10, -20, 15]), {}, r"row 2.*radius"),
        (SURFACES.assign(h_um=[4, np.nan, 8]), {}, r"row 2, column h_um"),
        (SURFACES.assign(h_sd_um=[1, 1, -1]), {}, r"row 3, column h_sd_um.*negative"),
        (SURFACES.rename(columns={"h_um": "h"}), {"roughness": "h"}, "need its unit"),
        (SURFACES, {"roughness": "rz_um"}, "Choose `roughness` from"),
        (SURFACES, {"reference": None}, "no row for condition 'polished'.*`reference`"),
        (SURFACES, {"reference": "polish"}, "no condition 'polish'"),
        (SURFACES.iloc[1:], {}, "no row for condition 'milled'"),
        (SURFACES.iloc[[0, 1, 1]], {}, "'rough' more than once"),
        (SURFACES.drop(columns="condition"), {}, "correct the surfaces in their file"),
        (SURFACES, {"by": "condition"}, "one curve serves all"),
    ],
)
def test_bad_surfaces_are_refused(surfaces, options, message):
    with pytest.raises(pf.InputError, match=message):
        with_surfaces(surfaces, **options)


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"roughness": -1, "stress_ratio": 0}, "roughness in `at` must be"),
        ({"roughness": 5, "valley_radius": -3, "stress_ratio": 0}, "valley_radius in `at` must be"),
        ({"roughness": 5, "stress_ratio": 1}, "below 1"),
        ({"roughness": 5}, "at=..stress_ratio"),
        ({"stress_ratio": 0}, "at=..roughness"),
    ],
)
def test_queries_outside_the_domain_are_refused(at, message):
    with pytest.raises(pf.InputError, match=message):
        known("basquin", kf=True, walker=True).life(300, at=at)


@pytest.mark.parametrize(
    ("frame", "curve", "message"),
    [
        (table("basquin", walker=True).rename(columns={"stress_amplitude_mpa": "stress_mpa"}), None, "amplitude"),
        (table("basquin").assign(stress_ratio=1.0), None, "below 1"),
        (table("basquin"), "coffin-manson", "needs strain"),
        (table("basquin").query("stress_amplitude_mpa > 300"), "bilinear", "3 load levels"),
    ],
)
def test_tables_that_do_not_suit_a_curve_are_refused(frame, curve, message):
    with pytest.raises(pf.InputError, match=message):
        prepare(frame, curve=curve)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize("curve", CURVES)
def test_every_curve_answers_every_query_alike_with_every_term(curve, distribution):
    frame = table(curve, walker=True, builds=True).assign(location=list("wxyz") + list("xyzw") + list("yzwx"))
    sd = CURVES[curve]["scatter"] / 2
    terms = {"build_sd": sd, "location_sd": sd, "scatter_by_load": 1.3, "scatter_by_location": 0.1}
    options = {"kf": True, "walker": True, "frame": frame, "scatter_terms": ("load", "location")}
    fit = known(curve, distribution, scatter_location_sd=0.1, **terms, **options)
    load, at = 200 * scale(curve), {"roughness": 6, "stress_ratio": -0.3}
    life = fit.life(load, 0.9, at=at)
    cycles = life["estimate"].item()
    assert life["predictive"] == approx(cycles, rel=1e-3)  # nothing is uncertain
    assert fit.strength(cycles, 0.9, at=at)["estimate"] == approx(load, rel=1e-3)
    assert fit.survival(load, cycles, at=at)["estimate"] == approx(0.9, abs=1e-3)


def test_a_missing_file_of_surfaces_is_not_to_be_corrected(tmp_path):
    with pytest.raises(pf.InputError, match=r"Check the path\.$"):
        with_surfaces(tmp_path / "lost.csv")


def test_one_condition_leaves_a_rougher_surface_in_doubt():
    fit = known("basquin", kf=True, draws=4000)
    roughest = float(fit.model.notch.roughness.max())
    result = fit.strength(5e6, 0.5, at={"roughness": [roughest, 2 * roughest]})
    ln_kf = np.log(1 + 2 * np.array([1, 2]) * roughest / (NOTCH["valley_radius"] + NOTCH["material_length"]))
    rng = np.random.default_rng(0)
    notch = rng.normal(0, np.abs(rng.normal(0, 1.2 / 1.96, 400_000)))
    lost = np.quantile(notch, 1 - signed_share(4000)) * (ln_kf[1] ** 2 - ln_kf[0] ** 2)
    assert np.log(result["estimate"] / result["allowable"]).values == approx([0, lost], rel=0.1, abs=1e-9)
