"""`probfat.Term`: all that a user's term has to know."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve
from probfat.model.parameters import Parameter, Values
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
    """Something besides the load that changes life, such as a frequency or a temperature.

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
    setting : Setting
        What it is built from: the ``spec``, the ``tests``, the ``curve``, and ``unit``, which is for each group the
        `shift` that changes ln life by 1.

    Notes
    -----
    The methods share these arguments. Arrays broadcast against each other.

    ``p``
        The parameters, constants and columns, by name, for the specimens or parts in hand.
    ``ln_n``
        The natural logarithm of a life in cycles.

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
    setting: Setting

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    def parameters(self) -> list[Parameter]:
        """The unknowns, with their default priors."""
        return []

    def constants(self) -> dict[str, np.ndarray]:
        """Numbers taken from the table, one per group, which join ``p`` and are saved with the fit."""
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

    def ln_scatter(self, p: Values) -> Array:
        """ln of the factor by which it multiplies the scatter."""
        return 0.0

    def combine(self, p: Values, life: Any) -> Any:
        """The `Life` of a specimen, given the one that it would have without this term."""
        return life
