"""A part against its required life, and what tests and service of the part itself say."""

from probfat._text import counted, number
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


@kind("columns of experience not used", "note")
def columns_not_used(source: str, headers: list[str]) -> str:
    return f"{source}: no use is made of {', '.join(map(repr, headers))}."


@kind("experience", "note")
def experience_read(source: str, failed: int, unbroken: int, in_service: int) -> str:
    return (
        f"{source}: {counted(failed, 'part')} failed and {unbroken:,} did not, of which {in_service:,} count as still "
        "in service. Each is taken to be this part, under this load times its own multiple."
    )


@kind("experience rounded", "detail")
def experience_rounded(levels: int) -> str:
    return f"The loads of the experience, and the ages at each, were rounded down to {levels} values, which is safe."


@kind("builds of experience known", "note")
def builds_known(builds: list[str]) -> str:
    return f"Parts of build {', '.join(builds)} are taken to be of the same build as the fit's specimens of that name."


@kind("builds of experience not stated", "note")
def builds_unstated(source: str, together: bool) -> str:
    reading = "share one build" if together else "each have a build of their own"
    return (
        f"{source} does not give every part's build. Those parts are taken to {reading}, which gives the shorter "
        "life. A build column may earn more."
    )


def _odds(chance: float) -> str:
    return f"1 in {number(1 / chance, 2)}" if chance > 1e-6 else "under 1 in a million"


@kind("surprising failure", "warning")
def surprising_failure(source: str, rows: list[int], chance: float) -> str:
    others = f" So did the parts in row {', '.join(map(str, rows[1:]))}." if rows[1:] else ""
    return (
        f"{source}, row {rows[0]}: this part failed far earlier than the model allows for (a chance of "
        f"{_odds(chance)}).{others} The allowable is cut as if any part could be like it, and the parts that lasted "
        "earn nothing. Find the cause: a defect, a load or a hot spot that the model lacks. Take the row out only once "
        "that cause is ruled out for the fleet."
    )


@kind("surprisingly long life", "warning")
def surprising_life(source: str, row: int, chance: float) -> str:
    return (
        f"{source}, row {row}: this part lasted far longer than the model expects (a chance of {_odds(chance)}), and "
        "the allowable trusts it. Check whether its life is in cycles or in repeats, and that it saw the whole load."
    )


@kind("part tests beyond the specimens", "warning")
def overload_beyond_tests(multiple: float, highest: float, tested: float) -> str:
    return (
        f"At {number(multiple, 3)} times the load, a part's peak is {number(highest, 3)}, and the specimens went up to "
        f"{number(tested, 3)}. If the part yields there, it can last longer than its service life warrants. Test at "
        "a lower overload, or add specimens at such loads."
    )
