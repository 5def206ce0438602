"""Rows that may be one specimen twice, found from the numbers alone."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, name_column
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import is_blank, is_number


def _repeats(tests: Sequence[tuple[object, ...]]) -> set[int]:
    """The positions of three different tests that recur in the same order, or of the repeats if all come twice."""
    seen: dict[tuple[object, ...], int] = {}
    again: set[int] = set()
    for i, run in enumerate(zip(tests, tests[1:], tests[2:], strict=False)):
        if len(set(run)) == 3 and seen.setdefault(run, i) != i:
            again.update(range(i, i + 3))
    if len(counts := Counter(tests)) > 3 and min(counts.values()) > 1:
        again.update({test: i for i, test in enumerate(tests)}.values())
    return again


def check_pasted_twice(
    cells: Cells, roles: Roles, values: dict[str, np.ndarray], kept: Collection[int], remarks: Remarks
) -> None:
    """Refuse failures that were entered twice, and point out those that recur in another group, as in a compilation.

    `kept` are the numbers of rows that the user says are specimens. One of the repeats vouches for all.
    """
    timed = ~values["runout"] & ~values.get("untimed", np.False_)
    failed = np.flatnonzero(timed & (values["cycles"] >= 1000)).tolist()  # shorter lives often tie
    tests = [(values["load"][i], values["cycles"][i]) for i in failed]
    if len(set(tests)) == len(tests):
        return
    # A name, a date or a running number differs between any two rows, and so tells no groups apart.
    columns = [values[role].astype(str) for role in values if role not in ("specimen", "load", "cycles")]
    for header in roles.unclaimed():
        if 2 * len(set(cells.columns[header])) < len(cells.rows):
            columns.append(np.array(cells.text(header)))
    described = [(*test, *(column[i] for column in columns)) for i, test in zip(failed, tests, strict=True)]
    again = {failed[position] for position in _repeats(described)}
    first: dict[tuple[object, ...], int] = {}
    for i, test in zip(failed, described, strict=True) if "specimen" in values else ():
        if not is_blank(name := values["specimen"][i]) and first.setdefault((name, *test), i) != i:
            again.add(i)
    if again and not any(cells.rows[i] in kept for i in again):
        raise InputError(
            f"{cells.source}, {cells.name_rows(sorted(again))}: these repeat the loads and lives of earlier rows, and "
            "would count twice. Delete the tests that were entered twice. If each row is a specimen of its own, give "
            f"{setting('keep_row', [cells.rows[min(again)]])}."
        )
    if not again and (elsewhere := sorted(_repeats(tests))):
        remarks.add(told.in_two_series(cells.source, cells.name_rows(failed[position] for position in elsewhere)))


def check_step_tests(cells: Cells, roles: Roles, values: dict[str, np.ndarray], kept: np.ndarray) -> None:
    """Refuse a column in which a label recurs only after a run-out, at a higher load: it names the specimens."""
    load, runout = values["load"], values["runout"]
    for header, meaning in roles.meanings.items() if runout.any() and "specimen" not in roles.dropped else ():
        if meaning.name not in (None, "specimen") or meaning.unit or header in roles.headers.values():
            continue
        rows: dict[object, list[int]] = {}
        for i in np.flatnonzero(kept).tolist():
            rows.setdefault("" if is_blank(label := cells.columns[header][i]) else label, []).append(i)
        steps = [pair for same in rows.values() for pair in pairwise(same)]
        enough = len(steps) > (not all(isinstance(label, str) and not is_number(label) for label in rows))
        rising = all(runout[i] and load[j] > load[i] for i, j in steps)
        if enough and rising and "" not in rows and not all(runout[j] for _, j in steps):
            raise InputError(
                f"{cells.source}: labels under {header!r} recur after a run-out, at a higher load, as in step tests "
                f"({cells.name_rows(steps[0])}). If they name the specimens, give "
                f'{name_column("specimen", header)}; if every row is a new specimen, `column={{"specimen": ""}}`.'
            )
