"""What the plots of a fit have in common: checked levels, draws, queries and loads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from probfat._text import quantity
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, thinned
from probfat.notices import notes_in, warn, warnings_in
from probfat.notices.model import ROUGHER
from probfat.prediction import overview
from probfat.prediction.queries import Query
from probfat.prediction.results import allowable_rank, levels, numbers
from probfat.prediction.selection import select
from probfat.prediction.series import Series

_SAME_LOAD = 0.02
_DRAWS_EXPLICIT, _DRAWS_WITH_ROOTS, _DRAWS_WITH_QUADRATURE = 4000, 1000, 400


def checked(
    fit: Any, survival: Any, confidence: float, allow_unconverged: bool, *, one: bool = False, lives: bool = True
) -> tuple[list[float], float]:
    """The survival levels and the confidence, once it is sure that this is a usable fit of lives."""
    if not isinstance(fit, Fit):
        raise InputError("This plot needs a fit of lives, from `fit()`. A fit of sizes has the gumbel plot only.")
    fit.require_convergence(allow_unconverged)
    if lives and not fit.model.has_lives:
        raise InputError("Pass/fail tests have no lives to draw. Use the staircase plot.")
    shares, confidence = levels([] if survival is None else survival, confidence, draw_count(fit.values))
    shares = sorted(set(np.ravel(shares).tolist()))
    if one and len(shares) > 1:
        raise InputError("This plot shows one survival level. Give one.")
    return shares, confidence


def plot_draws(fit: Fit, confidence: float) -> Values:
    """As many draws as a picture needs: fewer where each costs more, but always 20 beyond a bound."""
    model = fit.model
    if model.integrates or model.modes:
        most = _DRAWS_WITH_QUADRATURE
    elif model.mechanics.explicit_life:
        most = _DRAWS_EXPLICIT
    else:
        most = _DRAWS_WITH_ROOTS
    return thinned(fit.values, max(most, round(20 / (1 - confidence))))


def bounds(draws: Any, confidence: float) -> np.ndarray:
    """The allowable, the estimate and the upper bound of each row of draws, as a query takes them."""
    ordered = np.sort(draws)
    middle, upper = np.quantile(ordered, [0.5, confidence], axis=-1, method="nearest")
    return np.array([ordered[..., allowable_rank(ordered.shape[-1], confidence)], middle, upper])


def query(
    model: FatigueModel, values: Values, at: Mapping[str, Any], confidence: float, sweeping: bool = False, **how: Any
) -> Query:
    """The population that `at` selects, ready for questions. Its caveats are issued.

    A plot that is `sweeping` the roughness passes the roughest surface of its own accord, and is not warned of that.
    """
    population, scope = select(model, values, at, **how)
    warn(*(warning for warning in warnings_in(scope.notices) if warning.kind != ROUGHER or not sweeping))
    scope.notices = list(notes_in(scope.notices))
    return Query(population, scope, confidence, predictive=False)


def population_words(asked: Sequence[Query]) -> str:
    """What the populations of a plot's curves have in common."""
    shared = [word for word in asked[0].scope.words if all(word in other.scope.words for other in asked)]
    return "For " + ", ".join(shared) if shared else ""


def near(model: FatigueModel, rows: np.ndarray, load: float) -> np.ndarray:
    """Those of the rows that were tested at this load."""
    return rows & (np.abs(np.log(model.observed.load / load)) <= _SAME_LOAD)


def busiest_loads(model: FatigueModel, rows: np.ndarray, most: int) -> list[float]:
    """Tested loads, those with the most failures first. Of equals, the nearest to the middle comes first."""
    observed = model.observed
    busiest: list[float] = []
    middle, left = np.median(np.log(observed.load[rows])), rows.copy()
    while left.any() and len(busiest) < most:
        load = max(
            overview.tested_loads(observed.load[left], 200),
            key=lambda load: ((near(model, left, load) & observed.failed).sum(), -abs(np.log(load) - middle)),
        )
        busiest.append(load)
        left &= ~near(model, left, load)
    return busiest


def one_load(model: FatigueModel, series: Series, load: Any) -> float:
    """The load asked for, or else the one with the most failures."""
    if load is None:
        return busiest_loads(model, series.span, 1)[0]
    loads = np.ravel(numbers("load", load))
    if len(loads) > 1:
        raise InputError("This plot shows one load. Give one.")
    return float(loads[0])


def load_words(fit: Fit, load: float) -> str:
    """As in "stress range 200 MPa"."""
    kind = fit.tests.load
    return f"{replace(kind, unit=None).label} {quantity(load, kind.unit)}"
