"""Tests that the lab marked as invalid: in a column, or by striking them through."""

from collections.abc import Collection, Iterator

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.tables.cells import COMMENTED_OUT, Cells, Remarks, leave_out, listing, name_column
from probfat.tables.columns.roles import Roles
from probfat.tables.languages import VALIDITY_WORDS, by_word
from probfat.tables.numbers import is_blank
from probfat.tables.rows.outcomes import outcome_headers
from probfat.tables.words import WORDS, key, says_invalid

_PURPOSES = by_word(
    valid="valid validity include included use used usable accept accepted keep",
    exclude="invalid exclude excluded exclusion discard discarded reject rejected "
    "omit omitted ignore ignored skip drop",
)
_FURTHER_WORDS = {"is", "test", "specimen", "status", "data", "point", "flag", "from", "for", "fit", "analysis"}
_FURTHER_WORDS |= {"y", "n", "yes", "number", "true", "false", "0", "1"}  # "no" is read as "number"
# Alone or among other words, these leave it open whether the lab would use the test.
_DOUBTS = by_word({"valid": "valid validity ok", "exclude": "invalid exclude excluded exclusion outlier"})
_ANSWERS = {"ok": "yes", "nok": "no", "ng": "no", "io": "yes", "nio": "no", "s": "yes", "o": "yes"}


def _purpose(roles: Roles, header: str) -> str | None:
    """Whether a yes under this header means "valid" or "exclude"; None for any other header."""
    meaning = roles.meanings[header]
    if meaning.name is not None:
        return meaning.name if meaning.name in ("valid", "exclude") else None
    said = {_PURPOSES.get(word) for word in meaning.words - _FURTHER_WORDS}
    return said.pop() if len(said) == 1 else None


def _answer(text: str) -> str | None:
    """Yes, no, tick or cross, where a cell is one of these."""
    word = _ANSWERS.get(key(text)) or WORDS.get(key(text)) or VALIDITY_WORDS.get(key(text))
    return word if word in ("yes", "no", "tick", "cross") else None


def _is_flag(cells: Cells, roles: Roles, header: str, purpose: str) -> bool:
    """Whether a column that is headed like a flag holds one. Under "Use" may stand anything."""
    if header in roles.chosen:
        return True
    distinct = set(cells.columns[header])
    plain = purpose == "exclude" or not roles.meanings[header].words.isdisjoint(_DOUBTS)
    return len(distinct) <= 12 and (plain or any(_answer(str(cell)) for cell in distinct))


def check_doubts(cells: Cells, roles: Roles, used: Collection[str]) -> None:
    """Refuse a column that nothing has `used`, and that is headed and filled as if it marked invalid tests."""
    for header in roles.unclaimed() if {"valid", "exclude"}.isdisjoint({*roles.dropped, *roles.headers}) else ():
        doubt = next((purpose for word, purpose in _DOUBTS.items() if word in roles.meanings[header].words), None)
        if header in used or not doubt or not 1 < len(distinct := set(texts := cells.text(header))) <= 12:
            continue
        problem = f"{cells.source}: {header!r} may mark tests to leave out. If it"
        if len(distinct) == 2 and all(_answer(text) or not text for text in distinct):
            remedy = name_column(doubt, header)
            raise InputError(f'{problem} says which tests are valid, give {remedy}; if not, `column={{"valid": ""}}`.')
        if doubt == "exclude" and "" in distinct:
            remedy = leave_out(header, min(filter(None, texts), key=texts.count))
            raise InputError(
                f'{problem} marks tests that are not valid, give {remedy}; if not, `column={{"valid": ""}}`.'
            )


