"""A part's verdict, from a field, a history, a fleet and a required life."""

from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from probfat.api.conditions import load_meaning
from probfat.api.fit import Fit
from probfat.app import columns, tasks, uploads
from probfat.app.entries import CONFIDENCE, SURVIVAL, USUAL_LEVEL, Entry, Settings, population_entries
from probfat.app.folder import SHEETS
from probfat.app.jobs import Job, disk_words, job_key
from probfat.app.references import checked_file, files_beside
from probfat.app.steps.downloads import attachment
from probfat.app.visit import Visit, address
from probfat.app.workspace import OpenFit, computing, stamp, workspace
from probfat.errors import InputError

pages = Blueprint("part", __name__)
_MESHES = (".frd", ".rst", ".vtu", ".pvtu", ".vtp", ".vtk", ".xdmf", ".xmf", ".rpt")
_RECORDS = (".rsp", ".rpc", ".tim", ".uff", ".unv", ".asc", ".lvm")
_COMPANIONS = (".h5", ".hdf5", ".hdf", ".inp")  # which a mesh names
# What was said of one pair of files, and does not hold for the next.
_OF_THE_FILES = ("column", "sheet", "decimal", "encoding", "component_order")
_SINGLE_FILES = ("history", "experience")
_SETTINGS = ("field", *_SINGLE_FILES, "at", "without", "walker_exponent", "rule", "notch_size", *_OF_THE_FILES)
_EXAMPLE = ("plate_with_hole.csv", "synthetic_history.csv")
_LISTED_HEADERS_BYTES = 2_000_000  # a larger file is not opened just to list its headers


def _units(*units: str) -> dict[str, str]:
    return {"": "as the file says"} | {unit: unit for unit in units}


_ENTRIES = (
    Entry("repeats", "Required repeats of the history", "count"),
    Entry("cycles", "Or the required cycles", "count"),
    Entry("fleet", "Parts in the fleet", "count", "The share that survives is then the chance that none fails."),
    Entry("load", "Load", hint="A multiple of the field and the history: 1 if blank."),
    SURVIVAL,
    CONFIDENCE,
    Entry("parts_per_build", "Parts from one build", "count"),
    Entry("stressed_size", "A specimen’s stressed volume or area", hint="In the field’s unit."),
    Entry("length_unit", "The field’s length unit", "text", choices=_units("mm", "m", "in")),
    Entry("stress_unit", "The field’s stress unit", "text", choices=_units("MPa", "Pa", "ksi", "psi")),
    Entry("channel", "History column for each load case", "list", "In their order, as in Fx; Fy; constant"),
    Entry("sets", "Sets of the mesh that are regions", "names", "The other elements are called rest."),
    Entry("region", "Condition of each region", "pairs", "As in BORE=machined; rest=as_built"),
    Entry("step", "Steps of the field to read", "list", "As in 1; 2"),
    Entry("symmetry", "Copies of the model in the part", "count", "2 for a half model."),
    Entry("kt", "Notch factor Kt", hint="Only where there is no field."),
    Entry("damage_sum", "Miner sum at failure", "text", "A value, or a range such as 0.3:1"),
    Entry("size_effect", "Size effect", "text", "From 0, the hot spot alone, to 1, the weakest link."),
    Entry("shear_ratio", "Strength in torsion over tension", "text"),
    Entry("test_load", "Load in a full-scale test", hint="A multiple of the load in service."),
    Entry("skin", "Failures start at the surface of the mesh", "flag"),
)


def _load_cases(names: list[str]) -> list[str]:
    """Of files that came together, those that are not parts of another."""
    suffixes = {name: Path(name).suffix.lower() for name in names}
    others = (*_COMPANIONS, ".vtu") if ".pvtu" in suffixes.values() else _COMPANIONS
    return [name for name, suffix in suffixes.items() if suffix not in others] or names


