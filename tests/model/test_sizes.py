"""The size models against SciPy and the physics functions, with no sampler."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import probfat as pf
from probfat import physics
from probfat.errors import InputError
from probfat.fitting.caveats import quadrature_is_coarse
from probfat.fitting.prepare import prepare
from probfat.model import gumbel
from probfat.model.graph import build
from probfat.model.parameters import stored_draw
from probfat.model.terms.group_effect import EffectScale
from probfat.model.terms.plate import PlateTrend
from tests.defect_campaigns import RATIO, STEEL, TRUTH, placed, synthetic_defects

ROOT = Path(__file__).parents[2]
FAMILIES = {"lognormal": stats.norm(), "weibull": stats.gumbel_l(-stats.gumbel_l.median())}


def one_draw(model, seed=0):
    return model.sample_prior(np.random.default_rng(seed), 1)


@pytest.mark.parametrize("mode", [400.0, 60.0, 5.0, 0.0, -40.0, -400.0])
def test_truncated_gumbel_is_scipys_renormalised(mode):
    scale, whole = 20.0, stats.gumbel_r(mode, 20.0)
    probability = np.array([0.999, 0.9, 0.5, 1e-3, 1e-8])
    size = whole.isf(probability * whole.sf(0))
    assert gumbel.size_exceeded(probability, mode, scale) == pytest.approx(size, rel=1e-8)
    assert gumbel.exceedance(size, mode, scale) == pytest.approx(probability, rel=1e-8)
    assert gumbel.log_density(size, mode, scale) == pytest.approx(whole.logpdf(size) - whole.logsf(0), abs=1e-9)


def test_larger_volume_is_the_largest_of_several_small_ones():
    frame = synthetic_defects(0, 1, 12)[0].assign(volume_mm3=300)
    sizes, size = prepare(frame, curve="el-haddad").sizes, np.array([60.0, 100.0, 200.0])
    p = TRUTH | {"volume_exponent": 1.0}
    below = 1 - gumbel.exceedance(size, *sizes.gumbel(p, np.log(7)))
    assert below == pytest.approx(stats.gumbel_r.cdf(size, 60, 18) ** 7)


def integrated(given_size, mode, scale):
    whole = stats.gumbel_r(mode, scale)
    points = np.linspace(0, mode + 25 * scale, 12)
    area = integrate.quad(lambda size: given_size(size) * whole.pdf(size), 0, points[-1], points=points, epsabs=0)
    return np.log(area[0] / whole.sf(0))


@pytest.mark.parametrize(("distribution", "variant"), [("lognormal", "sheridan"), ("weibull", "berez")])
def test_el_haddad_likelihood_is_the_integral_over_size(distribution, variant):
    frame = placed(synthetic_defects(1, 3, 4, missing=0.5)[0])
    frame.loc[0, ["cycles", "runout", "defect_size_um"]] = 2e5, True, np.nan
    frame["volume_mm3"], frame["defect_site"] = [100, 300] * 6, ["internal", "surface", ""] * 4
    priors = STEEL | TRUTH | {"scatter": 0.08, "volume_exponent": 0.6, "build_sd": 0.03, "location_sd": 0.03}
    priors |= {"size_build_sd": 0.2, "size_location_sd": 0.2}
    model = prepare(frame, curve="el-haddad", distribution=distribution, variant=variant, priors=priors)
    values, family = one_draw(model), FAMILIES[distribution]
    blank = frame.defect_size_um.isna()
    assert (blank & frame.runout).any() and (blank & ~frame.runout).any()

    def effect(row, prefix):
        return sum(values[f"{prefix}{name}_effect"][0, int(row[name][1])] for name in ("build", "location"))

    expected, of_sizes = [], []
    for _, row in frame.iterrows():

        def given_size(size, row=row):
            cycles, load = row.cycles * np.exp([-1e-5, 0, 1e-5]), row.stress_range_mpa
            factor = 0.5 if row.defect_site == "internal" else 0.65
            strength = physics.el_haddad_strength(cycles, size, RATIO, physics.ElHaddad(**STEEL), factor, variant, load)
            z = (np.log(load / strength) - effect(row, "")) / 0.08
            return family.sf(z[1]) if row.runout else family.pdf(z[1]) * (z[2] - z[0]) / 2e-5

        mode, scale = np.exp(effect(row, "size_")) * np.array([60 + 0.6 * 18 * np.log(row.volume_mm3 / 300), 18])
        if np.isnan(row.defect_size_um):
            expected.append(integrated(given_size, mode, scale))
        else:
            expected.append(np.log(given_size(row.defect_size_um)))
            of_sizes.append(stats.gumbel_r.logpdf(row.defect_size_um, mode, scale))
    # The nodes end 4.5 standard deviations out, which costs a life as unlikely as e^-13 half a percent.
    assert model.pointwise(values)[0] == pytest.approx(expected, abs=1e-3, rel=1e-3)
    assert model.log_likelihood(values, model.data, "seen")[1][0] == pytest.approx(of_sizes, abs=1e-5)


@pytest.mark.parametrize("distribution", FAMILIES)
def test_notch_strain_likelihood_is_the_integral_over_depth(distribution):
    frame, family = pd.read_csv(ROOT / "data/synthetic_valleys.csv").iloc[[0, 2, 9, 12, 22, 25]], FAMILIES[distribution]
    priors = {"ductility_coefficient": 0.9, "ductility_exponent": -0.5, "hardening_exponent": 0.25, "scatter": 0.4}
    priors |= {"gumbel_mode": 35, "gumbel_scale": 13}
    model, expected = prepare(frame, curve="notch-strain", distribution=distribution, priors=priors), []
    for row in frame.itertuples():

        def given_size(depth, row=row):
            z = np.log(row.cycles / (row.plastic_strain_amplitude * (1 + depth / 100) ** 4 / 0.9) ** -2) / 0.4
            return family.sf(z) if row.runout else family.pdf(z) / 0.4

        depth = row.valley_depth_um
        with np.errstate(over="ignore"):
            expected.append(integrated(given_size, 35, 13) if np.isnan(depth) else np.log(given_size(depth)))
    assert model.pointwise(one_draw(model))[0] == pytest.approx(expected, abs=5e-3)


def test_a_coarse_quadrature_is_reported():
    frame = synthetic_defects(2, 1, 40)[0]

    def warned(scatter, nodes):
        priors = STEEL | TRUTH | {"scatter": (scatter, 1.2 * scatter), "gumbel_mode": (55, 65)}
        model = prepare(frame, curve="el-haddad", priors=priors, nodes=nodes)
        return quadrature_is_coarse(model, model.sample_prior(np.random.default_rng(0), 50))

    assert (warned(0.005, 48), warned(0.005, 384), warned(0.04, 48)) == (True, False, False)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (placed(synthetic_defects(1, 3, 4)[0]), {"curve": "el-haddad", "effects": "plate", "distribution": "weibull"}),
        (ROOT / "data/synthetic_valleys.csv", {"curve": "notch-strain", "distribution": "lognormal"}),
    ],
    ids=["el-haddad", "notch-strain"],
)
def test_pytensor_agrees_with_numpy_in_value_and_gradient(frame, options):
    import pytensor
    from pytensor.compile.mode import Mode
    from pytensor.graph.replace import clone_replace

    options = options | {"priors": {"scatter": (0.3, 0.6)}}  # so that no life is lost far out in a tail
    model, rng = prepare(frame, **options), np.random.default_rng(3)
    graph = build(model)
    inputs = graph.free_RVs
    stand_ins = [variable.type() for variable in inputs]
    total = clone_replace(sum(graph.potentials), dict(zip(inputs, stand_ins, strict=True)))
    # Interpreted, since compiling would take a hundred times as long as these few evaluations.
    function = pytensor.function(stand_ins, [total, *pytensor.grad(total, stand_ins)], mode=Mode("py", None))

    def by_numpy(raw):
        values = model.define(stored_draw({name: value[None] for name, value in raw.items()}), model.data)
        terms = [term for block in model.blocks for term in model.log_likelihood(values, model.data, block)]
        return sum(term.sum() for term in terms if term is not None)

    raw = {variable.name: np.abs(rng.normal(0, 0.5, variable.type.shape)) for variable in inputs}
    value, *gradient = function(*raw.values())
    assert value == pytest.approx(by_numpy(raw), rel=1e-7)
    for (name, at), found in zip(raw.items(), gradient, strict=True):
        steps = 1e-5 * np.eye(len(at))[:16]
        slopes = [(by_numpy(raw | {name: at + step}) - by_numpy(raw | {name: at - step})) / 2e-5 for step in steps]
        assert found[:16] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("length", "tolerance"), [(0.2, 0.25), (0.4, 0.01), (0.8, 0.08)])
def test_plate_has_the_covariance_of_a_gaussian_process(length, tolerance):
    """The variance of the difference between two places, which centring leaves alone.

    Eight sines a side lose some of it at either end of the prior on length.
    """
    plate = PlateTrend(pf.read_tests(placed(synthetic_defects(0)[0])), EffectScale("ln life", 1.0, 0.5))
    waves = plate.define(lambda name, size: np.eye(size), {"plate_sd": 1.0, "plate_length": length}, {})
    values = waves | {"plate_gradient_x": 0.0, "plate_gradient_y": 0.0}
    effect = plate.effect(values, plate.basis(plate.x, plate.y))
    found = ((effect[:, :, None] - effect[:, None, :]) ** 2).sum(axis=0) / 2
    apart = sum(((at[:, None] - at) / np.ptp(at)) ** 2 for at in (plate.x, plate.y))
    assert found == pytest.approx(1 - np.exp(-apart / (2 * length**2)), abs=tolerance)
    x, y, weight = plate.places(20)
    assert plate.effect(values, plate.basis(x, y)) @ weight == pytest.approx(0, abs=1e-9)


FRAME = synthetic_defects(0, 2, 8)[0]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME.drop(columns="defect_size_um").assign(volume_mm3=300), {}, "has no defect_size.*`size_prior`"),
        (FRAME.rename(columns={"defect_size_um": "defect_size"}), {}, "need its unit"),
        (FRAME.assign(defect_size_um=[0.0] + [50.0] * 15), {}, "defect_size"),
        (FRAME.assign(area_mm2=[np.nan] + [12.5] * 15), {}, "column area: blank.*`column="),
        (FRAME.drop(columns="stress_ratio"), {}, "needs the stress ratio"),
        (FRAME, {"sizes": "covariate"}, "a covariate cannot be blank"),
        (FRAME, {"priors": {"final_size": 1.5}}, "1.5 mm is 1500"),
        (FRAME, {"effects": "plate"}, "needs columns x and y"),
        (FRAME.assign(x_mm=range(16), y_mm=3), {"effects": "plate"}, "has one y"),
        (FRAME, {"stressed_size": 10}, "scales a `size_prior`"),
        (FRAME.rename(columns={"defect_size_um": "valley_depth_um"}), {"curve": "notch-strain"}, "needs strain"),
    ],
)
def test_unusable_tables_are_refused_with_a_remedy(frame, options, message):
    with pytest.raises(InputError, match=message):
        prepare(frame, **{"curve": "el-haddad"} | options)


def test_an_area_column_is_named_and_can_be_ignored():
    frame = FRAME.assign(area_mm2=12.5)
    model = prepare(frame, curve="el-haddad")
    assert model.sizes.notices({})[0].kind == "stressed size"
    assert prepare(frame, curve="el-haddad", column={"area": ""}).sizes.extent_role is None


def test_the_note_lists_just_the_constants_left_open():
    def notes(priors):
        model = prepare(FRAME, curve="el-haddad", priors=priors)
        return " ".join(model.curve.notices(model.campaign, {}))

    assert notes(STEEL) == ""
    assert "threshold" in notes({}) and "walker_exponent" not in notes({})
    assert "walker_exponent" in notes({"strength_coefficient": 1932})
