"""Write synthetic_17-4_builds.csv: invented specimens that match the summary of a real campaign.

Berez, Sheridan and Saldaña tested 17-4 steel from 4 builds and 12 plate locations, and published a summary
but not the lives. This ranks specimens by a location effect with no build effect, then solves for lives that
meet the summary. No row is a measurement, and the layout of the plate is invented too.

    python data/make_synthetic_17-4.py [OUTPUT.csv]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

SEED = 174

# The published summary. All but RUNOUT describe the 44 failures.
SHORTEST, LONGEST, RUNOUT = 21_546, 1_766_801, 3_900_000
LN_MEAN, LN_SD = 11.7921, 1.0872
WEIBULL_SCALE, WEIBULL_SHAPE = 2.3733e5, 0.8171
WORST_MEAN, BEST_MEAN = 42_000, 1_017_000
# Their Table 3: for each class of life, the number of failures in each class of defect size (um).
CLASSES = {
    (SHORTEST, 60_000): {(50, 75): 2, (75, 100): 4, (100, 125): 4, (125, 150): 1, (150, 200): 1},
    (60_001, 100_000): {(25, 50): 2, (50, 75): 5, (100, 125): 1},
    (100_001, 400_000): {(25, 50): 14, (50, 75): 2},
    (400_001, LONGEST): {(15, 25): 1, (25, 50): 4, (100, 125): 1, (150, 200): 2},
}

# Invented: the typical life of each location in kilocycles, in rows of rising y and columns of rising x.
PLATE = [[38, 48, 58, 72], [150, 125, 95, 105], [480, 850, 290, 190]]
WORST, BEST = "1-1", "3-2"
RUNOUT_LOCATION = "3-1"
UNTESTED = {"2-3-A1", "2-4-A1", "3-4-A1"}
UNMEASURED = 9  # failures whose defect size is left blank


def draw_specimens(random: np.random.RandomState) -> pd.DataFrame:
    """45 specimens with a first guess at ln N. The longest-lived one at RUNOUT_LOCATION is the run-out."""
    rows = []
    for (row, column), kilocycles in np.ndenumerate(PLATE):
        location = f"{row + 1}-{column + 1}"
        builds = [f"A{i}" for i in range(1, 5) if f"{location}-A{i}" not in UNTESTED]
        # One score from each slice of the normal, dealt to the builds at random.
        slices = random.permutation(len(builds)) + random.uniform(0.2, 0.8, len(builds))
        scatter = 0.35 + 0.12 * np.log(kilocycles / PLATE[0][0])
        for build, score in zip(builds, norm.ppf(slices / len(builds)), strict=True):
            place = {"location": location, "x_mm": 35 + 60 * column, "y_mm": 45 + 80 * row}
            guess = np.log(1000 * kilocycles) + scatter * score
            rows.append({"specimen": f"{location}-{build}", "build": build, **place, "guess": guess})
    table = pd.DataFrame(rows)
    return table.assign(runout=table.index == table.guess[table.location == RUNOUT_LOCATION].idxmax())


def misfit(y: np.ndarray, location: np.ndarray) -> np.ndarray:
    """Zero when these ln N give the published fits and location means."""
    z = WEIBULL_SHAPE * (y - np.log(WEIBULL_SCALE))
    return np.array(
        [
            y.mean() - LN_MEAN,
            ((y - LN_MEAN) ** 2).mean() - LN_SD**2,  # their intervals show LN_SD to be the likelihood estimate
            np.exp(z).mean() - 1,  # these two are the Weibull likelihood equations
            (z * np.exp(z) - z).mean() - 1,
            np.log(np.exp(y[location == WORST]).mean() / WORST_MEAN),
            np.log(np.exp(y[location == BEST]).mean() / BEST_MEAN),
        ]
    )


def match_summary(location: np.ndarray) -> np.ndarray:
    """Lives for failures listed from the shortest guess to the longest, each held in its class of life."""
    counts = [sum(sizes.values()) for sizes in CLASSES.values()]
    low, high = np.log(np.repeat(list(CLASSES), counts, axis=0)).T
    high[0], low[-1] = low[0], high[-1]  # pins the shortest and the longest life

    def ln_lives(position: np.ndarray) -> np.ndarray:
        return low + (high - low) / (1 + np.exp(-position))

    share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    position = np.log(share / (1 - share))
    for _ in range(500):
        error = misfit(ln_lives(position), location)
        if np.abs(error).max() < 1e-13:
            return np.rint(np.exp(ln_lives(position))).astype(int)
        # Complex steps give derivatives free of rounding error, so every machine ends on the same lives.
        nudged = position + 1e-20j * np.eye(position.size)
        slopes = np.array([misfit(ln_lives(point), location).imag * 1e20 for point in nudged]).T
        step = np.linalg.pinv(slopes) @ error
        position -= step / max(1.0, 5 * np.abs(step).max())
    raise RuntimeError("The lives did not settle on the published summary.")


def draw_sizes(cycles: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """Defect sizes with the published counts. Within a class of life, larger ones tend to fail first."""
    sizes = np.empty(cycles.size)
    for (low, high), counts in CLASSES.items():
        members = np.flatnonzero((cycles >= low) & (cycles <= high))
        drawn = np.concatenate([random.uniform(a + 0.1, b - 0.1, count) for (a, b), count in counts.items()])
        order = np.argsort(np.log(cycles[members]) + random.normal(0, 0.25, members.size))
        sizes[members[order]] = np.sort(drawn)[::-1]
    return sizes.round(1)


def make_table(seed: int = SEED, unmeasured: int = UNMEASURED) -> pd.DataFrame:
    random = np.random.RandomState(seed)  # unlike Generator, its stream is frozen across NumPy versions
    table = draw_specimens(random).assign(stress_max_mpa=867, stress_ratio=0.1, cycles=RUNOUT)
    failures = table[~table.runout].sort_values("guess").index
    cycles = match_summary(table.location[failures].to_numpy(dtype=str))
    sizes = draw_sizes(cycles, random)
    sizes[random.permutation(sizes.size)[:unmeasured]] = np.nan
    table.loc[failures, "cycles"] = cycles
    table["runout"] = table.pop("runout").map({True: "true", False: "false"})
    return table.drop(columns="guess").assign(defect_size_um=pd.Series(sizes, failures))


if __name__ == "__main__":
    output = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("synthetic_17-4_builds.csv")
    make_table().to_csv(output, index=False, lineterminator="\n")
