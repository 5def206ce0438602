"""`equivalent`, on synthetic processes whose true factors are known."""

import json

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from benchmarks.earlier import LOADS, Process
from probfat.assessment.equivalence.factors import Factor, Size, growth_needed
from tests.known_curves import STRAIGHT, as_fit, prepare
from tests.notices import warns_of

GOOD = Process(scatter=0.25, build_sd=0.1)


def campaign(process=GOOD, builds=6, specimens=8, factor=1.0, seed=1):
    frame = process.campaign(builds, specimens, np.random.default_rng(seed))
    return frame.assign(cycles=(factor * frame["cycles"]).round(), runout=False, stress_ratio=0.1)


@pytest.fixture(scope="module")
def qualified():
    return pf.fit(campaign(builds=8, seed=0), **STRAIGHT, scatter="constant", chains=2)


@pytest.mark.parametrize(
    ("factor", "verdict", "code"), [(1, "equivalent", 0), (0.5, "not shown", 1), (0.2, "worse", 1)]
)
def test_the_verdict_the_interval_and_the_exit_code(qualified, run, tmp_path, factor, verdict, code):
    qualified.save(tmp_path / "fit.nc")
    table = campaign(factor=factor)
    table["stress_max_ksi"] = table.pop("stress_range_mpa") / 0.9 / 6.894757
    table.to_csv(tmp_path / "new.csv", index=False)
    result = run("equivalent", tmp_path / "fit.nc", tmp_path / "new.csv", "--margin", 2, "--format", "json")
    document = json.loads(result.stdout)
    assert (document["verdict"], result.exit_code) == (verdict, code)
    assert document["life_factor_lower"] < factor < document["life_factor_upper"] < 1.5 * factor
    assert {row["load"] for row in document["rows"]} > {LOADS[0], LOADS[-1]}
    assert bool(document["more_builds"]) == bool(document["more_specimens"]) == (verdict == "not shown")


@pytest.mark.parametrize(
    ("process", "where"),
    [(Process(scatter=1.3, build_sd=0.1), "90% life"), (Process(12, 0.25, 0.1), "at a load of 350")],
)
def test_the_same_median_does_not_hide_more_scatter_or_another_slope(qualified, process, where):
    result = pf.equivalent(qualified, campaign(process))
    assert result.verdict == "worse" and where in result.reason


def test_one_build_is_never_equivalent(qualified):
    with warns_of("one build"):
        result = pf.equivalent(qualified, campaign(builds=1, specimens=12, factor=20).drop(columns="build"))
    assert result.verdict == "not shown" and "One build" in result.reason and result.more_builds >= 1


def test_tests_at_one_load_show_that_load_only(qualified):
    table = campaign(specimens=16).query("stress_range_mpa == 290")
    whole = pf.equivalent(qualified, table)
    assert whole.verdict == "not shown" and "do not reach a load of 200" in whole.reason
    assert pf.equivalent(qualified, table, load=290).verdict == "equivalent"


def test_small_specimens_do_not_flatter_a_new_process():
    """They last three times as long, and the new process has a third of the life."""
    small, large = campaign(factor=3, seed=2).assign(volume_mm3=10), campaign(seed=3).assign(volume_mm3=1000)
    options, new = STRAIGHT | {"scatter": "constant", "chains": 2}, campaign()
    with warns_of("unstated size"):
        assert pf.equivalent(pf.fit(pd.concat([small, large]), **options), new).verdict == "worse"
    with pytest.raises(pf.InputError, match="no qualified specimen was as small"):
        pf.equivalent(as_fit(prepare(large, **STRAIGHT)), new.assign(volume_cm3=0.01))


def test_several_ratios_are_not_judged_by_the_first():
    fit = as_fit(prepare(campaign(seed=2).drop(columns="stress_ratio"), **STRAIGHT))
    with pytest.raises(pf.InputError, match="2 values of stress_ratio"):
        pf.equivalent(fit, campaign().assign(stress_ratio=np.repeat([-1, 0.1], 24)))


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (campaign(builds=8, seed=0), {}, "has 64 tests that"),
        (campaign().assign(stress_ratio=-1), {}, "says nothing of -1"),
        (campaign(), {"margin": 0.5}, "2 allows half the life"),
        (campaign(), {"load": 100}, "do not reach a load of 100"),
        (campaign().eval("stress_range_mpa = stress_range_mpa * 7"), {}, "all lie outside"),
    ],
)
def test_refusals(qualified, table, options, words):
    with pytest.raises(pf.InputError, match=words):
        pf.equivalent(qualified, table, **options)


def test_the_tests_asked_for_bring_the_bound_to_the_margin():
    many = Size(0, 10_000)  # so that Student's t is the normal
    new, old = growth_needed([Factor(-0.8, 0.0, 0.8, 0.9), Factor(-0.3, 0.0, 0.3, 0.5)], -0.6, many, many)
    assert old == 1 and 0.8 * np.sqrt(0.9 / new + 0.1) == pytest.approx(0.6, rel=0.02)
    # No number of new tests makes up for the qualified campaign's doubt. Neyman's allocation is the cheapest.
    assert growth_needed([Factor(-0.8, 0.0, 0.8, 0.2)], -0.4, many, many) == pytest.approx((2.4, 4.8), rel=0.15)
    assert Size(2, 12).further(2.2) == (3, 18)
