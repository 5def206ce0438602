"""What a term is."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve, Equation
from probfat.model.factors import Factor, column_name
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Draw, Parameter, Values
from probfat.model.size_prior import SizePrior
from probfat.model.spec import Spec
from probfat.tables import Table, Tests


@dataclass(frozen=True, eq=False)
class Setting:
    """What a term is built from."""

    spec: Spec
    campaign: Campaign
    curve: Curve
    unit: np.ndarray  # for each group, the residual that changes ln life by 1
    surfaces: Table | None = None
    size_prior: SizePrior | None = None
    saved: Container[str] = ()  # the names of the constants that a saved fit brings

    @property
    def tests(self) -> Tests:
        return self.campaign.tests

    @property
    def acts_on(self) -> str:
        """What the residual is in: "ln life" or "ln strength"."""
        return f"ln {self.curve.form}"


class Term:
    """Something besides the load that changes life: an effect, a covariate, a notch, a size.

    With ``r`` the curve's residual, a specimen's standard residual is::

        z = (r(ln load + load_shift + knockdown, ln N) - shift) / (scatter exp(ln_scatter))

    where each of the four is a sum over the terms. A simple term sets `name`, `reads` and `equation`, lists its
    `parameters`, and gives one of the four. Its columns are then in ``p``, a query can set them with ``at``, and
    simulations, plots, checks and the report follow. Formulas run on NumPy arrays and on the sampler's arrays, and
    must take every number from ``p``.

    Attributes
    ----------
    name : str
        The name under which the option ``terms`` asks for it.
    reads : tuple of str
        The columns of numbers that it needs, by header.
    equation : str
        Its formula, for the report.
    changes_with_life : bool
        Must be true for a term that has a `knockdown`.
    load_span : tuple of arrays, or None
        If its scatter changes with load: each group's lowest and highest ln load, beyond which that is held.

    Notes
    -----
    The methods share these arguments. Arrays broadcast against each other.

    ``p``
        The parameters, constants and columns, by name, for the specimens or parts in hand.
    ``ln_load``, ``ln_n``
        The natural logarithms of a load, in the table's kind and unit, and of a life in cycles.
    ``values``
        The parameters and effects by name, each with a last axis over groups or levels.
    ``part``
        The future part that a query is about. ``part.at`` holds what the query names.
    ``rng``, ``shape``
        A NumPy random generator, and the shape (draws by specimens) of what is to be drawn.

    Examples
    --------
    >>> import numpy as np
    >>> import probfat as pf
    >>> class Frequency(pf.Term):
    ...     name, reads = "frequency", ("frequency_hz",)
    ...
    ...     def parameters(self):
    ...         return [pf.Parameter("rate_exponent", "of strength", -0.1, 0.1, (-np.inf, np.inf), shared=True)]
    ...
    ...     def load_shift(self, p):
    ...         return -p["rate_exponent"] * np.log(p["frequency_hz"] / 10)
    """

    name: str = ""
    reads: tuple[str, ...] = ()
    equation: str = ""
    changes_with_life: bool = False
    load_span: tuple[np.ndarray, np.ndarray] | None = None

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    # Its unknowns and its data

    def parameters(self) -> list[Parameter]:
        """The unknowns, with their default priors."""
        return []

    def constants(self) -> dict[str, np.ndarray]:
        """Numbers taken from the table, one per group, which join ``p`` and are saved with the fit."""
        return {}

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

    def load_shift(self, p: Values) -> Array:
        """ln of the factor by which it multiplies the load."""
        return 0.0

    def knockdown(self, p: Values, ln_n: Array) -> Array:
        """ln of the factor by which it divides the strength at a life of exp(ln_n) cycles."""
        return 0.0

    def steepening(self, p: Values) -> Array:
        """The rise of `knockdown` with ln N before the knee, which a spectrum's small blocks follow."""
        return 0.0

    def shift(self, p: Values) -> Array:
        """What it adds to ln life, or to ln strength for a curve in that form: see ``setting.unit``."""
        return 0.0

    def mean_shift(self, values: Values) -> Array:
        """The part of `shift` that all tested specimens share, which the curve's level absorbs in sampling."""
        return 0.0

    def ln_scatter(self, p: Values) -> Array:
        """ln of the factor by which it multiplies the scatter."""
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
            part.inputs[name], words = np.float64(value), f"{name} {quantity(value, keys[name].unit)}"
            part.scope.words.append(f"at {words}")
            part.scope.check_range(value, tested)
            if name not in part.at and np.ptp(tested) > 0:
                part.scope.notices.append(f"Results are for {words}, the median tested. Set another with --at {name}=.")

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

    def combine(self, p: Values, life: Any) -> Any:
        """The `Life` of a specimen, given the one that it would have without this term."""
        return life

    # Its words

    def summary(self) -> str:
        """A few words for the line that describes the model."""
        return self.name

    def equations(self) -> list[Equation]:
        """Formulas for the report, each with what it means."""
        return [(self.equation, f"The {self.name} term.")] if self.equation else []

    def symbols(self) -> dict[str, str]:
        """How its "shift" or its "ln_scatter" is written in the report's formula for z."""
        own = (name for name in ("shift", "ln_scatter") if getattr(type(self), name) is not getattr(Term, name))
        return dict.fromkeys(own, self.name)

    def notes(self) -> list[str]:
        """What the user should know about this term on this table."""
        return []

    def caveats(self, values: Values) -> list[str]:
        """Warnings, given the posterior draws."""
        return []


def read_numbers(table: Table, header: str) -> tuple[np.ndarray, str | None]:
    """A column of numbers that has no blank, and its unit."""
    values, unit = table.numbers(header)
    if (blank := ~np.isfinite(values)).any():
        row = table.rows[int(np.argmax(blank))]
        raise InputError(f"{table.source}, row {row}, column {header}: the number is blank or not finite. Fill it in.")
    return values, unit
