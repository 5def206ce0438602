"""A part's ladder, hot spots and loads as people read them."""

import math
from collections.abc import Iterator
from typing import Any

from probfat._text import Row, counted, number, supported
from probfat.prediction.part.answer import Breakdown, PartAnswer
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.margin import MEETS


def _meanings(part: Part) -> dict[str, str]:
    where = "this load"
    if part.field:
        where = "the hot spot's stress"
    elif part.kt > 1:
        where = "the nominal load"
    return {
        "specimen": f"one specimen at {where}" + (", in the severest cycle" if part.history else ""),
        "notch": f"times Kt = {part.kt:g}",
        "size": "all of the stressed material" if part.field else f"a notch of {part.notch_size} specimens' material",
        "shear": f"a strength in torsion of {part.shear_ratio} times that in tension",
        "history": "all of the cycles, to a damage sum of 1",
        "damage sum": f"of {part.damage_sum}",
        "fleet": f"no failure in {counted(part.fleet, 'part')}",
    }


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"


def _ladder_row(row: Row, meanings: dict[str, str]) -> Row:
    factor = number(row["factor"], 2) if row["factor"] == row["factor"] else ""
    lives = {"estimate": number(row["estimate"], 3), "allowable": supported(row["allowable"], row["allowable_mcse"])}
    return {"step": row["step"], **lives, "factor": factor, "for": meanings[row["step"]]}


def which(inputs: dict[str, Any]) -> str:
    """What tells one result from the others, to follow a title."""
    return f" ({', '.join(f'{name} {value}' for name, value in inputs.items())})" if inputs else ""


def chance(probability: float) -> str:
    """A risk as people say it, and never as 0 or 1."""
    if probability < 1e-9:
        return "under 1 in a billion"
    if probability < 0.001:
        return f"1 in {number(1 / probability, 2)}"
    return "over 99%" if probability > 0.99 else f"{number(100 * probability, 2)}%"


def in_lives(part: Part, cycles: float, error: float | None = None) -> str:
    """A life in repeats, if the part has them. One with a numerical `error` is cut down, and never rounded up."""
    per, unit = (part.repeat_cycles, "repeats") if part.repeat_cycles else (1.0, "cycles")
    return f"{number(cycles / per, 6) if error is None else supported(cycles / per, error / per)} {unit}"


def verdict(part: Part, row: Row, inputs: dict[str, Any]) -> list[str]:
    """The verdict in a sentence, and then the margin, the risk and the scatter factor in one each."""
    assert part.required
    levels = f"{100 * row['survival']:.10g}/{100 * row['confidence']:.10g}"
    outcome = "meets" if row["verdict"] == MEETS else "falls short of"
    allowable = in_lives(part, row["allowable"], row["allowable_mcse"])
    lines = [
        f"The part{which(inputs)} {outcome} the required {in_lives(part, part.required)}: its {levels} allowable is "
        f"{allowable}."
    ]
    if (factor := row["load_factor"]) == 0:
        lines.append("No lower load reaches that life.")
    elif math.isfinite(factor):
        shown = supported(factor, 0.01 * min(factor, 1))
        lines.append(
            f"Load factor {shown}, a margin of {math.floor(100 * row['margin']):+,d}%: the allowable reaches that life "
            f"at {shown} times the load (best estimate {number(row['load_factor_estimate'], 3)}, not for design)."
        )
    what = f"any of {counted(part.fleet, 'part')}" if part.fleet > 1 else "a part"
    lines.append(
        f"The bound on the chance that {what} fails by then is {chance(row['failure_probability_upper'])} (best "
        f"estimate {chance(row['failure_probability'])}, not for design)."
    )
    if math.isfinite(row["scatter_factor"]):
        lines.append(f"Scatter factor {number(row['scatter_factor'], 2)}: the median part's life over the allowable.")
    return lines


def ranges_of(part: Part) -> str:
    """What the ranges in the table of cycles are ranges of."""
    assert part.history
    return "stress on the critical plane" if part.superposition else part.history.header


def tables(answer: PartAnswer, breakdown: Breakdown) -> Iterator[tuple[str, list[Row]]]:
    """The title and the rows of each table that this result has."""
    part = answer.part
    if len(breakdown.ladder) > 1:
        yield "From specimen to part, in cycles", [_ladder_row(row, _meanings(part)) for row in breakdown.ladder]
    if breakdown.hot_spots:
        spots: list[Row] = [
            row | {"element": str(row["element"]), "risk_share": _percent(row["risk_share"])}
            for row in breakdown.hot_spots
        ]
        rest = 1 - sum(row["risk_share"] for row in breakdown.hot_spots)
        others = [{"element": "elsewhere", "risk_share": _percent(rest)}] if rest >= 0.0005 else []
        when = " and its stress at the history's peak" if part.history else ""
        yield f"Hot spots, each by its worst element{when}", [*spots, *others]
    if breakdown.loads and part.history:
        loads: list[Row] = [row | {"damage_share": _percent(row["damage_share"])} for row in breakdown.loads]
        yield f"Cycles in one repeat, by their range of {ranges_of(part)}", loads