def _chosen_files() -> Settings:
    """The files that the form brought, or else those that it chose from the folder."""
    if "example" in request.form:
        field, history = (uploads.keep_examples([name]) for name in _EXAMPLE)
        return {"field": field, "history": history[0]}
    field = _load_cases(uploads.keep_uploads("field-files")) or request.form.getlist("field")
    files: Settings = {"field": [name for name in field if name]}
    for option in _SINGLE_FILES:
        brought = uploads.keep_uploads(f"{option}-file")
        files[option] = brought[0] if brought else request.form.get(option)
    return {option: names for option, names in files.items() if names}


def _with_files(settings: Settings) -> Settings:
    files = _chosen_files()
    dropped = ["field", *_SINGLE_FILES]
    if any(files.get(option) != settings.get(option) for option in ("field", "history")):
        dropped += _OF_THE_FILES
    return {name: value for name, value in settings.items() if name not in dropped} | files


def _job(opened: OpenFit, settings: Settings) -> tuple[Job, list[Path]]:
    """The job that works out this part, and the files that it reads."""
    folder = workspace().folder
    keywords = USUAL_LEVEL | settings
    paths = [checked_file(folder, name) for name in settings.get("field", ())]
    if paths:
        keywords["field"] = list(paths)
    for option in _SINGLE_FILES:
        if option in settings:
            keywords[option] = checked_file(folder, settings[option])
            paths.append(keywords[option])
    read = [opened.path, *paths, *(other for path in paths for other in files_beside(folder, path))]
    key = job_key("part", [stamp(path) for path in read if path.exists()], sorted(keywords.items()))
    page = address("part", opened.name, settings, "verdict")
    return workspace().jobs.start(key, "Working out the part", page, partial(tasks.part, opened.path, keywords)), paths


def _headers(paths: list[Path], settings: Settings) -> list[str]:
    """Those that a question may offer. With none, they are typed."""
    if any(path.suffix.lower() not in SHEETS or path.stat().st_size > _LISTED_HEADERS_BYTES for path in paths):
        return []
    with computing():
        tables = [columns.cells_of(path, settings) for path in paths]
    if not all(tables):
        return []
    return list(dict.fromkeys(header for cells in tables if cells for header in cells.columns))


def _visit(name: str, fit: Fit) -> Visit:
    allowed = (*_SETTINGS, *(entry.name for entry in _ENTRIES))
    visit = Visit("part", name, allowed, [*_ENTRIES, *population_entries(fit)], also_shown=("field", *_SINGLE_FILES))
    visit.open(USUAL_LEVEL)
    return visit


@pages.route("/part/<path:name>", methods=["GET", "POST"])
def page(name: str) -> ResponseReturnValue:
    opened, folder = workspace().open_fit(name), workspace().folder
    visit = _visit(name, opened.fit)
    if "judge" in request.form or "example" in request.form:
        try:  # first, so that a mistyped number does not lose an upload
            visit.settings = _with_files(visit.settings)
        except InputError as error:
            visit.mistake = str(error)
        except OSError as error:
            visit.mistake = disk_words(error)
    if not visit.mistake and (changed := visit.submitted()) is not None:
        if {"field", "history", "load"} & changed.keys() or "undo" in request.form:
            return visit.go(changed, None if "example" in request.form else "verdict")
        visit.mistake = "Give a field, a history or a load first."
    content: dict[str, Any] = {}
    notices = list(opened.fit.warnings)
    if opened.fit.converged and not visit.mistake and {"field", "history", "load"} & visit.settings.keys():
        try:
            job, paths = _job(opened, visit.settings)
        except InputError as error:
            visit.refusal = str(error)
        else:
            content = {"job": job, "commands": [visit.command("part", [name], visit.settings)]}
            if job.state == "refused":
                visit.headers = _headers(paths, visit.settings)
            elif job.state == "done" and "download" in request.args:
                return attachment(job.result.page, f"{opened.path.stem}-part.html")
            elif job.state == "done":
                notices = [*job.result.notices, *notices]
    files = {"fields": folder.names((*_MESHES, *SHEETS)), "histories": folder.names((*_RECORDS, *SHEETS))}
    files["sheets"] = folder.names(SHEETS)
    return visit.render(notices, fit=opened.fit, load=load_meaning(opened.fit.tests.load), **files, **content)
