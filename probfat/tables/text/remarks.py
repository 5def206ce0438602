"""Remarks on single tests, and the listing of all text that changed nothing."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from probfat.errors import InputError
from probfat.notices import Notice
from probfat.notices import reading_text as told
from probfat.settings import setting
from probfat.tables.cells import COLOURED, Cells, Remarks, Unread, leave_out, name_column
from probfat.tables.columns.headers import OUTCOMES
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import is_blank, is_number
from probfat.tables.rows.labels import holds_origins
from probfat.tables.text import phrases
from probfat.tables.words import WORDS, key, says_runout, says_stopped

_MOST_LISTED = 60
_MOST_TEXTS = 2_000  # a column with more distinct texts holds names
_A_TEST = re.compile(
    r"\b(tests?|specimens?|samples?|nos?|nr|proben?|versuche?|essais?|eprouvettes?|provin[oi])\b|#", re.I
)


def texts_in_columns(cells: Cells, roles: Roles, used: Collection[str] = ()) -> list[Unread]:
    """Each cell of words in the columns that have no role, or hold comments."""
    texts = []
    for header, meaning in roles.meanings.items():
        if header in used or meaning.name not in (None, "comment"):
            continue
        distinct = set(cells.columns[header])
        if meaning.name is None and len(distinct) > _MOST_TEXTS:
            continue
        if worded := {cell for cell in distinct if not is_blank(cell) and not is_number(cell)}:
            written = zip(cells.places(), cells.columns[header], strict=True)
            texts += [Unread(*place, str(cell), "row", header) for place, cell in written if cell in worded]
    return texts


def texts_beside(cells: Cells, remarks: Remarks) -> list[Unread]:
    """The titles and notes, and the marks on the rows that are kept."""
    kept = set(cells.places()) if any(one.where == "row" for one in remarks.unread) else set()
    return [one for one in remarks.unread if one.where != "row" or (one.source, one.row) in kept]


def _name_column(cells: Cells, roles: Roles) -> str | None:
    first = next(iter(cells.columns))
    unheaded = roles.meanings[first].name is None and len(set(cells.columns[first])) == len(cells.rows)
    return roles.headers.get("specimen") or (first if unheaded else None)


def _rows_named(cells: Cells, header: str | None, text: str) -> list[int]:
    """The rows whose specimens a text names. A span of them, as in "A1 to A12", names none."""
    if header is None:
        return []
    words = set(re.findall(r"[^\W_]+(?:[-_./][^\W_]+)*", text.casefold(), re.ASCII))
    rows = []
    for i, name in enumerate(cells.text(header)):
        bare = name.casefold().strip("*# ")
        if bare.isdigit() and not (_A_TEST.search(text) and phrases.speaks_of_invalid(text)):
            continue
        mentioned = bare in words or (" " in bare and re.search(rf"\b{re.escape(bare)}\b", text.casefold()))
        if mentioned and any(map(str.isdigit, bare)):
            rows.append(i)
    spans_all = {0, len(cells.rows) - 1} <= set(rows) and not phrases.speaks_of_invalid(text)
    return [] if spans_all else rows


def _invalid_error(cells: Cells, roles: Roles, text: Unread, rows: list[int]) -> InputError:
    header = roles.headers.get("specimen") or roles.headers["cycles"]
    leave = leave_out(header, [cells.text(header)[i] for i in rows])
    keep = setting("keep_row", list(dict.fromkeys(cells.rows[i] for i in rows)))
    return InputError(
        f"{text.quoted}, so {cells.name_rows(rows)} may hold no valid test. Give {leave} to leave out, or {keep} "
        "to keep."
    )


def refuse_invalid(
    cells: Cells, roles: Roles, texts: Sequence[Unread], kept: Collection[int], remarks: Remarks, *, any_left_out: bool
) -> None:
    """Refuse a table that still holds a test which some text calls invalid. The `kept` rows are valid."""
    if {"valid", "exclude"} & roles.dropped:
        return
    places, names = cells.places(), _name_column(cells, roles)
    coloured = {(one.source, one.row) for one in texts if one.text == COLOURED}
    speaking = set(filter(phrases.speaks_of_invalid, {one.text for one in texts}))
    for one in (one for one in texts if one.text in speaking):
        if one.where == "row":
            alike = {(other.source, other.row) for other in texts if other.text == one.text}
            rows = [i for i, place in enumerate(places) if place in alike]
            rows = [] if phrases.is_about_runouts(one.text) else rows
            speaking.discard(one.text)
        else:
            rows = _rows_named(cells, names, one.text)
        general = one.where != "row" and not rows and phrases.declares_invalid_tests(one.text)
        if general:
            rows = [i for i, place in enumerate(places) if place in coloured]
        if doubtful := [i for i in rows if cells.rows[i] not in kept]:
            raise _invalid_error(cells, roles, one, doubtful)
        if general and not (rows or any_left_out or "valid" in roles.headers or _names_another(cells, names, one.text)):
            raise InputError(
                f"{one.quoted}, but does not show which tests those are. Leave them out with `where`, or mark them in "
                f"a column headed Valid. If every row is valid, give {name_column('valid', '')}."
            )
        if rows:
            remarks.heeded.add(one)


def _names_another(cells: Cells, header: str | None, text: str) -> bool:
    """Whether a text has a name like the specimens', as it does of a test that was taken out of the table."""
    forms = {re.sub(r"\d+", "0", name) for name in cells.text(header)} - {"0"} if header else set()
    return any(re.sub(r"\d+", "0", word.strip(".,:;()")) in forms for word in text.split() if re.search(r"\d", word))


