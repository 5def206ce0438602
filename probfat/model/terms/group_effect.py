"""A random effect for each level of a label, such as the build or the place on the plate."""

from dataclasses import dataclass

import numpy as np

from probfat._array import Array
from probfat._text import plural
from probfat.model.curves.base import Equation
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Draw, Parameter, Values
from probfat.model.terms.base import Term
from probfat.notices import Notice
from probfat.notices.priors import few_levels
from probfat.tables.columns.headers import BUILD, LOCATION

_FEW_LEVELS = 5
TESTED = "tested"  # the build of a query that asks for the material that was tested


@dataclass(frozen=True)
class EffectScale:
    """What a set of effects acts on, and how large they may be."""

    acts_on: str
    largest: float  # ends the prior range of each standard deviation
    residual_sd: float  # rough; it steers the sampler and changes no result
    prefix: str = ""  # of the parameters' names
    between_builds: Parameter | None = None  # where builds have a prior of their own


def pooled_effect(draw: Draw, name: str, count: int, sd: Array, error: Array) -> Array:
    """`count` independent normal effects with standard deviation `sd`.

    The distribution does not depend on `error`, the rough standard error of one level's mean in the data.
    It only stretches the sampled contrasts, from non-centred where the data are weak to centred where they
    are strong, which removes the funnel at either end.
    """
    is_mean = (np.arange(count) == count - 1).astype(float)
    stretch = is_mean + (1 - is_mean) * (1 + (sd / error) ** 2) ** 0.5
    scores = draw(f"{name}_raw", count, stretch) / stretch
    # A Householder reflection turns the last score into the mean and the others into contrasts.
    mirror = is_mean - count**-0.5
    mirror /= np.linalg.norm(mirror) or 1.0
    return sd * (scores - 2 * mirror * (scores * mirror).sum(axis=-1, keepdims=True))


def level_column(factor: str) -> str:
    """The name of the column that holds each specimen's level."""
    return f"{factor}_level"


class GroupEffect(Term):
    """One normal offset for each level. A future part draws a new one, unless the query names a tested level."""

    def __init__(self, name: str, factor: Factor, scale: EffectScale) -> None:
        self.label, self.factor, self.scale = name, factor, scale
        self.name = scale.prefix + name

    def parameters(self) -> list[Parameter]:
        if self.label == BUILD and self.scale.between_builds:
            return [self.scale.between_builds]
        meaning = f"the sd of {self.scale.acts_on} between {plural(self.label)}"
        return [Parameter(f"{self.name}_sd", meaning, 0, self.scale.largest, shared=True, spread=True)]

    def columns(self) -> dict[str, np.ndarray]:
        return {level_column(self.label): self.factor.index}

    def used_columns(self) -> tuple[str, ...]:
        return self.factor.columns

    def data(self) -> dict[str, np.ndarray]:
        per_level = len(self.factor.index) / len(self.factor)
        return {f"{self.name}_error": np.array([self.scale.residual_sd / np.sqrt(per_level)])}

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        sd, error = values[f"{self.name}_sd"], data[f"{self.name}_error"]
        return {f"{self.name}_effect": pooled_effect(draw, self.name, len(self.factor), sd, error)}

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        return {f"{self.name}_effect": (self.label, self.factor.levels)}

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        return {f"{self.name}_offset": values[f"{self.name}_effect"][..., columns[level_column(self.label)]]}

    def shift(self, p: Values) -> Array:
        return p[f"{self.name}_offset"]

    def mean_shift(self, values: Values) -> Array:
        return values[f"{self.name}_effect"].sum(axis=-1, keepdims=True) / len(self.factor)

    def keys(self) -> dict[str, Key]:
        return {self.label: Key("label", aliases=(self.factor.name,))}

    def future(self, part: FuturePart) -> None:
        level, effects = part.at.get(self.label), part.values[f"{self.name}_effect"]
        if level is None:
            offset, words = 0.0, f"a future {self.label}"
            part.random_sd[self.label] = part.values[f"{self.name}_sd"][:, 0]
        elif self.label == BUILD and level == TESTED and TESTED not in self.factor.levels:
            # So the answer holds for each of them. An effect with a prefix is on a size, of which more is worse.
            offset = effects.max(axis=1) if self.scale.prefix else effects.min(axis=1)
            words = "the worst of the builds tested"
        else:
            offset, words = effects[:, self.factor.find(level)], f"{self.label} {level}"
        part.inputs[f"{self.name}_offset"] = offset
        if self.label == LOCATION:
            part.place_effect = LOCATION
            words = part.scope.place = "anywhere on the plate" if level is None else f"at location {level}"
        part.scope.words.append(words)

    def factors(self) -> dict[str, Factor]:
        return {self.label: self.factor}

    def new_levels(self, factor: str, values: Values, shape: tuple[int, int], rng: np.random.Generator) -> Values:
        if factor != self.label:
            return {}
        return {f"{self.name}_effect": values[f"{self.name}_sd"] * rng.standard_normal(shape)}

    def summary(self) -> str:
        return f"{self.label} ({len(self.factor)})"

    def equations(self) -> list[Equation]:
        meaning = f"The effect of each {self.label} on {self.scale.acts_on}."
        return [(f"{self.name} ~ Normal(0, {self.name}_sd)", meaning)]

    def notices(self, values: Values) -> list[Notice]:
        if len(self.factor) >= _FEW_LEVELS or np.ptp(values[f"{self.name}_sd"]) == 0:
            return []
        return [few_levels(self.label, len(self.factor), f"{self.name}_sd", self.scale.acts_on)]
