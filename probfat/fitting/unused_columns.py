"""Whether life, its slope or its scatter depends on a column that the model does not use, and so pools.

Each column is tested against the specimens' residuals. The columns share each rate of false alarms.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat.fitting.causes import Column, possible_causes
from probfat.fitting.residuals import LEAST_FACTOR, Residuals, curvatures, least_squares
from probfat.model.fatigue import FatigueModel
from probfat.notices import Notice, fitting

# A false alarm costs about 30% of the allowable, and these rates keep the mean cost under 5%. The test of scatter has
# the least power, and raises fewer false alarms than it is allowed.
_FALSE_ALARMS = {"life": 0.05, "strength": 0.05, "scatter": 0.12, "slope": 0.01, "corner": 0.01}
_APART_FROM_LOAD = 0.5  # a column that leaves less of the variance of ln load, as a frequency may, goes with the load
_MANY_LEVELS = 6  # from which a column that only tells builds apart says nothing of its own
_CORNER, _WHOLE, _FEWEST_IN_CORNER = 0.55, 0.8, 4  # shares of the span of ln load; and specimens


@dataclass(frozen=True, eq=False)
class ColumnTest:
    """The clearest way in which one column bears on the tests.

    `of` is a key of `_FALSE_ALARMS`. `factor` is between the specimens `high` and `low`, in life or in scatter.
    """

    column: Column
    of: str
    tail_probability: float
    factor: float
    high: int
    low: int
    scores: np.ndarray  # of each specimen, with the effects left in; a run-out's is a lower bound
    within: str | None = None  # the effect that the column hides in
    flagged: bool = False
    alike: tuple[str, ...] = ()  # other columns that differ along with it

    @property
    def surprise(self) -> float:
        """The tail probability over its rate of false alarms; infinite for a difference too small to act on."""
        if self.of in ("life", "scatter", "slope") and self.factor < LEAST_FACTOR:
            return np.inf
        return self.tail_probability / _FALSE_ALARMS[self.of]

    @property
    def facts(self) -> dict[str, Any]:
        """For a notice."""
        values = {"high": self.column.label(self.high), "low": self.column.label(self.low)}
        return {"column": self.column.header, "of": self.of, "factor": self.factor, "alike": list(self.alike)} | values

    @property
    def warning(self) -> Notice:
        """For a model that leaves a flagged column out."""
        return fitting.pooled_column(**self.facts)


def _of_median(column: Column, residuals: Residuals, also: list[np.ndarray]) -> ColumnTest:
    gain = residuals.gain(column.design, column.known, also, hints=_MANY_LEVELS)
    tail, typical = gain.tail_probability, column.known
    if column.factor is None:
        assert column.values is not None
        low, high = np.quantile(gain.shift[typical], [0.05, 0.95], method="nearest")
        if low < high:  # a line says little of the odd value far out
            typical = typical & (low <= gain.shift) & (gain.shift <= high)
        # Half of the false alarms are for the line, and half for all other shapes.
        shapes = [residuals.gain(shape, column.known, also) for shape in curvatures(column.values)]
        best = min(shapes, key=lambda shape: shape.tail_probability)
        if len(shapes) * best.tail_probability < tail:
            gain, typical = best, column.known
        tail = min(1.0, 2 * tail, 2 * len(shapes) * best.tail_probability)
    shift = np.where(typical, gain.shift, np.nan)
    best_row, worst_row = int(np.nanargmax(shift)), int(np.nanargmin(shift))
    factor = float(np.exp(min(shift[best_row] - shift[worst_row], 20)))
    of = "life" if residuals.model.has_lives else "strength"
    return ColumnTest(column, of, tail, factor, best_row, worst_row, residuals.bounds, gain.within)


def _of_slope(median: ColumnTest, residuals: Residuals, also: list[np.ndarray]) -> ColumnTest:
    design = median.column.design
    gain = residuals.gain(design * residuals.ln_load[:, None], median.column.known, [*also, design])
    factor = float(np.exp(min(np.ptp(gain.change[residuals.model.observed.failed]), 20)))
    return replace(median, of="slope", tail_probability=gain.tail_probability, factor=factor)


def _of_scatter(median: ColumnTest, residuals: Residuals, also: list[np.ndarray]) -> ColumnTest:
    column, ln_load = median.column, residuals.ln_load
    line = np.column_stack([column.design, np.ones(len(ln_load))])
    about_column = least_squares(line, ln_load, 1.0 * column.known)[1]
    if about_column < _APART_FROM_LOAD * column.known.sum() * ln_load[column.known].var():
        return replace(median, of="scatter", tail_probability=1.0)  # scatter by load already allows for it
    test = residuals.scatter_test(median.column.sets, [*also, median.column.design])
    return ColumnTest(
        median.column, "scatter", test.tail_probability, test.factor, test.widest, test.narrowest, median.scores
    )


def _of_corner(median: ColumnTest, residuals: Residuals) -> ColumnTest:
    """Whether one label was kept to a few of the loads that another covers, so that no test can clear it there."""
    column, model, test = median.column, residuals.model, replace(median, of="corner", tail_probability=1.0)
    shares = residuals.load_shares(column.sets)
    assert column.factor
    if median.within:  # builds, and what goes with them, are often tested load by load
        return test
    groups, failed = model.groups.index, model.observed.failed
    narrow = column.known & failed & (shares < _CORNER)
    for group, member in sorted(set(zip(groups[narrow], column.sets[narrow], strict=True))):
        in_group = failed & (groups == group)
        rows = in_group & (column.sets == member)
        if rows.sum() < _FEWEST_IN_CORNER or shares[in_group].max() < _WHOLE:
            continue
        loads = residuals.ln_load
        inside = (loads[in_group] >= loads[rows].min()) & (loads[in_group] <= loads[rows].max())
        # The chance that so many specimens, drawn without replacement, all fall within these loads.
        drawn = np.arange(rows.sum())
        chance = 2 * len(column.factor) * float(np.prod((inside.sum() - drawn) / (len(inside) - drawn)))
        if chance < test.tail_probability:
            test = replace(test, tail_probability=chance, low=int(np.argmax(rows)))
    return test


def _clearest(column: Column, residuals: Residuals, also: list[np.ndarray], limit: float) -> ColumnTest:
    """Once the regressors in `also` have been allowed for. A difference in life comes before all others."""
    model, median = residuals.model, _of_median(column, residuals, also)
    if median.surprise < limit or not model.has_lives or column.has_many_labels:
        return median
    others = [_of_scatter(median, residuals, also)]
    if model.has_strengths and column.factor:  # among numbers, one far out would settle the slope
        others += [_of_slope(median, residuals, also), _of_corner(median, residuals)]
    clearest = min(others, key=lambda test: test.surprise)
    return clearest if clearest.surprise < limit else median


def screen_columns(model: FatigueModel) -> list[ColumnTest]:
    """A test of each column that could be a cause: those that matter first, then the others by how near they came.

    Of several columns that tell the same story, the clearest is flagged, and names the others.
    """
    if not (columns := possible_causes(model)):
        return []
    residuals, limit = Residuals.of(model), 1 / len(columns)
    flagged: list[ColumnTest] = []

    def mattering(tests: list[ColumnTest]) -> set[str]:
        return {test.column.name for test in tests if test.surprise < limit}

    def ranked(columns: list[Column]) -> list[ColumnTest]:
        tests = [_clearest(column, residuals, [test.column.design for test in flagged], limit) for column in columns]

        def rank(test: ColumnTest) -> tuple[bool, bool, int, float]:
            # A column that merely tells the builds apart says less than one that sorts them.
            regressors = test.column.design.shape[1] if test.within else 1
            return test.surprise >= limit, test.of not in ("life", "strength"), regressors, test.tail_probability

        return sorted(tests, key=rank)

    rest = ranked(columns)
    while rest and rest[0].surprise < limit:
        best, *others = rest
        flagged.append(replace(best, flagged=True))
        rest = ranked([test.column for test in others])
        flagged[-1] = replace(flagged[-1], alike=tuple(sorted(mattering(others) - mattering(rest))))
    return flagged + sorted(rest, key=lambda test: test.tail_probability)
