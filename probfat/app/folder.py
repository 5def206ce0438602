"""The folder that holds the user's work. Nothing outside it is read, and no file in it is replaced."""

import filecmp
import hashlib
import io
import itertools
import json
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from probfat.errors import InputError

MAX_UPLOAD_BYTES = 200_000_000
SHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt", ".dat")
SPEC, FIT = ".toml", ".nc"
_MEMORY = ".probfat"
_MOST_LISTED = 5000  # entries of one folder
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def safe_name(given: str) -> str:
    """An upload's name, without its folders or any character that a shell or Windows would act on."""
    name = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", given)[-1]).strip(" .-") or "file"
    stem, suffix = os.path.splitext(name)
    name = stem.encode()[:150].decode(errors="ignore") + suffix[:12]
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _numbered(path: Path) -> Iterator[Path]:
    """tests.csv, tests-2.csv, tests-3.csv and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{count}") for count in itertools.count(2))


def _is_same(staged: Path, target: Path) -> bool:
    return not target.is_symlink() and target.is_file() and filecmp.cmp(staged, target, shallow=False)


def _move(staged: Path, target: Path) -> bool:
    """Whether the target now holds the staged file, which never replaces another."""
    try:
        target.touch(exist_ok=False)  # claims the name, even against a second app in this folder
    except FileExistsError:
        return _is_same(staged, target)
    try:
        os.replace(staged, target)
    except OSError:
        target.unlink()
        raise
    return True


def _write(path: Path, stream: IO[bytes]) -> None:
    with path.open("wb") as file:
        shutil.copyfileobj(stream, file)
        file.flush()
        os.fsync(file.fileno())  # some disks say only now that they are full


class Folder:
    """Files go by their names from the root, with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._writing = threading.Lock()

    def confine(self, path: str | Path) -> Path:
        """The absolute path, if it lies in the folder both as it is written and once links are followed."""
        whole = Path(os.path.normpath(self.root / path))
        # As written first: on Windows, merely to resolve a network path is to call that host.
        with suppress(ValueError, RuntimeError):  # a null character, or a loop of links
            followed = (way.resolve() for way in (whole, self.root / path))  # these differ where ".." follows a link
            if whole.is_relative_to(self.root) and all(way.is_relative_to(self.root) for way in followed):
                return whole
        raise InputError(f"{path} is outside the app's folder, so it is not read. Put it in {self.root}.")

    def file(self, name: str) -> Path:
        path = self.confine(name)
        if not path.is_file():
            raise InputError(f"There is no file {name} in {self.root}. Add it, or choose another.")
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def _entries(self, folder: Path) -> Iterator[os.DirEntry[str]]:
        """All but hidden files, links, and the locks that Excel keeps."""
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in itertools.islice(entries, _MOST_LISTED):
                if not entry.name.startswith((".", "~$")) and not entry.is_symlink() and entry.name.isprintable():
                    yield entry

    def names(self, suffixes: Collection[str]) -> list[str]:
        """The files of these kinds in the folder and one level below, the newest first."""
        entries = list(self._entries(self.root))
        entries += [inner for entry in entries if entry.is_dir() for inner in self._entries(Path(entry))]
        files = [entry for entry in entries if entry.is_file() and Path(entry).suffix.lower() in suffixes]
        files.sort(key=lambda entry: -entry.stat().st_mtime)
        return [self.name_of(Path(entry)) for entry in files]

    def keep(self, files: Mapping[str, IO[bytes]], inside: Path | None = None) -> list[str]:
        """Save files under their safe names, or under free ones. Returns the names.

        Files that come together may name each other, as a mesh names its data. So if one name is taken, all go into a
        new folder: renamed, the mesh would be read with the old data.
        """
        inside = self.confine(inside or self.root)
        with self._writing, tempfile.TemporaryDirectory(prefix=".upload-", dir=inside) as staging:
            staged = [Path(staging, safe_name(name)) for name in files]
            if len({path.name.casefold() for path in staged}) < len(staged):
                raise InputError("Two of these files have the same name. Rename one, and add them again.")
            for path, stream in zip(staged, files.values(), strict=True):
                _write(path, stream)
            if len(staged) == 1:
                targets = _numbered(inside / staged[0].name)
                return [self.name_of(next(target for target in targets if _move(staged[0], target)))]
            for place in itertools.chain([inside], _numbered(inside / staged[0].stem)):
                if self._takes(place, staged):
                    place.mkdir(exist_ok=True)
                    if all(_move(path, place / path.name) for path in staged):
                        break
            return [self.name_of(place / path.name) for path in staged]

    @staticmethod
    def _takes(place: Path, staged: list[Path]) -> bool:
        if place.is_symlink() or place.is_file():
            return False
        return all(not os.path.lexists(place / path.name) or _is_same(path, place / path.name) for path in staged)

    def _memory(self, step: str, name: str) -> Path:
        return self.confine(f"{_MEMORY}/{step}-{hashlib.sha256(name.encode()).hexdigest()[:16]}.json")

    def recall(self, step: str, name: str) -> dict[str, Any]:
        """What was last remembered of a file at one step, if anything."""
        with suppress(OSError, ValueError):
            if isinstance(remembered := json.loads(self._memory(step, name).read_bytes()), dict):
                return remembered
        return {}

    def remember(self, step: str, name: str, facts: Mapping[str, Any]) -> None:
        """Keep the choices made on a page, for the next visit or the next start."""
        if self.recall(step, name) == facts:
            return
        target = self._memory(step, name)
        target.parent.mkdir(exist_ok=True)
        with self._writing, tempfile.TemporaryDirectory(dir=target.parent) as staging:
            _write(Path(staging, target.name), io.BytesIO(json.dumps(facts).encode()))
            os.replace(Path(staging, target.name), target)
