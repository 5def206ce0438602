"""Whether a fitted model could have produced the tests, and what its allowable leans on."""

from typing import Any

import numpy as np

from probfat._waiting import if_slow
from probfat.api.fit import Fit
from probfat.assessment.checks import influence, lives, priors, residuals
from probfat.assessment.checks.doubts import rank_doubts
from probfat.assessment.checks.pass_fail import pass_fail_trials
from probfat.assessment.checks.populations import weak_subpopulation
from probfat.assessment.checks.replicates import as_tested, replicate
from probfat.assessment.checks.results import Checks, Finding, LifeFigures, Trial
from probfat.assessment.checks.sizes import check_sizes
from probfat.errors import InputError
from probfat.fitting.covariate_misfit import covariate_misfits
from probfat.fitting.unused_columns import ColumnTest, screen_columns
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.prediction.pointwise import log_likelihood
from probfat.prediction.results import levels
from probfat.prediction.simulation import simulate_lives
from probfat.prediction.weak import weak_findings

__all__ = ["Checks", "Finding", "check"]

_FEWEST, _MOST, _BUDGET = 1000, 4000, 200_000  # replicates; and replicates times specimens


def _column_findings(tests: list[ColumnTest]) -> list[Finding]:
    """One for each unused column that matters, or one for all if none does."""
    flagged = [
        Finding(f"differences by {test.column.name}", True, test.warning, test.tail_probability)
        for test in tests
        if test.flagged
    ]
    if flagged or not tests:
        return flagged
    names = ", ".join(test.column.name for test in tests)
    quiet = f"Life shows no clear dependence on the columns that the model leaves out ({names})."
    return [Finding("unused columns", False, quiet, min(1.0, len(tests) * tests[0].tail_probability))]


def _allow_for_ratios(findings: list[Finding], model: FatigueModel, values: Values) -> None:
    """Flag the curve if it does not fit all stress ratios. The other checks take each ratio about its own line."""
    if (term := model.mean_stress) and (misfit := term.misfit()) and misfit.shows:
        findings[:] = [finding for finding in findings if finding.flagged or finding.name != residuals.CURVE_SHAPE]
        name = (
            "stress ratios"
            if any(finding.name == residuals.CURVE_SHAPE for finding in findings)
            else residuals.CURVE_SHAPE
        )
        findings.insert(0, Finding(name, True, str(term.notices(values)[0]), misfit.p_value))


def check(
    fit: Any,
    *,
    survival: float = 0.9,
    confidence: float = 0.95,
    sensitivity: bool = True,
    allow_unconverged: bool = False,
    progress: bool = False,
) -> Checks:
    """Test whether a fitted model describes its tests.

    The campaign is simulated many times from the fit, and the real tests are set against those. The result depends
    only on the fit and its seed.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    survival, confidence : float, default 0.9 and 0.95
        The allowable whose dependence on single specimens and on the priors is measured.
    sensitivity : bool, default True
        Also measure how far the allowable moves under narrower and wider priors, which may take two more fits.
    allow_unconverged : bool, default False
        Use a fit that did not converge, with a warning.
    progress : bool, default False
        Say on standard error what is being done.

    Returns
    -------
    Checks
        A sentence for each check, with a remedy if it is flagged.

    Raises
    ------
    InputError
        If it is not a fit of lives.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> checks = pf.check(fit, sensitivity=False)
    >>> "curve shape" in [finding.name for finding in checks.findings]
    True
    """
    if not isinstance(fit, Fit):
        raise InputError("check takes a fatigue fit, from probfat.fit or probfat.read_fit.")
    fit.require_convergence(allow_unconverged)
    survival, confidence = levels(survival, confidence, draw_count(fit.values))
    if not isinstance(survival, float):
        raise InputError("Check one survival at a time.")
    with if_slow("Checking the fit"), priors.refits(fit, sensitivity, progress) as begun:
        checks = check_against_tests(fit, survival, confidence)
        if sensitivity:
            add_sensitivity(checks, fit, begun)
    return checks


