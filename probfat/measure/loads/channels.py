"""What each column of a logger's table is: a time, a channel, or a sign that the table is no history."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.loads import clocks
from probfat.measure.loads.loggers import spectrum_error
from probfat.measure.long_table import LongTable
from probfat.settings import setting
from probfat.tables.raw import is_blank, listing, understand

_TIME_WORDS = {"time", "timestamp", "datetime", "zeit", "zeitstempel", "temps", "tiempo", "tempo", "tijd", "tid"}
_TIME_WORDS |= {
    "czas",
    "čas",
    "время",
    "时间",
    "時間",
    "elapsed",
    "runtime",
    "epoch",
    "utc",
    "date",
    "datum",
    "uhrzeit",
}
_TIME_SYMBOLS = {"t", "seconds", "second", "secs", "sec", "ms"}
_TIME_UNITS = {"s", "sec", "secs", "second", "seconds", "ms", "us", "µs", "μs", "min", "h", "hr", "hours", "d", "days"}
_COUNTERS = {"sample", "samples", "index", "scan", "record", "point", "points", "row", "no", "nr", "step", "n", "i"}
_COUNTERS |= {"number", "counter", "frame", "id", "unnamed", "0"}
_CYCLE_COUNTERS = {"cycle", "cycles", "segment", "segments"}
# The parts of a time that is spread over several columns, with their seconds.
_TIME_PARTS = {"day|dd|doy": 86_400, "hour|hh|hr": 3600, "minute|min|mm": 60, "seconds?|sec|ss": 1}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_UNNAMED = re.compile(r"column \d+|\d+")
_FREQUENCY = re.compile(r"fr[eé][cq]uen|\bfreq\b|\bk?hz\b|\bomega\b|ω|rad ?/ ?s|частота|频率|周波数", re.IGNORECASE)
_DENSITY = re.compile(
    r"\b(psd|asd|fft)\b|power spectr|spectral dens|auto ?power|leistungsdichte"
    r"|/ ?(√|sqrt ?\(?)?hz|per hz|hz ?\^?(-1|⁻¹)",
    re.IGNORECASE,
)
_COUNTED_WORDS = {"range", "ranges", "amplitude", "amplitudes", "exceedance", "exceedances", "occurrences"}
_STATISTICS = {"rms", "std", "stdev", "stddev", "deviation", "variance", "envelope", "effektivwert"}
_LOOKED_AT = 200  # cells of a column that show what kind it is


@dataclass(frozen=True, eq=False)
class Clock:
    """A column that says when each sample was taken. One that is `named` says so in its header or its cells."""

    headers: tuple[str, ...]
    time: np.ndarray
    named: bool
    stamped: bool = False


def written_unit(header: str) -> str | None:
    """What stands in the brackets that end a header, be it a known unit or not."""
    brackets = _BRACKETS.search(header)
    unit = brackets[1].strip() if brackets else ""
    return unit if unit.strip("-1/") else None


def _words(header: str) -> set[str]:
    """A header's words as they are written, without its unit."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _BRACKETS.sub("", header))
    return set(re.findall(r"[^\W_]+", name.lower()))


def is_time(header: str) -> bool:
    """Whether a header names a time. "Tension (t)" and "T (°C)" do not."""
    words, unit = _words(header), written_unit(header)
    if words & _TIME_WORDS or (unit or "").lower() in _TIME_UNITS:
        return True
    return unit is None and bool(words & _TIME_SYMBOLS) and words <= _TIME_SYMBOLS | _TIME_UNITS


def is_frequency(header: str) -> bool:
    return bool(_FREQUENCY.search(header.replace("_", " "))) or header == "f"


def first_cells(table: LongTable, header: str) -> list[str]:
    """The first cells of a column that are not blank, as they are written."""
    cells = map(str, table.head.labels(header)[:_LOOKED_AT])
    return [cell for cell in cells if not is_blank(cell)]


def _is_text(table: LongTable, header: str) -> bool:
    """Whether a column holds only words. One with some numbers, or with none at all, may be a channel that failed."""
    cells = first_cells(table, header)
    if not cells:
        return bool(_UNNAMED.fullmatch(header)) or understand(header).name == "comment"
    return not any(re.match(r"[-+−]?[.,]?\d", cell) for cell in cells)


def _mostly_rises(values: np.ndarray) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(np.count_nonzero(steps > 0) > 3 * np.count_nonzero(steps < 0) or not (steps < 0).any())


def _times(table: LongTable, header: str) -> np.ndarray:
    """A column's numbers, with NaN for a spoilt cell, which matters only if this time is to be checked."""
    try:
        return table.numbers(header)[0]
    except InputError:
        cells = pd.Series(np.asarray(table.labels(header), object)).str.replace(",", ".")
        return np.asarray(pd.to_numeric(cells.str.replace(r" ?(s|ms|sec)$", "", regex=True), errors="coerce"), float)


def clock_of(table: LongTable, header: str) -> Clock:
    """A column that is known to be the time."""
    if clocks.are_stamps(first_cells(table, header)):
        return Clock((header,), clocks.seconds_of(np.asarray(table.labels(header))), named=True, stamped=True)
    return Clock((header,), _times(table, header), named=True)


