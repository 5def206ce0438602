"""Real S-N series from three public collections, split by paper into a part to learn from and a part to judge on.

PROBFAT_REFERENCE_DATA names a folder that holds corpus/series.csv and corpus/tests.csv: see docs/validation.md.
"""

import os
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

CREDIT = [
    "Zhang and Xu, FatigueData-AM2022, Sci. Data 10:249 (2023), doi:10.6084/m9.figshare.22337629, CC BY 4.0",
    "Deng, Luo, Gong, Liu, Zhang and Wang, A Dataset of Fatigue Properties for Welded Joints (2025), "
    "doi:10.6084/m9.figshare.29254265, CC BY 4.0",
    "Zhang, Tang and Xu, FatigueData-CMA2022, doi:10.6084/m9.figshare.23007362, CC BY 4.0",
]
FEWEST_OTHERS = 4  # tests that a cut must leave to judge it by


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    collection: str
    paper: str
    clean: bool
    load: np.ndarray
    cycles: np.ndarray
    runout: np.ndarray

    def take(self, rows):
        return replace(self, load=self.load[rows], cycles=self.cycles[rows], runout=self.runout[rows])

    def frame(self):
        return pd.DataFrame({"stress_amplitude_mpa": self.load, "cycles": self.cycles, "runout": self.runout})

    @property
    def thirds(self):
        """0, 1 or 2 for each test, by its rank in load. Tests at one load stay together."""
        levels, index, counts = np.unique(self.load, return_inverse=True, return_counts=True)
        third = ((np.cumsum(counts) - counts / 2) * 3 // len(self.load)).astype(int)
        if len(set(third)) < 3:
            third = np.arange(len(levels)) * 3 // len(levels)
        return third[index]


def folder():
    if "PROBFAT_REFERENCE_DATA" not in os.environ:
        raise SystemExit("Set PROBFAT_REFERENCE_DATA to the folder that holds corpus/.")
    return Path(os.environ["PROBFAT_REFERENCE_DATA"])


def is_held_out(paper):
    """Half of the papers, by a checksum of their name. Nothing is learned or chosen on these."""
    return zlib.crc32(paper.encode()) % 2 == 1


def describe(held_out):
    """A row for each series of one half, without those that repeat another's tests."""
    rows = pd.read_csv(folder() / "corpus" / "series.csv", low_memory=False)
    return rows[rows["copy_of"].isna() & (rows["paper_group"].map(is_held_out) == held_out)]


def read(held_out):
    """The series of one half."""
    tests = pd.read_csv(folder() / "corpus" / "tests.csv")
    columns = [tests[name].to_numpy() for name in ("load", "cycles", "runout")]
    rows_of = tests.groupby("series").indices
    return [
        Series(row.series, row.collection, row.paper_group, row.clean, *(c[rows_of[row.series]] for c in columns))
        for row in describe(held_out).itertuples()
    ]


def cut(series, size, repeat=0, below=False):
    """A mask of `size` tests, spread evenly over the thirds of the loads; None if the series has no such cut.

    With `below`, the lowest third is left out. A cut has at least four failures, on at least two loads.
    """
    third = series.thirds
    allowed = np.flatnonzero(third > 0) if below else np.arange(len(third))
    if len(third) < size + FEWEST_OTHERS or len(allowed) < size or len(set(third)) < 3:
        return None
    rng = np.random.default_rng([zlib.crc32(series.name.encode()), size, repeat, below])
    shuffled = rng.permutation(allowed)
    turn = pd.Series(third[shuffled]).groupby(third[shuffled]).cumcount().to_numpy()
    chosen = np.zeros(len(third), bool)
    chosen[shuffled[np.argsort(turn, kind="stable")[:size]]] = True
    failed = chosen & ~series.runout
    if failed.sum() < 4 or np.ptp(np.log(series.load[failed])) < 0.02:
        return None
    return chosen
