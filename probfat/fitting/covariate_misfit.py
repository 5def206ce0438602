"""What a covariate is assumed to do, against the tests, and the option that lifts each assumption.

Unless the spec says otherwise, a number acts in a straight line, all values share one slope and one scatter, and the
shift is the same in every group and beside every other covariate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from probfat.fitting.residuals import LEAST_FACTOR, Residuals, curvatures, dummies, least_squares
from probfat.model.factors import column_name
from probfat.model.fatigue import FatigueModel
from probfat.model.terms.covariate import Covariate, NumberCovariate
from probfat.notices import fitting

FALSE_ALARMS = 0.07  # of the warning, for all assumptions together
# The tail probability below which an assumption is lifted: a needless term costs little life, and a missing one is
# unsafe. Nobody chose the assumptions on an adopted column, and the test of scatter is weak, so those need less.
_LEVEL, _WARY_LEVEL = 0.1, 0.3
_NARROW = 0.7  # a value with failures over less of the span of ln load has an untested corner
_FEW_SETTINGS = 4
_SHOWS_SCATTER = 8  # failures
_FEW_VALUES, _MOST_PLACES, _MOST_BENDS = 6, 24, 4  # a number with few values bends at each


def _level(term: Covariate) -> float:
    return _WARY_LEVEL if term.takes_worst else _LEVEL


@dataclass(frozen=True)
class Assumption:
    """One assumption about a covariate. The `entries` of the spec's `option` lift it, and add what `lifted` says."""

    words: str
    lifted: str
    option: str
    entries: tuple[str, ...]
    tail_probability: float
    matters: bool  # whether the tests differ from it by enough to act on
    untested: bool = False  # whether a result could lean on it where no test can check it

    def is_doubted(self, term: Covariate) -> bool:
        level = _WARY_LEVEL if self.option == "scatter_by" else _level(term)
        return self.untested or (self.matters and self.tail_probability < level)


@dataclass(frozen=True)
class Misfit:
    """The verdict on one covariate. A tail probability of None means that the table allows no test."""

    name: str
    flagged: bool
    sentence: str
    tail_probability: float | None


def _test(residuals: Residuals, design: np.ndarray) -> tuple[float, bool]:
    """The tail probability of these regressors, and whether they change life by enough to act on."""
    model, gain = residuals.model, residuals.gain(design)
    change = np.ptp(gain.change[model.observed.failed])
    return gain.tail_probability, bool(change >= np.log(LEAST_FACTOR) or not model.has_lives)


def _best_bends(term: NumberCovariate, residuals: Residuals) -> list[float]:
    """Where the line fits best with one more bend, or with two, which make a cliff."""
    inner = np.setdiff1d(term.tested, term.knots)
    if len(inner) + len(term.knots) <= _FEW_VALUES:
        return list(inner.tolist())
    base = np.column_stack([residuals.fitted, *map(dummies, residuals.model.factors.values())])

    def misfit(bends: tuple[float, ...]) -> float:
        """Akaike's criterion, where each bend costs its place and its angle."""
        hinges = np.nan_to_num(np.maximum(term.values[:, None] - bends, 0)) / (term.high - term.low)
        left = least_squares(np.hstack([base, hinges]), residuals.scores, residuals.weight)[1]
        return float(residuals.weight.sum() * np.log(left + 1e-12) + 4 * len(bends))

    def spaced(count: int) -> list[float]:
        return list(np.unique(np.quantile(inner, np.linspace(0, 1, count), method="nearest")).tolist())

    coarse, fine = spaced(_MOST_PLACES), spaced(4 * _MOST_PLACES)
    choices = [*combinations(fine, 1), *pairwise(fine), *combinations(coarse, 2)]
    return list(min(choices, key=misfit))


