"""Miner's sum over the blocks of one repeat.

A part keeps its percentile in every block. Its life under the spectrum then rises with that percentile, so the
life that a share of parts exceeds is Miner's sum over that share's own S-N curve.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import logsumexp, ndtr

from probfat._roots import LN_LONGEST, LN_SHORTEST
from probfat.errors import InputError
from probfat.prediction.population import Population
from probfat.prediction.spectrum.loading import MOST_BLOCKS

_PREDICTIVE_DRAWS = 1000
_SPARSE = np.linspace(0, MOST_BLOCKS - 1, 10).round().astype(int)  # the blocks between which life is interpolated
_SCORES = np.arange(-6.5, 5.1, 0.5)  # normal scores of the parts whose lives are worked out for the predictive
_EDGES = np.linspace(_SCORES[0], _SCORES[-1], 20 * (len(_SCORES) - 1) + 1)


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
class Miner:
    """The blocks, each with the population at its stress ratio. Results are ln cycles, by draw.

    The last axis of `ln_load`, `share` and `damage_sum` is over the draws, or has length 1.
    """

    populations: list[Population]
    index: np.ndarray  # of each block's population
    ln_load: np.ndarray
    share: np.ndarray  # of the cycles in a repeat
    rule: Rule
    damage_sum: np.ndarray
    cap: bool = True  # off only to see what the cap on scatter by load changed

    @classmethod
    def on(cls, population: Population, ln_load: np.ndarray, share: np.ndarray, rule: Rule) -> Self:
        """For blocks on one curve, to a damage sum of 1."""
        return cls([population], np.zeros(len(ln_load), int), ln_load, share, rule, np.ones(1))

    def __len__(self) -> int:
        return len(self.populations[0])

    def take(self, draws: Any) -> Self:
        arrays: dict[str, Any] = {
            name: _of_draws(getattr(self, name), draws) for name in ("ln_load", "share", "damage_sum")
        }
        return replace(self, populations=[one.take(draws) for one in self.populations], **arrays)

    def thinned(self, most: int = _PREDICTIVE_DRAWS) -> Self:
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
        populations = self.populations if self.cap else [one.uncapped or one for one in self.populations]
        loads = self.ln_load if self.ln_load.shape[1] > 1 else self.ln_load[:, 0]
        # Binned blocks fall in load, and are the same distances apart in every draw.
        depth, blocks = self.ln_load[0] - self.ln_load, np.arange(len(loads))
        binned = len(loads) == MOST_BLOCKS and (np.diff(depth[:, 0]) > 0).all() and np.allclose(depth, depth[:, :1])
        if sparse := binned and len(self.populations) == 1 and self.populations[0].integrated:
            blocks = _SPARSE  # each life is then a costly root
        lives = np.array([populations[self.index[j]].life(loads[j], probability) for j in blocks])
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
        ln_knee, slope = (np.array([np.broadcast_to(own[k], len(self)) for own in knees])[self.index] for k in (0, 1))
        above, start = self.ln_load - np.array(strength)[self.index], 0.0
        if self.rule.from_peak:
            # The line then never moves the severest block's own life, and a spectrum wholly below the fatigue limit
            # does no damage.
            start, ln_knee = np.minimum(above.max(axis=0), 0.0), np.maximum(ln_knee, lives.min(axis=0))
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

    def predictive(self, probabilities: np.ndarray) -> np.ndarray:
        """Quantiles over parts and draws together, from each draw's lives at a range of percentiles."""
        from scipy.interpolate import PchipInterpolator

        thinned = self.thinned()
        table = np.clip([thinned.life(ndtr(z)) for z in _SCORES], LN_SHORTEST, LN_LONGEST)
        lives = PchipInterpolator(_SCORES, table)((_EDGES[:-1] + _EDGES[1:]) / 2)
        order = np.argsort(lives, axis=None)
        weight = np.repeat(np.diff(ndtr(_EDGES)), lives.shape[1])[order] / lives.shape[1]
        found = np.interp(probabilities, np.cumsum(weight) - weight / 2, lives.ravel()[order])
        return np.asarray(np.where(found > LN_LONGEST - 1e-6, np.inf, found))
