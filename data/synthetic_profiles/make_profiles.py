"""Write the synthetic profiles in this folder. Run: python data/synthetic_profiles/make_profiles.py

Nothing here was measured. Each file holds four profiles, named for a surface condition of ../in718.csv and
scaled to the Ra of that condition in ../in718_surfaces.csv. The rest is an accident of the recipe.
"""

import csv
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

HERE = Path(__file__).parent
SPACING, POINTS, LINES = 2.0, 1000, 4
LAYER = 40.0  # um
# The width of the random texture (um), and how far above the mean the peaks are cut (in standard deviations).
RECIPES = {"AB": (12, np.inf), "SB": (12, 2.0), "DF": (14, 1.2), "T": (10, np.inf), "G": (8, np.inf)}
RECIPES["GDF"] = (10, 2.0)


def profile(rng, width, cut):
    x = SPACING * np.arange(POINTS)
    texture = gaussian_filter1d(rng.standard_normal(POINTS), width / SPACING, mode="wrap")
    z = texture / texture.std() + 0.3 * np.sin(2 * np.pi * (x / LAYER + rng.random()))
    if np.isfinite(cut):
        z = -np.logaddexp(-2 * z, -2 * cut) / 2  # a rounded cut, as wear leaves
    return (z - z.mean()) / np.abs(z - z.mean()).mean()


def main(folder=HERE):
    with open(HERE.parent / "in718_surfaces.csv", newline="") as file:
        ra = {row["condition"]: row["ra_um"] for row in csv.DictReader(file)}
    rng, x = np.random.default_rng(718), SPACING * np.arange(POINTS)
    for condition, recipe in RECIPES.items():
        lines = [float(ra[condition]) * profile(rng, *recipe) + rng.normal(0, 2e-3) * x for _ in range(LINES)]
        names = ",".join(["position_um", *(f"height_{i + 1}_um" for i in range(LINES))])
        np.savetxt(
            Path(folder) / f"{condition}.csv",
            np.column_stack([x, *lines]),
            fmt=["%g"] + ["%.3f"] * LINES,
            delimiter=",",
            header=f"# Synthetic profiles, written by make_profiles.py\n{names}",
            comments="",
        )


if __name__ == "__main__":
    main()
