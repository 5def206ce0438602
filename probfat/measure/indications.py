"""The pores that a scan found in one part, placed in its stress field. Sizes are in um."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from probfat import physics
from probfat.errors import InputError
from probfat.measure.fields.stress_field import Field
from probfat.measure.scans import ScanTable, read_scan
from probfat.notices import Notice
from probfat.notices import scans as say
from probfat.tables import units

MAX_INDICATIONS = 100_000
_WIDTH = 2 / np.sqrt(np.pi)  # of a round pore, over its sqrt(area)
_REACH = 1.5  # times the distance to the nearest element: those within it may hold the pore too
_NEIGHBOURS, _OUTSIDE = 8, 1.5  # a pore further from an element than so many times its 8th neighbour is outside


@dataclass(frozen=True, eq=False)
class Indications:
    """Its arrays have an entry for each row of the file."""

    table: ScanTable
    place: dict[str, np.ndarray]  # in the field's unit
    site: np.ndarray  # "surface" or "internal"
    size: np.ndarray  # with its close neighbours, and with any ligament to the surface
    elements: list[list[int]]  # the rows of the field that it may lie in
    notices: tuple[Notice, ...]


def _length_unit(field: Field) -> str:
    unit = field.length_unit or (field.size_unit or "").rstrip("23")
    if not field.place or not unit:
        raise InputError(
            f"{field.source} gives no coordinates with a unit, so indications cannot be placed in it. Add columns such "
            "as x_mm, y_mm and z_mm, or give `length_unit`."
        )
    return unit


def _coordinates(table: ScanTable, field: Field, unit: str) -> dict[str, np.ndarray]:
    """In the field's unit. A coordinate that states none is taken to have that."""
    columns, place = table.columns, {}
    for axis in "xyz":
        header = columns.header(axis)
        if not header and axis in field.place and np.ptp(field.place[axis]):
            raise InputError(f"{table.source} has no {axis}. Give each indication's place in the frame of the field.")
        if header:
            place[axis] = columns.values(axis, unit if columns.table.numbers(header)[1] else None)
    return place


def _elements(table: ScanTable, place: dict[str, np.ndarray], radius: np.ndarray, field: Field) -> list[list[int]]:
    axes = [axis for axis in field.place if np.ptp(field.place[axis])] or list(place)
    centres, points = (np.column_stack([given[axis] for axis in axes]) for given in (field.place, place))
    tree = KDTree(centres)
    distance, nearest = tree.query(points)
    spacing = tree.query(centres[nearest], [min(_NEIGHBOURS + 1, len(centres))])[0][:, 0]
    if (outside := distance > _OUTSIDE * spacing + radius).any():
        raise InputError(
            f"{table.source}, row {table.rows[outside.argmax()]}: this lies outside {field.source}. Give places in "
            "the frame and unit of the field, and mirror them into the piece that was modelled."
        )
    return list(tree.query_ball_point(points, _REACH * distance + radius))


def _depths(table: ScanTable, place: dict[str, np.ndarray], field: Field, to_um: float) -> np.ndarray | None:
    """Of the centres: as the file gives them, or below the free faces of a solid mesh."""
    if table.columns.header("depth"):
        return np.maximum(table.columns.values("depth", "um"), 0.0)
    if field.grid is None or len(place) < 3:
        return None
    from probfat.measure.fields import grids

    if (grids.dimensions(field.grid) < 3).any():
        return None
    return to_um * grids.distances(grids.free_faces(field.grid), np.column_stack(list(place.values())))


def _clusters(points: np.ndarray, width: np.ndarray) -> np.ndarray:
    """A label for each pore, which those that count as one share."""
    near = KDTree(points).query_ball_point(points, 2 * width)  # the larger of a pair finds the smaller
    first, second = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    ligament = np.linalg.norm(points[first] - points[second], axis=1) - (width[first] + width[second]) / 2
    merge = physics.defects_merge(np.maximum(ligament, 0), width[first], width[second])
    links = coo_array((np.ones(merge.sum()), (first[merge], second[merge])), shape=(len(near), len(near)))
    return np.asarray(connected_components(links, directed=False)[1])


def _merged(points: np.ndarray, sizes: np.ndarray, depth: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The size of each pore's cluster, and the ligament between that and the surface, which is NaN if unknown."""
    width, merged = _WIDTH * sizes, sizes.copy()
    ligament = np.full(len(sizes), np.nan) if depth is None else np.maximum(depth - width / 2, 0.0)
    clusters = _clusters(points, width)
    for cluster in np.flatnonzero(np.bincount(clusters) > 1):
        rows = np.flatnonzero(clusters == cluster)
        # The plane of the crack is not known, so the pores are taken to lie in it, along their two longest axes.
        offsets = points[rows] - points[rows].mean(axis=0)
        along = offsets @ np.linalg.svd(offsets, full_matrices=False)[2].T
        length, breadth = np.r_[np.ptp(along, axis=0), 0.0][:2] + width[rows].max()
        merged[rows] = np.sqrt(max(length * breadth, (sizes[rows] ** 2).sum()))
        ligament[rows] = ligament[rows].min()
    return merged, ligament


def read_indications(source: Any, field: Field) -> Indications:
    """A pore list with `x`, `y` and `z` in the frame of the field, and perhaps each centre's `depth`."""
    table, unit = read_scan(source), _length_unit(field)
    if table.role != "defect_size":
        raise InputError(f"{table.source} gives valleys, and indications are pores. Compare them with `defect_limits`.")
    if len(table.sizes) > MAX_INDICATIONS:
        raise InputError(
            f"{table.source} is past the limit of {MAX_INDICATIONS:,} indications. Leave out the smallest."
        )
    place, to_um = _coordinates(table, field, unit), float(units.convert(1.0, unit, "um"))
    elements = _elements(table, place, _WIDTH * table.sizes / 2 / to_um, field)
    depth = _depths(table, place, field, to_um)
    merged, ligament = _merged(to_um * np.column_stack(list(place.values())), table.sizes, depth)
    notices, width = list(table.notices), _WIDTH * merged
    if count := np.count_nonzero(merged > table.sizes):
        notices.append(say.indications_merged(int(count)))
    if depth is None:
        notices.append(say.depths_unknown(table.source))
        ligament = np.nextafter(width, 0)  # the deepest that still counts as at the surface, which is the worst
    site = physics.defect_site(ligament, width)
    # The ligament breaks first, and leaves a half circle on a rectangle that reaches the surface.
    opened = np.sqrt(merged**2 / 2 + width * (ligament + width / 2))
    size = np.where(site == "surface", opened, merged)
    return Indications(table, place, site, size, elements, tuple(notices))
