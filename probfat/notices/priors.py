"""Notices of what a fit assumes before its tests: builds that were not tested, earlier campaigns and screening."""

from collections.abc import Iterable

from probfat._text import counted, number, plural
from probfat.notices import kind
from probfat.settings import Placeholder, setting

_LISTED = 5
_NAME_THE_COLUMN = 'If a column holds them, give `column={"build": HEADER}`.'


def listing(items: Iterable[object]) -> str:
    """The first few, each once."""
    names = list(dict.fromkeys(map(str, items)))
    return "; ".join(names[:_LISTED]) + (f"; and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


# Builds and other effects


def _why_no_effect(builds: int) -> str:
    return ("The table names no builds", "The table has one build only", "The model has no build effect")[
        min(builds, 2)
    ]


@kind("build scatter assumed", "note")
def build_scatter_assumed(builds: int, stated: bool) -> str:
    source = "as you stated it" if stated else "from the prior"
    sentences = [f"{_why_no_effect(builds)}, so a future build's scatter is taken {source}."]
    if builds < 2:
        sentences.append("Tests of more builds would measure it." if builds else _NAME_THE_COLUMN)
    return " ".join([*sentences, 'For the material that was tested, give `at={"build": "tested"}`.'])


@kind("build scatter left out", "note")
def build_scatter_left_out(builds: int) -> str:
    remedy = "" if builds else f" {_NAME_THE_COLUMN}"
    return f"{_why_no_effect(builds)}, so build-to-build scatter is not included.{remedy}"


@kind("few levels", "note")
def few_levels(label: str, levels: int, parameter: str, acts_on: str) -> str:
    many, stated = plural(label), setting("priors", {parameter: (0, Placeholder("HIGH"))})
    return (
        f"{levels} {many} cannot show how much {many} differ, so the allowable assumes that they may differ a lot. "
        f"More {many} would settle it, or what you know of them: {stated}, a standard deviation of {acts_on}. At 0.35, "
        f"95% of {many} lie within a factor of 2 of the typical one."
    )


# Earlier campaigns


@kind("earlier lives agree", "note")
def lives_agree_by_chance(source: str, campaigns: list[str]) -> str:
    return (
        f"A few failures of {source} have the load and life of one in {listing(campaigns)}. Rounding can explain "
        "that, so they are taken to be different tests."
    )


@kind("earlier counted once", "note")
def counted_once(repeats: list[tuple[int, str, str]]) -> str:
    each = (f"{counted(count, 'test')} of {later} in {first}" for count, later, first in repeats)
    return f"Earlier tests that are given twice are counted once: {listing(each)}."


@kind("earlier not cut", "note")
def not_cut(column: str, campaigns: list[str]) -> str:
    return f"With no column {column}, each of these is one campaign: {listing(campaigns)}."


@kind("earlier in other loads", "note")
def other_loads(wanted: str, tables: list[tuple[str, str]]) -> str:
    each = (f"{source}, in {load}" for source, load in tables)
    return f"These lend no level of life, since their loads cannot be put as {wanted}: {listing(each)}."


@kind("earlier had borrowed", "note")
def had_borrowed(fits: list[str]) -> str:
    return f"These fits lend their own tests, and not what they borrowed: {listing(fits)}."


@kind("earlier left out", "warning")
def lend_nothing(reasons: list[str]) -> str:
    return f"These earlier tests lend nothing. {listing(reasons)}."


@kind("earlier of other conditions", "note")
def other_conditions(campaigns: int) -> str:
    return f"Left out for having other conditions only: {counted(campaigns, 'earlier campaign')}."


@kind("level not borrowed", "note")
def level_not_borrowed(groups: list[str], stated: bool, moved: bool) -> str:
    why = "no earlier campaign has the same condition, stress ratio and size, at like loads"
    if stated:
        why = "it has a prior of your own"
    elif moved:
        why = "the covariates or terms move it"
    which = f" for {', '.join(groups)}" if groups else ""
    return f"The level of life is not borrowed{which}, since {why}."


@kind("ratio as earlier", "note")
def ratio_as_earlier() -> str:
    return "No stress ratio is given, so it is taken to be that of the earlier campaigns that give none."


@kind("earlier builds pooled", "note")
def earlier_builds_pooled() -> str:
    return (
        "This fit has no build effect, so the earlier campaigns' build scatter is counted as scatter between "
        "specimens. With two or more new builds it is borrowed as build scatter."
    )


@kind("earlier conflict", "warning")
def earlier_conflict(factors: dict[str, float]) -> str:
    each = (f"the {what} is {number(factor, 2)} times what they predict" for what, factor in factors.items())
    return (
        f"The new tests conflict with the earlier campaigns: {'; '.join(each)}. There they largely overrule them. "
        "Find what changed, and if the process is another, fit without `earlier`."
    )


@kind("no fit without earlier", "note")
def no_fit_without_earlier() -> str:
    return "Without the earlier campaigns the fit does not converge, so it gives no allowable to compare."


# A screening estimate


@kind("screening as prior", "note")
def screening_as_prior(parameters: list[str]) -> str:
    return f"The prior on {', '.join(parameters)} is the screening estimate, at even odds with the default."


@kind("ratio as screened", "note")
def ratio_as_screened(ratio: float) -> str:
    return f"The table gives no stress ratio, so it is taken to be the estimate's, {number(ratio)}."


@kind("screening contradicted", "warning")
def screening_contradicted(tests: str, life_factor: float) -> str:
    return (
        f"The tests of {tests} contradict the screening estimate, in life ({number(life_factor, 2)} times as long), "
        "slope or scatter, so the result follows the tests. Check the estimate's inputs and the table's loads."
    )
