"""Whether one curve in Walker's equivalent load fits the tests at every stress ratio."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from probfat.model.campaign import Campaign
from probfat.model.walker import ln_equivalent

_EXPONENTS = np.linspace(0, 1, 101)
_RARE, _MATTERS = 0.01, 1.5  # a p value, and a factor on life
_LEAST_FREEDOM = 5


@dataclass(frozen=True)
class Misfit:
    """The F test of one curve against curves that differ by ratio, and where the one errs most on the long side."""

    p_value: float
    factor: float  # the one curve's life over that of the ratio's own
    ratio: float
    load: float

    @property
    def shows(self) -> bool:
        return self.p_value < _RARE and self.factor > _MATTERS


def _fitted(columns: list[np.ndarray], ln_n: np.ndarray) -> tuple[np.ndarray, int]:
    design = np.column_stack(columns)
    coefficients, _, rank, _ = np.linalg.lstsq(design, ln_n, rcond=1e-9)
    return design @ coefficients, int(rank)


def walker_misfit(campaign: Campaign, others: Sequence[np.ndarray]) -> Misfit | None:
    """By least squares on the failures; None if they are too few. `others` are further regressors, by specimen.

    The one curve is a cubic, so that a knee, or the loss of the long lives to run-outs, does not count against it.
    """
    assert campaign.ratio is not None
    rows, kind = campaign.timed, str(campaign.tests.load.kind)
    if rows.sum() <= _LEAST_FREEDOM:
        return None
    ratio, load, ln_n = campaign.ratio[rows], campaign.load[rows], np.log(campaign.cycles[rows])
    groups = [1.0 * (campaign.groups.index[rows] == group) for group in range(len(campaign.groups))]
    regressors = [other[rows] for other in others]

    def position(exponent: float) -> np.ndarray:
        ln_load = np.log(load) + ln_equivalent(kind, ratio, -1.0, exponent)
        return np.asarray(ln_load - ln_load.mean())

    def one_curve(exponent: float) -> list[np.ndarray]:
        return [*regressors, *(group * position(exponent) ** power for group in groups for power in range(4))]

    exponent = min(_EXPONENTS, key=lambda trial: np.square(ln_n - _fitted(one_curve(trial), ln_n)[0]).sum())
    # With up to four ratios, these powers give each a level and a slope of its own.
    powers = [np.log(1 - ratio) ** power for power in range(1, min(len(np.unique(ratio)), 4))]
    shared, used = _fitted(one_curve(exponent), ln_n)
    apart, more = _fitted([*one_curve(exponent), *powers, *(power * position(exponent) for power in powers)], ln_n)
    extra, freedom = more - used - (0 < exponent < 1), len(ln_n) - more
    if extra < 1 or freedom < _LEAST_FREEDOM:
        return None
    statistic = np.square(shared - apart).sum() / extra / max(np.square(ln_n - apart).sum() / freedom, 1e-12)
    worst = int(np.argmax(shared - apart))
    factor = float(np.exp(shared[worst] - apart[worst]))
    return Misfit(float(fdtrc(extra, freedom, statistic)), factor, float(ratio[worst]), float(load[worst]))
