"""A stress field as it was read: elements, each with its size and its stress under one or more load cases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from probfat._text import counted
from probfat.errors import InputError
from probfat.measure.fields.tensors import Order, Stress
from probfat.notices import Notice, notes_in, warnings_in
from probfat.settings import setting
from probfat.tables.raw import listing

SIZES = ("volume", "area", "length")
POWERS = {"volume": "3", "area": "2", "length": ""}  # of the unit of length
MAX_ELEMENTS = 5_000_000
MAX_CASES = 24
MAX_STRESSES = 20_000_000  # elements times load cases, which then take 1 GB


@dataclass(frozen=True, eq=False)
class LoadCase:
    """The stresses under one load.

    Attributes
    ----------
    name : str
        Its file, with its step if the file has several.
    stress : Stress
        What scales with the load.
    kind : {"amplitude", "range", "max"} or None
        What the header or the title calls that stress. None if they do not say.
    mean : Stress or None
        A mean or residual stress that the file gives beside it. Its form may differ from that of `stress`.
    mean_is_residual : bool
        Whether `mean` is a residual stress or a preload, which adds to the cycle's own mean, and not that mean itself.
    is_principal : bool
        Whether a signed `stress` is the principal stress of largest magnitude, whose direction is lost.
    """

    name: str
    stress: Stress
    kind: Literal["amplitude", "range", "max"] | None = None
    mean: Stress | None = None
    unnamed_orders: tuple[Order, ...] = ()  # that the components may be in; they were read in the first
    mean_is_residual: bool = False
    is_principal: bool = False

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "LoadCase":
        """The same case, with the values of its stress and of its mean changed alike."""
        mean = None
        if self.mean is not None:
            mean = Stress(self.mean.form, change(self.mean.values))
        return replace(self, stress=Stress(self.stress.form, change(self.stress.values)), mean=mean)


@dataclass(frozen=True, eq=False)
class Field:
    """The elements of a part and their stresses. Every array has an entry for each element.

    Where a mesh has its stresses at the nodes, an element here is a node, with its share of the cells or faces round
    it. A node on the border of two regions stands once in each.

    Attributes
    ----------
    source : str
        The names of the files.
    size_role : {"volume", "area", "length"}
        What `size` measures.
    size : numpy.ndarray
        In `size_unit`. It includes the symmetry and any sweep, so it sums to the whole part.
    size_unit, length_unit, unit : str or None
        The units of `size`, of `place` and `extent`, and of all stresses. None where nothing states one.
    cases : tuple of LoadCase
        In the order of the files, and of the steps in each.
    condition : pandas.Categorical or None
        The label of each element's region.
    element : numpy.ndarray
        The solver's numbers or names, or else the rows of the file.
    place : dict of str to numpy.ndarray
        The coordinates x, y and z, where they are given.
    extent : tuple of float
        The sides of the box round the model, before symmetry. Empty without coordinates.
    at_nodes : bool
        Whether the elements are nodes.
    notices : tuple of Notice
        Among them is the part's size, in words.
    """

    source: str
    size_role: str
    size: np.ndarray
    size_unit: str | None
    length_unit: str | None
    unit: str | None
    cases: tuple[LoadCase, ...]
    condition: pd.Categorical | None
    element: np.ndarray
    place: dict[str, np.ndarray]
    extent: tuple[float, ...]
    notices: tuple[Notice, ...]
    at_nodes: bool = False
    is_numbered: bool = True  # False where `element` holds only the rows of a table
    grid: Any = None  # of a mesh file: a vtkUnstructuredGrid whose points or cells are the elements

    def __len__(self) -> int:
        return len(self.size)

    @property
    def lacks_compression(self) -> bool:
        return any(case.stress.form == "max principal" for case in self.cases)

    @property
    def notes(self) -> tuple[Notice, ...]:
        return notes_in(self.notices)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return warnings_in(self.notices)


@dataclass(frozen=True)
class FieldOptions:
    """The keywords of `read_field`, checked."""

    column: Mapping[str, str]
    size_role: str | None
    length_unit: str | None
    stress_unit: str | None
    symmetry: int
    skin: bool
    order: Order | None
    steps: tuple[int, ...]
    sets: tuple[str, ...]

    def chosen_steps(self, source: str, names: Sequence[str]) -> list[int]:
        """The positions of the steps to read, among those that a file has."""
        if any(step > len(names) for step in self.steps):
            steps = listing(f"{number} ({name})" for number, name in enumerate(names, 1))
            raise InputError(f"{source} has {counted(len(names), 'step')} with stresses: {steps}. Correct `step`.")
        return [step - 1 for step in self.steps] or list(range(len(names)))


def settle_unit(source: str, keyword: str, stated: str | None, given: str | None) -> str | None:
    """The unit that a file states or the user gives, which must agree."""
    if stated and given and stated != given:
        raise InputError(f"{source} is in {stated}, against {setting(keyword, given)}. Leave that out.")
    return stated or given


def require_length_unit(source: str, unit: str | None) -> str:
    if unit is None:
        raise InputError(
            f"{source} does not say its unit of length, and the life depends on how much material is stressed. "
            'State it, as in `length_unit="mm"`, `length_unit="m"` or `length_unit="in"`.'
        )
    return unit


def check_count(source: str, elements: int, cases: int = 1) -> None:
    """Refuse a field that is past the limits."""
    if elements > MAX_ELEMENTS:
        raise InputError(
            f"{source} has {elements:,} elements or nodes, past the limit of {MAX_ELEMENTS:,}. Export only those "
            "with more than a fifth of the peak stress."
        )
    if cases > MAX_CASES or elements * cases > MAX_STRESSES:
        raise InputError(
            f"{source} has {cases:,} load cases of {elements:,} elements, past the limit of {MAX_CASES} cases or "
            f"{MAX_STRESSES:,} stresses. Choose the unit load cases, as in `step=[1, 2]`."
        )
