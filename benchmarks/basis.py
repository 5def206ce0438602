"""How often CMH-17's ANOVA basis lies below the true 90% life, in synthetic campaigns. It should in 95%.

python benchmarks/basis.py
"""

import numpy as np
from scipy.special import ndtri

from probfat import classical

CAMPAIGNS = 1000
SIZES = {
    "2 builds of 3": [3, 3],
    "5 builds of 2": [2] * 5,
    "5 builds of 1 to 6": [1, 1, 2, 3, 6],
    "8 builds of 3": [3] * 8,
}


def holds(sizes: list[int], share: float, about_line: bool, rng: np.random.Generator) -> bool:
    """`share` of the variance of ln life lies between builds. The line's three loads are asked about at an end."""
    build = np.repeat(np.arange(len(sizes)), sizes)
    ln_life = share**0.5 * rng.normal(size=len(sizes))[build] + (1 - share) ** 0.5 * rng.normal(size=len(build))
    median = 0.0
    if about_line:
        ln_load = np.arange(len(build)) % 3 - 1.0
        line = np.polyfit(ln_load, ln_life, 1)
        ln_life, median = ln_life - np.polyval(line, ln_load), np.polyval(line, 1.0)
    return median + classical.anova_basis(ln_life, build).basis <= ndtri(0.1)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    print(f"Percent of {CAMPAIGNS} campaigns, with 0, 50 and 90% of the variance between builds")
    for name, sizes in SIZES.items():
        for about_line in (False, True):
            held = [
                np.mean([holds(sizes, share, about_line, rng) for _ in range(CAMPAIGNS)]) for share in (0, 0.5, 0.9)
            ]
            print(
                f"{name}, {'about a fitted line' if about_line else 'at one load'}:",
                *(f"{100 * share:.1f}" for share in held),
            )
