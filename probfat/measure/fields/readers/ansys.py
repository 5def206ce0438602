"""Ansys results, through ansys-mapdl-reader."""

import warnings
from pathlib import Path

import numpy as np
from ansys.mapdl.reader import read_binary
from ansys.mapdl.reader.common import read_standard_header

from probfat.errors import InputError
from probfat.measure.fields import grids
from probfat.measure.fields.mesh import Array, Mesh, Results, Sets, damaged
from probfat.measure.fields.tensors import VTK_ORDER

_UNITS = {
    "SI": ("m", "Pa"),
    "MKS": ("m", "Pa"),
    "MPA": ("mm", "MPa"),
    "uMKS": ("um", "MPa"),
    "U.S. Customary units (inches)": ("in", "psi"),
}
_BUCKLING, _MODAL = 1, 2
_RESULT_FORMAT = 12
_END_POINTER = 103 + 2 + 9  # the word of the file that holds its length in words: the tenth of its second record
_AS_TABLE = "Export a table of the elements, with their volumes and six stress components, as CSV."


def read(path: Path) -> Mesh:
    try:
        header = read_standard_header(path)
        if header["file format"] != _RESULT_FORMAT:
            raise ValueError("it is no Ansys result file")
        # The library's compiled code reads past the end of a file that is cut short, and ends the process.
        if 4 * int(np.fromfile(path, "<i4", _END_POINTER + 1)[-1]) > path.stat().st_size:
            raise ValueError("it is cut short")
        with warnings.catch_warnings(action="ignore"):  # of its own use of PyVista
            result = read_binary(path)
    except Exception as error:  # the library has no error of its own
        raise damaged(path, str(error) or type(error).__name__) from None
    if result.n_sector > 1:
        raise InputError(f"{path.name} is a cyclic analysis, whose sectors have stresses of their own. {_AS_TABLE}")
    grid = result.grid
    if grids.dimensions(grid).max() < 3:
        raise InputError(f"{path.name} has no solid elements, so their volumes are unknown. {_AS_TABLE}")

    def read_step(step: int) -> Results:
        try:
            with warnings.catch_warnings(action="ignore"):  # and of the nodes between corners, which get NaN
                stress = result.nodal_stress(step)[1]
        except ValueError:
            raise InputError(
                f"Step {step + 1} of {path.name} has no stresses. Solve with OUTRES,STRS, or choose others with `step`."
            ) from None
        return Results({"stress": Array(stress, VTK_ORDER)}, {})

    nodes, cells = np.array(grid.point_data["ansys_node_num"]), np.array(grid.cell_data["ansys_elem_num"])
    length_unit, stress_unit = _UNITS.get(header["units"], (None, None))
    return Mesh(
        path.name,
        grid,
        [f"time {time:g}" for time in result.time_values],
        read_step,
        lambda: Sets(
            {name: np.isin(nodes, members) for name, members in result.mesh.node_components.items()},
            {name: np.isin(cells, members) for name, members in result.mesh.element_components.items()},
        ),
        materials=np.array(grid.cell_data["ansys_material_type"]),
        node_numbers=nodes,
        cell_numbers=cells,
        length_unit=length_unit,
        stress_unit=stress_unit,
        is_modal=result._resultheader["kan"] in (_BUCKLING, _MODAL),  # the library has no public name for it
    )
