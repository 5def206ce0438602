"""Sampling with nutpie, retried harder until it converges."""

import inspect
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from probfat._waiting import announce
from probfat.errors import ConvergenceError
from probfat.inference.compiling import POSITION, Target, taped, target_for
from probfat.inference.diagnostics import Diagnostics, diagnose
from probfat.inference.fewer_nodes import PILOT_MARGIN, agree, coarser_models
from probfat.model.base import Model
from probfat.model.parameters import Values, stored_draw, take

T = TypeVar("T")
_ACCEPTANCE = (0.8, 0.95, 0.98, 0.995)  # the target, raised one step each time that draws diverge
_MANY_ROWS = 2000  # their posterior is so nearly normal that it may start at the first target, at half the steps
_ATTEMPTS = ((500, 1), (1000, 2), (1500, 4))  # warm-up steps, and the draws kept as a multiple of those asked for
_TOP_UP = (1500, 8)  # for a last attempt that fell only just short; every second draw is then dropped
# Fitting a low-rank mass matrix costs the cube of the unknowns. Beyond this many it is kept for the last attempt.
_LOW_RANK_UNKNOWNS = 150
_PILOT = {"tune": 150, "draws": 100, "chains": 1, "cores": 1, "progress_bar": False}
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "n_steps": "n_steps",
    "depth": "tree_depth",
}


@dataclass(frozen=True, eq=False)
class Sample:
    """Draws from a posterior. The first axis runs through one chain after another."""

    values: Values
    stats: Values
    chains: int
    diagnostics: Diagnostics
    raw: Values


# Each `next` starts a run, which goes on in the sampler's own threads while the caller does something else.
Sampling = Generator[None, None, Sample]


def usable_cores() -> int:
    """The cores that this process may use, which a container or a batch system may hold below the machine's."""
    import loky

    return loky.cpu_count()


def _run(compiled: Any, low_rank: bool, **settings: Any) -> Generator[None, None, tuple[Values, Values]]:
    """The one place where the sampler's result, whichever type this generation returns, becomes arrays."""
    import nutpie

    # A low-rank mass matrix follows the ridges between a curve's constants, at a half to a third of the steps.
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        settings["adaptation"] = "low_rank" if low_rank else "diag"
    else:
        settings["low_rank_modified_mass_matrix"] = low_rank
    # Not blocking, because a blocking call answers an interrupt with half a trace.
    sampler = nutpie.sample(compiled, save_warmup=False, blocking=False, **settings)
    try:
        yield
        trace = sampler.wait()
    except (KeyboardInterrupt, GeneratorExit):
        sampler.cancel()
        raise
    total = settings["chains"] * settings["draws"]
    raw = {str(name): value.values.reshape(total, -1) for name, value in trace["posterior"].data_vars.items()}
    stats = {ours: trace["sample_stats"][theirs].values.reshape(total) for theirs, ours in _STATS.items()}
    return raw, stats


def _run_or_fall_back(compiled: Any, low_rank: bool, **settings: Any) -> Generator[None, None, tuple[Values, Values]]:
    """A diagonal mass matrix survives gradients that overflow the low-rank one."""
    for kind in (True, False) if low_rank else (False,):
        try:
            return (yield from _run(compiled, kind, **settings))
        except BaseException as error:
            # The sampler's Rust core reports a breakdown as a PanicException, which no module exports.
            if not isinstance(error, RuntimeError) and type(error).__name__ != "PanicException":
                raise
            failure = error
    if "initialization points failed" in str(failure).lower():
        raise ConvergenceError(
            "The sampler found no place to start. The priors may rule out the data: check their units, and widen any "
            "that are fixed or narrow."
        ) from failure
    said = " ".join(str(failure).partition("Stack backtrace")[0].split())[:300]
    raise ConvergenceError(
        f"The sampler stopped with an error of its own ({said}). Check the free memory and any limit on threads, and "
        "try another `seed`."
    ) from failure