def _remarks_in(texts: list[str], is_comment: bool) -> set[str]:
    """The texts that are remarks, and not labels: all comments, and else those on a few rows, or whole sentences."""
    counts = Counter(texts)
    written = {text for text in counts if not is_blank(text) and not is_number(text)}
    if is_comment:
        return written
    forms = {text: "" if is_blank(text) else "0" for text in counts} | {t: re.sub(r"\d+", "0", t) for t in written}
    usual, count = Counter(forms[text] for text in texts).most_common(1)[0]
    if count >= (0.75 if usual else 0.5) * len(texts):
        return {text for text in written if forms[text] != usual and (not usual or counts[text] <= 3)}
    return {text for text in written if counts[text] <= 2 and text.count(" ") > 1}


def find_remarks(cells: Cells, roles: Roles, used: Collection[str], runout: np.ndarray, remarks: Remarks) -> None:
    """Record the remarks in the columns that nothing has `used`, unless they only repeat the outcome."""
    for header, meaning in roles.meanings.items():
        if header in used or meaning.name not in (None, *OUTCOMES) or holds_origins(cells, roles, header, runout):
            continue
        texts = cells.text(header)
        telling = _remarks_in(texts, meaning.name is not None) | set(filter(says_stopped, set(texts)))
        for place, text, stopped in zip(cells.places(), texts, runout, strict=True) if telling else ():
            if text not in telling:
                continue
            repeats_outcome = _outcome_in(text) == ("runout" if stopped else "failure")
            if not repeats_outcome or phrases.says_mishap(text) or phrases.says_several_tests(text):
                remarks.unread.append(Unread(*place, text, "row", header))


def _outcome_in(text: str) -> str | None:
    return "runout" if says_stopped(text) else WORDS.get(key(text))


def doubts_on_tests(
    cells: Cells, roles: Roles, runout: np.ndarray, remarks: Remarks, kept: Collection[int]
) -> list[Unread]:
    """The texts that single out a test for a reason that may matter. A run-out said to have broken is refused."""
    stopped = dict(zip(cells.places(), runout.tolist(), strict=True))
    names, texts = _name_column(cells, roles), texts_beside(cells, remarks)
    doubts = []
    for one in texts:
        if one.where != "row":
            doubts += [one] if _rows_named(cells, names, one.text) else []
            continue
        if one.row in kept:
            continue
        is_runout = stopped[one.source, one.row]
        if is_runout and len(one.text) > 1 and _outcome_in(one.text) == "failure":
            raise InputError(
                f"{one.quoted}, but the test is marked as a run-out. Correct one of them; or, if it is a run-out, give "
                f"{setting('keep_row', [one.row])}."
            )
        against_failure = not is_runout and (says_stopped(one.text) or phrases.says_retest(one.text))
        # A colour, or a rare yes or no under an unknown header, may be the lab's mark of an invalid test.
        singled_out = one.text == COLOURED or (len(one.text) > 1 and WORDS.get(key(one.text)) in ("yes", "no"))
        if against_failure or singled_out or phrases.says_mishap(one.text) or phrases.says_several_tests(one.text):
            doubts.append(one)
    return doubts


def list_unused(cells: Cells, remarks: Remarks, doubts: Collection[Unread]) -> list[Notice]:
    """One warning for the `doubts`, and a detail for each other text that nothing has heeded."""
    texts = [one for one in texts_beside(cells, remarks) if one not in remarks.heeded]
    # A footnote is quoted at its mark, and one that explains the mark of a run-out has been applied.
    at_marks = tuple({one.text for one in remarks.unread if one.where == "row" and not one.header})
    texts = [one for one in texts if one.where == "row" or not one.text.endswith(at_marks)]
    texts = [one for one in texts if one.where == "row" or not says_runout(one.text.strip("*>-=→↗ "))]
    doubtful = {*doubts, *remarks.doubts}
    notices = []
    if quotes := _quotes(cells, [one for one in texts if one in doubtful]):
        notices.append(told.not_understood(cells.source, quotes[:_MOST_LISTED]))
    quotes = _quotes(cells, [one for one in texts if one not in doubtful and one.where != "name"])
    notices += [told.text_not_used(cells.source, place, text) for place, text in quotes[:_MOST_LISTED]]
    if len(quotes) > _MOST_LISTED:
        notices.append(told.more_text_not_used(cells.source, len(quotes) - _MOST_LISTED))
    return notices


def _quotes(cells: Cells, texts: list[Unread]) -> list[tuple[str, str]]:
    """Each distinct text once, after its place."""
    rows: dict[Unread, list[int]] = {}
    for one in texts:
        rows.setdefault(one._replace(row=0), []).append(one.row)
    quotes = []
    for one, numbers in rows.items():
        sheet = one.source.removeprefix(cells.source).removeprefix(", ")
        quotes.append((told.place_in_file(sheet, list(dict.fromkeys(numbers)), one.header), one.text))
    return quotes
