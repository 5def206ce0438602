"""The campaign run again under the model: the same specimens, builds and locations, stopped as the tests were."""

from dataclasses import dataclass

import numpy as np

from probfat._roots import LN_LONGEST
from probfat.classical.product_limit import survival_on
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.prediction.pointwise import normal_scores, seen_rows
from probfat.prediction.simulation import simulate_specimens
from probfat.prediction.specimens import load_levels, masks

_NEVER = float(np.exp(LN_LONGEST))
_AT_ONCE = 1_000_000  # lives simulated at once, to bound memory


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Lives as a lab would record them. Each array is draws by specimens, or one row for the real tests."""

    cycles: np.ndarray
    failed: np.ndarray
    size: np.ndarray | None
    seen: np.ndarray  # whether nothing about the specimen is left to integrate out
    valley: np.ndarray | None = None  # a replicate's own depths, where valleys compete with defects

    def scores(self, model: FatigueModel, values: Values) -> np.ndarray:
        """Normal scores of the lives in each draw: standard normal under the model, and censored for run-outs."""
        sizes = {} if self.size is None else {"size": self.size}
        if self.valley is not None:
            sizes["valley_size"] = self.valley
        return normal_scores(model, values, self.seen, ln_n=np.log(self.cycles), **sizes)


def as_tested(model: FatigueModel) -> Outcomes:
    return Outcomes(model.observed.cycles, model.observed.failed, model.columns.get("size"), seen_rows(model))


def stop_lives(model: FatigueModel, count: int, rng: np.random.Generator) -> np.ndarray:
    """When each test would have been stopped, draws by specimens.

    A run-out's stop is known. A failure's is only known to be later than its life, so it is drawn from the
    later stops, weighted by their own Kaplan-Meier estimate: those at its load if there are any, else those
    of its group, else those of the table. A failure that outlasted every stop has none.
    """
    observed, group = model.observed, model.groups.index
    cycles, failed = observed.cycles, observed.failed
    planned = model.spec.runout_at or _NEVER
    stops = np.tile(np.where(cycles < planned, planned, _NEVER), (count, 1))
    for rows in [np.ones(len(cycles), bool), *masks(group), *masks(group, load_levels(observed.load))]:
        times, failures = np.unique(cycles[rows & ~failed]), np.flatnonzero(rows & failed)
        if not times.size:
            continue
        running = np.r_[1.0, survival_on(times, cycles[rows], ~failed[rows])[0]]
        level = running[np.searchsorted(times, cycles[failures])] * rng.random((count, len(failures)))
        chosen = np.searchsorted(-running[1:], -level)
        stops[:, failures] = np.where(chosen < len(times), np.r_[times, 0.0][chosen], stops[:, failures])
    return np.where(failed, stops, cycles)


def _simulate(model: FatigueModel, values: Values, rng: np.random.Generator) -> Values:
    """The lives, and any sizes behind them."""
    step, parts = max(_AT_ONCE // len(model.table), 1), []
    for start in range(0, draw_count(values), step):
        lives, p = simulate_specimens(model, take(values, slice(start, start + step)), rng)
        sizes = {name: np.broadcast_to(p[name], lives.shape) for name in ("size", "valley_size") if name in p}
        parts.append({"lives": lives} | sizes)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def replicate(model: FatigueModel, values: Values, rng: np.random.Generator) -> tuple[Outcomes, np.ndarray]:
    """One campaign for each draw, and its lives had no test been stopped."""
    simulated = _simulate(model, values, rng)
    lives = simulated["lives"]
    stops = stop_lives(model, draw_count(values), rng)
    failed, seen = lives < stops, seen_rows(model)
    if model.random_size:
        # Sizes are mostly read from fractures, so whether one is known goes with the outcome.
        was = model.observed.failed
        rate = np.where(failed, seen[was].mean(), seen[was if was.all() else ~was].mean())
        seen = np.where(failed == was, seen, rng.random(failed.shape) < rate)
    return Outcomes(np.minimum(lives, stops), failed, simulated.get("size"), seen, simulated.get("valley_size")), lives


def above(tested: np.ndarray | float, replicated: np.ndarray) -> float:
    """The share of replicates whose statistic is at least that of the tests."""
    return float(np.mean(replicated >= tested))


def either_side(tested: np.ndarray | float, replicated: np.ndarray) -> float:
    return min(1.0, 2 * above(tested, replicated), 2 * above(-tested, -replicated))


def smallest(*tails: float) -> float:
    """One tail probability for several tests of one thing, by Bonferroni's rule."""
    return min(1.0, len(tails) * min(tails))


def weighted_smallest(usual: float, other: float) -> float:
    """The same for two tests, with nine tenths of the false alarms given to the test for the usual fault."""
    return min(1.0, usual / 0.9, other / 0.1)
