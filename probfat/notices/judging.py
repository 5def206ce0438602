"""Notices on a comparison of fits, and on the verdict on a build or a process."""

from probfat._text import counted
from probfat.notices import kind
from probfat.settings import Placeholder, setting

_MORE_POWER = "Test more, or at a higher load, or qualify with more builds."
_NAMED = 4


def _some(names: list[str]) -> str:
    text = ", ".join(names[:_NAMED])
    if len(names) > _NAMED:
        text += f" and {len(names) - _NAMED:,} more"
    return text


@kind("no build effect", "warning")
def limits_without_builds() -> str:
    return (
        "This fit has no build effect, so its limits leave out scatter between builds, and good builds may be "
        "rejected more often than stated. Qualify with several builds."
    )


@kind("rig failures", "note")
def rig_failures_left_out(modes: list[str]) -> str:
    return (
        f"The limits leave out {' and '.join(modes)} failures, which would let weaker builds pass. Enter a witness "
        "that failed so as a run-out."
    )


@kind("low power", "warning")
def weak_limits(specimens: int, catches_3: float, accepts_none: bool) -> str:
    text = (
        f"{counted(specimens, 'witness')} would catch little: a build with a third of the life passes up to "
        f"{1 - catches_3:.0%} of the time. {_MORE_POWER}"
    )
    if accepts_none:
        text += " Where a tenth of the life passes more often than not, no build is accepted."
    return text


@kind("low power", "warning")
def weak_witnesses(builds: list[str], catches_3: float) -> str:
    return (
        f"The witnesses of {_some(builds)} would catch little: a build with a third of the life passes up to "
        f"{1 - catches_3:.0%} of the time. {_MORE_POWER}"
    )


@kind("one build", "warning")
def no_build_column(source: str, specimens: int) -> str:
    return (
        f"{source} names no builds, so its {specimens} specimens are judged as one build. If they come from several, "
        f"read it with {setting('column', {'build': Placeholder('HEADER')})}."
    )


@kind("untested ratio", "warning")
def ratio_not_qualified(source: str, qualification: str) -> str:
    return (
        f"{source} gives a stress ratio, but {qualification} gave none. The verdicts hold only if both were tested at "
        "the same ratio. Add that column to the fitted table to have it checked."
    )


@kind("unstated size", "warning")
def unstated_size(source: str, role: str) -> str:
    return (
        f"{source} gives no {role}, so its specimens are taken to be as small as the smallest qualified, which last "
        f"longest. Add that column, or give {setting('at', {role: Placeholder('VALUE')})}."
    )


@kind("unusable witness", "warning")
def witnesses_skipped(build: str, witnesses: list[str]) -> str:
    return f"Build {build} is judged without {', '.join(witnesses)}."


@kind("untested load", "warning")
def witness_load_extrapolated(witnesses: list[str]) -> str:
    return f"The load of {_some(witnesses)} lies outside those qualified, so the limits there are extrapolated."


@kind("no build effect", "warning")
def only_tested_builds_compared() -> str:
    return "The qualified fit has no build effect, so only the builds tested are compared. Qualify with several."


@kind("curves not judged", "warning")
def curves_not_judged(judged: int, curves: int) -> str:
    return f"The new tests cover {judged} of the fit's {curves} curves. The verdict says nothing of the others."


@kind("scored given size", "warning")
def scored_given_size(with_size: list[str], without_size: list[str], unsized_runouts: bool) -> str:
    text = (
        f"{', '.join(with_size)} is scored given each specimen's measured size, and {', '.join(without_size)} without "
        "it. A lead shows that the size explains life, not that parts with unknown sizes are predicted better."
    )
    if unsized_runouts:
        text += " Run-outs with no size are scored with it integrated out."
    return text


def _score_too_high(name: str, specimens: int, limit: float, reason: str) -> str:
    return (
        f"The score of {name} is probably too high: {counted(specimens, 'specimen')} with Pareto k above {limit:.2g} "
        f"could not be left out exactly ({reason})."
    )


@kind("score in doubt", "warning")
def too_few_refits(name: str, specimens: int, limit: float, max_refits: int) -> str:
    return _score_too_high(name, specimens, limit, f"raise `max_refits` above {max_refits}")


@kind("score in doubt", "warning")
def no_refit_possible(name: str, specimens: int, limit: float, converged: bool) -> str:
    reason = "an extended model cannot be fitted again" if converged else "the fit did not converge"
    return _score_too_high(name, specimens, limit, reason)


@kind("score in doubt", "warning")
def refit_unconverged(name: str, specimens: int, limit: float, left_out: str) -> str:
    return _score_too_high(name, specimens, limit, f"{name} without {left_out} did not converge")


@kind("score in doubt", "warning")
def build_refit_unconverged(name: str, build: str) -> str:
    return f"The score of {name} may be wrong: without build {build} it did not converge."


@kind("not converged", "warning")
def candidate_failed(name: str, error: str) -> str:
    return f"{name}: it gave no fit, and is left out. {error}"
