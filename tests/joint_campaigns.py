"""Synthetic campaigns in which defects and valleys compete. They use the physics, and nothing of the model."""

import numpy as np
import pandas as pd

from probfat import physics
from tests.defect_campaigns import RATIO, STEEL, STOP, TRUTH, positive_gumbel, residuals

NOTCH = {"notch_constant": 2.0, "material_length": 15.0, "valley_radius": 20.0, "anchor_reversals": 20.0}
VALLEYS = {"valley_mode": 62.0, "valley_scale": 12.0, "valley_scatter": 0.05}
BUILDS = {"build_sd": 0.04, "size_build_sd": 0.2, "valley_build_sd": 0.15}
JOINT_TRUTH = STEEL | TRUTH | NOTCH | VALLEYS | BUILDS
LOADS = np.array([400.0, 470.0, 560.0, 680.0])


def valley_life(load, depth):
    """Where the plain strength over Kf^w meets the load. Both are straight lines in ln N beyond the anchor."""
    radius, anchor = NOTCH["valley_radius"], NOTCH["anchor_reversals"]
    kt = physics.kt_hybrid(depth, radius, NOTCH["notch_constant"])
    kf = physics.fatigue_notch_factor(kt, physics.notch_sensitivity(radius, NOTCH["material_length"]))
    at_anchor = physics.el_haddad_plain_strength(anchor / 2, RATIO, physics.ElHaddad(**STEEL))
    fall = np.log(kf) / np.log(1e7 / anchor) - STEEL["strength_exponent"]
    return anchor / 2 * (at_anchor / load) ** (1 / fall)


def specimens(load, build, rng, distribution="lognormal", truth=JOINT_TRUTH):
    """Each specimen's sizes, and its life by each mechanism alone. `build` holds indices."""
    count = len(build)
    strength, on_defects, on_valleys = (rng.normal(0, truth[name], build.max() + 1)[build] for name in BUILDS)
    defect = np.exp(on_defects) * positive_gumbel(truth["gumbel_mode"], truth["gumbel_scale"], rng, count)
    valley = np.exp(on_valleys) * positive_gumbel(truth["valley_mode"], truth["valley_scale"], rng, count)

    def felt(scatter):
        return load * np.exp(-strength - truth[scatter] * residuals(distribution, rng, count))

    by_defect = physics.el_haddad_life(felt("scatter"), defect, RATIO, physics.ElHaddad(**STEEL))
    by_valley = valley_life(felt("valley_scatter"), valley)
    return pd.DataFrame({"defect": defect, "valley": valley, "by_defect": by_defect, "by_valley": by_valley})


def synthetic_joint(seed, builds=4, each=8):
    """Half machined and half as built. Each failure has its origin, and the size of that alone."""
    rng, row = np.random.default_rng(seed), np.arange(builds * each)
    load, rough = LOADS[row % len(LOADS)], row % each >= each // 2
    made = specimens(load, row // each, rng)
    by_valley = rough & (made["by_valley"] < made["by_defect"])
    cycles = made["by_valley"].where(by_valley, made["by_defect"])
    failed = cycles < STOP
    return pd.DataFrame(
        {
            "condition": np.where(rough, "as_built", "machined"),
            "build": [f"B{index}" for index in row // each],
            "stress_range_mpa": load,
            "stress_ratio": RATIO,
            "cycles": np.minimum(cycles, STOP),
            "runout": ~failed,
            "origin": np.where(failed, np.where(by_valley, "valley", "pore"), ""),
            "defect_size_um": made["defect"].where(failed & ~by_valley),
            "valley_depth_um": made["valley"].where(failed & by_valley),
        }
    )
