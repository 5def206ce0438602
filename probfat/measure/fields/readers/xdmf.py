"""XDMF files, as FEniCS and meshio write them: one mesh, with arrays at one or more times.

VTK's own reader ends the process on a time series that includes its mesh by reference, as FEniCS writes it (seen with
VTK 9.7), and it hides that six components had no names. So the few tags that matter are read here.
"""

import math
from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

import h5py
import numpy as np
from defusedxml.ElementTree import parse

from probfat.errors import InputError
from probfat.measure.fields import grids
from probfat.measure.fields.mesh import Array, Mesh, Results, damaged
from probfat.measure.fields.stress_field import MAX_ELEMENTS, check_count
from probfat.measure.fields.tensors import XDMF_ORDERS

# XDMF's name and number of each kind of cell, with VTK's number and the count of nodes.
_CELLS = {
    ("triangle", 4): (5, 3),
    ("quadrilateral", 5): (9, 4),
    ("tetrahedron", 6): (10, 4),
    ("pyramid", 7): (14, 5),
    ("wedge", 8): (13, 6),
    ("hexahedron", 9): (12, 8),
    ("triangle_6", 36): (22, 6),
    ("quadrilateral_8", 37): (23, 8),
    ("quadrilateral_9", 35): (28, 9),
    ("tetrahedron_10", 38): (24, 10),
    ("wedge_15", 40): (26, 15),
    ("hexahedron_20", 48): (25, 20),
    ("hexahedron_27", 50): (29, 27),
}
_BY_NAME = {name: cell for (name, _), cell in _CELLS.items()}
_BY_NUMBER = {number: cell for (_, number), cell in _CELLS.items()}
_FAULTS = (ValueError, KeyError, IndexError, OSError, SyntaxError)  # of the parsers, on a damaged file


def _values(path: Path, parent: Element) -> np.ndarray:
    item = parent.find("DataItem")
    if item is None or item.get("Format", "XML") not in ("XML", "HDF") or len(item) or item.get("Reference"):
        raise ValueError(f"its {parent.tag} is no plain array in XML or HDF5")
    text = (item.text or "").strip()
    if item.get("Format") != "HDF":
        return np.array(text.split(), float).reshape([int(side) for side in item.attrib["Dimensions"].split()])
    name, _, key = text.rpartition(":")
    if not (path.parent / name).is_file():
        raise InputError(f"{path.name} keeps its numbers in {name}, which is missing. Put that file beside it.")
    with h5py.File(path.parent / name, "r") as file:
        if math.prod(file[key].shape) > 30 * MAX_ELEMENTS:
            check_count(path.name, max(file[key].shape))
            raise ValueError(f"{key} is too large")
        return np.asarray(file[key])


def _cells(name: str, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Types, offsets and connectivity."""
    if name != "mixed":
        if name not in _BY_NAME:
            raise ValueError(f"it has cells of the type {name}, which are read only from VTU")
        kind, nodes = _BY_NAME[name]
        count = len(numbers.reshape(-1, nodes))
        return np.full(count, kind), np.arange(count + 1) * nodes, numbers
    starts, kinds, listed, start = [], [], numbers.tolist(), 0
    while start < len(listed):  # each cell is its type and then its nodes
        if listed[start] not in _BY_NUMBER:
            raise ValueError(f"it has cells of the type {listed[start]}, which are read only from VTU")
        kind, nodes = _BY_NUMBER[listed[start]]
        starts.append(start)
        kinds.append(kind)
        start += nodes + 1
    return np.array(kinds), np.array([*starts, start]) - np.arange(len(starts) + 1), np.delete(numbers, starts)


def _grid(path: Path, root: Element) -> grids.Grid:
    topologies, geometries = list(root.iter("Topology")), list(root.iter("Geometry"))
    if not topologies or not geometries:
        raise ValueError("it has no mesh")
    check_count(path.name, int(topologies[0].get("NumberOfElements", "0")))
    numbers, points = _values(path, topologies[0]), _values(path, geometries[0])
    for first, others in ((numbers, topologies[1:]), (points, geometries[1:])):
        if not all(np.array_equal(first, _values(path, other)) for other in others):
            raise ValueError("it holds several meshes")
    axes = geometries[0].get("GeometryType", geometries[0].get("Type", "XYZ"))
    points = np.pad(points.reshape(-1, len(axes)), ((0, 0), (0, 3 - len(axes))))
    name = topologies[0].get("TopologyType", topologies[0].get("Type", "")).lower()
    grid = grids.build(points, *_cells(name, numbers.ravel().astype(np.int64)))
    if fault := grids.fault_in(grid):
        raise ValueError(fault)
    return grid


def _attributes_by_time(root: Element) -> dict[str, list[Element]]:
    """The arrays of each time. Those without a time, such as the materials, belong to all."""
    by_time: dict[float | None, list[Element]] = defaultdict(list)
    for grid in root.iter("Grid"):
        time = grid.find("Time")
        if attributes := grid.findall("Attribute"):
            by_time[None if time is None else float(time.attrib["Value"])] += attributes
    always = by_time.pop(None, [])
    return {f"time {time!r}": always + attributes for time, attributes in by_time.items()} or {"its only one": always}


def read(path: Path) -> Mesh:
    try:
        root = parse(path).getroot()
        grid, steps = _grid(path, root), _attributes_by_time(root)
    except InputError:
        raise
    except _FAULTS as error:
        raise damaged(path, error) from None

    def read_step(step: int) -> Results:
        results = Results({}, {})
        places = {
            "Node": (results.at_nodes, grid.GetNumberOfPoints()),
            "Cell": (results.in_cells, grid.GetNumberOfCells()),
        }
        for attribute in list(steps.values())[step]:
            name, centre = attribute.get("Name", ""), attribute.get("Center", "Node")
            if centre not in places:
                raise damaged(path, f"{name!r} is neither at the nodes nor in the cells")
            arrays, count = places[centre]
            if name in arrays:
                raise damaged(path, f"it has {name!r} twice at one time")
            try:
                arrays[name] = Array(_values(path, attribute).reshape(count, -1))
            except _FAULTS as error:
                raise damaged(path, f"{name!r}: {error}") from None
        return results

    return Mesh(path.name, grid, list(steps), read_step, orders=XDMF_ORDERS)
