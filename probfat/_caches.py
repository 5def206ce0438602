"""The libraries' caches: a temporary place where the home folder cannot hold them, and a guard against damage.

PyTensor and ArviZ raise an error as they are imported where their folders cannot be made, as in many containers.
"""

import atexit
import os
import re
import shutil
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import platformdirs


def _usable(folder: str) -> bool:
    """Whether a folder can be written to, or made. Nothing is made."""
    path = Path(os.path.expanduser(folder))
    existing = next((one for one in (path, *path.parents) if os.path.lexists(one)), None)
    if not path.is_absolute() or existing is None:
        return False
    try:
        with tempfile.TemporaryFile(dir=existing):  # permissions alone do not show a read-only disk
            return True
    except OSError:
        return False


def _private_folder() -> Path:
    """A temporary folder that only this user can write to, since the caches hold code that is run."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"probfat-cache-{os.getuid()}")
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
                return folder
        except OSError:
            pass
    folder = Path(tempfile.mkdtemp(prefix="probfat-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _pytensor_is_placed() -> bool:
    """Whether the user has chosen PyTensor's folder, or it is too late to choose."""
    settings = os.environ.get("PYTENSOR_FLAGS", "")
    for name in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        if os.path.isfile(path := os.path.expanduser(name)) and os.access(path, os.R_OK):
            settings += "\n" + Path(path).read_text(errors="replace")
    return "pytensor" in sys.modules or bool(re.search(r"compiledir\s*[=:]", settings))


@cache
def ensure_caches() -> None:
    """Point PyTensor, ArviZ and Numba at a temporary folder if their own cannot be used. Workers inherit this."""
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    compiled = _pytensor_is_placed() or _usable(f"{local}/PyTensor" if local else "~/.pytensor")
    others = _usable(platformdirs.user_cache_dir())
    if compiled and others:
        return
    try:
        folder = _private_folder()
    except OSError:  # with nowhere to write at all, the library's own error names the folder that it needs
        return
    if not compiled:
        flags = [os.environ.get("PYTENSOR_FLAGS"), f"base_compiledir='{folder / 'pytensor'}'"]
        os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))
    if not others:
        os.environ["XDG_CACHE_HOME"] = str(folder)


@contextmanager
def checksummed(folder: Path, pattern: str) -> Iterator[None]:
    """Remove the cached files that differ from their checksums, and give one to each file that the block writes.

    Catching errors would not do: damaged machine code may crash the process, or load and give other numbers.
    """

    def files() -> Iterator[tuple[Path, Path, bytes, bool]]:
        for file in folder.glob(pattern):
            record, checksum = file.with_name(f"{file.name}.crc"), b"%d" % zlib.crc32(file.read_bytes())
            yield file, record, checksum, record.is_file() and record.read_bytes() == checksum

    for file, _, _, intact in files():
        if not intact:
            file.unlink(missing_ok=True)
    yield
    for _, record, checksum, intact in files():
        if not intact:
            record.write_bytes(checksum)
