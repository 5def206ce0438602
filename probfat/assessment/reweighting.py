"""The posterior under wider or narrower priors, from the draws that a fit already has.

Weights alone cannot widen a parameter of which the tests say little, such as the life at a knee: no draw lies out
there. So the draws are first shifted and stretched towards the new posterior, and weights correct what is left. This
is importance-weighted moment matching (Paananen, Piironen, Bürkner and Vehtari, 2021).
"""

from dataclasses import dataclass

import numpy as np

from probfat._array import Array
from probfat.api.fit import Fit
from probfat.assessment.importance import effective_draws, k_limit, smoothed
from probfat.inference.diagnostics import ESS
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, stored_draw, take

_MOVES = 3
_FEWEST = 2 * ESS  # effective draws: the sampler's are worth about half as many independent ones
_WIDER_SHARE = 0.5
_CELLS = 32_000  # draws times specimens at once: these stay in the processor's cache
_OF_PRIORS = ("constants_raw", "spreads_raw")


@dataclass(frozen=True, eq=False)
class Weighted:
    """Draws from a posterior, with their weights unless those are equal."""

    values: Values
    weights: np.ndarray | None


class _Positions:
    """A model's variates on the scale on which they are sampled: as logarithms where they are half-normal."""

    def __init__(self, model: FatigueModel, variates: Values) -> None:
        self.halves: set[str] = set()

        def note(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
            self.halves.update([name] if half else [])
            return variates[name][:1]

        model.define(note, model.data)
        self.start = {name: np.log(draws) if name in self.halves else draws for name, draws in variates.items()}

    def variates(self, positions: Values) -> Values:
        return {name: np.exp(draws) if name in self.halves else draws for name, draws in positions.items()}

    def log_posterior(self, model: FatigueModel, positions: Values) -> np.ndarray:
        """Up to a constant."""
        step = max(_CELLS // len(model.table) // (8 if model.integrates else 1), 1)
        parts = (take(positions, slice(first, first + step)) for first in range(0, draw_count(positions), step))
        with np.errstate(all="ignore"):
            total = np.concatenate([self._log_posterior(model, part) for part in parts])
        return np.where(np.isfinite(total), total, -1e300)

    def _log_posterior(self, model: FatigueModel, positions: Values) -> np.ndarray:
        variates, terms = self.variates(positions), []

        def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
            terms.append((-0.5 * (variates[name] / sd) ** 2 - np.log(sd) + half * positions[name]).sum(axis=-1))
            return variates[name]

        return np.asarray(model.total_log_likelihood(model.define(draw, model.data), model.data) + sum(terms))

    def unmoved(self, factor: float) -> Values:
        """The positions that give the same parameters under priors so many times as wide."""
        return self.start | {
            name: draws - np.log(factor) if name in self.halves else draws / factor
            for name, draws in self.start.items()
            if name in _OF_PRIORS
        }

    def first_guess(self, factor: float) -> Values:
        """Where each draw would lie under priors so many times as wide, if the posterior were normal."""
        moved, variates = dict(self.start), self.variates(self.start)
        for name in variates.keys() & _OF_PRIORS:
            draws, half = variates[name], name in self.halves
            from_tests = np.maximum((1 - 2 / np.pi if half else 1) / draws.var(axis=0) - 1, 0)  # a precision
            variance = (from_tests + 1) / (from_tests + factor**-2)  # the new over the old
            mean = 0.0 if half else draws.mean(axis=0)
            draws = (mean * variance + (draws - mean) * variance**0.5) / factor
            moved[name] = np.log(draws) if half else draws
        return moved


def _matched(positions: Values, weights: np.ndarray) -> Values:
    """The draws, moved to have the mean and the covariance that they have with their weights."""
    draws = np.hstack(list(positions.values()))
    mean, centred = weights @ draws, draws - draws.mean(axis=0)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(draws.T)))
    scores = np.linalg.solve(root, centred.T)
    wanted = np.atleast_2d(np.cov(scores, aweights=weights, bias=True))
    # Few effective draws give a noisy covariance, so go only as far as they support.
    trust = 1 / (1 + 4 * len(root) / effective_draws(weights))
    variances, axes = np.linalg.eigh(trust * wanted + (1 - trust) * np.eye(len(root)))
    moved = mean + (root @ (axes * variances**0.5) @ axes.T @ scores).T
    ends = np.cumsum([block.shape[1] for block in positions.values()])
    return dict(zip(positions, np.split(moved, ends[:-1], axis=1), strict=True))


@dataclass(frozen=True, eq=False)
class _Attempt:
    positions: Values
    weights: np.ndarray
    trusted: bool  # by Pareto k

    @property
    def worth(self) -> float:
        return effective_draws(self.weights)


def reweighted(fit: Fit, model: FatigueModel) -> Weighted | None:
    """The posterior of the fit's model with another `prior_width`, or None if the fit's draws cannot give it."""
    count = draw_count(fit.values)
    if not fit.record.variates or count < _FEWEST or not fit.converged:
        return None
    space, factor = _Positions(fit.model, fit.record.variates), model.spec.prior_width / fit.spec.prior_width
    sampled = space.log_posterior(fit.model, space.start)

    def attempt(positions: Values) -> _Attempt:
        # Each move has the same Jacobian for every draw, which normalising removes.
        ln_weights, k = smoothed(space.log_posterior(model, positions) - sampled)
        return _Attempt(positions, np.exp(ln_weights), k <= k_limit(count))

    # Wider priors may open a region that no draw has seen. Pareto k can miss that, so their weights must be more even.
    needed = max(_FEWEST, _WIDER_SHARE * count if factor > 1 else 0)
    starts = [space.first_guess(factor), *([space.unmoved(factor)] if factor < 1 else [])]
    chosen = max(map(attempt, starts), key=lambda tried: tried.worth)
    for moves in range(_MOVES + 1):
        if chosen.trusted and chosen.worth >= needed:
            break
        if moves == _MOVES or chosen.worth < needed * (moves + 1) / 5:  # it will not get there
            return None
        chosen = attempt(_matched(chosen.positions, chosen.weights))
    with np.errstate(all="ignore"):
        values = model.define(stored_draw(space.variates(chosen.positions)), model.data)
        values |= model.pick_hypotheses(values, model.data, np.random.default_rng([model.spec.seed, 3]))
    return Weighted(values, chosen.weights)
