"""Judging today's witnesses against a saved fit."""

from pathlib import Path
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from probfat.api.fit import Fit
from probfat.app import columns, uploads
from probfat.app.entries import Entry, Settings, population_entries
from probfat.app.folder import SHEETS
from probfat.app.jobs import disk_words
from probfat.app.references import checked_file
from probfat.app.steps.tests import counts, rows_as_read
from probfat.app.visit import Visit
from probfat.app.workspace import computing, workspace
from probfat.assessment.accept import judge_builds
from probfat.errors import InputError
from probfat.notices import Notice
from probfat.report.page.pictures import Picture, _embedded
from probfat.report.plots.witnesses import witness_figure
from probfat.tables.alike import read_alike
from probfat.tables.options import READING_OPTIONS

pages = Blueprint("witnesses", __name__)
_SETTINGS = ("table", "at", "without", "skip_unusable", *READING_OPTIONS)
_NOT_FOR_WITNESSES = ("at.build", "walker_exponent")
_FALSE_ALARM = 0.05


def _judge(visit: Visit, fit: Fit, table: Path, content: dict[str, Any]) -> list[Notice]:
    """Fill in the page's content as far as the witnesses allow. Returns the notices."""
    settings = visit.settings
    reading = {name: value for name, value in settings.items() if name in READING_OPTIONS}
    tests = None
    notices: tuple[Notice, ...] = ()
    with computing() as warnings:
        cells = columns.cells_of(table, settings)
        try:
            tests = read_alike(table, fit.spec.column, reading)
            content |= {"counts": counts(tests), "rows": rows_as_read(tests)}
            fit = fit.assuming(settings.get("without"))
            skip_unusable = settings.get("skip_unusable", False)
            verdicts, judged, notices = judge_builds(fit, tests, _FALSE_ALARM, settings.get("at"), skip_unusable, False)
            content["verdicts"] = verdicts
            if any(not witness.problem for witness in judged):
                figure = _embedded(witness_figure(fit, verdicts, judged))
                content["picture"] = Picture("", "", figure, "The witnesses on the qualified curves")
        except InputError as error:
            visit.refusal = str(error)
    if cells:
        visit.headers = list(cells.columns)
        content["columns"] = columns.describe_columns(cells, tests, settings)
    others = {name: value for name, value in settings.items() if name != "table"}
    content["commands"] = [visit.command("accept", [visit.name, settings["table"]], others)]
    return [*(tests.notices if tests else ()), *notices, *warnings]


def _with_new_sheet() -> Settings:
    """What was said of yesterday's sheet does not hold for today's."""
    names = uploads.keep_uploads("files", SHEETS, "a table (Excel, CSV or text)") or uploads.keep_pasted("witnesses")
    if len(names) > 1:
        raise InputError("These sheets are now in the folder. Choose one at a time from the list.")
    if not (name := names[0] if names else request.form.get("table")):
        raise InputError("Choose a sheet of witnesses, or paste its cells, first.")
    return {"table": name}


@pages.route("/witnesses/<path:name>", methods=["GET", "POST"])
def page(name: str) -> ResponseReturnValue:
    folder, fit = workspace().folder, workspace().open_fit(name).fit
    entries = [entry for entry in population_entries(fit, "as in the sheet") if entry.name not in _NOT_FOR_WITNESSES]
    entries.append(Entry("runout_at", "Tests were stopped at (cycles)", "count"))
    visit = Visit("witnesses", name, _SETTINGS, entries, also_shown=["table"])
    visit.open()
    if "new" in request.form:
        try:
            return visit.go(_with_new_sheet())
        except InputError as error:
            visit.mistake = str(error)
        except OSError as error:
            visit.mistake = disk_words(error)
    elif (changed := visit.submitted()) is not None:
        return visit.go(changed)
    content: dict[str, Any] = {}
    notices = list(fit.warnings)
    # An earlier verdict is not left standing under a sheet that was turned away.
    if fit.converged and "table" in visit.settings and not ("new" in request.form and visit.mistake):
        try:
            notices = [*_judge(visit, fit, checked_file(folder, visit.settings["table"]), content), *notices]
        except InputError as error:
            visit.refusal = str(error)
    content |= {"sheets": folder.names(SHEETS), "roles": columns.ROLES, "units": columns.UNITS}
    return visit.render(notices, fit=fit, false_alarm=_FALSE_ALARM, **content)
