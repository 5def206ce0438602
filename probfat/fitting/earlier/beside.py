"""Tables of what a fit borrowed, and the allowables that it would have without its earlier campaigns."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from probfat.api.fit import Fit
from probfat.errors import ConvergenceError
from probfat.fitting.run import refit
from probfat.model.earlier_prior import EarlierPrior
from probfat.notices import Notice
from probfat.notices.priors import no_fit_without_earlier
from probfat.prediction import overview


def borrowed_rows(fit: Fit) -> list[dict[str, Any]]:
    """A row for each quantity borrowed: see `EarlierPrior.rows`."""
    return [row for prior in fit.model.knowledge if isinstance(prior, EarlierPrior) for row in prior.rows(fit.values)]


def source_rows(fit: Fit) -> list[dict[str, Any]]:
    """A row for each earlier campaign, with the checksum of the table that it came from."""
    return [
        {"campaign": campaign["name"], "specimens": sum(len(curve["cycles"]) for curve in campaign["curves"])}
        | {"builds": max(curve["builds"] for curve in campaign["curves"]) or None, "sha256": campaign["sha256"]}
        for campaign in (fit.model.earlier["campaigns"] if fit.model.earlier else ())
    ]


@lru_cache(maxsize=1)  # the command and its report both ask
def without_earlier(fit: Fit) -> Fit:
    """The same fit, made without the earlier campaigns."""
    return refit(fit, earlier=(), earlier_by=None)


def add_unborrowed(fit: Fit, rows: list[dict[str, Any]], survival: Sequence[float], confidence: float) -> list[Notice]:
    """Add `allowable_without_earlier`, with its error, to the rows of `overview.allowables`. Returns notes."""
    if not fit.model.earlier or fit.record.extended:
        return []
    try:
        plain = without_earlier(fit)
        plain.require_convergence(False)
    except ConvergenceError:
        return [no_fit_without_earlier()]
    others = overview.allowables(plain.model, plain.values, survival, confidence, False)[0]
    for row, other in zip(rows, others, strict=True):
        row |= {
            "allowable_without_earlier": other["allowable"],
            "allowable_without_earlier_mcse": other["allowable_mcse"],
        }
    return []
