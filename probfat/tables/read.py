"""Reading a table: the steps, in order."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.notices import warn
from probfat.tables.cells import COMMENTED_OUT, MAX_GROUPS, MAX_SPECIMENS, Unread, listed, name_column
from probfat.tables.columns import lives
from probfat.tables.columns.forces import settle_forces
from probfat.tables.columns.rivals import check_rivals
from probfat.tables.columns.roles import SIZE_ROLES, settle_roles
from probfat.tables.columns.unnamed import UNSTATED_LOAD, check_one_load, find_unnamed
from probfat.tables.columns.values import Values, check_unnamed_ratios, read_values
from probfat.tables.layout.replicates import check_further_lives, check_shared_outcome, stack_replicates
from probfat.tables.rows.counts import check_uncounted, find_count, read_counts
from probfat.tables.rows.labels import first_exposures
from probfat.tables.rows.outcomes import check_inverted, check_unstated, drop_untested
from probfat.tables.rows.pass_fail import UNTIMED, add_blank_lives, find_untimed
from probfat.tables.rows.repeats import check_pasted_twice, check_step_tests
from probfat.tables.rows.validity import check_doubts
from probfat.tables.sources import Source
from probfat.tables.steps import Reading, start_reading
from probfat.tables.table import Load, Table, Tests
from probfat.tables.text import loads, phrases
from probfat.tables.text.remarks import doubts_on_tests, find_remarks, refuse_invalid, texts_beside


def read_tests(
    source: Source,
    *,
    column: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, Any] | None = None,
    runout_at: float | None = None,
    sheet: str | Sequence[str] | None = None,
    all_failed: bool = False,
    status: Mapping[str, str] | None = None,
    fill_down: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    keep_row: Sequence[int] = (),
    trust_outcomes: bool = False,
    replicates: Sequence[str] = (),
) -> Tests:
    """Read fatigue tests from a text file, a workbook (xlsx, xls or ods) or a DataFrame.

    The table is read as the lab keeps it. Each column that is recognised by its header is given a role, such as
    ``load``, ``cycles``, ``runout``, ``condition``, ``build`` or ``location``. Loads stay in the table's own kind and
    unit, and lives are always turned into cycles. A title or remark that changes the numbers is applied or refused.
    Warnings are issued as :class:`probfat.ProbfatWarning`, and kept with all else in the result's ``notices``.

    Parameters
    ----------
    source : str, path-like, pandas.DataFrame or Table
        The table. Tests that were read before are returned as they are, unless an option changes the reading.
    column : dict of str to str, optional
        The header of a role, as in ``{"load": "Smax"}``. The role may be a standard name that states kind and unit
        ("stress_amplitude_mpa", "reversals", "failed"). An empty header turns a role off. "ignore" takes the
        header, or a list of the headers, of columns that do not matter.
    where : dict, optional
        For a role or header, the value or values whose rows to keep. A name that ends in "!" leaves those rows out.
    runout_at : float, optional
        Lives of at least this many cycles are run-outs. It is also the life of a run-out that states none, and a
        failure that states none came before it. It cannot go with ``all_failed``.
    sheet : str or list of str, optional
        The workbook's sheet, by name or by number from 1. Several are joined, with their names in a column, "sheet".
    all_failed : bool, default False
        Whether every specimen failed, in a table that states no outcome.
    status : dict of str to str, optional
        What each status word means, which is "failure", "runout" or "skip".
    fill_down : list of str, optional
        Roles or headers whose blank cells take the value above.
    decimal : {"point", "comma"}, optional
        The decimal mark, for numbers such as 1,234 that could be read either way.
    encoding : str, optional
        A text file's encoding, as in "cp1251".
    keep_row : list of int, optional
        The numbers, in the file, of rows that are specimens though they look like summaries or repeats, or are
        marked invalid.
    trust_outcomes : bool, default False
        Whether the run-out flags are right, though they look inverted.
    replicates : list of str, optional
        The headers of columns that each hold the lives of other specimens.

    Returns
    -------
    probfat.tables.Tests
        One row for each specimen, with loads in the table's unit and lives in cycles.

    Raises
    ------
    InputError
        If the table cannot be read, holds an impossible value, or could be read in two ways. The message names the
        option that settles it.

    Examples
    --------
    >>> import probfat
    >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
    >>> len(tests), int(tests.frame["runout"].sum()), tests.load.label
    (32, 7, 'stress range (MPa)')
    >>> machined = probfat.read_tests(tests, where={"condition": "machined"})
    >>> len(machined)
    13
    """
    options = (column, where, runout_at is not None, sheet, all_failed, status, fill_down, decimal, encoding)
    if isinstance(source, Tests) and not any((*options, keep_row, replicates)):
        return source
    if runout_at is not None and (all_failed or not 0 < runout_at < math.inf):
        raise InputError("`runout_at` needs a number of cycles above zero, and cannot go with `all_failed=True`.")
    # What was settled when these tests were first read is not asked again.
    fresh = not isinstance(source, Tests)
    reading = start_reading(source, ("load", "cycles"), column, where, sheet, encoding, listed(replicates))
    _check_count(reading)
    reading.tidy(decimal, listed(keep_row), where or {})
    _find_lives(reading, listed(replicates), runout_at)
    _check_count(reading)
    roles, remarks = reading.roles, reading.remarks
    if not fresh:
        roles.dropped.update({"count", "valid", "diameter"} - roles.headers.keys())
    all_rows = len(reading.cells.rows)
    reading.select(where or {}, listed(fill_down), listed(keep_row))
    left_out = len(reading.cells.rows) < all_rows
    if fresh:
        reading.heed_texts()
    reading.cells = reading.cells.without(np.flatnonzero(read_counts(reading.cells, roles) == 0).tolist())
    if "" not in (status or {}):
        reading.cells = drop_untested(reading.cells, roles, remarks)
    stated = reading.read_outcomes(status or {})
    checked, untimed = _read_values(reading, stated, runout_at)
    cells, cycles, counts = reading.cells, checked.columns["cycles"], read_counts(reading.cells, roles)
    if fresh and reading.outcomes and not trust_outcomes:
        check_inverted(cells, reading.outcomes[0], checked.columns, stated, remarks)
    checked.columns["runout"] = runout = _runouts(reading, cycles, stated, untimed, runout_at, all_failed)
    if untimed.any():
        checked.columns[UNTIMED] = untimed
        reading.used.add(UNTIMED)
    check_uncounted(cells, roles, runout, remarks)
    settle_forces(cells, roles, checked, remarks)
    _check_groups(reading, checked)
    doubts: list[Unread] = []
    if fresh:
        kept = listed(keep_row)
        counts = counts * _check_rows(reading, checked, where or {}, kept)
        texts = reading.texts(reading.chose_rows)
        refuse_invalid(cells, roles, texts, kept, remarks, any_left_out=left_out)
        counts = counts * ~_remarked_retests(reading, checked, texts, kept)
        loads.heed_ratio(cells, roles, checked, reading.texts(), remarks, selected=left_out)
        doubts = doubts_on_tests(cells, roles, runout, remarks, kept)
    if counts.max() > 1:
        remarks.add(told.counts(roles.headers["count"]))
    tests = reading.finish(Tests, checked, counts, doubts)
    warn(*tests.notices)
    return tests


def _check_count(reading: Reading) -> None:
    if len(reading.cells.rows) > MAX_SPECIMENS:
        source = reading.cells.source
        raise InputError(f"{source} is past the limit of {MAX_SPECIMENS:,} rows of tests. Save only what is needed.")


def _check_groups(reading: Reading, checked: Values) -> None:
    for role, most in MAX_GROUPS.items():
        if (count := len(set(checked.columns.get(role, ())))) > most:
            raise InputError(
                f"{reading.cells.source}: {checked.headers[role]!r} has {count:,} labels, past the limit of {most:,} "
                f"{role}s. Choose some with `where`; or, if they are no {role}s, give {name_column(role, '')}."
            )


def _check_rows(reading: Reading, checked: Values, where: Mapping[str, Any], kept: Sequence[int]) -> np.ndarray:
    """Look for what the roles do not explain. Returns a mask of the rows that are a specimen's first test."""
    cells, roles, remarks, values = reading.cells, reading.roles, reading.remarks, checked.columns
    used = [*reading.outcomes, *reading.chose_rows]
    check_doubts(cells, roles, [*used, *(cells.find(name.removesuffix("!")) or "" for name in where)])
    check_unnamed_ratios(cells, roles, checked, remarks)
    check_rivals(cells, roles, remarks)
    check_pasted_twice(cells, roles, values, kept, remarks)
    first = first_exposures(cells, values, remarks)
    check_step_tests(cells, roles, values, first)
    find_remarks(cells, roles, used, values["runout"], remarks)
    lives.check_plausible(cells, roles, values, remarks)
    return first


