"""How often the allowable really lies below the true life, measured on synthetic campaigns."""

import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat._files import PathLike
from probfat.assessment.cross_checks import classical_distribution
from probfat.classical import pooled_bound
from probfat.errors import InputError
from probfat.inference.diagnostics import quantile
from probfat.model.observed import count_levels
from probfat.model.spec import DEFAULT_SEED, Spec
from probfat.notices import warn
from probfat.prediction.results import levels
from probfat.studies.designs import whole
from probfat.studies.executors import check_executor
from probfat.studies.journal import Journal
from probfat.studies.running import run_study
from probfat.studies.synthetic import Simulator, campaign_rng, checked_seed, simulator
from probfat.studies.trials import Target, analysis_model, choose_targets, failure_notices, lives, trial
from probfat.tables import Tests

_DESIGN = tuple(inspect.signature(simulator).parameters)[1:]
_MODEL = (
    "curve",
    "distribution",
    "weak",
    "scatter",
    "effects",
    "covariates",
    "terms",
    "priors",
    "prior_width",
    "sizes",
    "variant",
    "nodes",
)
_ANALYSIS = (*_MODEL, "draws", "chains", "retries")
_REHEARSALS = 20
_MOST_CAMPAIGNS, _MOST_SPECIMENS = 100_000, 10_000


@dataclass(frozen=True, eq=False)
class Calibration:
    """Everything that a worker needs to run any one campaign."""

    campaigns: Simulator
    analysis: Spec
    targets: list[Target]
    confidence: float
    seed: int

    @property
    def identity(self) -> list[Any]:
        cells = [target.cells for target in self.targets]
        return [
            self.campaigns.identity,
            self.analysis.model_dump(include=set(_ANALYSIS)),
            cells,
            self.confidence,
            self.seed,
        ]

    def _pooled(self, tests: Tests, rows: np.ndarray, cell: dict[str, Any]) -> float | None:
        frame = tests.frame[rows[self.campaigns.design.rows]]
        loads, at_load = (frame["load"], cell["load"]) if count_levels(frame["load"]) > 1 else (None, None)
        try:
            how = cell["survival"], self.confidence, classical_distribution(self.analysis)
            return pooled_bound(frame["cycles"], frame["runout"], loads, at_load, *how).bound
        except InputError:
            return None

    def run(self, index: int) -> dict[str, Any]:
        rng, model = campaign_rng(self.seed, index), self.campaigns.truth.model
        tests, values = self.campaigns.draw(rng)
        return trial(model, tests, self.analysis, self.targets, self.confidence, rng) | {
            "true": [life[0] for life in lives(model, values, self.targets, cap=False)],
            "pooled": [self._pooled(tests, target.rows, cell) for target in self.targets for cell in target.cells],
            "runouts": tests.frame["runout"].mean(),
        }

    def rehearse(self) -> None:
        """Refuse at once a design or an option with which no campaign could be fitted."""
        for index in range(_REHEARSALS):
            tests = self.campaigns.draw(campaign_rng(self.seed, index))[0]
            try:
                model = analysis_model(self.campaigns.truth.model, tests, self.analysis)
                lives(model, model.sample_prior(np.random.default_rng(0), 1), self.targets)
                return
            except InputError as error:
                reason = error
        raise InputError(f"None of the first {_REHEARSALS} campaigns can be fitted: {reason}")


def _check_design(campaigns: Simulator) -> None:
    if len(campaigns.design) > _MOST_SPECIMENS:
        raise InputError(f"A campaign to be fitted may have up to {_MOST_SPECIMENS:,} specimens. Make it smaller.")
    for notice in campaigns.notices:
        if notice.kind == "alike levels":
            raise InputError(f"{notice} Otherwise the coverage would look better than it is.")


def _analysis(campaigns: Simulator, options: dict[str, Any]) -> Spec:
    """The source's own options, less the terms that this design cannot show, under those given."""
    for name in options:
        if name not in _ANALYSIS:
            raise InputError(f"calibrate has no option {name!r}. Use {', '.join((*_DESIGN, *_ANALYSIS))}.")
    spec, given = campaigns.truth.analysis, {name: value for name, value in options.items() if value is not None}
    single = {name for name, labels in campaigns.design.labels.items() if len(set(labels)) == 1}
    effects = Spec(effects=given["effects"]).effects if "effects" in given else None
    if effects is None and spec.effects is not None:
        effects = tuple(name for name in spec.effects if name not in single)
    scatter = spec.scatter
    if scatter and effects is not None and "location" not in effects:
        scatter = tuple(term for term in scatter if term != "location")
    sizes = None if given.get("curve", spec.curve) != spec.curve else spec.sizes
    return spec.replace(**{"effects": effects, "scatter": scatter, "sizes": sizes} | given)


