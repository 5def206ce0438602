"""The draws that a part's result rests on: the fit's own, or those that experience has chosen among them."""

from dataclasses import dataclass, replace

import numpy as np

from probfat.model.parameters import draw_count
from probfat.prediction.part.fleet import FleetLife
from probfat.prediction.part.life import PartLife


@dataclass(frozen=True, eq=False)
class Sample:
    """Draws of equal weight. Each keeps all the doubts that it has in `life`, but for the damage sum."""

    life: PartLife
    kept: np.ndarray | None = None  # among the draws of `life`, with repeats. None for all, as they are
    damage_sum: np.ndarray | None = None
    unexplained: np.ndarray | None = None  # the factor on life that a surprising failure calls for

    @property
    def draws(self) -> np.ndarray:
        return np.arange(draw_count(self.life.values)) if self.kept is None else self.kept

    def fleet(self, load: float) -> FleetLife:
        fleet = self.life.fleet(load)
        if self.kept is None or self.damage_sum is None:
            return fleet
        factor = self.damage_sum if self.unexplained is None else self.damage_sum * self.unexplained
        return fleet.take(self.kept).to_damage_sum(factor)

    def one_part(self, load: float) -> FleetLife:
        """The same for a single part, whose failures can be had build by build."""
        return replace(self.fleet(load), parts=2, per_build=2)
