"""Design curves, the two lines for a solver, and their files."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

import probfat as pf
from probfat.notices.queries import unconverged_numbers
from probfat.prediction.lookup import MARGIN, Lookup, rounded_down
from probfat.prediction.solver_curve import solver_curve
from tests.known_curves import CENTRE, known
from tests.report.programs import ask_workbook, assert_agrees, questions, recalculated, workbook_errors

FORMULA = "=HYPERLINK(A1)"


def table_of(lives, loads):
    return Lookup(0.9, 0.95, loads, lives, (0, 0), (0, 0), 0.0)


def test_a_known_line_gives_its_closed_form():
    frame = known("basquin", draws=400).design_curve(0.99, cycles=(3e3, 1e7))
    assert frame["cycles"].tolist()[:4] == [3000, 5000, 10_000, 20_000] and frame["cycles"].iloc[-1] == 10**7
    exact = CENTRE * (2e5 * np.exp(0.4 * norm.ppf(0.01)) / frame["cycles"]) ** (1 / 7)
    assert (frame["allowable"] / exact).between(0.995, 1).all()
    solver = frame.attrs["curves"][0]["solver"]
    assert (solver["slope"], solver["second_slope"]) == (7, 7) and solver["life_given_away"] < 0.02


def test_rows_and_the_straight_lines_between_them_lie_under_the_allowable(builds):
    frame = builds.design_curve([0.9, 0.99])
    assert len(frame.groupby(["condition", "survival"])) == 4
    for (condition, survival), rows in frame.groupby(["condition", "survival"]):
        exact = builds.strength(rows["cycles"].tolist(), survival, at={"condition": condition})
        assert (rows["allowable"] / exact["allowable"].values).between(0.9, 1).all()
        lives = np.geomspace(rows["cycles"].min(), rows["cycles"].max(), 80)
        joined = np.exp(np.interp(np.log(lives), np.log(rows["cycles"]), np.log(rows["allowable"])))
        assert (
            joined / builds.strength(lives, survival, at={"condition": condition})["allowable"].values
        ).max() < 1.001
        assert rows["extrapolated"].tolist() == exact["extrapolated"].values.tolist()
        assert rows["allowable"].max() > {"machined": 210, "as_built": 160}[condition]  # the highest tested


def test_a_curve_for_an_assumed_stress_ratio_says_so(tmp_path):
    fit, asked = known("basquin", draws=400), {"at": {"stress_ratio": 0.1}, "walker_exponent": 0.5}
    rows = pd.read_csv(pf.write_design_curve(fit, tmp_path / "a.csv", **asked))
    assert (rows["stress_ratio"] == 0.1).all() and rows["extrapolated"].all() and "Walker" in rows["caveats"][0]


@pytest.mark.parametrize(("value", "rounded"), [(19.999, 19.99), (20.0, 20), (299.9, 299), (0.0012349, 0.001234)])
def test_rounding_goes_down(value, rounded):
    assert rounded_down(value) == rounded


def test_two_lines_are_found_again_and_an_arc_loses_what_geometry_says():
    lives = np.geomspace(1e4, 1e8, 401)
    solver = solver_curve(table_of(lives, 100 * (lives / 1e6) ** np.where(lives < 1e6, -1 / 5, -1 / 9)), 1e4, 1e8)
    assert (solver.slope, solver.second_slope, solver.knee_strength) == pytest.approx((5, 9, 100), rel=0.02)
    # Under a parabola, the best two lines are the chords of its halves, whose sag is c (width / 2)^2 / 4.
    x = np.linspace(0.5, -0.5, 401)
    solver = solver_curve(table_of(1e6 * np.exp(-6 * x - 4 * x**2), 100 * np.exp(x)), 1, 1e9)
    assert solver.life_given_away == pytest.approx(1 - MARGIN * np.exp(-4 * 0.5**2 / 4), abs=0.015)


UNCERTAIN = {"life": (1e5, 4e5), "slope": (4.0, 12.0), "scatter": (0.2, 0.8)}
CURVES = {
    "basquin": UNCERTAIN,
    "stromeyer": UNCERTAIN | {"fatigue_limit": (100.0, 200.0)},
    "bilinear": {"slope": (4.0, 9.0), "knee_cycles": (2e5, 5e6), "slope_ratio": (2.0, 20.0)},
    "coffin-manson": {"plastic_ratio": (0.05, 0.5), "scatter": (0.03, 0.1)},
}


@pytest.mark.parametrize("name", [*CURVES, "alsi10mg_builds"])
def test_the_two_lines_stay_under_the_allowable_from_one_cycle_to_any_life(fitted, name):
    fit = known(name, draws=400, **CURVES[name]) if name in CURVES else fitted(name)
    lives = np.geomspace(1, 1e15, 91)
    for curve in fit.design_curve(0.99, cycles=(1e5, 1e6)).attrs["curves"]:
        at = {"condition": curve["condition"]} if "condition" in curve else None
        loads = fit.strength(lives, 0.99, at=at)["allowable"].values
        lines = curve["solver"]
        slope = np.where(loads > lines["knee_strength"], lines["slope"], lines["second_slope"])
        share = lines["knee_cycles"] * (lines["knee_strength"] / loads) ** slope / lives
        assert 0.8 < share.max() <= 1


@pytest.fixture(scope="module")
def hostile(relabelled):
    return relabelled("alsi10mg_builds", {"condition": {"machined": FORMULA, "as_built": r"$\frac$ é"}})


def text_of(path):
    if path.suffix == ".xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f" and "HYPERLINK" in cell.value]
        return " ".join(str(cell.value) for cell in cells)
    if path.suffix == ".pdf":
        if not shutil.which("pdftotext"):
            pytest.skip("no pdftotext on PATH")
        return " ".join(subprocess.check_output(["pdftotext", "-raw", path, "-"], encoding="utf-8").split())
    if path.suffix == ".csv":
        assert pd.read_csv(path)["condition"][0] == f"'{FORMULA}"
    return path.read_text("utf-8")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".pdf", ".xlsx"])
def test_each_file_says_what_it_is_and_keeps_labels_as_text(hostile, tmp_path, suffix):
    text = text_of(pf.write_design_curve(hostile, tmp_path / f"curve{suffix}", at={"condition": FORMULA}))
    ratio = {".csv": ",0.1,", ".json": '"stress_ratio": 0.1'}.get(suffix, "R = 0.1")
    said = [FORMULA, "stress range (MPa)", ratio, "a future build", "140", "210", "notch"]
    assert [words for words in [*said, "tests.csv", hostile.tests.sha256, pf.__version__] if words not in text] == []


def test_the_workbooks_formulas_get_the_answers_of_the_queries(hostile, tmp_path):
    path = pf.write_design_curve(hostile, tmp_path / "curve.xlsx", [0.9, 0.99])
    assert_agrees(*workbook_errors(path, questions(hostile, 100, [0.9, 0.99], [0.95]), [0.9, 0.99]))
    typed = [(0, "load", value) for value in (1000, 10, -1, "much", None)] + [(0, "life", 2e7), (0, "life", 1e7)]
    *refused, last = ask_workbook(path, typed)
    assert [answer for answer, _ in refused] == ["no answer"] * 6 and "covers" in refused[0][1]
    assert last[0] > 0 and last[1].startswith("EXTRAPOLATED")


def test_the_workbook_holds_the_values_that_its_formulas_give(hostile, tmp_path):
    path = pf.write_design_curve(hostile, tmp_path / "curve.xlsx", [0.9, 0.99])
    book, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)["Calculator"]
    places = [cell.coordinate for row in book["Calculator"].iter_rows() for cell in row if cell.data_type == "f"]
    worked_out = recalculated(book)["Calculator"]  # openpyxl saves it without the stored values
    assert len(places) == 33
    assert [stored[place].value for place in places] == pytest.approx([worked_out[place].value for place in places])


@pytest.mark.slow
def test_the_workbook_opens_with_its_chart_its_tests_and_no_error(hostile, tmp_path):
    book = openpyxl.load_workbook(pf.write_design_curve(hostile, tmp_path / "curve.xlsx"))
    assert len(book["Design curve"]._charts[0].series) == 6 and book["Tests"].max_row == 33
    cells = [cell for sheet in recalculated(book) for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "e"]


def test_an_unconverged_fit_is_handed_over_only_when_asked_and_then_says_so(unconverged, tmp_path):
    with pytest.raises(pf.ConvergenceError):
        pf.write_design_curve(unconverged, tmp_path / "a.csv")
    path = pf.write_design_curve(unconverged, tmp_path / "a.csv", at={"condition": "machined"}, allow_unconverged=True)
    assert pd.read_csv(path)["caveats"].str.startswith(unconverged_numbers()).all()


@pytest.mark.parametrize(
    ("spec", "flags", "remedy"),
    [
        ("alsi10mg_builds", ("-o", "curve.docx"), ".xlsx"),
        ("alsi10mg_builds", ("--cycles", "1e6"), "--cycles 10000:10000000"),
        ("alsi10mg_builds", ("--cycles", "1e7:1e4"), "--cycles 10000:10000000"),
        ("alsi10mg_builds", ("--cycles", "a:b"), "LOW:HIGH"),
        ("alsi10mg_builds", ("--survival", 99), "0.99 for 99%"),
        ("synthetic_17-4_locations", (), "two loads"),
    ],
)
def test_a_curve_that_cannot_be_made_is_refused(run, fit_path, spec, flags, remedy):
    result = run("design-curve", fit_path(spec), *flags)
    assert result.exit_code == 2 and remedy in result.stderr