def _invalid_texts(cells: Cells, header: str, purpose: str) -> set[str]:
    """The texts in a column of validity that mark a test as invalid."""
    texts = cells.text(header)
    words = {text: _ANSWERS.get(key(text)) or WORDS.get(key(text)) for text in texts if not is_blank(text)}
    if "t" in map(key, words):
        words |= {text: "no" for text in words if key(text) == "f"}
    # Beside ticks a cross denies. Alone it marks a row, and under "Valid" it could be either.
    cross = "no" if {"tick", "yes"} & set(words.values()) else "yes" if purpose == "exclude" or all(texts) else None
    valid: dict[str, bool | None] = {}
    for text, word in words.items():
        answer = {"yes": "yes", "tick": "yes", "no": "no", "cross": cross}.get(str(word))
        if key(text) in VALIDITY_WORDS:
            valid[text] = VALIDITY_WORDS[key(text)] == "yes"
        else:
            valid[text] = None if answer is None else (answer == "yes") == (purpose == "valid")
    if purpose == "valid" and any(valid.values()):  # a blank among yeses may be a no, or an oversight
        valid |= {text: None for text in texts if is_blank(text)}
    for text in (text for text, verdict in valid.items() if verdict is None):
        problem = f"{repr(text) if text else 'a blank'} does not say whether the test is valid. Write yes or no"
        leave = f'leave such rows out with {leave_out(header, text)}, or keep every row with `column={{"valid": ""}}`.'
        raise cells.error(texts.index(text), header, f"{problem}, {leave}")
    return {text for text, verdict in valid.items() if not verdict}


def _marked(cells: Cells, roles: Roles, selected: Collection[str], remarks: Remarks) -> Iterator[tuple[str, list[int]]]:
    """Each way in which rows are marked as invalid, and those rows."""
    values = {*roles.claiming("specimen"), *roles.claiming("load"), *roles.claiming("cycles")}
    values = values or {h for h, meaning in roles.meanings.items() if meaning.name != "comment"}
    yield "struck through", [i for i, headers in enumerate(cells.struck) if values.intersection(headers)]
    marks: dict[str, set[tuple[str, int]]] = {}
    for one in remarks.unread if "cycles" in roles.headers else ():
        # A comment on a cell starts with its author.
        invalid_test = says_invalid(one.text) or says_invalid(one.text.partition(": ")[2])
        if one.where == "row" and (invalid_test or one.text == COMMENTED_OUT):
            marks.setdefault(one.text, set()).add((one.source, one.row))
    for text, places in marks.items():
        yield repr(text), [i for i, place in enumerate(cells.places()) if place in places]
    purposes = {header: _purpose(roles, header) for header in cells.columns}
    for header, purpose in purposes.items():
        if purpose and _is_flag(cells, roles, header, purpose):
            roles.take(header, purpose)
            roles.headers.setdefault(purpose, header)
    for header, meaning in roles.meanings.items():
        if header in selected:
            continue
        if meaning.name in ("valid", "exclude"):
            invalid = _invalid_texts(cells, header, meaning.name)
        elif meaning.name in (None, "comment", "status"):
            invalid = set(filter(says_invalid, set(cells.text(header))))
            if invalid and header in outcome_headers(cells, roles):
                continue  # `status` says what its words mean
        else:
            continue
        if invalid:
            said = f"{header!r} is {listing(map(repr, sorted(invalid)), 3)}"
            yield said, [i for i, text in enumerate(cells.text(header)) if text in invalid]


def drop_invalid(
    cells: Cells, roles: Roles, selected: Collection[str], kept: Collection[int], remarks: Remarks
) -> Cells:
    """The cells without invalid tests. `selected` are headers by which the user chose the rows to keep."""
    if {"valid", "exclude"} & roles.dropped:
        for header in (header for header in cells.columns if _purpose(roles, header)):
            roles.take(header, "ignored")
        return cells
    names = cells.text(roles.headers["specimen"]) if "specimen" in roles.headers else None
    invalid: set[int] = set()
    for reason, marked in _marked(cells, roles, selected, remarks):
        if rows := [i for i in marked if cells.rows[i] not in kept and i not in invalid]:
            invalid.update(rows)
            places = [f"{cells.place(i)} ({names[i]})" if names else cells.place(i) for i in rows]
            remarks.add(told.invalid(cells.source, reason, places))
    if len(invalid) == len(cells.rows):
        raise InputError(
            f'{cells.source}: every row is marked as invalid. To keep them, give `column={{"valid": ""}}`.'
        )
    return cells.without(invalid)
