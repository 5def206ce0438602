"""Notices about load histories."""

from probfat._text import counted
from probfat.notices import kind


@kind("repeated headers", "note")
def repeated_headers(source: str, first_row: int, timed: bool) -> str:
    evidence = "The time runs on through them" if timed else "No time shows whether samples were lost between them"
    return f"{source} repeats its headers, first at row {first_row}, and is read as one record. {evidence}."


@kind("counter marks", "note")
def counter_marks(source: str, count: int, first_row: int, mark: str) -> str:
    return f"{source}: read past {counted(count, 'mark')} that count the samples, such as {mark!r} in row {first_row}."


@kind("other data sets", "detail")
def other_functions(source: str, names: list[str]) -> str:
    return f"{source}: these functions are not against time, and are not read: {', '.join(map(repr, names))}."


@kind("logger's settings", "note")
def lines_under_units(source: str, lines: list[str]) -> str:
    shown = ", ".join(repr(" ".join(line.split())[:60]) for line in lines[:6])
    return f"{source}: the lines under the units are not applied to the samples: {shown}."


@kind("blocks in classes", "note")
def blocks_in_classes(count: int) -> str:
    return (
        f"{count:,} different cycles are too many for a table of blocks, so ranges and means are rounded up into "
        "classes, which is on the safe side. `part()` takes the history itself."
    )
