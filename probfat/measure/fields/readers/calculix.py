"""CalculiX results, through pyvista-frd-reader, with the sets of the deck beside them."""

import itertools
import re
from pathlib import Path

import numpy as np
from pyvista_frd import FRDError, NativeFile, read_sets

from probfat.errors import InputError
from probfat.measure.fields import grids
from probfat.measure.fields.mesh import Array, Mesh, Results, Sets, damaged
from probfat.measure.fields.stress_field import check_count
from probfat.measure.fields.tensors import VTK_ORDER

# The library passes on neither the materials, nor the kind of analysis, nor how many nodes have a stress.
_STRESS_BLOCK = re.compile(
    rb"(  100C.{6})(?P<time>[-+ .\dEe]{12})((?P<nodes>[ \d]{11}\d).{20}(?P<analysis>..).*\n -4  STRESS )"
)
_MATERIAL_NAME = re.compile(rb"    1UMAT(.{5})(.*)")
_ELEMENT_BLOCK = re.compile(rb"\n    3C +(\d+).*")
_ELEMENT_MATERIAL = re.compile(rb"\n -1.{20}(.{5})")
_FREQUENCY, _BUCKLING = b" 2", b" 4"


def _materials(data: bytes, count: int) -> np.ndarray | None:
    """The name of each element's material. None in a binary file."""
    block = _ELEMENT_BLOCK.search(data)
    if block is None:
        return None
    numbers = _ELEMENT_MATERIAL.findall(data, block.end(), data.find(b"\n -3", block.end()))
    names = {number: name.decode("latin-1").strip() for number, name in _MATERIAL_NAME.findall(data, 0, block.start())}
    if len(numbers) != count:
        return None
    return np.array([names.get(number) or number.decode("latin-1").strip() for number in numbers], object)


def _sets(deck: Path, nodes: np.ndarray, cells: np.ndarray) -> Sets:
    if not deck.is_file():
        return Sets({}, {})
    try:
        sets = read_sets(deck)
    except (ValueError, OSError) as error:
        raise InputError(f"The sets of {deck.name} cannot be read ({error}). Correct the deck.") from None
    of_nodes = {name: np.isin(nodes, members) for name, members in sets.node_sets.items()}
    return Sets(of_nodes, {name: np.isin(cells, members) for name, members in sets.element_sets.items()})


def read(path: Path) -> Mesh:
    data = path.read_bytes()
    if block := _ELEMENT_BLOCK.search(data):
        check_count(path.name, int(block[1]))
    if not data[-100:].rstrip().endswith(b"9999"):
        raise damaged(path, "it lacks CalculiX's closing line, so the run did not finish or the file is cut short")
    blocks = list(_STRESS_BLOCK.finditer(data))
    # Of the steps that share a time, as after TIME RESET, the library keeps only the last. So each gets its own.
    times = itertools.count(1)
    retimed = _STRESS_BLOCK.sub(lambda block: b"%b%12.5E%b" % (block[1], next(times), block[3]), data)
    try:
        file = NativeFile.from_bytes(retimed)
        arrays = [
            (step, index)
            for step in range(file.n_steps)
            for index, (name, count, _) in enumerate(file.array_infos(step))
            if name == "STRESS" and count == len(VTK_ORDER)
        ]
    except FRDError as error:
        raise damaged(path, error) from None
    if file.diagnostics:
        raise damaged(path, f"the element on line {file.diagnostics[0].line} is incomplete or of an unknown type")
    if not file.n_cells:
        raise damaged(path, "it has no elements")
    if not arrays:
        raise InputError(f"{path.name} has no stresses. Ask for S under *EL FILE, and solve again.")
    if len(arrays) != len(blocks):
        raise damaged(path, "its stresses are not laid out as CalculiX writes them")
    grid = grids.build(file.points, file.cell_types, file.cell_offsets, file.cell_connectivity)
    if grids.dimensions(grid).max() < 3:
        raise InputError(
            f"{path.name} has its elements as a flat section, a mid-surface or a line, without their volumes. Solve "
            "again with *EL FILE,OUTPUT=3D."
        )
    connected = np.count_nonzero(np.bincount(file.cell_connectivity))
    if (stressed := min(int(block["nodes"]) for block in blocks)) < connected:
        raise InputError(
            f"{path.name} has stresses at only {stressed:,} of its {connected:,} nodes. Solve again with no NSET on "
            "*EL FILE."
        )
    nodes, cells = np.array(file.node_ids), np.array(file.cell_ids)
    return Mesh(
        path.name,
        grid,
        [f"time {float(block['time']):g}" for block in blocks],
        lambda step: Results({"stress": Array(np.array(file.array(*arrays[step])), VTK_ORDER)}, {}),
        lambda: _sets(path.with_suffix(".inp"), nodes, cells),
        materials=_materials(data, len(cells)),
        node_numbers=nodes,
        cell_numbers=cells,
        is_modal=any(block["analysis"] in (_FREQUENCY, _BUCKLING) for block in blocks),
    )
