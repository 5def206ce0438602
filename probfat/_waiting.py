"""Saying what is being done, but only when it turns out to take long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 2.0  # seconds


def watched() -> bool:
    """Whether a person is likely to be waiting: at a terminal, or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def announce(doing: str) -> None:
    """Say on standard error what is being done."""
    print(f"{doing} ...", file=sys.stderr, flush=True)


@contextmanager
def if_slow(doing: str, shown: bool | None = None) -> Iterator[None]:
    """Print `doing` on standard error if the block has not ended soon. By default, only if someone is watching."""
    # tqdm's `delay` prints only at an update, and these blocks are one long step.
    timer = threading.Timer(_PATIENCE, announce, [doing])
    timer.daemon = True
    if shown is None:
        shown = watched()
    if shown:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
