"""What unknown words for the outcome mean, going by the lives: tests are stopped at a limit, and fail anywhere."""

import re
from collections.abc import Sequence

import numpy as np

from probfat.tables.cells import Cells
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import is_number
from probfat.tables.words import WORDS, key, says_invalid, says_runout, says_stopped


def lives_of(cells: Cells, roles: Roles) -> np.ndarray:
    """The lives, roughly read, before the outcomes are known; NaN where there is none."""
    header = roles.headers.get("cycles")
    return cells.loose_numbers(header) * roles.meanings[header].scale if header else np.full(len(cells.rows), np.nan)


def word_at_limit(texts: Sequence[str], lives: np.ndarray) -> str | None:
    """The text that stands beside the longest lives and no others, if each of those is a round limit or just over."""
    if (
        len(texts) < 4
        or not (lives > 0).all()
        or 2 * len(set(texts)) > len(texts) + 2
        or any(map(is_number, set(texts)))
    ):
        return None
    word = texts[int(lives.argmax())]
    marked = np.array(texts) == word
    leading = lives[marked] / 10 ** np.floor(np.log10(lives[marked]))
    at_limit = (leading % 0.5 <= 0.002 * leading).all() and lives[marked].min() >= 1e5
    apart = not marked.all() and lives[~marked].max() < 0.999 * lives[marked].min()
    return word if at_limit and apart and WORDS.get(key(word)) != "failure" and not says_invalid(word) else None


def infer_outcomes(texts: Sequence[str], lives: np.ndarray, is_status: bool) -> dict[str, str]:
    """The outcome that each unknown text stands for, where the run-outs are plain to see and the rest is shorter.

    Beside a plain word for a failure, another under "Status" is there to say something else, and is left unknown.
    """
    limit = word_at_limit(texts, lives)
    stopped = np.array([says_runout(text) or text == limit for text in texts])
    outcomes = {} if limit is None or says_runout(limit) else {limit: "runout"}
    if (
        len(texts) < 4
        or not stopped.any()
        or (is_status and any(WORDS.get(key(text)) == "failure" for text in set(texts)))
    ):
        return outcomes
    for text in dict.fromkeys(np.array(texts)[~stopped].tolist()):
        unknown = WORDS.get(key(text)) in (None, "yes", "no") or (limit in outcomes and len(key(text)) == 1)
        doubtful = says_stopped(text) or any(map(says_invalid, re.split("[-,;(]", text))) or is_number(text)
        if unknown and not doubtful and (text or not is_status):
            outcomes[text] = "failure"
    late = {text for text, life in zip(texts, lives, strict=True) if life >= np.nanmax(lives[stopped], initial=0) > 0}
    return {text: verdict for text, verdict in outcomes.items() if verdict == "runout" or text not in late}
