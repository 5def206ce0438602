"""Tests at one mean, minimum or maximum stress."""

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from tests.known_curves import LIVES, LOADS, known

# From the amplitude to the minimum and the maximum.
CYCLES = {
    "mean": lambda a: (300 - a, 300 + a),
    "minimum": lambda a: (90, 90 + 2 * a),
    "max": lambda a: (900 - 2 * a, 900),
}


def held(what="mean", kind="amplitude"):
    low, high = CYCLES[what](LOADS)
    load = {"amplitude": LOADS, "range": 2 * LOADS, "max": high}[kind]
    frame = pd.DataFrame({f"stress_{kind}_mpa": load, "stress_ratio": low / high, "cycles": LIVES, "runout": False})
    return known("basquin", frame=frame)


@pytest.mark.parametrize(
    ("what", "kind"),
    [("mean", "amplitude"), ("mean", "max"), ("minimum", "range"), ("minimum", "max"), ("max", "range")],
)
def test_synthetic_tests_at_other_loads_keep_the_held_stress(what, kind):
    low, high = np.broadcast_arrays(*CYCLES[what](amplitude := np.array([150.0, 420])))
    loads = {"amplitude": amplitude, "range": 2 * amplitude, "max": high}[kind]
    table = pf.simulate(held(what, kind), test_load=loads.tolist(), specimens=2)
    assert table["stress_ratio"].tolist() == pytest.approx(low / high, abs=1e-4)


def test_blocks_at_a_higher_mean_are_raised_and_then_refused():
    def life(mean):
        blocks = pd.DataFrame({"stress_amplitude_mpa": [260, 320], "mean_stress_mpa": mean, "cycles": 1})
        return held().spectrum_life(blocks, damage_sum=(0.3, 1))

    assert 0.5 < life(320)["estimate"] / life(300)["estimate"] < 0.9
    with pytest.raises(pf.InputError, match="blocks at another"):
        life(340)
