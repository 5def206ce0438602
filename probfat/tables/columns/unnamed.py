"""Tables with no header that is known as the load or the life: the numbers may show it, or there is only one load."""

from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, name_column
from probfat.tables.columns.headers import as_role
from probfat.tables.columns.lives import OTHER_LIVES, looks_like_lives
from probfat.tables.columns.rivals import log_correlation
from probfat.tables.columns.roles import Roles, role_of, unrecognised
from probfat.tables.numbers import is_blank

UNSTATED_LOAD = 1.0
_REMEDY = 'If every specimen had the same load, give `column={"load": ""}`.'
_TIMES = {"h", "hr", "hrs", "hours", "minutes", "seconds", "sec", "s", "time", "duration"}


def find_unnamed(cells: Cells, roles: Roles, runout_at: float | None, remarks: Remarks) -> None:
    """Give these roles, with a warning, where one column alone could play each and life falls as the load rises."""
    if roles.claiming("load") and roles.claiming("cycles"):
        return
    spare = {header: roles.meanings[header] for header in roles.unclaimed()}
    times = [h for h in spare if spare[h].words & _TIMES and np.isfinite(cells.loose_numbers(h)).any()]
    lives = [h for h in spare if looks_like_lives(cells, roles, h) and h not in times and not spare[h].logarithm]
    if times and not (lives or runout_at or roles.claiming("cycles") or "cycles" in roles.dropped):
        as_time = "" if roles.claiming("load") else f" For results in its own unit: {name_column('cycles', times[0])}."
        raise InputError(
            f"{cells.source}: {times[0]!r} is a time, and no column gives the life in cycles. Add one headed Cycles: "
            f"the time in seconds, times the frequency in Hz.{as_time}"
        )
    lives = roles.claiming("cycles") or [header for header in lives if not spare[header].words & OTHER_LIVES]
    loads = [h for h, meaning in spare.items() if role_of(as_role(meaning, "load")) == "load" and meaning.unit]
    loads = [h for h in loads if as_role(spare[h], "load").unit not in (None, "%", "1")]
    loads = roles.claiming("load") or [header for header in loads if len(set(cells.columns[header])) > 1]
    pairs = zip(("load", "cycles"), loads + lives, strict=True) if len(loads) == len(lives) == 1 else ()
    guessed = {role: header for role, header in pairs if header in spare and role not in roles.dropped}
    if guessed and log_correlation(cells.loose_numbers(loads[0]), cells.loose_numbers(lives[0])) < -0.5:
        # An unknown word may change the kind of load, as in "semi-range".
        roles.meanings |= {header: replace(as_role(spare[header], role), kind=None) for role, header in guessed.items()}
        remarks.add(told.columns_guessed(cells.source, guessed))
    if not roles.claiming("cycles") and not roles.claiming("load"):
        raise unrecognised(cells, "load")
    wide = [header for header in (*spare, *roles.claiming("specimen")) if looks_like_lives(cells, roles, header)]
    if not roles.claiming("cycles") and len(wide) > 1:
        named = setting("replicates", wide)
        raise unrecognised(cells, "cycles", f"If each of several columns holds other specimens, give {named}.")


def _could_be_load(cells: Cells, header: str) -> bool:
    """Whether a column varies as a load would: numbers that do not count the rows, or labels that repeat."""
    distinct = {cell for cell in cells.columns[header] if cell != ""}
    values = cells.loose_numbers(header)
    if len(distinct) < 2:
        return bool(np.isfinite(values).any())
    if np.isfinite(values).any():
        return not (values[0] == 1 and (np.diff(values) == 1).all())
    return len(distinct) < len(values) or any(str(cell)[0] in "0123456789±" for cell in distinct)


def check_one_load(cells: Cells, roles: Roles, outcomes: list[str], remarks: Remarks) -> None:
    """Refuse a table with no known load, unless nothing in it could be one or the user says that there is none."""
    if header := roles.headers.get("load"):
        if all(map(is_blank, cells.columns[header])):
            raise InputError(
                f"{cells.source}: the load column, {header!r}, is empty. Fill it in, or name another with "
                f'`column={{"load": HEADER}}`. {_REMEDY}'
            )
        return
    if "load" not in roles.dropped:
        unknown = [header for header in roles.unclaimed() if header not in outcomes]
        parts = any(meaning.name == "load" for meaning in roles.meanings.values())
        if parts or any(_could_be_load(cells, header) for header in unknown):
            raise unrecognised(cells, "load", _REMEDY)
    notice = told.one_load_given if "load" in roles.dropped else told.one_load_assumed
    remarks.add(notice(cells.source, UNSTATED_LOAD))
