"""The sizes of a future part whose build has been scanned."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from probfat._text import counted
from probfat.errors import InputError
from probfat.model import gumbel
from probfat.model.future import FuturePart, Scope
from probfat.model.parameters import stratified_normal
from probfat.model.scan import Scan, ScanEvidence
from probfat.model.terms.size import Size
from probfat.model.terms.size_mixture import SizeMixture
from probfat.notices import scans as say
from probfat.tables.columns.headers import BUILD, LOCATION

_UNKNOWN_BUILD_SD = 0.4  # of ln size, for a fit that has seen no builds: the scale of the default prior


def _rows_for(scan: Scan, sizes: Size, part: FuturePart) -> Scan:
    """The part of a scan that a query is about."""
    builds = scan.levels(BUILD)
    if len(builds) > 1:
        raise InputError(
            f"{scan.source} holds {counted(len(builds), 'build')}, and a query is for one. Give each its own file, or "
            "judge them all with `accept()`."
        )
    if LOCATION in part.at and LOCATION in scan.labels:
        scan = scan.only(LOCATION, part.at[LOCATION])
    conditions = scan.levels("condition")
    tested = set(sizes.table.labels("condition")) if "condition" in sizes.table.frame else set()
    # Pores are the same under any finish, and valleys are not.
    tied = len(conditions) > 1 or (scan.role == "valley_depth" and tested.intersection(conditions))
    if tied and "condition" in part.at:
        return scan.only("condition", part.at["condition"])
    if len(conditions) > 1:
        raise InputError(f"{scan.source} holds {counted(len(conditions), 'condition')}. Give each its own file.")
    return scan


@dataclass(frozen=True, eq=False)
class ScannedBuild:
    """A scan beside what the fit expects of it. The standard deviations are of ln size, by draw."""

    scan: Scan
    evidence: ScanEvidence
    specimen: SizeMixture  # of the size tested, before the scan
    build_sd: np.ndarray
    location_sd: np.ndarray
    plate_sd: np.ndarray

    @classmethod
    def of(cls, scan: Scan, sizes: Size, part: FuturePart) -> Self:
        scan = _rows_for(scan, sizes, part)
        as_tested = {key: value for key, value in part.at.items() if key != sizes.extent_role}
        specimen, shifts, shares = sizes.mixture(replace(part, at=as_tested, scope=Scope()))
        location_sd = part.zeros
        for effect in sizes.effects:
            if LOCATION in effect.factors() and LOCATION not in part.at:
                location_sd = part.values[f"{effect.name}_sd"][:, 0]
        build_sd = np.sqrt(np.maximum(specimen.effect_sd[:, 0] ** 2 - location_sd**2, 0))
        centre = shifts @ shares
        plate_sd = np.sqrt((shifts - centre[:, None]) ** 2 @ shares)
        specimen = specimen.shifted(centre, part.zeros)
        evidence = ScanEvidence.of(scan, specimen.mode[:, 0], specimen.scale[:, 0])
        return cls(scan, evidence, specimen, build_sd, location_sd, plate_sd)

    @property
    def place_sd(self) -> np.ndarray:
        return np.hypot(self.location_sd, self.plate_sd)

    def _least_effect(self, sizes: Size, part: FuturePart) -> np.ndarray:
        """That at which a typical specimen's size is the smallest tested. In cleaner metal, cracks start elsewhere."""
        mode, scale = self.specimen.mode[:, 0], self.specimen.scale[:, 0]
        measured = sizes.measured[sizes.known & part.rows]
        smallest = measured.min() if len(measured) else gumbel.size_exceeded(1 - 1 / (part.rows.sum() + 1), mode, scale)
        return np.asarray(np.minimum(np.log(smallest / gumbel.size_exceeded(0.5, mode, scale)), 0.0))

    def update(self, sizes: Size, part: FuturePart) -> tuple[SizeMixture, np.ndarray, np.ndarray]:
        """As `Size.mixture`, for this build. Its effect is now one unknown number, and so differs by draw."""
        scan, scope = self.scan, part.scope
        mixture, shifts, shares = sizes.mixture(part)
        build_sd = self.build_sd if BUILD in sizes.factors() else np.hypot(self.build_sd, _UNKNOWN_BUILD_SD)
        total_sd = np.hypot(build_sd, self.place_sd)
        effect, least = self.evidence.effects(total_sd), self._least_effect(sizes, part)
        scope.notices += scan.notices
        if np.mean(effect < least) > 0.5:
            scope.extrapolated = True
            scope.notices.append(say.cleaner_than_tested(scan.source))
        if self.evidence.stray:
            scope.notices.append(say.stray_size(scan.source, scan.sizes.max(), sizes.unit))
        effect = np.maximum(effect, least)
        scope.notices.append(
            say.scanned_sizes(scan.source, scan.specimens.sum(), *np.exp(np.quantile(effect, [0.5, 0.025, 0.975])))
        )
        words = f"with the {sizes.role.replace('_', ' ')}s of {scan.source}"
        if not self.place_sd.any():
            scope.words.append(words)
            return mixture.shifted(effect, part.zeros), shifts, shares
        if len(places := scan.levels(LOCATION)) == 1:
            scope.words = [word for word in scope.words if word != scope.place]
            scope.place = f"only at location {places[0]}"
            scope.words += [words, scope.place]
            return mixture.shifted(effect + shifts @ shares, part.zeros), 0 * shifts, shares
        scope.words.append(words)
        scope.notices.append(say.scan_of_unknown_place(scan.source))
        return mixture.shifted(self._of_build(effect, build_sd), self.location_sd), shifts, shares

    def _of_build(self, effect: np.ndarray, build_sd: np.ndarray) -> np.ndarray:
        """The build's share of the effect at one unknown place. What is too large for a place is the build's."""
        place_sd = self.place_sd
        share = build_sd**2 / np.maximum(build_sd**2 + place_sd**2, 1e-12)
        of_build = share * effect + np.sqrt(share) * place_sd * stratified_normal(len(effect), 33)
        return np.asarray(np.maximum(of_build, effect - 2 * place_sd))


def sizes_of_build(sizes: Size, part: FuturePart) -> tuple[SizeMixture, np.ndarray, np.ndarray]:
    """`Size.mixture`, given any scan of these sizes in the part's build."""
    scan = part.assumed.scan_of(sizes.role)
    return ScannedBuild.of(scan, sizes, part).update(sizes, part) if scan else sizes.mixture(part)
