"""Defects and valleys that compete, against simulation, SciPy and each model alone."""

import numpy as np
import pytest
from scipy import stats

import probfat as pf
from probfat import physics
from probfat.errors import InputError
from probfat.fitting.prepare import prepare
from probfat.inference.density import trace
from probfat.model.parameters import random_draw
from probfat.prediction.selection import select
from probfat.prediction.simulation import simulate_specimens
from tests.defect_campaigns import RATIO, STEEL, TRUTH, positive_gumbel
from tests.joint_campaigns import BUILDS, JOINT_TRUTH, NOTCH, VALLEYS, specimens, synthetic_joint, valley_life
from tests.known_curves import as_fit

JOINT = {"curve": "el-haddad", "roughness": "valley_depth", "distribution": "lognormal"}
ROUGH = {"condition": "as_built"}


@pytest.fixture(scope="module")
def frame():
    return synthetic_joint(0)


def known(frame, priors=JOINT_TRUTH, **options):
    return as_fit(prepare(frame, priors=priors, **JOINT | options), draws=2)


def failure(fit, load, cycles, at, without=None):
    population = select(fit.model.assuming(without), fit.values, at)[0].as_fitted
    return population.failure(np.log(load), np.log(cycles))[0]


@pytest.mark.parametrize(("distribution", "build_sd"), [("lognormal", 0.04), ("weibull", 0.04), ("lognormal", 0.25)])
def test_a_future_build_agrees_with_simulation(frame, distribution, build_sd):
    truth, count = JOINT_TRUTH | {"build_sd": build_sd}, 40_000
    fit = known(frame, truth, distribution=distribution)
    made = specimens(500.0, np.arange(count), np.random.default_rng(1), distribution, truth)
    cases = [
        (made[["by_defect", "by_valley"]].min(axis=1), ROUGH, None),
        (made["by_defect"], ROUGH, "valley"),
        (made["by_defect"], {"condition": "machined"}, None),
        (made["by_valley"], ROUGH, "defect"),
    ]
    for lives, at, without in cases:
        for share in (0.01, 0.1, 0.5):
            error = np.sqrt(share * (1 - share) / count)
            assert failure(fit, 500, np.quantile(lives, share), at, without) == pytest.approx(share, abs=4 * error)


def test_the_shares_of_the_two_agree_with_simulation(frame):
    fit = known(frame)
    made = specimens(500.0, np.arange(20_000), np.random.default_rng(2))
    shares = select(fit.model, fit.values, ROUGH)[0].mode_shares(np.log(500))
    assert shares["valley"] == pytest.approx((made["by_valley"] < made["by_defect"]).mean(), abs=0.02)
    assert select(fit.model, fit.values, {"condition": "machined"})[0].mode_shares(np.log(500))["valley"] == 0


def test_each_single_model_is_given_back(frame):
    joint = known(frame)
    sized = {name: JOINT_TRUTH[name] for name in ("build_sd", "size_build_sd")}
    defects = known(frame.drop(columns="valley_depth_um"), STEEL | TRUTH | sized, roughness=None, by="none")
    assert failure(joint, 500, 2e4, ROUGH, "valley") == pytest.approx(failure(defects, 500, 2e4, {}), rel=1e-6)
    machined = (frame["condition"] == "machined").to_numpy()
    no_effects = {"build_effect": np.zeros((2, 4)), "size_build_effect": np.zeros((2, 4))}
    first, second = (fit.model.pointwise(fit.values | no_effects)[0, machined] for fit in (joint, defects))
    assert first == pytest.approx(second)

    # Basquin's line scatters in life, which is its slope times the scatter in strength.
    slope, rough = -1 / STEEL["strength_exponent"], frame[~machined].drop(columns="defect_size_um")
    options = {"curve": "basquin", "scatter": "constant"}
    load = prepare(rough, **JOINT | options).constants["reference_load"][0]
    line = {"life": (physics.el_haddad_plain_strength(1.0, RATIO, physics.ElHaddad(**STEEL)) / load) ** slope}
    line |= {"slope": slope, "scatter": slope * VALLEYS["valley_scatter"], "build_sd": slope * BUILDS["build_sd"]}
    line |= {"gumbel_mode": VALLEYS["valley_mode"], "gumbel_scale": VALLEYS["valley_scale"]}
    valleys = known(rough, line | NOTCH | {"size_build_sd": BUILDS["valley_build_sd"]}, **options)
    assert failure(joint, 500, 2e4, ROUGH, "defect") == pytest.approx(failure(valleys, 500, 2e4, ROUGH), rel=1e-6)


