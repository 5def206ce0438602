"""The residuals of a censored regression like the model, and whether further regressors explain them.

It takes no sampling, so a fit can settle its model first, and no prior or seed has a say. The tests are by least
squares, beside the loads, groups and effects of the model. A run-out counts with what it says of its residual.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc, fdtrc

from probfat.model.columns import numbers_or_none, read_labels
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import Observed, count_levels
from probfat.model.terms.covariate import Covariate, Interaction
from probfat.prediction.pointwise import censored_regression_step, normal_hazard

LEAST_FACTOR = 1.2  # in life or scatter; a large table can show differences too small to act on
_BETWEEN = 0.8  # with this share of their variance between builds, regressors hide in the builds' effect
_FEW_FREE = 4  # degrees of freedom between builds, up to which no test between them has power
_ITERATIONS, _LEAST_SD, _FARTHEST = 100, 1e-4, 8.0  # of the censored regression; the last is in standard deviations
_MOSTLY_MEASURED = 0.5  # the share of failures with a size
_ROWS_PER_BEND = 12  # specimens of a group for each power of the load beyond the first
_STEPS = (0.08, 0.16, 0.3, 0.5, 0.7, 0.84, 0.92)  # the shares of a column's numbers at which a cliff is looked for


def least_squares(design: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, float, int]:
    """Coefficients, the residual sum of squares, and the rank."""
    root = np.sqrt(weight)
    coefficients, _, rank, _ = np.linalg.lstsq(design * root[:, None], y * root, rcond=1e-7)
    return coefficients, float(weight @ (y - design @ coefficients) ** 2), int(rank)


def dummies(factor: Factor) -> np.ndarray:
    """Specimens by labels."""
    return np.asarray(1.0 * (factor.index[:, None] == np.arange(len(factor))))


def standardised(values: np.ndarray) -> np.ndarray:
    """As one regressor, with blanks at the mean."""
    return np.asarray(np.nan_to_num((values - np.nanmean(values)) / (np.nanstd(values) or 1.0))[:, None])


def curvatures(values: np.ndarray) -> list[np.ndarray]:
    """Regressors for each way in which life may leave a straight line in these numbers: a cubic, and cliffs."""
    known, position = values[np.isfinite(values)], standardised(values)
    cubic = np.hstack([position**2, position**3])
    if len(np.unique(known)) <= 4:  # the cubic then fits every shape
        return [cubic]
    edges = np.unique(np.quantile(known, _STEPS, method="lower"))
    return [cubic, *(1.0 * (values > edge)[:, None] for edge in edges[edges < known.max()])]


def _with_constant(factors: list[Factor], count: int) -> np.ndarray:
    return np.column_stack([np.ones(count), *map(dummies, factors)])


def _f_tail(gain: float, added: float, rest: float, free: float) -> float:
    if added <= 0 or free < 1 or rest <= 0:
        return 1.0
    return float(fdtrc(added, free, max(gain, 0) / added / (rest / free)))


def _moments(z: np.ndarray, observed: Observed) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the mean square of each score. A test with no life has those of all scores beyond its bound."""
    side = np.where(observed.untimed, -1.0, 1.0)
    beyond = side * normal_hazard(np.clip(side * z, -30, 30))
    return np.where(observed.timed, z, beyond), np.where(observed.timed, z**2, 1 + z * beyond)


def _censored_regression(design: np.ndarray, y: np.ndarray, observed: Observed) -> tuple[np.ndarray, float]:
    """Each specimen's score, and the standard deviation, at the maximum of the likelihood (by EM)."""
    solver = np.linalg.pinv(design, 1e-7)
    median = design @ (solver @ y)
    sd = max(float(np.std(y - median)), _LEAST_SD)
    for _ in range(0 if observed.timed.all() else _ITERATIONS):
        mean, square = _moments((y - median) / sd, observed)
        change = design @ (solver @ mean)
        median = median + sd * change
        sd = max(sd * float(np.sqrt(np.mean(square - 2 * mean * change + change**2))), _LEAST_SD)
    z = (y - median) / sd
    return np.where(observed.timed, z, np.clip(z, -_FARTHEST, _FARTHEST)), sd


