"""Notices on synthetic campaigns, calibrations and plans."""

from probfat.notices import kind


@kind("ignored option", "warning")
def only_for_a_fit(keyword: str) -> str:
    return f"`{keyword}` goes with a fit, and changes nothing here: a spec's priors are the truth."


@kind("alike levels", "warning")
def levels_alike(effect: str) -> str:
    return f"This fit has no {effect} effect, so its synthetic {effect}s are all alike. State {effect}_sd in a spec."


@kind("campaigns left out", "warning")
def unconverged_campaigns(unconverged: int, campaigns: int) -> str:
    return f"{unconverged} of {campaigns} fits did not converge. They give no allowable, and are left out."


@kind("campaigns left out", "warning")
def refused_campaigns(refused: int, campaigns: int, commonest_error: str) -> str:
    return f"{refused} of {campaigns} campaigns could not be fitted, and are left out. Most often: {commonest_error}"


@kind("no build effect", "warning")
def builds_not_valued() -> str:
    return (
        "This fit has no build effect, so new builds cannot be valued. Its allowable takes the scatter between builds "
        "from the prior, which only tests of other builds can change."
    )


@kind("free builds", "note")
def builds_taken_as_free() -> str:
    return "New builds are taken as free. Give their cost, in specimens, with `build_cost`."


@kind("no test matrix", "warning")
def no_test_matrix(path: str) -> str:
    return f"No candidate gave a gain, so {path} was not written. Raise `simulations`."
