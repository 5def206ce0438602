"""Each curve's likelihood and population against its equation, written out here a second time."""

import itertools

import numpy as np
import pandas as pd
import pytensor
import pytest
from pytensor.compile.mode import Mode
from pytest import approx
from scipy import integrate, special, stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.graph import build
from probfat.model.parameters import stored_draw
from probfat.prediction.selection import select
from tests.known_curves import CENTRE, CURVES, LIVES, NOTCH, known, scale, signed_share, table

FAMILIES = {"lognormal": stats.norm(), "weibull": stats.gumbel_l(-np.log(np.log(2)))}  # each with a median of 0
both = pytest.mark.parametrize("distribution", FAMILIES)
every_model = pytest.mark.parametrize(
    ("curve", "distribution", "kf", "walker"), list(itertools.product(CURVES, FAMILIES, *[(False, True)] * 2))
)


def log_likelihood(fit, load, ln_n, failed):
    """Of the table's last specimen (the roughest, at the other ratio), had it this load and each of these lives."""
    model, block = fit.model, next(iter(fit.model.blocks))
    own = {name: np.repeat(column[-1:], len(ln_n)) for name, column in model.columns.items()}
    own |= {"ln_load": np.full(len(ln_n), np.log(load)), "ln_n": ln_n, "failed": np.full(len(ln_n), float(failed))}
    data = model.data | {f"{block}_{name}": column for name, column in own.items()}
    with np.errstate(all="ignore"):
        return model.log_likelihood(fit.values, data, block)[0][0]


def where(kf, walker):
    return ({"roughness": 12.0} if kf else {}) | ({"stress_ratio": 0.1} if walker else {})


@every_model
def test_density_integrates_to_the_failure_probability(curve, distribution, kf, walker):
    fit, ln_n = known(curve, distribution, kf=kf, walker=walker), np.linspace(0, 22, 2201)
    population = select(fit.model, fit.values, where(kf, walker))[0].as_fitted
    for load in np.array([130, 205, 330]) * scale(curve):
        integral = integrate.cumulative_simpson(np.exp(log_likelihood(fit, load, ln_n, True)), x=ln_n, initial=0)
        failure = -np.expm1(log_likelihood(fit, load, ln_n, False))
        assert integral == approx(failure - failure[0], abs=2e-4)
        assert [population.failure(np.log(load), at)[0] for at in ln_n[::200]] == approx(failure[::200], abs=2e-4)
    assert failure[0] < 1e-3 and failure[-1] > 0.99


def has_failed(curve, distribution, kf, walker, load, cycles, reference_load, count=200_000):
    """Parts of a future build, simulated from the equations in docs/curves.md. Kf's corners are left sharp."""
    rng, p, family = np.random.default_rng(1), CURVES[curve], FAMILIES[distribution]
    noise = p["scatter"] * (family.rvs(count, rng) + 0.5 * rng.standard_normal(count))
    load = load * (2 / 0.9) ** 0.6 if walker else load
    share = np.log(2 * cycles / 2000) / np.log(1e7 / 2000)
    notch = (1 + 20 / 35 * 2 * 12 / 20) ** share if kf else 1.0
    centre = np.exp(np.log(LIVES).mean())
    if curve == "coffin-manson":
        strain = 0.0025 / notch * (cycles / centre) ** -0.1 + 0.0005 * (cycles / centre) ** -0.6
        return load > strain * np.exp(noise)
    if curve == "bilinear":
        x = np.log(np.array([cycles, centre]) / 1e6)
        shape = -x / 6 + (1 / 6 - 1 / 48) * 0.25 * np.log1p(np.exp(x / 0.25))
        return load * notch > 290 * np.exp(shape[0] - shape[1] + noise)
    median_limit = p.get("fatigue_limit", 0.0)
    limit = median_limit * np.exp(p.get("limit_scatter", 0.0) * family.rvs(count, rng))
    excess = np.maximum(load * notch - limit, 1e-30) / (reference_load - median_limit)
    return cycles > 2e5 * excess ** (-7 * (1 - median_limit / reference_load)) * np.exp(noise)


@every_model
def test_life_is_the_quantile_of_simulated_parts_and_strength_inverts_it(curve, distribution, kf, walker):
    fit = known(curve, distribution, kf=kf, walker=walker, build_sd=CURVES[curve]["scatter"] / 2)
    population, load = (
        select(fit.model, fit.values, where(kf, walker))[0],
        (180 if walker else 240) * scale(curve),
    )
    for share in (0.01, 0.5):
        ln_n = population.life(np.log(load), share)[0]
        failed = has_failed(curve, distribution, kf, walker, load, np.exp(ln_n), population.p["reference_load"])
        # With effects a level that the user fixes is the population's, so nothing is shifted.
        assert failed.mean() == approx(share, abs=4 * np.sqrt(share * (1 - share) / len(failed)))
        assert np.exp(population.strength(ln_n, share)) == approx(load, rel=1e-5)


