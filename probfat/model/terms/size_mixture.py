"""The largest size in a population of parts, within each draw, as quadrature nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from probfat._array import Array
from probfat._roots import solve
from probfat.model import gumbel

_LOWEST, _HIGHEST = -4.5, 6.0  # normal scores
_TABLE = np.linspace(_LOWEST, _HIGHEST, 64)  # where the density is worked out
_NEGLIGIBLE = 1e-9  # as a share of parts


@dataclass(frozen=True)
class Inspection:
    """A part passes with a probability that depends on its largest size, and that jumps or falls fastest at `edge`."""

    edge: float
    passes: Callable[[np.ndarray], np.ndarray]


def _effect_nodes(mode: np.ndarray, scale: np.ndarray, effect_sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Standard normal nodes and weights, close enough to resolve the Gumbel as the effects move it."""
    if not effect_sd.any():
        return np.zeros(1), np.ones(1)
    width = np.quantile(scale / (np.maximum(mode, 0) + scale) / (effect_sd + 1e-12), 0.02)
    node = np.linspace(-5.6, 5.6, 2 * int(np.ceil(5.6 / np.clip(0.8 * width, 0.03, 0.7))) + 1)
    weight = np.exp(-0.5 * node**2)
    return node, weight / weight.sum()


class SizeMixture:
    """exp(effect_sd n) times a Gumbel variate, with n standard normal. Each argument has one entry per draw."""

    def __init__(self, mode: np.ndarray, scale: np.ndarray, effect_sd: np.ndarray) -> None:
        self.mode = mode[:, None]
        self.scale = scale[:, None]
        self.effect_sd = effect_sd[:, None]
        self._node, self._weight = _effect_nodes(mode, scale, effect_sd)
        self._table: np.ndarray | None = None

    def shifted(self, effect: np.ndarray, effect_sd: np.ndarray) -> "SizeMixture":
        """With this added to ln size, and with another scatter left."""
        return SizeMixture(self.mode[:, 0] * np.exp(effect), self.scale[:, 0] * np.exp(effect), effect_sd)

    def exceedance(self, ln_size: np.ndarray, which: Any = slice(None)) -> np.ndarray:
        """The share of parts with a larger size, in the draws `which`."""
        sizes = np.exp(ln_size[:, None] - self.effect_sd[which] * self._node)
        return gumbel.exceedance(sizes, self.mode[which], self.scale[which]) @ self._weight

    def _ln_size(self, t: Array, which: Any = slice(None)) -> np.ndarray:
        """A smooth rising map that covers the distribution; `_density` makes up for its shape."""
        return np.log(gumbel.size_exceeded(ndtr(-t), self.mode[which], self.scale[which])) + self.effect_sd[which] * t

    def _score(self, ln_size: np.ndarray) -> np.ndarray:
        """The inverse of that map, as a column."""
        t = solve(lambda x, i: self._ln_size(x[:, None], i)[:, 0] - ln_size[i], _LOWEST, _HIGHEST, len(ln_size))
        return np.clip(t, _LOWEST + 1e-6, _HIGHEST - 1e-6)[:, None]

    def _density(self, t: np.ndarray) -> np.ndarray:
        """The density of t, up to a factor. It is tabulated once, since every place on a plate shares it."""
        if len(self._node) == 1:
            return np.exp(-0.5 * t**2)
        if self._table is None:
            ln_sizes = self._ln_size(_TABLE)
            density = np.full((len(self.mode), len(_TABLE)), 1e-300)
            for n, share in zip(self._node, self._weight, strict=True):
                ln_gumbel = ln_sizes - n * self.effect_sd
                density += share * np.exp(gumbel.log_density(np.exp(ln_gumbel), self.mode, self.scale) + ln_gumbel)
            stretch = np.maximum(self._ln_size(_TABLE + 1e-3) - self._ln_size(_TABLE - 1e-3), 1e-12)
            self._table = np.log(density) + np.log(stretch)
        # A parabola through the three nearest entries: the logarithm of a normal density is one.
        position = (t - _LOWEST) / (_TABLE[1] - _LOWEST)
        nearest = np.clip(np.rint(position).astype(np.intp), 1, len(_TABLE) - 2)
        before, at, after = (np.take_along_axis(self._table, nearest + k, axis=1) for k in (-1, 0, 1))
        x = position - nearest
        return np.exp(at + x * (after - before) / 2 + x * x * (after + before - 2 * at) / 2)

    def nodes(
        self, count: int, shift: np.ndarray, inspection: Inspection | None, final: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Sizes and weights, draws by nodes, of parts whose ln size is raised by `shift`; and the share broken.

        A part with a size of `final` or more is broken from the start, and has no node. The weights of a draw
        and its share broken add up to the share of parts that pass the inspection.
        """
        top: np.ndarray = np.full((len(shift), 1), _HIGHEST)
        broken = np.zeros(len(shift)) if final is None else self.exceedance(np.log(final) - shift)
        if final is not None and broken.max() > _NEGLIGIBLE:
            top = self._score(np.log(final) - shift)
        if inspection is None:
            midpoints = (np.arange(count) + 0.5) / count
            pieces = [(_LOWEST + (top - _LOWEST) * midpoints, np.ones(count), 1 - broken)]
        else:
            # The chance of passing may jump at the edge, so each side gets a Gauss-Legendre rule of its own.
            ln_edge = np.log(inspection.edge) - shift
            edge, above = np.minimum(self._score(ln_edge), top), self.exceedance(ln_edge)
            node, weight = np.polynomial.legendre.leggauss(count)
            below = np.maximum(1 - np.maximum(above, broken), 1e-15)
            pieces = [(_LOWEST + (edge - _LOWEST) * (node + 1) / 2, weight, below)]
            if inspection.passes(np.array(inspection.edge * (1 + 1e-9))):
                pieces.append((edge + (top - edge) * (node + 1) / 2, weight, np.maximum(above - broken, 0)))
            if final is not None:  # a size beyond both passes no more often than the least of those
                beyond, least = np.minimum(above, broken), np.maximum(final, inspection.edge * (1 + 1e-9))
                broken = (broken - beyond) * inspection.passes(final) + beyond * inspection.passes(least)
        weights = []
        for t, rule, share in pieces:
            unscaled = rule * self._density(t) + 1e-300
            weights.append(unscaled * (share / unscaled.sum(axis=1))[:, None])
        sizes = np.exp(self._ln_size(np.hstack([t for t, _, _ in pieces])) + shift[:, None])
        passing = inspection.passes(sizes) if inspection else 1.0
        return sizes, np.hstack(weights) * passing, broken
