"""Whether a new machine, powder or site may use a qualified allowable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from probfat._text import as_html, as_table, counted, number, printable
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.assessment.accept.witnesses import read_witnesses
from probfat.assessment.equivalence.curves import Comparison, Question, compare_curve, new_curves
from probfat.assessment.equivalence.factors import MOST_GROWTH, Size, growth_needed
from probfat.errors import InputError
from probfat.fitting.earlier.new_process import count_builds
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import take
from probfat.notices import Notice, distinct, judging, warn
from probfat.prediction.overview import series
from probfat.prediction.queries import require_lives
from probfat.prediction.results import by_column, levels, numbers
from probfat.tables import Tests
from probfat.tables.alike import read_alike

__all__ = ["Equivalence", "equivalent"]

_FEWEST_AT_A_LOAD = 3
_ENDS = {"life_factor": "estimate", "life_factor_lower": "lower", "life_factor_upper": "upper"}


@dataclass(frozen=True, repr=False)
class Equivalence:
    """The result of `probfat.equivalent`. Printing it gives the verdict, the reason and the table.

    Attributes
    ----------
    verdict : {"equivalent", "worse", "not shown"}
        "equivalent" if `life_factor_lower` reaches 1 / `margin`, and "worse" if `life_factor_upper` does not. The new
        tests must also reach the loads, and come from two or more builds if the fit has builds, to be equivalent.
    life_factor, life_factor_lower, life_factor_upper : float
        The new life over the qualified life, and its one-sided bounds. Each is the least in `rows`, where the
        upper bounds all hold at once.
    margin, confidence : float
        As given.
    more_builds, more_specimens : int or None
        If it is not shown: about how many more of the new process give an even chance of a decision.
    more_qualified_builds, more_qualified_specimens : int or None
        And how many more of the qualified process, where its own doubt is too large.
    reason : str
        The verdict in words.
    rows : list of dict
        The three factors for each curve, ``load`` and ``survival``.
    notices : tuple of Notice
        The notes and warnings.
    """

    verdict: Literal["equivalent", "worse", "not shown"]
    life_factor: float
    life_factor_lower: float
    life_factor_upper: float
    margin: float
    confidence: float
    more_builds: int | None
    more_specimens: int | None
    more_qualified_builds: int | None
    more_qualified_specimens: int | None
    reason: str
    rows: list[dict[str, Any]]
    notices: tuple[Notice, ...] = ()

    def _lines(self) -> list[str]:
        low, high = number(self.life_factor_lower, 2), number(self.life_factor_upper, 2)
        return [
            f"Verdict: {self.verdict}, at a margin of {number(self.margin)} and {self.confidence:.4g} confidence",
            f"New life over qualified life, where it is least: {number(self.life_factor, 2)} ({low} to {high})",
            self.reason,
        ]

    def _table(self) -> list[dict[str, Any]]:
        return [row | {key: number(row[key], 2) for key in _ENDS} for row in self.rows]

    def __repr__(self) -> str:
        return printable("\n".join([*self._lines(), "", as_table(self._table())]))

    def _repr_html_(self) -> str:
        return as_html(self._lines(), self._table())


def _size(model: FatigueModel) -> Size:
    return Size(count_builds(model), len(model.table))


def _in_words(more: Size) -> str:
    if more.builds:
        return f"{counted(more.builds, 'more build')} ({counted(more.specimens, 'specimen')})"
    return counted(more.specimens, "more specimen")


def _what_would_decide(qualified: FatigueModel, curves: Sequence[Comparison], least: float) -> tuple[list[int], str]:
    """More builds and specimens of the new process and of the qualified one; and the same in words."""
    growth = {
        curve: growth_needed(list(curve.factors.values()), least, _size(curve.model), _size(qualified))
        for curve in curves
    }
    failing = [curve for curve in curves if any(factor.estimate <= least for factor in curve.factors.values())]
    deciding = [min(failing, key=lambda curve: growth[curve])] if failing else curves
    each = [
        _size(curve.model).further(max(growth[curve][0], 2 if count_builds(curve.model) == 1 else 1))
        for curve in deciding
    ]
    untested = [load for curve in curves for load in curve.untested]
    specimens = max(sum(extra.specimens for extra in each), _FEWEST_AT_A_LOAD * len(untested))
    new = Size(max(extra.builds for extra in each), specimens)
    old = _size(qualified).further(max(growth[curve][1] for curve in deciding))
    more = [
        f"{_in_words(extra)} of the {name} process"
        for extra, name in ((new, "new"), (old, "qualified"))
        if extra.specimens
    ]
    outcome = "worse" if failing else "equivalent"
    said = f"If the estimate holds, about {' and '.join(more)} would have an even chance to show it {outcome}."
    if max(growth[curve][0] for curve in deciding) >= MOST_GROWTH:
        said = "It lies so near the margin that no practical number of tests would decide. Give it its own allowable."
    if any(count_builds(curve.model) == 1 for curve in curves):
        said = f"One build cannot show how a process scatters between builds. {said}"
    if untested:
        loads = " and ".join(dict.fromkeys(number(load, 3) for load in untested))
        said = f"The new tests do not reach a load of {loads}: test there, or narrow the claim with `load`. {said}"
    return [*new, *old], said


def decide(qualified: FatigueModel, curves: Sequence[Comparison], margin: float, confidence: float) -> Equivalence:
    """The verdict, from the least of the factors."""
    rows = [
        by_column(curve.at)
        | {"load": load, "survival": share}
        | {key: math.exp(getattr(factor, end)) for key, end in _ENDS.items()}
        for curve in curves
        for (load, share), factor in curve.factors.items()
    ]
    estimate, lower, upper = (min(row[key] for row in rows) for key in _ENDS)

    def where(key: str) -> str:
        row = min(rows, key=lambda row: row[key])
        life = "median life" if row["survival"] == 0.5 else f"{100 * row['survival']:.10g}% life"
        curve = [f"{name} {value}" for name, value in row.items() if name not in ("load", "survival", *_ENDS)]
        return f"{life} at a load of {number(row['load'], 3)}" + (f" ({', '.join(curve)})" if len(curves) > 1 else "")

    more: Sequence[int | None] = [None] * 4
    verdict: Literal["equivalent", "worse", "not shown"]
    if upper < 1 / margin:
        verdict = "worse"
        reason = f"Its {where('life_factor_upper')} is at most {number(upper, 2)} of the qualified one."
        reason += " Give it its own allowable."
    elif lower >= 1 / margin and not any(curve.untested or count_builds(curve.model) == 1 for curve in curves):
        verdict = "equivalent"
        reason = (
            f"Every life below is at least {number(lower, 2)} of the qualified one. It says nothing of other loads."
        )
    else:
        verdict = "not shown"
        more, reason = _what_would_decide(qualified, curves, -math.log(margin))
        if lower < 1 / margin:
            reason = f"Its {where('life_factor_lower')} may be only {number(lower, 2)} of the qualified one. {reason}"
    builds, specimens, old_builds, old_specimens = more
    return Equivalence(
        verdict, estimate, lower, upper, margin, confidence, builds, specimens, old_builds, old_specimens, reason, rows
    )


def judge_process(
    fit: Fit,
    tests: Tests,
    margin: float,
    survival: Any,
    confidence: float,
    load: Any,
    at: At,
    allow_unconverged: bool,
) -> Equivalence:
    """Check a user's inputs, and compare each curve that the new tests have."""
    fit.require_convergence(allow_unconverged)
    require_lives(fit.model)
    margin = numbers("`margin`", margin, 1 - 1e-12, hint="It is a factor on life, from 1 up: 2 allows half the life.")
    if isinstance(margin, list):
        raise InputError("Give one `margin` at a time.")
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    shares = sorted({0.5, *np.ravel(survival).tolist()})
    loads = [] if load is None else np.ravel(numbers("`load`", load)).tolist()
    lent = fit.model.earlier
    if lent and tests.sha256 and any(campaign["sha256"] == tests.sha256 for campaign in lent["campaigns"]):
        raise InputError(f"The qualified fit has borrowed from {tests.source}. Fit it again without that `earlier`.")
    specimens, notices = read_witnesses(fit.model, take(fit.values, slice(50)), tests, at or {})
    by_curve = list(new_curves(fit, tests, specimens))
    question = Question(shares, confidence, loads, len(by_curve))
    with if_slow("Fitting the new tests"):
        curves = [compare_curve(fit, choice, on_curve, question) for choice, on_curve in by_curve]
    result = decide(fit.model, curves, margin, confidence)
    # A verdict gets copied without its warnings, so its reason says how far it reaches.
    reason = result.reason
    if not count_builds(fit.model):
        notices.append(judging.only_tested_builds_compared())
        if result.verdict == "equivalent":
            reason += " It compares only the builds that were tested."
    if len(curves) < (count := len(list(series(fit.model)))):
        notices.append(judging.curves_not_judged(len(curves), count))
        judged = "; ".join(", ".join(f"{name} {value}" for name, value in curve.at.items()) for curve in curves)
        reason += f" It holds only for {judged}."
    return replace(result, reason=reason, notices=distinct(notices))


