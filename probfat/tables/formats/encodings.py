"""Turning a file's bytes into text."""

import re
from typing import TYPE_CHECKING

from probfat.errors import InputError
from probfat.notices import reading
from probfat.tables.cells import Remarks
from probfat.tables.columns.headers import understand

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

# What spreadsheets and instruments write. Among all that it knows, charset-normalizer takes French for Baltic.
_CANDIDATES = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1250", "cp1251", "cp1253"]
_CANDIDATES += ["cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}|\x00")


def decode(source: str, data: bytes, encoding: str | None = None, remarks: Remarks | None = None) -> str:
    """A file's text, in the `encoding` given, or else in UTF-8, or else in the one detected."""
    # Valid UTF-8 is not put to `_detect`, which takes 90 times as long on a logger's 14 MB.
    if encoding is None and not _is_utf8(data):
        encoding = _detect(data)
        if encoding.startswith("cp125") and re.search(rb"[a-z]\xc3[\xa0-\xbf][a-z]", data):
            # One label would become two.
            raise InputError(f"{source} mixes UTF-8 with another encoding. Open it, correct it, and save it as UTF-8.")
        if remarks and not encoding.startswith("utf"):
            remarks.add(reading.encoding_detected(source, encoding))
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is not known. Use one such as utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"{source} is binary, or not valid {encoding} text. If it is text, give `encoding`.") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{source} holds binary data, not only text. Save the table as CSV or xlsx.")
    return text


def _is_utf8(data: bytes) -> bool:
    try:
        return "\0" not in data.decode().rstrip("\0")
    except UnicodeError:
        return False


def _detect(data: bytes) -> str:
    """The likeliest encoding.

    A table has too few words for charset-normalizer's own ranking, which misread 10 of 29 synthetic sheets and turned
    "µm" into one Chinese letter. So headers that make sense come first, and then cp1252 unless whole words are foreign.
    """
    from charset_normalizer import from_bytes

    def sense(match: "CharsetMatch") -> tuple[int, bool]:
        cells = set(re.split(r"[\r\n\t;,|]|  ", str(match)[:5000]))
        western = "cp1252" in match.could_be_from_charset and not _FOREIGN_WORD.search(data)
        return sum(bool(understand(cell).name) for cell in cells), western

    matches = from_bytes(data, cp_isolation=_CANDIDATES, threshold=10, preemptive_behaviour=False)
    best = max(matches, key=sense, default=None)
    if best is None:
        return "utf-8"
    return "cp1252" if "cp1252" in best.could_be_from_charset else best.encoding