def share_and_error(hits: np.ndarray) -> tuple[float, float]:
    """A share and its standard error, which is taken at (k + 1) / (n + 2) so that 100% does not look exact."""
    if not len(hits):
        return np.nan, np.nan
    tempered = (hits.sum() + 1) / (len(hits) + 2)
    return float(hits.mean()), float(np.sqrt(tempered * (1 - tempered) / len(hits)))


def median_and_error(sample: np.ndarray) -> tuple[float, float]:
    """A median and its standard error, from the order statistics one binomial standard deviation either side."""
    if len(sample) < 2:
        return (float(sample[0]) if len(sample) else np.nan), np.nan
    ordered, step = np.sort(sample), 0.5 / np.sqrt(len(sample))
    low, high = quantile(ordered, 0.5 - step), quantile(ordered, 0.5 + step)
    return float(np.median(ordered)), 0.0 if low == high else (high - low) / 2


def _judge(bounds: np.ndarray, true: np.ndarray, prefix: str) -> dict[str, float]:
    given = ~np.isnan(bounds)
    with np.errstate(invalid="ignore"):
        ratios = np.where(bounds == true, 1.0, bounds / true)[given]  # both may be infinite
    keys = (f"{prefix}{key}" for key in ("coverage", "coverage_mcse", "ratio", "ratio_mcse"))
    return dict(zip(keys, (*share_and_error(ratios <= 1), *median_and_error(ratios)), strict=True))


def summarise_campaigns(cells: list[dict[str, Any]], results: list[dict[str, Any]], confidence: float) -> pd.DataFrame:
    """A row per cell. A fit that did not converge gives no allowable, so it counts only against `converged`."""
    converged = np.array([result["converged"] for result in results])
    true, pooled = (np.array([result[key] for result in results], float) for key in ("true", "pooled"))
    nothing = [None] * len(cells)
    allowable = np.array([result["allowable"] if result["converged"] else nothing for result in results], float)
    shared = {"campaigns": len(results)} | dict(
        zip(("converged", "converged_mcse"), share_and_error(converged), strict=True)
    )
    shared["runout_share"] = np.mean([result["runouts"] for result in results])
    return pd.DataFrame(
        cell
        | {"confidence": confidence, "true_life": quantile(np.sort(true[:, k]), 0.5)}
        | _judge(allowable[:, k], true[:, k], "")
        | _judge(pooled[:, k], true[:, k], "pooled_")
        | shared
        for k, cell in enumerate(cells)
    )


