"""The tests as they were read, and the start of a fit."""

import io
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from probfat._text import counted, plain
from probfat.api.conditions import load_meaning
from probfat.app import columns, tasks
from probfat.app.entries import Entry, Settings
from probfat.app.figures import tests_figure
from probfat.app.folder import FIT, SPEC, Folder, digest
from probfat.app.jobs import job_key
from probfat.app.references import FILE_OPTIONS, checked_file, with_checked_files
from probfat.app.visit import Visit
from probfat.app.workspace import computing, stamp, workspace
from probfat.errors import InputError
from probfat.model.spec import Spec
from probfat.report.page.listings import Listing, listing
from probfat.report.page.pictures import Picture, _embedded
from probfat.tables import Tests, read_tests
from probfat.tables.cells import listed
from probfat.tables.options import READING_OPTIONS

pages = Blueprint("tests", __name__)
OPTIONS = tuple(Spec.model_fields)
_MOST_ROWS, _MOST_LABELS = 300, 30
_CURVES = {"": "let the tests decide", "basquin": "a straight line", "bilinear": "a line with a knee"}
_DISTRIBUTIONS = {"": "let the tests decide", "lognormal": "lognormal", "weibull": "Weibull"}
_ENTRIES = (
    Entry("runout_at", "Tests were stopped at (cycles)", "count", "Only if the sheet does not mark its run-outs."),
    Entry("curve", "Shape of the curve", "text", choices=_CURVES),
    Entry("distribution", "Scatter of life", "text", choices=_DISTRIBUTIONS),
)


def _spec_settings(folder: Folder, spec: Path) -> Settings:
    """A spec file's options, with the files that it names counted from the folder."""
    options = Spec.read(spec).model_dump(exclude_unset=True)
    if not options.get("table"):
        raise InputError(f'{spec.name} names no table. Add a line such as table = "tests.xlsx".')
    for name in FILE_OPTIONS:
        if isinstance(given := options.get(name), str):
            options[name] = folder.name_of(folder.confine(given))
        elif given:
            options[name] = [folder.name_of(folder.confine(pattern)) for pattern in given]
    return plain(options)


def rows_as_read(tests: Tests) -> Listing:
    """In full, so that they can be checked against the file."""
    rows = []
    for number, row in zip(tests.rows, tests.frame.head(_MOST_ROWS).to_dict("records"), strict=False):
        shown: dict[str, Any] = {"row": str(number)}
        for role, value in row.items():
            if role == "runout":
                shown["outcome"] = "run-out" if value else "failure"
                continue
            name = tests.load.label if role == "load" else role.replace("_", " ")
            shown[name] = f"{value:,.12g}" if isinstance(value, float) and value == value else value
        rows.append(shown)
    return listing(f"The first {_MOST_ROWS} rows" if len(tests) > _MOST_ROWS else "", rows)


def counts(tests: Tests) -> str:
    runouts = int(tests.frame["runout"].sum())
    outcomes = f"{counted(len(tests) - runouts, 'failure')} and {counted(runouts, 'run-out')}"
    return f"{counted(len(tests), 'specimen')}: {outcomes}"


def _filter_entries(visit: Visit, tests: Tests | None) -> list[Entry]:
    """A way to fit one condition alone."""
    chosen = visit.settings.get("where", {}).get("condition", "")
    labels = sorted(set(tests.labels("condition"))) if tests and "condition" in tests.frame else []
    if chosen or not 1 < len(labels) <= _MOST_LABELS:
        return []
    choices = {"": "all"} | {label: label for label in labels if label}
    return [Entry("where.condition", "Conditions to fit", "text", choices=choices)]


def _keep_fit(folder: Folder, table: Path, origin: dict[str, Any], saved: bytes) -> str:
    name = folder.keep({f"{table.stem}-fit{FIT}": io.BytesIO(saved)}, table.parent)[0]
    with suppress(OSError):  # the fit is whole without its way back to the sheet
        folder.remember("origin", name, origin)
    return name


