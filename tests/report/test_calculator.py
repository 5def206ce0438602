"""The report's calculator, in a real browser."""

import json

import pandas as pd
import pytest

from probfat.fitting.prepare import prepare
from probfat.report.page import calculator, render
from tests.conftest import ROOT
from tests.known_curves import as_fit, known
from tests.report.programs import ask_page, assert_agrees, page_errors, questions


def page_of(fit, folder, at=None):
    """The calculator alone, which spares the figures and the checks."""
    content = calculator.content(fit, [0.9, 0.99], 0.95, at)
    (folder / "page.html").write_text(render("calculator.html", calculator=content), "utf-8")
    return folder / "page.html", content["data"]


@pytest.mark.parametrize(
    ("spec", "count"),
    [
        ("alsi10mg_builds", 140),
        ("alsi10mg_bilinear", 40),
        pytest.param("alsi10mg_el_haddad", 20, marks=pytest.mark.slow),
    ],
)
def test_random_questions_get_the_answers_of_the_queries(fitted, tmp_path, spec, count):
    fit = fitted(spec)
    page, data = page_of(fit, tmp_path)
    assert len(json.dumps(data)) < 300_000
    assert_agrees(*page_errors(page, questions(fit, count, data["survivals"], data["confidences"], (1.2, 1.5))))


def test_it_says_what_it_cannot_answer_and_reads_numbers_as_people_type_them(tmp_path):
    refused = [("load", text) for text in ("501", "1", "0", "-300", "300 MPa", "1e999", "3,0,0", "0x12C")]
    refused += [("life", "1e9"), ("life", "2"), ("life", "500.000")]
    same = [("life", text) for text in ("2e5", "200,000", "200 000", " 200000 ", "200000,0")]
    page = page_of(known("basquin", draws=400), tmp_path)[0]
    *answers, high = ask_page(page, [[0, 0.9, 0.95, *typed] for typed in [*refused, *same, ("load", "500")]])
    assert all(
        answer["headline"].startswith("No answer") and not answer["ringed"] for answer in answers[: len(refused)]
    )
    assert "above" in answers[0]["headline"] and "No life can be signed" in answers[0]["meaning"]
    assert "below" in answers[1]["headline"] and "500 or 500000" in answers[len(refused) - 1]["headline"]
    # The median life at 292.5 MPa is 2e5, with a slope of 7 and a scatter of 0.4: 292.5 exp(-1.2816 x 0.4 / 7) = 271.8
    assert {answer["headline"] for answer in answers[len(refused) :]} == {
        "Allowable load: stress amplitude 271 MPa (a range of 542 MPa) for 200,000 cycles"
    }
    assert high["flags"].startswith("Extrapolated")


def test_a_requested_population_is_offered_beside_the_usual_ones(builds, tmp_path):
    names = [
        condition["name"]
        for condition in page_of(builds, tmp_path, {"condition": "as_built", "build": "243"})[1]["conditions"]
    ]
    assert names == ["machined", "as_built", "as_built, as requested: build 243"]


def test_the_points_fill_the_tested_range_at_another_stress_ratio():
    fit = known("basquin", draws=200).assuming(walker_exponent=0.5)
    asked = calculator.content(fit, [0.9], 0.95, {"stress_ratio": 0.1})["data"]["conditions"][-1]
    loads = [load for _, load, _ in asked["tests"]]
    # By Smith, Watson and Topper, an amplitude at R = -1 is worth sqrt((1 - R) / 2) of itself at R.
    assert [min(loads), max(loads)] == asked["loadRange"] == pytest.approx([220 * 0.45**0.5, 400 * 0.45**0.5])


def test_a_failure_by_a_mode_that_is_left_out_is_drawn_as_stopped():
    path = ROOT / "data/synthetic_origins.csv"
    fit = as_fit(prepare(path, modes="origin", curve="basquin", effects=[]), 100).assuming(without="pore")
    (condition,) = calculator.content(fit, [0.9], 0.95, None)["data"]["conditions"]
    assert [failed for _, _, failed in condition["tests"]] == (pd.read_csv(path)["origin"] == "surface").tolist()


def test_a_fit_at_one_load_has_no_calculator_and_says_why(fitted):
    content = calculator.content(fitted("synthetic_17-4_locations"), [0.9], 0.95, None)
    assert content["data"] is None and "one load" in content["why_not"]
