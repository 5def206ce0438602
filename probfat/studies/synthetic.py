"""Synthetic campaigns: a true model, a design, and a life at which tests are stopped."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, merged
from probfat.model.spec import DEFAULT_SEED
from probfat.model.terms.group_effect import level_column
from probfat.notices import Notice, studies, warn
from probfat.prediction.results import numbers
from probfat.prediction.simulation import simulate_lives, simulate_specimens
from probfat.studies.designs import Design, choose_design, whole
from probfat.studies.truth import Truth, from_fit, from_spec, open_source
from probfat.tables import Tests
from probfat.tables.columns.headers import EFFECT_ROLES

_USUAL_RUNOUT, _NEVER_STOPPED = 1e7, 1e15  # cycles
_LIVES_FOR_SHARE = 200_000
# Results of a test. Unless the model simulates them, they would be another specimen's.
_MEASURED = ("defect_size", "defect_site", "valley_depth", "stress_amplitude", "mean_stress", "stress_min", "x", "y")


def campaign_rng(seed: int, index: int) -> np.random.Generator:
    """Each campaign has a stream of its own, so no result depends on who ran it, or when."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


def usual_runout(model: FatigueModel) -> float:
    """Where the table's own tests were stopped: at its longest run-out, or else beyond its longest life."""
    cycles, failed = model.observed.cycles, model.observed.failed
    return float(max(_USUAL_RUNOUT, cycles.max()) if failed.all() else cycles[~failed].max())


