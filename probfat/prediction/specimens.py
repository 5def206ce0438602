"""Naming and dividing the specimens of a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat._text import cell
from probfat.model.observed import count_levels
from probfat.tables import Tests


def load_levels(loads: np.ndarray) -> np.ndarray:
    """Each specimen's load level, counted from the lowest. Loads that nearly agree are one level."""
    distinct, index = np.unique(loads, return_inverse=True)
    starts, level = [distinct[0]], []
    for load in distinct:
        if count_levels(np.array([starts[-1], load])) > 1:
            starts.append(load)
        level.append(len(starts) - 1)
    return np.array(level)[index]


def masks(*labels: np.ndarray) -> list[np.ndarray]:
    """The rows of each combination of labels, in the order of the labels."""
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in labels])
    index = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
    return [index == level for level in range(index.max() + 1)]


def repeated(tests: Tests, role: str) -> dict[str, np.ndarray]:
    """The rows of each label of a column, if it has several labels and they repeat."""
    if role not in tests.frame:
        return {}
    labels = tests.labels(role)
    by_label = {labels[rows][0]: rows for rows in masks(labels) if labels[rows][0]}
    return by_label if 1 < len(by_label) <= len(labels) / 2 else {}


def specimen_name(tests: Tests, row: int) -> str:
    """As in "specimen A7 (row 12)"."""
    label = tests.labels("specimen")[row] if "specimen" in tests.frame else ""
    return f"specimen {label} (row {tests.rows[row]})" if label else f"row {tests.rows[row]}"


def place(tests: Tests, at: Mapping[str, Any], load: float | None) -> str:
    """A curve and a load in words, as in "as_built, 180 MPa"."""
    words = [value if isinstance(value, str) else f"{key.replace('_', ' ')} {cell(value)}" for key, value in at.items()]
    if load is not None:
        words.append(f"{cell(load)} {tests.load.unit}" if tests.load.unit else f"{tests.load.quantity} {cell(load)}")
    return ", ".join(words)
