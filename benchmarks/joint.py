"""The figures on defects and valleys that compete, and on untested surfaces, in docs/validation.md.

python -m benchmarks.joint coverage 100    # synthetic campaigns with builds, each fitted with short chains
python -m benchmarks.joint speed           # processor time on the AlSi10Mg builds, in default fits
python -m benchmarks.joint surfaces        # 22 real surfaces, each left out in turn; needs PROBFAT_REFERENCE_DATA
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import probfat as pf
from probfat._text import as_table
from tests.joint_campaigns import JOINT_TRUTH, specimens, synthetic_joint

BUILDS = Path(__file__).parents[1] / "data" / "alsi10mg_builds.csv"
JOINT = {"curve": "el-haddad", "roughness": "valley_depth"}
SHORT = {"chains": 2, "draws": 300, "retries": 0, "distribution": "lognormal", "as_given": True}
LOAD = 500.0
RECOVERED = ("gumbel_mode", "gumbel_scale", "scatter", "valley_mode", "valley_scale", "valley_scatter", "build_sd")


def coverage(campaigns):
    """Whether the 90/95 allowable of a future build lies below the true 90% life, and 95% intervals hold the truth."""
    parts = specimens(LOAD, np.arange(100_000), np.random.default_rng(0))
    lives = {"as_built": parts[["by_defect", "by_valley"]].min(axis=1), "machined": parts["by_defect"]}
    rows = []
    for seed in range(int(campaigns)):
        fit = pf.fit(synthetic_joint(seed), modes="origin", **JOINT, **SHORT)
        allowables, summary = fit.life(LOAD, allow_unconverged=True)["allowable"], fit.summary()
        row = {label: float(allowables.sel(condition=label) / life.quantile(0.1)) for label, life in lives.items()}
        row |= {name: bool(summary["lower"][name] <= JOINT_TRUTH[name] <= summary["upper"][name]) for name in RECOVERED}
        rows.append(row | {"r_hat": fit.diagnostics.r_hat})
        print(rows[-1], file=sys.stderr, flush=True)
    every = pd.DataFrame(rows)
    return [
        *({"what": label, "holds": (every[label] <= 1).sum(), "ratio": every[label].median()} for label in lives),
        *({"what": name, "holds": every[name].sum()} for name in RECOVERED),
    ]


def speed():
    pf.fit(BUILDS, draws=10, retries=0)  # loads the sampler
    rows = []
    for name, options in {"default": {}, "joint": JOINT, "el-haddad": {"curve": "el-haddad"}}.items():
        start = time.process_time()
        diagnostics = pf.fit(BUILDS, **options).diagnostics
        rows.append({"fit": name, "seconds": time.process_time() - start, "attempts": diagnostics.attempts})
        rows[-1] |= {"default fits": rows[-1]["seconds"] / rows[0]["seconds"], "result": str(diagnostics)}
        print(rows[-1], file=sys.stderr, flush=True)
    return rows


def surfaces():
    """Each surface is predicted from its Rv alone, although many are peened."""
    table = pd.read_csv(Path(os.environ["PROBFAT_REFERENCE_DATA"]) / "reference" / "alsi10mg_surfaces.csv")
    table = table[["condition", "stress_amplitude_mpa", "cycles", "rv_um"]].assign(runout=False)
    counts = []
    for label, tests in table.groupby("condition"):
        fit = pf.fit(table[table["condition"] != label], curve="basquin", roughness="rv_um", weak="no", **SHORT)
        at = {"roughness": tests["rv_um"].iloc[0], "build": "tested"}
        lives = fit.life(tests["stress_amplitude_mpa"], [0.95, 0.5, 0.05], at=at, allow_unconverged=True)
        cycles = tests["cycles"].to_numpy()
        miss = np.exp(np.abs(np.log(lives["estimate"].sel(survival=0.5).values / cycles)))
        low, high = (lives["predictive"].sel(survival=share).values for share in (0.95, 0.05))
        allowable = fit.life(tests["stress_amplitude_mpa"], at=at, allow_unconverged=True)["allowable"].values
        hits = {"lives": miss > 0, "within 2": miss <= 2, "within 3": miss <= 3, "below it": cycles < low}
        hits |= {"in 90% interval": (low <= cycles) & (cycles <= high), "before the allowable": cycles < allowable}
        counts.append(pd.DataFrame(hits | {"span": high / low}))
        print(label, counts[-1].sum().to_dict(), f"R-hat {fit.diagnostics.r_hat:.2f}", file=sys.stderr, flush=True)
    every = pd.concat(counts)
    return [every.drop(columns="span").sum().to_dict() | {"median span": every["span"].median()}]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    study, *arguments = sys.argv[1:]
    print(as_table({"coverage": coverage, "speed": speed, "surfaces": surfaces}[study](*arguments)))
