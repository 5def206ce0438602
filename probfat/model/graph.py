"""The PyMC models. No other module of the model imports PyMC.

Both have standard variates named `*_raw`, and a Deterministic for each parameter and effect. `build_pymc_model` is
the one that users get. `build` is the same with the open questions summed out, as the sampler needs it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._arviz import import_old_arviz
from probfat.errors import InputError
from probfat.model.base import Model
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values

import_old_arviz()  # before PyMC does, which would not survive a race with another worker

import pymc as pm  # noqa: E402
import pytensor.tensor as pt  # noqa: E402


@contextmanager
def _users_formulas(model: Model) -> Iterator[None]:
    """Some of NumPy's functions run on the sampler's arrays, and not on PyTensor's."""
    try:
        yield
    except (TypeError, ValueError) as error:
        parts = [*model.terms, *((model.curve, model.family) if isinstance(model, FatigueModel) else ())]
        users = [part.name for part in parts if not type(part).__module__.startswith("probfat.")]  # type: ignore[attr-defined]
        if not users or isinstance(error, InputError):
            raise
        raise InputError(
            f"PyMC cannot run the formulas of {', '.join(users)} ({error}). It takes arithmetic, comparisons, abs, "
            "np.exp, np.log, np.expm1, np.log1p and np.sqrt. For np.where(x > 0, x, 0), write (x > 0) * x."
        ) from error


def _layout(graph: pm.Model, model: Model, name: str, size: int) -> dict[str, Any]:
    """A variable's shape and labelled dimension, as in a fit's `idata`."""
    if (axis := model.axis_of(name, size)) is None:
        return {"shape": ()}
    if axis[0] not in graph.coords:
        graph.add_coord(*axis)
    return {"shape": (size,), "dims": axis[0]}


def _define(graph: pm.Model, model: Model, data: Values) -> Values:
    """Every parameter and effect, with a last axis. Whatever uses one goes through its named variable."""
    sizes = {name: draws.shape[1] for name, draws in model.sample_prior(np.random.default_rng(0), 1).items()}

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        layout = _layout(graph, model, name, size)
        return pm.HalfNormal(name, 1.0, **layout) if half else pm.Normal(name, 0.0, sd, **layout)

    def named(name: str, value: Array) -> Array:
        layout = _layout(graph, model, name, sizes[name])
        variable = pm.Deterministic(name, value if layout["shape"] else value[0], dims=layout.get("dims"))
        return pt.specify_shape(pt.atleast_1d(variable), (sizes[name],))

    return model.define(draw, data, named)


def build(model: Model, weights: np.ndarray | None = None) -> pm.Model:
    """The density that is sampled, with the likelihood as one Potential and the model's data as `pm.Data`."""
    with _users_formulas(model), pm.Model(check_bounds=False) as graph:
        data = {
            name: pt.specify_shape(pm.Data(name, value), value.shape)
            for name, value in model.weighted_data(weights).items()
        }
        pm.Potential("likelihood", model.total_log_likelihood(_define(graph, model, data), data))
    return graph


def build_pymc_model(model: FatigueModel) -> pm.Model:
    """With a Bernoulli variable for each open question, and the lives as the observed variable.

    The table's numbers are constants. PyMC would draw anew, from the prior, whatever depends on a `pm.Data`.
    """
    coords = {"specimen": np.arange(len(model.table))}
    with _users_formulas(model), pm.Model(coords=coords, check_bounds=False) as graph:
        data = {name: pt.constant(value) for name, value in model.data.items()}
        values = _define(graph, model, data)
        for question in model.hypotheses.each:
            layout = _layout(graph, model, question.name, 1 if question.shared else len(model.groups))
            values[question.name] = pt.atleast_1d(pm.Bernoulli(question.name, question.chance, **layout)).astype(float)
        _observe_lives(model, model.specimens(values, data, model.columns))
        measured = [model.log_likelihood(values, data, block)[1] for block in model.blocks]
        if measured := [term.sum() for term in measured if term is not None]:
            pm.Potential("measurements", sum(measured))
        if model.knowledge:
            pm.Potential("knowledge", model.log_knowledge(values, data))
    return graph


def _observe_lives(model: FatigueModel, p: Values) -> None:
    """ln cycles, censored where each test was or would have been stopped. Its one parameter is specimens by inputs."""
    columns = model.columns
    count = len(model.table)
    ln_stop = np.log(model.observed.stops)
    unknown = [name for name, value in p.items() if xp.is_symbolic(value)]
    known = {name: np.broadcast_to(value, count) for name, value in p.items() if name not in unknown}

    def life(inputs: Array, block: str) -> Any:
        rows = model.blocks[block]
        p_of_block = {name: value[rows] for name, value in known.items()}
        p_of_block |= {name: inputs[..., rows, k] for k, name in enumerate(unknown)}
        return model.life(p_of_block, columns["ln_load"][rows], block == "unseen")

    def logp(value: Array, inputs: Array) -> Array:
        result, untimed = pt.zeros(count), model.observed.untimed
        for block, rows in model.blocks.items():
            failed = pt.maximum(value[rows] < ln_stop[rows], untimed[rows]).astype(float)
            is_untimed = 1.0 * untimed[rows] if untimed.any() else 0.0
            result = result[rows].set(life(inputs, block).log_likelihood(value[rows], failed, is_untimed))
        return result

    def random(inputs: np.ndarray, rng: np.random.Generator, size: Any = None) -> np.ndarray:
        lives = np.empty(inputs.shape[:-1])
        for block, rows in model.blocks.items():
            lives[..., rows] = life(inputs, block).sample(lives[..., rows].shape, rng)
        return np.minimum(lives, ln_stop)

    inputs = pt.stack([pt.broadcast_to(p[name], (count,)) for name in unknown], axis=-1)
    how = {"logp": logp, "random": random, "signature": "(k)->()", "class_name": "CensoredLife"}
    pm.CustomDist(model.response, inputs, **how, observed=model.responses(), dims="specimen")
