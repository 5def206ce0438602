"""The step from the size that a scan shows to the size at the fracture."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, stdtrit

from probfat.errors import InputError
from probfat.model.lengths import micrometres
from probfat.model.parameters import stratified_normal
from probfat.model.uncertain_range import Range, UncertainRange
from probfat.notices import Notice
from probfat.notices import scans as say
from probfat.tables import Table
from probfat.tables.raw import understand

# A judgement: a scan loses a pore's thin edges and a valley's root, and seldom shows more than is there.
USUAL = UncertainRange("scan_factor", 1.0, 2.0)
FEWEST_PAIRS = 3
_PRIOR_SD, _PRIOR_PAIRS = 0.2, 2  # of ln factor between defects, and the pairs that this guess is worth
_HEADERS = {"defect_size": "scanned size", "valley_depth": "scanned depth"}


@dataclass(frozen=True)
class ScanFactor:
    """The size at the fracture over the scanned size: a stated range, or else what pairs of both show."""

    stated: UncertainRange | None = None
    ln_ratios: tuple[float, ...] = ()

    @classmethod
    def of(cls, given: Range | None, table: Table, role: str) -> tuple[Self, Notice]:
        """As given, or as the fitted table shows, or as usual; and a note that says which."""
        if given is not None:
            stated = UncertainRange.of("scan_factor", given)
            return cls(stated), say.given_scan_factor(stated.low, stated.high)
        ln_ratios = _ln_ratios(table, role)
        if len(ln_ratios) < FEWEST_PAIRS:
            header = f"{_HEADERS[role].replace(' ', '_')}_um"
            return cls(USUAL), say.usual_scan_factor(USUAL.low, USUAL.high, header, FEWEST_PAIRS)
        factor = cls(None, tuple(ln_ratios))
        low, high = np.quantile(factor.draws(1000), [0.025, 0.975])
        return factor, say.fitted_scan_factor(low, high, len(ln_ratios))

    def draws(self, count: int, *, of_one: bool = False) -> np.ndarray:
        """One for each posterior draw: of the sizes of a build as a whole, or `of_one` defect."""
        if self.stated:
            return self.stated.draws(count)
        pairs = len(self.ln_ratios)
        freedom = pairs - 1 + _PRIOR_PAIRS
        variance = (pairs * np.var(self.ln_ratios) + _PRIOR_PAIRS * _PRIOR_SD**2) / freedom
        student = stdtrit(freedom, ndtr(stratified_normal(count, 31)))
        return np.asarray(np.exp(np.mean(self.ln_ratios) + np.sqrt(variance * (of_one + 1 / pairs)) * student))


def scanned_header(table: Table, role: str) -> str | None:
    """The column that holds what a scan showed of each specimen's size."""
    words = understand(_HEADERS[role]).words
    return next((header for header in table.headers if understand(header).words == words), None)


def _ln_ratios(table: Table, role: str) -> np.ndarray:
    """For each specimen that has both sizes."""
    header = scanned_header(table, role)
    if header is None or role not in table.frame:
        return np.empty(0)
    scanned, unit = table.numbers(header)
    if (scanned <= 0).any():
        raise InputError(
            f"{table.source}, row {table.rows[int(np.argmax(scanned <= 0))]}, column {header}: a size must be above "
            "zero. Correct it and fit again, or state the `scan_factor`."
        )
    at_fracture = table.frame[role].to_numpy(float) * micrometres(table, role, table.units.get(role))
    ln_ratios = np.log(at_fracture / (scanned * micrometres(table, header, unit)))
    return np.asarray(ln_ratios[np.isfinite(ln_ratios)])
