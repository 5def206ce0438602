"""The first failure among the regions of a part, and among the parts of a fleet.

Lives are combined given the build and the place that they share, and those are integrated out last.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import logsumexp, ndtr

from probfat._roots import LN_LONGEST, LN_SHORTEST, probit, solve
from probfat.life.shared import normal_nodes
from probfat.model.distributions import Distribution
from probfat.prediction.part.miner import MinerLife
from probfat.prediction.part.size import BULK
from probfat.prediction.population import Population
from probfat.prediction.predictive import predictive_root

# Steps between quadrature nodes, in standard deviations. The weakest of many parts scatters little, so builds need
# fine ones. A part of several regions is costly, and is worked out in fewer builds, between which it is smooth.
_BUILD_STEP, _PLACE_STEP = 0.2, 0.35
_NESTED_BUILD_STEP, _NESTED_PLACE_STEP = 1.0, 0.8
_ROUGH_DRAWS = 400
_FEW_DRAWS = 100  # of which none is an outlier that a table may neglect
_LONG_LIFE = np.log(1e7)
_STRAIGHT = 0.02  # in ln life: a second difference of the table, which errs by an eighth of that
_LOWEST_SCORE = -6.5  # below which a population has no quantiles
_SCORE_STEP = 0.75
_ROWS = 6  # of a table about one probability


@dataclass(frozen=True, eq=False)
class _Ranked:
    """A region as specimens at one constant load, with a table from its life to that of the specimen of equal rank."""

    population: Population
    ln_load: np.ndarray
    lives: np.ndarray  # percentiles by draws
    specimen_lives: np.ndarray

    @classmethod
    def of(cls, region: MinerLife, scores: np.ndarray) -> Self:
        population, zeros = region.populations[0], np.zeros(len(region))
        if region.constant:
            lives = np.array([zeros, zeros + 1])
            return cls(
                population, zeros + region.ln_load[0], lives + np.log(region.damage_sum / region.share[0]), lives
            )
        # Builds weigh against a specimen's own scatter as they do at the load that does the damage.
        damage = np.clip(region.ln_damage(float(ndtr(scores.mean()))), -1e3, 1e3)
        ln_load = (np.exp(damage - logsumexp(damage, axis=0)) * region.ln_load).sum(axis=0)
        ln_load = np.maximum(ln_load, population.strength(_LONG_LIFE, 0.5))  # and not below a fatigue limit
        return cls(population, ln_load, *np.empty((2, 0, len(region)))).with_scores(region, scores)

    def with_scores(self, region: MinerLife, scores: np.ndarray) -> Self:
        """With further rows in its table, at these normal scores."""
        more = [(region.life(share), self.population.life(self.ln_load, share)) for share in map(float, ndtr(scores))]
        new = np.clip(more, LN_SHORTEST, LN_LONGEST + 10).transpose(1, 0, 2)
        table = np.sort(np.concatenate([[self.lives, self.specimen_lives], new], axis=1), axis=1)
        return replace(self, lives=table[0], specimen_lives=table[1])

    def widened(self, region: MinerLife) -> Self:
        """With a row in either tail."""
        return self if region.constant else self.with_scores(region, np.array([_LOWEST_SCORE, 2.0]))

    def refined(self, region: MinerLife, ln_n: np.ndarray) -> Self:
        """With more rows about these lives, if the table bends. Near a fatigue limit a coarse one gives too much."""
        gain = self.lives - self.specimen_lives
        if np.abs(gain[2:] - 2 * gain[1:-1] + gain[:-2]).max(initial=0) < _STRAIGHT:
            return self
        reached = np.clip(probit(self.failure(ln_n)), _LOWEST_SCORE, -_LOWEST_SCORE)
        outliers = 0.02 if len(reached) > _FEW_DRAWS else 0.0
        shares = np.linspace(outliers, 1 - outliers, 7)
        return self.with_scores(region, np.unique(np.quantile(reached, shares).round(2)))

    def failure(self, ln_n: np.ndarray) -> np.ndarray:
        return self.population.failure(*self.as_specimen(np.clip(ln_n, LN_SHORTEST, LN_LONGEST)))

    def take(self, draws: Any) -> Self:
        return type(self)(
            self.population.take(draws), self.ln_load[draws], self.lives[:, draws], self.specimen_lives[:, draws]
        )

    def as_specimen(self, ln_n: Any) -> tuple[np.ndarray, np.ndarray]:
        """The ln load and ln life at which as many specimens have failed as these regions have by `ln_n`."""
        draws = np.arange(len(self.ln_load))
        row = np.clip((self.lives <= ln_n).sum(axis=0) - 1, 0, len(self.lives) - 2)
        low, high = self.lives[row, draws], self.lives[row + 1, draws]
        first, second = self.specimen_lives[row, draws], self.specimen_lives[row + 1, draws]
        inside = np.clip(ln_n, low, high)  # beyond the table, the two lives keep their ratio
        return self.ln_load, first + (inside - low) * (second - first) / np.maximum(high - low, 1e-12) + ln_n - inside


def _hazard(failure: np.ndarray) -> np.ndarray:
    return np.asarray(-np.log1p(-np.minimum(failure, 1 - 1e-16)))


def _per_z(family: Distribution) -> Any:
    low, high = BULK
    return np.log(np.log1p(-high) / np.log1p(-low)) / (family.quantile(high) - family.quantile(low))


def _ln_terms(population: Population, failure: np.ndarray) -> np.ndarray:
    """m0 times ln load, but for a constant: the scale on which Weibull's integral joins elements, and so regions.

    It is the ln hazard for Weibull life. For any other the two differ, and by the hazard a part would gain life if
    half of it were given another name.
    """
    family = population.family
    return np.asarray(_per_z(family) * family.quantile(np.clip(failure, 1e-300, 1 - 1e-16)))


@dataclass(frozen=True, eq=False)
class FleetLife:
    """The life to the first failure among so many parts, each made of these regions. Lives are ln cycles, by draw."""

    regions: list[MinerLife]
    size_effect: np.ndarray  # by draw; it joins regions as it joins the elements of one
    parts: int = 1
    per_build: int = 1

    def __len__(self) -> int:
        return len(self.size_effect)

    def take(self, draws: Any) -> Self:
        regions = [region.take(draws) for region in self.regions]
        return replace(self, regions=regions, size_effect=self.size_effect[draws])

    def times(self, ln_factor: np.ndarray) -> Self:
        """With all stresses multiplied, by draw or alike."""
        return replace(self, regions=[region.times(ln_factor) for region in self.regions])

    def to_damage_sum(self, damage_sum: np.ndarray) -> Self:
        return replace(self, regions=[replace(region, damage_sum=damage_sum) for region in self.regions])

    def single(self) -> Self:
        """A fleet of one part."""
        return replace(self, parts=1, per_build=1)

    def of_one_part(self, probability: float) -> float:
        """The chance that a given part fails, if the parts are independent and some part does with this one."""
        return float(-np.expm1(np.log1p(-probability) / self.parts))

    def _part_failure(self, populations: list[Population], at: list[Any], size_effect: np.ndarray) -> np.ndarray:
        if len(populations) == 1:
            return populations[0].failure(*at[0])
        family, total = populations[0].family, np.zeros(len(size_effect))
        step = _PLACE_STEP if self.per_build == 1 else _NESTED_PLACE_STEP
        for nodes in zip(*(population.places(step) for population in populations), strict=True):
            terms = [_ln_terms(placed, placed.failure(*where)) for (_, placed), where in zip(nodes, at, strict=True)]
            most = np.max(terms, axis=0)  # which alone counts if the size effect is 0
            whole = most + size_effect * np.log(np.exp((terms - most) / size_effect).sum(axis=0))
            total -= nodes[0][0] * np.expm1(family.log_survival(whole / _per_z(family)))
        return total

    def _by_build(self, regions: list[_Ranked], size_effect: np.ndarray, ln_n: Any) -> tuple[np.ndarray, np.ndarray]:
        """The weights of some builds, and the share of each one's parts that has failed."""
        at, populations = [region.as_specimen(ln_n) for region in regions], [region.population for region in regions]
        if self.per_build == 1:
            return np.ones(1), self._part_failure(populations, at, size_effect)[None]
        step = _BUILD_STEP if len(regions) == 1 else _NESTED_BUILD_STEP
        builds = list(zip(*(population.builds(step) for population in populations), strict=True))
        failure = np.array([self._part_failure([built for _, built in nodes], at, size_effect) for nodes in builds])
        if len(regions) == 1 or len(builds) == 1:
            return np.array([nodes[0][0] for nodes in builds]), failure
        from scipy.interpolate import PchipInterpolator

        coarse, (scores, weights) = normal_nodes(step)[0], normal_nodes(_BUILD_STEP)
        return weights, ndtr(PchipInterpolator(coarse, probit(failure))(np.clip(scores, coarse[0], coarse[-1])))

    def _failure(self, regions: list[_Ranked], size_effect: np.ndarray, ln_n: Any) -> np.ndarray:
        weights, failure = self._by_build(regions, size_effect, ln_n)
        full, rest = divmod(self.parts, self.per_build)
        # The chance of a failure in a full build, and in the last one.
        lost = np.array([weights @ -np.expm1(-parts * _hazard(failure)) for parts in (self.per_build, rest)])
        return np.asarray(-np.expm1(-np.array([full, 1]) @ _hazard(lost)))

    def _about(self, probability: float, rows: int = _ROWS) -> list[_Ranked]:
        """The regions, over the percentiles that each can be at when the fleet is at this one."""
        lowest = max(probit(self.of_one_part(probability) / len(self.regions)) - 1, _LOWEST_SCORE)
        return [_Ranked.of(region, np.linspace(lowest, probit(probability), rows)) for region in self.regions]

    def _from_score(self, lowest: float) -> list[_Ranked]:
        """The regions, over all percentiles from this normal score up."""
        scores = np.arange(max(lowest, _LOWEST_SCORE), max(lowest + 5, 3.5), _SCORE_STEP)
        return [_Ranked.of(region, scores) for region in self.regions]

    @cached_property
    def _everywhere(self) -> list[_Ranked]:
        return self._from_score(_LOWEST_SCORE)

    def failure(self, ln_n: Any) -> np.ndarray:
        """The chance that some part has failed by this life, which may differ by draw."""
        return self.risk().refined(ln_n).failure(ln_n)

    def risk(self, probability: float | None = None, rows: int = _ROWS) -> "FleetRisk":
        """`failure`, for many lives. Given the probability of interest it is quicker, but rough far from that."""
        if probability is None:
            return FleetRisk(self, self._everywhere)
        pairs = zip(self._about(probability, rows), self.regions, strict=True)
        return FleetRisk(self, [ranked.widened(region) for ranked, region in pairs])

    def weakest_region(self, probability: float) -> np.ndarray:
        """`life`, were the parts independent and each only its weakest region."""
        return np.asarray(np.min([region.life(self.of_one_part(probability)) for region in self.regions], axis=0))

    def rough_life(self, probability: float) -> np.ndarray:
        """`life`, to explain a result by. What joining the regions costs is taken from a few of the draws."""
        every = len(self) // _ROUGH_DRAWS
        if len(self.regions) == 1 or every < 2:
            return self.life(probability)
        weakest, some = self.weakest_region(probability), np.argsort(self.size_effect)[::every]
        with np.errstate(invalid="ignore"):
            cost = np.nan_to_num(self.take(some).life(probability) - weakest[some], posinf=0.0, neginf=0.0)
        return np.asarray(weakest + cost[np.argsort(np.argsort(self.size_effect)) // every])

    def life(self, probability: float) -> np.ndarray:
        """The life by which some part has failed with this probability."""
        start = self.weakest_region(probability)
        if len(self.regions) == 1 and (self.per_build == 1 or len(self.regions[0].populations[0].builds()) == 1):
            return start
        coarse = self._about(probability)
        lives = self._solve(coarse, probability, start)
        fine = [ranked.refined(region, lives) for ranked, region in zip(coarse, self.regions, strict=True)]
        return lives if fine == coarse else self._solve(fine, probability, lives)

    def _solve(self, regions: list[_Ranked], probability: float, start: np.ndarray) -> np.ndarray:
        def excess(ln_n: np.ndarray, which: np.ndarray) -> np.ndarray:
            failure = self._failure([region.take(which) for region in regions], self.size_effect[which], ln_n)
            return np.asarray(np.round(probit(failure) - probit(probability), 5))  # near enough, so stop

        return solve(excess, LN_SHORTEST, LN_LONGEST, len(start), start)

    def predictive(self, probability: float, start: float) -> float:
        """The same, over parts and draws together."""
        most = 250 if self.regions[0].populations[0].integrated else 1000
        if all(region.constant for region in self.regions):
            most = 2000
        some = self.take(slice(None, None, max(len(self) // most, 1)))
        regions = some._from_score(probit(self.of_one_part(probability)) - 4)

        def failure(ln_n: float) -> float:
            return float(some._failure(regions, some.size_effect, ln_n).mean())

        return predictive_root(failure, probability, LN_SHORTEST, LN_LONGEST, start)

    def region_shares(self, probability: float, ln_n: np.ndarray) -> np.ndarray:
        """Each region's share of the risk, when the fleet has reached this probability after these lives."""
        if len(self.regions) == 1:
            return np.ones(1)
        ln_terms = [_ln_terms(region.population, region.failure(ln_n)) for region in self._about(probability)]
        terms = np.exp((ln_terms - np.max(ln_terms, axis=0)) / self.size_effect)
        return np.asarray((terms / terms.sum(axis=0)).mean(axis=1))


@dataclass(frozen=True, eq=False)
class FleetRisk:
    """A fleet whose regions are tabled, so that its chance of failure costs little at each further life."""

    fleet: FleetLife
    tables: list[_Ranked]

    def take(self, draws: Any) -> Self:
        return type(self)(self.fleet.take(draws), [table.take(draws) for table in self.tables])

    def refined(self, ln_n: Any) -> Self:
        """With finer tables about this life."""
        pairs = zip(self.tables, self.fleet.regions, strict=True)
        return replace(self, tables=[table.refined(region, ln_n) for table, region in pairs])

    def failure(self, ln_n: Any) -> np.ndarray:
        """The chance that some part has failed, by draw."""
        return self.fleet._failure(self.tables, self.fleet.size_effect, ln_n)

    def by_build(self, ln_n: Any) -> tuple[np.ndarray, np.ndarray]:
        """The weights of some builds, and the cumulative hazard of a part of each, as builds by draws."""
        weights, failure = self.fleet._by_build(self.tables, self.fleet.size_effect, ln_n)
        return weights, _hazard(failure)
