"""What the witnesses of a good build look like, by simulation, and the limits that follow from that.

Two things are judged: the mean of the witnesses' ln lives, and the least likely single life. Each life is counted
up to its predicted median and no further, so that a long life hides no short one, and tests may be stopped there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from probfat.assessment.accept.witnesses import Witness
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.prediction.simulation import draw_lives

LOSSES = (2, 3, 10)  # factors in life whose chance of being caught is reported
LEAST_POWER = 0.5  # a loss that is caught less often than this passes more often than not
_LN_FAR = 45.0  # a life beyond this in ln cycles counts as this
_Z90 = ndtri(0.9)


def simulate_builds(
    model: FatigueModel, values: Values, witnesses: Sequence[Witness], count: int, seed: int, typical: bool = False
) -> np.ndarray:
    """ln lives of these witnesses in `count` future builds, builds by witnesses. A `typical` build has no effect."""
    rng = np.random.default_rng([seed, 4])
    values = take(values, np.arange(count) % draw_count(values))
    drawn: dict[tuple[str, object], Values] = {}
    lives = []
    for place, witness in enumerate(witnesses):
        # Build scatter that no test has shown would widen the limits, and let a weak build pass.
        at = model.as_tested(witness.at)
        with_effects = dict(values)
        for name, factor in model.factors.items():
            label = witness.levels.get(name)
            at[name] = label if label in factor.levels else factor.levels[0]
            if label in factor.levels:
                continue
            # A level that is new or not stated stands in the place of the first. A build's witnesses share it, but
            # stand apart on the plate.
            key = name, place if label is None and factor is model.locations else label
            if key not in drawn:
                drawn[key] = {}
                for term in model.terms:
                    drawn[key] |= term.new_levels(name, values | drawn[key], (count, 1), rng)
                if typical and factor is model.builds:
                    drawn[key] = dict.fromkeys(drawn[key], np.zeros((count, 1)))
            with_effects |= drawn[key]
        lives.append(draw_lives(model, model.future_part(with_effects, at), np.log(witness.load), rng))
    return np.clip(np.column_stack(lives), 0.0, _LN_FAR)


@dataclass(eq=False)
class WitnessLimits:
    """The limits for one set of witnesses. Lives are ln cycles, with a last axis over the witnesses."""

    lives: np.ndarray  # of the simulated builds
    stop: np.ndarray  # beyond which a life is not counted
    false_alarm: float

    @classmethod
    def of(cls, lives: np.ndarray, longest: float, false_alarm: float) -> "WitnessLimits":
        """Stopped at the predicted median, or at the `longest` test of the qualification."""
        return cls(lives, np.minimum(np.median(lives, axis=0), longest), false_alarm)

    def __post_init__(self) -> None:
        low, middle = np.quantile(self.lives, [0.1, 0.5], axis=0)
        self.scale = np.clip((middle - low) / _Z90, 0.05, 3.0)
        self._sorted = np.sort(self.lives, axis=0)
        self._statistics = [np.sort(statistic) for statistic in self._summaries(self.lives)]
        self._least = np.sort(np.minimum(*self.tails(self.lives)))

    def shortfall(self, lives: np.ndarray) -> np.ndarray:
        """How far each life falls short of its stop, in standard deviations: zero or negative."""
        return np.asarray(np.minimum(lives - self.stop, 0.0) / self.scale)

    def rarity(self, lives: np.ndarray) -> np.ndarray:
        """The share of good builds in which each witness lasts no longer; 1 if it reached its stop."""
        ranks = [np.searchsorted(simulated, lives[..., k], "right") for k, simulated in enumerate(self._sorted.T)]
        return np.where(lives < self.stop, np.stack(ranks, axis=-1) / len(self.lives), 1.0)

    def _summaries(self, lives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.shortfall(lives).mean(axis=-1), self.rarity(lives).min(axis=-1)

    def tails(self, lives: np.ndarray) -> list[np.ndarray]:
        """The share of good builds whose mean is no higher, and whose weakest specimen is no stronger."""
        pairs = zip(self._statistics, self._summaries(lives), strict=True)
        return [np.searchsorted(good, statistic, "right") / len(good) for good, statistic in pairs]

    def tail_probability(self, lives: np.ndarray) -> np.ndarray:
        """The share of good builds that do as badly in either way."""
        return np.asarray(np.searchsorted(self._least, np.minimum(*self.tails(lives)), "right") / len(self._least))

    def rejects(self, lives: np.ndarray) -> np.ndarray:
        return self.tail_probability(lives) <= self.false_alarm

    def catches(self) -> dict[str, float]:
        """The chance of failing a build whose life has fallen by each of `LOSSES`."""
        return {f"catches_{loss}": float(self.rejects(self.lives - np.log(loss)).mean()) for loss in LOSSES}

    def least_lives(self) -> tuple[np.ndarray, np.ndarray]:
        """For each witness: the life below which it alone fails the build, and its life in a mean that just passes."""
        passing = self.lives[~self.rejects(self.lives)]
        mean, rarity = (statistic.min() for statistic in self._summaries(passing))
        single = self._sorted[max(round(rarity * len(self.lives)) - 1, 0)]
        return np.minimum(single, self.stop), self.stop + mean * self.scale


def life_factor(typical: np.ndarray, lives: np.ndarray, stop: np.ndarray) -> tuple[float, float, float]:
    """The build's lives over those of a typical build, with a 95% interval. `stop` is infinite for no stop.

    For each simulated build, this finds the factor that would give it the witnesses' mean, stopped as they were.
    """
    observed = np.minimum(lives, stop).mean()
    low, high = np.full(len(typical), -_LN_FAR), np.full(len(typical), _LN_FAR)
    for _ in range(20):
        middle = (low + high) / 2
        short = np.minimum(typical + middle[:, None], stop).mean(axis=1) < observed - 1e-9
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    estimate, lower, upper = np.exp(np.quantile(high, [0.5, 0.025, 0.975]))
    return float(estimate), float(lower), np.inf if (lives >= stop).all() else float(upper)
