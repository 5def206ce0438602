"""The methods of `Fit` that hand a curve to a stress office or to another program."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from probfat.api.base import At
from probfat.api.design_curve import design_curves
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range
from probfat.prediction import woehler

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
    confidence, at, without, walker_exponent, allow_unconverged
        As for `life`.

    Returns
    -------
    DataFrame
        ``cycles``, ``allowable`` (rounded down), ``estimate`` and ``extrapolated``, with loads in the table's own
        kind and unit. ``attrs`` says what the curves are. Each of its ``"curves"`` has its caveats, and the two
        lines under the allowable that a fatigue solver takes, as ``"solver"`` and as ``"pylife"``.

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
    fit = self.assuming(without, walker_exponent)
    return design_curves(fit, survival, confidence, cycles, at, allow_unconverged).frame()


def to_pylife(self: "Fit", *, at: At = None, allow_unconverged: bool = False) -> Any:
    """Return the best estimate of the curve as pyLife's Wöhler parameters. It is no allowable.

    Parameters
    ----------
    at, allow_unconverged
        As for `life`.

    Returns
    -------
    Series or DataFrame
        ``k_1``, ``k_2``, ``ND`` (cycles), ``SD`` (the table's load), ``TN`` and ``TS``, with a row for each curve
        if there are several. ``TN`` and ``TS`` include the scatter between builds and locations.

    Raises
    ------
    InputError
        If the curve is not made of one or two straight lines.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> {"k_1", "ND", "SD", "TN"} <= set(fit.to_pylife().index)
    True
    """
    self.require_convergence(allow_unconverged)
    return woehler.to_pylife(self.model, self.values, at)
