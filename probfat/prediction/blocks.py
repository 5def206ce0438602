"""The loads of another table, such as a spectrum or witness tests, in the kind and unit of a fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from probfat import physics
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.tables import Load, Table
from probfat.tables.table import standard_name
from probfat.tables.units import convert, dimension


def to_kind(load: np.ndarray, given: Load, kind: str | None, ratio: float, source: str) -> np.ndarray:
    """Loads of the `given` kind as another, at one stress ratio (NaN if it is unknown)."""
    if kind == given.kind:
        return load
    if np.isnan(ratio) and "max" in (kind, given.kind):
        raise InputError(
            f"{source} gives {given.label}, and with no stress ratio in the fit that cannot be converted to the fit's "
            f"kind of load ({kind}). Give the loads in that kind."
        )
    formula = {"amplitude": physics.stress_amplitude, "range": physics.stress_range, "max": physics.stress_max}
    return np.asarray(formula[str(kind)](load, given.kind, None if np.isnan(ratio) else ratio))


def in_fits_unit(table: Table, model: FatigueModel, what: str) -> np.ndarray:
    """A table's loads in the fit's unit, but still of their own kind. `what` names the table in a refusal."""
    given, wanted = table.load, model.table.load
    assert given
    # A strain with no unit is a plain number; any other load with no unit is of unknown size.
    units_agree = given.quantity == "strain" or dimension(given.unit) == dimension(wanted.unit)
    alike = (given.quantity, given.plastic, given.kind is None) == (wanted.quantity, wanted.plastic, not wanted.kind)
    if not (alike and units_agree):
        kinds: list[Any] = ["amplitude", "range", "max"] if wanted.kind and not wanted.plastic else [wanted.kind]
        names = " or ".join(standard_name(replace(wanted, kind=kind).name, wanted.unit) for kind in kinds)
        raise InputError(
            f"{table.source}, column {table.columns.get('load', 'load')}: the loads of the {what} are {given.label}, "
            f"but the fit is in {wanted.label}, and the one cannot be converted to the other. If they are in the "
            f"fit's unit, name their column for what they are: {names}."
        )
    return np.asarray(convert(table.frame["load"].to_numpy(float), given.unit, wanted.unit))
