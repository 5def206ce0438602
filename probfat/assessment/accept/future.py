"""Future builds of the qualified process, against which witnesses are set."""

from collections.abc import Sequence

import numpy as np

from probfat.api.fit import Fit
from probfat.assessment.accept.limits import WitnessLimits, simulate_builds
from probfat.assessment.accept.witnesses import Witness
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.notices import Notice, judging
from probfat.prediction.queries import require_lives
from probfat.prediction.results import numbers

MOST_WITNESSES = 200  # of one build
_BUILDS, _TYPICAL_BUILDS, _KEPT = 20_000, 4000, 8


def _checked_rate(false_alarm: float) -> float:
    rate = numbers("`false_alarm`", false_alarm, 0.001 - 1e-12, 0.5, "Give a fraction: 0.05 for 5%.")
    if isinstance(rate, list):
        raise InputError("Give one `false_alarm` at a time.")
    return float(rate)


def _rig_modes(model: FatigueModel) -> list[str]:
    """The failure modes of the rig that the model's future parts still have, unless they have no other."""
    modes = model.modes
    if not modes:
        return []
    kept = sorted({*range(len(modes))} - modes.left_out(model.assumed))
    of_rig = [modes.labels[mode] for mode in kept if modes.of_the_rig([mode])]
    return of_rig if len(of_rig) < len(kept) else []


class FutureBuilds:
    """Future builds of one fit. Production builds mostly share a design, so each design is simulated once."""

    def __init__(self, fit: Fit, false_alarm: float, allow_unconverged: bool) -> None:
        fit.require_convergence(allow_unconverged)
        require_lives(fit.model)
        self.rate = _checked_rate(false_alarm)
        self.count = max(_BUILDS, round(100 / self.rate))
        self.notices: list[Notice] = []
        if not fit.model.builds:
            self.notices.append(judging.limits_without_builds())
        # Failures in the grips would excuse the short lives of a weak build.
        if of_rig := _rig_modes(fit.model):
            fit = fit.assuming(of_rig)
            self.notices.append(judging.rig_failures_left_out(of_rig))
        self.fit = fit
        self._lives: dict[str, np.ndarray] = {}

    def lives(self, witnesses: Sequence[Witness], typical: bool = False) -> np.ndarray:
        if len(witnesses) > MOST_WITNESSES:
            raise InputError(f"A build may have up to {MOST_WITNESSES} witnesses. Fit so many on their own.")
        design = repr([typical, *((witness.load, witness.at, witness.levels) for witness in witnesses)])
        if design not in self._lives:
            fit = self.fit
            count = _TYPICAL_BUILDS if typical else self.count
            self._lives = dict(list(self._lives.items())[-_KEPT:])
            self._lives[design] = simulate_builds(fit.model, fit.values, witnesses, count, fit.spec.seed, typical)
        return self._lives[design]

    def limits(self, witnesses: Sequence[Witness]) -> WitnessLimits:
        return WitnessLimits.of(self.lives(witnesses), float(np.log(self.fit.model.observed.cycles.max())), self.rate)
