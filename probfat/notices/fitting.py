"""Notices on a fit: what it did with the table's columns, and what the tests cannot settle."""

from probfat._text import counted, number, plural, quantity
from probfat.notices import kind
from probfat.settings import Placeholder, setting

# What a fit made with `as_given`, or saved by probfat 0.3.0, says where its model contradicts its tests.
MISFIT_KINDS = ("covariate misfit", "walker misfit", "pooled column")
_REFIT = "Fit again, without `as_given`, for a model that allows for it."

# Unused columns


def _dependence(column: str, of: str, factor: float, high: str, low: str) -> str:
    """`of` is "life", "strength", "scatter", "slope", or "corner" for a value that was tested at few of the loads."""
    return {
        "life": f"Life is about {number(factor, 2)} times as long for {column} {high} as for {low}",
        "strength": f"Strength is about {factor - 1:.0%} higher for {column} {high} than for {low}",
        "scatter": f"Scatter is about {number(factor, 2)} times as wide for {column} {high} as for {low}",
        "slope": f"The slope of the curve changes with {column}",
        "corner": f"{column} {low} was tested at only a part of the loads, and may be weaker at the others",
    }[of]


def _alike(columns: list[str]) -> str:
    return f" ({' and '.join(columns)} cannot be told apart from it)" if columns else ""


@kind("column adopted", "note")
def column_adopted(
    column: str, of: str, factor: float, high: str, low: str, alike: list[str], additions: list[str]
) -> str:
    further = f", with {' and '.join(additions)}" if additions else ""
    return (
        f"{_dependence(column, of, factor, high, low)}{_alike(alike)}, so {column} is in the model{further}. Results "
        f"are for its worst value, unless you give {setting('at', {column: Placeholder('VALUE')})}. To leave it out, "
        f"give {setting('column', {'ignore': column})}."
    )


@kind("column adopted", "note")
def effect_adopted(column: str, of: str, factor: float, high: str, low: str, alike: list[str]) -> str:
    return (
        f"{_dependence(column, of, factor, high, low)}{_alike(alike)}, so {column} is in the model as a random "
        f"effect, and results are for a new one. To leave it out, give {setting('column', {'ignore': column})}."
    )


@kind("pooled column", "warning")
def pooled_column(column: str, of: str, factor: float, high: str, low: str, alike: list[str]) -> str:
    return (
        f"{_dependence(column, of, factor, high, low)}{_alike(alike)}. The model pools {column}, so the allowable may "
        f"be unsafe. {_REFIT}"
    )


# Covariates and stress ratios


@kind("model widened", "note")
def covariate_widened(column: str, additions: list[str]) -> str:
    return f"These tests do not show that {column} merely shifts the curve, so it has {' and '.join(additions)}."


@kind("covariate misfit", "warning")
def covariate_misfit(column: str, needs: str) -> str:
    return f"The tests show that {column} needs {needs}, so the allowable may be unsafe. {_REFIT}"


def walker_fault(ratio: float, load: float, unit: str | None, factor: float) -> str:
    """How a notice or an error on that misfit begins."""
    return (
        f"One Walker curve does not fit all the stress ratios: at R = {ratio:g} and {quantity(load, unit)} it gives "
        f"about {number(factor, 2)} times the life that the tests there show."
    )


@kind("model widened", "note")
def ratios_parted(ratio: float, load: float, unit: str | None, factor: float) -> str:
    return f"{walker_fault(ratio, load, unit, factor)} So each ratio has a curve of its own."


@kind("numbered covariate", "note")
def taken_as_quantity(column: str) -> str:
    return (
        f"{column} is taken as a quantity. If its numbers are names, give {setting('covariates', f'{column}:label')}."
    )


@kind("worst value", "note")
def worst_value(columns: list[str]) -> str:
    example = setting("at", {columns[0]: Placeholder("VALUE")})
    return f"Results are for the worst {' and '.join(columns)} tested. Choose another with {example}."


@kind("unstated covariate", "warning")
def judged_as_best(column: str, value: str) -> str:
    return (
        f"Life depends on {column}, so tests that state no qualified value of it are held to {column} {value}, which "
        f"lasts longest. Add that column, or give {setting('at', {column: Placeholder('VALUE')})}."
    )


