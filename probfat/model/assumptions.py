"""What a user assumes for a query, beyond the tests and the parts that `at` names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from probfat.model.scan import Scan
from probfat.model.uncertain_range import Range, UncertainRange

Modes = str | Sequence[str] | None  # as a user gives them


@dataclass(frozen=True)
class Detection:
    """An inspection's curve of detection, by the sizes that it finds half and nine tenths of the time."""

    role: str  # of the sizes that it looks for
    a50: float
    a90: float

    def missed(self, size: np.ndarray) -> np.ndarray:
        """The chance of missing a size. It is logistic in ln size, which misses more large ones than a probit."""
        return np.asarray(expit(-np.log(9) * np.log(size / self.a50) / np.log(self.a90 / self.a50)))


@dataclass(frozen=True)
class Assumptions:
    """What holds of the parts in every query."""

    without: tuple[str, ...] = ()  # failure modes that they do not have
    walker_exponent: UncertainRange | None = None  # for tests at one stress ratio
    scans: tuple[Scan, ...] = ()  # of their build, at most one for each kind of size
    scan_factor: Range | None = None  # as the user stated it
    detection: Detection | None = None  # of an inspection that they have passed

    def scan_of(self, role: str) -> Scan | None:
        """The scan of defects, or that of valleys."""
        return next((scan for scan in self.scans if scan.role == role), None)

    @property
    def given(self) -> dict[str, Any]:
        """As a result echoes them."""
        echoed: dict[str, Any] = {}
        if self.walker_exponent:
            echoed["walker_exponent"] = self.walker_exponent.given
        if self.without:
            echoed["without"] = "; ".join(self.without)
        if self.scans:
            echoed["scan"] = "; ".join(scan.source for scan in self.scans)
        if self.detection:
            echoed["detection"] = f"{self.detection.a50:.10g}:{self.detection.a90:.10g}"
        return echoed
