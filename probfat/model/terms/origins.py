"""Which specimens have valleys, and whether a defect or a valley began each failure."""

import re

import numpy as np

from probfat.errors import InputError
from probfat.model.lengths import is_given
from probfat.model.terms.modes import NO_ORIGIN
from probfat.tables import Tests

DEFECT, VALLEY, UNKNOWN = 0, 1, -1
_SMOOTH = re.compile(r"machined|polished|\bground|turned|milled")
_NOT_ALL_OVER = re.compile(r"\b(un|non|not|half|semi|part|as.?built)")
# The first that matches counts: a "surface pore" is a defect.
_ORIGINS = (
    (DEFECT, re.compile(r"defect|pore|poros|fusion|\blof\b|keyhole|void|inclusion|internal|interior|sub.?surface")),
    (VALLEY, re.compile(r"valley|rough|notch|surface")),
)


def _has_size(tests: Tests, role: str) -> np.ndarray:
    return np.asarray(tests.frame[role].notna()) if is_given(tests, role) else np.zeros(len(tests), bool)


def smooth_condition(tests: Tests) -> str | None:
    """The one condition whose label says that it was machined, and for which no valley was measured."""
    if "condition" not in tests.frame:
        return None
    labels = tests.labels("condition")
    unmeasured = set(labels) - set(labels[_has_size(tests, "valley_depth")])
    words = {label: label.casefold().replace("_", " ") for label in unmeasured}
    smooth = [label for label, text in words.items() if _SMOOTH.search(text) and not _NOT_ALL_OVER.search(text)]
    return str(smooth[0]) if len(smooth) == 1 else None


def recorded_origins(tests: Tests, header: str, failed: np.ndarray) -> np.ndarray:
    """Each specimen's origin, from a column of words."""
    origins = np.full(len(tests), UNKNOWN)
    for row, written in enumerate(tests.labels(header)):
        text = written.strip().casefold().replace("_", " ")
        if not failed[row] or text in NO_ORIGIN:
            continue
        origins[row] = next((origin for origin, words in _ORIGINS if words.search(text)), UNKNOWN)
        if origins[row] == UNKNOWN:
            raise InputError(
                f"{tests.source}, row {tests.rows[row]}, column {header}: {written!r} is neither a defect nor a "
                "valley. Write one of those words, or leave the cell blank if the origin is not known."
            )
    return origins


def origins_by_size(tests: Tests, failed: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """Each specimen's origin, where sizes were read from the fractures: some of each kind, and never both."""
    defect, valley = _has_size(tests, "defect_size"), _has_size(tests, "valley_depth")
    from_fractures = not (defect & valley).any() and failed[defect | valley].all()
    if not (from_fractures and (defect & rough).any() and valley.any()):
        return np.full(len(tests), UNKNOWN)
    return np.select([defect, valley], [DEFECT, VALLEY], UNKNOWN)
