"""Screening estimates against the papers, closed forms and plain simulation."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from benchmarks import screening as study
from probfat import physics
from probfat.screening.inputs import LENGTH, uncertain
from probfat.screening.method_error import MEASURED
from tests.conftest import ROOT

STEEL = {"uts": 650, "fatigue_limit": 300}
FLAGS = ("--uts", 650, "--fatigue-limit", 300)
PROFILES = ROOT / "data" / "synthetic_profiles"


def test_304l_as_published(run):
    result = run("screen", *FLAGS, "--kf", "2.30", "--cycles", 5e6, "--cycles", 1000, "--load", 375, "--format", "json")
    life, limit, short = json.loads(result.stdout)
    assert [limit["estimate"], short["estimate"]] == pytest.approx([130, 553], rel=0.005)
    assert life["lower"] < 5185 < life["upper"] and 0.5 < life["estimate"] / 5185 < 2
    assert "IN718" in result.stderr and "allowable" not in result.stdout


def test_constants_give_the_papers_formulas():
    basquin = {"strength_coefficient": 1200, "strength_exponent": -0.09}
    result = pf.screen(**basquin, kf=1.8, anchor_cycles=0.5, cycles=[3e3, 2e6])["estimate"]
    assert list(result) == pytest.approx(1200 * np.array([6e3, 4e6]) ** (-0.09 - np.log10(1.8) / 7))
    plastic = {"ductility_coefficient": 0.5, "ductility_exponent": -0.6, "modulus": 2e5}
    result = pf.screen(**basquin, **plastic, kf=1.8, load=[0.002, 0.004])["estimate"]
    lives = physics.coffin_manson_life(np.array([0.002, 0.004]), 1200, -0.09, 0.5, -0.6, 2e5, 1.8, 2000)
    assert list(result) == pytest.approx(lives, rel=0.003)


def test_the_limit_may_be_at_another_life_ratio_kind_and_unit():
    assert pf.screen(**STEEL, kf=2, limit_cycles=2e6, cycles=2e6)["estimate"][0] == pytest.approx(150)
    at_ratio = pf.screen(**STEEL, kf=2, stress_ratio=0.1, load_kind="max", stress_unit="ksi", cycles=5e6)
    largest = at_ratio["estimate"][0]
    assert np.sqrt(largest * 0.45 * largest) == pytest.approx(150)  # Smith, Watson and Topper
    assert "maximum stress (ksi)" in repr(at_ratio) and at_ratio["most_doubt"][0] == "walker_exponent"


def test_the_band_is_that_of_a_plain_simulation():
    rng, count = np.random.default_rng(0), 400_000

    def lognormal(value, sd):
        return value * np.exp(rng.normal(0, np.sqrt(np.log1p((sd / value) ** 2)), count))

    start, kf = 0.8 * lognormal(650, 30), (1 + lognormal(0.6, 0.2)) * np.exp(rng.normal(0, MEASURED.notch_sd, count))
    slope = np.log(5000) / np.log(start * kf / lognormal(300, 15))
    lives = 1000 * (300 / start) ** -slope * np.exp(rng.normal(0, MEASURED.life_sd, count))
    inputs = {"uts": "650+-30", "fatigue_limit": "300±5%", "kf": (1.6, 0.2), "strength_fraction": 0.8}
    row = pf.screen(**inputs, load=300, interval=0.8).rows.iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx(np.quantile(lives, [0.1, 0.9]), rel=0.05)


def test_life_and_strength_invert_each_other():
    result = pf.screen(**STEEL, kf="2.3+-0.3")
    life = result.life(250).iloc[0]
    for key in ("estimate", "lower", "upper"):
        assert result.strength(life[key])[key][0] == pytest.approx(250, rel=1e-3)


@pytest.mark.parametrize(("limit", "kf", "most"), [("300+-60", "2+-0.05", "fatigue_limit"), ("300+-5", "2+-0.5", "kf")])
def test_the_input_with_most_doubt_is_named(limit, kf, most):
    result = pf.screen(uts=650, fatigue_limit=limit, kf=kf, cycles=2e6)
    assert result["most_doubt"][0] == most and f"{most} gives most doubt" in repr(result)
    assert sum(result["doubt"][0].values()) == pytest.approx(1)


def test_kf_from_roughness_values_is_the_papers():
    table = pd.read_csv(ROOT / "data" / "in718_surfaces.csv", index_col="condition").dropna()
    inputs = {"hybrid": table["hybrid_optical_um"].to_dict(), "valley_radius": table["valley_radius_um"].to_dict()}
    result = pf.screen(**STEEL, **inputs, grain_size=15, cycles=1e6)
    assert list(result["kf"]) == pytest.approx([1.85, 1.56, 1.49, 1.24, 1.12], abs=0.005)
    assert result["estimate"].is_monotonic_increasing and list(result["surface"]) == list(table.index)
    steel = pf.screen(**STEEL, ra=12, rt=79, rz=63, valley_radius=12, grain_size=13)
    assert steel["kf"][0] == pytest.approx(2.20, abs=0.005)
    layers = pf.screen(**STEEL, rv=35.2, rmode=8.2, rsk=-1, rku=3.9, layer_thickness="0.03mm", grain_size=1.5)
    assert layers["kf"][0] == pytest.approx(1 + 2 * (35.2 + 8.2 * 3.9) / 16.5)


def test_a_surfaces_own_value_beats_the_shared_one():
    sizes = {"layer_thickness": 40, "valley_radius": {"polished": 5}, "grain_size": 15}
    result = pf.screen(**STEEL, hybrid={"built": 14, "polished": 2}, kf={"given": 1.5}, **sizes, cycles=1e6).rows
    assert dict(zip(result.surface, result.kf, strict=True)) == pytest.approx(
        {"built": 1.8, "polished": 1.2, "given": 1.5}
    )


@pytest.mark.parametrize("method", ["hybrid", "arola-ramulu"])
def test_a_scan_brings_its_mean_and_its_scatter(method):
    surface = pf.measure.prepare(pf.measure.read_surface(PROFILES / "AB.csv"))
    lines = pf.measure.roughness(surface, material_length=15, valley_radius=20).lines[f"kf_{method.replace('-', '_')}"]
    sizes = {"grain_size": 15, "valley_radius": 20, "cycles": 1e6}
    scanned = pf.screen(**STEEL, scan=PROFILES / "AB.csv", method=method, **sizes).rows.iloc[0]
    typed = pf.screen(**STEEL, kf=(lines.mean(), lines.std()), cycles=1e6).rows.iloc[0]
    keys = ["kf", "estimate", "lower", "upper"]
    assert list(scanned[keys]) == pytest.approx(list(typed[keys])) and scanned["most_doubt"] == "line-to-line scatter"


def test_a_fit_of_smooth_specimens_gives_the_smooth_curve(fitted):
    fit, at = fitted("alsi10mg_builds"), {"condition": "machined"}
    rows = pf.screen(fit=fit, at=at, kf={"same": 1, "rough": 1.5}, cycles=[1e5, 5e6]).rows
    median = fit.strength([1e5, 5e6], 0.5, at=at)["estimate"].values
    assert list(rows["smooth"][::2]) == pytest.approx(median, rel=0.02)
    assert list(rows["smooth"] / rows["estimate"]) == pytest.approx([1, 1.5 ** (2 / np.log10(5000)), 1, 1.5], rel=1e-3)
    assert (
        rows["lower"][0] < float(fit.strength(1e5, 0.95, at=at)["predictive"]) and rows["most_doubt"][0] == "smooth fit"
    )
    with pytest.raises(pf.InputError, match=r"`at=.*condition"):
        pf.screen(fit=fit, kf=2)


def test_kf_leaves_the_plastic_strain_of_a_fit_alone(fitted):
    fit = fitted("in718_roughness")
    row = pf.screen(fit=fit, at={"condition": "GDF"}, kf=1000, anchor_cycles=0.5, cycles=5000).rows.iloc[0]
    constants = fit.summary()["median"]
    plastic = constants["ductility_coefficient"] * 1e4 ** constants["ductility_exponent"]
    assert row["estimate"] == pytest.approx(plastic + (row["smooth"] - plastic) / 1000 ** (4 / 7), rel=0.1)


def test_the_methods_error_is_that_of_the_shipped_tests():
    assert study.method_error(study.in718_surfaces().values()) == MEASURED


@pytest.mark.parametrize("text", ["30+-4", "30 ± 4 um", "0.03+-0.004mm", "0.03mm +/- 4um", " 3e1+-13.3333333%"])
def test_an_uncertainty_in_other_words(text):
    read = uncertain("rv", text, LENGTH)
    assert (read.value, read.sd) == pytest.approx((30, 4))
    assert np.median(read({"rv": stats.norm.ppf(np.linspace(0.01, 0.99, 99))})) == pytest.approx(30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--uts 650 --fatigue-limit 700 --kf 2", "must be below 0.85 of the tensile strength"),
        ("--uts 650 --kf 2", "needs --fatigue-limit"),
        ("--kf 2", "Describe the smooth material"),
        ("--strength-coefficient 900 --strength-exponent 0.1 --kf 2", "below zero"),
        ("--strength-coefficient 900 --strength-exponent -0.1 --modulus 200 --kf 2", "needs --ductility"),
        ("+ --kf 0.8", "--kf must be 1 or more"),
        ("+ --kf 2,3", "decimal point"),
        ("+ --kf 2+--1", "zero or more"),
        ("+ --kf 2mm", "cannot be in 'mm'"),
        ("+ --kf nan", "as a number"),
        ("+", "Describe the surface"),
        ("+ --kf a=2 --kf a=3", "described twice"),
        ("+ --kf 2 --grain-size 10", "no surface that uses it"),
        ("+ --hybrid a=9 --grain-size 10 --valley-radius b=5", "no surface 'b'"),
        ("+ --hybrid 9 --valley-radius 5", "--grain-size"),
        ("+ --hybrid 9 --grain-size 5", "--layer-thickness"),
        ("+ --hybrid 9 --grain-size 5 --layer-thickness 0.03", "0.03mm"),
        ("+ --ra 9 --rt 50 --grain-size 5 --valley-radius 9", "needs --rz"),
        ("+ --ra 9 --rt 50 --rz 60 --grain-size 5 --valley-radius 9", "Rz at most Rt"),
        ("+ --kf 2 --load 700", "breaks the smooth material"),
        ("+ --kf 2 --load -5", "above zero"),
        ("+ --kf 2 --stress-ratio 1", "below 1"),
        ("+ --kf 2 --stress-unit mm", "not a unit of stress"),
        ("+ --kf 2 --smooth 2um", "needs a --scan"),
        ("+ --scan SCAN --grain-size 5", "--unit"),
        ("+ --scan SCAN --unit um --grain-size 5 -o SCAN", "would replace"),
    ],
)
def test_bad_input_gets_a_remedy(run, tmp_path, arguments, message):
    scan = tmp_path / "scan.csv"
    np.savetxt(scan, np.column_stack([np.arange(200), np.sin(np.arange(200) / 5)]), delimiter=",")
    words = [word for argument in arguments.split() for word in {"+": FLAGS, "SCAN": [scan]}.get(argument, [argument])]
    result = run("screen", *words)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_names_stay_text(run, tmp_path):
    name = r"+<b>$\bad$"
    result = run("screen", *FLAGS, "--kf", f"{name}=2", "--plot", tmp_path / "a.png", "--format", "csv")
    assert f"\n'{name}," in result.stdout and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "<b>" not in pf.screen(**STEEL, kf={name: 2})._repr_html_()


def test_the_plot_shows_the_rows():
    result = pf.screen(**STEEL, kf={"built": 2.3, "polished": 1.2})
    smooth, _, polished = pf.plot.screening(result).lines
    rows = result.strength(polished.get_xdata()).query("surface == 'polished'")
    assert list(rows["estimate"]) == pytest.approx(polished.get_ydata())
    assert list(rows["smooth"]) == pytest.approx(smooth.get_ydata())


@pytest.mark.end_to_end
def test_screening_loads_no_compiler(fit_path):
    code = (
        "import sys, probfat as pf; pf.screen(fit=sys.argv[1], at={'condition': 'machined'}, kf=2);"
        "assert not {'numba', 'pytensor', 'pymc', 'nutpie'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, fit_path("alsi10mg_builds")]).returncode == 0


def test_all_that_a_surface_lacks_is_named_at_once():
    with pytest.raises(pf.InputError, match="`rt`, `rz`, `grain_size`, `valley_radius`"):
        pf.screen(**STEEL, ra=12)


@pytest.mark.parametrize("slip", [{"ra": 0.012, "rt": 0.09, "rz": 0.07}, {"grain_size": 0.02}])
def test_lengths_that_look_like_millimetres_need_their_unit(slip):
    usual = {"ra": 12, "rt": 90, "rz": 70, "grain_size": 20, "valley_radius": 15}
    with pytest.raises(pf.InputError, match="very small for um"):
        pf.screen(**STEEL, **usual | slip)
    in_mm, in_um = ({name: f"{value}{unit}" for name, value in slip.items()} for unit in ("mm", "um"))
    assert pf.screen(**STEEL, **usual | in_mm)["kf"][0] == pytest.approx(pf.screen(**STEEL, **usual)["kf"][0])
    assert pf.screen(**STEEL, **usual | in_um)["kf"][0] != pytest.approx(pf.screen(**STEEL, **usual)["kf"][0])


def test_an_input_that_hardly_matters_is_not_recommended_for_measuring():
    assert "measure that next" not in repr(pf.screen(**STEEL, kf=2.3, load=200))
    assert "kf gives most doubt" in repr(pf.screen(**STEEL, kf="2.3+-0.5", load=200))


def test_kf_lowers_the_middle_branch_of_a_tri_slope_curve_and_the_last_follows_it():
    basquin, cycles = {"strength_coefficient": 1500, "strength_exponent": -0.09}, [10, 1e3, 1e5, 5e6, 1e9]
    outer = {"short_life_exponent": -0.02, "long_life_exponent": "-0.03+-0.01"}
    result = pf.screen(**basquin, **outer, kf=2.3, cycles=cycles, anchor_cycles=0.5)
    assert list(result["smooth"]) == pytest.approx(physics.tri_slope_strength(cycles, 1500, -0.09, -0.02, -0.03))
    middle = 1500 * (2 * np.array(cycles[1:4])) ** (-0.09 - np.log10(2.3) / 7)  # equation 12 of the 304L paper
    assert list(result["estimate"][1:]) == pytest.approx([*middle, middle[-1] * 200**-0.03])
    assert result["most_doubt"][4] == "long_life_exponent"
    beyond = pf.screen(**STEEL, long_life_exponent=-0.03, kf=2, cycles=5e8)
    assert beyond["estimate"][0] == pytest.approx(150 * 100**-0.03)
    with pytest.raises(pf.InputError, match="`short_life_exponent` goes with"):
        pf.screen(**basquin, **outer, ductility_coefficient=0.5, ductility_exponent=-0.6, modulus=2e5, kf=2)
