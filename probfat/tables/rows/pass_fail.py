"""Pass/fail tests, as in a staircase: a failure is known only to have come before the target life."""

from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.tables.cells import Cells, Remarks
from probfat.tables.columns.headers import understand
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import parse_number
from probfat.tables.rows.outcomes import outcome_headers

UNTIMED = "untimed"  # the role that marks such a failure; its `cycles` is the target


def add_blank_lives(cells: Cells, roles: Roles, runout_at: float | None) -> Cells:
    """A table of loads and outcomes gets an empty column of lives, if nothing else in it could be one."""
    if roles.claiming("cycles") or not roles.claiming("load") or not (stated := outcome_headers(cells, roles)):
        return cells
    for header in (header for header in roles.unclaimed() if header not in stated):
        large = [parsed for cell in cells.columns[header] if (parsed := parse_number(cell, ".")) and parsed[0] >= 1000]
        if large and "cycles" not in roles.dropped:
            return cells
    if runout_at is None:
        raise InputError(
            f"{cells.source} has loads and outcomes, but no column of lives. If these are pass/fail tests, such as a "
            "staircase, give the life at which they were stopped, as in `runout_at=1e7`. Otherwise name the column "
            'with `column={"cycles": HEADER}`.'
        )
    header = "cycles" if "cycles" not in cells.columns else "target cycles"
    roles.meanings[header] = understand("cycles")
    roles.dropped.discard("cycles")
    return replace(cells, columns=cells.columns | {header: [""] * len(cells.rows)})


def find_untimed(
    cells: Cells, cycles: np.ndarray, stated: np.ndarray, runout_at: float | None, remarks: Remarks
) -> np.ndarray:
    """Which failures have no life of their own. `stated` marks the run-outs, and blank lives are NaN."""
    if UNTIMED in cells.columns:  # as `to_standard` writes it
        return np.array([text.lower() in ("true", "1") for text in cells.text(UNTIMED)]) & ~stated
    untimed = np.isnan(cycles) & ~stated if runout_at else np.zeros(len(cycles), bool)
    if untimed.any():
        remarks.add(told.untimed(cells.name_rows(np.flatnonzero(untimed)), runout_at or 0))
    typed = ~stated & np.isin(cycles, [*cycles[stated], runout_at or 0])
    # One failure may fall on the target by chance, or by rounding. Several were typed in.
    targets = cycles[typed]
    typed &= np.isin(
        cycles, [life for life in set(targets) if (targets == life).sum() > 1 or typed.sum() == (~stated).sum()]
    )
    typed &= cycles >= (runout_at or np.median(cycles[stated]) if stated.any() or runout_at else np.inf)
    if typed.any():
        remarks.add(told.failures_at_limit(cells.source, cells.name_rows(np.flatnonzero(typed))))
    return untimed | typed
