"""Specimen-to-specimen scatter, and how it changes with load and location."""

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.curves.base import Equation
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, ScatterLink
from probfat.model.parameters import Draw, Parameter, Values
from probfat.model.terms.base import Setting, Term
from probfat.model.terms.group_effect import level_column
from probfat.tables.columns.headers import LOCATION


class Scatter(Term):
    """The scale of the residual between specimens, which every model has."""

    def parameters(self) -> list[Parameter]:
        unit, meaning = self.setting.unit, f"the scale of {self.setting.acts_on} between specimens"
        return [Parameter("scatter", meaning, 0.07 * unit, 3.5 * unit)]

    def ln_scatter(self, p: Values) -> Array:
        return xp.log(p["scatter"])

    def summary(self) -> str:
        varies_with = self.setting.spec.scatter
        return f"scatter by {' and '.join(varies_with)}" if varies_with else "constant scatter"

    def symbols(self) -> dict[str, str]:
        return {"ln_scatter": "ln scatter"}


def load_position(ln_load: Array, low: Array, high: Array) -> Array:
    """From -1/2 at the high load to +1/2 at the low one, and held beyond them."""
    return np.clip(((low + high) / 2 - ln_load) / np.maximum(high - low, 1e-9), -0.5, 0.5)


class ScatterByLoad(Term):
    """ln sigma is linear in ln load between the lowest and the highest load with a failure."""

    load_span: tuple[np.ndarray, np.ndarray]

    def __init__(self, setting: Setting) -> None:
        campaign = setting.campaign
        low, high = (campaign.groups.each(campaign.ln_common_load, end, campaign.failed) for end in (np.min, np.max))
        self.load_span = low, high

    def parameters(self) -> list[Parameter]:
        return [Parameter("scatter_by_load", "scatter at the lowest load over that at the highest", 1 / 8, 8)]

    def load_inputs(self, ln_load: Array, group: Array) -> Values:
        return {"load_position": load_position(ln_load, *(end[group] for end in self.load_span))}

    def ln_scatter(self, p: Values) -> Array:
        return p["load_position"] * xp.log(p["scatter_by_load"])

    def equations(self) -> list[Equation]:
        meaning = "t runs from −1/2 at the highest load with a failure to 1/2 at the lowest, and is held beyond them."
        return [("t = a − b ln load", meaning)]

    def symbols(self) -> dict[str, str]:
        return {"ln_scatter": "t ln scatter_by_load"}


class ScatterByLocation(Term):
    """Each location has its own ln sigma, which may rise with that location's effect on life."""

    def __init__(self, setting: Setting) -> None:
        self.locations, self.unit = Factor.read(setting.tests, LOCATION), setting.unit.max()

    def parameters(self) -> list[Parameter]:
        rise, end = "the rise in ln scatter per unit of a location's effect", 0.6 / self.unit
        spread = "the sd of ln scatter between locations"
        return [
            Parameter("scatter_by_location", rise, -end, end, (-np.inf, np.inf), shared=True),
            Parameter("scatter_location_sd", spread, 0, 0.5, shared=True, spread=True),
        ]

    def columns(self) -> dict[str, np.ndarray]:
        return {level_column(LOCATION): self.locations.index}

    def _effect(self, values: Values, variates: Array) -> Values:
        departure = values["scatter_location_sd"] * variates
        return {"scatter_location_effect": values["scatter_by_location"] * values["location_effect"] + departure}

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        return self._effect(values, draw("scatter_location_raw", len(self.locations)))

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        return {"scatter_location_effect": (LOCATION, self.locations.levels)}

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        return {"scatter_offset": values["scatter_location_effect"][..., columns[level_column(LOCATION)]]}

    def ln_scatter(self, p: Values) -> Array:
        return p["scatter_offset"]

    def future(self, part: FuturePart) -> None:
        if LOCATION in part.at:
            level = self.locations.find(part.at[LOCATION])
            part.inputs["scatter_offset"] = part.values["scatter_location_effect"][:, level]
        else:
            part.inputs["scatter_offset"] = 0.0
            coupling, sd = part.inputs["scatter_by_location"], part.inputs["scatter_location_sd"]
            part.scatter_link = ScatterLink(coupling, sd)

    def new_levels(self, factor: str, values: Values, shape: tuple[int, int], rng: np.random.Generator) -> Values:
        return self._effect(values, rng.standard_normal(shape)) if factor == LOCATION else {}

    def symbols(self) -> dict[str, str]:
        return {"ln_scatter": "scatter_by_location location + Normal(0, scatter_location_sd)"}


def scatter_terms(setting: Setting) -> list[Term]:
    """The terms that `scatter` asks for, but for one that the curve already holds."""
    varies_with = setting.spec.scatter or ()
    terms: list[Term] = [Scatter(setting)]
    if "load" in varies_with and not setting.curve.scatters_by_load:
        terms.append(ScatterByLoad(setting))
    if LOCATION in varies_with:
        terms.append(ScatterByLocation(setting))
    return terms
