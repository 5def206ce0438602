"""What each covariate is worth, as factors on life and on strength."""

from typing import Any

import numpy as np

from probfat._text import number
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, thinned
from probfat.prediction.overview import series
from probfat.prediction.selection import select

_DRAWS = 1000


def _interval(name: str, before: np.ndarray, after: np.ndarray) -> dict[str, float]:
    with np.errstate(all="ignore"):
        factor = np.exp(np.where(after == before, 0.0, after - before))  # both may be infinite
    ends = np.quantile(factor, [0.5, 0.025, 0.975], method="nearest")
    return dict(zip((f"{name}_factor", f"{name}_lower", f"{name}_upper"), map(float, ends), strict=True))


def covariate_factors(model: FatigueModel, values: Values) -> list[dict[str, Any]]:
    """For each group and change of a covariate: the factor on the median, with its 95% interval.

    Life is compared at the group's reference load, and strength at its reference life. Other covariates are held.
    """
    if not model.covariates:
        return []
    values = thinned(values, _DRAWS)
    held = {int(model.groups.index[rows][0]): model.as_tested(at) for at, rows in reversed(list(series(model)))}
    rows = []
    for group, at in sorted(held.items()):
        ln_load, ln_n = (np.log(model.constants[name][group]) for name in ("reference_load", "reference_cycles"))
        for contrast in (contrast for term in model.covariates for contrast in term.contrasts()):
            pair = [
                select(model, values, at | {contrast.covariate: value})[0]
                for value in (contrast.before, contrast.after)
            ]
            row: dict[str, Any] = {"covariate": contrast.covariate, "change": contrast.words}
            row["group"] = str(model.groups.levels[group]) if len(model.groups) > 1 else None
            if model.has_lives:
                row |= _interval("life", *(parts.life(ln_load - parts.ratio_shift, 0.5) for parts in pair))
            if model.has_strengths:
                row |= _interval("strength", *(parts.strength(ln_n, 0.5) for parts in pair))
            rows.append(row)
    return rows


def readable(row: dict[str, Any]) -> dict[str, str]:
    """One of those rows for a table that people read."""
    shown = {key: row[key] for key in ("covariate", "change", "group") if row[key] is not None}
    for name in ("life", "strength"):
        if f"{name}_factor" in row:
            middle, low, high = (row[f"{name}_{key}"] for key in ("factor", "lower", "upper"))
            shown[f"factor on {name}"] = f"{number(middle, 3)} ({number(low, 3)} to {number(high, 3)})"
    return shown
