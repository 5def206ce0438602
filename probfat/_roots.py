"""Roots of many rising functions at once, one for each draw."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from probfat._array import Array

LN_SHORTEST, LN_LONGEST = np.log(1e-3), np.log(1e30)  # a life beyond these is 0 or infinite
_X_TOLERANCE, _F_TOLERANCE, _FREE_STEPS, _MOST_STEPS = 1e-7, 1e-9, 12, 200
_LAST_STEP = 1e-5
Rising = Callable[[np.ndarray, np.ndarray], np.ndarray]


def probit(probability: Array) -> Array:
    """The normal score, in which failure probabilities are nearly straight."""
    return ndtri(np.clip(probability, 1e-300, 1 - 1e-16))


def solve(
    rising: Rising, low: Array, high: Array, count: int, start: Array = None, most: int | None = None
) -> np.ndarray:
    """Where each of `count` functions crosses zero: -inf if before `low`, inf if after `high`.

    `rising(x, which)` evaluates the functions whose indices are `which`, at `most` so many at once. The search takes
    secant steps from `start`, by default the middle, and bisects where those fail.

    SciPy's solvers must begin at the two ends, where these functions are flat. For a life with weak specimens,
    `elementwise.find_root` takes 10.6 evaluations a draw where this takes 7, and its import costs 0.1 s.
    """
    if not count:
        return np.empty(0)
    low, high = (np.array(np.broadcast_to(end, count), float) for end in (low, high))
    x = (low + high) / 2 if start is None else np.clip(start, low, high)
    root, which = np.empty(count), np.arange(count)
    low_seen, high_seen = np.zeros((2, count), bool)  # whether each end has been evaluated
    before = f_before = np.full(count, np.nan)
    f_earlier = np.full(count, np.inf)
    with np.errstate(all="ignore"):
        for step in range(_MOST_STEPS):
            parts = [slice(first, first + (most or count)) for first in range(0, len(x), most or count)]
            f = np.concatenate([rising(x[part], which[part]) for part in parts])
            if np.isnan(f).any():
                break
            above, outside = f > 0, np.where(f > 0, (x <= low) & ~low_seen, (x >= high) & ~high_seen)
            low, high = np.where(above, low, x), np.where(above, x, high)
            low_seen, high_seen = low_seen | ~above, high_seen | above
            solved = (np.abs(f) <= _F_TOLERANCE) | (low_seen & high_seen & (high - low <= _X_TOLERANCE))
            after = x - f * (x - before) / (f - f_before) if step else x - np.sign(f) * (high - low) / 100
            sound = (low < after) & (after < high) & (np.abs(f) < f_earlier / 2)
            # The error after a secant step goes as the product of the last two, so the last step needs no check.
            closing = sound & (np.abs(f * f_before) < _F_TOLERANCE) & (np.abs(after - x) < _LAST_STEP)
            root[which] = np.where(outside & ~solved, np.where(above, -np.inf, np.inf), np.where(closing, after, x))
            if (done := solved | outside | closing).all():
                return root
            sound &= step < _FREE_STEPS or step % 2 == 0  # then every second step bisects, so the search must end
            middle = (low + high) / 2
            after = np.where(sound, after, np.where(low_seen, np.where(high_seen, middle, high), low))
            state = which, after, x, f, np.where(step, np.abs(f_before), np.inf), low, high, low_seen, high_seen
            which, x, before, f_before, f_earlier, low, high, low_seen, high_seen = (array[~done] for array in state)
    raise FloatingPointError("The curve is not finite at a life or load that the query needs.")
