"""Which specimens are run-outs. A misread flag gives a wrong allowable, so doubt is a refusal."""

import re
from collections.abc import Mapping

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_rows as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, Unread, name_column
from probfat.tables.columns.rivals import log_correlation
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import split_bound
from probfat.tables.rows.labels import holds_origins
from probfat.tables.rows.limits import infer_outcomes, lives_of, word_at_limit
from probfat.tables.words import WORDS, key, says_runout, says_stopped

VERDICTS = ("failure", "runout", "skip")
# In other languages these stand for a failure (rotto, rompu, spezzato, cassé).
_LETTERS = ("r", "s", "c")
_NUMERAL = re.compile(r"[-+.,\d]*")
_SEVERAL = re.compile(r"^(?!1\b)[1-9]\d?( ?[x×]| |$)|[x×] ?\d\d?\)?$")  # "3", "3 run-outs", "RO (x3)"


def outcome_headers(cells: Cells, roles: Roles) -> list[str]:
    """The columns that state outcomes. A comment column is one only if it must be, and speaks of them."""
    if "runout" in roles.headers:
        return [roles.headers["runout"]]
    claims = roles.claiming("runout")
    ranks = [["runout", "failed"], ["status"], ["censor"]]
    for names in ranks:
        filled = [h for h in claims if roles.meanings[h].name in names and any(cells.text(h))]
        if filled:
            return filled
    # A header that nobody could foresee is no reason to miss a column that says "run-out".
    others = [h for h, meaning in roles.meanings.items() if meaning.name in ("comment", None)]
    for header in others if "runout" not in roles.dropped else []:
        texts = set(cells.text(header))
        texts = {text for text in texts - {"right", "Right"} if not _NUMERAL.fullmatch(text)}
        plain = any(len(key(text)) > 1 and WORDS.get(key(text)) in VERDICTS for text in texts)
        if plain or any(says_stopped(text) for text in texts):
            return [header]
    lives = lives_of(cells, roles)
    marking = [h for h in others if "runout" not in roles.dropped and word_at_limit(cells.text(h), lives) is not None]
    return marking[:1]


def read_outcomes(
    cells: Cells, roles: Roles, headers: list[str], status: Mapping[str, str], remarks: Remarks
) -> np.ndarray:
    """One of VERDICTS for each row, from the outcome columns and any ">" before the life; "" if unstated."""
    given = {}
    for word, verdict in status.items():
        given[key(str(word))] = "skip" if verdict == "skip" else WORDS.get(key(str(verdict)), "")
        if given[key(str(word))] not in VERDICTS:
            raise InputError(f"In `status`, {word!r} must stand for failure, runout or skip, not {verdict!r}.")
    life = roles.headers.get("cycles")
    bounded = np.array([split_bound(c)[1] or says_runout(c) for c in cells.columns[life]] if life else False)
    verdicts = np.where(np.broadcast_to(bounded, len(cells.rows)), "runout", "").astype(object)
    lives = lives_of(cells, roles)
    if not headers and not bounded.any() and "runout" not in roles.dropped:  # a note or a colour may mark the limit
        marks = {one.row: one.text for one in remarks.unread if one.where == "row" and not cells.sheets}
        if mark := word_at_limit([marks.get(row, "") for row in cells.rows], lives):
            remarks.add(told.marked_at_limit(mark))
            remarks.heeded.update(one for one in remarks.unread if one.text == mark)
            return np.array(["runout" if marks.get(row) == mark else "failure" for row in cells.rows], dtype=object)
    for header in headers:
        texts, name = cells.text(header), str(roles.meanings[header].name)
        inferred = (
            infer_outcomes(texts, lives, name not in ("None", "comment")) if name not in ("runout", "failed") else {}
        )
        inferred = {
            text: verdict for text, verdict in inferred.items() if given.keys().isdisjoint((key(text), "other"))
        }
        _tell_inferred(cells, roles, header, inferred, remarks)
        meanings = {key(text): verdict for text, verdict in inferred.items()} | given
        stated = _read_column(cells, header, name, meanings, verdicts != "", lives, remarks)
        clash = (verdicts != "") & (stated != "") & (stated != verdicts) & (stated != "skip")
        other = f"the '>' under {life!r}" if (bounded & clash).any() else repr(headers[0])
        cells.refuse(clash, header, f"this outcome contradicts {other}. Correct one of them.")
        verdicts = np.where(stated != "", stated, verdicts)
    if headers or bounded.any():
        verdicts[verdicts == ""] = "failure"
    return verdicts


