"""Rainflow counting that says where each cycle turns, compiled.

A search for critical planes counts thousands of signals. The `rainflow` package, which counts a single history, is
over 30 times slower, and pyLife's counter would bring all of pyLife with it.
"""

import numba
import numpy as np


@numba.njit(nogil=True)
def closed_cycles(signal: np.ndarray) -> np.ndarray:
    """The samples at the peak and at the valley of each cycle of a signal that repeats (ASTM E1049, 5.4.5)."""
    count = len(signal)
    turns = np.empty((2, count), np.int64)
    stack = np.empty(count + 1, np.int64)  # the turning points that are still open
    top = 0
    for sample in range(count):
        if signal[sample] > signal[top]:
            top = sample
    stack[0] = top
    last = closed = 0
    for step in range(top + 1, top + count + 1):
        sample = step if step < count else step - count
        change = signal[sample] - signal[stack[last]]
        # The stack starts at a peak, so its odd entries are valleys.
        if (last % 2 == 0 and change < 0) or (last % 2 == 1 and change > 0):
            last += 1
        stack[last] = sample
        while last >= 2:
            middle = signal[stack[last - 1]]
            if abs(signal[sample] - middle) < abs(middle - signal[stack[last - 2]]):
                break
            turns[last % 2, closed] = stack[last - 2]
            turns[1 - last % 2, closed] = stack[last - 1]
            closed += 1
            last -= 2
            stack[last] = sample
    return turns[:, :closed]
