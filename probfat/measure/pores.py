"""Pore lists from CT software: sizes, and the largest pore in each sub-volume."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from probfat._files import PathLike
from probfat.errors import InputError, warn
from probfat.measure.columns import Columns
from probfat.measure.surface import positive
from probfat.tables import read_table

_AXES = "xyz"
_SPELLINGS = {
    "volume": "volume | volume3d | pore volume | vol",
    "diameter": "equivalent diameter | eq diameter | equiv diameter | equivalent spherical diameter | esd",
    "projected_area": "projected area | area projected",
    **{
        axis: " | ".join(f"{word} {axis}" for word in ("", "center", "centre", "centroid", "position", "bary center"))
        for axis in _AXES
    },
}


def read_pores(
    source: PathLike | pd.DataFrame, *, column: Mapping[str, str] | None = None, **table_options: Any
) -> pd.DataFrame:
    """One row per pore, with its equivalent diameter, sqrt(area) as `defect_size_um`, and its place in mm.

    sqrt(area) comes from the projected area where there is one, and else from the sphere of equal volume.
    `column` names the header for volume, diameter, projected_area, x, y or z. The rest are `read_table`'s.
    """
    found = Columns(read_table(source, **table_options), column or {}, _SPELLINGS)
    pores = pd.DataFrame({"row": found.table.rows})
    # A plain "diameter" is never taken unasked: in some software it is the circumscribed sphere's.
    if found.header("volume") and not found.chosen.get("diameter"):
        pores["equivalent_diameter_um"] = np.cbrt(6 / np.pi * found.values("volume", "um3", positive=True))
    elif found.header("diameter"):
        pores["equivalent_diameter_um"] = found.values("diameter", "um", positive=True)
    elif not found.header("projected_area"):
        raise InputError(
            f"{found.table.source} gives no pore size; its headers are {list(found.table.headers[:30])}. "
            "Name one with --column volume=HEADER, diameter=HEADER or projected_area=HEADER."
        )
    if found.header("projected_area"):
        pores["defect_size_um"] = np.sqrt(found.values("projected_area", "um2", positive=True))
    else:
        pores["defect_size_um"] = pores.equivalent_diameter_um * np.sqrt(np.pi) / 2
        warn(
            f"{found.table.source}: sqrt(area) is that of a sphere, which understates flat lack-of-fusion "
            "pores. If the list has the area normal to the load, give --column projected_area=HEADER."
        )
    for axis in _AXES:
        if (header := found.header(axis)) and (axis in found.chosen or found.table.numbers(header)[1]):
            pores[f"{axis}_mm"] = found.values(axis, "mm")
    return pores


def largest_pores(
    pores: pd.DataFrame,
    *,
    volume: float,
    subvolumes: int,
    axis: str = "z",
    extent: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """The largest pore in each of so many equal slabs of a prismatic region, as a table for `extremes`.

    volume: of the whole region, mm3.
    extent: where the region starts and ends along the axis, mm; by default, at its first and last pores.
    """
    if f"{axis}_mm" not in pores:
        raise InputError(
            f"The pores have no {axis} position with a unit. Name it with --column {axis}=HEADER, "
            "or choose another --axis."
        )
    place = pores[f"{axis}_mm"].to_numpy()
    low, high = extent or (place.min(), place.max())
    if subvolumes < 1 or not low < high:
        raise InputError("Give at least one sub-volume, and an --extent that ends after it starts.")
    inside = (place >= low) & (place <= high)
    if not inside.any():
        raise InputError(f"The pores lie from {place.min():g} to {place.max():g} mm. Correct --extent.")
    if not inside.all():
        warn(f"{np.count_nonzero(~inside):,} pores lie outside the extent and were left out.")
    slab = np.minimum(((place[inside] - low) / (high - low) * subvolumes).astype(int), subvolumes - 1)
    groups = pores[inside].reset_index(drop=True).assign(subvolume=slab + 1)
    largest = groups.loc[groups.groupby("subvolume").defect_size_um.idxmax()]
    if empty := subvolumes - len(largest):
        warn(
            f"{empty} of {subvolumes} sub-volumes hold no pore and are left out, which overstates the "
            "sizes. Use fewer sub-volumes."
        )
    # The positions go: `extremes` would take x and y for places on the build plate.
    largest = largest[["subvolume", *(name for name in pores if not name.endswith("_mm"))]]
    return largest.assign(
        pores=np.bincount(slab)[largest.subvolume - 1], volume_mm3=positive(volume, "volume") / subvolumes
    ).reset_index(drop=True)