def _stamped_clocks(table: LongTable, headers: list[str]) -> list[Clock]:
    stamped = [header for header in headers if clocks.are_stamps(first_cells(table, header))]
    dates = [header for header in stamped if ":" not in first_cells(table, header)[0]]
    if len(stamped) == 2 and len(dates) == 1:
        (date,), (time,) = dates, set(stamped) - set(dates)
        if not re.match(r"\d+[-./]", first_cells(table, time)[0]):
            stamps = np.asarray(table.labels(date), object) + " " + np.asarray(table.labels(time), object)
            return [Clock((time, date), clocks.seconds_of(stamps), named=True, stamped=True)]
    return [clock_of(table, header) for header in stamped]


def _spread_clocks(table: LongTable, headers: list[str]) -> list[Clock]:
    """A time whose hours, minutes and seconds each have a column."""
    parts = {}
    for names, seconds in _TIME_PARTS.items():
        # The last, since MM for the month comes before mm for the minute.
        for header in [header for header in headers if re.fullmatch(rf"({names})( #2)?", header.lower())][-1:]:
            parts[header] = seconds
    if not {3600, 60} <= set(parts.values()):
        return []
    time = np.sum([_times(table, header) * seconds for header, seconds in parts.items()], axis=0)
    # The days start again each month, and the hours each day.
    back = np.r_[0, np.minimum(np.diff(time), 0)]
    time = time + 86_400 * np.cumsum(np.where(back < -43_200, np.ceil(-back / 86_400), 0))
    return [Clock(tuple(parts)[::-1], time, named=True, stamped=True)]


def _is_unnamed_clock(header: str, values: np.ndarray) -> bool:
    """Whether a first column is a clock in another language. A load that rises in a sawtooth is not."""
    if written_unit(header) or understand(header).unit or understand(header).name == "load":
        return False
    if _UNNAMED.fullmatch(header):
        return clocks.usual_step(values) is not None
    return clocks.usual_step(values) is not None and not (np.diff(values) < 0).any()


def find_clocks(table: LongTable, headers: list[str]) -> list[Clock]:
    """Each time or count of samples among these columns."""
    numeric = [header for header in headers if not clocks.are_stamps(first_cells(table, header))]
    numeric = [header for header in numeric if table.holds_numbers(header) or _must_be_time(table, header)]
    times = _stamped_clocks(table, headers) + _spread_clocks(table, numeric)
    numeric = [header for header in numeric if not any(header in clock.headers for clock in times)]
    for clock in (clock_of(table, header) for header in numeric if is_time(header)):
        if _mostly_rises(clock.time) or _words(clock.headers[0]) <= _TIME_WORDS:
            times.append(clock)
    counters = []
    for header in numeric if len(table.headers) > 1 else ():
        words = _words(header)
        if any(header in clock.headers for clock in times):
            continue
        counts = words <= _COUNTERS and (written_unit(header) or "RN") == "RN"  # Campbell's "record number"
        if counts or (times and words & _CYCLE_COUNTERS):
            values = _times(table, header)
            if _mostly_rises(values) and (times or clocks.usual_step(values)):
                counters.append(Clock((header,), values, named=False))
        elif header == table.headers[0] and not times and _is_unnamed_clock(header, _times(table, header)):
            counters.append(Clock((header,), _times(table, header), named=False))
    return times + counters


def _must_be_time(table: LongTable, header: str) -> bool:
    """A column named as the time is checked even if its cells are spoilt, or in a form that is not known."""
    words = _words(header)
    if not words & _TIME_WORDS or not first_cells(table, header):
        return False
    return words <= _TIME_WORDS or not _is_text(table, header)


def check_not_spectrum(table: LongTable, chosen: list[str], titles: list[str], timed: bool) -> None:
    """Refuse values against frequency. Beside a time, a frequency is only one more channel, as in a sweep."""
    for text in chosen if timed else [*table.headers, *titles]:
        if _DENSITY.search(text.replace("_", " ")):
            raise spectrum_error(table.source, f"it says {text[:60]!r}")
    for header in () if timed else table.headers:
        if is_frequency(header) and table.holds_numbers(header):
            steps = np.diff(table.numbers(header)[0])
            if (steps > 0).all() or (steps < 0).all():
                raise spectrum_error(table.source, f"its rows are in order of {header!r}")


def check_not_statistic(source: str, header: str) -> None:
    if _words(header.replace("(", " ").replace("[", " ")) & _STATISTICS:
        raise InputError(
            f"{source}: {header!r} sums up the load over intervals, so the cycles within them are lost. Give the load "
            "itself, sample by sample."
        )


def choice_error(source: str, names: list[str]) -> InputError:
    """The refusal to pick one of several channels."""
    return InputError(
        f"{source}: {listing(map(repr, names))} could each be the load. Name the one to count, as in "
        f"{setting('channel', names[0])}."
    )


def _describes_cycles(header: str) -> bool:
    meaning = understand(header)
    return bool(meaning.kind or meaning.name == "cycles" or _words(header) & _COUNTED_WORDS)


def only_channel(table: LongTable, headers: list[str], timed: bool) -> str:
    """The load among the columns that are no time, if there is no other that it could be."""
    channels = [header for header in headers if not _is_text(table, header)]
    if not channels:
        raise InputError(f"{table.source} has no column of loads. Name it with `channel=HEADER`.")
    counted = [header for header in channels if _describes_cycles(header)]
    if counted and (len(channels) == 1 or not timed):
        raise InputError(
            f"{table.source}: {counted[0]!r} describes cycles that were already counted, and a history is the load "
            "itself, sample by sample. Give blocks to `spectrum_life()`. If it is a time series after all, name its "
            "load with `channel=HEADER`."
        )
    if len(channels) > 1:
        raise choice_error(table.source, channels)
    return channels[0]
