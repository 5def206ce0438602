"""How severe any weighted sum of several load channels is, from rainflow counts of a few of them.

A signal is given by its *weights*: one for each channel, and last its mean. Its *severity* is the amplitude of the one
fully reversed cycle that does the damage of a whole repeat, by Walker's rule and on a straight S-N line. That is
proportional to the weights, so a count gives it, and its gradient, for all signals of about the same direction.
"""

import numpy as np
from scipy.spatial import KDTree

from probfat.prediction.part.rainflow import closed_cycles

SLOPES = np.array([0.5, 1.0, 2.0, 4.0, 8.0])  # over the typical one; each is twice the one before
_SAMPLES_COUNTED, _FEWEST_COUNTS, _MOST_COUNTS = 2.5e8, 1500, 8000  # in the search over one part
_SPARE, _SPARE_AT_LAST = 8, 200  # counts that each step, and each result, may make when those are spent
_SAME = 0.005  # radians between two directions that one count serves, however much they matter
_RANK = 1e-6  # a combination of channels that varies less than this, beside the others, does not vary


def whitened(channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uncorrelated channels of mean 0 and variance 1, as rows, and how much of each is in each given channel."""
    centred = channels - channels.mean(axis=0)
    spread = centred.std(axis=0)
    left, singular, right = np.linalg.svd(centred / np.where(spread > 0, spread, 1), full_matrices=False)
    kept, root = singular > _RANK * singular[0], np.sqrt(len(channels))
    return np.ascontiguousarray(left[:, kept].T) * root, singular[kept, None] * right[kept] * spread / root


def _directions(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights scaled to a standard deviation of 1, and their scales."""
    scale = np.linalg.norm(weights[:, :-1], axis=1)
    directions = weights / np.maximum(scale, 1e-300 + 1e-6 * np.abs(weights[:, -1]))[:, None]
    directions[np.linalg.norm(directions[:, :-1], axis=1) < 0.999, :-1] = np.eye(weights.shape[1] - 1)[0]
    return directions, scale


def _keys(directions: np.ndarray) -> np.ndarray:
    """Points whose distances say how alike two signals are."""
    return np.column_stack([directions[:, :-1], np.arcsinh(directions[:, -1])])


class Combinations:
    """The sums of some whitened channels that have been counted so far.

    Severities have an axis over `exponents`, whose last is 1 and so ignores the mean, and one over `SLOPES`.
    """

    def __init__(self, channels: np.ndarray, exponents: np.ndarray, slope: float, lowest_ratio: float) -> None:
        self.channels = channels
        self.exponents = np.r_[exponents, 1.0]
        self.slope = slope
        self.lowest_ratio = lowest_ratio
        self.allowance = 0  # counts that may still be made
        self._counted = np.empty((0, len(channels) + 1))
        self._gradients = np.empty((0, len(self.exponents), len(SLOPES), len(channels) + 1))
        self._rng = np.random.default_rng(0)

    def renew_allowance(self, share: float) -> None:
        """Start on a region that is this share of a part."""
        self.allowance = int(share * np.clip(_SAMPLES_COUNTED / self.channels.shape[1], _FEWEST_COUNTS, _MOST_COUNTS))

    def signal(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray(weights[:-1] @ self.channels + weights[-1])

    def count(self, weights: np.ndarray) -> np.ndarray:
        """The gradient of one signal's severity. Its product with the weights is the severity."""
        signal = self.signal(weights)
        peaks, valleys = closed_cycles(signal)
        amplitude = (signal[peaks] - signal[valleys]) / 2
        floor = 2 * amplitude / (1 - self.lowest_ratio)  # the maximum below which compression earns nothing more
        maximum, floored = np.maximum(signal[peaks], floor), signal[peaks] < floor

        # The gradients of ln amplitude and of ln maximum, for each cycle.
        at_peaks, at_valleys = self.channels[:, peaks], self.channels[:, valleys]
        of_amplitude = np.vstack([(at_peaks - at_valleys) / (2 * amplitude), np.zeros(len(peaks))])
        of_maximum = np.where(floored, of_amplitude, np.vstack([at_peaks, np.ones(len(peaks))]) / maximum)
        of_both = np.vstack([of_amplitude, of_maximum]).T

        exponent = self.exponents[:, None]
        ln_stress = np.log(maximum) + exponent * np.log(amplitude / maximum)
        top = ln_stress.max(axis=1, keepdims=True)
        damage = np.exp(np.maximum(SLOPES[0] * self.slope * (ln_stress - top), -40))
        gradient = np.empty(self._gradients.shape[1:])
        for index, slope in enumerate(SLOPES * self.slope):
            total = damage.sum(axis=1, keepdims=True)
            by_amplitude, by_maximum = np.hsplit(damage @ of_both / total, 2)
            gradient[:, index] = (
                np.exp(top) * total ** (1 / slope) * (by_maximum + exponent * (by_amplitude - by_maximum))
            )
            damage *= damage
        return gradient

    def _learn(self, directions: np.ndarray) -> None:
        self._counted = np.vstack([self._counted, directions])
        self._gradients = np.concatenate([self._gradients, [self.count(weights) for weights in directions]])
        self._tree = KDTree(_keys(self._counted))
        self.allowance -= len(directions)

    def _nearest(
        self, directions: np.ndarray, importance: np.ndarray, spare: int = _SPARE
    ) -> tuple[np.ndarray, np.ndarray]:
        """The distance to the nearest counted signal, and its index, after counting those that need it most."""
        keys = _keys(directions)
        if not len(self._counted):
            self._learn(directions[[importance.argmax()]])
        distance, nearest = self._tree.query(keys)
        need = importance * distance**2
        wanted = np.flatnonzero(need > _SAME**2)
        if not len(wanted):
            return distance, nearest
        # Drawn by their need, so that they spread over all that need a count.
        most = max(self.allowance // 12, spare)
        wanted = wanted[np.argsort(self._rng.exponential(size=len(wanted)) / need[wanted])[: 4 * most]]
        different = np.unique(np.round(keys[wanted] / _SAME), axis=0, return_index=True)[1]
        self._learn(directions[wanted[np.sort(different)[:most]]])
        return self._tree.query(keys)  # type: ignore[no-any-return]

    def tangents(self, weights: np.ndarray, importance: np.ndarray, node: tuple[int, int]) -> np.ndarray:
        """The gradient of each signal's severity at one exponent and slope. An `importance` of 1 asks for a count."""
        directions = _directions(weights)[0]
        nearest = self._nearest(directions, importance)[1]
        gradient, counted = self._gradients[nearest, node[0], node[1]], self._counted[nearest, :-1]
        # Turned with the signal, which is exact where the channels are alike in every direction.
        radial = np.einsum("ij,ij->i", gradient[:, :-1], counted)
        gradient[:, :-1] += radial[:, None] * (directions[:, :-1] - counted)
        return gradient

    def severities(self, weights: np.ndarray, importance: np.ndarray, final: bool = False) -> np.ndarray:
        """Each signal's severity at every exponent and slope, with a margin for its distance from a count."""
        directions, scale = _directions(weights)
        distance, nearest = self._nearest(directions, importance, _SPARE_AT_LAST if final else _SPARE)
        gradients = self._gradients[nearest]
        there = np.einsum("iesj,ij->ies", self._gradients, self._counted)[nearest]
        here = np.maximum(np.einsum("iesj,ij->ies", gradients, directions), there / 10)
        return np.asarray(scale[:, None, None] * (here + there * np.minimum(distance, 1)[:, None, None] ** 2))
