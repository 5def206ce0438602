"""The column of lives: telling it from a counter of rows, completing it, and checking that it is plausible."""

from dataclasses import replace

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.notices import reading_rows
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, name_column
from probfat.tables.columns.headers import as_role
from probfat.tables.columns.roles import Roles, unrecognised
from probfat.tables.numbers import as_text, is_blank, split_bound
from probfat.tables.words import says_runout

# Lives that are not those of further specimens.
OTHER_LIVES = {"predicted", "prediction", "pred", "calculated", "calc", "estimated", "model", "fit", "fitted"}
OTHER_LIVES |= {"target", "limit", "planned", "initiation", "propagation", "crack", "mean", "average", "median"}
OTHER_LIVES |= {"anriss", "anrisslastspielzahl", "anrissschwingspielzahl", "amorcage", "innesco"}
_MOST_CYCLES = 2e11  # four months at 20 kHz
_FEW = 50  # under a header as vague as "N" or "count", whole numbers up to this are not lives


def looks_like_lives(cells: Cells, roles: Roles, header: str) -> bool:
    """Whether a column with no unit holds numbers that are large, and far apart."""
    values = cells.loose_numbers(header)
    values = values[values > 0]
    if roles.meanings[header].unit or 2 * len(values) <= len(cells.rows):
        return False
    return bool(np.median(values) >= 10_000 and values.max() >= 2 * values.min())


def _is_counter(cells: Cells, roles: Roles, header: str) -> bool:
    """Whether a column numbers or counts specimens. It may have gaps, or be sorted by something else."""
    meaning, values = roles.meanings[header], cells.loose_numbers(header)
    values = values[np.isfinite(values)]
    if meaning.scale != 1 or meaning.logarithm or len(values) < 2 or (values % 1).any() or values.max() >= 1e5:
        return False
    if meaning.weak and values.max() <= max(_FEW, 2 * len(values)):
        return True
    if meaning.weak and values.max() < 1000 and any(looks_like_lives(cells, roles, h) for h in roles.unclaimed()):
        return True
    distinct = np.unique(values)
    dense = len(distinct) > max(2, len(values) / 2) and np.ptp(distinct) < 2 * len(distinct)
    return bool(dense and (meaning.weak or distinct[0] <= 1))


def rule_out_counters(cells: Cells, roles: Roles) -> None:
    """Keep a column such as "N." that runs 1, 2, 3 from being the life."""
    counters = [h for h in roles.claiming("cycles") if "cycles" not in roles.headers and _is_counter(cells, roles, h)]
    for header in counters:
        roles.meanings[header] = replace(roles.meanings[header], name=None)
    if counters and not roles.claiming("cycles") and not any(looks_like_lives(cells, roles, h) for h in cells.columns):
        start = ", ".join(cells.text(counters[0])[:3])
        raise unrecognised(cells, "cycles", f"{counters[0]!r} runs {start}, so it counts specimens and is not a life.")


def join_runout_lives(cells: Cells, roles: Roles, remarks: Remarks) -> Cells:
    """One column of lives, where those of the run-outs stand in a column of their own."""
    life = roles.headers["cycles"]
    blank = np.array([is_blank(cell) for cell in cells.columns[life]])
    for header, meaning in roles.meanings.items() if blank.any() else ():
        values = cells.loose_numbers(header) if "runout" in meaning.words else np.zeros(0)
        alike = as_role(meaning, "cycles").scale == roles.meanings[life].scale
        if alike and np.array_equal(values > 1, blank) and np.isnan(values[~blank]).all():
            pairs = zip(cells.columns[life], cells.columns[header], strict=True)
            lives = [f">{split_bound(as_text(other))[0]}" if is_blank(cell) else cell for cell, other in pairs]
            roles.take(header, "ignored")
            remarks.add(reading_rows.runout_lives(header))
            return replace(cells, columns=cells.columns | {life: lives})
    return cells


