"""Columns with no role whose numbers make them a second load, a second life or a second table."""

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.tables.cells import Cells, Remarks, name_column
from probfat.tables.columns.headers import as_role
from probfat.tables.columns.lives import OTHER_LIVES, looks_like_lives
from probfat.tables.columns.roles import Roles


def log_correlation(a: np.ndarray, b: np.ndarray) -> float:
    """The correlation of the logarithms, over the rows that have both; 0 where that says nothing."""
    both = (a > 0) & (b > 0)
    if both.sum() < 4 or not np.ptp(a[both]) or not np.ptp(b[both]):
        return 0.0
    return float(np.corrcoef(np.log(a[both]), np.log(b[both]))[0, 1])


def _departure(values: np.ndarray, chosen: np.ndarray, percentile: float) -> float:
    """The factor by which a column differs from the chosen one."""
    both = (values > 0) & (chosen > 0)
    return float(np.exp(np.percentile(abs(np.log(values[both] / chosen[both])), percentile))) if both.any() else np.inf


def _check_rival_life(cells: Cells, roles: Roles, header: str, remarks: Remarks) -> None:
    """Refuse a column that follows the lives, or is headed like them, if it makes any of them shorter."""
    life = roles.headers["cycles"]
    lives = cells.loose_numbers(life) * roles.meanings[life].scale
    others = cells.loose_numbers(header) * as_role(roles.meanings[header], "cycles").scale
    named = bool(roles.meanings[header].words & {"cycles", "life", "reversals"}) and not roles.meanings[header].unit
    tracks = looks_like_lives(cells, roles, header) and log_correlation(others, lives) > 0.9
    alike = _departure(others, lives, 50) < 10 and len(set(others[others > 0])) > (others > 0).sum() / 2
    if not (tracks or (named and alike)) or _departure(others, lives, 100) <= 1.02:
        return
    if life not in roles.chosen and (1.02 * others < lives).any():
        raise InputError(
            f"{cells.source}: {header!r} follows the lives under {life!r}, and is shorter. Say which is the life: "
            f"{name_column('cycles', life)} or {name_column('cycles', header)}."
        )
    remarks.add(told.other_lives(cells.source, [header], life))


def check_rivals(cells: Cells, roles: Roles, remarks: Remarks) -> None:
    """Refuse, or point out, a column that might as well be the load or the life."""
    if "load" not in roles.headers:
        return
    load, life = roles.headers["load"], roles.headers["cycles"]
    loads, lives, unit = cells.loose_numbers(load), cells.loose_numbers(life), roles.meanings[load].unit
    spare = {header: cells.loose_numbers(header) for header in roles.unclaimed()}
    for header, start in spare.items() if len(lives) > 4 else ():
        in_turn = (start < lives).all() and (start[1:] >= lives[:-1]).all()  # as lives to a first crack may also be
        far_on = in_turn and np.median(start / lives) > 0.98 and log_correlation(lives - start, loads) < -0.5
        if far_on or (in_turn and (start[1:] == lives[:-1]).all()):
            raise InputError(
                f"{cells.source}: {header!r} and {life!r} look like the readings of a running counter. Add their "
                f"difference as the column of cycles; or give {name_column('ignore', header)}."
            )
    like_loads = [h for h in spare if roles.meanings[h].unit in (None, unit) and _departure(spare[h], loads, 50) < 3]
    like_lives = [h for h in spare if (spare[h] >= 1000).any() and not roles.meanings[h].words & OTHER_LIVES]
    for header in (header for header in like_lives if looks_like_lives(cells, roles, header)):
        if beside := [h for h in like_loads if h != header and log_correlation(spare[h], spare[header]) < -0.5]:
            raise InputError(
                f"{cells.source}: {beside[0]!r} and {header!r} look like a second table. Put its rows under the "
                f"first, with a column for the condition, or give {name_column('ignore', header)}."
            )
    for header in like_lives:
        _check_rival_life(cells, roles, header, remarks)
    for header in like_loads if load not in roles.chosen else []:
        if log_correlation(spare[header], loads) > 0.9 and _departure(spare[header], loads, 100) > 1.01:
            problem = told.rival_load(cells.source, header, load)
            if _departure(spare[header], loads, 50) < 1.2:
                raise InputError(problem)
            remarks.add(problem)
