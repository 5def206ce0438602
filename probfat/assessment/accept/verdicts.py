"""The verdict on each build of a table of witnesses. It is no stronger than what those witnesses could have shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from probfat._text import number
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.assessment.accept.columns import unused_numbers
from probfat.assessment.accept.future import FutureBuilds
from probfat.assessment.accept.limits import LEAST_POWER, WitnessLimits, life_factor
from probfat.assessment.accept.witnesses import Witness, read_witnesses
from probfat.model.observed import Observed
from probfat.model.parameters import take
from probfat.notices import Notice, distinct, judging
from probfat.tables import Tests

_GROSS = 10  # a factor on life, either way, that no verdict may pass over


@dataclass(frozen=True)
class Verdict:
    """On one build.

    `life_factor` is its life over that of a typical build, with a 95% interval. `catches_3` is the chance that these
    witnesses, stopped as they were, would have failed a build with a third of the life.
    """

    build: str
    specimens: int
    accepted: bool
    life_factor: float = np.nan
    life_factor_lower: float = np.nan
    life_factor_upper: float = np.nan
    tail_probability: float = np.nan
    reason: str = ""
    catches_2: float = np.nan
    catches_3: float = np.nan
    catches_10: float = np.nan

    @property
    def weak(self) -> bool:
        """Whether the witnesses leave a large loss of life open."""
        return self.catches_3 < LEAST_POWER or self.life_factor_lower < 1 / _GROSS


def _ln_runout_limits(witnesses: Sequence[Witness]) -> np.ndarray:
    """In ln cycles. A failure would have been stopped with the first run-out at its load that outlasted it."""
    runouts = [witness for witness in witnesses if not witness.failed]
    later = [
        [other.cycles for other in runouts if other.load == witness.load and other.cycles >= witness.cycles]
        for witness in witnesses
    ]
    return np.log([min(stops, default=np.inf) for stops in later])


def _planned_stop(observed: Observed) -> float:
    """Where the qualification's tests were stopped on purpose. A grip failure or a suspension comes earlier."""
    late = ~observed.failed & (observed.cycles >= np.quantile(observed.cycles[observed.failed], 0.9))
    return float(np.median(observed.cycles[late])) if late.any() else np.inf


def _too_early(observed: Observed, witnesses: Sequence[Witness], limits: WitnessLimits) -> dict[Witness, Witness]:
    """Each run-out that neither reached the least mean nor ran as long as the qualification's, with that problem."""
    planned = _planned_stop(observed)
    _, least_mean = limits.least_lives()
    early = {}
    tenth = np.exp(np.median(limits.lives, axis=0)) / _GROSS
    for witness, ln_least, ln_stop, weak in zip(witnesses, least_mean, limits.stop, tenth, strict=True):
        if not witness.failed and witness.outside and max(witness.cycles, np.exp(ln_stop)) < weak:
            problem = "its load is too low to show anything, since a far weaker build would have run out too."
            early[witness] = replace(witness, problem=problem)
        elif not witness.failed and witness.cycles < min(np.exp(ln_least), np.inf if witness.outside else planned):
            problem = (
                f"it was stopped too early to show anything, at {number(witness.cycles, 3)} cycles, and should run to "
                f"{number(np.exp(ln_stop), 3)}."
            )
            early[witness] = replace(witness, problem=problem)
    return early


def _as_tested(limits: WitnessLimits, lives: np.ndarray, stops: np.ndarray) -> WitnessLimits:
    """The limits with the witnesses' own stops.

    The limits count no life beyond the qualification's longest test. A witness that was run on, and broke long before
    its predicted life, must not pass for that reason.
    """
    usual = replace(limits, stop=np.minimum(limits.stop, stops))
    longer = np.minimum(np.median(limits.lives, axis=0), stops)
    if ((usual.stop < lives) & (lives < longer)).any() and not usual.rejects(lives):
        run_on = replace(limits, stop=longer)
        return run_on if run_on.rejects(lives) else usual
    return usual


def _why_rejected(witnesses: Sequence[Witness], limits: WitnessLimits, lives: np.ndarray, factor: float) -> str:
    # Several lives may be shorter than any that was simulated.
    of_mean, of_weakest = limits.tails(lives)
    weakest = np.lexsort((limits.shortfall(lives), limits.rarity(lives)))[0]
    if of_mean <= of_weakest and len(witnesses) > 1:
        return f"Its mean life is too short for the qualified process, at {number(factor, 2)} of a typical build's."
    name = witnesses[weakest].name.removeprefix("specimen ")
    return (
        f"Its weakest specimen, {name}, lasted {number(witnesses[weakest].cycles, 3)} cycles, where "
        f"the qualified process gives at least {number(np.exp(limits.least_lives()[0][weakest]), 3)}."
    )


