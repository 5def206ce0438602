"""Pore lists from CT software: sizes, and the largest pore in each sub-volume."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.measure.columns import Columns
from probfat.measure.records import open_record
from probfat.measure.surface.grid import positive
from probfat.measure.surface.sections import with_notices
from probfat.notices import Notice, measuring
from probfat.tables import units
from probfat.tables.raw import understand

MAX_PORES = 5_000_000
MAX_SUBVOLUMES = 100_000
_PROJECTIONS = {"projected", "projection", "proj", "px", "py", "pz"}
_AXES = "xyz"
SPELLINGS = {
    "volume": "volume | volume3d | pore volume | vol",
    "diameter": "equivalent diameter | eq diameter | equiv diameter | equivalent spherical diameter | esd",
    "projected_area": "projected area | area projected",
    **{
        axis: " | ".join(f"{word} {axis}" for word in ("", "center", "centre", "centroid", "position", "bary center"))
        for axis in _AXES
    },
}


def pore_diameters(columns: Columns) -> np.ndarray | None:
    """Of the spheres of equal volume, in um. A plain "diameter" may be the circumscribed sphere's, and is not taken."""
    if columns.header("volume") and not columns.chosen.get("diameter"):
        return np.cbrt(6 / np.pi * columns.values("volume", "um3", positive=True))
    if columns.header("diameter"):
        return columns.values("diameter", "um", positive=True)
    return None


def pore_areas(columns: Columns, diameters: np.ndarray | None) -> tuple[np.ndarray, list[Notice]]:
    """Each pore's area normal to the load, in um2."""
    table = columns.table
    if columns.header("projected_area"):
        return columns.values("projected_area", "um2", positive=True), []
    if diameters is None:
        raise InputError(
            f"{table.source} gives no pore size; its headers are {list(table.headers[:30])}. Name one with "
            '`column={"volume": HEADER}`, or in the same way as the diameter or the projected_area.'
        )
    areas = np.pi * diameters**2 / 4
    meanings = {header: understand(header) for header in table.headers}
    projections = [
        header
        for header, meaning in meanings.items()
        if meaning.words & _PROJECTIONS and units.dimension(meaning.unit) == "area"
    ]
    if not projections or "projected_area" in columns.chosen:
        return areas, [measuring.pores_as_spheres(table.source)]
    # The list does not say which of its projections is normal to the load.
    for header in projections:
        areas = np.fmax(areas, units.convert(*table.numbers(header), "um2"))
    return areas, [measuring.largest_projection(table.source, projections)]


def read_pores(
    source: PathLike | pd.DataFrame, *, column: Mapping[str, str] | None = None, **table_options: Any
) -> pd.DataFrame:
    """Read a list of pores from CT software, and return the size and place of each.

    The size sqrt(area) comes from the projected area where the list has one, and from the largest where it has one for
    each axis. Otherwise it is that of the sphere of equal volume, which understates flat lack-of-fusion pores, and a
    warning says so. For a volume V::

        d = (6 V / pi)^(1/3)
        sqrt(area) = d sqrt(pi) / 2

    A column that is headed only "Diameter" is not used unless ``column`` names it, since in some software it is the
    diameter of the circumscribed sphere.

    Parameters
    ----------
    source : str, path-like or pandas.DataFrame
        The list, as a text file, a workbook or a DataFrame. Each column states its own unit, as in "Volume (mm3)".
    column : dict of str to str, optional
        The header for any of "volume", "diameter", "projected_area", "x", "y" and "z" that is not recognised. The
        projected area is the one normal to the load.
    **table_options : dict
        Any of ``where``, ``sheet``, ``fill_down``, ``decimal``, ``encoding`` and ``keep_row``, as for
        :func:`probfat.read_tests`.

    Returns
    -------
    pandas.DataFrame
        One row for each pore, with these columns.

        - ``row`` is the pore's row in the file.
        - ``equivalent_diameter_um`` is d in micrometres, if the list has volumes or diameters.
        - ``defect_size_um`` is sqrt(area) in micrometres.
        - ``x_mm``, ``y_mm`` and ``z_mm`` are its place in millimetres, for each axis that the list gives with a unit.

    Raises
    ------
    InputError
        If the table cannot be read or gives no size, if a size has no unit or is not above 0, if a size or position
        is missing, or if there are over 5 million pores.

    Examples
    --------
    >>> import pandas as pd
    >>> from probfat import measure
    >>> table = pd.DataFrame({"Projected area (mm2)": [0.0016, 0.0049], "Center z (mm)": [1.2, 7.5]})
    >>> measure.read_pores(table)["defect_size_um"].round(1).tolist()
    [40.0, 70.0]
    """
    columns = open_record(source, SPELLINGS, column, **table_options)
    table = columns.table
    if len(table) > MAX_PORES:
        raise InputError(f"{table.source} is past the limit of {MAX_PORES:,} pores. Leave out the smallest.")
    pores = pd.DataFrame({"row": table.rows})
    if (diameters := pore_diameters(columns)) is not None:
        pores["equivalent_diameter_um"] = diameters
    areas, notices = pore_areas(columns, diameters)
    pores["defect_size_um"] = np.sqrt(areas)
    for axis in _AXES:
        if (header := columns.header(axis)) and (axis in columns.chosen or table.numbers(header)[1]):
            pores[f"{axis}_mm"] = columns.values(axis, "mm")
    return with_notices(pores, notices)


