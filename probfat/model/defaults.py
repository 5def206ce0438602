"""Choosing what a spec leaves open, from what the table offers."""

from collections.abc import Container
from itertools import chain

import numpy as np

from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.columns import (
    check_varies,
    covariate_header,
    numbers_or_none,
    parse_bend,
    read_labels,
    role_or_header,
)
from probfat.model.curves import find_curve
from probfat.model.curves.el_haddad import ElHaddad
from probfat.model.distributions import DISTRIBUTIONS, SINGLE, Either, Lognormal
from probfat.model.factors import Factor, column_name
from probfat.model.observed import count_levels
from probfat.model.spec import Spec
from probfat.model.terms.mean_stress import choose_mean_stress
from probfat.model.terms.origins import smooth_condition
from probfat.model.terms.plate import PLATE
from probfat.model.terms.size_effect import choose_size_by
from probfat.tables import Table, Tests
from probfat.tables.columns.headers import BUILD, LOCATION

_FAILURES_FOR_LOAD_SCATTER = 12  # per group, on average


def choose_by(table: Table, by: str | tuple[str, ...] | None) -> str | tuple[str, ...]:
    """The column or columns whose groups get a curve each, or "none"."""
    if by is None:
        return "condition" if "condition" in table.frame else "none"
    if isinstance(by, str):
        return by if by == "none" else role_or_header(table, by, "by")
    if "none" in by:
        raise InputError('`by="none"` pools all groups, so it cannot go with a column in `by`. Keep one.')
    return tuple(role_or_header(table, name, "by") for name in by)


def choose_effects(table: Table, given: tuple[str, ...] | None, taken: Container[str]) -> tuple[str, ...]:
    """Build and location where the table has several, and the plate where places do not repeat.

    `taken` are the columns that already group the table, or are covariates.
    """
    placed = all(axis in table.frame and table.frame[axis].nunique() > 1 for axis in "xy")
    if given is not None:
        # "plate" is the smooth effect over x and y, unless it can only be the header of the builds.
        keep = PLATE if placed or not table.header(PLATE) else None
        given = tuple(dict.fromkeys(name if name == keep else role_or_header(table, name, "effects") for name in given))
        for name in (name for name in given if name != PLATE):
            if name in taken:
                raise InputError(
                    f"{table.source} is already grouped by {name}, or has it as a covariate, so it has no {name} "
                    "effect. Leave it out of `effects`."
                )
            check_varies(table, Factor.read(table, name), "an effect", numeric=name in (BUILD, LOCATION))
        if {LOCATION, PLATE} <= set(given):
            raise InputError("The location and plate effects describe the same thing. Keep one in `effects`.")
        return given
    counts = {name: len(Factor.read(table, name)) for name in (BUILD, LOCATION) if name in table.frame}
    effects = [name for name, count in counts.items() if count > 1 and name not in taken]
    if counts.get(LOCATION) == len(table) and LOCATION in effects:
        effects.remove(LOCATION)  # with one specimen each, they are part of specimen scatter
    return (*effects, PLATE) if placed and LOCATION not in effects and LOCATION not in taken else tuple(effects)


def _with_covariates(spec: Spec, tests: Tests) -> Spec:
    """With one name for each covariate in all options, and with those that only a further option names."""

    def name_of(header: str) -> str:
        return role_or_header(tests, header, "covariates")

    further = {option: list(map(name_of, getattr(spec, option))) for option in ("worst_of", "slope_by", "scatter_by")}
    bends = [(name_of(header), value) for header, value in map(parse_bend, spec.bends)]
    covariates = {}
    for given in spec.covariates:
        header = covariate_header(given)[0]
        covariates[name_of(header)] = given.replace(header, name_of(header), 1)
    for name in chain(*further.values(), (name for name, _ in bends)):
        covariates.setdefault(name, name)
    entries = [f"{name}={value!r}".removesuffix(".0") for name, value in bends]
    return spec.replace(covariates=list(covariates.values()), bends=entries, **further)


def _check_covariates(spec: Spec, campaign: Campaign) -> None:
    tests, bent = campaign.tests, {parse_bend(given)[0] for given in spec.bends}
    names = [column_name(covariate_header(given)[0]) for given in spec.covariates]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two columns would both be called {twice[0]} in results. Give one another header.")
    for name, as_label in map(covariate_header, spec.covariates):
        if name in ("stress_ratio", "mean_stress", "stress_min") or (spec.roughness and name == "condition"):
            raise InputError(f"The model already allows for {name}. Leave it out of `covariates`.")
        numeric = not as_label and numbers_or_none(tests, name) is not None
        factor = read_labels(tests, name, allow_blanks=name in spec.worst_of)
        check_varies(tests, factor, "a covariate", numeric=numeric)
        if name in bent and not numeric:
            raise InputError(f"{name} holds labels, which have no line to bend. Leave it out of `bends`.")
        if campaign.groups.determines(factor):
            raise InputError(
                f"Each {campaign.groups.name} has its own curve and one {name}, so the two are confounded, and the "
                'covariate has nothing to shift. Leave it out, or share one slope with `by="none"`.'
            )


