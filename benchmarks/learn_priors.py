"""Learn the default priors from real S-N series, and write them to probfat/model/learned_prior.json.

    PROBFAT_REFERENCE_DATA=FOLDER python benchmarks/learn_priors.py

The priors are those under which the clean series of the learning papers are most probable (empirical Bayes). Each
series is sampled once under a very wide prior, and its draws are reweighted. It takes about a minute.
"""

import json
from collections import Counter
from pathlib import Path

import corpus
import importance
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

import probfat
from probfat.model.parameters import Z95, bent, unbent

RESULT = Path(probfat.__file__).parent / "model" / "learned_prior.json"
# So that no paper counts for much. Printed series are fewer, and weigh as much in all as the rest.
MOST_OF_A_PAPER = {"printed": 8, "welded": 2, "other": 2}
# The wide, hand-set priors get a share of the mixture, for materials unlike any in the corpus.
WIDE_SHARE = 0.1
WIDE_RANGES = {"slope": (1.5, 35), "scatter": (0.07, 3.5), "scatter_by_load": (0.27, 6.75)}
# Each unknown of the learning, with its first value and its bounds.
SHAPE = {"centre": (0.0, -3, 3), "ln_sd": (-0.6, -2.5, 1), "tails": (0.3, 0.05, 0.8), "skew": (0.0, -1, 1)}
UNKNOWNS = {f"{name} {key}": entry for name in WIDE_RANGES for key, entry in SHAPE.items()} | {
    "slope centre": (1.7, 0, 3),
    "scatter correlation": (0.3, -0.9, 0.9),
    "scatter_by_load correlation": (0.0, -0.9, 0.9),
    "knee_cycles centre": (0.0, -3, 3),
    "knee_cycles ln_sd": (0.4, -1, 0.6),  # a prior cannot be learned if it is wider than that of the draws
    "slope_ratio centre": (1.2, -2, 3),
    "slope_ratio ln_sd": (0.0, -1, 0.2),
    "knee odds": (0.0, -4, 4),
    "weibull odds": (0.0, -4, 4),
    "weak odds": (-2.0, -6, 2),
}


def learning_series():
    taken, chosen = Counter(), []
    for series in corpus.read(held_out=False):
        taken[series.paper] += series.clean
        if series.clean and taken[series.paper] <= MOST_OF_A_PAPER[series.collection]:
            chosen.append(series)
    return chosen


def lost_stop(series):
    """The printed set has lost its run-outs. Its tests are taken to stop at 1e7, or at the next power of ten."""
    if series.collection != "printed":
        return None
    return max(1e7, 10 ** np.ceil(np.log10(1.05 * series.cycles.max())))


def normal(x, mean, sd):
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd)


def wide(draws, name):
    return normal(draws[name], *importance.WIDE[name])


def shape_density(prior, draws):
    """Slope, scatter and its growth: each a bent normal variate, of which the last two follow the first."""
    total, scores = 0.0, {}
    for name in WIDE_RANGES:
        centre, ln_sd, tails, skew = (prior[f"{name} {key}"] for key in SHAPE)
        scores[name], ln_slope = unbent((draws[name] - centre) * np.exp(-ln_sd), tails, skew)
        correlation = prior.get(f"{name} correlation", 0.0)
        total += normal(scores[name], correlation * scores["slope"], np.sqrt(1 - correlation**2)) - ln_slope - ln_sd
    return total


def answer_density(prior, draws, question):
    return draws[question] * prior[f"{question} odds"] - np.logaddexp(0, prior[f"{question} odds"])


def knee_density(prior, draws):
    """Over the wide prior's, as the next is."""
    place = sum(
        normal(draws[name], prior[f"{name} centre"], np.exp(prior[f"{name} ln_sd"])) - wide(draws, name)
        for name in ("knee_cycles", "slope_ratio")
    )
    return answer_density(prior, draws, "knee") + draws["knee"] * place


def tail_density(prior, draws):
    """Too few series have weak specimens to show how many and how weak, so those priors stay as they were set."""
    kind = normal(draws["weak_share"], -1, 0.9) + normal(draws["weak_drop"], 0.3, 0.5)
    kind -= wide(draws, "weak_share") + wide(draws, "weak_drop")
    return answer_density(prior, draws, "weibull") + answer_density(prior, draws, "weak") + draws["weak"] * kind


def part_of(unknown):
    if unknown.startswith(("knee", "slope_ratio")):
        return knee_density
    return tail_density if unknown.endswith("odds") else shape_density


