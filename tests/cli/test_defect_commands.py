"""The extremes and defect-limit commands, and the queries about sizes."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VALLEYS = ROOT / "data/hastelloy_x_valleys.csv"


def document(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.end_to_end
def test_extremes_fits_saves_and_reopens(run, tmp_path):
    found = document(run("extremes", VALLEYS, "-o", tmp_path / "fit.nc", "--format", "json"))
    assert found["converged"]
    assert {"gumbel_mode", "gumbel_scale"} <= {row["name"] for row in found["parameters"]}
    classical = [value for row in found["classical"] for value in (row["mode"], row["scale"])]
    assert classical == pytest.approx([33.883, 17.815, 34.73, 13.35], abs=0.005)
    assert all(0 < row["lower"] < row["estimate"] < row["upper"] for row in found["return_levels"])
    assert document(run("extremes", tmp_path / "fit.nc", "--format", "json")) == found


def test_extremes_prints_both_kinds_of_fit(run, fit_path):
    text = run("extremes", fit_path("hastelloy_x_extremes")).stdout
    assert all(words in text for words in ("9 values of valley_depth (um)", "least squares", "Size in um"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("depth\n3\n4\n", [], "has no defect_size or valley_depth"),
        ("defect_size_um,valley_depth_um\n3,4\n5,6\n", [], "--size defect_size or --size valley_depth"),
        ("defect_size_um\n30\n30\n", [], "two different sizes"),
        ("defect_size_um\n30\n-4\n", [], "row 3"),
        ("defect_size_um\n30\n0\n", [], "row 3"),
        ("defect_size_um,volume_mm3\n30,1\n40,\n", [], "row 3"),
        ("defect_size_um\n30\n40\n", ["--probability", 99], "0.99 for 99%"),
        ("defect_size_um\n30\n40\n", ["--confidence", 95], "0.99 for 99%"),
        ("defect_size_um\n30\n40\n", ["--effects", "build"], "no column 'build'"),
    ],
)
def test_extremes_refuses_bad_input_before_sampling(run, tmp_path, text, options, message):
    (tmp_path / "sizes.csv").write_text(text)
    result = run("extremes", tmp_path / "sizes.csv", *options)
    assert result.exit_code == 2 and message in result.stderr and "Sampling" not in result.stderr


def test_commands_refuse_the_wrong_kind_of_fit(run, fit_path):
    sizes = fit_path("hastelloy_x_extremes")
    for arguments, message in (
        (["extremes", fit_path("alsi10mg_el_haddad")], "Give a table to fit"),
        (["extremes", sizes, "--at", "length=50"], "must give the length tested"),
        (["life", sizes, "--load", 100], "extremes"),
        (["defect-limit", fit_path("alsi10mg_builds"), "--load", 100, "--cycles", 1e5], "--curve el-haddad"),
    ):
        result = run(*arguments)
        assert result.exit_code == 2 and message in result.stderr


def test_allowable_defect_has_the_allowable_life_asked_for(run, fit_path):
    common = [fit_path("alsi10mg_el_haddad"), "--load", 180, "--survival", 0.99, "--format", "json"]
    common += ["--at", "build=tested"]
    (limit,) = document(run("defect-limit", *common, "--cycles", 1e5))
    for key in ("estimate", "allowable", "predictive"):
        (life,) = document(run("life", *common, "--at", f"defect_size={limit[key]}"))
        assert life[key] == pytest.approx(1e5, rel=1e-3)


def test_a_larger_part_is_worse_and_an_inspected_one_better(run, fit_path):
    def life(*at):
        arguments = [word for pair in at for word in ("--at", pair)]
        result = run("life", fit_path("alsi10mg_el_haddad"), "--load", 180, "--format", "json", *arguments)
        return document(result)[0]

    rows = [
        life("volume=50000"),
        life(),
        life("reject_above=100", "detection=0.9"),
        life("reject_above=100", "detection=1"),
    ]
    assert [row["allowable"] for row in rows] == sorted({row["allowable"] for row in rows})
    assert [row["volume"] for row in rows] == [50000, 1334, 1334, 1334]
    assert [row["extrapolated"] for row in rows] == [True, False, False, False]
