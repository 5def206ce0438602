"""Whether the sampler has converged, and how far its draws can be trusted."""

from dataclasses import dataclass

import numpy as np

from probfat.model.parameters import Values

R_HAT, ESS, DIVERGENT_SHARE = 1.01, 400, 0.0025
_BATCHES = 40


@dataclass(frozen=True)
class Diagnostics:
    """The worst value of each measure, over all parameters and effects."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    draws: int
    worst: str  # the quantity that mixes least well
    attempts: int = 1

    @property
    def diverged(self) -> bool:
        """Whether more draws diverged than is allowed."""
        return self.divergences > DIVERGENT_SHARE * self.draws

    @property
    def far_from_mixed(self) -> bool:
        """Whether twice as many draws are unlikely to be enough. They halve R-hat's excess over 1."""
        return self.r_hat - 1 > 1.5 * (R_HAT - 1) or min(self.ess_bulk, self.ess_tail) < 0.75 * ESS

    @property
    def problems(self) -> list[str]:
        checks = {
            f"R-hat is {self.r_hat:.3f}, above {R_HAT}": self.r_hat <= R_HAT,
            f"bulk ESS is {self.ess_bulk:.0f}, below {ESS}": self.ess_bulk >= ESS,
            f"tail ESS is {self.ess_tail:.0f}, below {ESS}": self.ess_tail >= ESS,
            f"{self.divergences} of {self.draws:,} draws diverged, above {DIVERGENT_SHARE:.2%}": not self.diverged,
        }
        return [problem for problem, passed in checks.items() if not passed]

    @property
    def converged(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        return (
            f"{'Converged' if self.converged else 'NOT CONVERGED'}: R-hat {self.r_hat:.3f}, bulk ESS "
            f"{self.ess_bulk:,.0f}, tail ESS {self.ess_tail:,.0f}, {self.divergences} of {self.draws:,} draws divergent"
        )

    @property
    def advice(self) -> str:
        return (
            f"The fit did not converge: {'; '.join(self.problems)}. {self.worst} mixes least well. Try a narrower "
            'prior on what you know (`priors={NAME: (LOW, HIGH)}`), a simpler model (`curve`, `scatter="constant"`, '
            "`effects`), or more `draws`."
        )


def diagnose(values: Values, chains: int, divergences: int, attempts: int) -> Diagnostics:
    """Rank-normalised R-hat and effective sample sizes of everything that is not fixed."""
    from arviz_stats.base import array_stats  # 2 ms, since nutpie has already imported ArviZ

    names = [name for name, value in values.items() for _ in range(value.shape[1])]
    stacked = np.concatenate(list(values.values()), axis=1).T
    moving = (stacked != stacked[:, :1]).any(axis=1)
    if not moving.any():
        return Diagnostics(1.0, stacked.shape[1], stacked.shape[1], divergences, stacked.shape[1], "nothing", attempts)
    draws = stacked[moving].reshape(moving.sum(), chains, -1)
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(array_stats.rhat(draws), nan=99.0, posinf=99.0)
        bulk = np.nan_to_num(array_stats.ess(draws, method="bulk"))
        tail = np.nan_to_num(array_stats.ess(draws, method="tail", prob=(0.05, 0.95)))
    worst = str(np.array(names)[moving][np.argmin(np.minimum(bulk, tail))])
    return Diagnostics(
        float(r_hat.max()),
        float(bulk.min()),
        float(tail.min()),
        divergences,
        stacked.shape[1],
        worst,
        attempts,
    )


def quantile(ordered: np.ndarray, share: float) -> float:
    """A quantile of sorted draws. It is one of the draws, so it commutes with any monotone change of scale."""
    return float(ordered[min(max(round(share * (len(ordered) - 1)), 0), len(ordered) - 1)])


def quantile_error(draws: np.ndarray, ordered: np.ndarray, share: float) -> float:
    """Monte Carlo error of a quantile: the batch-means error of the share below it, mapped back to values."""
    size = max(len(draws) // _BATCHES, 1)
    below = (draws[: len(draws) // size * size] <= quantile(ordered, share)).reshape(-1, size).mean(axis=1)
    error = max(below.std(ddof=1) / np.sqrt(len(below)), np.sqrt(share * (1 - share) / len(draws)))
    low, high = quantile(ordered, share - error), quantile(ordered, share + error)
    return 0.0 if low == high else (high - low) / 2
