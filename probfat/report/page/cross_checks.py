"""The classical results in a report, each with what it means."""

from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.assessment.classical_sizes import classical_fits
from probfat.assessment.cross_checks import KAPLAN_MEIER, LIKELIHOOD, POOLED, cross_checks
from probfat.assessment.standards import BESIDE, LINES, STAIRCASE
from probfat.report.page.listings import Listing, classical
from probfat.report.plots.marks import percent, size_label


def _why_ours_differs(fit: Fit) -> str:
    model = fit.model
    reasons = [f"a future {name}" for name in model.factors]
    reasons += [f"the chance of {hypothesis.yes}" for hypothesis in model.hypotheses.each]
    if "load" in (fit.spec.scatter or ()):
        reasons.append("scatter that changes with load")
    if not model.observed.failed.all():
        reasons.append("what every run-out shows")
    listed = f"{', '.join(reasons)} and " if reasons else ""
    return f"The allowable differs because it allows for {listed}what was known of scatter before these tests."


def of_lives(fit: Fit, survival: float, confidence: float) -> list[Listing]:
    two_sided = f"Intervals are two-sided at {percent(confidence)}%, and take specimens as independent."
    levels_text = f"{percent(survival)}% survival and {percent(confidence)}% confidence"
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
    return [
        classical(fit, title, rows, meaning[title]) for title, rows in cross_checks(fit, survival, confidence).items()
    ]


def of_sizes(fit: ExtremesFit) -> list[Listing]:
    rows = classical_fits(fit)
    meaning = f"The mode and scale of {size_label(fit.model.sizes)}. These fits take sizes as independent."
    return [classical(fit, "Classical Gumbel fits", rows, meaning)] if rows else []