def calibrate(
    source: Any,
    *,
    campaigns: int = 300,
    load: ArrayLike | None = None,
    survival: ArrayLike = (0.9, 0.99),
    confidence: float = 0.95,
    seed: int = DEFAULT_SEED,
    save: PathLike | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Measure how often the allowable lies at or below the true life, by fitting many synthetic campaigns.

    Each campaign is drawn as :func:`probfat.simulate` draws one, so its true life is known. It is then fitted, and its
    allowable is compared with that life. An allowable at 95% confidence should hold in about 95% of campaigns, or more.
    The result is valid for the truth that was simulated, so try others too, such as a larger scatter between builds.

    Parameters
    ----------
    source : Fit, Spec, str or path-like
        The truth, as for :func:`probfat.simulate`.
    campaigns : int, default 300
        The number of synthetic campaigns, each of which takes one fit. Up to 100,000, of up to 10,000 specimens.
    load : float or array_like, optional
        The loads at which to judge the allowable, in the kind and unit of the source's table. By default they are the
        lowest, a middle and the highest of those tested.
    survival : float or array_like, default (0.9, 0.99)
        The shares of future parts that should outlast the allowable, as fractions.
    confidence : float, default 0.95
        The confidence of the allowable, as a fraction from 0.5 to below 1. It is the probability, given the tests and
        the model, that the true life is at least the allowable.
    seed : int, default 1870
        The seed of the random numbers. The same seed gives the same result, whatever the number of workers.
    save : str or path-like, optional
        A file to which each result is added as it finishes. A second call with the same settings carries on from it.
    executor : concurrent.futures.Executor, Dask client or str, optional
        Where to run the fits, if not in local processes. Text is the address of a Dask scheduler. It cannot go with
        ``workers``.
    workers : int, optional
        The number of local processes, by default one for each core. With 1, the fits run in this process.
    progress : bool, default False
        Whether to show a progress bar.
    **options : dict
        The keywords of :func:`probfat.simulate` set the truth and the design. These keywords of :func:`probfat.fit` say
        how each campaign is analysed, and leave the truth alone: ``curve``, ``distribution``, ``weak``, ``scatter``,
        ``effects``, ``covariates``, ``terms``, ``priors``, ``prior_width``, ``sizes``, ``variant``, ``nodes``,
        ``draws``, ``chains`` and ``retries``. By default a campaign is analysed as the source fit was, or as the spec
        says but with the default priors (the ranges assumed before any test), since the spec's own are the truth.

    Returns
    -------
    pandas.DataFrame
        One row for each curve, ``load`` and ``survival``, with these further columns. Shares are fractions.

        - ``confidence`` is the confidence that was asked for.
        - ``true_life`` is the true life in cycles, or its median if the truth differs between campaigns.
        - ``coverage`` is the share of the converged fits whose allowable is at or below the true life.
        - ``ratio`` is the median, over those fits, of the allowable over the true life.
        - ``pooled_coverage`` and ``pooled_ratio`` are the same for the classical bound that pools all specimens on one
          Basquin line, over the campaigns that give such a bound.
        - ``campaigns`` is the number of campaigns, and ``converged`` the share of them that gave an allowable.
        - ``runout_share`` is the mean share of specimens that were run-outs.

        Each coverage and ratio, and ``converged``, has a column such as ``coverage_mcse``. It holds the Monte Carlo
        error, which is the standard error that comes from simulating only so many campaigns. The table's ``attrs`` give
        the ``design``, the ``runout_at`` in cycles, the kind and unit of the ``load``, and the ``notices``.

    Raises
    ------
    InputError
        If :func:`probfat.simulate` would refuse the source or the design, if an option is unknown or out of range, if
        none of the first 20 campaigns can be fitted, or if ``save`` holds a study with other settings.
    ConvergenceError
        If the source is a fit that did not converge, unless ``allow_unconverged`` is true.
    OSError
        If a worker process dies, as it may for lack of memory.

    Examples
    --------
    Two campaigns only show how it works. The default of 300 measures a coverage of 95% with a standard
    error of about 1.3%.

    >>> import probfat
    >>> truth = probfat.Spec(priors={"life": 2e5, "slope": 6, "scatter": 0.4})
    >>> design = {"specimens": 12, "test_load": [250, 400]}
    >>> model = {"curve": "basquin", "distribution": "lognormal"}
    >>> table = probfat.calibrate(truth, campaigns=2, load=300, survival=0.5, workers=1, **design, **model)
    >>> len(table), round(float(table["true_life"][0]), -3)
    (1, 274000.0)
    >>> bool(0.3 < table["ratio"][0] < 1.5)
    True
    """
    check_executor(executor, workers)
    count = whole("`campaigns`", campaigns, 1, _MOST_CAMPAIGNS)
    drawn = simulator(source, **{name: options.pop(name) for name in _DESIGN if name in options})
    _check_design(drawn)
    analysis = _analysis(drawn, options)
    survival, confidence = levels(survival, confidence, analysis.draws * analysis.chains)
    targets = choose_targets(drawn.truth.model, drawn.design, load, survival, 3)
    study = Calibration(drawn, analysis, targets, confidence, checked_seed(seed))
    study.rehearse()
    journal = None if save is None else Journal(save, "calibrate", study.identity)
    tasks = {str(index): partial(study.run, index) for index in range(count)}
    results = list(run_study(tasks, journal, executor, workers, progress).values())
    notices = (*drawn.notices, *failure_notices(results))
    warn(*notices)
    table = summarise_campaigns([cell for target in targets for cell in target.cells], results, confidence)
    table.attrs = {
        "design": str(drawn.design),
        "runout_at": drawn.runout_at,
        "load": drawn.truth.model.table.load.label,
        "notices": notices,
    }
    return table
