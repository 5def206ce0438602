"""Rows that sum up the others: means, deviations, totals and limits.

A row is left out only on two kinds of evidence among its label, its arithmetic and its place. On one, it is refused.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from probfat.notices import reading_rows as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks
from probfat.tables.columns.headers import GROUP_ROLES, NUMBER_ROLES
from probfat.tables.columns.roles import Roles
from probfat.tables.languages import SUMMARY, unaccented
from probfat.tables.numbers import Cell, is_blank, is_number, split_bound
from probfat.tables.words import WORDS, key, says_runout, says_stopped

# The odds against a specimen's numbers matching a statistic by chance, at which the match counts.
_WITH_A_LABEL, _DOUBTFUL, _CERTAIN, _DESPITE_A_NAME = 10, 1e3, 2e4, 1e7
_LAST_ROWS = 8  # a summary with no label is looked for in so many, and at the end of each load level
_MOST_TRIED = 300
_ARITHMETIC = "its numbers are a mean, deviation or sum of the rows {}."
_DIGIT = re.compile(r"\d")
_FILLER = re.compile(r"\(.*?\)|\b(values?|of|all|valeur|valore|valor|arithmetic|geometric|log)\b|[\W\d]", re.IGNORECASE)


def _is_words(cell: Cell) -> bool:
    """Whether a cell is words, as "Mean of 18" is and "V02", "A" and "12O00" are not."""
    if not isinstance(cell, str) or is_blank(cell) or is_number(cell) or says_runout(cell):
        return False
    return any(word.isalpha() and len(word) > 1 for word in re.split(r"[\s().:,]+", cell)) or not (
        _DIGIT.search(cell) or len(cell) < 2
    )


def _names_a_statistic(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(SUMMARY.search(unaccented(cell)))


def _is_only_a_statistic(cell: Cell) -> bool:
    """As "Mean value" and "Standard deviation (SD)" are, and "Max-3" and "media blasted" are not."""
    text = unaccented(str(cell))
    numbered = _DIGIT.search(re.sub(r"\(.*?\)", "", text))
    return _names_a_statistic(cell) and not numbered and not _FILLER.sub("", SUMMARY.sub("", text))


def _rounding(value: float) -> float:
    """Half a unit in the last digit that is not zero. A formula's endless digits count as seven."""
    return 0.5 * 10.0 ** int(Decimal(f"{value:.7g}").normalize().as_tuple().exponent)


def _form(cell: Cell) -> str:
    """A name without its numbers, so that A1 and A12 are alike."""
    return re.sub(r"\d+", "0", str(cell))


def _is_round(value: float, digits: int) -> bool:
    return float(f"{value:.{digits}g}") == value


def _statistics(values: np.ndarray, with_median: bool) -> dict[str, float]:
    statistics = {"mean": values.mean(), "sd": values.std(ddof=1), "population sd": values.std(), "sum": values.sum()}
    if (values > 0).all():
        statistics["geometric mean"] = np.exp(np.log(values).mean())
    return statistics | {"median": np.median(values)} if with_median else statistics


@dataclass(frozen=True)
class _Evidence:
    """What a row's own cells say."""

    header: str  # of its first cell that is filled
    label: Cell
    odd: bool  # it has words where the others have a name or a number
    named: bool  # it has a name like the others'
    stated: bool  # it has an outcome


