"""A fit at a glance: its curves, where its scatter comes from, and allowables at the tested loads."""

from collections.abc import Container, Iterator, Sequence
from typing import Any, TypedDict

import numpy as np

from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.model.parameters import Values, merged, thinned
from probfat.notices import Notice
from probfat.prediction.queries import PopulationCache, ask
from probfat.prediction.selection import open_covariates, population_of, worst_values

_SCREEN_ROWS = 14


class ScatterShares(TypedDict):
    """The scatter of one group at its reference load."""

    group: str
    sd: float
    shares: dict[str, float]  # of the variance, by source


def only_load(model: FatigueModel) -> float:
    """The load of a table that has one."""
    if count_levels(model.observed.load) > 1:
        raise InputError(f"Say at which {model.table.load.label}, with `load`.")
    return float(np.median(model.observed.load))


def curve_labels(model: FatigueModel) -> dict[str, np.ndarray]:
    """The keys whose values each have a curve of their own, with each specimen's value."""
    groups = model.groups
    of_groups = {} if model.spec.by == "none" else {groups.name: np.array(groups.levels, dtype=object)[groups.index]}
    return of_groups | merged(term.curve_labels() for term in reversed(model.terms))


def series(model: FatigueModel, pooled: Container[str] = ()) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    """Each set of specimens that shares a curve: the `at` that selects that curve, and its rows as a mask.

    The `pooled` keys are left open.
    """
    keys = {key: labels for key, labels in curve_labels(model).items() if key not in pooled}
    for choice in dict.fromkeys(zip(*keys.values(), strict=True)) if keys else [()]:
        at, rows = dict(zip(keys, choice, strict=True)), np.ones(len(model.table), bool)
        for key, value in at.items():
            rows &= keys[key] == value
        yield at | merged(term.typical(rows) for term in model.terms), rows


def tested_loads(loads: np.ndarray, most: int) -> list[float]:
    """The tested loads, or up to `most` of them spread across their range."""
    distinct = np.unique(loads)
    if count_levels(loads) == 1:
        return [float(np.quantile(loads, 0.5, method="nearest"))]
    if len(distinct) > most:
        wanted = np.log(np.geomspace(distinct[0], distinct[-1], most))
        distinct = np.unique(distinct[np.abs(np.log(distinct) - wanted[:, None]).argmin(axis=1)])
    return [float(load) for load in distinct]


def target_life(model: FatigueModel, rows: np.ndarray) -> float:
    """The life in cycles at which the pass/fail tests of these specimens' group were stopped."""
    return float(model.constants["reference_cycles"][model.groups.index[rows][0]])


def allowables(
    model: FatigueModel,
    values: Values,
    survival: Sequence[float],
    confidence: float,
    predictive: bool = True,
    kept: PopulationCache | None = None,
) -> tuple[list[dict[str, Any]], list[Notice]]:
    """Rows of life at each curve's tested loads, thinned to about one screen, and their notes.

    Pass/fail tests alone give rows of strength at their target life. Where the scatter between builds comes from the
    prior alone, each row also has the allowable of the material that was tested.
    """
    curves = list(series(model, [term.name for term in open_covariates(model, {})]))
    rows: list[dict[str, Any]] = []
    notes: list[Notice] = []
    for at, specimens in curves:
        loads = tested_loads(model.observed.load[specimens], max(_SCREEN_ROWS // len(curves), 2))
        question, inputs = "life", {"load": loads, "survival": list(survival)}
        if not model.has_lives:
            question, inputs = (
                "strength",
                {"cycles": [target_life(model, specimens)], "survival": sorted({0.5, *survival})},
            )
        result = ask(model, values, question, inputs, confidence, at, predictive, kept)
        of_curve = result.rows()
        if model.untested_builds:
            tested = ask(model, values, question, inputs, confidence, model.as_tested(at), False, kept).rows()
            for row, other in zip(of_curve, tested, strict=True):
                row |= {"allowable_tested": other["allowable"], "allowable_tested_mcse": other["allowable_mcse"]}
        rows += of_curve
        notes += result.notices
    return rows, list(dict.fromkeys(notes))


def scatter_shares(model: FatigueModel, values: Values) -> list[ScatterShares]:
    """For each group, each source's share of the variance at the reference load, averaged over the posterior.

    With several failure modes it is that of the commonest. A covariate of `worst_of` is at its worst.
    """
    if model.joint:  # defects and valleys scatter about curves of their own, so there is no one variance to divide
        return []
    values = thinned(values, 1000)
    shares: dict[int, ScatterShares] = {}
    for at, _ in series(model, [term.name for term in open_covariates(model, {})]):
        part = model.future_part(values, model.as_tested(at | worst_values(model, values, at)))
        if part.group in shares:
            continue
        population, ln_load = population_of(model, part), np.log(part.inputs["reference_load"])
        variance = {name: sd**2 for name, sd in part.random_sd.items()}
        if model.plate and part.field_at:
            shifts, weights = part.field_at(10)
            variance[model.plate.name] = shifts**2 @ weights
        variance |= model.specimen_variances(part)
        variance |= population.specimen_variances(ln_load)
        total = sum(variance.values())
        shares[part.group] = {
            "group": model.groups.levels[part.group],
            "sd": float(np.median(np.sqrt(total))),
            "shares": {name: float(np.mean(source / total)) for name, source in variance.items()},
        }
    return list(shares.values())
