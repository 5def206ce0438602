"""Notices of the built-in curves and terms, on a fit and on the parts that a query is about."""

from probfat._text import counted, number, plural, quantity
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


@kind("prior leads", "note")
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


# What a query leaves open


@kind("assumed value", "note")
def taken_at_median(key: str, value: float, unit: str | None) -> str:
    return f"Results are for {key} {quantity(value, unit)}, the median tested. Set another with {set_at(key)}."


@kind("assumed value", "note")
def taken_at_largest(key: str, value: float, unit: str | None) -> str:
    return f"Results are for {key} {quantity(value, unit)}, the largest tested. Set another with {set_at(key)}."


@kind("assumed value", "note")
def taken_at_mean_roughness() -> str:
    return f"Each condition is taken at its mean roughness. Set another with {set_at('roughness')}."


@kind("assumed value", "note")
def taken_at_sharpest_radius(micrometres: float) -> str:
    return f"With no {set_at('valley_radius')}, the sharpest of the surfaces is assumed: {quantity(micrometres, 'um')}."


# The stress ratio


@kind("assumed exponent", "note")
def assumed_walker_exponent(tested: float, exponent: str) -> str:
    return (
        f"The tests are at stress ratio {tested:g} only. Other ratios follow Walker's rule, with an assumed exponent "
        f"of {exponent}."
    )


@kind("idle exponent", "note")
def idle_walker_exponent(tested: float) -> str:
    return (
        f"Results are for the tested stress ratio, {tested:g}, where Walker's exponent changes nothing. "
        f"Set another with {set_at('stress_ratio')}."
    )


@kind("near ratio", "note")
def near_ratio(tested: float, ratio: float, increase: float) -> str:
    start = f"The tests are at stress ratio {tested:g} only."
    if not increase:
        return f"{start} A ratio of {ratio:g} is milder, and is given no more life."
    return f"{start} At {ratio:g} each load is counted as {increase:.1%} higher, the worst of Walker's usual exponents."


@kind("walker misfit", "warning")
def walker_misfit(ratio: float, load: float, unit: str | None, factor: float) -> str:
    return (
        f"One Walker curve does not fit all the stress ratios: at R = {ratio:g} and {quantity(load, unit)} it gives "
        f"about {number(factor, 2)} times the life that the tests there show. Give each ratio a curve of its own "
        'with `by="stress_ratio"`, or fit only the ratios near yours with `where`.'
    )


# Roughness

ROUGHER = "rougher than tested"


@kind(ROUGHER, "warning")
def rougher_than_tested(micrometres: float) -> str:
    return (
        f"This surface is rougher than any tested ({quantity(micrometres, 'um')}), and its life may be shorter "
        "than the fit expects. Test the roughest surface that you mean to use."
    )


@kind("one surface", "note")
def one_surface() -> str:
    return "One condition was tested, so within its roughness nothing is allowed for differences between finishes."


@kind("wide priors", "note")
def wide_valley_radius() -> str:
    return "The valley radius is not given, so it is left on a wide prior."


@kind("roughness scatter", "note")
def roughness_scatter(column: str) -> str:
    return f"The measurement scatter of {column} is included."


# Failure modes


@kind("independent modes", "detail")
def independent_modes() -> str:
    return "Within a build the failure modes are taken as independent, which no table can check."


@kind("mode of the rig", "note")
def mode_of_the_rig(mode: str) -> str:
    return f"A part has no {mode} failures, but they count here. Ask with {setting('without', mode)}."


@kind("few failures by mode", "warning")
def few_failures_by_mode(modes: list[str], failures: int) -> str:
    return (
        f"The tests say little about the modes that remain ({', '.join(modes)}): they caused "
        f"{counted(failures, 'failure')} in the tests like this part, and others may be "
        "hidden behind those that are left out. Test specimens that have had the treatment."
    )


@kind("unknown origin", "note")
def unknown_origins(failures: int) -> str:
    return f"{counted(failures, 'failure')} with no origin may belong to any mode."


# The size of specimens, and of their defects or valleys


@kind("stressed size", "note")
def size_effect_column(header: str, role: str) -> str:
    return (
        f"The size effect is fitted from {header!r}, as the {role} that is stressed. If that column is "
        'something else, such as a cross-section or an overall length, give `size_by="none"`.'
    )


@kind("no size effect", "warning")
def no_size_effect(role: str) -> str:
    return (
        f"Life does not fall as {role} grows, which the model's size effect assumes. Check that the column "
        'is the size that is stressed, and that the sizes differ in nothing else; or give `size_by="none"`.'
    )


@kind("stressed size", "note")
def extent_column(role: str, extent: str, header: str) -> str:
    return (
        f"Each {role} is taken as the largest in the {extent} under {header!r}. If that column is something else, "
        f"such as a cross-section or an overall length, ignore it with {setting('column', {extent: ''})}."
    )


@kind("scaled size prior", "note")
def scaled_size_prior(
    source: str, extent: str | None, examined: float | None, stressed: float, unit: str | None
) -> str:
    scaled = f"{examined:g} to {stressed:g} {unit or ''}".rstrip()
    return f"The prior on size comes from {source}, scaled from a {extent} of {scaled}."


@kind("size prior", "warning")
def size_scatter_not_carried(factors: list[str]) -> str:
    return (
        f"The size prior's scatter between {' and '.join(map(plural, factors))} does not carry over to this "
        "model, whose own terms for that are on wide priors."
    )


@kind("size prior", "warning")
def size_prior_scaled_to_area(source: str) -> str:
    return (
        f"The size prior is scaled to the area column of {source}. That must be the whole area stressed: a "
        'cross-section would make sizes too small. If it is one, use `column={"area": ""}` with `stressed_size`.'
    )


@kind("unmeasured sizes", "warning")
def groups_without_sizes(role: str, by: str, groups: list[str]) -> str:
    return (
        f"No {role} was measured in {by} {', '.join(map(repr, groups))}. Its life as tested follows "
        "from its tests, but its sizes, and so any result for a given size, an inspection or a larger part, "
        "rest on the priors."
    )


@kind("unmeasured sizes", "warning")
def given_size_on_priors(what: str, group: str) -> str:
    return (
        f"No {what} was measured in {group}, so what a given size does there "
        "rests on the priors alone. Do not sign it: measure its sizes, or give a `size_prior`."
    )


_SET_FINAL_SIZE = 'If you know that size, fit with `priors={"final_size": MICROMETRES}`.'


@kind("final crack", "warning")
def defect_may_be_final(size: float, unit: str | None, chance: float) -> str:
    return (
        f"A defect of {quantity(size, unit)} has a {chance:.0%} chance of being as large as the final crack, which "
        f"leaves no life. {_SET_FINAL_SIZE}"
    )


@kind("final crack", "warning")
def some_parts_broken(share: float) -> str:
    return (
        f"Up to {number(100 * share, 2)}% of these parts have a defect as large as the final crack, and count "
        f"as failed at any load. {_SET_FINAL_SIZE}"
    )


# The sampler


@kind("slow_sampler", "warning")
def slow_sampler(nutpie: str, reason: str) -> str:
    return (
        f"Sampling takes over twice as long with nutpie {nutpie}, which cannot call the model directly "
        f"({reason}). The results are the same. Upgrade probfat, or install an earlier nutpie."
    )
