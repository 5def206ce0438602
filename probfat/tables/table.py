"""What a table is once it has been read."""

import json
from collections.abc import Container, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from probfat._text import as_html, counted, plain, printable
from probfat.errors import InputError
from probfat.notices import Notice, notes_in, warnings_in
from probfat.tables.cells import Cells, Unread, as_cell, listing
from probfat.tables.columns.headers import GROUP_ROLES, NUMBER_ROLES, TEXT_ROLES, understand
from probfat.tables.units import PLAIN

LARGEST_PLAIN_STRAIN = 0.05  # above this, a strain with no unit is more likely a percentage
_SHOWN_ROWS = 5  # in a notebook


@dataclass(frozen=True)
class Load:
    """A description of what the numbers in a table's load column are.

    Loads keep this kind and unit in every question put to a fit, and in every result.

    Attributes
    ----------
    quantity : {"stress", "strain", "load"}
        What was measured. "load" is a force, or a load whose nature the table does not state.
    kind : {"amplitude", "range", "max"} or None
        Which measure of the cycle it is, or None if the table does not say.
    unit : str or None
        The unit, such as "MPa", "kN" or "%". It is None for a strain given as a fraction, and where no unit is stated.
    plastic : bool
        Whether a strain is the plastic part alone.
    """

    quantity: Literal["stress", "strain", "load"]
    kind: Literal["amplitude", "range", "max"] | None
    unit: str | None
    plastic: bool = False

    @property
    def label(self) -> str:
        """The description for axes and headings, as in "stress range (MPa)"."""
        name = f"plastic {self.quantity}" if self.plastic else self.quantity
        name = f"maximum {name}" if self.kind == "max" else f"{name} {self.kind or ''}".strip()
        return f"{name} ({self.unit})" if self.unit else name

    @property
    def name(self) -> str:
        """The standard name of the column without its unit, as in "stress_range"."""
        return "_".join(filter(None, ["plastic" if self.plastic else None, self.quantity, self.kind]))


def standard_name(name: str, unit: str | None) -> str:
    """A standard name with its unit, as in "stress_range_mpa"."""
    return f"{name}_{ {'%': 'pct', PLAIN: 'plain'}.get(unit, unit.lower()) }" if unit else name


def make_frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Columns by role, each with its role's type: text, bool or float."""
    typed = {}
    for role, values in columns.items():
        if role in TEXT_ROLES:
            typed[role] = pd.Series([str(value) for value in values], dtype=object)
        else:
            typed[role] = pd.Series(np.array(values, dtype=bool if role in ("runout", "untimed") else float))
    return pd.DataFrame(typed)


