"""Taking files, pasted cells and examples into the folder."""

import io
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import IO

from flask import flash, request

from probfat._examples import examples
from probfat.app.folder import safe_name
from probfat.app.workspace import workspace
from probfat.errors import InputError


def _keep(files: Mapping[str, IO[bytes]]) -> list[str]:
    names = workspace().folder.keep(files)
    if names[0] != safe_name(next(iter(files))):
        flash(f"The folder has another file of that name, which is left as it is. The new one is {names[0]}.")
    return names


def uploaded(entry: str) -> dict[str, IO[bytes]]:
    return {file.filename: file.stream for file in request.files.getlist(entry) if file.filename}


def keep_uploads(entry: str, suffixes: Collection[str] = (), wanted: str = "") -> list[str]:
    """Save the files of one input. With `suffixes`, one of them must be of such a kind, which `wanted` describes."""
    if not (files := uploaded(entry)):
        return []
    if suffixes and not any(Path(name).suffix.lower() in suffixes for name in files):
        raise InputError(f"{safe_name(next(iter(files)))} is not {wanted}, so it was not added. Choose another file.")
    return _keep(files)


def keep_pasted(stem: str) -> list[str]:
    """Save cells that were copied from a spreadsheet, which are text with tabs."""
    if not (cells := request.form.get("cells", "")).strip():
        return []
    return workspace().folder.keep({f"{stem}.txt": io.BytesIO(cells.encode("utf-8-sig", "replace"))})


def keep_examples(names: Sequence[str]) -> list[str]:
    shipped = examples()
    return _keep({name: io.BytesIO(shipped[f"data/{name}"].read_bytes()) for name in names})
