"""Running independent tasks: in this process, or on any executor."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from tqdm import tqdm

from probfat._text import plain
from probfat._waiting import announce
from probfat.studies.executors import open_executor
from probfat.studies.journal import Journal

Task = Callable[[], Any]
_IN_FLIGHT = 512  # tasks handed over at once, which bounds memory


def finished(
    tasks: Mapping[str, Task], executor: Any, workers: int | None, progress: bool, done: int = 0
) -> Iterator[tuple[str, Any]]:
    """Each task's name and result, as it finishes. `done` counts those that an earlier run finished."""
    if not tasks:
        return
    interval = 0.5 if sys.stderr.isatty() else 30  # a log needs few lines
    with (
        open_executor(executor, workers, len(tasks)) as pool,
        tqdm(total=len(tasks) + done, initial=done, unit="fit", disable=not progress, mininterval=interval) as bar,
    ):
        for name, result in _in_turn(tasks) if pool is None else _on_pool(tasks, pool):
            yield name, result
            bar.update()


def _in_turn(tasks: Mapping[str, Task]) -> Iterator[tuple[str, Any]]:
    return ((name, task()) for name, task in tasks.items())


def _attempt(task: Task) -> Any:
    """The task's result or its error, so that whatever a future raises is a fault of its executor."""
    try:
        return task()
    except Exception as error:
        error.add_note(traceback.format_exc())
        return error


@contextmanager
def _executor_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise OSError(
            f"a worker died, perhaps for lack of memory, or the scheduler stopped ({type(error).__name__}); use fewer "
            "workers or start it again, and resume from the saved results"
        ) from error


def _on_pool(tasks: Mapping[str, Task], pool: Executor) -> Iterator[tuple[str, Any]]:
    waiting = iter(tasks.items())
    running: dict[Future[Any], str] = {}
    try:
        while True:
            with _executor_faults():
                for name, task in islice(waiting, _IN_FLIGHT - len(running)):
                    running[pool.submit(_attempt, task)] = name
            if not running:
                return
            # Those that succeeded come first, so that a failure loses none of them.
            for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=_failed):
                with _executor_faults():
                    result = future.result()
                if isinstance(result, Exception):
                    raise result
                yield running.pop(future), result
    finally:
        for future in running:
            future.cancel()


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None or isinstance(future.result(), Exception)


def run_study(
    tasks: Mapping[str, Task], journal: Journal | None, executor: Any, workers: int | None, progress: bool
) -> dict[str, dict[str, Any]]:
    """Every task's result, in the tasks' order and in the plain form that the journal keeps."""
    results = {name: journal.results[name] for name in tasks if name in journal.results} if journal else {}
    left = {name: task for name, task in tasks.items() if name not in results}
    if progress and journal and results:
        announce(f"{journal.path} already holds {len(results):,} of {len(tasks):,} fits. Carrying on")
    for name, result in finished(left, executor, workers, progress, len(results)):
        results[name] = plain(result)
        if journal:
            journal.add(name, results[name])
    return {name: results[name] for name in tasks}
