"""Columns that a fit takes in of its own accord, and queries that answer for their worst value."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from benchmarks.covariates import CASES
from probfat.fitting.adaptation import adapted
from probfat.fitting.prepare import prepare
from probfat.notices import Notice
from tests.known_curves import STRAIGHT, as_fit

TABLE = CASES["shift"].table(np.random.default_rng(0))
# B is the weaker at low load, and A at high load.
CROSSING = {"life": 2e5, "slope": 6.0, "scatter": 0.3, "setting_b_shift": 0.0, "setting_b_slope": 0.5}
TESTED = {"build": "tested"}


def known(priors, table=TABLE, **options):
    return as_fit(prepare(table, worst_of="setting", priors=priors, scatter="constant", **STRAIGHT, **options))


@pytest.fixture(scope="module")
def crossing():
    return known(CROSSING, slope_by="setting")


def test_the_worst_value_changes_with_the_load(crossing):
    reference = crossing.model.constants["reference_load"][0]
    result = crossing.life([250, 400], at=TESTED)
    expected = 2e5 * (np.array([250, 400]) / reference) ** [-3, -6] * np.exp(0.3 * stats.norm.ppf(0.1))
    assert result["allowable"].values == pytest.approx(expected, rel=1e-3)
    assert [words.split(",")[0] for words in result["population"].values] == [
        "the worst setting (B)",
        "the worst setting (A)",
    ]
    assert crossing.strength(expected, at=TESTED)["allowable"].values == pytest.approx([250, 400], rel=1e-3)
    assert float(crossing.survival(250, expected[0], at=TESTED)["allowable"]) == pytest.approx(0.9, abs=1e-3)


def test_the_worst_value_changes_with_the_survival():
    priors = {"life": 2e5, "slope": 6.0, "scatter": 0.2, "setting_b_shift": 0.5, "setting_b_scatter": 3.0}
    fit = known(priors, scatter_by="setting")
    result = fit.life(300, [0.5, 0.99], at=TESTED)
    each = fit.life(300, [0.5, 0.99], at=TESTED | {"setting": ["A", "B"]})
    assert result["allowable"].values == pytest.approx(each["allowable"].min("setting").values)
    assert ["(A)" in words for words in result["population"].values] == [True, False]


def test_design_curves_and_spectra_take_the_worst_too(crossing):
    both = {"setting": ["A", "B"]}
    curve, each = crossing.design_curve(0.9, cycles=(1e4, 1e6)), crossing.design_curve(0.9, cycles=(1e4, 1e6), at=both)
    assert curve["allowable"].values == pytest.approx(each.groupby("cycles")["allowable"].min().values)
    blocks = pd.DataFrame({"stress_mpa": [400, 250], "cycles": [1, 10]})
    least = float(crossing.spectrum_life(blocks, at=both)["allowable"].min())
    assert 0.5 * least < float(crossing.spectrum_life(blocks)["allowable"]) <= least * (1 + 1e-6)


@pytest.mark.parametrize("values", [np.resize(["A", "B", "B"], 36), np.resize([10.0, 20, 30, 40, 50], 36)])
def test_blank_cells_are_a_value_of_their_own(values, tmp_path):
    blank, best = np.arange(36) % 7 == 0, values == values[0]
    table = TABLE.assign(setting=pd.Series(values).mask(blank), cycles=TABLE["cycles"] * np.where(best, 20, 1))
    model = adapted(prepare(table))
    assert model.spec.worst_of == ("setting",)
    shift = "setting_a_shift" if values.dtype.kind == "U" else "setting_shift"
    priors = {"life": 2e5, "slope": 6.0, "scatter": 0.3, shift: 0.0, "setting_not_recorded_shift": -1.0}
    known(priors, table).save(tmp_path / "fit.nc")
    fit = pf.read_fit(tmp_path / "fit.nc")
    worst, recorded = fit.life(300), fit.life(300, at={"setting": values[0]})
    assert float(worst["allowable"] / recorded["allowable"]) == pytest.approx(np.exp(-1))
    assert worst["population"].item().startswith("the worst setting (not recorded)")


def test_idle_columns_are_seldom_adopted():
    rng = np.random.default_rng(1)

    def adopts():
        idle = {"rig": rng.choice(list("pqr"), 36), "damp": rng.normal(40, 5, 36), "day": rng.choice(["x", "y"], 36)}
        table = CASES["shift"].table(rng).assign(**idle)
        return bool(adapted(prepare(table, covariates="setting")).spec.worst_of)

    assert sum(adopts() for _ in range(40)) <= 9  # at a rate of 12%, more has a chance of 2%


def test_witnesses_that_state_no_value_are_held_to_the_best():
    fit = known({"life": 2e5, "slope": 6.0, "scatter": 0.2, "setting_b_shift": -1.5})
    median = float(fit.life(300, 0.5, at={"setting": "B"})["estimate"])
    witnesses = pd.DataFrame({"stress_mpa": 300, "cycles": median * np.array([0.9, 1, 1.1]), "runout": False})
    witnesses["build"] = "new"
    assert fit.accept(witnesses.assign(setting="B"))["accepted"].all()
    for table in (witnesses, witnesses.assign(setting="C")):
        with pytest.warns(pf.ProbfatWarning) as caught:
            assert not fit.accept(table)["accepted"].any()
        assert "unstated covariate" in [warning.message.kind for warning in caught]


def test_an_earlier_fit_that_doubted_its_model_opens_but_gives_no_allowable(tmp_path):
    fit = as_fit(prepare(TABLE))
    doubt = Notice("The model pools setting.", "pooled column", "warning")
    pf.Fit(fit.model, fit.values, replace(fit.record, notices=(doubt,))).save(tmp_path / "old.nc")
    old = pf.read_fit(tmp_path / "old.nc")
    assert len(old.summary())
    with pytest.raises(pf.InputError, match="earlier probfat"):
        old.life(300)
    assert adapted(prepare(tmp_path / "old.nc")).spec.worst_of == ("setting",)


def test_an_untested_corner_carries_its_doubt(fitted, shared_data):
    fit = fitted(shared_data / "lab-files/unsafe/corner.csv")
    result = fit.life(200, at=TESTED)
    assert 11_600 < float(result["allowable"]) < 116_000  # the true life
    assert result["extrapolated"] and not fit.warnings


def test_a_cliff_sets_the_allowable(fitted, shared_data):
    result = fitted(shared_data / "lab-files/unsafe/cliff.csv").life(300)
    assert result["population"].item().startswith("the worst temperature (600)")
    assert float(result["allowable"]) < 27_200  # the true life


def test_a_column_that_changes_only_the_scatter_is_adopted(shared_data):
    spec = adapted(prepare(shared_data / "lab-files/unsafe/scatter-by-label.csv")).spec
    assert spec.worst_of == spec.scatter_by == ("printer",)


def test_ratios_that_one_walker_curve_misfits_get_a_curve_each(shared_data):
    spec = adapted(prepare(shared_data / "lab-files/level-number.csv")).spec
    assert spec.by == "stress_ratio" and not spec.covariates


@pytest.mark.parametrize("option", ["where", "by", "covariates", "effects"])
def test_a_fracture_origin_chooses_no_specimens(shared_data, option):
    value = {"Fracture origin": "surface"} if option == "where" else "Fracture origin"
    with pytest.raises(pf.InputError, match='modes="Fracture origin"'):
        prepare(shared_data / "lab-files/unsafe/origins.csv", **{option: value})


@pytest.mark.end_to_end
def test_an_adopted_column_reaches_every_command(run, tmp_path):
    path, table, new = tmp_path / "fit.nc", tmp_path / "tests.csv", tmp_path / "new.csv"
    CASES["corner-weak"].table(np.random.default_rng(0)).to_csv(table, index=False)
    CASES["corner-weak"].table(np.random.default_rng(1))[:12].drop(columns="setting").to_csv(new, index=False)
    document = json.loads(run("fit", table, "--chains", 2, "-o", path, "--format", "json").stdout)
    assert "column adopted" in [notice["kind"] for notice in document["notices"]] and not document["warnings"]
    assert all("setting" not in row and "worst setting" in row["population"] for row in document["allowables"])
    assert "worst setting" in run("design-curve", path).stdout
    assert "differences by" not in run("check", path, "--no-sensitivity", "--format", "csv").stdout
    assert "held to setting A" in run("equivalent", path, new).stderr
    plan = ("--load", 300, "--candidate", "specimens=4", "--simulations", 2, "--workers", 1)
    assert run("plan", path, *plan).exit_code == 0


def test_a_volume_that_only_sets_the_defects_does_not_hide_a_weak_geometry():
    tests = pd.read_csv(pf.examples()["data/alsi10mg_defects.csv"])
    tests["cycles"] //= np.where(tests["geometry"] == "L40", 5, 1)
    assert adapted(prepare(tests, curve="el-haddad")).spec.worst_of == ("geometry",)


def test_a_number_that_only_tells_surfaces_apart_is_left_to_their_kf():
    model = prepare(pf.examples()["models/in718_roughness.toml"], where={"condition": ["AB", "SB", "DF", "T", "GDF"]})
    assert not adapted(model).covariates


def test_a_frequency_that_the_strain_sets_and_an_area_that_goes_with_the_surface_are_not_causes():
    path = pf.examples()["data/in718.csv"]
    model = adapted(prepare(path, column={"load": "stress_amplitude_mpa"}, covariates="condition"))
    assert [term.header for term in model.covariates] == ["condition"]


def test_more_columns_than_the_failures_can_settle_are_refused():
    rng = np.random.default_rng(0)
    labels = {
        name: rng.permutation(np.resize(list("ABCDEFGH"), 64)) for name in ("oven", "lab", "rig", "operator", "gas")
    }
    shift = sum(2.0 * (each < "E") * 0.6**order for order, each in enumerate(labels.values()))
    load = np.resize([250.0, 300.0, 350.0, 400.0], 64)
    cycles = 1e5 * (load / 300) ** -6 * np.exp(shift + 0.02 * rng.standard_normal(64))
    tests = pd.DataFrame({"stress_amplitude_mpa": load, "cycles": cycles.round(), "runout": False} | labels)
    with pytest.raises(pf.InputError, match="64 failures cannot settle"):
        adapted(prepare(tests))
