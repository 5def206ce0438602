"""The site and effective size of a defect, by the rules in Berez et al., section 2.4. Lengths are in um."""

import math
from typing import Any

import numpy as np

from probfat._array import Array
from probfat.errors import InputError
from probfat.physics._domain import FINITE, NON_NEGATIVE, POSITIVE, checked

SURFACE_FACTOR = 0.65
INTERNAL_FACTOR = 0.5

_FACTORS = {
    **dict.fromkeys(("surface", "subsurface", "nearsurface", "unknown", ""), SURFACE_FACTOR),
    **dict.fromkeys(("internal", "interior", "inside"), INTERNAL_FACTOR),
}


def _factor(site: Any) -> float:
    # None, NaN and pandas' NA all stand for a blank cell.
    if not isinstance(site, str) and str(site) in ("None", "nan", "<NA>"):
        return SURFACE_FACTOR
    word = "".join(letter for letter in str(site).lower() if letter not in " -_")
    if word not in _FACTORS:
        raise InputError(f"The defect site {site!r} is unknown. Write 'surface' or 'internal', or leave it blank.")
    return _FACTORS[word]


def geometry_factor(site: Any) -> Array:
    """Murakami's Y for a site or an array of sites: 0.5 for "internal"; 0.65 for "surface" or a blank."""
    return np.vectorize(_factor, otypes=[float])(np.asarray(site, dtype=object))[()]


@checked(ligament=NON_NEGATIVE, width=POSITIVE)
def defect_site(ligament: Array, width: Array) -> Array:
    """The site: "surface" where the ligament to the surface is narrower than the defect, else "internal".

    The ligament is 0 for a defect that touches or cuts the surface.
    """
    return np.where(ligament < width, "surface", "internal")[()]


@checked(ligament=NON_NEGATIVE, width=POSITIVE, other_width=POSITIVE)
def defects_merge(ligament: Array, width: Array, other_width: Array) -> Array:
    """Whether two defects count as one: the ligament between them is narrower than the smaller of them."""
    return (ligament < width) & (ligament < other_width)


def effective_defect_size(*outlines: Array) -> float:
    """sqrt(area) of the convex hull around these outlines, each a list of (x, y) points normal to the load.

    Pass the outlines of all defects that merge. For a defect near the surface, add the points where its
    ligament meets the surface, since the ligament counts as part of it.
    """
    from scipy.spatial import ConvexHull, QhullError

    points = [FINITE("An outline", outline) for outline in outlines]
    if not points or any(np.ndim(part) != 2 or np.shape(part)[1] != 2 for part in points):
        raise InputError("Give each outline as a list of (x, y) points, in micrometres.")
    try:
        return math.sqrt(ConvexHull(np.vstack(points)).volume)  # in two dimensions, the area
    except (QhullError, ValueError):
        raise InputError("The outline encloses no area. Give three or more points, not all in line.") from None
