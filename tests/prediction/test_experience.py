"""Tests and service of whole parts, against closed forms and simulation."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.tables.experience import read_experience
from tests.known_curves import CENTRE, known, signed_share

K, SIGMA, MEDIAN = 7.0, 0.4, 2e5  # of the known line, at its centre
PART = {"load": CENTRE, "damage_sum": (0.15, 1)}
PRIOR = stats.norm(np.log(0.15) / 2, -np.log(0.15) / 2 / stats.norm.ppf(0.975))  # of ln damage sum
Z10 = stats.norm.ppf(0.1)

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")


@pytest.fixture(scope="module")
def line():
    return known("basquin", draws=4000)


@pytest.fixture(scope="module")
def builds():
    return known("basquin", draws=2000, build_sd=0.5)


def parts(cycles, outcome="failed", **columns):
    return pd.DataFrame({"cycles": np.atleast_1d(cycles), "outcome": outcome, **columns})


def kinds(result):
    return {notice.kind for notice in result.attrs["notices"]}


def check_normal(result, seen, variance, total_sd):
    """Against the normal posterior, where the experience has measured ln damage sum with this variance."""
    precision = 1 / PRIOR.var() + 1 / variance
    posterior = stats.norm((PRIOR.mean() / PRIOR.var() + seen / variance) / precision, precision**-0.5)
    shares = [0.5, signed_share(result["effective_draws"].item())]
    expected = MEDIAN * np.exp(posterior.ppf(shares) + Z10 * total_sd)
    assert [result["estimate"].item(), result["allowable"].item()] == approx(expected, rel=0.02)


@pytest.mark.parametrize("damage_sum", [0.2, 0.4, 3.0])  # the last lies beyond nearly all draws
def test_failures_give_the_normal_posterior(line, damage_sum):
    lives, loads = damage_sum * MEDIAN * np.exp([-0.2, 0, 0.2]), np.array([1, 1.2, 1])
    result = line.part(**PART, experience=parts(lives * loads**-K, load=loads))
    check_normal(result, np.log(damage_sum), SIGMA**2 / 3, SIGMA)
    assert result["allowable_without_experience"].item() == line.part(**PART)["allowable"].item()


def test_parts_of_one_build_are_one_sample_of_builds(builds):
    def updated(**columns):
        return builds.part(**PART, experience=parts([MEDIAN] * 3, **columns))

    one, three = updated(build="x"), updated(build=list("xyz"))
    check_normal(one, 0.0, 0.5**2 + SIGMA**2 / 3, np.hypot(0.5, SIGMA))
    check_normal(three, 0.0, (0.5**2 + SIGMA**2) / 3, np.hypot(0.5, SIGMA))
    assert updated()["allowable"].item() == one["allowable"].item() < three["allowable"].item()


def test_service_agrees_with_simulated_fleets(builds):
    """Keep the simulated worlds in which two builds of ten reached their ages, and see what follows in those."""
    rng, ages, required = np.random.default_rng(1), np.array([20_000.0, 40_000]), 45_000
    ln_median = np.log(MEDIAN) + PRIOR.rvs(200_000, rng)
    lives = ln_median[:, None, None] + rng.normal(0, 0.5, (200_000, 2, 1)) + rng.normal(0, SIGMA, (200_000, 2, 10))
    first = lives.min(axis=2)
    kept = (first > np.log(ages)).all(axis=1)
    experience = parts(ages, "in service", count=10, build=["x", "y"])
    result = builds.part(**PART, experience=experience, cycles=required)
    shares = [0.5, signed_share(result["effective_draws"].item())]
    expected = np.exp(np.quantile(ln_median[kept], shares) + Z10 * np.hypot(0.5, SIGMA))
    assert [result["estimate"].item(), result["allowable"].item()] == approx(expected, rel=0.02)
    for key, share in (("", 0.5), ("_upper", shares[1])):  # the risk falls as the damage sum rises
        like = kept & (np.abs(ln_median - np.quantile(ln_median[kept], share)) < 0.04)
        risk = (first[like] < np.log(required)).any(axis=1).mean()
        assert result[f"in_service_failure_probability{key}"].item() == approx(risk, abs=0.03)


def test_every_doubt_is_updated_together():
    """A Weibull line with an uncertain life, size effect and damage sum, against a million weighted draws."""
    frame = pd.DataFrame({"stress_amplitude_mpa": [220.0, 260, 320, 400], "cycles": [2e6, 5e5, 1e5, 2e4]})
    frame = frame.assign(runout=False, volume_mm3=1.0)
    fit = known("basquin", "weibull", frame=frame, draws=4000, life=(1e5, 4e5))
    field, life = pd.DataFrame({"volume_mm3": [100.0], "stress_mpa": 1.0}), 60_000
    result = fit.part(field, **PART, experience=parts(life))
    rng = np.random.default_rng(2)
    size_effect = 0.15 * 10 ** rng.normal(0.5, 0.5 / 1.96, 10**6)
    median = 2e5 * 2 ** rng.normal(0, 1 / 1.96, 10**6) * np.exp(PRIOR.rvs(10**6, rng)) * 100 ** -(size_effect * SIGMA)
    weights = stats.weibull_min.pdf(life, 1 / SIGMA, scale=median / np.log(2) ** SIGMA)

    def quantile(draws, share):
        return np.quantile(draws, share, weights=weights, method="inverted_cdf")

    allowable = quantile(median, signed_share(result["effective_draws"].item())) * np.log2(1 / 0.9) ** SIGMA
    assert result["allowable"].item() == approx(allowable, rel=0.04)
    after = {row["quantity"]: row["after"] for row in result.attrs["experience"]}
    assert after["size_effect"] == approx(quantile(size_effect, 0.5), rel=0.04)


@pytest.mark.parametrize("part", [PART, {"load": CENTRE}])
def test_a_surprising_failure_is_named_and_not_averaged_away(line, part):
    experience = parts([2000, 150_000], ["failed", "in service"], count=[1, 200])
    result = line.part(**part, experience=experience, cycles=200_000)
    (notice,) = (notice for notice in result.attrs["notices"] if notice.kind == "surprising failure")
    assert notice.facts["rows"] == [read_experience(experience, None).rows[0]]
    assert result["allowable"] < 2000 and result["in_service_failure_probability"] > 0.99
    assert "tests" not in result.attrs and result["in_service_past_allowable"] == 200
    assert "in_service_failure_probability" not in line.part(**part, experience=experience)  # which would be 0


def test_good_tests_do_not_hide_a_failure_that_only_they_make_surprising(line):
    assert "surprising failure" not in kinds(line.part(**PART, experience=parts(25_000)))
    result = line.part(**PART, experience=parts([25_000, 250_000], count=[1, 6]))
    assert "surprising failure" in kinds(result) and result["allowable"] < 25_000


def test_a_life_in_another_unit_is_refused(line):
    with pytest.raises(pf.InputError, match="in cycles or in repeats"):
        line.part(**PART, experience=parts(1000 * MEDIAN, "runout"))


def test_the_tests_that_are_asked_for_do_show_the_life(builds):
    required = 1.4 * builds.part(**PART)["allowable"].item()
    result = builds.part(**PART, cycles=required, test_load=1.1)
    assert result.attrs["doubts"][0]["doubt"] == "damage sum"
    assert result.attrs["doubts"][0]["settled"] == approx(result["estimate"].item(), rel=0.3)
    spread = np.sqrt(PRIOR.var() + 0.5**2 + SIGMA**2)
    one = result.attrs["tests"][0]
    assert one["pass_probability"] == approx(
        stats.norm.sf(np.log(one["cycles"] * 1.1**K / MEDIAN), PRIOR.mean(), spread), rel=0.01
    )
    for test in result.attrs["tests"]:
        passed = parts([test["cycles"]] * test["tests"], "runout", load=1.1, build=list("xyz")[: test["tests"]])
        assert 1 <= builds.part(**PART, experience=passed)["allowable"].item() / required < 1.05


def test_a_table_is_read_as_it_is_kept(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("Serial;Flights;Result;Qty;Load factor;Build\n7;1200,5;cracked;1;1,2;a\n8;300;In service;40;1;A\n")
    read = read_experience(path, 10.0)
    assert read.cycles.tolist() == [12_005, 3000] and read.load.tolist() == [1.2, 1]
    assert read.count.tolist() == [1, 40] and len(set(read.build)) == 1
    assert read.failed.tolist() == [True, False] and read.in_service.tolist() == [False, True]


@pytest.mark.parametrize(
    "text",
    [
        "cycles\n1000",
        "repeats,outcome\n10,failed",
        "life,outcome\n1000,failed",
        "hours,outcome\n1000,failed",
        "cycles,outcome\n10000,leak at weld",
        "cycles,outcome,load\n1000,failed,120",
        "cycles,outcome,load_kn\n1000,failed,2",
        "cycles,outcome,count\n1000,failed,0.5",
        "cycles,outcome\n0,failed",
    ],
)
def test_a_table_that_could_be_misread_is_refused(text):
    with pytest.raises(pf.InputError):
        read_experience(pd.read_csv(io.StringIO(text)), None)
