"""How likely the lives of whole parts are under each draw. Parts of one build share its effect."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from probfat._roots import LN_SHORTEST
from probfat.errors import InputError
from probfat.prediction.part.fleet import FleetRisk
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.sample import Sample
from probfat.tables.columns.headers import BUILD
from probfat.tables.experience import Experience

MOST_LEVELS = 12  # of load, and of age at each load. Others are rounded down, which can only make the part seem weaker
_HALF_WIDTH = 0.02  # in ln life, of the interval in which a failure is taken to lie
_CERTAIN = 36.0  # the hazard at which a chance of failure rounds to 1


class Level(NamedTuple):
    """What happened to some like parts."""

    known_build: str  # one that the fit has tests of, or empty text
    load: float
    ln_n: float
    failed: bool


Group = tuple[tuple[Level, float], ...]  # the parts of one build, and how many of each


def _rounded_down(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """To a few of them, which lie closest where the weights are."""
    if len(np.unique(values)) <= MOST_LEVELS:
        return values
    shares = np.arange(1, MOST_LEVELS) / MOST_LEVELS
    levels = np.r_[values.min(), np.quantile(values, shares, weights=weights, method="inverted_cdf")]
    return np.asarray(levels[np.searchsorted(levels, values, side="right") - 1])


def _in_known_builds(life: PartLife, builds: Iterable[str]) -> dict[str, PartLife]:
    """The part's life in each of these builds whose effect the fit's own tests have measured."""
    table, lives = life.model.table, {}
    if BUILD in table.frame and BUILD not in life.at:
        for build in sorted(set(builds) & set(table.labels(BUILD))):
            with suppress(InputError):  # the fit has no effect for it, so it is like any new one
                lives[build] = life.in_build(build)
    return lives


class Exposure:
    """The parts of a table of experience, under the draws of a sample, for any damage sum."""

    def __init__(self, sample: Sample, load: float, experience: Experience) -> None:
        self.experience = experience
        loads, cycles = _rounded_down(experience.load, experience.count), experience.cycles.copy()
        for level in np.unique(loads):
            if (rows := (loads == level) & ~experience.failed).any():  # the oldest say the most
                cycles[rows] = _rounded_down(cycles[rows], experience.count[rows] * cycles[rows] ** 2)
        self.rounded = bool((loads != experience.load).any() or (cycles != experience.cycles).any())
        known = _in_known_builds(sample.life, experience.build)
        self.known_builds = list(known)
        ln_n = np.log(np.maximum(cycles, np.exp(LN_SHORTEST)))
        self.levels = [
            Level(build if build in known else "", *numbers)
            for build, *numbers in zip(
                experience.build.tolist(), loads.tolist(), ln_n.tolist(), experience.failed.tolist(), strict=True
            )
        ]
        self.ln_damage = sample.ln_damage()
        self._risks: dict[tuple[str, float], FleetRisk] = {}
        for build, multiple in dict.fromkeys(level[:2] for level in self.levels):
            part = sample.of(known.get(build, sample.life)).one_part(load * multiple).to_damage_sum(np.ones(1))
            longest = max(level.ln_n for level in self.levels if level[:2] == (build, multiple))
            self._risks[build, multiple] = part.risk().refined(longest - self.ln_damage)

    def _hazard(self, level: Level, ln_n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the builds, and a part's hazard in each by this life, to a damage sum of 1."""
        return self._risks[level[:2]].by_build(ln_n)

    def failure(self, level: Level, ln_n: np.ndarray | None = None) -> np.ndarray:
        """By draw, the chance that such a part of any build fails by its life, or by another."""
        weights, hazard = self._hazard(level, (level.ln_n if ln_n is None else ln_n) - self.ln_damage)
        return np.asarray(weights @ -np.expm1(-hazard))

    def _ln_term(self, level: Level, ln_damage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the builds, and in each the ln chance of what happened to one part."""
        ln_n = level.ln_n - ln_damage
        if not level.failed:
            weights, hazard = self._hazard(level, ln_n)
            return weights, -hazard
        (weights, before), (_, after) = (self._hazard(level, ln_n + side * _HALF_WIDTH) for side in (-1, 1))
        return weights, np.log(np.maximum(-np.expm1(before - after), 1e-300)) - before

    def groups(self, together: bool, rows: Iterable[int] | None = None) -> Counter[Group]:
        """The builds, each with how many there are like it. Parts of no stated build are `together` in one, or not."""
        builds: dict[str, Counter[Level]] = defaultdict(Counter)
        groups: Counter[Group] = Counter()
        for row in range(len(self.levels)) if rows is None else rows:
            build, count = self.experience.build[row], int(self.experience.count[row])
            if build or together:
                builds[build][self.levels[row]] += count
            else:
                groups[((self.levels[row], 1),)] += count
        groups.update(tuple(sorted(parts.items())) for parts in builds.values())
        return groups

    def readings(self) -> list[bool]:
        """The values of `together` that differ: the table may not say which parts share a build."""
        unstated = self.experience.build == ""
        if self.experience.count[unstated].sum() < 2:
            return [True]
        level = self.levels[int(np.argmax(unstated))]
        return [True, False] if len(self._hazard(level, self.ln_damage)[0]) > 1 else [True]

    def _terms(self, groups: Counter[Group], ln_damage: np.ndarray) -> dict[Level, tuple[np.ndarray, np.ndarray]]:
        return {level: self._ln_term(level, ln_damage) for level in {level for group in groups for level, _ in group}}

    @staticmethod
    def _ln_joint(group: Group, terms: dict[Level, tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """Of each build's effect and these parts' lives, as builds by draws."""
        weights = terms[group[0][0]][0]
        return np.asarray(np.log(weights)[:, None] + sum(count * terms[level][1] for level, count in group))

    def ln_likelihood(self, groups: Counter[Group], ln_damage: np.ndarray) -> np.ndarray:
        """By draw, up to a constant."""
        terms, total = self._terms(groups, ln_damage), np.zeros(len(ln_damage))
        for group, times in groups.items():
            total += times * logsumexp(self._ln_joint(group, terms), axis=0)
        return total

    def further_risk(self, together: bool, ln_n: float) -> np.ndarray:
        """By draw, the chance that some part now in service fails before it reaches this life.

        It has lasted until today, and its build is judged by all the parts of that build.
        """
        serving = self.experience.in_service
        terms = self._terms(self.groups(together), self.ln_damage)
        ends = {level[:2]: level for level, flies in zip(self.levels, serving, strict=True) if flies}
        at_end = {key: self._hazard(level, ln_n - self.ln_damage)[1] for key, level in ends.items()}
        ln_survival = np.zeros(len(self.ln_damage))
        for (group, flying), times in self._in_service(together).items():
            hazard = np.zeros(terms[group[0][0]][1].shape)
            for level, count in flying:
                if level.ln_n < ln_n:
                    end = at_end[level[:2]]
                    hazard += count * np.where(end > _CERTAIN, end, np.maximum(end + terms[level][1], 0.0))
            lost = (softmax(self._ln_joint(group, terms), axis=0) * -np.expm1(-hazard)).sum(axis=0)
            ln_survival += times * np.log1p(-np.minimum(lost, 1 - 1e-16))
        return np.asarray(-np.expm1(ln_survival))

    def _in_service(self, together: bool) -> Counter[tuple[Group, Group]]:
        """The builds that have parts in service: all their parts, and those."""
        experience = self.experience
        pairs: Counter[tuple[Group, Group]] = Counter()
        for build in np.unique(experience.build[experience.in_service]):
            of_build = experience.build == build
            flying = self.groups(together, np.flatnonzero(of_build & experience.in_service))
            if build or together:
                (whole,), (serving,) = self.groups(together, np.flatnonzero(of_build)), flying
                pairs[whole, serving] += 1
            else:
                pairs.update({(group, group): times for group, times in flying.items()})
        return pairs
