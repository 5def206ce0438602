"""The first page: new tests, and the work that the folder holds."""

from datetime import datetime
from pathlib import Path

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from probfat.app import uploads
from probfat.app.folder import FIT, SHEETS, SPEC
from probfat.app.jobs import disk_words
from probfat.app.workspace import workspace
from probfat.errors import InputError

pages = Blueprint("start", __name__)
_EXAMPLES = {
    "alsi10mg_builds.csv": "AlSi10Mg, as built and machined, from three builds",
    "alsi10mg_defects.csv": "AlSi10Mg in three gauge volumes, which suits a part",
    "ti64.csv": "Ti-6Al-4V, whose sheet raises a question",
}
_KINDS = (SPEC, *SHEETS, FIT)  # of several files, the first of these kinds is opened
_WANTED = "a table (Excel, CSV or text), a spec (.toml) or a saved fit (.nc)"


def _added() -> str:
    """The name of the file to open."""
    if (example := request.form.get("example")) in _EXAMPLES:
        return uploads.keep_examples([example])[0]
    names = uploads.keep_uploads("files", _KINDS, _WANTED) or uploads.keep_pasted("pasted")
    if not names:
        raise InputError("Choose a file, or paste some cells, first.")
    return next(name for kind in _KINDS for name in names if Path(name).suffix.lower() == kind)


def _dated(*suffixes: str) -> list[tuple[str, str]]:
    folder = workspace().folder
    times = {name: (folder.root / name).stat().st_mtime for name in folder.names(suffixes)}
    return [(name, f"{datetime.fromtimestamp(time):%Y-%m-%d %H:%M}") for name, time in times.items()]


@pages.route("/", methods=["GET", "POST"])
def page() -> ResponseReturnValue:
    mistake, status = "", 200
    if request.method == "POST":
        try:
            name = _added()
            return redirect(url_for("allowables.page" if name.lower().endswith(FIT) else "tests.page", name=name), 303)
        except InputError as error:
            mistake, status = str(error), 400
        except OSError as error:  # here, so that pasted cells stay in their box
            mistake, status = disk_words(error), 507
    content = {"fits": _dated(FIT), "sheets": _dated(*SHEETS, SPEC), "examples": _EXAMPLES}
    jobs = workspace().jobs.having("running", "unsaved")
    return render_template("start.html", mistake=mistake, jobs=jobs, **content), status
