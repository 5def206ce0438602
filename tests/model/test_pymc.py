"""PyMC's and ArviZ's own tools on the model that users get."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

import probfat as pf
from probfat._arviz import import_old_arviz
from probfat.fitting.prepare import prepare
from probfat.inference.density import trace
from probfat.model.graph import build_pymc_model
from tests.campaigns import synthetic_builds
from tests.conftest import LIFE_SPECS, ROOT

pm = pytest.importorskip("pymc")
az = pytest.importorskip("arviz")
TABLE = ROOT / "data" / "alsi10mg_builds.csv"
QUIET = {"progressbar": False, "random_seed": 1}


def thin(idata):
    return idata.isel(draw=slice(None, None, 10))


@pytest.mark.parametrize(
    "source", [TABLE, *(pytest.param(ROOT / "models" / f"{name}.toml", marks=pytest.mark.slow) for name in LIFE_SPECS)]
)
def test_summed_over_its_open_questions_it_is_the_density_that_is_sampled(source):
    model = prepare(source)
    graph, density = build_pymc_model(model), trace(model)
    logp, tape = graph.compile_logp(mode="FAST_COMPILE"), density.program.function()
    shapes = {own.name: graph[own.name].type.shape for own in model.hypotheses.each}
    answers = list(
        product(*(np.reshape([*product((0, 1), repeat=int(np.prod(own)))], (-1, *own)) for own in shapes.values()))
    )
    for spread in (0.3, 1.0, 2.5):
        position = np.random.default_rng(0).normal(0, spread, density.program.inputs)
        point = {f"{name}_log__" if half else name: position[part] for name, (part, half) in density.variates.items()}
        each = [logp(point | dict(zip(shapes, own, strict=True))) for own in answers]
        assert logsumexp(each) == pytest.approx(tape(position)[0], rel=1e-8)


@pytest.mark.end_to_end
def test_the_posterior_predictive_comes_from_the_posterior(fitted):
    fit = fitted(TABLE)
    model, idata = fit.pymc_model(), thin(fit.idata)
    assert model.coords["group"] == ("machined", "as_built") and model.named_vars_to_dims["slope"] == ("group",)
    drawn = pm.sample_posterior_predictive(idata, model, var_names=["ln_cycles", "slope"], **QUIET)
    np.testing.assert_allclose(drawn["posterior_predictive"]["slope"], idata["posterior"]["slope"])
    theirs, ours = (own["posterior_predictive"]["ln_cycles"] for own in (drawn, fit.posterior_predictive()))
    spread = ours.std(("chain", "draw")) + 0.01
    assert (abs(theirs.mean(("chain", "draw")) - ours.mean(("chain", "draw"))) < 0.25 * spread).all()
    runout = fit.tests.frame["runout"].to_numpy()
    assert (theirs.values[..., runout] <= idata["observed_data"]["ln_cycles"].values[runout]).all()


@pytest.mark.end_to_end
def test_pymc_finds_the_same_log_likelihood_and_draws_lives_from_the_prior(fitted):
    fit = fitted(TABLE, where={"condition": "as_built"})
    model, idata = fit.pymc_model(), thin(fit.idata)
    found = pm.compute_log_likelihood(idata, model=model, extend_inferencedata=False, progressbar=False)
    np.testing.assert_allclose(found["ln_cycles"], idata["log_likelihood"]["ln_cycles"], rtol=1e-7, atol=1e-9)
    prior = pm.sample_prior_predictive(200, model, random_seed=1)
    assert prior["prior_predictive"]["ln_cycles"].shape == (1, 200, len(fit.tests))
    assert prior["prior"]["slope"].shape == (1, 200) and prior["prior"]["slope"].std() > 3
    pytest.importorskip("graphviz")
    assert "slope -> ln_cycles" in pm.model_to_graphviz(model).source


@pytest.mark.end_to_end
def test_arviz_draws_its_predictive_plots(fitted):
    data = thin(fitted(TABLE).posterior_predictive())
    if import_old_arviz():
        assert az.plot_ppc(data, num_pp_samples=20).lines and az.plot_loo_pit(data, y="ln_cycles").lines
    else:
        assert all(plot(data).viz["figure"].item().axes for plot in (az.plot_ppc_dist, az.plot_loo_pit))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"curve": "basquin", "distribution": "weibull"}, marks=pytest.mark.end_to_end),
        {"curve": "bilinear", "distribution": "lognormal"},
    ],
)
def test_pymc_samples_the_same_posterior(options):
    table = synthetic_builds(1, stop=6e5)
    fit = pf.fit(table, **options)
    with pf.pymc_model(table, **options):
        theirs = pm.sample(600, tune=500, chains=2, cores=1, target_accept=0.9, **QUIET)["posterior"]
    ours = fit.idata["posterior"]
    for name in ("slope", "scatter", "build_sd", *(own["question"] for own in fit.evidence)):
        error = np.hypot(*(np.ravel(az.mcse(own[name].values * 1.0))[0] for own in (ours, theirs)))
        assert abs(ours[name].mean() - theirs[name].mean()) <= 4 * error + 1 / 1200


def test_an_older_file_has_no_model_but_its_predictive_needs_none():
    path = min((ROOT / "tests" / "fixtures" / "format_2").glob("*.nc"))
    with pytest.raises(pf.InputError, match="from the prior"):
        pf.read_fit(path).pymc_model()
    job = (
        f"import sys, probfat; probfat.read_fit({str(path)!r}).posterior_predictive(); assert 'pymc' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", job], check=True)
