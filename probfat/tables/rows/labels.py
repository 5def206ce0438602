"""Labels: filling those written once, pointing out damaged ones, and finding retested specimens."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from probfat.notices import reading as told
from probfat.notices import reading_rows
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, leave_out, name_column
from probfat.tables.columns.headers import GROUP_ROLES, fold
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import Cell, is_blank

_MONTH = "(jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)"
_DAY = r"\d{4}-\d\d-\d\d( .*)?|\d\d?[./-]\d\d?[./-]\d{4}|\d\d:\d\d:00"
_DATE = re.compile(rf"{_DAY}|\d\d?[-. ]+{_MONTH}([- ]\d+)?|{_MONTH}[- ]\d\d", re.IGNORECASE)
_RETEST = re.compile(r"[-_ (]{0,3}re-?test(ed)? ?\d?\)?$|\*{1,3}$", re.IGNORECASE)
# What labs add to a name for a second exposure: A3-2, A3b, A3/R, A3 (2), A3', A3 bis.
_SUFFIXED = re.compile(r"(.+?)(?:[-_/. (]+(?:\d|[^\W\d]{1,3}\d?)\)?|(?<=\d)[^\W\d]{1,3}\d?|['’′+]+)")
_WITH_A_WORD = re.compile(r"(.*\d)[-_/, (]+\d?[^\W\d]+[.)]*")  # A3 rerun, A3 (2nd)
_ORIGINS = {"origin", "origins", "initiation", "mode", "modes", "mechanism", "site"}
DITTO = {'"', "″", "〃", "''", "”", "ditto"}
_SITES = dict.fromkeys(["surface", "s", "surf", "subsurface", "nearsurface", "edge", "corner"], "surface")
_SITES |= dict.fromkeys(["internal", "i", "int", "interior", "inside", "bulk", "volume", "embedded"], "internal")
_SITES |= {"unknown": "", "?": ""}


def _written_once(column: list[Cell]) -> bool:
    """Whether each value stands only on the first row of its block, rather than some being missing."""
    written = [cell for cell in column if cell != ""]
    heads = sum(cell != "" and below == "" for cell, below in pairwise(column))
    enough = heads >= max(1, min(len(written) - 1, 2 * len(written) / 3))
    return column[0] != "" and enough and all(a != b for a, b in pairwise(written))


def fill_blocks(cells: Cells, roles: Roles, asked: Sequence[str], remarks: Remarks) -> Cells:
    """Repeat a value that is written only on the first row of its block."""
    named = [roles.headers.get(name) or cells.require(name) for name in asked]
    usual = [roles.headers[role] for role in (*GROUP_ROLES, "stress_ratio") if role in roles.headers]
    columns = dict(cells.columns)
    for header in dict.fromkeys([*named, *usual]):
        column = columns[header]
        written = column
        if header in roles.shared:  # once for each row of a wide table, not for each of its lives
            written = list({cells.place(i): cell for i, cell in enumerate(column)}.values())
        gaps = DITTO | {""} if header in named or _written_once(written) else DITTO
        filled = column[:1]
        for cell in column[1:]:
            filled.append(filled[-1] if cell in gaps else cell)
        if filled != column:
            columns[header] = filled
            remarks.add(told.filled_down(header))
    return replace(cells, columns=columns)


def _likeness(label: str) -> str:
    """Equal for "As built" and "as-built", and for "01", "1" and "1.0"; not for "1.1" and "1.10"."""
    if whole := re.fullmatch(r"0*(\d+)(\.0)?", label):
        return whole[1]
    return re.sub(r"(?<!\d)-|-(?!\d)", "", fold(re.sub(r"(?<=\d)[ _](?=\d)", "-", label)))


def holds_origins(cells: Cells, roles: Roles, header: str, runout: np.ndarray | None = None) -> bool:
    """Whether a column says where each fracture began: by its header, its words, or being blank for the run-outs."""
    texts, meaning = cells.text(header), roles.meanings[header]
    sites = 2 * sum(len(text) > 1 and bool(_SITES.get(fold(text))) for text in texts) > sum(map(bool, texts))
    follows = runout is not None and runout.any() and np.array_equal(runout, list(map(is_blank, texts)))
    return meaning.name is None and bool(meaning.words & _ORIGINS or sites or follows)


def read_labels(cells: Cells, roles: Roles, role: str, remarks: Remarks) -> list[str]:
    """A column of labels, as text."""
    labels = cells.text(header := roles.headers[role])
    distinct = list(dict.fromkeys(labels))
    if role == "defect_site":
        sites = {text: "" if is_blank(text) else _SITES.get(fold(text).replace("-", "")) for text in distinct}
        if unknown := [text for text, site in sites.items() if site is None]:
            notice = told.unknown_defect_sites if "defect_size" in roles.headers else told.unknown_sites
            remarks.add(notice(cells.source, header, unknown))
        return [sites[text] or "" for text in labels]
    if role not in GROUP_ROLES:
        return labels
    if "" in distinct:
        problem = f"the {role} is blank. Fill it in, repeat the label above with {setting('fill_down', [header])}"
        leave = f"leave such rows out with {leave_out(header, '')}, or ignore it with {name_column(role, '')}."
        raise cells.error(labels.index(""), header, f"{problem}, {leave}")
    spellings: dict[str, list[str]] = {}
    for label in distinct:
        spellings.setdefault(_likeness(label), []).append(label)
    if alike := [group for group in spellings.values() if len(group) > 1]:
        remarks.add(told.labels_alike(cells.source, header, alike))
    if dates := [label for label in distinct if _DATE.fullmatch(label)]:
        remarks.add(told.labels_are_dates(cells.source, header, dates))
    return labels


def check_split_specimens(cells: Cells, roles: Roles, keep: np.ndarray, remarks: Remarks) -> None:
    """Warn if a selection keeps a specimen's later row without its first, which would hide a retest."""
    if "specimen" not in roles.headers:
        return
    columns = [cells.text(roles.headers[role]) for role in ("specimen", *GROUP_ROLES) if role in roles.headers]
    first: dict[tuple[str, ...], int] = {}
    keys = enumerate(zip(*columns, strict=True))
    if later := [i for i, key in keys if key[0] and not keep[first.setdefault(key, i)] and keep[i]]:
        remarks.add(reading_rows.first_exposure_left_out(cells.source, cells.name_rows(later)))