def _tell_inferred(cells: Cells, roles: Roles, header: str, inferred: dict[str, str], remarks: Remarks) -> None:
    """Say how unknown words are read. Unless they are origins, all but the usual one for a failure are remarks too."""
    texts = cells.text(header)
    if any(inferred) or "runout" in inferred.values():
        alone = sum(inferred.get(text) == "runout" for text in texts) == 1  # one life may be round by chance
        notice = told.one_runout_inferred if alone else told.outcomes_inferred
        remarks.add(notice(cells.source, header, inferred))
    usual = max((text for text in inferred if inferred[text] == "failure"), key=texts.count, default="")
    for place, text in zip(cells.places(), texts, strict=True) if not holds_origins(cells, roles, header) else ():
        if text and text in inferred and (re.search(r"\d", text) or (inferred[text] == "failure" and text != usual)):
            remarks.unread.append(Unread(*place, text, "row", header))


def drop_untested(cells: Cells, roles: Roles, remarks: Remarks) -> Cells:
    """The cells without planned tests: rows with no life and no outcome, where every other row has both."""
    columns = [cells.columns[header] for header in [roles.headers["cycles"], *outcome_headers(cells, roles)[:1]]]
    blanks = [[i for i, cell in enumerate(column) if cell == ""] for column in columns]
    if len(blanks) < 2 or blanks[0] != blanks[1] or len(blanks[0]) in (0, len(cells.rows)):
        return cells
    remarks.add(told.untested(cells.source, cells.name_rows(blanks[0])))
    return cells.without(blanks[0])


def _status_choices(text: str) -> str:
    failure, runout, skip = (setting("status", {text: verdict}) for verdict in VERDICTS)
    return f"{failure}, {runout} (it lasted at least this long), or {skip} to leave such rows out."


def _unknown_word(text: str, under_a_question: bool) -> str:
    choices = _status_choices(text)
    problem = f"{text!r} is not known as a failure or a run-out."
    if _SEVERAL.search(text) and (under_a_question or not text.isdigit()):
        return (
            f"{problem} If it counts specimens, give each row one outcome, and its number of specimens in a column "
            f"headed Quantity. Otherwise say what it is: {choices}"
        )
    return f"{problem} Say what it is: {choices} The word 'other' stands for every unknown one."


