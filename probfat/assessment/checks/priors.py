"""What the priors say before the tests, and how much they still say after."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import stats

from probfat._roots import probit
from probfat._text import number
from probfat._waiting import announce
from probfat.api.fit import Fit
from probfat.assessment.checks.influence import change, watched_lives
from probfat.assessment.checks.lives import overlay
from probfat.assessment.checks.replicates import above, replicate
from probfat.assessment.checks.results import Finding, PriorCurves, Trial
from probfat.assessment.reweighting import Reweighting, Weighted
from probfat.errors import ConvergenceError
from probfat.fitting.run import varied_model
from probfat.inference.nuts import Sampling, finish, sampling
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.model.parameters import Values, draw_count, take
from probfat.prediction.importance import allowable
from probfat.prediction.overview import series
from probfat.prediction.selection import select
from probfat.prediction.specimens import place

WIDTHS = {"narrower": 0.5, "wider": 2.0}
LARGE_MOVE = 2.0  # a factor in life: the customary band of a good fatigue prediction
_LARGE_STRENGTH_MOVE = 1.1
_CURVES, _LOADS, _WIDEST = 40, 16, 10.0


def prior_predictive(model: FatigueModel, count: int, rng: np.random.Generator) -> tuple[Trial, PriorCurves]:
    """How far out the tests lie among campaigns simulated from the priors alone."""
    values, observed = model.sample_prior(rng, count), model.observed
    replicates = replicate(model, values, rng)[0]
    cycles = np.vstack([observed.cycles, replicates.cycles])
    distance = (probit(stats.rankdata(cycles, axis=0) / (count + 2)) ** 2).mean(axis=1)
    trial = Trial(
        "prior predictive",
        above(distance[0], distance[1:]),
        "The priors alone allow lives like those tested.",
        "The priors alone all but rule out the lives tested: check the values and units given as `priors`.",
    )
    at, rows = max(series(model), key=lambda curve: curve[1].sum())
    label, tested = place(model.table, at, None), observed.load[rows]
    if count_levels(tested) == 1:
        return trial, PriorCurves(label, rows, np.empty(0), np.empty(0), overlay(model, replicates, label, rows, 300.0))
    population = select(model, take(values, slice(_CURVES)), model.as_tested(at))[0]
    loads = np.geomspace(tested.min(), tested.max(), _LOADS)
    lives = np.exp([population.as_fitted.life(np.log(load), 0.5) for load in loads]).T
    return trial, PriorCurves(label, rows, loads, lives, None)


Refits = dict[str, tuple[FatigueModel, Weighted | Sampling]]


@contextmanager
def refits(fit: Fit, wanted: bool, progress: bool) -> Iterator[Refits]:
    """The posteriors that `sensitivity` needs: the fit's draws reweighted or, where that fails, another fit.

    Such a fit runs beside other work, and is stopped if it is left unused.
    """
    begun: Refits = {}
    reweighting = Reweighting(fit)
    try:
        for key, factor in WIDTHS.items() if wanted and not fit.record.extended else ():
            if (width := fit.spec.prior_width * factor) > _WIDEST:
                continue
            # A second attempt costs several fits, and the chains of the first show how rough its answer is.
            model = varied_model(fit, prior_width=width, retries=0)
            if weighted := reweighting.posterior(model):
                begun[key] = model, weighted
                continue
            if progress:
                announce(f"Fitting again with {key} priors")
            running = sampling(model)
            begun[key] = model, running
            next(running)
        yield begun
    finally:
        for _, posterior in begun.values():
            if not isinstance(posterior, Weighted):
                posterior.close()


def _finished(posterior: Weighted | Sampling) -> list[Weighted]:
    """The posterior; or each chain apart, if they have not converged; or nothing, if the sampler failed."""
    if isinstance(posterior, Weighted):
        return [posterior]
    try:
        drawn = finish(posterior)
    except ConvergenceError:
        return []
    parts = np.split(np.arange(draw_count(drawn.values)), 1 if drawn.diagnostics.converged else drawn.chains)
    return [Weighted(take(drawn.values, part), None) for part in parts]


def _move(how: str, ratios: np.ndarray, places: list[str], converged: bool) -> str:
    """What other priors do to the allowable that moves most. `ratios` is chains by places."""
    most = int(np.abs(np.log(ratios)).max(axis=0).argmax())
    where = f" where it moves most ({places[most]})" if len(places) > 1 else ""
    if converged:
        return f"with {how} the allowable {change(ratios[0, most])}{where}"
    low, high = (number(end(ratios[:, most]), 2) for end in (np.min, np.max))
    return (
        f"with {how} the allowable is roughly {low} to {high} times as large{where}, by a trial of those priors that "
        "did not converge"
    )


def sensitivity(fit: Fit, begun: Refits, survival: float, confidence: float) -> tuple[Finding, list[dict[str, Any]]]:
    """The allowables with all priors half and twice as wide."""
    name = "prior sensitivity"
    if fit.record.extended:
        sentence = "Prior sensitivity was not checked: an extended model cannot be fitted again."
        return Finding(name, False, sentence, skipped=True), []

    def allowables(model: FatigueModel, values: Values, weights: np.ndarray | None = None) -> dict[str, float]:
        lives = watched_lives(model, values, survival)
        return {where: allowable(draws, confidence, weights) for where, draws in lives.items()}

    rows: list[dict[str, Any]] = [
        {"at": where, "allowable": life} for where, life in allowables(fit.model, fit.values).items()
    ]
    said, moves, failed = [], [1.0], False
    for key, factor in WIDTHS.items():
        how = f"priors {'half' if factor < 1 else 'twice'} as wide"
        if key not in begun:
            said.append(f"{how} would be wider than a fit allows")
            continue
        model, posterior = begun[key]
        answers = [list(allowables(model, part.values, part.weights).values()) for part in _finished(posterior)]
        if not answers:
            said.append(f"with {how} the fit does not converge, so their effect is unknown")
            failed = True
            continue
        if converged := len(answers) == 1:
            for row, life in zip(rows, answers[0], strict=True):
                row[key] = life
        ratios = np.array(answers) / [row["allowable"] for row in rows]
        moves += [ratios.max(), 1 / ratios.min()]
        said.append(_move(how, ratios, [row["at"] for row in rows], converged))
    flagged = bool(max(moves) > (LARGE_MOVE if fit.model.has_lives else _LARGE_STRENGTH_MOVE))
    sentence = ", and ".join(said)
    if flagged:
        more = "more builds" if fit.model.builds else "more specimens"
        sentence += f": it leans on the priors, so justify them (`priors()`) or test {more}"
    elif failed:
        sentence += ": set what you know with `priors`"
    return Finding(name, flagged, f"{sentence[0].upper()}{sentence[1:]}.", skipped=failed and not flagged), rows
