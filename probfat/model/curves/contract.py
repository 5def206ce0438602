"""`probfat.Curve`: all that a user's curve has to know."""

from typing import ClassVar, Literal

import numpy as np

from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.parameters import Parameter, Values
from probfat.model.spec import Spec


class Curve:
    """A median curve, written in whichever direction is closed-form.

    A subclass sets `name`, lists its `parameters`, and gives `ln_life`; or it sets `form` to "strength" and gives
    `ln_strength`. Those two run on NumPy arrays and on the sampler's arrays, and must take every number from ``p``.
    Life must not rise with load. Everything else is optional.

    Attributes
    ----------
    name : str
        The name under which the option ``curve`` asks for it.
    form : {"life", "strength"}
        Whether it gives life from load or strength from life. Scatter and effects act on the same quantity.
    equation : str
        Its formula, for the report.
    level : str or None
        A parameter that multiplies life (or strength) everywhere. Naming it speeds up sampling.
    load_levels : int
        How many different loads it takes to fit.
    flattens : bool
        Whether it has a knee or a fatigue limit. A spectrum then needs `knee`.
    spec : Spec
        The options of the fit.

    Notes
    -----
    The methods share these arguments. Arrays broadcast against each other.

    ``p``
        The parameters and the `constants` by name, with ``reference_load`` and ``reference_cycles``.
    ``ln_load``, ``ln_n``
        The natural logarithms of a load, in the table's kind and unit, and of a life in cycles.
    ``campaign``
        The tests: ``load``, ``cycles`` and ``failed`` by specimen, and ``reference_load`` and ``reference_cycles``
        by group, which are the geometric means of the failures.

    Examples
    --------
    >>> import numpy as np
    >>> import probfat as pf
    >>> class SemiLog(pf.Curve):
    ...     name = "semi-log"
    ...
    ...     def parameters(self, campaign, constants):
    ...         cycles = campaign.reference_cycles
    ...         life = pf.Parameter("life", "at the reference load", cycles / 1000, cycles * 1000)
    ...         return [life, pf.Parameter("rate", "the fall in ln life per reference load", 1, 30)]
    ...
    ...     def ln_life(self, p, ln_load):
    ...         return np.log(p["life"]) - p["rate"] * (np.exp(ln_load) / p["reference_load"] - 1)
    """

    name: ClassVar[str]
    form: ClassVar[Literal["life", "strength"]] = "life"
    equation: ClassVar[str] = ""
    level: ClassVar[str | None] = None
    load_levels: ClassVar[int] = 2
    flattens: ClassVar[bool] = False
    spec: Spec

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        """The unknowns, with default priors that scale with the data so as to be free of units."""
        raise NotImplementedError

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        """Numbers taken from the table, one per group. Raises InputError for a table that does not suit."""
        return {}

    def ln_life(self, p: Values, ln_load: Array) -> Array:
        """ln of the median life in cycles, for the life form."""
        raise NotImplementedError

    def ln_strength(self, p: Values, ln_n: Array) -> Array:
        """ln of the median strength in the table's unit, for the strength form."""
        raise NotImplementedError

    def knee(self, p: Values) -> tuple[Array, Array] | None:
        """ln of the life at the knee and the slope k before it, along which a spectrum's small blocks do damage."""
        return None

    def derived(self, p: Values) -> Values:
        """Further quantities to report, from NumPy draws of the parameters."""
        return {}
