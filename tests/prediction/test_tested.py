"""`extrapolated` is about the combination that is asked for."""

import numpy as np
import pandas as pd
import pytest

from probfat.fitting.prepare import prepare
from probfat.prediction.tested import coverage
from tests.known_curves import CURVES, STRAIGHT, as_fit

LOW, HIGH = [200.0, 250, 300], [300.0, 350, 400]


def table(loads, stopped_at=None, **columns):
    load = np.repeat(loads, 3)
    cycles = stopped_at or 2e5 * (load / 300) ** -7 * np.resize([0.7, 1, 2], len(load)) + 1e-6 * np.arange(len(load))
    return pd.DataFrame({"stress_amplitude_mpa": load, "cycles": cycles, "runout": bool(stopped_at)} | columns)


def loads_for(parts, covariates=(), **at):
    found = coverage(prepare(pd.concat(parts), covariates=covariates), 0, 0.0, at)
    return None if found.untested else pytest.approx((found.loads.min(), found.loads.max()))


def test_a_label_has_the_loads_of_its_own_specimens():
    parts = [table(LOW + HIGH, finish="a"), table(HIGH, finish="b")]
    options = {"covariates": "finish", "priors": CURVES["basquin"] | {"finish_b_shift": 0.0}}
    fit = as_fit(prepare(pd.concat(parts), scatter="constant", **STRAIGHT, **options))
    assert fit.life([200, 350])["extrapolated"].values.tolist() == [[False, False], [True, False]]
    assert fit.strength(2e6)["extrapolated"].values.tolist() == [False, True]
    assert fit.survival(200, 1e5)["extrapolated"].values.tolist() == [False, True]


def test_numbers_are_interpolated():
    parts = [table(HIGH, heat=20), table(LOW, heat=620)]
    assert loads_for(parts, "heat", heat=20) == (300, 400) and loads_for(parts, "heat", heat=620) == (200, 300)
    assert loads_for(parts, "heat", heat=320) == (np.sqrt(200 * 300), np.sqrt(300 * 400))


def test_two_numbers_that_were_never_high_together():
    parts = [table(HIGH, heat=heat, humidity=wet) for heat, wet in ((20, 10), (620, 10), (20, 90))]
    assert loads_for(parts, ("heat", "humidity"), heat=620, humidity=90) is None
    assert loads_for(parts, ("heat", "humidity"), heat=200, humidity=30) == (300, 400)


def test_a_number_that_each_specimen_has_to_itself_takes_its_neighbours_loads():
    parts = [table(HIGH * 8)[::3].assign(heat=np.linspace(20, 600, 24))]
    assert loads_for(parts, "heat", heat=600) == (300, 400)


def test_a_stress_ratio_has_its_own_loads():
    parts = [table(LOW + HIGH, stress_ratio=-1.0), table([250.0, 270], stress_ratio=0.1)]
    fit = as_fit(
        prepare(
            pd.concat(parts), scatter="constant", priors=CURVES["basquin"] | {"walker_exponent": 1 - 1e-6}, **STRAIGHT
        )
    )
    assert fit.life([240, 265], at={"stress_ratio": 0.1})["extrapolated"].values.tolist() == [True, False]


def test_a_test_that_was_stopped_early_widens_nothing():
    early = [table([700.0], 20), table([120.0], 3000)]
    assert loads_for([table(HIGH), *early]) == (300, 400)
    assert loads_for([table(HIGH), table([120.0], 2e6)]) == (120, 400)
    assert coverage(prepare(pd.concat([table(HIGH), *early])), 0, 0.0, {}).lives.min() > 1e4
    assert (
        loads_for([table(HIGH, heat=20), table(HIGH, heat=200), table([300.0], 50, heat=600)], "heat", heat=600) is None
    )
    assert loads_for([table(HIGH, finish="a"), table([300.0], 50, finish="b")], "finish", finish="b") is None


@pytest.mark.parametrize(
    ("name", "options", "at", "inside", "outside"),
    [
        ("corner", {"covariates": "surface"}, {"surface": "as_built"}, 400, 200),
        ("range_by_suspension", {}, {}, 400, 700),
    ],
)
def test_the_unsafe_lab_files_are_extrapolated(shared_data, name, options, at, inside, outside):
    priors = {"life": 6e4, "slope": 6.0, "scatter": 0.3} | ({"surface_as_built_shift": -0.5} if at else {})
    fit = as_fit(prepare(shared_data / f"lab-files/unsafe/{name}.csv", priors=priors, **STRAIGHT, **options))
    assert fit.life([inside, outside], at=at)["extrapolated"].values.tolist() == [False, True]
