"""Where the chains start.

A posterior with a weak subpopulation can have peaks that no chain passes between: a whole weak build can be read as
so many weak specimens. Chains that all set out from the prior's centre then agree on the wrong one. So such a model's
peaks are found first, and the chains start about the one that holds the most probability.
"""

from collections.abc import Callable

import numpy as np

from probfat.inference.autodiff.tape import Function, Program
from probfat.inference.density import trace
from probfat.model.base import Model

# Chains start within this many prior standard deviations of the centre. That is still wider than the posterior, and
# further out the Weibull likelihood is so steep that warm-up can break down.
WIDTH = 0.3
_RANDOM_TRIES, _STEP, _SAME_HEIGHT, _LEVEL = 3, 1e-5, 0.01, 10.0


def _climb(log_density: Function, position: np.ndarray) -> np.ndarray:
    from scipy.optimize import minimize

    def cost(position: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = log_density(position)
        return (-value, -gradient) if np.isfinite(value + gradient.sum()) else (1e30, np.zeros(len(position)))

    return np.asarray(minimize(cost, position, jac=True, method="L-BFGS-B", options={"maxiter": 500}).x)


def _normal_about(log_density: Function, peak: np.ndarray) -> tuple[float, np.ndarray]:
    """Laplace's approximation: ln of the probability under the peak, and a square root of its covariance."""
    height, gradient = log_density(peak)
    gradient = gradient.copy()
    curvature = np.nan_to_num([(gradient - log_density(peak + step)[1]) / _STEP for step in _STEP * np.eye(len(peak))])
    precision, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    precision = np.maximum(precision, 1.0)  # nowhere wider than the prior
    return float(np.nan_to_num(height - np.log(precision).sum() / 2, nan=-np.inf)), axes / np.sqrt(precision)


def starts(
    model: Model, weights: np.ndarray | None, program: Program, straighten: bool = False
) -> Callable[[int], np.ndarray]:
    """From a chain's seed to its first position."""
    size = program.inputs

    def about_centre(seed: int) -> np.ndarray:
        return np.random.default_rng(seed).uniform(-WIDTH, WIDTH, size)

    if (plain := model.as_one_population()) is None:
        return about_centre
    log_density, centre = program.function(), np.zeros(size)
    tries = [_climb(trace(plain, weights, straighten=straighten).program.function(), centre), centre]
    tries += list(np.random.default_rng(0).uniform(-1, 1, (_RANDOM_TRIES, size)))
    peaks = {}
    for peak in (_climb(log_density, start) for start in tries):
        height, gradient = log_density(peak)
        if np.isfinite(height) and np.abs(gradient).max() < _LEVEL:  # a search that stopped on a slope found none
            peaks[round(height / _SAME_HEIGHT)] = peak
    if not peaks:
        return about_centre
    normals = [(*_normal_about(log_density, peak), peak) for peak in peaks.values()]
    _, root, peak = max(normals, key=lambda normal: normal[0])
    lowest = log_density(peak)[0] - size

    def about_peak(seed: int) -> np.ndarray:
        """Nearer to the peak wherever the posterior falls off much faster than a normal one."""
        offset = root @ np.random.default_rng(seed).standard_normal(size)
        while not program.function()(peak + offset)[0] > lowest:
            offset /= 2
        return peak + offset

    return about_peak
