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
from probfat.model.mechanics import Mechanics
from probfat.model.parameters import Values, take
from probfat.model.terms.origins import DEFECT
from probfat.model.terms.valleys import of_valleys

if TYPE_CHECKING:
    from probfat.model.fatigue import FatigueModel

_BLOCK = "constants_raw"


def _residuals(mechanics: Mechanics, p: Values, columns: Values) -> Array:
    """How far specimens lie above their curve, each with its measured size or a typical one."""
    if "size_mode" in p:
        typical = gumbel.size_exceeded(0.5, p["size_mode"], p["size_scale"])
        p = p | {"size": np.where(p["size_known"] > 0, p["size"], typical)}
    return mechanics.residual(p, columns["ln_load"], columns["ln_n"]) - mechanics.shift(p)


def _mean_residual(model: "FatigueModel", values: Values) -> Array:
    """For each group, the mean over its failures; over those by a defect, if valleys compete and it has any."""
    rows = np.flatnonzero(model.observed.failed)
    columns = take(model.columns, rows)
    answers = {question.name: 0.0 for question in model.hypotheses.each}  # any will do, as none moves the curve
    p = model.specimens(values | answers, model.data, columns)
    residuals = _residuals(model.mechanics, p, columns)
    members = columns["group"][:, None] == np.arange(len(model.groups))
    if model.joint:
        by_defect = columns["failure_mode"] == DEFECT
        residuals = np.where(by_defect, residuals, _residuals(model.joint.of_valleys, of_valleys(p), columns))
        members &= by_defect[:, None] | ~members[by_defect].any(axis=0)
    return residuals @ (members / members.sum(axis=0))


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
