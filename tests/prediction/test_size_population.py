"""Populations with defects against parts simulated one by one. No sampler: the parameters are set."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from probfat import physics
from probfat.errors import InputError, ProbfatWarning
from probfat.fitting.prepare import prepare
from probfat.notices import warn
from probfat.prediction.queries import ask
from probfat.prediction.selection import select
from tests.defect_campaigns import RATIO, STEEL, TRUTH, placed, positive_gumbel, residuals, synthetic_defects

ROOT = Path(__file__).parents[2]
FRAME, PARTS = placed(synthetic_defects(0, 4, 6)[0]), 400_000
SPREADS = {"build_sd": 0.03, "location_sd": 0.04, "size_build_sd": 0.15, "size_location_sd": 0.3}
PLATE = {"plate_gradient_x": 0.15, "plate_gradient_y": -0.05, "plate_sd": 0.03, "plate_length": 0.4}
SIZE_PLATE = {f"size_{name}": value for name, value in zip(PLATE, (-0.8, 0.3, 0.2, 0.4), strict=True)}
both = pytest.mark.parametrize("distribution", ["lognormal", "weibull"])


def model_with(priors, frame=FRAME, draws=1, **options):
    model = prepare(frame, **{"curve": "el-haddad", "distribution": "lognormal", "priors": priors} | options)
    return model, model.sample_prior(np.random.default_rng(5), draws)


def answer(model, values, question, at=None, **inputs):
    twice = {name: np.repeat(draws, 2, axis=0) for name, draws in values.items()}  # one draw has no error
    answered = ask(model, twice, question, inputs, 0.95, model.as_tested(at or {}))
    warn(*answered.notices)
    return answered.dataset()


def effect(model, values, prefix, at, rng, place):
    """The effect on each simulated part."""
    effects, total = model.sizes.effects if prefix else model.effects, np.zeros(PARTS)
    for name in model.sizes.factors() if prefix else model.factors:
        if name in at:
            total += values[f"{prefix}{name}_effect"][0, int(at[name][1])]
        else:
            total += rng.normal(0, values[f"{prefix}{name}_sd"].item(), PARTS)
    if model.plate:
        total += effects[-1].effect(values, effects[-1].basis(*place[:2]))[0, place[2]]
    return total


def places(at, rng):
    """The centres of 100 by 100 cells over the tested rectangle, and the cell of each part."""
    centres = (np.arange(100) + 0.5) / 100
    x, y = (
        np.full(100, at[name]) if name in at else column.min() + np.ptp(column) * centres
        for name, column in (("x", FRAME.x_mm), ("y", FRAME.y_mm))
    )
    return np.repeat(x, 100), np.tile(y, 100), rng.integers(0, 10_000, PARTS)


def simulate(model, values, at):
    """Which of the parts that pass inspection have failed, as a function of load and life; and the share passed."""
    rng, value = np.random.default_rng(7), {name: draws[0, 0] for name, draws in values.items()}
    place, material = places(at, rng), physics.ElHaddad(**{name: value[name] for name in STEEL})
    mode = value["gumbel_mode"] + value["volume_exponent"] * value["gumbel_scale"] * np.log(at.get("volume", 300) / 300)
    size = positive_gumbel(mode, value["gumbel_scale"], rng, PARTS)
    size = np.full(PARTS, at.get("defect_size", size * np.exp(effect(model, values, "size_", at, rng, place))))
    passed = (size <= at.get("reject_above", np.inf)) | (rng.random(PARTS) > at.get("detection", 1.0))
    noise = effect(model, values, "", at, rng, place)
    noise += value["scatter"] * residuals(model.spec.distribution, rng, PARTS)
    broken, factor = size >= material.final_size, physics.geometry_factor(at.get("defect_site", "surface"))

    def failed(load, cycles):
        intact = np.where(broken, 0.0, size)
        strength = physics.el_haddad_strength(cycles, intact, RATIO, material, factor, model.spec.variant, load)
        return (broken | (load > strength * np.exp(noise)))[passed]

    return failed, passed.mean()


def assert_share(failed, share):
    assert failed.mean() == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / len(failed)))


def assert_matches_simulation(model, values, at):
    population, scope = select(model, values, at)
    failed, passed = simulate(model, values, at)
    for share in (0.5, 0.1, 0.01):
        assert_share(failed(780.0, np.exp(population.life(np.log(780), share).item())), share)
        assert_share(failed(np.exp(population.strength(np.log(1e6), share).item()), 1e6), share)
    assert_share(failed(560.0, 2e5), population.failure(np.log(560), np.log(2e5)).item())
    assert scope.keys.get("pass_rate", 1.0) == pytest.approx(passed, abs=0.003)


@both
@pytest.mark.parametrize(
    "at",
    [
        {},
        {"location": "L2"},
        {"location": "L1", "build": "B0", "defect_site": "internal"},
        {"volume": 30_000.0},
        {"volume": 3.0},
        {"defect_size": 150.0},
        {"reject_above": 80.0, "detection": 1.0},
        {"reject_above": 80.0, "detection": 0.9, "volume": 3000.0},
    ],
    ids=str,
)
def test_quantiles_with_builds_and_locations(distribution, at):
    assert_matches_simulation(*model_with(STEEL | TRUTH | SPREADS, distribution=distribution), at)


@both
@pytest.mark.parametrize(
    "at", [{}, {"x": 20.0, "y": 150.0}, {"defect_size": 90.0}, {"reject_above": 90.0, "detection": 0.8}], ids=str
)
def test_quantiles_over_the_plate(distribution, at):
    priors = STEEL | TRUTH | PLATE | SIZE_PLATE | {"build_sd": 0.02, "size_build_sd": 0.15}
    assert_matches_simulation(*model_with(priors, distribution=distribution, effects="build,plate"), at)


def test_quantiles_of_the_berez_variant():
    assert_matches_simulation(*model_with(STEEL | TRUTH | SPREADS, variant="berez"), {})


@both
def test_quantiles_over_the_plate_without_sizes(distribution):
    priors = {"life": 2e5, "scatter": 0.3, "plate_gradient_x": 1.5, "plate_sd": 0.4, "plate_length": 0.25}
    frame, rng = FRAME.assign(stress_range_mpa=700), np.random.default_rng(1)
    model, values = model_with(priors, frame, curve="constant", effects="plate", distribution=distribution)
    ln_n = np.log(2e5) + effect(model, values, "", {}, rng, places({}, rng)) + 0.3 * residuals(distribution, rng, PARTS)
    for share in (0.5, 0.1, 0.001):
        assert_share(ln_n < select(model, values, model.as_tested({}))[0].life(np.log(700), share), share)


@pytest.mark.parametrize(
    "at", [{}, {"reject_above": 150.0, "detection": 0.5}, {"reject_above": 330.0, "detection": 0.9}], ids=str
)
def test_a_defect_as_large_as_the_final_crack_has_failed(at):
    model, values = model_with(STEEL | TRUTH | SPREADS | {"final_size": 300.0}, FRAME.assign(defect_size_um=60))
    assert_matches_simulation(model, values, at)
    broken = simulate(model, values, at)[0](1.0, 1.0)
    assert broken.sum() > 50
    assert_share(broken, select(model, values, at)[0].failure(0.0, 0.0).item())


def test_broken_parts_leave_no_allowable_and_say_why():
    priors = STEEL | TRUTH | SPREADS | {"final_size": (200, 400)}
    model, values = model_with(priors, FRAME.assign(defect_size_um=60), 200)
    with pytest.warns(ProbfatWarning, match="count as failed"):
        assert answer(model, values, "life", load=100, survival=0.999).allowable == 0
    with pytest.warns(ProbfatWarning, match="chance of being as large"):
        known = answer(model, values, "life", {"defect_size": 250}, load=700, survival=0.9)
    assert known.allowable == 0 < known.estimate


def test_looking_for_the_largest_defect_alone_is_on_the_safe_side():
    """Defects are a Poisson process whose largest is the Gumbel, and each is found on its own."""
    model, values = model_with(STEEL | TRUTH, effects="none")
    population, scope = select(model, values, {"reject_above": 50.0, "detection": 0.6})
    rng = np.random.default_rng(0)
    sizes = 60 - 18 * np.log(rng.exponential(size=(PARTS, 16)).cumsum(axis=1))
    passed = ~((sizes > 50) & (rng.random(sizes.shape) < 0.6)).any(axis=1)
    strength = physics.el_haddad_strength(1e5, sizes[passed, 0], RATIO, physics.ElHaddad(**STEEL))
    strength *= np.exp(0.04 * rng.standard_normal(passed.sum()))
    assert passed.mean() < scope.keys["pass_rate"]
    for share in (0.5, 0.1, 0.01):
        assert np.exp(population.strength(np.log(1e5), share)) < np.quantile(strength, share)


def test_constants_of_17_4_give_the_published_lives_and_defects():
    table = ROOT / "data/synthetic_17-4_builds.csv"
    model, values = model_with(STEEL, table, 200, effects="none", variant="berez")
    load = 780 / 0.9  # the table's loads are maxima
    lives = answer(model, values, "life", {"defect_size": [44, 82, 181]}, load=load, survival=0.5)
    assert lives.estimate.values == pytest.approx([136_099, 77_438, 37_218], rel=1e-4)
    limits = answer(model, values, "defect_limit", load=load, cycles=[1e4, 1e5, 1e6], survival=0.5)
    assert limits.estimate.values == pytest.approx([693.4, 61.91, 19.40], rel=3e-4)
    with pytest.raises(InputError, match="berez variant"):
        answer(model, values, "defect_limit", load=400 / 0.9, cycles=1e5, survival=0.5)
    model, values = model_with(STEEL, table, 200, effects="none")
    for stress, cycles, size in ((400, 1e5, 70), (200, 1e7, 296)):
        found = answer(model, values, "defect_limit", load=stress / 0.9, cycles=cycles, survival=0.5).estimate
        assert found == pytest.approx(size, abs=0.5)


@both
@pytest.mark.parametrize("variant", ["sheridan", "berez"])
def test_on_default_priors_limits_invert_life_and_results_are_monotone(distribution, variant):
    model, values = model_with({}, draws=300, distribution=distribution, variant=variant)
    population = select(model, values, {}, any_size=True)[0]
    loads, final = np.log([50, 300, 500, 700, 1200]), values["final_size"][:, 0]
    limits = np.exp([population.size_limit(load, np.log(2e5), 0.1) for load in loads])
    assert (limits < final).all() and (np.diff(limits, axis=0) <= 0).all()
    assert (limits[0] > 0.99 * final).any() and (limits[-1] == 0).any()
    inside = (limits[2] > 0) & (limits[2] < 0.99 * final)
    assert inside.sum() > 100
    back = population.take(inside).with_size(limits[2, inside])
    assert back.failure(loads[2], np.log(2e5)) == pytest.approx(0.1, rel=1e-4)
    assert back.life(loads[2], 0.1) == pytest.approx(np.log(2e5), abs=1e-3)
    population = select(model, values, {})[0]
    failure = np.array([[population.failure(load, ln_n) for ln_n in np.log([1, 1e4, 1e6, 1e9])] for load in loads])
    assert all((np.diff(failure, axis=axis) > -1e-12).all() for axis in (0, 1))


def test_units_change_nothing():
    ksi = 6.894757293168361
    other = FRAME.assign(
        stress_range_ksi=FRAME.stress_range_mpa / ksi, defect_size_mm=FRAME.defect_size_um / 1000, volume_cm3=0.3
    ).drop(columns=["stress_range_mpa", "defect_size_um", "volume_mm3"])
    found = []
    for frame, stress, length in ((FRAME, 1, 1), (other, ksi, 1000)):
        model, values = model_with({}, frame, 200)
        at = {"volume": 2000 / length, "reject_above": 100 / length, "detection": 0.9}
        life = answer(model, values, "life", at, load=750 / stress, survival=0.9)
        limit = answer(model, values, "defect_limit", load=500 / stress, cycles=1e5, survival=0.9)
        found.append([*model.pointwise(values)[0], life.estimate.item(), limit.estimate.item() * length])
    assert found[1] == pytest.approx(found[0], rel=1e-4)


def test_valleys_under_plastic_strain_match_simulation():
    priors = {"ductility_coefficient": 0.9, "ductility_exponent": -0.5, "hardening_exponent": 0.25, "scatter": 0.3}
    priors |= {"gumbel_mode": 35, "gumbel_scale": 13}
    model, values = model_with(priors, ROOT / "data/synthetic_valleys.csv", 200, curve="notch-strain")
    rng = np.random.default_rng(0)
    lives = physics.valley_life(0.002, physics.kt_valley(positive_gumbel(35, 13, rng, PARTS), 300), 0.25, 0.9, -0.5)
    found = answer(model, values, "life", {"valley_spacing": 300}, load=0.002, survival=0.99)
    assert_share(lives * np.exp(rng.normal(0, 0.3, PARTS)) < found.estimate.item(), 0.01)
    assert found.extrapolated
    cycles = physics.valley_life(0.002, 1.5, 0.25, 0.9, -0.5)
    assert answer(model, values, "defect_limit", load=0.002, cycles=cycles, survival=0.5).estimate == pytest.approx(50)


KF = {"notch_constant": 2, "material_length": 15, "valley_radius": 20, "anchor_reversals": 2000, "slope": 6}
KF |= {"life": 1e7, "scatter": 0.3, "gumbel_mode": 35, "gumbel_scale": 13}
VALLEYS = FRAME[["stress_range_mpa", "cycles", "runout"]].assign(valley_depth_um=np.linspace(20, 80, len(FRAME)))


def test_gumbel_valleys_in_kf_match_simulation():
    model, values = model_with(KF, VALLEYS, curve="basquin", roughness="valley_depth")
    rng, load = np.random.default_rng(0), 0.6 * model.constants["reference_load"].item()
    kf = 1 + 20 / (20 + 15) * 2 * positive_gumbel(35, 13, rng, PARTS) / 20
    ln_n = select(model, values, model.as_tested({}))[0].life(np.log(load), 0.01).item()
    felt = 0.6 * kf ** ((ln_n - np.log(1000)) / np.log(1e7 / 2000))
    assert_share(np.log(1e7 * felt**-6) + rng.normal(0, 0.3, PARTS) < ln_n, 0.01)
    # Short of the anchor life a valley costs nothing, however deep.
    assert answer(model, values, "defect_limit", load=load, cycles=10, survival=0.9).estimate == np.inf


def test_each_surface_has_valleys_of_its_own():
    frame = VALLEYS.assign(condition=["blasted"] * 12 + ["as built"] * 12)
    model, values = model_with(KF, frame, curve="basquin", roughness="valley_depth")
    values["size_condition_effect"] = np.log([[0.5, 2.0]])
    for condition, factor in (("blasted", 0.5), ("as built", 2.0)):
        part = select(model, values, {"condition": condition})[0].size_nodes[0]
        assert (part.sizes * part.weights).sum() == pytest.approx(factor * (35 + np.euler_gamma * 13), rel=1e-4)


def test_a_group_with_no_measured_size_is_flagged():
    model, values = model_with({}, ROOT / "data/alsi10mg_builds.csv", 200)
    assert model.sizes.notices(values)[-1].facts["groups"] == ["machined"]
    with pytest.warns(ProbfatWarning, match="'machined'.*Do not sign"):
        found = answer(model, values, "life", {"defect_size": 200, "condition": "machined"}, load=180, survival=0.9)
    assert found.extrapolated
    assert not any(
        "sign" in text for text in select(model, values, {"condition": "as_built"}, any_size=True)[1].notices
    )


def test_the_surface_is_assumed_even_where_all_defects_were_internal():
    model, values = model_with(STEEL | TRUTH | SPREADS, FRAME.assign(defect_site="internal"))
    default, inside = (
        answer(model, values, "life", at, load=780, survival=0.9) for at in ({}, {"defect_site": "internal"})
    )
    assert default.estimate < inside.estimate
    assert any('"defect_site": "internal"' in note for note in default.attrs["notes"])
    assert select(*model_with({}), {"defect_site": "internal"})[1].extrapolated


def test_covariate_sizes_need_a_size_and_have_no_distribution():
    frame = FRAME.assign(defect_size_um=np.linspace(50, 400, len(FRAME)))
    model, values = model_with(STEEL, frame, sizes="covariate")
    assert not [name for name in values if name.startswith(("gumbel", "size_"))]
    with pytest.raises(InputError, match='"defect_size": SIZE'):
        select(model, values, {})
    life = answer(model, values, "life", {"defect_size": 200}, load=600, survival=0.5).estimate
    assert life == pytest.approx(physics.el_haddad_life(600, 200, RATIO, physics.ElHaddad(**STEEL)), rel=1e-4)


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"defect_size": 1500}, "already failed"),
        ({"defect_size": 50, "volume": 100}, "no meaning"),
        ({"defect_size": 50, "reject_above": 100}, "no meaning"),
        ({"detection": 0.9}, '"reject_above": SIZE'),
        ({"reject_above": 100, "detection": 90}, "write 0.9"),
        ({"reject_above": 0.1, "detection": 1}, "Hardly any part"),
        ({"reject_above": 90}, '"detection": 0.9'),
        ({"defect_site": "edge"}, "surface or internal"),
        ({"area": 5}, "must give the area tested"),
    ],
    ids=str,
)
def test_senseless_queries_are_refused(at, message):
    with pytest.raises(InputError, match=message):
        answer(*model_with(STEEL | TRUTH | SPREADS), "life", at, load=700, survival=0.9)


def test_a_group_is_extrapolated_to_a_volume_that_only_others_were_tested_at():
    frame = pd.read_csv(ROOT / "data/alsi10mg_defects.csv")
    model, values = model_with({}, frame, by="geometry")
    assert [select(model, values, {"geometry": name})[1].extrapolated for name in ("L40", "R5")] == [False, True]
