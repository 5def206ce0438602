"""Labelling measured files with a condition, a build or a location."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.tables import read_table
from probfat.tables.columns.headers import GROUP_ROLES

_LABELS = (*GROUP_ROLES, "specimen")


def _listed(files: Sequence[str], manifest: PathLike) -> list[dict[str, str]]:
    table = read_table(manifest)
    names, roles = table.labels("file"), [role for role in _LABELS if role in table.frame]
    if not roles:
        raise InputError(f"{manifest} labels nothing. Add a column such as condition or build.")
    paths = [(Path(manifest).parent / name).resolve() for name in names]
    labels = []
    for file in map(Path, files):
        rows = [i for i, path in enumerate(paths) if path == file.resolve()]
        if not rows and sum(Path(other).name == file.name for other in files) == 1:
            rows = [i for i, name in enumerate(names) if name == file.name]
        if len(rows) != 1:
            raise InputError(f"{manifest} has {len(rows)} rows for {file}. Give it one, with its path under 'file'.")
        labels.append({role: str(table.labels(role)[rows[0]]) for role in roles})
    return labels


def label_files(
    files: Sequence[str], given: Mapping[str, str], manifest: PathLike | None = None
) -> list[dict[str, str]]:
    """Each file's labels: from its row in a manifest, then from values that may hold {folder} or {name}."""
    if unknown := [key for key in given if key not in _LABELS]:
        raise InputError(f"{unknown[0]!r} in `label` is not a label. Use one of {', '.join(_LABELS)}.")
    if len({Path(file).resolve() for file in files}) < len(files):
        raise InputError("A file is named twice, and would count twice. Name each once.")
    labels = [{} for _ in files] if manifest is None else _listed(files, manifest)
    for file, label in zip(map(Path, files), labels, strict=True):
        for key, value in given.items():
            label[key] = value.replace("{folder}", file.absolute().parent.name).replace("{name}", file.stem)
    return labels
