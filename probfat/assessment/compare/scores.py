"""How well a fit predicts what it has not seen: the log density of ln N, or for a run-out the log survival."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit, logsumexp, ndtri

from probfat._waiting import announce
from probfat.api.fit import Fit
from probfat.errors import ConvergenceError, InputError
from probfat.fitting.run import refit
from probfat.model.parameters import draw_count
from probfat.notices import Notice, judging
from probfat.prediction.importance import k_limit, loo_weights
from probfat.prediction.pointwise import log_likelihood
from probfat.prediction.specimens import specimen_name

_STRATA = 16  # effects of the new build tried in each draw


@dataclass(frozen=True, eq=False)
class Score:
    """The log predictive density of each specimen or build that was left out."""

    each: np.ndarray
    refits: int
    doubts: list[Notice]  # why it may be wrong
    pareto_k: float | None = None  # the highest, before any refit


def _log_mean(log_density: np.ndarray) -> float:
    return float(logsumexp(log_density) - np.log(log_density.size))


def _bridged(with_it: np.ndarray, without_it: np.ndarray) -> float:
    """A specimen's log predictive density, from its log-likelihood in the draws of a fit with it and of one without.

    That density is the ratio of the two fits' evidence, found by bridge sampling (Meng and Wong, 1996). For an
    outlier, a plain mean over the second fit would rest on a handful of draws.
    """
    with_it, without_it = np.maximum(with_it, -1e6), np.maximum(without_it, -1e6)
    odds, both = np.log(len(with_it) / len(without_it)), np.r_[with_it, without_it]

    def imbalance(guess: float) -> float:
        return float(logsumexp(log_expit(without_it - guess + odds)) - logsumexp(log_expit(guess - with_it - odds)))

    return float(brentq(imbalance, both.min() - 50, both.max() + 50))


def _without(fit: Fit, rows: np.ndarray) -> Fit:
    weights = np.ones(len(fit.tests))
    weights[rows] = 0
    return refit(fit, weights=weights)


def by_specimen(name: str, fit: Fit, max_refits: int, progress: bool = False) -> Score:
    """PSIS-LOO, with an exact refit for each specimen whose Pareto k is too high, the worst first."""
    pointwise = fit.log_likelihood
    ln_weights, k = loo_weights(pointwise)
    each, limit = logsumexp(ln_weights + pointwise, axis=0), k_limit(len(pointwise))
    high = np.argsort(-k)[: (k > limit).sum()]
    can_refit = fit.converged and not fit.record.extended
    done, unconverged = 0, ""
    for row in high[: max_refits if can_refit else 0]:
        specimen = specimen_name(fit.tests, row)
        if progress:
            announce(f"Fitting {name} without {specimen}")
        try:
            other = _without(fit, row)
            other.require_convergence(False)
        except ConvergenceError:
            unconverged = specimen
        else:
            each[row] = _bridged(pointwise[:, row], log_likelihood(other.model, other.values, [row])[:, 0])
            done += 1
    left = len(high) - done
    if not left:
        doubts = []
    elif not can_refit:
        doubts = [judging.no_refit_possible(name, left, limit, fit.converged)]
    elif unconverged:
        doubts = [judging.refit_unconverged(name, left, limit, unconverged)]
    else:
        doubts = [judging.too_few_refits(name, left, limit, max_refits)]
    return Score(each, done, doubts, float(k.max()))


def new_build_density(fit: Fit, rows: np.ndarray) -> float:
    """The joint log density of one build's lives, with its effect drawn afresh from the fitted distribution."""
    model, values = fit.model, fit.values
    if not model.builds:
        return _log_mean(log_likelihood(model, values, rows).sum(axis=1))
    rng, densities = np.random.default_rng([fit.spec.seed, 2]), []
    for stratum in range(_STRATA):
        scores = ndtri((stratum + rng.random((draw_count(values), 1))) / _STRATA)
        densities.append(log_likelihood(model, model.in_builds(values, scores), rows).sum(axis=1))
    return _log_mean(np.array(densities))


def by_build(name: str, fit: Fit, builds: Mapping[str, np.ndarray], progress: bool = False) -> Score:
    """One exact refit for each build. `builds` holds their rows."""
    if fit.record.extended:
        raise InputError(f"{name} was extended, so it cannot be fitted without a build. Leave out specimens instead.")
    each, doubts = [], []
    for label, rows in builds.items():
        if progress:
            announce(f"Fitting {name} without build {label}")
        other = _without(fit, rows)
        if not other.converged:
            doubts.append(judging.build_refit_unconverged(name, label))
        each.append(new_build_density(other, rows))
    return Score(np.array(each), len(builds), doubts)
