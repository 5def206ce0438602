"""Notices on a query of a fit."""

from probfat._text import number
from probfat.notices import kind

WHY_CAPPED = (
    "growing scatter would have made life shorter than at a higher load, so the result is capped by that load's, and "
    "may be too long. Fit without `curve`, which allows for a knee and needs no cap."
)


@kind("not converged", "warning")
def unconverged_numbers() -> str:
    return "These numbers come from a fit that did not converge. Do not sign them."


@kind("extended", "warning")
def extension_not_kept() -> str:
    return "A fit does not keep what `extend` added to its model. Apply it to this one again."


@kind("ignored option", "warning")
def no_witnesses_to_skip() -> str:
    return "`skip_unusable` goes with a table of witnesses, and changes nothing here."


@kind("few draws", "warning")
def few_draws(confidence: float, draws: int) -> str:
    return f"A confidence of {confidence:g} rests on under 10 of the {draws:,} draws. Fit with more `draws`."


@kind("untested load", "warning")
def above_the_one_load(load: float, tested: float, slope: float) -> str:
    return (
        f"The result is that at the tested load, {number(tested)}. At {number(load)} life is shorter, by "
        f"{1 - (tested / load) ** slope:.0%} if the slope is {slope}. Test at a second load."
    )


@kind("capped", "warning")
def capped(ranges: dict[str, list[float]], of_loads: bool) -> str:
    """`ranges` holds the lowest and the highest load, or life, for each group's label."""
    places = []
    for group, ends in ranges.items():
        span = " to ".join(dict.fromkeys(map(number, ends)))
        place = f"load {span}" if of_loads else f"{span} cycles"
        places.append(f"{place} ({group})" if group else place)
    return f"At {', '.join(places[:4])}{' and more' if len(places) > 4 else ''}, {WHY_CAPPED}"


@kind("no tolerable size", "warning")
def no_tolerable_size() -> str:
    return (
        "An allowable size of 0 means that even a part with no defect cannot be shown to last. Lower the load or the "
        "life."
    )


@kind("final crack", "warning")
def limit_at_final_crack() -> str:
    return (
        "The tolerable size may be held just below the final crack, where this model ends. Check such a defect by "
        "fracture mechanics."
    )


@kind("which probability", "detail")
def which_probability() -> str:
    return (
        "failure_probability is the median estimate, and can be far too small. Sign failure_probability_upper, which "
        "is 1 - allowable; failure_probability_predictive is the risk with the doubt averaged in."
    )


@kind("untested load", "warning")
def curve_unsafe_outside(variant: str) -> str:
    return f"The {variant} variant is unsafe away from the loads tested. Read no number there; fit without `variant`."
