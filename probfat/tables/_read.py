"""Reading a table: the steps, in order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from probfat.errors import InputError, warn
from probfat.tables import _build, _labels, _outcomes, _roles, _where
from probfat.tables._cells import Cells, Remarks, as_cell, flag, listing
from probfat.tables._sources import Source, open_source
from probfat.tables.table import Table, Tests, make_frame

_T = TypeVar("_T", bound=Table)

_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}
# An ignored column with one of these words in its header may be a role under another name.
_HINTS = {"build": "build", "batch": "build", "lot": "build", "plate": "build", "condition": "condition"}
_HINTS |= dict.fromkeys(["orientation", "direction", "temperature", "temp", "material", "surface"], "condition")
_HINTS |= {"finish": "condition", "geometry": "condition", "group": "condition", "series": "condition"}


def read_tests(
    source: Source,
    *,
    column: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    runout_at: float | None = None,
    sheet: str | None = None,
    all_failed: bool = False,
    status: Mapping[str, str] | None = None,
    fill_down: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> Tests:
    """Read fatigue tests from a text file, an xlsx workbook or a DataFrame.

    Whatever could be read in two ways raises an InputError that names the option to settle it.

    Args:
        column: role -> header, as in {"load": "Smax"}. The role may be a standard name that states kind and
            unit ("stress_amplitude_mpa", "reversals", "failed"). An empty header turns a role off.
        where: role or header -> the value or values to keep. A name that ends in "!" leaves them out.
        runout_at: lives of at least this many cycles are run-outs.
        sheet: the workbook's sheet, by name or by number from 1.
        all_failed: every specimen failed, in a table that states no outcome.
        status: status word -> "failure", "runout" or "skip".
        fill_down: roles or headers whose blank cells take the value above.
        decimal: "point" or "comma", for numbers such as 1,234 that could be either.
        encoding: of a text file, as in "cp1251".
    """
    options = (column, where, runout_at is not None, sheet, all_failed, status, fill_down, decimal, encoding)
    if isinstance(source, Tests) and not any(options):
        return source
    if runout_at is not None and (all_failed or not 0 < runout_at < math.inf):
        raise InputError("--runout-at needs a number of cycles above zero, and cannot go with --all-failed.")
    reading = _start(source, ("load", "cycles"), column, where, sheet, fill_down, decimal, encoding)
    stated = reading.read_outcomes(status or {})
    found = reading.read_values(positive=("load", "cycles"))
    cells, remarks, cycles = reading.cells, reading.remarks, found.columns["cycles"]
    if all_failed and stated.any():
        raise InputError(
            f"{cells.source} marks {cells.name_rows(np.flatnonzero(stated))} as run-outs. Drop --all-failed."
        )
    runout = stated
    if runout_at is not None:
        runout = stated | (cycles >= runout_at)
        changed = np.flatnonzero(runout & ~stated)
        remarks.notes.append(f"Lives of {runout_at:,.0f} cycles or more are run-outs: {(cycles >= runout_at).sum()}.")
        if reading.has_outcome and changed.size:
            remarks.warnings.append(
                f"{cells.source}, {cells.name_rows(changed)}: marked as failed, but --runout-at makes run-outs of them."
            )
    elif not reading.has_outcome and not all_failed:
        _outcomes.check_unstated(cells, reading.roles, cycles, remarks)
    _outcomes.check_plausible(cells, reading.roles, reading.outcomes, cycles, runout, remarks)
    if (odd := cycles[(cycles < 1000) & (cycles % 0.5 != 0)]).size:
        remarks.warnings.append(
            f"{cells.source}: a life of {odd[0]:g} cycles is small and not a whole number. If lives are in "
            f"thousands, give {flag('column', 'kilocycles', found.headers['cycles'])}; or check --decimal."
        )
    found.columns["runout"] = runout
    tests = reading.finish(Tests, found, _labels.first_exposures(cells, found.columns, remarks))
    warn(*tests.warnings)
    return tests


def read_table(
    source: Source,
    *,
    roles: Sequence[str] = (),
    column: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    fill_down: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read any other table: defect sizes, surfaces, a load spectrum, a pore list.

    `roles` must be present, and other recognised roles come along. Where required, `load` and `cycles` may
    not be blank; other numbers are NaN where blank. The options are those of `read_tests`.
    """
    options = (column, where, sheet, fill_down, decimal, encoding)
    if isinstance(source, Table) and not any(options) and all(role in source.frame for role in roles):
        return source
    reading = _start(source, roles, *options)
    wanted = "runout" in roles or any(key.startswith("runout") for key in reading.later)
    runout = reading.read_outcomes({}) if wanted else None
    found = reading.read_values(filled=[role for role in ("load", "cycles") if role in roles])
    if runout is not None and reading.has_outcome:
        found.columns["runout"] = runout
    for role in roles:
        if role not in found.columns:
            raise InputError(f"{reading.cells.source} gives no {role}. Name its column with --column {role}=HEADER.")
    table = reading.finish(Table, found, np.ones(len(reading.cells.rows), dtype=bool))
    warn(*table.warnings)
    return table


