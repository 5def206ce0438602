"""The curves of a fit, each with what a reader needs to know who has never seen the fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from probfat._text import counted, number, quantity
from probfat.api.base import At
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.notices import Level, Notice, distinct, handover, queries
from probfat.prediction.queries import Query
from probfat.prediction.results import by_column
from probfat.prediction.series import Series, curves
from probfat.tables.table import Load

if TYPE_CHECKING:
    from probfat.api.fit import Fit

NOT_COVERED = (
    "An allowable holds for specimens like those tested, under a load of constant amplitude at the stated stress "
    "ratio. It has no allowance for a notch, a larger part, another surface, stress ratio, temperature or environment, "
    "or a load spectrum. It has no safety factor, is no check of static strength, and claims compliance with no "
    "standard."
)
_KINDS = {
    "range": "the maximum of the cycle minus its minimum, which is twice the amplitude",
    "amplitude": "half of the range from the minimum of the cycle to its maximum",
    "max": "the peak of the cycle, and neither its amplitude nor its range",
    None: "as in the table of tests, which does not say whether that is an amplitude, a range or a maximum",
}


def load_meaning(load: Load) -> str:
    """A range taken for an amplitude is the commonest way to misread a curve."""
    return f"{load.label}: {_KINDS[load.kind]}"


def allowable_meaning(survival: float, confidence: float) -> str:
    return (
        f"With {100 * confidence:.10g}% confidence, at least {100 * survival:.10g}% of such specimens outlast the "
        "allowable."
    )


def at_level(notices: Iterable[Notice], *levels: Level) -> tuple[Notice, ...]:
    """Those of these levels, each once."""
    return distinct(notice for notice in notices if notice.level in levels)


def counted_failures(model: FatigueModel) -> np.ndarray:
    """A mask of the specimens that failed. One that broke by a mode which is left out was only stopped."""
    if not model.modes:
        return model.observed.failed
    return model.observed.failed & ~np.isin(model.modes.index, [*model.modes.left_out(model.assumed)])


def loads_as_asked(query: Query, series: Series) -> np.ndarray:
    """Each specimen's load, converted to the stress ratio of this curve if it has one of its own."""
    if "stress_ratio" not in series.at:
        return query.model.observed.load
    return query.model.tested_loads(query.population.ratio_shift)


@dataclass(frozen=True, eq=False)
class Condition:
    """One curve, ready for questions."""

    series: Series
    query: Query
    fit: "Fit"

    @property
    def name(self) -> str:
        return self.series.label or self.fit.tests.source

    @property
    def stress_ratio(self) -> float:
        """NaN if the table gives none."""
        asked = self.series.at.get("stress_ratio")
        return float(self.query.population.p["stress_ratio"] if asked is None else asked)

    @property
    def population(self) -> str:
        return ", ".join(self.query.scope.words)

    @property
    def amplitude_per_load(self) -> float | None:
        """None if the table does not say enough."""
        kind = self.fit.tests.load.kind
        if kind == "max":
            return None if np.isnan(self.stress_ratio) else (1 - self.stress_ratio) / 2
        return {"amplitude": 1.0, "range": 0.5, None: None}[kind]

    def in_amplitudes(self, woehler: dict[str, float]) -> dict[str, float] | None:
        """pyLife's parameters, with SD converted from the table's kind of load. None if it cannot be."""
        factor = self.amplitude_per_load
        return None if factor is None else woehler | {"SD": factor * woehler["SD"]}

    @property
    def other_measure(self) -> tuple[str, float] | None:
        """The measure that a reader may have in mind instead, and the factor from a load to it."""
        if self.fit.tests.load.kind == "amplitude":
            return "a range", 2.0
        factor = self.amplitude_per_load
        return None if factor is None else ("an amplitude", factor)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The fit's warnings, and the notices of all that was asked so far."""
        notices = [*self.fit.warnings, *self.query.scope.notices]
        if not self.fit.converged:
            notices.insert(0, queries.unconverged_numbers())
        if self.query.scope.extrapolated:
            notices.append(handover.untested_condition(self.name))
        return distinct(notices)

    @property
    def loads(self) -> np.ndarray:
        """Of every specimen of the fit, at this condition's stress ratio."""
        return loads_as_asked(self.query, self.series)

    @property
    def specimens(self) -> np.ndarray:
        """A mask of this condition's specimens, and of those at other stress ratios that set its tested range."""
        model, rows = self.fit.model, self.series.rows
        if "stress_ratio" not in self.series.at:
            return rows
        in_range = set(zip(self.query.loads, self.query.lives, strict=True))
        return rows | [test in in_range for test in zip(self.loads, model.observed.cycles, strict=True)]

    def identity(self) -> dict[str, Any]:
        """The keys that tell its rows from those of other conditions."""
        given = by_column(self.series.at) | self.fit.model.assumed.given
        return given | self.query.scope.keys | {"stress_ratio": self.stress_ratio}

    def facts(self) -> dict[str, str]:
        """Headings and their text."""
        load, query, model, rows = self.fit.tests.load, self.query, self.fit.model, self.specimens
        observed = model.observed
        tests = (
            f"{counted(int(rows.sum()), 'specimen')}, with {counted(int((rows & ~observed.failed).sum()), 'run-out')}"
        )
        if len(query.lives) > rows.sum():
            tests += f", among the {len(query.lives):,} behind the curve"
        if stopped := int((rows & observed.failed & ~counted_failures(model)).sum()):
            tests += f". The {counted(stopped, 'failure')} by a mode that is left out count as run-outs too"
        if (rows & ((self.loads < 0.999 * query.loads.min()) | (self.loads > 1.001 * query.loads.max()))).any():
            tests += ". The range leaves out tests that say little of this curve, such as those that stopped early"
        if not np.allclose(self.loads[rows], observed.load[rows]):
            tests += ". Loads at other stress ratios are converted to this one"
        return {
            "Load": load_meaning(load),
            "Stress ratio": "not given in the table of tests"
            if np.isnan(self.stress_ratio)
            else f"R = {self.stress_ratio:.3g} (minimum over maximum)",
            "Holds for": self.population,
            "Tested": f"{number(query.loads.min())} to {quantity(query.loads.max(), load.unit)}, and "
            f"{number(query.lives.min())} to {number(query.lives.max())} cycles: {tests}",
        }


def why_no_curve(fit: "Fit") -> str:
    """Empty for a fit that relates any load to a life."""
    if not fit.model.has_lives:
        return "Pass/fail tests give the strength at their target life alone, and no curve."
    if not fit.model.has_strengths:
        return "Tests at one load give the life at that load alone, and no curve."
    return fit.model.curve.extrapolation_warning()  # a curve is used at loads that were not tested


def conditions(fit: "Fit", at: At, confidence: float) -> list[Condition]:
    """Each curve that `at` leaves open."""
    if reason := why_no_curve(fit):
        asked = "life" if fit.model.has_lives else "strength"
        raise InputError(f"{reason} Ask with `{asked}()`, or fit lives at two loads or more with the default curve.")
    every = []
    for series in curves(fit.model, at):
        population, scope = fit.selected(series.at)
        every.append(Condition(series, Query(population, scope.copy(), confidence, predictive=False), fit))
    return every
