"""Whether the measured defects or valleys follow the model's Gumbel distribution in parts of each size."""

import numpy as np
from scipy.special import eval_hermitenorm

from probfat._roots import probit
from probfat.assessment.checks.replicates import Outcomes, above, either_side, smallest
from probfat.assessment.checks.results import SizeBands, Trial
from probfat.model import gumbel
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.prediction.specimens import load_levels, masks


def _label(role: str, unit: str | None) -> str:
    return role.replace("_", " ") + (f" ({unit})" if unit else "")


def check_sizes(model: FatigueModel, values: Values, replicates: Outcomes) -> tuple[Trial, SizeBands] | None:
    sizes = model.sizes
    if not sizes or not sizes.random or sizes.known.sum() < 3:
        return None
    assert replicates.size is not None
    p = model.specimens(values, model.data, model.columns)
    size = np.stack(np.broadcast_arrays(model.columns["size"], replicates.size))
    known = np.stack(np.broadcast_arrays(sizes.known, replicates.seen, replicates.size)[:2])
    z = -probit(gumbel.exceedance(size, p["size_mode"], p["size_scale"]))
    levels = [rows for rows in masks(load_levels(sizes.extent)) if sizes.known[rows].any()]
    member = np.array(levels, float).T

    def by_extent(degree: int) -> np.ndarray:
        return (known * eval_hermitenorm(degree, z)) @ member / np.sqrt(np.maximum(known @ member, 1))

    shift, trend = by_extent(1), np.log(sizes.extent) - np.log(sizes.extent[sizes.known]).mean()
    tails = [above(*(shift**2).sum(axis=-1)), above(*(by_extent(2) ** 2).sum(axis=-1))]
    tails.append(either_side(*(known * eval_hermitenorm(3, z)).sum(axis=-1)))
    tails += [either_side(*((known * z) @ trend))] if len(levels) > 1 else []
    what, by = f"{sizes.role.replace('_', ' ')}s", sizes.extent_role if len(levels) > 1 else None
    where = f" in each {by}" if by else ""
    trial = Trial(
        sizes.role.replace("_", " ") + (f" by {by}" if by else ""),
        smallest(*tails),
        f"The measured {what} follow the model's Gumbel distribution{where}.",
        f"The measured {what} do not follow the model's Gumbel distribution{where}: look for two kinds of defect "
        'with `extremes()`, free any prior on size, or use `sizes="covariate"`.',
    )
    pooled = [replicates.size[:, rows][known[1][:, rows]] for rows in levels]
    return trial, SizeBands(
        _label(sizes.role, sizes.unit),
        _label(by, sizes.extent_unit) if by else None,
        sizes.measured[sizes.known],
        sizes.extent[sizes.known],
        np.array([np.median(sizes.extent[rows]) for rows in levels]),
        np.array(
            [
                np.quantile(simulated, [0.05, 0.5, 0.95]) if simulated.size else np.full(3, np.nan)
                for simulated in pooled
            ]
        ).T,
    )
