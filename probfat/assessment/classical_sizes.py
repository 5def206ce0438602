"""Classical Gumbel fits, to stand beside a Bayesian one."""

from typing import Any

import numpy as np

from probfat.api.extremes import ExtremesFit
from probfat.classical import gumbel_least_squares, gumbel_likelihood

_METHODS = {"least squares": gumbel_least_squares, "maximum likelihood": gumbel_likelihood}
_MOST_EXTENTS = 8


def classical_fits(fit: ExtremesFit) -> list[dict[str, Any]]:
    """One row per group, volume (or area or length) and method. These methods cannot pool unequal volumes."""
    groups, sizes, rows = fit.model.groups, fit.model.sizes, []
    extents = np.array([float(f"{extent:.3g}") for extent in sizes.extent])
    for group, label in enumerate(groups.levels):
        distinct = np.unique(extents[groups.index == group])
        for extent in distinct if len(distinct) <= _MOST_EXTENTS else ():
            measured = sizes.measured[(groups.index == group) & (extents == extent)]
            if len(set(measured)) < 2:
                continue
            keys: dict[str, Any] = {groups.name: label} if len(groups) > 1 else {}
            keys |= {sizes.extent_role: float(extent)} if sizes.extent_role else {}
            for method, estimate in _METHODS.items():
                gumbel = estimate(measured)
                rows.append(
                    keys | {"method": method, "count": len(measured), "mode": gumbel.mode, "scale": gumbel.scale}
                )
    return rows