def by_quad(p, family, load, cycles, failed):
    """Pascual and Meeker's integral, over ln of the load's excess over the limit."""
    exponent, gap = p["slope"] * (1 - p["fatigue_limit"] / CENTRE), CENTRE - p["fatigue_limit"]
    edge = np.log(gap) + np.log(p["life"] / cycles) / exponent

    def integrand(u):
        limit, z = load - np.exp(u), exponent * (u - edge) / p["scatter"]
        density = family.pdf(np.log(limit / p["fatigue_limit"]) / p["limit_scatter"]) / p["limit_scatter"] / limit
        return np.exp(u) * density * (family.pdf(z) / p["scatter"] if failed else family.cdf(z))

    steps = np.array([-16, -8, -3, 0, 3, 6])
    limits = p["fatigue_limit"] * np.exp(p["limit_scatter"] * steps)
    points = np.r_[np.log(load - limits[limits < load]), edge + steps * p["scatter"] / exponent]
    ends = edge - 40 * p["scatter"] / exponent, np.log(load) - 1e-12
    with np.errstate(over="ignore"):
        return integrate.quad(integrand, *ends, points=points[(points > ends[0]) & (points < ends[1])], limit=200)[0]


@both
@pytest.mark.parametrize(
    ("limit_scatter", "scatter", "slope"),
    [(0.002, 0.5, 7.0), (0.3, 0.03, 7.0), (0.3, 1.0, 7.0), (0.05, 0.3, 2.0), (0.05, 0.3, 25.0)],
)
def test_random_limit_quadrature_equals_quad(distribution, limit_scatter, scatter, slope):
    p = CURVES["random-limit"] | {"limit_scatter": limit_scatter, "scatter": scatter, "slope": slope}
    fit, family = known("random-limit", distribution, **p), FAMILIES[distribution]
    population = select(fit.model, fit.values, {})[0].as_fitted
    for load, share in itertools.product([195.0, 380.0], [1e-4, 0.05, 0.45]):
        ln_n = population.life(np.log(load), share)[:1]
        assert by_quad(p, family, load, np.exp(ln_n[0]), False) == approx(share, rel=0.01)
        density = by_quad(p, family, load, np.exp(ln_n[0]), True)
        assert log_likelihood(fit, load, ln_n, True) == approx(np.log(density), abs=0.01)
        assert log_likelihood(fit, load, ln_n, False) == approx(np.log1p(-share), abs=0.003)


@both
@pytest.mark.parametrize(("load", "cycles", "failed"), [(150, 1e6, 1), (300, 3e3, 1), (400, 1e6, 1), (400, 1e6, 0)])
def test_random_limit_does_not_forgive_an_outlier(distribution, load, cycles, failed):
    p, family = CURVES["random-limit"] | {"limit_scatter": 0.03}, FAMILIES[distribution]
    ln_limit = np.linspace(-3, np.log(load / 190) - 1e-9, 200_001)
    ln_life = np.log(2e5) - 7 * (1 - 190 / CENTRE) * np.log((load - 190 * np.exp(ln_limit)) / (CENTRE - 190))
    z = (np.log(cycles) - ln_life) / 0.3
    with np.errstate(over="ignore"):
        terms = family.logpdf(ln_limit / 0.03) + (family.logpdf(z) - np.log(0.3) if failed else family.logsf(z))
    expected = special.logsumexp(terms) + np.log((ln_limit[1] - ln_limit[0]) / 0.03)
    assert expected < -12
    found = log_likelihood(known("random-limit", distribution, **p), load, np.log([cycles]), failed)
    assert found == approx(expected, rel=0.002)


def test_pascual_and_meekers_estimates_give_their_likelihood_and_lives(shared_data):
    path, limit = shared_data / "reference" / "laminate_panel.csv", np.exp(5.366)
    centre = prepare(path, curve="random-limit").constants["reference_load"].item()
    estimates = {"life": 1000 * np.exp(30.272) * (centre - limit) ** -5.1, "slope": 5.1 / (1 - limit / centre)}
    fit = known("random-limit", frame=path, fatigue_limit=limit, limit_scatter=0.031, scatter=0.289, **estimates)
    assert fit.log_likelihood[0].sum() == approx(-86.221, abs=0.03)  # the estimates are rounded
    lives = fit.life([270, 280, 300, 340, 380], 0.95)["estimate"] / 1000
    assert lives.values == approx([6136, 2963, 884, 144, 38], rel=0.02)


