"""From a fit's draws and one choice of `at` to the population that a query is about."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probfat.life import SharedEffects
from probfat.life.shared import step_for
from probfat.model.fatigue import FatigueModel
from probfat.model.future import FuturePart, Scope
from probfat.model.life import SizeNodes
from probfat.model.parameters import Values, of_mode
from probfat.model.terms.covariate import Covariate
from probfat.notices import fitting
from probfat.prediction.cap import CappedPopulation
from probfat.prediction.long_lives import LongLives
from probfat.prediction.narrowing import combinations
from probfat.prediction.population import Population
from probfat.prediction.worst import WorstPopulation, merit

_RANKING_STEP = 4  # every fourth draw is enough to rank populations
_WEIBULL_EDGE = 0.8  # the upper edge of a Weibull life is this much sharper than its sigma


def select(
    model: FatigueModel, values: Values, at: Mapping[str, Any], *, any_size: bool = False
) -> tuple[Population, Scope]:
    """The population, and what it is. With `any_size` the size is left for the caller to set.

    A covariate of `worst_of` that `at` leaves open is taken at its worst. The scope names the value that is the worst
    at the reference load.
    """
    left_open = open_covariates(model, at)
    # One that only shifts the curve finds its own worst value in each draw, which spares a population for each.
    listed = {term.name: term.corners for term in left_open if not term.only_shifts}
    parts = [model.future_part(values, {**at, **choice}, any_size=any_size) for choice in combinations(listed)]
    members = [(population_of(model, part), part.scope) for part in parts]
    if listed and not any_size:
        members.sort(key=lambda member: merit(member[0].unruled.take(slice(None, None, _RANKING_STEP))))
    population, scope = members[0]
    if listed:
        population = WorstPopulation.of([member for member, _ in members], [scope.at for _, scope in members])
    if left_open:
        scope.words = [*(term.worst_words(scope.at[term.name]) for term in left_open), *scope.words]
        scope.notices.append(fitting.worst_value([term.name for term in left_open]))
    return population, scope


def open_covariates(model: FatigueModel, at: Mapping[str, Any]) -> list[Covariate]:
    """The covariates of `worst_of` that `at` does not name."""
    return [term for term in model.covariates if term.takes_worst and term.name not in at]


def worst_values(model: FatigueModel, values: Values, at: Mapping[str, Any]) -> dict[str, Any]:
    """For each of those, the value that is the worst at the reference load."""
    left_open = open_covariates(model, at)
    worst = select(model, values, at)[1].at if left_open else {}
    return {term.name: worst[term.name] for term in left_open}


def best_values(model: FatigueModel, values: Values, at: Mapping[str, Any], load: float | None) -> dict[str, Any]:
    """For each of those, the recorded value that lasts longest at this load, by default the reference load."""
    choices = list(combinations({term.name: term.recorded_corners for term in open_covariates(model, at)}))
    if len(choices) == 1:
        return choices[0]
    return max(choices, key=lambda choice: merit(select(model, values, {**at, **choice})[0], load, 0.5))


def _least_sigma(model: FatigueModel, part: FuturePart) -> np.ndarray:
    """At any load, and of every mode of the fit, so that leaving one out changes no node and can only lengthen life."""
    mechanics = model.mechanics
    loads = [end[part.group] for end in mechanics.load_span] if mechanics.load_span else [0.0]
    modes = [of_mode(part.inputs, mode) for mode in range(len(model.modes))] if model.modes else [part.inputs]
    ln_sigmas = [mechanics.ln_sigma(p | mechanics.load_inputs(ln_load, part.group)) for p in modes for ln_load in loads]
    return np.asarray(np.exp(np.min(ln_sigmas, axis=0)))


def _shared_effects(model: FatigueModel, part: FuturePart, shifts: np.ndarray, weights: np.ndarray) -> SharedEffects:
    """For a part that may stand at places with these shifts (draws by places) and weights."""
    build_sd, place_sd = part.normal_sd(of_place=False), part.normal_sd(of_place=True)
    sigma = _least_sigma(model, part)
    if link := part.scatter_link:
        shared = SharedEffects.linked_to_scatter(build_sd, place_sd, link.coupling, link.sd, sigma)
    else:
        shared = SharedEffects(shifts, np.ones(shifts.shape), weights / weights.sum(), build_sd, place_sd)
    return replace(shared, step=step_for(_WEIBULL_EDGE * sigma, shared.normal_sd))


def _kind_of_population(model: FatigueModel) -> type[Population]:
    if model.has_lives and model.has_strengths and not model.straight:
        return LongLives
    return CappedPopulation if model.mechanics.load_span else Population


def population_of(model: FatigueModel, part: FuturePart) -> Population:
    """All parts that are like this one in what is known of it."""
    p, (shifts, weights) = part.inputs, part.places()
    size_nodes = []
    if part.sizes is not None:  # each place has its own sizes, so its effect goes with those
        size_nodes = [SizeNodes(shift, *sizes) for shift, sizes in zip(shifts.T, part.sizes, strict=True)]
        shifts, weights = part.zeros[:, None], np.ones(1)
    ratio_shift = model.ratio_shift(p["stress_ratio"], part.group) + float(p.get("nominal_ratio_shift", 0.0))
    kind = _kind_of_population(model)
    return kind(
        model, p, _shared_effects(model, part, shifts, weights), part.group, ratio_shift, size_nodes, part.modes
    )
