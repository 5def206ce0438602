"""Covariates: a column of numbers or of labels that shifts the curve, and may change its slope and its scatter."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.columns import NOT_RECORDED, bends_of, covariate_header, numbers_or_none, read_labels
from probfat.model.curves.base import Equation
from probfat.model.factors import column_name
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Parameter, Values
from probfat.model.terms.base import Setting, Term, read_numbers
from probfat.notices import Notice, fitting
from probfat.settings import setting as mention

# 95% of each prior lies within these.
_LARGEST_SHIFT, _LARGEST_INTERACTION = 4.0, 3.0  # in ln life: factors of about 50 and 20
_SLOPE_FACTOR, _SCATTER_FACTOR = 3.0, 5.0
_MOST_LISTED = 4  # values of a number that each get a result
_NEIGHBOURS = 3  # tests on either side of a value, within which a cliff may lie unseen


@dataclass(frozen=True)
class Contrast:
    """A change of a covariate whose worth in life and strength is reported."""

    covariate: str
    before: str | float
    after: str | float
    words: str


class Covariate(Term):
    """What numbers and labels have in common.

    A value is coded as a few regressors. Each has a shift, and may have a factor on the slope and one on the scatter.
    """

    changes: dict[str, str]  # each regressor's name, and what its rise by 1 stands for
    values: np.ndarray  # of each specimen
    recorded: np.ndarray  # a mask of the specimens whose cell is not blank
    shown: list[Any]  # the values that get a row in tables and a curve in plots
    of_specimens: np.ndarray  # which of `shown` each specimen has, or is nearest to
    corners: list[Any]  # the values among which are the worst and the best

    def __init__(self, setting: Setting, header: str) -> None:
        self.setting, self.header, self.name = setting, header, column_name(header)
        spec = setting.spec
        self.takes_worst = header in spec.worst_of  # whether a query that names no value answers for the worst
        self.changes_slope, self.changes_scatter = header in spec.slope_by, header in spec.scatter_by

    def design(self, values: np.ndarray) -> np.ndarray:
        """These values by regressors."""
        raise NotImplementedError

    def words(self, value: Any) -> str:
        """A value with its unit."""
        raise NotImplementedError

    def contrasts(self) -> list[Contrast]:
        raise NotImplementedError

    def _stand_ins(self, part: FuturePart) -> list[Any]:
        """The values that the part's own is as good as. Flags the part if the tests do not cover it."""
        raise NotImplementedError

    @property
    def _sloped(self) -> list[str]:
        """Blank cells are too mixed to have a slope."""
        return [name for name in self.changes if self.changes_slope and not name.endswith(column_name(NOT_RECORDED))]

    def parameters(self) -> list[Parameter]:
        end, acts_on = _LARGEST_SHIFT * self.setting.unit.max(), self.setting.acts_on
        parameters = []
        for name, change in self.changes.items():
            meaning = f"the change in {acts_on} {change}"
            parameters.append(Parameter(f"{name}_shift", meaning, -end, end, (-np.inf, np.inf), shared=True))
        for name in self._sloped:
            meaning = f"the factor on the slope {self.changes[name]}"
            parameters.append(Parameter(f"{name}_slope", meaning, 1 / _SLOPE_FACTOR, _SLOPE_FACTOR, shared=True))
        for name, change in self.changes.items() if self.changes_scatter else ():
            meaning = f"the factor on the scatter {change}"
            parameters.append(Parameter(f"{name}_scatter", meaning, 1 / _SCATTER_FACTOR, _SCATTER_FACTOR, shared=True))
        return parameters

    def _inputs(self, design: np.ndarray) -> dict[str, np.ndarray]:
        return {f"{name}_covariate": design[..., place] for place, name in enumerate(self.changes)}

    def columns(self) -> dict[str, np.ndarray]:
        return self._inputs(self.design(self.values))

    def regressors(self, ln_load: np.ndarray) -> np.ndarray:
        """Specimens by the regressors that stand for this term in least squares."""
        design = self.design(self.values)
        return np.hstack([design, design * ln_load[:, None]]) if self.changes_slope else design

    def shift(self, p: Values) -> Array:
        return sum(p[f"{name}_shift"] * p[f"{name}_covariate"] for name in self.changes)

    def ln_slope_factor(self, p: Values) -> Array:
        """ln of the factor on every slope of the curve, which turns about the reference load."""
        return sum(xp.log(p[f"{name}_slope"]) * p[f"{name}_covariate"] for name in self._sloped)

    def ln_scatter(self, p: Values) -> Array:
        if not self.changes_scatter:
            return 0.0
        return sum(xp.log(p[f"{name}_scatter"]) * p[f"{name}_covariate"] for name in self.changes)

    def future(self, part: FuturePart) -> None:
        if self.name not in part.at and not self.takes_worst:
            raise InputError(f"Say for which {self.name}, as in {mention('at', {self.name: self.shown[0]})}.")
        candidates = self._stand_ins(part) if self.name in part.at else self.corners
        design = self.design(np.array(candidates))
        weakest: Any = 0
        if len(design) > 1:  # in each draw
            weakest = np.argmin([self.shift(part.inputs | self._inputs(row)) for row in design], axis=0)
        part.inputs |= self._inputs(design[weakest])
        if self.name not in part.at:
            part.scope.at = {**part.scope.at, self.name: candidates[np.bincount(weakest).argmax()]}

    @property
    def only_shifts(self) -> bool:
        """Whether each draw has one worst value, whatever the load, the survival and the other covariates."""
        interacts = any(self.name in given.split("*") for given in self.setting.spec.interactions)
        return not (self.changes_slope or self.changes_scatter or interacts)

    @property
    def recorded_corners(self) -> list[Any]:
        """The `corners`, but for that of blank cells."""
        return [value for value in self.corners if self.words(value) != NOT_RECORDED]

    def worst_words(self, value: Any) -> str:
        """The parts that a result is for, if this is the worst value."""
        return f"the worst {self.name} ({self.words(value)})"

    def used_columns(self) -> tuple[str, ...]:
        return (self.header,)

    def listed(self, at: Mapping[str, Any]) -> dict[str, list[Any]]:
        return {} if self.takes_worst else {self.name: self.shown}

    def curve_labels(self) -> dict[str, np.ndarray]:
        return {self.name: np.array(self.shown, dtype=object)[self.of_specimens]}

    def _summary(self, *facts: str) -> str:
        changed = ["slope"] * self.changes_slope + ["scatter"] * self.changes_scatter
        also = [f"changes the {' and the '.join(changed)}"] if changed else []
        return f"covariate {self.name} ({', '.join([*facts, *also])})"

    def _further_equations(self) -> list[Equation]:
        equations = []
        if self.changes_slope:
            formula = f"load → reference load (load / reference load)^c,  c from {self._listing(self._sloped, 'slope')}"
            equations.append((formula, f"The factor c on the slope follows {self.name} in ln, as the shift does."))
        if self.changes_scatter:
            formula = f"{self.name} scatter term from {self._listing(list(self.changes), 'scatter')}"
            equations.append((formula, f"The factor on the scatter follows {self.name} in ln, as the shift does."))
        return equations

    @staticmethod
    def _listing(names: list[str], ending: str) -> str:
        return ", ".join(f"{name}_{ending}" for name in names)

    def symbols(self) -> dict[str, str]:
        symbols = {"shift": f"{self.name} term"}
        return symbols | ({"ln_scatter": f"{self.name} scatter term"} if self.changes_scatter else {})


