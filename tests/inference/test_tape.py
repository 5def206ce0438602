"""The tape that is sampled must be the PyMC model that defines the fit, in value and in gradient."""

import numpy as np
import pytest
from scipy import special

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference import compiling
from probfat.inference.autodiff.tape import Tape
from probfat.inference.autodiff.traced import Traced, Untraceable
from probfat.inference.density import trace
from probfat.model.graph import build
from tests.campaigns import synthetic_builds
from tests.conftest import LIFE_SPECS, ROOT

TABLE = synthetic_builds(1, stop=6e5)


def assert_same_as_pymc(model, weights=None):
    graph, density = build(model, weights), trace(model, weights)
    reference = graph.compile_fn([graph.logp(), graph.dlogp()], inputs=graph.value_vars, mode="FAST_COMPILE")
    position = np.random.default_rng(0).normal(0, 0.4, density.program.inputs)
    point = {f"{name}_log__" if half else name: position[part] for name, (part, half) in density.variates.items()}
    value, gradient = density.program.function()(position)
    expected = reference(point)
    assert value == pytest.approx(expected[0], rel=1e-8)
    np.testing.assert_allclose(gradient, expected[1], rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("spec", [pytest.param(name, marks=pytest.mark.slow) for name in LIFE_SPECS])
def test_every_shipped_model(spec):
    assert_same_as_pymc(prepare(ROOT / "models" / f"{spec}.toml"))


@pytest.mark.end_to_end
def test_the_default_model_with_groups_and_rows_left_out():
    model = prepare(TABLE.assign(condition=np.repeat(["a", "b"], 24)))
    assert_same_as_pymc(model, np.arange(len(TABLE)) % 5 > 0)


NODES = np.linspace(0.1, 1, 12)


def over_nodes(row, t):
    """Chains of sums and products along a last axis, which the tape folds."""
    first, second = 2 - (t * row + 1) / (3 + row), np.exp(t)
    alike = (first - 0.5 * first * row) + (0.5 * second + 0.5 * t) - (2.0 * second - 2.0 * np.sin(NODES) * t)
    dropped = np.array([[0.0], [1.0], [2.0]]) * (row - second)
    return alike * first + (first - row) / second + dropped + np.minimum(first + np.inf, NODES - first)


FORMULAS = {
    "arithmetic": lambda x: (x[0] - x[1]) * x[2] / (3 + x[0]) - x[1] ** 2 + 2.0 ** x[2] + (x[0] + 3) ** x[1],
    "logarithms": lambda x: np.log(x + 3) + np.log1p(x * x) + np.log10(x + 3) + np.expm1(x) + np.sqrt(x + 3),
    "corners": lambda x: np.maximum(x, 0.1) * np.minimum(x, 0.2) + abs(x) + np.clip(x, -0.3, 0.3),
    "choices": lambda x: np.where((x > 0) & ~(x >= 0.5) | (x <= -0.4), np.exp(x), np.tanh(x)),
    "normal": lambda x: special.ndtr(x) + special.log_ndtr(100 * x) / 1e3 + np.logaddexp(x, 2 * x) + np.hypot(x, 2),
    "arrays": lambda x: np.stack([x, 2 * x]).max(axis=0) @ np.arange(6.0).reshape(3, 2) + np.concatenate([x, x])[2:4],
    "nodes": lambda x: over_nodes(x[:, None], x[0] * NODES + x[::-1, None]),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_an_operation_equals_numpy_and_its_finite_difference(name):
    tape, point = Tape(), np.array([0.7, -0.45, 0.15])
    result = np.sum(FORMULAS[name](Traced(tape, tape.inputs(3))))
    value, gradient = tape.program(int(result.slots)).function()(point)
    differences = [np.sum(FORMULAS[name](point + step) - FORMULAS[name](point - step)) for step in 1e-6 * np.eye(3)]
    assert value == pytest.approx(np.sum(FORMULAS[name](point)), rel=1e-11)
    np.testing.assert_allclose(gradient, np.array(differences) / 2e-6, rtol=1e-6)


def test_a_branch_on_an_unknown_is_refused():
    tape = Tape()
    with pytest.raises(TypeError, match=r"np\.where"):
        bool(Traced(tape, tape.inputs(1))[0] > 0)


@pytest.mark.parametrize(
    "formula", [np.arctan, np.cumsum, np.asarray, lambda x: x.T, lambda x: np.clip(x, 0, 1, out=x)]
)
def test_what_only_numpy_can_do_is_untraceable(formula):
    tape = Tape()
    with pytest.raises(Untraceable):
        formula(Traced(tape, tape.inputs(2)))


@pytest.mark.parametrize(("mistake", "error"), [(lambda x: x.slop, AttributeError), (lambda x: x(2), TypeError)])
def test_a_mistake_in_a_formula_is_raised_and_nothing_is_compiled(monkeypatch, mistake, error):
    model = prepare(TABLE, curve="basquin")
    monkeypatch.setattr(model, "total_log_likelihood", lambda values, _: mistake(values["slope"]))
    monkeypatch.setattr(compiling, "_from_graph", lambda *_: pytest.fail("compiled"))
    with pytest.raises(error):
        compiling.target_for(model, None, None, False)


@pytest.mark.slow
def test_a_curve_that_only_pytensor_can_follow_is_compiled(capsys):
    @pf.register_curve
    class Arctangent(pf.Curve):
        name = "arctangent"

        def parameters(self, campaign, constants):
            return [pf.Parameter("life", "", 1e3, 1e8), pf.Parameter("slope", "", 1.5, 35)]

        def ln_life(self, p, ln_load):
            return np.log(p["life"]) - 1e3 * np.arctan(p["slope"] * (ln_load - np.log(p["reference_load"])) / 1e3)

    plain = {"distribution": "lognormal", "effects": "none", "scatter": "constant"}
    fit, line = (pf.fit(TABLE, curve=curve, progress=True, **plain) for curve in ("arctangent", "basquin"))
    assert capsys.readouterr().err.count("Compiling") == 1
    assert fit.life(300)["estimate"] == pytest.approx(float(line.life(300)["estimate"]), rel=0.02)
