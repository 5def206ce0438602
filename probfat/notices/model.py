"""Notices of the built-in curves and terms, on a fit and on the parts that a query is about."""

from probfat._text import number
from probfat.notices import kind
from probfat.settings import Placeholder, setting


def set_at(key: str, value: str = "VALUE") -> str:
    """The mention of one key of `at`, whose value the user chooses."""
    return setting("at", {key: Placeholder(value)})


def _set_prior(parameter: str) -> str:
    return setting("priors", {parameter: (Placeholder("LOW"), Placeholder("HIGH"))})


# Curves


@kind("strain not split", "note")
def strain_not_split(group: str | None) -> str:
    where = f" in {group}" if group else ""
    return (
        f"With no stress amplitudes{where}, the four strain-life constants are not separately identified: "
        "trust the curve, not its split into elastic and plastic terms."
    )


@kind("blank stresses", "note")
def blank_stresses(blank: int, rows: int) -> str:
    return f"Rows with no stress amplitude count for life only: {blank} of {rows}."


@kind("kind of strain", "note")
def unstated_kind_of_strain() -> str:
    return "The kind of strain is not stated, so the coefficients are in the table's own kind."


@kind("prior leads", "warning")
def unsettled_ductility(groups: list[str], low: float, high: float) -> str:
    where = f" of {groups[0]}" if groups else ""
    if len(groups) > 1:
        where += " and others"
    return (
        f"The tests{where} have too little plastic strain to settle ductility_coefficient ({number(low, 2)} to "
        f"{number(high, 2)}), and its median may be unphysical. The curve holds within the tested strains. For the "
        f"constant, test at higher strain or give {_set_prior('ductility_coefficient')}."
    )


@kind("wide priors", "note")
def wide_material_constants(names: list[str]) -> str:
    return (
        f"These material constants are on wide priors: {', '.join(names)}. Life tests alone do not "
        f"separate them; set any that you know with {_set_prior(names[-1])}."
    )


@kind("wide priors", "note")
def wide_notch_constants(names: list[str]) -> str:
    return (
        f"These constants are on wide priors: {', '.join(names)}. They set what a deeper valley costs; set "
        f"any that you know with {_set_prior(names[0])}."
    )


@kind("one threshold", "note")
def one_threshold() -> str:
    return "One threshold serves all stress ratios, though a real one falls as the ratio rises."


@kind("surface site", "note")
def defect_taken_at_surface() -> str:
    return (
        "Every measured defect was internal, but a part's is taken to lie at the surface, which is worse. "
        'For parts like those tested, add `at={"defect_site": "internal"}`.'
    )


@kind("total strain", "note")
def total_strain_for_plastic() -> str:
    return (
        "The notch-strain curve is written for plastic strain, but the load is total strain. The curve "
        "still fits the tests; its constants are not the material's."
    )


@kind("fixed limit", "warning")
def fixed_limit(curve: str) -> str:
    return (
        f"In the {curve} curve, builds and places move life but not the fatigue limit, so long lives and "
        "strengths may be too high for a weak build. The default curve lets them move both."
    )
