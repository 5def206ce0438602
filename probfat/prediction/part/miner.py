"""Miner's sum over the blocks of one repeat.

A part keeps its percentile in every block. Its life under the spectrum then rises with that percentile, so the
life that a share of parts exceeds is Miner's sum over that share's own S-N curve.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.special import logsumexp

from probfat._roots import LN_LONGEST, LN_SHORTEST
from probfat.errors import InputError
from probfat.prediction.part.loading import MOST_BLOCKS
from probfat.prediction.population import Population

_SPARSE = np.linspace(0, MOST_BLOCKS - 1, 10).round().astype(int)  # the blocks between which life is interpolated


@dataclass(frozen=True)
class Rule:
    """How blocks below the knee do damage."""

    slope: str = "elementary"  # or "haibach"
    from_peak: bool = True  # whether the line starts at the severest block, where that is below the knee

    @classmethod
    def named(cls, name: str) -> Self:
        for slope in ("elementary", "haibach"):
            if name in (slope, f"{slope}-from-peak", f"miner-{slope}"):
                return cls(slope, not name.startswith("miner"))
        raise InputError(f"The rule is elementary or haibach, or miner-elementary or miner-haibach; not {name!r}.")

    def below_knee(self, slope: Any) -> Any:
        """The slope of the line, given k before the knee."""
        return slope if self.slope == "elementary" else np.maximum(2 * slope - 1, slope)


def typical_slope(population: Population) -> float:
    """k through the middle of the tests, in a typical draw."""
    some = population.take(slice(None, None, max(len(population) // 40, 1)))
    middle = np.log(population.p["reference_cycles"])
    fall = np.median(some.strength(middle - 1.5, 0.5) - some.strength(middle + 1.5, 0.5))
    return float(np.clip(3 / max(fall, 1e-9), 1.0, 100.0))


def _of_draws(array: np.ndarray, draws: Any) -> np.ndarray:
    return array[..., draws] if array.shape[-1] > 1 else array


@dataclass(frozen=True, eq=False)
class MinerLife:
    """The life under repeated blocks, each with the population at its stress ratio. Results are ln cycles, by draw.

    The last axis of `ln_load`, `share` and `damage_sum` is over the draws, or has length 1.
    """

    populations: list[Population]
    index: np.ndarray  # of each block's population
    ln_load: np.ndarray
    share: np.ndarray  # of the cycles in a repeat
    rule: Rule = Rule()
    damage_sum: np.ndarray = field(default_factory=lambda: np.ones(1))

    @classmethod
    def on(cls, population: Population, ln_load: np.ndarray, share: np.ndarray) -> Self:
        """For blocks on one curve, to a damage sum of 1."""
        return cls([population], np.zeros(len(ln_load), int), ln_load, share)

    def __len__(self) -> int:
        return len(self.populations[0])

    def take(self, draws: Any) -> Self:
        arrays: dict[str, Any] = {
            name: _of_draws(getattr(self, name), draws) for name in ("ln_load", "share", "damage_sum")
        }
        return replace(self, populations=[one.take(draws) for one in self.populations], **arrays)

    def times(self, ln_factor: np.ndarray) -> Self:
        """With all loads multiplied, by draw or alike."""
        return replace(self, ln_load=self.ln_load + ln_factor)

    def severest(self) -> Self:
        """Under the highest load alone."""
        return self.on(self.populations[0], self.ln_load.max(axis=0)[None], np.ones((1, 1)))

    def thinned(self, most: int = 1000) -> Self:
        return self.take(slice(None, None, max(len(self) // most, 1)))

    @property
    def constant(self) -> bool:
        """Whether it is one load, which is read from the curve as it stands."""
        return len(self.index) == 1 and self.rule.from_peak

    def _knee_strength(self, population: Population, ln_knee: np.ndarray, slope: Any, probability: float) -> np.ndarray:
        """Where the line leaves the curve. Curves have a rounded knee, and the textbook's rule has a corner."""
        strength = population.strength(ln_knee, probability)
        if not self.rule.from_peak:
            strength = np.minimum(strength, population.strength(ln_knee - 5, probability) - 5 / slope)
        return np.asarray(np.clip(strength, *population.load_range))

    def _lives_on_curve(self, probability: float) -> np.ndarray:
        loads = self.ln_load if self.ln_load.shape[1] > 1 else self.ln_load[:, 0]
        # Binned blocks fall in load, and are the same distances apart in every draw.
        depth, blocks = self.ln_load[0] - self.ln_load, np.arange(len(loads))
        binned = len(loads) == MOST_BLOCKS and (np.diff(depth[:, 0]) > 0).all() and np.allclose(depth, depth[:, :1])
        if sparse := binned and len(self.populations) == 1 and self.populations[0].integrated:
            blocks = _SPARSE  # each life is then a costly root
        lives = np.array([self.populations[self.index[j]].life(loads[j], probability) for j in blocks])
        if not sparse:
            return lives
        from scipy.interpolate import PchipInterpolator

        lives = PchipInterpolator(depth[blocks, 0], np.clip(lives, LN_SHORTEST, LN_LONGEST + 1))(depth[:, 0])
        return np.where(lives > LN_LONGEST, np.inf, lives)

    def block_lives(self, probability: float) -> np.ndarray:
        """Blocks by draws, on the curve of the part at this percentile."""
        lives = self._lives_on_curve(probability)
        knees = [knee for one in self.populations if (knee := one.knee())]
        if not knees or self.constant:
            return lives
        strength = [
            self._knee_strength(one, *knee, probability) for one, knee in zip(self.populations, knees, strict=True)
        ]
        ln_knee = np.array([np.broadcast_to(ln_n, len(self)) for ln_n, _ in knees])[self.index]
        slope = np.array([np.broadcast_to(k, len(self)) for _, k in knees])[self.index]
        above = self.ln_load - np.array(strength)[self.index]
        start = 0.0
        if self.rule.from_peak:
            # The line then never moves the severest block's own life, and a spectrum wholly below the fatigue limit
            # does no damage.
            start = np.minimum(above.max(axis=0), 0.0)
            ln_knee = np.maximum(ln_knee, lives.min(axis=0))
        line = ln_knee + self.rule.below_knee(slope) * (start - above)
        return np.where(above < start, np.minimum(lives, line), lives)

    def ln_damage(self, probability: float) -> np.ndarray:
        """What each block does in an average cycle, as blocks by draws."""
        with np.errstate(all="ignore"):
            return np.where(self.share > 0, np.log(self.share) - self.block_lives(probability), -np.inf)

    def life(self, probability: float) -> np.ndarray:
        """Until the damage reaches the damage sum."""
        with np.errstate(all="ignore"):
            return np.asarray(np.log(self.damage_sum) - logsumexp(self.ln_damage(probability), axis=0))
