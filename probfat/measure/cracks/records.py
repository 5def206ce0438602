"""Reading load records and tables of crack lengths."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.measure.columns import Columns
from probfat.measure.cracks.initiation import Initiation, compliance_initiation, paris_initiation
from probfat.measure.cracks.loops import PlasticStrain, plastic_strain
from probfat.measure.records import open_record
from probfat.notices import measuring, warn
from probfat.tables import units

_WORDED_COUNT = re.compile(r"([^\W\d_]+[ #._-]*)(\d+)")  # as in "Cycle 12"
_TRAVEL = ("displacement", "position", "stroke", "extension", "disp")
_RECORD = {
    "cycle": "cycle | cycle number | cycle count | cycle label | cycle index | total cycles | elapsed cycles | n",
    "load": "peak load | peak axial load | load | axial load",
    "displacement": " | ".join(f"{kind} {word}" for kind in ("peak", "peak axial", "", "axial") for word in _TRAVEL),
}
_LOOPS = {
    "cycle": _RECORD["cycle"],
    "strain": "strain | axial strain | total strain | engineering strain",
    "stress": "stress | axial stress | engineering stress | force | axial force | load | axial load",
}
_CRACKS = {
    "cycles": "cycles | cycles to failure | life | reversals | nf",
    "stress_range": "stress range",
    "initial_crack": "initial crack | initial crack length | a0",
    "final_crack": "final crack | final crack length | af",
}


def _cycle_numbers(columns: Columns) -> np.ndarray:
    """The cycle of each row, which may be written with the same word before each number."""
    header = columns.header("cycle")
    if header and not columns.table.holds_numbers(header):
        labels = columns.table.labels(header)
        counts = [count for label in labels.categories if (count := _WORDED_COUNT.fullmatch(label))]
        if len(counts) == len(labels.categories) and len({count[1] for count in counts}) == 1:
            return np.array([float(count[2]) for count in counts])[labels.codes]
    return columns.values("cycle", blanks=True)


def _complete_rows(columns: list[np.ndarray], name: str) -> np.ndarray:
    record = np.array(columns)
    whole = ~np.isnan(record).any(axis=0)
    if not whole.all():
        warn(measuring.blank_rows(name, int(np.count_nonzero(~whole))))
    return record[:, whole]


def record_initiation(source: PathLike, *, column: Mapping[str, str] | None = None, **table_options: Any) -> Initiation:
    """`compliance_initiation` for a table with a cycle, a peak load and a peak displacement in each row."""
    columns = open_record(source, _RECORD, column, **table_options)
    peaks = [columns.values(role, blanks=True) for role in ("load", "displacement")]
    cycles, load, displacement = _complete_rows([_cycle_numbers(columns), *peaks], str(source))
    return compliance_initiation(cycles, load, displacement, name=str(source))


def record_plastic_strain(
    source: PathLike,
    *,
    cycles: float | None = None,
    modulus: float | None = None,
    column: Mapping[str, str] | None = None,
    **table_options: Any,
) -> PlasticStrain:
    """`plastic_strain` for a table with a cycle, a strain and a stress in each row. The modulus is in MPa."""
    columns = open_record(source, _LOOPS, column, **table_options)
    strain = columns.values("strain", units.PLAIN, blanks=True)
    stress = columns.values("stress", None if modulus is None else "MPa", blanks=True)
    cycle, strain, stress = _complete_rows([_cycle_numbers(columns), strain, stress], str(source))
    return plastic_strain(cycle, strain, stress, cycles=cycles, modulus=modulus, name=str(source))


def crack_table_initiation(
    source: PathLike | pd.DataFrame,
    *,
    coefficient: float,
    exponent: float,
    geometry_factor: float | None = None,
    diameter: float | None = None,
    column: Mapping[str, str] | None = None,
    **table_options: Any,
) -> pd.DataFrame:
    """`paris_initiation` for a table of failed specimens: cycles, stress range, initial and final crack."""
    columns = open_record(source, _CRACKS, column, **table_options)
    table = columns.table
    cycles = columns.values("cycles", positive=True)
    first, last = (columns.values(role, "um", positive=True) for role in ("initial_crack", "final_crack"))
    if (first > last).any():
        row = table.rows[(first > last).argmax()]
        raise InputError(f"{table.source}, row {row}: the initial crack is longer than the final one. Correct it.")
    initiation = paris_initiation(
        cycles,
        first,
        last,
        columns.values("stress_range", "MPa", positive=True),
        coefficient=coefficient,
        exponent=exponent,
        geometry_factor=geometry_factor,
        diameter=diameter,
    )
    labels = {
        role: np.asarray(table.labels(header))
        for role in ("specimen", "condition")
        if (header := table.head.columns.get(role)) in table.headers
    }
    return pd.DataFrame({"row": table.rows, **labels, "cycles": cycles, "initiation": initiation})
