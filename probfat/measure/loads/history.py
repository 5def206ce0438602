"""Load histories: channels against time, from a logger's file, a table or an array."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.measure.loads import channels as columns
from probfat.measure.loads import clocks, text
from probfat.measure.loads.limits import check_file_size, check_sample_count
from probfat.measure.loads.loggers import Channel, read_logger
from probfat.measure.long_table import LongTable, from_frame, is_workbook, read_long
from probfat.measure.titles import Titles
from probfat.notices import Notice, histories, notes_in, warnings_in
from probfat.settings import setting
from probfat.tables import units
from probfat.tables.cells import listed
from probfat.tables.raw import decode, fold, listing, understand
from probfat.tables.steps import IfPresent
from probfat.tables.text import phrases

ROLES = ("history", "time", "ignore", "title")
_FEWEST_SORTED = 5  # values in order, from which a list of ranges is likelier than one ramp
_DIMENSIONS = {"stress": ["stress"], "strain": ["ratio"]}  # of a quantity's units
_FILL = "A gap may hide the largest cycle. Fill it, or join the pieces on purpose by deleting"
_IGNORE_TIME = 'If the samples are in order and complete, ignore the time with `column={"time": ""}`.'


@dataclass(frozen=True, eq=False)
class History:
    """The samples of one channel over one pass, in their own unit."""

    source: str
    header: str
    values: np.ndarray
    unit: str | None  # one that `tables.units` knows
    written_unit: str | None  # the same, or else the file's own word for it, such as "bar"
    quantity: str | None  # stress, strain or load, if the header says
    notices: tuple[Notice, ...] = ()

    @property
    def notes(self) -> tuple[Notice, ...]:
        return notes_in(self.notices)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return warnings_in(self.notices)


@dataclass(frozen=True, eq=False)
class _Record:
    """A table of samples, with what was taken out of its text."""

    table: LongTable
    titles: list[str] = field(default_factory=list)
    header_rows: list[int] = field(default_factory=list)  # of the headers that came again
    marks: list[text.Mark] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)  # the lines between the units and the samples


def _history(
    source: str, header: str, values: np.ndarray, unit: str | None, written: str | None, notices: tuple[Notice, ...]
) -> History:
    if written and written.replace(" ", "") in ("Nm", "N*m", "N·m", "Mm"):
        unit = None  # a moment, which a match without case takes for nanometres
    meaning = understand(header)
    quantity = meaning.quantity or ("strain" if "strain" in meaning.words else None)
    return History(source, header, values, unit, unit or written, quantity, notices)


def _is_named(channel: Channel, name: str) -> bool:
    spellings = (channel.name, f"{channel.name} ({channel.unit})", f"{channel.name} [{channel.unit}]")
    return fold(name) in map(fold, spellings)


def _ignored(source: str, channels: list[Channel], ignore: Any) -> list[Channel]:
    if isinstance(ignore, IfPresent):
        return [channel for channel in channels if any(_is_named(channel, name) for name in ignore)]
    return [_channel_named(source, channels, name) for name in listed(ignore) if name]


def _channel_named(source: str, channels: list[Channel], name: str) -> Channel:
    for channel in channels:
        if _is_named(channel, name):
            return channel
    if name.isdecimal() and 1 <= int(name) <= len(channels):
        return channels[int(name) - 1]
    raise InputError(
        f"{source} has no channel {name!r}. Give its number from 1, or one of: "
        f"{listing(repr(channel.name) for channel in channels)}."
    )


def _from_logger(
    source: str, channels: list[Channel], notices: tuple[Notice, ...], names: list[str], column: Mapping[str, Any]
) -> list[History]:
    if column.get("time"):
        raise InputError(f"{source} states its own time. Leave out {setting('column', {'time': column['time']})}.")
    ignored = _ignored(source, channels, column.get("ignore"))
    chosen = [_channel_named(source, channels, name) for name in names]
    chosen = chosen or [channel for channel in channels if channel not in ignored]
    if not chosen:
        raise InputError(f"{source} has no channel of loads. Export it again with one.")
    if len(chosen) > 1 and not names:
        raise columns.choice_error(source, [channel.name for channel in chosen])
    for channel in chosen:
        _check_logged(source, channel, chosen[0], check_time="time" not in column)
    return [
        _history(
            source,
            channel.name,
            channel.values.astype(float),
            units.canonical(channel.unit),
            columns.written_unit(f"({channel.unit})"),
            notices,
        )
        for channel in chosen
    ]


def _check_logged(source: str, channel: Channel, first: Channel, check_time: bool) -> None:
    place = f"{source}, channel {channel.name!r}"
    if (missing := ~np.isfinite(channel.values)).any():
        raise InputError(f"{place}, sample {missing.argmax() + 1}: the load is missing. {_FILL} the sample.")
    if channel.time is None or first.time is None or not len(channel.time):
        return
    if check_time and (broken := clocks.first_break(channel.time)):
        raise InputError(f"{place}, sample {broken[0] + 1}: {broken[1]}. {_IGNORE_TIME}")
    half_step = np.ptp(first.time) / len(first.time) / 2
    if len(channel.time) != len(first.time) or np.abs(channel.time - first.time).max() > half_step:
        raise InputError(
            f"{source}: {channel.name!r} and {first.name!r} were not sampled at the same times, so they cannot be "
            "added sample by sample. Resample them to one time."
        )


def _check_time(table: LongTable, clock: columns.Clock) -> None:
    if broken := clocks.first_break(clock.time, clock.stamped):
        sample, problem = broken
        raise table.error(np.arange(len(table)) == sample, clock.headers[0], f"{problem}. {_IGNORE_TIME}")


def _check_no_row_skipped(record: _Record, header: str) -> None:
    """For a record with no time, in which a blank line is a lost sample."""
    table = record.table
    steps = np.diff(table.rows - np.searchsorted(record.header_rows, table.rows))
    if len(steps) and (skipped := np.r_[False, steps > steps.min()]).any():
        raise table.error(skipped, header, f"the row before has no load. {_FILL} that row.")


def _check_no_time_without_load(table: LongTable, clock: columns.Clock) -> None:
    """Refuse a first or last row that holds only a clock time, which the reader of tables takes for a title or note."""
    header = clock.headers[0]
    above, below = int(table.rows[0]) - 1, int(table.rows[-1]) + 1
    beside = [(above, header), *((one.row, one.text) for one in table.texts if one.row in (above, below))]
    stamps = [columns.first_cells(table, name)[0] for name in table.headers if name in clock.headers]
    for row, written in beside:
        if text.shape(written) in (text.shape(stamps[0]), text.shape(" ".join(stamps))):
            raise InputError(f"{table.source}, row {row}: the load is missing. {_FILL} the row.")


def _with_titles(history: History, titles: Titles) -> History:
    """With the unit that a title gives, if the header gives none."""
    if history.written_unit and not history.unit:
        return history  # in a unit that no title is searched for
    unit = titles.unit(history.header, history.unit, _DIMENSIONS.get(str(history.quantity), ["stress", "force"]))
    return replace(history, unit=unit, written_unit=unit)


def _check_not_sorted(source: str, header: str, values: np.ndarray) -> None:
    steps = np.diff(values)
    if len(values) >= _FEWEST_SORTED and steps.any() and ((steps >= 0).all() or (steps <= 0).all()):
        raise InputError(
            f"{source}: the values of {header!r} are in order of size, like a list of ranges, and a history goes up "
            "and down. Give ranges and their counts to `spectrum_life()`. If it is one ramp, say so with "
            f"{setting('channel', header)}."
        )


def _from_table(record: _Record, names: list[str], column: Mapping[str, Any]) -> list[History]:
    table = record.table
    chosen = [table.require(name) for name in names]
    others = [header for header in table.headers if header not in chosen]
    if column.get("time"):
        time = table.require(column["time"])
        times = [columns.clock_of(table, time)]
        also_times = columns.find_clocks(table, [header for header in others if header != time])
    else:
        times, also_times = columns.find_clocks(table, others), []
    timed = any(clock.named and not columns.is_frequency(clock.headers[0]) for clock in times)
    others = [header for header in others if not any(header in clock.headers for clock in times + also_times)]
    columns.check_not_spectrum(table, chosen or others[:1], record.titles, timed)
    chosen = chosen or [columns.only_channel(table, others, timed)]
    for clock in times:
        if clock.stamped:
            _check_no_time_without_load(table, clock)
    if column.get("time") == "":
        times = []
    titles = Titles(table, column)
    titles.refuse_factor()
    titles.refuse(phrases.says_mean_removed, "and a tensile mean shortens the life. Add it back, if one acts, and")

    notices = table.notices
    if record.header_rows:
        notices += (histories.repeated_headers(table.source, record.header_rows[0], bool(times)),)
    if marks := record.marks:
        notices += (histories.counter_marks(table.source, len(marks), marks[0].row, marks[0].text),)
    if record.settings:
        notices += (histories.lines_under_units(table.source, record.settings),)
    channels = []
    for header in chosen:
        values, unit = table.numbers(header)
        if (missing := ~np.isfinite(values)).any():
            raise table.error(missing, header, f"the load is missing. {_FILL} the row.")
        history = _history(table.source, header, values, unit, columns.written_unit(header), notices)
        channels.append(_with_titles(history, titles))
    for clock in times:
        _check_time(table, clock)
    if not times:
        _check_no_row_skipped(record, chosen[0])
    if not names and not timed:
        _check_not_sorted(table.source, chosen[0], channels[0].values)
    return [replace(channel, notices=(*notices, *titles.notices)) for channel in channels]


def _read_text(path: Path, encoding: str | None = None, **options: Any) -> _Record:
    data = path.read_bytes()
    if data.startswith(b"PK"):  # a workbook under another name
        return _Record(read_long(path, encoding=encoding, **options))
    check_sample_count(path.name, max(data.count(b"\n"), data.count(b"\r")) - text.SEARCHED_LINES)
    written = decode(path.name, data, encoding)
    head = text.head_lines(written)
    samples, header_rows = text.without_repeated_headers(written, head)
    samples, marks = text.without_counter_marks(samples)
    samples, settings = text.with_units_in_header(samples, head)
    if samples == written:
        del data, written, samples
        return _Record(read_long(path, encoding=encoding, **options), head)
    with tempfile.TemporaryDirectory() as folder:
        cleaned = Path(folder, path.name)
        cleaned.write_bytes(samples.encode())
        return _Record(read_long(cleaned, **options), head, header_rows, marks, settings)


def _as_frame(source: pd.DataFrame | pd.Series | np.ndarray | Sequence[float]) -> pd.DataFrame:
    """Samples in memory as a table, in which an index of times is a column."""
    if not isinstance(source, pd.DataFrame):
        if np.ndim(source) != 1 or not len(source):
            raise InputError("A history is one sequence of loads. Give a table as a DataFrame.")
        source = pd.Series(source).to_frame(getattr(source, "name", None) or "history")
    index = source.index
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) or columns.is_time(str(index.name)):
        name = index.name or "time"
        source = source if name in source.columns else source.rename_axis(name).reset_index()
    durations = source.select_dtypes("timedelta")
    return source.assign(**{str(name): durations[name] + pd.Timestamp(0) for name in durations})


def _read(source: Any, names: list[str], column: Mapping[str, Any], options: dict[str, Any]) -> list[History]:
    ignore = column.get("ignore")
    if isinstance(source, pd.DataFrame | pd.Series | np.ndarray | list | tuple):
        check_sample_count("The history", len(source))
        label = "table" if isinstance(source, pd.DataFrame) else "the history"
        return _from_table(_Record(from_frame(_as_frame(source), label, ignore)), names, column)
    if not isinstance(source, str | os.PathLike) or is_workbook(source) or not Path(source).is_file():
        return _from_table(_Record(read_long(source, ignore=ignore, **options)), names, column)
    path = Path(source)
    check_file_size(path)
    if logged := read_logger(path):
        if given := [name for name, value in options.items() if value]:
            raise InputError(f"{path.name} is a logger's own file, and no table. Leave out `{given[0]}`.")
        return _from_logger(path.name, *logged, names, column)
    if options.get("sheet"):
        return _from_table(_Record(read_long(path, ignore=ignore, **options)), names, column)
    return _from_table(_read_text(path, ignore=ignore, **options), names, column)


def read_channels(
    source: Any, channels: Sequence[str] = (), column: Mapping[str, Any] | None = None, **options: Any
) -> list[History]:
    """Return the named channels of one record, in their order and all of one length.

    With no names, the record must hold one channel. `source` is a file, a DataFrame, a Series or a sequence of
    numbers. `column` may name the "time" and columns to "ignore", and `options` are those of `read_long`. A channel
    may be constant, as long as one of them changes.
    """
    column, names = column or {}, [str(name) for name in channels]
    if named := column.get("history"):
        if names and names != [named]:
            raise InputError(f"`channel` and {setting('column', {'history': named})} both name the load. Keep one.")
        names = [named]
    read = _read(source, names, column, options)
    for history in read:
        columns.check_not_statistic(history.source, history.header)
    if not any(len(history.values) and np.ptp(history.values) for history in read):
        headers = listing(repr(history.header) for history in read)
        raise InputError(f"{read[0].source}: {headers} never changes, so it has no cycles. Check the channel.")
    return read


def read_history(
    source: Any, column: Mapping[str, Any] | None = None, *, channel: str | None = None, **options: Any
) -> History:
    """Return one channel of a record, as `read_channels` reads it."""
    return read_channels(source, [] if channel is None else [channel], column, **options)[0]
