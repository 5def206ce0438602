"""What a spreadsheet's number format makes of a number: its scale, and the text round it."""

import re
from functools import lru_cache

from probfat.tables.numbers import Cell, as_text

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|[eE][-+]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>=]+) ?([-+.\deE]+)\]")


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[re.Match[str] | None, str, str, str]]:
    """For each part of a format: its condition, the text before the digits, their pattern, and the text after."""
    sections = []
    for section in re.findall(r'(?:^|;)((?:"[^"]*"|\\.|[^;])*)', code):
        before, digits, after = "", "", ""
        for token in _TOKEN.findall(section):
            if token in "0#?@%" or token.lower() in ("general", "e+", "e-") or (token in ".," and not after):
                digits, after = digits + token, ""
            elif token[0] not in "[_*":  # colours, conditions and padding show no text
                text = token.strip('"').removeprefix("\\")
                before, after = (before, after + text) if digits else (before + text, after)
        sections.append((_CONDITION.search(section), before.strip(" (-"), digits, after.strip(" ()")))
    return sections


def _holds(condition: re.Match[str] | None, value: float) -> bool:
    return not condition or "<=>"[1 + (value > float(condition[2])) - (value < float(condition[2]))] in condition[1]


def displayed(value: float, code: str) -> tuple[Cell, str, int]:
    """A number as it is shown, unrounded; other text that the format adds; and what the format divides it by."""
    sections = _sections(code)
    if not any(condition for condition, *_ in sections):  # then they are for positive, negative and zero
        sections = sections[(value < 0) + 2 * (value == 0) :][:1] or sections
    _, before, digits, after = next((one for one in sections if _holds(one[0], value)), (None, "", "0", ""))
    if not digits:
        return before if re.search(r"\w", before) else value, "", 1
    if "%" in digits:
        return f"{value * 100:.15g}%", "", 1
    divisor = 1000 ** len(commas[0]) if (commas := re.search(r",+(?=\.|$)", digits)) else 1
    value = value / divisor if divisor > 1 else value
    if before in (">", "≥", ">=", "±"):
        return before + as_text(value), after, divisor
    padded = isinstance(value, int) and set(digits) == {"0"} and len(digits) > 1
    return str(value).zfill(len(digits)) if padded else value, f"{before} {after}".strip(), divisor
