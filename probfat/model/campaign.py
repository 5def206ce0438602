"""A table of tests as a model sees it: groups, and where each group's failures lie."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from probfat._array import Array
from probfat.errors import InputError
from probfat.model.factors import Factor
from probfat.model.observed import Observed, geometric_mean
from probfat.model.walker import ln_equivalent
from probfat.tables import Tests

_PASS_FAIL_SLOPE = 10.0  # with no lives, it only scales the priors: scatter is then 0.7% to 35% of strength
_USUAL_SLOPE, _SLOPE_SD = 5.0, 4.0  # what a rough slope falls back on where the loads hardly differ


def _commonest(values: np.ndarray) -> float:
    levels, counts = np.unique(values, return_counts=True)
    return float(levels[np.argmax(counts)])


class Campaign:
    """The tests, with one entry per group in each `reference_*` and `lowest_failure` array.

    References come from the failures alone, so that a run-out far below them changes nothing.
    """

    def __init__(self, tests: Tests, by: str | tuple[str, ...] | None, held: bool = False) -> None:
        self.tests = tests
        self.observed = Observed.of(tests)
        if held:  # under one mean stress, say, the ratio follows from the load and adds nothing to it
            self.observed = replace(self.observed, ratio=None)
        self.groups = groups = Factor.read(tests, by)
        self.load = self.observed.load
        self.cycles = self.observed.cycles
        self.ratio = self.observed.ratio
        self.failed = failed = self.observed.failed
        self.untimed = self.observed.untimed
        self.timed = self.observed.timed
        self.failures = groups.each(failed, np.sum)
        if not failed.any():
            raise InputError(
                f"{tests.source} has no failures, and run-outs alone give no life. Check the outcome column "
                "with `read_tests()`, or test at a higher load."
            )
        if not self.failures.all():
            label = groups.levels[int(np.argmin(self.failures))]
            raise InputError(
                f"{tests.source}: {groups.name} {label!r} has no failures, so it has no curve of its own. "
                'Keep the other groups with `where`, or pool them with `by="none"`.'
            )
        self.reference_load = groups.each(self.load, geometric_mean, failed)
        self.reference_cycles = groups.each(self.cycles, geometric_mean, failed)
        self.lowest_failure = groups.each(self.load, np.min, failed)
        ratio = np.full(len(tests), np.nan) if self.ratio is None else self.ratio
        self.reference_ratio = groups.each(ratio, _commonest, failed)
        self.several_ratios = groups.each(ratio, np.ptp) > 0

    def ratio_shift(self, ratio: Array, group: Array) -> Array:
        """ln of a nominal (SWT) factor that puts loads at all ratios on one axis, for scatter and ranges."""
        if not self.several_ratios.any():
            return 0.0
        if self.tests.load.kind is None:
            raise InputError(
                f"{self.tests.source} has several stress ratios, so it matters whether its load is an amplitude, a "
                'range or a maximum. State it, as in `column={"stress_max": HEADER}`.'
            )
        return ln_equivalent(self.tests.load.kind, ratio, self.reference_ratio[group], 0.5)

    @cached_property
    def common_load(self) -> np.ndarray:
        """Each specimen's load on that axis."""
        return np.asarray(self.load * np.exp(self.ratio_shift(self.ratio, self.groups.index)))

    @property
    def ln_common_load(self) -> np.ndarray:
        return np.log(self.common_load)

    def rough_slopes(self) -> np.ndarray:
        """Each group's slope k by least squares through its failures, for scaling priors."""

        def slope(rows: np.ndarray) -> float:
            if not len(rows):
                return _PASS_FAIL_SLOPE
            ln_load, ln_n = np.log(self.common_load[rows]), np.log(self.cycles[rows])
            x, y = ln_load - ln_load.mean(), ln_n - ln_n.mean()
            residual = y - x * (x @ y) / (x @ x + 1e-12)
            weight = (residual @ residual + 0.25) / max(len(rows) - 1, 1) / _SLOPE_SD**2
            return float(np.clip((weight * _USUAL_SLOPE - x @ y) / (weight + x @ x), 1.5, 35))

        return self.groups.each(np.arange(len(self.load)), slope, self.timed)

    def named(self, group: int) -> str:
        """The table or one group of it, for messages."""
        return self.groups.named(group, self.tests.source)
