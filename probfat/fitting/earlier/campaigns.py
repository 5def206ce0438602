"""Earlier tables and saved fits, cut into campaigns and put in the new table's terms."""

import glob
import os
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit, read_fit
from probfat.errors import InputError, ProbfatWarning
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import Spec
from probfat.prediction.blocks import in_fits_unit, to_kind
from probfat.tables import Tests
from probfat.tables.alike import read_alike


@dataclass(frozen=True, eq=False)
class Campaign:
    """Tests that were made together."""

    name: str
    tests: Tests
    load: np.ndarray | None  # in the new table's kind and unit, if it can be converted
    spec: Spec | None = None  # of the saved fit that they came from

    def take(self, rows: np.ndarray) -> "Campaign":
        return replace(self, tests=self.tests.take(rows), load=None if self.load is None else self.load[rows])


def stress_ratios(tests: Tests) -> np.ndarray:
    """Each specimen's, or NaN."""
    return tests.frame["stress_ratio"].to_numpy(float) if "stress_ratio" in tests.frame else np.full(len(tests), np.nan)


def converted_loads(tests: Tests, model: FatigueModel) -> np.ndarray:
    """The loads in the kind and unit of the model's table. Raises InputError if that cannot be done."""
    loads, ratios = in_fits_unit(tests, model, "other tests").copy(), stress_ratios(tests)
    for ratio in np.unique(ratios):
        rows = np.isclose(ratios, ratio, rtol=0, atol=0, equal_nan=True)
        loads[rows] = to_kind(loads[rows], tests.load, model.table.load.kind, ratio, tests.source)
    return loads


def listed_sources(given: Any) -> list[Any]:
    """One source or several as a list, with a pattern such as old/*.csv replaced by its files."""
    sources = []
    for source in given if isinstance(given, list | tuple) else [given]:
        is_pattern = isinstance(source, str) and not os.path.exists(source)
        sources += (sorted(glob.glob(source)) if is_pattern else []) or [source]
    return sources


def _is_saved_fit(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    with suppress(OSError), open(source, "rb") as file:
        if file.read(4) == b"\x89HDF":
            return True
    return Path(source).suffix.lower() == ".nc"


def _open(source: Any, model: FatigueModel) -> tuple[Tests, Spec | None]:
    """A saved fit gives its own tests alone, so that nothing that it borrowed is counted twice."""
    opened = read_fit(source) if _is_saved_fit(source) else source
    if isinstance(opened, Fit):
        name = Path(source).name if _is_saved_fit(source) else opened.tests.source
        return replace(opened.tests, source=name), opened.spec
    if isinstance(opened, ExtremesFit):
        raise InputError(f"The fit of {opened.table.source} is of sizes. `earlier` takes fatigue tests, or their fit.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ProbfatWarning)  # they are issued with the fit's
            return read_alike(source, model.spec.column, {}), None
    except InputError as error:
        if isinstance(source, str | os.PathLike) and not Path(source).is_file():
            raise
        raise InputError(
            f"{error} This is an earlier table, to which no option but `column` applies. If it needs others, fit it "
            "with them, save the fit, and give that to `earlier`."
        ) from None


def read_campaigns(source: Any, by: str | None, model: FatigueModel) -> list[Campaign]:
    """One campaign, or one for each label in the column `by` if the table has that."""
    tests, spec = _open(source, model)
    old, new = tests.load, model.table.load
    if (old.quantity == "strain", old.plastic) != (new.quantity == "strain", new.plastic):
        raise InputError(
            f"{tests.source} is in {old.label} and {model.table.source} in {new.label}, so they do not share a slope. "
            "Leave it out of `earlier`."
        )
    load = None
    with suppress(InputError):  # the shape is the same in any unit
        load = converted_loads(tests, model)
    whole = Campaign(tests.source, tests, load, spec)
    if by is None or not tests.has(by):
        return [whole]
    labels = Factor.read(tests, by)
    return [
        replace(whole.take(labels.index == index), name=f"{tests.source}, {by} {label}")
        for index, label in enumerate(labels.levels)
    ]
