"""Which tests to run next: the expected gain in an allowable, by preposterior simulation.

Each simulation takes one posterior draw as the truth, tests the candidate's specimens under it, and updates the
fit with them: by weighting its draws where that can be trusted, and else by fitting again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from probfat._files import Output, PathLike
from probfat.api.fit import Fit
from probfat.errors import ConvergenceError, InputError
from probfat.inference.nuts import sample
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import DEFAULT_SEED
from probfat.notices import studies, warn
from probfat.prediction import overview
from probfat.prediction.importance import allowable, effective_draws, k_limit, smoothed
from probfat.prediction.results import levels, numbers
from probfat.prediction.selection import worst_values
from probfat.studies.candidates import MOST_NEW_SPECIMENS, Candidate, choose_curve, given_candidates, usual_candidates
from probfat.studies.designs import whole
from probfat.studies.executors import check_executor
from probfat.studies.journal import Journal
from probfat.studies.matrix import matrix_rows, write_matrix
from probfat.studies.reweighting import can_reweight, ln_weights
from probfat.studies.running import run_study
from probfat.studies.synthetic import Simulator, campaign_rng, checked_runout, checked_seed, usual_runout
from probfat.studies.trials import Target, analysis_model, failure_notices, lives, trial
from probfat.studies.truth import Truth, from_fit, open_source
from probfat.tables import Tests

_REACH = 7.0  # in ln life either side of today's allowable: it keeps a draw that never fails from swamping a mean
_FEWEST_BEYOND = 2.5  # effective draws below the allowable, for weights or a brief fit to stand in for a full one
_MOST_CANDIDATES, _MOST_OUTCOMES = 100, 200_000
_R_HAT, _DIVERGENT = 1.05, 0.01  # the most in a brief fit


def appended(tests: Tests, new: Tests, rows: np.ndarray) -> Tests:
    """The tests followed by new ones, each of which is like one of `rows` in whatever it does not state."""
    both = tests.take(np.r_[np.arange(len(tests)), rows])
    return both.with_columns(
        **{role: np.r_[tests.frame[role], new.frame[role]] for role in new.frame if role in tests.frame}
    )


def _mean_ln(draws: np.ndarray, centre: float, weights: np.ndarray | None = None) -> float:
    with np.errstate(divide="ignore"):
        return float(np.average(np.clip(np.log(draws / centre), -_REACH, _REACH), weights=weights))


@dataclass(frozen=True, eq=False)
class Planning:
    """Everything that a worker needs to run any one simulation."""

    truth: Truth
    target: Target
    confidence: float
    allowable: float  # today's
    lives: np.ndarray  # under each of today's draws
    runout_at: float
    seed: int

    def _reweighted(self, candidate: Candidate, new: Tests, rng: np.random.Generator) -> dict[str, Any] | None:
        model, values = self.truth.model, self.truth.values
        if values is None or not can_reweight(model):
            return None
        ln_smoothed, k = smoothed(ln_weights(model, values, candidate.design, new, rng))
        weights = np.exp(ln_smoothed)
        if k > k_limit(len(weights)) or effective_draws(weights) * (1 - self.confidence) < _FEWEST_BEYOND:
            return None
        return self._outcome(self.lives, weights) | {"reweighted": True}

    def _briefly_fitted(self, tests: Tests, rng: np.random.Generator) -> dict[str, Any] | None:
        """One of many outcomes to be averaged needs fewer draws than an allowable that is to be signed."""
        spec = self.truth.analysis.replace(as_given=True, chains=2, retries=0, seed=int(rng.integers(2**62)))
        try:
            model = analysis_model(self.truth.model, tests, spec)
            drawn = sample(model, cores=1)
        except (InputError, ConvergenceError):
            return None
        diagnostics = drawn.diagnostics
        mixed = diagnostics.r_hat <= _R_HAT and diagnostics.divergences <= _DIVERGENT * diagnostics.draws
        if not mixed or min(diagnostics.ess_bulk, diagnostics.ess_tail) * (1 - self.confidence) < _FEWEST_BEYOND:
            return None
        return self._outcome(lives(model, drawn.values, [self.target])[0])

    def _outcome(self, draws: np.ndarray, weights: np.ndarray | None = None) -> dict[str, Any]:
        with np.errstate(divide="ignore"):
            life = allowable(np.log(draws), self.confidence, weights, len(self.lives))
        return {"converged": True, "allowable": [life], "mean_ln": [_mean_ln(draws, self.allowable, weights)]}

    def run(self, candidate: Candidate, index: int) -> dict[str, Any]:
        # Every candidate meets the same truths, so that their differences are less noisy than their gains.
        rng, model = campaign_rng(self.seed, index), self.truth.model
        new = Simulator(self.truth, candidate.design, self.runout_at, keep_effects=True).draw(rng)[0]
        if outcome := self._reweighted(candidate, new, rng):
            return outcome
        tests = appended(model.table, new, candidate.design.rows)
        mean = {"mean_ln": partial(_mean_ln, centre=self.allowable)}
        return self._briefly_fitted(tests, rng) or trial(
            model, tests, self.truth.analysis.replace(as_given=True), [self.target], self.confidence, rng, mean
        )

    def gains(self, results: list[dict[str, Any]], mean_today: float) -> tuple[np.ndarray, np.ndarray]:
        """ln(new allowable / today's) in each simulation (NaN with no allowable), and a less noisy stand-in.

        New tests move the whole posterior up or down, but on average leave its mean where it is. Taking that
        move out keeps the expected gain and removes most of its noise.
        """
        done = [result if result["converged"] else {} for result in results]
        allowable, mean = (
            np.array([outcome.get(key, [np.nan])[0] for outcome in done], float) for key in ("allowable", "mean_ln")
        )
        with np.errstate(divide="ignore"):
            gain = np.clip(np.log(allowable / self.allowable), -_REACH, _REACH)
        return gain, gain - (mean - mean_today)


def _mean_and_error(gains: np.ndarray) -> tuple[float, float]:
    gains = gains[~np.isnan(gains)]
    if len(gains) < 2:
        return np.nan, np.nan
    return float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(len(gains)))


def _near(behind: np.ndarray) -> bool:
    """Whether chance could explain how far a candidate trails the best in the same simulations."""
    mean, error = _mean_and_error(behind)
    return bool(mean <= stats.t.ppf(0.975, np.count_nonzero(~np.isnan(behind)) - 1) * error)


def _ranked(
    candidates: list[Candidate], gains: list[tuple[np.ndarray, np.ndarray]], today: Mapping[str, Any], build_cost: float
) -> pd.DataFrame:
    expected = np.array([_mean_and_error(steady) for _, steady in gains])
    order = np.argsort(-expected[:, 0], kind="stable")  # NaN comes last
    rows = []
    for k in order:
        (gain, steady), (mean, error) = gains[k], expected[k]
        gain = gain[~np.isnan(gain)]
        lower, upper = np.quantile(gain, [0.1, 0.9]) if len(gain) > 1 else (np.nan, np.nan)
        rows.append(
            {
                "candidate": candidates[k].name,
                "tests": len(candidates[k].design),
                "builds": candidates[k].builds,
                "cost": candidates[k].cost(build_cost),
                "gain": np.expm1(mean),
                # Today's allowable has an error of its own, which shifts every gain alike.
                "gain_mcse": np.exp(mean) * np.hypot(error, today["allowable_mcse"] / today["allowable"]),
                "gain_lower": np.expm1(lower),
                "gain_upper": np.expm1(upper),
                "near_best": _near(gains[order[0]][1] - steady),
                "allowable_now": today["allowable"],
                "allowable_expected": today["allowable"] * np.exp(mean),
                "simulations": len(steady),
                "converged": len(gain) / len(steady),
            }
        )
    return pd.DataFrame(rows)


def _checked_cost(build_cost: Any, model: FatigueModel) -> float:
    if build_cost is None:
        return 0.0
    if not model.builds:
        raise InputError("This fit has no build effect, so no candidate has new builds. Leave out `build_cost`.")
    if not isinstance(build_cost, Real) or not 0 <= float(build_cost) < np.inf:
        raise InputError(f"`build_cost` is what a build costs, in specimens: 0 or more, not {build_cost!r}.")
    return float(build_cost)


def plan(
    fit: Any,
    candidates: Sequence[Mapping[str, Any]] | None = None,
    *,
    budget: int | None = None,
    build_cost: float | None = None,
    matrix: PathLike | None = None,
    overwrite: bool = False,
    load: float | None = None,
    survival: float = 0.9,
    confidence: float = 0.95,
    at: Mapping[str, Any] | None = None,
    runout_at: float | None = None,
    simulations: int = 40,
    seed: int = DEFAULT_SEED,
    allow_unconverged: bool = False,
    save: PathLike | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Rank candidate test campaigns by how much each is expected to raise the allowable life, best first.

    Each simulation takes as the truth one plausible set of parameter values from the fit (a posterior draw). It tests
    the candidate's specimens under that truth, adds these synthetic tests to the table, and updates the fit. The
    gain assumes that the model is right, also at a load that was never tested. A fit with no build effect cannot value
    new builds.

    Parameters
    ----------
    fit : Fit, str or path-like
        The fit of the tests so far, or its file.
    candidates : list of dict, optional
        The campaigns to compare. Each has ``"specimens"``, the number in each of ``"builds"`` new builds or, with no
        ``"builds"``, in each build already tested. It may have ``"load"``, which is one load or a list in the kind and
        unit of the fit's table, by default the tested loads. With no candidates, the ``budget`` is spent in several
        ways.
    budget : int, optional
        The most that each of the usual candidates may cost, in specimens, by default 12. They are spread over the
        tested builds, put in anything from one new build to as many as it pays for, or all tested at one load. It
        cannot go with ``candidates``.
    build_cost : float, optional
        What a new build costs besides its specimens, in specimens. By default builds are free.
    matrix : str or path-like, optional
        A ``.csv`` or ``.xlsx`` file for the best candidate's test matrix: a row for each specimen, in random order,
        with its build, load and run-out limit. `fit` reads it once ``cycles`` and ``runout`` are filled in.
    overwrite : bool, default False
        Replace a file that is not an earlier test matrix as it was written, such as one that a lab has filled in.
    load : float, optional
        The load at which the allowable is wanted, in the kind and unit of the fit's table. It may be left out if all
        tests were at one load.
    survival : float, default 0.9
        The share of future parts that should outlast the allowable, as a fraction.
    confidence : float, default 0.95
        The confidence of the allowable, as a fraction from 0.5 to below 1. It is the probability, given the tests and
        the model, that the true life is at least the allowable.
    at : dict, optional
        The one curve that the allowable is for and that the new specimens go to, as in ``{"condition": "machined"}``.
    runout_at : float, optional
        The life in cycles at which the new tests stop. By default it is the table's longest run-out. If there is none,
        it is 1e7 cycles or the longest life, whichever is more.
    simulations : int, default 40
        The number of simulations for each candidate, 2 or more. Some take a fit.
    seed : int, default 1870
        The seed of the random numbers. The same seed gives the same result, whatever the number of workers.
    allow_unconverged : bool, default False
        Whether to accept a fit that did not converge.
    save : str or path-like, optional
        A file to which each result is added as it finishes. A second call with the same settings carries on from it. It
        may add candidates.
    executor : concurrent.futures.Executor, Dask client or str, optional
        Where to run the fits, if not in local processes. Text is the address of a Dask scheduler. It cannot go with
        ``workers``.
    workers : int, optional
        The number of local processes, by default one for each core. With 1, the fits run in this process.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row for each candidate, best first, with these columns. Gains are fractions, so 0.1 is 10%.

        - ``candidate`` describes it, ``tests`` is its number of specimens, ``builds`` that of its new builds, and
          ``cost`` what both come to.
        - ``gain`` is the geometric mean of the new allowable over today's, less 1.
        - ``gain_mcse`` is its Monte Carlo error, which is the standard error that comes from simulation.
        - ``gain_lower`` and ``gain_upper`` bound the range that holds 80% of the outcomes. New tests can also lower an
          allowable. ``gain`` leaves out luck that averages to nothing, so with few simulations it can lie outside this
          range.
        - ``near_best`` says whether a paired 95% t interval leaves open that the candidate is as good as the best.
        - ``allowable_now`` and ``allowable_expected`` are the allowable lives in cycles, today and after the gain.
        - ``simulations`` is their number, and ``converged`` the share of them that gave an allowable.

        The table's ``attrs`` record the question, such as its ``load``, ``survival`` and ``confidence``, and
        how many ``refits`` it took. They also hold its ``notices``.

    Raises
    ------
    InputError
        If ``fit`` is not a fatigue fit, if the question is not for one load, one survival and one curve, if today's
        allowable is 0 or infinite, if a candidate is malformed or comes with a ``budget``, or if ``save`` holds a study
        with other settings.
    ConvergenceError
        If the fit did not converge, unless ``allow_unconverged`` is true.
    OSError
        If a worker process dies, as it may for lack of memory.

    Examples
    --------
    Two simulations on synthetic tests only show how it works.

    >>> import probfat
    >>> truth = probfat.Spec(priors={"life": 2e5, "slope": 6, "scatter": 0.4})
    >>> tests = probfat.simulate(truth, specimens=12, test_load=[250, 400])
    >>> fit = probfat.fit(tests, curve="basquin", distribution="lognormal")
    >>> table = probfat.plan(fit, [{"specimens": 6, "load": 250}], load=250, simulations=2, workers=1)
    >>> table["candidate"].tolist(), table["tests"].tolist()
    (['6 more specimens at 250'], [6])
    >>> bool(1e5 < table["allowable_now"][0] < 1e6)
    True
    """
    check_executor(executor, workers)
    sheet = None
    if matrix is not None:
        sheet = Output(matrix, "test matrix", overwrite, suffixes=(".csv", ".xlsx"), inputs=[save])
    fit = open_source(fit)
    count = whole("`simulations`", simulations, 2, 100_000)
    if not isinstance(fit, Fit):
        raise InputError("A plan starts from a fit. To judge a design before any test, use `calibrate()`.")
    truth, model = from_fit(fit, "draw", {}, allow_unconverged), fit.model
    if np.asarray(load).ndim or np.ndim(survival):
        raise InputError("A plan is for one allowable. Give one load and one survival.")
    load = overview.only_load(model) if load is None else numbers("`load`", load)
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    at, rows = choose_curve(model, at)
    if worst := worst_values(model, fit.values, at):  # new tests do most for the value that sets the allowable
        rows = choose_curve(model, at | {name: value for name, value in worst.items() if value == value})[1]
    today = fit.ask("life", confidence, at, allow_unconverged, load=load, survival=survival).rows()[0]
    if not 0 < today["allowable"] < np.inf:
        raise InputError(
            f"The allowable life at this load is {today['allowable']:g}, so it has no gain. Choose another `load`."
        )
    if candidates and budget is not None:
        raise InputError("`budget` sizes the usual candidates, so it cannot go with your own. Keep one.")
    each_build = _checked_cost(build_cost, model)
    if candidates:
        chosen = given_candidates(model, rows, candidates)
    else:
        budget = whole("`budget`", 12 if budget is None else budget, 1, MOST_NEW_SPECIMENS)
        chosen = usual_candidates(model, rows, budget, load, each_build)
    if len(chosen) > _MOST_CANDIDATES or count * len(chosen) > _MOST_OUTCOMES:
        raise InputError(
            f"A plan takes up to {_MOST_CANDIDATES} candidates, and {_MOST_OUTCOMES:,} simulations in all. Give fewer."
        )
    notices = [] if model.builds else [studies.builds_not_valued()]
    stop = usual_runout(model) if runout_at is None else checked_runout(runout_at)
    target = Target(at, rows, [load], [survival])
    draws = lives(model, fit.values, [target])[0]
    study = Planning(truth, target, confidence, today["allowable"], draws, stop, checked_seed(seed))
    # Candidates are left out, since each task bears its candidate's name: more can be added to a saved study.
    settings = [truth.identity, target.cells, confidence, stop, seed]
    journal = None if save is None else Journal(save, "plan", settings)
    tasks = {
        f"{candidate.name}: {index}": partial(study.run, candidate, index)
        for index in range(count)
        for candidate in chosen
    }
    results = list(run_study(tasks, journal, executor, workers, progress).values())
    notices += failure_notices(results)
    mean_today = _mean_ln(draws, study.allowable)
    gains = [study.gains(results[k :: len(chosen)], mean_today) for k in range(len(chosen))]
    table = _ranked(chosen, gains, today, each_build)
    table.attrs = {"load": load, "survival": survival, "confidence": confidence, "at": at, "runout_at": stop}
    table.attrs |= {"population": today["population"], "allowable_mcse": today["allowable_mcse"]}
    table.attrs["refits"] = sum(not result.get("reweighted") for result in results)
    if build_cost is None and table["builds"][0] > 1:
        notices.append(studies.builds_taken_as_free())
    if sheet and np.isnan(table["gain"][0]):
        notices.append(studies.no_test_matrix(str(sheet)))
    elif sheet:
        best = next(candidate for candidate in chosen if candidate.name == table["candidate"][0])
        write_matrix(matrix_rows(model, best.design, stop, study.seed), sheet)
    table.attrs["notices"] = tuple(notices)
    warn(*notices)
    return table
