"""The sampler on another nutpie, with a damaged cache, and when it breaks down."""

import os
import subprocess
import sys

import numpy as np
import nutpie
import pytest
from nutpie import compile_pymc

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference import native, nuts
from probfat.inference.compiling import target_for
from tests.campaigns import synthetic_builds
from tests.conftest import ROOT

TABLE = synthetic_builds(1, stop=6e5)
BRIEF = {"effects": "none", "draws": 50, "chains": 2, "retries": 0}


@pytest.mark.end_to_end
def test_the_installed_nutpie_calls_the_tape_directly():
    assert native.obstacle() is None
    assert isinstance(target_for(prepare(TABLE), None, None, False).compiled, compile_pymc.CompiledPyMCModel)


@pytest.mark.parametrize(
    ("name", "other", "reason"),
    [
        ("_make_c_logp_func", lambda *_: (None, "another signature"), "other arguments"),
        ("CompiledPyMCModel", nutpie.compiled_pyfunc.PyFuncModel, "TypeError"),
    ],
)
def test_a_changed_nutpie_is_noticed(monkeypatch, name, other, reason):
    monkeypatch.setattr(compile_pymc, name, other)
    assert reason in native.obstacle.__wrapped__()


@pytest.mark.end_to_end
def test_the_slow_path_says_so_and_gives_the_same_draws(monkeypatch):
    model = prepare(TABLE, **BRIEF)
    direct = nuts.sample(model)
    monkeypatch.setattr(native, "obstacle", lambda: "it has changed")
    with pytest.warns(pf.ProbfatWarning, match="twice as long.*it has changed"):
        np.testing.assert_equal(nuts.sample(model).values, direct.values)


def test_only_a_failure_to_start_is_blamed_on_the_priors(monkeypatch):
    model = prepare(TABLE, **BRIEF)
    monkeypatch.setattr(model, "total_log_likelihood", lambda values, _: np.log(-values["slope"]).sum())
    with pytest.raises(pf.ConvergenceError, match="priors may rule out"):
        nuts.sample(model)

    def no_threads(*_, **__):
        raise RuntimeError("Could not start thread pool")

    monkeypatch.setattr(nutpie, "sample", no_threads)
    with pytest.raises(pf.ConvergenceError, match="Could not start thread pool") as raised:
        nuts.sample(model)
    assert "prior" not in str(raised.value)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores cannot be withheld")
def test_cores_that_are_withheld_are_not_counted():
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, [min(allowed)])
        assert nuts.usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_and_an_intact_one_is_not(tmp_path):
    def files_after_use():
        code = "from probfat.inference import native; assert native.obstacle() is None"  # runs each compiled function
        subprocess.run(
            [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, cwd=ROOT, check=True
        )
        return {file: file.stat().st_mtime_ns for file in sorted(tmp_path.rglob("*.nb[ic]"))}

    files = list(files_after_use())
    for index, file in enumerate(files):
        data = file.read_bytes()
        file.write_bytes([b"", data[:100], data[:-900] + bytes(400) + data[-500:]][index % 3])
    mended = files_after_use()
    assert list(mended) == files and len(files) == 6
    assert files_after_use() == mended
