"""Which curves of a fit a plot or a table shows, and the specimens that belong to each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._text import number
from probfat.errors import InputError
from probfat.model.base import Model
from probfat.model.fatigue import FatigueModel
from probfat.prediction import overview
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.selection import open_covariates
from probfat.settings import setting

At = Mapping[str, Any] | None
MOST_EXTENTS = 4  # volumes (or areas or lengths) that get a curve each


@dataclass(frozen=True, eq=False)
class Series:
    """One curve."""

    choice: dict[str, Any]  # the `at` that picks it out of the fit
    filled: dict[str, Any]  # covariates that the user left open, at their median
    rows: np.ndarray  # the specimens to draw with it, as a mask
    span: np.ndarray  # the specimens that set its range; never empty
    label: str = ""

    @property
    def at(self) -> dict[str, Any]:
        return self.filled | self.choice

    def titled(self, what: str) -> str:
        return f"{self.label}: {what}" if self.label else what[0].upper() + what[1:]


def rounded_extents(extents: np.ndarray) -> np.ndarray:
    """Volumes that agree to three digits are one volume."""
    return np.array([float(f"{extent:.3g}") for extent in extents])


def _tested(model: FatigueModel, choice: dict[str, Any]) -> Iterator[Series]:
    """The tested curves that agree with one choice or, failing that, the untested curve that it asks for."""
    names = overview.curve_labels(model)
    new_surface = "roughness" in choice and "condition" not in choice
    every = [
        (
            {key: value for key, value in at.items() if key in names and not (new_surface and key == "condition")},
            {key: value for key, value in at.items() if key not in names},
            rows,
        )
        for at, rows in overview.series(model, [term.name for term in open_covariates(model, choice)])
    ]
    agreeing = [item for item in every if all(choice.get(key, value) == value for key, value in item[0].items())]
    group = model.groups.name
    candidates = agreeing or [item for item in every if item[0].get(group) == choice.get(group)] or every
    merged: dict[tuple[Any, ...], Series] = {}
    for identity, filled, rows in candidates:
        key = tuple((identity | choice).items())
        span = rows | merged[key].span if key in merged else rows
        merged[key] = Series(identity | choice, filled, span & bool(agreeing), span)
    yield from merged.values()


def _by_extent(model: FatigueModel, series: Series) -> Iterator[Series]:
    """Specimens of a few volumes belong to a curve for each volume."""
    sizes = model.sizes
    if not sizes or not sizes.extent_role or sizes.role in series.choice:
        yield series
        return
    extents, role = rounded_extents(sizes.extent), sizes.extent_role
    distinct = np.unique(extents[series.span])[::-1]
    if role in series.choice:
        alike = extents == rounded_extents(np.array([series.choice[role]]))[0]
        yield replace(series, rows=series.rows & alike) if alike.any() else series
    elif len(np.unique(extents)) > 1 and len(distinct) <= MOST_EXTENTS:
        for extent in distinct:
            alike = series.span & (extents == extent)
            choice = series.choice | {role: float(sizes.extent[alike].max())}
            yield replace(series, choice=choice, rows=series.rows & alike)
    else:
        yield series


def units(model: Model) -> dict[str, str | None]:
    """The unit of each number that `at` takes."""
    return {name: key.unit for name, key in model.keys.items()}


def _name(model: FatigueModel, key: str, value: Any) -> str:
    if key in (model.groups.name, "condition"):
        return str(value) if key == "condition" or model.groups.parts else f"{key} {value}"
    if key == "stress_ratio":
        return f"R = {value:g}"
    if isinstance(value, str):
        return f"{key.replace('_', ' ')} {value}"
    digits = 10 if any(term.name == key for term in model.covariates) else 4
    return f"{key.replace('_', ' ')} {number(value, digits)} {units(model).get(key) or ''}".rstrip()


def curves(model: FatigueModel, at: At, *, by_extent: bool = False, varying: str | None = None) -> list[Series]:
    """Every curve that `at` leaves open: one for each group, surface and stress ratio.

    `varying` is a key that the caller will set, as a plot against roughness does.
    """
    every = axes(model, {**(at or {}), varying: 1.0} if varying else at)
    chosen = [series for choice in combinations(every) for series in _tested(model, choice)]
    for series in chosen:
        series.choice.pop(varying or "", None)
    if by_extent:
        chosen = [part for series in chosen for part in _by_extent(model, series)]
    always = (*overview.curve_labels(model), "stress_ratio", "roughness", "valley_radius")
    labelled = []
    for series in chosen:
        choice, rows = series.choice, series.rows
        for name, factor in model.factors.items():
            if name in choice:
                rows = rows & (factor.index == factor.find(choice[name]))
        named = [
            key for key in choice if key in always or any(other.choice.get(key) != choice[key] for other in chosen)
        ]
        labelled.append(replace(series, rows=rows, label=", ".join(_name(model, key, choice[key]) for key in named)))
    return labelled


def only(chosen: list[Series]) -> Series:
    """For a plot that has room for one curve."""
    if len(chosen) > 1:
        first, second = chosen[0].choice, chosen[1].choice
        key = next(key for key in first if first[key] != second.get(key))
        raise InputError(f"This plot shows one {key} at a time. Choose one, as in {setting('at', {key: first[key]})}.")
    return chosen[0]
