"""Design curves: the allowable strength on a round grid of lives, with all that must travel with it."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from probfat._text import number, quantity
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.api.conditions import NOT_COVERED, Condition, allowable_meaning, at_level, conditions
from probfat.errors import InputError
from probfat.notices import Notice, distinct, handover, warn
from probfat.prediction.lookup import MARGIN, Lookup, rounded_down, whole_lookup
from probfat.prediction.queries import Query
from probfat.prediction.results import levels, numbers
from probfat.prediction.solver_curve import LONGEST, SolverCurve, solver_curve
from probfat.settings import in_words

if TYPE_CHECKING:
    from probfat.api.fit import Fit

_ROUND = [step * 10.0**power for power in range(1, 13) for step in (1, 2, 5)]
READING = (
    "Design to the allowable, which is rounded down. The estimate is the best guess at the same strength, as likely "
    "too high as too low, and is not for design. An extrapolated row lies outside the tests, and rests on the model. "
    "Rows may be joined by straight lines on logarithmic axes, but not continued beyond the first or the last."
)


@dataclass(frozen=True, eq=False)
class DesignCurve:
    """One condition at one survival level."""

    condition: Condition
    survival: float
    confidence: float
    points: list[dict[str, Any]]
    whole: Lookup  # from one cycle to far beyond the rows

    @cached_property
    def table(self) -> Lookup:
        """A fine table over the lives of the rows."""
        return self.whole.between(self.points[0]["cycles"], self.points[-1]["cycles"])

    @cached_property
    def solver(self) -> SolverCurve:
        return solver_curve(self.whole, float(self.points[0]["cycles"]), float(self.points[-1]["cycles"]))

    def to_pylife(self) -> dict[str, float] | None:
        """The solver's lines in amplitudes, if the table gives those. Their scatter is in the allowable already."""
        solver = self.solver
        lines = {"k_1": solver.slope, "k_2": solver.second_slope, "ND": solver.knee_cycles, "SD": solver.knee_strength}
        no_scatter = {"TN": 1.0, "TS": 1.0, "failure_probability": round(1 - self.survival, 12)}
        return self.condition.in_amplitudes(lines | no_scatter)

    @property
    def name(self) -> str:
        levels = f"{100 * self.survival:.10g}% survival, {100 * self.confidence:.10g}% confidence"
        return f"{self.condition.name}: {levels}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        if not self.whole.capped_below:
            return self.condition.notices
        unit = self.condition.fit.tests.load.unit
        return (*self.condition.notices, handover.capped_curve(self.whole.capped_below, unit))

    @property
    def caveats(self) -> list[str]:
        """Its warnings and notes, for a reader of a file."""
        return [in_words(notice) for notice in at_level(self.notices, "warning", "note")]

    def solver_words(self) -> str:
        solver = self.solver
        steeper = solver.second_slope < solver.slope
        return (
            "Life is the knee's life times (strength at the knee / load) to the power k, with the load as "
            f"{self.condition.fit.tests.load.label}. These two lines are nowhere above the allowable, from one cycle "
            f"to {LONGEST:.0e}. From {number(solver.cycles_from)} to {number(solver.cycles_to)} cycles they give away "
            f"at most {math.ceil(100 * solver.life_given_away)}% of its life. "
            f"{'The second slope is the steeper, since doubt grows at long life. ' * steeper}"
            "Enter both slopes, with no fatigue limit and no scatter, and do not let the solver choose the second."
        )

    def solver_numbers(self) -> dict[str, str]:
        solver = self.solver
        return {
            "Slope k, above the knee": number(solver.slope, 6),
            "Knee": f"{number(solver.knee_cycles)} cycles",
            "Strength at the knee": quantity(solver.knee_strength, self.condition.fit.tests.load.unit),
            "Second slope k, below the knee": number(solver.second_slope, 6),
        }

    def identity(self) -> dict[str, Any]:
        return self.condition.identity() | {"survival": self.survival, "confidence": self.confidence}

    def about(self) -> dict[str, Any]:
        query = self.condition.query
        return {
            "population": self.condition.population,
            "tested_load_from": float(f"{query.loads.min():.6g}"),
            "tested_load_to": float(f"{query.loads.max():.6g}"),
            "tested_cycles_from": float(query.lives.min()),
            "tested_cycles_to": float(query.lives.max()),
            "meaning": allowable_meaning(self.survival, self.confidence),
            "caveats": self.caveats,
        }