def _start_fit(visit: Visit, table: Path) -> ResponseReturnValue:
    folder, jobs = workspace().folder, workspace().jobs
    if request.form["fit"] != (seen := digest(table)):
        flash(f"{table.name} has changed since this page was shown. Here it is as it now stands: check it, then fit.")
        return visit.go(visit.settings)
    options = with_checked_files(folder, visit.settings)
    options.pop("table", None)
    others = [path for name in FILE_OPTIONS for path in listed(options.get(name))]
    key = job_key("fit", table, seen, options, [stamp(path) for path in others])
    if (earlier := jobs.get(key)) and earlier.state == "running":
        flash("This fit was already started, perhaps in another tab. It is shown here too.")
    elif earlier and earlier.state == "done" and (folder.root / earlier.result).is_file():
        flash("These tests were already fitted with these choices. Here is that fit.")
    else:
        jobs.forget(key)
    origin = {"sheet": visit.name, "settings": visit.settings, "table": folder.name_of(table), "digest": seen}
    page = url_for("tests.fitting", name=visit.name, key=key, settings=json.dumps(visit.settings))
    save = partial(_keep_fit, folder, table, origin)
    jobs.start(key, f"Fitting {table.name}", page, partial(tasks.fit, table, options), save)
    return redirect(page, 303)


def _open(name: str) -> tuple[Visit, Path]:
    """The visit, and the table that it is about."""
    folder = workspace().folder
    path = checked_file(folder, name)
    visit, now = Visit("tests", name, OPTIONS, _ENTRIES, also_shown=["table"]), digest(path)
    first = _spec_settings(folder, path) if path.suffix.lower() == SPEC else {}
    last = folder.recall("tests", name)
    if request.method == "GET" and last.get("settings") and last.get("digest") != now:
        folder.remember("tests", name, {"settings": first or last["settings"], "digest": now})
        if first:  # a spec that was edited speaks for itself
            abort(visit.go(first))
        flash(f"{path.name} has changed since you made the choices below. Check that they still hold.")
    visit.open(first, digest=now)
    return visit, checked_file(folder, visit.settings.get("table", name))


@pages.route("/tests/<path:name>", methods=["GET", "POST"])
def page(name: str) -> ResponseReturnValue:
    visit, table = _open(name)
    tests, picture, seen = None, None, digest(table)
    with computing():
        cells = columns.cells_of(table, visit.settings)
        try:
            spec = Spec(**visit.settings)
            reading = {option: value for option in READING_OPTIONS if (value := getattr(spec, option))}
            if spec.modes:
                reading["column"] = spec.column | {"modes": spec.modes}
            tests = read_tests(table, **reading)
        except InputError as error:
            visit.refusal = str(error)
    visit.headers = list(cells.columns) if cells else []
    visit.entries = [*_filter_entries(visit, tests), *visit.entries]
    if (changed := visit.submitted()) is not None:
        if "fit" in request.form and changed == visit.settings:
            return _start_fit(visit, table)
        if "fit" in request.form:
            flash("Your changes are applied. Check the tests as they are now read, then fit.")
        return visit.go(changed)
    content: dict[str, Any] = {}
    if tests:
        with computing():
            picture = Picture("", "", _embedded(tests_figure(tests)), f"S-N plot of {counts(tests)}")
        content = {"counts": counts(tests), "load": load_meaning(tests.load), "rows": rows_as_read(tests)}
    return visit.render(
        tests.notices if tests else (),
        table=table,
        seen=seen,
        picture=picture,
        columns=columns.describe_columns(cells, tests, visit.settings) if cells else [],
        roles=columns.ROLES,
        units=columns.UNITS,
        **content,
    )


@pages.get("/fitting/<key>/<path:name>")
def fitting(key: str, name: str) -> ResponseReturnValue:
    job = workspace().jobs.get(key)
    if job is None:
        flash("That fit is no longer running. If it ended, it is among the saved fits. If not, start it again.")
        return redirect(url_for("start.page"), 303)
    if job.state == "done":
        return redirect(url_for("allowables.page", name=job.result), 303)
    visit, table = _open(name)
    if job.state == "refused":
        with computing():
            cells = columns.cells_of(table, visit.settings)
        visit.headers = list(cells.columns) if cells else []
    return render_template("fitting.html", visit=visit, job=job)
