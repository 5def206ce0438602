"""A table on its way from cells to values: the steps that tests and other tables share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from probfat.errors import InputError, kind_of
from probfat.notices import Notice, distinct
from probfat.tables.cells import Cells, Remarks, as_cell, flag, listed, listing
from probfat.tables.columns.headers import fold, understand
from probfat.tables.columns.roles import READING_ROLES, ROLES, Roles, assign_roles, decimal_marks
from probfat.tables.columns.values import Values, add_cycle, require_positive
from probfat.tables.layout.joining import name_groups
from probfat.tables.layout.summaries import drop_summaries
from probfat.tables.rows.labels import check_split_specimens, fill_blocks
from probfat.tables.rows.outcomes import outcome_headers, read_outcomes
from probfat.tables.rows.remarks import quote_unread
from probfat.tables.rows.validity import drop_invalid
from probfat.tables.rows.where import is_derived, matching_rows, plainly_unwanted
from probfat.tables.sources import Source, open_source
from probfat.tables.table import Table, Tests, make_frame

_T = TypeVar("_T", bound=Table)

_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}
# An ignored column with one of these words in its header may be a role under another name.
_HINTS = dict.fromkeys(["build", "batch", "lot", "plate", "job", "heat", "melt"], "build")
_HINTS |= dict.fromkeys(["condition", "orientation", "direction", "material", "surface", "finish"], "condition")
_HINTS |= dict.fromkeys(["geometry", "group", "series", "treat", "treated", "treatment"], "condition")
_HINTS |= dict.fromkeys(["temperature", "temp"], "covariate")


@dataclass
class Reading:
    """A table part of the way from cells to values."""

    cells: Cells
    roles: Roles
    remarks: Remarks
    sha256: str
    required: Sequence[str]
    usual_mark: str | None  # the decimal mark that the kind of file implies
    set_aside: tuple[str, ...]
    later: dict[str, Any] = field(default_factory=dict)  # conditions of `where` on values that are worked out
    outcomes: list[str] = field(default_factory=list)  # the headers that state them
    has_outcome: bool = False
    used: set[str] = field(default_factory=set)  # headers that other values were derived from

    def tidy(self, decimal: str | None, keep_row: Sequence[int], where: Mapping[str, Any]) -> None:
        """Settle the decimal marks, and leave out the rows that sum up the others."""
        if decimal not in _MARKS:
            raise InputError(f"--decimal must be point or comma, not {decimal!r}.")
        if absent := set(keep_row).difference(self.cells.rows):
            raise InputError(f"{self.cells.source} has no row {absent.pop()!r} in its table. Correct --keep-row.")
        self.cells = decimal_marks(self.cells, self.roles, _MARKS[decimal], self.usual_mark, self.remarks)
        unwanted = plainly_unwanted(self.cells, self.roles, where)
        self.cells = drop_summaries(self.cells, self.roles, keep_row, unwanted, self.remarks)

    def select(self, where: Mapping[str, Any], fill_down: Sequence[str], keep_row: Sequence[int]) -> None:
        """Fill in what is written once, and keep the rows that are asked for and valid."""
        roles, remarks, where = self.roles, self.remarks, dict(where)
        cells = fill_blocks(self.cells, roles, fill_down, remarks)
        self.later = {key: where.pop(key) for key in list(where) if is_derived(roles, key, where[key])}
        if where:
            keep = matching_rows(cells, roles, where)
            check_split_specimens(cells, roles, keep, remarks)
            remarks.notes.append(f"--where keeps {keep.sum():,} of {len(keep):,} rows.")
            cells = cells.take(np.flatnonzero(keep).tolist())
        selected = [roles.headers.get(key) or cells.require(key) for key in where if not key.endswith("!")]
        self.cells = drop_invalid(cells, roles, selected, keep_row, remarks).without_columns(self.set_aside)
        for header in self.set_aside:
            roles.meanings.pop(header, None)

    def read_outcomes(self, status: Mapping[str, str]) -> np.ndarray:
        """Which rows are stated to be run-outs, after leaving out those that `status` skips."""
        self.outcomes = outcome_headers(self.cells, self.roles)
        verdicts = read_outcomes(self.cells, self.roles, self.outcomes, status, self.remarks)
        self.has_outcome = bool((verdicts != "").any())
        skipped = verdicts == "skip"
        if skipped.all():
            raise InputError(f"{self.cells.source}: --status leaves out every row. Keep some.")
        if skipped.any():
            self.remarks.notes.append(f"Left out by --status: {self.cells.name_rows(np.flatnonzero(skipped))}.")
            self.cells = self.cells.take(np.flatnonzero(~skipped).tolist())
        return verdicts[~skipped] == "runout"

    def check_values(self, found: Values, positive: Sequence[str] = (), filled: Sequence[str] = ()) -> None:
        """Refuse values that are missing, and add the rest of the load cycle."""
        for role in positive:
            require_positive(self.cells, found, role)
        for role in filled:
            self.cells.refuse(np.isnan(found.columns[role]), found.headers[role], "the value is missing. Fill it in.")
        # A record of forces, say, has a maximum and a minimum, but no stress ratio to check.
        if "load" in (*positive, *filled) or "stress_ratio" in (*found.columns, *self.later, *self.required):
            # The ratios of a spectrum's blocks are meant as given: no test machine scattered them.
            self.used = add_cycle(self.cells, self.roles, found, self.remarks, exact="cycles" in filled)

    def finish(self, kind: type[_T], found: Values, repeats: np.ndarray) -> _T:
        """The table, with each row as many times as `repeats` says."""
        cells, remarks = self.cells, self.remarks
        if self.later:
            worked_out = {role: [as_cell(value) for value in values] for role, values in found.columns.items()}
            view = replace(cells, columns=worked_out, marks={})
            repeats = repeats * matching_rows(view, assign_roles(view, {}, remarks), self.later)
        keep = np.repeat(np.arange(len(repeats)), repeats)
        if self.outcomes:
            found.headers["runout"] = self.outcomes[0]
        order = [role for role in dict.fromkeys([*ROLES, *found.columns]) if role in found.columns]
        helpers = {role: self.roles.headers[role] for role in READING_ROLES if role in self.roles.headers}
        used = {*found.headers.values(), *helpers.values(), *self.outcomes, *self.used}
        ignored = tuple(header for header in cells.columns if header not in used)
        if kind is Tests:
            self._hint(ignored)
        unread = quote_unread(cells, remarks)
        (remarks.warnings if kind is Tests else remarks.notes).extend(unread)
        frame = make_frame({role: found.columns[role][keep] for role in order})
        return kind(
            frame=frame if order else pd.DataFrame(index=pd.RangeIndex(len(keep))),
            units={role: found.units.get(role) for role in order},
            columns={role: found.headers[role] for role in order if role in found.headers} | helpers,
            ignored=ignored,
            load=found.load,
            source=cells.source,
            sha256=self.sha256,
            set_aside=self.set_aside,
            notices=distinct(
                [text if isinstance(text, Notice) else Notice(text, kind_of(text), "note") for text in remarks.notes]
                + [Notice(text, kind_of(text), "warning") for text in remarks.warnings]
            ),
            _cells=cells if (repeats == 1).all() else cells.take(keep.tolist()),
        )

    def _hint(self, ignored: Sequence[str]) -> None:
        for header in ignored:
            roles = [role for word, role in _HINTS.items() if word in self.roles.meanings[header].words]
            values = list(dict.fromkeys(self.cells.text(header))) if roles else []
            if 1 < len(values) <= len(self.cells.rows) / 2:
                remedy = f"If they mark groups, give {flag('column', roles[-1], header)}."
                if roles[-1] == "covariate":
                    remedy = f"If it affects life, fit with {flag('covariate', header)}."
                text = f"{header!r} has no role, though its values differ ({listing(values, 4)}). {remedy}"
                self.remarks.notes.append(Notice(text, "column with no role", "detail", {"header": header}))


def start_reading(
    source: Source,
    required: Sequence[str],
    column: Mapping[str, Any] | None,
    where: Mapping[str, Any] | None,
    sheet: str | Sequence[str] | None,
    encoding: str | None,
    names: Sequence[str] = (),
) -> Reading:
    """Open a table, and apply the user's choice of columns. `names` are further headers that the user gave."""
    for name, given in (("column", column), ("where", where)):
        if given and not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict, as in {name}={{'condition': ...}}.")
    remarks, column = Remarks(), dict(column or {})
    ignore, modes = column.pop("ignore", None), column.pop("modes", None)
    names = [*names, *(str(name) for name in column.values() if name)]
    opened = open_source(source, remarks, names, required, sheet, encoding)
    cells = opened.cells
    set_aside = set_aside_in(cells, ignore, source.set_aside if isinstance(source, Table) else ())
    # A column may choose the rows, and matter in no other way.
    choosing = set(set_aside).intersection(cells.find(name.removesuffix("!")) for name in where or {})
    cells = cells.without_columns(set(set_aside) - choosing)
    roles = assign_roles(cells, _count_as_life(cells, column), remarks)
    for header in choosing:
        roles.take(header, "ignored")
    if modes and roles.meanings[header := cells.require(modes)].name in (None, "comment"):
        roles.meanings[header] = understand("origin")  # so that its rarer words are no remarks
    name_groups(cells, roles, remarks)
    return Reading(cells, roles, remarks, opened.sha256, required, opened.usual_mark, set_aside)


