"""Every doubt of a part, updated together by the lives of whole parts.

The draws are weighted by how well they explain those lives, and then drawn again with equal weights: only as many as
the weights are worth, so that the allowable has the right numerical error taken off. Where the weights cannot be
trusted, each draw of the fit is tried with more damage sums, and then with more values of the part's other doubts.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.errors import InputError
from probfat.model.parameters import draw_count, stratified_normal, take
from probfat.notices import Notice
from probfat.notices import signoff as say
from probfat.prediction.importance import effective_draws, k_limit, smoothed
from probfat.prediction.part.exposure import MOST_LEVELS, Exposure, Group
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.sample import Sample

SURPRISING = 0.003  # the chance below which the model is taken to be wrong about the part
_DOUBTFUL = 0.05  # the same, where the draws cannot explain all of the experience
_IMPOSSIBLE = 1e-7  # the chance of a long life, below which the table must be in another unit
_DAMAGE_SUMS, _DAMAGE_REACH = 12, 5.0  # for each draw; and how far they spread, in standard deviations of the range
_COPIES = 4
_AMPLE = 0.5  # of the fit's draws: weights that are worth so many are not improved on
_STREAM = 36_001  # of random numbers, which no doubt uses


def fewest_draws(draws: int, confidence: float) -> float:
    """The effective draws that a bound needs: ten beyond it, unless the fit itself has few."""
    return min(10 / (1 - confidence), draws / 4)


@dataclass(frozen=True, eq=False)
class _Weighted:
    """Some copies of the fit's draws, each with some damage sums."""

    life: PartLife
    ln_damage: np.ndarray  # damage sums by draws of `life`
    weights: np.ndarray  # likewise
    worth: float  # in draws of the fit, whose copies are not independent
    sound: bool  # by Pareto k

    @classmethod
    def of(cls, life: PartLife, ln_damage: np.ndarray, ln_weights: np.ndarray, draws: int) -> "_Weighted":
        by_draw = ln_weights.reshape(-1, draws)
        ln_smoothed, k = smoothed(logsumexp(by_draw, axis=0))
        weights = (softmax(by_draw, axis=0) * np.exp(ln_smoothed)).reshape(ln_weights.shape)
        return cls(life, ln_damage, weights, effective_draws(np.exp(ln_smoothed)), k <= k_limit(draws))

    def resampled(self, load: float, probability: float) -> Sample:
        """At even steps along the draws in the order of their lives, which adds next to no error."""
        lives = self.life.fleet(load).to_damage_sum(np.ones(1)).weakest_region(probability) + self.ln_damage
        order, count = np.argsort(lives, axis=None, kind="stable"), round(self.worth)
        reached = np.cumsum(self.weights.ravel()[order])
        chosen = order[np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])]
        chosen = chosen[np.argsort(chosen % lives.shape[1], kind="stable")]  # the sampler's order shows its error
        return Sample(self.life, chosen % lives.shape[1], np.exp(self.ln_damage.ravel()[chosen]))


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read the experience, and the draws that follow."""

    sample: Sample
    notices: tuple[Notice, ...] = ()


class Updater:
    """Updates one part, at its load in service."""

    def __init__(self, life: PartLife, load: float, confidence: float) -> None:
        assert life.part.experience
        self.life, self.load, self.experience = life, load, life.part.experience
        self.draws = draw_count(life.values)
        self.fewest = fewest_draws(self.draws, confidence)
        self.exposure = Exposure(Sample(life), load, self.experience)
        self._copied = cache(self._copy)

    def _copy(self) -> tuple[PartLife, Exposure]:
        """With each draw of the fit several times, each of which gets other values of the part's doubts."""
        life = self.life
        copied = PartLife(life.model, take(life.values, np.tile(np.arange(self.draws), _COPIES)), life.part, life.at)
        return copied, Exposure(Sample(copied), self.load, self.experience)

    def _weighted(self, life: PartLife, exposure: Exposure, groups: Counter[Group], about: float | None) -> _Weighted:
        """With each draw's own damage sum, or with many that spread `about` this ln of one."""
        ln_damage, ln_prior = exposure.ln_damage[None], np.zeros(1)
        if about is not None and np.ptp(ln_damage) > 0:
            middle, sd = ln_damage.mean(), ln_damage.std()
            offset = ndtr(stratified_normal(ln_damage.size, _STREAM))
            along = 2 * (np.arange(_DAMAGE_SUMS)[:, None] + offset) / _DAMAGE_SUMS - 1
            ln_damage = about + _DAMAGE_REACH * sd * along
            ln_prior = -0.5 * ((ln_damage - middle) / sd) ** 2
        ln_weights = ln_prior + np.array([exposure.ln_likelihood(groups, row) for row in ln_damage])
        return _Weighted.of(life, ln_damage, ln_weights, self.draws)

    def _trusted(self, weighted: _Weighted) -> bool:
        return weighted.sound and weighted.worth >= self.fewest

    def weigh(self, together: bool) -> _Weighted:
        """The first weights that can be trusted, or else the last."""
        groups = self.exposure.groups(together)
        weighted = self._weighted(self.life, self.exposure, groups, None)
        if self._trusted(weighted) and weighted.worth >= _AMPLE * self.draws:
            return weighted
        if np.ptp(self.exposure.ln_damage) > 0:
            about = float((weighted.weights * weighted.ln_damage).sum())
            weighted = self._weighted(self.life, self.exposure, groups, about)
        if self._trusted(weighted):
            return weighted
        return self._weighted(*self._copied(), groups, float((weighted.weights * weighted.ln_damage).sum()))

    def _chances_so_early(self, failures: np.ndarray) -> dict[int, float]:
        """For each row of failures, the chance that any of the parts would fail as early in its scatter.

        The earliest is also judged by the other rows, since good results must not hide it.
        """
        experience = self.experience
        hazards = -np.log1p(-np.minimum(failures, 1 - 1e-16))

        def chance(row: int) -> np.ndarray:
            exposed = np.where(experience.failed[:, None], hazards[row], np.minimum(hazards, hazards[row]))
            return np.asarray(-np.expm1(-experience.count @ exposed))

        chances = {row: float(chance(row).mean()) for row in np.flatnonzero(experience.failed).tolist()}
        if chances and len(experience) > 1:
            earliest = min(chances, key=chances.__getitem__)
            others = self.exposure.groups(False, [row for row in range(len(experience)) if row != earliest])
            weights = softmax(self.exposure.ln_likelihood(others, self.exposure.ln_damage))
            chances[earliest] = min(chances[earliest], float(weights @ chance(earliest)))
        return chances

    def _from_failure(self, row: int) -> Sample:
        """The draws, each with its lives cut so that this failure is that of a part taken at random."""
        level, exposure = self.exposure.levels[row], self.exposure
        scores = stratified_normal(self.draws, _STREAM + 1)

        def excess(ln_n: np.ndarray, which: np.ndarray) -> np.ndarray:
            lives = np.zeros(self.draws)
            lives[which] = ln_n
            return np.asarray(np.round(probit(exposure.failure(level, lives)[which]) - scores[which], 3))

        expected = solve(excess, LN_SHORTEST, LN_LONGEST, self.draws, np.full(self.draws, level.ln_n))
        cut = np.exp(np.minimum(level.ln_n - np.minimum(expected, LN_LONGEST), 0.0))
        return Sample(self.life, np.arange(self.draws), np.exp(exposure.ln_damage), cut)

    def _check_long_lives(self, failures: np.ndarray) -> list[Notice]:
        experience, chances = self.experience, 1 - failures.mean(axis=1)
        row = int(chances.argmin())
        if chances[row] < _IMPOSSIBLE:
            raise InputError(
                f"{experience.source}, row {experience.rows[row]}: no draw of the model lets a part last so long. "
                "Check whether the life is in cycles or in repeats, and the loads. If they are right, the part is "
                "unlike the fit's specimens: widen `damage_sum` or `size_effect`, or fit tests that are like it."
            )
        if chances[row] * experience.count.sum() < SURPRISING:
            return [say.surprising_life(experience.source, int(experience.rows[row]), float(chances[row]))]
        return []

    def _refusal(self, weighted: _Weighted) -> InputError:
        return InputError(
            f"Too few of the fit's draws agree with {self.experience.source} to give a bound: they are worth "
            f"{weighted.worth:.0f}, and it takes {self.fewest:.0f}{'' if weighted.sound else ' of even weight'}. No "
            "failure in it is surprisingly early. Fit again with more `draws`, widen `damage_sum` or `size_effect`, or "
            "fit the parts' lives as tests."
        )

    def readings(self, probability: float) -> tuple[list[Reading], list[Notice]]:
        """The ways to read the experience, of which the shortest life counts; and what holds for all of them."""
        experience, exposure = self.experience, self.exposure
        by_level = {level: exposure.failure(level) for level in set(exposure.levels)}
        failures = np.array([by_level[level] for level in exposure.levels])
        chances = self._chances_so_early(failures)
        weighed = {together: self.weigh(together) for together in exposure.readings()}
        untrusted = [weighted for weighted in weighed.values() if not self._trusted(weighted)]
        limit = _DOUBTFUL if untrusted else SURPRISING
        early = sorted((row for row in chances if chances[row] < limit), key=chances.__getitem__)
        notices = [say.experience_rounded(MOST_LEVELS)] * exposure.rounded
        if exposure.known_builds:
            notices.append(say.builds_known(exposure.known_builds))
        readings = []
        if early:
            rows = experience.rows[early].tolist()
            notices.append(say.surprising_failure(experience.source, rows, chances[early[0]]))
            readings.append(Reading(self._from_failure(early[0])))
        else:
            notices += self._check_long_lives(failures)
            if untrusted:
                raise self._refusal(untrusted[0])
        for together, weighted in weighed.items():
            if self._trusted(weighted):
                said = (say.builds_unstated(experience.source, together),) * (len(weighed) > 1)
                readings.append(Reading(weighted.resampled(self.load, probability), said))
        return readings, notices
