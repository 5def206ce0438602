"""The columns of a table that a model leaves out, and that could be a cause of long or short life."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from probfat.fitting.outcomes import named_like_an_origin
from probfat.fitting.residuals import dummies, life_columns, standardised
from probfat.model.columns import NOT_RECORDED, numbers_or_none
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.terms.covariate import LabelCovariate
from probfat.prediction.overview import series
from probfat.prediction.specimens import load_levels

# Roles that are known before the test. Builds and locations are effects, unless the user says otherwise.
_ROLES = (
    *("condition", "x", "y", "volume", "area", "length"),
    *("valley_depth", "valley_radius", "ra", "rv", "rt", "rz", "hybrid"),
)
# Words for what is written down once the test is over, in English, German, French, Italian, Spanish and CJK.
_OUTCOME = re.compile(
    r"fract|fail|ruptur|brok|break|crack|initiat|origin|nucleat|killer|fish.?eye|facet|(?<![a-z])(life|lives|nf|mode)(?![a-z])|"
    r"cycle|reversal|duration|elapsed|run.?time|test.?(time|hours|end)|time.?to|(end|stop|finish).?(date|time)|"
    r"run.?out|status|result|outcome|remark|comment|(?<![a-z])notes?(?![a-z])|observa|defect.?(type|site|loc|pos|kind)|"
    r"bruch|riss|ausfall|dauer|bemerk|lastspiel|amorç|durée|remarque|rottura|frattur|innesc|durata|rotura|fallo|"
    r"duración|断|破|裂|寿命|备注|備考"
)
_BEFORE_TEST = re.compile(
    r"hold|dwell|ag(e)?ing|anneal|treat|exposure|soak|storage|re.?us|recycl|powder|laser|scan|pre.?crack"
)
_NAMES = re.compile(r"(?<![a-z])(id|no|nr|num|number|code|lot|batch|series)(?![a-z])")  # numbers that only name things
# Another measure of the load, such as the strain beside a stress, has such a header and this rank correlation with it.
_LOAD, _WITH_LOAD = re.compile(r"stress|strain|force|load|amplitude|spannung|dehnung|kraft|contrainte"), 0.7
_MOST_LABELS = 8
_WITHIN_LABELS = 0.05  # a share of a column's variance
_FEWEST, _FEW_VALUES = 8, 4  # specimens with a value; and values up to which a number need not act in proportion


@dataclass(frozen=True, eq=False)
class Column:
    """A column of labels (`factor`) or of numbers (`values`); one with few different numbers has both."""

    name: str  # its role, if it has one
    header: str
    known: np.ndarray  # a mask of the cells that are not blank
    factor: Factor | None
    values: np.ndarray | None

    @property
    def design(self) -> np.ndarray:
        """Its regressors, as specimens by columns."""
        if self.factor:
            return np.asarray(dummies(self.factor)[:, 1:] * self.known[:, None])
        assert self.values is not None
        return standardised(self.values)

    @property
    def sets(self) -> np.ndarray:
        """Each specimen's label, or the third of the numbers that it is in, counted from 1. A blank is 0."""
        if self.factor:
            return np.asarray((1 + self.factor.index) * self.known)
        assert self.values is not None
        thirds = np.nanquantile(self.values, [1 / 3, 2 / 3])
        return np.asarray((1 + np.searchsorted(thirds, self.values)) * self.known)

    @property
    def has_many_labels(self) -> bool:
        """Whether it is better taken as a random effect than as a covariate."""
        return bool(self.factor and len(self.factor) > _MOST_LABELS and self.known.all())

    def label(self, row: int) -> str:
        """One specimen's value in words."""
        if not self.known[row]:
            return NOT_RECORDED
        if self.values is not None:
            return f"{self.values[row]:,.6g}"
        assert self.factor
        return repr(self.factor.levels[self.factor.index[row]])


def _column(model: FatigueModel, name: str) -> Column | None:
    labels, values = model.table.labels(name), numbers_or_none(model.table, name)
    known = labels != "" if values is None else np.isfinite(values)
    if values is not None and _NAMES.search(name.casefold()) and _FEW_VALUES < len(set(labels)) <= len(labels) / 2:
        values = None
    if values is None and known.sum() >= _FEW_VALUES and len(set(labels[known])) == 1:
        # A column that only marks some specimens, as with "yes" or a blank.
        labels, known = np.where(known, labels, NOT_RECORDED), np.ones(len(labels), bool)
    index, levels = pd.factorize(pd.Series(labels if values is None else values).where(known))
    if values is not None:
        levels = [labels[np.argmax(values == level)] for level in levels]
    if known.sum() < _FEWEST or len(levels) < 2 or (values is None and len(levels) > known.sum() / 2):
        return None
    labelled = values is None or len(levels) <= _FEW_VALUES
    return Column(
        name,
        model.table.columns.get(name, name),
        known,
        Factor(name, list(levels), np.maximum(index, 0)) if labelled else None,
        values,
    )


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return abs(float(np.corrcoef(a, b)[0, 1])) if np.ptp(a) and np.ptp(b) else 0.0


def names_an_outcome(header: str) -> bool:
    """Whether a column is headed like something that is written down once the test is over."""
    return bool(_OUTCOME.search(header.casefold()) and not _BEFORE_TEST.search(header.casefold()))


