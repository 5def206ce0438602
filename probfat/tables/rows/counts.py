"""Rows that stand for several specimens, as in "5 ran out here"."""

import re
from collections import Counter

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.tables.cells import MAX_CELLS, MAX_SPECIMENS, Cells, Remarks, name_column
from probfat.tables.columns.headers import GROUP_ROLES, Meaning
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import Cell, is_blank

_QUANTITY = {"quantity", "qty", "count", "counts", "multiplicity", "occurrences", "pcs", "pieces"}
_PLURALS = {"specimens", "samples", "coupons", "tests", "replicates", "replications", "repeats", "parts", "units"}
_FURTHER_WORDS = {"number", "n", "specimen", "test", "tested", "identical"}
_VAGUE = {"n", "number", "freq", "frequency", "weight", "weights", "wt", "amount", "total", "times", *_PLURALS}
_NOT_COUNTS = {"hz", "f", "machine", "rig", "frame", "lab", "operator", "batch", "lot", "heat", "plate", "series"}
_NOT_COUNTS |= {"group", "level", "step", "stage", "layer", "type", "mode", "class", "grade", "site", "code", "kt"}
_NOT_COUNTS |= {"crack", "cracks", "defect", "pores", "origins", "sites", "run", "exposure", "replicate", "rep"}
_PLAINLY_A_COUNTER = 6  # so many rows that run 1, 2, 3 are no counts


def _is_numbering(values: np.ndarray, loads: list[Cell] | None = None) -> bool:
    """Whether values number the rows: each follows the one above or starts again, or they never fall or skip."""
    steps = np.diff(values)
    restarts = ((steps == 1) | (values[1:] == 1)).all()
    if restarts and loads and np.mean(values == 1) > 0.5:  # a few twos among ones number the tests of one load
        restarts = all(loads[i] == loads[i + 1] for i in np.flatnonzero(steps == 1))
    return bool(values.max() > 1 and (restarts or np.isin(steps, (0, 1)).all()))


def _small_whole_numbers(cells: Cells, header: str) -> np.ndarray | None:
    """A column's values, with 1 for a blank, if all of them could be counts."""
    if len(distinct := set(cells.columns[header])) > 100:
        return None
    if not all(is_blank(cell) or re.fullmatch(r"[1-9]\d{0,2}(\.0)?", str(cell)) for cell in distinct):
        return None
    return np.array([1 if is_blank(cell) else float(cell) for cell in cells.columns[header]])


def _says_count(cells: Cells, header: str, meaning: Meaning) -> bool:
    words = meaning.words
    if meaning.unit not in (None, "1") or not words <= _QUANTITY | _PLURALS | _FURTHER_WORDS:
        return False
    if words & _QUANTITY or (words & _PLURALS and words & {"number", "n"} and "." not in header[-1:]):
        return True
    # Under "Specimens" alone stand their names as often as their number.
    values = _small_whole_numbers(cells, header) if words & _PLURALS else None
    return values is not None and not _is_numbering(values) and 2 * len(set(values)) <= len(values) + 1


def find_count(cells: Cells, roles: Roles) -> None:
    """Give the role to a column of counts. Under `count` stand the lives, unless another column holds them."""
    if "count" in roles.headers:
        return
    claims = [h for h, meaning in roles.meanings.items() if h not in roles.chosen and _says_count(cells, h, meaning)]
    if set(roles.claiming("cycles")) <= set(claims):
        claims = [header for header in claims if header not in roles.claiming("cycles")]
    claims = [header for header in claims if any(cell != "" for cell in cells.columns[header])]
    for header in list(claims):
        if roles.meanings[header].name == "cycles" and np.nanmedian(cells.loose_numbers(header)) >= 1000:
            claims.remove(header)  # a machine's count of cycles
        elif "count" in roles.dropped:
            roles.take(header, "ignored")
        elif len(cells.rows) >= _PLAINLY_A_COUNTER and (np.diff(cells.loose_numbers(header)) == 1).all():
            claims.remove(header)
            roles.take(header, "ignored")
    if "count" in roles.dropped or not claims:
        return
    if len(claims) > 1:
        choices = " or ".join(name_column("count", header) for header in claims)
        raise InputError(
            f'{cells.source}: several columns could be the count. Choose: {choices}, or `column={{"count": ""}}`.'
        )
    roles.take(claims[0], "count")
    roles.headers["count"] = claims[0]


