"""Results of queries: rows with the keys of an allowable, plain or as a labelled dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from probfat.errors import InputError
from probfat.inference.diagnostics import quantile, quantile_error
from probfat.model.factors import Combination
from probfat.model.parameters import merged
from probfat.notices import Notice, distinct, notes_in, queries, warn
from probfat.prediction.narrowing import combinations

if TYPE_CHECKING:
    import xarray as xr

DRAWS = "draws"  # the key of a cell that holds its result in each draw
_INDEPENDENT = 0.5  # what a draw is worth in the tail of a result, beside an independent one
_Z95 = 1.645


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
        warn(queries.few_draws(confidence, draws))
    if survival is not None:
        survival = numbers("survival", survival, 1e-6 - 1e-15, 1 - 1e-6 + 1e-15, hint)
    return survival, confidence


def allowable_rank(draws: int, confidence: float) -> int:
    """Which of so many draws, in rising order and counted from 0, is the allowable.

    The numerical error is taken off: in 19 runs of the sampler out of 20, this draw lies below the bound that endless
    draws would give. One rank serves all queries, so that lives, strengths and their tables agree with each other.
    """
    share = 1 - confidence
    error = np.sqrt(share * confidence / (_INDEPENDENT * draws))
    return max(round((share - _Z95 * error) * (draws - 1)), 0)


def summarise(draws: np.ndarray, confidence: float) -> dict[str, float]:
    """The posterior median, with the one-sided bounds below and above it."""
    if np.isnan(draws).any():
        raise FloatingPointError("The curve is not a number at a life or load that the query needs.")
    ordered, rank = np.sort(draws), allowable_rank(len(draws), confidence)
    return {
        "estimate": quantile(ordered, 0.5),
        "allowable": float(ordered[rank]),
        "allowable_mcse": quantile_error(draws, ordered, 1 - confidence),
        "upper": quantile(ordered, confidence),
    }


def upper_bound(draws: np.ndarray, confidence: float) -> float:
    """The bound to sign where more is worse, as for a risk or a defect: it has the numerical error added."""
    return -summarise(-draws, confidence)["allowable"]


def by_column(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """With the label of a group that several columns define taken apart again."""
    return merged(value.parts if isinstance(value, Combination) else {name: value} for name, value in inputs.items())


@dataclass(frozen=True, eq=False)
class Answer:
    """One cell of results for each combination of the axes, with the last axis varying fastest."""

    axes: Mapping[str, Any]
    cells: Sequence[Mapping[str, Any]]
    notices: Sequence[Notice]
    attrs: Mapping[str, Any]

    def _columns(self) -> dict[str, np.ndarray]:
        keys = [
            key for key in dict.fromkeys(key for cell in self.cells for key in cell) if key not in (*self.axes, DRAWS)
        ]
        return {key: np.array([cell.get(key, np.nan) for cell in self.cells]) for key in keys}

    def rows(self) -> list[dict[str, Any]]:
        """One dict per cell: the inputs, then the results."""
        columns = self._columns()
        return [
            by_column(inputs) | {key: column[index].item() for key, column in columns.items()}
            for index, inputs in enumerate(combinations(self.axes))
        ]

    def dataset(self) -> "xr.Dataset":
        """A list among the axes becomes a dimension, and a single value a scalar coordinate."""
        from probfat.prediction.dataset import Result  # xarray is slow to import, and the command line prints rows

        dims = [name for name, value in self.axes.items() if isinstance(value, list)]
        shape = [len(self.axes[name]) for name in dims]
        variables = {key: (dims, column.reshape(shape)) for key, column in self._columns().items()}
        if DRAWS in self.cells[0]:
            variables[DRAWS] = [*dims, "draw"], np.reshape([cell[DRAWS] for cell in self.cells], [*shape, -1])
        coords = dict(self.axes)
        for name, value in self.axes.items():
            labels = value if isinstance(value, list) else [value]
            for part in labels[0].parts if isinstance(labels[0], Combination) else ():
                coords[part] = (name, [label.parts[part] for label in labels]) if name in dims else value.parts[part]
        attrs = {name: value for name, value in self.attrs.items() if value is not None}
        said = {"notices": list(distinct(self.notices)), "notes": list(notes_in(self.notices))}
        return Result(variables, coords=coords, attrs=attrs | said)
