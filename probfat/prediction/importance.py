"""Importance weights, with which the draws of one fit stand for those of another."""

import numpy as np
from scipy.special import log_softmax

from probfat.prediction.results import allowable_rank

_EVEN = 3.0  # weights that stay within this multiple of their mean need no smoothing


def smoothed(ln_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """Normalised Pareto-smoothed log weights, and their Pareto k."""
    from arviz_stats.base import array_stats

    ln_weights = log_softmax(ln_ratios)
    # A run-out that is all but certain has even weights, and a tail fitted to them means nothing.
    if ln_weights.max() <= np.log(_EVEN / len(ln_weights)):
        return ln_weights, 0.0
    try:
        with np.errstate(all="ignore"):
            result, shape = array_stats.psislw(-ln_ratios)  # takes a log-likelihood that is to be left out
    except ValueError:  # too few draws, or a tail of ties
        return ln_weights, np.inf
    return (result, float(shape)) if np.isfinite(shape) and not np.isnan(result).any() else (ln_weights, np.inf)


def loo_weights(pointwise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights that leave each specimen out (draws by rows), and each row's Pareto k."""
    ln_weights, k = np.empty(pointwise.shape), np.empty(pointwise.shape[1])
    for row, log_likelihood in enumerate(pointwise.T):
        ln_weights[:, row], k[row] = smoothed(-np.maximum(log_likelihood, -1e300))
    return ln_weights, k


def k_limit(draws: int) -> float:
    """The Pareto k above which importance sampling with this many draws cannot be trusted."""
    return min(1 - 1 / np.log10(draws), 0.7)


def effective_draws(weights: np.ndarray) -> float:
    """How many draws of equal weight these are worth."""
    return float(weights.sum() ** 2 / (weights @ weights))


def allowable(ln_draws: np.ndarray, confidence: float, weights: np.ndarray | None = None, draws: int = 0) -> float:
    """The lower bound on a life or a strength, from draws of its logarithm.

    As in a query, the numerical error is taken off: that of a fit with so many `draws`, or by default of these.
    """
    draws = draws or len(ln_draws)
    share = (allowable_rank(draws, confidence) + 0.5) / draws
    if weights is None:
        weights = np.ones(len(ln_draws))
    order = np.argsort(ln_draws)
    reached = np.searchsorted(np.cumsum(weights[order]), share * weights.sum())
    return float(np.exp(ln_draws[order[reached]]))
