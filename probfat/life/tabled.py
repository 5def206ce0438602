"""Tables of a residual's distribution in each draw, for searches that would otherwise work it out again and again."""

import numpy as np
from scipy.special import ndtr

from probfat._roots import probit
from probfat.life.base import NODE_AXIS, Life
from probfat.life.shared import SharedEffects

_PLACES = np.linspace(-6.0, 6.0, 161)  # of tabled residuals: asinh of their distance from the centre, in sds
_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3.0)))


class TabledResidual:
    """Interpolates between fixed residuals, each of which is worked out when it is first needed."""

    def __init__(self, residual: Life, shared: SharedEffects) -> None:
        self.residual, self.shared = residual, shared
        self.centre, variance = residual.moments(shared)
        self.sd = np.sqrt(variance)
        self.probits = np.full((len(self.sd), len(_PLACES)), np.nan)

    def failure(self, r: np.ndarray) -> np.ndarray:
        place = np.interp(np.arcsinh((r - self.centre) / self.sd), _PLACES[[1, -3]], [1, len(_PLACES) - 3])
        near = place.astype(int)[:, None] + np.arange(-1, 3)
        draws, column = np.nonzero(np.isnan(np.take_along_axis(self.probits, near, 1)))
        if len(draws):
            missing = near[draws, column]
            at = self.centre[draws] + self.sd[draws] * np.sinh(_PLACES[missing])
            self.probits[draws, missing] = probit(self.residual.take(draws).failure(at, self.shared.take(draws)))
        weights = np.vander(place % 1, 4) @ _CUBIC
        return np.asarray(ndtr((weights * np.take_along_axis(self.probits, near, 1)).sum(axis=1)))


def quantile_table(residual: Life, shared: SharedEffects, probits: np.ndarray) -> np.ndarray:
    """Its quantiles at many probits, as probits by draws, read off a table of the distribution function."""
    centre, variance = residual.moments(shared)
    r = centre[:, None] + np.outer(np.sqrt(variance), np.sinh(np.linspace(-4.0, 3.2, 56)))
    table = probit(residual.take(NODE_AXIS).failure(r, shared))
    return np.array([np.interp(probits, reached, at) for reached, at in zip(table, r, strict=True)]).T
