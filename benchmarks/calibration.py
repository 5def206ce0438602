"""The coverage tables of docs/validation.md, from synthetic campaigns fitted with default settings and priors.

    python benchmarks/calibration.py FOLDER [--workers N | --scheduler ADDRESS] [--row NAME] [--most N]

All rows advance together, and each campaign is saved in FOLDER as it finishes, so the study can be stopped and
resumed. FOLDER/calibration.csv is kept up to date; `--tables CSV` prints it as Markdown.
"""

import argparse
import sys
import time
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

import probfat as pf

STAGE = 20  # campaigns that each row advances by
ONE_LOAD, FOUR_LOADS = [300], [250, 300, 360, 430]
# Standard deviations of ln life. The location-led case has the total of 1.1 that Berez et al. report for 17-4,
# where long-lived locations also scatter more.
SCATTER = {
    "none": {"scatter": 0.5, "build_sd": 0.0, "location_sd": 0.0},
    "location-led": {"scatter": 0.55, "build_sd": 0.15, "location_sd": 0.9}
    | {"scatter_by_location": 0.3, "scatter_location_sd": 0.1},
    "build-led": {"scatter": 0.4, "build_sd": 0.6, "location_sd": 0.2},
    "extreme builds": {"scatter": 0.4, "build_sd": 1.5},
}


def straight(builds, locations, specimens, loads, scatter, runouts, distribution, campaigns=300, **analysis):
    """One load, or Basquin's line with a slope of 6. The fit is told neither that nor the distribution."""
    true = {"life": 2e5} | ({"slope": 6} if len(loads) > 1 else {})
    true |= {name: value for name, value in SCATTER[scatter].items() if locations or "location" not in name}
    if distribution == "weibull":
        true["scatter"] /= np.pi / np.sqrt(6)  # the same standard deviation
    design = {"builds": builds, "locations": locations, "specimens": specimens, "test_load": loads}
    label = {
        "builds x specimens": f"{builds} x {specimens}",
        "locations": locations or "-",
        "loads": len(loads),
        "effects": scatter,
        "run-outs": f"{runouts:.0%}",
        "life": distribution + (f", fitted as {analysis['fitted']}" if analysis else ""),
    }
    options = design | {"runout_share": runouts, "distribution": analysis.get("fitted", "either")}
    return label, campaigns, pf.Spec(distribution=distribution, priors=true), options


def curved(curve, campaigns, judged, columns, **true):
    """Four builds of eight specimens, stopped at 1e7 cycles, and judged at one load."""
    options = {"design": pd.DataFrame(columns), "builds": 4, "specimens": 8, "runout_at": 1e7, "load": judged}
    return {"curve": curve}, campaigns, pf.Spec(curve=curve, distribution="lognormal", priors=true), options


def shallow(curve, judged, columns, **true):
    """Three builds of eight that differ much, on a curve of slope near 3, where priors in ln strength must be wide."""
    _, campaigns, spec, options = curved(curve, 100, judged, columns, **true)
    return {"curve": f"{curve}, slope near 3, 3 builds"}, campaigns, spec, options | {"builds": 3}


