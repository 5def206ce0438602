"""The saved fit: one netCDF file, with no pickle in it.

Its groups are ArviZ's. The root has the attribute `probfat_format`, and the group `probfat` one variable,
`record`: UTF-8 JSON with the spec, the tables, the diagnostics and the versions.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from probfat._files import Output, PathLike
from probfat._text import plain
from probfat.errors import InputError
from probfat.inference.diagnostics import Diagnostics
from probfat.inference.migrations import FORMAT, migrate
from probfat.inference.record import Record
from probfat.model.base import Model
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.model.spec import ExtremesSpec, Spec
from probfat.notices import Notice
from probfat.tables import Table, Tests

_OF_MODEL = ("size_prior", "constants", "screening", "earlier")


def save(model: Model, values: Values, record: Record, output: Output) -> None:
    import h5netcdf
    import xarray as xr  # slow to import, and reading does without it

    from probfat.inference.tree import as_tree

    document = {
        "kind": "fatigue" if isinstance(model, FatigueModel) else "extremes",
        "spec": model.spec.model_dump(),
        "table": model.table.to_json(),
        "values": list(values),
        "variates": list(record.variates),
        "notices": [notice.to_json() for notice in record.notices],
        "diagnostics": asdict(record.diagnostics),
        **{name: getattr(record, name) for name in ("chains", "versions", "extended")},
    }
    if isinstance(model, FatigueModel):
        surfaces = None if model.surfaces is None else model.surfaces.to_json()
        document |= {"surfaces": surfaces} | {name: getattr(model, name) for name in _OF_MODEL}
    text = json.dumps(plain(document), allow_nan=False)
    groups = {name: node.to_dataset() for name, node in as_tree(model, values, record).children.items()}
    groups["probfat"] = xr.Dataset({"record": ("byte", np.frombuffer(text.encode(), np.uint8))})
    with output.buffer() as buffer, h5netcdf.File(buffer, "w") as file:
        file.attrs.update(
            {"probfat_format": FORMAT, "converged": int(record.diagnostics.converged), "seed": model.spec.seed}
        )
        for name, dataset in groups.items():
            _write(file.create_group(name), dataset)


def _write(group: Any, dataset: Any) -> None:
    """As xarray would, whose own writer takes a second to import Dask wherever that is installed."""
    import h5py

    group.dimensions = dict(dataset.sizes)
    for name, variable in dataset.variables.items():
        values = variable.values
        if values.dtype.kind in "OU":
            group.create_variable(name, variable.dims, h5py.string_dtype())[...] = values.astype(object)
            continue
        flag = values.dtype == bool
        # Checksums, so that a damaged file is refused instead of giving other numbers.
        data = values.astype(np.int8) if flag else values
        made = group.create_variable(name, variable.dims, data=data, fletcher32=bool(values.ndim))
        made.attrs.update({"dtype": "bool"} if flag else {})


def _load(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The record, the values and the sampler's statistics. Reads with h5py, which is quicker than xarray."""
    import h5py

    with h5py.File(path, "r") as file:
        saved_format = int(np.ravel(file.attrs["probfat_format"])[0])
        if saved_format > FORMAT:
            raise InputError(
                f"{path} was saved by a newer probfat (format {saved_format}; this one reads up to {FORMAT}). "
                "Upgrade probfat."
            )
        document = json.loads(file["probfat/record"][()].tobytes())
        migrate(document, saved_format)
        count = document["diagnostics"]["draws"]
        values = {
            name: file["posterior"][name][()].reshape(count, -1).astype(float)
            if name in file["posterior"]
            else np.tile(np.ravel(file["constant_data"][name][()]), (count, 1))
            for name in (*document["values"], *document["variates"])
        }
        group = file["sample_stats"]  # by name, since items() gives None for a damaged variable instead of raising
        stats = {name: group[name][()].reshape(count) for name in group if group[name].ndim == 2}
        stats["diverging"] = stats["diverging"].astype(bool)
    return document, values, stats


def read(path: PathLike) -> tuple[FatigueModel | ExtremesModel, Values, Record]:
    """What `save` wrote, in this format or any earlier one."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give a fit saved by `save()`.")
    try:
        document, values, stats = _load(path)
        record = Record(
            Diagnostics(**document["diagnostics"]),
            document["chains"],
            tuple(map(Notice.from_json, document["notices"])),
            document["versions"],
            document["extended"],
            stats,
            {name: values.pop(name) for name in document["variates"]},
        )
        if document["kind"] == "extremes":
            sizes = ExtremesModel(Table.from_json(document["table"]), ExtremesSpec(**document["spec"]))
            return sizes, values, record
        surfaces = None if document["surfaces"] is None else Table.from_json(document["surfaces"])
        tests, spec = Tests.from_json(document["table"]), Spec(**document["spec"])
        model = FatigueModel(tests, spec, surfaces, **{name: document.get(name) for name in _OF_MODEL})
        return model, values, record
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged, or is not a fit saved by probfat. Fit the table again, and save it with `save()`."
        ) from error
