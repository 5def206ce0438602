"""Life, strength, survival and the tolerable defect, each with its allowable."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from probfat._text import number
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Values
from probfat.notices import queries as notices
from probfat.notices import scans
from probfat.prediction.cap import CappedPopulation
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.population import Population
from probfat.prediction.predictive import Predictive
from probfat.prediction.results import DRAWS, Answer, summarise, upper_bound
from probfat.prediction.selection import select
from probfat.prediction.tested import coverage
from probfat.prediction.worst import WorstPopulation
from probfat.settings import setting

_SLACK = 0.02  # a load within 2% of a tested one counts as tested
_SAME_LOAD, _STEEP = 0.001, 15  # with no curve to follow, only so small a change is harmless at so steep a slope
_CAP_SHOWS = 0.005  # the cap is reported where it moves a result by more than this share
SHARE = "share_"  # begins the key of a failure mode's share of the failures
PopulationCache = dict[Any, tuple[Population, Scope]]


def require_lives(model: FatigueModel) -> None:
    """Refuse a question about life of a fit that has seen none."""
    if not model.has_lives:
        target = setting("cycles", float(model.constants["reference_cycles"][0]))
        raise InputError(
            "Pass/fail tests give the strength at their target life, and say nothing of other lives. Ask for "
            f"`strength()` with {target}, or add tests whose lives were recorded."
        )


def cap_shows(row: Mapping[str, Any], uncapped: Mapping[str, Any]) -> bool:
    """Whether the cap raised a result by enough to say so."""
    return any(row[key] > uncapped[key] * (1 + _CAP_SHOWS) for key in ("estimate", "allowable"))


class Query:
    """One population, asked for one cell of a result at a time."""

    def __init__(
        self,
        population: Population,
        scope: Scope,
        confidence: float,
        predictive: bool,
        with_shares: bool = False,
        with_draws: bool = False,
    ) -> None:
        self.with_shares, self.with_draws = with_shares, with_draws
        self.population, self.scope, self.confidence = population, scope, confidence
        self.model = model = population.model
        self.predictive = Predictive(population.unruled) if predictive else None
        tested = coverage(model, population.group, population.ratio_shift, scope.at)
        self.loads, self.lives = tested.loads, tested.lives
        scope.extrapolated |= tested.untested

    def load_outside(self, load: float) -> bool:
        """Whether a result at this load is extrapolated. Raises InputError where the fit says nothing of it."""
        outside = not self.loads.min() * (1 - _SLACK) <= load <= self.loads.max() * (1 + _SLACK)
        if self.model.has_strengths:
            if outside and (reason := self.model.curve.extrapolation_warning()):
                if self.with_shares:  # a result that a user reads, and not the end of a plotted curve
                    raise InputError(reason)
                self.scope.notices.append(notices.curve_unsafe_outside(str(self.model.spec.variant)))
            return outside
        usual = max(geometric_mean(self.loads), float(np.quantile(self.loads, 0.5, method="higher")))
        if outside:
            raise InputError(
                f"This fit holds for the one load tested, {number(usual)}, and says nothing of {number(load)}. Ask for "
                "that load, or test at a second."
            )
        if load > usual * (1 + _SAME_LOAD):
            self.scope.notices.append(notices.above_the_one_load(load, usual, _STEEP))
        return not self.loads.min() * (1 - _SAME_LOAD) <= load <= usual * (1 + _SAME_LOAD)

    def _life_outside(self, cycles: float) -> bool:
        if abs(cycles / self.population.p["reference_cycles"] - 1) > _SAME_LOAD:
            require_lives(self.model)
        return not self.lives.min() <= cycles <= self.lives.max()

    def _row(
        self,
        result: Callable[[Population], np.ndarray],
        predictive: Callable[[Predictive, float], float],
        outside: bool,
    ) -> dict[str, Any]:
        """The allowable keeps to the rule for long lives. The other keys describe the fitted curve."""
        population = self.population
        draws = result(population)
        row: dict[str, Any] = summarise(draws, self.confidence)
        if population.unruled is not population and (outside or row["upper"] > self.lives.max()):
            fitted = summarise(result(population.unruled), self.confidence)
            row |= {"estimate": fitted["estimate"], "upper": fitted["upper"]}
        if self.predictive:
            with np.errstate(divide="ignore"):
                row["predictive"] = predictive(self.predictive, float(np.log(row["estimate"])))
        row["extrapolated"] = bool(outside or self.scope.extrapolated)
        if "load" in (self.model.spec.scatter or ()):
            row["capped"] = False
        if self.with_draws:
            row[DRAWS] = draws
        return row

    def _mode_shares(self, load: float) -> dict[str, float]:
        """For results that a user reads, and not for the many points of a plot."""
        shares = self.population.mode_shares(np.log(np.clip(load, 1e-300, 1e300))) if self.with_shares else {}
        return {f"{SHARE}{label}": share for label, share in shares.items()}

    def _of_worst(self, row: dict[str, Any], load: float, cycles: float) -> dict[str, Any]:
        """Which value of the open covariates is the worst at this load and life, and whether it was tested there."""
        population = self.population
        if not (self.with_shares and isinstance(population, WorstPopulation)):
            return {}
        ln_load, ln_n = np.log(np.clip([load, cycles], 1e-30, 1e30))
        choice, words = population.choice_at(ln_load, ln_n, self.confidence), self.scope.words
        for term in (term for term in self.model.covariates if term.takes_worst):
            usual = term.worst_words(self.scope.at[term.name])
            words = [term.worst_words(choice[term.name]) if word == usual else word for word in words]
        tested = coverage(self.model, population.group, population.ratio_shift, choice)
        inside = tested.loads.min() * (1 - _SLACK) <= load <= tested.loads.max() * (1 + _SLACK)
        return {"extrapolated": bool(row["extrapolated"] or not inside), "population": ", ".join(words)}

    def life(self, load: float, survival: float) -> dict[str, Any]:
        require_lives(self.model)
        outside, ln_load, share = self.load_outside(load), np.log(load), 1 - survival

        def lives(population: Population) -> np.ndarray:
            return np.exp(population.life(ln_load, share))

        row = self._row(lives, lambda predictive, start: np.exp(predictive.life(ln_load, share, start)), outside)
        if uncapped := self.population.uncapped:
            row["capped"] = cap_shows(row, summarise(lives(uncapped), self.confidence))
        row["extrapolated"] |= row["estimate"] > self.lives.max()
        return row | self._mode_shares(load) | self._of_worst(row, load, row["allowable"])

    def strength(self, cycles: float, survival: float) -> dict[str, Any]:
        if not self.model.has_strengths:
            raise InputError("A fit at one load level has no strength. Ask for life, or test at a second load.")
        ln_n, share, population = np.log(cycles), 1 - survival, self.population.unruled
        row = self._row(
            lambda population: np.exp(population.strength(ln_n, share)),
            lambda predictive, start: np.exp(predictive.strength(ln_n, share, start)),
            self._life_outside(cycles),
        )
        row["extrapolated"] |= self.load_outside(row["estimate"])
        members = population.members if isinstance(population, WorstPopulation) else [population]
        caps = [member.caps_strength(ln_n, share) for member in members if isinstance(member, CappedPopulation)]
        if caps:
            row["capped"] = bool(np.any(caps, axis=0).mean() > 1 - self.confidence)
        return row | self._mode_shares(row["estimate"]) | self._of_worst(row, row["allowable"], cycles)

    def survival(self, load: float, cycles: float) -> dict[str, Any]:
        outside, ln_load, ln_n = self.load_outside(load), np.log(load), np.log(cycles)
        failure = cache(lambda population: population.failure(ln_load, ln_n))
        fitted = failure(self.population.unruled)
        row = self._row(
            lambda population: 1 - failure(population),
            lambda predictive, _: 1 - predictive.failure(ln_load, ln_n),
            self._life_outside(cycles) or outside,
        )
        if self.population.uncapped:
            shares = [0.5, self.confidence]
            uncapped = np.quantile(self.population.uncapped.failure(ln_load, ln_n), shares)
            row["capped"] = bool((uncapped > np.quantile(fitted, shares) * (1 + _CAP_SHOWS) + 1e-9).any())
        row |= {
            "lower": row["allowable"],
            "failure_probability_upper": upper_bound(failure(self.population), self.confidence),
        }
        if self.predictive:  # from the failures, since 1 - survival would round the smallest away
            row["failure_probability_predictive"] = self.predictive.failure(ln_load, ln_n)
        row["failure_probability"] = float(np.median(fitted))
        return row | self._mode_shares(load) | self._of_worst(row, load, cycles)

    def defect_limit(self, load: float, cycles: float, survival: float) -> dict[str, Any]:
        sizes, population = self.model.sizes, self.population
        assert sizes
        outside = self.load_outside(load) or self._life_outside(cycles)
        ln_load, ln_n = np.log(load), np.log(cycles)
        ln_size = cache(lambda population: population.size_limit(ln_load, ln_n, 1 - survival))
        row = self._row(
            lambda population: np.exp(ln_size(population)),
            lambda predictive, start: np.exp(predictive.size_limit(ln_load, ln_n, 1 - survival, start)),
            outside,
        )
        measured = sizes.measured[sizes.known & (self.model.groups.index == population.group)]
        row["extrapolated"] |= not (len(measured) and measured.min() <= row["estimate"] <= measured.max())
        row.pop("capped", None)
        if row["allowable"] > (largest := sizes.largest_tested(population.p, population.group)):
            row |= {"allowable": largest, "allowable_mcse": 0.0, "extrapolated": True}
            row |= {key: np.minimum(row[key], largest) for key in ("predictive", DRAWS) if key in row}
            self.scope.notices.append(scans.held_at_largest_tested(largest, sizes.unit))
        if row["allowable"] == 0:
            self.scope.notices.append(notices.no_tolerable_size())
        if (
            "final_size" in population.p
            and np.mean(ln_size(population) >= population.size_range[1]) > 1 - self.confidence
        ):
            self.scope.notices.append(notices.limit_at_final_crack())
        return row


def ask(
    model: FatigueModel,
    values: Values,
    question: str,
    inputs: Mapping[str, Any],
    confidence: float,
    at: Mapping[str, Any] | None,
    predictive: bool = True,
    kept: PopulationCache | None = None,
    with_draws: bool = False,
) -> Answer:
    """The method of `Query` that `question` names, over every combination of `inputs` and `at`.

    `kept` holds the populations of earlier questions to the same draws, with the lives that were found for them.
    """
    of_size = question == "defect_limit"
    if of_size and not model.sizes:
        raise InputError(
            f'The {model.spec.curve} curve does not depend on a defect\'s size. Fit with `curve="el-haddad"` first.'
        )
    if kept is None or of_size:
        kept = {}
    outer, rows, said = axes(model, at), [], []
    capped: dict[str, list[float]] = {}  # the loads or lives, by group
    for choice in combinations(outer):
        if (key := frozenset(choice.items())) not in kept:
            kept[key] = select(model, values, choice, any_size=of_size)
        population, scope = kept[key][0], kept[key][1].copy()
        query = Query(population, scope, confidence, predictive, with_shares=True, with_draws=with_draws)
        for cell in combinations(inputs):
            rows.append(scope.keys | getattr(query, question)(**cell))
            rows[-1].setdefault("population", ", ".join(scope.words))
            if rows[-1].get("capped"):
                group = model.groups.levels[population.group] if len(model.groups) > 1 else ""
                capped.setdefault(group, []).append(cell["load" if "load" in cell else "cycles"])
        said += scope.notices
    if capped:
        ranges = {group: [min(places), max(places)] for group, places in capped.items()}
        said.append(notices.capped(ranges, of_loads="load" in inputs))
    if question == "survival":
        said.append(notices.which_probability())
    load = model.table.load
    units = {"life": "cycles", "strength": load.unit, "defect_limit": model.sizes and model.sizes.unit}
    every = {**outer, **model.assumed.given, **inputs, "confidence": confidence}
    return Answer(every, rows, said, {"query": question, "load": load.label, "units": units.get(question)})