@dataclass
class _Reading:
    """A table part of the way from cells to values."""

    cells: Cells
    roles: _roles.Roles
    remarks: Remarks
    sha256: str
    required: Sequence[str]
    later: dict[str, Any]  # conditions of `where` on values that are worked out, not written
    outcomes: list[str] = field(default_factory=list)  # the headers that state them
    has_outcome: bool = False
    used: set[str] = field(default_factory=set)  # headers that other values were derived from

    def read_outcomes(self, status: Mapping[str, str]) -> np.ndarray:
        self.outcomes = _outcomes.outcome_headers(self.cells, self.roles)
        verdicts = _outcomes.read_outcomes(self.cells, self.roles, self.outcomes, status, self.remarks)
        self.has_outcome = bool((verdicts != "").any())
        skipped = verdicts == "skip"
        if skipped.all():
            raise InputError(f"{self.cells.source}: --status leaves out every row. Keep some.")
        if skipped.any():
            self.remarks.notes.append(f"Left out by --status: {self.cells.name_rows(np.flatnonzero(skipped))}.")
            self.cells = self.cells.take(np.flatnonzero(~skipped).tolist())
        return verdicts[~skipped] == "runout"

    def read_values(self, positive: Sequence[str] = (), filled: Sequence[str] = ()) -> _build.Values:
        found = _build.read_values(self.cells, self.roles, self.remarks)
        for role in positive:
            _build.require_positive(self.cells, found, role)
        for role in filled:
            if (blank := np.isnan(found.columns[role])).any():
                raise self.cells.error(int(blank.argmax()), found.headers[role], "the value is missing. Fill it in.")
        # A record of forces, say, has a maximum and a minimum, but no stress ratio to check.
        if "load" in (*positive, *filled) or "stress_ratio" in (*found.columns, *self.later, *self.required):
            # The ratios of a spectrum's blocks are meant as given: no test machine scattered them.
            self.used = _build.add_cycle(self.cells, self.roles, found, self.remarks, exact="cycles" in filled)
        return found

    def finish(self, kind: type[_T], found: _build.Values, keep: np.ndarray) -> _T:
        cells, remarks = self.cells, self.remarks
        if self.later:
            worked_out = {role: [as_cell(value) for value in values] for role, values in found.columns.items()}
            view = replace(cells, columns=worked_out, marks={})
            keep &= _where.select(view, _roles.assign(view, {}, remarks), self.later)
        if self.outcomes:
            found.headers["runout"] = self.outcomes[0]
        order = [role for role in dict.fromkeys([*_roles.ROLES, *found.columns]) if role in found.columns]
        used = {*found.headers.values(), *self.outcomes, *self.used}
        ignored = tuple(header for header in cells.columns if header not in used)
        if kind is Tests:
            self._hint(ignored)
        frame = make_frame({role: found.columns[role][keep] for role in order})
        return kind(
            frame=frame if order else pd.DataFrame(index=pd.RangeIndex(int(keep.sum()))),
            units={role: found.units.get(role) for role in order},
            columns={role: found.headers[role] for role in order if role in found.headers},
            ignored=ignored,
            load=found.load,
            source=cells.source,
            sha256=self.sha256,
            notes=tuple(dict.fromkeys(remarks.notes)),
            warnings=tuple(dict.fromkeys(remarks.warnings)),
            _cells=cells if keep.all() else cells.take(np.flatnonzero(keep).tolist()),
        )

    def _hint(self, ignored: Sequence[str]) -> None:
        for header in ignored:
            roles = [role for word, role in _HINTS.items() if word in self.roles.meanings[header].words]
            values = list(dict.fromkeys(self.cells.text(header))) if roles else []
            if 1 < len(values) <= len(self.cells.rows) / 2:
                self.remarks.notes.append(
                    f"{header!r} has no role, though its values differ ({listing(values, 4)}). "
                    f"If they mark groups, give {flag('column', roles[-1], header)}."
                )


def _start(
    source: Source,
    required: Sequence[str],
    column: Mapping[str, str] | None,
    where: Mapping[str, Any] | None,
    sheet: str | None,
    fill_down: Sequence[str],
    decimal: str | None,
    encoding: str | None,
) -> _Reading:
    """Open a table, give its columns roles, and keep the rows asked for."""
    if decimal not in _MARKS:
        raise InputError(f"--decimal must be point or comma, not {decimal!r}.")
    for name, given in (("column", column), ("where", where)):
        if given and not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict, as in {name}={{'condition': ...}}.")
    remarks, column, where = Remarks(), dict(column or {}), dict(where or {})
    names = [str(name) for name in column.values() if name]
    opened = open_source(source, remarks, names=names, required=required, sheet=sheet, encoding=encoding)
    cells = opened.cells
    roles = _roles.assign(cells, column, remarks)
    cells = _roles.decimal_marks(cells, roles, _MARKS[decimal], opened.usual_mark, remarks)
    _roles.settle(cells, roles, required, remarks)
    cells = _labels.fill_blocks(cells, roles, [fill_down] if isinstance(fill_down, str) else fill_down, remarks)
    later = {key: where.pop(key) for key in list(where) if _where.is_derived(roles, key, where[key])}
    if where:
        keep = _where.select(cells, roles, where)
        _labels.check_split_specimens(cells, roles, keep, remarks)
        remarks.notes.append(f"--where keeps {keep.sum():,} of {len(keep):,} rows.")
        cells = cells.take(np.flatnonzero(keep).tolist())
    return _Reading(cells, roles, remarks, opened.sha256, required, later)
