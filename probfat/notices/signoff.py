"""A part against its required life, and what tests and service of the part itself say."""

from probfat._text import number
from probfat.notices import kind


@kind("margin beyond the tests", "warning")
def margin_beyond_tests(factor: float, highest: float, tested: float) -> str:
    return (
        f"At the load factor of {number(factor, 3)} the part's peak load is {number(highest, 3)}, and the tests went "
        f"up to {number(tested, 3)}. Before you use that margin, check the static strength or test at such loads."
    )


@kind("no load factor", "note")
def no_load_factor() -> str:
    return "The tests were at one load, so they give no load factor and no margin."