def add_sensitivity(checks: Checks, fit: Fit, begun: priors.Refits) -> None:
    """Wait for the fits with other priors, and add what they show."""
    finding, rows = priors.sensitivity(fit, begun, checks.survival, checks.confidence)
    checks.findings.append(finding)
    checks.sensitivity.extend(rows)


def check_against_tests(fit: Fit, survival: float, confidence: float) -> Checks:
    """Every check that needs no other fit."""
    model, total = fit.model, draw_count(fit.values)
    rng = np.random.default_rng([fit.spec.seed, 1])
    count = int(np.clip(_BUDGET // len(model.table) // (3 if "unseen" in model.blocks else 1), _FEWEST, _MOST))
    # A short chain's draws repeat, each time with a new replicate, so that small tail probabilities can show.
    values = take(fit.values, np.arange(count) * total // count)

    columns = screen_columns(model)
    if model.observed.untimed.any():
        trials, figures = pass_fail_trials(model, values, rng), None
    else:
        of_outcomes, figures, scores = _of_outcomes(model, values, survival, confidence, rng)
        trials = [*_of_scores(model, values, scores, columns), *of_outcomes]
    findings = [trial.finding() for trial in trials if trial]
    _allow_for_ratios(findings, model, fit.values)
    findings += [
        Finding(
            f"covariate {misfit.name}",
            misfit.flagged,
            misfit.sentence,
            misfit.tail_probability,
            misfit.tail_probability is None,
        )
        for misfit in covariate_misfits(model)
    ]
    findings += _column_findings(columns)
    doubts = rank_doubts(fit, survival, confidence)
    return Checks(findings, [], survival, confidence, model.table, columns, figures, doubts)


def _of_outcomes(
    model: FatigueModel, values: Values, survival: float, confidence: float, rng: np.random.Generator
) -> tuple[list[Trial | None], LifeFigures, residuals.Scores]:
    """The checks on the lives as recorded, and the scores of the tests and of their replicates."""
    tests, (replicates, uncensored) = as_tested(model), replicate(model, values, rng)
    given_sizes = simulate_lives(model, values, rng, keep_sizes=True)[0] if model.random_size else uncensored
    prior, prior_curves = priors.prior_predictive(model, _FEWEST, rng)
    tested, watched = tests.scores(model, values), influence.watched_lives(model, values, survival)
    left_out = influence.leave_out(log_likelihood(model, values), tested, given_sizes, watched, confidence)
    overlays, sizes = lives.overlays(model, replicates), check_sizes(model, values, replicates)
    trials = [
        lives.survival_curve(overlays),
        lives.runouts(model, replicates),
        lives.shortest_life(model, replicates),
        sizes[0] if sizes else None,
        lives.prediction(model, replicates, np.quantile(uncensored, 0.5, axis=0, method="nearest"), left_out.median),
        influence.influence(model, left_out),
        prior,
    ]
    failed = np.stack(np.broadcast_arrays(tests.failed, replicates.failed))
    scores = residuals.Scores(np.stack([tested, replicates.scores(model, values)]), failed)
    return trials, LifeFigures(overlays, left_out, sizes[1] if sizes else None, prior_curves), scores


def _of_scores(
    model: FatigueModel, values: Values, scores: residuals.Scores, columns: list[ColumnTest]
) -> list[Trial | None]:
    """The checks on the residuals. They come second, so that the replicates' lives no longer take up memory."""
    shown = any(finding.shown for finding in weak_findings(model, values))
    weak = weak_subpopulation(model, values, scores, [test.column.name for test in columns if test.flagged], shown)
    even = residuals.refitted(model, scores)
    return [
        residuals.curve_shape(model, scores, even),
        residuals.scatter_by_load(model, even),
        residuals.scatter_by_location(model, even),
        *residuals.left_out_effects(model, even),
        weak,
        residuals.distribution(model, even, bool(weak and weak.finding().flagged), shown),
    ]
