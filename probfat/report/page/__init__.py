"""The report: one HTML file that a reviewer can read, print and reproduce."""

import base64
import hashlib
import sys
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike

import probfat
from probfat._files import PAGES, Output, PathLike
from probfat._text import printable
from probfat._waiting import if_slow
from probfat.api.base import At, BaseFit
from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.assessment.checks import add_sensitivity, check_against_tests
from probfat.assessment.checks.doubts import doubt_lines, rank_doubts
from probfat.assessment.checks.priors import refits
from probfat.assessment.classical_sizes import classical_fits
from probfat.assessment.cross_checks import KAPLAN_MEIER, LIKELIHOOD, POOLED, cross_checks
from probfat.assessment.standards import BESIDE, LINES, STAIRCASE
from probfat.errors import InputError, ProbfatWarning, caveats_in, kind_of, warn
from probfat.model.equations import equations
from probfat.notices import notes_in
from probfat.prediction.queries import WHY_CAPPED
from probfat.prediction.results import levels, numbers
from probfat.report.page import calculator, earlier, listings, pictures
from probfat.report.plots.marks import percent, size_label

# Each query names the loads at which the cap acted. The page marks those rows, and says why once.
_CAPPED = f"Where a row is marked capped, {WHY_CAPPED}"


def report_file(path: PathLike, overwrite: bool, *inputs: PathLike | None) -> Output:
    return Output(path, "report", overwrite, suffixes=PAGES, inputs=inputs)


def _listed(name: str, given: ArrayLike | None) -> list[float]:
    return [] if given is None else list(dict.fromkeys(np.ravel(numbers(name, given)).tolist()))


def _why_ours_differs(fit: Fit) -> str:
    model, observed = fit.model, fit.model.observed
    reasons = [f"a future {name}" for name in model.factors] + [
        f"the chance of {own.yes}" for own in model.hypotheses.each
    ]
    reasons += ["scatter that changes with load"] if "load" in (fit.spec.scatter or ()) else []
    reasons += ["what every run-out shows"] if not observed.failed.all() else []
    *first, last = [*reasons, "what the priors say of scatter"]
    return f"The allowable differs because it allows for {', '.join(first)}{' and ' if first else ''}{last}."


def _of_lives(
    fit: Fit, shares: list[float], confidence: float, asked: dict[str, Any], sensitivity: bool, progress: bool
) -> dict[str, Any]:
    model = fit.model
    refitted = sensitivity and not fit.record.extended
    with refits(fit, refitted, progress) as begun:
        tables, notes = listings.allowables(fit, shares, confidence, **asked)
        checks = check_against_tests(fit, shares[0], confidence)
        classical, drawn = cross_checks(fit, shares[0], confidence), list(pictures.of_fit(fit, shares, confidence))
        if refitted:
            add_sensitivity(checks, fit, begun)
    doubts = rank_doubts(fit, shares[-1], confidence)  # they cost most at the highest survival
    if figure := earlier.earlier_figure(fit, shares[0], confidence):
        drawn.insert(1, pictures.Picture("The earlier campaigns", earlier.CAPTION, pictures._embedded(figure)))
    two_sided = f"Intervals are two-sided at {percent(confidence)}%, and take specimens as independent."
    levels_text = f"{percent(shares[0])}% survival and {percent(confidence)}% confidence"
    meaning = {
        POOLED: f"Lives in cycles at {levels_text}. The pooled "
        "bound takes all specimens of a curve as independent, with constant scatter, and joins loads by one straight "
        "line. A ratio above 1 means that it claims more life than the allowable.",
        LIKELIHOOD: f"mu and sigma are those of ln cycles; a scale or a threshold is in cycles. {two_sided}",
        KAPLAN_MEIER: two_sided,
        BESIDE: f"Lives in cycles at {levels_text}, from the loads above every run-out of each curve. The E739 bound "
        "is the usual tolerance bound about that standard's line, with constant lognormal scatter and independent "
        "specimens. It is no part of the standard, which was withdrawn in 2024 and advises against estimates below the "
        "fifth percentile. CMH-17's basis is given only at a load with lives from five builds or more, since its "
        f"method allows for no fitted line. {_why_ours_differs(fit)}",
        LINES: "log10 N = A + B log10 load, with sd that of log10 N. A p under 0.05 rejects the straight line.",
        STAIRCASE: f"Strengths as {fit.tests.load.label}, with bounds at {levels_text}. Dixon-Mood counts the rarer "
        f"outcome only, and takes strength as normal. {_why_ours_differs(fit)}",
    }
    data = [listings.data(fit.table, *sorted(model.used_columns))]
    return {
        "calculator": calculator.content(fit, shares, confidence, asked["at"]),
        "results": tables,
        "earlier": earlier.earlier_listings(fit, shares, confidence),
        "doubts": doubt_lines(doubts, shares[-1], confidence) if doubts else [],
        "scatter": listings.scatter(fit),
        "covariates": [listings.covariates(fit)] if model.covariates else [],
        "notes": notes,
        "findings": checks.findings,
        "sensitivity": refitted,
        "pictures": drawn,
        "check_pictures": list(pictures.of_checks(checks)),
        "classical": [listings.classical(fit, title, rows, meaning[title]) for title, rows in classical.items()],
        "constants": listings.constants(fit),
        "data": data + ([] if model.surfaces is None else [listings.data(model.surfaces, *model.surfaces.headers)]),
        "inputs": [fit.table] + ([] if model.surfaces is None else [model.surfaces]),
    }


