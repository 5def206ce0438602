"""Refusing spacings and heights that no instrument could have measured, which are mistakes of unit."""

import numpy as np

from probfat.errors import InputError
from probfat.measure.surface.grid import Surface

# In um. The finest is a tenth of an atom; the others are beyond the reach of any instrument for roughness.
_FINEST, _WIDEST_STEP, _LARGEST = 1e-5, 1e4, 1e5
_ROUNDING = 1e-9  # um; heights that span less are a flat surface
# The usual slope between neighbouring points. Real surfaces are below 1, and noise alone seldom gives more.
_STEEPEST, _STEEPEST_IN_ONE_UNIT = 300.0, 10.0
_FINEST_IN_ONE_UNIT = 0.02  # um; only a probe microscope is finer, and positions in mm would seem so


def check_scales(surface: Surface, *, one_unit: bool) -> None:
    """Refuse an impossible surface. With `one_unit`, the unit of the positions was taken from the heights'."""
    name, spacing = surface.name, surface.spacing
    for step, widest in ((spacing, _WIDEST_STEP), (surface.line_spacing, _LARGEST)):
        if step is not None and not _FINEST <= step <= widest:
            raise InputError(
                f"The points of {name} would be {step:.3g} um apart, which no instrument for roughness measures. "
                "Check the unit of the positions, or give `spacing`."
            )
    span = float(np.nanmax(surface.heights) - np.nanmin(surface.heights))
    if span > _LARGEST or _ROUNDING < span < _FINEST:
        raise InputError(
            f"The heights of {name} would span {span:.3g} um, which no instrument for roughness measures. Check their "
            "unit; if one value marks missing points, give it with `missing`."
        )
    rises = np.abs(np.diff(surface.heights[:: max(1, len(surface.heights) // 20), :100_000]))
    rises = rises[np.isfinite(rises)]
    slope = float(np.percentile(rises, 75)) / spacing if rises.size else 0.0
    if slope > (_STEEPEST_IN_ONE_UNIT if one_unit else _STEEPEST):
        raise InputError(
            f"The heights of {name} would change by {slope:,.0f} times the distance between its points, so its "
            "positions and heights seem to be in different units. Where the file states none, give both, as in "
            '`position_unit="mm"` and `unit="um"`; otherwise correct its headers, or give `spacing`.'
        )
    if one_unit and (span > spacing * surface.heights.shape[1] or spacing < _FINEST_IN_ONE_UNIT):
        raise InputError(
            f"If the positions of {name} are in the unit of its heights, its points are {spacing:.3g} um apart and "
            f"its heights span {span:.3g} um, which is unlikely. Give `position_unit` to correct or confirm this."
        )
