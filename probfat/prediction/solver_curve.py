"""The two straight lines that a fatigue solver takes, placed as high as the allowable lets them.

A solver knows no range, and follows the lines to any load that it meets. So they stay under the allowable from one
cycle to `LONGEST`, and only their loss of life is judged within the range of the design curve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.prediction.lookup import MARGIN, Lookup, rounded_down

LONGEST = 1e15  # cycles: 30,000 years at 1 kHz
_KNEES = 12  # tried at each of two magnifications
_MEAN_COUNTS = 0.05  # beside the worst loss, so that the line which does not set that is also as high as it can be
_LEAST_SLOPE = 0.01


@dataclass(frozen=True)
class SolverCurve:
    """N = knee_cycles (load / knee_strength)^-k, with k the slope above that strength and the second slope below."""

    slope: float
    knee_cycles: float
    knee_strength: float
    second_slope: float
    cycles_from: float
    cycles_to: float
    life_given_away: float  # the largest share of the allowable life, at any load of that range

    def life(self, load: Any) -> Any:
        slope = np.where(load >= self.knee_strength, self.slope, self.second_slope)
        return self.knee_cycles * (load / self.knee_strength) ** -slope

    def strength(self, cycles: Any) -> Any:
        slope = np.where(cycles <= self.knee_cycles, self.slope, self.second_slope)
        return self.knee_strength * (cycles / self.knee_cycles) ** (-1 / slope)


def _about(table: Lookup, knee: float) -> tuple[np.ndarray, np.ndarray]:
    """How far each row lies above the knee and below it, in ln load; and its ln life. The knee is a row too."""
    loads = np.r_[table.loads, knee]
    beyond = np.log(loads / knee)
    return np.column_stack([np.maximum(beyond, 0), np.minimum(beyond, 0)]), np.log(table.life(loads))


def _best_slopes(whole: Lookup, close: Lookup, knee: float) -> tuple[float, np.ndarray]:
    """The least loss of life with a knee at this load, and the slopes that give it: a linear programme."""
    from scipy.optimize import linprog  # slow to import

    # Its unknowns are ln of the life at the knee, the two slopes, and the worst loss.
    sides, ln_ceiling = _about(whole, knee)
    stays_under = np.column_stack([np.ones(len(sides)), -sides, np.zeros(len(sides))])
    sides, ln_lives = _about(close, knee)
    stays_near = np.column_stack([-np.ones(len(sides)), sides, -np.ones(len(sides))])
    mean_loss = np.average(stays_near[:-1, :3], axis=0, weights=np.gradient(ln_lives[:-1]))
    best = linprog(
        np.r_[_MEAN_COUNTS * mean_loss, 1.0],
        A_ub=np.vstack([stays_under, stays_near]),
        b_ub=np.r_[ln_ceiling, -ln_lives],
        bounds=[(None, None), (_LEAST_SLOPE, None), (_LEAST_SLOPE, None), (0, None)],
    )
    return best.fun, best.x[1:3]


def _room(table: Lookup, knee: float, slopes: np.ndarray) -> np.ndarray:
    """For each row, the life at the knee with which the lines would pass through it."""
    sides, ln_lives = _about(table, knee)
    return np.exp(ln_lives + sides @ slopes)


def solver_curve(whole: Lookup, shortest: float, longest: float) -> SolverCurve:
    """Of all such curves that lie nowhere above the whole table, the one that loses least between these lives."""
    close = whole.between(shortest, longest)
    tried: dict[float, tuple[float, np.ndarray]] = {}
    lives = np.geomspace(close.lives[0], close.lives[-1], _KNEES + 2)
    for _ in range(2):
        knees = [float(f"{load:.4g}") for load in close.strength(lives[1:-1])]
        tried |= {knee: _best_slopes(whole, close, knee) for knee in knees}
        best = int(np.argmin([tried[knee][0] for knee in knees]))
        lives = np.geomspace(lives[best], lives[best + 2], _KNEES + 2)
    knee = min(tried, key=lambda knee: tried[knee][0])
    # People will type the slopes, so the height is set after rounding. Each is rounded to its safe side, or its
    # error would grow over many decades.
    slope, second_slope = tried[knee][1]
    slopes = np.array([_two_decimals(slope, math.ceil), _two_decimals(second_slope, math.floor)])
    knee_cycles = rounded_down(_room(whole, knee, slopes).min())
    lost = float(1 - MARGIN * knee_cycles / _room(close, knee, slopes).max())
    return SolverCurve(float(slopes[0]), knee_cycles, knee, float(slopes[1]), shortest, longest, lost)


def _two_decimals(slope: float, direction: Callable[[float], int]) -> float:
    """A slope that is round but for the error of the table stays so."""
    return direction(round(100 * slope, 1)) / 100