@kind("nested", "note")
def nested(inner: str, outer: str) -> str:
    return f"{inner} is nested in {outer}, so {inner}_sd is the scatter within one {outer}."


def _confounded(first: str, second: str) -> str:
    return f"{first} and {second} are confounded: they change together, so the tests cannot tell them apart."


@kind("confounded", "note")
def confounded(first: str, second: str) -> str:
    return (
        f"{_confounded(first, second)} The allowable carries that doubt. To narrow it, test several {plural(second)} "
        f"for one {first}."
    )


# What was left out or pooled


@kind("group left out", "warning")
def group_left_out(column: str, label: str, load: float, cycles: float, tests: int) -> str:
    return (
        f"{column} {label!r} has run-outs only, so it has no curve and is left out. At its highest load, "
        f"{number(load)}, it lasted at least {number(cycles)} cycles in {counted(tests, 'test')}. For an allowable, "
        "test it at a higher load."
    )


@kind("pooled", "warning")
def pooled_levels(column: str) -> str:
    return (
        f"The {column}s are pooled as if specimens were independent, which can overstate confidence. Add {column} to "
        "`effects`."
    )


@kind("pooled conditions", "note")
def pooled_conditions() -> str:
    return "The conditions are pooled, so results hold for their mixture."


@kind("rows without a size", "note")
def rows_without_size(count: int, size: str, from_fractures: bool) -> str:
    advice = " Sizes from fractures alone miss the cleanest specimens: an el-haddad fit allows for that."
    return f"{count} rows with no {size} are left out.{advice if from_fractures else ''}"


@kind("origins unused", "note")
def origins_unused(column: str) -> str:
    return f"{column} seems to say how each specimen failed. For a curve for each way, give {setting('modes', column)}."


@kind("outcome column", "warning")
def perhaps_an_outcome(column: str) -> str:
    return (
        f"If {column} was read from the fractures, the specimens that failed in one way are a biased sample, and "
        f"their allowable may be too long. Then keep all rows, and give {setting('modes', column)}."
    )


@kind("lognormal assumed", "note")
def lognormal_assumed(curve: str) -> str:
    return (
        f"The {curve} curve takes one distribution at a time. Weibull life can give lower allowables: set the two side "
        "by side with `compare()`."
    )


# Where the priors lead. The allowable already carries these doubts.


@kind("prior leads", "note")
def prior_leads(parameters: list[str]) -> str:
    return (
        f"The tests are too few to settle {', '.join(parameters)}, and the allowable carries that doubt. To narrow "
        "it, test more, or give what you know as `priors`."
    )


@kind("prior leads", "note")
def label_with_runouts_only(column: str, labels: list[str]) -> str:
    return (
        f"{column} {', '.join(map(repr, labels))} has run-outs only. They bound its life from below, and how far above "
        "that its results lie rests on the prior. Test it at a higher load."
    )


@kind("few specimens", "note")
def few_specimens(count: int, what: str, group: str) -> str:
    where = f" in {group}" if group else ""
    return f"With only {counted(count, what)}{where}, the scatter is in doubt, and results carry that doubt."


@kind("one load", "note")
def failures_at_one_load(tests: str) -> str:
    return f"All failures of {tests} are at one load, so results at other loads carry a wide doubt about the slope."


@kind("prior conflict", "warning")
def prior_conflict(parameters: list[str]) -> str:
    return (
        f"The data pull {', '.join(parameters)} far outside the prior, which holds the result back. Check the table's "
        "units, then widen it with `priors={NAME: (LOW, HIGH)}`."
    )


# Numerical settings


@kind("not converged", "warning")
def not_converged(advice: str) -> str:
    return advice


@kind("more nodes", "detail")
def more_nodes(nodes: int) -> str:
    return f"Size explains life so closely that the missing sizes are integrated out over {nodes} nodes."


@kind("coarse quadrature", "warning")
def coarse_quadrature(nodes: int) -> str:
    return (
        f"Size explains life so closely that {nodes} nodes are too few to integrate out the missing sizes. Measure "
        "them, or fit again with more `nodes`, up to 512."
    )
