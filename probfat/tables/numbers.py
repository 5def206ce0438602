"""Numbers as people write them: decimal commas, thousands separators, powers of ten, units."""

import math
import re
import unicodedata
from collections.abc import Iterable

from probfat.tables.units import canonical

# Text as written, or a number that a workbook or DataFrame held as one.
Cell = str | int | float

BLANKS = {"", "-", "--", "---", "–", "—", "−", "na", "n/a", "n.a.", "nan", "none", "null", "#n/a", "n.d."}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)"
    r"(?:(?: ?[eE]| ?[x×*·] ?10 ?(?:\^|\*\*|(?=[2-9]\b)))(?P<power>[-+]?\d{1,3}))? ?(?P<unit>[^\d\s].*)?",
    re.ASCII,
)
_PLAIN_DECIMAL = re.compile(r"\d{1,20}([.,])(?:\d\d?|\d{4,20})", re.ASCII)  # three digits might be thousands
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})(?:{escaped}\d*)?"
    )
    for mark, escaped, other in [(".", r"\.", ","), (",", ",", r"\.")]
}
_BOUND = re.compile(r"^[>≥＞⩾]=? ?|(?<=\d) ?(\+|[→↗⇒➔]|[-–=]+>|\(?(run[- ]?out|r[./]?o\.?|dnf)\)?)$", re.IGNORECASE)
_COUNTS = {"cycles": 1.0, "k": 1e3, "M": 1e6, "million": 1e6, "Mio": 1e6, "Mio.": 1e6, "万": 1e4}
R_EQUALS = re.compile(r"^R ?= ?")
PLUS_MINUS = re.compile(r"^(?:±|\+ ?/? ?[-−]) ?")


def is_blank(cell: Cell) -> bool:
    """Whether a cell in a column of numbers says that there is no value."""
    return isinstance(cell, str) and cell.lower() in BLANKS


def as_text(cell: Cell) -> str:
    """A stored number as text whose point cannot be taken for a thousands separator."""
    return cell if isinstance(cell, str) else re.sub(r"\.\d{3}$", r"\g<0>0", f"{cell:.15g}")


def has_multiplier(cell: Cell) -> bool:
    """Whether a number ends in k, M or the like."""
    match = _match(str(split_bound(cell)[0]))
    return bool(match and match["unit"] in _COUNTS)


def split_bound(cell: Cell) -> tuple[Cell, bool]:
    """A life without the ">", "+", arrow or word that marks a run-out, and whether it had one."""
    if not isinstance(cell, str):
        return cell, False
    bare = cell if cell.isdigit() else _BOUND.sub("", cell)
    return bare, bare != cell


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    if not text.isascii():
        text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)
        if re.search(r"(?<=[0-9])[⁰¹²³⁴-⁹]", text):
            return None  # a footnote mark, which would otherwise become a digit
        text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text))
    match = _NUMBER.fullmatch("1x" + text if text.startswith("10^") else text)
    if match and match["unit"] and match["unit"] not in _COUNTS and canonical(match["unit"]) in (None, "1"):
        return None
    return match


def possible_marks(cell: Cell) -> list[str]:
    """The decimal marks with which a cell reads as a number: none, one or both."""
    if not isinstance(cell, str):
        return [".", ","]
    if cell.isdigit() and cell.isascii() and len(cell) <= 60:
        return [".", ","]
    if plain := _PLAIN_DECIMAL.fullmatch(cell):
        return [plain[1]]
    if cell[:1].isalpha():
        return []
    match = _match(PLUS_MINUS.sub("", str(split_bound(cell)[0])))
    if match is None:
        return []
    fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(match["digits"])]
    if match["power"] or match["unit"] in ("%", "k", "M", "million", "Mio", "Mio."):
        return [mark for mark in fitting if mark in match["digits"]] or fitting  # 1.234E5 has no thousands
    return fitting


def is_number(cell: Cell) -> bool:
    """Whether a cell reads as a number in some convention."""
    return bool(possible_marks(cell))


def has_mark(cell: Cell) -> bool:
    """Whether a cell is text with a point or a comma."""
    return isinstance(cell, str) and ("." in cell or "," in cell)


def evident_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark shown by the first cell that can be read in one way only."""
    for cell in cells:
        if has_mark(cell) and len(fitting := possible_marks(cell)) == 1:
            return fitting[0]
    return None


def loose_number(cell: Cell, mark: str) -> float:
    """A cell's number without any ">", "±" or unit; NaN if it holds none."""
    if isinstance(cell, str) and cell[:1].isalpha():
        return math.nan
    parsed = parse_number(cell, mark) or parse_number(PLUS_MINUS.sub("", str(split_bound(cell)[0])), mark)
    return parsed[0] if parsed else math.nan


def parse_number(cell: Cell, mark: str) -> tuple[float, str | None] | None:
    """A cell's value and the unit written in it, or None if it is not a number with this decimal mark."""
    if not isinstance(cell, str):
        return float(cell), None
    if cell.isascii() and cell.replace(mark, "", 1).isdigit() and len(cell) < 60:
        return float(cell.replace(",", ".")), None
    match = _match(cell)
    if match is None or mark not in possible_marks(cell) or split_bound(cell)[1]:
        return None
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    value, unit = float(f"{match['sign']}{digits}e{match['power'] or 0}"), match["unit"]
    if not math.isfinite(value):
        return None
    return (value * _COUNTS[unit], None) if unit in _COUNTS else (value, unit and canonical(unit))
