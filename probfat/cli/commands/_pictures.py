"""What the commands that draw a fit have in common."""

from typing import Any

from probfat.errors import InputError
from probfat.notices import warn


def open_any_fit(path: str, **assumed: Any) -> Any:
    """A fit of either kind, with its caveats repeated."""
    from probfat.api.fit import Fit, read_fit

    fitted = read_fit(path)
    if fitted.converged:
        warn(*fitted.warnings)
    if not any(assumed.values()):
        return fitted
    if not isinstance(fitted, Fit):
        raise InputError(f"{path} is a fit of sizes, with no lives. Leave out the options about parts.")
    return fitted.assuming(**assumed)
