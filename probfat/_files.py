"""Writing files so that a failure or an interrupt leaves the old one whole, and a user's own file is never lost."""

import hashlib
import io
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from probfat.errors import InputError

PathLike = str | os.PathLike[str]
FIT = "fit"
PICTURES, PAGES = (".png", ".svg", ".pdf"), (".html", ".htm")


def _receipt(path: Path, kind: str) -> Path:
    """An empty file that says that probfat wrote these very bytes.

    A header or a signature would not do: a sheet that probfat began and a lab filled in still has both.
    """
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return user_cache_path("probfat") / "outputs" / f"{digest}.{kind.replace(' ', '-')}"


def _is_saved_fit(path: Path) -> bool:
    import h5py  # slow to import

    try:
        with h5py.File(path, "r") as file:
            return "probfat_format" in file.attrs
    except OSError:
        return False


class Output:
    """A file to write, which is checked at once so that a refusal comes before any long work.

    It may replace probfat's own unchanged output of the same `kind`, such as "report". Any other file needs
    `overwrite`, and none of the `inputs` is ever replaced. With `suffixes`, the name must end in one of them.
    """

    def __init__(
        self,
        path: PathLike,
        kind: str,
        overwrite: bool = False,
        *,
        suffixes: Sequence[str] = (),
        inputs: Sequence[PathLike | None] = (),
    ) -> None:
        self.path, self.kind, self.overwrite = Path(path), kind, overwrite
        self.suffix = self.path.suffix.lower()
        if any(other is not None and Path(other).resolve() == self.path.resolve() for other in inputs):
            raise InputError(f"Writing {path} would replace a file that this run needs. Choose another name.")
        if suffixes and self.suffix not in suffixes:
            raise InputError(f"The {kind} cannot be written as {path}. End its name in {' or '.join(suffixes)}.")
        self._check()

    def __str__(self) -> str:
        return str(self.path)

    def _is_ours(self) -> bool:
        if not self.path.stat().st_size:
            return True
        return _is_saved_fit(self.path) if self.kind == FIT else _receipt(self.path, self.kind).exists()

    def _check(self) -> None:
        path = self.path
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: its folder is read-only. Choose another folder.")
        if not path.exists():
            return
        if not path.is_file():
            raise InputError(f"{path} is a device or a pipe. Give the name of an ordinary file to write.")
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):  # root may write to any file
            raise InputError(f"{path} is read-only, and is left as it is. Choose another name, or make it writable.")
        if not (self.overwrite or self._is_ours()):
            raise InputError(
                f"{path} exists, and is not a {self.kind} as probfat wrote it, so it is left as it is. Choose another "
                "name, or replace it with `overwrite=True`."
            )

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield a path with the same suffix, which replaces the file only if the block ends without error."""
        target = self.path.resolve()  # a link stays a link
        scratch = target.with_name(f".{target.stem[:50]}-{uuid.uuid4().hex[:8]}{self.path.suffix}")
        try:
            yield scratch
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())  # some disks say only now that they are full
            self._check()  # a file may have appeared during the work
            self._replace(scratch, target)
        except OSError as error:
            if error.errno is None or error.filename not in (None, str(scratch)):
                raise
            raise OSError(error.errno, error.strerror, str(self.path)) from error
        finally:
            scratch.unlink(missing_ok=True)

    def _replace(self, scratch: Path, target: Path) -> None:
        if target.exists():
            shutil.copymode(target, scratch)
        try:
            os.replace(scratch, target)
        except PermissionError:
            raise InputError(
                f"{self.path} cannot be replaced, and is left as it is. If it is open in Excel or another program, "
                "close it there and try again."
            ) from None
        if self.kind != FIT:
            with suppress(OSError):  # without a receipt, the next run asks before it replaces the file
                receipt = _receipt(target, self.kind)
                receipt.parent.mkdir(parents=True, exist_ok=True)
                receipt.touch()

    @contextmanager
    def buffer(self) -> Iterator[io.BytesIO]:
        """As `scratch`, but the block writes to memory: HDF5 crashes if it runs out of room itself."""
        with self.scratch() as scratch:
            buffer = io.BytesIO()
            yield buffer
            scratch.write_bytes(buffer.getvalue())

    def write_text(self, text: str) -> None:
        with self.buffer() as buffer:
            buffer.write(text.encode("utf-8", "replace"))