@both
@pytest.mark.parametrize("curve", CURVES)
def test_pytensor_equals_numpy_and_its_gradient_equals_finite_differences(curve, distribution):
    frame = table(curve, walker=True).assign(runout=[True] + [False] * 11)
    if curve == "coffin-manson":
        frame["stress_amplitude_mpa"] = [np.nan, 500, 600, 700] * 3
    options = {"curve": curve, "distribution": distribution, "roughness": "rv_um"}
    options["column"] = {"load": frame.columns[0]}
    if "fatigue_limit" in CURVES[curve]:
        # With failures far below the limit, differences of the likelihood are lost to rounding or to the quadrature.
        options["priors"] = {"fatigue_limit": (120, 200)}
    model = prepare(frame, **options)
    graph = build(model)
    mode = Mode(linker="py", optimizer=None)  # rewriting the graph would take far longer than one evaluation
    with pytensor.config.change_flags(cxx=""):
        function = pytensor.function(graph.value_vars, [graph.potentiallogp, graph.dlogp()], mode=mode)
        raw = np.random.default_rng(2).normal(0, 0.3, graph.initial_point()["constants_raw"].shape)

    def numpy(points):
        values = model.define(stored_draw({"constants_raw": points}), model.data)
        life, other = model.log_likelihood(values, model.data, next(iter(model.blocks)))
        return life.sum(axis=1) + (0 if other is None else other.sum(axis=1))

    value, gradient = function(raw)
    step = 1e-5 * np.eye(len(raw))
    assert value == approx(numpy(raw[None])[0], rel=1e-8)
    assert gradient + raw == approx((numpy(raw + step) - numpy(raw - step)) / 2e-5, rel=2e-3, abs=2e-3)


def test_parts_that_never_fail_have_an_infinite_estimate(run, tmp_path):
    stromeyer = known("stromeyer").life([189.0, 191.0])
    for key in ("estimate", "predictive"):
        assert list(np.isinf(stromeyer[key])) == [True, False]
    assert np.isinf(known("bilinear", slope_ratio=np.inf).life(150.0)["estimate"])
    # At the median limit half of the parts never fail.
    fit = known("random-limit", draws=4, life=(1e5, 3e5))
    assert list(np.isinf(fit.life(190.0, [0.55, 0.45])["estimate"])) == [False, True]
    assert fit.survival(190.0, 1e25)["estimate"] == approx(0.5, abs=1e-3)
    fit.save(tmp_path / "fit.nc")
    assert '"estimate": "inf"' in run("life", tmp_path / "fit.nc", "--load", 100, "--format", "json").stdout
    assert " inf " in run("life", tmp_path / "fit.nc", "--load", 100).stdout


@pytest.mark.parametrize("curve", ["stromeyer", "random-limit", "bilinear"])
def test_a_surface_better_than_the_reference_never_revives_failed_parts(curve):
    frame = table(curve).assign(condition=np.repeat(list("abc"), 4))
    fit = known(curve, kf=True, frame=frame, draws=40, surface_sd=0.2)
    population = select(fit.model, fit.values, {"roughness": 0.0})[0]
    assert population.p["surface_residual"].min() < -0.3
    failure = np.array([population.failure(np.log(250), ln_n) for ln_n in np.linspace(5, 30, 60)])
    assert np.diff(failure, axis=0).min() > -1e-4


@pytest.mark.parametrize("curve", ["stromeyer", "random-limit"])
def test_every_prior_limit_gives_a_likelihood_at_several_ratios(curve):
    # Maximum stresses at R = 0.1 are well above those that do the same damage at the reference ratio.
    frame = table(curve, walker=True, kind="max")
    frame.loc[8:, "stress_max_mpa"] *= 1.6
    model = prepare(frame, curve=curve)
    assert np.isfinite(model.pointwise(model.sample_prior(np.random.default_rng(0), 300))).all()


def test_the_median_limit_of_a_staircase_may_lie_above_most_failures():
    frame = pd.DataFrame({"stress_mpa": np.repeat([200, 210, 220], 4), "runout": [False, True, True, True] * 3})
    model = prepare(frame.assign(cycles=np.where(frame["runout"], 1e7, 2e6)), curve="random-limit")
    assert model.priors.parameters["fatigue_limit"].high > 225


