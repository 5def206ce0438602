"""Crack initiation, on synthetic records."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad

from probfat import physics
from probfat.errors import InputError, ProbfatWarning
from probfat.measure import compliance_initiation, initiation_law, paris_initiation

GROWTH = {
    "ramp": lambda s: 0.2 * s,
    "parabola": lambda s: 0.3 * s**2,
    "load drop": lambda s: 0.03 * (s > 0) + 0.2 * s**2,
    "runaway": lambda s: 0.05 * s + s**8,
    "gradual": lambda s: 0.01 * ((1 - 0.97 * s) ** (-4 / 3) - 1),  # 1.4% at half the growth life
    "none": lambda s: 0 * s,
}


def record(shape, share=0.75, noise=0.002, life=8000, seed=0, load_control=False):
    n = np.arange(1.0, life + 1)
    crack = 1 + GROWTH[shape](np.clip((n / life - share) / (1 - share), 0, None))
    load, travel = 20 * (1 + 0.01 * np.log(n)), 0.5 * (1 + 0.02 * n / life + 0.004 * np.log(n))
    load, travel = (20 + 0 * n, travel * crack) if load_control else (load / crack, travel)
    errors = 1 + noise * np.random.default_rng(seed).standard_normal((2, life))
    return n, load * errors[0], travel * errors[1]


@pytest.mark.parametrize("shape", ["ramp", "parabola", "load drop", "runaway"])
@pytest.mark.parametrize(("share", "load_control"), [(0.5, False), (0.75, False), (0.9, True)])
def test_initiation_is_found_within_two_percent_of_life(shape, share, load_control):
    onset = compliance_initiation(*record(shape, share, load_control=load_control))
    assert onset.initiation == approx(share * 8000, abs=0.02 * 8000)
    assert onset.lower < onset.initiation < onset.upper


def test_the_compliance_slope_jumps():
    n = np.arange(1.0, 1001)
    onset = compliance_initiation(n, np.where(n > 700, 10 - (n - 700) / 100, 10), 1 + n / 1e4)
    assert onset.slope_before == approx(1 / 10) and onset.slope_after > 10 * onset.slope_before


def test_rows_after_separation_and_spikes_are_harmless():
    n, load, travel = record("ramp")
    load[-5:], travel[[2000, 3000]] = 0.01, 5
    assert compliance_initiation(n, load, travel).initiation == approx(6000, abs=160)


@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
def test_a_run_out_has_no_initiation(noise):
    with pytest.warns(ProbfatWarning, match="no crack was found"):
        assert np.isnan(compliance_initiation(*record("none", noise=noise)).initiation)


def test_a_noisy_record_says_that_it_may_be_late():
    with pytest.warns(ProbfatWarning, match="found late"):
        compliance_initiation(*record("gradual", noise=0.01))


def test_bad_records_are_refused():
    n, load, travel = record("ramp")
    with pytest.raises(InputError, match="one row of peak values per cycle"):
        compliance_initiation(n // 2, load, travel)
    with pytest.raises(InputError, match="tensile peaks"):
        compliance_initiation(n, -load, -travel)


def test_paris_back_calculation_matches_quadrature():
    growth = quad(lambda a: 1 / (1e-11 * (0.7 * 600 * np.sqrt(np.pi * a)) ** 3), 2e-4, 3e-3)[0]
    with pytest.warns(ProbfatWarning, match="1 of 2 specimens"):
        onset = paris_initiation([1e5, 1e3], 200, 3000, 600, coefficient=1e-11, exponent=3, geometry_factor=0.7)
    assert onset == approx([1e5 - growth, np.nan], nan_ok=True)


def test_the_power_law_is_recovered():
    lives = np.array([1e3, 5e3, 2e4, 1e5])
    law = initiation_law(0.6 * lives**1.02, lives)
    assert (law["coefficient"], law["exponent"], law["r_squared"]) == approx((0.6, 1.02, 1))
    with pytest.raises(InputError, match="within its total life"):
        initiation_law(lives, lives / 2)


def test_the_commands(run_json, tmp_path):
    for life in (2000, 8000, 120_000):  # the last is beyond the row limit of ordinary tables
        names = ["Cycle", "Max Force (kN)", "Max Displacement [mm]"]
        table = pd.DataFrame(np.transpose(record("ramp", life=life)), columns=names)
        table.to_csv(tmp_path / f"{life}.csv", index=False, float_format="%.6g")
    document = run_json("initiation", *tmp_path.iterdir())
    assert [row["share_of_life"] for row in document["specimens"]] == approx([0.75] * 3, abs=0.02)
    assert document["power_law"]["exponent"] == approx(1, abs=0.01)

    cracks = tmp_path / "cracks.csv"
    cracks.write_text("specimen,reversals,stress_range_mpa,initial_crack_um,final_crack_mm\nA,2e5,600,200,3\n")
    paris = ("--coefficient", 1e-11, "--exponent", 2, "--geometry-factor", 7)
    (row,) = run_json("paris-initiation", cracks, *paris)["specimens"]
    assert row["initiation"] == approx(1e5 - np.log(15) / (1e-11 * np.pi * 4200**2))


def test_a_diameter_lets_the_geometry_factor_grow(run, run_json, tmp_path):
    (table := tmp_path / "cracks.csv").write_text("cycles,stress_range_mpa,a0_um,af_mm\n400000,400,100,1.5\n")
    command = ("paris-initiation", table, "--coefficient", 1e-11, "--exponent", 3)
    (row,) = run_json(*command, "--diameter", "6mm")["specimens"]
    assert row["initiation"] == pytest.approx(400_000 - physics.round_bar_life(100, 1500, 400, 1e-11, 3, 6000))
    for both_or_none in ((), ("--diameter", "6mm", "--geometry-factor", 0.65)):
        assert "either" in run(*command, *both_or_none, code=2).stderr


@pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")
@pytest.mark.parametrize("share", [0.5, 0.8])
def test_the_interval_holds_a_slow_start_that_noise_hides(share):
    assert compliance_initiation(*record("gradual", share, noise=0.01)).lower < share * 8000


def test_a_role_of_another_table_can_be_turned_off(run_json, shared_data):
    path = shared_data / "lab-files" / "solvers-and-loggers" / "dot-in-unused-column.csv"
    for option in ("stress_ratio=", "ignore=Stress Ratio"):
        assert run_json("initiation", path, "--column", option)["specimens"][0]["initiation"] == approx(1400, abs=40)
