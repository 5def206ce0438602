"""Abaqus field output reports: tables of text, one for each frame, part and position of output."""

import io
import re
from collections import defaultdict
from pathlib import Path

import pandas as pd

from probfat.errors import InputError

_MARK = re.compile(rb"Field Output Report, written|Field Output reported at")
_SECTION = re.compile(r"^ *(?:(Step|Frame|ODB): *(.*)|Field Output reported (.*))$", re.MULTILINE)
_TABLE = re.compile(r"^( *(?:Element|Node) Label.*)\n(?:.*\n){0,3}?-{20,} *\n((?: *\d.*(?:\n|\Z))+)", re.MULTILINE)
_HEADER = re.compile(
    r"(?:Element|Node) Label|Int(?:egration)?(?: ?(?:Pt|Point))?\b"
    r"|\w+\.(?:Max|Mid|Min)\. ?(?:In-P\S* ?)?(?:Prin[a-z]*)?(?: ?\(Abs\))?"
    r"|\w+\.(?:Out-of-Plane Prin\w*|Third Inv\w*)|\S+"
)
_ELEMENT, _POINT = "Element Label", "point"


def is_report(start: bytes) -> bool:
    return bool(_MARK.search(start))


def _read_table(source: str, match: re.Match[str]) -> pd.DataFrame:
    headers = [_POINT if re.match("Int|Node", name) else name for name in _HEADER.findall(match[1])]
    if _ELEMENT not in headers:
        raise InputError(
            f"{source} lists nodes, and a node has no volume. Report S and EVOL at the centroid, or S and IVOL at the "
            "integration points."
        )
    if len(set(headers)) < len(headers):
        raise InputError(
            f"{source} gives each stress at several locations, such as the two sides of a shell. Report one "
            "section point at a time, and join the tables as CSV with each one's share of the volume."
        )
    try:
        table = pd.read_csv(io.StringIO(match[2]), sep=r"\s+", header=None, dtype=float)
        table.columns = headers
    except ValueError:
        raise InputError(
            f"{source} has rows that are not one number under each of {', '.join(headers)}. Report only S and EVOL, "
            "for elements that have both."
        ) from None
    return table


def _join(source: str, tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One part's tables as one. Abaqus reports the volumes of whole elements apart from the stresses."""
    alike = defaultdict(list)
    for table in tables:
        alike[tuple(table.columns)].append(table)
    joined, *others = sorted((pd.concat(same).drop_duplicates() for same in alike.values()), key=len, reverse=True)
    for table in (joined, *others):
        if table.duplicated([key for key in (_ELEMENT, _POINT) if key in table]).any():
            raise InputError(f"{source} gives an element two results in one frame. Report it once, to a new file.")
    for table in others:
        keys = [key for key in (_ELEMENT, _POINT) if key in table and key in joined]
        joined = joined.merge(table[[*keys, *table.columns.difference(joined.columns)]], how="outer", on=keys)
    if "IVOL" in joined:
        return joined.drop(columns="EVOL", errors="ignore")
    if "EVOL" in joined:
        joined["EVOL"] /= joined.groupby(_ELEMENT)["EVOL"].transform("size")  # shared among its points
    return joined


def read_report(path: Path) -> tuple[pd.DataFrame, pd.Categorical]:
    """A row for each element or integration point in each frame, and the part that each row belongs to."""
    text = path.read_text("latin-1")  # Abaqus writes ASCII, and only a path may hold anything else
    marks = list(_SECTION.finditer(text))
    heading: dict[str, str] = {}
    tables = defaultdict(list)
    for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), len(text)], strict=True):
        if mark[1]:
            heading[mark[1]] = " ".join(mark[2].split())
        part = (mark[3] or "").partition(":")[2].strip()
        for match in _TABLE.finditer(text, mark.end(), end):
            tables[tuple(heading.get(key, "") for key in ("ODB", "Step", "Frame")), part].append(
                _read_table(path.name, match)
            )
    if not tables:
        raise InputError(f"{path.name} is an Abaqus report with no table of elements. Report S and EVOL by element.")

    frames = list(dict.fromkeys(frame for frame, _ in tables))
    several_parts = len({part for _, part in tables}) > 1
    blocks = []
    for (frame, part), same_part in tables.items():
        block = _join(path.name, same_part)
        names = block.pop(_ELEMENT).astype(int)
        if _POINT in block:
            names = names.astype(str) + "/" + block.pop(_POINT).astype("Int64").astype(str)
        if several_parts:
            names = f"{part}:" + names.astype(str)
        blocks.append(block.assign(element=names, step=f"{frames.index(frame) + 1} ({frame[1]})", part=part))
    whole = pd.concat(blocks, ignore_index=True)
    parts = pd.Categorical(whole.pop("part"))
    return whole, parts
