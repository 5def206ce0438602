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

    def of(self, life: PartLife) -> "Sample":
        """The same draws, of the same part in another population."""
        return replace(self, life=life)

    def damage_sums(self) -> np.ndarray:
        if self.damage_sum is not None:
            return self.damage_sum
        doubt, count = self.life.part.damage_sum, len(self.draws)
        return doubt.draws(count) if doubt else np.ones(count)

    def ln_damage(self) -> np.ndarray:
        """ln of all that multiplies the life to a damage sum of 1."""
        return np.asarray(np.log(self.damage_sums()) + (0.0 if self.unexplained is None else np.log(self.unexplained)))

    def fleet(self, load: float) -> FleetLife:
        fleet = self.life.fleet(load)
        return fleet if self.kept is None else fleet.take(self.kept).to_damage_sum(np.exp(self.ln_damage()))

    def one_part(self, load: float) -> FleetLife:
        """The same for a single part, whose failures can be had build by build."""
        return replace(self.fleet(load), parts=2, per_build=2)
