"""The report: one HTML file that a reviewer can read, print and reproduce."""

import base64
import hashlib
from copy import copy
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike

import probfat
from probfat._files import PAGES, Output, PathLike
from probfat._text import counted, printable
from probfat._waiting import announce, if_slow
from probfat.api.base import At, BaseFit
from probfat.api.conditions import NOT_COVERED, at_level, load_meaning
from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.assessment.checks import Checks, add_sensitivity, check_against_tests
from probfat.assessment.checks.priors import refits
from probfat.errors import InputError
from probfat.model.assumptions import Assumptions
from probfat.model.equations import equations
from probfat.notices import Notice, handover, held_back, warn
from probfat.prediction.results import levels, numbers
from probfat.report.page import calculator, cross_checks, doubts, earlier, listings, pictures
from probfat.report.plots.marks import percent
from probfat.settings import in_words


def report_file(path: PathLike, overwrite: bool, *inputs: PathLike | None) -> Output:
    return Output(path, "report", overwrite, suffixes=PAGES, inputs=inputs)


def _listed(name: str, given: ArrayLike | None) -> list[float]:
    return [] if given is None else list(dict.fromkeys(np.ravel(numbers(name, given)).tolist()))


def _as_tested(fit: Fit) -> Fit:
    """The fit without the user's assumptions about future parts, which the specimens did not meet."""
    if not fit.model.assumed.given:
        return fit
    model = copy(fit.model)
    model.assumed = Assumptions()
    return Fit(model, fit.values, fit.record)


def _assumptions(assumed: Assumptions) -> list[str]:
    words = []
    if assumed.without:
        words.append(f"that parts cannot fail by {' or '.join(assumed.without)}")
    if assumed.walker_exponent:
        exponent = " to ".join(map(str, np.ravel(assumed.walker_exponent.given))).replace(":", " to ")
        words.append(f"a Walker exponent of {exponent} for other stress ratios")
    return words


def _ratio_words(fit: Fit) -> str:
    ratios = fit.model.observed.ratio
    if ratios is None:
        return "The tests state no single stress ratio."
    return f"The tests were at R = {', '.join(dict.fromkeys(f'{ratio:.3g}' for ratio in np.unique(ratios)))}."


def _failed_checks(checks: Checks) -> list[Notice]:
    return [
        Notice(finding.sentence, "failed check", "warning", {"check": finding.name})
        for finding in checks.findings
        if finding.flagged
    ]


def _of_lives(
    fit: Fit, shares: list[float], confidence: float, asked: dict[str, Any], sensitivity: bool, progress: bool
) -> dict[str, Any]:
    model, as_tested = fit.model, _as_tested(fit)
    refitted = sensitivity and not fit.record.extended
    with refits(as_tested, refitted, progress) as begun:
        allowables = listings.allowables(fit, shares, confidence, **asked)
        checks = check_against_tests(as_tested, shares[0], confidence)
        classical = cross_checks.of_lives(as_tested, shares[0], confidence)
        curves, *others = [pictures.of_kind(kind, fit, shares, confidence) for kind in pictures.kinds_for(fit)]
        if refitted:
            add_sensitivity(checks, as_tested, begun)
    conditions = calculator.offered(fit, confidence, asked["at"])
    model_tables = [listings.scatter(as_tested), listings.parameters(fit), listings.constants(fit)]
    if model.covariates:
        model_tables.insert(0, listings.covariates(as_tested))
    inputs, data = [fit.table], [listings.data(fit.table, *sorted(model.used_columns))]
    if model.surfaces is not None:
        inputs.append(model.surfaces)
        data.append(listings.data(model.surfaces, *model.surfaces.headers))
    return {
        "load_meaning": load_meaning(fit.tests.load),
        "ratio_words": _ratio_words(fit),
        "assumptions": _assumptions(model.assumed),
        "results": allowables.tables,
        "marks": allowables.marks,
        "curves": curves,
        "not_covered": NOT_COVERED,
        "tested": [(name, condition.facts()) for name, condition in conditions.items()],
        "calculator": calculator.content(fit, shares, confidence, asked["at"]),
        "doubts": doubts.costliest(fit, shares[-1], confidence),  # they cost most at the highest survival
        "estimates": allowables.estimates,
        "earlier": earlier.earlier_listings(fit, shares, confidence),
        "notices": [*allowables.notices, *_failed_checks(checks)],
        "findings": checks.findings,
        "sensitivity": refitted,
        "pictures": earlier.earlier_pictures(fit, shares[0], confidence) + [each for kind in others for each in kind],
        "check_pictures": list(pictures.of_checks(checks)),
        "classical": classical,
        "model_tables": [table for table in model_tables if table.rows],
        "data": data,
        "inputs": inputs,
    }


