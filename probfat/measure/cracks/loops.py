"""Plastic strain from recorded hysteresis loops, and its sum over a test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat.errors import InputError
from probfat.measure.surface.grid import MIN_POINTS, positive
from probfat.notices import measuring, warn

_LARGEST_AMPLITUDE = 0.1  # of strain; beyond it the record is in percent, or holds displacements


@dataclass(frozen=True, eq=False)
class PlasticStrain:
    """The plastic strain of one test. :func:`plastic_strain` returns it.

    Attributes
    ----------
    accumulated : float
        The sum of the plastic strain amplitude over all cycles, as a fraction.
    cycles : float
        The number of cycles summed.
    loops : pandas.DataFrame
        For each recorded loop its ``cycle``, its ``plastic_amplitude``, and the sum ``accumulated`` up to that cycle.
    """

    accumulated: float
    cycles: float
    loops: pd.DataFrame


def _width(strain: np.ndarray, stress: np.ndarray) -> float:
    """The width of a loop half-way up; NaN unless it crosses that level both ways."""
    above = stress - (stress.max() + stress.min()) / 2
    if abs(above[-1] - above[0]) <= 1.5 * np.abs(np.diff(above)).max():  # a loop may close across that level
        strain, above = np.append(strain, strain[0]), np.append(above, above[0])
    steps = np.diff((above > 0).astype(int))
    if not (steps > 0).any() or not (steps < 0).any():
        return np.nan
    # The last crossings, since a test's first cycle also sets out from the middle of its loop.
    at = np.array([np.flatnonzero(steps == way)[-1] for way in (1, -1)])
    rising, falling = strain[at] + np.diff(strain)[at] * above[at] / -np.diff(above)[at]
    return float(falling - rising)


def plastic_strain(
    cycle: ArrayLike,
    strain: ArrayLike,
    stress: ArrayLike,
    *,
    cycles: float | None = None,
    modulus: float | None = None,
    name: str = "The record",
) -> PlasticStrain:
    """Return the plastic strain of each recorded hysteresis loop, and the strain accumulated over the test.

    A loop's plastic strain amplitude is half its width at the middle of its stress range. A cycle that was not recorded
    takes the amplitude of the latest one that was, and the amplitudes are summed once a cycle (Lee et al. 2020, Table
    5). The length of the plastic strain path, as plasticity models count it, is four times that sum.

    Parameters
    ----------
    cycle : array_like
        The number of the cycle, from 1, at each point of the record. The points are in the order of time.
    strain : array_like
        The strain at each point, as a fraction.
    stress : array_like
        The stress at each point. Without ``modulus`` it may be in any unit, or a force.
    cycles : float, optional
        The life in cycles. By default, the last cycle of the record.
    modulus : float, optional
        Young's modulus, in the unit of ``stress``. The plastic amplitude is then the strain amplitude less the stress
        amplitude over the modulus, so that the two peaks of each cycle are enough.
    name : str, optional
        What to call the record in messages.

    Returns
    -------
    PlasticStrain

    Raises
    ------
    InputError
        If the arrays differ in length or are not finite, if the cycles are not whole numbers in order, if the strain is
        no fraction, if no loop is complete, or if the life is shorter than the record.

    Examples
    --------
    This synthetic loop is 0.002 wide, and was recorded in the first of 1,000 cycles.

    >>> import numpy as np
    >>> from probfat import measure
    >>> phase = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    >>> stress = 300 * np.cos(phase)
    >>> strain = stress / 200e3 + 0.001 * np.sin(phase)
    >>> round(measure.plastic_strain(np.ones(200), strain, stress, cycles=1000).accumulated, 3)
    1.0
    """
    numbers, strains, stresses = record = [np.asarray(column, dtype=float) for column in (cycle, strain, stress)]
    if not numbers.size or any(column.shape != (numbers.size,) or not np.isfinite(column).all() for column in record):
        raise InputError(f"{name} needs a finite cycle, strain and stress at each point. Give lists of one length.")
    if (np.diff(numbers) < 0).any() or (numbers % 1).any() or numbers[0] < 0:
        raise InputError(f"{name}: the cycles must be whole numbers that never fall. Give one test, in order of time.")
    life = float(numbers[-1]) if cycles is None else positive(cycles, "life")
    if life < numbers[-1]:
        raise InputError(f"{name} runs to cycle {numbers[-1]:,.0f}, beyond the life of {life:,.0f}. Correct `cycles`.")
    recorded, starts, counts = np.unique(numbers, return_index=True, return_counts=True)
    loops = list(zip(np.split(strains, starts[1:]), np.split(stresses, starts[1:]), strict=True))
    totals, heights = np.array([(np.ptp(x) / 2, np.ptp(y) / 2) for x, y in loops]).T
    if np.median(totals) > _LARGEST_AMPLITUDE:
        raise InputError(
            f"{name}: the strain amplitude is {np.median(totals):.3g}. Give a fraction, or head it with %."
        )
    whole = (counts >= max(2 if modulus else MIN_POINTS, np.median(counts) * 0.75)) & (recorded > 0)
    if modulus is None:
        plastic = np.array([_width(*loop) / 2 if ok else np.nan for loop, ok in zip(loops, whole, strict=True)])
    else:
        plastic = np.where(whole, totals - heights / positive(modulus, "modulus"), np.nan)
    if not (known := ~np.isnan(plastic)).any():
        raise InputError(f"{name} holds no whole loop of {MIN_POINTS} points. For peaks alone, give `modulus`.")
    if np.median(plastic[known]) < -0.05 * np.median(totals):
        suspect = "the unit of `modulus`" if modulus else "the signs of stress and strain, and the order of the rows"
        raise InputError(f"{name}: the plastic strain comes out below zero. Check {suspect}.")
    if not known.all():
        warn(measuring.broken_loops(name, int((~known).sum()), len(known)))
    recorded, plastic = recorded[known], np.maximum(plastic[known], 0.0)
    if recorded[0] > 0.1 * life:
        warn(measuring.late_record(name, recorded[0]))
    before = np.cumsum([plastic[0] * (recorded[0] - 1), *(plastic * np.diff(recorded, append=life + 1))])
    table = pd.DataFrame({"cycle": recorded, "plastic_amplitude": plastic, "accumulated": before[:-1] + plastic})
    return PlasticStrain(float(before[-1]), life, table)