def _read_column(
    cells: Cells, header: str, name: str, given: dict[str, str], known: np.ndarray, lives: np.ndarray, remarks: Remarks
) -> np.ndarray:
    texts = cells.text(header)
    yes, no = {"runout": ("runout", "failure"), "failed": ("failure", "runout")}.get(name, (None, None))
    words = {
        text: given.get(key(text)) or WORDS.get(key(text), text and given.get("other")) or None
        for text in dict.fromkeys(texts)
    }
    if yes and any(key(text) == "t" for text in words):  # beside T, F is false rather than failed
        words |= {text: "no" for text in words if key(text) == "f" and "f" not in given}
    if yes and any(key(text) in ("n", "no", "non") for text in words):  # beside N, these are sì and oui
        words |= {text: "yes" for text in words if key(text) in {"s", "o"} - given.keys()}
    if (
        not yes
        and not given
        and {"o" if key(t) in ("o", "○", "〇") else word for t, word in words.items()} == {"o", "cross"}
    ):
        words = {text: "failure" if word == "cross" else "runout" for text, word in words.items()}
        remarks.add(told.crosses_and_circles(header))
    _check_letters(cells, header, words, given)
    if name == "censor" and "censored" in header.lower() and not any(key(text).isdigit() for text in words):
        yes, no = "runout", "failure"  # "Censored: yes" is plain; only 0 and 1 are used both ways
    cross = "no" if "tick" in words.values() else "tick"  # alone, a cross marks a row; beside ticks it denies
    words = {text: cross if word == "cross" else word for text, word in words.items()}
    meanings: dict[str, str] = {}
    for text, word in words.items():
        if word is None and key(text):
            raise cells.error(texts.index(text), header, _unknown_word(text, yes is not None))
        if word in ("yes", "no", "tick") and yes is None:
            mark = next((text for text, word in words.items() if word in ("yes", "tick")), "1")
            raise InputError(_either_way(cells, header, mark))
        meanings[text] = str({"yes": yes, "tick": yes, "no": no}.get(str(word), word) or "")
    verdicts = np.array([meanings[text] for text in texts], dtype=object)
    blank = np.flatnonzero((verdicts == "") & ~known)
    if blank.size:
        # Blank is the other outcome only in a column that marks one outcome and nothing else.
        marked = set(meanings.values()) - {"", "skip"}
        if marked <= {"runout"} and name != "failed":
            verdicts[blank] = "failure"
            remarks.add(told.blank_outcome(header, "failure"))
        elif marked == {"failure"} and name == "failed" and not _falls_short(lives[blank], lives):
            verdicts[blank] = "runout"
            remarks.add(told.blank_outcome(header, "run-out"))
        else:
            choices = _status_choices("")
            raise cells.error(blank[0], header, f"the outcome is blank. Fill it in, or say what a blank is: {choices}")
    return verdicts


def _falls_short(some: np.ndarray, lives: np.ndarray) -> bool:
    """Whether any of these lives is neither the longest nor a round limit, so that its test may have failed."""
    return any(life < 0.99 * np.nanmax(lives, initial=0) and not _is_round(life) for life in some)


def _is_round(life: float) -> bool:
    return life >= 1e5 and abs(float(f"{life:.2g}") / life - 1) < 1e-4


def _check_letters(cells: Cells, header: str, words: dict[str, str | None], given: dict[str, str]) -> None:
    """Refuse a letter that would be a second way to write "run-out" in one column."""
    runouts = {key(text): text for text, word in words.items() if word == "runout"}
    for letter, text in runouts.items():
        doubtful = letter == "r" or "failure" not in words.values()
        if letter in _LETTERS and letter not in given and len(runouts) > 1 and doubtful:
            other = next(one for one in runouts.values() if key(one) != letter)
            problem = f"{other!r} marks run-outs here, so {text!r} may mean a failure (as rotto and rompu do)."
            choices = " or ".join(setting("status", {text: verdict}) for verdict in VERDICTS[:2])
            raise cells.error(cells.text(header).index(text), header, f"{problem} Say which: {choices}.")


def _either_way(cells: Cells, header: str, mark: str) -> str:
    return (
        f"{cells.source}: {mark!r} under {header!r} could mean a failure or a run-out. If it is a failure "
        f"use {name_column('failed', header)}; if a run-out, {name_column('runout', header)}."
    )


