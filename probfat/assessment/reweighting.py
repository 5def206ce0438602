"""The posterior under wider or narrower priors, from the draws that a fit already has.

Weights alone cannot widen a parameter of which the tests say little, such as the life at a knee: no draw lies out
there. So the draws are first shifted and stretched towards the new posterior, and weights correct what is left. This
is importance-weighted moment matching (Paananen, Piironen, Bürkner and Vehtari, 2021).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from probfat._array import Array
from probfat.api.fit import Fit
from probfat.inference.diagnostics import ESS
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, bent, draw_count, stored_draw, take, unbent
from probfat.prediction.importance import effective_draws, k_limit, smoothed

_MOVES = 3
_FEWEST = 2 * ESS  # effective draws: the sampler's are worth about half as many independent ones
_WIDER_SHARE = 0.5
_CELLS = 32_000  # draws times specimens at once: these stay in the processor's cache
_BLOCKS = {"constants_raw": "constants", "spreads_raw": "spreads"}  # the variates of the priors


@dataclass(frozen=True, eq=False)
class Weighted:
    """Draws from a posterior, with their weights unless those are equal."""

    values: Values
    weights: np.ndarray | None


def _unshaped(data: Values, block: str, shaped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variates that `Priors.define` turns into these scores, and ln of the Jacobian of that, up to a constant."""
    scores, ln_slope = shaped, np.zeros(shaped.shape)
    if f"{block}_shape" in data:
        tails, skew = data[f"{block}_shape"]
        long = tails > 0
        scores = shaped.copy()
        scores[:, long], ln_slope[:, long] = unbent(shaped[:, long], tails[long], skew[long])
    if block == "constants" and "prior_leader" in data:
        scores = np.linalg.solve(_correlation(data), scores.T).T
    return scores, ln_slope.sum(axis=-1)


def _correlation(data: Values) -> np.ndarray:
    """The matrix by which each parameter's score follows its leader's variate."""
    share = data["prior_correlation"]
    return np.asarray(np.diag((1 - share**2) ** 0.5) + share[:, None] * np.eye(len(share))[data["prior_leader"]])


def _shaped(data: Values, block: str, variates: np.ndarray) -> np.ndarray:
    """The scores in which each parameter is linear, but for its link."""
    scores = variates.copy()
    if block == "constants" and "prior_leader" in data:
        scores = scores @ _correlation(data).T
    if f"{block}_shape" in data:
        tails, skew = data[f"{block}_shape"]
        long = tails > 0
        scores[:, long] = bent(scores[:, long], tails[long], skew[long])
    return scores


def _log_density(model: FatigueModel, variates: Values) -> np.ndarray:
    """Of the posterior, at these variates."""
    terms = []

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        terms.append((-0.5 * (variates[name] / sd) ** 2 - np.log(sd)).sum(axis=-1))
        return variates[name]

    return np.asarray(model.total_log_likelihood(model.define(draw, model.data), model.data) + sum(terms))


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


class Reweighting:
    """The draws of a fit, as positions that can be moved towards the posterior under other priors.

    A prior's width multiplies its score after any long tail has been put on it. So the position is that score: a
    parameter that the tests pin down then stays where it is. Half-normal ones are moved as logarithms.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.halves: set[str] = set()

    @cached_property
    def _scores(self) -> Values:
        model, variates = self.fit.model, self.fit.record.variates

        def note(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
            if half:
                self.halves.add(name)
            return variates[name][:1]

        model.define(note, model.data)
        shaped = {name: _shaped(model.data, _BLOCKS[name], variates[name]) for name in variates.keys() & _BLOCKS.keys()}
        return dict(variates) | shaped

    def _positions(self, scores: Values) -> Values:
        return {name: np.log(draws) if name in self.halves else draws for name, draws in scores.items()}

    def _variates(self, positions: Values) -> tuple[Values, np.ndarray]:
        """The variates as they are sampled, and ln of their volume over that of the positions."""
        variates, ln_volume = dict(positions), np.zeros(draw_count(positions))
        for name in positions:
            if name in self.halves:
                variates[name] = np.exp(positions[name])
                ln_volume += positions[name].sum(axis=-1)
            if name in _BLOCKS:
                variates[name], ln_slope = _unshaped(self.fit.model.data, _BLOCKS[name], variates[name])
                ln_volume -= ln_slope
        return variates, ln_volume

    def _log_posterior(self, model: FatigueModel, positions: Values) -> np.ndarray:
        """Up to a constant."""
        step = max(_CELLS // len(model.table) // (8 if model.integrates else 1), 1)
        with np.errstate(all="ignore"):
            variates, ln_volume = self._variates(positions)
            parts = (take(variates, slice(first, first + step)) for first in range(0, len(ln_volume), step))
            total = np.concatenate([_log_density(model, part) for part in parts]) + ln_volume
        return np.where(np.isfinite(total), total, -1e300)

    @cached_property
    def _sampled(self) -> np.ndarray:
        return self._log_posterior(self.fit.model, self._positions(self._scores))

    def _unmoved(self, factor: float) -> Values:
        """The positions that give the same parameters under priors so many times as wide."""
        scores = self._scores
        return self._positions(scores | {name: scores[name] / factor for name in scores.keys() & _BLOCKS.keys()})

    def _first_guess(self, factor: float) -> Values:
        """Where each draw would lie under priors so many times as wide, if the posterior were normal."""
        scores = dict(self._scores)
        for name in scores.keys() & _BLOCKS.keys():
            draws = scores[name]
            if name in self.halves:
                prior_variance, mean = 1 - 2 / np.pi, 0.0
            else:
                prior_variance, mean = 1.0, draws.mean(axis=0)
            from_tests = np.maximum(prior_variance / draws.var(axis=0) - 1, 0)  # a precision
            variance = (from_tests + 1) / (from_tests + factor**-2)  # the new over the old
            scores[name] = (mean * variance + (draws - mean) * variance**0.5) / factor
        return self._positions(scores)

    def _attempt(self, model: FatigueModel, positions: Values) -> _Attempt:
        # Each move has the same Jacobian for every draw, which normalising removes.
        ln_weights, k = smoothed(self._log_posterior(model, positions) - self._sampled)
        return _Attempt(positions, np.exp(ln_weights), k <= k_limit(len(ln_weights)))

    def posterior(self, model: FatigueModel) -> Weighted | None:
        """The posterior of the fit's model with another `prior_width`, or None if the fit's draws cannot give it."""
        fit, count = self.fit, draw_count(self.fit.values)
        if not fit.record.variates or count < _FEWEST or not fit.converged:
            return None
        factor = model.spec.prior_width / fit.spec.prior_width
        # Wider priors may open a region that no draw has seen. Pareto k can miss that, so they need more even weights.
        needed = max(_FEWEST, _WIDER_SHARE * count if factor > 1 else 0)
        chosen = self._attempt(model, self._first_guess(factor))
        if factor < 1 and chosen.worth < needed / 2:
            chosen = max(chosen, self._attempt(model, self._unmoved(factor)), key=lambda attempt: attempt.worth)
        for moves in range(_MOVES + 1):
            if chosen.trusted and chosen.worth >= needed:
                break
            if moves == _MOVES or chosen.worth < needed * (moves + 1) / 5:  # it will not get there
                return None
            chosen = self._attempt(model, _matched(chosen.positions, chosen.weights))
        with np.errstate(all="ignore"):
            values = model.define(stored_draw(self._variates(chosen.positions)[0]), model.data)
            values |= model.pick_hypotheses(values, model.data, np.random.default_rng([model.spec.seed, 3]))
        return Weighted(values, chosen.weights)
