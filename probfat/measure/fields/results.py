"""Results for each element of a field, written as CSV or onto its mesh as VTU."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from probfat._files import Output
from probfat._text import _spreadsheet_cell
from probfat.errors import InputError
from probfat.measure.fields.mesh import needing_extra
from probfat.measure.fields.stress_field import Field

_VERTEX = 1  # VTK's number for a cell that is one point


def check_risk_file(field: Field, output: Output) -> None:
    """Refuse, before any long work, a kind of file that cannot be written for this field."""
    if output.suffix != ".vtu":
        return
    with needing_extra(output.path.name):
        import vtkmodules  # noqa: F401
    if field.grid is None and not {"x", "y"} <= field.place.keys():
        raise InputError(f"{field.source} has no mesh and no coordinates to put in a VTU file. Write CSV.")


def _write_vtu(field: Field, results: Mapping[str, np.ndarray], output: Output) -> None:
    from probfat.measure.fields import grids

    count, grid = len(field), field.grid
    if grid is None:
        points = np.column_stack([field.place.get(axis, np.zeros(count)) for axis in "xyz"])
        grid = grids.build(points, np.full(count, _VERTEX), np.arange(count + 1), np.arange(count))
    arrays = {}
    if field.element.dtype != object:
        arrays["node" if field.at_nodes else "element"] = field.element
    if field.condition is not None:
        arrays["region"] = np.asarray(field.condition.codes, int)
    arrays |= results
    if field.at_nodes:
        arrays = {name: grids.filled_between_corners(grid, values, field.size > 0) for name, values in arrays.items()}
    with output.scratch() as scratch:
        grids.write(scratch, grid, arrays, at_nodes=field.at_nodes or field.grid is None)


def write_results(field: Field, results: Mapping[str, np.ndarray], output: Output) -> None:
    """Write named columns of numbers, which have an entry for each element.

    A VTU file has them on the user's mesh, or on its free faces after `skin`, or else on a cloud of points. It opens
    coloured by the last of them.
    """
    check_risk_file(field, output)
    if output.suffix == ".vtu":
        _write_vtu(field, results, output)
        return
    labels = {"node" if field.at_nodes else "element": field.element}
    if field.condition is not None:
        labels["condition"] = field.condition
    frame = pd.DataFrame(labels | field.place | {field.size_role: field.size} | dict(results))
    for name in labels:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(_spreadsheet_cell)
    with output.scratch() as scratch:
        frame.to_csv(scratch, index=False, lineterminator="\n")


def write_risk(field: Field, stress: np.ndarray, share: np.ndarray, output: Output) -> None:
    """Write each element's stress in the part and its share of the risk."""
    results = {"stress": stress, "risk_share": share}
    if output.suffix == ".vtu":
        # A share favours large elements, so a contour plot needs the share per unit of size.
        results["risk_density"] = np.divide(share, field.size, out=np.zeros(len(field)), where=field.size > 0)
    write_results(field, results, output)
