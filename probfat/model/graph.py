"""The PyMC model. No other module of the model imports PyMC."""

import pymc as pm
import pytensor.tensor as pt

from probfat._array import Array
from probfat.model.base import Model


def build(model: Model) -> pm.Model:
    """Standard variates named `*_raw`, a Deterministic for each parameter and effect, and the likelihood."""
    per_row = tuple(f"{block}_" for block in model.blocks)
    with pm.Model(check_bounds=False) as graph:
        data = {}
        for name, value in model.data.items():
            # The number of rows stays open, so that one compiled model serves tables of any length.
            shape = (None, *value.shape[1:]) if name.startswith(per_row) else value.shape
            data[name] = pt.specify_shape(pm.Data(name, value), shape)

        def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
            return pm.HalfNormal(name, 1.0, shape=(size,)) if half else pm.Normal(name, 0.0, sd, shape=(size,))

        values = {name: pm.Deterministic(name, value) for name, value in model.define(draw, data).items()}
        for block in model.blocks:
            compared, other = model.log_likelihood(values, data, block)
            total = (data[f"{block}_weight"] * compared).sum()
            pm.Potential(f"{block}_likelihood", total if other is None else total + other.sum())
    return graph
