"""Which doubt costs an allowable the most, as bars that a page draws without an image."""

from dataclasses import dataclass

from probfat._text import Row, supported
from probfat.api.fit import Fit
from probfat.assessment.checks.doubts import rank_doubts
from probfat.report.plots.marks import allowable_name

_MOST_BARS = 4


@dataclass(frozen=True)
class Bar:
    name: str
    value: str  # cut to two digits, with its unit
    percent: float  # of the longest bar


@dataclass(frozen=True)
class Chart:
    """Today's allowable, and then what it would be with each doubt settled."""

    title: str
    bars: list[Bar]


@dataclass(frozen=True)
class Doubts:
    name: str  # of the allowable
    charts: list[Chart]
    remedies: dict[str, str]  # by doubt


def _chart(fit: Fit, rows: list[Row]) -> Chart:
    first, load = rows[0], fit.tests.load
    if first["of"] == "life":
        what, unit = "Life", "cycles"
    else:
        what, unit = f"Strength as {load.label}", load.unit or ""
    values = {"today": first["allowable"]} | {row["doubt"]: row["settled"] for row in rows}
    longest = max(values.values())
    bars = [
        Bar(name, f"{supported(value, value / 10)} {unit}".strip(), round(100 * value / longest, 1))
        for name, value in values.items()
    ]
    return Chart(f"{what} at {first['at']}", bars)


def costliest(fit: Fit, survival: float, confidence: float) -> Doubts:
    """A chart for each allowable that some doubt clearly holds down."""
    by_allowable: dict[tuple[str, str], list[Row]] = {}
    for row in rank_doubts(fit, survival, confidence):
        if row["clear"] and row["settled"] < float("inf"):
            by_allowable.setdefault((row["of"], row["at"]), []).append(row)
    shown = [rows[:_MOST_BARS] for rows in by_allowable.values()]
    remedies = {row["doubt"]: row["remedy"] for rows in shown for row in rows}
    return Doubts(allowable_name(survival, confidence), [_chart(fit, rows) for rows in shown], remedies)