def largest_pores(
    pores: pd.DataFrame,
    *,
    volume: float,
    subvolumes: int,
    axis: str = "z",
    extent: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """Return the largest pore in each of several equal slabs of a scanned region.

    The region must have a constant cross-section, so that equal slabs have equal volumes. The table is ready for
    :func:`probfat.extremes`. A slab that holds no pore is left out with a warning, since that overstates the sizes.

    Parameters
    ----------
    pores : pandas.DataFrame
        The pores, as :func:`read_pores` returns them.
    volume : float
        The volume of the whole region in cubic millimetres.
    subvolumes : int
        The number of slabs, up to 100,000.
    axis : {"x", "y", "z"}, default "z"
        The axis along which the region is cut.
    extent : tuple of (float, float), optional
        Where the region starts and ends along the axis, in millimetres. By default it does so at its first and last
        pores. Pores outside it are left out with a warning.

    Returns
    -------
    pandas.DataFrame
        One row for each slab that holds a pore. It has the columns of ``pores`` for the largest one, such as
        ``defect_size_um`` in micrometres, but not its position. These columns are added.

        - ``subvolume`` is the number of the slab, from 1.
        - ``pores`` is the number of pores in it.
        - ``volume_mm3`` is its volume in cubic millimetres.

    Raises
    ------
    InputError
        If the pores have no position along the axis, if the extent does not end after it starts or holds no pore, or if
        ``volume`` or ``subvolumes`` is not above 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from probfat import measure
    >>> pores = pd.DataFrame({"defect_size_um": [40, 70, 55, 32], "z_mm": [1.2, 3.0, 6.1, 9.4]})
    >>> largest = measure.largest_pores(pores, volume=280, subvolumes=2, extent=(0, 10))
    >>> largest["defect_size_um"].tolist(), largest["volume_mm3"].tolist()
    ([70, 55], [140.0, 140.0])
    """
    if not 1 <= subvolumes <= MAX_SUBVOLUMES:
        raise InputError(f"`subvolumes` must be from 1 to {MAX_SUBVOLUMES:,}, which is the limit. Tens are usual.")
    if f"{axis}_mm" not in pores:
        raise InputError(
            f'The pores have no {axis} position with a unit. Name it with `column={{"{axis}": HEADER}}`, or choose '
            "another `axis`."
        )
    place = pores[f"{axis}_mm"].to_numpy()
    low, high = extent or (place.min(), place.max())
    if not low < high:
        raise InputError("Give an `extent` that ends after it starts.")
    inside = (place >= low) & (place <= high)
    if not inside.any():
        raise InputError(f"The pores lie from {place.min():g} to {place.max():g} mm. Correct `extent`.")
    notices = [] if extent else [measuring.extent_assumed()]
    if not inside.all():
        notices.append(measuring.pores_outside(int(np.count_nonzero(~inside))))
    slab = np.minimum(((place[inside] - low) / (high - low) * subvolumes).astype(int), subvolumes - 1)
    groups = pores[inside].reset_index(drop=True).assign(subvolume=slab + 1)
    largest = groups.loc[groups.groupby("subvolume").defect_size_um.idxmax()]
    if empty := subvolumes - len(largest):
        notices.append(measuring.empty_subvolumes(empty, subvolumes))
    # The positions go: `extremes` would take x and y for places on the build plate.
    largest = largest[["subvolume", *(name for name in pores if not name.endswith("_mm"))]].reset_index(drop=True)
    largest["pores"] = np.bincount(slab)[largest.subvolume - 1]
    largest["volume_mm3"] = positive(volume, "volume") / subvolumes
    return with_notices(largest, notices)