class _Rows:
    """A table's rows, to be told apart."""

    def __init__(self, cells: Cells, roles: Roles) -> None:
        self.cells, self.roles, self.size = cells, roles, len(cells.rows)
        self.first = next(iter(cells.columns))
        lives = sorted(roles.claiming("cycles"), key=lambda header: roles.meanings[header].weak)[:1]
        loads = roles.claiming("load")[:1]
        others = [h for h, meaning in roles.meanings.items() if meaning.name in (None, *NUMBER_ROLES)]
        self.keys = lives + loads if lives and loads else [*lives, *loads, *filter(self._is_numeric, others)][:6]
        self.values = {header: cells.loose_numbers(header) for header in self.keys}
        self.life = self.values[lives[0]] if lives else None
        self.level = self.values[loads[0]] if loads else None
        self.groups = [np.array(cells.text(h), dtype=object) for role in GROUP_ROLES for h in roles.claiming(role)]
        self.outcomes = [h for h in roles.claiming("runout") if roles.meanings[h].name != "comment"]
        self.names = roles.claiming("specimen")[:1]
        first = cells.columns[self.first]
        if not self.names and roles.meanings[self.first].name is None and 2 * len(set(first)) > self.size:
            self.names = [self.first] if self.first not in self.keys or self._counts_rows(self.first) else []
        self.keys = [header for header in self.keys if header not in self.names]
        self.labels = Counter(first)
        self.odd = {header: self._odd(header) for header in dict.fromkeys([*self.names, *self.keys])}

    def _is_numeric(self, header: str) -> bool:
        sample = self.cells.columns[header][:20]
        return 2 * sum(map(is_number, sample)) > len(sample)

    def _counts_rows(self, header: str) -> bool:
        return bool(2 * np.count_nonzero(np.diff(self.values[header]) == 1) >= self.size - 1)

    def _odd(self, header: str) -> set[int]:
        """The rows with words in a column that starts with, and mostly holds, names or numbers."""
        column = self.cells.columns[header]
        if header in self.values:
            return {i for i in np.flatnonzero(np.isnan(self.values[header])).tolist() if _is_words(column[i])}
        # Names such as "Specimen 4" are words too, but share their form with the first name.
        form = _DIGIT.search(str(column[0])) and _form(column[0])
        if not form and len(str(column[0])) > 2:
            return set()
        forms = list(map(_form, column))
        usual = {form} | {one for one, count in Counter(forms).items() if count > 1 and "0" in one}
        words = {one for one in set(forms) - usual if _is_words(one) and (form or len(one) > 2)}
        if form and forms.count(form) > self.size / 2:  # among A1 and A2, a symbol such as μ or n is no name
            words |= {one for one in forms[-_LAST_ROWS:] if len(one) == 1 and one.isalpha()}
        if _is_words(form or ""):  # among "Build A 1", "Build B 1" is a name like any other
            words = {one for one in words if "0" not in one or _names_a_statistic(one)}
        odd = {i for i, one in enumerate(forms) if one in words}
        names = {str(cell) for i, cell in enumerate(column) if i not in odd} if odd else set()
        odd = {i for i in odd if str(column[i]).split()[0] not in names}  # "A3 (retest)" is named after a specimen
        return odd if 3 * len(odd) <= 2 * self.size else set()

    def candidates(self) -> list[int]:
        """The rows that are worth a closer look."""
        rows = {0, *range(max(1, self.size - _LAST_ROWS), self.size)}.union(*self.odd.values())
        for header in dict.fromkeys([self.first, *self.names]):
            column = self.cells.columns[header]
            texts = set() if header in self.values else set(column)
            statistics = set(filter(_names_a_statistic, texts)) | {""}
            rows.update(i for i, cell in enumerate(column) if cell in statistics)
        if self.level is not None and len(ends := np.flatnonzero(np.diff(self.level) != 0)) <= _MOST_TRIED:
            rows.update(ends.tolist())
        return sorted(rows)

    def evidence(self, i: int) -> _Evidence:
        """What a row's own cells say."""
        columns = self.cells.columns
        odd = [header for header, rows in self.odd.items() if i in rows]
        header = odd[0] if odd else next((h for h, column in columns.items() if column[i] != ""), self.first)
        named = not odd and any(columns[h][i] != "" and not _is_only_a_statistic(columns[h][i]) for h in self.names)
        stated = any(WORDS.get(key(str(columns[h][i]))) for h in self.outcomes)
        bounded = any(split_bound(columns[h][i])[1] or says_runout(columns[h][i]) for h in self.keys)
        return _Evidence(header, columns[header][i], bool(odd), named, stated or bounded)

    def lacks_outcome(self, i: int, data: np.ndarray) -> bool:
        """Whether a row has no outcome, where every specimen above it has one."""
        columns = [self.cells.columns[header] for header in self.outcomes]
        return any(column[i] == "" and all(column[j] != "" for j in data[-20:]) for column in columns)

    def lone_text(self, i: int) -> tuple[str, str] | None:
        """A header and the row's text under it, if that is unlike what the other rows have there."""
        for header, column in self.cells.columns.items():
            cell, others = column[i], column[max(0, i - _MOST_TRIED) : i]
            if header in self.keys or header in self.outcomes or is_blank(cell) or is_number(cell) or cell in others:
                continue
            forms = Counter(map(_form, others))
            regular = 2 * sum(count for count in forms.values() if count > 1) > len(others)
            if regular and _form(cell) not in forms:
                return header, str(cell)
        return None

    def has_round_life(self, i: int, data: np.ndarray, digits: int) -> bool:
        """Whether a row's life has so few digits that are not zero, where the specimens' above it have more."""
        if self.life is None or not self.life[i] >= 1000 or len(data) < 4:
            return False
        lives = self.life[data[-_MOST_TRIED:]]
        shorter = lives[lives < np.nanmax(lives, initial=0)]
        return _is_round(self.life[i], digits) and 4 * sum(_is_round(life, 2) for life in shorter) < len(shorter)

    def _blocks(self, i: int, data: np.ndarray) -> Iterator[np.ndarray]:
        """The sets of rows above that a row might sum up."""
        yield data
        breaks = np.flatnonzero(np.diff(data) > 1)
        if breaks.size:  # since the last summary
            yield data[breaks[-1] + 1 :]
        for labels in [*self.groups, *([] if self.level is None else [self.level])]:
            if (changes := np.flatnonzero(labels[data] != labels[data[-1]])).size:
                yield data[changes[-1] + 1 :]

    def odds(self, i: int, data: np.ndarray, labelled: bool) -> float:
        """The odds against a row's numbers agreeing, as well as they do, with a statistic of the rows above."""
        best = 0.0
        for block in self._blocks(i, data):
            matches: dict[str, list[float]] = {}
            varying = 0
            for values in (self.values[header] for header in self.keys):
                above = values[block][np.isfinite(values[block])]
                if len(above) < 2 or not np.isfinite(values[i]) or (above == values[i]).all():
                    continue
                varying, rounding = varying + 1, _rounding(values[i])
                for name, value in _statistics(above, labelled).items():
                    if abs(value - values[i]) <= rounding * 1.001:
                        matches.setdefault(name, []).append(max(1.0, above.std(ddof=1) / rounding))
            for column_odds in matches.values():
                if labelled or len(column_odds) == varying:
                    best = max(best, float(np.prod(column_odds)))
        return best