def _remarked_retests(reading: Reading, checked: Values, texts: Sequence[Unread], kept: Sequence[int]) -> np.ndarray:
    """A mask of the failures that a remark calls retested run-outs, where a run-out at a lower load is listed."""
    cells, load, runout = reading.cells, checked.columns["load"], checked.columns["runout"]
    saying = set(filter(phrases.says_retested_runout, {one.text for one in texts if one.where == "row"}))
    marked = {(one.source, one.row) for one in texts if one.text in saying and one.row not in kept}
    retests = np.array([place in marked for place in cells.places()]) & ~runout
    retests &= load > load[runout].min(initial=np.inf)
    if retests.any():
        reading.remarks.heeded.update(one for one in texts if one.text in saying)
        reading.remarks.add(told.remarked_retests(cells.source, cells.name_rows(np.flatnonzero(retests))))
    return retests


def _find_lives(reading: Reading, replicates: Sequence[str], runout_at: float | None) -> None:
    """Get to one column of lives and one row for each, and give the other columns their roles."""
    roles, remarks = reading.roles, reading.remarks
    reading.cells = cells = stack_replicates(reading.cells, roles, replicates, remarks)
    find_count(cells, roles)
    lives.rule_out_counters(cells, roles)
    find_unnamed(cells, roles, runout_at, remarks)
    reading.cells = cells = add_blank_lives(cells, roles, runout_at)
    settle_roles(cells, roles, ("load", "cycles") if roles.claiming("load") else ("cycles",), remarks)
    reading.cells = cells = lives.join_runout_lives(cells, roles, remarks)
    check_further_lives(cells, roles, remarks)


