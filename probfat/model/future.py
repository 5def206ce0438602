"""The part that a query is about, as the curve and the terms fill it in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from probfat._array import Array
from probfat.model.assumptions import Assumptions
from probfat.model.parameters import Values
from probfat.notices import Notice

_PLATE_POINTS = 10  # Gauss-Legendre points along each side of the plate


@dataclass(frozen=True)
class Key:
    """One thing that a query's `at` may name."""

    kind: Literal["label", "number", "positive", "not negative"] = "number"
    unit: str | None = None
    aliases: tuple[str, ...] = ()


@dataclass
class Scope:
    """Which parts a result holds for, and what its user should know."""

    words: list[str] = field(default_factory=list)
    place: str = ""  # the one of `words` that says where on the plate
    keys: dict[str, Any] = field(default_factory=dict)  # go into each row of the result
    notices: list[Notice] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)  # the note that stands in for each key left out of `at`
    extrapolated: bool = False
    at: Mapping[str, Any] = field(default_factory=dict)  # what the query pins

    def copy(self) -> Self:
        """One that a query may add to."""
        return replace(self, words=[*self.words], keys={**self.keys}, notices=[*self.notices])

    def check_range(self, value: float, tested: np.ndarray, slack: float = 1e-6) -> None:
        """Flag the result as extrapolated if the value lies outside those tested."""
        tested = tested[~np.isnan(tested)]
        inside = len(tested) and tested.min() - slack * abs(value) <= value <= tested.max() + slack * abs(value)
        self.extrapolated |= not inside


@dataclass(frozen=True, eq=False)
class ScatterLink:
    """ln sigma gains `coupling` times a new place's effect, and a normal variate with standard deviation `sd`."""

    coupling: np.ndarray
    sd: np.ndarray


@dataclass(eq=False)
class FuturePart:
    """What is known of a part that has not been made yet, and what is still random. Arrays are by draw.

    Attributes
    ----------
    at : mapping
        What the query pins, with one checked value for each key.
    values : dict
        The posterior draws.
    group : int
        The index of the part's group.
    rows : numpy.ndarray
        A mask of the tested specimens of that group.
    inputs : dict
        The `p` of the curve and the terms: parameters, constants, and what each term adds.
    random_sd : dict
        The standard deviation of each normal effect that the part draws anew.
    scope : Scope
        Words and caveats for the result.
    """

    at: Mapping[str, Any]
    values: Values
    group: int
    rows: np.ndarray
    inputs: Values
    any_size: bool = False  # the query is for the size, and sets it itself
    assumed: Assumptions = field(default_factory=Assumptions)
    scope: Scope = field(default_factory=Scope)
    random_sd: dict[str, np.ndarray] = field(default_factory=dict)
    build_offset: Array = 0.0  # from the tested build to the typical one, where the model has no build effect
    modes: list[int] | None = None  # those by which it can fail, where the model has several
    place_effect: str | None = None  # the one of `random_sd` in which the parts of one build differ
    scatter_link: ScatterLink | None = None
    # From the points along each side to the effect at each place (draws by places) and the places' weights.
    field_at: Callable[[int], tuple[np.ndarray, np.ndarray]] | None = None
    points_per_side: int = _PLATE_POINTS
    sizes: list[tuple[np.ndarray, np.ndarray]] | None = None  # for each place, random sizes and their weights

    def __post_init__(self) -> None:
        self.scope.at = self.at
        self.alike = self.rows  # the tested specimens that also have its labels

    @property
    def zeros(self) -> np.ndarray:
        """A zero for each draw."""
        return np.zeros(len(next(iter(self.values.values()))))

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """The effect of each place that the part may stand at (draws by places), and the weight of each."""
        level = (self.zeros + self.build_offset)[:, None]
        if not self.field_at:
            return level, np.ones(1)
        shifts, weights = self.field_at(self.points_per_side)
        return level + shifts, weights

    def normal_sd(self, of_place: bool | None = None) -> Array:
        """The sd of the sum of the effects that are drawn anew: all, those of its place, or those of its build."""
        variances = (sd**2 for name, sd in self.random_sd.items() if of_place in (None, name == self.place_effect))
        return np.sqrt(sum(variances, self.zeros))