def equivalent(
    fit: Any,
    table: Any,
    margin: float = 2.0,
    *,
    survival: float | Sequence[float] = 0.9,
    confidence: float = 0.95,
    load: float | Sequence[float] | None = None,
    at: At = None,
    allow_unconverged: bool = False,
) -> Equivalence:
    """Say whether a new machine, powder or site may use a qualified allowable.

    The new process must show that its median life and its short lives are within a margin of the qualified ones, over
    the qualified loads. It borrows no level of life from the qualified tests.

    Parameters
    ----------
    fit : Fit
        The fit of the qualified process.
    table : path, DataFrame or Tests
        The tests of the new process. Units and kinds of load are converted.
    margin : float, default 2
        The factor by which life may be shorter: 2 allows half the life.
    survival : float or list of float, default 0.9
        The short lives that are judged besides the median. Name the survival of the allowable that you will use.
    confidence : float, default 0.95
        Of each one-sided bound.
    load : float or list of float, optional
        The loads to judge, in the fit's kind and unit. By default, the ends and the middle of the range in which the
        qualified tests failed.
    at : dict, optional
        Which qualified curve the new tests belong to, if their table does not say.
    allow_unconverged : bool, default False
        Use a qualified fit that did not converge, with a warning.

    Returns
    -------
    Equivalence

    Raises
    ------
    InputError
        If a test belongs to no qualified curve, or is in both tables.
    ConvergenceError
        If either fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> synthetic = pf.simulate(fit, builds=2, specimens=6)
    >>> pf.equivalent(fit, synthetic, margin=1.5).verdict
    'not shown'
    """
    if not isinstance(fit, Fit):
        raise InputError("equivalent takes a fatigue fit, from probfat.fit or probfat.read_fit.")
    tests = read_alike(table, fit.spec.column, {})
    result = judge_process(fit, tests, margin, survival, confidence, load, at, allow_unconverged)
    warn(*result.notices)
    return result
