"""Basquin's law, and how a fatigue notch factor Kf lowers it. Lives are in cycles."""

import math
from typing import Any

import numpy as np

from probfat._array import Array, log
from probfat.physics._domain import ANCHOR, FACTOR, FALLING, FRACTION, POSITIVE, checked, unchecked
from probfat.physics._numeric import bounded_exp

LIMIT_REVERSALS = 1e7  # where Kf acts in full
SHORT_REVERSALS = 2000.0  # where the tensile-strength and IN718 knock-downs leave the curve alone


@checked(cycles=POSITIVE, coefficient=POSITIVE, exponent=FALLING)
def basquin_strength(cycles: Array, coefficient: Array, exponent: Array) -> Array:
    """The load that gives this life: coefficient (2N)^exponent, in the coefficient's kind and unit."""
    return coefficient * bounded_exp(exponent * log(2 * cycles))


@checked(load=POSITIVE, coefficient=POSITIVE, exponent=FALLING)
def basquin_life(load: Array, coefficient: Array, exponent: Array) -> Array:
    """Cycles to failure at this load: the inverse of `basquin_strength`."""
    return 0.5 * bounded_exp(log(load / coefficient) / exponent)


@checked(cycles=POSITIVE, anchor_reversals=ANCHOR)
def knockdown_share(cycles: Array, anchor_reversals: Array) -> Array:
    """The power of Kf that divides strength at this life: ln(2N / anchor) / ln(1e7 / anchor).

    It is 0 at the anchor and 1 at 1e7 reversals. The line carries on beyond both, so below the anchor it
    makes a notched surface the stronger one: do not rely on it there.
    """
    return log(2 * cycles / anchor_reversals) / log(LIMIT_REVERSALS / anchor_reversals)


@checked(cycles=POSITIVE, coefficient=POSITIVE, exponent=FALLING, kf=FACTOR, anchor_reversals=ANCHOR)
def notched_strength(
    cycles: Array, coefficient: Array, exponent: Array, kf: Array, anchor_reversals: Array = 1.0
) -> Array:
    """Basquin strength divided by Kf^share.

    With the anchor at one reversal the exponent becomes b - log10(Kf) / 7 (Lee et al. 2020, eq. 12).
    """
    share = unchecked(knockdown_share)(cycles, anchor_reversals)
    return unchecked(basquin_strength)(cycles, coefficient, exponent) * bounded_exp(-share * log(kf))


def _limit_below_anchor(uts: Array, fatigue_limit: Array, fraction: Array, **_: Any) -> str | None:
    if np.any(fatigue_limit >= fraction * uts):
        return "fatigue_limit must be below fraction * uts. Give both in MPa, the limit as an amplitude."
    return None


@checked(_limit_below_anchor, cycles=POSITIVE, uts=POSITIVE, fatigue_limit=POSITIVE, kf=FACTOR, fraction=FRACTION)
def notched_strength_from_uts(
    cycles: Array, uts: Array, fatigue_limit: Array, kf: Array, fraction: Array = 0.85
) -> Array:
    """Stress amplitude (MPa) on the line from `fraction * uts` at 2,000 reversals to the limit / Kf at 1e7.

    `fatigue_limit` is the smooth material's amplitude at 1e7 reversals (Lee et al. 2020).
    """
    start = fraction * uts
    exponent = log(fatigue_limit / start) / math.log(LIMIT_REVERSALS / SHORT_REVERSALS)
    coefficient = start * SHORT_REVERSALS**-exponent
    return unchecked(notched_strength)(cycles, coefficient, exponent, kf, SHORT_REVERSALS)
