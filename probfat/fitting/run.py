"""Sampling a prepared model."""

import platform
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.fitting.caveats import fit_notices, model_notices, quadrature_is_coarse
from probfat.fitting.prepare import varied
from probfat.inference.nuts import Sample, sample
from probfat.inference.record import Record
from probfat.model.base import Model
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import MOST_NODES
from probfat.notices import Notice, fitting, held_back, warn

_PACKAGES = ("probfat", "pymc", "pytensor", "nutpie", "arviz-stats", "numpy", "scipy")


def as_fit(model: Model, drawn: Sample, extended: bool = False, notes: Sequence[Notice] = ()) -> Any:
    """A `Fit` or an `ExtremesFit` with its notices, which are recorded but not yet issued."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
    # The reader could not know what the model uses.
    of_table = [
        notice
        for notice in model.table.notices
        if not (notice.kind == "column with no role" and notice.facts["header"] in model.used_columns)
    ]
    notices = (*of_table, *notes, *model_notices(model), *fit_notices(model, drawn))
    variates = {name: value for name, value in drawn.raw.items() if name not in drawn.values}
    record = Record(drawn.diagnostics, drawn.chains, notices, versions, extended, drawn.stats, variates)
    if isinstance(model, ExtremesModel):
        return ExtremesFit(model, drawn.values, record)
    assert isinstance(model, FatigueModel)
    return Fit(model, drawn.values, record)


def fit_model(model: Model, notes: Sequence[Notice] = (), **how: Any) -> Any:
    """Sample a prepared model, and issue its warnings. `how` holds the keywords of `sample`."""
    drawn = sample(model, **how)
    while isinstance(model, FatigueModel) and model.spec.nodes < MOST_NODES:
        if not quadrature_is_coarse(model, drawn.values):
            break
        model = varied(model, nodes=min(4 * model.spec.nodes, MOST_NODES))
        drawn = sample(model, **how)
        notes = [*(note for note in notes if note.kind != "more nodes"), fitting.more_nodes(model.spec.nodes)]
    fitted = as_fit(model, drawn, how.get("extend") is not None, notes)
    warn(*(notice for notice in fitted.notices if notice not in model.table.warnings))  # given when it was read
    return fitted


def varied_model(original: Fit, tests: Any = None, **options: Any) -> FatigueModel:
    """The same model on other tests, or with other options."""
    if original.record.extended:
        raise InputError("This fit's PyMC model was extended, so it cannot be fitted again from its spec alone.")
    return varied(original.model, tests, **options)


def refit(original: Fit, tests: Any = None, *, weights: Any = None, cores: int | None = None, **options: Any) -> Fit:
    """A fit of `varied_model`, perhaps with some lives left out. Warns of nothing."""
    with held_back():
        return fit_model(varied_model(original, tests, **options), weights=weights, cores=cores)
