"""Running independent tasks: here, in local processes, on a Dask cluster, or on any other executor."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from tqdm import tqdm

from probfat._text import plain
from probfat.errors import InputError
from probfat.inference.nuts import usable_cores
from probfat.studies.designs import whole
from probfat.studies.journal import Journal

Task = Callable[[], Any]
_IN_FLIGHT = 512  # tasks handed over at once, which bounds memory
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _end_with(parent: int) -> None:
    """A worker whose study was killed would otherwise wait for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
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
    with client:
        if not client.nthreads():
            print(f"The scheduler at {address} has no workers yet. Waiting ...", file=sys.stderr, flush=True)
        yield client.get_executor(pure=False)


@contextmanager
def _open(executor: Executor | str | None, workers: int | None, tasks: int) -> Iterator[Executor | None]:
    """The executor to use, or None to work in this process. A caller's own executor is left running."""
    import loky

    count = min(workers or usable_cores(), tasks)
    if isinstance(executor, str):
        with _cluster(executor) as cluster:
            yield cluster
    elif executor is not None or count == 1:
        yield executor
    else:
        # Fresh interpreters: a fork would copy the sampler's locks without the threads that hold them.
        pool = loky.ProcessPoolExecutor(count, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def check_executor(executor: Any, workers: Any) -> None:
    if workers is not None:
        whole("--workers", workers, 1, 4096)
    if executor is not None and workers is not None:
        raise InputError("--workers counts local processes, so it cannot go with a scheduler or an executor. Keep one.")
    if not (executor is None or isinstance(executor, str) or hasattr(executor, "submit")):
        raise InputError("An executor is a concurrent.futures.Executor, or the address of a Dask scheduler.")


def finished(
    tasks: Mapping[str, Task], executor: Any, workers: int | None, progress: bool, done: int = 0
) -> Iterator[tuple[str, Any]]:
    """Each task's name and result, as it finishes. `done` counts those that an earlier run finished."""
    if not tasks:
        return
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)
    interval = 0.5 if sys.stderr.isatty() else 30  # a log needs few lines
    with (
        _open(executor, workers, len(tasks)) as pool,
        tqdm(total=len(tasks) + done, initial=done, unit="fit", disable=not progress, mininterval=interval) as bar,
    ):
        for name, result in _in_turn(tasks) if pool is None else _on_pool(tasks, pool):
            yield name, result
            bar.update()


def _in_turn(tasks: Mapping[str, Task]) -> Iterator[tuple[str, Any]]:
    return ((name, task()) for name, task in tasks.items())


def _on_pool(tasks: Mapping[str, Task], pool: Executor) -> Iterator[tuple[str, Any]]:
    waiting = iter(tasks.items())
    running: dict[Future[Any], str] = {}
    try:
        while True:
            running |= {pool.submit(task): name for name, task in islice(waiting, _IN_FLIGHT - len(running))}
            if not running:
                return
            # Those that succeeded come first, so that a failure loses none of them.
            for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=_failed):
                yield running.pop(future), future.result()
    except Exception as error:
        dask = type(error).__name__  # known by name, since Dask is optional
        if isinstance(error, BrokenExecutor) or dask == "KilledWorker":
            cause = "a worker died, perhaps for lack of memory; use fewer workers"
        elif isinstance(error, CancelledError) or dask == "ClosedClientError":
            cause = "the scheduler stopped, or cancelled the fits; start it again"
        else:
            raise
        raise OSError(f"{cause}, and resume from the saved results") from error
    finally:
        for future in running:
            future.cancel()


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def run_study(
    tasks: Mapping[str, Task], journal: Journal | None, executor: Any, workers: int | None, progress: bool
) -> dict[str, dict[str, Any]]:
    """Every task's result, in the tasks' order and in the plain form that the journal keeps."""
    results = {name: journal.results[name] for name in tasks if name in journal.results} if journal else {}
    left = {name: task for name, task in tasks.items() if name not in results}
    if progress and journal and results:
        print(f"{journal.path} already holds {len(results):,} of {len(tasks):,} fits.", file=sys.stderr, flush=True)
    for name, result in finished(left, executor, workers, progress, len(results)):
        results[name] = plain(result)
        if journal:
            journal.add(name, results[name])
    return {name: results[name] for name in tasks}
