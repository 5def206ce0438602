"""A part's life against closed forms, sums done by hand and simulated fleets."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import probfat as pf
from probfat.api.part_inputs import describe_part
from probfat.fitting.prepare import prepare
from probfat.measure import rainflow
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.loading import Loading, ratio_of
from probfat.prediction.part.miner import MinerLife, Rule
from probfat.prediction.selection import select
from tests.known_curves import CENTRE, CURVES, STRAIGHT, as_fit, known, scale, signed_share, table

V0, K, SIGMA = 50.0, 7.0, 0.4  # the specimen's volume, and the known line's slope and scatter
RNG = np.random.default_rng(0)
SIZES, STRESSES = RNG.uniform(0.1, 3, 300), RNG.uniform(100, 330, 300)
HISTORY = 120 + 70 * RNG.standard_normal(3000)


def field(volume=SIZES, stress=STRESSES, **columns):
    return pd.DataFrame({"volume_mm3": volume, "stress_mpa": stress, **columns})


def sized(curve="basquin", distribution="lognormal", walker=False, **priors):
    frame = table(curve, walker, builds="build_sd" in priors).assign(volume_mm3=V0)
    return known(curve, distribution, frame=frame, walker=walker, **priors)


def median_life(load):
    return 2e5 * (load / CENTRE) ** -K


def weibull_life(load, survival):
    return median_life(load) * (np.log(survival) / np.log(0.5)) ** SIGMA


def equivalent(modulus, volume=SIZES, stress=STRESSES):
    return stress.max() * np.sum(volume / V0 * (stress / stress.max()) ** modulus) ** (1 / modulus)


def estimate(result):
    return result["estimate"].item()


@pytest.mark.parametrize("curve", [name for name in CURVES if scale(name) == 1])
def test_a_uniform_field_of_the_specimens_size_gives_the_specimens_life(curve):
    fit = sized(curve, draws=40, build_sd=(0.1, 0.4), slope=(5, 9))
    part, life = fit.part(field([20.0, 30.0], 1.0), load=280, survival=[0.5, 0.99]), fit.life(280, [0.5, 0.99])
    for key in ("estimate", "allowable", "upper", "predictive"):
        assert part[key].values == approx(life[key].values, rel=1e-4)
    assert set(life.variables) <= set(part.variables)


@pytest.mark.parametrize("size_effect", [1.0, 0.4])
def test_a_weibull_fit_gives_the_closed_form(size_effect):
    result = sized(distribution="weibull").part(field(), size_effect=size_effect)
    assert estimate(result) == approx(weibull_life(equivalent(K / SIGMA / size_effect), 0.9), rel=1e-6)
    if size_effect == 1:  # every element is a link that must survive
        hazards = SIZES / V0 * np.log(2) * (estimate(result) / median_life(STRESSES)) ** (1 / SIGMA)
        assert np.exp(-hazards.sum()) == approx(0.9)
        assert result.attrs["hot_spots"][0]["risk_share"] == approx(hazards.max() / hazards.sum())


def test_no_size_effect_is_the_hot_spot_and_builds_do_not_add_to_the_size_effect():
    fit = sized(distribution="weibull", build_sd=0.8)
    assert estimate(fit.part(field(), size_effect=0)) == approx(estimate(fit.life(STRESSES.max())), rel=1e-6)
    assert estimate(fit.part(field(), size_effect=1)) == approx(estimate(fit.life(equivalent(K / SIGMA))), rel=1e-6)


def test_splitting_and_shuffling_elements_changes_nothing():
    fit, whole = sized(draws=100), field()
    split = pd.concat([whole.assign(volume_mm3=SIZES * share) for share in (0.1, 0.3, 0.6)]).sample(
        frac=1, random_state=0
    )
    assert fit.part(split)["allowable"] == approx(fit.part(whole)["allowable"].item(), rel=1e-9)


@pytest.mark.parametrize(("volume", "worse"), [(100 * V0, 1.5), (V0 / 50, 0.15)])
def test_the_default_range_is_safe_for_large_and_for_small_parts(volume, worse):
    fit, one = sized(distribution="weibull", draws=2000), field([volume], 280.0)
    quantile = np.exp(stats.norm(np.log(0.15 * 1.5) / 2, np.log(10) / 3.92).ppf(abs((worse > 1) - signed_share(2000))))
    expected = weibull_life(280, 0.9) * (volume / V0) ** (-SIGMA * quantile)
    assert fit.part(one)["allowable"] == approx(expected, rel=0.01)


def test_a_few_weak_specimens_make_a_large_part_weak():
    """With 5% at a tenth of the life, a part of 20 specimens nearly always has a weak link."""
    priors = CURVES["basquin"] | {"weak_share": 0.05, "weak_drop": np.log(10)}
    frame = table("basquin").assign(volume_mm3=V0)
    fit = as_fit(prepare(frame, curve="basquin", distribution="lognormal", scatter=(), weak="yes", priors=priors), 2)
    rng = np.random.default_rng(1)
    links = SIGMA * rng.standard_normal((20_000, 20)) - np.log(10) * (rng.random((20_000, 20)) < 0.05)
    true = median_life(280) * np.exp(np.quantile(links.min(axis=1), 0.1))
    assert 0.6 < estimate(fit.part(field([20 * V0], 280.0), size_effect=1)) / true < 1.4


def test_six_components_give_the_largest_principal_stress_of_either_sign():
    fit, rng = sized(distribution="weibull"), np.random.default_rng(1)
    tensors = rng.normal(0, 50, (300, 3, 3))
    tensors += tensors.transpose(0, 2, 1)
    names = {"sxx": (0, 0), "syy": (1, 1), "szz": (2, 2), "sxy": (0, 1), "syz": (1, 2), "sxz": (0, 2)}
    frame = pd.DataFrame({"volume_mm3": SIZES} | {f"{name}_mpa": tensors[:, i, j] for name, (i, j) in names.items()})
    # The tests are fully reversed, so compression under the load case is tension half a cycle later.
    low, _, high = np.linalg.eigvalsh(tensors).T
    largest = np.maximum(high, -low)
    for ratio, stress in ((1, largest), (0.5, np.maximum(largest, high - low))):  # Rankine's rule, and Tresca's
        expected = weibull_life(equivalent(K / SIGMA, stress=stress), 0.9)
        assert estimate(fit.part(frame, size_effect=1, shear_ratio=ratio)) == approx(expected, rel=1e-6)


def test_the_shear_ratio_is_a_doubt_that_only_shear_feels():
    fit, zero = sized(draws=2000), {"volume_mm3": [V0], "syy": 0.0}
    twisted = fit.part(pd.DataFrame(zero | {"sxx": 0.0, "sxy": 150.0}), draws=True)
    ratios = 150 / (CENTRE * (twisted["draws"].values / fit.life(CENTRE)["estimate"].item()) ** (-1 / K))
    assert np.quantile(ratios, [0.025, 0.5, 0.975]) == approx([0.5, 0.75, 1], abs=0.005)
    assert [row["step"] for row in twisted.attrs["ladder"]] == ["specimen", "size", "shear"]
    pulled = fit.part(pd.DataFrame(zero | {"sxx": 140.0, "syy": 140.0, "sxy": 140.0}))  # uniaxial, at 45 degrees
    assert pulled["allowable"] == approx(fit.life(280)["allowable"].item())


def test_a_great_many_elements_are_binned_on_the_safe_side():
    stress = np.random.default_rng(0).uniform(1, 330, 20_000)
    life = estimate(sized(distribution="weibull").part(field(0.01, stress), size_effect=1))
    assert 0.999 < life / weibull_life(equivalent(K / SIGMA, 0.01, stress), 0.9) <= 1


def test_a_wholly_compressive_cycle_counts_as_its_amplitude_at_the_lowest_ratio():
    fit, one = sized(), {"size_effect": 1, "walker_exponent": 0.4}
    expected = estimate(fit.life(280, at={"stress_ratio": -3}, walker_exponent=0.4))
    assert estimate(fit.part(field([V0], -280.0), at={"stress_ratio": 0.1}, **one)) == approx(expected, rel=1e-6)
    under_history = fit.part(history=[-100, -660], damage_sum=1, walker_exponent=0.4)
    assert estimate(under_history) == approx(expected, rel=1e-6)
    assert "compression" in [note.kind for note in under_history.attrs["notes"]]


def by_hand(history, exponent, survival=0.9):
    ranges, means, counts = rainflow(history).to_numpy().T
    load = np.maximum(means + ranges / 2, ranges / 4) ** (1 - exponent) * (ranges / 2) ** exponent
    damage = counts / (median_life(load) * np.exp(SIGMA * stats.norm.isf(survival)))
    return counts.sum() / damage.sum(), damage / damage.sum(), ranges


@pytest.mark.parametrize("samples", [60, 3000])
def test_a_history_gives_miners_sum_and_binning_errs_a_little_on_the_safe_side(samples):
    history = HISTORY[:samples]
    result = sized().part(history=history, walker_exponent=0.4, damage_sum=0.5)
    life, shares, ranges = by_hand(history, 0.4)
    assert 0.99 < estimate(result) / (0.5 * life) <= 1 + 1e-9
    assert result["estimate_repeats"] == approx(estimate(result) / rainflow(history)["cycles"].sum())
    assert result["predictive"] == approx(estimate(result), rel=1e-3)
    for band in result.attrs["loads"]:
        inside = (ranges >= band["range_from"]) & (ranges <= band["range_to"])
        assert band["damage_share"] == approx(shares[inside].sum(), abs=1e-6)


@pytest.mark.parametrize("curve", ["basquin", "bilinear", "stromeyer"])
@pytest.mark.parametrize("slope", [3.0, 20.0])
def test_binning_holds_on_every_curve_and_for_every_exponent(curve, slope):
    posterior, exponents = sized(curve, draws=20, slope=slope), np.linspace(0, 1, 20)
    population = select(posterior.model, posterior.values, {})[0]
    ranges, means, counts = rainflow(HISTORY[:600]).to_numpy().T
    cycles = Loading.of(ranges / 2, ratio_of(ranges / 2, means, -3.0), counts / counts.sum(), -1.0)
    each = np.array([cycles.at(exponent) for exponent in exponents]).T, cycles.share[:, None]
    binned, exact = (
        replace(MinerLife.on(population, *blocks), rule=Rule("haibach")).life(0.1)
        for blocks in (cycles.blocks(exponents, slope), each)
    )
    assert (binned <= exact).all() and (binned > exact - 0.02).all()


def test_a_history_agrees_with_the_spectrum_that_rainflow_writes():
    fit = sized(walker=True, draws=40, walker_exponent=(0.3, 0.7))
    part = fit.part(history=HISTORY, damage_sum=(0.3, 1))
    blocks = fit.spectrum_life(rainflow(HISTORY, unit="MPa"), damage_sum="0.3:1")
    for key in ("estimate", "allowable", "allowable_repeats"):
        assert part[key] == approx(blocks[key].item(), rel=1e-6)
    assert part["predictive"] == approx(blocks["predictive"].item(), rel=0.005)


def test_a_field_under_a_history_scales_it_and_a_mirrored_case_is_the_same():
    fit, options = sized(distribution="weibull"), {"size_effect": 1, "walker_exponent": 0.4, "damage_sum": 1}
    result = estimate(fit.part(field(), HISTORY / 330, **options))
    alone = fit.part(history=HISTORY * equivalent(K / SIGMA) / 330, walker_exponent=0.4, damage_sum=1)
    assert result == approx(estimate(alone), rel=1e-6)
    assert estimate(fit.part(field(stress=-STRESSES), -HISTORY / 330, **options)) == approx(result, rel=1e-6)


def test_the_ladder_ends_at_the_allowable_and_each_step_is_a_result_of_its_own():
    fit, history = sized(draws=200, build_sd=(0.1, 0.4)), np.array([-1, 1, -0.5, 0.5])
    result = fit.part(field(), history, kt=1.1, fleet=50, parts_per_build=5)
    alone = {
        "specimen": fit.life(STRESSES.max()),
        "notch": fit.life(1.1 * STRESSES.max()),
        "size": fit.part(field(), load=1.1),
        "history": fit.part(field(), history, load=1.1, damage_sum=1),
        "damage sum": fit.part(field(), history, load=1.1),
        "fleet": result,
    }
    ladder = {row["step"]: row["allowable"] for row in result.attrs["ladder"]}
    assert ladder == approx({step: result["allowable"].item() for step, result in alone.items()}, rel=1e-6)


def first_failures(lives_of_parts, parts, per_build, build_sd, rng, fleets=20_000):
    """`lives_of_parts` gives ln lives in a typical build, of a given shape."""
    builds = build_sd * rng.standard_normal((fleets, -(-parts // per_build)))
    return (lives_of_parts((fleets, parts)) + np.repeat(builds, per_build, axis=1)[:, :parts]).min(axis=1)


@pytest.mark.parametrize("history", [None, HISTORY[:60]])
@pytest.mark.parametrize(
    ("parts", "per_build", "build_sd"), [(20, 20, 0.4), (45, 10, 0.4), (30, 1, 0.4), (100, 50, 1.2)]
)
def test_fleets_agree_with_simulated_builds(parts, per_build, build_sd, history):
    rng, fit = np.random.default_rng(parts), sized(build_sd=build_sd)
    options = {"load": 280} if history is None else {"history": history, "walker_exponent": 0.4, "damage_sum": 1}
    middle = np.log(median_life(280) if history is None else by_hand(history, 0.4, 0.5)[0])
    first = first_failures(lambda shape: rng.normal(middle, SIGMA, shape), parts, per_build, build_sd, rng)
    result = fit.part(fleet=parts, parts_per_build=per_build, **options)
    for key in ("estimate", "predictive"):
        assert np.mean(first < np.log(result[key].item())) == approx(0.1, abs=4 * np.sqrt(0.09 / len(first)))


def two_conditions(factor, distribution="weibull", **priors):
    frame = table("basquin", builds=True).assign(volume_mm3=V0)
    frame = pd.concat([frame.assign(condition=name) for name in ("rough", "smooth")])
    return known("basquin", distribution, frame=frame, build_sd=0.5, **{"life[smooth]": 2e5 * factor}, **priors)


def test_regions_share_their_build_and_fail_on_their_own_curves():
    rng, labels = np.random.default_rng(2), np.where(STRESSES > 250, "smooth", "rough")
    result = two_conditions(8).part(field(condition=labels), size_effect=1, fleet=12, parts_per_build=4)
    scales = [
        factor * median_life(equivalent(K / SIGMA, SIZES[labels == name], STRESSES[labels == name]))
        for name, factor in (("rough", 1), ("smooth", 8))
    ]

    def lives(shape):
        return np.min(
            [np.log(median) + SIGMA * stats.gumbel_l(-np.log(np.log(2))).rvs(shape, rng) for median in scales], 0
        )

    first = first_failures(lives, 12, 4, 0.5, rng)
    assert np.mean(first < np.log(estimate(result))) == approx(0.1, abs=4 * np.sqrt(0.09 / len(first)))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("options", [{}, {"history": HISTORY[:60] / 330}, {"fleet": 400, "size_effect": 1.5}])
def test_calling_half_of_a_part_another_condition_of_the_same_curve_changes_nothing(distribution, options):
    fit, labels = two_conditions(1, distribution, draws=20), np.tile(["rough", "smooth"], 150)
    whole = fit.part(field(), at={"condition": "rough"}, **options)
    halves = fit.part(field(condition=labels), **options)
    assert halves["allowable"] == approx(whole["allowable"].item(), rel=0.005)


@pytest.mark.parametrize("curve", ["basquin", "bilinear", "stromeyer"])
@pytest.mark.parametrize("underload", [-1.6, -3.0])
def test_each_side_of_a_bent_part_takes_its_own_cycles(curve, underload):
    """The many cycles pull one side, and the one underload, which alone may pass the knee, pulls the other."""
    fit, history = sized(curve, "weibull"), np.r_[np.tile([0.0, 1.0], 3000), underload]
    options = {"load": 135, "size_effect": 1, "walker_exponent": 0.5, "damage_sum": 1}
    sides = [estimate(fit.part(field([V0], sign), history, **options)) for sign in (1.0, -1.0)]
    bent = fit.part(field([V0, V0], [1.0, -1.0]), history, **options)
    sheared = fit.part(
        pd.DataFrame({"volume_mm3": [V0], "sxx": 0, "syy": 0, "sxy": 1}), history, shear_ratio=1, **options
    )
    for result in (bent, sheared):
        assert 0.7 * min(sides) < estimate(result) <= min(sides) * (1 + 1e-4)
    assert np.sign(bent.attrs["hot_spots"][0]["stress"]) == (-1 if sides[0] < sides[1] else 1)
    if curve == "basquin":  # two Weibull links
        assert estimate(bent) == approx(sum(side ** (-1 / SIGMA) for side in sides) ** -SIGMA, rel=0.005)


@pytest.mark.parametrize(("curve", "load"), [("bilinear", 190), ("random-limit", 150)])
def test_builds_that_do_not_differ_change_no_fleet_even_at_a_knee(curve, load):
    history = np.r_[np.random.default_rng(0).normal(0, 0.25, 400), 1, -1]
    options = {"history": history, "load": load, "fleet": 400, "damage_sum": 1, "walker_exponent": 1}
    alone, paired = (estimate(sized(curve, build_sd=1e-4).part(parts_per_build=n, **options)) for n in (1, 2))
    assert paired == approx(alone, rel=0.01)


@pytest.mark.parametrize("stresses", [[1.0, 0.5], [1.0, -1.0]])
def test_draws_in_which_a_part_has_no_life_at_all_stop_nothing(stresses):
    fit, history = sized(draws=200, build_sd=0.3, slope=(4, 12)), np.r_[np.tile([0.0, 1.0], 30), -1.6]
    result = fit.part(field([V0, V0], stresses), history, load=4000, fleet=20, parts_per_build=5)
    assert result["allowable"] == 0 < result["upper"] < np.inf and result["predictive"] < 1
    assert sum(band["damage_share"] for band in result.attrs["loads"]) == approx(1)


def test_regions_that_were_tested_at_different_ratios_need_the_parts_own():
    ratios = {"rough": 0.5, "smooth": -1}
    frame = pd.concat([table("basquin").assign(condition=name, stress_ratio=ratio) for name, ratio in ratios.items()])
    fit, halves = known("basquin", frame=frame.assign(volume_mm3=V0)), field(condition=np.tile(list(ratios), 150))
    with pytest.raises(pf.InputError, match="one load has one ratio"):
        fit.part(halves)
    assert fit.part(halves, at={"stress_ratio": 0.5}, walker_exponent=0.5)["extrapolated"]


def test_a_label_that_goes_with_one_size_brings_that_size():
    sizes = {"small": 10.0, "large": 1000.0}
    frame = pd.concat([table("basquin").assign(geometry=name, volume_mm3=size) for name, size in sizes.items()])
    priors = CURVES["basquin"] | {"geometry_large_shift": -1.0}
    fit = as_fit(prepare(frame, **STRAIGHT, scatter=(), covariates=["geometry"], priors=priors), 2)
    for name, size in sizes.items():
        result = fit.part(field([size], 280.0), size_effect=1, at={"geometry": name})
        assert estimate(result) == approx(estimate(fit.life(280, at={"geometry": name})))


def test_a_fitted_size_effect_gives_the_life_at_that_volume():
    frame = table("basquin").assign(volume_mm3=np.repeat([10.0, 100.0, 1000.0], 4))
    fit = known("basquin", "weibull", frame=frame, size_effect=0.6)
    life = estimate(fit.life(280, at={"volume": 5000}))
    assert life == approx(weibull_life(280, 0.9) * 50 ** (-0.6 * SIGMA))
    result = fit.part(pd.DataFrame({"volume_cm3": [2.0, 3.0], "stress_pa": 280e6}))
    assert estimate(result) == approx(life, rel=1e-5) and result["extrapolated"] and "volume" not in result
    assert estimate(fit.part(field([5000.0], 280.0), size_effect=0)) == approx(estimate(fit.life(280)))


def test_a_notch_of_unknown_size_gets_no_more_than_a_large_part():
    fit = sized(distribution="weibull", draws=2000)
    assert estimate(fit.part(load=140, kt=2, notch_size=1)) == approx(estimate(fit.life(280)))
    large = fit.part(field([100 * V0], 280.0))["allowable"].item()
    assert fit.part(load=140, kt=2, notch_size=100)["allowable"] == approx(large, rel=1e-3)
    assert (
        fit.part(load=140, kt=2)["allowable"]
        < fit.part(field([200 * V0], 280.0))["allowable"]
        < fit.life(280)["allowable"]
    )


def test_a_tiny_hot_spot_earns_no_more_than_a_hundredth_of_a_specimen():
    result = sized(distribution="weibull").part(field([V0 / 1e6, V0], [280.0, 1.0]), size_effect=1)
    assert estimate(result) == approx(weibull_life(280, 0.9) * 100**SIGMA)


def test_pooled_specimens_count_as_the_smallest():
    frame = table("basquin").assign(volume_mm3=np.repeat([10.0, 100.0, 1000.0], 4))
    fit = as_fit(prepare(frame, **STRAIGHT, scatter=(), size_by="none", priors=CURVES["basquin"]), 2)
    assert estimate(fit.part(field([10.0], 280.0))) == approx(estimate(fit.life(280)))


@pytest.fixture(scope="module")
def with_defects():
    frame = table("el-haddad").assign(volume_mm3=V0, defect_size_um=np.tile([60.0, 80.0, 120.0], 4))
    return as_fit(prepare(frame, curve="el-haddad", distribution="lognormal", scatter=()), 20)


def test_a_known_defect_gets_no_credit_for_size(with_defects):
    at, small = {"defect_size": 100}, field([V0 / 20], 280.0)
    assert estimate(with_defects.part(small, at=at)) == approx(estimate(with_defects.life(280, at=at)))


def test_the_pass_rate_is_that_of_the_whole_part(with_defects):
    at = {"reject_above": 200, "detection": 0.9}
    part = with_defects.part(field([V0, 3 * V0], [280.0, 0.0]), size_effect=1, at=at)
    rates = with_defects.life(280, at=at | {"volume": [V0, 4 * V0]})["pass_rate"].values
    assert part["pass_rate"] == approx(rates[1]) and rates[1] < rates[0]


@pytest.mark.parametrize(("kind", "header", "factor"), [("range", "amplitude", 2), ("amplitude", "range", 0.5)])
def test_a_fields_kind_of_stress_is_converted_to_the_fits(kind, header, factor):
    fit = known("basquin", frame=table("basquin", kind=kind).assign(volume_mm3=V0))
    named = pd.DataFrame({"volume_mm3": [V0], f"stress {header} (MPa)": 280 / factor})
    assert estimate(fit.part(named)) == approx(estimate(fit.life(280)))


def test_a_fields_mean_grows_with_the_load_and_its_residual_stress_does_not():
    fit, one = sized(walker=True), {"volume_mm3": [V0], "stress amplitude (MPa)": 75.0}

    def life(mean):
        return estimate(fit.life(150, at={"stress_ratio": (mean - 150) / (mean + 150)}))

    with_mean = fit.part(pd.DataFrame(one | {"mean stress (MPa)": 100.0}), load=2)
    residual = fit.part(pd.DataFrame(one | {"residual stress (MPa)": 100.0}), load=2, at={"stress_ratio": -1})
    assert 0.98 < estimate(with_mean) / life(200) <= 1 and 0.98 < estimate(residual) / life(100) <= 1


@pytest.mark.parametrize(("curve", "history"), [("basquin", None), ("bilinear", HISTORY[:60] / 330)])
def test_a_fleets_failure_probability_is_the_inverse_of_its_life(curve, history):
    fit = sized(curve, draws=20, build_sd=(0.05, 0.1))
    part = describe_part(fit.model, field=field(), history=history, fleet=40, parts_per_build=4)
    life = PartLife(fit.model, fit.values, part, {})
    for load, probability in ((1.0, 0.1), (0.8, 0.001)):
        fleet = life.fleet(load)
        assert fleet.failure(fleet.life(probability)) == approx(probability, rel=0.03)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"field": field([1e-3, *SIZES[1:]], [900, *STRESSES[1:]])}, "coarse mesh"),
        ({"field": field(), "load": 2}, "untested load"),
        ({"field": field(), "load": 0.01}, "untested load"),
        ({"field": field(SIZES * 1e5)}, "untested size"),
        ({"field": field(zone=np.tile(["bore", "web"], 150))}, "unused regions"),
        ({"history": HISTORY * 6}, "short life"),
    ],
)
def test_doubtful_parts_are_warned_of(options, kind):
    with pytest.warns(pf.ProbfatWarning) as caught:
        sized().part(**options)
    assert kind in [warning.message.kind for warning in caught]


def test_a_plain_part_gets_no_warning():
    fit = sized(draws=400)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not fit.part(field(), fleet=10)["extrapolated"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say at which stress amplitude"),
        ({"field": field(stress=STRESSES * 1e6)}, "another unit, such as Pa"),
        ({"field": field().rename(columns={"volume_mm3": "volume"}).assign(volume=1e-9)}, "cannot be in one unit"),
        ({"field": field().rename(columns={"volume_mm3": "area_mm2"})}, "stressed area of a specimen.*`stressed_size`"),
        ({"field": field().rename(columns={"stress_mpa": "max principal"})}, "The load reverses"),
        ({"load": 280, "size_effect": 1}, "changes nothing without `field`"),
        ({"load": 280, "parts_per_build": 3}, "changes nothing without `fleet`"),
        ({"field": field(), "shear_ratio": 0.1}, "from 0.3 to 1"),
        ({"field": field(condition="bore")}, "one curve for all"),
        ({"field": field(), "size_effect": (1, 0.5)}, "lower end first"),
        ({"field": field(), "column": {"history": "x"}}, "not a role here"),
        ({"field": field(), "risk": "risk.xlsx"}, ".csv or .vtu"),
        ({"field": field(), "risk": "risk.csv", "survival": [0.9, 0.99]}, "Give one `survival`"),
        ({"load": 280, "risk": "risk.csv"}, "needs a `field`"),
        ({"load": 280, "kt": 0.5}, "at least 1"),
        ({"load": 280, "fleet": 2.5}, "whole number"),
        ({"load": 280, "fleet": 10**12}, "no tests can show"),
        ({"history": pd.DataFrame({"force_kn": HISTORY})}, "is in kN.*`load`"),
        ({"history": HISTORY, "at": {"stress_ratio": 0.1}}, "stress_ratio out of `at`"),
        ({"history": HISTORY, "walker_exponent": 1.5}, "between 0 and 1"),
    ],
)
def test_bad_parts_are_refused(options, message):
    with pytest.raises(pf.InputError, match=message):
        sized().part(**options)


def test_fits_that_cannot_serve_are_refused():
    with pytest.raises(pf.InputError, match="scales elastic stresses"):
        known("coffin-manson").part(field())
    with pytest.raises(pf.InputError, match="state no stress ratio"):
        known("basquin", frame=table("basquin").drop(columns="stress_ratio")).part(history=HISTORY)
    with pytest.raises(pf.InputError, match="stands for: `region="):
        two_conditions(8).part(field(condition=1))
    named = two_conditions(8).part(field(condition=1), region={1: "smooth"})
    assert estimate(named) == approx(estimate(two_conditions(8).part(field(), at={"condition": "smooth"})))
