"""Tests at one mean, minimum or maximum stress, as springs and bolts are tested. Their ratio changes with the load."""

from dataclasses import dataclass

import numpy as np

from probfat import physics
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given
from probfat.model.terms.base import Setting, Term
from probfat.tables import Tests
from probfat.tables.units import convert

_ROLES = {"mean": "mean_stress", "minimum": "stress_min"}
_SAME = 0.1  # of the amplitude: as much as a ratio rounded to two decimals moves the mean


def levels_of(amplitude: np.ndarray, ratio: np.ndarray) -> dict[str, np.ndarray]:
    """The mean, the minimum and the maximum of some cycles."""
    maximum = 2 * amplitude / (1 - ratio)
    return {"mean": maximum - amplitude, "minimum": maximum - 2 * amplitude, "maximum": maximum}


@dataclass(frozen=True, eq=False)
class Held:
    """What the tests held constant, with its value in each group."""

    what: str
    value: np.ndarray

    def excess(self, group: int, amplitude: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        """How far some cycles lie above a group's value, as a share of their amplitude."""
        return np.asarray((levels_of(amplitude, ratio)[self.what] - self.value[group]) / amplitude)

    def matches(self, group: int, amplitude: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        """Which of them are at that value, as far as a rounded ratio can tell."""
        return np.asarray(np.abs(self.excess(group, amplitude, ratio)) <= _SAME)

    def ratios(self, group: np.ndarray, load: np.ndarray, kind: str | None) -> np.ndarray:
        """The stress ratios that keep the value at these loads."""
        value, above = self.value[group], {"minimum": 2, "mean": 1, "maximum": 0}[self.what]  # amplitudes to the peak
        if kind == "max":
            amplitude = (load - value) / above
        elif kind == "range":
            amplitude = load / 2
        else:
            amplitude = load
        return np.asarray(1 - 2 * amplitude / (value + above * amplitude))


def find_held(tests: Tests, groups: Factor) -> Held | None:
    """What stays the same within every group while the stress ratio changes, if anything does."""
    frame, load = tests.frame, tests.load
    if not is_given(tests, "stress_ratio") or load.kind is None or frame["stress_ratio"].isna().any():
        return None
    ratio = frame["stress_ratio"].to_numpy(float)
    if not groups.each(ratio, np.ptp).any():
        return None
    amplitude = np.asarray(physics.stress_amplitude(frame["load"].to_numpy(float), load.kind, ratio))
    levels = levels_of(amplitude, ratio)
    for what, role in _ROLES.items():  # the reader may have rounded the ratios, and these columns are exact
        if load.quantity == "stress" and role in frame and frame[role].notna().all():
            stated, unit = tests.numbers(role)
            levels[what] = convert(stated, unit, load.unit) if unit and load.unit else stated
    slack = (
        np.minimum(_SAME * groups.each(amplitude, np.min), groups.each(amplitude, np.ptp) / 4) + 1e-9 * amplitude.max()
    )
    for what, level in levels.items():
        if (what, load.kind) != ("maximum", "max") and (groups.each(level, np.ptp) <= slack).all():
            return Held(what, groups.each(level, np.median))
    return None


class HeldStress(Term):
    """The curve is that of the tests as they stand, so this only says what it holds for."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        held = find_held(setting.tests, setting.campaign.groups)
        if held is None:
            raise InputError(
                f"The tests of {setting.tests.source} do not hold one mean, minimum or maximum while their stress "
                "ratio changes. Leave out `mean_stress`."
            )
        self.held = held
        self.key = _ROLES.get(held.what)

    def words(self, group: int) -> str:
        """As in "a mean stress of 240 MPa"."""
        load = self.setting.tests.load
        return f"a {self.held.what} {load.quantity} of {quantity(self.held.value[group], load.unit)}"

    def used_columns(self) -> tuple[str, ...]:
        return ("stress_ratio",)

    def keys(self) -> dict[str, Key]:
        grouped = self.key in self.setting.campaign.groups.columns
        return {self.key: Key("number", self.setting.tests.load.unit)} if self.key and not grouped else {}

    def why_no_key(self, key: str) -> str:
        if key not in ("stress_ratio", "walker_exponent"):
            return ""
        return (
            f"Its tests held one {self.held.what}, so each load has its own stress ratio. For other cycles, fit with "
            '`mean_stress="walker"`.'
        )

    def future(self, part: FuturePart) -> None:
        value, words = self.held.value[part.group], self.words(part.group)
        if self.key in self.keys() and not np.isclose(part.at.get(str(self.key), value), value, rtol=0.01):
            raise InputError(
                f"{self.setting.campaign.named(part.group)} was tested at {words} only, which says nothing of another. "
                f"Leave {self.key} out of `at`, or test at a second."
            )
        part.scope.words.append(f"at {words}")

    def summary(self) -> str:
        return f"one {self.held.what} {self.setting.tests.load.quantity}"