LIMIT = {"life": 2e5, "slope": 7, "fatigue_limit": 200, "build_sd": 0.3}
ROWS = {
    "4-none": straight(4, 12, 12, ONE_LOAD, "none", 0, "lognormal"),
    "4-location": straight(4, 12, 12, ONE_LOAD, "location-led", 0, "lognormal"),
    "4-build": straight(4, 12, 12, ONE_LOAD, "build-led", 0, "lognormal"),
    "4-location-weibull": straight(4, 12, 12, ONE_LOAD, "location-led", 0.3, "weibull"),
    "4-location-loads": straight(4, 12, 12, FOUR_LOADS, "location-led", 0.3, "lognormal"),
    "4-build-loads": straight(4, None, 8, FOUR_LOADS, "build-led", 0.3, "lognormal"),
    "3-none-weibull": straight(3, None, 8, FOUR_LOADS, "none", 0.3, "weibull"),
    "3-build": straight(3, None, 8, FOUR_LOADS, "build-led", 0, "lognormal"),
    "3-build-weibull": straight(3, None, 8, FOUR_LOADS, "build-led", 0.3, "weibull"),
    "8-none": straight(8, None, 4, FOUR_LOADS, "none", 0, "lognormal"),
    "8-location": straight(8, 6, 6, ONE_LOAD, "location-led", 0.3, "lognormal"),
    "8-build-weibull": straight(8, None, 4, FOUR_LOADS, "build-led", 0, "weibull"),
    # Two that should fail: a wrong distribution, and builds that differ by more than the default prior expects.
    "wrong-distribution": straight(8, None, 4, FOUR_LOADS, "none", 0, "weibull", 100, fitted="lognormal"),
    "extreme-builds": straight(3, None, 8, FOUR_LOADS, "extreme builds", 0, "lognormal", 100),
    "stromeyer": curved("stromeyer", 100, 250, {"stress_amplitude_mpa": [210, 250, 320, 400]}, scatter=0.4, **LIMIT),
    "random-limit": curved(
        "random-limit",
        60,
        250,
        {"stress_amplitude_mpa": [210, 250, 320, 400]},
        scatter=0.3,
        limit_scatter=0.05,
        **LIMIT,
    ),
    "bilinear": curved(
        "bilinear",
        100,
        215,
        {"stress_amplitude_mpa": [190, 215, 260, 320]},
        **{"strength": 300, "slope": 6, "knee_cycles": 1e6, "slope_ratio": 4, "scatter": 0.06, "build_sd": 0.04},
    ),
    # The reference curve of Lee et al. for IN718.
    "coffin-manson": curved(
        "coffin-manson",
        100,
        0.004,
        {"strain_amplitude": [0.003, 0.004, 0.006, 0.01], "response_stress_amplitude_mpa": [600, 800, 1000, 1200]},
        **{"strength_coefficient": 2600, "strength_exponent": -0.099, "modulus": 2e5, "strain_noise": 0.03},
        **{"ductility_coefficient": 0.575, "ductility_exponent": -0.675, "scatter": 0.05, "build_sd": 0.03},
    ),
    # The constants of Berez et al. for 17-4.
    "el-haddad": curved(
        "el-haddad",
        100,
        600,
        {"stress_max_mpa": [460, 600, 730, 867], "stress_ratio": 0.1},
        **{"strength_coefficient": 1932, "strength_exponent": -0.071, "walker_exponent": 0.6428, "threshold": 4.06},
        **{"paris_coefficient": 4.4082e-13, "paris_exponent": 4.243, "paris_ratio_exponent": 0.2448},
        **{"final_size": 1500, "gumbel_mode": 60, "gumbel_scale": 25},
        **{"scatter": 0.04, "build_sd": 0.02, "size_build_sd": 0.1},
    ),
    "bilinear-shallow": shallow(
        "bilinear",
        130,
        {"stress_amplitude_mpa": [95, 130, 190, 290]},
        **{"strength": 215, "slope": 3, "knee_cycles": 1e6, "slope_ratio": 4, "scatter": 0.4 / 3, "build_sd": 0.2},
    ),
    "coffin-manson-shallow": shallow(
        "coffin-manson",
        0.012,
        {"strain_amplitude": [0.008, 0.012, 0.018, 0.027], "response_stress_amplitude_mpa": [1100, 1200, 1300, 1400]},
        **{"strength_coefficient": 2600, "strength_exponent": -0.099, "modulus": 2e5, "strain_noise": 0.03},
        **{"ductility_coefficient": 0.575, "ductility_exponent": -0.675, "scatter": 0.4 / 3, "build_sd": 0.2},
    ),
    "el-haddad-shallow": shallow(
        "el-haddad",
        600,
        {"stress_max_mpa": [460, 600, 730, 867], "stress_ratio": 0.1},
        **{"strength_coefficient": 6000, "strength_exponent": -0.071, "walker_exponent": 0.6428, "threshold": 1.0},
        **{"paris_coefficient": 1e-11, "paris_exponent": 3.0, "paris_ratio_exponent": 0.2448},
        **{"final_size": 1500, "gumbel_mode": 60, "gumbel_scale": 25},
        **{"scatter": 0.4 / 3, "build_sd": 0.2, "size_build_sd": 0.1},
    ),
    # The valleys of Pal et al. for Hastelloy X.
    "notch-strain": curved(
        "notch-strain",
        100,
        0.001,
        {"plastic_strain_amplitude": [0.0005, 0.001, 0.002, 0.004]},
        **{"ductility_coefficient": 0.6, "ductility_exponent": -0.55, "hardening_exponent": 0.2},
        **{"valley_spacing": 300, "gumbel_mode": 34.7, "gumbel_scale": 13.4},
        **{"scatter": 0.25, "build_sd": 0.2, "size_build_sd": 0.1},
    ),
}


def run(folder, names, most, **where):
    folder.mkdir(parents=True, exist_ok=True)
    summary = folder / "calibration.csv"
    tables = dict(list(pd.read_csv(summary).groupby("row"))) if summary.exists() else {}
    for stage in range(STAGE, most + STAGE, STAGE):
        for name in names:
            _, wanted, spec, options = ROWS[name]
            count, start = min(stage, wanted, most), time.process_time()
            if name in tables and tables[name]["campaigns"].iloc[0] >= count:
                continue
            saved = {"seed": zlib.crc32(name.encode()), "save": folder / f"{name}.jsonl"}
            tables[name] = pf.calibrate(spec, campaigns=count, **saved, **options, **where).assign(row=name)
            whole = pd.concat(tables[row] for row in ROWS if row in tables)
            whole.set_index("row").to_csv(summary, float_format="%.5g")
            print(f"{name}: {count} campaigns, {time.process_time() - start:.0f} s", file=sys.stderr, flush=True)
    return summary


def markdown(summary):
    """Where a row was judged at several loads, each figure is that of its worst load."""
    tables = {}
    for name, cells in pd.read_csv(summary).groupby("row", sort=False):
        row = ROWS[name][0] | {
            "campaigns": cells["campaigns"].iloc[0],
            "converged": f"{cells['converged'].iloc[0]:.1%}",
        }
        for survival, at_level in cells.groupby("survival"):
            worst, lowest = at_level.loc[at_level["coverage"].idxmin()], at_level.loc[at_level["ratio"].idxmin()]
            level = f"{100 * survival:.0f}/95"
            row[f"{level} holds"] = f"{100 * worst['coverage']:.1f} ± {100 * worst['coverage_mcse']:.1f}"
            row[f"{level} ratio"] = f"{lowest['ratio']:.2f}"
            row[f"{level} pooled"] = f"{100 * at_level['pooled_coverage'].min():.0f}"
        tables.setdefault((tuple(row), ROWS[name][1] > 100), []).append(row)
    blocks = []
    for rows in tables.values():
        lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(blocks)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--tables", type=Path, metavar="CSV")
    parser.add_argument("--row", action="append", choices=ROWS)
    parser.add_argument("--most", type=int, default=300, help="campaigns in a row")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler")
    given = parser.parse_args()
    if not (given.folder or given.tables):
        parser.error("give a folder to work in, or --tables")
    warnings.simplefilter("ignore", pf.ProbfatWarning)  # unconverged fits are counted in the tables
    where = {"workers": given.workers, "executor": given.scheduler}
    print(markdown(given.tables or run(given.folder, given.row or list(ROWS), given.most, **where)))
