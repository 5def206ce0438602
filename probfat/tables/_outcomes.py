"""Which specimens are run-outs. A misread flag gives a wrong allowable, so doubt is a refusal."""

import re
from collections.abc import Mapping

import numpy as np

from probfat.errors import InputError
from probfat.tables import _numbers
from probfat.tables._cells import Cells, Remarks, flag, listing
from probfat.tables._headers import OUTCOMES
from probfat.tables._roles import Roles

VERDICTS = ("failure", "runout", "skip")
_WORDS = {
    word: verdict
    for verdict, words in {
        "failure": "f fail failed failure fracture fractured broke broken break rupture ruptured uncensored "
        "notcensored exact fatiguefailure bruch gebrochen",
        "runout": "r ro runout runouts ranout s suspended suspension survived survivor survival c censored "
        "rightcensored right unbroken unfailed intact nofailure nonfailure notfailed notbroken nofracture "
        "nobreak didnotfail didnotbreak dnf durchläufer durchlaeufer dl > →",
        "yes": "1 true t yes y ja wahr vrai oui si sí verdadero",
        "no": "0 false no n nein falsch faux non falso ☐",
        "tick": "✓ ✔ ☑ √ ✅ * •",
        "cross": "x × ✗ ✘ ☒ ❌",
    }.items()
    for word in words.split()
}
_DOUBTFUL = re.compile(r"grip|thread|invalid|overload|abort|buckl|discard|exclu|outside|retest|re-test", re.I)
_SAYS_RUNOUT = re.compile(r"run.?out|suspend|surviv|no failure|not fail|unbroken|stopped|interrupt", re.I)


def _key(text: str) -> str:
    text = re.sub(r"^([01])[.,]0+$", r"\1", text)
    return re.sub(r"[\s_./\-–—\ufe0f]", "", text.casefold())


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
        plain = any(len(_key(text)) > 1 and _WORDS.get(_key(text)) in VERDICTS for text in texts - {"right", "Right"})
        if plain or any(_SAYS_RUNOUT.search(text) for text in texts):
            return [header]
    return []


def read_outcomes(
    cells: Cells, roles: Roles, headers: list[str], status: Mapping[str, str], remarks: Remarks
) -> np.ndarray:
    """One of VERDICTS for each row, from the outcome columns and any ">" before the life; "" if unstated."""
    told = {}
    for word, verdict in status.items():
        told[_key(str(word))] = "skip" if verdict == "skip" else _WORDS.get(_key(str(verdict)), "")
        if told[_key(str(word))] not in VERDICTS:
            raise InputError(f"{flag('status', str(word), verdict)} must end in =failure, =runout or =skip.")
    life = roles.headers.get("cycles")
    bounded = np.array([_numbers.split_bound(cell)[1] for cell in cells.columns[life]] if life else False)
    verdicts = np.where(np.broadcast_to(bounded, len(cells.rows)), "runout", "").astype(object)
    for header in headers:
        stated = _read_column(cells, header, str(roles.meanings[header].name), told, verdicts != "", remarks)
        clash = (verdicts != "") & (stated != "") & (stated != verdicts) & (stated != "skip")
        if clash.any():
            i = int(clash.argmax())
            other = f"the '>' under {life!r}" if bounded.ndim and bounded[i] else repr(headers[0])
            raise cells.error(i, header, f"this outcome contradicts {other}. Correct one of them.")
        verdicts = np.where(stated != "", stated, verdicts)
    if headers or bounded.any():
        verdicts[verdicts == ""] = "failure"
    return verdicts


def _read_column(
    cells: Cells, header: str, name: str, told: dict[str, str], known: np.ndarray, remarks: Remarks
) -> np.ndarray:
    texts = cells.text(header)
    yes, no = {"runout": ("runout", "failure"), "failed": ("failure", "runout")}.get(name, (None, None))
    words = {
        text: told.get(_key(text)) or _WORDS.get(_key(text), text and told.get("other")) or None
        for text in dict.fromkeys(texts)
    }
    if yes and any(_key(text) == "t" for text in words):  # beside T, F is false rather than failed
        words |= {text: "no" for text in words if _key(text) == "f" and "f" not in told}
    if name == "censor" and "censored" in header.lower() and not any(_key(text).isdigit() for text in words):
        yes, no = "runout", "failure"  # "Censored: yes" is plain; only 0 and 1 are used both ways
    cross = "no" if "tick" in words.values() else "tick"  # alone, a cross marks a row; beside ticks it denies
    words = {text: cross if word == "cross" else word for text, word in words.items()}
    meanings: dict[str, str] = {}
    for text, word in words.items():
        if word is None and _key(text):
            raise cells.error(
                texts.index(text),
                header,
                f"{text!r} is not known as a failure or a run-out. Say what it is: "
                f"{flag('status', text, 'failure')}, {flag('status', text, 'runout')} (it lasted at least "
                f"this long), or {flag('status', text, 'skip')} to leave such rows out. The word 'other' "
                "stands for every unknown one.",
            )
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
            remarks.notes.append(f"A blank under {header!r} is read as a failure.")
        elif marked == {"failure"} and name == "failed":
            verdicts[blank] = "runout"
            remarks.warnings.append(f"{cells.source}: a blank under {header!r} is read as a run-out.")
        else:
            raise cells.error(
                int(blank[0]),
                header,
                "the outcome is blank. Fill it in, or say what a blank is: --status =failure, "
                "--status =runout, or --status =skip to leave such rows out.",
            )
    return verdicts