def test_an_origin_informs_its_mechanism_and_bounds_the_other(frame):
    """Of a failure at a measured valley: its density, times the share of defects that would have lasted longer."""
    truth = JOINT_TRUTH | dict.fromkeys(BUILDS, 0.0)
    fit, row = known(frame, truth, modes="origin"), int(np.argmax(frame["origin"] == "valley"))
    load, cycles, depth = frame.loc[row, ["stress_range_mpa", "cycles", "valley_depth_um"]]
    sizes = positive_gumbel(TRUTH["gumbel_mode"], TRUTH["gumbel_scale"], np.random.default_rng(3), 200_000)
    strengths = physics.el_haddad_strength(cycles, sizes, RATIO, physics.ElHaddad(**STEEL))
    lasting = stats.norm.sf(np.log(load / strengths) / TRUTH["scatter"]).mean()
    slope = np.log(valley_life(load / np.e, depth) / valley_life(load, depth))
    density = stats.norm.pdf(np.log(cycles / valley_life(load, depth)), 0, slope * VALLEYS["valley_scatter"])
    of_depth = stats.gumbel_r.pdf(depth, VALLEYS["valley_mode"], VALLEYS["valley_scale"])
    terms = fit.model.log_likelihood(fit.values, fit.model.data, "unseen")
    place = list(fit.model.blocks["unseen"]).index(row)
    assert sum(terms)[0, place] == pytest.approx(np.log(density * lasting * of_depth), abs=0.01)


def test_synthetic_specimens_are_recorded_as_the_table_was(frame):
    fit, rng = known(frame, modes="origin"), np.random.default_rng(4)
    p = simulate_specimens(fit.model, fit.values, rng)[1]
    p = {name: np.broadcast_to(value, (2, len(frame)))[0] for name, value in p.items()}
    measured = fit.model.measurements(p, np.arange(len(frame)), np.ones(len(frame), bool), rng)
    by_valley = measured["origin"] == "valley"
    assert by_valley.any() and not by_valley[frame["condition"] == "machined"].any()
    assert (np.isfinite(measured["valley_depth"]) == by_valley).all()
    assert (np.isfinite(measured["defect_size"]) == ~by_valley).all()


def test_origins_follow_from_sizes_only_where_no_specimen_has_both(frame):
    recorded = prepare(frame, modes="origin", **JOINT).modes.index
    assert (prepare(frame, **JOINT).modes.index == recorded).all()
    rough = frame["condition"] == "as_built"
    profiled = frame.assign(valley_depth_um=frame["valley_depth_um"].fillna(60).where(rough))
    assert (prepare(profiled, **JOINT).modes.index[rough] == -1).all()


@pytest.mark.parametrize(("label", "smooth"), [("Polished", True), ("half-polished", False), ("blasted", False)])
def test_only_a_machined_condition_is_taken_as_free_of_valleys(frame, label, smooth):
    spec = prepare(frame.replace({"machined": label}), **JOINT).spec
    assert spec.reference == (label if smooth else None)


def test_a_valley_given_for_a_machined_part_counts(frame):
    fit, at = known(frame), {"condition": "machined"}
    assert failure(fit, 500, 2e4, at | {"valley_depth": 100}) > 2 * failure(fit, 500, 2e4, at)


def test_what_cannot_be_meant_is_refused(frame):
    with pytest.raises(InputError, match="neither a defect nor a valley"):
        prepare(frame.replace({"pore": "grip"}), modes="origin", **JOINT)
    with pytest.raises(InputError, match="has no valleys"):
        prepare(frame, reference="as_built", **JOINT)
    with pytest.raises(InputError, match="cannot be left out"):
        failure(known(frame), 500, 2e4, {"condition": "machined"}, "defect")


def test_a_saved_fit_gives_the_same_answer(frame, tmp_path):
    fit = known(frame, modes="origin")
    fit.save(tmp_path / "joint.nc")
    assert failure(pf.read_fit(tmp_path / "joint.nc"), 500, 2e4, ROUGH) == failure(fit, 500, 2e4, ROUGH)


@pytest.mark.parametrize("options", [{}, {"roughness": None}, {"priors": {"paris_coefficient": (1e-13, 1e-12)}}])
def test_the_samplers_coordinates_keep_the_posterior(frame, options):
    """The density is the same at the variates that a position stands for, and the move keeps volumes."""
    model = prepare(frame[::2], **JOINT | options)
    straight, plain = trace(model, straighten=True), trace(model)

    def moved(positions):
        raw = straight.raw(positions)
        return np.hstack([np.log(raw[name]) if half else raw[name] for name, (_, half) in plain.variates.items()])

    position = 0.3 * random_draw(np.random.default_rng(5), 1)("position", plain.program.inputs)
    assert not np.allclose(moved(position), position)
    expected = plain.program.function()(moved(position)[0])[0]
    assert straight.program.function()(position[0])[0] == pytest.approx(expected)
    steps = 1e-5 * np.eye(position.size)
    assert np.linalg.det((moved(position + steps) - moved(position - steps)) / 2e-5) == pytest.approx(1, abs=1e-5)
