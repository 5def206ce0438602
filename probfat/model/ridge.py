"""Coordinates for the sampler in which the ridge between a curve's constants is straight.

Tests fix the strength at their own lives to a few percent, but hardly any of the constants that make it up, so the
posterior is a thin, bent sheet. Some curves can be raised by one factor at every life and size, by moving a few
constants together. A position is moved that way until its first such constant stands for the strength itself. The move
does not depend on how far along that direction the position lies, so it keeps volumes, and the posterior is unchanged.
"""

from typing import TYPE_CHECKING

import numpy as np

from probfat._array import Array
from probfat.model import gumbel
from probfat.model.parameters import Values, take

if TYPE_CHECKING:
    from probfat.model.fatigue import FatigueModel

_BLOCK = "constants_raw"


def _mean_residual(model: "FatigueModel", values: Values) -> Array:
    """For each group, how far its failures lie above the curve, each with its measured size or a typical one."""
    rows = np.flatnonzero(model.observed.failed)
    columns = take(model.columns, rows)
    p = model.specimens(values, model.data, columns)
    if model.random_size:
        p["size"] = np.where(p["size_known"] > 0, p["size"], gumbel.size_exceeded(0.5, p["size_mode"], p["size_scale"]))
    weights = 1.0 * (columns["group"][:, None] == np.arange(len(model.groups)))
    residual = model.mechanics.residual(p, columns["ln_load"], columns["ln_n"]) - model.mechanics.shift(p)
    return residual @ (weights / weights.sum(axis=0))


def straightened(model: "FatigueModel", variates: Values, values: Values) -> Values:
    """The standard variates that a position stands for. `values` are what it would give if it were not moved."""
    powers, priors = model.curve.strength_powers(values), model.priors
    if not powers or priors.modes > 1 or not all(priors.is_plain_lognormal(name) for name in powers):
        return variates
    raw, level = variates[_BLOCK], next(iter(powers))
    ln_factor = _mean_residual(model, values) + priors.log_normal(level)[1] * raw[..., priors.place_of(level)]
    for name, power in powers.items():
        entries = np.eye(raw.shape[-1])[priors.place_of(name)]
        raw = raw + (power * ln_factor / priors.log_normal(name)[1]) @ entries
    return variates | {_BLOCK: raw}
