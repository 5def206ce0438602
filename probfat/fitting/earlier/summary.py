"""What one earlier campaign says, from a short fit of each of its curves."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from probfat._text import plain
from probfat.errors import InputError
from probfat.fitting.earlier.campaigns import Campaign, stress_ratios
from probfat.inference.nuts import sample
from probfat.model import defaults
from probfat.model.columns import covariate_header
from probfat.model.earlier_prior import TAIL_QUESTIONS, EarlierCurve, MedianCurve, shape_parameters
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.model.parameters import Values, draw_count
from probfat.model.pooling import Axis, likelihood_from_draws
from probfat.model.spec import Spec
from probfat.model.stressed_size import stated_sizes
from probfat.model.terms.plate import PLATE
from probfat.prediction.overview import series
from probfat.prediction.selection import select
from probfat.tables import Tests

FEWEST_FAILURES = 3
_SHORT = {"chains": 2, "draws": 400, "retries": 0}
_R_HAT, _DIVERGENT = 1.05, 0.02  # enough for a summary, which needs no far tail
_LOADS = 9
_REACH = 0.15  # how far a median curve is carried beyond its failures, as a share of their range of ln load
_LN_LONGEST = 30.0


def _varies(tests: Tests, name: str) -> bool:
    return tests.has(name) and len(set(tests.labels(name))) > 1


def curves_of(campaign: Campaign, new: FatigueModel) -> Iterator[tuple[str | None, Campaign]]:
    """The campaign's conditions, with their labels. What the new fit pools is pooled here too."""
    tests, columns = campaign.tests, new.groups.columns
    if not (columns and all(map(tests.has, columns))):
        by = defaults.choose_by(tests, campaign.spec.by if campaign.spec and campaign.spec.by != "none" else None)
        columns = tuple(name for name in Factor.read(tests, by).columns if not _varies(new.table, name))
    if not columns:
        yield None, campaign
        return
    groups = Factor.read(tests, columns[0] if len(columns) == 1 else columns)
    for index, label in enumerate(groups.levels):
        yield str(label), campaign.take(groups.index == index)


def shared_effects(tests: Tests, spec: Spec) -> tuple[str, ...]:
    """Those of a fit's effects that this table can carry."""
    carried: list[str] = []
    for name in spec.effects or ():
        with suppress(InputError):
            if all(_varies(tests, column) for column in (("x", "y") if name == PLATE else (name,))):
                carried += defaults.choose_effects(tests, (name,), ())
    return tuple(carried)


def _model(campaign: Campaign, new: Spec) -> FatigueModel:
    """The default model, without any effect or weak specimens that the new fit lacks: those are part of its scatter."""
    tests = campaign.tests
    named = {*new.covariates, *(campaign.spec.covariates if campaign.spec else ())}
    spec = Spec(
        by="none",
        curve="line-or-knee" if count_levels(tests.frame["load"].to_numpy(float)) > 1 else "constant",
        effects=shared_effects(tests, new),
        covariates=sorted(name for name in named if _varies(tests, covariate_header(name)[0])),
        weak="no" if new.weak == "no" else "either",
        base_priors="wide",  # they are divided out again, which takes draws from far and wide
        seed=new.seed,
        **_SHORT,
    )
    return FatigueModel(tests, defaults.resolve(spec, tests))


def _draws(model: FatigueModel) -> Values:
    for attempt in (model, FatigueModel(model.table, model.spec.replace(chains=4, draws=1000, retries=1))):
        drawn = sample(attempt)
        if drawn.diagnostics.r_hat < _R_HAT and drawn.diagnostics.divergences < _DIVERGENT * drawn.diagnostics.draws:
            return drawn.values
    raise InputError("its fit does not converge")


def _medians(campaign: Campaign, model: FatigueModel, values: Values) -> Iterator[MedianCurve]:
    if campaign.load is None or model.spec.covariates:
        return
    # Where the new tests state no size, the first that suits them lends, and the largest lasts least.
    for at, rows in sorted(series(model), key=lambda curve: -curve[0].get(str(model.spec.size_by), 0)):
        if (failed := rows & model.campaign.timed).sum() < FEWEST_FAILURES:
            continue
        tested, ratio = np.log(model.campaign.load[failed]), stress_ratios(campaign.tests)[failed][0]
        reach = max(_REACH * np.ptp(tested), 0.01)
        loads = np.linspace(tested.min() - reach, tested.max() + reach, _LOADS)
        population = select(model, values, model.as_tested(at))[0]
        lives = np.clip([population.life(load, 0.5) for load in loads], 0.0, _LN_LONGEST)
        low, middle, high = np.quantile(lives, [0.1, 0.5, 0.9], axis=1)
        yield {
            "stress_ratio": None if np.isnan(ratio) else float(ratio),
            "sizes": {size.label: size.value for size in stated_sizes(campaign.tests, rows, np.max)},
            "ln_load": (loads + np.log(campaign.load[failed][0]) - tested[0]).tolist(),
            "ln_life": middle.tolist(),
            "sd": ((high - low) / 2.563).tolist(),  # as for a normal distribution
        }


def summarise_curve(label: str | None, campaign: Campaign, new: Spec) -> EarlierCurve:
    """Raises InputError, with the reason, for tests that cannot lend."""
    frame = campaign.tests.frame
    if (~(frame["runout"] | frame.get("untimed", False))).sum() < FEWEST_FAILURES:
        raise InputError(f"it has under {FEWEST_FAILURES} failures with a life")
    model = _model(campaign, new)
    values, bayes_factors = _draws(model), {}
    for question in model.hypotheses.each:
        if question.name in TAIL_QUESTIONS:
            yes, before = values[question.name].sum() + 0.5, question.chance
            bayes_factors[question.name] = float(yes / (draw_count(values) + 1 - yes) * (1 - before) / before)
    return {
        "label": label,
        "builds": 0 if model.observed.builds is None else len(set(model.observed.builds)),
        "load": None if campaign.load is None else campaign.load.tolist(),
        "cycles": frame["cycles"].tolist(),
        "runout": frame["runout"].tolist(),
        "stress_ratio": plain(stress_ratios(campaign.tests)),
        "shape": {
            name: likelihood_from_draws(values[name], Axis.of(model.priors.parameters[name]))
            for name in shape_parameters(model)
        },
        "bayes_factors": bayes_factors,
        "medians": list(_medians(campaign, model, values)),
    }