@dataclass(frozen=True, eq=False)
class DesignCurves:
    """All that one file holds."""

    fit: "Fit"
    curves: list[DesignCurve]

    @property
    def title(self) -> str:
        return f"Design curve: {self.fit.spec.title or self.fit.tests.source}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        return distinct(notice for curve in self.curves for notice in curve.notices)

    def about(self) -> dict[str, Any]:
        tests = self.fit.tests
        return {
            "load": tests.load.label,
            "load_kind": tests.load.kind,
            "unit": tests.load.unit,
            "limits": NOT_COVERED,
            "fit": ". ".join(line.rstrip(".") for line in self.fit.describe()) + ".",
            "source": tests.source,
            "source_sha256": tests.sha256,
            "version": f"probfat {version('probfat')}",
        }

    def origin(self) -> dict[str, str]:
        """Headings and their text, for a document."""
        about, fit = self.about(), self.fit
        made = f"{about['version']}, from a fit by probfat {fit.record.versions.get('probfat', '')}".rstrip()
        headings = {"Fit": in_words(about["fit"])}
        if assumed := [in_words(notice) for notice in at_level(fit.notices, "note")]:
            headings["Assumed"] = " ".join(assumed)
        return headings | {"Source": f"{about['source']}, SHA-256 {about['source_sha256']}", "Written by": made}

    def rows(self) -> list[dict[str, Any]]:
        return [curve.identity() | point for curve in self.curves for point in curve.points]

    def flat_rows(self) -> list[dict[str, Any]]:
        """Rows that each say everything, since CSV has no other place for it."""
        rows = []
        for curve in self.curves:
            about = curve.about() | {f"solver_{key}": value for key, value in asdict(curve.solver).items()}
            about = self.about() | about | {"caveats": " ".join(about["caveats"])}
            rows += [about | curve.identity() | point for point in curve.points]
        first = [*self.rows()[0], "load", "unit", "population"]
        return [{key: row.get(key) for key in first} | row for row in rows]

    def document(self) -> dict[str, Any]:
        """Everything but the rows."""
        curves = [
            curve.identity() | curve.about() | {"solver": asdict(curve.solver), "pylife": curve.to_pylife()}
            for curve in self.curves
        ]
        notices = [notice.to_json() for notice in self.notices]
        return {"title": self.title, **self.about(), "reading": READING, "curves": curves, "notices": notices}

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.rows())
        frame.attrs = self.document()
        return frame


def _grid(query: Query, survival: float, cycles: Any) -> list[float]:
    """By default it covers the tested lives, and the allowable life at the highest tested load."""
    if cycles is None:
        first = min(query.lives.min(), query.life(query.loads.max(), survival)["allowable"])
        low = max((life for life in _ROUND if life <= 0.98 * first), default=_ROUND[0])
        high = max(10.0 ** math.ceil(math.log10(query.model.observed.cycles.max())), 10 * low)
    elif np.shape(ends := numbers("`cycles`", cycles)) == (2,) and 10 <= ends[0] <= ends[1] / 2 <= _ROUND[-1] / 2:
        low, high = ends
    else:
        raise InputError(
            "`cycles` is the range of lives, as in `cycles=(1e4, 1e7)`. It starts at 10 or more, and ends at twice its "
            f"start or more, up to {_ROUND[-1]:g}."
        )
    return [low, *(life for life in _ROUND if low < life < high), high]


def _joinable(grid: list[float], strengths: np.ndarray, table: Lookup) -> np.ndarray:
    """The strengths, each lowered until the straight lines to its neighbours pass under the allowable."""
    lives = table.lives / MARGIN
    chords = np.interp(np.log(lives), np.log(grid), np.log(strengths))
    above = chords - np.log(table.loads)
    sags = [above[(first < lives) & (lives < last)].max(initial=0.0) for first, last in pairwise(grid)]
    return strengths * np.exp(-np.maximum([0.0, *sags], [*sags, 0.0]))


def _curve(condition: Condition, survival: float, cycles: Any) -> DesignCurve:
    query = condition.query
    grid = _grid(query, survival, cycles)
    rows = [query.strength(life, survival) for life in grid]
    strengths = np.array([row["allowable"] for row in rows])
    whole = whole_lookup(query, survival, LONGEST) if strengths[-1] > 0 and strengths[0] < np.inf else None
    if whole is None:
        raise InputError(
            f"The allowable strength of {condition.name} runs from {number(strengths[0])} to {number(strengths[-1])} "
            "over these lives, which makes no curve. Choose a lower `survival`, or another range with "
            "`cycles=(LOW, HIGH)`."
        )
    strengths = np.minimum.accumulate(_joinable(grid, strengths, whole))
    points = [
        {
            "cycles": int(life) if life == int(life) else life,
            "allowable": rounded_down(float(strength)),
            "estimate": float(f"{row['estimate']:.4g}"),
            "extrapolated": bool(row["extrapolated"]),
        }
        for life, strength, row in zip(grid, strengths, rows, strict=True)
    ]
    return DesignCurve(condition, survival, query.confidence, points, whole)


def design_curves(
    fit: "Fit", survival: Any, confidence: float, cycles: Any, at: At, allow_unconverged: bool
) -> DesignCurves:
    """Check a user's inputs, and give a curve for each condition and survival level."""
    fit.require_convergence(allow_unconverged)
    shares, confidence = levels([] if survival is None else survival, confidence, fit.diagnostics.draws)
    shares = sorted(set(np.ravel(shares).tolist()))
    with if_slow("Working out the design curve"):
        curves = [_curve(condition, share, cycles) for condition in conditions(fit, at, confidence) for share in shares]
    design = DesignCurves(fit, curves)
    warn(*(notice for notice in design.notices if notice not in fit.notices))
    return design
