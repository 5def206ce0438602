"""Any column as an effect, a group or a covariate, and the screen of those that are left out."""

import json

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from probfat.fitting.adaptation import adapted
from probfat.fitting.causes import possible_causes
from probfat.fitting.prepare import prepare
from tests.known_curves import STRAIGHT, as_fit

COUNT = 48
ROW = np.arange(COUNT)
LOAD = np.resize([250.0, 300, 360, 430], COUNT)


def synthetic(shift=0.0, seed=0, **columns):
    """Slope 6, and ln-life scatter 0.3."""
    ln_n = 12 - 6 * np.log(LOAD / 300) + shift + 0.3 * np.random.default_rng(seed).standard_normal(COUNT)
    return pd.DataFrame({"stress_mpa": LOAD, "cycles": np.exp(ln_n).round(), "runout": False, **columns})


OVEN, SPEED = np.array(["A+", "A-", "B"])[ROW // 4 % 3], 20_000.0 + 10 * (ROW * 7 % 11)
SHIFT = np.array([0.0, 0.7, -0.5])[ROW // 4 % 3] - 1.0 * (SPEED - 20_000) / 100
TABLE = synthetic(SHIFT, oven=OVEN, **{"Speed [mm/s]": SPEED})


def adopted(table, **options):
    """The facts of the note on each column that a fit would take in."""
    return [note.facts for note in adapted(prepare(table, **options)).table.notices if note.kind == "column adopted"]


@pytest.fixture(scope="module")
def fit():
    return pf.fit(TABLE, covariates=["oven", "Speed [mm/s]"], scatter="constant", as_given=True, **STRAIGHT)


def test_covariates_agree_with_least_squares(fit):
    design = np.column_stack([OVEN == "A-", OVEN == "B", (SPEED - 20_000) / 100, np.log(LOAD), np.ones(COUNT)])
    *shifts, slope, _ = np.linalg.lstsq(design, np.log(TABLE["cycles"]), rcond=None)[0]
    factors = fit.covariates()
    assert factors["change"].tolist() == ["A- over A+", "B over A+", "20,100 over 20,000"]
    assert np.log(factors["life_factor"].values) == pytest.approx(shifts, abs=0.025)
    assert np.log(factors["strength_factor"].values) == pytest.approx(np.array(shifts) / -slope, abs=0.006)
    truth = np.exp([0.7, -0.5, -1.0])
    assert ((factors["life_lower"] < truth) & (truth < factors["life_upper"])).all()


def test_queries_list_what_was_tested_and_flag_the_rest(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = pf.read_fit(tmp_path / "fit.nc")
    every = again.life(300)
    assert every["oven"].values.tolist() == ["A+", "A-", "B"]
    assert every["speed_mm_s"].values.tolist() == [20_000, 20_050, 20_100]
    # At the ends, A+ saw this load only at the highest speed, B only at the lowest, and A- saw neither speed.
    assert every["extrapolated"].values.tolist() == [[True, False, False], [True, False, True], [False, False, True]]
    beyond = again.life(300, at={"oven": "A+", "Speed [mm/s]": [20_100, 20_101]})
    assert beyond["extrapolated"].values.tolist() == [False, True]
    with pytest.raises(pf.InputError, match=r"no oven 'C'.*A\+, A-, B"):
        again.life(300, at={"oven": "C"})
    with pytest.raises(pf.InputError, match="takes a number"):
        again.life(300, at={"speed_mm_s": "fast"})


@pytest.mark.end_to_end
def test_covariates_reach_every_command(fit, run, tmp_path):
    path, table = tmp_path / "fit.nc", tmp_path / "tests.csv"
    TABLE.to_csv(table, index=False)
    result = run("fit", table, "--covariate", "oven", "--as-given", "--chains", 2, "-o", path)
    assert "A- over A+" in result.stdout and "Columns ignored: Speed [mm/s]\n" in result.stdout
    assert "The model pools Speed [mm/s]" in result.stderr
    assert set(pd.read_csv(pd.io.common.StringIO(run("simulate", path).stdout))["oven"]) == set(OVEN)
    assert "differences by Speed [mm/s]" in run("check", path, "--no-sensitivity", "--format", "csv").stdout
    assert pf.compare({"both": fit, "one": pf.read_fit(path)}).verdict.startswith("both predicts")
    rows = json.loads(run("calibrate", path, "--campaigns", 1, "--load", 300, "--format", "json").stdout)
    assert [row["oven"] for row in rows[::2]] == ["A+", "A-", "B"] and rows[0]["converged"] == 1
    plan = ("--load", 300, "--at", "oven=B", "--candidate", "specimens=4", "--simulations", 2, "--workers", 1)
    assert "oven B" in run("plan", path, *plan).stdout
    page = pf.write_report(pf.read_fit(path), tmp_path / "report.html", sensitivity=False).read_text()
    assert "Residuals by Speed [mm/s]" in page and "factor on strength" in page


def test_a_third_effect_is_recovered_and_named():
    rng, lab, build = np.random.default_rng(3), ROW // 4, ROW % 12 // 2
    offsets = rng.normal(0, 0.8, 12)
    fit = pf.fit(synthetic(offsets[lab], Lab=lab, build=build), effects="build,Lab", **STRAIGHT)
    lab_sd = fit.summary().loc["lab_sd"]
    assert lab_sd["lower"] < offsets.std(ddof=1) < lab_sd["upper"] < 3 * lab_sd["lower"]
    assert fit.life(300)["population"].item() == "a future lab, a future build"
    best, worst = (fit.life(300, 0.5, at={"lab": pick(offsets)})["estimate"] for pick in (np.argmax, np.argmin))
    assert np.log(best / worst) == pytest.approx(np.ptp(offsets), abs=0.6)


def test_nested_and_confounded_columns_are_named():
    table = synthetic(build=ROW // 8, lot=ROW // 16, powder=[f"P{k // 8}" for k in ROW])
    fit = pf.fit(table, effects="build,lot,powder", draws=50, chains=2, retries=0)
    facts = [(note.kind, *note.facts.values()) for note in fit.notes]
    assert ("nested", "build", "lot") in facts and ("confounded", "build", "powder") in facts
    assert "build 3, lot 1" in fit.life(300, at={"build": 3}, allow_unconverged=True)["population"].item()


@pytest.mark.parametrize("name", ["chain", "group", "slope", "温度/室"])
def test_an_effect_may_have_any_header(name, tmp_path):
    as_fit(prepare(synthetic(**{name: ROW // 8}), effects=name), 4).save(tmp_path / "fit.nc")
    fit = pf.read_fit(tmp_path / "fit.nc")
    assert fit.life(300, at={name: [0, 1]})["estimate"].shape == (2,)


def test_by_repeats_for_each_combination_tested(run, tmp_path):
    table = synthetic(printer=np.where(ROW < 32, "P", "Q"), finish=np.where(ROW < 16, "raw", "milled"))
    as_fit(prepare(table, by=["printer", "finish"])).save(tmp_path / "fit.nc")

    def listed(*at):
        rows = json.loads(run("life", tmp_path / "fit.nc", "--load", 300, *at, "--format", "json").stdout)
        return [(row["printer"], row["finish"]) for row in rows]

    assert listed() == [("P", "raw"), ("P", "milled"), ("Q", "milled")]
    assert listed("--at", "finish=milled") == [("P", "milled"), ("Q", "milled")]
    fit = pf.read_fit(tmp_path / "fit.nc")
    assert fit.life(300)["finish"].values.tolist() == ["raw", "milled", "milled"]
    assert fit.life(300, at={"printer": "Q", "finish": "milled"})["allowable"] == fit.life(300)["allowable"][2]
    with pytest.raises(pf.InputError, match=r"combinations tested are: P \+ raw"):
        fit.life(300, at={"printer": "Q", "finish": "raw"})


@pytest.mark.parametrize("option", ["effects", "covariates"])
@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("blank", "blank"),
        ("same", "has one same only"),
        ("serial", "has its own serial"),
        ("cycles", "the outcome"),
        ("stress_mpa", "the load"),
        ("absent", "no column 'absent'"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(option, column, message):
    table = synthetic(blank=["a", "b", ""] * 16, same="a", serial=[f"S{k}" for k in ROW])
    with pytest.raises(pf.InputError, match=message):
        prepare(table, **{option: column})


def test_a_covariate_that_the_groups_already_hold_is_refused():
    with pytest.raises(pf.InputError, match="confounded"):
        prepare(synthetic(condition=OVEN, furnace=OVEN), covariates="furnace")


def test_a_condition_as_a_covariate_shares_one_curve():
    assert prepare(synthetic(condition=OVEN), covariates="condition").spec.by == "none"


def test_a_hidden_column_is_named_with_its_size_among_irrelevant_ones():
    rng, operator = np.random.default_rng(5), np.array(list("AB"))[ROW // 4 % 2]
    table = synthetic(np.log(3) * (operator == "A"), operator=operator, rig=rng.integers(3, size=COUNT))
    table = table.assign(runout=table["cycles"] > 8e5, cycles=table["cycles"].clip(upper=8e5), damp=rng.random(COUNT))
    (facts,) = adopted(table)
    assert (facts["column"], facts["high"], facts["low"]) == ("operator", "'A'", "'B'")
    assert facts["factor"] == pytest.approx(3, rel=0.25)
    assert adopted(table, covariates="operator") == adopted(table, column={"ignore": "operator"}) == []


def test_a_column_that_hides_in_the_builds_is_adopted():
    printer = np.where(ROW < 24, "P", "Q")
    (facts,) = adopted(synthetic(1.2 * (printer == "Q"), build=ROW // 12, printer=printer))
    assert facts["column"] == "printer"


def test_columns_that_record_the_test_are_no_causes():
    table = synthetic()
    life = table["cycles"]
    table = table.assign(
        **{"Fracture site": np.where(life > 1e5, "inside", "surface"), "Stunden": life / 3600 / (LOAD / 10)},
        **{"no.": ROW + 1, "rate_hz": 9000 / LOAD, "hold time": ROW % 3, "furnace": OVEN},
    )
    assert [column.name for column in possible_causes(prepare(table))] == ["hold time", "furnace"]


def test_a_weak_population_is_flagged_and_weibull_is_not_offered():
    fit = pf.fit(synthetic(-2.3 * (ROW % 7 == 3)), chains=2, **STRAIGHT)
    flagged = {finding.name: finding.sentence for finding in pf.check(fit, sensitivity=False).flagged}
    assert (
        flagged["weak subpopulation"].startswith("7 specimens of 48")
        and "does not cover" in flagged["weak subpopulation"]
    )
    assert not any("--distribution" in sentence for sentence in flagged.values())


@pytest.mark.parametrize(
    ("file", "names"),
    [("lab-files/hidden-operator.csv", ["operator"]), ("reference/alsi10mg_factors.csv", ["surface", "printer"])],
)
def test_real_tables_adopt_by_name(shared_data, file, names):
    assert [facts["column"] for facts in adopted(shared_data / file)] == names


@pytest.mark.parametrize("repeats", [1, 3])
def test_a_column_that_ranks_the_loads_of_each_ratio_is_no_cause(repeats):
    level, ratio = np.tile(np.repeat([1, 2, 3, 4, 5], repeats), 3), np.repeat([-1, 0.1, 0.5], 5 * repeats)
    rng, load = np.random.default_rng(0), (300 + 100 * ratio) * 0.9**level
    columns = {"level": level, "operator": rng.choice(["p", "q"], len(level))}
    columns |= {"step": np.array(list("vwxyz"))[level - 1]} if repeats > 1 else {}
    lives = {"cycles": 1e4 * 3.0**level * rng.lognormal(0, 1, len(level)), "runout": False}
    model = prepare(pd.DataFrame({"stress_max_mpa": load, "stress_ratio": ratio} | lives | columns))
    assert [column.name for column in possible_causes(model)] == ["operator"]
