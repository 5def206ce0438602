"""What the workers do. Each returns its files as bytes."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import probfat
from probfat._files import Output
from probfat._waiting import announce
from probfat.app.entries import assumed
from probfat.notices import Notice, held_back
from probfat.settings import in_words


@dataclass(frozen=True)
class PartResult:
    """`results` has, for each curve, its name, its row of numbers, its findings in sentences and its tables."""

    results: list[dict[str, Any]]
    repeat_cycles: float | None
    notices: list[Notice]
    page: bytes


def fit(table: Path, options: dict[str, Any]) -> bytes:
    fitted = probfat.fit(table, progress=True, **options)
    with tempfile.TemporaryDirectory() as scratch:
        fitted.save(Path(scratch, "fit.nc"))
        return Path(scratch, "fit.nc").read_bytes()


def report(saved: Path, settings: dict[str, Any]) -> bytes:
    announce("Checking the fit, and drawing")
    fitted, settings = assumed(probfat.read_fit(saved), settings)
    with tempfile.TemporaryDirectory() as scratch:
        return probfat.write_report(fitted, Path(scratch, "report.html"), **settings).read_bytes()


def part(saved: Path, settings: dict[str, Any]) -> PartResult:
    # Here, since a fit's worker should not wait for them.
    from probfat.api.parts import part_answer
    from probfat.report.page.listings import listing
    from probfat.report.page.part import write_part_report
    from probfat.report.part_tables import findings, remedies, tables, which

    announce("Summing the damage")
    fitted, settings = assumed(probfat.read_fit(saved), settings)
    with held_back() as arisen:
        answer = part_answer(fitted, at=settings.pop("at", None), allow_unconverged=False, **settings)
    notices = [*arisen, *answer.notices]
    results = []
    for row, inputs, breakdown in zip(answer.rows(), answer.varying(), answer.breakdowns, strict=True):
        titled = (*remedies(answer.part, breakdown, in_words), *tables(answer, breakdown))
        listings = [listing(title, rows, key=["allowable"]) for title, rows in titled]
        sentences = findings(answer.part, row, inputs)
        results.append({"row": row, "which": which(inputs), "findings": sentences, "tables": listings})
    with tempfile.TemporaryDirectory() as scratch:
        page = Output(Path(scratch, "part.html"), "report on a part")
        write_part_report(fitted, answer, notices, page, saved)
        return PartResult(results, answer.attrs["repeat_cycles"], notices, page.path.read_bytes())