def _choose_interactions(spec: Spec, campaign: Campaign) -> list[str]:
    covariates = [column_name(covariate_header(given)[0]) for given in spec.covariates]
    groups = [column_name(campaign.groups.name)] if len(campaign.groups) > 1 else []
    chosen = []
    for given in spec.interactions:
        pair = [column_name(name) for name in given.split("*")]
        if len(pair) != 2 or len(set(pair) & {*covariates, *groups}) != 2:
            raise InputError(
                f"An interaction joins a covariate to another or to the groups, as A*B, and {given!r} does not. This "
                f"model has: {', '.join([*covariates, *groups]) or 'neither'}."
            )
        chosen.append("*".join(sorted(pair, key=[*covariates, *groups].index)))
    return chosen


def curve_for(spec: Spec, tests: Tests) -> str:
    """The curve that these tests get if none is named."""
    return default_curve(Campaign(tests, grouping(spec, tests)))


def default_curve(campaign: Campaign) -> str:
    """The curve for a table whose user names none."""
    if not campaign.timed.any():
        return "fatigue-strength"
    if campaign.groups.each(campaign.load, count_levels).max() == 1:
        return "constant"
    load = campaign.tests.load
    return "coffin-manson" if load.quantity == "strain" and not load.plastic else "line-or-knee"


def _choose_curve(spec: Spec, campaign: Campaign) -> str:
    levels = campaign.groups.each(campaign.load, count_levels)
    name = spec.curve or default_curve(campaign)
    if (spec.screening or spec.earlier) and not spec.curve and name == "coffin-manson":
        name = "line-or-knee"  # either is a prior on a life and a slope
    curve = find_curve(name)
    needed = curve.load_levels
    if curve.depends_on_life and not (timed := campaign.groups.each(campaign.timed, np.any)).all():
        raise InputError(
            f"{campaign.named(int(np.argmin(timed)))} has pass/fail tests only, which show no slope. Fit those on "
            "their own, with `where` and no `curve`; or let them share a slope with other tests, by `covariates`."
        )
    if not curve.depends_on_life and levels.min() < needed:
        raise InputError(
            f"The pass/fail tests of {campaign.named(int(np.argmin(levels)))} are all at one load, which shows the "
            "share that fail there and no strength. Test at other loads."
        )
    if not curve.depends_on_load and (levels.max() > 1 or campaign.several_ratios.any()):
        raise InputError(
            f"The {name} curve holds for one load and ratio, but {campaign.tests.source} has several. Choose "
            "another `curve`, or keep one level with `where`."
        )
    if levels.min() < needed:
        group = int(np.argmin(levels))
        fixed_slope = curve.straight and isinstance(spec.priors.get("slope"), float)
        if not fixed_slope:
            raise InputError(
                f"The {name} curve needs at least {needed} load levels, but {campaign.named(group)} has "
                f"{levels[group]}. Test at another load, or use a simpler `curve` (constant takes one level; "
                'basquin takes two, or one with a fixed `priors={"slope": K}`).'
            )
    return name


def _choose_scatter(spec: Spec, campaign: Campaign) -> tuple[str, ...]:
    assert spec.effects is not None
    levels = campaign.groups.each(campaign.load, count_levels, campaign.failed)
    curve = find_curve(str(spec.curve))
    in_curve = curve.scatters_by_load
    if spec.scatter is not None:
        if "load" in spec.scatter and levels.min() < 2 and not in_curve:
            raise InputError(
                f"Scatter by load needs failures at two loads, and {campaign.named(int(np.argmin(levels)))} has "
                "them at one. Leave load out of `scatter`."
            )
        if "location" in spec.scatter and "location" not in spec.effects:
            raise InputError("Scatter by location needs a location effect. Add it to `effects`, or leave it out.")
        return spec.scatter
    terms = []
    # Elsewhere a flattening curve, the size of the defect or a change of mode already makes scatter vary.
    plain = curve.takes_scatter_terms and spec.sizes is None and not spec.modes
    if plain and (in_curve or (levels.min() >= 3 and campaign.failures.mean() >= _FAILURES_FOR_LOAD_SCATTER)):
        terms.append("load")
    if plain and "location" in spec.effects:
        locations = len(Factor.read(campaign.tests, "location"))
        if locations >= 4 and len(campaign.tests) >= 3 * locations:
            terms.append("location")
    return tuple(terms)


def _choose_distribution(spec: Spec) -> str:
    name = DISTRIBUTIONS.find(spec.distribution or Either.name).name
    if find_curve(str(spec.curve)).weighs_tails or name in SINGLE:
        return name
    if name != Either.name:
        raise InputError(
            f"The {spec.curve} curve takes {' or '.join(SINGLE)} as `distribution`. Choose one, or another curve."
        )
    return Lognormal.name


def _competing(spec: Spec) -> bool:
    """Whether defects and valleys are two ways to fail."""
    return bool(spec.roughness) and issubclass(find_curve(str(spec.curve)), ElHaddad)


