"""Whether a map's rows can be taken to follow the load without the user's word."""

import numpy as np

from probfat.errors import InputError
from probfat.measure.surface.grid import MIN_POINTS, Surface

_SAMPLED_LINES = 50
_FORM_DEGREE = 4  # of a polynomial that follows the arc of a round specimen
_ROUGHER = 2.0
_ROUNDING = 1e-3  # of the heights' span


def _typical_rq(lines: np.ndarray) -> float:
    """The median root mean square height of evenly spread lines about their form; 0 if they are too short to say."""
    rq = []
    for line in lines[:: max(1, len(lines) // _SAMPLED_LINES)]:
        known = np.flatnonzero(~np.isnan(line))
        if len(known) >= 2 * MIN_POINTS:
            form = np.polynomial.Polynomial.fit(known, line[known].astype(float), _FORM_DEGREE)
            rq.append(np.std(line[known] - form(known)))
    return float(np.median(rq)) if rq else 0.0


def check_direction(surface: Surface) -> None:
    """Refuse a map whose rows run along its grooves, where they would miss the valleys that the load may cross."""
    if not (surface.is_map and surface.direction_assumed):
        return
    along, across = _typical_rq(surface.heights), _typical_rq(surface.heights.T)
    if across > _ROUGHER * along and across > _ROUNDING * (np.nanmax(surface.heights) - np.nanmin(surface.heights)):
        raise InputError(
            f"{surface.name} is far rougher down its columns (Rq {across:.3g} um) than along its rows "
            f"({along:.3g} um), so the result depends on which way the load runs. Say so with "
            '`along="columns"` or `along="rows"`.'
        )
