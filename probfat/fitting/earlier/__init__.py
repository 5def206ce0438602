"""From earlier tables and saved fits to the summary that a new fit borrows from."""

from collections.abc import Iterable, Sequence
from typing import Any

from probfat._text import counted
from probfat._waiting import if_slow
from probfat.errors import InputError, kind_of
from probfat.fitting.earlier.campaigns import Campaign, read_campaigns
from probfat.fitting.earlier.overlap import overlap
from probfat.fitting.earlier.summary import curves_of, summarise_curve
from probfat.model.earlier_prior import Earlier, check_can_borrow
from probfat.model.fatigue import FatigueModel

_LISTED = 5


def _listing(items: Iterable[object]) -> str:
    names = list(dict.fromkeys(map(str, items)))
    return "; ".join(names[:_LISTED]) + (f"; and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


def refuse_shared_tests(campaigns: Sequence[Campaign], new: Campaign, remedy: str) -> list[str]:
    """Raise InputError if a test is in both. Gives a note if some lives agree as they might by chance."""
    chance = []
    for campaign in campaigns:
        shared = overlap(new, campaign, len(campaigns))
        if shared.certain:
            raise InputError(
                f"{new.name} has {counted(int(shared.rows.sum()), 'test')} that {campaign.name} has too, with the same "
                f"load and life (rows {_listing(new.tests.rows[shared.rows]).replace(';', ',')}). {remedy}"
            )
        chance += [campaign.name] if shared.failures else []
    if not chance:
        return []
    return [
        f"A few failures of {new.name} have the load and life of one in {_listing(chance)}. Rounding can explain "
        "that, so they are taken to be different tests."
    ]


def _counted_once(campaigns: list[Campaign]) -> tuple[list[Campaign], list[str]]:
    """The campaigns without the tests that one before them has, and a note if there were any."""
    kept: list[Campaign] = []
    repeats = []
    for campaign in campaigns:
        for other in kept:
            if (shared := overlap(campaign, other, len(campaigns) ** 2 // 2)).certain:
                repeats.append(f"{counted(int(shared.rows.sum()), 'test')} of {campaign.name} in {other.name}")
                campaign = campaign.take(~shared.rows)
        kept += [campaign] if len(campaign.tests) else []
    return kept, [f"Earlier tests that are given twice are counted once: {_listing(repeats)}."] if repeats else []


def _reading_notes(campaigns: list[Campaign], by: str | None, model: FatigueModel) -> list[str]:
    notes: list[str] = [note for own in campaigns for note in own.tests.notes if note.level != "detail"]
    if whole := [own.name for own in campaigns if by and not own.tests.has(by)]:
        if len(whole) == len(campaigns):
            headers = ", ".join(campaigns[0].tests.headers)
            raise InputError(f"No earlier table has a column {by!r}. For --earlier-by, {whole[0]} has: {headers}.")
        notes.append(f"With no column {by}, each of these is one campaign: {_listing(whole)}.")
    if other := [f"{own.tests.source}, in {own.tests.load.label}" for own in campaigns if own.load is None]:
        wanted = model.table.load.label
        notes.append(f"These lend no level of life, since their loads cannot be put as {wanted}: {_listing(other)}.")
    if second_hand := [own.tests.source for own in campaigns if own.spec and own.spec.earlier]:
        notes.append(f"These fits lend their own tests, and not what they borrowed: {_listing(second_hand)}.")
    return list(dict.fromkeys(notes))


def summarise_earlier(sources: Sequence[Any], by: str | None, model: FatigueModel) -> Earlier:
    """What these tables and fits can lend to a model that has borrowed nothing yet. `by` cuts them into campaigns."""
    check_can_borrow(model)
    campaigns = [campaign for source in sources for campaign in read_campaigns(source, by, model)]
    notes = _reading_notes(campaigns, by, model)
    new = Campaign(model.table.source, model.table, model.campaign.load)
    notes += refuse_shared_tests(campaigns, new, "They would count twice: take them out of the earlier table.")
    campaigns, repeats = _counted_once(campaigns)
    doubts = dict.fromkeys((kind_of(text), str(text)) for own in campaigns for text in own.tests.warnings)
    earlier: Earlier = {"campaigns": [], "notes": [*map(str, notes), *repeats], "warnings": list(doubts)}
    left_out = []
    with if_slow(f"Summarising {counted(len(campaigns), 'earlier campaign')}"):
        for campaign in campaigns:
            curves = []
            for label, own in curves_of(campaign, model):
                try:
                    curves.append(summarise_curve(label, own, model.spec))
                except InputError as error:
                    left_out.append(f"{campaign.name}{f' ({label})' if label else ''}: {str(error).rstrip('.')}")
            if curves:
                source, sha256 = campaign.tests.source, campaign.tests.sha256
                earlier["campaigns"].append(
                    {"name": campaign.name, "source": source, "sha256": sha256, "curves": curves}
                )
    if not earlier["campaigns"]:
        raise InputError(
            f"No earlier campaign can lend anything. {_listing(left_out)}. Check --earlier and --earlier-by."
        )
    if left_out:
        earlier["warnings"].append(("earlier left out", f"These earlier tests lend nothing. {_listing(left_out)}."))
    return earlier
