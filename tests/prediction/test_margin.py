"""A part against a required life: closed forms, and the part's own life at the load factor."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from tests.known_curves import CENTRE, known, table

K, SIGMA = 7.0, 0.4
HISTORY = 0.5 + 0.3 * np.random.default_rng(0).standard_normal(12)

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")


def test_a_known_line_gives_the_closed_forms():
    result = known("basquin").part(load=CENTRE, fleet=10, cycles=50_000)
    allowable = 2e5 * np.exp(SIGMA * stats.norm.ppf(1 - 0.9**0.1))
    assert result["verdict"] == "meets"
    assert result["load_factor"].item() == approx((allowable / 50_000) ** (1 / K), rel=3e-4)
    assert result["margin"].item() == approx(result["load_factor"].item() - 1)
    assert result["failure_probability_upper"].item() == approx(1 - stats.norm.sf(np.log(0.25) / SIGMA) ** 10)
    assert result["scatter_factor"].item() == approx(2e5 / allowable)


def tensors(**components):
    zeros = dict.fromkeys(("sxx_mpa", "syy_mpa", "szz_mpa", "sxy_mpa", "syz_mpa", "sxz_mpa"), 0.0)
    return pd.DataFrame({"volume_mm3": [5.0, 20.0, 80.0]} | zeros | components)


PULLED, SHEARED = tensors(sxx_mpa=[300.0, 250, -200]), tensors(sxy_mpa=[60.0, 120, 90])
TWO_LOADS = pd.DataFrame({"a": HISTORY, "b": HISTORY[::-1]})
PARTS = {
    "fleet in builds": {"field": PULLED, "history": HISTORY - 0.4, "fleet": 40, "parts_per_build": 10},
    "preload": {"field": [PULLED, tensors(sxx_mpa=200.0)], "history": TWO_LOADS[["a"]], "channel": ["a", "constant"]},
    "two loads": {"field": [PULLED, SHEARED], "history": TWO_LOADS, "channel": ["a", "b"]},
}


def uncertain_fit(draws):
    frame = table("bilinear", True, builds=True).assign(volume_mm3=50.0)
    ranges = {"build_sd": (0.01, 0.05), "slope": (5, 8), "scatter": (0.03, 0.08), "walker_exponent": (0.3, 0.7)}
    return known("bilinear", "weibull", frame=frame, walker=True, draws=draws, **ranges)


@pytest.mark.parametrize("name", PARTS)
def test_the_load_factor_gives_back_the_required_life(name):
    uncertain, part = uncertain_fit(120), PARTS[name]
    required = 20 * uncertain.part(**part)["allowable_repeats"].item()
    result = uncertain.part(**part, repeats=required)
    assert result["verdict"] == "falls short" and result["failure_probability_upper"] > 0.1
    again = uncertain.part(**part, load=[result["load_factor"].item(), result["load_factor_estimate"].item()])
    assert again["allowable_repeats"].values[0] == approx(required, rel=0.01)
    assert again["estimate_repeats"].values[1] == approx(required, rel=0.02)


def test_at_the_allowable_the_bound_on_failure_is_what_was_asked():
    uncertain, part = uncertain_fit(400), PARTS["fleet in builds"] | {"survival": 0.99}
    result = uncertain.part(**part, cycles=uncertain.part(**part)["allowable"].item())
    assert result["verdict"] == "meets" and result["load_factor"].item() == approx(1, abs=0.002)
    assert result["failure_probability_upper"].item() == approx(0.01, rel=0.01)


@pytest.mark.parametrize("life", [{"repeats": 5}, {"cycles": 0}, {"cycles": [1, 2]}, {"cycles": 9, "repeats": 9}])
def test_a_required_life_that_means_nothing_is_refused(life):
    with pytest.raises(pf.InputError):
        known("basquin").part(load=CENTRE, **life)
