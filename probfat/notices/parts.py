"""Notices on the life of a part, or under a spectrum."""

from typing import Any

from probfat._text import counted, number, quantity
from probfat.notices import kind
from probfat.settings import setting

_SIZE_EFFECT = "1 is the weakest link, 0 the hot spot alone"


def population_words(field: str | None, fleet: int, parts_per_build: int) -> list[str]:
    """What a part adds to the words that say whom a result is for."""
    words = [f"with the stresses of {field}"] if field else []
    if fleet > 1:
        words.append(f"no failure in {counted(fleet, 'part')}, {parts_per_build:,} to a build")
    return words


# The loads


@kind("field taken as", "detail")
def field_as_load(label: str) -> str:
    return f"The field, times the load, is taken as the fit's {label}."


@kind("field taken as", "detail")
def field_per_unit(header: str, unit: str | None) -> str:
    value = f"1 {unit}" if unit else "a value of 1"
    return f"The field, times the load, is taken as the stress under {value} of {header!r}."


@kind("load cases", "note")
def load_cases(cases: list[str], loads: list[str | float], units: list[str | None]) -> str:
    def driven(load: str | float, unit: str | None) -> str:
        if isinstance(load, str):
            return f"per {unit or 'unit'} of {load!r}"
        return "constant" if load == 1 else f"constant, times {load:g}"

    each = "; ".join(f"{case}: {driven(load, unit)}" for case, load, unit in zip(cases, loads, units, strict=True))
    return f"The load cases are summed. {each}."


@kind("one direction", "note")
def stresses_in_one_direction(source: str) -> str:
    return (
        f"{source} gives one stress for each element and load case. They are summed as if they acted along one line. "
        "If they do not, export the six components."
    )


@kind("shear unknown", "note")
def shear_unknown(source: str) -> str:
    return (
        f"{source} gives one stress for each element, which is taken as uniaxial. Where the part is sheared or "
        "twisted, export the six components, or the max and the min principal stress."
    )


@kind("constant stress", "note")
def constant_stress() -> str:
    return "The constant stress adds to the mean of every cycle, and `load` does not multiply it."


@kind("unit converted", "detail")
def unit_converted(given: str, wanted: str) -> str:
    return f"The field's {given} are converted to {wanted}."


@kind("unit assumed", "note")
def unit_assumed(source: str, unit: str | None) -> str:
    return f"{source} states no unit of stress, so the field and the tests are taken to have the same" + (
        f", {unit}." if unit else "."
    )


@kind("unit assumed", "note")
def history_as_load(source: str, unit: str) -> str:
    return f"The values of {source}, times the load, are taken as {unit}."


@kind("load converted", "note")
def field_converted(source: str, given: str, wanted: str, factor: float) -> str:
    return (
        f"{source} gives each stress as its {given}, which is multiplied by {factor:.3g} to give the fit's {wanted}. "
        "Leave that factor out of `load`."
    )


@kind("load converted", "note")
def maxima_not_converted(source: str, wanted: str) -> str:
    return (
        f"The stresses of {source} are called maxima, which may only mean the largest in each element. They are "
        f"taken as the fit's {wanted}, which is the safer reading. If they are the top of the cycle, scale them "
        "with `load`."
    )


@kind("load converted", "note")
def spectrum_converted(given: str, wanted: str) -> str:
    return f"The spectrum's {given} is converted to {wanted}."


@kind("spectrum conditions", "note")
def conditions_not_used(source: str, header: str) -> str:
    return f"{header!r} of {source} is not used: each curve takes every block."


@kind("spectrum ratio", "note")
def blocks_at_one_ratio(source: str, ratio: float) -> str:
    return f"{source} gives no stress ratio, so every block is taken at {number(ratio)}."


@kind("above held stress", "note")
def above_held_stress(source: str, held: str, excess: float) -> str:
    return (
        f"The tests were at {held}, and some blocks of {source} lie higher, by {excess:.0%} of their amplitude. Their "
        "loads are raised by the most that this is likely to matter."
    )


@kind("compression", "detail")
def compression(lowest: float) -> str:
    return (
        f"Compression earns no credit beyond R = {lowest:g}, or the lowest ratio tested if that is lower. Cycles "
        "beyond it, wholly compressive ones included, do the damage of their amplitude at that ratio."
    )


@kind("small loads", "detail")
def below_tested_loads(what: str) -> str:
    return f"Some {what} lie below the tested loads, so their lives are extrapolated."


@kind("untested load", "warning")
def above_tested_loads(what: str, load: float, tested: float) -> str:
    return (
        f"Some {what} lie above the highest load tested: {number(load, 3)} against {number(tested, 3)}. Check their "
        "unit, and that the metal does not yield."
    )


@kind("untested load", "warning")
def idle_loads(label: str, load: float, lowest: float, highest: float) -> str:
    return (
        f"The part's {label} reaches {number(load, 3)}, and the tests ran from {number(lowest, 3)} to "
        f"{number(highest, 3)}. So long a life means little. Check the units, and that the load is that in service."
    )


# Miner's rule


@kind("usual damage sum", "detail")
def usual_damage_sum(damage_sum: str) -> str:
    return f"Miner's rule is not exact, so the damage sum at failure is taken as {damage_sum}. See `damage_sum`."


@kind("damage sum", "warning")
def generous_damage_sum() -> str:
    return "A damage sum above 1 credits more life than Miner's rule does. Keep it only if tests have shown it."


