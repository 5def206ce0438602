"""`probfat part`, on a real fit."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.conftest import ROOT

DATA = ROOT / "data"
FIELD, HISTORY = ("--field", DATA / "plate_with_hole.csv"), ("--history", DATA / "synthetic_history.csv")


@pytest.fixture(scope="module")
def gauges(fit_path):
    return fit_path(DATA / "alsi10mg_defects.csv")


@pytest.mark.end_to_end
def test_from_the_tests_to_a_fleets_allowable(run, gauges, tmp_path):
    field = pd.read_csv(FIELD[1])
    field.assign(element=[f"<b>{name}" for name in field["element"]]).to_csv(tmp_path / "field.csv", index=False)
    files = ("--field", tmp_path / "field.csv", "--risk", tmp_path / "risk.csv", "--report", tmp_path / "part.html")
    result = run("part", gauges, *files, *HISTORY, "--fleet", 400, "--format", "json")
    (row,) = json.loads(result.stdout)
    steps = [step["step"] for step in row["ladder"] if step["step"] != "shear"]
    assert steps == ["specimen", "size", "history", "damage sum", "fleet"]
    assert row["ladder"][-1]["allowable"] == row["allowable"] < row["predictive"] < row["estimate"]
    assert row["allowable_repeats"] == approx(row["allowable"] / sum(band["cycles"] for band in row["loads"]))
    details = [notice for notice in row["notices"] if notice["level"] == "detail"]
    assert "usual damage sum" in [notice["kind"] for notice in details]
    assert not any(notice["text"] in result.stderr for notice in details)
    (spot,) = row["hot_spots"]  # the edge of the hole, across the load
    assert (spot["x"], spot["y"]) == approx((0, 10), abs=0.3) and spot["risk_share"] > 0.9
    assert pd.read_csv(tmp_path / "risk.csv")["risk_share"].sum() == approx(1)
    page = (tmp_path / "part.html").read_text()
    assert page.count("<img") == 4 and f"&lt;b&gt;{spot['element'][3:]}" in page and "<b>3" not in page


def test_a_machined_bore_in_an_as_built_plate_lies_between_the_two(fitted):
    fit, field = fitted(DATA / "alsi10mg_builds.csv"), pd.read_csv(FIELD[1])
    bore = field.assign(condition=np.where(np.hypot(field["x_mm"], field["y_mm"]) < 11, "machined", "as_built"))
    options = {"history": [0, 20, 5, 15], "stressed_size": 500, "fleet": 400}
    machined, as_built = fit.part(field, **options)["allowable"].values
    assert as_built < fit.part(bore, **options)["allowable"] < machined


def test_the_ladder_is_printed_and_an_input_is_never_replaced(run, gauges):
    text = run("part", gauges, *FIELD, "--load", 35).stdout
    assert "From specimen to part" in text and "Hot spots" in text
    assert run("part", gauges, *FIELD, "--load", 35, "--risk", FIELD[1]).exit_code == 2


def test_the_size_effect_is_fitted_and_life_takes_a_volume(fitted):
    fit = fitted(DATA / "alsi10mg_defects.csv")
    small, large = fit.life(200, at={"volume": [24, 1334]})["estimate"].values
    assert fit.spec.size_by == "volume" and 1.4 < small / large < 4
    assert fit.summary().loc["size_effect", "upper"] < 1.5


def test_spectrum_points_a_time_series_to_rainflow(run, gauges, tmp_path):
    refused = run("spectrum", gauges, HISTORY[1])
    assert refused.exit_code == 2 and "probfat rainflow" in refused.stderr
    run("rainflow", HISTORY[1], "--load", 5, "--unit", "MPa", "-o", blocks := tmp_path / "blocks.csv")
    refused = run("spectrum", gauges, blocks)
    assert "--walker-exponent" in refused.stderr and "Leave out" not in refused.stderr
    assert "damage sum of 0.15 to 1" in run("spectrum", gauges, blocks, "--walker-exponent", "0.4:0.6").stdout


def test_a_solvers_result_and_a_flight_give_a_fleets_allowable_in_one_command(run, fit_path, tmp_path):
    part = ("part", fit_path("alsi10mg_builds"), "--field", DATA / "bracket.frd", "--length-unit", "mm", "--skin")
    part += ("--set", "BORE", "--region", "BORE=machined", "--region", "rest=as_built", "--stressed-size", 300)
    part += ("--history", DATA / "bracket_flight.csv", "--fleet", 400, "--channel", "fx_kn")
    refused = run(*part)
    assert refused.exit_code == 2 and "--channel constant" in refused.stderr
    result = run(*part, "--channel", "fy_kn", "--risk", tmp_path / "risk.vtu", "--format", "json")
    (row,) = json.loads(result.stdout)
    assert 0 < row["allowable_repeats"] < row["estimate_repeats"] and (tmp_path / "risk.vtu").exists()
    assert "part size" in [notice["kind"] for notice in row["notices"]]


def test_a_part_that_falls_short_exits_with_1_and_its_page_can_be_checked(run, gauges, tmp_path):
    tested, page = tmp_path / "tested.csv", tmp_path / "part.html"
    part = ("part", gauges, "--load", 150, "--damage-sum", "0.15:1", "--format", "json")
    met = run(*part, "--cycles", 10)
    (row,) = json.loads(met.stdout)
    assert met.exit_code == 0 and row["verdict"] == "meets"
    tested.write_text(f"cycles,outcome,build\n{row['estimate']:.0f},runout,<i>x\n")
    short = run(*part, "--cycles", row["estimate"], "--experience", tested, "--report", page)
    (row,) = json.loads(short.stdout)
    assert short.exit_code == 1 and row["verdict"] == "falls short" and row["margin"] < 0
    assert row["allowable"] > row["allowable_without_experience"] and len(row["tests"]) == 3
    assert "`" not in json.dumps(row["doubts"])
    text = page.read_text()
    assert "<i>x" not in text and "NOT CONVERGED" not in text
    assert all(hashlib.sha256(Path(file).read_bytes()).hexdigest() in text for file in (gauges, tested))