def on_design(
    model: FatigueModel, values: Values, design: Design, rng: np.random.Generator, keep_effects: bool
) -> tuple[FatigueModel, Values]:
    """The model with the design's specimens in place of its table's, and an effect for each of their labels.

    No new model is built, because its reference load and its range of scatter would move with the table.
    """
    moved = copy.copy(model)
    values = dict(values)
    count, rows = draw_count(values), design.rows
    moved.table = model.table.take(rows)
    columns = moved.columns = model.columns_at(rows, design.load)
    # A size prior may carry an effect that the table does not label. Each surface stays as it is.
    factors = merged(term.factors() for term in reversed(model.terms))
    for name in sorted(name for name in factors if name in model.factors or name not in model.used_columns):
        factor = factors[name]
        of_specimens = design.labels.get(name, np.array(factor.levels, object)[factor.index[rows]])
        columns[level_column(name)], labels = pd.factorize(of_specimens)
        seen = np.array([factor.levels.index(label) if label in factor.levels else -1 for label in labels])
        for term in model.terms:
            for key, fresh in term.new_levels(name, values, (count, len(labels)), rng).items():
                values[key] = np.where(keep_effects & (seen >= 0), values[key][:, seen], fresh)
    return moved, values


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws campaigns. With `keep_effects`, builds and locations that were tested keep their own effects."""

    truth: Truth
    design: Design
    runout_at: float
    keep_effects: bool = False
    notices: tuple[Notice, ...] = ()

    @property
    def identity(self) -> list[Any]:
        return [self.truth.identity, vars(self.design), self.runout_at, self.keep_effects]

    def draw(self, rng: np.random.Generator) -> tuple[Tests, Values]:
        """One campaign, and the true values behind it."""
        model, design = self.truth.model, self.design
        moved, values = on_design(model, self.truth.draw(rng), design, rng, self.keep_effects)
        lives, p = simulate_specimens(moved, values, rng)
        runout = lives[0] >= self.runout_at
        columns: dict[str, Any] = {
            "specimen": [f"synthetic-{k + 1}" for k in range(len(design))],
            **model.load_columns(design.rows, design.load),
            "cycles": np.where(runout, self.runout_at, np.maximum(np.round(lives[0]), 1)),
            "runout": runout,
            **design.labels,
        }
        if model.observed.untimed.any():  # a pass/fail test stays one
            columns["untimed"] = model.observed.untimed[design.rows] & ~runout
            columns["cycles"] = np.where(columns["untimed"], self.runout_at, columns["cycles"])
        each = {name: np.broadcast_to(value, (1, len(design)))[0] for name, value in p.items()}
        columns |= model.measurements(each, design.rows, ~runout, rng)
        tests, needed = moved.table.with_columns(**columns), {*columns, *model.used_columns}
        unused = [role for role in (*_MEASURED, *EFFECT_ROLES) if role in tests.frame and role not in needed]
        frame = tests.frame.drop(columns=unused)
        return replace(tests, frame=frame, source="a synthetic campaign", sha256="", notices=()), values


def _runout_for_share(truth: Truth, design: Design, share: float) -> float:
    """The life that this share of all specimens outlasts, on average over campaigns."""
    if share == 0:
        return _NEVER_STOPPED
    share = numbers("`runout_share`", share, 0, 1, "Give a fraction: 0.3 for 30%.")
    rng = np.random.default_rng(0)  # part of the design, so the same for every seed
    values = truth.draw(rng, max(_LIVES_FOR_SHARE // len(design), 20))
    lives = simulate_lives(*on_design(truth.model, values, design, rng, False), rng)[0]
    life = float(np.quantile(lives, 1 - share, method="nearest"))
    if life > _NEVER_STOPPED:
        raise InputError(
            f"{np.mean(lives > _NEVER_STOPPED):.0%} of these specimens never fail. Raise `runout_share`, or the loads."
        )
    return float(f"{life:.3g}")


def simulator(
    source: Any,
    *,
    true: Mapping[str, Any] | None = None,
    truth: str | None = None,
    design: Any = None,
    builds: int | None = None,
    locations: int | None = None,
    specimens: int | None = None,
    test_load: Any = None,
    runout_at: float | None = None,
    runout_share: float | None = None,
    allow_unconverged: bool = False,
) -> Simulator:
    """The keywords are those of `simulate`."""
    source = open_source(source)
    counts = dict(zip(EFFECT_ROLES, (builds, locations), strict=True))
    notices: list[Notice] = []
    loads = None if test_load is None else np.atleast_1d(numbers("`test_load`", test_load)).tolist()
    if runout_at is not None and runout_share is not None:
        raise InputError("`runout_at` and `runout_share` both say when tests stop. Keep one.")
    if isinstance(source, Fit):
        if design is not None:
            raise InputError("A table as the design goes with a spec. With a fit, give the design by its counts.")
        stated = from_fit(source, truth or "median", true or {}, allow_unconverged)
    else:
        ignored = {"truth": truth, "allow_unconverged": allow_unconverged}
        notices += [studies.only_for_a_fit(keyword) for keyword, value in ignored.items() if value]
        stated = from_spec(source, true or {}, design, loads, counts)
        if source.table is None and design is None and specimens is None and locations is None:
            raise InputError("Say how many specimens each build has, with `specimens`.")
    layout = choose_design(stated.model, builds, locations, specimens, loads)
    for name, count in counts.items():
        if isinstance(source, Fit) and (count or 0) > 1 and name not in stated.model.factors:
            notices.append(studies.levels_alike(name))
    if runout_share is not None:
        stop = _runout_for_share(stated, layout, runout_share)
    elif runout_at is not None:
        stop = checked_runout(runout_at)
    else:
        stop = checked_runout(stated.runout_at or usual_runout(stated.model))
    return Simulator(stated, layout, stop, notices=tuple(notices))


def checked_runout(cycles: float) -> float:
    return float(max(round(min(numbers("`runout_at`", cycles), _NEVER_STOPPED)), 1))


def checked_seed(seed: int) -> int:
    return whole("`seed`", seed, 0, 2**63 - 1)


def as_frame(tests: Tests, model: FatigueModel) -> pd.DataFrame:
    """The table under standard names, with any other column that the model reads."""
    frame = tests.to_standard()
    for header in tests.ignored:
        if header in model.used_columns:
            frame[header] = tests.labels(header)
    return frame[["specimen", *frame.columns.drop("specimen")]]


def simulate(source: Any, *, seed: int = DEFAULT_SEED, **design: Any) -> pd.DataFrame:
    """Return a synthetic table of fatigue tests, drawn from a model that is taken as the truth.

    The table is ready for :func:`probfat.fit`. Its builds and locations are new ones, with effects drawn afresh, and
    its specimens are named "synthetic-1" and so on. The design is that of the source's own table, unless the keywords
    change it.

    Parameters
    ----------
    source : Fit, Spec, str or path-like
        A fit or a spec, or the file of either. In a spec the ``priors`` are the true values, and every parameter needs
        one. A single number is used as it stands, and from a range a value is drawn.
    seed : int, default 1870
        The seed of the random numbers. The same seed gives the same table.
    **design : dict
        Any of these keywords, which change the truth and the design.

        - ``true`` (dict) gives true values by name, over those of the source. Each is in the unit of its parameter, so
          ``life`` is in cycles.
        - ``truth`` (str) says what to take from a fit. With "median", the default, each parameter has the middle one of
          the values that the tests support (its posterior median). With "draw", one plausible set of values is drawn at
          random (a posterior draw).
        - ``design`` (path or DataFrame) is a table of the specimens to test, in place of a spec's. It needs no lives,
          and cannot go with a fit.
        - ``builds`` and ``locations`` (int) are the numbers of builds and of places on the plate in a balanced design.
        - ``specimens`` (int) is the number in each build for each curve, up to 100,000 in all. By default
          there is one at each of the ``locations``, or else about as many as in the table.
        - ``test_load`` (float or list of float) gives the loads to test at, in the kind and unit of the source's table.
        - ``runout_at`` (float) is the life in cycles at which tests stop. By default they stop where the source's did,
          or else at 1e7 cycles or the table's longest life, whichever is more.
        - ``runout_share`` (float) is the fraction of specimens that should be run-outs on average. It sets the life at
          which tests stop, so it cannot go with ``runout_at``.
        - ``allow_unconverged`` (bool) accepts a fit that did not converge.

    Returns
    -------
    pandas.DataFrame
        One row for each specimen, under standard headers. Loads are in the kind and unit of the source's table, and
        lives are in cycles.

    Raises
    ------
    InputError
        If the source is a table, if a spec leaves a parameter without a true value, or if the design is incomplete or
        contradicts itself.
    ConvergenceError
        If the source is a fit that did not converge, unless ``allow_unconverged`` is true.

    Examples
    --------
    The truth here has a median life of 200,000 cycles at the geometric mean of the loads.

    >>> import probfat
    >>> truth = probfat.Spec(priors={"life": 2e5, "slope": 6, "scatter": 0.4, "build_sd": 0.3})
    >>> tests = probfat.simulate(truth, builds=4, specimens=8, test_load=[250, 400])
    >>> len(tests), int(tests["build"].nunique())
    (32, 4)
    >>> median = tests.groupby("load")["cycles"].median()
    >>> bool(median[250] > 5 * median[400])
    True
    """
    campaigns = simulator(source, **design)
    warn(*campaigns.notices)
    return as_frame(campaigns.draw(campaign_rng(checked_seed(seed), 0))[0], campaigns.truth.model)
