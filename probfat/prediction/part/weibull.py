"""Weibull's effective volume: the stresses of many elements as one load on the specimen's own curve.

    equivalent stress = (sum over elements of size (stress (1 + shear_weight shear))^m)^(1 / m)

Sizes are in specimens. Everything is written in 1 / m, which is zero where the hot spot alone counts. An element's
`shear` runs from 0 to 1, and the weight is 1 / shear_ratio - 1. The sum is worked out at nodes. Its ln is convex in
1 / m and in ln(1 + weight), so interpolating between them errs on the safe side.
"""

from collections.abc import Sequence

import numpy as np

HOT_SPOT = 1e-9  # the 1 / m that stands for zero
_MODULI, _SHEAR_WEIGHTS = 40, 5  # nodes
_BIN, _DEEPEST, _MOST_TERMS = 0.001, 10.0, 5_000  # in ln stress below the peak; and terms that are summed one by one


def terms(ln_stress: np.ndarray, size: np.ndarray, inverse_modulus: float) -> np.ndarray:
    """Each element's term of the sum, with the highest stress taken as 1."""
    return np.asarray(size * np.exp(np.maximum((ln_stress - ln_stress.max()) / inverse_modulus, -300)))


def _binned(depth: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each element split between the bins on either side of it, which adds a little to the sum and loses nothing."""
    place = np.minimum(depth, _DEEPEST) / _BIN
    above = place.astype(int)
    lower, bins = size * (place - above), above.max() + 2
    total = np.bincount(above, size - lower, bins) + np.bincount(above + 1, lower, bins)
    return _BIN * np.flatnonzero(total), total[total != 0]


def _ln_sum(ln_stress: np.ndarray, size: np.ndarray, inverse_moduli: np.ndarray) -> np.ndarray:
    depth = ln_stress.max() - ln_stress
    if len(depth) > _MOST_TERMS:
        depth, size = _binned(depth, size)
    total = np.exp(np.maximum(-depth / inverse_moduli[:, None], -300)) @ size
    return np.asarray(ln_stress.max() + inverse_moduli * np.log(total))


def _interpolated(table: np.ndarray, places: Sequence[np.ndarray]) -> np.ndarray:
    """Linear along each axis, at places that are fractional indices."""
    from scipy.ndimage import map_coordinates

    return np.asarray(map_coordinates(table, np.broadcast_arrays(*places), order=1, mode="nearest"))


def place_among(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The fractional index of each value among rising nodes."""
    return np.asarray(np.interp(values, nodes, np.arange(len(nodes))))


def ln_equivalent(
    ln_stress: np.ndarray,
    shear: np.ndarray,
    size: np.ndarray,
    inverse_modulus: np.ndarray,
    shear_weight: np.ndarray,
    places: Sequence[np.ndarray] = (),
) -> np.ndarray:
    """The ln equivalent stress in each draw.

    `ln_stress` is by element. It may have further axes in front, along which `places` says where each draw lies.
    """
    if not len(size):
        return np.full(np.shape(inverse_modulus), -np.inf)
    low, high = inverse_modulus.min(), inverse_modulus.max()
    moduli = np.unique(np.r_[low, np.clip(np.geomspace(max(low, high / 300), high, _MODULI), low, high)])
    ln_gain = np.log1p(shear_weight * shear.any())  # of pure shear
    gains = np.unique(np.linspace(ln_gain.min(), ln_gain.max(), _SHEAR_WEIGHTS))
    raised = [np.log1p(np.expm1(gain) * shear) for gain in gains]
    table = np.array(
        [[_ln_sum(row + more, size, moduli) for more in raised] for row in ln_stress.reshape(-1, len(size))]
    )
    table = table.reshape(*ln_stress.shape[:-1], len(gains), len(moduli))
    return _interpolated(table, [*places, place_among(ln_gain, gains), place_among(inverse_modulus, moduli)])
