"""What the shape of a mesh shows: a wedge of an axisymmetric part, a flat section, or cuts between pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.fields import grids

_WIDEST_WEDGE = np.radians(10.5)
_CALCULIX_HALF_ANGLE = np.radians(1)
_ROUNDING = 2e-5  # of a coordinate, which result files give to six digits


@dataclass(frozen=True)
class Wedge:
    """One layer of cells between two planes that meet in a coordinate axis."""

    axis: str
    angle: float  # in radians
    sides: tuple[np.ndarray, np.ndarray]  # masks of the nodes on each plane

    @property
    def copies(self) -> float:
        """How many of it make the whole ring."""
        return 2 * np.pi / self.angle


def find_wedge(source: str, points: np.ndarray, corner: np.ndarray) -> Wedge | None:
    """The wedge that a solver makes of an axisymmetric model. `corner` masks the nodes that are corners of cells."""
    corners = points[corner]
    for axis, name in enumerate("xyz"):
        across = [other for other in range(3) if other != axis]
        sample = corners[:: max(1, len(corners) // 500), across] @ [1, 1j]
        if np.abs(sample.sum()) < np.cos(_WIDEST_WEDGE) * np.abs(sample).sum():
            continue  # as for nearly every mesh
        radial = points[:, across] @ [1, 1j] * np.exp(-1j * np.angle(sample.sum()))
        tolerance = _ROUNDING * np.abs(radial[corner]).max()
        angles = np.angle(radial[corner & (np.abs(radial) > 1e3 * tolerance)])
        if not len(angles) or not 1e-3 < np.ptp(angles) < _WIDEST_WEDGE:
            continue
        first, second = (np.abs((radial * np.exp(-1j * end)).imag) < tolerance for end in (angles.min(), angles.max()))
        if (first | second)[corner].all():
            return Wedge(name, float(np.ptp(angles)), (first, second))
    x, _, z = corners.T
    on_wedge = (x > 0) & (np.abs(np.abs(z) - x * np.tan(_CALCULIX_HALF_ANGLE)) < _ROUNDING * np.abs(z))
    if on_wedge.sum() >= 8 and len(np.unique(x[on_wedge])) > 1 and (z[on_wedge] > 0).sum() * 2 == on_wedge.sum():
        raise InputError(
            f"{source} mixes axisymmetric elements, which CalculiX writes as a wedge of 2 degrees, with others. "
            "Export a table of the elements with their volumes in the whole part, as CSV."
        )
    return None


def refuse_flat(source: str, points: np.ndarray) -> None:
    """Refuse faces that lie in one plane, since they may be a section of any thickness or of a ring."""
    spread = np.linalg.eigvalsh(np.cov(points.T))
    if spread[0] <= _ROUNDING**2 * spread[-1]:
        raise InputError(
            f"{source} is a flat section, and does not say whether it has a thickness or is axisymmetric. Add a cell "
            "array named volume, or export a table with it: each area times the thickness, or times 2πr."
        )


def within(faces: grids.Grid, nodes: np.ndarray) -> np.ndarray:
    """Whether all corners of each cell are among `nodes`, which is a mask of the file's nodes."""
    offsets, connectivity = grids.connectivity(faces)
    allowed = nodes[grids.origins(faces)[0]] | ~grids.is_corner(faces)
    return np.asarray(np.logical_and.reduceat(allowed[connectivity], offsets[:-1]))


def coincide(faces: grids.Grid) -> np.ndarray:
    """Whether each face lies on another."""
    centres = grids.centres(faces)
    steps = np.round(centres / (1e-6 * np.ptp(centres, axis=0).max()) + 0.123)  # off the round numbers of a drawing
    return np.asarray(pd.DataFrame(steps).duplicated(keep=False))
