"""The `Executor` that a user's `executor` and `workers` stand for."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from probfat._waiting import announce
from probfat.errors import InputError
from probfat.inference.nuts import usable_cores
from probfat.studies.designs import whole

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def check_executor(executor: Any, workers: Any) -> None:
    if workers is not None:
        whole("`workers`", workers, 1, 4096)
    if executor is not None and workers is not None:
        raise InputError("`workers` counts local processes, so it cannot go with `executor`. Keep one.")
    if not (executor is None or isinstance(executor, str) or hasattr(executor, "submit")):
        raise InputError("An executor is a concurrent.futures.Executor, or the address of a Dask scheduler.")


def _end_with(parent: int) -> None:
    """A worker whose study was killed would otherwise wait for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A Dask cluster needs the dask extra: pip install 'probfat[dask]'.") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give its address, as in tcp://HOST:8786."
        ) from None
    if not client.nthreads():
        announce(f"Waiting for the scheduler at {address} to get workers")
    return client


@contextmanager
def open_executor(executor: Any, workers: int | None, tasks: int) -> Iterator[Executor | None]:
    """The executor to use, or None to work in this process. A caller's executor is left running."""
    import loky

    processes = min(workers or usable_cores(), tasks)
    if isinstance(executor, str):
        with _connect(executor) as client:
            yield client.get_executor(pure=False)
    elif hasattr(executor, "get_executor"):  # a Dask client
        yield executor.get_executor(pure=False)
    elif executor is not None or processes == 1:
        yield executor
    else:
        # Fresh interpreters: a fork would copy the sampler's locks without the threads that hold them.
        pool = loky.ProcessPoolExecutor(processes, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
