"""Wide tables, with the lives of several specimens across each row."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, check_size, listing, name_column
from probfat.tables.columns.headers import Meaning, as_role, fold, understand
from probfat.tables.columns.lives import OTHER_LIVES
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import Cell, is_blank
from probfat.tables.words import says_runout

# A replicate's number, with any word that introduces it: "Cycles 2", "N2", "Life (specimen 2)", "Test 2 cycles".
_INDEX = re.compile(
    r"(?:(?:specimen|sample|coupon|test|rep(?:licate|eat)?|run|trial|probe|versuch|essai|éprouvette|provino|prova"
    r"|probeta|ensayo|试样|試験片)[ ._]*)?(?:no\.? ?|#)?(?<![\d^])([1-9]\d?)(?![\d^])(?![nN]f?\b)",
    re.IGNORECASE,
)
_LETTER = re.compile(r"(?:(?<=[ _(])|(?=[₁-₉]))([A-H₁-₉]|I{1,3}|IV|VI?)(?![^\W_])")
_ROMAN = ("I", "II", "III", "IV", "V", "VI")
_JUDGED_ROWS = 1000
_REPEAT = re.compile(r" #\d+$")  # given to a header that the file has twice
_UNHEADED = re.compile(r"column \d+|Unnamed: \d+")


def _numbered(cells: Cells) -> dict[str, dict[int, str]]:
    """Headers that differ only in a number, under what they have in common."""
    families: dict[str, dict[int, str]] = {}
    for header in cells.columns:
        index = None if _REPEAT.search(header) and _REPEAT.sub("", header) in cells.columns else _find_index(header)
        if index:
            stem = re.sub(r"\(\s*\)|\[\s*\]", "", header[: index.start()] + " " + header[index.end() :])
            # A header such as "Specimen 1", alone, is its own stem.
            stem = " ".join(stem.strip(" _-.,:").split()) or header[: index.start(1)].strip(" _-.#")
            stem = next((other for other in families if _alike(stem, other)), stem)
            families.setdefault(stem, {})[_position(index[1])] = header
    for stem, family in families.items():
        if 1 not in family and (plain := cells.find(stem)):
            family[1] = plain
    # N10, N50 and N90 are quantiles.
    return {stem: dict(sorted(one.items())) for stem, one in families.items() if 1 < len(one) == max(one)}


def _alike(stem: str, other: str) -> bool:
    """Whether two headers say the same, as "Cycles" and "cycle" do."""
    return fold(stem) == fold(other) or (understand(stem).name is not None and understand(stem) == understand(other))


def _position(index: str) -> int:
    if index in _ROMAN:
        return _ROMAN.index(index) + 1
    return int(unicodedata.normalize("NFKC", index)) if index.isdigit() else ord(index) - ord("A") + 1


def _find_index(header: str) -> re.Match[str] | None:
    return None if _UNHEADED.fullmatch(header) else _INDEX.search(header) or _LETTER.search(header)


def _named(cells: Cells, headers: Sequence[str]) -> tuple[list[str], Meaning]:
    """The columns that the user gave, and what they count in."""
    lives = list(dict.fromkeys(map(cells.require, headers)))
    meanings = [as_role(understand(_INDEX.sub(" ", _REPEAT.sub("", header))), "cycles") for header in lives]
    # A column with no header of its own counts as the first does.
    headed = [one for one, header in zip(meanings, lives, strict=True) if not _UNHEADED.fullmatch(header)]
    if len({(one.scale, one.logarithm) for one in headed}) > 1:
        raise InputError(f"{cells.source}: the columns in `replicates` count in different units. Head them alike.")
    return lives, (headed or meanings)[0]


def stack_replicates(cells: Cells, roles: Roles, given: Sequence[str], remarks: Remarks) -> Cells:
    """One row for each life, if the table has several columns of them. Other numbered columns go along."""
    families = _numbered(cells)
    if given:
        if "cycles" in roles.headers:
            raise InputError("`replicates` names the columns of lives, so `column` cannot. Keep one.")
        lives, meaning = _named(cells, given)
    else:
        stems = [stem for stem in families if understand(stem).name == "cycles"]
        if len(stems) != 1 or "cycles" in roles.headers:
            return cells
        lives, meaning = list(families[stems[0]].values()), understand(stems[0])
        if any(header not in lives and not roles.meanings[header].weak for header in roles.claiming("cycles")):
            return cells  # N1 and N2 beside the life are parts of it
    stacked = {lives[0]: lives}
    for stem, family in families.items():
        members = list(family.values())
        if len(members) == len(lives) and not set(members) & {*lives, *roles.chosen}:
            if understand(stem).name == "load":
                raise InputError(
                    f"{cells.source}: {listing(map(repr, members), 4)} may be series side by side, or the steps of one "
                    "test. Put the series under one another, or choose one with "
                    '`column={"load": HEADER, "cycles": HEADER}`.'
                )
            stacked[members[0]] = members
            roles.meanings[members[0]] = understand(stem)
    places = [(i, k) for i in range(len(cells.rows)) for k, h in enumerate(lives) if not is_blank(cells.columns[h][i])]
    check_size(cells.source, len(places), len(cells.columns) - len(lives) + 1)
    if not places:
        raise InputError(f"{cells.source} has no lives under {listing(map(repr, lives))}. Fill them in.")
    long = cells.take([i for i, _ in places])
    columns = dict(long.columns)
    for first, members in stacked.items():
        columns[first] = [cells.columns[members[k]][i] for i, k in places]
        for header in members[1:]:
            del columns[header], roles.meanings[header]
    struck = [
        tuple(lives[0] if h == lives[k] else h for h in row if h == lives[k] or h not in lives)
        for row, (_, k) in zip(long.struck, places, strict=False)
    ]
    roles.meanings[lives[0]], roles.headers["cycles"] = replace(meaning, weak=False), lives[0]
    roles.chosen.add(lives[0])
    # What a whole row has once is no specimen's own.
    roles.shared = {header for header in columns if header not in stacked}
    for header in roles.shared.intersection(roles.claiming("specimen")):
        roles.take(header, "ignored")
        roles.headers.pop("specimen", None)
    if "count" not in roles.headers:
        roles.dropped.add("count")
    remarks.add(told.replicates(lives))
    return replace(long, columns=columns, struck=struck)


def check_shared_outcome(
    cells: Cells, roles: Roles, headers: list[str], cycles: np.ndarray, runout: np.ndarray
) -> None:
    """Refuse one "run-out" for a row of different lives."""
    remedy = 'Write > before each life that ran out, or give `column={"runout": ""}`, with `runout_at`.'
    for header in roles.shared.intersection(headers):
        lives: dict[str, float] = {}
        differs = [runout[i] and lives.setdefault(cells.place(i), life) != life for i, life in enumerate(cycles)]
        cells.refuse(differs, header, f"one outcome stands for several lives. {remedy}")


def _could_be_lives(cells: Cells, header: str, lives: np.ndarray) -> bool:
    column: list[Cell] = cells.columns[header]
    filled = np.array([not is_blank(cell) for cell in column])
    if not filled.any():
        return False
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = cells.loose_numbers(header) / lives
    alike = ((ratio > 1 / 30) & (ratio < 30) & (ratio != 1)) | np.array([says_runout(cell) for cell in column])
    return bool(2 * alike.sum() > filled.sum())


def _is_bare(cells: Cells, header: str) -> bool:
    """Whether a header is missing, or has a number that could be a replicate's."""
    index = _find_index(header)
    return bool(_UNHEADED.fullmatch(header) or (index and _position(index[1]) <= len(cells.columns)))