def _read_values(reading: Reading, stated: np.ndarray, runout_at: float | None) -> tuple[Values, np.ndarray]:
    """The values, and which failures have no life of their own. `stated` marks the run-outs."""
    roles, remarks = reading.roles, reading.remarks
    check_one_load(reading.cells, roles, reading.outcomes, remarks)
    reading.cells, unnumbered = lives.blank_runout_words(reading.cells, roles, runout_at)
    checked = read_values(reading.cells, reading.roles, reading.remarks)
    cycles = checked.columns["cycles"]
    untimed = np.zeros(len(cycles), bool)
    if reading.outcomes:
        untimed = find_untimed(reading.cells, cycles, stated, runout_at, remarks)
    if runout_at is not None:
        cycles[unnumbered | (np.isnan(cycles) & (stated | untimed))] = runout_at
    if checked.load is None:
        checked.add("load", np.full(len(cycles), UNSTATED_LOAD), None, None)
        checked.load = Load("load", None, None)
    reading.check_values(checked, positive=("load", "cycles"))
    lives.check_fractions(reading.cells, roles, cycles, remarks)
    lives.check_flattened_powers(reading.cells, roles, cycles, checked.columns["load"])
    return checked, untimed


def _runouts(
    reading: Reading,
    cycles: np.ndarray,
    stated: np.ndarray,
    untimed: np.ndarray,
    runout_at: float | None,
    all_failed: bool,
) -> np.ndarray:
    """Which rows are run-outs, by what the table states and what the user does."""
    cells, roles, remarks = reading.cells, reading.roles, reading.remarks
    counts = read_counts(cells, roles)
    if all_failed and stated.any():
        raise InputError(
            f"{cells.source} marks {cells.name_rows(np.flatnonzero(stated))} as run-outs. Drop `all_failed=True`."
        )
    check_shared_outcome(cells, roles, reading.outcomes, cycles, stated)
    if runout_at is None:
        if not reading.has_outcome and not all_failed:
            check_unstated(cells, roles, np.repeat(cycles, counts), remarks)
        return stated
    if not reading.has_outcome:
        lives.check_rounded_limit(cells, roles, cycles, runout_at)
    reached = (cycles >= runout_at) & ~untimed
    remarks.add(told.runout_limit(runout_at, counts[reached].sum()))
    if reading.has_outcome and (changed := np.flatnonzero(reached & ~stated)).size:
        remarks.add(told.failures_past_limit(cells.source, cells.name_rows(changed)))
    return np.asarray(stated | reached)


