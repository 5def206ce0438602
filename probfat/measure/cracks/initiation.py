"""When a crack started: from the compliance, from crack lengths, and as a power of the total life."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from probfat import physics
from probfat.errors import InputError
from probfat.notices import measuring, warn

_MIN_ROWS = 30
_BINS = 500
_SETTLING = 0.05  # share of the life left out while the machine and the material settle
_EARLIEST = 0.15  # share of the life needed to know the baseline
_MIN_RISE = 0.01  # of the compliance
_QUIET = 0.002  # scatter of the averaged compliance, as a share of it
_POWERS = (0, 0.5, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10)  # 0 is a step
_MIN_DEVIANCE = 40  # well beyond what noise gains from the search over onsets and powers


@dataclass(frozen=True)
class Initiation:
    """The cycle at which a crack started, as shown by the compliance leaving its trend.

    :func:`compliance_initiation` returns it. If the compliance never leaves its trend, every field but ``cycles`` is
    NaN.

    Attributes
    ----------
    cycles : float
        The last cycle of the record, which is taken as the life.
    initiation : float
        The life to initiation in cycles.
    lower : float
        The earliest initiation that fits the record about as well, in cycles. With ``upper`` it makes an approximate
        95% profile-likelihood interval. It is 0 if the crack may have started out of view, and in a noisy record it
        lies at least as far before ``initiation`` as the end of the test lies after it.
    upper : float
        The latest initiation that fits about as well, in cycles.
    slope_before : float
        The slope dC/dD of compliance against displacement before initiation, in 1 over the record's unit of load.
    slope_after : float
        The same slope just after initiation, in the same unit.
    """

    cycles: float
    initiation: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    slope_before: float = np.nan
    slope_after: float = np.nan


def _columns(name: str, **given: ArrayLike) -> list[np.ndarray]:
    arrays = [np.asarray(values, dtype=float) for values in given.values()]
    for key, values in zip(given, arrays, strict=True):
        if values.ndim != 1 or values.shape != arrays[0].shape or not np.isfinite(values).all():
            raise InputError(f"{name}: give one finite value of {key.replace('_', ' ')} for each row.")
    return arrays


def _trend_terms(t: np.ndarray) -> np.ndarray:
    # Hardening and softening go as the logarithm of the cycles; ratcheting and wear go linearly.
    return np.stack([np.ones_like(t), t, np.log(t)], axis=1)


def _onsets(t: np.ndarray, compliance: np.ndarray) -> np.ndarray:
    """For an onset at each point, the deviance of trend plus growth, less that of the trend alone.

    Growth is k (t - onset)^p with k > 0. A step or a ramp is added to it where that pays its way by BIC.
    """
    basis = np.linalg.qr(_trend_terms(t))[0]
    residual = compliance - basis @ (basis.T @ compliance)
    since = np.maximum(t - t[:, None], 0)
    shapes = np.array([since**power if power else since > 0 for power in _POWERS])
    shapes -= shapes @ basis @ basis.T
    shapes /= np.maximum(np.linalg.norm(shapes, axis=2, keepdims=True), 1e-300)
    along = shapes @ (residual / max(float(np.linalg.norm(residual)), 1e-300))

    def deviance(explained: np.ndarray) -> np.ndarray:
        return len(t) * np.log(np.maximum(1 - explained.max(axis=0), 1e-12))

    best = deviance(np.maximum(along, 0) ** 2)
    for extra in (_POWERS.index(0), _POWERS.index(1)):
        overlap = np.einsum("pij,ij->pi", shapes, shapes[extra])
        first, second = along - overlap * along[extra], along[extra] - overlap * along
        valid = (first > 0) & (second > 0) & (overlap**2 < 1 - 1e-9)
        explained = np.where(valid, first * along + second * along[extra], 0) / np.maximum(1 - overlap**2, 1e-9)
        best = np.minimum(best, deviance(explained) + np.log(len(t)))
    best[(t < _EARLIEST) | (np.arange(len(t)) < 6)] = np.inf
    best[-1] = np.inf
    return best


def _slope(t: np.ndarray, compliance: np.ndarray, displacement: np.ndarray) -> float:
    """dC/dD as a ratio of two rates, since a ratio of cycle-to-cycle differences is all noise."""
    rate, travel = (t - t.mean()) @ compliance, (t - t.mean()) @ (displacement - displacement[0])
    return float(rate / travel) if travel else np.nan


def compliance_initiation(
    cycles: ArrayLike, peak_load: ArrayLike, peak_displacement: ArrayLike, *, name: str = "The record"
) -> Initiation:
    """Find the cycle at which a crack started, from the peak load and displacement of each cycle of a test.

    The compliance C is the peak displacement D over the peak load F. It follows a trend in the cycles N until the crack
    starts at Ni, and then gains a further term, with a step or a ramp where the record calls for one::

        C = a + b N + c ln N                      before Ni
        C = a + b N + c ln N + k (N - Ni)^p       after Ni

    The last cycle of the record is taken as the life. The first 5% of it is left out, and Ni is sought from 15% on. If
    the compliance rises by less than 1%, or not clear of its noise, no crack is found and a warning says so. Noise
    makes a crack that starts slowly appear late. The method has been checked on synthetic records only.

    Parameters
    ----------
    cycles : array_like
        The number of each recorded cycle, in rising order. Not every cycle need be recorded.
    peak_load : array_like
        The peak tensile load of each of those cycles, in any one unit.
    peak_displacement : array_like
        The peak displacement of each, measured from zero load, in any one unit.
    name : str, default "The record"
        What to call the record in warnings and errors.

    Returns
    -------
    Initiation
        The life to initiation in cycles, with its interval.

    Raises
    ------
    InputError
        If the three lists are not finite numbers of one length, if the cycles do not rise, or if fewer than 30 usable
        rows follow the first 5% of the test.

    Examples
    --------
    In this synthetic record the crack starts at 6,000 cycles.

    >>> import numpy as np
    >>> from probfat import measure
    >>> cycles = np.arange(50, 10_001, 50)
    >>> load = np.full(cycles.size, 10.0)  # kN
    >>> displacement = 0.2 + 1e-5 * np.maximum(cycles - 6000, 0)  # mm
    >>> round(measure.compliance_initiation(cycles, load, displacement).initiation, -2)
    6000.0
    """
    n, load, displacement = _columns(name, cycles=cycles, load=peak_load, displacement=peak_displacement)
    if (back := np.flatnonzero(np.diff(n) <= 0)).size:
        raise InputError(
            f"{name}: cycle {n[back[0] + 1]:g} follows cycle {n[back[0]]:g}. Give one test, in order, "
            "with one row of peak values per cycle."
        )
    life = float(n.max(initial=0))
    kept = n > _SETTLING * life
    if kept.any():
        # After separation, and in a dropout, the load is near zero and its compliance means nothing.
        kept &= load > 0.2 * max(np.median(load[kept]), 0)
    if kept.sum() < _MIN_ROWS or np.median(displacement[kept]) <= 0:
        raise InputError(
            f"{name} needs {_MIN_ROWS} cycles after the first {_SETTLING:.0%} of the test with a peak "
            "load and displacement above zero. Give the tensile peaks, with displacement from zero load."
        )
    rows = np.stack([n[kept] / life, displacement[kept] / load[kept], displacement[kept]])
    t, compliance, travel = np.array(
        [np.median(part, axis=1) for part in np.array_split(rows, min(_BINS, rows.shape[1]), axis=1)]
    ).T
    level = np.median(compliance)
    noise = stats.median_abs_deviation(np.diff(compliance), scale="normal") / np.sqrt(2)

    # The last, runaway growth would rule the fit, so the record is cut once the rise is beyond doubt.
    end, tried = len(t), {len(t)}
    for _ in range(10):
        deviance = _onsets(t[:end], compliance[:end])
        onset, used = int(deviance.argmin()), end
        trend = np.linalg.lstsq(_trend_terms(t[: onset + 1]), compliance[: onset + 1])[0]
        rise = compliance - _trend_terms(t) @ trend
        clear = np.flatnonzero(rise[onset:] > max(3 * _MIN_RISE * level, 30 * noise))
        end = min(len(t), onset + max(clear[0] + 1, 8)) if clear.size else len(t)
        if end in tried:
            break
        tried.add(end)
    if deviance[onset] > -_MIN_DEVIANCE or rise[-1] < _MIN_RISE * level:
        warn(measuring.no_crack(name))
        return Initiation(life)
    close = np.flatnonzero(deviance <= deviance[onset] + stats.chi2.ppf(0.95, 2))
    earliest = t[close[0] - 1]
    if earliest < _EARLIEST:
        earliest = 0.0
        warn(measuring.early_crack(name, _EARLIEST))
    if (width := t[close[-1]] - t[close[0]]) > 0.1:
        warn(measuring.vague_onset(name, width))
    if noise > _QUIET * level:
        # Noise may hide a slow start, so allow for as much growth unseen as there is in view.
        earliest = max(min(earliest, t[onset] - (1 - t[onset])), 0.0)
        warn(measuring.noisy_record(name, noise / level))
    before, after = slice(onset // 2, onset + 1), slice(onset, used)
    return Initiation(
        cycles=life,
        initiation=float(round(life * t[onset])),
        lower=float(np.floor(life * earliest)),
        upper=float(np.ceil(life * t[close[-1] + 1])),
        slope_before=_slope(t[before], compliance[before], travel[before]),
        slope_after=_slope(t[after], compliance[after], travel[after]),
    )


def paris_initiation(
    cycles: ArrayLike,
    initial_crack: ArrayLike,
    final_crack: ArrayLike,
    stress_range: ArrayLike,
    *,
    coefficient: float,
    exponent: float,
    geometry_factor: float | None = None,
    diameter: float | None = None,
) -> np.ndarray:
    """Return the life to crack initiation, as the total life less the life spent in crack growth.

    The growth life is that of the Paris law between two crack lengths, with no correction for stress ratio. Give a
    constant ``geometry_factor``, or the ``diameter`` of a round specimen::

        initiation = cycles - growth life,  where da/dN = C (Y S sqrt(pi a))^m

    Parameters
    ----------
    cycles : float or array_like
        The total life of each specimen in cycles.
    initial_crack : float or array_like
        The crack length at initiation in micrometres.
    final_crack : float or array_like
        The crack length at failure in micrometres (1.5 mm is 1500).
    stress_range : float or array_like
        The stress range S in MPa.
    coefficient : float
        The Paris coefficient C in m/cycle, for K in MPa sqrt(m).
    exponent : float
        The Paris exponent m, dimensionless.
    geometry_factor : float, optional
        The geometry factor Y, dimensionless.
    diameter : float, optional
        The gauge diameter in micrometres. Y then grows with the crack, as :func:`probfat.physics.round_bar_factor`.

    Returns
    -------
    numpy.ndarray
        The life to initiation in cycles. It is NaN, with a warning, where growth alone takes longer than the test did.

    Raises
    ------
    InputError
        If a length, stress or constant is not a finite number above 0, if an initial crack is longer than the final
        one, or unless just one of ``geometry_factor`` and ``diameter`` is given.

    Examples
    --------
    >>> from probfat import measure
    >>> lives = measure.paris_initiation(
    ...     [400_000, 250_000], 100, 1500, 400, coefficient=1e-11, exponent=3, geometry_factor=0.65
    ... )
    >>> lives.round().tolist()
    [248409.0, 98409.0]
    """
    if (geometry_factor is None) == (diameter is None):
        raise InputError("Give either a constant `geometry_factor`, or the `diameter` of a round specimen.")
    if diameter is None:
        growth = physics.paris_life(initial_crack, final_crack, stress_range, coefficient, exponent, geometry_factor)
    else:
        growth = physics.round_bar_life(initial_crack, final_crack, stress_range, coefficient, exponent, diameter)
    if (np.asarray(cycles, dtype=float) <= 0).any():
        raise InputError("Each life must be above zero. Correct the cycles.")
    initiation = np.asarray(cycles, dtype=float) - growth
    if overrun := np.count_nonzero(initiation < 0):
        warn(measuring.growth_outlasts_test(int(overrun), initiation.size))
    return np.where(initiation < 0, np.nan, initiation)


def initiation_law(initiation: ArrayLike, cycles: ArrayLike) -> dict[str, float]:
    """Fit the life to initiation as a power of the total life.

    The fit is by least squares in the logarithms of both lives::

        initiation = coefficient cycles^exponent

    Parameters
    ----------
    initiation : array_like
        The life to initiation of each cracked specimen in cycles.
    cycles : array_like
        The total life of each in cycles.

    Returns
    -------
    dict of str to float
        The fit, under these keys.

        - ``specimens`` is the number of specimens.
        - ``coefficient`` and ``exponent`` are the constants, for lives in cycles.
        - ``exponent_lower`` and ``exponent_upper`` bound the 95% confidence interval of the exponent.
        - ``r_squared`` is the coefficient of determination, in logarithms.
        - ``share`` is the geometric mean of the initiation life over the total life, as a fraction.

    Raises
    ------
    InputError
        If there are fewer than three specimens or their total lives are all alike, if a value is missing, or if an
        initiation life is not above 0 and within its total life.

    Examples
    --------
    >>> from probfat import measure
    >>> law = measure.initiation_law(initiation=[5_200, 31_000, 160_000], cycles=[10_000, 50_000, 200_000])
    >>> round(law["exponent"], 2), round(law["share"], 2)
    (1.14, 0.64)
    """
    first, total = _columns("The power law", initiation=initiation, cycles=cycles)
    if not ((first > 0) & (first <= total)).all():
        raise InputError("Each initiation life must lie above zero and within its total life. Check the columns.")
    if len(total) < 3 or not np.ptp(total):
        raise InputError("The power law needs 3 cracked specimens whose lives differ. Give more of them.")
    line = stats.linregress(np.log(total), np.log(first))
    margin = stats.t.ppf(0.975, len(total) - 2) * line.stderr
    return {
        "specimens": len(total),
        "coefficient": float(np.exp(line.intercept)),
        "exponent": float(line.slope),
        "exponent_lower": float(line.slope - margin),
        "exponent_upper": float(line.slope + margin),
        "r_squared": float(line.rvalue**2),
        "share": float(stats.gmean(first / total)),
    }
