"""The base of the built-in terms: the public contract, and the hooks that only probfat calls."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.curves.base import Equation
from probfat.model.factors import Factor, column_name
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Draw, Values
from probfat.model.terms import contract
from probfat.model.terms.contract import Setting as Setting
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.tables import Table


class Term(contract.Term):
    """A term with the hooks that the built-in terms need. A user's term gains their defaults when registered.

    ``values`` holds the parameters and effects by name, each with a last axis over groups or levels. ``part`` is the
    future part that a query is about, and ``shape`` is draws by specimens.
    """

    # If its scatter changes with load: each group's lowest and highest ln load, beyond which that is held.
    load_span: tuple[np.ndarray, np.ndarray] | None = None

    # Its unknowns and its data

    def columns(self) -> dict[str, np.ndarray]:
        """Numbers taken from the table, one per specimen. By default, those of `reads`."""
        return {column_name(header): read_numbers(self.setting.tests, header)[0] for header in self.reads}

    def used_columns(self) -> tuple[str, ...]:
        """The roles and headers on which it depends. A synthetic table keeps them."""
        return self.reads

    def data(self) -> dict[str, np.ndarray]:
        """Any other arrays that `define` needs."""
        return {}

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        """Vectors of effects, made from the parameters and from normal variates."""
        return {}

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        """The name and the labels of the axis of each vector from `define`."""
        return {}

    # Its part of the likelihood

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        """What it adds to ``p`` for each specimen, given its own columns. By default, those columns."""
        return columns

    def load_inputs(self, ln_load: Array, group: Array) -> Values:
        """What it adds to ``p`` for `ln_scatter` from the load at the group's reference ratio; see `load_span`."""
        return {}

    def mean_shift(self, values: Values) -> Array:
        """The part of `shift` that all tested specimens share, which the curve's level absorbs in sampling."""
        return 0.0

    def unseen(self) -> np.ndarray | None:
        """A mask of the specimens that have an unmeasured quantity, which `nodes` integrates out."""
        return None

    def nodes(self, p: Values, count: int) -> tuple[Values, Array]:
        """Inputs at quadrature nodes over that quantity, on a last axis, and the nodes' log weights."""
        raise NotImplementedError

    def measurement_log_likelihood(self, p: Values) -> Array | None:
        """The log density of that quantity, for the specimens on which it was measured."""
        return None

    # A future part

    def keys(self) -> dict[str, Key]:
        """What a query's ``at`` may name. By default, each of `reads`."""
        return {
            column_name(header): Key("number", read_numbers(self.setting.tests, header)[1], (header,))
            for header in self.reads
        }

    def listed(self, at: Mapping[str, Any]) -> dict[str, list[Any]]:
        """Keys that get a result for each of their values, where the query does not name one."""
        return {}

    def why_no_key(self, key: str) -> str:
        """A sentence for a user who named a key that this term takes on other tables."""
        return ""

    def future(self, part: FuturePart) -> None:
        """Add to ``part.inputs`` what `inputs` gives for a specimen, and say so in ``part.scope``.

        By default each column is what the query gives, or else its median, and is flagged outside the tests.
        """
        keys = self.keys()
        for name, column in self.columns().items():
            tested = column[part.rows]
            value = part.at.get(name, float(np.median(tested)))
            part.inputs[name] = np.float64(value)
            part.scope.words.append(f"at {name} {quantity(value, keys[name].unit)}")
            part.scope.check_range(value, tested)
            if name not in part.at and np.ptp(tested) > 0:
                part.scope.notices.append(say.taken_at_median(name, value, keys[name].unit))

    def curve_labels(self) -> dict[str, np.ndarray]:
        """Keys whose values each have a curve of their own in tables and plots, with each specimen's value."""
        return {}

    def typical(self, rows: np.ndarray) -> dict[str, Any]:
        """Values for the keys that a query must give, typical of these specimens."""
        return {}

    # Synthetic specimens

    def factors(self) -> dict[str, Factor]:
        """The labels whose levels have random effects."""
        return {}

    def new_levels(self, factor: str, values: Values, shape: tuple[int, int], rng: np.random.Generator) -> Values:
        """Its vectors of effects for new levels of one factor, as draws by levels."""
        return {}

    def draw_specimens(self, p: Values, shape: tuple[int, int], rng: np.random.Generator, keep: bool) -> Values:
        """New values of each specimen's own random inputs. With `keep`, those that were measured stay."""
        return {}

    # Its words

    def summary(self) -> str:
        """A few words for the line that describes the model."""
        return self.name

    def equations(self) -> list[Equation]:
        """Formulas for the report, each with what it means."""
        return [(self.equation, f"The {self.name} term.")] if self.equation else []

    def symbols(self) -> dict[str, str]:
        """How its "shift" or its "ln_scatter" is written in the report's formula for z."""
        given = (name for name in ("shift", "ln_scatter") if getattr(type(self), name) is not getattr(Term, name))
        return dict.fromkeys(given, self.name)

    def notices(self, values: Values) -> list[Notice]:
        """What the user should know of this term on this table, given the posterior draws."""
        return []


def read_numbers(table: Table, header: str) -> tuple[np.ndarray, str | None]:
    """A column of numbers that has no blank, and its unit."""
    values, unit = table.numbers(header)
    if (blank := ~np.isfinite(values)).any():
        row = table.rows[int(np.argmax(blank))]
        raise InputError(f"{table.source}, row {row}, column {header}: the number is blank or not finite. Fill it in.")
    return values, unit
