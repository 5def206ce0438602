"""Work in other processes."""

import errno
import os
import subprocess
import sys
import time
from functools import partial

import pytest

from probfat.app.jobs import Jobs
from tests.app.pages import TABLE


def test_a_fit_is_started_once_and_can_be_stopped(user, folder):
    tests = user.add({"tests.csv": TABLE})
    first, second = user.press(tests, "fit"), user.press(tests, "fit")
    assert len(user.jobs.having("running")) == 1 and "another tab" in second.text
    assert "Fitting tests.csv is under way" in user.open("/").text
    assert "Stopped." in user.press(first, "stop").text and "Stopped." in user.open(second.address).text
    assert [path.name for path in folder.glob("[!.]*")] == ["tests.csv"]


def test_a_restart_during_a_fit_says_so(user, start_app):
    page = user.press(user.add({"tests.csv": TABLE}), "fit")
    assert "no longer running" in start_app().open(page.address).text


def test_work_that_a_full_disk_refuses_waits_in_memory():
    has_room = [True, False]

    def save(total):
        if not has_room.pop():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return f"saved {total}"

    jobs = Jobs()
    job = jobs.start("key", "Adding", "/", partial(sum, [1, 2]), save)
    job.wait()
    jobs.forget("key")
    assert jobs.having("unsaved") == [job] and "No space left" in job.message
    job.save()
    assert (job.state, job.result) == ("done", "saved 3")


@pytest.mark.parametrize(("task", "words"), [(partial(os._exit, 9), "ended before"), (partial(int, "x"), "a fault")])
def test_a_worker_that_breaks_gets_a_message(task, words):
    job = Jobs().start("key", "Breaking", "/", task)
    job.wait()
    assert job.state == "failed" and words in job.message


def test_a_worker_ends_with_its_parent():
    script = (
        "import functools, os, time; from probfat.app.jobs import Jobs; "
        "Jobs().start('key', '', '/', functools.partial(time.sleep, 120)); os._exit(0)"
    )
    started = time.monotonic()
    subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)  # until the worker's pipes close
    assert time.monotonic() - started < 60
