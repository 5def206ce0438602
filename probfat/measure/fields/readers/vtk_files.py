"""VTK's own files: VTU, its parallel form, VTP, and the legacy format."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from probfat.measure.fields import grids
from probfat.measure.fields.mesh import Array, Mesh, Results, Sets, damaged
from probfat.measure.fields.stress_field import check_count

_READERS: dict[str, Any] = {
    ".vtu": vtkXMLUnstructuredGridReader,
    ".pvtu": vtkXMLPUnstructuredGridReader,
    ".vtp": vtkXMLPolyDataReader,
    ".vtk": vtkDataSetReader,
}
_CELL_COUNT = re.compile(rb'NumberOfCells="\s*(\d{1,18})|\nCELL_TYPES (\d{1,18})')
_COMPLAINT = re.compile(r"(?:ERROR|Warning): In .*\n(?:\w+ \(\w+\): )?(.*)")
_HEADER_BYTES = 100_000


def _arrays(data: Any) -> dict[str, Array]:
    arrays = {}
    for index in range(data.GetNumberOfArrays()):
        array = data.GetAbstractArray(index)
        count = array.GetNumberOfComponents()
        if array.IsNumeric() and array.GetDataTypeAsString() != "bit":
            values = vtk_to_numpy(array)
        else:
            values = np.array([array.GetValue(row) for row in range(array.GetNumberOfValues())], object)
        names = [array.GetComponentName(place) or "" for place in range(count)]
        arrays[array.GetName() or f"array {index}"] = Array(values.reshape(-1, count), names)
    return arrays


def _masks(arrays: dict[str, Array]) -> dict[str, np.ndarray]:
    """The arrays of zeros and ones, which is how converters keep sets."""
    return {
        re.sub("^(EL|N)SET:", "", name): values[:, 0] == 1
        for name, (values, _) in arrays.items()
        if values.shape[1] == 1 and ((values == 0) | (values == 1)).all()
    }


def read(path: Path) -> Mesh:
    with path.open("rb") as file:
        counts = _CELL_COUNT.findall(file.read(_HEADER_BYTES))
    check_count(path.name, sum(int(xml or legacy) for xml, legacy in counts))
    reader = _READERS[path.suffix.lower()]()
    reader.SetFileName(str(path))
    is_legacy = isinstance(reader, vtkDataSetReader)
    if is_legacy:  # which otherwise reads only the first array of each kind
        for kind in ("Scalars", "Vectors", "Tensors", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    with grids.messages() as window:
        reader.Update()
    if complaint := _COMPLAINT.search(window.GetOutput()):
        raise damaged(path, complaint[1].strip(" .")[:200])
    grid = reader.GetOutput()
    if grid is None or not grid.GetNumberOfCells() or not grid.GetNumberOfPoints():
        raise damaged(path, "it has no cells")
    if not grid.IsA("vtkUnstructuredGrid"):
        grid = grids.joined([grid])
    if fault := grids.fault_in(grid):
        raise damaged(path, fault)
    grid.RemoveGhostCells()
    results = Results(_arrays(grid.GetPointData()), _arrays(grid.GetCellData()))
    return Mesh(
        path.name,
        grid,
        ["its only one"],
        lambda _: results,
        lambda: Sets(_masks(results.at_nodes), _masks(results.in_cells)),
        in_pieces=not is_legacy and reader.GetNumberOfPieces() > 1,
    )