def drop_summaries(cells: Cells, roles: Roles, kept: Collection[int], unwanted: np.ndarray, remarks: Remarks) -> Cells:
    """The cells without summary rows.

    `kept` are the numbers of rows that the user says are data. Those in the mask `unwanted` are left for `where`.
    """
    if len(cells.rows) < 2:
        return cells
    rows = _Rows(cells, roles)
    candidates = [i for i in rows.candidates() if cells.rows[i] not in kept] if rows.keys else []
    seen = {i: rows.evidence(i) for i in candidates}
    # Where the rows at the end stop being plainly specimens.
    foot = rows.size
    while (last := seen.get(foot - 1)) and (
        last.odd or _is_only_a_statistic(last.label) or not (last.named or last.stated)
    ):
        foot -= 1
    is_data, doubts = np.ones(rows.size, dtype=bool), {}
    for place, (i, row) in enumerate(seen.items()):
        data = np.flatnonzero(is_data[:i]) if place >= len(seen) - _MOST_TRIED else np.arange(0)
        verdict = _judge(rows, i, row, data, i >= foot)
        if verdict == "summary":
            is_data[i] = False
        elif verdict:
            doubts[i] = verdict
    # Odd words next to a summary are another one, such as a limit that no arithmetic gives.
    for i in [*seen, *reversed(seen)]:
        beside = not is_data[max(0, i - 1) : i + 2].all()
        if beside and not seen[i].stated and (seen[i].odd or (i >= foot and _is_lone_label(rows, seen[i]))):
            is_data[i] = False
    end = rows.size - 1
    trails = end in seen and end >= foot and is_data[end] and not is_data[end - 1]
    if trails and rows.has_round_life(end, np.flatnonzero(is_data[:end]), 2):
        doubts.setdefault(end, "it stands under a summary, with a round life and no name or outcome.")
    is_data |= unwanted
    for i, doubt in doubts.items():
        if unwanted[i]:
            continue
        row = seen[i]
        if is_data[i] and doubt == "odd":
            remarks.add(told.oddly_named(cells.source, cells.place(i), row.header, str(row.label)))
        elif is_data[i]:
            keep = setting("keep_row", [cells.rows[i]])
            raise cells.error(i, row.header, f"{doubt} If this row is a summary, delete it; if not, give {keep}.")
    if (summaries := np.flatnonzero(~is_data).tolist()) and is_data.any():
        remarks.add(told.summaries(cells.source, [(cells.place(i), str(seen[i].label)) for i in summaries]))
        return cells.without(summaries)
    return cells


