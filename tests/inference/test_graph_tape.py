"""An extended model, whose likelihood runs as a tape inside its PyMC graph."""

import numpy as np
import pytest
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference.density import trace
from tests.campaigns import synthetic_builds

pytestmark = pytest.mark.slow
TABLE = synthetic_builds(3, builds=4, locations=8, stop=6e5).drop(columns="location")


def test_the_graph_has_the_density_and_gradient_of_the_tape():
    from probfat.inference.graph_tape import run_from_tape
    from probfat.model.graph import build

    model = prepare(TABLE)
    graph, whole = build(model), trace(model)
    run_from_tape(graph, graph["likelihood"], trace(model, priors=False))
    density, gradient = graph.compile_logp(), graph.compile_dlogp()
    offsets = []
    for position in np.random.default_rng(0).uniform(-0.5, 0.5, (3, whole.program.inputs)):
        point = {
            name + half * "_log__": position[slots].reshape(graph[name].type.shape)
            for name, (slots, half) in whole.variates.items()
        }
        value, expected = whole.program.function()(position)
        assert gradient(point) == pytest.approx(expected, rel=1e-8, abs=1e-10)
        offsets.append(density(point) - value)
    assert np.ptp(offsets) < 1e-8


def test_the_extended_default_is_the_plain_fit_weighted_by_what_was_added():
    slopes = pf.fit(TABLE).idata.posterior["slope"].values.ravel()
    stated, sd = slopes.mean() + slopes.std(), slopes.std()

    def handbook(model):
        import pymc as pm

        pm.Normal("handbook", model["slope"], sd, observed=[stated])

    extended = pf.fit(TABLE, extend=handbook).idata.posterior["slope"].values.mean()
    expected = np.average(slopes, weights=stats.norm.pdf(stated, slopes, sd))
    assert extended == pytest.approx(expected, abs=0.15 * sd)  # three Monte Carlo errors; the shift is 0.5 sd


def test_an_extension_that_sets_other_data_is_heeded():
    def longer_lives(model):
        import pymc as pm

        pm.set_data({"seen_ln_n": model["seen_ln_n"].get_value() + np.log(3)})

    line = {"curve": "basquin", "distribution": "lognormal", "weak": "no", "effects": [], "scatter": "constant"}
    lives = [pf.fit(TABLE, extend=own, **line).idata.posterior["life"].median() for own in (None, longer_lives)]
    assert float(lives[1] / lives[0]) == pytest.approx(3, rel=0.03)