def _shown(value: Any) -> str:
    """A cell with enough digits to check it against the file."""
    value = as_cell(value)
    return value if isinstance(value, str) else f"{value:.10g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A table whose columns have been given roles.

    A role is what a column means to probfat, such as ``load``, ``build`` or ``defect_size``. Values stay in the table's
    own units. ``len(table)`` is the number of rows.

    Attributes
    ----------
    frame : pandas.DataFrame
        One column for each role, indexed from 0.
    units : dict of str to str or None
        The unit of each role, or None where it has none.
    columns : dict of str to str
        For each role, the header that it was read from.
    ignored : tuple of str
        The headers that were given no role.
    set_aside : tuple of str
        The headers that the user said do not matter, with ``column={"ignore": ...}``. Their columns are not kept.
    load : Load or None
        The quantity, kind and unit of the load, if the table has one.
    source : str
        The name of the file or other source.
    sha256 : str
        The SHA-256 checksum of what was read, or empty text where there is none.
    notices : tuple of Notice
        All that the reader had to say. ``notes`` and ``warnings`` are its two parts.
    """

    frame: pd.DataFrame  # one column per role, indexed 0..n-1
    units: dict[str, str | None] = field(default_factory=dict)  # by role
    columns: dict[str, str] = field(default_factory=dict)  # role -> the header it was read from
    ignored: tuple[str, ...] = ()  # headers without a role
    set_aside: tuple[str, ...] = ()  # headers that the user said do not matter
    load: Load | None = None
    source: str = "table"
    sha256: str = ""
    notices: tuple[Notice, ...] = ()
    _cells: Cells | None = field(default=None, repr=False)  # every column as it was written
    _texts: tuple[Unread, ...] = field(default=(), repr=False)  # its titles and notes

    def __len__(self) -> int:
        return len(self.frame) if self._cells is None else len(self._cells.rows)

    def __repr__(self) -> str:
        return f"<{self.headline}>"

    @property
    def headline(self) -> str:
        """The table's source, size and load, in one line."""
        groups = [counted(self.frame[role].nunique(), role) for role in GROUP_ROLES if role in self.frame]
        parts = [self._counts(), self.load.label if self.load else "", ", ".join(groups)]
        line = f"{type(self).__name__} of {self.source}: {'; '.join(filter(None, parts))}"
        return printable(line).replace("\n", " ")

    def _counts(self) -> str:
        return counted(len(self), "row")

    def _repr_html_(self) -> str:
        """For a notebook: the summary, what the reader had to say, and the first rows."""
        first = self.to_standard().head(_SHOWN_ROWS)
        lines = [self.headline, *self.describe(), *(f"Note: {note}" for note in self.notes)]
        lines += [f"The first {len(first)} of {len(self):,} rows:"] if len(first) < len(self) else []
        return as_html(lines, first.map(_shown).to_dict("records"), self.warnings)

    @property
    def notes(self) -> tuple[Notice, ...]:
        """How the reader understood the table, and what it did not need."""
        return notes_in(self.notices)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The reader's doubts, which should be checked before a fit is trusted."""
        return warnings_in(self.notices)

    @property
    def _written(self) -> Cells:
        return self._cells or Cells(self.source, {}, list(range(1, len(self.frame) + 1)))

    @property
    def headers(self) -> tuple[str, ...]:
        """Every header of the file, as a tuple in the file's order."""
        return tuple(self._written.columns)

    @property
    def rows(self) -> np.ndarray:
        """Each row's number in the file, as an array. A DataFrame's rows count from 1."""
        return np.array(self._written.rows, dtype=int)

    def has(self, name: str) -> bool:
        """Return whether the table has a role or a header of this name.

        Parameters
        ----------
        name : str
            A role, such as "build", or a header of the file.

        Returns
        -------
        bool
            True if it has.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> tests.has("build"), tests.has("location")
        (True, False)
        """
        return name in self.frame or self._written.find(name) is not None

    def header(self, name: str) -> str | None:
        """Return the header of the file that a name stands for, if there is one.

        Parameters
        ----------
        name : str
            A header as a user might type it.

        Returns
        -------
        str or None
            The header as the file spells it, or None.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> tests.header("Stress_Range_MPa")
        'stress_range_mpa'
        """
        return self._written.find(name)

    def _header(self, name: str) -> str:
        return self._written.require(name)

    def _role(self, name: str) -> str | None:
        """The role whose checked values answer for a name: the role itself, or a label column's header."""
        if name in self.frame:
            return name
        header = self._header(name)
        return next((role for role in ("specimen", *GROUP_ROLES) if self.columns.get(role) == header), None)

    def labels(self, name: str) -> np.ndarray:
        """Return the values of a role, or of any column of the file, as text.

        Parameters
        ----------
        name : str
            A role, such as "build", or a header of the file.

        Returns
        -------
        numpy.ndarray of str
            One label for each row.

        Raises
        ------
        InputError
            If the table has no such role or header.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> sorted(set(tests.labels("condition")))
        ['as_built', 'machined']
        """
        role = self._role(name)
        if role is None:
            return np.array(self._written.text(self._header(name)), dtype=object)
        return np.array([str(as_cell(value)) for value in self.frame[role].tolist()], dtype=object)

    def numbers(self, name: str) -> tuple[np.ndarray, str | None]:
        """Return the values of a role, or of any column of the file, as numbers with their unit.

        Parameters
        ----------
        name : str
            A role, such as "load", or a header of the file.

        Returns
        -------
        values : numpy.ndarray
            One number for each row in the table's own unit, with NaN where the cell is blank.
        unit : str or None
            That unit, or None if there is none.

        Raises
        ------
        InputError
            If the table has no such role or header, or if a cell is not a number.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> values, unit = tests.numbers("load")
        >>> values[:2].tolist(), unit
        ([180.0, 150.0], 'MPa')
        """
        if name in self.frame and name not in TEXT_ROLES:
            return self.frame[name].to_numpy(dtype=float, copy=True), self.units.get(name)
        header = self._header(self.columns.get(name, name))
        values, unit = self._written.numbers(header, understand(header))
        return values, None if unit == PLAIN else unit

    def take(self, indices: Sequence[int] | np.ndarray) -> Self:
        """Return a table of some of the rows.

        Parameters
        ----------
        indices : array_like of int or bool
            The positions of the rows, from 0, or a mask that is true for each row to keep.

        Returns
        -------
        Table
            A table of the same class. It keeps the notes and warnings of the whole.

        Raises
        ------
        IndexError
            If a position is out of range, or a mask has the wrong length.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> len(tests.take(tests.frame["runout"].to_numpy()))
        7
        """
        chosen = np.asarray(indices)
        positions = np.arange(len(self))[chosen if chosen.size else []].tolist()
        frame = self.frame.iloc[positions].reset_index(drop=True)
        return replace(self, frame=frame, _cells=self._written.take(positions))

    def with_columns(self, **roles: Any) -> Self:
        """Return a copy of the table with roles replaced or added.

        Parameters
        ----------
        **roles : scalar or array_like
            For each role, one value for all rows or one for each. Values are in the table's units, and are not checked.
            The header of a column of labels may stand for a role.

        Returns
        -------
        Table
            A table of the same class.

        Raises
        ------
        InputError
            If a name is not a role, or if there is neither one value nor one for each row.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> raised = tests.with_columns(load=1.1 * tests.frame["load"])
        >>> round(float(raised.frame["load"][0]), 1)
        198.0
        """
        columns, cells = {role: self.frame[role].to_numpy() for role in self.frame}, self._cells
        numeric = {"load", "cycles", "untimed", "stress_amplitude", *NUMBER_ROLES}
        for name, values in roles.items():
            if np.shape(values) not in ((), (len(self),)):
                raise InputError(f"{name} has shape {np.shape(values)}. Give one value for each of {len(self)} rows.")
            values, role = np.broadcast_to(values, len(self)), name
            if name not in {"runout", *numeric, *TEXT_ROLES}:
                if not (cells and (header := cells.find(name))) or header in map(self.columns.get, numeric):
                    raise InputError(f"{name!r} is not a role. Use one such as load, cycles, runout or build.")
                cells = replace(cells, columns=cells.columns | {header: list(map(as_cell, values.tolist()))})
                role = self._role(header) or ""
            columns |= {role: values} if role else {}
        return replace(self, frame=make_frame(columns), _cells=cells)

    def describe(self, also_used: Container[str] = ()) -> list[str]:
        """Return lines of text that say which columns were used, and as what, and which were ignored.

        Parameters
        ----------
        also_used : collection of str, optional
            Headers without a role that a model reads, and that should therefore be listed as used.

        Returns
        -------
        list of str
            One line for the columns used, and one each for any that were ignored or set aside.

        Examples
        --------
        >>> import pandas as pd
        >>> import probfat
        >>> frame = pd.DataFrame({"Sa (MPa)": [300, 250], "Nf": [41_000, 190_000], "runout": False})
        >>> probfat.read_tests(frame).describe()
        ['Columns used: Sa (MPa) as the load, stress amplitude (MPa); Nf as cycles; runout']
        """
        used = []
        for role, header in self.columns.items():
            unit = self.units.get(role)
            if role == "load" and self.load:
                used.append(f"{header} as the load, {self.load.label}")
            elif header in (role, standard_name(role, unit)):
                used.append(header)
            else:
                used.append(f"{header} as {role}" + (f" ({unit})" if unit else ""))
        used += [header for header in self.ignored if header in also_used]
        ignored = [header for header in self.ignored if header not in also_used]
        lines = [f"Columns used: {'; '.join(used) or 'none'}"]
        if ignored:
            lines.append(f"Columns ignored: {listing(ignored, 60)}")
        if self.set_aside:
            lines.append(f"Columns set aside: {listing(self.set_aside, 60)}")
        return lines

    def to_standard(self) -> pd.DataFrame:
        """Return the roles under their standard names, with the units in the headers.

        Reading the result gives the same ``frame`` again. Columns without a role are left out.

        Returns
        -------
        pandas.DataFrame
            The values in the table's own units, under headers such as ``stress_range_mpa``.

        Examples
        --------
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> tests.to_standard()["stress_range_mpa"][:2].tolist()
        [180.0, 150.0]
        """
        names = {role: standard_name(role, self.units.get(role)) for role in self.frame}
        if self.load:
            large = self.load.quantity == "strain" and self.frame["load"].max() > LARGEST_PLAIN_STRAIN
            names["load"] = standard_name(self.load.name, self.load.unit or (PLAIN if large else None))
        if "stress_amplitude" in names:  # named so that it is not a second possible load
            names["stress_amplitude"] = "response_" + names["stress_amplitude"]
        return self.frame.rename(columns=names)

    def to_json(self) -> str:
        """Return everything in the table as strict JSON, which :meth:`from_json` reads back exactly.

        Returns
        -------
        str
            The JSON text.

        Examples
        --------
        >>> import json
        >>> import probfat
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> json.loads(tests.to_json())["load"]["unit"]
        'MPa'
        """
        document = {name: getattr(self, name) for name in _PLAIN_FIELDS}
        document["frame"] = {role: self.frame[role].tolist() for role in self.frame}
        document["set_aside"] = self.set_aside
        document["notices"] = [notice.to_json() for notice in self.notices]
        document["load"] = self.load and asdict(self.load)
        document["cells"] = {name: getattr(self._written, name) for name in ("source", "columns", "rows", "marks")}
        return json.dumps(plain(document), allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Return the table that :meth:`to_json` wrote.

        Parameters
        ----------
        text : str
            The JSON text.

        Returns
        -------
        Table
            A table of the class on which this is called.

        Raises
        ------
        InputError
            If the text is damaged.

        Examples
        --------
        >>> import probfat
        >>> from probfat.tables import Tests
        >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
        >>> len(Tests.from_json(tests.to_json()))
        32
        """
        try:
            document = json.loads(text)
            cells = Cells(**document["cells"])
            fields = {name: kind(document[name]) for name, kind in _PLAIN_FIELDS.items()}
            fields["set_aside"] = tuple(document.get("set_aside", ()))
            fields["notices"] = _saved_notices(document)
            frame = make_frame(document["frame"]).reindex(pd.RangeIndex(len(cells.rows)))
            return cls(frame=frame, load=document["load"] and Load(**document["load"]), _cells=cells, **fields)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError("The saved table is damaged. Fit again from the original table.") from error


_PLAIN_FIELDS: dict[str, Any] = {"units": dict, "columns": dict, "source": str, "sha256": str, "ignored": tuple}


def _saved_notices(document: dict[str, Any]) -> tuple[Notice, ...]:
    if "notices" in document:
        return tuple(map(Notice.from_json, document["notices"]))
    # Formats 1 to 3 kept only the sentences.
    notes = [Notice(text, "other", "note") for text in document["notes"]]
    return (*notes, *(Notice(text, "other", "warning") for text in document["warnings"]))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tests(Table):
    """A table of fatigue tests, with one row for each specimen.

    :func:`probfat.read_tests` returns it. A role is what a column means to probfat, and there are always the roles
    ``load``, ``cycles`` and ``runout``. Values stay in the table's own units, but lives are in cycles. ``len(tests)``
    is the number of specimens. In a notebook, the table shows a summary, the reader's notes and warnings, and its first
    rows.

    Attributes
    ----------
    frame : pandas.DataFrame
        One column for each role, indexed from 0. ``load`` is in the unit of the table, ``cycles`` is the life in
        cycles, and ``runout`` is true for a specimen that did not fail. Where there is a column ``untimed``, it marks
        the failures that are known only to have come before their ``cycles``.
    units : dict of str to str or None
        The unit of each role, or None where it has none.
    columns : dict of str to str
        For each role, the header that it was read from.
    ignored : tuple of str
        The headers that were given no role.
    set_aside : tuple of str
        The headers that the user said do not matter, with ``column={"ignore": ...}``. Their columns are not kept.
    load : Load
        The quantity, kind and unit of the load.
    source : str
        The name of the file or other source.
    sha256 : str
        The SHA-256 checksum of what was read, or empty text where there is none.
    notices : tuple of Notice
        All that the reader had to say. ``notes`` and ``warnings`` are its two parts.

    Examples
    --------
    >>> import probfat
    >>> tests = probfat.read_tests(probfat.examples()["data/alsi10mg_builds.csv"])
    >>> tests
    <Tests of alsi10mg_builds.csv: 32 specimens (25 failures, 7 run-outs); stress range (MPa); 2 conditions, 3 builds>
    >>> float(tests.frame["load"].max()), tests.load.unit
    (210.0, 'MPa')
    """

    __test__ = False  # not a pytest class

    load: Load

    def _counts(self) -> str:
        runouts = int(self.frame["runout"].sum())
        outcomes = f"{counted(len(self) - runouts, 'failure')}, {counted(runouts, 'run-out')}"
        return f"{counted(len(self), 'specimen')} ({outcomes})"
