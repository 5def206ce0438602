"""Sampling a prepared model."""

import platform
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.errors import InputError, ProbfatWarning
from probfat.fitting.caveats import caveats, model_notes
from probfat.inference.nuts import Sample, sample
from probfat.inference.record import Record
from probfat.model import defaults
from probfat.model.base import Model
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.terms.notch import EVEN_DEPARTURE
from probfat.notices import adopt, warn

_PACKAGES = ("probfat", "pymc", "pytensor", "nutpie", "arviz-stats", "numpy", "scipy")


def as_fit(model: Model, drawn: Sample, extended: bool = False, notes: Sequence[str] = ()) -> Any:
    """A `Fit` or an `ExtremesFit` with its notices, which are recorded but not yet issued."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
    # The reader could not know what the model uses.
    stale = [
        n for n in model.table.notes if n.kind == "column with no role" and n.facts["header"] in model.used_columns
    ]
    notes = (*(note for note in model.table.notes if note not in stale), *notes, *model_notes(model))
    notices = (*adopt(notes, "note"), *adopt((*model.table.warnings, *caveats(model, drawn)), "warning"))
    variates = {name: value for name, value in drawn.raw.items() if name not in drawn.values}
    record = Record(drawn.diagnostics, drawn.chains, notices, versions, extended, drawn.stats, variates)
    if isinstance(model, ExtremesModel):
        return ExtremesFit(model, drawn.values, record)
    assert isinstance(model, FatigueModel)
    return Fit(model, drawn.values, record)


def fit_model(model: Model, notes: Sequence[str] = (), **how: Any) -> Any:
    """Sample a prepared model, and issue its warnings. `how` holds the keywords of `sample`."""
    fitted = as_fit(model, sample(model, **how), how.get("extend") is not None, notes)
    warn(*(notice for notice in fitted.notices if notice not in model.table.warnings))  # given when it was read
    return fitted


def varied_model(original: Fit, tests: Any = None, **options: Any) -> FatigueModel:
    """The same model on other tests, or with other options."""
    if original.record.extended:
        raise InputError("This fit's PyMC model was extended, so it cannot be fitted again from its spec alone.")
    model = original.model
    # On its own table a fit keeps its priors, which for a file of format 1 are not today's.
    own = ("reference_slope", EVEN_DEPARTURE) if tests is None else ()
    kept = {name: value for name, value in model.constants.items() if name in own}
    tests = model.table if tests is None else tests
    spec = defaults.resolve(model.spec.replace(**options), tests)
    earlier = model.earlier if spec.earlier else None
    varied = FatigueModel(tests, spec, model.surfaces, model.size_prior, kept, model.screening, earlier)
    varied.assumed = model.assumed
    return varied


def refit(original: Fit, tests: Any = None, *, weights: Any = None, cores: int | None = None, **options: Any) -> Fit:
    """A fit of `varied_model`, perhaps with some lives left out. Warns of nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ProbfatWarning)
        return fit_model(varied_model(original, tests, **options), weights=weights, cores=cores)
