"""The largest size in a population of parts, within one draw, as quadrature nodes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from probfat.inference.roots import solve
from probfat.model import gumbel

_LOWEST, _HIGHEST = -4.5, 6.0  # normal scores


@dataclass(frozen=True)
class Inspection:
    """A part whose largest defect exceeds `size` is rejected with probability `detection`."""

    size: float
    detection: float


def effect_nodes(mode: np.ndarray, scale: np.ndarray, effect_sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Standard normal nodes and weights, close enough to resolve the Gumbel as the effects move it."""
    if not effect_sd.any():
        return np.zeros(1), np.ones(1)
    width = np.quantile(scale / (np.maximum(mode, 0) + scale) / (effect_sd + 1e-12), 0.02)
    node = np.linspace(-5.6, 5.6, 2 * int(np.ceil(5.6 / np.clip(0.8 * width, 0.07, 0.7))) + 1)
    weight = np.exp(-0.5 * node**2)
    return node, weight / weight.sum()


def size_nodes(
    mode: np.ndarray, scale: np.ndarray, effect_sd: np.ndarray, count: int, inspection: Inspection | None
) -> tuple[np.ndarray, np.ndarray]:
    """Sizes and weights, draws by nodes, for exp(effect_sd n) times a Gumbel variate.

    The weights of a draw add up to the share of parts that pass the inspection.
    """

    def ln_size(t: np.ndarray, which: slice | np.ndarray = slice(None)) -> np.ndarray:
        """A smooth rising map that covers the distribution; the weights below make up for its shape."""
        size = gumbel.size_exceeded(ndtr(-t), mode[which, None], scale[which, None])
        return np.log(size) + effect_sd[which, None] * t

    t = np.broadcast_to(np.linspace(_LOWEST, _HIGHEST, count), (len(mode), count))
    step, passing = np.ones(count), np.ones(count)
    if inspection:
        # The density jumps at the rejected size, so each side gets a Gauss-Legendre rule of its own.
        edge = solve(
            lambda x, which: ln_size(x[:, None], which)[:, 0] - np.log(inspection.size),
            _LOWEST,
            _HIGHEST,
            len(mode),
        )
        edge = np.clip(edge, _LOWEST + 1e-3, _HIGHEST - 1e-9)[:, None]
        node, weight = np.polynomial.legendre.leggauss(count)
        t = np.hstack(
            [_LOWEST + (edge - _LOWEST) * (node + 1) / 2, edge + (_HIGHEST - edge) * (node + 1) / 2]
        )
        step = np.hstack([(edge - _LOWEST) * weight, (_HIGHEST - edge) * weight])
        passing = np.repeat([1.0, 1 - inspection.detection], count)
    ln_sizes = ln_size(t)
    if effect_sd.any():
        density = np.zeros(t.shape)
        for n, share in zip(*effect_nodes(mode, scale, effect_sd), strict=True):
            ln_own = ln_sizes - n * effect_sd[:, None]
            density += share * np.exp(
                gumbel.log_density(np.exp(ln_own), mode[:, None], scale[:, None]) + ln_own
            )
        weights = step * density * (ln_size(t + 1e-3) - ln_size(t - 1e-3))
    else:
        weights = step * np.exp(-0.5 * t**2)
    return np.exp(ln_sizes), weights / weights.sum(axis=1, keepdims=True) * passing
