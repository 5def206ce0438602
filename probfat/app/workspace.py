"""What all pages share: the folder, the jobs, and the fits that are open."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import matplotlib.style
from flask import current_app

from probfat.api.fit import Fit, read_fit
from probfat.app.folder import Folder
from probfat.app.jobs import Jobs
from probfat.app.references import checked_file
from probfat.app.server import Spell
from probfat.errors import InputError
from probfat.notices import Notice, held_back
from probfat.report.page import doubts, listings, pictures

LEVELS, CONFIDENCE = [0.9, 0.99], 0.95  # of the overview, as in a report
_OPEN_FITS = 8
# Python's warnings and Matplotlib's settings are one for all threads, so a notice could reach the wrong page.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def computing() -> Iterator[list[Notice]]:
    """A block that calls probfat. The list holds its warnings once it has ended."""
    with _ONE_AT_A_TIME, held_back() as warnings, matplotlib.style.context(["default", pictures.SMALL_TYPE]):
        yield warnings


def stamp(path: Path) -> tuple[str, int, int]:
    """Changes when the file does."""
    status = path.stat()
    return str(path), status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class Overview:
    """A fit at a glance, as its report opens."""

    tables: list[listings.Listing]
    curves: list[pictures.Picture]
    doubts: doubts.Doubts
    notices: list[Notice]


@dataclass(frozen=True, eq=False)
class OpenFit:
    name: str
    path: Path
    fit: Fit

    @cached_property
    def overview(self) -> Overview:
        fit = self.fit
        with computing() as warnings:
            allowables = listings.allowables(fit, LEVELS, CONFIDENCE, [], [], None)
            curves = pictures.of_kind(pictures.kinds_for(fit)[0], fit, LEVELS, CONFIDENCE)
            costliest = doubts.costliest(fit, LEVELS[-1], CONFIDENCE)
        return Overview(allowables.tables, curves, costliest, [*allowables.notices, *warnings])


class Workspace:
    def __init__(self, root: Path, spell: Spell) -> None:
        self.folder = Folder(root)
        self.jobs = Jobs()
        self.spell = spell
        self._read = lru_cache(_OPEN_FITS)(self._read_fit)

    def _read_fit(self, name: str, _: object) -> OpenFit:
        path = checked_file(self.folder, name)
        with computing():
            fit = read_fit(path)
        if not isinstance(fit, Fit):
            raise InputError(f"{name} is a fit of defect or valley sizes, with no lives. Choose a fit of tests.")
        return OpenFit(name, path, fit)

    def open_fit(self, name: str) -> OpenFit:
        """From memory, unless the file has changed."""
        return self._read(name, stamp(self.folder.file(name)))


def workspace() -> Workspace:
    """That of the request in hand."""
    return current_app.extensions["workspace"]
