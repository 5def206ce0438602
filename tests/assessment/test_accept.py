"""Accepting a build by its witnesses."""

import json
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import probfat as pf
from probfat.settings import settings_in
from probfat.tables import sources
from tests.known_curves import CENTRE, CURVES, STRAIGHT, as_fit, known, prepare, table
from tests.notices import warns_of

LOAD = "stress_amplitude_mpa"


@pytest.fixture(scope="module")
def fit():
    """Life 2e5 at CENTRE, slope 7, scatter 0.4 and build sd 0.3, all known exactly."""
    return known("basquin", frame=table("basquin", builds=True).assign(condition="plain"), build_sd=0.3, draws=400)


def witnesses(*lives, load=CENTRE, **columns):
    return pd.DataFrame({LOAD: load, "cycles": lives, "runout": False} | columns)


def test_the_limits_fail_good_builds_at_the_stated_rate(fit):
    row, rng = fit.accept(load=CENTRE, specimens=3, false_alarm=0.1).iloc[0], np.random.default_rng(0)
    ln_n = np.log(2e5) + rng.normal(0, 0.3, (200_000, 1)) + rng.normal(0, 0.4, (200_000, 3))

    def fails(loss):
        counted = np.minimum(np.exp(ln_n) / loss, row["stop_at"])
        return counted.min(axis=1) < row["least_life"], stats.gmean(counted, axis=1) < row["least_mean"]

    single, mean = fails(1)
    assert (single | mean).mean() == pytest.approx(0.1, abs=0.008)
    assert single.mean() == pytest.approx(mean.mean(), abs=0.008)
    assert row["stop_at"] == pytest.approx(2e5, rel=0.02)
    for loss in (2, 3, 10):
        assert row[f"catches_{loss}"] == pytest.approx(np.any(fails(loss), axis=0).mean(), abs=0.015)


def test_one_witness_has_the_plain_quantile(fit):
    row = fit.accept(load=CENTRE, specimens=1).iloc[0]
    assert row["least_life"] == pytest.approx(2e5 * np.exp(0.5 * stats.norm.ppf(0.05)), rel=0.03)


def test_a_table_is_judged_by_those_limits(fit):
    row = fit.accept(load=CENTRE, specimens=3).iloc[0]
    single, mean = row["least_life"], row["least_mean"]
    lives = [*[1.04 * mean] * 3, *[0.96 * mean] * 3, 1.04 * single, 1e6, 1e6, 0.96 * single, 1e6, 1e6]
    verdicts = fit.accept(witnesses(*lives, build=np.repeat(list("wxyz"), 3)))
    assert verdicts["accepted"].tolist() == [True, False, True, False]
    assert verdicts["specimens"].tolist() == [3] * 4
    assert "mean life is too short" in verdicts["reason"][1] and "weakest specimen, row 10" in verdicts["reason"][3]


def test_the_factor_on_life_is_that_of_least_squares(fit):
    loads = np.array([260.0, 320, 400])
    lives = 0.25 * 2e5 * (loads / CENTRE) ** -7 * np.exp([0.2, -0.2, 0.0])
    row = fit.accept(witnesses(*lives, load=loads)).iloc[0]
    expected = 0.25 * np.exp(np.array([0, -1.96, 1.96]) * 0.4 / np.sqrt(3))
    assert row[["life_factor", "life_factor_lower", "life_factor_upper"]].tolist() == pytest.approx(expected, rel=0.05)


def test_other_units_and_kinds_of_load_are_converted(fit):
    lives = (9e4, 1.2e5)
    other = witnesses(*lives).rename(columns={LOAD: "stress_range_ksi"}).assign(stress_range_ksi=2 * CENTRE / 6.894757)
    assert fit.accept(other)["life_factor"][0] == pytest.approx(
        fit.accept(witnesses(*lives))["life_factor"][0], rel=1e-3
    )
    with pytest.raises(pf.InputError, match="cannot be converted"):
        fit.accept(witnesses(*lives).rename(columns={LOAD: "force_kn"}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"cycles": [3e5, 5e3], "runout": [False, True]}, "stopped too early"),
        ({"condition": ["plain", "peened"]}, "no condition 'peened'"),
        ({"stress_ratio": [-1, 0.5]}, "says nothing of 0.5"),
        ({LOAD: [CENTRE, 40], "cycles": [3e5, 1e7], "runout": [False, True]}, "load is too low"),
    ],
)
def test_a_witness_that_shows_nothing_is_never_accepted_by_default(fit, change, words):
    tests = witnesses(3e5, 3e5).assign(**change)
    row = fit.accept(tests).iloc[0]
    assert not row["accepted"] and words in row["reason"]
    assert fit.accept(tests, skip_unusable=True)["accepted"][0]
    assert not fit.accept(pf.read_tests(tests).take([1]), skip_unusable=True)["accepted"][0]


