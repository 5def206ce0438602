"""The curves of a fit, each with what a reader needs to know who has never seen the fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from probfat._text import counted, number, quantity
from probfat.api.base import At
from probfat.errors import InputError
from probfat.notices import warnings_in
from probfat.prediction.queries import Query
from probfat.prediction.series import Series, curves
from probfat.tables.table import Load

if TYPE_CHECKING:
    from probfat.api.fit import Fit

NOT_CONVERGED = "This fit did not converge. Do not sign these numbers."
NOT_COVERED = (
    "It holds for specimens like those tested, under a load of constant amplitude at the stated stress ratio. It has "
    "no allowance for a notch, a larger part, another surface, stress ratio, temperature or environment, or a load "
    "spectrum. It has no safety factor, is no check of static strength, and claims compliance with no standard."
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


def other_measure(load: Load, stress_ratio: float) -> tuple[str, float] | None:
    """The measure that a reader may have in mind instead, and the factor from a load to it."""
    if load.kind == "max":
        return None if np.isnan(stress_ratio) else ("an amplitude", (1 - stress_ratio) / 2)
    return {"range": ("an amplitude", 0.5), "amplitude": ("a range", 2.0), None: None}[load.kind]


def allowable_meaning(survival: float, confidence: float) -> str:
    return (
        f"With {100 * confidence:.10g}% confidence, at least {100 * survival:.10g}% of such specimens outlast the "
        "allowable."
    )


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
    def caveats(self) -> list[str]:
        """Those of the fit, and of all that was asked so far."""
        scope, fit = self.query.scope, self.fit
        own = ["This condition lies outside those tested, so every result is extrapolated."] * scope.extrapolated
        first = [] if fit.converged else [NOT_CONVERGED]
        return list(dict.fromkeys([*first, *fit.warnings, *warnings_in(scope.notices), *own]))

    def facts(self) -> dict[str, str]:
        """Headings and their text."""
        load, query, rows = self.fit.tests.load, self.query, self.series.rows
        observed = self.fit.model.observed
        failed = observed.failed[rows]
        tests = f"{counted(len(failed), 'specimen')} of this condition, with {counted(int((~failed).sum()), 'run-out')}"
        if len(query.lives) > len(failed):
            tests += f", among the {len(query.lives):,} behind the curve"
        if not np.allclose(self.fit.model.tested_loads(query.population.ratio_shift), observed.load):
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
    """Empty for a fit that relates load to life."""
    if not fit.model.has_lives:
        return "Pass/fail tests give the strength at their target life alone, and no curve."
    return "" if fit.model.has_strengths else "Tests at one load give the life at that load alone, and no curve."


def conditions(fit: "Fit", at: At, confidence: float) -> list[Condition]:
    """Each curve that `at` leaves open."""
    if reason := why_no_curve(fit):
        asked = "life" if fit.model.has_lives else "strength"
        raise InputError(f"{reason} Ask with probfat {asked}, or add tests with lives at two loads or more.")
    found = []
    for series in curves(fit.model, at):
        population, scope = fit.selected(series.at)
        query = Query(population, scope.copy(), confidence, predictive=False)
        found.append(Condition(series, query, fit))
    return found
