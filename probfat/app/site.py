"""The pages as one Flask application."""

from pathlib import Path
from typing import Any

from flask import Flask, render_template
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from probfat._text import number, supported
from probfat.app.entries import as_typed
from probfat.app.folder import MAX_UPLOAD_BYTES
from probfat.app.guard import guard
from probfat.app.jobs import FAULT, disk_words
from probfat.app.server import Spell
from probfat.app.steps import allowables, downloads, part, progress, start, tests, witnesses
from probfat.app.workspace import Workspace
from probfat.errors import ConvergenceError, InputError
from probfat.report.plots.marks import percent
from probfat.settings import in_words

_MAX_PASTED_BYTES = 10_000_000
_TOO_LARGE = (
    f"That is past the limit of {MAX_UPLOAD_BYTES // 10**6} MB for files, or {_MAX_PASTED_BYTES // 10**6} MB for "
    "pasted cells, so nothing was added. Copy the file into the app's folder yourself, and choose it there."
)


def _problem(error: Exception) -> tuple[str, int]:
    """A plain message for whatever a page could not do."""
    if isinstance(error, RequestEntityTooLarge):
        message, status = _TOO_LARGE, 413
    elif isinstance(error, InputError | ConvergenceError):
        message, status = str(error), 400
    elif isinstance(error, OSError):
        message, status = disk_words(error), 507
    elif isinstance(error, HTTPException) and error.code and error.code < 500:
        message, status = "The app has no such page.", error.code
    else:
        message, status = FAULT, 500
    return render_template("problem.html", message=message), status


def create_site(root: Path, host: str, token: str, spell: Spell) -> Flask:
    """The app for one folder, which answers only under `host`, as in "127.0.0.1:8000", and only with the token."""
    site = Flask(__name__)
    site.config.update(MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES, MAX_FORM_MEMORY_SIZE=_MAX_PASTED_BYTES)
    site.extensions["workspace"] = workspace = Workspace(root, spell)
    guard(site, host, token)
    for step in (start, tests, allowables, witnesses, part, downloads, progress):
        site.register_blueprint(step.pages)
    for kind in (InputError, ConvergenceError, OSError, HTTPException):
        site.register_error_handler(kind, _problem)
    shared: dict[str, Any] = {"root": workspace.folder.root, "upload_limit": MAX_UPLOAD_BYTES}
    site.jinja_env.globals.update(shared)
    for words in (in_words, as_typed, number, supported, percent):
        site.add_template_filter(words)
    site.jinja_env.trim_blocks = site.jinja_env.lstrip_blocks = True
    return site