def test_runouts_at_the_stop_are_accepted(fit):
    row = fit.accept(witnesses(2e5, 2e5, 2e5, runout=True)).iloc[0]
    assert row["accepted"] and row["life_factor_upper"] == np.inf and row["life_factor_lower"] > 0.7


def fit_with(*rows):
    """The same truth, but its table has these further tests: load, cycles and whether it ran out."""
    more = pd.DataFrame(rows, columns=[LOAD, "cycles", "runout"]).assign(build="a", stress_ratio=-1.0)
    return known("basquin", frame=pd.concat([table("basquin", builds=True), more]), build_sd=0.3, draws=400)


@pytest.mark.parametrize("suspended", [(300, 6e3, True), (400, 3e4, True)])
def test_an_early_stop_in_the_qualification_excuses_none_in_a_witness(suspended):
    row = fit_with(suspended).accept(witnesses(*[suspended[1]] * 3, load=260, runout=True)).iloc[0]
    assert not row["accepted"] and "stopped too early" in row["reason"]


def test_witnesses_at_a_low_load_are_judged_by_what_they_could_show():
    fit, loads = fit_with((130, 2e6, True)), CENTRE * (np.array([4e7, 1.2e7]) / 2e5) ** (-1 / 7)
    with warns_of("low power"):
        blind, dim = (fit.accept(witnesses(2e6, 2e6, 2e6, load=load, runout=True)).iloc[0] for load in loads)
    # With a tenth of the life, the median is twice the stop. A build fails only if a witness breaks before that.
    rng = np.random.default_rng(0)
    ln_n = np.log(2) + rng.normal(0, 0.3, (100_000, 1)) + rng.normal(0, 0.4, (100_000, 3))
    assert blind["catches_10"] == pytest.approx((ln_n.min(axis=1) < 0).mean(), abs=0.015)
    assert not blind["accepted"] and "show too little" in blind["reason"]
    assert dim["accepted"] and "shows little" in dim["reason"] and dim["catches_3"] < 0.5 < dim["catches_10"]
    for load, factor in zip(loads, (0.0525, 0.175), strict=True):  # failures just after the longest qualification test
        row = fit.accept(witnesses(2.1e6, 2.1e6, 2.1e6, load=load)).iloc[0]
        assert not row["accepted"] and "too short" in row["reason"]
        assert row["life_factor"] == pytest.approx(factor, rel=0.03)


@pytest.mark.parametrize(
    ("qualification", "table", "words"),
    [
        ("qual_suspended", "w_stopped", "stopped too early"),
        ("qual_grip", "w_grip", "stopped too early"),
        ("qual_low", "w_low3", "too short|show too little"),
        ("qual_low", "w_low", "show too little"),
    ],
)
def test_the_unsafe_lab_files_are_not_accepted(fitted, shared_data, qualification, table, words):
    folder = shared_data / "lab-files/unsafe"
    options = {"status": {"grip failure": "runout"}} if "grip" in table else {}
    row = fitted(folder / f"{qualification}.csv", chains=2, **options).accept(folder / f"{table}.csv").iloc[0]
    assert not row["accepted"] and re.search(words, row["reason"])


def kinds_of_warning(fit, tests):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit.accept(tests)
    return {entry.message.kind: str(entry.message) for entry in caught if isinstance(entry.message, pf.ProbfatWarning)}


