"""Calibration, plans and batches against closed forms, and the same results on every executor.

With a known scatter and a wide prior on life, the posterior of the mean of ln life is normal. One small model
serves nearly every test, because each process that fits must compile it.
"""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.studies.calibration import median_and_error, share_and_error, summarise_campaigns
from probfat.studies.running import finished
from probfat.studies.synthetic import campaign_rng, simulator
from tests.notices import warns_of

TRUTH = pf.Spec(distribution="lognormal", priors={"life": 2e5, "scatter": 0.5})
DESIGN = {"test_load": 300, "specimens": 12}
FLAGS = ("--test-load", 300, "--specimens", 12)
Z90, Z95 = stats.norm.ppf([0.9, 0.95])


def saved(path):
    entries = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    return {entry["task"]: entry["result"] for entry in entries}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.jsonl"
    return pf.calibrate(TRUTH, campaigns=4, workers=1, save=path, **DESIGN), path


@pytest.fixture
def truth(tmp_path):
    path = tmp_path / "truth.toml"
    path.write_text('distribution = "lognormal"\n[priors]\nlife = 2e5\nscatter = 0.5\n')
    return path


def test_each_campaign_gets_the_allowable_of_its_own_table(tmp_path):
    options = {"priors": {"scatter": 0.5}, "survival": 0.9, "workers": 1, "save": tmp_path / "s.jsonl"}
    row = pf.calibrate(TRUTH, campaigns=12, **DESIGN, **options).iloc[0]
    tables = [simulator(TRUTH, **DESIGN).draw(campaign_rng(1870, index))[0].frame for index in range(12)]
    ln_lives = np.log([table["cycles"] for table in tables])
    exact = np.exp(ln_lives.mean(axis=1) - 0.5 * (Z90 + Z95 / np.sqrt(12)))
    pooled = np.exp(ln_lives.mean(axis=1) - 2.210 * ln_lives.std(axis=1, ddof=1))  # the tabled B-basis factor
    allowables, true = [result["allowable"][0] for result in saved(options["save"]).values()], 2e5 * np.exp(-0.5 * Z90)
    assert allowables == pytest.approx(exact, rel=0.03)
    assert row["true_life"] == pytest.approx(true)
    assert row["coverage"] == np.mean(np.array(allowables) <= true)
    assert row["ratio"] == pytest.approx(np.median(exact) / true, rel=0.02)
    assert row["pooled_ratio"] == pytest.approx(np.median(pooled) / true, rel=1e-3)


def test_the_fits_do_not_know_the_truth(study):
    for result in saved(study[1]).values():
        assert result["allowable"][0] < 0.85 * result["estimate"][0]
        assert result["allowable"][0] == pytest.approx(result["pooled"][0], rel=0.1)


def test_a_false_prior_is_found_out():
    row = pf.calibrate(TRUTH, campaigns=6, survival=0.99, priors={"scatter": 0.1}, workers=1, **DESIGN).iloc[0]
    assert (row["coverage"], row["ratio"] > 2) == (0, True)


def test_a_fit_that_did_not_converge_gives_no_allowable():
    with warns_of("campaigns left out", unconverged=2, campaigns=2):
        row = pf.calibrate(TRUTH, campaigns=2, draws=50, retries=0, workers=1, **DESIGN).iloc[0]
    assert row["converged"] == 0
    assert np.isnan(row["coverage"])
    assert row["pooled_ratio"] > 0


def test_counts_leave_out_only_what_is_missing():
    def campaign(converged, allowable, pooled, true=10):
        return {"converged": converged, "allowable": [allowable], "pooled": [pooled], "true": [true], "runouts": 0}

    results = [campaign(True, 5, 20), campaign(True, 11, None), campaign(False, 1, 1), campaign(True, "inf", 1, "inf")]
    row = summarise_campaigns([{}], results, 0.95).iloc[0]
    assert row[["coverage", "ratio", "pooled_coverage", "converged"]].tolist() == pytest.approx([2 / 3, 1, 2 / 3, 0.75])


def test_monte_carlo_errors_match_the_spread_of_repeats():
    repeats = np.random.default_rng(0).lognormal(size=(2000, 300))
    for estimates in (
        [share_and_error(repeat < 5) for repeat in repeats],
        [median_and_error(repeat) for repeat in repeats],
    ):
        value, error = np.transpose(estimates)
        assert error.mean() == pytest.approx(value.std(), rel=0.08)


def test_a_study_resumes_after_a_torn_line_and_grows(study, tmp_path):
    table, path = study
    lines, copy = path.read_text().splitlines(), tmp_path / "copy.jsonl"
    copy.write_text("\n".join([*lines[:3], lines[3][:40]]))
    pd.testing.assert_frame_equal(pf.calibrate(TRUTH, campaigns=4, workers=1, save=copy, **DESIGN), table)
    assert copy.read_text().splitlines() == [*lines[:3], lines[3][:40], *lines[3:]]
    before = copy.read_text()
    assert pf.calibrate(TRUTH, campaigns=5, workers=1, save=copy, **DESIGN)["campaigns"][0] == 5
    assert copy.read_text().removeprefix(before).count("\n") == 1


