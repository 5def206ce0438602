"""Notices of a fit in which defects and valleys compete."""

from probfat._text import counted
from probfat.notices import kind
from probfat.settings import Placeholder, setting


@kind("no valleys", "note")
def no_valleys(condition: str) -> str:
    return (
        f"Condition {condition!r} is taken to have no valleys, and the same defects as the others. To name another "
        f"as the smooth one, give {setting('reference', Placeholder('LABEL'))}."
    )


@kind("origins from sizes", "note")
def origins_from_sizes() -> str:
    return (
        "No specimen has both a defect size and a valley depth, so the one that it has is taken as the origin of its "
        f"failure. If a column holds the origins, give {setting('modes', Placeholder('HEADER'))}."
    )


@kind("unknown origin", "note")
def either_origin(failures: int) -> str:
    return (
        f"{counted(failures, 'failure')} with no recorded origin may have begun at a defect or at a valley. If a "
        f"column holds the origins, give {setting('modes', Placeholder('HEADER'))}."
    )
