"""A fit's allowables and curves, what costs them the most, and the answer to one question."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from flask import Blueprint
from flask.typing import ResponseReturnValue

from probfat._text import Row, cell, number, supported
from probfat.api.conditions import NOT_COVERED, allowable_meaning, load_meaning
from probfat.api.fit import Fit
from probfat.app.entries import CONFIDENCE, SURVIVAL, USUAL_LEVEL, Entry, assumed, population_entries
from probfat.app.folder import digest
from probfat.app.questions import as_question
from probfat.app.steps import tests
from probfat.app.visit import Visit, address
from probfat.app.workspace import computing, workspace
from probfat.errors import InputError
from probfat.notices import Notice
from probfat.report.page.listings import headers

pages = Blueprint("allowables", __name__)
_SETTINGS = ("load", "cycles", "survival", "confidence", "at", "without", "walker_exponent")


@pages.app_template_filter("marks")
def marks_of(row: Row) -> str:
    """The words that must stand beside an allowable."""
    return ", ".join(flag for flag in ("extrapolated", "capped") if row.get(flag))


def _entries(fit: Fit) -> list[Entry]:
    load = fit.tests.load.label
    return [
        Entry("load", load[:1].upper() + load[1:], hint="to get a life"),
        Entry("cycles", "Life (cycles)", "count", "to get a strength"),
        SURVIVAL,
        CONFIDENCE,
        *population_entries(fit),
    ]


def _which(fit: Fit, row: Row) -> str:
    """The curve that a row is about, such as "condition as_built": all that comes before its load or life."""
    named = headers(fit)
    inputs = takewhile(lambda name: name not in ("load", "cycles"), row)
    return ", ".join(f"{named.get(name, name.replace('_', ' '))} {cell(row[name])}" for name in inputs)


def _results(fit: Fit, question: str, rows: Sequence[Row]) -> list[dict[str, str]]:
    load = fit.tests.load
    results = []
    for row in rows:
        if question == "life":
            title, unit = f"Allowable life at a {load.label} of {row['load']:,.10g}", "cycles"
        else:
            title, unit = f"Allowable {load.label} for {row['cycles']:,.10g} cycles", load.unit or ""
        results.append(
            {
                "title": title,
                "which": _which(fit, row),
                "allowable": supported(row["allowable"], row["allowable_mcse"]),
                "unit": unit,
                "marks": marks_of(row),
                "estimate": number(row["estimate"], 3),
                "population": row["population"],
                "meaning": allowable_meaning(row["survival"], row["confidence"]),
            }
        )
    return results


def _answers(visit: Visit, fit: Fit) -> tuple[list[dict[str, str]], list[str], list[Notice]]:
    """The results, the commands that give them, and their notices."""
    settings = USUAL_LEVEL | visit.settings
    results, commands = [], []
    notices: list[Notice] = []
    with computing() as warnings:
        assuming = assumed(fit, settings)[0]
        for question, given, other in (("life", "load", "cycles"), ("strength", "cycles", "load")):
            if given not in settings:
                continue
            inputs = {given: settings[given], "survival": settings["survival"]}
            answer = assuming.ask(question, settings["confidence"], settings.get("at"), False, **inputs)
            results += _results(fit, question, answer.rows())
            notices += answer.notices
            asked = {name: value for name, value in settings.items() if name != other}
            commands.append(visit.command(question, [visit.name], asked))
    return results, commands, [*notices, *warnings]


def _origin(name: str) -> dict[str, Any]:
    """The way back to the sheet of a fit that was made here, and whether the sheet has changed since."""
    folder = workspace().folder
    origin = folder.recall("origin", name)
    try:
        is_changed = digest(folder.file(origin["table"])) != origin["digest"]
        back = address("tests", origin["sheet"], origin["settings"])
    except (KeyError, InputError, OSError):
        return {}
    return {"table": origin["table"], "is_changed": is_changed, "back": back}


@pages.route("/allowables/<path:name>", methods=["GET", "POST"])
def page(name: str) -> ResponseReturnValue:
    opened = workspace().open_fit(name)
    fit = opened.fit
    visit = Visit("allowables", name, _SETTINGS, _entries(fit))
    visit.open(USUAL_LEVEL)
    if (changed := visit.submitted()) is not None:
        if {"load", "cycles"} & changed.keys():
            return visit.go(changed, "ask")
        visit.mistake = "Type a load, or a life, to ask about."
    notices = list(fit.notices)
    content: dict[str, Any] = {}
    if fit.converged:
        content["overview"] = opened.overview
        notices += opened.overview.notices
        try:
            if not visit.mistake:
                content["results"], content["commands"], said = _answers(visit, fit)
                content["answer_notices"] = [notice for notice in dict.fromkeys(said) if notice not in notices]
        except InputError as error:
            visit.refusal = str(error)
    return visit.render(
        notices,
        fit=fit,
        counts=tests.counts(fit.tests),
        load=load_meaning(fit.tests.load),
        not_covered=NOT_COVERED,
        origin=_origin(name),
        ask_of_tests=lambda warning: as_question(warning, tests.OPTIONS, fit.tests.headers),
        **content,
    )
