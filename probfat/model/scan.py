"""What a scan says of the sizes in one build.

A fit has the largest size in a specimen as exp(effect) times a Gumbel variate. That is the largest of a Poisson
process of sizes, so a pore list and a table of largest sizes have one likelihood for the effect of their build.
Only the largest few sizes count: a scan misses the small ones, and they start no crack.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from probfat.errors import InputError
from probfat.model import gumbel
from probfat.model.parameters import stratified_normal
from probfat.model.scan_factor import ScanFactor
from probfat.notices import Notice

_PER_SPECIMEN, _MOST = 2, 30  # the sizes that count, in a specimen's worth of material and in all
_STEP = 0.025
EFFECTS = np.arange(-120, 161) * _STEP  # on ln size: from a twentieth of the usual to 55 times
_UPSET_SHARE, _UPSET_SD = 0.1, 1.0  # of builds that are worse than the fit's scatter allows, and by how much in ln size
_RARE = 0.02  # a largest size that the others make as unlikely as this is of another kind


@dataclass(frozen=True, eq=False)
class Scan:
    """Sizes in the fit's unit, each the largest in so many `specimens`' worth of material."""

    source: str
    role: str
    sizes: np.ndarray
    specimens: np.ndarray
    labels: dict[str, np.ndarray]
    factor: ScanFactor
    notices: tuple[Notice, ...] = ()

    def levels(self, label: str) -> list[str]:
        return list(dict.fromkeys(self.labels.get(label, ())))

    def only(self, label: str, level: str) -> Self:
        """The rows that have this label."""
        rows = self.labels[label] == level
        if not rows.any():
            raise InputError(
                f"{self.source} has no rows of {label} {level!r}. Name one that it has in `at`: "
                f"{', '.join(self.levels(label)[:20])}."
            )
        labels = {name: column[rows] for name, column in self.labels.items()}
        return replace(self, sizes=self.sizes[rows], specimens=self.specimens[rows], labels=labels)


@dataclass(frozen=True, eq=False)
class ScanEvidence:
    """The likelihood of each of `EFFECTS`, as draws by effects. Each row adds up to 1."""

    likelihood: np.ndarray
    stray: bool  # whether the largest size stands apart, and so is the only one that counts

    @classmethod
    def of(cls, scan: Scan, mode: np.ndarray, scale: np.ndarray) -> Self:
        """`mode` and `scale` are those of a specimen in a typical build, by draw."""
        # In the scan's own terms, and for all the material that it covers.
        total = scan.specimens.sum()
        scale_seen = (scale / (factor := scan.factor.draws(len(mode))))[:, None]
        mode_seen = (mode / factor)[:, None] + scale_seen * np.log(total)
        count = int(min(np.ceil(_PER_SPECIMEN * total), _MOST, np.count_nonzero(scan.sizes > 0)))
        likelihood = _likelihood(scan, count, mode_seen, scale_seen)
        exceeded = gumbel.exceedance(scan.sizes.max() * np.exp(-EFFECTS), mode_seen, scale_seen)
        stray = bool(count > 1 and np.mean((likelihood * exceeded).sum(axis=1)) < _RARE)
        if stray:
            likelihood = _likelihood(scan, 1, mode_seen, scale_seen)
        if np.median(likelihood.argmax(axis=1)) == len(EFFECTS) - 1:
            raise InputError(
                f"The sizes of {scan.source} are over {np.exp(EFFECTS[-1]):.0f} times those of the tests. Check their "
                "unit, and the volume that was scanned."
            )
        return cls(likelihood, stray)

    def effects(self, sd: np.ndarray) -> np.ndarray:
        """One value of the effect for each draw, where the fit expects it to be normal with this sd.

        That alone would explain a porous build away as chance, so a share of builds may be far worse.
        """
        edges = np.r_[-np.inf, EFFECTS[1:] - _STEP / 2, np.inf]
        usual = np.diff(ndtr(edges / np.maximum(sd, 1e-6)[:, None]))
        upset = 2 * np.diff(ndtr(np.maximum(edges, 0) / _UPSET_SD))
        weights = self.likelihood * ((1 - _UPSET_SHARE) * usual + _UPSET_SHARE * upset) + 1e-300
        reached = np.cumsum(weights, axis=1)
        share = ndtr(stratified_normal(len(sd), 32))
        return np.asarray(EFFECTS[(reached < share[:, None] * reached[:, -1:]).sum(axis=1)])

    def tail_probability(self, sd: np.ndarray) -> float:
        """The chance that a build whose effect is normal with this sd would give as bad a scan."""
        return float(np.mean((self.likelihood * ndtr(-EFFECTS / np.maximum(sd, 1e-6)[:, None])).sum(axis=1)))

    def size_factors(self, *shares: float) -> list[float]:
        """Quantiles of its sizes over a typical build's, by the scan alone."""
        return list(np.exp(np.interp(shares, np.cumsum(self.likelihood.mean(axis=0)), EFFECTS + _STEP / 2)))


def _likelihood(scan: Scan, count: int, mode: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Of the `count` largest sizes, and of there being none larger than the least of them anywhere else."""
    order = np.argsort(scan.sizes)[::-1][:count]
    sizes, shares = scan.sizes[order], scan.specimens[order] / scan.specimens.sum()
    shares[-1] += 1 - shares.sum()
    rate, centre = np.exp(-EFFECTS) / scale, mode / scale
    ln_likelihood = -count * EFFECTS - sizes.sum() * rate
    for size, share in zip(sizes, shares, strict=True):
        ln_likelihood -= share * np.exp(np.clip(centre - size * rate, -50, 200))
    likelihood = np.exp(ln_likelihood - ln_likelihood.max(axis=1, keepdims=True))
    return np.asarray(likelihood / likelihood.sum(axis=1, keepdims=True))