class NumberCovariate(Covariate):
    """The shift is linear in the number between its bends. A blank cell, which is NaN, has a shift of its own."""

    def __init__(self, setting: Setting, header: str) -> None:
        super().__init__(setting, header)
        if self.takes_worst:
            self.values, self.unit = setting.tests.numbers(header)
        else:
            self.values, self.unit = read_numbers(setting.tests, header)
        self.recorded = np.isfinite(self.values)
        self.has_blanks = not self.recorded.all()
        self.tested = np.sort(self.values[self.recorded])
        self.low, self.high = float(self.tested[0]), float(self.tested[-1])
        self.bends = [value for value in bends_of(setting.spec.bends, header) if self.low < value < self.high]
        self.knots = [self.low, *self.bends, self.high]
        self.corners = self.knots + [np.nan] * self.has_blanks

        distinct = np.unique(self.tested)
        if len(distinct) > _MOST_LISTED:
            distinct = np.unique(np.quantile(self.tested, [0, 0.5, 1], method="nearest"))
        self.shown = distinct.tolist()
        filled = np.where(self.recorded, self.values, np.median(self.tested))
        self.of_specimens = np.abs(filled[:, None] - distinct).argmin(axis=1)

        self.changes = {}
        for place, (start, end) in enumerate(pairwise(self.knots), 1):
            name = f"{self.name}_{place}" if self.bends else self.name
            self.changes[name] = f"as {self.name} rises from {self.words(start)} to {self.words(end)}"
        if self.has_blanks:
            self.changes[f"{self.name}_{column_name(NOT_RECORDED)}"] = f"where {self.name} is {NOT_RECORDED}"

    def words(self, value: Any) -> str:
        return NOT_RECORDED if np.isnan(value) else f"{value:,.10g} {self.unit or ''}".rstrip()

    def _progress(self, values: np.ndarray) -> np.ndarray:
        """How far each value is along each straight piece, from 0 to 1. The outer pieces go on beyond the tests."""
        progress = (values[:, None] - self.knots[:-1]) / np.diff(self.knots)
        progress[:, 1:] = np.maximum(progress[:, 1:], 0)
        progress[:, :-1] = np.minimum(progress[:, :-1], 1)
        return np.asarray(progress)

    def design(self, values: np.ndarray) -> np.ndarray:
        middle = self._progress(self.tested).mean(axis=0) if self.bends else 0.5
        blank = ~np.isfinite(values)[:, None]
        design = np.where(blank, 0.0, self._progress(values) - middle)
        return np.hstack([design, blank]) if self.has_blanks else design

    def keys(self) -> dict[str, Key]:
        return {self.name: Key("number", self.unit, (self.header,))}

    def _stand_ins(self, part: FuturePart) -> list[Any]:
        value = part.at[self.name]
        if np.isnan(value):
            return [value]
        part.scope.check_range(value - self.low, self.values[part.rows] - self.low)
        if not self.bends or (self.tested == value).sum() >= _NEIGHBOURS - 1:
            return [value]
        # Life that bends may fall off a cliff anywhere between two tests, so a value is no better than its neighbours.
        place = np.searchsorted(self.tested, value)
        return [value, *np.unique(self.tested[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS])]

    def contrasts(self) -> list[Contrast]:
        return [
            Contrast(self.name, self.low, value, f"{self.words(value)} over {self.words(self.low)}")
            for value in self.knots[1:]
        ]

    def summary(self) -> str:
        bends = [f"bends at {' and '.join(f'{value:.10g}' for value in self.bends)}"] if self.bends else []
        return self._summary(f"{self.low:,.10g} to {self.words(self.high)}", *bends)

    def equations(self) -> list[Equation]:
        acts_on = self.setting.acts_on
        if len(self.changes) > 1:
            formula = f"{self.name} term from {self._listing(list(self.changes), 'shift')}"
            meaning = f"{acts_on} changes in a straight line between {', '.join(map(self.words, self.knots))}."
        else:
            middle, span = (self.low + self.high) / 2, self.high - self.low
            formula = f"{self.name} term = {self.name}_shift ({self.name} − {middle:.10g}) / {span:.10g}"
            meaning = f"{acts_on} changes in proportion to {self.name}."
        return [(formula, meaning), *self._further_equations()]

    def notices(self, values: Values) -> list[Notice]:
        distinct = np.unique(self.tested)
        numbered = len(distinct) > 2 and (np.diff(distinct) == 1).all() and distinct[0] in (0, 1)
        return [fitting.taken_as_quantity(self.header)] if numbered and not self.bends else []


