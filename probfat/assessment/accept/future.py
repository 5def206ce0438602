"""Future builds of the qualified process, against which witnesses are set."""

from collections.abc import Sequence

import numpy as np

from probfat.api.fit import Fit
from probfat.assessment.accept.limits import WitnessLimits, simulate_builds
from probfat.assessment.accept.witnesses import Witness
from probfat.errors import Caveat, InputError, warn
from probfat.prediction.queries import require_lives
from probfat.prediction.results import numbers

MORE_POWER = "Test more, or at a higher load, or qualify with more builds."
_BUILDS, _TYPICAL_BUILDS, _MOST_WITNESSES, _KEPT = 20_000, 4000, 200, 8


def _checked(fit: Fit, false_alarm: float, allow_unconverged: bool) -> tuple[float, int]:
    """The rate of false alarms, and how many builds must be simulated for it."""
    fit.require_convergence(allow_unconverged)
    require_lives(fit.model)
    rate = numbers("--false-alarm", false_alarm, 0.001 - 1e-12, 0.5, "Give a fraction: 0.05 for 5%.")
    if isinstance(rate, list):
        raise InputError("Give one --false-alarm at a time.")
    if not fit.model.builds:
        text = (
            "This fit has no build effect, so its limits leave out scatter between builds, and good builds may be "
            "rejected more often than stated. Qualify with several builds."
        )
        warn(Caveat("no build effect", text))
    return rate, max(_BUILDS, round(100 / rate))


class FutureBuilds:
    """Future builds of one fit. Production builds mostly share a design, so each design is simulated once."""

    def __init__(self, fit: Fit, false_alarm: float, allow_unconverged: bool) -> None:
        self.fit, (self.rate, self.count) = fit, _checked(fit, false_alarm, allow_unconverged)
        self._lives: dict[str, np.ndarray] = {}

    def lives(self, witnesses: Sequence[Witness], typical: bool = False) -> np.ndarray:
        if len(witnesses) > _MOST_WITNESSES:
            raise InputError(f"A build may have up to {_MOST_WITNESSES} witnesses. Fit so many on their own.")
        design, fit = repr([typical, *((own.load, own.at, own.levels) for own in witnesses)]), self.fit
        modes = fit.model.modes
        label = modes and modes.of_the_rig({*range(len(modes))} - modes.left_out(fit.model.assumed))
        if label and not self._lives:
            text = (
                f"The limits allow for {label} failures, and so let weaker builds pass. If no witness failed so, give "
                f"--without '{label}'."
            )
            warn(Caveat("rig failures", text))
        if design not in self._lives:
            self._lives = dict(list(self._lives.items())[-_KEPT:])
            count = _TYPICAL_BUILDS if typical else self.count
            self._lives[design] = simulate_builds(fit.model, fit.values, witnesses, count, fit.spec.seed, typical)
        return self._lives[design]

    def limits(self, witnesses: Sequence[Witness]) -> WitnessLimits:
        return WitnessLimits.of(self.lives(witnesses), float(np.log(self.fit.model.observed.cycles.max())), self.rate)
