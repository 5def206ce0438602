"""What the report's calculator looks its answers up in. Its script is templates/calculator.js."""

import math
from typing import Any

import numpy as np

from probfat._text import printable
from probfat.api.base import At
from probfat.api.conditions import Condition, at_level, conditions, counted_failures, why_no_curve
from probfat.api.fit import Fit
from probfat.notices import handover
from probfat.prediction.lookup import MARGIN, Lookup, lookups
from probfat.settings import in_words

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
    query, model, rows = condition.query, condition.fit.model, condition.specimens
    top = _HIGHER * query.loads.max()
    longest = 10.0 ** math.ceil(math.log10(_LONGER * model.observed.cycles.max()))
    tables = [table for share in shares for table in lookups(query, share, confidences, top, longest)]
    warnings = [notice for notice in at_level(condition.notices, "warning") if notice not in condition.fit.notices]
    columns = model.observed.cycles, condition.loads, counted_failures(model)
    return {
        "name": printable(name),
        "atRatio": "" if math.isnan(condition.stress_ratio) else f", at R = {condition.stress_ratio:.3g}",
        "otherMeasure": condition.other_measure,
        "facts": [(heading, printable(text)) for heading, text in condition.facts().items()],
        "warnings": [printable(in_words(notice)) for notice in warnings],
        "untested": bool(query.scope.extrapolated),
        "loadRange": [float(query.loads.min()), float(query.loads.max())],
        "tests": list(zip(*(column[rows].tolist() for column in columns), strict=True)),
        "tables": [_packed(table) for table in tables],
    }


def offered(fit: Fit, confidence: float, at: At) -> dict[str, Condition]:
    """The usual conditions and any that `at` adds, by name. Empty for a fit with no curve."""
    if why_no_curve(fit):
        return {}
    named = {condition.name: condition for condition in conditions(fit, None, confidence)}
    for condition in conditions(fit, at, confidence) if at else []:
        if all(condition.series.at != other.series.at for other in named.values()):
            named[f"{condition.name}, as requested: {condition.population}"] = condition
    return named


def content(fit: Fit, shares: list[float], confidence: float, at: At) -> dict[str, Any]:
    """For the template: the calculator's `data`, or `why_not`."""
    if reason := why_no_curve(fit):
        return {"data": None, "why_not": f"{reason} So this report has no calculator."}
    named = offered(fit, confidence, at)
    survivals = sorted({*shares, *_SURVIVALS})
    confidences = sorted({confidence, *(level for level in _CONFIDENCES if fit.diagnostics.draws * (1 - level) >= 10)})
    if len(named) * len(survivals) * len(confidences) > _MOST_TABLES:
        survivals, confidences = shares, [confidence]
    data = {
        "conditions": [_condition(condition, name, survivals, confidences) for name, condition in named.items()],
        "survivals": survivals,
        "confidences": confidences,
        "first": {"survival": shares[0], "confidence": confidence},
        "load": fit.tests.load.label,
        "unit": fit.tests.load.unit or "",
        "units": _UNITS,
        "margin": MARGIN,
        "whyCapped": in_words(handover.capped_rows()),
    }
    return {"data": data, "why_not": ""}