def read_table(
    source: Source,
    *,
    roles: Sequence[str] = (),
    column: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | Sequence[str] | None = None,
    fill_down: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    keep_row: Sequence[int] = (),
) -> Table:
    """Read any other table: defect sizes, surfaces, a load spectrum, a pore list.

    Parameters
    ----------
    source : path, DataFrame or Table
        The table as the lab keeps it.
    roles : list of str
        The roles that must be present; other recognised ones come along. Where required, `load` and `cycles` may
        not be blank. Other numbers are NaN where blank.
    column, where, sheet, fill_down, decimal, encoding, keep_row
        As for `read_tests`.

    Returns
    -------
    Table
        One row for each row of data. Counts and replicates are not expanded.
    """
    options = (column, where, sheet, fill_down, decimal, encoding, keep_row)
    if isinstance(source, Table) and not any(options) and all(role in source.frame for role in roles):
        return source
    reading = start_reading(source, roles, column, where, sheet, encoding)
    reading.tidy(decimal, listed(keep_row), where or {})
    settle_roles(reading.cells, reading.roles, roles, reading.remarks)
    reading.select(where or {}, listed(fill_down), listed(keep_row))
    has_loads = "load" in roles
    if has_loads:
        reading.heed_texts()
    wanted = "runout" in roles or any(key.startswith("runout") for key in reading.later)
    runout = reading.read_outcomes({}) if wanted else None
    checked = read_values(reading.cells, reading.roles, reading.remarks)
    reading.check_values(checked, filled=[role for role in ("load", "cycles") if role in roles])
    if has_loads:
        texts = reading.texts()
        loads.heed_ratio(reading.cells, reading.roles, checked, texts, reading.remarks, selected=bool(where))
        loads.refuse_mean_stress(reading.roles, checked, texts)
    if runout is not None and reading.has_outcome:
        checked.columns["runout"] = runout
    for role in roles:
        if role not in checked.columns:
            raise InputError(f"{reading.cells.source} gives no {role}. Name its column with {name_column(role)}.")
    for role in ("count", *SIZE_ROLES):  # only tests use these, so here they are listed as ignored
        reading.roles.headers.pop(role, None)
    table = reading.finish(Table, checked, np.ones(len(reading.cells.rows), dtype=int), _doubted_rows(reading))
    warn(*table.notices)
    return table


def _doubted_rows(reading: Reading) -> list[Unread]:
    """The marks which say that a row may not count, in a table that holds no tests."""
    marks = [one for one in texts_beside(reading.cells, reading.remarks) if one.where == "row"]
    return [one for one in marks if one.text == COMMENTED_OUT or phrases.speaks_of_invalid(one.text)]