def first_exposures(cells: Cells, values: dict[str, np.ndarray], remarks: Remarks) -> np.ndarray:
    """A mask of the rows to keep: a run-out that was tested again counts once, at its first load."""
    keep = np.ones(len(cells.rows), dtype=bool)
    if "specimen" not in values:
        return keep
    load, runout = values["load"], values["runout"]
    names = [_RETEST.sub("", name) for name in values["specimen"]]
    unnamed = [i for i, name in enumerate(names) if not name]
    if all(i and runout[i - 1] for i in unnamed):  # a name that is written once for all its exposures
        for i in unnamed:
            names[i] = names[i - 1]
    specimens: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(zip(names, *(values[role] for role in GROUP_ROLES if role in values), strict=True)):
        if not is_blank(key[0]):
            specimens.setdefault(key, []).append(i)
    retested: list[list[int]] = []
    reused: list[list[int]] = []
    for rows in (rows for rows in specimens.values() if len(rows) > 1):
        failed = [i for i in rows if not runout[i]]
        # A specimen breaks once, and is retested at no lower a load; the table may be in any order.
        possible = len(failed) <= 1 and all(load[i] >= load[rows].max() for i in failed)
        (retested if possible else reused).append(sorted(rows, key=lambda i: (load[i], not runout[i])))
    if len(reused) > len(retested):  # names such as 1, 2, 3 that start again at each load
        retested, reused = [], reused + retested
    if reused:
        rows = sorted(i for rows in reused for i in rows)
        remarks.add(reading_rows.names_repeat(cells.source, [names[same[0]] for same in reused], cells.name_rows(rows)))
    if later := sorted(i for rows in retested for i in rows[1:]):
        keep[later] = False
        remarks.add(reading_rows.retests_left_out(cells.source, [f"{cells.place(i)} ({names[i]})" for i in later]))
    _warn_of_renamed_retests(cells, specimens, values, remarks)
    return keep


def _warn_of_renamed_retests(
    cells: Cells, specimens: dict[tuple[str, ...], list[int]], values: dict[str, np.ndarray], remarks: Remarks
) -> None:
    """Point out a name that extends a run-out's, on a test at a higher load."""
    load, runout, names = values["load"], values["runout"], values["specimen"]
    if not runout.any():
        return
    families: dict[tuple[str, ...], list[int]] = {}
    for (name, *groups), rows in specimens.items():
        match = _WITH_A_WORD.fullmatch(name)
        if not match or (match[1], *groups) not in specimens:
            match = _SUFFIXED.fullmatch(name)
        if match:
            families.setdefault((match[1], *groups), []).append(rows[0])
    # Where most names have a suffix, as 41-1 and 41-2 do, it only numbers the specimens.
    unusual = 2 * sum(map(len, families.values())) <= len(specimens)
    pairs = []
    for stem, rows in families.items():
        first = specimens[stem][0] if stem in specimens else min(rows, key=lambda i: names[i])
        if runout[first] and (stem in specimens or (unusual and len(rows) <= 3 and re.search(r"\d", stem[0]))):
            pairs += [(names[i], cells.place(i), names[first]) for i in rows if load[i] > load[first]]
    if pairs:
        remarks.add(reading_rows.named_like_retests(cells.source, pairs))