@pytest.mark.parametrize("given", [(), ("modulus",), ("strength",), ("ductility",), ("strength", "ductility")])
def test_each_way_of_stating_the_strain_life_constants_gives_one_curve(given):
    frame, centre = table("coffin-manson").assign(stress_amplitude_mpa=500.0), 2 * np.exp(np.log(LIVES).mean())
    elastic, plastic = 2000 / 2e5 * centre**-0.1, 0.5 * centre**-0.6
    options = {
        (): {"total_strain": elastic + plastic, "secant_modulus": 2e5 * elastic / (elastic + plastic)},
        ("modulus",): {"total_strain": elastic + plastic, "modulus": 2e5},
        ("strength",): {"strength_coefficient": 2000.0, "modulus": 2e5},
        ("ductility",): {"ductility_coefficient": 0.5, "secant_modulus": 2e5 * elastic / (elastic + plastic)},
        ("strength", "ductility"): {"strength_coefficient": 2000.0, "ductility_coefficient": 0.5, "modulus": 2e5},
    }[given] | ({"plastic_ratio": plastic / elastic} if len(given) < 2 else {})
    priors = options | {"strength_exponent": -0.1, "ductility_exponent": -0.6}
    model = prepare(frame, column={"load": "strain_amplitude"}, priors=priors)
    values = model.sample_prior(np.random.default_rng(0), 1)
    found = {name: np.ravel(value)[0] for name, value in (values | model.derived(values)).items()}
    expected = {"strength_coefficient": 2000, "ductility_coefficient": 0.5, "modulus": 2e5, "hardening_exponent": 1 / 6}
    assert {name: found[name] for name in expected} == approx(expected)
    strain = np.exp(select(model, values, {"build": "tested"})[0].strength(np.log(5e3), 0.5))
    assert strain == approx(0.01 * 1e4**-0.1 + 0.5 * 1e4**-0.6, rel=1e-6)


def test_blank_stresses_count_for_life_only_and_each_row_has_its_own_amplitude():
    frame = table("coffin-manson", walker=True, kind="max").assign(stress_amplitude_mpa=[np.nan, 300, 400, 500] * 3)
    model = prepare(frame, column={"load": "strain_max"})
    values = model.sample_prior(np.random.default_rng(0), 1)
    p = {name: np.ravel(value)[0] for name, value in (values | model.derived(values)).items()}
    stress, amplitude = frame["stress_amplitude_mpa"], frame["strain_max"] * (1 - frame["stress_ratio"]) / 2
    strain = stress / p["modulus"] + (stress / p["hardening_coefficient"]) ** (1 / p["hardening_exponent"])
    expected = np.nan_to_num(stats.norm.logpdf(np.log(amplitude / strain), 0, p["strain_noise"]))
    assert model.log_likelihood(values, model.data, "seen")[1][0] == approx(expected)
    assert "3 of 12" in " ".join(model.curve.notices(model.campaign, {"ductility_coefficient": np.ones((9, 1))}))
    with pytest.raises(pf.InputError, match=r"row 1.*above zero"):
        prepare(frame.fillna(0.0), column={"load": "strain_max"})


def test_an_untested_surface_carries_its_residual_and_measurement_error():
    frame = table("basquin").assign(condition=np.repeat(list("abc"), 4))
    fit = known("basquin", kf=True, frame=frame, draws=4000, surface_sd=0.1)
    rng = np.random.default_rng(3)
    depth = stats.lognorm(np.sqrt(np.log(1 + 0.3**2)), scale=10).rvs(400_000, rng)
    ln_kf = np.log(1 + 2 * depth / (NOTCH["valley_radius"] + NOTCH["material_length"]))
    surface, notch = rng.normal(0, 0.1, len(depth)), rng.normal(0, 0.4, len(depth))
    knockdown = (ln_kf + surface) * np.log(1000) / np.log(5000) + notch * ln_kf**2
    strength = CENTRE * (1e6 / 2e5) ** (-1 / 7) * np.exp(-knockdown)
    result = fit.strength(1e6, 0.5, at={"roughness": 10, "roughness_sd": 3})
    assert [result["allowable"], result["estimate"]] == approx(
        np.quantile(strength, [signed_share(4000), 0.5]), rel=0.006
    )
    assert "never fatigue-tested" in result["population"].item()
    with pytest.warns(pf.ProbfatWarning, match="rougher than any tested"):
        assert fit.strength(1e5, at={"roughness": 13})["extrapolated"]
