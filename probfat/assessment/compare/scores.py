"""How well a fit predicts what it has not seen: the log density of ln N, or for a run-out the log survival."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit, logsumexp, ndtri

from probfat.api.fit import Fit
from probfat.assessment.importance import k_limit, loo_weights
from probfat.errors import ConvergenceError, InputError
from probfat.fitting.run import refit
from probfat.model.parameters import draw_count
from probfat.prediction.pointwise import log_likelihood
from probfat.prediction.specimens import specimen_name

_STRATA = 16  # effects of the new build tried in each draw


@dataclass(frozen=True, eq=False)
class Score:
    """The log predictive density of each specimen or build that was left out."""

    each: np.ndarray
    refits: int
    doubts: list[str]  # why it may be wrong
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


def _without(fit: Fit, rows: np.ndarray, what: str, progress: bool) -> Fit:
    if progress:
        print(f"Fitting {what} ...", file=sys.stderr, flush=True)
    weights = np.ones(len(fit.tests))
    weights[rows] = 0
    return refit(fit, weights=weights)


def by_specimen(name: str, fit: Fit, max_refits: int, progress: bool = False) -> Score:
    """PSIS-LOO, with an exact refit for each specimen whose Pareto k is too high, the worst first."""
    pointwise = fit.log_likelihood
    ln_weights, k = loo_weights(pointwise)
    each, limit = logsumexp(ln_weights + pointwise, axis=0), k_limit(len(pointwise))
    high, done = np.argsort(-k)[: (k > limit).sum()], 0
    reason = f"raise --max-refits above {max_refits}"
    if fit.record.extended or not fit.converged:
        max_refits = 0
        reason = "an extended model cannot be fitted again" if fit.converged else "the fit did not converge"
    for row in high[:max_refits]:
        what = f"{name} without {specimen_name(fit.tests, row)}"
        try:
            other = _without(fit, row, what, progress)
            other.require_convergence(False)
        except ConvergenceError:
            reason = f"{what} did not converge"
        else:
            each[row] = _bridged(pointwise[:, row], log_likelihood(other.model, other.values, [row])[:, 0])
            done += 1
    left = len(high) - done
    doubt = (
        f"The score of {name} is probably too high: {left} specimen{'s' if left != 1 else ''} with Pareto k above "
        f"{limit:.2g} could not be left out exactly ({reason})."
    )
    return Score(each, done, [doubt] if left else [], float(k.max()))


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
        other = _without(fit, rows, f"{name} without build {label}", progress)
        if not other.converged:
            doubts.append(f"The score of {name} may be wrong: without build {label} it did not converge.")
        each.append(new_build_density(other, rows))
    return Score(np.array(each), len(builds), doubts)