def _scatters(values: np.ndarray) -> bool:
    """Whether numbers differ as lives do, and not as a modulus or a serial number does."""
    values = values[values > 0]
    return bool(values.size and values.max() > 1.5 * values.min())


def _is_their_mean(cells: Cells, lives: np.ndarray, headers: list[str]) -> bool:
    others = np.ma.masked_invalid([cells.loose_numbers(header) for header in headers])
    means = (others.mean(axis=0), np.ma.exp(np.ma.log(others).mean(axis=0)), np.ma.median(others, axis=0))
    return any(np.allclose(mean.filled(np.nan), lives, rtol=0.005) for mean in means)


def check_further_lives(cells: Cells, roles: Roles, remarks: Remarks) -> None:
    """Refuse, or point out, columns with no role that hold what look like the lives of further specimens."""
    life, headers = roles.headers["cycles"], list(cells.columns)
    spare = [*roles.unclaimed(), *(header for header in roles.claiming("specimen") if _is_bare(cells, header))]
    spare = [h for h in headers if h in spare and h not in roles.chosen and fold(h) != fold(life)]
    spare = [h for h in spare if not (roles.meanings[h].unit or roles.meanings[h].words & OTHER_LIVES)]
    first = cells.take(range(min(len(cells.rows), _JUDGED_ROWS)))
    lives = first.loose_numbers(life)
    alike = [header for header in spare if _could_be_lives(first, header, lives)]
    if len(alike) > 1 and life not in roles.chosen and _is_their_mean(first, lives, alike):
        raise InputError(
            f"{cells.source}: {life!r} is the average of {listing(map(repr, alike))}. If each of those is a specimen's "
            f"life, give {setting('replicates', alike)}; if not, {name_column('cycles', life)}."
        )
    after = headers[headers.index(life) + 1 :]
    adjoining = list(takewhile(alike.__contains__, after))
    numbers = {header: first.loose_numbers(header) for header in after if header in alike}
    further = [h for h in numbers if _is_bare(cells, h) or (h in adjoining and _scatters(numbers[h]))]
    # A life to some earlier stage, such as the first crack, is never the longer.
    further = [h for h in further if _UNHEADED.fullmatch(h) or len(lives) < 5 or (numbers[h] > lives).any()]
    if not further:
        return
    # One column that is never the shorter is a second count of the same lives, and the safer one is read.
    longer = len(further) == 1 and not _is_bare(cells, further[0]) and not (numbers[further[0]] < lives).any()
    if life not in roles.chosen and not longer:
        raise InputError(
            f"{cells.source}: the numbers under {listing(map(repr, further))} look like more lives. If they are, give "
            f"{setting('replicates', [life, *further])}; if not, {name_column('cycles', life)}."
        )
    remarks.add(told.other_lives(cells.source, further, life))
