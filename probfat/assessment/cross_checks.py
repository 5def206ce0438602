"""Classical results for a fit's own table, which a reviewer can reproduce with any statistics package."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from probfat import classical
from probfat.api.fit import Fit
from probfat.assessment.standards import standard_values
from probfat.errors import InputError
from probfat.model.distributions import DISTRIBUTIONS, Distribution
from probfat.model.observed import count_levels
from probfat.model.spec import Spec
from probfat.prediction.overview import series, tested_loads
from probfat.prediction.queries import ask
from probfat.prediction.specimens import load_levels, masks

__all__ = ["KAPLAN_MEIER", "LIKELIHOOD", "POOLED", "cross_checks", "pooled_bounds"]

POOLED = "Pooled tolerance bound beside the allowable"
LIKELIHOOD = "Censored maximum likelihood at each load"
KAPLAN_MEIER = "Kaplan-Meier survival with Greenwood bounds"
_FAILURES = {"lognormal": 5, "weibull": 5, "weibull3": 10}  # the fewest at one load for each fit
_ROWS, _STEPS = 12, 10

Rows = list[dict[str, Any]]


def classical_distribution(spec: Spec) -> str:
    """The distribution for a classical bound beside this model: lognormal, as is customary, unless Weibull is named."""
    return DISTRIBUTIONS.find(spec.distribution).classical if spec.distribution else Distribution.classical


def pooled_bounds(fit: Fit, survival: float, confidence: float) -> Rows:
    """Lives in cycles at each curve's tested loads: the fit's, and those of one line through pooled specimens."""
    model, rows = fit.model, []
    observed, curves = model.observed, list(series(model))
    for at, on_curve in curves:
        if observed.untimed[on_curve].any():  # the classical bound cannot take a failure with no life
            continue
        load = observed.load[on_curve]
        at = model.as_tested(at)  # the classical bound knows no other build
        inputs = {"load": tested_loads(load, max(_ROWS // len(curves), 2)), "survival": survival}
        for result in ask(
            model, fit.values, "life", inputs, confidence, at, predictive=False, kept=fit.populations
        ).rows():
            row = at | {key: result[key] for key in ("load", "estimate", "allowable", "allowable_mcse")}
            loads, at_load = (load, result["load"]) if count_levels(load) > 1 else (None, None)
            lives, runout = observed.cycles[on_curve], ~observed.failed[on_curve]
            try:
                pooled = classical.pooled_bound(
                    lives, runout, loads, at_load, survival, confidence, classical_distribution(fit.spec)
                )
            except InputError:
                row |= {"pooled_estimate": None, "pooled_bound": None, "ratio": None, "method": "too few failures"}
            else:
                ratio = pooled.bound / row["allowable"] if 0 < row["allowable"] < np.inf else None
                row |= {"pooled_estimate": pooled.estimate, "pooled_bound": pooled.bound}
                row |= {"ratio": ratio, "method": pooled.method}
            rows.append(row | {"extrapolated": result["extrapolated"]})
    return rows


def _levels(fit: Fit) -> Iterator[tuple[dict[str, Any], np.ndarray, np.ndarray]]:
    """Each curve's load levels with enough failures: its keys, lives and run-outs."""
    observed = fit.model.observed
    for at, on_curve in series(fit.model):
        for level in masks(load_levels(observed.load[on_curve])):
            load, cycles, failed = (
                column[on_curve][level] for column in (observed.load, observed.cycles, observed.failed)
            )
            if failed.sum() >= min(_FAILURES.values()) and not observed.untimed[on_curve][level].any():
                yield at | {"load": float(np.median(load))}, cycles, ~failed


def _likelihood(keys: dict[str, Any], cycles: np.ndarray, runout: np.ndarray, confidence: float) -> Rows:
    rows, failures = [], int((~runout).sum())
    for name in (name for name, needed in _FAILURES.items() if failures >= needed):
        try:
            fitted = classical.fit_life_distribution(cycles, runout, name, confidence)
        except InputError as error:
            fitted = classical.LifeDistribution(name, {}, None, str(error))
        head = keys | {"failures": failures, "runouts": int(runout.sum()), "distribution": name}
        estimates = [
            {"parameter": key, "value": parameter.value, "lower": parameter.lower, "upper": parameter.upper}
            for key, parameter in fitted.parameters.items()
        ] or [dict.fromkeys(("parameter", "value", "lower", "upper"))]
        rows += [
            head | estimate | {"log_likelihood": fitted.log_likelihood, "note": "" if position else fitted.note}
            for position, estimate in enumerate(estimates)
        ]
    return rows


def _kaplan_meier(keys: dict[str, Any], cycles: np.ndarray, runout: np.ndarray, confidence: float) -> Rows:
    """The first failure, the last, and up to eight steps spread between them."""
    curve = classical.kaplan_meier(cycles, runout, confidence)
    steps = np.flatnonzero(np.isin(curve.cycles, cycles[~runout]))
    return [
        keys
        | {"cycles": float(curve.cycles[step]), "at_risk": int((cycles >= curve.cycles[step]).sum())}
        | {name: float(getattr(curve, name)[step]) for name in ("survival", "lower", "upper")}
        for step in steps[np.unique(np.linspace(0, len(steps) - 1, _STEPS).round().astype(int))]
    ]


def cross_checks(fit: Fit, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Rows]:
    """Tables by title; one with no rows is left out. The bound is one-sided, and the intervals are two-sided."""
    levels = list(_levels(fit))
    tables = {
        **standard_values(fit, survival, confidence),
        POOLED: pooled_bounds(fit, survival, confidence),
        LIKELIHOOD: [row for level in levels for row in _likelihood(*level, confidence)],
        KAPLAN_MEIER: [row for level in levels for row in _kaplan_meier(*level, confidence)],
    }
    return {title: rows for title, rows in tables.items() if rows}
