"""fit, life, strength, survival, summary and examples, as a user runs them."""

import json
import subprocess
import sys

import h5py
import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.end_to_end
BUILDS = ROOT / "data" / "alsi10mg_builds.csv"
KEYS = {"estimate", "allowable", "allowable_mcse", "predictive", "extrapolated"}


@pytest.fixture
def saved(fit_path):
    return fit_path("alsi10mg_builds")


def test_a_plain_fit_says_it_all_in_one_screen(run):
    result = run("fit", BUILDS)
    assert result.exit_code == 0
    for part in (
        "32 specimens, 7 run-outs",
        "line-or-knee curve by",
        "a knee for",
        "Converged",
        "build ",
        "allowable 99/95",
    ):
        assert part in result.stdout
    assert len(result.stdout.splitlines()) <= 24
    assert "Note: 3 builds cannot show" in result.stderr and "Warning" not in result.stderr


def test_fit_as_json(run, tmp_path):
    document = json.loads(
        run("fit", BUILDS, "--format", "json", "--prior", "slope=3:12", "-o", tmp_path / "a.nc").stdout
    )
    assert document["converged"] is True
    row = next(row for row in document["parameters"] if row["name"] == "build_sd")
    assert 0 < row["lower"] < row["median"] < row["upper"]
    priors = {
        row["name"]: row for row in json.loads(run("summary", tmp_path / "a.nc", "--priors", "--format", "json").stdout)
    }
    assert [priors["slope[machined]"][end] for end in ("low", "high")] == pytest.approx([3, 12])


def test_in718_converges_with_defaults(fitted):
    fit = fitted("in718_stress")
    assert fit.converged
    assert fit.life(700)["allowable"].sizes == {"condition": 6}


def test_an_unconverged_fit_is_saved_and_gives_no_allowable(run, tmp_path):
    result = run("fit", BUILDS, "--draws", 10, "--retries", 0, "-o", tmp_path / "a.nc")
    assert result.exit_code == 3
    assert "NOT CONVERGED" in result.stdout
    assert "allowable" not in result.stdout
    assert run("life", tmp_path / "a.nc", "--load", 100).exit_code == 3
    assert run("life", tmp_path / "a.nc", "--load", 100, "--allow-unconverged").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "inputs", "count"),
    [
        (["life", "--load", 100, "--load", 150, "--survival", 0.9, "--survival", 0.99], {"load", "survival"}, 8),
        (["strength", "--cycles", "1e6", "--at", "condition=as_built"], {"cycles", "survival"}, 1),
        (["survival", "--load", 100, "--cycles", 1e5, "--at", "build=242", "--at", "build=243"], {"load", "build"}, 4),
    ],
)
def test_queries_give_rows_in_every_format(run, saved, arguments, inputs, count):
    rows = json.loads(run(*arguments, saved, "--format", "json").stdout)
    assert len(rows) == count
    assert all(
        KEYS | inputs | {"condition", "confidence"} <= set(row) and row["allowable"] < row["estimate"] for row in rows
    )
    assert len(run(*arguments, saved, "--format", "csv").stdout.splitlines()) == count + 1
    assert "allowable at 95% confidence" in run(*arguments, saved).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--load", 100, "--at", "condition=polished"], "Choose from: machined, as_built"),
        (["--load", 100, "--at", "defect_size=100"], "no such term"),
        (["--load", 100, "--at", "stress_ratio=-1"], "tested at stress ratio 0.1 only"),
        (["--load", 100, "--survival", 99], "0.99 for 99%"),
        (["--load", 100, "--confidence", 0.05], "confidence must be between"),
        (["--load", "nan"], "load must be above zero"),
        ([], "with --load"),
    ],
)
def test_bad_queries(run, saved, arguments, message):
    result = run("life", saved, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_bad_input_names_the_cell_and_writes_nothing(run, tmp_path):
    table = tmp_path / "lab.csv"
    table.write_text("stress_max_mpa,cycles,runout\n300,1000,false\n280,-5,false\n")
    result = run("fit", table, "-o", tmp_path / "a.nc")
    assert result.exit_code == 2
    assert all(part in result.stderr for part in ("lab.csv", "row 3", "cycles"))
    assert run("fit", table, "-o", table).exit_code == 2
    assert list(tmp_path.iterdir()) == [table]


def test_damaged_and_newer_fits_are_refused(run, saved, tmp_path):
    whole, path = saved.read_bytes(), tmp_path / "a.nc"
    with h5py.File(saved) as file:
        inside_draws = file["posterior/slope"].id.get_chunk_info(0).byte_offset + 100
        header = h5py.h5o.get_info(file["sample_stats/diverging"].id).addr
    for damaged in (
        b"",
        b"load,cycles\n",
        whole[: len(whole) // 2],
        whole[:inside_draws] + bytes(8) + whole[inside_draws + 8 :],
        whole[:header] + bytes(8) + whole[header + 8 :],
    ):
        path.write_bytes(damaged)
        result = run("life", path, "--load", 100)
        assert result.exit_code == 2
        assert "a.nc is damaged" in result.stderr
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["probfat_format"] += 1
    assert "Upgrade probfat" in run("life", path, "--load", 100).stderr


def test_examples_are_copied_but_never_over_a_users_file(run, tmp_path):
    assert run("examples", "--to", tmp_path).exit_code == 0
    copy = tmp_path / "data" / "alsi10mg_builds.csv"
    assert copy.read_bytes() == BUILDS.read_bytes()
    copy.write_text("edited")
    assert run("examples", "--to", tmp_path).exit_code == 2
    assert copy.read_text() == "edited"


def test_help_loads_no_numerical_library():
    code = "import sys; from probfat.cli import main; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
