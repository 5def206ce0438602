"""The best estimate of a fit of one or two straight lines, as pyLife's Wöhler parameters."""

from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.model.curves.base import TwoLines
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.notices import Notice, handover
from probfat.prediction.population import Population

_TAIL = 0.1  # TN and TS span the failure probabilities 0.1 to 0.9
_SETTLED = 0.9  # the share of draws that must have the exported shape, or it gets a note
_TOO_STRONG = 0.05  # an export this far above the fit's strength gets a warning


def _middle(draws: Any) -> float:
    return float(np.median(draws))


def _one_line(population: Population, slope: float) -> dict[str, float]:
    model = population.model
    centre = np.log(population.p["reference_load"]) - population.ratio_shift
    median = _middle(population.life(centre, 0.5))
    ln_tn = 2 * (median - _middle(population.life(centre, _TAIL)))
    # Any point would do. This one keeps the tests on the line should someone treat it as a knee.
    lowest = model.tested_loads(population.ratio_shift)[model.groups.index == population.group].min()
    return {
        "k_1": slope,
        "k_2": slope,
        "ND": np.exp(median + slope * (centre - np.log(lowest))),
        "SD": lowest,
        "TN": np.exp(ln_tn),
        "TS": np.exp(ln_tn / slope),
    }


def _two_lines(population: Population, lines: TwoLines) -> dict[str, float]:
    ln_n = np.log(population.p["reference_cycles"])
    median = _middle(population.strength(ln_n, 0.5))
    ln_ts = 2 * (median - _middle(population.strength(ln_n, _TAIL)))
    return {
        "k_1": lines.slope,
        "k_2": lines.second_slope,
        "ND": np.exp(lines.ln_knee),
        # Medians of correlated parameters need not lie on one curve, so hang the median shape on the median strength.
        "SD": np.exp(median + lines.drop),
        "TN": np.exp(ln_ts * lines.slope),
        "TS": np.exp(ln_ts),
    }


def _excess(population: Population, exported: dict[str, float]) -> float:
    """How far the export's strength at 90% survival rises above the fit's, over the tested lives."""
    model = population.model
    lives = np.log(model.observed.cycles[model.groups.index == population.group])
    ln_lives = np.linspace(lives.min(), lives.max(), 5)
    beyond = ln_lives - np.log(exported["ND"])
    slope = np.where(beyond > 0, exported["k_2"], exported["k_1"])
    ln_exported = np.log(exported["SD"] / exported["TS"] ** 0.5) - beyond / slope
    ln_fitted = [_middle(population.strength(ln_life, _TAIL)) for ln_life in ln_lives]
    return float(np.expm1(np.max(ln_exported - ln_fitted)))


def _mismatches(model: FatigueModel) -> list[Notice]:
    """Where pyLife's constant lognormal scatter cannot follow the fit's."""
    notices = []
    if not model.family.normal:
        notices.append(handover.estimate_tail_differs(model.family.words))
    if model.spec.scatter:
        notices.append(handover.estimate_scatter_varies(list(model.spec.scatter)))
    return notices


def estimated_curve(population: Population, values: Values) -> tuple[dict[str, float], list[Notice]]:
    """The median curve and its scatter, with SD in the table's kind of load; and where they differ from the fit."""
    model = population.model
    lines = model.two_lines(values, population.group)
    if lines is None:
        what = "several failure modes" if model.modes else f"a {model.spec.curve} curve"
        if model.spec.slope_by:
            what = "a slope that changes with a covariate"
        raise InputError(
            f"pyLife's Wöhler curve is two straight lines, which cannot hold {what}{' with Kf' * bool(model.notch)}. "
            "Leave out `estimate`, for two lines under the allowable."
        )
    notices, group = _mismatches(model), model.named(population.group)
    alike, has_knee = population.take(lines.draws), bool(lines.ln_knee < np.inf)
    if has_knee:
        exported = _two_lines(alike, lines)
    else:
        exported = _one_line(alike, lines.slope)
        notices.append(handover.estimate_has_no_knee())
    if not np.isfinite([value for key, value in exported.items() if key != "k_2"]).all():
        raise InputError("This curve is too flat or too uncertain to export. Leave out `estimate`, or add tests.")
    if (share := len(alike) / len(population)) < _SETTLED:
        notices.append(handover.estimate_shape_in_doubt(group, has_knee, share))
    if (excess := _excess(population, exported)) > _TOO_STRONG:
        notices.append(handover.estimate_too_strong(group, excess))
    return {key: float(value) for key, value in exported.items()} | {"failure_probability": 0.5}, notices