def _judged(future: FutureBuilds, usable: list[Witness], limits: WitnessLimits, total: int) -> Verdict:
    lives, stops = np.log([witness.cycles for witness in usable]), _ln_runout_limits(usable)
    limits = _as_tested(limits, lives, stops)
    factor = life_factor(future.lives(usable, typical=True), lives, stops)
    tail = float(limits.tail_probability(lives))
    verdict = Verdict(usable[0].build, total, False, *factor, tail, "", **limits.catches())
    if limits.rejects(lives):
        return replace(verdict, reason=_why_rejected(usable, limits, lives, factor[0]))
    if verdict.catches_10 < LEAST_POWER:
        passes = f"{1 - verdict.catches_10:.0%} of the time"
        reason = f"These witnesses show too little, since a build with a tenth of the life would pass {passes}."
        return replace(verdict, reason=reason)
    if verdict.life_factor_lower > _GROSS:
        reason = (
            f"Its witnesses lasted over {_GROSS} times as long as a typical build's. Check the units of their loads "
            "and lives, and whether the load is an amplitude, a range or a maximum. If all that is right, the process "
            "has changed: judge it with `equivalent()`."
        )
        return replace(verdict, reason=reason)
    reason = "Its mean life and its weakest specimen are both as a future build of the qualified process could give."
    if verdict.weak:
        reason += (
            f" That shows little: a build with a third of the life would pass {1 - verdict.catches_3:.0%} of the time, "
            f"and this one may have as little as {number(verdict.life_factor_lower, 2)} of a typical build's."
        )
    return replace(verdict, accepted=True, reason=reason)


def _verdict(future: FutureBuilds, witnesses: list[Witness], skip_unusable: bool) -> tuple[Verdict, list[Notice]]:
    build, limits = witnesses[0].build, None
    while usable := [witness for witness in witnesses if not witness.problem]:
        limits = future.limits(usable)
        if not (early := _too_early(future.fit.model.observed, usable, limits)):
            break
        witnesses = [early.get(witness, witness) for witness in witnesses]
    unusable = [witness for witness in witnesses if witness.problem]
    doubt = f"It cannot be judged by {unusable[0].name}: {unusable[0].problem}" if unusable else ""
    if limits is None or not usable:
        return Verdict(build, len(witnesses), False, reason=doubt), []
    verdict = _judged(future, usable, limits, len(witnesses))
    if unusable and not skip_unusable and verdict.tail_probability > future.rate:
        return replace(verdict, accepted=False, reason=doubt), []
    if verdict.accepted and any(witness.below for witness in usable):
        verdict = _without_low_loads(future, usable, verdict)
    if unusable and skip_unusable:
        return verdict, [judging.witnesses_skipped(build, [witness.name for witness in unusable])]
    return verdict, []


def _without_low_loads(future: FutureBuilds, usable: list[Witness], verdict: Verdict) -> Verdict:
    """The verdict on a build that has passed with the help of witnesses below the qualified loads.

    The true curve may flatten there, so a weak build may well outlast the fitted one. It must pass without them too.
    """
    if others := [witness for witness in usable if not witness.below]:
        return _judged(future, others, future.limits(others), verdict.specimens)
    reason = "Its witnesses all lie below the qualified loads, where a weak build may last as long. Test higher."
    return replace(verdict, accepted=False, reason=reason)


def _power_notices(verdicts: Sequence[Verdict], witnesses: Sequence[Witness], false_alarm: float) -> Iterator[Notice]:
    if outside := [witness.name for witness in witnesses if witness.outside and not witness.problem]:
        yield judging.witness_load_extrapolated(outside)
    if weak := [verdict for verdict in verdicts if verdict.weak and verdict.tail_probability > false_alarm]:
        yield judging.weak_witnesses([verdict.build for verdict in weak], min(verdict.catches_3 for verdict in weak))


def judge_builds(
    fit: Fit, tests: Tests, false_alarm: float, at: At, skip_unusable: bool, allow_unconverged: bool
) -> tuple[list[Verdict], list[Witness], tuple[Notice, ...]]:
    """A verdict on each build of a table of witnesses; those witnesses; and the notices."""
    future = FutureBuilds(fit, false_alarm, allow_unconverged)
    witnesses, of_table = read_witnesses(fit.model, take(fit.values, slice(50)), tests, at or {})
    notices = [*future.notices, *of_table, *unused_numbers(fit.model, tests)]
    by_build: dict[str, list[Witness]] = {}
    for witness in witnesses:
        by_build.setdefault(witness.build, []).append(witness)
    verdicts = []
    for of_build in by_build.values():
        verdict, skipped = _verdict(future, of_build, skip_unusable)
        verdicts.append(verdict)
        notices += skipped
    notices += _power_notices(verdicts, witnesses, future.rate)
    return verdicts, witnesses, distinct(notices)
