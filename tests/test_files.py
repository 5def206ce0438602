"""Writing a file must never cost the old one."""

import h5py
import numpy as np
import pytest

import probfat as pf
from probfat._files import Output
from probfat.errors import InputError
from tests.conftest import ROOT


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "fit.nc").write_text("old")
    return path


def test_a_read_only_file_is_kept(old):
    old.chmod(0o444)
    with pytest.raises(InputError, match="read-only"), Output(old, "fit", overwrite=True).scratch() as scratch:
        scratch.write_text("new")
    assert old.read_text() == "old"


def test_a_link_and_the_permissions_outlast_the_new_content(old):
    old.chmod(0o600)
    (link := old.with_name("latest.nc")).symlink_to(old)
    with Output(link, "fit", overwrite=True).scratch() as scratch:
        scratch.write_text("new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_running_out_of_room_names_the_file_and_leaves_no_other(old):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(OSError, match=r"/fit\.nc"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, limits[1]))
            with Output(old, "fit", overwrite=True).buffer() as buffer, h5py.File(buffer, "w") as file:
                file["draws"] = np.ones(100_000)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.fixture
def history(tmp_path):
    (path := tmp_path / "history.csv").write_text("Stress (MPa)\n0\n100\n20\n80\n-10\n60\n0\n90\n5\n70\n")
    return path


WRITERS = {
    "lab.xlsx": ["design-curve", "{fit}", "-o"],
    "lab.csv": ["simulate", "{fit}", "-o"],
    "old.csv": ["fit", ROOT / "data/ti64.csv", "-o"],
    "fit.nc": ["rainflow", "{history}", "-o"],
    "photo.png": ["plot", "{fit}", "psn", "-o"],
    "index.html": ["report", "{fit}", "-o"],
    "matrix.csv": ["plan", "{fit}", "--load", 150, "--matrix"],
    "mine.json": ["screen", "--uts", 650, "--fatigue-limit", 300, "--kf", 2, "-o"],
    "part.html": ["part", "{fit}", "--load", 150, "--report"],
}


@pytest.mark.parametrize("name", WRITERS)
def test_no_command_replaces_a_users_file(run, fit_path, history, tmp_path, name):
    (theirs := tmp_path / name).write_text("the lab's only copy")
    files = {"fit": fit_path("alsi10mg_builds"), "history": history}
    result = run(*(str(word).format(**files) for word in WRITERS[name]), theirs)
    assert (result.exit_code, theirs.read_text()) == (2, "the lab's only copy")
    assert "--overwrite" in result.stderr


def test_only_unchanged_output_of_the_same_kind_is_replaced_unasked(run, fit_path, history, tmp_path):
    blocks = tmp_path / "blocks.csv"
    assert [run("rainflow", history, "--load", load, "-o", blocks).exit_code for load in (1, 2)] == [0, 0]
    assert run("simulate", fit_path("alsi10mg_builds"), "-o", blocks).exit_code == 2
    blocks.write_text(edited := blocks.read_text() + "300,0,1\n")
    assert (run("rainflow", history, "-o", blocks).exit_code, blocks.read_text()) == (2, edited)
    assert run("rainflow", history, "-o", blocks, "--overwrite").exit_code == 0
    assert blocks.read_text() != edited


def test_a_fit_replaces_a_fit_of_any_release_and_nothing_else(fitted, old, tmp_path):
    fit = fitted("alsi10mg_builds")
    with pytest.raises(InputError, match="overwrite=True"):
        fit.save(old)
    old.write_bytes((ROOT / "tests/fixtures/format_1/basquin.nc").read_bytes())
    fit.save(old)
    assert pf.read_fit(old).spec == fit.spec
