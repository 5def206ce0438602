"""VTK's unstructured grids, as NumPy arrays: building, cutting, measuring and writing them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import reference, vtkLogger, vtkOutputWindow, vtkPoints, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import (
    vtkCellArray,
    vtkCellTypeUtilities,
    vtkGenericCell,
    vtkStaticCellLocator,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCellCenters, vtkExtractCells
from vtkmodules.vtkFiltersGeometry import vtkUnstructuredGridGeometryFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

Grid = Any  # a vtkUnstructuredGrid
_ORIGIN = "origin"  # the array that says which node or cell of the file each one is
# VTK's numbers of the kinds of cell, by their count of corners, which come first. Even a linear cell may list more
# nodes, as those of ansys-mapdl-reader do.
_BY_CORNERS = {
    3: (5, 22, 34, 69, 76),
    4: (9, 10, 23, 24, 28, 30, 70, 71, 77, 78),
    5: (14, 27, 37, 74, 81),
    6: (13, 26, 31, 32, 73, 80),
    8: (12, 25, 29, 33, 72, 79),
}


@contextmanager
def messages() -> Iterator[Any]:
    """Keep VTK's complaints from the terminal. Yields the window whose `GetOutput()` has them."""
    before, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield window
    finally:
        vtkOutputWindow.SetInstance(before)
        vtkLogger.SetStderrVerbosity(verbosity)


def _through(algorithm: Any, grid: Grid) -> Grid:
    algorithm.SetInputData(grid)
    algorithm.Update()
    return algorithm.GetOutput()


def build(points: np.ndarray, types: np.ndarray, offsets: np.ndarray, connectivity: np.ndarray) -> Grid:
    """A grid whose cell `i` has the nodes `connectivity[offsets[i]:offsets[i + 1]]`."""
    grid, nodes, cells = vtkUnstructuredGrid(), vtkPoints(), vtkCellArray()
    nodes.SetData(numpy_to_vtk(np.asarray(points, float), deep=True))
    cells.SetData(*(numpy_to_vtk(np.asarray(part, np.int64), deep=True) for part in (offsets, connectivity)))
    grid.SetPoints(nodes)
    grid.SetCells(numpy_to_vtk(np.asarray(types, np.uint8), deep=True), cells)
    return grid


def joined(grids: Sequence[Grid]) -> Grid:
    """Data sets of any kind as one unstructured grid, in which they share no nodes."""
    append = vtkAppendFilter()
    for grid in grids:
        append.AddInputData(grid)
    append.Update()
    return append.GetOutput()


def points(grid: Grid) -> np.ndarray:
    return np.asarray(vtk_to_numpy(grid.GetPoints().GetData()))


def cell_types(grid: Grid) -> np.ndarray:
    return np.asarray(vtk_to_numpy(grid.GetCellTypes()))


def connectivity(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Where each cell starts in the list of all cells' nodes, with the end of the last; and that list."""
    cells = grid.GetCells()
    return vtk_to_numpy(cells.GetOffsetsArray()), vtk_to_numpy(cells.GetConnectivityArray())


def is_corner(grid: Grid) -> np.ndarray:
    """For each node, whether it is the corner of a cell."""
    offsets, nodes = connectivity(grid)
    counts, types = np.diff(offsets), cell_types(grid)
    corners = counts.copy()
    for count, kinds in _BY_CORNERS.items():
        corners[np.isin(types, kinds)] = count
    if (corners < counts).any():
        nodes = nodes[np.arange(len(nodes)) < np.repeat(offsets[:-1] + corners, counts)]
    mask = np.zeros(grid.GetNumberOfPoints(), bool)
    mask[nodes] = True
    return mask


def dimensions(grid: Grid) -> np.ndarray:
    """Of each cell: 3 for a solid and 2 for a face."""
    types = cell_types(grid)
    by_type = np.zeros(256, int)
    for kind in np.flatnonzero(np.bincount(types)):
        by_type[kind] = vtkCellTypeUtilities.GetDimension(int(kind))
    return np.asarray(by_type[types])


def _bare(grid: Grid) -> Grid:
    bare = vtkUnstructuredGrid()
    bare.CopyStructure(grid)
    return bare


def _add(data: Any, name: str, values: np.ndarray) -> None:
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)


