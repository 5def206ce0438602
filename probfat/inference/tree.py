"""A fit's draws as a labelled tree, for ArviZ and for the saved file."""

from typing import Any

import numpy as np
import xarray as xr

from probfat._arviz import import_old_arviz
from probfat.inference.record import Record
from probfat.model.base import Model
from probfat.model.parameters import Values, draw_count


def as_tree(model: Model, values: Values, record: Record, replicates: np.ndarray | None = None) -> xr.DataTree:
    """With the groups and dimensions that ArviZ expects. `replicates` are predictive draws by specimens."""
    chains, rows = record.chains, np.arange(len(model.table))
    sampled = {"chain": np.arange(chains), "draw": np.arange(draw_count(values) // chains)}
    derived = model.derived_draws(values)

    def labelled(name: str, draws: np.ndarray) -> xr.DataArray:
        array = draws.reshape(chains, -1, draws.shape[1])
        if (axis := model.axis_of(name, draws.shape[1])) is None:
            return xr.DataArray(array[..., 0], dims=("chain", "draw"))
        dim, labels = axis
        if dim in derived:
            dim += "_level"
        coords = {dim: np.array(labels, dtype=object if isinstance(labels[0], str) else None)}
        return xr.DataArray(array, dims=("chain", "draw", dim), coords=coords)

    posterior, fixed = {}, {}
    answers = [question.name for question in model.hypotheses.each]
    for name, draws in (values | derived | record.variates).items():
        if name in answers:  # even if it never changes, or PyMC would draw it from the prior
            posterior[name] = labelled(name, draws.astype(np.int64))
        elif (draws != draws[0]).any() and not (name in derived and np.isinf(draws).any()):
            posterior[name] = labelled(name, draws)
        else:  # ArviZ has no diagnostics for a constant
            fixed[name] = labelled(name, draws).isel(chain=0, draw=0)
    stats = {name: (("chain", "draw"), value.reshape(chains, -1)) for name, value in record.stats.items()}

    def by_specimen(draws: np.ndarray) -> xr.Dataset:
        variable = ("chain", "draw", "specimen"), draws.reshape(chains, -1, len(rows))
        return xr.Dataset({model.response: variable}, sampled | {"specimen": rows})

    groups = {
        "posterior": xr.Dataset(posterior, sampled),
        "sample_stats": xr.Dataset(stats, sampled),
        "log_likelihood": by_specimen(model.pointwise(values)),
        "observed_data": xr.Dataset({model.response: ("specimen", model.responses())}, {"specimen": rows}),
    }
    if replicates is not None:
        groups["posterior_predictive"] = by_specimen(replicates)
    return xr.DataTree.from_dict(groups | ({"constant_data": xr.Dataset(fixed)} if fixed else {}))


def for_arviz(tree: xr.DataTree) -> Any:
    """In the type that the installed ArviZ works with."""
    if arviz := import_old_arviz():
        return arviz.InferenceData(**{name: node.to_dataset() for name, node in tree.children.items()})
    return tree
