"""The terms that `effects` asks for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from probfat.model.factors import Factor, column_name
from probfat.model.parameters import Parameter
from probfat.model.terms.base import Setting, Term
from probfat.model.terms.group_effect import EffectScale, GroupEffect
from probfat.model.terms.plate import PLATE, PlateTrend
from probfat.tables import Table
from probfat.tables.columns.headers import BUILD

LARGEST_SD = 1.5  # in ln life: the end of the default prior on each effect
_BUILD_RATIO = 2.4  # and on the scatter between builds, over that between specimens; docs/model.md has the evidence
_LEAST_SCATTER, _USUAL_SCATTER = 0.2, 0.45  # in ln life


def effect_terms(table: Table, names: Sequence[str], scale: EffectScale, carried: Sequence[str] = ()) -> list[Term]:
    """A term for each name. A `carried` factor is known from elsewhere: if the table lacks it, it has one level."""
    factors = {column_name(name): Factor.read(table, name) for name in names if name != PLATE}
    factors |= {name: Factor.read(table, name if name in table.frame else None) for name in carried}
    terms: list[Term] = [GroupEffect(name, factor, scale) for name, factor in factors.items()]
    return [*terms, PlateTrend(table, scale)] if PLATE in names else terms


def life_effects(setting: Setting) -> list[Term]:
    """The effects on the curve's residual."""
    campaign, names, failed = setting.campaign, setting.spec.effects or (), setting.campaign.failed
    unit = float(setting.unit.max())  # groups share their effects, and no group's prior may be narrower than stated
    axes = [np.log(campaign.cycles[failed]), np.log(campaign.load[failed])]
    response, other = axes if setting.curve.form == "life" else axes[::-1]
    labels = [Factor.read(setting.tests, name).index[failed] for name in names if name != PLATE]
    rough = rough_residual_sd(response, [campaign.groups.index[failed], *labels], other, 0.5 * unit)
    scale = EffectScale(setting.acts_on, LARGEST_SD * unit, max(rough, 0.05 * unit))
    if setting.spec.base_priors == "learned":
        scale = replace(scale, between_builds=build_scatter(setting))
    return effect_terms(setting.tests, names, scale)


def build_scatter(setting: Setting) -> Parameter:
    """The sd between builds, as a multiple of that between specimens: often small, and sometimes large."""
    # Where sizes or a random limit account for most of the specimens' scatter, the parameter says little of it.
    explained = setting.spec.sizes or setting.curve.random_quantity
    least = (_USUAL_SCATTER if explained else _LEAST_SCATTER) * float(setting.unit.max())
    meaning = f"the sd of {setting.acts_on} between builds"
    return Parameter(f"{BUILD}_sd", meaning, 0, _BUILD_RATIO, shared=True, spread=True, tails=1.0, least_scatter=least)


def rough_residual_sd(response: np.ndarray, labels: Sequence[np.ndarray], slope_on: np.ndarray, usual: float) -> float:
    """By backfitting a mean for each label, and a slope for each of the first."""
    residual, used = response - response.mean(), 1
    for sweep in range(4):
        for position, index in enumerate(labels):
            count = np.maximum(np.bincount(index), 1)
            residual = residual - (np.bincount(index, residual) / count)[index]
            used += (len(np.unique(index)) - 1) * (sweep == 0)
            if position == 0:
                x = slope_on - (np.bincount(index, slope_on) / count)[index]
                slopes = np.bincount(index, x * residual) / (np.bincount(index, x * x) + 1e-12)
                residual = residual - x * slopes[index]
                used += len(count) * (sweep == 0)
    freedom = max(len(response) - used, 0)
    return float(np.sqrt((residual @ residual + usual**2) / (freedom + 1)))
