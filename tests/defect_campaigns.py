"""Synthetic campaigns with defects. They use SciPy and the physics functions, and nothing of the model."""

import numpy as np
import pandas as pd
from scipy import stats

from probfat import physics

# 17-4 steel, from Berez et al.
STEEL = {
    "strength_coefficient": 1932.0,
    "strength_exponent": -0.071,
    "walker_exponent": 0.6428,
    "paris_coefficient": 4.4082e-13,
    "paris_exponent": 4.243,
    "paris_ratio_exponent": 0.2448,
    "growth_factor": 0.5,
    "final_size": 1500.0,
    "threshold": 4.06,
}
TRUTH = {"gumbel_mode": 60.0, "gumbel_scale": 18.0, "scatter": 0.04}
LOADS, RATIO, STOP = np.array([420.0, 500.0, 600.0, 750.0]), 0.1, 5e6


def positive_gumbel(mode, scale, rng, count):
    """Gumbel variates above zero, by SciPy's inverse distribution function."""
    return stats.gumbel_r.isf(rng.random(count) * stats.gumbel_r.sf(0, mode, scale), mode, scale)


def residuals(distribution, rng, count):
    """Standard variates with a median of zero."""
    if distribution == "lognormal":
        return rng.standard_normal(count)
    return stats.gumbel_l.rvs(size=count, random_state=rng) - stats.gumbel_l.median()


def synthetic_defects(seed, locations=8, each=10, location_sd=0.35, missing=0.3, distribution="lognormal"):
    """A table whose locations differ in defect size, and their effects on ln size.

    No run-out has a size, and failures lose theirs at random until the share `missing` is blank.
    """
    rng, count = np.random.default_rng(seed), locations * each
    location = np.repeat(np.arange(locations), each)
    # One from each slice of the normal distribution, so that a few locations show its true spread.
    effects = location_sd * rng.permutation(stats.norm.ppf((np.arange(locations) + 0.5) / locations))
    size = np.exp(effects[location]) * positive_gumbel(TRUTH["gumbel_mode"], TRUTH["gumbel_scale"], rng, count)
    load = LOADS[np.arange(count) % len(LOADS)]
    felt = load * np.exp(-TRUTH["scatter"] * residuals(distribution, rng, count))
    cycles = physics.el_haddad_life(felt, size, RATIO, physics.ElHaddad(**STEEL))
    runout = cycles >= STOP
    blank = max(round(missing * count), runout.sum())
    size[np.argsort(rng.random(count) - runout)[:blank]] = np.nan
    frame = pd.DataFrame(
        {
            "location": [f"L{index}" for index in location],
            "stress_range_mpa": load,
            "stress_ratio": RATIO,
            "cycles": np.minimum(cycles, STOP),
            "runout": runout,
            "defect_size_um": size,
        }
    )
    return frame, effects


def placed(frame, seed=0):
    """The same specimens in three builds and one volume, each at a place of its own."""
    rng, count = np.random.default_rng(seed), len(frame)
    builds = [f"B{index % 3}" for index in range(count)]
    return frame.assign(build=builds, x_mm=rng.uniform(0, 250, count), y_mm=rng.uniform(0, 200, count), volume_mm3=300)


def synthetic_plate(seed, gradient, distribution="lognormal", count=48):
    """Lives at one load in four builds. ln life rises by `gradient` from the lowest x to the highest."""
    rng = np.random.default_rng(seed)
    x, y, build = rng.uniform(0, 250, count), rng.uniform(0, 250, count), np.arange(count) % 4
    ln_n = np.log(2e5) + gradient * (x - x.mean()) / np.ptp(x) + rng.normal(0, 0.15, 4)[build]
    ln_n += 0.3 * residuals(distribution, rng, count)
    return pd.DataFrame(
        {
            "build": [f"B{index}" for index in build],
            "x_mm": x,
            "y_mm": y,
            "stress_amplitude_mpa": 400,
            "cycles": np.minimum(np.exp(ln_n), 5e5),
            "runout": ln_n >= np.log(5e5),
        }
    )
