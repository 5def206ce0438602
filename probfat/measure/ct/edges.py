"""Where metal meets air in a CT slice: roughly by a threshold, then within a voxel by a logistic fit."""

import numpy as np
from scipy import ndimage
from scipy.special import expit

from probfat.errors import InputError

_MIN_CONTRAST = 5.0  # between air and metal, in their own scatter; splitting pure noise gives 2.6
_LEVEL_TRACES = 51


def _split(values: np.ndarray) -> tuple[float, float] | None:
    """The grey value midway between the two classes, and the darker one's share; None if there is one."""
    threshold = values.mean(dtype=float)
    for _ in range(30):
        dark, bright = values[values <= threshold], values[values > threshold]
        if not len(dark) or not len(bright):
            return None
        previous, threshold = threshold, (dark.mean(dtype=float) + bright.mean(dtype=float)) / 2
        if threshold == previous:
            break
    if bright.mean() - dark.mean() < _MIN_CONTRAST * np.sqrt((dark.var() + bright.var()) / 2):
        return None
    return float(threshold), len(dark) / len(values)


def specimen_mask(image: np.ndarray, name: str) -> np.ndarray:
    """The largest connected piece of metal, taken to be brighter than air. Loose powder is left out."""
    smooth = ndimage.gaussian_filter(image, 1.0)
    stride = max(1, int(np.sqrt(image.size / 50_000)))
    # Reconstructions pad their corners with one value far below air, which must not count as air.
    measured = ~ndimage.maximum_filter(image == image.min(), 5)[::stride, ::stride]
    sample = smooth[::stride, ::stride]
    split = _split(sample[measured]) if measured.any() else None
    if split is None or split[1] < 0.02:
        split = _split(sample.ravel())
    if split is None:
        raise InputError(f"{name} shows no specimen against air. Choose the gauge's slices with `slices`.")
    pieces, _ = ndimage.label(smooth > split[0])
    sizes = np.bincount(pieces.ravel())[1:]
    if np.count_nonzero(sizes > sizes.max() / 4) > 1:
        raise InputError(f"{name} shows several large bright regions. Crop to one specimen, brighter than air.")
    return pieces == sizes.argmax() + 1


def air_touching(metal: np.ndarray, border: np.ndarray) -> np.ndarray:
    """The air that is open to the given border of the image; closed pores are not."""
    pieces, _ = ndimage.label(~metal)
    return np.isin(pieces, pieces[border & ~metal])


def _fit(values: np.ndarray, weights: np.ndarray, start: np.ndarray, free: int) -> np.ndarray:
    """Levenberg-Marquardt on all traces at once. Columns: centre, ln width, air, metal."""
    x = np.arange(values.shape[1]) - values.shape[1] // 2

    def evaluate(fit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centre, ln_width, air, metal = fit.T[:, :, None]
        t = (x - centre) / np.exp(ln_width)
        share = expit(t)
        slope = (metal - air) * share * (1 - share)
        jacobian = np.stack([-slope / np.exp(ln_width), -slope * t, 1 - share, share][:free], axis=1)
        return (values - air - (metal - air) * share) * weights, jacobian * weights[:, None]

    fit, damping = start.copy(), np.full(len(values), 1e-2)
    residual, jacobian = evaluate(fit)
    for _ in range(15):
        normal = jacobian @ jacobian.transpose(0, 2, 1) + damping[:, None, None] * np.eye(free)
        trial = fit.copy()
        trial[:, :free] += np.linalg.solve(normal, jacobian @ residual[:, :, None])[:, :, 0]
        trial[:, 1] = np.clip(trial[:, 1], np.log(0.15), np.log(len(x)))
        new_residual, new_jacobian = evaluate(trial)
        better = (new_residual**2).sum(axis=1) < (residual**2).sum(axis=1)
        fit[better], residual[better] = trial[better], new_residual[better]
        jacobian[better] = new_jacobian[better]
        damping = np.maximum(damping * np.where(better, 0.3, 8), 1e-8)
    return fit


def logistic_edges(traces: np.ndarray, first_metal: np.ndarray) -> tuple[np.ndarray, int]:
    """The edge on each trace, in samples from its start, and how many fits failed.

    Traces run from air into metal. The edge is x0 in `air + (metal - air) / (1 + exp(-(x - x0) / w))`.
    Where the fit fails, the threshold's edge stands, so that no valley is lost.
    """
    rows, reach = np.arange(len(traces))[:, None], 6
    for _ in range(2):
        index = first_metal[:, None] + np.arange(-reach, reach + 1)
        weights = ((index >= 0) & (index < traces.shape[1])).astype(float)
        values = traces[rows, np.clip(index, 0, traces.shape[1] - 1)].astype(float)
        air, metal = np.median(values[:, 0]), np.median(values[:, -1])
        if metal <= air:
            return first_metal - 0.5, len(traces)
        values = (values - air) / (metal - air)
        start = np.tile([-0.5, 0.0, 0.0, 1.0], (len(traces), 1))
        fit = _fit(values, weights, start, free=4)
        needed = int(np.ceil(6 * np.exp(np.median(fit[:, 1]))))
        if needed <= reach:
            break
        reach = min(needed, 40)
    # Grey levels drift slowly (beam hardening), so neighbours know them better than one noisy trace does.
    start[:, 1] = np.median(fit[:, 1])
    start[:, 2:] = ndimage.median_filter(fit[:, 2:], size=(min(_LEVEL_TRACES, len(traces)), 1))
    centre = _fit(values, weights, start, free=2)[:, 0]
    failed = ~(np.abs(centre + 0.5) <= values.shape[1] / 4)
    return first_metal + np.where(failed, -0.5, centre), int(failed.sum())
