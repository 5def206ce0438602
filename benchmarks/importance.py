"""The default model's posterior for one series, by importance sampling: a hundred times quicker than a fit.

The draws are under a very wide prior, `WIDE`, so that they can be reweighted to any narrower one.
"""

import numpy as np
from scipy.special import expit, log_ndtr, logsumexp, softmax

from probfat.model.curves.line_or_knee import LineOrKnee
from probfat.model.spec import Spec

# Each unknown on the scale on which its prior is about normal, with the mean and sd of the wide prior.
WIDE = {
    "life": (0.0, 3.5),  # ln of it over the reference life
    "slope": (np.log(6), 0.9),
    "scatter": (np.log(0.45), 1.0),
    "scatter_by_load": (0.3, 0.9),
    "knee_cycles": (0.0, 1.8),  # ln of its distance from the earliest knee, over the usual one
    "slope_ratio": (np.log(3), 1.2),  # ln of its excess over 1
    "weak_share": (-1.0, 1.1),  # logit, between its bounds
    "weak_drop": (0.2, 0.7),  # ln of its excess over the least
}
NAMES, QUESTIONS = list(WIDE), ("knee", "weibull", "weak")
MEAN, SD = np.array(list(WIDE.values())).T
_WEIBULL_SD, _WEIBULL_MEDIAN = np.pi / np.sqrt(6), np.log(np.log(2))
_FREEDOM = 5  # of the t distribution that proposes
_ROUNDS = (600, 600, 900)
CURVE = LineOrKnee(Spec())


def references(series):
    """What the default curve takes from the failures."""
    ln_load, ln_n = (np.log(column[~series.runout]) for column in (series.load, series.cycles))
    return {
        "reference_load": np.exp(ln_load.mean()),
        "reference_cycles": np.exp(ln_n.mean()),
        "reference_spread": max(ln_n.std(), 0.5),
    }


def inputs(places, knee, constants):
    """The curve's `p`, with a column for each unknown."""
    x = dict(zip(NAMES, np.clip(places, -12, 12).T[..., None], strict=True))
    earliest = constants["reference_cycles"] * np.exp(-constants["reference_spread"])
    return constants | {
        "knee": knee,
        "life": constants["reference_cycles"] * np.exp(x["life"]),
        **{name: np.exp(x[name]) for name in ("slope", "scatter", "scatter_by_load")},
        "knee_cycles": earliest + max(1e6, 3 * earliest) * np.exp(x["knee_cycles"]),
        "slope_ratio": 1 + np.exp(x["slope_ratio"]),
        "weak_share": 0.04 + 0.46 * expit(x["weak_share"]),
        "weak_drop": np.log(2.5) + np.exp(x["weak_drop"]),
    }


def _normal(z, failed):
    terms = -0.5 * z**2 - 0.5 * np.log(2 * np.pi)
    terms[:, ~failed] = log_ndtr(-z[:, ~failed])
    return terms


def _weibull(z, failed):
    w = np.minimum(z * _WEIBULL_SD + _WEIBULL_MEDIAN, 30)
    return failed * (w + np.log(_WEIBULL_SD)) - np.exp(w)


def pointwise(curve, p, load, cycles, failed):
    """Each test's log-likelihood: by tail (lognormal, Weibull), by weak specimens (no, yes), by draws, by tests."""
    z = curve.residual(p, np.log(load), np.log(cycles), 0.0) / p["scatter"]
    jacobian = failed * (curve.ln_rate(p, np.log(cycles)) - np.log(p["scatter"]))
    table = []
    for family in (_normal, _weibull):
        sound, weak = family(z, failed), family(z + p["weak_drop"] / p["scatter"], failed)
        top = np.maximum(sound, weak)
        mixed = top + np.log((1 - p["weak_share"]) * np.exp(sound - top) + p["weak_share"] * np.exp(weak - top))
        table.append([sound + jacobian, mixed + jacobian])
    return np.array(table)


def _log_likelihood(curve, p, series, stop):
    total = pointwise(curve, p, series.load, series.cycles, ~series.runout).sum(axis=-1)
    if stop:  # the run-outs are lost, so each failure is one that came before the stop
        survival = pointwise(curve, p, series.load, np.full(len(series.load), stop), np.zeros(len(series.load), bool))
        total -= np.log(np.maximum(-np.expm1(survival), 0.02)).sum(axis=-1)
    return np.nan_to_num(total, nan=-np.inf)


def _start(series, constants):
    """A first proposal, about the least-squares line."""
    x, y = np.log(series.load / constants["reference_load"]), np.log(series.cycles / constants["reference_cycles"])
    fall, level = np.polyfit(x, y, 1)
    slope, scatter = np.clip(-fall, 1, 40), max(np.std(y - level - fall * x), 0.03)
    error = 1.5 * scatter / np.sqrt(len(x))
    sd = [error, min(error / x.std() / slope + 0.05, 0.8), 0.4, *SD[3:]]
    return np.array([level, np.log(slope), np.log(scatter), *MEAN[3:]]), np.diag(sd)


def _tempered(ln_weight, least=40):
    """Weights, flattened until they are worth so many draws."""
    power = 1.0
    while 1 / np.sum((weight := softmax(power * ln_weight)) ** 2) < least and power > 1e-3:
        power *= 0.6
    return weight


def posterior(series, rng, keep=600, stop=None, curve=CURVE):
    """Draws of the unknowns, draws of the answers to `QUESTIONS`, and ln of the evidence, all under `WIDE`."""
    constants, places, ln_weights = references(series), [], []
    for knee in (0.0, 1.0):
        mean, root = _start(series, constants)
        for count in (*_ROUNDS, 4 * keep):
            steps = rng.standard_normal((count, len(NAMES))) / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
            drawn = mean + steps @ root.T
            proposal = -(_FREEDOM + len(NAMES)) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
            prior = -0.5 * (((drawn - MEAN) / SD) ** 2).sum(axis=1)
            with np.errstate(all="ignore"):
                ln_weight = _log_likelihood(curve, inputs(drawn, knee, constants), series, stop)
            ln_weight += prior - proposal + np.log(np.diag(root)).sum() - np.log(count)
            weight = _tempered(np.logaddexp.reduce(ln_weight.reshape(4, -1)))
            mean = weight @ drawn
            root = np.linalg.cholesky(np.cov(drawn.T, aweights=weight, ddof=0) * 0.85 + 0.1 * root @ root.T)
        places.append(drawn)
        ln_weights.append(ln_weight)
    ln_weights = np.array(ln_weights)
    chosen = np.searchsorted(np.cumsum(softmax(ln_weights.ravel())), (np.arange(keep) + rng.random()) / keep * 0.999999)
    knee, weibull, weak, draw = np.unravel_index(chosen, ln_weights.shape)
    return np.array(places)[knee, draw], np.column_stack([knee, weibull, weak]), logsumexp(ln_weights)
