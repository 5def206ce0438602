"""The elements of a field under load cases that do not rise and fall together."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from probfat.errors import InputError
from probfat.measure.loads.counting import Cycles, count_cycles
from probfat.notices import parts as say
from probfat.prediction.blocks import to_kind
from probfat.prediction.part.cycles import ReferenceCurve
from probfat.prediction.part.elements import OutOfStep
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.size import SizeLaw
from probfat.prediction.part.weibull import place_among
from probfat.prediction.population import Population

if TYPE_CHECKING:
    from probfat.prediction.part.combinations import Combinations

_EXPONENTS = 5  # of Walker's, at which each plane is counted
_LIKELY = 0.975


def _one_cycle(curve: ReferenceCurve, part: Part, ratio: float) -> np.ndarray:
    """The ends of the cycle of a load of 1, as the samples of a channel."""
    assert part.field and part.superposition
    field, load = part.field, curve.population.model.table.load
    if part.superposition.mean is None:
        amplitude = to_kind(np.full(1, curve.kind_factor(field, ratio)), load, "amplitude", ratio, field.source)
        return np.array([ratio, 1.0])[:, None] * 2 * amplitude / (1 - ratio)
    given = replace(load, kind=field.cases[0].kind or load.kind)
    if given.kind == "max":
        raise InputError(
            f"{field.source} gives a mean stress, and must then say what its other stress is. Call that the stress "
            "amplitude or the stress range."
        )
    return np.array([[-1.0], [1.0]]) * to_kind(np.ones(1), given, "amplitude", -1.0, field.source)


def _slopes(population: Population) -> np.ndarray:
    """1 / k in the middle of the tests, at long lives and between the two, as rows of draws."""

    def fall(ln_n: float) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(population.strength(ln_n - 1.5, 0.5) - population.strength(ln_n + 1.5, 0.5)) / 3

    middle = float(np.log(population.p["reference_cycles"]))
    steep, flat = fall(middle), fall(middle + 6)
    return np.array([steep, flat, (steep + flat) / 2])


class Superposer:
    """Sums the load cases of one part. Its loads share the rainflow counts, as do regions of one slope."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self._combinations: dict[bytes, Combinations] = {}

    def elements(
        self,
        curve: ReferenceCurve,
        rows: np.ndarray,
        law: SizeLaw,
        shear_weight: np.ndarray,
        load: float,
        ratio: float,
    ) -> tuple[OutOfStep, Cycles] | None:
        """The elements among `rows` whose stress varies, and the cycles of the worst, both over the `load`.

        `ratio` is that of the load, where there is no history.
        """
        from probfat.prediction.part.combinations import SLOPES, Combinations, whitened  # which compile their counter
        from probfat.prediction.part.planes import PlaneSearch

        field, cases = self.part.field, self.part.superposition
        assert field and cases
        given = _one_cycle(curve, self.part, ratio) if cases.channels is None else cases.channels
        channels, mixing = whitened(given)
        tensors = np.vstack([mixing, given.mean(axis=0)]) @ np.stack([case[rows] for case in cases.varying], axis=1)
        if cases.mean is not None:
            tensors[:, -1] += cases.mean[rows]
        if cases.constant is not None:
            tensors[:, -1] += cases.constant[rows] / load
        swing = np.abs(tensors[:, :-1]).max(axis=(1, 2))
        varies = (field.size[rows] > 0) & (swing > 1e-9 * swing.max())
        if not varies.any():
            return None
        rows, tensors, size = rows[varies], tensors[varies], field.size[rows[varies]] / law.specimen

        exponents = np.unique(np.linspace(curve.exponents.min(), curve.exponents.max(), _EXPONENTS))
        fresh = Combinations(channels, exponents, curve.slope, curve.lowest)
        alike = np.r_[given[:2].ravel(), exponents, curve.slope, curve.lowest].tobytes()
        combinations = self._combinations.setdefault(alike, fresh)
        combinations.renew_allowance(max(len(rows) / len(field), 0.2))
        likely = np.quantile(law.inverse_modulus.max(axis=0), _LIKELY), np.quantile(shear_weight, _LIKELY)
        planes = PlaneSearch(combinations, *likely).critical_planes(tensors, size)
        curve.scope.notices.append(say.planes_searched(planes.searched, len(rows)))

        # Slopes are put in the order of rising 1 / k.
        ln_multiple = np.log(planes.severity / planes.reference).transpose(1, 2, 0)[:, ::-1]
        slope_place = place_among(_slopes(curve.population), 1 / (combinations.slope * SLOPES[::-1]))
        places = place_among(curve.exponents, exponents), slope_place
        elements = OutOfStep(rows, size, planes.shear, planes.peak, law, shear_weight, ln_multiple, *places)
        return elements, count_cycles(planes.signal)
