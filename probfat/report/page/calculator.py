"""What the report's calculator looks its answers up in. Its script is templates/calculator.js."""

import math
from typing import Any

import numpy as np

from probfat._text import printable
from probfat.api.base import At
from probfat.api.conditions import NOT_COVERED, Condition, conditions, why_no_curve
from probfat.api.fit import Fit
from probfat.notices import notes_in
from probfat.prediction.lookup import Lookup, lookups
from probfat.prediction.queries import WHY_CAPPED

_HIGHER, _LONGER = 1.25, 1.5  # the page answers at least this far beyond the highest load, and the longest life
_SURVIVALS, _CONFIDENCES = (0.9, 0.99), (0.9, 0.95, 0.99)
_MOST_TABLES = 100  # of 5 kB or so
_UNITS = {"loads": 1e7, "lives": 1e4}  # to one of ln


def _packed(table: Lookup) -> dict[str, Any]:
    """Loads and lives as the steps between their logarithms, in whole units, which takes the least room."""
    ln_loads = np.floor(np.log(table.loads) * _UNITS["loads"])
    ln_lives = np.floor(np.log(table.lives) * _UNITS["lives"])
    ln_loads[0] += 1  # so that the ends themselves are inside
    ln_lives[-1] += 1
    return {
        "survival": table.survival,
        "confidence": table.confidence,
        "loads": np.diff(ln_loads, prepend=0).astype(int).tolist(),
        "lives": np.diff(ln_lives, prepend=0).astype(int).tolist(),
        "testedLoads": table.tested_loads,
        "testedLives": table.tested_lives,
        "cappedBelow": table.capped_below,
    }


def _condition(condition: Condition, name: str, shares: list[float], confidences: list[float]) -> dict[str, Any]:
    query, tests, rows = condition.query, condition.fit.model.observed, condition.series.rows
    top, longest = _HIGHER * query.loads.max(), 10.0 ** math.ceil(math.log10(_LONGER * tests.cycles.max()))
    tables = [table for share in shares for table in lookups(query, share, confidences, top, longest)]
    caveats = condition.notices
    query.load_outside(top)  # some curves have more to say out there
    return {
        "name": printable(name),
        "atRatio": "" if math.isnan(condition.stress_ratio) else f", at R = {condition.stress_ratio:.3g}",
        "otherMeasure": condition.other_measure,
        "facts": [(heading, printable(text)) for heading, text in condition.facts().items()],
        "caveats": [printable(text) for text in (*caveats, *notes_in(query.scope.notices))],
        "beyond": [printable(text) for text in condition.notices if text not in caveats],
        "untested": bool(query.scope.extrapolated),
        "loadRange": [float(query.loads.min()), float(query.loads.max())],
        "tests": list(zip(*(own[rows].tolist() for own in (tests.cycles, tests.load, tests.failed)), strict=True)),
        "tables": [_packed(table) for table in tables],
    }


def content(fit: Fit, shares: list[float], confidence: float, at: At) -> dict[str, Any]:
    """For the template: the calculator's `data`, or `why_not`."""
    if reason := why_no_curve(fit):
        return {"data": None, "why_not": f"{reason} So this report has no calculator."}
    named = {own.name: own for own in conditions(fit, None, confidence)}
    for own in conditions(fit, at, confidence) if at else []:
        if all(own.series.at != other.series.at for other in named.values()):
            named[f"{own.name}, as requested: {own.population}"] = own
    survivals = sorted({*shares, *_SURVIVALS})
    confidences = sorted({confidence, *(own for own in _CONFIDENCES if fit.diagnostics.draws * (1 - own) >= 10)})
    if len(named) * len(survivals) * len(confidences) > _MOST_TABLES:
        survivals, confidences = shares, [confidence]
    data = {
        "conditions": [_condition(own, name, survivals, confidences) for name, own in named.items()],
        "survivals": survivals,
        "confidences": confidences,
        "first": {"survival": shares[0], "confidence": confidence},
        "load": fit.tests.load.label,
        "unit": fit.tests.load.unit or "",
        "units": _UNITS,
        "limits": NOT_COVERED,
        "whyCapped": WHY_CAPPED,
    }
    return {"data": data, "why_not": ""}
