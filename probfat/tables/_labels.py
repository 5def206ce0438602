"""Labels: filling those written once, pointing out damaged ones, and finding retested specimens."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from probfat.tables._cells import Cells, Remarks, flag, listing
from probfat.tables._headers import GROUP_ROLES, fold
from probfat.tables._numbers import Cell, is_blank
from probfat.tables._roles import Roles

_MONTH = "(jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)"
_DATE = re.compile(
    rf"\d{{4}}-\d\d-\d\d( .*)?|\d\d?[./-]\d\d?[./-]\d{{4}}|\d\d?[-. ]+{_MONTH}([- ]\d+)?|{_MONTH}[- ]\d\d"
    r"|\d\d:\d\d:00",
    re.IGNORECASE,
)
_DITTO = {'"', "″", "〃", "''", "”", "ditto"}
_SITES = dict.fromkeys(["surface", "s", "surf", "subsurface", "nearsurface", "edge", "corner"], "surface")
_SITES |= dict.fromkeys(
    ["internal", "i", "int", "interior", "inside", "bulk", "volume", "embedded"], "internal"
)
_SITES |= {"unknown": "", "?": ""}


def _written_once(column: list[Cell]) -> bool:
    """Whether each value stands only on the first row of its block, rather than some being missing."""
    written = [cell for cell in column if cell != ""]
    heads = sum(cell != "" and below == "" for cell, below in pairwise(column))
    return column[0] != "" and 2 * heads >= len(written) and all(a != b for a, b in pairwise(written))


def fill_blocks(cells: Cells, roles: Roles, asked: Sequence[str], remarks: Remarks) -> Cells:
    """Repeat a value that is written only on the first row of its block."""
    named = []
    for name in asked:
        named.append(roles.headers.get(name) or cells.find(name))
        if named[-1] is None:
            raise cells.missing(name)
    usual = [roles.headers[role] for role in (*GROUP_ROLES, "stress_ratio") if role in roles.headers]
    columns = dict(cells.columns)
    for header in dict.fromkeys([*filter(None, named), *usual]):
        column = columns[header]
        gaps = _DITTO | {""} if header in named or _written_once(column) else _DITTO
        filled = column[:1]
        for cell in column[1:]:
            filled.append(filled[-1] if cell in gaps else cell)
        if filled != column:
            columns[header] = filled
            remarks.notes.append(f"Blank cells under {header!r} take the value above them.")
    return replace(cells, columns=columns)


def read_labels(cells: Cells, role: str, header: str, remarks: Remarks) -> list[str]:
    """A column of labels, as text."""
    labels = cells.text(header)
    distinct = list(dict.fromkeys(labels))
    if role == "defect_site":
        sites = {text: "" if is_blank(text) else _SITES.get(fold(text).replace("-", "")) for text in distinct}
        for text in (text for text, site in sites.items() if site is None):
            raise cells.error(
                labels.index(text),
                header,
                f"{text!r} is not a defect site. Write surface or internal, leave it blank, or ignore the "
                "column with --column defect_site=.",
            )
        return [str(sites[text]) for text in labels]
    if role not in GROUP_ROLES:
        return labels
    if "" in distinct:
        raise cells.error(
            labels.index(""),
            header,
            f"the {role} is blank. Fill it in, repeat the label above with {flag('fill-down', header)}, leave "
            f"such rows out with {flag('where', header + '!', '')}, or ignore the column with --column {role}=.",
        )
    spellings: dict[str, list[str]] = {}
    for label in distinct:
        spellings.setdefault(re.sub(r"(?<!\d)-|-(?!\d)", "", fold(label)), []).append(repr(label))
    if alike := [" and ".join(group) for group in spellings.values() if len(group) > 1]:
        remarks.warnings.append(
            f"{cells.source}: labels under {header!r} differ only in case or spacing, and are kept as different "
            f"groups: {listing(alike, 5)}. If they are one group, spell them alike."
        )
    if dates := [label for label in distinct if _DATE.fullmatch(label)]:
        remarks.warnings.append(
            f"{cells.source}: labels under {header!r} are dates ({listing(dates, 4)}). A spreadsheet may have "
            "turned labels such as 3-2 into dates; if so, format the column as text and type them again."
        )
    return labels


def first_exposures(cells: Cells, values: dict[str, np.ndarray], remarks: Remarks) -> np.ndarray:
    """A mask of the rows to keep: a run-out that was tested again counts once, at its first load."""
    keep = np.ones(len(cells.rows), dtype=bool)
    if "specimen" not in values:
        return keep
    names, load, runout = values["specimen"], values["load"], values["runout"]
    specimens: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(
        zip(names, *(values[role] for role in GROUP_ROLES if role in values), strict=True)
    ):
        if not is_blank(key[0]):
            specimens.setdefault(key, []).append(i)
    retested, reused = [], []
    for rows in (rows for rows in specimens.values() if len(rows) > 1):
        failed = [i for i in rows if not runout[i]]
        # A specimen breaks once, and is retested at no lower a load; the table may be in any order.
        possible = len(failed) <= 1 and all(load[i] >= load[rows].max() for i in failed)
        (retested if possible else reused).append(sorted(rows, key=lambda i: (load[i], not runout[i])))
    if len(reused) > len(retested):  # names such as 1, 2, 3 that start again at each load
        retested, reused = [], reused + retested
    if reused:
        remarks.warnings.append(
            f"{cells.source}: specimen names repeat in a way that retests do not explain "
            f"({listing((names[rows[0]] for rows in reused), 6)}; {cells.name_rows(sorted(i for rows in reused for i in rows))}). "
            "Every such row counts as a specimen: delete any that were entered twice."
        )
    if later := sorted(i for rows in retested for i in rows[1:]):
        keep[later] = False
        remarks.warnings.append(
            f"{cells.source}: a retested run-out counts once, at its first exposure. Left out {len(later)} "
            f"row{'s' * (len(later) > 1)}: {listing((f'{cells.rows[i]} ({names[i]})' for i in later), 30)}. "
            "If these are separate specimens, rename them or give --column specimen=."
        )
    return keep