def read_counts(cells: Cells, roles: Roles) -> np.ndarray:
    """How many specimens each row stands for."""
    if (header := roles.headers.get("count")) is None:
        return np.ones(len(cells.rows), dtype=int)
    try:
        values = np.nan_to_num(cells.numbers(header, Meaning())[0], nan=1.0)
    except InputError as error:
        raise InputError(f'{error} To ignore the column, give `column={{"count": ""}}`.') from None
    bad = (values < 0) | (values % 1 != 0)
    cells.refuse(bad, header, '<cell> is not a number of specimens. Correct it, or give `column={"count": ""}`.')
    if values.sum() > min(MAX_SPECIMENS, MAX_CELLS // len(cells.columns)):
        raise InputError(
            f"{cells.source}: {header!r} adds up to {values.sum():,.0f} specimens, past the limit of "
            f"{MAX_SPECIMENS:,} specimens or {MAX_CELLS:,} cells. If it is not a number of "
            f'specimens, give `column={{"count": ""}}`.'
        )
    if not values.any():
        raise InputError(f"{cells.source}: every count under {header!r} is zero. {told.count_choices(header)}")
    if header not in roles.chosen:
        _check_not_a_tally(cells, roles, header, values)
    return values.astype(int)


def _check_not_a_tally(cells: Cells, roles: Roles, header: str, values: np.ndarray) -> None:
    """Refuse a count of rows that are all listed: a running number, or the size of each level or group."""
    all_differ = len(set(values)) == len(values) >= _PLAINLY_A_COUNTER
    if all_differ or (len(values) > 3 and (np.diff(values) == 1).all()):
        raise InputError(
            f"{cells.source}: {header!r} runs {values[0]:g}, {values[1]:g}, {values[2]:g}. {told.count_choices(header)}"
        )
    written = [i for i, cell in enumerate(cells.columns[header]) if not is_blank(cell)]
    groups = [cells.text(roles.headers[role]) for role in GROUP_ROLES if role in roles.headers]
    level = [cells.text(roles.headers["load"])] if "load" in roles.headers else []
    for columns in ([], level, groups, level + groups) if values.max() > 1 else ():
        keys = list(zip([""] * len(values), *columns, strict=True))
        sizes = Counter(keys)
        # A count that is written only beside the run-outs is no size of a group.
        if all(values[i] == sizes[keys[i]] for i in written) and {keys[i] for i in written} == sizes.keys():
            raise InputError(
                f"{cells.source}: {header!r} equals the number of rows in each group, so the specimens may all be "
                f"listed already. {told.count_choices(header)}"
            )


def check_uncounted(cells: Cells, roles: Roles, runout: np.ndarray, remarks: Remarks) -> None:
    """Refuse, or point out, an unknown column that behaves like a count: 1 for most failures, and else a few."""
    if "count" in roles.headers or "count" in roles.dropped:
        return
    names = cells.columns[roles.headers["specimen"]] if "specimen" in roles.headers else []
    named = 2 * len(set(names)) > len(cells.rows)  # a row with a name of its own is seldom several specimens
    loads = cells.columns[roles.headers["load"]] if "load" in roles.headers else None
    for header, meaning in roles.meanings.items():
        vague = bool(meaning.words) and meaning.words <= _VAGUE
        spare = meaning.name is None or (vague and header != roles.headers["cycles"] and header not in roles.chosen)
        if not spare or meaning.unit not in (None, "1") or meaning.words & _NOT_COUNTS:
            continue
        values = _small_whole_numbers(cells, header)
        if values is None or values.max() == 1 or runout.all() or (single := np.mean(values[~runout] == 1)) < 0.5:
            continue
        heaped = runout.any() and values[runout].max() > values[~runout].max()
        problem = told.like_counts(cells.source, header)
        if _is_numbering(values, loads):
            if heaped and single == 1:
                remarks.add(problem)
        elif vague or (heaped and values.max() > 2 and not named):
            raise InputError(problem)
        elif heaped or (single > 0.5 and not named):
            remarks.add(problem)
