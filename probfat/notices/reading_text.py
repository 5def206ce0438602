"""What the reader of tables made of titles, remarks and footnotes."""

from probfat.notices import kind
from probfat.notices.reading import listing


def place_in_file(source: str, rows: list[int], header: str = "") -> str:
    """As in "lab.csv, rows 3, 7, column 'Remarks'". A sheet's name has row 0."""
    numbers = f"row{'s' * (len(rows) > 1)} {listing(rows, 4)}" if any(rows) else ""
    return ", ".join(filter(None, [source, numbers, header and f"column {header!r}"]))


def quote(text: str, most: int = 100) -> str:
    return repr(text if len(text) <= most else f"{text[:most]}...")


@kind("text applied", "note")
def applied(place: str, text: str, header: str, read_as: str) -> str:
    return f"{place} says {quote(text)}, so the values under {header!r} are read as {read_as}."


@kind("text applied", "note")
def ratio_applied(place: str, ratios: list[float]) -> str:
    return f"The stress ratio is read from the text at {place}: R = {listing(f'{ratio:g}' for ratio in ratios)}."


@kind("text overruled", "warning")
def overruled(place: str, text: str, header: str) -> str:
    return f"{place} says {quote(text)}, but {header!r} is read as `column` states. Check that they agree."


@kind("text overruled", "warning")
def title_overruled(place: str, text: str) -> str:
    return f"{place} says {quote(text)}, which `column` overrules. Check that the result allows for it."


@kind("unread", "warning")
def not_understood(source: str, quotes: list[tuple[str, str]]) -> str:
    shown = listing((f"{place} ({quote(text, 70)})" for place, text in quotes), 6)
    return (
        f"{source}: this may change a load, a life or an outcome, and is not used: {shown}. If it does, correct the "
        "table, or leave out the rows."
    )


@kind("text not used", "detail")
def text_not_used(source: str, place: str, text: str) -> str:
    return f"Not used, in {source}, {place}: {quote(text, 200)}"


@kind("text not used", "detail")
def more_text_not_used(source: str, count: int) -> str:
    return f"Not used, in {source}: {count:,} more titles, notes and remarks."
