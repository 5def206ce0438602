"""Errors of the CT edge fit and of crack initiation on the tests' synthetic data, over many seeds.

Run: python benchmarks/measuring_accuracy.py
"""

import runpy
import tempfile
import warnings
from pathlib import Path

import numpy as np
import tifffile

from probfat._text import as_table
from probfat.measure import compliance_initiation, ct_profiles

TESTS = Path(__file__).parents[1] / "tests" / "measure"
RUNS = 30


def edge_rows():
    ct = runpy.run_path(str(TESTS / "test_ct.py"))
    for blur, noise in [(0.7, 0.02), (1.2, 0.02), (1.2, 0.05), (2.0, 0.05), (1.2, 0.1)]:
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(RUNS):
                tifffile.imwrite(f"{folder}/{seed}.tif", ct["scan"](ct["BAR"], blur, noise, seed))
            left = [edge for edge in ct_profiles(folder, voxel=1.0) if edge.name.endswith("left")]
        errors = np.array([-edge.heights[0] - ct["LEFT"][:, 0] for edge in left])
        row = {"blur": blur, "noise": noise, "rms": np.sqrt(np.mean(errors**2))}
        yield row | {"bias": errors.mean(), "within 0.2 voxel": np.mean(np.abs(errors) < 0.2)}


def initiation_rows():
    record, rng = runpy.run_path(str(TESTS / "test_initiation.py"))["record"], np.random.default_rng(0)
    for shape in ("ramp", "load drop", "parabola", "runaway", "gradual"):
        for noise in (0.002, 0.01):
            shares = rng.uniform(0.4, 0.9, RUNS)
            estimates = [compliance_initiation(*record(shape, s, noise, seed=i)) for i, s in enumerate(shares)]
            best, lower, upper = np.array([(f.initiation, f.lower, f.upper) for f in estimates]).T / 8000
            errors = 100 * (best - shares)
            yield {
                "growth": shape,
                "noise": noise,
                "mean error, % of life": errors.mean(),
                "worst": errors[np.abs(errors).argmax()],
                f"of {RUNS} within 2%": int((np.abs(errors) <= 2).sum()),
                "inside interval": int(((lower <= shares) & (shares <= upper)).sum()),
            }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(as_table(list(edge_rows())), as_table(list(initiation_rows())), sep="\n\n")