def _curve_regressors(model: FatigueModel, ln_load: np.ndarray) -> Iterator[np.ndarray]:
    """A line for each curve, which bends as far as its tests allow."""
    observed, curves = model.observed, [dummies(model.groups)]
    if model.notch and "condition" in model.table.frame:
        curves.append(dummies(read_labels(model.table, "condition", allow_blanks=True)))
    if model.campaign.several_ratios.any() and observed.ratio is not None:
        # Where one curve does not fit the ratios, a column that goes with them must not get the blame.
        ratios, counts = np.unique(observed.ratio, return_counts=True)
        curves.append(1.0 * (observed.ratio[:, None] == ratios[counts > 2]))
        yield np.log(1 - observed.ratio)
    yield from curves
    if not model.has_lives:
        return
    yield from (curve * ln_load[:, None] for curve in curves)
    yield ln_load**2
    for rows in curves[0].T > 0:
        highest = min(1 + rows.sum() // _ROWS_PER_BEND, count_levels(observed.load[rows]) - 2, 3)
        yield from (rows * ln_load**power for power in range(2, highest + 1))


def life_columns(model: FatigueModel) -> set[str]:
    """The used columns that act on life itself. A volume that only sets the sizes does not, once those are measured."""
    extent = model.sizes and model.sizes.extent_role
    if not extent or model.sized[model.observed.failed].mean() < _MOSTLY_MEASURED:
        return model.used_columns
    return model.used_columns - {extent, model.table.columns.get(extent)}


def _term_regressors(model: FatigueModel, ln_load: np.ndarray) -> Iterator[np.ndarray]:
    """For covariates, the plate, and other numbers that the model reads, such as sizes."""
    yield from (term.regressors(ln_load) for term in model.terms if isinstance(term, Covariate | Interaction))
    if model.plate:
        yield model.plate.basis(model.plate.x, model.plate.y)[:, :2]
    done = {"stress_ratio", "x", "y", *model.factors, *model.groups.columns}
    done |= {covariate.header for covariate in model.covariates}
    done |= {model.table.columns.get(name) or model.table.header(name) or name for name in done}
    for name in sorted(life_columns(model) - done):
        values = numbers_or_none(model.table, name) if model.table.has(name) else None
        if values is not None and np.isfinite(values).any():
            yield standardised(np.log(values) if np.nanmin(values) > 0 else values)
            yield 1.0 * np.isnan(values) * model.observed.failed


@dataclass(frozen=True, eq=False)
class Gain:
    """What further regressors explain. Arrays are by specimen."""

    tail_probability: float
    within: str | None  # the effect that they hide in, if any
    shift: np.ndarray  # in ln life: their own part of the regression
    change: np.ndarray  # in ln life: the regression with them, less that without


@dataclass(frozen=True)
class ScatterTest:
    """Whether some sets of specimens scatter more than others. `widest` and `narrowest` are a specimen of each."""

    tail_probability: float = 1.0
    factor: float = 1.0
    widest: int = 0
    narrowest: int = 0


@dataclass(frozen=True, eq=False)
class Residuals:
    """Normal scores, with their weights, and what has already been fitted to them."""

    model: FatigueModel
    bounds: np.ndarray  # the scores as they were observed: a run-out's is a lower bound
    scores: np.ndarray
    weight: np.ndarray
    ln_load: np.ndarray  # about its mean, and on one axis for all stress ratios
    fitted: np.ndarray  # specimens by regressors
    sd: float  # in ln life, or in ln strength for pass/fail tests

    @classmethod
    def of(cls, model: FatigueModel) -> Self:
        observed = model.observed
        ln_load = model.campaign.ln_common_load - model.campaign.ln_common_load.mean()
        fitted = np.column_stack([*_curve_regressors(model, ln_load), *_term_regressors(model, ln_load)])
        # A pass/fail test bounds a specimen's strength, as a run-out bounds its life.
        response = np.log(observed.cycles) if model.has_lives else ln_load
        bounds, sd = _censored_regression(fitted, response, observed)
        with np.errstate(all="ignore"):
            scores, weight = censored_regression_step(bounds, observed.timed, observed.untimed)
        return cls(model, bounds, scores, weight, ln_load, fitted, sd)

    def _effects(self, without: Sequence[str] = ()) -> np.ndarray:
        factors = [factor for name, factor in self.model.factors.items() if name not in without]
        return _with_constant(factors, len(self.scores))

    def _hidden_in(self, design: np.ndarray, weight: np.ndarray) -> str | None:
        """The effect with the fewest levels between which nearly all of the regressors' variation lies."""

        def variation(about: list[Factor]) -> float:
            means = _with_constant(about, len(weight))
            return sum(least_squares(means, regressor, weight)[1] for regressor in design.T)

        for name, factor in sorted(self.model.factors.items(), key=lambda item: len(item[1])):
            if variation([factor]) <= (1 - _BETWEEN) * variation([]):
                return name
        return None

    def _tail_within(self, design: np.ndarray, weight: np.ndarray, also: Sequence[np.ndarray]) -> float:
        """From what little the regressors vary within the levels of every effect."""
        base = np.column_stack([self.fitted, self._effects(), *also])
        _, before, rank = least_squares(base, self.scores, weight)
        _, after, full_rank = least_squares(np.column_stack([base, design]), self.scores, weight)
        return _f_tail(before - after, full_rank - rank, after, weight.sum() - full_rank)

    def gain(
        self, design: np.ndarray, known: np.ndarray | bool = True, also: Sequence[np.ndarray] = (), hints: int = 0
    ) -> Gain:
        """Test the regressors in `design` on the `known` specimens, once those in `also` have been allowed for.

        A few builds cannot show that their differences are more than chance. Fewer regressors than `hints` then count
        all the same, if the builds differ mostly in step with them.
        """
        y, factors, weight = self.scores, self.model.factors, self.weight * known
        within = self._hidden_in(design, np.ones(len(design)) * known)
        hiding = factors.get(within or "")
        # An effect that is nested in the one that hides the regressors would hide them too.
        freed = [name for name, factor in factors.items() if hiding and factor.determines(hiding)]
        base = np.column_stack([self.fitted, self._effects(without=freed), *also])
        without, before, rank = least_squares(base, y, weight)
        full = np.column_stack([base, design])
        coefficients, after, full_rank = least_squares(full, y, weight)
        gain, added = before - after, full_rank - rank
        tail = _f_tail(gain, added, after, weight.sum() - full_rank)
        if hiding:
            _, least, most = least_squares(np.column_stack([full, dummies(hiding)]), y, weight)
            if most - full_rank > _FEW_FREE or not hints:
                tail = max(tail, _f_tail(gain, added, after - least, most - full_rank))
            elif gain < after - least or added >= hints:
                tail = 1.0
            within_tail = self._tail_within(design, weight, also)
            if within_tail < 1:
                tail = min(1.0, 2 * min(tail, within_tail))
        shift = design @ coefficients[base.shape[1] :]
        change = full @ coefficients - base @ without
        return Gain(tail, within, shift * self.sd, change * self.sd)

    def scatter_test(self, sets: np.ndarray, also: Sequence[np.ndarray]) -> ScatterTest:
        """Bartlett's test between the numbered `sets` of specimens, about a median that has the regressors `also`."""
        observed, groups = self.model.observed, self.model.groups.index
        design = np.column_stack([self.fitted, self._effects(), *also])
        z = self.bounds - design @ least_squares(design, self.scores, self.weight)[0]
        weighted = design * np.sqrt(self.weight)[:, None]
        freedom = np.maximum(1 - (weighted * np.linalg.pinv(weighted, 1e-7).T).sum(axis=1), 1e-9)
        scale = np.sqrt(self.weight @ z**2 / (self.weight @ freedom)) or 1.0  # `also` may explain much
        squares = _moments(z / scale, observed)[1]
        squares = squares / np.maximum(np.bincount(groups, squares) / np.bincount(groups, freedom), 1e-12)[groups]
        total, free, lives = (np.bincount(sets, each) for each in (squares, freedom, observed.timed))
        tested = np.flatnonzero((free >= 1) & (total > 0) & (lives > 1))
        if len(tested) < 2:
            return ScatterTest()
        rows = np.isin(sets, tested)
        relative = squares[rows] / (total / np.bincount(sets).clip(1))[sets[rows]]
        variance, free = total[tested] / free[tested], free[tested]
        statistic = free @ np.log(variance @ free / free.sum() / variance)
        statistic /= 1 + ((1 / free).sum() - 1 / free.sum()) / (3 * (len(tested) - 1))
        # Box's correction: weak specimens, or scatter that grows with life, would else raise many false alarms.
        statistic /= max(1.0, float(np.mean(relative**2) - 1) / 2)
        widest, narrowest = (int(np.argmax(sets == tested[pick(variance)])) for pick in (np.argmax, np.argmin))
        factor = float(np.sqrt(variance.max() / variance.min()))
        return ScatterTest(float(chdtrc(len(tested) - 1, statistic)), factor, widest, narrowest)

    def load_shares(self, sets: np.ndarray) -> np.ndarray:
        """For each specimen, the share of its group's span of ln load over which its set has failures."""
        shares, groups, failed = np.ones(len(sets)), self.model.groups.index, self.model.observed.failed
        for group, member in set(zip(groups[failed], sets[failed], strict=True)):
            rows = (groups == group) & (sets == member)
            if span := np.ptp(self.ln_load[failed & (groups == group)]):
                shares[rows] = np.ptp(self.ln_load[failed & rows]) / span
        return shares
