"""The solver behind every query, against SciPy's and on functions that defeat a secant."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from probfat._roots import probit, solve

SHAPES = {
    "straight": lambda d: 3 * d,
    "flat at both ends": lambda d: probit(ndtr(40 * d)),
    "a jump": lambda d: np.sign(d) + d,
    "steep": lambda d: np.expm1(np.minimum(9 * d, 600)),
    "infinite beyond": lambda d: np.where(d > 0.5, np.inf, np.cbrt(d)),
    "a shelf": lambda d: np.minimum(d, 0.01) + np.maximum(d - 20, 0),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("start", [None, -7.0, 12.0, np.inf])
def test_roots_inside_and_beyond_the_range(shape, start):
    truth = np.r_[np.random.default_rng(0).uniform(-20, 90, 300), -6.999999, 68.999999]
    found = solve(lambda x, which: SHAPES[shape](x - truth[which]), -7, 69, len(truth), start)
    assert found == pytest.approx(np.where(truth < -7, -np.inf, np.where(truth > 69, np.inf, truth)), abs=2e-7)


def test_a_mixture_as_scipy_solves_it():
    def miss(x, _=None):
        return probit(0.2 * ndtr((x - 9) / 0.1) + 0.8 * ndtr((x - 14) / 2)) - probit(0.21)

    assert solve(miss, -7, 69, 1)[0] == pytest.approx(brentq(miss, -7, 69, xtol=1e-12), abs=1e-7)


def test_a_function_that_is_not_a_number_is_an_error():
    with pytest.raises(FloatingPointError):
        solve(lambda x, _: np.where(x > 3, np.nan, x - 5), 0, 10, 2)
