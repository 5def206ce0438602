"""Results of queries: rows with the keys of an allowable, as a labelled dataset."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from probfat.errors import InputError, warn
from probfat.inference.diagnostics import quantile, quantile_error


def numbers(name: str, given: Any, low: float = 0.0, high: float = np.inf, hint: str = "") -> Any:
    """One float or a list of them, each strictly between the bounds."""
    try:
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim > 1 or not array.size or not ((array > low) & (array < high)).all():
        wanted = "above zero and finite" if high == np.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {wanted}, but is {given!r}. {hint}".strip())
    return array.tolist()


def levels(survival: Any, confidence: Any, draws: int) -> tuple[Any, float]:
    """Checked survival levels (if any), and the confidence."""
    hint = "Give a fraction: 0.99 for 99%."
    confidence = numbers("confidence", confidence, 0.5 - 1e-12, 1, hint)
    if isinstance(confidence, list):
        raise InputError("Give one confidence at a time.")
    if draws * (1 - confidence) < 10:
        warn(f"A confidence of {confidence:g} rests on under 10 of the {draws:,} draws. Fit with more --draws.")
    if survival is not None:
        survival = numbers("survival", survival, 1e-6 - 1e-15, 1 - 1e-6 + 1e-15, hint)
    return survival, confidence


def summarise(draws: np.ndarray, confidence: float) -> dict[str, float]:
    """The posterior median, with the one-sided bounds below and above it."""
    if np.isnan(draws).any():
        raise FloatingPointError("The curve is not a number at a life or load that the query needs.")
    ordered = np.sort(draws)
    return {
        "estimate": quantile(ordered, 0.5),
        "allowable": quantile(ordered, 1 - confidence),
        "allowable_mcse": quantile_error(draws, ordered, 1 - confidence),
        "upper": quantile(ordered, confidence),
    }


def as_dataset(
    axes: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], notes: Iterable[str], **attrs: Any
) -> xr.Dataset:
    """A list among the axes becomes a dimension, and a single value a scalar coordinate."""
    dims = [name for name, value in axes.items() if isinstance(value, list)]
    shape = [len(axes[name]) for name in dims]
    keys = [key for key in dict.fromkeys(key for row in rows for key in row) if key not in axes]
    variables = {key: (dims, np.array([row.get(key, np.nan) for row in rows]).reshape(shape)) for key in keys}
    attrs = {name: value for name, value in attrs.items() if value is not None}
    return xr.Dataset(variables, coords=dict(axes), attrs=attrs | {"notes": list(dict.fromkeys(notes))})


def as_rows(result: xr.Dataset) -> list[dict[str, Any]]:
    """One dict per cell: the inputs, then the results."""
    dims = result["estimate"].dims
    columns = {
        str(name): result[name].broadcast_like(result["estimate"]).transpose(*dims).values.ravel().tolist()
        for name in [*result.coords, *result.data_vars]
    }
    return [dict(zip(columns, cell, strict=True)) for cell in zip(*columns.values(), strict=True)]
