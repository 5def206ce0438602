"""Each curve of a new process beside the qualified curve that it would use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from probfat._roots import LN_SHORTEST
from probfat._text import number
from probfat.api.fit import Fit
from probfat.assessment.accept.witnesses import Witness
from probfat.assessment.equivalence.factors import Factor, life_factors, paired_draws
from probfat.errors import ConvergenceError, InputError
from probfat.fitting.earlier import refuse_shared_tests
from probfat.fitting.earlier.campaigns import Campaign
from probfat.fitting.earlier.new_process import like_scatter, model_like
from probfat.fitting.earlier.summary import FEWEST_FAILURES
from probfat.inference.nuts import sample
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.prediction.overview import series
from probfat.prediction.queries import Query
from probfat.prediction.selection import select
from probfat.tables import Tests

_SAME_LOAD = 0.02
_REACH = 0.25  # how far beyond its tests a new process is judged, as a share of the qualified range of ln load


@dataclass(frozen=True)
class Question:
    """Which lives are compared. The `loads` default to the ends and the middle of the qualified failures'."""

    survival: Sequence[float]
    confidence: float
    loads: Sequence[float] = ()
    curves: int = 1  # how many are judged together


@dataclass(frozen=True, eq=False)
class Comparison:
    """Of one curve."""

    at: dict[str, Any]
    model: FatigueModel  # of the new tests
    factors: dict[tuple[float, float], Factor]  # by load and survival
    untested: list[float]  # loads that were to be judged, and that the new tests do not reach


def new_curves(fit: Fit, tests: Tests, specimens: Sequence[Witness]) -> Iterator[tuple[dict[str, Any], Tests]]:
    """The new tests in the fit's kind and unit of load, divided by the qualified curve that each belongs to."""
    if odd := next((specimen for specimen in specimens if specimen.problem), None):
        raise InputError(
            f"{tests.source} cannot be set beside this fit because of {odd.name}: {odd.problem} To leave such tests "
            "out, read it with `where`; if a label only names the new process, turn it off, as in "
            '`column={"condition": ""}`.'
        )
    loads = np.array([specimen.load for specimen in specimens])
    old, unit = fit.tests, {"load": fit.tests.load.unit}
    tests = replace(tests.with_columns(load=loads), load=old.load, units=tests.units | unit)
    qualified = Campaign(old.source, old, old.frame["load"].to_numpy(float))
    remedy = "Keep the new process's only, with `where`."
    refuse_shared_tests([qualified], Campaign(tests.source, tests, loads), remedy)
    for choice in dict.fromkeys(tuple(specimen.at.items()) for specimen in specimens):
        on_curve = tests.take(np.array([tuple(specimen.at.items()) == choice for specimen in specimens]))
        if (~on_curve.frame["runout"]).sum() < FEWEST_FAILURES:
            which = f" with {', '.join(f'{name} {value}' for name, value in choice)}" if choice else ""
            raise InputError(
                f"{tests.source} has under {FEWEST_FAILURES} failures{which}, which show no life. Test more, or at a "
                "higher load, or leave that curve out with `where`."
            )
        yield dict(choice), on_curve


def _judged_loads(query: Query, model: FatigueModel, wanted: Sequence[float]) -> tuple[list[float], list[float]]:
    """The loads at which the two can be compared, and those wanted that the new tests do not reach."""
    if outside := [load for load in wanted if query.load_outside(load)]:
        raise InputError(f"The qualified tests do not reach a load of {number(outside[0])}. Choose another `load`.")
    old, new = query.model, model.observed
    failed = old.observed.failed & (old.groups.index == query.population.group)
    # With a covariate, only some of the group's specimens bear on this curve.
    broke = np.clip(old.tested_loads(query.population.ratio_shift)[failed], query.loads.min(), query.loads.max())
    span = np.ptp(np.log(broke))
    loads = np.array(wanted or np.geomspace(broke.min(), broke.max(), 3 if span > _SAME_LOAD else 1))
    # A test that was stopped early does not make its load a tested one.
    tested = new.load[new.failed | (new.cycles >= np.median(new.cycles[new.failed]))]
    nearest = np.clip(loads, tested.min(), tested.max())
    reached = np.abs(np.log(loads / nearest)) <= max(_REACH * span * model.has_strengths, _SAME_LOAD)
    judged = np.unique(np.where(reached, loads, nearest))
    judged = judged[np.abs(np.log(judged / np.clip(judged, query.loads.min(), query.loads.max()))) <= 2 * _SAME_LOAD]
    if not len(judged):
        raise InputError(
            f"The loads of {model.table.source} all lie outside those qualified, {number(query.loads.min())} to "
            f"{number(query.loads.max())} as {old.table.load.label}. Check their unit, or test at those loads."
        )
    return [float(f"{load:.10g}") for load in judged], loads[~reached].tolist()


def compare_draws(
    qualified: tuple[FatigueModel, Values], new: tuple[FatigueModel, Values], at: dict[str, Any], question: Question
) -> Comparison:
    """From the draws of a fit of each process."""
    (old_model, old_values), (model, values) = qualified, new
    theirs, scope = select(old_model, old_values, old_model.as_tested(at))
    query = Query(theirs, scope, question.confidence, False)
    loads, untested = _judged_loads(query, model, question.loads)
    comparable = like_scatter(old_model, model) and not (old_model.spec.scatter_by or old_model.spec.slope_by)
    tied = old_model.of_group(old_values, theirs.group) if comparable else {}
    pairs = paired_draws(model, values, tied, len(theirs))
    # Past a fatigue limit any ratio of lives is possible, and the qualification claims nothing there.
    longest = np.log(query.lives.max() * (10 if old_model.observed.failed.all() else 1))
    cells = list(product(loads, question.survival))
    ours = select(model, values, model.as_tested(next(series(model))[0]))[0]
    new_lives, old_lives = (
        np.clip([population.life(np.log(load), 1 - share)[rows] for load, share in cells], LN_SHORTEST, longest)
        for population, rows in zip((ours, theirs), pairs, strict=True)
    )
    factors = life_factors(new_lives, old_lives, question.confidence, question.curves)
    return Comparison(at, model, dict(zip(cells, factors, strict=True)), untested)


def compare_curve(fit: Fit, at: dict[str, Any], tests: Tests, question: Question) -> Comparison:
    """Fit the new tests of one curve, and compare."""
    model = model_like(fit.model, tests)
    if len(curves := [choice for choice, _ in series(model)]) > 1:
        raise InputError(
            f"{tests.source} has {len(curves)} values of {' and '.join(curves[0])}, and the qualified fit does not say "
            "which its tests had. Keep that one, with `where`."
        )
    drawn = sample(model)
    if not drawn.diagnostics.converged:
        raise ConvergenceError(
            f"The fit of {tests.source} did not converge: {'; '.join(drawn.diagnostics.problems)}. Look at those "
            "tests with `fit()`, or fit the qualified ones with a simpler `curve` or more `draws`."
        )
    return compare_draws((fit.model, fit.values), (model, drawn.values), at, question)
