"""A table on its way from cells to values: the steps that tests and other tables share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import distinct, reading, reading_rows
from probfat.tables.cells import Cells, Remarks, Unread, as_cell, listed
from probfat.tables.columns.headers import fold, understand
from probfat.tables.columns.roles import READING_ROLES, ROLES, Roles, assign_roles, decimal_marks
from probfat.tables.columns.values import Values, add_cycle, require_positive
from probfat.tables.layout.joining import name_groups
from probfat.tables.layout.summaries import drop_summaries
from probfat.tables.numbers import evident_mark
from probfat.tables.rows.labels import check_split_specimens, fill_blocks
from probfat.tables.rows.outcomes import outcome_headers, read_outcomes
from probfat.tables.rows.validity import drop_invalid
from probfat.tables.rows.where import is_derived, matching_rows, plainly_unwanted
from probfat.tables.sources import Source, open_source
from probfat.tables.table import Table, Tests, make_frame
from probfat.tables.text import loads
from probfat.tables.text.remarks import list_unused, texts_beside, texts_in_columns

_T = TypeVar("_T", bound=Table)

DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}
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
    marks_aside: set[str | None]  # the decimal marks that those columns show
    later: dict[str, Any] = field(default_factory=dict)  # conditions of `where` on values that are worked out
    outcomes: list[str] = field(default_factory=list)  # the headers that state them
    chose_rows: list[str] = field(default_factory=list)  # the headers by which the user chose the rows to keep
    has_outcome: bool = False
    used: set[str] = field(default_factory=set)  # headers that other values were derived from

    def tidy(self, decimal: str | None, keep_row: Sequence[int], where: Mapping[str, Any]) -> None:
        """Settle the decimal marks, and leave out the rows that sum up the others."""
        if decimal not in DECIMAL_MARKS:
            raise InputError(f"`decimal` must be point or comma, not {decimal!r}.")
        if absent := set(keep_row).difference(self.cells.rows):
            raise InputError(f"{self.cells.source} has no row {absent.pop()!r} in its table. Correct `keep_row`.")
        self.cells = decimal_marks(
            self.cells, self.roles, DECIMAL_MARKS[decimal], self.usual_mark, self.marks_aside, self.remarks
        )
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
            remarks.add(reading_rows.rows_selected(int(keep.sum()), len(keep)))
            cells = cells.take(np.flatnonzero(keep).tolist())
        selected = [roles.headers.get(key) or cells.require(key) for key in where if not key.endswith("!")]
        self.chose_rows = selected
        self.cells = drop_invalid(cells, roles, selected, keep_row, remarks).without_columns(self.set_aside)
        for header in self.set_aside:
            roles.meanings.pop(header, None)

    def texts(self, used: Collection[str] = ()) -> list[Unread]:
        """All text in and round the rows that are kept, but for that under the `used` headers."""
        return [*texts_beside(self.cells, self.remarks), *texts_in_columns(self.cells, self.roles, used)]

    def heed_texts(self) -> None:
        """Apply, or refuse, what any text says of the kind, unit and multiple of the loads and lives."""
        texts = self.texts()
        if "load" in self.roles.headers:
            loads.heed_kind(self.cells, self.roles, texts, self.remarks)
            loads.heed_unit(self.cells, self.roles, texts, self.remarks)
        if "cycles" in self.roles.headers:
            loads.heed_count(self.roles, texts, self.remarks)

    def read_outcomes(self, status: Mapping[str, str]) -> np.ndarray:
        """Which rows are stated to be run-outs, after leaving out those that `status` skips."""
        self.outcomes = outcome_headers(self.cells, self.roles)
        verdicts = read_outcomes(self.cells, self.roles, self.outcomes, status, self.remarks)
        self.has_outcome = bool((verdicts != "").any())
        skipped = verdicts == "skip"
        if skipped.all():
            raise InputError(f"{self.cells.source}: `status` leaves out every row. Keep some.")
        if skipped.any():
            self.remarks.add(reading_rows.skipped(self.cells.name_rows(np.flatnonzero(skipped))))
            self.cells = self.cells.take(np.flatnonzero(~skipped).tolist())
        return verdicts[~skipped] == "runout"

    def check_values(self, checked: Values, positive: Sequence[str] = (), filled: Sequence[str] = ()) -> None:
        """Refuse values that are missing, and add the rest of the load cycle."""
        for role in positive:
            require_positive(self.cells, checked, role)
        for role in filled:
            self.cells.refuse(
                np.isnan(checked.columns[role]), checked.headers[role], "the value is missing. Fill it in."
            )
        # A record of forces, say, has a maximum and a minimum, but no stress ratio to check.
        if "load" in (*positive, *filled) or "stress_ratio" in (*checked.columns, *self.later, *self.required):
            # The ratios of a spectrum's blocks are meant as given: no test machine scattered them.
            self.used = add_cycle(self.cells, self.roles, checked, self.remarks, exact="cycles" in filled)

    def finish(self, kind: type[_T], checked: Values, repeats: np.ndarray, doubts: Sequence[Unread]) -> _T:
        """The table, with each row as many times as `repeats` says. `doubts` are the texts to warn of."""
        cells, remarks = self.cells, self.remarks
        if self.later:
            worked_out = {role: [as_cell(value) for value in values] for role, values in checked.columns.items()}
            view = replace(cells, columns=worked_out, marks={})
            repeats = repeats * matching_rows(view, assign_roles(view, {}, remarks), self.later)
        keep = np.repeat(np.arange(len(repeats)), repeats)
        if self.outcomes:
            checked.headers["runout"] = self.outcomes[0]
        order = [role for role in dict.fromkeys([*ROLES, *checked.columns]) if role in checked.columns]
        helpers = {role: self.roles.headers[role] for role in READING_ROLES if role in self.roles.headers}
        used = {*checked.headers.values(), *helpers.values(), *self.outcomes, *self.used}
        ignored = tuple(header for header in cells.columns if header not in used)
        if kind is Tests:
            self._hint(ignored)
        remarks.notices += list_unused(cells, remarks, doubts)
        frame = make_frame({role: checked.columns[role][keep] for role in order})
        return kind(
            frame=frame if order else pd.DataFrame(index=pd.RangeIndex(len(keep))),
            units={role: checked.units.get(role) for role in order},
            columns={role: checked.headers[role] for role in order if role in checked.headers} | helpers,
            ignored=ignored,
            load=checked.load,
            source=cells.source,
            sha256=self.sha256,
            set_aside=self.set_aside,
            notices=distinct(remarks.notices),
            _cells=cells if (repeats == 1).all() else cells.take(keep.tolist()),
            _texts=tuple(one for one in remarks.unread if one.where != "row"),
        )

    def _hint(self, ignored: Sequence[str]) -> None:
        for header in ignored:
            roles = [role for word, role in _HINTS.items() if word in self.roles.meanings[header].words]
            values = list(dict.fromkeys(self.cells.text(header))) if roles else []
            if 1 < len(values) <= len(self.cells.rows) / 2:
                self.remarks.add(reading.column_with_no_role(header, values, roles[-1]))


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
    set_aside = _set_aside(cells, ignore, source.set_aside if isinstance(source, Table) else ())
    # A column may choose the rows, and matter in no other way.
    choosing = set(set_aside).intersection(cells.find(name.removesuffix("!")) for name in where or {})
    marks_aside = {evident_mark(cells.columns.get(header, ())) for header in set_aside}
    cells = cells.without_columns(set(set_aside) - choosing)
    roles = assign_roles(cells, _count_as_life(cells, column), remarks)
    for header in choosing:
        roles.take(header, "ignored")
    if modes and roles.meanings[header := cells.require(modes)].name in (None, "comment"):
        roles.meanings[header] = understand("origin")  # so that its rarer words are no remarks
    name_groups(cells, roles, remarks)
    return Reading(cells, roles, remarks, opened.sha256, required, opened.usual_mark, set_aside, marks_aside)


class IfPresent(list[str]):
    """Names to ignore that were given for several files, so that this one may lack them."""


def ignored_names(cells: Cells, ignore: Any) -> list[str]:
    """The names in the value of "ignore": a header, a list of them, or several parted by commas."""
    names = []
    for given in map(str, listed(ignore)):
        names += [given] if cells.find(given) else given.split(",")
    return [name for name in names if name]


def _set_aside(cells: Cells, ignore: Any, earlier: Sequence[str]) -> tuple[str, ...]:
    """The headers that the user says do not matter, after those of an `earlier` reading of the same table."""
    gone = set(map(fold, earlier))
    names = ignored_names(cells, [name for name in listed(ignore) if fold(str(name)) not in gone])
    if isinstance(ignore, IfPresent):
        names = list(filter(cells.find, names))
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
