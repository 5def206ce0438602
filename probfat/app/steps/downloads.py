"""Handing over: the report, the design curve, the fit and its spec."""

import io
import tempfile
from functools import partial
from pathlib import Path

from flask import Blueprint, Response, redirect, render_template, request, send_file
from flask.typing import ResponseReturnValue

from probfat.app import tasks
from probfat.app.entries import CONFIDENCE, SURVIVAL, USUAL_LEVEL, Settings, population_entries
from probfat.app.jobs import job_key
from probfat.app.visit import Visit, address
from probfat.app.workspace import LEVELS, OpenFit, computing, stamp, workspace
from probfat.errors import InputError
from probfat.report.design import write_design_curve
from probfat.report.page.listings import spec_text

pages = Blueprint("downloads", __name__)
_SETTINGS = ("survival", "confidence", "at", "without", "walker_exponent")
_CURVE_FORMATS = {"xlsx": "Excel workbook", "pdf": "PDF", "csv": "CSV"}


def attachment(content: bytes, name: str) -> Response:
    """Never shown under the app's own address, whatever it holds."""
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)


def _file_name(opened: OpenFit, kind: str) -> str:
    return f"{opened.path.stem}-{kind}"


def _report_settings(settings: Settings) -> Settings:
    settings = USUAL_LEVEL | settings
    return settings | {"survival": sorted({*LEVELS, settings["survival"]})}


def _curve(opened: OpenFit, settings: Settings, suffix: str) -> Response:
    with computing(), tempfile.TemporaryDirectory() as scratch:
        written = write_design_curve(opened.fit, Path(scratch, f"curve.{suffix}"), **settings)
        return attachment(written.read_bytes(), _file_name(opened, written.name))


@pages.route("/downloads/<path:name>", methods=["GET", "POST"])
def page(name: str) -> ResponseReturnValue:
    opened = workspace().open_fit(name)
    visit = Visit("downloads", name, _SETTINGS, [SURVIVAL, CONFIDENCE, *population_entries(opened.fit)])
    visit.open(USUAL_LEVEL)
    if (changed := visit.submitted()) is not None:
        if "report" in request.form:
            return redirect(address("downloads", name, changed, view="report"), 303)
        if (suffix := request.form.get("curve")) not in _CURVE_FORMATS:
            return visit.go(changed, "commands")
        try:
            return _curve(opened, changed, suffix)
        except InputError as error:
            visit.mistake = str(error)
    curve = visit.settings | {"output": _file_name(opened, "curve.xlsx")}
    report = _report_settings(visit.settings) | {"output": _file_name(opened, "report.html")}
    commands = [
        visit.command("fit", [Path(name).with_suffix(".toml").as_posix()], {"output": _file_name(opened, "again.nc")}),
        visit.command("design-curve", [name], curve),
        visit.command("report", [name], report),
    ]
    return visit.render(fit=opened.fit, formats=_CURVE_FORMATS, commands=commands)


@pages.get("/report/<path:name>")
def report(name: str) -> ResponseReturnValue:
    opened = workspace().open_fit(name)
    visit = Visit("downloads", name, _SETTINGS)
    visit.open(USUAL_LEVEL)
    settings = _report_settings(visit.settings)
    job = workspace().jobs.start(
        job_key("report", stamp(opened.path), settings),
        f"Writing the report on {opened.path.name}",
        address("downloads", name, visit.settings, view="report"),
        partial(tasks.report, opened.path, settings),
    )
    if job.state == "done" and "download" in request.args:
        return attachment(job.result, _file_name(opened, "report.html"))
    return render_template("report.html", visit=visit, job=job, fit=opened.fit)


@pages.get("/fit/<path:name>")
def saved_fit(name: str) -> Response:
    path = workspace().open_fit(name).path
    return attachment(path.read_bytes(), path.name)


@pages.get("/spec/<path:name>")
def spec(name: str) -> Response:
    opened = workspace().open_fit(name)
    return attachment(f"{spec_text(opened.fit)}\n".encode(), f"{opened.path.stem}.toml")
