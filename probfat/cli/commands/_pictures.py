"""What the commands that draw a fit have in common."""

from typing import Any

from probfat.errors import warn


def open_any_fit(path: str) -> Any:
    """A fit of either kind, with its caveats repeated."""
    from probfat.fitting.storage import read_posterior

    fitted = read_posterior(path)
    if fitted.converged:
        warn(*fitted.record.warnings)
    return fitted