def _best(cost, prior, free, **how):
    bounds = [UNKNOWNS[name][1:] for name in free]
    best = minimize(cost, [prior[name] for name in free], bounds=bounds, options={"ftol": 1e-7, "maxiter": 80}, **how)
    return prior | dict(zip(free, best.x, strict=True))


def learn(draws, weights, prior, free):
    """The prior with its `free` unknowns at their most probable. `draws` are series by draws."""
    sampled = sum(wide(draws, name) for name in WIDE_RANGES)

    def cost(position):
        tried = prior | dict(zip(free, position, strict=True))
        densities = {part: part(tried, draws) for part in (shape_density, knee_density, tail_density)}
        ln_weights = sum(densities.values()) - sampled
        evidence = logsumexp(ln_weights, axis=1)
        posterior, gradient = np.exp(ln_weights - evidence[:, None]) * weights[:, None], []
        for name in free:
            part = part_of(name)
            rise = part(tried | {name: tried[name] + 1e-6}, draws) - densities[part]
            gradient.append((posterior * rise).sum() / 1e-6)
        return -weights @ evidence, -np.array(gradient)

    return _best(cost, prior, free, jac=True)


def with_wide_share(prior, rng, count=100_000):
    """The prior of the same family that is closest to its mixture with the wide one."""
    leader, mixture, is_wide = rng.standard_normal(count), {}, rng.random(count) < WIDE_SHARE
    for name, ends in WIDE_RANGES.items():
        centre, ln_sd, tails, skew = (prior[f"{name} {key}"] for key in SHAPE)
        correlation = prior.get(f"{name} correlation", 1.0)
        score = correlation * leader + np.sqrt(1 - correlation**2) * rng.standard_normal(count)
        unlike = rng.normal(np.log(ends).mean(), np.ptp(np.log(ends)) / (2 * Z95), count)
        mixture[name] = np.where(is_wide, unlike, centre + np.exp(ln_sd) * bent(score, tails, skew))
    free = [name for name in prior if part_of(name) is shape_density]
    return _best(lambda at: -shape_density(dict(zip(free, at, strict=True)), mixture).mean(), prior, free)


def as_ranges(prior):
    """In the terms of `probfat.model.learned`."""
    ends, shapes = np.array([-Z95, Z95]), {}
    for name in WIDE_RANGES:
        centre, ln_sd, tails, skew = (prior[f"{name} {key}"] for key in SHAPE)
        low, high = np.exp(centre + np.exp(ln_sd) * bent(ends, tails, skew))
        shapes[name] = {"low": low, "high": high, "tails": tails, "skew": skew}
        shapes[name]["correlation"] = prior.get(f"{name} correlation", 0.0)
    knee = {
        name: np.exp(prior[f"{name} centre"] + np.exp(prior[f"{name} ln_sd"]) * ends).tolist()
        for name in ("knee_cycles", "slope_ratio")
    }
    chances = {question: expit(prior[f"{question} odds"]) for question in importance.QUESTIONS}
    return {"shapes": shapes, "knee": knee, "chances": chances}


def main():
    every, rng = learning_series(), np.random.default_rng(0)
    places, answers, _ = zip(
        *(importance.posterior(series, rng, 400, lost_stop(series)) for series in every), strict=True
    )
    columns = np.concatenate([places, answers], axis=-1).transpose(2, 0, 1).copy()
    draws = dict(zip([*importance.NAMES, *importance.QUESTIONS], columns, strict=True))
    printed = np.array([series.collection == "printed" for series in every])

    # The knee comes only from the series that have kept their run-outs.
    prior = {name: first for name, (first, *_) in UNKNOWNS.items()}
    kept = {name: column[~printed] for name, column in draws.items()}
    prior = learn(kept, np.full((~printed).sum(), 1 / (~printed).sum()), prior, list(prior))
    weights = np.where(printed, 0.5 / printed.sum(), 0.5 / (~printed).sum())
    prior = learn(draws, weights, prior, [name for name in prior if part_of(name) is not knee_density])

    counts = {"series": len(every), "papers": len({series.paper for series in every})}
    counts["tests"] = sum(len(series.load) for series in every)
    rounded = json.loads(
        json.dumps(counts | as_ranges(with_wide_share(prior, rng))),
        parse_float=lambda text: float(f"{float(text):.3g}"),
    )
    RESULT.write_text(json.dumps({"credit": corpus.CREDIT} | rounded, indent=2) + "\n", encoding="utf-8")
    print(json.dumps(rounded))


if __name__ == "__main__":
    main()