def ignored_names(cells: Cells, ignore: Any) -> list[str]:
    """The names in the value of "ignore": a header, a list of them, or several parted by commas."""
    names = []
    for given in map(str, listed(ignore)):
        names += [given] if cells.find(given) else given.split(",")
    return [name for name in names if name]


def set_aside_in(cells: Cells, ignore: Any, earlier: Sequence[str] = ()) -> tuple[str, ...]:
    """The headers that the user says do not matter, after those of an `earlier` reading of the same table."""
    gone = set(map(fold, earlier))
    names = ignored_names(cells, [name for name in listed(ignore) if fold(str(name)) not in gone])
    headers = [*earlier, *(cells.require(name) for name in names if fold(name) not in gone)]
    if cells.columns.keys() <= set(headers):
        raise InputError(f"{cells.source}: every column is set aside. Keep some.")
    return tuple(dict.fromkeys(headers))


def _count_as_life(cells: Cells, column: dict[str, str]) -> dict[str, str]:
    """`count` is also a name for the life, as in a spectrum. It is that wherever no other column holds one."""
    if not column.get("count"):
        return column
    others = [header for header in cells.columns if header != cells.find(str(column["count"]))]
    if any(understand(name).name == "cycles" for name in [*others, *column.keys() - {"count"}]):
        return column
    return {"cycles" if role == "count" else role: header for role, header in column.items()}
