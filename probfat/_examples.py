"""The example tables and specs that ship with the package."""

import shutil
import tomllib
from pathlib import Path

from probfat._files import PathLike
from probfat.errors import InputError

_FOLDERS = ("data", "models")


def _root() -> Path:
    """A wheel holds the folders inside the package; a checkout holds them beside it."""
    package = Path(__file__).parent
    return package / "_shipped" if (package / "_shipped").is_dir() else package.parent


def examples(to: PathLike | None = None) -> dict[str, Path]:
    """Return the paths of the example tables and specs that come with probfat.

    Parameters
    ----------
    to : path, optional
        A folder to copy them into first. A file there that differs is never replaced.

    Returns
    -------
    dict
        Paths, by names such as ``"data/in718.csv"``.

    Raises
    ------
    InputError
        If the folder holds a different file of the same name.

    Examples
    --------
    >>> import probfat as pf
    >>> pf.examples()["data/in718.csv"].name
    'in718.csv'
    """
    root = _root()
    shipped = [path for folder in _FOLDERS for path in sorted((root / folder).rglob("*"))]
    files = {
        path.relative_to(root).as_posix(): path
        for path in shipped
        if path.is_file() and "__pycache__" not in path.parts
    }
    if to is None:
        return files
    copies = {name: Path(to) / name for name in files}
    for name, copy in copies.items():
        if copy.exists() and (copy.is_dir() or copy.read_bytes() != files[name].read_bytes()):
            raise InputError(f"{copy} exists and differs from the example. Choose another folder, or move it.")
    for name, copy in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(files[name], copy)
    return copies


def title(path: Path) -> str:
    """A spec's title, or the number of rows in a table."""
    if path.suffix == ".toml":
        return str(tomllib.loads(path.read_text(encoding="utf-8")).get("title", ""))
    return f"{len(path.read_bytes().splitlines()) - 1:,} rows" if path.suffix == ".csv" else ""