def _restates_load(column: Column, model: FatigueModel) -> bool:
    if column.values is None or not _LOAD.search(column.name.casefold()):
        return False
    ranks = pd.DataFrame({"column": column.values, "load": model.campaign.load})[column.known].rank()
    return _correlation(*ranks.to_numpy().T) > _WITH_LOAD


def _records_the_test(column: Column, model: FatigueModel) -> bool:
    """Whether the column restates the load, the life or the outcome, or only counts the rows."""
    campaign, known = model.campaign, column.known
    if names_an_outcome(column.name) or named_like_an_origin(model.table, column.name):
        return True
    failed = campaign.failed
    if (~failed).sum() > 1 and not known[~failed].any() and known[failed].mean() > 0.8:  # read from a fracture
        return True
    if _ranks_loads(column, model):
        return True
    if column.factor:
        share = column.factor.each(failed, np.mean, known)
        sorts_outcomes = set(share) == {0.0, 1.0}
        return sorts_outcomes or (
            np.ptp(campaign.load) > 0 and _follows_load(column.factor.index[known], campaign.load[known])
        )
    assert column.values is not None
    values, ln_n, ln_load = column.values[known], np.log(campaign.cycles[known]), np.log(campaign.load[known])
    ranks, life_ranks, load_ranks = pd.DataFrame(np.column_stack([values, ln_n, ln_load])).rank().to_numpy().T
    counts_rows = (np.diff(values) == 1).mean() > 0.8
    if counts_rows or max(_correlation(ranks, life_ranks), _correlation(ranks, load_ranks)) > 0.99:
        return True
    if _restates_load(column, model) or _follows_load(values, campaign.load[known]):
        return True
    if (values <= 0).any():
        return False

    def about_line(y: np.ndarray) -> np.ndarray:
        x = ln_load - ln_load.mean()
        return np.asarray(y - np.polyval(np.polyfit(x, y, int(np.ptp(x) > 0)), x))

    # A duration is the life over a frequency, which may itself change with the load.
    life, duration = about_line(ln_n), about_line(np.log(values))
    return _correlation(life, duration) > 0.9 and 0.85 < (life @ duration) / (life @ life) < 1.15


def _follows_load(values: np.ndarray, load: np.ndarray) -> bool:
    """Whether specimens at one load always have one value, although loads repeat."""
    counts = pd.Series(values).groupby(load).nunique()
    return len(counts) <= len(load) / 2 and bool((counts == 1).all())


def _ranks_loads(column: Column, model: FatigueModel) -> bool:
    """Whether it numbers or names each curve's own loads, as "level 1" is the highest load at every stress ratio."""
    codes = column.factor.index if column.factor else column.values
    level = load_levels(model.observed.load)
    assert codes is not None

    def ranks(rows: np.ndarray) -> bool:
        table = pd.DataFrame({"code": codes[rows], "level": level[rows]})
        if table["level"].nunique() <= len(table) / 2:  # names will do where loads repeat
            return bool((table.nunique() == len(table.drop_duplicates())).all())
        return column.values is not None and _correlation(*table.rank().to_numpy().T) > 0.99

    curves = [rows & column.known for _, rows in series(model)]
    curves = [rows for rows in curves if rows.sum() >= _FEW_VALUES and np.ptp(level[rows])]
    return len(curves) > 1 and all(map(ranks, curves))


def _mirrors_labels(column: Column, model: FatigueModel) -> bool:
    """Whether its numbers only tell apart labels that have a shift or a Kf already. No test can part the two."""
    if column.values is None:
        return False
    labelled = [term.factor.index for term in model.covariates if isinstance(term, LabelCovariate)]
    if model.notch and "condition" in model.table.frame:
        labelled.append(model.table.labels("condition"))
    values = pd.Series(column.values)
    within = ((values - values.groupby(labels).transform("mean")).var() for labels in labelled)
    return any(variance < _WITHIN_LABELS * values.var() for variance in within)


def _is_in_model(column: Column, model: FatigueModel) -> bool:
    """Whether each group has one value of it, or it is a used column by another name, as a geometry is a volume."""
    sets = pd.Series(column.sets)
    if sets.groupby(model.groups.index).nunique().max() == 1:
        return True
    if _mirrors_labels(column, model):
        return True
    if column.factor is None:
        return False
    effects = {*model.factors, *map(model.table.columns.get, model.factors)}
    for name in filter(model.table.has, life_columns(model) - effects):
        labels = model.table.labels(name)
        if len(set(labels)) == len(column.factor) == len(set(zip(labels, sets, strict=True))):
            return True
    return False


def possible_causes(model: FatigueModel) -> list[Column]:
    """The unused columns that describe a specimen or its test, and vary in a way that can be tested."""
    tests, used = model.table, model.used_columns
    names = [name for name in (*tests.ignored, *(role for role in _ROLES if role in tests.frame)) if name not in used]
    if model.locations:  # results then hold for all places on the plate
        names = [name for name in names if name not in ("x", "y")]
    columns = list(filter(None, (_column(model, name) for name in names if tests.has(name))))
    # A strain sets the frequency of its test, also in a fit of the stress that was measured.
    other_loads = [column.values for column in columns if _restates_load(column, model) and column.values is not None]

    def follows_other_load(column: Column) -> bool:
        known = column.known
        return any(
            _follows_load(column.values[known], load[known]) for load in other_loads if column.values is not None
        )

    return [
        column
        for column in columns
        if not (_is_in_model(column, model) or _records_the_test(column, model) or follows_other_load(column))
    ]
