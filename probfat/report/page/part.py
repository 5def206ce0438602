"""The report on a part: one page that can be signed, with no file beside it."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import probfat
from probfat._files import Output, PathLike
from probfat._text import Row, counted, number, supported
from probfat.api.conditions import at_level, load_meaning
from probfat.api.fit import Fit
from probfat.api.part_defects import PartDefects
from probfat.notices import Notice
from probfat.prediction.part.answer import Breakdown, PartAnswer
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.margin import FALLS_SHORT
from probfat.report.page import render
from probfat.report.page.listings import Listing, listing
from probfat.report.page.pictures import SMALL, SMALL_TYPE, Picture, _embedded
from probfat.report.part_tables import findings, in_lives, ranges_of, remedies, tables, which
from probfat.report.plots import part as plots
from probfat.report.plots.marks import percent
from probfat.settings import in_words

_MOST_ROWS = 40  # that are listed; the checksum stands for a longer table


def _picture(title: str, caption: str, draw: Callable[[Axes], None]) -> Picture:
    figure = Figure(figsize=SMALL, layout="constrained")
    draw(figure.add_subplot())
    return Picture(title, caption, _embedded(figure), caption)


def _risk_pictures(part: Part, row: Row, breakdown: Breakdown) -> Iterator[Picture]:
    if 0 < row["allowable"] < float("inf"):
        caption = f"For new parts. The allowable is where the bound reaches {percent(1 - row['survival'])}%."
        draw = partial(plots.risk_in_service, part=part, row=row, breakdown=breakdown)
        yield _picture("Risk against time in service", caption, draw)
    if len(breakdown.ladder) > 1 and any(0 < step["allowable"] < float("inf") for step in breakdown.ladder):
        caption = "Each step adds one thing to the step above it. The last is the life to sign."
        yield _picture("From specimen to part", caption, partial(plots.ladder, breakdown=breakdown))


def _damage_pictures(part: Part, breakdown: Breakdown) -> Iterator[Picture]:
    if part.field and len(part.field.place) > 1:
        caption = "A point for each element. Each label is a hot spot's share of the risk."
        yield _picture("Where the risk lies", caption, partial(plots.risk_map, field=part.field, breakdown=breakdown))
    if part.history:
        draw = partial(plots.loads, ranges_of=ranges_of(part), breakdown=breakdown)
        yield _picture("Which cycles do the damage", "The rainflow cycles of one repeat.", draw)


def _meaning(part: Part, row: Row) -> str:
    """What the survival and the confidence say."""
    survival, confidence = percent(row["survival"]), percent(row["confidence"])
    if part.fleet == 1:
        return f"With {confidence}% confidence, at least {survival}% of such parts outlast the allowable."
    return (
        f"With {confidence}% confidence, there is a chance of at least {survival}% that none of the "
        f"{counted(part.fleet, 'part')} fails before the allowable. That is the chance for the whole fleet, and not "
        "the share of its parts that survive."
    )


def _load(fit: Fit, part: Part, row: Row) -> str:
    """What the part is loaded by, and in which units."""
    meaning, load = load_meaning(fit.tests.load), f"{row['load']:,.10g}"
    notch = f", at a notch of Kt = {part.kt:g}" if part.kt > 1 else ""
    if not (part.field or part.history):
        return f"The load is {load}, at constant amplitude{notch}. It is the {meaning}."
    factors = []
    if part.field:
        factors.append(f"the stresses of {part.field.source}, in {part.field.unit or fit.tests.load.unit or 'no unit'}")
    if part.history:
        factors.append(f"the history {part.history.source}, of {part.repeat_cycles:,.10g} cycles in a repeat")
    said = f"The load is {load} times {', times '.join(factors)}{notch}."
    if part.superposition and part.superposition.constant is not None:
        said += " Neither that multiple nor the load factor changes the constant stress."
    return f"{said} The specimens' loads are the {meaning}."


def _not_covered(part: Part) -> str:
    absent = []
    if not (part.field or part.kt > 1):
        absent.append("a notch, or more stressed material than a specimen has")
    absent.append("loads that are not in the history" if part.history else "loads of varying amplitude")
    absent.append("a material, process, surface, temperature or environment other than the specimens'")
    absent += ["corrosion, fretting and damage in service", "any error in the stresses or loads"]
    return (
        f"The allowable has no allowance for: {'; '.join(absent)}. It has no safety factor on the load, is no check of "
        "static strength or of crack growth, and claims compliance with no standard."
    )


def _result(fit: Fit, answer: PartAnswer, row: Row, inputs: dict[str, Any], breakdown: Breakdown) -> dict[str, Any]:
    part, lines = answer.part, findings(answer.part, row, inputs)
    if not part.required:
        allowable = in_lives(part, row["allowable"], row["allowable_mcse"])
        levels = f"{percent(row['survival'])}/{percent(row['confidence'])}"
        lines.insert(0, f"The part{which(inputs)} has a {levels} allowable of {allowable}. No required life is stated.")
    return {
        "which": which(inputs),
        "verdict": lines[0],
        "falls_short": row.get("verdict") == FALLS_SHORT,
        "findings": lines[1:],
        "cycles": supported(row["allowable"], row["allowable_mcse"]),
        "estimate": number(row["estimate"], 3),
        "meaning": _meaning(part, row),
        "load": _load(fit, part, row),
        "population": row["population"],
        "extrapolated": row["extrapolated"],
        "risk_pictures": list(_risk_pictures(part, row, breakdown)),
        "remedies": [listing(title, rows) for title, rows in remedies(part, breakdown, in_words)],
        "tables": [listing(title, rows, key=["allowable"]) for title, rows in tables(answer, breakdown)],
        "pictures": list(_damage_pictures(part, breakdown)),
    }


def _defects(defects: PartDefects) -> Iterator[Listing]:
    if defects.indications:
        worst = defects.indications[:_MOST_ROWS]
        title = f"The worst {len(worst)} of {counted(len(defects.indications), 'indication')}, in {defects.unit}"
        yield listing(title, worst)
    if defects.zones:
        yield listing(f"Largest tolerable size, in {defects.unit}", defects.zones, key=["tolerable_size"])


def _checksums(fit: Fit, files: Sequence[PathLike]) -> list[tuple[str, str]]:
    checksums = [(f"{fit.table.source} (the tests)", fit.table.sha256)]
    for path in map(Path, dict.fromkeys(files)):
        if path.is_file():
            with path.open("rb") as file:
                checksums.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return checksums


def _inputs(answer: PartAnswer) -> Iterator[Listing]:
    part, given = answer.part, dict(answer.axes)
    if part.field:
        given["field"] = f"{part.field.source}, {len(part.field):,} elements"
    if part.history:
        given["history"] = f"{part.history.source}, {len(part.history.values):,} samples"
    rows = [
        {"input": name.replace("_", " "), "value": ", ".join(map(str, value if isinstance(value, list) else [value]))}
        for name, value in given.items()
    ]
    yield listing("Settings", rows)
    if (experience := part.experience) and len(experience) <= _MOST_ROWS:
        parts: list[Row] = [
            {"row": int(experience.rows[row]), "life": in_lives(part, experience.cycles[row])}
            | {"outcome": experience.outcome(row), "count": int(experience.count[row])}
            | {"load": float(experience.load[row]), "build": str(experience.build[row])}
            for row in range(len(experience))
        ]
        yield listing(f"The parts of {experience.source}, as they were read", parts)


def write_part_report(
    fit: Fit,
    answer: PartAnswer,
    notices: Sequence[Notice],
    output: Output,
    fit_file: PathLike | None = None,
    defects: PartDefects | None = None,
) -> None:
    """Write the page. `notices` are all that arose while the answer was worked out."""
    part, notices = answer.part, [*fit.warnings, *notices]
    cells = zip(answer.rows(), answer.varying(), answer.breakdowns, strict=True)
    with matplotlib.style.context(["default", SMALL_TYPE]):
        results = [_result(fit, answer, *cell) for cell in cells]
    warnings = at_level(notices, "warning")
    page = render(
        "part.html",
        title=f"Life of a part: {(part.field or part.history or fit.table).source}",
        fit=fit,
        described=fit.describe(),
        results=results,
        failed_indications=defects.failed if defects else 0,
        defects=list(_defects(defects)) if defects else [],
        warnings=warnings,
        warning_count=counted(len(warnings), "warning").removeprefix("1 "),
        notes=at_level(notices, "note", "detail"),
        not_covered=_not_covered(part),
        inputs=list(_inputs(answer)),
        checksums=_checksums(fit, [*filter(None, [fit_file]), *part.files]),
        version=probfat.__version__,
    )
    output.write_text(page)
