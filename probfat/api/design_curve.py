"""Design curves: the allowable strength on a round grid of lives, with all that must travel with it."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from probfat._text import number, quantity
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.api.conditions import NOT_COVERED, Condition, allowable_meaning, conditions
from probfat.errors import Caveat, InputError, warn
from probfat.notices import notes_in
from probfat.prediction.lookup import Lookup, lookups, rounded_down
from probfat.prediction.queries import WHY_CAPPED, Query
from probfat.prediction.results import by_column, levels, numbers
from probfat.prediction.solver_curve import SolverCurve, solver_curve
from probfat.prediction.woehler import amplitude_caveats

if TYPE_CHECKING:
    from probfat.api.fit import Fit

_ROUND = [step * 10.0**power for power in range(1, 13) for step in (1, 2, 5)]
READING = (
    "Design to the allowable, which is rounded down. The estimate is the best guess at the same strength, as likely "
    "too high as too low, and is not for design. An extrapolated row lies outside the tests, and rests on the model. "
    "A straight line between two rows may lie above the allowable."
)


@dataclass(frozen=True, eq=False)
class DesignCurve:
    """One condition at one survival level."""

    condition: Condition
    survival: float
    confidence: float
    points: list[dict[str, Any]]
    table: Lookup

    @cached_property
    def solver(self) -> SolverCurve:
        return solver_curve(self.table)

    @property
    def name(self) -> str:
        levels = f"{100 * self.survival:.10g}% survival, {100 * self.confidence:.10g}% confidence"
        return f"{self.condition.name}: {levels}"

    @property
    def caveats(self) -> list[str]:
        found = self.condition.caveats
        if self.table.capped_below:
            found.append(Caveat("capped", f"Below {self._load(self.table.capped_below)}, {WHY_CAPPED}"))
        return found

    def _load(self, value: float) -> str:
        return quantity(value, self.condition.fit.tests.load.unit)

    def solver_words(self) -> str:
        own = self.solver
        steeper = " The second slope is the steeper, since doubt grows at long life." * (own.second_slope < own.slope)
        return (
            "Life is the knee's life times (strength at the knee / load) to the power k. From "
            f"{number(own.cycles_from)} to {number(own.cycles_to)} cycles these two lines are nowhere above the "
            f"allowable, and give away at most {math.ceil(100 * own.life_given_away)}% of its life. Outside that range "
            f"they may be unsafe.{steeper} "
            "Enter both slopes, with no fatigue limit and no scatter, and do not let the solver choose the second."
        )

    def solver_numbers(self) -> dict[str, str]:
        own = self.solver
        return {
            "Slope k, above the knee": number(own.slope),
            "Knee": f"{number(own.knee_cycles)} cycles",
            "Strength at the knee": self._load(own.knee_strength),
            "Second slope k, below the knee": number(own.second_slope),
        }

    def identity(self) -> dict[str, Any]:
        condition = self.condition
        own = by_column(condition.series.at) | condition.fit.model.assumed.given | condition.query.scope.keys
        return own | {"stress_ratio": condition.stress_ratio, "survival": self.survival, "confidence": self.confidence}

    def about(self) -> dict[str, Any]:
        query = self.condition.query
        return {
            "population": self.condition.population,
            "tested_load_from": float(f"{query.loads.min():.6g}"),
            "tested_load_to": float(f"{query.loads.max():.6g}"),
            "tested_cycles_from": float(query.lives.min()),
            "tested_cycles_to": float(query.lives.max()),
            "meaning": allowable_meaning(self.survival, self.confidence),
            "caveats": [*self.caveats, *notes_in(query.scope.notices)],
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
    def notes(self) -> list[str]:
        return list(
            dict.fromkeys(note for curve in self.curves for note in notes_in(curve.condition.query.scope.notices))
        )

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
        found = {"Fit": about["fit"]}
        found |= {"Assumed": " ".join(fit.notes)} if fit.notes else {}
        return found | {"Source": f"{about['source']}, SHA-256 {about['source_sha256']}", "Written by": made}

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

    def woehler_rows(self) -> tuple[list[dict[str, Any]], list[str]]:
        """Each solver's curve under pyLife's names, and notes."""
        rows = [
            curve.identity()
            | curve.solver.to_pylife()
            | {key: getattr(curve.solver, key) for key in ("cycles_from", "cycles_to", "life_given_away")}
            | {"load": self.fit.tests.load.label, "population": curve.condition.population}
            for curve in self.curves
        ]
        warn(*amplitude_caveats(self.fit.model))
        note = (
            "The export lies under the allowable from cycles_from to cycles_to, and may be unsafe outside. TN and TS "
            "are 1, since the scatter is in the allowable. Keep k_2: pyLife's miner_* methods would replace it."
        )
        return rows, [note, *self.notes]

    def document(self) -> dict[str, Any]:
        """Everything but the rows."""
        curves = [
            own.identity() | own.about() | {"solver": asdict(own.solver), "pylife": own.solver.to_pylife()}
            for own in self.curves
        ]
        said = {"reading": READING, "pylife_caveats": amplitude_caveats(self.fit.model)}
        return {"title": self.title, **self.about(), **said, "curves": curves}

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
    elif np.shape(ends := numbers("--cycles", cycles)) == (2,) and 10 <= ends[0] <= ends[1] / 2 <= _ROUND[-1] / 2:
        low, high = ends
    else:
        raise InputError(
            "--cycles is the range of lives, as in 1e4:1e7 (in Python, a pair). It starts at 10 or more, and ends at "
            f"twice its start or more, up to {_ROUND[-1]:g}."
        )
    return [low, *(life for life in _ROUND if low < life < high), high]


def _curve(condition: Condition, survival: float, cycles: Any) -> DesignCurve:
    query = condition.query
    grid = _grid(query, survival, cycles)
    rows = [query.strength(life, survival) for life in grid]
    top, lowest = rows[0]["allowable"], rows[-1]["allowable"]
    tables = lookups(query, survival, [query.confidence], 1.01 * top, grid[-1]) if lowest > 0 and top < np.inf else []
    if not tables:
        raise InputError(
            f"The allowable strength of {condition.name} runs from {number(top)} to {number(lowest)} over these lives, "
            "which makes no curve. Choose a lower --survival, or another range with --cycles LOW:HIGH."
        )
    points = [
        {"cycles": int(life) if life == int(life) else life, "allowable": rounded_down(row["allowable"])}
        | {"estimate": float(f"{row['estimate']:.4g}"), "extrapolated": bool(row["extrapolated"])}
        for life, row in zip(grid, rows, strict=True)
    ]
    return DesignCurve(condition, survival, query.confidence, points, tables[0].between(grid[0], grid[-1]))


def design_curves(
    fit: "Fit", survival: Any, confidence: float, cycles: Any, at: At, allow_unconverged: bool
) -> DesignCurves:
    """Check a user's inputs, and give a curve for each condition and survival level."""
    fit.require_convergence(allow_unconverged)
    shares, confidence = levels([] if survival is None else survival, confidence, fit.diagnostics.draws)
    shares = sorted(set(np.ravel(shares).tolist()))
    with if_slow("Working out the design curve"):
        found = conditions(fit, at, confidence)
        curves = [_curve(condition, share, cycles) for condition in found for share in shares]
    warn(*dict.fromkeys(own for curve in curves for own in curve.caveats if own not in fit.warnings))
    return DesignCurves(fit, curves)
