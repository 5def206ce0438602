"""Cycles at any stress ratio as loads on one curve, and a great many of them as a few.

Walker's rule is a straight line in its exponent, so each cycle's ln load is `base + (1 - exponent) tilt`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp

from probfat._array import Array
from probfat.model.walker import ln_equivalent

LOWEST_RATIO = -3.0  # a cycle that is more compressive counts as one of the same amplitude at this ratio
MOST_BLOCKS = 64  # that are summed one by one
_EXPONENTS = 33  # at which cycles are shared out among so many blocks
_FINE = 2000  # bins of the histogram from which those blocks are placed


def floored(ratio: np.ndarray, lowest: float) -> np.ndarray:
    """Stress ratios, with wholly compressive cycles and any others below `lowest` brought up to it."""
    return np.where((ratio > 1) | (ratio < lowest), lowest, ratio)


def ratio_of(amplitude: Array, mean: Array, lowest: float) -> np.ndarray:
    """The floored stress ratio of cycles."""
    with np.errstate(divide="ignore"):
        ratio = floored(np.divide(mean - amplitude, mean + amplitude), lowest)
    return np.minimum(ratio, 1 - 1e-15)  # a cycle may be as small as the rounding of its mean


@dataclass(frozen=True, eq=False)
class Loading:
    """The different cycles of one repeat, on the curve of one reference ratio and in the fit's kind of load."""

    base: np.ndarray  # ln of the load that has the same amplitude
    tilt: np.ndarray
    share: np.ndarray  # of all the cycles in a repeat

    @classmethod
    def of(cls, load: np.ndarray, ratio: np.ndarray, share: np.ndarray, reference: float) -> Self:
        """`load` is that of a cycle at the `reference` ratio with the same amplitude."""
        return cls(np.log(load), ln_equivalent("amplitude", ratio, reference, 0.0), share)

    def __len__(self) -> int:
        return len(self.base)

    def at(self, exponent: float) -> np.ndarray:
        """The ln load of each cycle."""
        return self.base + (1 - exponent) * self.tilt

    def _grid(self, exponents: np.ndarray, count: int) -> np.ndarray:
        low, high = exponents.min(), exponents.max()
        return np.linspace(low, high, count if high > low and self.tilt.any() else 1)

    def severity(self, exponents: np.ndarray, slope: float) -> np.ndarray:
        """In each draw, ln of the constant load that does the same damage on a line of this slope."""
        grid = self._grid(exponents, 9)
        severities = [logsumexp(slope * self.at(exponent), b=self.share) / slope for exponent in grid]
        return np.asarray(np.interp(exponents, grid, severities))

    def _depths(self, exponent: float, slope: float) -> np.ndarray:
        """How far below the severest cycle the blocks lie, in ln load: closest where most damage is done."""
        depth = self.at(exponent).max() - self.at(exponent)
        edges = np.linspace(0, min(depth.max() + np.ptp(self.tilt) + 1e-6, 40 / slope), _FINE + 1)
        share = np.histogram(np.minimum(depth, edges[-1]), edges, weights=self.share)[0]
        # A block's error grows as its damage times the square of slope times width. The cube root minimises the sum.
        damage = [share * np.exp(-k * edges[:-1]) for k in slope * np.array([0.5, 1.0, 2.0])]
        error = np.array([0.25, 1.0, 4.0]) @ [by_bin / by_bin.sum() for by_bin in damage]
        # Another exponent moves the cycles a little, so the blocks must not crowd round single ones.
        window = np.hanning(2 * int(np.ceil(min(1 / slope / edges[1], _FINE / 4))) + 1)
        along = np.r_[0, np.cumsum(np.cbrt(np.convolve(error, window, "same")) + 1e-9)]
        return np.asarray(np.interp(np.linspace(0, along[-1], MOST_BLOCKS), along, edges))

    def blocks(self, exponents: np.ndarray, slope: float) -> tuple[np.ndarray, np.ndarray]:
        """ln loads and shares, as blocks by draws, or by 1 where all draws agree. `slope` is a rough k.

        Where there are too many cycles, each is split between the two blocks on either side of it. Damage is convex
        in ln load, and in the exponent, so that adds a little damage and never loses any.
        """
        grid = self._grid(exponents, _EXPONENTS)
        if len(grid) == 1:
            exponents = grid
        if len(self) <= MOST_BLOCKS:
            return self.base[:, None] + np.outer(self.tilt, 1 - exponents), self.share[:, None]
        depths = self._depths(float(np.median(exponents)), slope)
        tops, shares = [], []
        for exponent in grid:
            ln_load = self.at(exponent)
            tops.append(ln_load.max())
            place = np.interp(tops[-1] - ln_load, depths, np.arange(MOST_BLOCKS))
            above = np.minimum(place.astype(int), MOST_BLOCKS - 2)
            lower = self.share * (place - above)
            shares.append(
                np.bincount(above, self.share - lower, MOST_BLOCKS) + np.bincount(above + 1, lower, MOST_BLOCKS)
            )
        by_draw = np.array([np.interp(exponents, grid, of_block) for of_block in np.transpose(shares)])
        return np.interp(exponents, grid, tops) - depths[:, None], by_draw