def test_a_line_that_was_changed_is_run_again(study, tmp_path):
    table, path = study
    lines, copy = path.read_text().splitlines(), tmp_path / "copy.jsonl"
    entry = json.loads(lines[1])
    entry["result"]["allowable"][0] *= 100
    copy.write_text("\n".join([lines[0], json.dumps(entry), *lines[2:], ""]))
    pd.testing.assert_frame_equal(pf.calibrate(TRUTH, campaigns=4, workers=1, save=copy, **DESIGN), table)
    assert copy.read_text().splitlines()[-1] == lines[1]


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 1},
        {"specimens": 11},
        {"true": {"scatter": 0.6}},
        {"priors": {"scatter": [0.1, 1]}},
        {"distribution": "weibull"},
        {"confidence": 0.9},
        {"survival": 0.9},
        {"runout_at": 1e6},
        {"draws": 2000},
    ],
)
def test_a_file_from_other_settings_is_refused_and_left_alone(study, other):
    before = study[1].read_bytes()
    with pytest.raises(pf.InputError, match="other settings"):
        pf.calibrate(TRUTH, campaigns=4, workers=1, save=study[1], **DESIGN | other)
    assert study[1].read_bytes() == before


def test_the_command_reads_a_saved_study(run, study, truth):
    result = run("calibrate", truth, *FLAGS, "--campaigns", 4, "-o", study[1], "--format", "json")
    assert pd.DataFrame(json.loads(result.stdout)).drop(columns="notices").equals(study[0])
    assert "already holds 4 of 4" in result.stderr
    assert (
        "4 synthetic campaigns of 12 specimens"
        in run("calibrate", truth, *FLAGS, "--campaigns", 4, "-o", study[1]).stdout
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--campaigns", 0), "whole number"),
        (("--workers", 0), "whole number"),
        (("--workers", 2, "--scheduler", "unused"), "Keep one"),
        (("--load", 200), "one load"),
        (("--curve", "basquin"), "at least 2 load levels"),
        (("--runout-at", 10), "no failures"),
        (("--survival", 90), "fraction"),
    ],
)
def test_a_hopeless_study_is_refused_before_it_starts(run, truth, tmp_path, flags, message):
    result = run("calibrate", truth, *FLAGS, *flags, "-o", tmp_path / "s.jsonl")
    assert (result.exit_code, (tmp_path / "s.jsonl").exists()) == (2, False)
    assert message in result.stderr


def test_another_kind_of_file_is_not_written_to(run, truth):
    before = truth.read_text()
    assert "is not a saved study" in run("calibrate", truth, *FLAGS, "-o", truth).stderr
    assert truth.read_text() == before


def test_threads_give_the_same_results(study):
    with ThreadPoolExecutor(3) as executor:
        pd.testing.assert_frame_equal(pf.calibrate(TRUTH, campaigns=4, executor=executor, **DESIGN), study[0])
        assert executor.submit(int).result() == 0  # the caller's executor is left running


@pytest.mark.end_to_end
def test_a_killed_study_on_local_processes_resumes_with_the_same_results(study, truth, tmp_path):
    psutil = pytest.importorskip("psutil")
    path = tmp_path / "killed.jsonl"
    command = [sys.executable, "-m", "probfat", "calibrate", truth, *FLAGS, "--workers", 2, "-o", path]
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL) as process:
        try:
            while not path.exists() or path.read_text().count("\n") < 3:
                assert process.poll() is None
                time.sleep(0.05)
            workers = psutil.Process(process.pid).children()
        finally:
            process.kill()
    assert len(workers) >= 2
    assert pf.calibrate(TRUTH, campaigns=4, workers=1, save=path, **DESIGN).equals(study[0])

    def alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_worker_that_dies_ends_the_study_with_a_message():
    with pytest.raises(OSError, match="a worker died"):
        list(finished(dict.fromkeys("ab", partial(os._exit, 1)), None, 2, False))


@pytest.mark.end_to_end
def test_a_dask_cluster_gives_the_same_results(run, study, truth):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        flags = ("--campaigns", 4, "--scheduler", cluster.scheduler_address, "--format", "json")
        rows = json.loads(run("calibrate", truth, *FLAGS, *flags).stdout)
        assert rows == [row | {"notices": []} for row in study[0].to_dict("records")]
        with distributed.Client(cluster) as client:
            table = pf.simulate(TRUTH, **DESIGN)
            there = pf.fit_many({"a": table}, executor=client)["a"]
    pd.testing.assert_frame_equal(there.summary(), pf.fit(table).summary())


def test_a_batch_equals_single_fits_and_resumes(tmp_path):
    counts = {"as built": 5, "machined": 12}
    tables = {name: pf.simulate(TRUTH, seed=count, test_load=300, specimens=count) for name, count in counts.items()}
    pf.fit_many({"machined": tables["machined"]}, save=tmp_path, workers=1)
    written = (tmp_path / "machined.nc").stat().st_mtime_ns
    fits = pf.fit_many(tables, save=tmp_path, workers=1)
    with pytest.warns(pf.ProbfatWarning, match="^as built: "):  # the tests contradict this prior
        pf.fit_many({"as built": tables["as built"]}, priors={"scatter": (0.01, 0.02)})
    assert (tmp_path / "machined.nc").stat().st_mtime_ns == written
    assert list(fits) == list(tables)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(fits[name].summary(), pf.fit(table).summary())
    for sources, options in (({"machined": tables["as built"]}, {}), (tables, {"distribution": "weibull"})):
        with pytest.raises(pf.InputError, match="other tests, or with other options"):
            pf.fit_many(sources, save=tmp_path, **options)
    with pytest.raises(pf.InputError, match="cannot name a file"):
        pf.fit_many({"a/b": tables["machined"]}, save=tmp_path)
    with pytest.raises(pf.InputError, match=r"^lost: "):
        pf.fit_many(tables | {"lost": tmp_path / "lost.csv"})