def _of_sizes(fit: ExtremesFit, shares: list[float], confidence: float, at: At) -> dict[str, Any]:
    populations = [at, None] if at else [None]
    results = [fit.return_levels(sorted({0.5, *shares}), confidence, population) for population in populations]
    return {
        "results": [table for result in results for table in listings.return_levels(fit, result.rows())],
        "curves": pictures.of_kind("gumbel", fit, shares, confidence),
        "notices": [notice for result in results for notice in result.notices],
        "findings": [],
        "pictures": [],
        "classical": cross_checks.of_sizes(fit),
        "model_tables": [listings.parameters(fit)],
        "data": [listings.data(fit.table, *sorted(fit.model.used_columns))],
        "inputs": [fit.table],
    }


def render(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("probfat.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_words"] = in_words
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    # The page allows this one script, by its hash, so that no label could ever run as another.
    script = environment.get_template("calculator.js").render()
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return printable(environment.get_template(template).render(content, script=script, script_hash=script_hash))


def write_report(
    fit: Fit | ExtremesFit,
    path: PathLike,
    *,
    survival: ArrayLike = (0.9, 0.99),
    confidence: float = 0.95,
    load: ArrayLike | None = None,
    cycles: ArrayLike | None = None,
    at: At = None,
    sensitivity: bool = False,
    progress: bool = False,
    allow_unconverged: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write a report for a reviewer: the allowables and their curve, warnings, limits, checks, the model and the data.

    It is one HTML file that needs nothing beside it, and always gives the life at the tested loads. In a
    browser, a reader can also type a load or a life and get its allowable.

    Parameters
    ----------
    fit : Fit or ExtremesFit
        What to report.
    path : path
        The file, ending in ``.html``.
    survival : float or list, default (0.9, 0.99)
        The shares of parts that must survive. Checks, and all plots but the P-S-N curves, use the lowest. For a
        fit of sizes, the probabilities of its return levels.
    confidence : float, default 0.95
        The probability that the allowable errs on the safe side.
    load : float or list, optional
        Further loads to give lives for, in the table's kind and unit.
    cycles : float or list, optional
        Lives to give strengths for.
    at : dict, optional
        Narrows the population of those further results.
    sensitivity : bool, default False
        Also check the allowable under narrower and wider priors, which may take two more fits.
    progress : bool, default False
        Say on standard error what is being done.
    allow_unconverged : bool, default False
        Use a fit that did not converge, with a warning.
    overwrite : bool, default False
        Replace a file that is not probfat's own earlier output of this kind.

    Returns
    -------
    pathlib.Path
        The file written.

    Raises
    ------
    InputError
        If the file cannot be written, or a query is at fault.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> pf.write_report(fit, f"{folder.name}/report.html", load=110).name
    'report.html'
    """
    if not isinstance(fit, BaseFit):
        raise InputError("A report needs a fit, from `fit()` or `extremes()`.")
    output = report_file(path, overwrite)
    asked = {"loads": _listed("load", load), "lives": _listed("cycles", cycles), "at": at}
    if isinstance(fit, ExtremesFit) and (asked["loads"] or asked["lives"]):
        raise InputError("A fit of sizes has no loads or lives. Leave out `load` and `cycles`.")
    # The page must not depend on the user's Matplotlib settings, and must repeat every warning that arises.
    waiting = if_slow("Making the report", False if progress else None)
    with waiting, held_back() as arisen, matplotlib.style.context(["default", pictures.SMALL_TYPE]):
        fit.require_convergence(allow_unconverged)
        shares, confidence = levels([] if survival is None else survival, confidence, fit.diagnostics.draws)
        shares = sorted(set(np.ravel(shares).tolist()))
        if progress:
            announce("Making the report")
        if isinstance(fit, Fit):
            content = _of_lives(fit, shares, confidence, asked, sensitivity, progress)
        else:
            content = _of_sizes(fit, shares, confidence, at)
    notices = [*fit.notices, *arisen, *content.pop("notices")]
    # Each query names the loads at which the cap acted. The page marks those rows, and says why once.
    warnings = at_level(
        (handover.capped_rows() if notice.kind == "capped" else notice for notice in notices), "warning"
    )
    page = render(
        "report.html",
        **content,
        fit=fit,
        of_lives=isinstance(fit, Fit),
        title=fit.spec.title or f"{'Fatigue life' if isinstance(fit, Fit) else 'Largest sizes'}: {fit.table.source}",
        described=fit.describe(),
        warnings=warnings,
        warning_count=counted(len(warnings), "warning").removeprefix("1 "),
        notes=at_level(notices, "note"),
        details=at_level(notices, "detail"),
        survival=percent(shares[0]),
        confidence=percent(confidence),
        equations=equations(fit.model),
        extended=fit.record.extended,
        versions=fit.record.versions,
        version=probfat.__version__,
        spec=listings.spec_text(fit),
    )
    output.write_text(page)
    warn(*arisen, *(notice for notice in notices if notice not in fit.notices))
    return output.path
