"""A table of load blocks: a load and a count of cycles in each row."""

from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.measure.loads.channels import is_time
from probfat.measure.long_table import read_long
from probfat.tables import Table, read_table
from probfat.tables.unread import check_unused

_FEWEST_SAMPLES = 20  # rows from which a column that keeps turning is taken for a time series


def _series_error(source: str) -> InputError:
    return InputError(
        f"{source} looks like a load history, sample by sample, and a spectrum is a table of blocks with their counts. "
        "Count it with `rainflow()`, or give it to `part()` as its `history`."
    )


def _check_not_a_series(source: Any, options: dict[str, Any]) -> None:
    """For a table that could not be read as blocks."""
    try:
        table = read_long(source, **{name: options.get(name) for name in ("sheet", "decimal", "encoding")})
        numbers = [table.numbers(header)[0] for header in table.headers if table.holds_numbers(header)]
    except InputError:
        return
    if "cycles" in table.head.columns:
        return
    turning = [values for values in numbers if (np.diff(values) > 0).any() and (np.diff(values) < 0).any()]
    signed = any((values < 0).any() for values in turning)
    if turning and (signed or len(table) >= _FEWEST_SAMPLES or any(map(is_time, table.headers))):
        raise _series_error(table.source)


def read_spectrum(source: Any, **options: Any) -> Table:
    """`options` are those of `read_table`. A column of numbers that is not understood is refused."""
    try:
        table = read_table(source, roles=["load", "cycles"], **options)
    except InputError:
        _check_not_a_series(source, options)
        raise
    frame = table.frame
    steps = np.diff(frame["cycles"])
    counter = len(frame) >= _FEWEST_SAMPLES and (steps >= 0).all() and (steps <= 1).all() and steps.sum() >= 2
    if counter and (steps.mean() > 0.4 or any(map(is_time, table.headers))):
        raise _series_error(table.source)  # its "cycles" only number them
    # The maximum of a wholly compressive block is negative.
    compressive = False
    if "stress_ratio" in frame and table.load and table.load.kind == "max":
        compressive = frame["stress_ratio"] > 1
    for role, allowed in (("load", compressive), ("cycles", False)):
        if (bad := ~(np.isfinite(frame[role]) & ((frame[role] >= 0) | allowed)).to_numpy()).any():
            raise InputError(
                f"{table.source}, row {table.rows[int(np.argmax(bad))]}, column {table.columns[role]}: a block's "
                "load and count must be finite and not negative. Correct it; or, if this is a load history, count it "
                "with `rainflow()`."
            )
    return check_unused(table, "spectrum", roles=["load", "cycles", "stress_ratio"])
