"""From earlier tables and saved fits to the summary that a new fit borrows from."""

from collections.abc import Sequence
from typing import Any

from probfat._text import counted
from probfat._waiting import if_slow
from probfat.errors import InputError
from probfat.fitting.earlier.campaigns import Campaign, read_campaigns
from probfat.fitting.earlier.overlap import overlap
from probfat.fitting.earlier.summary import curves_of, summarise_curve
from probfat.model.earlier_prior import Earlier, check_can_borrow
from probfat.model.fatigue import FatigueModel
from probfat.notices import Notice, distinct
from probfat.notices import priors as say
from probfat.notices.priors import listing


def refuse_shared_tests(campaigns: Sequence[Campaign], new: Campaign, remedy: str) -> list[Notice]:
    """Raise InputError if a test is in both. Gives a note if some lives agree as they might by chance."""
    chance = []
    for campaign in campaigns:
        shared = overlap(new, campaign, len(campaigns))
        if shared.certain:
            raise InputError(
                f"{new.name} has {counted(int(shared.rows.sum()), 'test')} that {campaign.name} has too, with the same "
                f"load and life (rows {listing(new.tests.rows[shared.rows]).replace(';', ',')}). {remedy}"
            )
        chance += [campaign.name] if shared.failures else []
    return [say.lives_agree_by_chance(new.name, chance)] if chance else []


def _counted_once(campaigns: list[Campaign]) -> tuple[list[Campaign], list[Notice]]:
    """The campaigns without the tests that one before them has, and a note if there were any."""
    kept: list[Campaign] = []
    repeats = []
    for campaign in campaigns:
        for other in kept:
            if (shared := overlap(campaign, other, len(campaigns) ** 2 // 2)).certain:
                repeats.append((int(shared.rows.sum()), campaign.name, other.name))
                campaign = campaign.take(~shared.rows)
        if len(campaign.tests):
            kept.append(campaign)
    return kept, [say.counted_once(repeats)] if repeats else []


def _reading_notices(campaigns: list[Campaign], by: str | None, model: FatigueModel) -> list[Notice]:
    notices = [notice for campaign in campaigns for notice in campaign.tests.notices if notice.level != "detail"]
    if by and (whole := [campaign.name for campaign in campaigns if not campaign.tests.has(by)]):
        if len(whole) == len(campaigns):
            headers = ", ".join(campaigns[0].tests.headers)
            raise InputError(f"No earlier table has a column {by!r}. For `earlier_by`, {whole[0]} has: {headers}.")
        notices.append(say.not_cut(by, whole))
    if other := [campaign.tests for campaign in campaigns if campaign.load is None]:
        notices.append(say.other_loads(model.table.load.label, [(tests.source, tests.load.label) for tests in other]))
    if second_hand := [campaign.tests.source for campaign in campaigns if campaign.spec and campaign.spec.earlier]:
        notices.append(say.had_borrowed(second_hand))
    return notices


def summarise_earlier(sources: Sequence[Any], by: str | None, model: FatigueModel) -> Earlier:
    """What these tables and fits can lend to a model that has borrowed nothing yet. `by` cuts them into campaigns."""
    check_can_borrow(model)
    campaigns = [campaign for source in sources for campaign in read_campaigns(source, by, model)]
    notices = _reading_notices(campaigns, by, model)
    new = Campaign(model.table.source, model.table, model.campaign.load)
    notices += refuse_shared_tests(campaigns, new, "They would count twice: take them out of the earlier table.")
    campaigns, repeats = _counted_once(campaigns)
    notices += repeats
    earlier: Earlier = {"campaigns": [], "notices": []}
    left_out = []
    with if_slow(f"Summarising {counted(len(campaigns), 'earlier campaign')}"):
        for campaign in campaigns:
            curves = []
            for label, condition in curves_of(campaign, model):
                try:
                    curves.append(summarise_curve(label, condition, model.spec))
                except InputError as error:
                    left_out.append(f"{campaign.name}{f' ({label})' if label else ''}: {str(error).rstrip('.')}")
            if curves:
                source, sha256 = campaign.tests.source, campaign.tests.sha256
                earlier["campaigns"].append(
                    {"name": campaign.name, "source": source, "sha256": sha256, "curves": curves}
                )
    if not earlier["campaigns"]:
        raise InputError(
            f"No earlier campaign can lend anything. {listing(left_out)}. Check `earlier` and `earlier_by`."
        )
    if left_out:
        notices.append(say.lend_nothing(left_out))
    earlier["notices"] = [notice.to_json() for notice in distinct(notices)]
    return earlier