def _is_lone_label(rows: _Rows, row: _Evidence) -> bool:
    """Whether a row starts with words that no other row has, in a column of labels that repeat."""
    repeated = 2 * sum(count for count in rows.labels.values() if count > 1) > rows.size
    return (
        row.header == rows.first and repeated and rows.labels[row.label] == 1 and _is_words(row.label) and not row.named
    )


def _worked_out(rows: _Rows, i: int, data: np.ndarray) -> str | None:
    """A doubt about a last row with a label of its own: a limit or a design value has a round life."""
    if not (lone := rows.lone_text(i)):
        return None
    header, text = lone
    could_be_initials = len(text) <= 3 and header != rows.first and rows.cells.columns[header][i - 1] != ""
    if _is_only_a_statistic(text) and not (header in rows.names or rows.evidence(i).named or could_be_initials):
        return f"{text!r} under {header!r} names a statistic."
    if rows.odds(i, data, True) >= _CERTAIN:
        return _ARITHMETIC.format("above")
    # A remark is as likely to be about a test that was stopped, unless the table marks those otherwise.
    labels = header == rows.first or header in rows.names
    marked = any(cell != "" for outcome in rows.outcomes for cell in rows.cells.columns[outcome])
    if (labels or marked) and not says_stopped(text) and rows.has_round_life(i, data, 2 if labels else 1):
        return f"it has a round life, no outcome, and a label unlike the others, {text!r}."
    return None


def _judge(rows: _Rows, i: int, row: _Evidence, data: np.ndarray, at_foot: bool) -> str | None:
    """The word "summary", the word "odd" for a specimen to point out, a doubt as a sentence, or None."""
    lone = _is_lone_label(rows, row)
    if row.odd and _names_a_statistic(row.label) and (not row.stated or _is_only_a_statistic(row.label)):
        return "summary"
    if _is_only_a_statistic(row.label) and not row.named:
        # "std" may be a condition, but is no specimen.
        unique = rows.cells.columns[row.header].count(row.label) == 1
        spelt_out = len(str(row.label)) > 3  # Max and SD may be operators
        if row.header in rows.names or (
            at_foot and unique and spelt_out and not row.stated and row.header == rows.first
        ):
            return "summary"
    if i == 0:
        odds = rows.odds(0, np.arange(1, min(rows.size, _MOST_TRIED)), False)
        worded = _is_words(row.label) and not row.stated
        return _ARITHMETIC.format("below") if odds >= (_CERTAIN if worded else _DESPITE_A_NAME) else None
    if not data.size:
        return None
    if (at_foot or i == rows.size - 1) and not row.stated and not row.odd and (doubt := _worked_out(rows, i, data)):
        return "summary" if at_foot and rows.odds(i, data, True) >= _CERTAIN else doubt
    labelled = row.odd or (not row.named and (lone or _is_only_a_statistic(row.label)))
    odds = rows.odds(i, data, labelled)
    if labelled and not row.stated and (odds >= _WITH_A_LABEL or (at_foot and row.odd and rows.lacks_outcome(i, data))):
        return "summary"
    arithmetic = _ARITHMETIC.format("above")
    if row.named or (row.stated and not labelled):
        return arithmetic if odds >= _DESPITE_A_NAME else None
    if odds >= _CERTAIN:
        return "summary"
    if odds >= _DOUBTFUL and (at_foot or labelled or rows.names):
        return arithmetic
    if row.odd and at_foot and row.header in rows.names:
        return "odd" if row.stated else f"{row.label!r} is words, where the rows above have a name or a number."
    return None
