"""What the checks find, and the numbers behind their figures."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from probfat._text import as_html
from probfat.assessment.checks.doubts import doubt_lines
from probfat.errors import InputError
from probfat.fitting.unused_columns import ColumnTest
from probfat.tables import Tests

# The tail probability below which a check is flagged. About six checks can reach it by chance, which makes 5% in all.
_FLAGGED, _BORDERLINE = 0.008, 0.05


@dataclass(frozen=True)
class Finding:
    """The result of one check.

    Attributes
    ----------
    name : str
        What was checked, such as "curve shape".
    flagged : bool
        Whether it calls for action.
    sentence : str
        What was found, with a remedy if it is flagged.
    tail_probability : float or None
        How often tests simulated from the model do as badly as the real ones did.
    skipped : bool
        Whether the check could not be made, so that the lack of a flag says nothing.
    """

    name: str
    flagged: bool
    sentence: str
    tail_probability: float | None = None
    skipped: bool = False


def _mark(finding: Finding) -> str:
    if finding.flagged:
        return "FLAG"
    return "skip" if finding.skipped else "ok"


@dataclass(frozen=True)
class Trial:
    """A check's tail probability, and what to say either way."""

    name: str
    tail_probability: float
    quiet: str
    alarm: str
    blind: bool = False  # whether the tests cannot show the fault that it is mainly for

    def finding(self) -> Finding:
        flagged = bool(self.tail_probability < _FLAGGED)
        sentence = self.alarm if flagged else self.quiet
        if not flagged and self.tail_probability < _BORDERLINE:
            sentence = f"{sentence[:-1]} (borderline, but within chance for so many checks)."
        return Finding(self.name, flagged, sentence, float(self.tail_probability), self.blind and not flagged)


@dataclass(frozen=True, eq=False)
class Overlay:
    """Kaplan-Meier survival of some specimens on a grid of lives: as tested, and in each replicate."""

    label: str
    rows: np.ndarray
    cycles: np.ndarray
    observed: np.ndarray
    replicates: np.ndarray


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Each specimen as the others predict it."""

    score: np.ndarray  # the normal score of its life; a lower bound for a run-out
    median: np.ndarray  # cycles
    pareto_k: np.ndarray
    unreliable: np.ndarray  # where Pareto k is too high
    shift: np.ndarray  # the allowable without it over that with it, where the two differ most


@dataclass(frozen=True, eq=False)
class SizeBands:
    """Measured sizes, and the 5%, 50% and 95% points of the measured sizes in the replicates at each extent."""

    size_label: str
    extent_label: str | None
    size: np.ndarray
    extent: np.ndarray
    levels: np.ndarray
    bands: np.ndarray


@dataclass(frozen=True, eq=False)
class PriorCurves:
    """Median curves from the prior (draws by loads) for one curve's specimens; at one load, survival by life."""

    label: str
    rows: np.ndarray
    loads: np.ndarray
    cycles: np.ndarray
    overlay: Overlay | None


@dataclass(frozen=True, eq=False)
class LifeFigures:
    """The numbers behind the figures that need every failure's life."""

    overlays: list[Overlay]
    left_out: LeftOut
    sizes: SizeBands | None
    prior: PriorCurves


@dataclass(frozen=True, eq=False, repr=False)
class Checks:
    """The result of `probfat.check`. Attributes that are not listed here may change between versions.

    Attributes
    ----------
    findings : list of Finding
        One for each check that applies.
    sensitivity : list of dict
        Each allowable that was watched, with its value under ``narrower`` and ``wider`` priors.
    doubts : list of dict
        For an allowable life and strength of each curve: its value (``settled``) with one ``doubt`` settled, and the
        ``remedy``.
    """

    findings: list[Finding]
    sensitivity: list[dict[str, Any]]
    survival: float
    confidence: float
    tests: Tests
    columns: list[ColumnTest]
    of_lives: LifeFigures | None = None  # None where some failures have no life
    doubts: list[dict[str, Any]] = field(default_factory=list)

    @property
    def lives(self) -> LifeFigures:
        """The numbers behind the figures of lives."""
        if self.of_lives is None:
            raise InputError("This figure needs a life for every failure. Draw the staircase instead.")
        return self.of_lives

    @property
    def flagged(self) -> list[Finding]:
        """The findings that call for action."""
        return [finding for finding in self.findings if finding.flagged]

    def _listed(self) -> tuple[str, list[tuple[str, Finding]]]:
        marks = [_mark(finding) for finding in self.findings]
        count, skipped = marks.count("FLAG"), marks.count("skip")
        heading = f"{count or 'None'} of {len(marks) - skipped} checks flagged"
        heading += f"; {skipped} more could not be made" if skipped else ""
        pairs = zip(marks, self.findings, strict=True)
        return heading, sorted(pairs, key=lambda pair: ("FLAG", "skip", "ok").index(pair[0]))

    def _ranking(self) -> list[str]:
        return doubt_lines(self.doubts, self.survival, self.confidence) if self.doubts else []

    def __repr__(self) -> str:
        heading, findings = self._listed()
        lines = [heading, *(f"{mark:4}  {finding.sentence}" for mark, finding in findings), "", *self._ranking()]
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        heading, findings = self._listed()
        rows = [{"": mark, "check": finding.name, "finding": finding.sentence} for mark, finding in findings]
        return as_html([heading], rows) + (as_html(self._ranking(), []) if self.doubts else "")
