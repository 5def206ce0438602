"""A new way of combining lives is one class, and gets the fit, every query, a part and the report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.life import Life, by_outcome
from probfat.model.terms import TERMS
from tests.known_curves import CENTRE, CURVES, STRAIGHT, as_fit, table


@dataclass(frozen=True, eq=False)
class TwoPaths(Life):
    """A specimen with two load paths, which lasts until both have failed."""

    path: Life

    def log_likelihood(self, ln_n, failed, untimed=0.0):
        ln_broken = self.path.log_likelihood(ln_n, 1.0, 1.0)
        return by_outcome(
            failed,
            lambda: np.log(2) + ln_broken + self.path.log_density(ln_n),
            lambda: self.path.log_survival(ln_n) + np.log1p(np.exp(ln_broken)),
        )


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(TERMS, "known", dict(TERMS.known))
    pf.register_term(type("Redundant", (pf.Term,), {"name": "paths", "combine": lambda _, p, life: TwoPaths(life)}))


@pytest.fixture
def fit(registered):
    priors = CURVES["basquin"] | {"build_sd": 0.3}
    return as_fit(prepare(table("basquin", builds=True), terms="paths", scatter=(), priors=priors, **STRAIGHT), 40)


def simulated(builds, parts=1):
    """ln lives at the reference load, as builds by parts."""
    rng = np.random.default_rng(0)
    return np.log(2e5) + rng.normal(0, 0.3, (builds, 1)) + rng.normal(0, 0.4, (builds, parts, 2)).max(axis=-1)


def test_the_queries_agree_with_simulation(fit):
    life = np.exp(np.quantile(simulated(400_000), 0.1))
    answer = fit.life(CENTRE, 0.9)
    assert [answer["estimate"], answer["predictive"]] == pytest.approx([life, life], rel=0.005)
    assert fit.strength(life, 0.9)["estimate"] == pytest.approx(CENTRE, rel=0.001)
    assert fit.survival(CENTRE, life)["estimate"] == pytest.approx(0.9, abs=0.002)
    blocks = pd.DataFrame({"stress_amplitude_mpa": [CENTRE, CENTRE / 1.1], "cycles": [1, 1]})
    assert fit.spectrum_life(blocks, damage_sum=1)["estimate"] == pytest.approx(2 * life / (1 + 1.1**-7), rel=0.005)


def test_a_fleet_in_builds_agrees_with_simulation(fit):
    first = simulated(100_000, 10).reshape(-1, 20).min(axis=1)
    answer = fit.part(load=CENTRE, fleet=20, parts_per_build=10)
    assert answer["estimate"] == pytest.approx(np.exp(np.quantile(first, 0.1)), rel=0.01)


def test_it_is_fitted_and_reported(tmp_path):
    path = stats.norm(np.log(2e5), 0.4)
    lives = np.exp(path.ppf(np.sqrt((np.arange(40) + 0.5) / 40)))  # the quantiles of the longer of two
    tests = pd.DataFrame({"stress_amplitude_mpa": 300.0, "cycles": lives, "runout": False})
    fit = pf.fit(tests, terms="paths", distribution="lognormal")
    assert fit.summary()["median"][["life", "scatter"]].tolist() == pytest.approx([2e5, 0.4], rel=0.05)
    assert "Allowable" in pf.write_report(fit, tmp_path / "a.html", sensitivity=False).read_text()
