"""Two models of one structure share a compiled graph, so no number from a table may be a constant in it."""

import numpy as np
import pytest
from pytensor.graph.basic import equal_computations

import probfat as pf
from probfat.inference.fitting import prepare
from probfat.model.fatigue import FatigueModel
from probfat.model.graph import build, bundles_for
from tests.conftest import LIFE_SPECS, ROOT

MEASURED = ("cycles", "stress_amplitude", "defect_size", "valley_depth", "valley_spacing", "volume", "x", "y")


def same_graph(*models):
    graphs = [build(model) for model in models]
    inputs = [[*graph.free_RVs, *(graph[name] for name in sorted(models[0].data))] for graph in graphs]
    return equal_computations(*(graph.potentials for graph in graphs), *inputs)


@pytest.mark.parametrize("spec", LIFE_SPECS)
def test_other_numbers_give_the_same_graph(spec):
    model, rng = prepare(ROOT / "models" / f"{spec}.toml"), np.random.default_rng(0)
    frame = model.table.frame
    changed = {role: frame[role] * rng.uniform(0.6, 0.9, len(frame)) for role in MEASURED if role in frame}
    tests = model.table.with_columns(load=frame["load"] * 0.8, **changed).take(np.arange(1, len(frame)))
    other = FatigueModel(tests, model.spec.replace(prior_width=1.5), model.surfaces)
    assert other.structure == model.structure
    assert same_graph(model, other)
    bundles = bundles_for(model)
    unpacked = bundles.unpack(bundles.pack(other.data))
    assert "seen_ln_n" in unpacked or "unseen_ln_n" in unpacked
    np.testing.assert_equal(unpacked, {name: other.data[name] for name in unpacked})


def test_another_distribution_gives_another_graph():
    spec = pf.Spec.read(ROOT / "models/alsi10mg_builds.toml")
    models = prepare(spec), prepare(spec, distribution="weibull")
    assert models[0].structure != models[1].structure
    assert not same_graph(*models)