def _choose_sizes(spec: Spec, tests: Tests) -> str | None:
    assert spec.curve
    curve = find_curve(spec.curve)
    valleys = not spec.surfaces and spec.roughness in ("valley_depth", tests.columns.get("valley_depth", ""))
    if _competing(spec):
        if not valleys or spec.sizes == "covariate" or spec.weak not in (None, "no"):
            raise InputError(
                'With el-haddad, valleys compete with the defects. That needs `roughness="valley_depth"`, and takes '
                "no `surfaces`, `sizes` or `weak`."
            )
    elif spec.roughness and (curve.size_role or not (curve.depends_on_load and curve.depends_on_life)):
        raise InputError(f"The {spec.curve} curve takes no Kf. Leave out `roughness`, or choose another `curve`.")
    if spec.roughness and spec.screening:
        raise InputError("A screening estimate already allows for Kf. Leave out `roughness` or `screening`.")
    if not spec.roughness and (spec.surfaces or spec.reference):
        raise InputError('Say which column holds the roughness, as in `roughness="hybrid_um"`.')
    if spec.variant != "sheridan" and spec.variant not in curve.variants:
        raise InputError("`variant` belongs to the el-haddad curve. Leave it out.")
    if curve.size_role or valleys:
        if spec.sizes == "covariate" and spec.size_prior:
            raise InputError("Sizes that are covariates have no distribution, and so no `size_prior`. Drop one.")
        return spec.sizes or "gumbel"
    if spec.sizes or spec.size_prior:
        raise InputError(
            f'The {spec.curve} curve does not use sizes. Choose `curve="el-haddad"` or `curve="notch-strain"`, or '
            '`roughness="valley_depth"`.'
        )
    return None


def _choose_weak(spec: Spec, given: Spec, campaign: Campaign) -> str:
    """Sizes, a random limit and failure modes each explain short lives in a way of their own."""
    curve = find_curve(str(spec.curve))
    named_in_full = given.distribution and (given.curve or not curve.depends_on_load)  # one load has no curve to name
    explained = spec.sizes or spec.modes or curve.random_quantity
    return spec.weak or ("no" if named_in_full or explained or not campaign.timed.any() else "either")


def _choose_modes(spec: Spec, campaign: Campaign) -> str | None:
    if not spec.modes:
        return None
    tests = campaign.tests
    if not tests.has(spec.modes):
        raise InputError(
            f"{tests.source} has no column {spec.modes!r} for `modes`. Choose from: {', '.join(tests.headers)}."
        )
    clashes = {
        "a model of defect or valley sizes": spec.sizes and not _competing(spec),
        "a random fatigue limit": find_curve(str(spec.curve)).random_quantity,
        "a screening estimate": spec.screening,
        "failures whose life was not recorded": campaign.untimed.any(),
    }
    if clash := next((words for words, present in clashes.items() if present), None):
        raise InputError(f"`modes` cannot go with {clash}. Leave one of them out.")
    return tests.header(spec.modes) or spec.modes


def _named_columns(spec: Spec, tests: Tests) -> set[str]:
    """Those that the user has made covariates or effects."""
    names = [*(covariate_header(given)[0] for given in spec.covariates), *spec.worst_of, *(spec.effects or ())]
    return {role_or_header(tests, name, "covariates") for name in names}


def grouping(spec: Spec, tests: Tests) -> str | tuple[str, ...]:
    """The columns whose groups get a curve each, or "none". With Kf one reference curve serves all conditions."""
    if spec.by is None and (spec.roughness or "condition" in _named_columns(spec, tests)):
        return "none"
    return choose_by(tests, spec.by)


def resolve(spec: Spec, tests: Tests) -> Spec:
    """The spec with every open choice made."""
    given = spec
    spec = _with_covariates(spec, tests)
    spec = spec.replace(by=grouping(spec, tests))
    spec = spec.replace(mean_stress=choose_mean_stress(spec, tests))
    campaign = Campaign(tests, spec.by, held=spec.mean_stress == "held")
    if spec.roughness and "condition" in campaign.groups.columns:
        raise InputError('With `roughness` one curve serves all conditions. Leave out `by="condition"`.')
    _check_covariates(spec, campaign)
    taken = {*campaign.groups.columns, *(covariate_header(covariate)[0] for covariate in spec.covariates)}
    effects = choose_effects(tests, spec.effects, taken)
    spec = spec.replace(interactions=_choose_interactions(spec, campaign))
    spec = spec.replace(effects=effects, curve=_choose_curve(spec, campaign))
    if spec.slope_by and not find_curve(str(spec.curve)).depends_on_load:
        raise InputError(f"The {spec.curve} curve has no slope. Leave out `slope_by`.")
    spec = spec.replace(sizes=_choose_sizes(spec, tests), distribution=_choose_distribution(spec))
    if _competing(spec) and spec.reference is None:
        spec = spec.replace(reference=smooth_condition(tests))
    spec = spec.replace(modes=_choose_modes(spec, campaign), weak=_choose_weak(spec, given, campaign))
    return spec.replace(scatter=_choose_scatter(spec, campaign), size_by=choose_size_by(spec, campaign))
