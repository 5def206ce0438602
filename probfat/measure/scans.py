"""A scan of a build or a part: a list of pores, or a table of the largest defects or the deepest valleys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.measure.columns import Columns
from probfat.measure.ct import pores
from probfat.measure.records import open_record
from probfat.notices import Notice
from probfat.notices import scans as say
from probfat.tables import units
from probfat.tables.raw import understand

LABELS = ("build", "location", "condition")
EXTENT_UNITS = {"volume": "mm3", "area": "mm2", "length": "mm"}
_POWERS = {"volume": 3, "area": 2, "length": 1}
_ROOMY = 100  # a region over the cube or the square of its largest pore; a pore's own volume or area is near 1
_SPELLINGS = pores.SPELLINGS | {
    "defect_size": "defect size | sqrtarea | size",
    "valley_depth": "valley depth",
    "depth": "depth | depth below surface | distance to surface | surface distance",
    **{name: name for name in ("area", "length", *LABELS)},
}


@dataclass(frozen=True, eq=False)
class ScanTable:
    """Its arrays have an entry for each row of the file."""

    source: str
    rows: np.ndarray  # their numbers in the file
    role: str  # "defect_size" or "valley_depth"
    sizes: np.ndarray  # um
    extents: dict[str, np.ndarray]  # of the region in which each size is the largest, in `EXTENT_UNITS`
    labels: dict[str, np.ndarray]
    columns: Columns
    notices: tuple[Notice, ...]


def _sizes(columns: Columns) -> tuple[str, np.ndarray, list[Notice]]:
    """The role of the sizes, their values in um, and what was assumed for them."""
    source = columns.table.source
    if columns.header("valley_depth") and columns.header("defect_size"):
        raise InputError(f"{source} has both defect sizes and valley depths. Give each in a file of its own.")
    if columns.header("valley_depth"):
        depths = columns.values("valley_depth", "um")  # a smooth section may never dip below the mean line
        if depths.max() <= 0 or np.median(depths) < 0:
            raise InputError(f"Most valley depths of {source} are not above zero. Give depths, and not heights.")
        return "valley_depth", depths, []
    if columns.header("defect_size"):
        return "defect_size", columns.values("defect_size", "um", positive=True), []
    if not any(map(columns.header, ("volume", "diameter", "projected_area"))):
        raise InputError(
            f"{source} gives no sizes; its headers are {list(columns.table.headers[:30])}. A scan needs a column such "
            "as defect_size_um or valley_depth_um, or each pore's volume, equivalent diameter or projected area."
        )
    areas, notices = pores.pore_areas(columns, pores.pore_diameters(columns))
    # Their remedies choose a column, which only the reader of pore lists can do.
    notices = [say.no_projected_area(source, spheres="headers" not in notice.facts) for notice in notices]
    return "defect_size", np.sqrt(areas), notices


def _extents(columns: Columns, role: str, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """Those columns that measure the region examined. A pore list has the same headers for the pores themselves."""
    extents = {}
    for name, unit in EXTENT_UNITS.items():
        header = columns.header(name)
        if not header or (name != "volume" and units.dimension(understand(header).unit) != name):
            continue
        extent = columns.values(name, unit, positive=True)
        roomy = np.median(extent / (sizes / 1000) ** _POWERS[name]) > _ROOMY if role == "defect_size" else True
        if roomy:
            extents[name] = extent
    return extents


def read_scan(source: Any) -> ScanTable:
    """Read what `read_pores`, `largest_pores`, `ct_valleys` or `section_valleys` reads or returns."""
    columns = open_record(source, _SPELLINGS, None)
    table = columns.table
    if len(table) > pores.MAX_PORES:
        raise InputError(f"{table.source} is past the limit of {pores.MAX_PORES:,} rows. Leave out the smallest.")
    role, sizes, notices = _sizes(columns)
    labels = {}
    for name in LABELS:
        if header := columns.header(name):
            labels[name] = np.asarray(table.labels(header), object)
            if (blank := labels[name] == "").any():
                raise table.error(blank, header, "the label is blank. Fill it in.")
    extents = _extents(columns, role, sizes)
    return ScanTable(table.source, table.rows, role, sizes, extents, labels, columns, (*table.notices, *notices))
