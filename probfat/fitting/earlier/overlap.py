"""Tests that stand in two tables.

Rounded lives often agree by chance, so one equal life proves little. The evidence is a specimen's name, or more
equal lives than their digits can explain.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from probfat.fitting.earlier.campaigns import Campaign

_SAME_LOAD = 0.01  # allows for rounding after a change of unit
_FEWEST_DIGITS, _MOST_DIGITS = 2, 7
_BY_CHANCE = 0.01  # over all the comparisons that are made


@dataclass(frozen=True, eq=False)
class Overlap:
    """The rows of a table that have the load, life and outcome of a test in another."""

    rows: np.ndarray  # a mask
    failures: int
    certain: bool


def _rounded(cycles: np.ndarray, digits: int) -> tuple[np.ndarray, np.ndarray]:
    """The lives to so many significant digits, and the step between two such lives."""
    step = np.maximum(10.0 ** (np.floor(np.log10(cycles)) - digits + 1), 1.0)
    return np.maximum(np.floor(cycles / step + 0.5), 1.0) * step, step


def _digits(cycles: np.ndarray) -> int:
    """The significant digits to which most of the lives are written."""
    tried = range(_FEWEST_DIGITS, _MOST_DIGITS)
    return next((digits for digits in tried if np.mean(_rounded(cycles, digits)[0] == cycles) > 0.7), _MOST_DIGITS)


def overlap(campaign: Campaign, other: Campaign, comparisons: int) -> Overlap:
    """What `campaign` shares with `other`, as one of so many comparisons."""
    frames = campaign.tests.frame, other.tests.frame
    cycles = [frame["cycles"].to_numpy(float) for frame in frames]
    stopped = [(frame["runout"] | frame.get("untimed", False)).to_numpy(bool) for frame in frames]
    if any(mask.all() for mask in stopped):
        return Overlap(np.zeros(len(cycles[0]), bool), 0, False)
    digits = min(_digits(lives[~mask]) for lives, mask in zip(cycles, stopped, strict=True))
    (lives, step), (others, _) = (_rounded(column, digits) for column in cycles)
    alike = stopped[0][:, None] == stopped[1]
    if campaign.load is not None and other.load is not None:
        alike &= np.isclose(campaign.load[:, None], other.load, rtol=_SAME_LOAD, atol=0)
    same = alike & (lives[:, None] == others)
    failures = same & ~stopped[0][:, None]
    count = int(min(failures.any(axis=1).sum(), failures.any(axis=0).sum()))
    if not count:
        return Overlap(np.zeros(len(lives), bool), 0, False)
    # Two lives within one unit of ln life agree by chance about as often as one step goes into that unit.
    near = alike & (np.abs(np.log(lives)[:, None] - np.log(others)) < 0.5)
    expected = (near.sum(axis=1) * step / lives)[~stopped[0]].sum()
    certain = gammainc(count, expected) * comparisons < _BY_CHANCE  # the Poisson tail
    if all("specimen" in frame for frame in frames):
        names = campaign.tests.labels("specimen")[:, None]
        named = (failures & (names == other.tests.labels("specimen")) & (names != "")).any()
        certain = named or (certain and count > 1)
    return Overlap(same.any(axis=1), count, bool(certain))
