"""What a user says of a part, once it has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from probfat._files import PathLike
from probfat.measure.fields.field import Field
from probfat.measure.loads.counting import Cycles
from probfat.measure.loads.history import History
from probfat.model.terms.size_effect import USUAL_RANGE
from probfat.model.uncertain_range import UncertainRange
from probfat.notices import Notice
from probfat.prediction.blocks import to_kind
from probfat.tables import Load
from probfat.tables.experience import Experience

# From the damage sum of 1 that Miner proposed, down to where FKM's 0.3 and IIW's 0.5 lie either side of the middle.
USUAL_DAMAGE_SUM = UncertainRange("damage_sum", 0.15, 1.0)
USUAL_SIZE_EFFECT = UncertainRange("size_effect", *USUAL_RANGE)
# From Tresca's rule, for ductile metal, to that of the largest principal stress, for metal with sharp defects.
USUAL_SHEAR_RATIO = UncertainRange("shear_ratio", 0.5, 1.0, ceiling=1.0)
# In specimens: from one, so that an unknown size earns nothing, to a litre of metal against a gauge of 100 mm3.
USUAL_NOTCH_SIZE = UncertainRange("notch_size", 1.0, 10_000.0)


@dataclass(frozen=True, eq=False)
class Blocks:
    """The different cycles of one repeat. Like ones are merged, and those that do no damage are dropped."""

    source: str
    given: Load  # what the loads are
    load: np.ndarray
    ratio: np.ndarray | None
    share: np.ndarray  # of all the cycles in a repeat, idle ones included

    def loads(self, kind: str | None, ratio: float) -> np.ndarray:
        """The loads as another kind, were they all at this stress ratio (NaN if it is unknown)."""
        return to_kind(self.load, self.given, kind, ratio, self.source)


@dataclass(frozen=True, eq=False)
class Superposition:
    """Load cases that do not rise and fall together. A tensor has a row of six components for each element."""

    varying: list[np.ndarray]
    channels: np.ndarray | None  # samples by varying cases. None for one case, at constant amplitude
    mean: np.ndarray | None = None  # the whole mean of that cycle, which grows with the load
    constant: np.ndarray | None = None  # a preload or a residual stress, which does not


@dataclass(frozen=True, eq=False)
class Part:
    """A part and its service.

    In the fit's unit, a stress is `load` times `kt` times `to_unit`, the field's stress and the history's value.
    The cycles are the `blocks` of a spectrum, the `cycles` of one history, those that a `superposition` gives each
    element, or else of constant amplitude.
    """

    load: float | list[float] = 1.0
    kt: float = 1.0
    notch_size: UncertainRange | None = None
    to_unit: float = 1.0
    field: Field | None = None  # with one load case, unless there is a superposition
    regions: Mapping[str, str] | None = None  # the condition that a label of the field stands for
    stressed_size: float | None = None
    size_effect: UncertainRange | None = None
    shear_ratio: UncertainRange = USUAL_SHEAR_RATIO
    history: History | None = None  # of several channels, the first
    cycles: Cycles | None = None
    blocks: Blocks | None = None
    superposition: Superposition | None = None
    repeat_cycles: float | None = None
    damage_sum: UncertainRange | None = None
    rule: str = "elementary"
    fleet: int = 1
    parts_per_build: int = 1
    required: float | None = None  # the life, in cycles
    experience: Experience | None = None
    test_load: float = 1.0  # at which whole parts would be tested, as a multiple of the load
    files: tuple[PathLike, ...] = ()  # that were read
    notices: tuple[Notice, ...] = ()

    def scale(self, load: float) -> float:
        """What multiplies the field and the history at this load."""
        return load * self.kt * self.to_unit
