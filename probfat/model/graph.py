"""The PyMC model. No other module of the model imports PyMC."""

from probfat._array import Array
from probfat._arviz import import_old_arviz
from probfat.model.base import Model
from probfat.model.bundles import Bundles

import_old_arviz()  # before PyMC does, which would not survive a race with another worker

import pymc as pm  # noqa: E402
import pytensor.tensor as pt  # noqa: E402
from pytensor.graph import ancestors  # noqa: E402


def bundles_for(model: Model) -> Bundles:
    """Of the data that the density depends on."""
    graph = build(model)
    used = {variable.name for variable in ancestors([*graph.potentials, *graph.free_RVs])}
    return Bundles(model, [name for name in model.data if name in used])


def build(model: Model, bundles: Bundles | None = None) -> pm.Model:
    """Standard variates named `*_raw`, a Deterministic for each parameter and effect, and the likelihood.

    Each entry of the model's data is a `pm.Data` under its own name, unless `bundles` joins them.
    """
    with pm.Model(check_bounds=False) as graph:
        given = bundles.pack(model.data) if bundles else model.data
        held = {name: pm.Data(name, value) for name, value in given.items()}
        held = model.data | bundles.unpack(held) if bundles else held
        data = {name: pt.specify_shape(value, model.shape_of(name)) for name, value in held.items()}

        def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
            return pm.HalfNormal(name, 1.0, shape=(size,)) if half else pm.Normal(name, 0.0, sd, shape=(size,))

        values = {name: pm.Deterministic(name, value) for name, value in model.define(draw, data).items()}
        for block in model.blocks:
            compared, other = model.log_likelihood(values, data, block)
            total = (data[f"{block}_weight"] * compared).sum()
            pm.Potential(f"{block}_likelihood", total if other is None else total + other.sum())
    return graph
