"""Plastic strain from synthetic hysteresis loops."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import plastic_strain

MODULUS, HARDENING = 195e3, 0.15
# A Masing branch has used up 0.5^(1 / n) of its plastic range half-way up, on each side of the loop.
WIDTH = 1 - 2 * 0.5 ** (1 / HARDENING)


def loops(cycles, plastic, points=100, start=0, mean=0.0):
    """Masing loops of Ramberg and Osgood's curve, at a stress amplitude of 375 MPa."""
    along = np.linspace(0, 1, points // 2, endpoint=False)
    stress, shape = (np.roll(np.r_[2 * up - 1, 1 - 2 * up], -start) for up in (along, along ** (1 / HARDENING)))
    strain = [375 * stress / MODULUS + amplitude * shape for amplitude in plastic]
    return np.repeat(cycles, points), np.ravel(strain) + mean / 1e4, np.tile(375 * stress + mean, len(cycles))


@pytest.mark.parametrize("start", [0, 13, 25, 26, 75])
@pytest.mark.parametrize("mean", [0, 500])
def test_an_unrecorded_cycle_takes_the_latest_loop(start, mean):
    record = loops([1, 10, 100], [3e-3, 2e-3, 1e-3], start=start, mean=mean)
    exact = 9 * 3e-3 + 90 * 2e-3 + 51 * 1e-3
    found = plastic_strain(*record, cycles=150, modulus=MODULUS)
    assert (found.accumulated, *found.loops.accumulated) == approx((exact, 0.003, 0.029, 0.208))
    assert plastic_strain(*record, cycles=150).accumulated == approx(WIDTH * exact, rel=1e-3)


@pytest.mark.parametrize(
    ("reversals", "law", "printed"), [(32_448, (2.118, -0.74), 16.70), (60_986, (1.031, -0.64), 28.32)]
)
def test_the_published_sums_of_304l_count_the_amplitude_once_a_cycle(reversals, law, printed):
    """Table 5, from the strain-life constants of Table 4. Counting the range, or each reversal, would double it."""
    record = loops([1, 10, 100, 1000, 10_000], [law[0] * reversals ** law[1]] * 5)
    assert plastic_strain(*record, cycles=reversals / 2, modulus=MODULUS).accumulated == approx(printed, rel=0.06)


def test_noise_does_not_widen_a_loop_and_half_a_loop_is_left_out():
    cycle, strain, stress = loops(np.arange(1, 202), [1e-3] * 201)
    noise = np.random.default_rng(0).normal(0, 0.01, (2, len(cycle))) * [[3e-3], [375]]
    with pytest.warns(ProbfatWarning, match="1 of 201 loops"):
        found = plastic_strain(cycle[:-50], (strain + noise[0])[:-50], (stress + noise[1])[:-50])
    assert found.accumulated == approx(0.201 * WIDTH, rel=0.01)


def test_a_record_that_cannot_be_right_is_refused():
    cycle, strain, stress = loops([1, 10], [1e-3, 1e-3])
    for record, options, message in (
        ((cycle, 100 * strain, stress), {}, "fraction"),
        ((cycle, strain, -stress), {}, "signs"),
        ((cycle, strain, stress), {"modulus": 195}, "unit of `modulus`"),
        ((cycle, strain, stress), {"cycles": 5}, "beyond the life"),
        ((cycle[::-1], strain, stress), {}, "never fall"),
        ((cycle[::50], strain[::50], stress[::50]), {}, "peaks alone"),
        ((cycle, strain[1:], stress), {}, "one length"),
    ):
        with pytest.raises(InputError, match=message):
            plastic_strain(*record, **options)


@pytest.mark.parametrize("points", [100, 35_000])
def test_the_command_reads_percent_and_a_long_file_whole(run_json, tmp_path, points):
    cycle, strain, stress = loops([1, 10, 100], [1e-3] * 3, points)
    columns = {"Cycle": cycle, "Axial Strain (%)": 100 * strain, "Axial Stress (GPa)": stress / 1e3}
    pd.DataFrame(columns).to_csv(path := tmp_path / "loops.csv", index=False)
    (row,) = run_json("plastic-strain", path, "--cycles", 200, "--modulus", "195GPa")
    assert (row["loops"], row["accumulated"]) == approx((3, 0.2))
    assert [loop["cycle"] for loop in run_json("plastic-strain", path, "--per", "loop")] == [1, 10, 100]


def test_cycles_may_be_worded(run_json, shared_data):
    path = shared_data / "lab-files" / "solvers-and-loggers" / "worded-cycles.csv"
    (total,) = run_json("plastic-strain", path, "--column", "cycle=Cycle Label")
    assert (total["loops"], total["cycles"], total["accumulated"]) == (4, 1000, approx(0.6, rel=0.01))