def test_columns_that_the_fit_leaves_out_are_not_passed_over():
    columns = {"temperature": 20, "medium": "air", "build": "n", "duration": [3.5, 7.25]}
    frame = table("basquin", builds=True).assign(temperature=20, medium="air", **{"Powder lot": "P1"})
    fit = known("basquin", frame=frame, build_sd=0.3, draws=400)
    assert not kinds_of_warning(fit, witnesses(2e5, 3e5, **columns | {"temperature": 21}))
    assert not kinds_of_warning(fit, witnesses(2e5, 3e5, **columns | {"Powder lot": "P7"}))
    assert "unused numbers" in kinds_of_warning(fit, witnesses(2e5, 3e5, **columns | {"kt": 1.7}))
    cold = witnesses(2e5, 3e5, **columns | {"temperature": -40, "medium": "vacuum"})
    with pytest.raises(pf.InputError, match=r"temperature -40 \(qualified: 20\), medium 'vacuum'") as refusal:
        fit.accept(cold)
    (remedy,) = settings_in(str(refusal.value))
    assert fit.accept(pf.read_tests(cold, **{remedy.name: remedy.value}))["accepted"].all()


def test_lives_that_suggest_a_wrong_unit_are_not_accepted(fit):
    rows = fit.accept(witnesses(2e8, 3e8, 6e5, 8e5, build=["wrong", "wrong", "good", "good"]))
    assert rows["accepted"].tolist() == [False, True]


def test_witnesses_below_the_qualified_loads_cannot_pass_a_build(fit):
    low = 0.8 * fit.tests.frame["load"].min()
    on_the_line = 2e5 * (low / CENTRE) ** -7
    rows = pd.concat(
        [
            witnesses(on_the_line, on_the_line, load=low, build="alone"),
            witnesses(on_the_line, load=low, build="helped"),
            witnesses(2e5, 2e5, build="helped"),
        ]
    )
    assert fit.accept(rows)["accepted"].tolist() == [False, True]
    with pytest.raises(pf.InputError, match="Below the qualified loads"):
        fit.accept(load=low, specimens=3)


