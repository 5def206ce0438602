"""The likelihood of single specimens, and their residuals as normal scores."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take

_CHUNK = 60_000  # draws times rows evaluated at once, before quadrature nodes multiply them


def seen_rows(model: FatigueModel) -> np.ndarray:
    """A mask of the specimens that have nothing to integrate out."""
    return np.isin(np.arange(len(model.table)), model.blocks.get("seen", []))


def log_likelihood(
    model: FatigueModel, values: Values, rows: Any = slice(None), seen: np.ndarray | None = None, **columns: np.ndarray
) -> np.ndarray:
    """Of the chosen rows, draws by rows. `columns` and `seen`, over all rows or draws by rows, replace the table's."""
    count, rows = draw_count(values), np.arange(len(model.table))[rows]
    seen = np.broadcast_to((seen_rows(model) if seen is None else seen)[..., rows], (count, len(rows)))
    result = np.empty(seen.shape)
    for block, wanted in (("seen", seen), ("unseen", ~seen)):
        in_block = np.flatnonzero(wanted.any(axis=0))
        if not in_block.size:
            continue
        data = model.data | {f"{block}_{name}": column[rows[in_block]] for name, column in model.columns.items()}
        step = max(1, _CHUNK // len(in_block) // (8 if block == "unseen" else 1))
        for start in range(0, count, step):
            part = slice(start, start + step)
            for name, column in columns.items():
                data[f"{block}_{name}"] = (column[part] if column.ndim > 1 else column)[..., rows[in_block]]
            with np.errstate(all="ignore"):
                terms = model.log_likelihood(take(values, part), data, block)[0]
            result[part, in_block] = np.where(wanted[part, in_block], terms, result[part, in_block])
    return result


def normal_scores(
    model: FatigueModel, values: Values, seen: np.ndarray | None = None, **columns: np.ndarray
) -> np.ndarray:
    """Draws by specimens: standard normal under the model, a lower bound for a run-out, an upper if untimed."""
    ln_survival = log_likelihood(model, values, seen=seen, failed=np.zeros(len(model.table)), **columns)
    return np.asarray(-ndtri_exp(np.clip(ln_survival, -35.0, -1e-15)))


def normal_hazard(z: np.ndarray) -> np.ndarray:
    """The mean of all normal scores above z."""
    return np.asarray(np.exp(-0.5 * z**2 - log_ndtr(-z)) / np.sqrt(2 * np.pi))


def censored_regression_step(z: np.ndarray, timed: np.ndarray, untimed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Responses and weights with which least squares takes the first step of a censored regression on the scores."""
    side = np.where(untimed, -1.0, 1.0)
    hazard = normal_hazard(side * z)
    return np.where(timed, z, side / (hazard - side * z)), np.where(timed, 1.0, hazard * (hazard - side * z))
