"""Stress tensors: their principal values, and the order of components that a file does not name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np

from probfat.errors import InputError
from probfat.settings import setting

Order = tuple[str, ...]
VTK_ORDER: Order = ("xx", "yy", "zz", "xy", "yz", "xz")
XDMF_ORDER: Order = ("xx", "xy", "xz", "yy", "yz", "zz")
_ABAQUS_ORDER: Order = ("xx", "yy", "zz", "xy", "xz", "yz")
_VOIGT_ORDER: Order = ("xx", "yy", "zz", "yz", "xz", "xy")
# What programs write into six unnamed places. The first is the format's own, which they do not all keep to.
USUAL_ORDERS = (VTK_ORDER, _ABAQUS_ORDER, _VOIGT_ORDER)
XDMF_ORDERS = (XDMF_ORDER, *USUAL_ORDERS)

# An order does not matter if it moves the dominant principal stress, and the span from the smallest to the largest,
# by less than these shares of the peak.
_SAME_STRESS, _SAME_SPAN = 0.005, 0.02
_COMPARED = 2_000  # elements: so many of the most stressed, and so many from all over the part


@dataclass(frozen=True, eq=False)
class Stress:
    """The stress in each element, as completely as the file gives it.

    Attributes
    ----------
    form : {"components", "principals", "signed", "max principal"}
        What the file has: the tensor, the largest and the smallest principal stress, one stress with its sign, or
        the largest principal stress alone. The last says nothing of compression, so it cannot serve a reversing load.
    values : numpy.ndarray
        A row for each element. Its columns are xx, yy, zz, xy, yz and xz; or the largest and the smallest; or one.
    """

    form: Literal["components", "principals", "signed", "max principal"]
    values: np.ndarray

    @property
    def components(self) -> np.ndarray | None:
        """Columns of xx, yy, zz, xy, yz and xz, if the file has them."""
        return self.values if self.form == "components" else None

    @cached_property
    def _extremes(self) -> tuple[np.ndarray, np.ndarray]:
        if self.form == "components":
            return principal_stresses(self.values)
        return self.values[:, 0], self.values[:, -1]

    @property
    def largest(self) -> np.ndarray:
        """The largest principal stress, or the one stress that the file has."""
        return self._extremes[0]

    @property
    def smallest(self) -> np.ndarray:
        """The smallest principal stress, or the one stress that the file has."""
        return self._extremes[1]


def principal_stresses(components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest and the smallest, by the closed form, which is several times quicker than an eigenvalue solver."""
    xx, yy, zz, xy, yz, xz = np.ascontiguousarray(components.T)
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    radius = np.sqrt((xx**2 + yy**2 + zz**2 + 2 * (xy**2 + yz**2 + xz**2)) / 6)
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    angle = np.arccos(np.clip(determinant / np.maximum(2 * radius**3, 1e-300), -1, 1)) / 3
    return mean + 2 * radius * np.cos(angle), mean + 2 * radius * np.cos(angle + 2 * np.pi / 3)


def axes_of(indices: str) -> str:
    """A component by its two axes in alphabetical order: "xz" for "31" or "zx", and "yy" for "y"."""
    axes = sorted(indices.translate(str.maketrans("123", "xyz")))
    return axes[0] + axes[-1]


def parse_order(given: str | Sequence[str]) -> Order:
    """The order that a user states, as in "xx,yy,zz,xy,xz,yz" or "11 22 33 12 13 23", with "" for a repeat."""
    text = given if isinstance(given, str) else ",".join(map(str, given))
    names = [name.removeprefix("s") for name in re.findall(r"[^\s,;]+", text.lower())]
    if all(re.fullmatch("[xyz]{2}|[123]{2}", name) for name in names):
        order = tuple(map(axes_of, names))
        if sorted(order) in (sorted(VTK_ORDER), ["xx", "xy", "yy", "zz"], ["xx", "xy", "yy"]):
            return order
        if order == ("xx", "xy", "xy", "yy"):
            return ("xx", "xy", "", "yy")
    raise InputError(
        f"{text!r} is no order of stress components. Name each once, as in {_stated(_ABAQUS_ORDER)}, or in a plane "
        f"{_stated(('xx', 'yy', 'zz', 'xy'))}."
    )


def _stated(order: Order) -> str:
    return setting("component_order", ",".join(order))


def _loadings(tensors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each tensor, and each pair in step and against each other, since an order may matter only in a sum."""
    count = len(tensors[0])
    rows = [np.linspace(0, count - 1, min(count, _COMPARED)).astype(int)]
    for tensor in tensors:
        rows.append(np.argpartition(-np.einsum("ij,ij->i", tensor, tensor), min(count - 1, _COMPARED))[:_COMPARED])
    compared = np.unique(np.concatenate(rows))
    alone = [tensor[compared] / np.abs(tensor[compared]).max() for tensor in tensors if tensor.any()]
    return alone + [first + sign * second for first, second in combinations(alone, 2) for sign in (1, -1)]


def check_order(source: str, tensors: Sequence[np.ndarray], orders: Sequence[Order]) -> None:
    """Refuse tensors that were read in the first of `orders`, if another of them would change their stresses."""
    assumed, *rivals = orders
    for loading in _loadings(tensors):
        largest, smallest = principal_stresses(loading)
        dominant = np.maximum(largest, -smallest)
        peak = max(dominant.max(), 1.0)  # the two of a pair may cancel
        as_written = loading[:, [VTK_ORDER.index(name) for name in assumed]]
        for rival in rivals:
            high, low = principal_stresses(as_written[:, [rival.index(name) for name in VTK_ORDER]])
            change = np.abs(np.maximum(high, -low) - dominant).max() / peak
            change_of_span = np.abs(high - low - (largest - smallest)).max() / peak
            if change > _SAME_STRESS or change_of_span > _SAME_SPAN:
                raise InputError(
                    f"{source} does not name its six stress components, and their order changes the stresses by "
                    f"{max(change, change_of_span):.1%} of the peak. State it: {_stated(VTK_ORDER)} is that of VTK, "
                    f"Ansys and CalculiX, {_stated(_ABAQUS_ORDER)} that of Abaqus and SfePy, {_stated(_VOIGT_ORDER)} "
                    f"Voigt's, and {_stated(XDMF_ORDER)} XDMF's."
                )
