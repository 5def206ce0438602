"""The method of `Fit` that judges production builds."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from probfat.api.base import At
from probfat.api.scanning import ScanVolume
from probfat.errors import InputError
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range
from probfat.notices import Notice, queries, warn
from probfat.prediction.overview import only_load
from probfat.tables.alike import read_alike

if TYPE_CHECKING:
    from probfat.api.fit import Fit


def _result(rows: list[dict[str, Any]], notices: tuple[Notice, ...]) -> pd.DataFrame:
    warn(*notices)
    frame = pd.DataFrame(rows)
    frame.attrs["notices"] = notices
    return frame


def accept(
    self: "Fit",
    table: Any = None,
    *,
    load: ArrayLike | None = None,
    specimens: int | None = None,
    false_alarm: float = 0.05,
    at: At = None,
    without: Modes = None,
    scan: Any = None,
    scan_volume: ScanVolume = None,
    scan_factor: Range | None = None,
    cycles: float | None = None,
    skip_unusable: bool = False,
    allow_unconverged: bool = False,
) -> pd.DataFrame:
    """Judge production builds by their witness specimens or, before testing, give the limits for them.

    Parameters
    ----------
    table : path, DataFrame or result of `read_tests`, optional
        New tests, at any loads and with run-outs. Each label in its `build` column is judged as a new build.
        The fit's `column` choices hold for the headers that it shares. For other options, use `read_tests` first.
    load : float or list, optional
        With no table: the load of the witnesses, in the fit's kind and unit.
    specimens : int, optional
        With no table: how many witnesses a build has.
    false_alarm : float, default 0.05
        The share of good builds that fail, on their mean or on their weakest specimen.
    at : dict, optional
        The witnesses' group or covariates, where the table does not give them.
    without : str or list, optional
        For a fit with ``modes``: those by which no witness will count. Failures in the grips never do.
    scan, scan_volume, scan_factor
        As for `life`. Each build of the scan is judged by its sizes, alone or with the witnesses of ``table``. Its
        row has `size_factor` (over a typical build's, with a 95% interval) and `scan_tail_probability`.
    cycles : float, optional
        With a scan: the life that the build's own 90/95 `allowable` must reach at ``load``.
    skip_unusable : bool, default False
        Judge a build without the witnesses that were stopped too early or are of an untested condition. By
        default such a build is not accepted.
    allow_unconverged : bool, default False
        Use a fit that did not converge.

    Returns
    -------
    DataFrame
        With a table, a row for each build: `build`, `specimens`, `accepted`, `life_factor` (its life over a typical
        build's, with a 95% interval from `life_factor_lower` to `life_factor_upper`), `tail_probability`,
        `reason`, and the `catches_*` of these witnesses. A build is not accepted where `catches_10` is under 0.5.
        Without, a row for each curve and load: `least_life`, `least_mean` (geometric) and `stop_at`, in
        cycles, and `catches_2`, `catches_3` and `catches_10`, the chances of failing a build whose life has
        fallen by those factors. ``attrs["notices"]`` holds the notes and warnings.

    Raises
    ------
    InputError
        If the table's loads cannot be converted to the fit's, if it does not say which curve it belongs to, or if
        it has another setting than the qualification, such as a temperature.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> limits = fit.accept(load=120, specimens=3).iloc[0]
    >>> bool(limits["least_life"] < limits["least_mean"] < limits["stop_at"])
    True
    """
    from probfat.assessment.accept import judge_builds, judge_scans, witness_limits  # which needs a Fit

    fit = self.assuming(without, None, scan, scan_volume, scan_factor)
    if fit.model.assumed.scans and specimens is None:
        witnesses = None if table is None else read_alike(table, fit.spec.column, {})
        return _result(*judge_scans(fit, witnesses, false_alarm, at, load, cycles, skip_unusable, allow_unconverged))
    if fit.model.assumed.scans or cycles is not None:
        raise InputError("`cycles` goes with a `scan`, and `specimens` with the limits for witnesses. Give one kind.")
    if table is not None and load is None and specimens is None:
        tests = read_alike(table, fit.spec.column, {})
        verdicts, _, notices = judge_builds(fit, tests, false_alarm, at, skip_unusable, allow_unconverged)
        return _result([asdict(verdict) for verdict in verdicts], notices)
    if table is not None or specimens is None:
        raise InputError("Give either a table of witness tests, or `load` and `specimens` for the limits.")
    if skip_unusable:
        warn(queries.no_witnesses_to_skip())
    load = only_load(fit.model) if load is None else load
    return _result(*witness_limits(fit, load, specimens, false_alarm, at, allow_unconverged))
