"""Write synthetic_valleys.csv: invented strain-controlled tests, each with the depth of its deepest valley.

No row is a measurement. Depths are Gumbel, and lives follow plastic strain * Kt^(1 / n) = ef N^c with
Kt = 1 + 4 depth / spacing and lognormal scatter.

    python data/make_synthetic_valleys.py [OUTPUT.csv]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

SEED = 2406
MODE, SCALE, SPACING = 35.0, 13.0, 400.0  # um
DUCTILITY, DUCTILITY_EXPONENT, HARDENING_EXPONENT, SCATTER = 0.9, -0.5, 0.25, 0.3
STRAINS, PER_STRAIN, STOP = (0.006, 0.003, 0.0015, 0.0008), 8, 100_000
UNMEASURED = 5  # failures whose depth is left blank, as every run-out's is


def make_table(seed: int = SEED) -> pd.DataFrame:
    random = np.random.RandomState(seed)  # unlike Generator, its stream is frozen across NumPy versions
    strain = np.repeat(STRAINS, PER_STRAIN)
    depth = random.gumbel(MODE, SCALE, strain.size).round(1)
    local = strain * (1 + 4 * depth / SPACING) ** (1 / HARDENING_EXPONENT)
    cycles = (local / DUCTILITY) ** (1 / DUCTILITY_EXPONENT) * np.exp(random.normal(0, SCATTER, strain.size))
    runout = cycles >= STOP
    depth[runout] = np.nan
    depth[random.permutation(np.flatnonzero(~runout))[:UNMEASURED]] = np.nan
    return pd.DataFrame(
        {
            "specimen": [f"synthetic-{number + 1}" for number in range(strain.size)],
            "plastic_strain_amplitude": strain,
            "cycles": np.rint(np.minimum(cycles, STOP)).astype(int),
            "runout": np.where(runout, "true", "false"),
            "valley_depth_um": depth,
            "valley_spacing_um": SPACING,
        }
    )


if __name__ == "__main__":
    output = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("synthetic_valleys.csv")
    make_table().to_csv(output, index=False, lineterminator="\n")