def _of_sizes(fit: ExtremesFit, shares: list[float], confidence: float, at: At) -> dict[str, Any]:
    results = [fit.return_levels(sorted({0.5, *shares}), confidence, own) for own in ([at] if at else []) + [None]]
    classical = classical_fits(fit)
    meaning = f"The mode and scale of {size_label(fit.model.sizes)}. These fits take sizes as independent."
    return {
        "results": [table for result in results for table in listings.return_levels(fit, result.rows())],
        "notes": [note for result in results for note in notes_in(result.notices)],
        "findings": [],
        "pictures": list(pictures.of_fit(fit, shares, confidence)),
        "check_pictures": [],
        "classical": [listings.classical(fit, "Classical Gumbel fits", classical, meaning)] if classical else [],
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
    sensitivity: bool = True,
    progress: bool = False,
    allow_unconverged: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write a report for a reviewer: warnings, allowables, figures, checks, the model and the data.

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
    sensitivity : bool, default True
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
    >>> pf.write_report(fit, f"{folder.name}/report.html", load=110, sensitivity=False).name
    'report.html'
    """
    if not isinstance(fit, BaseFit):
        raise InputError("A report needs a fit, from probfat.fit, probfat.extremes or probfat.read_fit.")
    output = report_file(path, overwrite)
    asked = {"loads": _listed("load", load), "lives": _listed("cycles", cycles), "at": at}
    if isinstance(fit, ExtremesFit) and (asked["loads"] or asked["lives"]):
        raise InputError("A fit of sizes has no loads or lives. Leave out --load and --cycles.")
    # The page must not depend on the user's Matplotlib settings, and must repeat every caveat that arises.
    waiting = if_slow("Making the report", False if progress else None)
    with waiting, warnings.catch_warnings(record=True) as caught, matplotlib.style.context("default"):
        warnings.simplefilter("always", ProbfatWarning)
        fit.require_convergence(allow_unconverged)
        shares, confidence = levels([] if survival is None else survival, confidence, fit.diagnostics.draws)
        shares = sorted(set(np.ravel(shares).tolist()))
        if progress:
            print("Making the report ...", file=sys.stderr, flush=True)
        if isinstance(fit, Fit):
            content = _of_lives(fit, shares, confidence, asked, sensitivity, progress)
        else:
            content = _of_sizes(fit, shares, confidence, at)
    arisen = caveats_in(caught)
    flagged = [own.sentence for own in content["findings"] if own.flagged and own.sentence not in fit.warnings]
    page = render(
        "report.html",
        **content | {"notes": list(dict.fromkeys([*fit.notes, *content["notes"]]))},
        fit=fit,
        of_lives=isinstance(fit, Fit),
        title=fit.spec.title or f"{'Fatigue life' if isinstance(fit, Fit) else 'Largest sizes'}: {fit.table.source}",
        described=fit.describe(),
        warnings=list(
            dict.fromkeys(_CAPPED if kind_of(text) == "capped" else text for text in [*fit.warnings, *arisen])
        ),
        flagged=flagged,
        survival=percent(shares[0]),
        confidence=percent(confidence),
        equations=equations(fit.model),
        parameters=listings.parameters(fit),
        extended=fit.record.extended,
        versions=fit.record.versions,
        version=probfat.__version__,
        spec=listings.spec_text(fit),
    )
    output.write_text(page)
    warn(*arisen, *flagged)
    return output.path