def test_requests_past_the_limits_are_refused(fit):
    with pytest.raises(pf.InputError, match="1 to 200"):
        fit.accept(load=CENTRE, specimens=10**10)
    with pytest.raises(pf.InputError, match="up to 5,000"):
        fit.accept(witnesses(*np.linspace(1e5, 3e5, 5001), build=np.arange(5001) // 3))


def test_a_witness_at_another_mean_stress_is_not_judged():
    frame = table("basquin", builds=True).drop(columns="stress_ratio").assign(mean_stress_mpa=240)
    new = witnesses(2e5, 2e5, build=["same", "lower"], mean_stress_mpa=[240, 100])
    verdicts = known("basquin", frame=frame, build_sd=0.3, draws=400).accept(new)
    assert verdicts["accepted"].tolist() == [True, False] and "mean stress of 240 MPa" in verdicts["reason"][1]


def test_a_good_build_with_weak_specimens_fails_at_the_stated_rate():
    priors = CURVES["basquin"] | {"build_sd": 0.3, "weak_share": 0.15, "weak_drop": np.log(10)}
    fit = as_fit(prepare(table("basquin", builds=True), weak="yes", scatter=(), priors=priors, **STRAIGHT))
    row, rng = fit.accept(load=CENTRE, specimens=3).iloc[0], np.random.default_rng(0)
    ln_n = rng.normal(0, 0.3, (200_000, 1)) + rng.normal(0, 0.4, (200_000, 3))
    lives = 2e5 * np.exp(ln_n) / np.where(rng.random(ln_n.shape) < 0.15, 10, 1)
    for loss, expected in ((1, 0.05), (3, row["catches_3"]), (10, row["catches_10"])):
        counted = np.minimum(lives / loss, row["stop_at"])
        fails = (counted.min(axis=1) < row["least_life"]) | (stats.gmean(counted, axis=1) < row["least_mean"])
        assert fails.mean() == pytest.approx(expected, abs=0.008 if loss == 1 else 0.02)


def test_too_few_witnesses_are_said_to_catch_little():
    with warns_of("low power", specimens=1):
        known("basquin", build_sd=0.9).accept(load=CENTRE, specimens=1)


@pytest.mark.parametrize("curve", ["random-limit", "bilinear"])
def test_other_curves_have_the_quantile_of_their_queries(curve):
    fit = known(curve, build_sd=0.03, draws=400)
    least = fit.accept(load=320, specimens=1)["least_life"][0]
    assert least == pytest.approx(float(fit.life(320, 0.95)["estimate"]), rel=0.04)


def test_defects_and_locations_have_the_quantile_of_their_queries(fitted):
    for spec, load in (("alsi10mg_el_haddad", 160), ("synthetic_17-4_locations", 867)):
        fit = fitted(spec)
        least = fit.accept(load=load, specimens=1)["least_life"][0]
        predicted = fit.life(load, 0.95, at=fit.model.as_tested({}))["predictive"]
        assert least == pytest.approx(float(predicted), rel=0.05)


@pytest.mark.end_to_end
def test_the_command_exits_with_1_and_compiles_nothing(fit, run, tmp_path):
    fit.save(path := tmp_path / "fit.nc")
    witnesses(2e5, 3e5, 1e4, 2e4, build=["=good", "=good", "$bad$", "$bad$"]).to_csv(tmp_path / "new.csv", index=False)
    code = "import sys; from probfat.__main__ import run\ntry: run()\nfinally: print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", code, "accept", path, tmp_path / "new.csv", "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and not {"pymc", "pytensor", "numba", "nutpie"} & set(done.stderr.split())
    assert [(row["build"], row["accepted"]) for row in json.loads(done.stdout)] == [("=good", True), ("$bad$", False)]
    good = run("accept", path, tmp_path / "new.csv", "--where", "build==good", "--plot", tmp_path / "new.png")
    assert good.exit_code == 0 and (tmp_path / "new.png").stat().st_size > 10_000
    assert "least mean" in run("accept", path, "--load", 300, "--specimens", 3).stdout
    for wrong in ((), (tmp_path / "new.csv", "--specimens", 3), ("--load", 300, "--specimens", 0)):
        assert run("accept", path, *wrong).exit_code == 2


def test_our_own_csv_with_a_signed_label_is_accepted(run, tmp_path):
    frame = table("basquin", builds=True).assign(condition="+45")
    known("basquin", frame=frame, build_sd=0.3, draws=400).save(path := tmp_path / "fit.nc")
    assert run("simulate", path, "--builds", 2, "--specimens", 3, "-o", tmp_path / "new.csv").exit_code == 0
    assert "'+45" in (tmp_path / "new.csv").read_text()
    result = run("accept", path, tmp_path / "new.csv", "--false-alarm", 0.01, "--format", "json")
    assert result.exit_code == 0 and [row["accepted"] for row in json.loads(result.stdout)] == [True, True]


def test_a_witness_file_is_opened_once_and_keeps_its_title(tmp_path, monkeypatch):
    frame = table("basquin", builds=True).rename(columns={LOAD: "S1"})
    options = {"column": {"stress_amplitude_mpa": "S1"}, "priors": CURVES["basquin"] | {"build_sd": 0.3}}
    fit, opened = as_fit(prepare(frame, **STRAIGHT, **options)), []
    monkeypatch.setattr(sources, "read_bytes", lambda path: opened.append(path) or path.read_bytes())
    text = witnesses(2e5, 3e5, build="a").rename(columns={LOAD: "S1"}).to_csv(index=False)
    (path := tmp_path / "new.csv").write_text(text)
    assert fit.accept(path)["accepted"].all() and opened == [path]
    path.write_text(f"All stresses are peak-to-peak\n{text}")
    with pytest.raises(pf.InputError, match="peak-to-peak"):
        fit.accept(path)


def test_a_reason_names_flags_in_every_format(fit, run, tmp_path):
    fit.save(path := tmp_path / "fit.nc")
    witnesses(2e8, 3e8, build="a").to_csv(tmp_path / "new.csv", index=False)
    for fmt in ("table", "json", "csv"):
        output = run("accept", path, tmp_path / "new.csv", "--format", fmt).stdout
        assert "probfat equivalent" in output and "`" not in output


def test_the_plot_shows_each_build_with_its_verdict(fit):
    ax = pf.plot.witnesses(fit, witnesses(2e5, 1e4, build=["a", "b"]), Figure().subplots())
    assert {"a: accepted", "b: not accepted"} <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_the_group_must_be_said(fitted):
    fit, tests = (
        fitted("alsi10mg_builds"),
        pd.DataFrame({"stress_range_mpa": [100], "cycles": [1.5e5], "runout": False}),
    )
    with pytest.raises(pf.InputError, match="Say which condition"):
        fit.accept(tests)
    assert [
        fit.accept(tests, at={"condition": condition})["accepted"][0] for condition in ("as_built", "machined")
    ] == [
        True,
        False,
    ]


@pytest.fixture(scope="module")
def lab_fit():
    """From a table in a laboratory's own words, in which temperature has no effect."""
    frame = table("basquin", builds=True).rename(columns={"build": "Print job"}).drop(columns="stress_ratio")
    frame["Test temp. (°C)"] = np.resize([20, 150, 150], len(frame))
    priors = CURVES["basquin"] | {"build_sd": 0.3, "test_temp_shift": 0.0}
    options = {"curve": "basquin", "distribution": "lognormal", "scatter": (), "priors": priors}
    return as_fit(prepare(frame, column={"build": "Print job"}, covariates=["Test temp."], **options), 400)


LAB_WITNESSES = witnesses(
    3e5, 3e5, 3e5, 3e4, **{"Print job": list("aaab"), "Test temp. (°C)": 20, "Oven": list("xyxy")}
)


def test_witnesses_are_read_as_the_fitted_table_was(lab_fit, run, tmp_path):
    assert lab_fit.accept(LAB_WITNESSES).set_index("build")["accepted"].to_dict() == {"a": True, "b": False}
    standard = LAB_WITNESSES.rename(columns={"Print job": "build"})
    assert lab_fit.accept(standard)["build"].tolist() == ["a", "b"]
    lab_fit.save(tmp_path / "fit.nc")
    LAB_WITNESSES.to_csv(tmp_path / "new.csv", index=False)
    command = ("accept", tmp_path / "fit.nc", tmp_path / "new.csv", "--format", "json")
    done = run(*command)
    assert done.exit_code == 1 and "Print job as build" in done.stderr and "Columns ignored: Oven\n" in done.stderr
    assert [row["build"] for row in json.loads(run(*command, "--column", "build=Oven").stdout)] == ["x", "y"]


def test_what_could_hide_a_weak_build_is_said(fit, lab_fit):
    with warns_of("one build", specimens=2):
        fit.accept(witnesses(2e5, 3e5))
    with warns_of("untested ratio"):
        lab_fit.accept(LAB_WITNESSES.assign(R=0.5))


@pytest.mark.parametrize("name", ["test_temp", "Test temp.", "Test temp. (°C)", "test_temp_c"])
def test_at_may_fill_in_the_table_but_not_contradict_it(lab_fit, name):
    assert len(lab_fit.accept(LAB_WITNESSES, at={name: "20"})) == 2
    assert len(lab_fit.accept(LAB_WITNESSES.drop(columns="Test temp. (°C)"), at={name: 150})) == 2
    with pytest.raises(pf.InputError, match=r"row 1: its test_temp is 20.*`where`"):
        lab_fit.accept(LAB_WITNESSES, at={name: 150})


def test_the_weakest_of_two_lives_beyond_all_simulations_is_named(fit):
    verdicts = fit.accept(witnesses(9e3, 2e3, *[1e6] * 60, build="a", specimen=[f"s{k}" for k in range(62)]))
    assert "weakest specimen, s1 " in verdicts["reason"][0]


def test_at_may_name_one_of_the_columns_that_make_a_group():
    plain = table("basquin", builds=True)
    frame = pd.concat([plain.assign(finish=finish, oven=oven) for finish in "pq" for oven in "xy"])
    options = {"curve": "basquin", "distribution": "lognormal", "scatter": (), "priors": CURVES["basquin"]}
    fit, new = as_fit(prepare(frame, by=("finish", "oven"), **options)), witnesses(2e5, finish="p", oven="x")
    assert fit.accept(new, at={"oven": "x"})["accepted"].tolist() == [True]
    with pytest.raises(pf.InputError, match="its oven is x, and not the y"):
        fit.accept(new, at={"oven": "y"})