def check_plausible(cells: Cells, roles: Roles, values: dict[str, np.ndarray], remarks: Remarks) -> None:
    """Refuse lives that no test gives, and point out signs that some or all are counted in something else."""
    header, cycles, failed = roles.headers["cycles"], values["cycles"], ~values["runout"]
    shortest = pd.Series(np.where(failed, cycles, np.nan)).groupby(values["load"]).transform("min").to_numpy()
    # Under "Kilocycles", billions are more often plain cycles under the wrong header.
    most = 1e9 if roles.meanings[header].multiple == 1e3 else _MOST_CYCLES
    if (wild := (cycles > most) | (failed & (cycles >= 1e6 * shortest))).any():
        i = int(wild.argmax())
        cause = "too long to be likely" if cycles[i] > most else "a million times another life at this load"
        problem = f"{cycles[i]:.3g} cycles is {cause}. Check the multiple in the header and the cells"
        if header not in roles.chosen:
            raise cells.error(i, header, f"{problem}; if it is right, give {name_column('cycles', header)}.")
        remarks.add(told.implausible_life(cells.source, cells.name_rows([i]), cycles[i]))
    lives = np.sort(cycles[failed | (cycles >= cycles[failed].max(initial=0))])
    if (gaps := np.flatnonzero(lives[2:] >= 1000 * lives[1:-1])).size and not wild.any():
        remarks.add(told.gap_in_lives(cells.source, lives[gaps[0] + 1], lives[gaps[0] + 2]))


def blank_runout_words(cells: Cells, roles: Roles, runout_at: float | None) -> tuple[Cells, np.ndarray]:
    """The cells without "RO" in place of a life, and a mask of the rows that had it."""
    header = roles.headers["cycles"]
    words = np.array([says_runout(cell) for cell in cells.columns[header]], dtype=bool)
    if runout_at is None:
        remedy = "Give the number of cycles at which tests were stopped, as in `runout_at=1e7`."
        cells.refuse(words, header, f"<cell> marks a run-out, but not how long it lasted. {remedy}")
    column = ["" if word else cell for cell, word in zip(cells.columns[header], words, strict=True)]
    return replace(cells, columns=cells.columns | {header: column}), words


def check_fractions(cells: Cells, roles: Roles, cycles: np.ndarray, remarks: Remarks) -> None:
    """Point out small lives that are not whole, and refuse a column of little else."""
    header = roles.headers["cycles"]
    odd = cycles[(cycles < 1000) & (cycles % 0.5 != 0)]
    if roles.meanings[header].logarithm or not odd.size:
        return
    problem = told.fractional_life(cells.source, header, odd[0])
    if len(odd) > max(2, len(cycles) / 2) and cycles.max() <= 10 and header not in roles.chosen:
        raise InputError(f"{problem} If they are cycles, give {name_column('cycles', header)}.")
    remarks.add(problem)


def check_flattened_powers(cells: Cells, roles: Roles, cycles: np.ndarray, load: np.ndarray) -> None:
    """Refuse 107 among long lives at a low load: it is 10⁷, saved as text without its superscript."""
    header, flat = roles.headers["cycles"], np.isin(cycles, range(105, 110))
    if header in roles.chosen or not flat.any() or flat.all() or cycles[~flat].min() < 1000:
        return
    low = flat & (load <= np.median(load[~flat]))
    remedy = f"If so, write it as 1e{cycles[low.argmax()] - 100:g}; if not, give {name_column('cycles', header)}."
    cells.refuse(low, header, f"<cell> at so low a load may be a power of ten that lost its superscript. {remedy}")


def check_rounded_limit(cells: Cells, roles: Roles, cycles: np.ndarray, runout_at: float) -> None:
    """Refuse a logarithm that is the run-out limit rounded down, as 6.30 is for 2,000,000."""
    header = roles.headers["cycles"]
    short = (cycles < runout_at) & (cycles > 0.98 * runout_at)
    if roles.meanings[header].logarithm and short.any():
        limit = setting("runout_at", round(cycles[short].min()))
        remedy = f"If it is the limit, rounded, give {limit}; if it is a failure, add a column of outcomes."
        cells.refuse(short, header, f"this is {cycles[short][0]:,.0f} cycles, just short of `runout_at`. {remedy}")
