"""Files that name other files, all of which must lie in the app's folder."""

import glob
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
from defusedxml.ElementTree import parse

from probfat.app.folder import Folder
from probfat.errors import InputError

FILE_OPTIONS = ("table", "surfaces", "size_prior", "screening", "earlier")
_INCLUDE = re.compile(r"^[\s\ufeff]*\*[\s]*INCLUDE\b", re.IGNORECASE | re.MULTILINE)
_PLAIN_INCLUDE = re.compile(r'[^,\n]*, *INPUT *= *(?:"([^"\n]+)"|([^\s,"\']+))[ \t]*$', re.IGNORECASE | re.MULTILINE)


def _refuse_external_data(path: Path) -> None:
    """HDF5 can keep an array in any other file."""

    def is_external(name: str, link: Any) -> bool | None:
        if isinstance(link, h5py.ExternalLink):
            return True
        if isinstance(link, h5py.HardLink) and isinstance(array := file[name], h5py.Dataset):
            return bool(array.external or array.is_virtual) or None  # anything but None ends the visit
        return None

    try:
        with h5py.File(path, "r") as file:
            is_linked = file.visititems_links(is_external)
    except (OSError, RuntimeError, KeyError, ValueError):
        raise InputError(f"{path.name} is damaged. Save or copy it again.") from None
    if is_linked:
        raise InputError(f"{path.name} keeps data in other files, which the app does not follow. Save it as one file.")


def _named_in_xml(path: Path) -> Iterator[str]:
    try:
        root = parse(path).getroot()
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(f"{path.name} cannot be read as a mesh ({error}). Write it again.") from None
    for element in root.iter():
        if element.get("Format") == "HDF":
            yield (element.text or "").strip().rpartition(":")[0]
        if "Source" in element.attrib:
            yield element.attrib["Source"]


def _included(path: Path) -> Iterator[str]:
    deck = path.read_text(encoding="utf-8", errors="replace")
    for keyword in _INCLUDE.finditer(deck):
        if not (line := _PLAIN_INCLUDE.match(deck, keyword.end())):
            raise InputError(f"Write each include of {path.name} on one line, as *INCLUDE, INPUT=mesh.inp.")
        yield line[1] or line[2]


def _decks(folder: Folder, deck: Path) -> list[Path]:
    """The deck beside a CalculiX result, and all that it includes."""
    waiting, decks = [deck], []
    while waiting:
        path = folder.confine(waiting.pop())
        if path not in decks and path.is_file():
            decks.append(path)
            waiting += [start / name for name in _included(path) for start in (deck.parent, deck.resolve().parent)]
    return decks


def files_beside(folder: Folder, path: Path) -> list[Path]:
    """The other files that are read with a mesh. Raises InputError if one is outside the folder."""
    if path.suffix.lower() in (".xdmf", ".xmf", ".pvtu"):
        return [folder.confine(path.parent / name) for name in sorted(set(_named_in_xml(path)))]
    return _decks(folder, path.with_suffix(".inp")) if path.suffix.lower() == ".frd" else []


def checked_file(folder: Folder, name: str) -> Path:
    """The path of an input, once it is known that reading it opens nothing outside the folder."""
    path = folder.file(name)
    for file in (path, *files_beside(folder, path)):
        if file.is_file() and h5py.is_hdf5(file):
            _refuse_external_data(file)
    return path


def _matches(folder: Folder, pattern: str) -> list[Path]:
    """The files of a name that may have wildcards. They are listed here, so that the fit reads no others."""
    if folder.confine(pattern).exists():
        return [checked_file(folder, pattern)]
    relative = folder.name_of(folder.confine(pattern))
    return [checked_file(folder, name) for name in sorted(glob.glob(relative, root_dir=folder.root)) or [pattern]]


def with_checked_files(folder: Folder, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a fit, with each file that they name as a checked path."""
    checked = dict(options)
    for option in FILE_OPTIONS:
        if not (given := options.get(option)):
            continue
        if option == "earlier":
            patterns = [given] if isinstance(given, str) else given
            checked[option] = [path for pattern in patterns for path in _matches(folder, pattern)]
        else:
            checked[option] = checked_file(folder, given)
    return checked
