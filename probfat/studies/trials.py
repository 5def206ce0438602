"""One step of a study: fit a synthetic table, and read off its allowables."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.errors import ConvergenceError, InputError
from probfat.fitting.adaptation import adapted
from probfat.inference.nuts import sample
from probfat.model import defaults
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.model.spec import Spec
from probfat.notices import Notice, studies
from probfat.prediction.overview import series, tested_loads
from probfat.prediction.results import numbers, summarise
from probfat.prediction.selection import select
from probfat.studies.designs import Design, check_loads
from probfat.tables import Tests


@dataclass(frozen=True, eq=False)
class Target:
    """The lives that a study judges on one curve: each load at each survival level."""

    at: dict[str, Any]
    rows: np.ndarray  # a mask of the true model's table
    loads: list[float]
    survival: list[float]
    one_build: bool = False  # whether the truth has no other, so that the allowable is that of the material tested

    @property
    def cells(self) -> list[dict[str, Any]]:
        return [self.at | {"load": load, "survival": share} for load in self.loads for share in self.survival]


def choose_targets(model: FatigueModel, design: Design, load: Any, survival: Any, most: int) -> list[Target]:
    """The loads asked for, or up to `most` across those that each curve is tested at."""
    loads = None if load is None else np.atleast_1d(numbers("`load`", load)).tolist()
    check_loads(model, loads or [])
    shares = list(dict.fromkeys(np.atleast_1d(survival).tolist()))
    targets = []
    for at, rows in series(model):
        judged = loads or tested_loads(design.load[rows[design.rows]], most)
        targets.append(Target(at, rows, list(dict.fromkeys(judged)), shares, one_build=not model.builds))
    return targets


def lives(model: FatigueModel, values: Values, targets: list[Target], *, cap: bool = True) -> list[np.ndarray]:
    """For each cell of the targets, the life in cycles under each draw. Simulated parts know no `cap`."""
    by_cell = []
    for target in targets:
        population = select(model, values, model.as_tested(target.at) if target.one_build else target.at)[0]
        if not cap:
            population = population.as_fitted
        by_cell += [np.exp(population.life(np.log(cell["load"]), 1 - cell["survival"])) for cell in target.cells]
    return by_cell


def analysis_model(truth: FatigueModel, tests: Tests, spec: Spec) -> FatigueModel:
    """The model that `fit` would make of these tests."""
    spec = defaults.resolve(spec, tests)
    model = FatigueModel(tests, spec, truth.surfaces, truth.size_prior, None, truth.screening, truth.earlier)
    model.assumed = truth.assumed
    return adapted(model, keep_groups=True)  # the targets name the truth's groups


def trial(
    truth: FatigueModel,
    tests: Tests,
    spec: Spec,
    targets: list[Target],
    confidence: float,
    rng: np.random.Generator,
    more: Mapping[str, Callable[[np.ndarray], float]] | None = None,
) -> dict[str, Any]:
    """The allowable, the estimate and any `more` statistics in each cell; or why `fit` would refuse the table."""
    try:
        model = analysis_model(truth, tests, spec.replace(seed=int(rng.integers(2**62))))
        drawn = sample(model, cores=1)
        cells = lives(model, drawn.values, targets)
    except (InputError, ConvergenceError) as error:
        return {"converged": False, "refused": str(error)}
    summaries = [summarise(draws, confidence) for draws in cells]
    return (
        {"converged": drawn.diagnostics.converged, "attempts": drawn.diagnostics.attempts}
        | {key: [cell[key] for cell in summaries] for key in ("allowable", "estimate")}
        | {key: list(map(statistic, cells)) for key, statistic in (more or {}).items()}
    )


def failure_notices(results: list[dict[str, Any]]) -> list[Notice]:
    """Warnings of the trials that gave no allowable."""
    refused = Counter(result["refused"] for result in results if "refused" in result)
    unconverged = sum(not result["converged"] for result in results) - refused.total()
    notices = []
    if unconverged:
        notices.append(studies.unconverged_campaigns(unconverged, len(results)))
    if refused:
        notices.append(studies.refused_campaigns(refused.total(), len(results), refused.most_common(1)[0][0]))
    return notices
