"""A mesh with its results, as any of the readers of mesh files returns it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from probfat.errors import InputError
from probfat.measure.fields.tensors import USUAL_ORDERS, Order

# The module of `readers` for each suffix. Each imports its library, so only the one that is needed is loaded.
_READERS = dict.fromkeys((".vtu", ".pvtu", ".vtp", ".vtk"), "vtk_files")
_READERS |= {".xdmf": "xdmf", ".xmf": "xdmf", ".frd": "calculix", ".rst": "ansys"}


class Array(NamedTuple):
    """A row for each node or cell, and the names of its columns if the file gives them."""

    values: np.ndarray
    components: Sequence[str] = ()


class Results(NamedTuple):
    """The arrays of one step, by name."""

    at_nodes: dict[str, Array]
    in_cells: dict[str, Array]


class Sets(NamedTuple):
    """Masks, by name."""

    of_nodes: dict[str, np.ndarray]
    of_cells: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Steps and sets are read on demand, since a file may hold many more than are used."""

    source: str
    grid: Any  # a vtkUnstructuredGrid
    steps: Sequence[str]
    read_step: Callable[[int], Results]
    read_sets: Callable[[], Sets] = lambda: Sets({}, {})
    materials: np.ndarray | None = None  # of each cell
    node_numbers: np.ndarray | None = None  # the solver's
    cell_numbers: np.ndarray | None = None
    length_unit: str | None = None
    stress_unit: str | None = None
    orders: tuple[Order, ...] = USUAL_ORDERS
    in_pieces: bool = False  # which do not share the nodes of their cuts
    is_modal: bool = False


def is_mesh(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _READERS


@contextmanager
def needing_extra(name: str) -> Iterator[None]:
    """Turn a missing library into a refusal of the file `name`."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f"{name} needs {error.name}: pip install 'probfat[mesh]'. Or use CSV.") from None


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path.name} cannot be read as a mesh ({cause}). Write it again, or export the elements as CSV.")


def read_mesh(path: Path) -> Mesh:
    with needing_extra(path.name):
        reader = import_module(f"probfat.measure.fields.readers.{_READERS[path.suffix.lower()]}")
    mesh: Mesh = reader.read(path)
    return mesh
