"""A table of whole parts that were tested or are in service: a row for each part, or group of like parts."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.notices import Notice, distinct, signoff
from probfat.settings import settings_in
from probfat.tables.columns.headers import Meaning, fold
from probfat.tables.rows.outcomes import outcome_headers
from probfat.tables.sources import Source
from probfat.tables.steps import Reading, start_reading
from probfat.tables.text import loads
from probfat.tables.text.remarks import list_unused
from probfat.tables.words import WORDS, key

OPTIONS = ("sheet", "decimal", "encoding")  # of reading, which are all that the caller passes on
MOST_ROWS, MOST_FAILURES, MOST_PARTS = 5000, 50, 10**7
MULTIPLES = (0.1, 10.0)  # of the service load, beyond which a number is surely a load itself
_REPEATS = {"repeats", "repeat", "flights", "passes", "missions"}
_COUNT = {"count", "quantity", "qty", "parts", "units", "number", "of", "n"}
_MULTIPLE = {"load", "overload", "multiple", "multiplier", "factor"}
_NAMES = {"part", "serial", "id", "sn", "test", "specimen", "unit", "no", "nr", "number", "row", "index", "unnamed"}
_IN_SERVICE = ("in service", "service", "in use", "flying", "operating", "active")
_UNBROKEN = (*_IN_SERVICE, "retired", "survived", "stopped", "no failure")
_STATUS = dict.fromkeys(_UNBROKEN, "runout") | dict.fromkeys(("cracked", "crack", "leaked"), "failure")
_LAYOUT = (
    "Experience has the columns cycles or repeats, outcome (failed, runout or in service), and optionally count, load "
    "and build."
)


@dataclass(frozen=True, eq=False)
class Experience:
    """Each array has an entry for each row."""

    source: str
    sha256: str
    rows: np.ndarray  # as the file numbers them
    cycles: np.ndarray
    failed: np.ndarray
    in_service: np.ndarray
    count: np.ndarray
    load: np.ndarray  # as a multiple of that in service
    build: np.ndarray  # empty text where it is not known
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def outcome(self, row: int) -> str:
        if self.failed[row]:
            return "failed"
        return "in service" if self.in_service[row] else "runout"


def _words(header: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", header.lower()))


def _only(reading: Reading, what: str, headers: list[str]) -> str | None:
    if len(headers) > 1:
        raise InputError(f"{reading.cells.source}: both {headers[0]!r} and {headers[1]!r} give the {what}. Keep one.")
    return headers[0] if headers else None


def _find_columns(reading: Reading) -> dict[str, str]:
    """The headers of the life, as "cycles" or "repeats", and of the count, the load and the build."""
    roles, headers = reading.roles, list(reading.cells.columns)
    counts = [header for header in headers if _words(header) <= _COUNT and _words(header) - {"number", "of", "n"}]
    repeats = [header for header in headers if _words(header) & _REPEATS]
    cycles = [header for header in roles.claiming("cycles") if header not in (*counts, *repeats)]
    life = _only(reading, "life", repeats + cycles)
    if life is None:
        raise InputError(f"{reading.cells.source} gives no life.")
    if not repeats and not _words(life) & {"n", "nf"} and not roles.meanings[life].words & {"cycles", "reversals"}:
        raise InputError(f"{reading.cells.source}: {life!r} does not say whether it counts cycles or repeats.")
    multiples = [header for header in headers if _words(header) and _words(header) <= _MULTIPLE and "%" not in header]
    columns = {
        "repeats" if repeats else "cycles": life,
        "count": _only(reading, "count", counts),
        "load": _only(reading, "load", multiples),
        "build": _only(reading, "build", roles.claiming("build")),
    }
    roles.take(life, "cycles")
    roles.headers["cycles"] = life
    for header in counts:
        roles.take(header, "count")
    return {role: header for role, header in columns.items() if header}


def _outcomes(reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """Which rows failed, and which are said to be in service. A few rows are too few to guess a word from."""
    cells, known = reading.cells, set(map(key, _STATUS))
    in_service = np.zeros(len(cells.rows), bool)
    for header in outcome_headers(cells, reading.roles):
        words = [key(text) for text in cells.text(header)]
        unknown = [bool(word) and word not in known and word not in WORDS for word in words]
        cells.refuse(unknown, header, "<cell> is not known as an outcome.")
        in_service |= np.isin(words, list(map(key, _IN_SERVICE)))
    unbroken = reading.read_outcomes(_STATUS)
    if not reading.has_outcome:
        raise InputError(f"{cells.source} does not say which parts failed.")
    if len(unbroken) < len(in_service):
        raise InputError(f"{cells.source} marks some rows as not to be used. Take them out, or give their outcome.")
    return ~unbroken, in_service


def _numbers(reading: Reading, header: str | None, what: str) -> np.ndarray:
    """A column that is 1 where it is absent."""
    cells = reading.cells
    if header is None:
        return np.ones(len(cells.rows))
    values, unit = cells.numbers(header, Meaning())
    if unit:
        raise InputError(f"{cells.source}: {header!r} is in {unit}, and the {what} is a plain number.")
    cells.refuse(~np.isfinite(values), header, f"the {what} is missing. Fill it in.")
    return values


def _lives(reading: Reading, columns: dict[str, str], repeat_cycles: float | None) -> np.ndarray:
    """In cycles."""
    cells, header = reading.cells, reading.roles.headers["cycles"]
    meaning = reading.roles.meanings[header]
    if "repeats" in columns:
        if repeat_cycles is None:
            raise InputError(f"{cells.source} counts repeats, and the part has no history. Give the lives in cycles.")
        if meaning.scale == 1 and re.search(r"\d|thousand|million|\bk\b", header.lower()):
            raise InputError(f"{cells.source}: {header!r} may count in multiples. Give plain repeats.")
    lives, unit = cells.numbers(header, meaning)
    if unit not in (None, "1", "cycles"):
        raise InputError(f"{cells.source}: {header!r} is in {unit}.")
    cells.refuse(~(np.isfinite(lives) & (lives >= 0)), header, "the life is missing or negative. Correct it.")
    return lives * repeat_cycles if repeat_cycles and "repeats" in columns else lives


def _unused(reading: Reading, used: list[str]) -> list[str]:
    """The other columns. One of numbers could be a load under another name, and so is refused."""
    cells = reading.cells
    others = [header for header in cells.columns if header not in used and any(cells.text(header))]
    for header in others:
        names_rows = _words(header) <= _NAMES or reading.roles.meanings[header].name in ("specimen", "comment")
        if not names_rows and np.isfinite(cells.loose_numbers(header)).any():
            raise InputError(
                f"{cells.source}: the numbers under {header!r} are not understood. Take the column out; or, if they "
                "are loads, give them as multiples of the load in service."
            )
    return [header for header in others if not _words(header) <= _NAMES]


def _read(source: Source, repeat_cycles: float | None, options: dict[str, Any]) -> Experience:
    hints = (*_REPEATS, "count", "outcome")
    reading = start_reading(source, (), None, None, options.get("sheet"), options.get("encoding"), hints)
    if not 0 < len(reading.cells.rows) <= MOST_ROWS:
        raise InputError(f"{reading.cells.source} must have 1 to {MOST_ROWS:,} rows. Give like parts one, and a count.")
    columns = _find_columns(reading)
    reading.tidy(options.get("decimal"), (), {})
    reading.select({}, (), ())
    loads.heed_count(reading.roles, reading.texts(), reading.remarks)
    failed, in_service = _outcomes(reading)
    cells, cycles = reading.cells, _lives(reading, columns, repeat_cycles)
    count, load = _numbers(reading, columns.get("count"), "count"), _numbers(reading, columns.get("load"), "load")
    cells.refuse(failed & (cycles == 0), reading.roles.headers["cycles"], "a failure needs a life above zero.")
    if "count" in columns:
        whole = (count >= 1) & (count <= MOST_PARTS) & (count % 1 == 0)
        cells.refuse(~whole, columns["count"], f"<cell> is not a number of parts from 1 to {MOST_PARTS:,}.")
    if "load" in columns:
        low, high = MULTIPLES
        problem = f"<cell> is no multiple of the load in service, from {low:g} to {high:g}. For 20% more, write 1.2."
        cells.refuse((load < low) | (load > high), columns["load"], problem)
    if failed.sum() > MOST_FAILURES:
        raise InputError(f"{cells.source} has over {MOST_FAILURES} rows of failures. Fit so many as tests.")
    if not in_service.any():
        in_service = ~failed & (load == 1)
    build = np.array([""] * len(load))
    if "build" in columns:
        spellings: dict[str, str] = {}
        build = np.array([spellings.setdefault(fold(text) or text, text) for text in cells.text(columns["build"])])
    notices = [*reading.remarks.notices, *list_unused(cells, reading.remarks, [])]
    if others := _unused(reading, [*columns.values(), *reading.outcomes]):
        notices.append(signoff.columns_not_used(cells.source, others))
    said = distinct(Notice(_without_other_options(one), one.kind, one.level, one.facts) for one in notices)
    return Experience(
        cells.source, reading.sha256, np.array(cells.rows), cycles, failed, in_service, count, load, build, said
    )


def _without_other_options(message: str) -> str:
    """Less the sentences that offer options of `read_tests` which do not apply here."""
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", message)
    return " ".join([first, *(one for one in others if all(named.name in OPTIONS for named in settings_in(one)))])


def read_experience(source: Source, repeat_cycles: float | None, **options: Any) -> Experience:
    """Return the table, with lives in cycles. `repeat_cycles` is the length of the part's history, if it has one."""
    try:
        return _read(source, repeat_cycles, options)
    except InputError as error:
        raise InputError(f"{_without_other_options(str(error))} {_LAYOUT}") from None
