"""The worked examples of ASTM E739, Dixon and Mood, and CMH-17."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.assessment.standards import BESIDE, LINES, STAIRCASE, standard_values
from probfat.fitting.prepare import prepare
from tests.campaigns import synthetic_builds
from tests.known_curves import as_fit

classical = pf.classical


def test_the_example_of_e739():
    strain = [0.01636, 0.01609, 0.00675, 0.00682, 0.00179, 0.00160, 0.00165, 0.00053, 0.00054]
    line = classical.e739_line([168, 200, 1000, 1180, 4730, 8035, 5254, 28617, 32650], strain)
    assert (line.intercept, line.slope, line.sd) == approx((-0.24474, -1.45144, 0.10581), abs=1e-5)
    assert (line.lack_of_fit, line.degrees) == (approx(3.617, abs=1e-3), (2, 5))
    assert line.bound(0.005) < line.median(0.005) * 10 ** (-1.2816 * line.sd)
    assert classical.e739_line([3e5, 1e5, 2e4], [100, 200, 300]).lack_of_fit is None


def test_dixon_mood_from_either_outcome():
    failures, runouts = np.repeat([500, 520, 540], [2, 3, 2]), np.repeat([480, 500, 520], [3, 3, 2])
    load, failed = np.r_[failures, runouts], np.arange(15) < 7
    result = classical.dixon_mood(load, failed)
    assert (result.mean, result.sd, result.count) == (approx(510), approx(19.45, abs=0.01), 7)
    assert classical.dixon_mood(1020 - load, ~failed).mean == approx(510)
    assert result.bound() == approx(510 - 2.755 * result.sd, abs=0.02)  # the tabled B-basis factor
    with pytest.raises(pf.InputError, match="whole steps"):
        classical.dixon_mood([100, 120, 150], [0, 1, 1])


def test_the_anova_example_of_cmh_17():
    batches = [
        [106.358, 105.899, 88.464, 103.902, 80.206, 109.2, 61.014],
        [99.321, 115.862, 82.613, 85.369, 115.802, 44.322, 117.328, 88.678],
        [107.677, 108.960, 116.123, 80.233, 106.146, 104.668, 104.235],
    ]
    values, labels = np.concatenate(batches), np.repeat([1, 2, 3], [7, 8, 7])
    b, a = (classical.anova_basis(values, labels, survival) for survival in (0.9, 0.99))
    assert (b.between, b.within, b.sd, b.basis, a.basis) == approx((257.30, 363.76, 18.687, 61.67, 36.51), abs=0.01)


def test_the_anova_basis_holds_where_batches_differ():
    rng, labels = np.random.default_rng(0), np.repeat(np.arange(5), 6)
    bounds = [
        classical.anova_basis(rng.normal(0, 2, 5)[labels] + rng.normal(size=30), labels).basis for _ in range(1500)
    ]
    assert np.mean(np.array(bounds) < 5**0.5 * stats.norm.ppf(0.1)) == approx(0.95, abs=0.02)


def test_the_equivalence_example_of_cmh_17():
    limits = classical.equivalence_limits(141.310, 6.415, 9)
    assert (limits.least, limits.least_mean) == approx((123.725, 137.197), abs=0.01)
    three, values = classical.equivalence_limits(0, 1, 3, 0.1), np.random.default_rng(0).normal(size=(400_000, 3))
    assert np.mean((values.min(axis=1) < three.least) | (values.mean(axis=1) < three.least_mean)) == approx(
        0.1, abs=0.002
    )


def test_a_fit_gets_them_from_the_loads_above_its_runouts():
    tests = synthetic_builds(1, stop=9e5)
    finite = tests[tests["stress_amplitude_mpa"] > tests.loc[tests["runout"], "stress_amplitude_mpa"].max()]
    tables = standard_values(as_fit(prepare(tests)), 0.9, 0.95)
    line = classical.e739_line(finite["cycles"], finite["stress_amplitude_mpa"])
    assert [(row["specimens"], row["B"]) for row in tables[LINES]] == [(len(finite), approx(line.slope))]
    for row in tables[BESIDE]:
        assert row["E739_bound"] == approx(line.bound(row["load"]))
        assert row["CMH-17_basis"] is None  # four builds are too few
    assert len(tables[BESIDE]) == finite["stress_amplitude_mpa"].nunique() > 1


def values_of(tests):
    return standard_values(as_fit(prepare(tests)), 0.9, 0.95)


def test_the_basis_is_that_of_the_lives_at_one_load_from_five_builds():
    tests = synthetic_builds(1, builds=5, locations=8, stop=1e9)
    rows = values_of(tests)[BESIDE]
    for row, (_, at_load) in zip(rows, tests.groupby("stress_amplitude_mpa"), strict=True):
        assert row["CMH-17_basis"] == approx(
            np.exp(classical.anova_basis(np.log(at_load["cycles"]), at_load["build"]).basis)
        )


STAIRS = pd.DataFrame(
    {
        "stress_mpa": [260, 280, 300, 280, 300, 280, 300, 280, 260, 280, 260, 280],
        "cycles": [1e7, 1e7, 8e5, 1e7, 2e6, 1e7, 6e5, 4e6, 1e7, 3e6, 1e7, 1e7],
    }
).assign(runout=lambda frame: frame["cycles"] == 1e7)
FINITE_LIFE = pd.DataFrame({"stress_mpa": [400, 400, 340, 340], "cycles": [4e4, 6e4, 2e5, 3e5], "runout": False})


@pytest.mark.parametrize("tests", [STAIRS, STAIRS.sort_values("cycles"), pd.concat([FINITE_LIFE, STAIRS])])
def test_a_staircase_with_recorded_lives_gets_dixon_mood(tests):
    (row,) = values_of(tests)[STAIRCASE]
    # Five failures: two at 280 and three at 300, less half a step.
    assert (row["cycles"], row["Dixon-Mood_mean"]) == (1e7, approx(282))


def test_an_s_n_table_in_even_steps_is_no_staircase():
    load = np.repeat([250, 300, 350, 400], 4)
    cycles = np.minimum(3e6 * (load / 250) ** -8.0 * np.tile([0.5, 0.8, 1.2, 2], 4), 2e6)
    assert STAIRCASE not in values_of(pd.DataFrame({"stress_mpa": load, "cycles": cycles, "runout": cycles == 2e6}))
