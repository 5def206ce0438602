"""Long work, each piece in a process of its own that can be stopped and that ends with the app."""

import hashlib
import io
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Literal

from probfat.errors import ConvergenceError, InputError

State = Literal["running", "done", "stopped", "refused", "failed", "unsaved"]
_MOST_RUNNING, _MOST_KEPT = 3, 30
FAULT = "This is a fault in probfat. Your files are as they were. Please report it, with the text in the app's window."
_DIED = "The work ended before it was done, perhaps for lack of memory. Your files are as they were."


def disk_words(error: OSError) -> str:
    """A failure of the disk, with what to do."""
    return (
        f"A file could not be written or read: {error.strerror or error}. Nothing in your folder was lost. Free "
        "some space if the disk is full, close the file if it is open in Excel, and try again."
    )


class _Stages(io.TextIOBase):
    """Stands in for standard error, and passes on the lines in which probfat says what it is doing."""

    def __init__(self, parent: Connection) -> None:
        self._parent = parent

    def write(self, text: str) -> int:
        if text.endswith(" ..."):
            self._parent.send(("running", text.removesuffix(" ...")))
        return len(text)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _work(parent: Connection, task: Callable[[], Any]) -> None:
    """All that the worker does. It writes nothing in the user's folder, so it may be killed at any time."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the app too, which ends its workers
    sys.stderr = _Stages(parent)
    try:
        parent.send(("done", task()))
    except (InputError, ConvergenceError) as error:
        parent.send(("refused", str(error)))
    except OSError as error:
        parent.send(("failed", disk_words(error)))
    except MemoryError:
        parent.send(("failed", _DIED))
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        parent.send(("failed", FAULT))


class Job:
    """One task. `save` turns what it returns into the `result`, in the app's process and whether or not a page is open.

    `message` is the stage of a running job, or else what went wrong.
    """

    def __init__(self, key: str, title: str, page: str, task: Callable[[], Any], save: Callable[[Any], Any]) -> None:
        self.key, self.title, self.page = key, title, page
        self.state: State = "running"
        self.message = "Starting"
        self.result: Any = None
        self._save = save
        self._started = time.monotonic()
        self._is_stopped = False
        self._saving = threading.Lock()
        context = multiprocessing.get_context("spawn")  # Windows has no other, and a server's threads cannot be forked
        receiver, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(sender, task))
        self._process.start()
        sender.close()
        self._listener = threading.Thread(target=self._listen, args=[receiver], daemon=True)
        self._listener.start()

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._started)

    def _listen(self, receiver: Connection) -> None:
        state: State = "running"
        content = self.message
        with receiver, suppress(EOFError, OSError):
            while state == "running":
                self.message = content
                state, content = receiver.recv()
        if state == "done":
            self.result = content
            self.save()
        elif self._is_stopped:
            self.state = "stopped"
        elif state == "running":
            self.message = _DIED
            self.state = "failed"
        else:
            self.message = content
            self.state = state
        self._process.join()

    def save(self) -> None:
        """If the disk refuses, the work stays in memory for another try."""
        with self._saving:
            if self.state == "done":  # by a second click
                return
            try:
                self.result = self._save(self.result)
            except (OSError, InputError) as error:
                self.message = disk_words(error) if isinstance(error, OSError) else str(error)
                self.state = "unsaved"
            else:
                self.state = "done"

    def stop(self) -> None:
        self._is_stopped = True
        self._process.kill()
        self.wait()

    def wait(self) -> None:
        self._listener.join()


def job_key(*inputs: Any) -> str:
    """The same for the same work, so that a reload or a second tab finds the job and starts no other."""
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]


class Jobs:
    """The jobs of this start of the app, by key."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.RLock()

    def get(self, key: str) -> Job | None:
        return self._jobs.get(key)

    def having(self, *states: State) -> list[Job]:
        return [job for job in list(self._jobs.values()) if job.state in states]

    def start(
        self, key: str, title: str, page: str, task: Callable[[], Any], save: Callable[[Any], Any] = lambda done: done
    ) -> Job:
        """Start the task, unless a job has this key. `page` is the address at which it is shown."""
        with self._lock:
            if key not in self._jobs:
                if len(self.having("running")) >= _MOST_RUNNING:
                    raise InputError(f"{_MOST_RUNNING} jobs are running. Wait for one, or stop it from the first page.")
                for old in self.having("done", "stopped", "refused", "failed")[:-_MOST_KEPT]:
                    self.forget(old.key)
                self._jobs[key] = Job(key, title, page, task, save)
            return self._jobs[key]

    def forget(self, key: str) -> None:
        """So that it can be started again. One that is running, or whose work is not saved, is kept."""
        with self._lock:
            if (job := self._jobs.get(key)) and job.state not in ("running", "unsaved"):
                del self._jobs[key]

    def stop_all(self) -> None:
        for job in self.having("running"):
            job.stop()