def check_unstated(cells: Cells, roles: Roles, cycles: np.ndarray, remarks: Remarks) -> None:
    """Refuse a table with no outcome if a column holds flags, or the lives show a run-out limit."""
    for header in (header for header, meaning in roles.meanings.items() if meaning.name is None):
        words = {WORDS.get(key(text)) if text else "no": text for text in dict.fromkeys(cells.text(header))}
        if "runout" not in roles.dropped and len(words) == 2 and words.keys() <= {"no", "yes", "tick", "cross"}:
            mark = next(text for word, text in words.items() if word != "no")
            raise InputError(
                f"{_either_way(cells, header, mark)} If it is neither, give `runout_at` or `all_failed=True`."
            )
    header = roles.headers["cycles"]
    # A machine overshoots its limit by a few cycles, so a tie need not be exact.
    longest = cycles[cycles >= cycles.max() * (1 - 1e-3)]
    leading = cycles / 10 ** np.floor(np.log10(cycles))
    limits = cycles[(cycles >= 1e6) & np.isin(leading, [1, 2, 5]) & (cycles >= cycles.max() / 3)]
    values, counts = np.unique(limits, return_counts=True)
    tied = longest if len(longest) > 1 or not (counts > 2).any() else limits[limits == values[counts.argmax()]]
    if len(tied) > 1:
        raise InputError(
            f"{cells.source} does not say which tests are run-outs, and {len(tied)} lives under {header!r} "
            f"tie at {tied.min():,.0f} cycles. {told.limit_choices(tied.min())} A column of outcomes "
            'can be named with `column={"runout": HEADER}` or `column={"failed": HEADER}`.'
        )
    notice = told.all_failed_to_a_round_life if _is_round(cycles.max()) else told.all_failed
    remarks.add(notice(cells.source, cycles.max()))


def check_inverted(
    cells: Cells, header: str, values: Mapping[str, np.ndarray], runout: np.ndarray, remarks: Remarks
) -> None:
    """Refuse flags that look the wrong way round. Tests are stopped at a few set limits, and fail anywhere."""
    # What only `status` makes a run-out, such as a grip failure, may well be short.
    flagged = runout & np.array([not text or key(text) in WORDS for text in cells.text(header)])
    cycles = values["cycles"]
    stopped, failed = np.sort(cycles[flagged]), cycles[~runout]
    distinct = 1 + np.count_nonzero(stopped[1:] > stopped[:-1] * 1.001)
    scattered = 2 * distinct > len(stopped)
    if not failed.size and scattered and len(stopped) > 2:
        for text in (text for text in dict.fromkeys(cells.text(header)) if key(text) in _LETTERS):
            raise InputError(
                f"{cells.source}: if {text!r} under {header!r} marks a run-out, no specimen failed. If it marks a "
                f"failure (as rotto and rompu do), give {setting('status', {text: 'failure'})}; if not, "
                "`trust_outcomes=True`."
            )
    if not stopped.size or not failed.size:
        return
    most = scattered and len(stopped) > len(failed) and distinct >= 4
    if most and log_correlation(values["load"][flagged], cycles[flagged]) < -0.3:
        raise _inverted(
            cells, header, runout, "most tests are run-outs, whose lives fall with the load as failures' do"
        )
    if np.median(stopped) >= np.median(failed):
        return
    ties = np.count_nonzero(abs(failed / np.median(failed) - 1) < 1e-3)
    if len(stopped) < 2 and ties < max(3, len(failed)):  # one test stopped early is not an inversion
        return
    tied = ties >= max(2, len(failed) / 2)
    shorter = np.searchsorted(stopped, failed).mean() / len(stopped)  # of all pairs, those with the shorter run-out
    plainly_shorter = shorter >= 0.9 and len(stopped) >= max(3, len(failed) / 2)
    # At one load these may be parts in service, most of which have not yet failed.
    if (scattered and (tied or plainly_shorter)) or (most and np.ptp(values["load"])):
        medians = f"median {np.median(stopped):,.0f} cycles, against {np.median(failed):,.0f} for failures"
        raise _inverted(cells, header, runout, f"the run-outs are the short lives ({medians})")
    if stopped[-1] <= failed.max():
        remarks.add(told.short_runouts(cells.source, header, np.median(stopped), np.median(failed)))


def _inverted(cells: Cells, header: str, runout: np.ndarray, sign: str) -> InputError:
    words = list(dict(zip(cells.text(header), runout, strict=True)).items())[:4]
    swapped = setting("status", {word: "failure" if was_runout else "runout" for word, was_runout in words})
    return InputError(
        f"{cells.source}: the flags under {header!r} look inverted: {sign}. To swap them, give {swapped}. If they are "
        "right, give `trust_outcomes=True`."
    )
