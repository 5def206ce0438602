"""The methods of `Fit` that hand a curve to a stress office or to another program."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from probfat.api.base import At
from probfat.api.design_curve import design_curves
from probfat.api.pylife_export import export
from probfat.api.scanning import ScanVolume
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range

if TYPE_CHECKING:
    from probfat.api.fit import Fit


def design_curve(
    self: "Fit",
    survival: ArrayLike = 0.9,
    confidence: float = 0.95,
    *,
    cycles: tuple[float, float] | None = None,
    at: At = None,
    without: Modes = None,
    walker_exponent: Range | None = None,
    scan: Any = None,
    scan_volume: ScanVolume = None,
    scan_factor: Range | None = None,
    detection: tuple[float, float] | str | None = None,
    allow_unconverged: bool = False,
) -> pd.DataFrame:
    """Return the allowable strength of each condition on a round grid of lives.

    `probfat.write_design_curve` writes it to a file for a stress office.

    Parameters
    ----------
    survival : float or list, default 0.9
        The share of parts that must survive.
    cycles : (low, high), optional
        The range of lives. By default it covers the tested lives and loads.
    scan, scan_volume, scan_factor, detection
        As for `life`.
    confidence, at, without, walker_exponent, allow_unconverged
        As for `life`.

    Returns
    -------
    DataFrame
        ``cycles``, ``allowable`` (rounded down), ``estimate`` and ``extrapolated``, with loads in the table's own
        kind and unit. ``attrs`` says what the curves are. Each of its ``"curves"`` has its caveats, and the two
        lines under the allowable that a fatigue solver takes: as ``"solver"`` in the table's kind of load, and as
        ``"pylife"`` in amplitudes (None if the table does not give those).

    Raises
    ------
    InputError
        If the tests were all at one load, or are pass/fail tests.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> fit.design_curve(0.99, cycles=(1e5, 1e6))["cycles"].tolist()
    [100000, 200000, 500000, 1000000]
    """
    fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
    return design_curves(fit, survival, confidence, cycles, at, allow_unconverged).frame()


def to_pylife(
    self: "Fit",
    survival: float = 0.9,
    confidence: float = 0.95,
    *,
    estimate: bool = False,
    cycles: tuple[float, float] | None = None,
    at: At = None,
    without: Modes = None,
    walker_exponent: Range | None = None,
    scan: Any = None,
    scan_volume: ScanVolume = None,
    scan_factor: Range | None = None,
    detection: tuple[float, float] | str | None = None,
    allow_unconverged: bool = False,
) -> Any:
    """Return two lines under the allowable, in amplitudes, as pyLife's ``WoehlerCurve`` takes them.

    pyLife's damage sum ignores mean stress, so transform a collective to the curve's stress ratio first.

    Parameters
    ----------
    survival : float, default 0.9
        The share of parts that must survive.
    estimate : bool, default False
        Give the best estimate of the median curve and its scatter instead, which is not for design.
    cycles : (low, high), optional
        The lives between which the lines keep closest to the allowable. They stay under it outside them too.
    scan, scan_volume, scan_factor, detection
        As for `life`.
    confidence, at, without, walker_exponent, allow_unconverged
        As for `life`.

    Returns
    -------
    Series or DataFrame
        ``k_1``, ``k_2``, ``ND`` (cycles), ``SD`` (an amplitude in the table's unit), ``TN``, ``TS`` and
        ``failure_probability``, with a row for each curve if there are several. ``TN`` and ``TS`` are 1 for the
        allowable, which holds the scatter already. For the estimate they include builds and locations.

    Raises
    ------
    InputError
        If the table's load gives no amplitude, or the estimate is not made of one or two straight lines.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> fit.to_pylife(0.99).attrs["load"]
    'stress amplitude (MPa)'
    """
    fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
    return export(fit, survival, confidence, estimate, cycles, at, allow_unconverged).for_pandas()
