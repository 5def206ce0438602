"""Synthetic campaigns for the tests, written without the package so that they can check it."""

import numpy as np
import pandas as pd

TRUTH = {"life": 2e5, "slope": 6.0, "scatter": 0.3, "build_sd": 0.4, "location_sd": 0.5}
LOADS = np.array([240.0, 280.0, 330.0, 390.0])
REFERENCE_LOAD = 300.0


def synthetic_builds(seed, builds=4, locations=12, stop=2e6):
    """One specimen per build and location, on a Basquin line with lognormal life."""
    rng = np.random.default_rng(seed)
    build, location = np.divmod(np.arange(builds * locations), locations)
    load = LOADS[(build + location) % len(LOADS)]
    ln_n = np.log(TRUTH["life"]) - TRUTH["slope"] * np.log(load / REFERENCE_LOAD)
    ln_n += rng.normal(0, TRUTH["build_sd"], builds)[build] + rng.normal(0, TRUTH["location_sd"], locations)[location]
    cycles = np.exp(ln_n + rng.normal(0, TRUTH["scatter"], len(load)))
    return pd.DataFrame(
        {
            "build": [f"B{index}" for index in build],
            "location": [f"L{index}" for index in location],
            "stress_amplitude_mpa": load,
            "cycles": np.minimum(cycles, stop),
            "runout": cycles >= stop,
        }
    )
