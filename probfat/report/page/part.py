"""The report on a part: one page, with no file beside it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import probfat
from probfat._files import Output
from probfat._text import Row, number, supported
from probfat.api.fit import Fit
from probfat.notices import Notice, notes_in, warnings_in
from probfat.prediction.part.answer import Breakdown, PartAnswer
from probfat.report.page import render
from probfat.report.page.listings import listing
from probfat.report.page.pictures import Picture, _embedded
from probfat.report.part_tables import ranges_of, tables, which
from probfat.report.plots import part as plots
from probfat.report.plots.saving import WIDTH
from probfat.settings import in_words


def _picture(title: str, caption: str, draw: Callable[[Axes], None]) -> Picture:
    figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
    draw(figure.add_subplot())
    return Picture(title, caption, _embedded(figure))


def _pictures(answer: PartAnswer, breakdown: Breakdown) -> Iterator[Picture]:
    field, history = answer.part.field, answer.part.history
    if len(breakdown.ladder) > 1 and any(0 < row["allowable"] < float("inf") for row in breakdown.ladder):
        caption = "Each step adds one thing to the step above it. The last is the life to sign."
        yield _picture("From specimen to part", caption, partial(plots.ladder, breakdown=breakdown))
    if field and len(field.place) > 1:
        caption = "A point for each element. Each label is a hot spot's share of the risk."
        yield _picture("Where the risk lies", caption, partial(plots.risk_map, field=field, breakdown=breakdown))
    if history:
        caption = "The rainflow cycles of one repeat."
        yield _picture(
            "Which cycles do the damage",
            caption,
            partial(plots.loads, ranges_of=ranges_of(answer.part), breakdown=breakdown),
        )


def _sentence(row: Row, repeat_cycles: float | None) -> dict[str, str]:
    """The parts of the sentence that gives one result."""
    life = f"{supported(row['allowable'], row['allowable_mcse'])} cycles"
    if repeat_cycles:
        life += f", or {supported(row['allowable_repeats'], row['allowable_mcse'] / repeat_cycles)} repeats"
    shares = {key: f"{100 * row[key]:.10g}%" for key in ("survival", "confidence")}
    return shares | {"life": life, "estimate": number(row["estimate"], 3), "population": row["population"]}


def write_part_report(fit: Fit, answer: PartAnswer, notices: Sequence[Notice], output: Output) -> None:
    """Write the page. `notices` are all that arose while the answer was worked out."""
    part, results = answer.part, []
    with matplotlib.style.context("default"):
        for row, inputs, breakdown in zip(answer.rows(), answer.varying(), answer.breakdowns, strict=True):
            result: dict[str, Any] = _sentence(row, answer.attrs.get("repeat_cycles"))
            result |= {"title": f"Allowable life{which(inputs)}", "extrapolated": row["extrapolated"]}
            listings = [listing(title, rows, key=["allowable"]) for title, rows in tables(answer, breakdown)]
            results.append(result | {"tables": listings, "pictures": list(_pictures(answer, breakdown))})
    given: dict[str, Any] = {"field": part.field and f"{part.field.source}, {len(part.field):,} elements"}
    given |= {"history": part.history and f"{part.history.source}, {len(part.history.values):,} samples"}
    given |= {"kt": part.kt if part.kt > 1 else None, **answer.axes}
    inputs_rows = [
        {"input": name, "value": ", ".join(map(str, value)) if isinstance(value, list) else str(value)}
        for name, value in given.items()
        if value is not None
    ]
    page = render(
        "part.html",
        title=f"Life of a part: {(part.field or part.history or fit.table).source}",
        fit=fit,
        described=fit.describe(),
        load=answer.attrs["load"],
        warnings=[in_words(warning) for warning in warnings_in([*fit.warnings, *notices])],
        results=results,
        notes=[in_words(note) for note in notes_in(notices)],
        inputs=listing("Inputs", inputs_rows),
        version=probfat.__version__,
    )
    output.write_text(page)
