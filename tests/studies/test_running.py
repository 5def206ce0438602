"""Tasks on executors that fail."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from probfat.studies.running import finished


def test_a_tasks_error_is_not_blamed_on_the_executor():
    with ThreadPoolExecutor(1) as pool:
        results = finished({"good": int, "bad": partial(int, "x")}, pool, None, False)
        assert next(results) == ("good", 0)
        with pytest.raises(ValueError, match="invalid literal"):
            next(results)
    with pytest.raises(OSError, match="resume"):  # it has been shut down
        next(finished({"good": int}, pool, None, False))


def test_a_scheduler_that_stops_is_named_and_earlier_results_are_kept():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "protocol": "tcp://"}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"})
    with impatient, distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        tasks = {"quick": int, "long": partial(time.sleep, 2)}
        results = finished(tasks, cluster.scheduler_address, None, False)
        assert next(results) == ("quick", 0)
        stopping = threading.Thread(target=cluster.sync, args=(cluster.scheduler.close,))
        stopping.start()
        with pytest.raises(OSError, match="the scheduler stopped"):
            next(results)
        stopping.join()
