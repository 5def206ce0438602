"""The results of a study, saved as they finish: a line of JSON for its settings, then one for each task."""

import hashlib
import json
import os
import zlib
from importlib.metadata import version
from typing import Any

from probfat._files import Output, PathLike
from probfat._text import plain
from probfat.errors import InputError

FORMAT = 1


def fingerprint(settings: Any) -> str:
    return hashlib.sha256(json.dumps(plain([version("probfat"), settings]), sort_keys=True).encode()).hexdigest()


def _checksum(task: Any, result: Any) -> int:
    return zlib.crc32(json.dumps([task, result], sort_keys=True).encode())


class Journal:
    """Opens or starts the file. `results` holds what it already has, by task."""

    def __init__(self, path: PathLike, kind: str, settings: Any) -> None:
        output = Output(path, "study", overwrite=True)  # only an empty file is replaced; any other is checked below
        self.path = output.path
        self.results: dict[str, Any] = {}
        header = {"probfat_study": FORMAT, "kind": kind, "synthetic": True, "settings": fingerprint(settings)}
        if not self.path.exists() or not self.path.stat().st_size:
            output.write_text(json.dumps(header) + "\n")
            return
        first, *lines = self.path.read_bytes().split(b"\n")
        saved_header = self._parse(first)
        if "probfat_study" not in saved_header:
            raise InputError(f"{self.path} exists, and is not a saved study. Choose another name.")
        if saved_header != header:
            raise InputError(
                f"{self.path} holds a study with other settings, or from another version of probfat. Repeat the "
                "settings that made it, or choose another name."
            )
        # A line that a kill cut short, or that was changed since, is skipped, and its task is done again.
        for entry in map(self._parse, lines):
            if entry.get("checksum") == _checksum(entry.get("task"), entry.get("result")):
                self.results[entry["task"]] = entry["result"]
        if not lines or lines[-1]:
            self._append("")

    @staticmethod
    def _parse(line: bytes) -> dict[str, Any]:
        try:
            entry = json.loads(line.decode("utf-8-sig"))
        except ValueError:
            return {}
        return entry if isinstance(entry, dict) else {}

    def _append(self, line: str) -> None:
        with self.path.open("ab") as file:
            file.write(line.encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

    def add(self, task: str, result: dict[str, Any]) -> None:
        entry = {"task": task, "result": result, "checksum": _checksum(task, result)}
        self._append(json.dumps(entry, allow_nan=False))