def _with_fewer_nodes(model: Model, weights: np.ndarray | None, full: Target) -> Target:
    """The coarsest quadrature that agrees with the full one in a pilot run."""
    positions = None
    for coarser in coarser_models(model) if full.program else ():
        coarse = taped(coarser, weights, full.start)
        with suppress(ConvergenceError):
            if positions is None:
                low_rank = coarse.compiled.n_dim <= _LOW_RANK_UNKNOWNS
                pilot = _run_or_fall_back(coarse.compiled, low_rank, seed=model.spec.seed, **_PILOT)
                positions = finish(pilot)[0][POSITION]
            if agree(coarse.program, full.program, positions, PILOT_MARGIN):
                return coarse
    return full


def _joined(first: Values, second: Values, chains: int) -> Values:
    """Two runs as one, each chain of the second following one of the first."""
    by_chain = {
        name: [run[name].reshape(chains, -1, *draws.shape[1:]) for run in (first, second)]
        for name, draws in first.items()
    }
    return {name: np.concatenate(np.concatenate(runs, axis=1)) for name, runs in by_chain.items()}


def sampling(
    model: Model,
    *,
    weights: np.ndarray | None = None,
    extend: Callable[[Any], Any] | None = None,
    progress: bool = False,
    cores: int | None = None,
) -> Sampling:
    """The posterior of a model, in steps. A row whose weight is 0 is left out of the compared likelihood."""
    spec, cores = model.spec, cores or min(model.spec.chains, usable_cores())
    full = target_for(model, weights, extend, progress)
    target = _with_fewer_nodes(model, weights, full)
    caution = int(len(model.table) < _MANY_ROWS)
    thinning, tune, kept = 1, 0, 0  # `kept` draws of each chain carry over to the next attempt
    raw: Values = {}
    stats: Values = {}
    attempts = _ATTEMPTS[: spec.retries + 1]
    for attempt, (longer_tune, multiple) in enumerate((*attempts, _TOP_UP) if attempts == _ATTEMPTS else attempts, 1):
        topping_up = attempt > len(attempts)
        if topping_up and not kept:
            break
        if progress:
            again = f" again, harder (attempt {attempt})" if attempt > 1 else ""
            announce(f"Sampling {spec.chains} chains{again}")
        tune = tune if kept else longer_tune
        run = partial(
            _run_or_fall_back,
            low_rank=target.compiled.n_dim <= _LOW_RANK_UNKNOWNS or attempt > 2,
            draws=(spec.draws * multiple - kept) * thinning,
            tune=tune,
            chains=spec.chains,
            cores=cores,
            seed=spec.seed + attempt - 1,
            target_accept=_ACCEPTANCE[caution],
            progress_bar=progress,
        )
        posterior, run_stats = yield from run(target.compiled)
        if target is not full and not agree(target.program, full.program, posterior[POSITION]):
            target = full
            posterior, run_stats = yield from run(full.compiled)
        new = [take(draws, slice(None, None, thinning)) for draws in (target.raw(posterior), run_stats)]
        raw, stats = (_joined(*runs, spec.chains) for runs in zip((raw, stats), new, strict=True)) if kept else new
        if topping_up:  # more draws would slow every query
            raw, stats = (take(draws, slice(None, None, 2)) for draws in (raw, stats))
        with np.errstate(all="ignore"):
            values = model.define(stored_draw(raw), model.data) | {name: raw[name] for name in target.added}
        diagnostics = diagnose(values, spec.chains, int(stats["diverging"].sum()), attempt)
        if diagnostics.converged:
            break
        # A run that is sound but a little short is added to, and any other is made again.
        kept = 0 if diagnostics.diverged or diagnostics.far_from_mixed else spec.draws * multiple
        if diagnostics.diverged:
            caution += 1
        elif diagnostics.far_from_mixed:  # as between two places for a knee, where only a longer run helps
            thinning *= 2
    with np.errstate(all="ignore"):
        values |= model.pick_hypotheses(values, model.weighted_data(weights), np.random.default_rng([spec.seed, 3]))
    return Sample(values, stats, spec.chains, diagnostics, raw)


def finish(begun: Generator[None, None, T]) -> T:
    """Wait for the draws."""
    try:
        while True:
            next(begun)
    except StopIteration as stop:
        return stop.value


def sample(model: Model, **how: Any) -> Sample:
    """The posterior of a model. `how` holds the keywords of `sampling`."""
    return finish(sampling(model, **how))