def _either_way(cells: Cells, header: str, mark: str) -> str:
    return (
        f"{cells.source}: {mark!r} under {header!r} could mean a failure or a run-out. If it is a failure "
        f"use {flag('column', 'failed', header)}; if a run-out, {flag('column', 'runout', header)}."
    )


def check_unstated(cells: Cells, roles: Roles, cycles: np.ndarray, remarks: Remarks) -> None:
    """Refuse a table with no outcome if a column holds flags, or the lives show a run-out limit."""
    for header in (header for header, meaning in roles.meanings.items() if meaning.name is None):
        words = {_WORDS.get(_key(text)) if text else "no": text for text in dict.fromkeys(cells.text(header))}
        if "runout" not in roles.dropped and len(words) == 2 and words.keys() <= {"no", "yes", "tick", "cross"}:
            mark = next(text for word, text in words.items() if word != "no")
            raise InputError(f"{_either_way(cells, header, mark)} If it is neither, give --runout-at or --all-failed.")
    header = roles.headers["cycles"]
    remedy = "If tests were stopped there, give --runout-at {:.0f}; if every specimen failed, give --all-failed."
    # A machine overshoots its limit by a few cycles, so a tie need not be exact.
    longest = cycles[cycles >= cycles.max() * (1 - 1e-3)]
    leading = cycles / 10 ** np.floor(np.log10(cycles))
    limits = cycles[(cycles >= 1e6) & np.isin(leading, [1, 2, 5]) & (cycles >= cycles.max() / 3)]
    values, counts = np.unique(limits, return_counts=True)
    tied = longest if len(longest) > 1 or not (counts > 2).any() else limits[limits == values[counts.argmax()]]
    if len(tied) > 1:
        raise InputError(
            f"{cells.source} does not say which tests are run-outs, and {len(tied)} lives under {header!r} "
            f"tie at {tied.min():,.0f} cycles. {remedy.format(np.floor(tied.min()))} A column of outcomes "
            "can be named with --column runout=HEADER or --column failed=HEADER."
        )
    remarks.warnings.append(
        f"{cells.source} does not say which tests are run-outs, so all are read as failures, the longest at "
        f"{cycles.max():,.0f} cycles. {remedy.format(np.floor(cycles.max()))}"
    )


def check_plausible(
    cells: Cells, roles: Roles, headers: list[str], cycles: np.ndarray, runout: np.ndarray, remarks: Remarks
) -> None:
    """Warn of flags that look inverted, and of comments that cast doubt on a failure."""
    if headers and runout.any() and not runout.all():
        shorter = np.median(cycles[runout]) < np.median(cycles[~runout])
        # One test stopped early is not an inversion.
        if shorter and runout.sum() > 1 and cycles[runout].max() <= cycles[~runout].max():
            remarks.warnings.append(
                f"{cells.source}: the flags under {headers[0]!r} look inverted: the run-outs are the short "
                f"lives (median {np.median(cycles[runout]):,.0f} cycles, against "
                f"{np.median(cycles[~runout]):,.0f} for failures). Check what the column means."
            )
    for header, meaning in roles.meanings.items():
        # A column such as "Failure location" has no role, but may say "grip".
        if header in headers or not (meaning.name in OUTCOMES or (not meaning.name and "failure" in meaning.words)):
            continue
        texts = cells.text(header)
        doubted = [
            i
            for i, text in enumerate(texts)
            if _DOUBTFUL.search(text)
            or (_SAYS_RUNOUT.search(text) and not runout[i])
            or (runout[i] and len(text) > 1 and _WORDS.get(_key(text)) == "failure")
        ]
        if doubted:
            said = listing(dict.fromkeys(repr(texts[i]) for i in doubted), 4)
            remarks.warnings.append(
                f"{cells.source}, {cells.name_rows(doubted)}: {header!r} says {said}, which is not used for "
                f"the outcome. Check these rows; {flag('where', header + '!', texts[doubted[0]])} leaves "
                "one kind out."
            )
