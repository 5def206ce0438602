"""The base of the built-in curves: the public contract, and the hooks that only probfat calls."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.curves import contract
from probfat.model.future import FuturePart, Key
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Parameter, Values
from probfat.notices import Notice

Equation = tuple[str, str]  # a formula, and what it means


@dataclass(frozen=True, eq=False)
class TwoLines:
    """The best estimate of a curve as one or two straight lines, for export to other programs."""

    slope: float  # k before the knee
    ln_knee: float = np.inf  # ln of the life at the knee
    second_slope: float = np.nan
    drop: float = np.nan  # ln of the strength where the lines meet, over that at the reference life
    draws: Any = field(default_factory=lambda: slice(None))  # those that have this shape


class Curve(contract.Curve):
    """A curve with the hooks that the built-in curves need. A user's curve gains their defaults when registered.

    ``part`` is the future part that a query is about, and ``shape`` is draws by specimens.
    """

    remark: ClassVar[str] = ""  # a sentence to follow `equation`
    depends_on_load: ClassVar[bool] = True  # false for a life distribution at one load
    depends_on_life: ClassVar[bool] = True  # false for a distribution of strength at one life
    straight: ClassVar[bool] = False  # a line on logarithmic axes, which may bend, with a parameter `slope`
    allows_for_ratio: ClassVar[bool] = False  # it reads p["stress_ratio"] itself, so Walker's rule is not added
    size_role: ClassVar[str | None] = None  # what it reads as p["size"]: "defect_size" or "valley_depth"
    reads: ClassVar[tuple[str, ...]] = ()  # other roles of the table that it uses
    scales_with_load: ClassVar[tuple[str, ...]] = ()  # those of its `columns` that are proportional to the load
    variants: ClassVar[tuple[str, ...]] = ()  # the values of `variant` that it knows, besides the default
    notched: ClassVar[str] = "strength"  # what a notch factor Kf divides, in words
    hypotheses: ClassVar[tuple[Hypothesis, ...]] = ()  # questions left to the tests; each answer joins p, as 0 or 1
    takes_scatter_terms: ClassVar[bool] = False  # whether scatter may change with load and location by default
    scatters_by_load: ClassVar[bool] = False  # whether its residual holds the term for scatter by load
    weighs_tails: ClassVar[bool] = True  # false where fitting both distributions at once costs too much
    random_quantity: ClassVar[str | None] = None  # unmeasured in each specimen, and integrated out by `nodes`

    @property
    def given_priors(self) -> set[str]:
        """The parameters for which the user gave a prior, in any group."""
        return {key.partition("[")[0] for key in self.spec.priors}

    # Its data

    def columns(self, campaign: Campaign) -> dict[str, np.ndarray]:
        """Numbers taken from the table, one per specimen, that join ``p``."""
        return {}

    # Its part of the likelihood

    def residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
        """How far a life at a load lies beyond the median curve. `knockdown` is ln of a notch's factor on strength."""
        if self.form == "life":
            return ln_n - self.ln_life(p, ln_load + knockdown)
        return ln_load + knockdown - self.ln_strength(p, ln_n)

    def ln_rate(self, p: Values, ln_n: Array) -> Array:
        """ln of the derivative of `residual` by ln N, for the life form."""
        return 0.0

    def strength_powers(self, values: Values) -> Values:
        """Parameters that raise every strength by a factor, when each is multiplied by this power of it."""
        return {}

    def life_at(self, p: Values, ln_load: Array, residual: Array) -> Array:
        """ln of the life that has this residual, for the life form."""
        return self.ln_life(p, ln_load) + residual

    def measurement_log_likelihood(self, p: Values) -> Array | None:
        """The log density of any other measurement that the curve explains, per specimen."""
        return None

    # For a curve with a `random_quantity`

    def nodes(
        self, p: Values, ln_load: Array, ln_n: Array, low: Array, high: Array, failed: Array = None
    ) -> tuple[Values, Array]:
        """Inputs at quadrature nodes and their log weights, for a residual that lies between `low` and `high`."""
        raise NotImplementedError

    def life_sensitivity(self, p: Values) -> Array:
        """-d ln life / d ln load at each node, for a notch whose factor changes with life."""
        raise NotImplementedError

    def draw_specimens(self, p: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Values:
        """Inputs for synthetic specimens, as draws by specimens."""
        return {}

    def quantity_variance(self, p: Values) -> Array:
        """What the quantity adds to the variance of the residual at the reference load."""
        raise NotImplementedError

    # A future part

    def keys(self, campaign: Campaign) -> dict[str, Key]:
        """What a query's ``at`` may name."""
        return {}

    def future(self, campaign: Campaign, part: FuturePart) -> None:
        """Add to ``part.inputs`` what `columns` gives for a specimen, and say so in ``part.scope``."""

    def extrapolation_warning(self) -> str:
        """What a user who asks about an untested load must be told, besides that it is extrapolated."""
        return ""

    def two_lines(self, p: Values) -> TwoLines | None:
        """The curve as straight lines, from NumPy draws of one group's parameters; None if it has another shape."""
        return None

    def simulate_measurements(self, p: Values, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """By role, the other measurements of synthetic specimens. ``p`` has one entry per specimen."""
        return {}

    # Its words

    def residual_equation(self, parameters: Container[str]) -> str:
        """The residual as a report prints it, for a model that has parameters of these names."""
        return "ln N − ln median N" if self.form == "life" else "ln load − ln median strength(N)"

    def details(self, constants: Container[str], parameters: Container[str]) -> list[Equation]:
        """What `equation` leaves out, for a model that has constants and parameters of these names."""
        return []

    def notices(self, campaign: Campaign, values: Values) -> list[Notice]:
        """What the user should know of this curve on this table, given draws of the parameters and of `derived`."""
        return []


def life_parameter(campaign: Campaign) -> Parameter:
    cycles = campaign.reference_cycles
    return Parameter("life", "the median life at the reference load", cycles / 1000, cycles * 1000, unit="cycles")


SLOPE = Parameter("slope", "k in N ~ load^-k", 1.5, 35)
