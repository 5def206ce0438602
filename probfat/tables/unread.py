"""Columns of numbers that nothing uses, in a table where any of them could change the answer."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.notices import warn
from probfat.tables.columns.headers import TEXT_ROLES, understand
from probfat.tables.table import Table


def _adds_nothing(values: np.ndarray, first: bool, used: list[np.ndarray]) -> bool:
    """Whether a column is all ones, numbers the rows, or is a running sum or percentage of one that is used."""
    steps = np.diff(values)
    even = steps.size >= (1 if first else 4) and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3)
    rising = first and steps.size > 20 and (steps > 0).all()
    derived = [one for column in used for one in (column.cumsum(), 100 * column / (column.sum() or 1))]
    return bool(even or rising or any(np.allclose(values, one, rtol=0.01) for one in [1, *derived]))


def check_unused(
    table: Table, what: str, roles: Collection[str] = (), headers: Collection[str] = (), refuse: bool = True
) -> Table:
    """Guard a table in which any column of numbers could change the answer: a spectrum, a field or a history.

    `roles` and `headers` are what the caller uses. Other columns of numbers are refused. Or else a warning is issued,
    and added to the table that is returned.
    """
    cells, used = table._written, {*roles, *TEXT_ROLES}
    if "stress_ratio" in used and "stress_ratio" in table.frame:
        used |= {"mean_stress", "stress_min"}  # which are checked against it
    taken = {*headers, *(header for role, header in table.columns.items() if role in used)}
    numbers = {header: cells.loose_numbers(header) for header in cells.columns}
    known = [values for header, values in numbers.items() if header in taken]
    others = [header for header in cells.columns if header in {*table.ignored, *table.columns.values()} - taken]
    numeric = [h for h in others if 2 * np.isfinite(numbers[h]).sum() > sum(map(bool, cells.text(h)))]
    numeric = [header for header in numeric if "hz" not in understand(header).words]
    spare = [header for header in numeric if not _adds_nothing(numbers[header], header == table.headers[0], known)]
    if not spare:
        return table
    problem = told.unused_numbers(table.source, spare, what)
    if refuse:
        raise InputError(problem)
    warn(problem)
    return replace(table, notices=(*table.notices, problem))
