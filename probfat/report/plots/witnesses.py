"""Witness specimens on the qualified curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.assessment.accept import Verdict, judge_builds
from probfat.assessment.accept.witnesses import Witness
from probfat.errors import InputError
from probfat.notices import warn
from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.psn import psn
from probfat.report.plots.series import checked
from probfat.tables.alike import read_alike

_MOST_PANELS, _MOST_NAMED = 6, 8


def _draw(fit: Fit, ax: Axes | None, verdicts: Sequence[Verdict], shown: Sequence[Witness]) -> Axes:
    ax = psn(fit, ax, at=shown[0].at, allow_unconverged=True)
    for line in ax.lines:
        if line.get_gid() in ("failures", "run-outs", "arrows"):
            line.set_alpha(0.25)  # the qualification tests
    entries = style.take_legend(ax)
    present = [verdict for verdict in verdicts if any(witness.build == verdict.build for witness in shown)]
    for index, verdict in enumerate(present):
        of_build = [witness for witness in shown if witness.build == verdict.build]
        named = len(present) <= _MOST_NAMED
        colour, word = (style.GREEN, "accepted") if verdict.accepted else (style.PINK, "not accepted")
        marker = style.marker(index + 1 if named else 1 + verdict.accepted)
        cycles, load, failed = (
            np.array([getattr(one, key) for one in of_build]) for key in ("cycles", "load", "failed")
        )
        marks.specimens(ax, cycles, load, failed, colour, marker, size=8)
        label = f"{style.literal(verdict.build, 20)}: {word}" if named else word
        entries[label] = marks.line_entry(label, colour, linestyle="none", marker=marker, markersize=7)[0]
    cycles, load = (np.array([getattr(one, key) for one in shown]) for key in ("cycles", "load"))
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    ax.set(xlim=(min(left, cycles.min() / 1.6), max(right, cycles.max() * 2)))
    ax.set(ylim=(min(bottom, load.min() / 1.05), max(top, load.max() * 1.05)))
    pairs = [(handle, label) for label, handle in entries.items()]
    style.legend(ax, pairs, loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.8)
    return ax


def _by_curve(judged: Sequence[Witness]) -> list[list[Witness]]:
    curves: dict[tuple[Any, ...], list[Witness]] = {}
    for witness in judged:
        if not witness.problem:
            curves.setdefault(tuple(witness.at.items()), []).append(witness)
    if not curves:
        raise InputError("No witness belongs to a curve of this fit, so there is nothing to draw.")
    return list(curves.values())


def witness_figure(fit: Fit, verdicts: Sequence[Verdict], judged: Sequence[Witness]) -> Figure:
    """A panel for each curve that has witnesses."""
    curves = _by_curve(judged)[:_MOST_PANELS]
    figure = Figure(figsize=(8.4, 4.2 * len(curves)), layout="constrained")
    for index, shown in enumerate(curves, 1):
        _draw(fit, figure.add_subplot(len(curves), 1, index), verdicts, shown)
    return figure


def witnesses(
    fit: Fit,
    table: Any,
    ax: Axes | None = None,
    *,
    false_alarm: float = 0.05,
    at: At = None,
    allow_unconverged: bool = False,
) -> Axes:
    """Draw witness specimens on the P-S-N curves, coloured by the verdict on their build.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    table : path or DataFrame
        The witnesses.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    false_alarm, at, allow_unconverged
        As for `probfat.Fit.accept`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the witnesses belong to several curves, or to none.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> synthetic = pf.simulate(fit, builds=2, specimens=3, test_load=120)
    >>> ax = pf.plot.witnesses(fit, synthetic)
    """
    checked(fit, 0.9, 0.95, allow_unconverged)
    tests = read_alike(table, fit.spec.column, {})
    verdicts, judged, notices = judge_builds(fit, tests, false_alarm, at, False, allow_unconverged)
    warn(*notices)
    if len(curves := _by_curve(judged)) > 1:
        raise InputError("This plot shows one curve at a time. Pass the witnesses of one.")
    return _draw(fit, ax, verdicts, curves[0])