def _straightness(term: NumberCovariate, residuals: Residuals) -> Assumption:
    tests = [_test(residuals, shape) for shape in curvatures(term.values)]
    tail, matters = min(tests)
    tail = min(1.0, tail * (len(tests) + 1) / 2)  # neighbouring cliffs are much alike
    # Nobody chose a straight line for an adopted column. Where it has a few settings, each speaks for itself.
    unfounded = term.takes_worst and len(np.unique(term.tested)) <= _FEW_SETTINGS
    bends = _best_bends(term, residuals) if unfounded or tail < _level(term) else []
    entries = tuple(f"{term.header}={value!r}" for value in bends)
    lifted = f"a bend at {', '.join(map(term.words, sorted([*term.bends, *bends])))}"
    return Assumption("a straight line", lifted, "bends", entries, tail, matters, unfounded)


def _scatter_is_untested(term: Covariate, model: FatigueModel) -> bool:
    """Beyond a bend the metal may fail in another way, and a few tests cannot show that its scatter is the same."""
    if not (isinstance(term, NumberCovariate) and term.bends):
        return False
    nearest_knot = np.abs(term.values[term.recorded & model.observed.failed, None] - term.knots).argmin(axis=1)
    return bool(np.bincount(nearest_knot, minlength=len(term.knots)).min() < _SHOWS_SCATTER)


def assumptions(term: Covariate, residuals: Residuals) -> Iterator[Assumption]:
    """Those that the model still makes of a covariate, with the test of each."""
    model, design, header = residuals.model, term.design(term.values), (term.header,)
    freed = []  # regressors, so that a wrong median does not pass for scatter
    if isinstance(term, NumberCovariate) and len(term.bends) < min(_MOST_BENDS, len(np.unique(term.tested)) - 2):
        yield _straightness(term, residuals)
        freed.append(curvatures(term.values)[0])
    if model.has_lives and model.has_strengths and not term.changes_slope:
        freed.append(design * residuals.ln_load[:, None])
        corner = bool((residuals.load_shares(term.of_specimens)[term.recorded] < _NARROW).any())
        tail, matters = _test(residuals, freed[-1])
        yield Assumption("one slope", "a slope for each value", "slope_by", header, tail, matters, corner)
    others = {other.name: other.design(other.values) for other in model.covariates[model.covariates.index(term) + 1 :]}
    if len(model.groups) > 1:
        others[column_name(model.groups.name)] = dummies(model.groups)[:, 1:]
    for name, other in others.items():
        if (entry := f"{term.name}*{name}") not in model.spec.interactions:
            freed.append((design[:, :, None] * other[:, None]).reshape(len(design), -1))
            words = f"the same effect for each {name}", f"an effect that changes with {name}"
            yield Assumption(*words, "interactions", (entry,), *_test(residuals, freed[-1]))
    if model.has_lives and not term.changes_scatter:
        test = residuals.scatter_test(term.of_specimens, freed)
        words = "one scatter", "a scatter for each value"
        tail, matters = test.tail_probability, test.factor >= LEAST_FACTOR
        yield Assumption(*words, "scatter_by", header, tail, matters, _scatter_is_untested(term, model))


def covariate_misfits(model: FatigueModel) -> list[Misfit]:
    """For each covariate, the clearest way in which the tests contradict it, or else what they were tested for."""
    if not model.covariates:
        return []
    residuals, misfits = Residuals.of(model), []
    tested = {
        term: [assumption for assumption in assumptions(term, residuals) if assumption.tail_probability < 1]
        for term in model.covariates
    }
    count = sum(map(len, tested.values()))
    for term, assumed in tested.items():
        if not assumed:
            misfits.append(Misfit(term.name, False, f"The tests leave nothing to check in how {term.name} acts.", None))
            continue
        worst = min(assumed, key=lambda assumption: (not assumption.matters, assumption.tail_probability))
        tail = min(1.0, count * worst.tail_probability)
        if tail < FALSE_ALARMS and worst.matters:
            misfits.append(Misfit(term.name, True, fitting.covariate_misfit(term.name, worst.lifted), tail))
            continue
        listed = "; ".join(assumption.words for assumption in assumed)
        sentence = f"The tests do not contradict what the model assumes for {term.name}: {listed}."
        misfits.append(Misfit(term.name, False, sentence, tail))
    return misfits