@kind("short life", "warning")
def short_life() -> str:
    return (
        "The allowable is less than one repeat. It holds only if the damage is spread evenly through a repeat, and "
        "the severest cycles may come first. Lower the load, or give the loads of a shorter time."
    )


@kind("capped", "warning")
def capped() -> str:
    return (
        "At some loads, growing scatter would have made life shorter than at a higher load, so the result is capped "
        "by that load's, and may be too long. Fit without `curve`, which allows for a knee and needs no cap."
    )


@kind("rule from peak", "note")
def rule_from_peak(slope: str, estimate: float, allowable: float) -> str:
    return (
        f"All loads may lie below the knee. The line then starts at the severest, so the rule is {slope}-from-peak, "
        f"and not the {slope} rule of textbooks and pyLife, which starts at the knee. That one, "
        f"{setting('rule', f'miner-{slope}')}, gives {estimate:.0%} of this estimate and {allowable:.0%} of this "
        "allowable."
    )


@kind("rule", "detail")
def no_knee() -> str:
    return "The fit has no knee, so every block is read from its curve, and the rule changes nothing."


@kind("rule", "detail")
def below_knee(at: dict[str, Any], cycles: float, slope: float, rule: str) -> str:
    named = ", ".join(f"{name} {value}" for name, value in at.items())
    return (
        f"Below the knee{' for ' * bool(named)}{named} (near {number(cycles, 2)} cycles), loads do damage along a "
        f"slope of about {slope:.3g} ({rule})."
    )


# Size, shear and the mesh


@kind("usual size effect", "detail")
def usual_size_effect(size_effect: str) -> str:
    return f"The size effect is {size_effect} ({_SIZE_EFFECT}), assumed since the tests do not measure it."


@kind("part's size effect", "detail")
def size_effect_given(size_effect: str) -> str:
    return f"The size effect is {size_effect} ({_SIZE_EFFECT}), as given."


@kind("part's size effect", "detail")
def fitted_size_effect(low: float, high: float) -> str:
    return f"The size effect is {number(low, 2)} to {number(high, 2)} ({_SIZE_EFFECT}), as fitted."


@kind("specimen's size", "detail")
def specimen_size(role: str, size: float, unit: str | None) -> str:
    return f"The part is set against a specimen of {role} {quantity(size, unit)}."


@kind("stressed size", "note")
def column_as_stressed_size(source: str, header: str, role: str) -> str:
    return (
        f"{header!r} of {source} is taken as the {role} that is stressed. If it is something else, such as a "
        "cross-section, give `stressed_size`."
    )


@kind("smallest specimen", "note")
def pooled_sizes(role: str) -> str:
    return (
        f"The fit pools specimens of several {role}s, so its curve is taken as that of the smallest, which is safest. "
        f"Fit again with {setting('size_by', role)}, to learn from them."
    )


@kind("tiny hot spot", "note")
def tiny_hot_spot(role: str, specimens: float, smallest: float) -> str:
    return (
        f"The part's effective {role} is {number(specimens, 2)} times the specimen's. No test shows how strong so "
        f"little material is, so it earns no more than {number(smallest, 2)} times would."
    )


@kind("untested size", "warning")
def untested_size(role: str, specimens: float) -> str:
    return (
        f"The part's effective {role} is {number(specimens, 2)} times the specimen's, so the size effect is carried "
        f"far beyond the tests. Check the unit of {role}, and test a specimen nearer that size."
    )


@kind("known defect", "note")
def known_defect() -> str:
    return "The given defect is taken to lie at the hot spot, so the part earns nothing for that being small."


@kind("notch size", "note")
def usual_notch_size(specimens: str) -> str:
    return (
        f"Kt says nothing of how much material is near the peak stress, so that is taken as {specimens} times a "
        "specimen's. Give a `field` to settle it, or state it with `notch_size`. Notch sensitivity and yielding are "
        "left out."
    )


@kind("kt on a field", "note")
def kt_on_field() -> str:
    return "Kt multiplies the whole field, which must then leave the notch out."


@kind("shear ratio", "detail")
def shear_ratio(ratio: str) -> str:
    return f"The strength in torsion is taken as {ratio} times that in tension. See `shear_ratio`."


@kind("critical planes", "detail")
def planes_searched(searched: int, elements: int) -> str:
    text = f"The critical plane was searched for in {searched:,} of {counted(elements, 'element')}."
    return text if searched == elements else f"{text} The others cannot matter, and count by an upper estimate."


@kind("coarse mesh", "warning")
def coarse_mesh(share: float, elements: list[str]) -> str:
    return (
        f"{share:.0%} of the risk is in element{'s' * (len(elements) > 1)} {' and '.join(elements)}. That is a "
        "singularity, such as a sharp corner or a point load, or a mesh too coarse for the notch. Refine it there, "
        "and see that the allowable settles."
    )


# The fleet


@kind("a build each", "detail")
def a_build_each() -> str:
    return "Each part is taken to come from a build of its own, which is safest. See `parts_per_build`."


@kind("builds alike", "note")
def builds_alike() -> str:
    return "This population has no scatter between builds, so `parts_per_build` changes nothing."


@kind("far tail", "note")
def far_tail(parts: float) -> str:
    return (
        f"This fleet asks for up to 1 failure in {number(parts, 2)} parts. That lies far beyond the tests, so it "
        "rests on the shape of the distribution, and a rare kind of defect would not have shown."
    )
