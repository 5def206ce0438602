"""The time of a history, be it in seconds, clock times, dates or a count of samples, and the gaps in it."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from probfat._text import number

_DAY = 86_400.0  # s
_EVEN_GAP = 1.75  # times the usual step, in a record that is otherwise evenly sampled
_UNEVEN_GAP = 10.0  # times the step that nine in ten keep within, as between turning points
_TIME_OF_DAY = r"(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d(?:[.,]\d+|:\d{3})?) ?(?P<half>[AaPp][Mm])?"
_DATE = r"\d{1,4}(?P<mark>[-./])(\d\d?|[^\W\d]{3,9})(?P=mark)\d{1,4}"
_DATE += r"|\d\d? [^\W\d]{3,9},? \d{4}|[^\W\d]{3,9} \d\d?,? \d{4}"
_STAMP = re.compile(rf"\d:\d\d|^({_DATE})$|^\d{{8}}T\d{{4}}")


def are_stamps(cells: Sequence[str]) -> bool:
    """Whether most of these cells are clock times or dates."""
    return 2 * sum(bool(_STAMP.search(cell)) for cell in cells) > len(cells)


def _times_of_day(stamps: pd.Series) -> np.ndarray:
    parts = stamps.str.extract(f"^{_TIME_OF_DAY}$")
    hours = parts["h"].astype(float).fillna(0).to_numpy()
    if parts["half"].notna().any():
        hours = hours % 12 + 12 * parts["half"].str.lower().eq("pm").to_numpy(bool)
    within_minute = parts["s"].str.replace("[,:]", ".", regex=True).astype(float)
    seconds = np.asarray(3600 * hours + 60 * parts["m"].astype(float) + within_minute, float)
    # The clock starts again at midnight, or each hour if it shows only minutes and seconds.
    period = _DAY if parts["h"].notna().any() else 3600.0
    if parts["h"].isna().all() and np.nanmax(seconds) < _DAY / 60 and _ends_at_midnight(seconds):
        period = _DAY / 60  # hours and minutes
    return seconds + period * np.cumsum(np.r_[False, np.diff(seconds) < -period / 2])


def _ends_at_midnight(seconds: np.ndarray) -> bool:
    return bool((seconds[:-1][np.diff(seconds) < 0] >= 23 * 60).any())


def _dates(stamps: pd.Series, day_first: bool) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a format that it had to infer
        layout = "ISO8601" if re.match(r"\d{4}-\d\d-", stamps.iloc[0]) else None
        dates = pd.to_datetime(stamps, format=layout, dayfirst=day_first, errors="coerce", utc=True)
    return np.asarray((dates - dates.min()).dt.total_seconds(), float)


def seconds_of(stamps: np.ndarray) -> np.ndarray:
    """Clock times or dates as seconds, with NaN for one that cannot be read."""
    text = pd.Series(stamps, dtype=object).astype(str)
    if re.fullmatch(_TIME_OF_DAY, text.iloc[0]):
        return _times_of_day(text)
    if re.search(r":\d\d[,:]\d{3}|:\d\d,\d", text.iloc[0]):
        text = text.str.replace(r"(:\d\d:\d\d)[,:](?=\d)", r"\1.", regex=True)
    month_first = _dates(text, day_first=False)
    if re.match(r"\d{4}", text.iloc[0]):
        return month_first
    # 03/04 may be in March or in April. The wrong reading fails, or jumps by a month at each midnight.
    readings = (month_first, _dates(text, day_first=True))
    return min(readings, key=lambda seconds: (np.isnan(seconds).sum(), np.nansum(np.abs(np.diff(seconds)))))


def usual_step(time: np.ndarray) -> float | None:
    """The step of an even time; None if it is uneven. A clock may be coarser than the sampling, and so stand still."""
    steps = np.diff(time[~np.isnan(time)])
    steps = steps[steps != 0]
    usual = float(np.median(steps)) if len(steps) else 0.0
    if usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.25) >= 0.8:
        return usual
    return None


def _longest_step(time: np.ndarray) -> float:
    """The longest step that is no gap."""
    if usual := usual_step(time):
        return _EVEN_GAP * usual
    steps = np.diff(time)
    if not steps.any():
        return np.inf
    return _UNEVEN_GAP * float(np.quantile(steps[steps > 0], 0.9, method="higher"))


def _duration(seconds: float) -> str:
    for unit, size in (("days", _DAY), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{number(seconds / size, 3)} {unit}"
    return f"{number(seconds, 3)} s"


def first_break(time: np.ndarray, stamped: bool = False) -> tuple[int, str] | None:
    """The first sample at which a time is missing, runs backwards or jumps, and what happens there.

    A time that is `stamped` was read from clock times, and is in seconds.
    """
    if (missing := ~np.isfinite(time)).any():
        return int(missing.argmax()), "the time is missing, or cannot be read"
    steps = np.diff(time)
    if (backwards := steps < 0).any():
        return int(backwards.argmax()) + 1, "the time runs backwards, so this is not one record in order"
    if not (gaps := steps > _longest_step(time)).any():
        return None
    before, usual = int(gaps.argmax()), float(np.median(steps[steps > 0]))
    if stamped:
        jump = f"by {_duration(steps[before])}, where the step is {_duration(usual)}"
    else:
        jump = f"from {time[before]:.13g} to {time[before + 1]:.13g}, where the step is {number(usual)}"
    return before + 1, f"the time jumps {jump}. A gap may hide the largest cycle"