def traced(grid: Grid) -> Grid:
    """The grid without its results, such that `origins` can trace whatever is cut from it."""
    bare = _bare(grid)
    _add(bare.GetPointData(), _ORIGIN, np.arange(grid.GetNumberOfPoints()))
    _add(bare.GetCellData(), _ORIGIN, np.arange(grid.GetNumberOfCells()))
    return bare


def origins(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The node and the cell of the `traced` grid that each node and each cell comes from."""
    return vtk_to_numpy(grid.GetPointData().GetArray(_ORIGIN)), vtk_to_numpy(grid.GetCellData().GetArray(_ORIGIN))


def take(grid: Grid, mask: np.ndarray) -> Grid:
    """These cells, with their nodes."""
    if mask.all():
        return grid
    extract: Any = vtkExtractCells()
    cells = np.flatnonzero(mask)
    extract.SetCellIds(cells, len(cells))
    return _through(extract, grid)


def free_faces(grid: Grid) -> Grid:
    """The faces that belong to one cell only. Curved faces stay whole."""
    surface = vtkUnstructuredGridGeometryFilter()
    surface.MergingOff()
    return _through(surface, grid)


def sizes(grid: Grid, role: str) -> np.ndarray:
    """The "volume" or "area" of each cell."""
    measure = vtkCellSizeFilter()
    measure.SetComputeVertexCount(False)
    measure.SetComputeLength(False)
    measure.SetComputeArea(role == "area")
    measure.SetComputeVolume(role == "volume")
    # Solvers number the corners in either sense, and some in both.
    return np.asarray(np.abs(vtk_to_numpy(_through(measure, grid).GetCellData().GetArray(role.title()))))


def centres(grid: Grid) -> np.ndarray:
    return points(_through(vtkCellCenters(), _bare(grid)))


def write(path: Path, grid: Grid, arrays: Mapping[str, np.ndarray], at_nodes: bool) -> None:
    """A VTU file that opens coloured by the last of the arrays."""
    bare = _bare(grid)
    data = bare.GetPointData() if at_nodes else bare.GetCellData()
    for name, values in arrays.items():
        _add(data, name, values)
        data.SetActiveScalars(name)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(bare)
    writer.SetCompressionLevel(1)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()  # so that a full disk is an OSError
    writer.Write()
    path.write_text(writer.GetOutputString(), "utf-8")


def fault_in(grid: Grid) -> str | None:
    """What is wrong with a grid, if anything. VTK's filters trust a grid, and end the process on a bad one."""
    offsets, nodes = connectivity(grid)
    types, counts = cell_types(grid), np.diff(offsets)
    if not len(nodes) or nodes.min() < 0 or nodes.max() >= grid.GetNumberOfPoints() or offsets[-1] != len(nodes):
        return "its cells name nodes that it does not have"
    if not np.isfinite(points(grid)).all():
        return "some coordinates are missing"
    cell = vtkGenericCell()
    for kind in np.flatnonzero(np.bincount(types)).tolist():
        if vtkCellTypeUtilities.GetClassNameFromTypeId(kind) == "UnknownClass":
            return f"it has cells of the unknown type {kind}"
        with messages():
            cell.SetCellType(kind)
        if (counts[types == kind] < cell.GetNumberOfPoints()).any():
            return "some cells have too few nodes"
    return None


def filled_between_corners(grid: Grid, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Nodal values for a plot, in which a node that has none takes the mean of a cell that it is in."""
    if known.all() or values.dtype.kind != "f":
        return values
    offsets, nodes = connectivity(grid)
    totals = np.add.reduceat(np.where(known, values, 0)[nodes], offsets[:-1])
    counts = np.add.reduceat(known[nodes], offsets[:-1], dtype=int)
    filled = values.copy()
    filled[nodes] = np.repeat(totals / np.maximum(counts, 1), np.diff(offsets))
    return np.where(known, values, filled)


def distances(grid: Grid, places: np.ndarray) -> np.ndarray:
    """From each place to the nearest of the grid's cells."""
    locator: Any = vtkStaticCellLocator()  # its stubs do not know that it answers through references
    locator.SetDataSet(grid)
    locator.BuildLocator()
    square: Any = reference(0.0)
    squares = []
    for place in places:
        locator.FindClosestPoint(place, [0.0] * 3, reference(0), reference(0), square)
        squares.append(square.get())
    return np.asarray(np.sqrt(squares))
