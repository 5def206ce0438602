"""The verdict on each build of a scan, alone or with its witnesses."""

from collections.abc import Sequence
from copy import copy
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from probfat._text import number
from probfat.api.base import At
from probfat.api.fit import Fit
from probfat.api.scanning import size_terms
from probfat.assessment.accept.verdicts import judge_builds
from probfat.errors import InputError
from probfat.model.scan import Scan
from probfat.model.terms.scanned import ScannedBuild
from probfat.model.terms.valleys import of_valleys
from probfat.notices import Notice, distinct, held_back
from probfat.notices import scans as say
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.results import numbers
from probfat.tables import Tests
from probfat.tables.columns.headers import BUILD

Row = dict[str, Any]
_WIDEST = 6.0  # the ratio of the ends of a size factor's interval, beyond which a scan shows too little
_SURVIVAL, _CONFIDENCE = 0.9, 0.95  # of the allowable that must reach a required life


def _with_scans(fit: Fit, scans: Sequence[Scan]) -> Fit:
    model = copy(fit.model)
    model.assumed = replace(model.assumed, scans=tuple(scans))
    return Fit(model, fit.values, fit.record)


def _by_build(scans: Sequence[Scan], witnessed: Sequence[str]) -> dict[str, list[Scan]]:
    """A scan that names no build is of the only one that there is."""
    named = list(dict.fromkeys([*witnessed, *(build for scan in scans for build in scan.levels(BUILD))]))
    by_build: dict[str, list[Scan]] = {}
    for scan in scans:
        if BUILD not in scan.labels and len(named) > 1:
            raise InputError(f"There are {len(named)} builds, and {scan.source} names none. Give it a build column.")
        for build in scan.levels(BUILD) or named or ["scanned"]:
            by_build.setdefault(build, []).append(scan.only(BUILD, build) if BUILD in scan.labels else scan)
    return by_build


def _against_process(fit: Fit, scan: Scan, at: At, false_alarm: float) -> tuple[Row, list[Notice]]:
    """Against future builds of the qualified process, under the worst of the curves that `at` leaves open."""
    sizes, rows, notices = size_terms(fit.model)[scan.role], [], list(scan.notices)
    choices = list(combinations(axes(fit.model, at)))
    scanned = [choice for choice in choices if choice.get("condition") in scan.levels("condition")]
    for choice in scanned or choices:
        part = _with_scans(fit, ()).model.future_part(fit.values, choice)
        if scan.role == "valley_depth" and not part.inputs.get("notched", 1.0):
            continue
        if fit.model.valleys and sizes is fit.model.valleys.depth:
            part = replace(part, inputs=of_valleys(part.inputs))
        build = ScannedBuild.of(scan, sizes, part)
        factors = build.evidence.size_factors(0.5, 0.025, 0.975)
        row: Row = dict(zip(("size_factor", "size_factor_lower", "size_factor_upper"), factors, strict=True))
        tail = build.evidence.tail_probability(np.hypot(build.build_sd, build.place_sd))
        rows.append(row | {"scan_tail_probability": tail})
        if build.evidence.stray:
            notices.append(say.stray_size(scan.source, build.scan.sizes.max(), sizes.unit))
    if not rows:
        raise InputError(f"{scan.source} gives valleys, and the `reference` condition has none. Name another in `at`.")
    if not sizes.effects:
        notices.append(say.scans_without_builds())
    row, what = min(rows, key=lambda row: row["scan_tail_probability"]), f"{scan.role.replace('_', ' ')}s"
    factor, upper = number(row["size_factor"], 2), number(row["size_factor_upper"], 2)
    if row["scan_tail_probability"] < false_alarm:
        reason = f"Its {what} are too large for the qualified process, at {factor} times a typical build's."
        return row | {"accepted": False, "reason": reason}, notices
    if row["size_factor_upper"] > _WIDEST * row["size_factor_lower"]:
        reason = f"Its scan shows too little: its {what} may be {upper} times a typical build's. Scan more of it."
        return row | {"accepted": False, "reason": reason}, notices
    reason = f"Its {what}, at most {upper} times a typical build's, are as the qualified process could give."
    return row | {"accepted": True, "reason": reason}, notices


def _against_requirement(fit: Fit, load: Any, cycles: float, at: At) -> tuple[Row, list[Notice]]:
    with held_back():
        answer = fit.ask("life", _CONFIDENCE, at, True, load=load, survival=_SURVIVAL)
    allowable = min(row["allowable"] for row in answer.rows())
    reaches = "reaches" if allowable >= cycles else "falls short of"
    reason = f"Its 90/95 allowable, {number(allowable, 3)} cycles, {reaches} the required {number(cycles, 3)}."
    return {"allowable": allowable, "accepted": bool(allowable >= cycles), "reason": reason}, list(answer.notices)


def judge_scans(
    fit: Fit,
    tests: Tests | None,
    false_alarm: float,
    at: At,
    load: Any = None,
    cycles: Any = None,
    skip_unusable: bool = False,
    allow_unconverged: bool = False,
) -> tuple[list[Row], tuple[Notice, ...]]:
    """A row for each build of the scans that the fit assumes, and of the witnesses. A build must pass every check."""
    fit.require_convergence(allow_unconverged)
    scans = fit.model.assumed.scans
    rate = numbers("`false_alarm`", false_alarm, 0.001 - 1e-12, 0.5, "Give a fraction: 0.05 for 5%.")
    if cycles is None and load is not None:
        raise InputError("With a scan, `load` goes with the life that is required at it. Give `cycles` too.")
    if BUILD in (at or {}):
        raise InputError("A scan is judged as a new build. Leave build out of `at`.")
    rate /= len(scans) + (tests is not None)  # so that all the checks together keep to it
    checks: dict[str, list[Row]] = {}
    notices: list[Notice] = []
    if tests is not None:
        verdicts, _, said = judge_builds(_with_scans(fit, ()), tests, rate, at, skip_unusable, allow_unconverged)
        checks = {verdict.build: [asdict(verdict)] for verdict in verdicts}
        notices += said
    for build, of_build in _by_build(scans, list(checks)).items():
        results = [_against_process(fit, scan, at, rate) for scan in of_build]
        results.sort(key=lambda result: -result[0]["scan_tail_probability"])  # the row keeps the worse one's numbers
        if cycles is not None:
            required = float(np.max(numbers("`cycles`", cycles)))
            results.append(_against_requirement(_with_scans(fit, of_build), load, required, at))
        checks.setdefault(build, []).extend(row for row, _ in results)
        notices += [notice for _, of_check in results for notice in of_check]
    rows = []
    for build, of_checks in checks.items():
        row = {"build": build} | {key: value for check in of_checks for key, value in check.items()}
        row["accepted"] = all(check["accepted"] for check in of_checks)
        row["reason"] = " ".join(check["reason"] for check in of_checks if check["accepted"] == row["accepted"])
        rows.append(row)
    keys = dict.fromkeys(key for row in rows for key in row)
    return [{key: row.get(key, np.nan) for key in keys} for row in rows], distinct(notices)