class LabelCovariate(Covariate):
    """Each label has a shift of its own from the first."""

    def __init__(self, setting: Setting, header: str) -> None:
        super().__init__(setting, header)
        self.factor = read_labels(setting.tests, header, allow_blanks=self.takes_worst)
        self.shown = self.corners = self.factor.levels
        self.of_specimens = self.factor.index
        self.values = np.array(self.shown, dtype=object)[self.of_specimens]
        self.recorded = self.values != NOT_RECORDED
        first, *others = self.shown
        words = [column_name(label) for label in others]
        if len(set(words)) < len(words):  # as for "A+" and "A-"
            words = [str(place) for place in range(2, len(self.shown) + 1)]
        self.changes = {
            f"{self.name}_{word}": f"from {self.name} {first} to {label}"
            for word, label in zip(words, others, strict=True)
        }

    def words(self, value: Any) -> str:
        return str(value)

    def design(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(1.0 * (values.astype(object)[:, None] == np.array(self.shown[1:], dtype=object)))

    def keys(self) -> dict[str, Key]:
        return {self.name: Key("label", aliases=(self.header,))}

    def _stand_ins(self, part: FuturePart) -> list[Any]:
        try:
            level = self.factor.find(part.at[self.name])
        except InputError as error:
            if numbers_or_none(self.setting.tests, self.header) is None:
                raise
            raise InputError(f"{error} For values between these, fit the covariate without :label.") from None
        # A label may be untested in this group, or together with the label of another covariate.
        part.alike = part.alike & (self.factor.index == level)
        part.scope.extrapolated |= not part.alike.any()
        return [self.shown[level]]

    def contrasts(self) -> list[Contrast]:
        first, *others = self.shown
        return [Contrast(self.name, first, label, f"{label} over {first}") for label in others]

    def summary(self) -> str:
        return self._summary(f"{len(self.shown)} labels")

    def equations(self) -> list[Equation]:
        formula = f"{self.name} term = 0, {self._listing(list(self.changes), 'shift')}"
        meaning = f"The shift in {self.setting.acts_on} of {', '.join(self.shown)}, in that order."
        return [(formula, meaning), *self._further_equations()]

    def notices(self, values: Values) -> list[Notice]:
        failures = self.factor.each(self.setting.campaign.failed, np.sum)
        unbroken = [label for label, count in zip(self.shown, failures, strict=True) if not count]
        return [fitting.label_with_runouts_only(self.name, unbroken)] if unbroken else []


class Interaction(Term):
    """A further shift for each pair of regressors: those of a covariate, and those of another or of the groups."""

    def __init__(self, setting: Setting, first: Covariate, second: Covariate | None) -> None:
        self.setting, self.first, self.second = setting, first, second
        groups = setting.campaign.groups
        self.other_name = second.name if second else groups.name
        of_groups = {f"group_{place}": f"in {label}" for place, label in enumerate(groups.levels[1:], 2)}
        self.other_changes = second.changes if second else of_groups
        self.pairs = list(product(first.changes, self.other_changes))

    def parameters(self) -> list[Parameter]:
        end, parameters = _LARGEST_INTERACTION * self.setting.unit.max(), []
        for name, other in self.pairs:
            meaning = f"what is added to {name}_shift {self.other_changes[other]}"
            parameters.append(Parameter(f"{name}_by_{other}", meaning, -end, end, (-np.inf, np.inf), shared=True))
        return parameters

    def _group_inputs(self, group: Any) -> Values:
        if self.second:
            return {}
        return {f"{name}_covariate": 1.0 * (group == place) for place, name in enumerate(self.other_changes, 1)}

    def columns(self) -> dict[str, np.ndarray]:
        return self._group_inputs(self.setting.campaign.groups.index)

    def regressors(self, ln_load: np.ndarray) -> np.ndarray:
        """Specimens by the regressors that stand for this term in least squares."""
        columns = self.first.columns() | (self.second or self).columns()
        return np.column_stack([columns[f"{a}_covariate"] * columns[f"{b}_covariate"] for a, b in self.pairs])

    def shift(self, p: Values) -> Array:
        return sum(p[f"{a}_by_{b}"] * p[f"{a}_covariate"] * p[f"{b}_covariate"] for a, b in self.pairs)

    def keys(self) -> dict[str, Key]:
        return {}

    def future(self, part: FuturePart) -> None:
        part.inputs |= self._group_inputs(np.int64(part.group))

    def summary(self) -> str:
        return f"the effect of {self.first.name} changes with {self.other_name}"

    def symbols(self) -> dict[str, str]:
        return {"shift": f"{self.first.name} by {self.other_name} term"}


def covariate_terms(setting: Setting) -> list[Covariate | Interaction]:
    """A number where every cell is one, unless the option ends in ":label". Then their interactions."""
    covariates: dict[str, Covariate] = {}
    for header, as_label in map(covariate_header, setting.spec.covariates):
        numeric = not as_label and numbers_or_none(setting.tests, header) is not None
        covariates[column_name(header)] = (NumberCovariate if numeric else LabelCovariate)(setting, header)
    pairs = (given.split("*") for given in setting.spec.interactions)
    interactions = [Interaction(setting, covariates[first], covariates.get(second)) for first, second in pairs]
    return [*covariates.values(), *interactions]
