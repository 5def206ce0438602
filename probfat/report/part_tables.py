"""A part's ladder, hot spots and loads as people read them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from probfat._text import Row, counted, number, supported
from probfat.prediction.part.answer import Breakdown, PartAnswer
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.margin import MEETS

_MOST_DOUBTS = 5
_WORTH_TELLING = 1.1  # the factor on life from settling a doubt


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
        "experience": f"the parts of {part.experience and part.experience.source}",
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


def _of_experience(part: Part, row: Row) -> list[str]:
    assert part.experience
    without = row["allowable_without_experience"]
    change = f", so it counts for a factor of {number(row['allowable'] / without, 2)}" if 0 < without < math.inf else ""
    lines = [f"Without {part.experience.source} the allowable is {in_lives(part, without, without / 100)}{change}."]
    if "in_service" not in row:
        return lines
    serving = f"In service: {counted(row['in_service'], 'part')}"
    if past := row["in_service_past_allowable"]:
        serving += f", with {past:,} already past the allowable"
    if not math.isfinite(bound := row.get("in_service_failure_probability_upper", math.nan)):
        return [*lines, f"{serving}."]
    risk = (
        f"For those yet to reach the {'required life' if part.required else 'allowable'}, the bound on the chance of a "
        f"failure on the way is {chance(bound)} (best estimate {chance(row['in_service_failure_probability'])}, not "
        "for design)."
    )
    return [*lines, f"{serving}. {risk}"]


def findings(part: Part, row: Row, inputs: dict[str, Any]) -> list[str]:
    """The sentences that a required life and experience add to a result, the verdict first."""
    lines = verdict(part, row, inputs) if part.required else []
    return lines + _of_experience(part, row) if part.experience else lines


def _test_row(part: Part, row: Row) -> Row:
    shown = {"tests": row["tests"], "each must last": "more than it can be expected to", "chance that all do": ""}
    if math.isfinite(life := row.get("repeats", row["cycles"])):
        last_digit = 10.0 ** (math.floor(math.log10(life)) - 2)
        rounded_up = math.ceil(life / last_digit) * last_digit * (part.repeat_cycles or 1)
        shown |= {"each must last": in_lives(part, rounded_up), "chance that all do": chance(row["pass_probability"])}
    return shown


def remedies(part: Part, breakdown: Breakdown, spell: Callable[[str], str]) -> Iterator[tuple[str, list[Row]]]:
    """The tables for a part that falls short. `spell` words the settings in a remedy."""
    doubts: list[Row] = [
        {"doubt": row["doubt"], "taken as": row["taken_as"]}
        | {"allowable": in_lives(part, row["settled"], row["settled"] / 10), "factor": number(row["factor"], 2)}
        | {"": "" if row["clear"] else "within numerical error", "to settle it": spell(row["remedy"])}
        for row in breakdown.doubts[:_MOST_DOUBTS]
        if row["factor"] >= _WORTH_TELLING
    ]
    if doubts:
        yield "The allowable with one doubt settled at its best estimate, which tests may not bear out", doubts
    if breakdown.tests:
        where = "the load in service" if part.test_load == 1 else f"{part.test_load:g} times the load"
        title = f"Tests that would show the required life: whole parts of different builds, unbroken at {where}"
        yield title, [_test_row(part, row) for row in breakdown.tests]


def _change_row(row: Row) -> Row:
    def spread(when: str) -> str:
        middle, low, high = (number(row[key], 2) for key in (when, f"{when}_lower", f"{when}_upper"))
        return f"{middle} ({low} to {high})"

    return {"quantity": row["quantity"].replace("_", " "), "before": spread("before"), "after": spread("after")}


def ranges_of(part: Part) -> str:
    """What the ranges in the table of cycles are ranges of."""
    assert part.history
    return "stress on the critical plane" if part.superposition else part.history.header


def tables(answer: PartAnswer, breakdown: Breakdown) -> Iterator[tuple[str, list[Row]]]:
    """The title and the rows of each table that this result has."""
    part = answer.part
    if len(breakdown.ladder) > 1:
        yield "From specimen to part, in cycles", [_ladder_row(row, _meanings(part)) for row in breakdown.ladder]
    if breakdown.experience:
        yield "What the experience changed, with 95% ranges", [_change_row(row) for row in breakdown.experience]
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
