"""The loads and lives that the tests cover for the very part that a query is about.

Only specimens with the part's labels count. Numbers, such as a temperature or a stress ratio, are interpolated: a
load counts as tested if some weighted mean of those specimens has that load and the part's numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat.model.fatigue import FatigueModel
from probfat.model.observed import Observed
from probfat.model.parameters import merged
from probfat.model.terms.covariate import NumberCovariate
from probfat.prediction.specimens import load_levels

# Where most specimens have a number of their own, none has a range of loads, so its neighbours stand in for it.
_MOSTLY_DISTINCT, _NEAR = 1 / 3, 0.25  # distinct values per specimen; and a share of the number's range


@dataclass(frozen=True, eq=False)
class Coverage:
    """The loads and lives of the specimens that bear on a part. Their least and greatest are the tested range."""

    loads: np.ndarray  # in the table's kind and unit, at the part's stress ratio
    lives: np.ndarray  # cycles
    untested: bool  # whether the part's labels and numbers lie outside the tests, whatever the load


def telling(observed: Observed, load: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of these rows, the failures, and the run-outs that lasted as long as the typical failure at the nearest load."""
    failed = rows & observed.failed
    if not failed.any() or (failed == rows).all():
        return rows
    level, counted = load_levels(load), failed
    for stopped in np.unique(level[rows & ~failed]):
        nearest = level[failed][np.argmin(np.abs(np.log(load[failed] / load[level == stopped][0])))]
        typical = np.median(observed.cycles[failed & (level == nearest)])
        counted = counted | (rows & (level == stopped) & (observed.cycles >= typical))
    return counted


def _within_hull(tested: np.ndarray, offsets: np.ndarray, slack: np.ndarray) -> np.ndarray | None:
    """`tested`, clipped to what weighted means of the specimens reach while their `offsets` average to nothing."""
    from scipy.optimize import linprog

    ln, ends = np.log(tested), []
    for sign in (1, -1):
        best = linprog(sign * ln, np.vstack([offsets, -offsets]), np.tile(slack, 2), np.ones((1, len(ln))), [1.0])
        if not best.success:
            return None
        # An end that is a test's own value stays exactly that.
        end = np.exp(sign * best.fun)
        ends.append(next(iter(tested[np.isclose(tested, end, rtol=1e-4)]), end))
    return np.asarray(np.clip(tested, *ends))


def coverage(model: FatigueModel, group: int, ratio_shift: float, at: Mapping[str, Any]) -> Coverage:
    """For one choice of `at`, in this group."""
    observed, loads = model.observed, model.tested_loads(ratio_shift)
    if model.modes:  # a failure by a mode that is left out only stopped the test
        observed = replace(
            observed, failed=observed.failed & ~np.isin(model.modes.index, [*model.modes.left_out(model.assumed)])
        )
    rows = model.groups.index == group
    of_users = merged(term.columns() for term in model.terms if term.reads)
    at = {name: float(np.median(column[rows])) for name, column in of_users.items()} | dict(at)
    columns = merged(term.curve_labels() for term in model.terms) | of_users
    columns |= {term.name: term.values for term in model.covariates if isinstance(term, NumberCovariate)}
    in_group, offsets, slack = telling(observed, loads, rows), [], []
    for name in columns.keys() & at.keys():
        if isinstance(at[name], str):
            rows = rows & (columns[name] == at[name])
            continue
        values = columns[name].astype(float)
        rows = rows & (np.isnan(values) == np.isnan(at[name]))  # a blank cell is a value of its own
        if not np.isnan(at[name]) and (span := np.nanmax(values) - np.nanmin(values)):
            offsets.append(np.nan_to_num(values - at[name]) / span)
            slack.append(_NEAR if len(np.unique(values)) > _MOSTLY_DISTINCT * len(values) else 1e-6)
    alike = telling(observed, loads, rows) if (rows & observed.failed).any() else rows & in_group
    if not alike.any():  # a term that offers a label with no test at all says so itself
        return Coverage(loads[in_group], observed.cycles[in_group], bool(rows.any()))
    loads, lives = loads[alike], observed.cycles[alike]
    if not offsets:
        return Coverage(loads, lives, False)
    near, lasted = (_within_hull(tested, np.array(offsets)[:, alike], np.array(slack)) for tested in (loads, lives))
    if near is None or lasted is None:
        return Coverage(loads, lives, True)
    return Coverage(near, lasted, False)
