"""Rainflow counting, by the `rainflow` package's implementation of ASTM E1049."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from rainflow import extract_cycles

from probfat.errors import InputError
from probfat.measure.loads.history import ROLES, History, read_history
from probfat.tables import units
from probfat.tables.table import standard_name

MAX_BLOCKS = 500_000  # in a file, so that it stays within the rows and bytes of a table
_QUANTITIES = {"stress": "stress", "force": "load", "ratio": "strain"}  # by the dimension of a unit


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, with like ones merged and the largest range first."""

    range: np.ndarray
    mean: np.ndarray
    count: np.ndarray


def turning_points(values: np.ndarray) -> np.ndarray:
    """The peaks and valleys, and both ends."""
    values = values[np.r_[True, np.diff(values) != 0]]
    rising = np.diff(values) > 0
    return np.asarray(values[np.r_[True, rising[:-1] != rising[1:], True]])


def count_cycles(values: np.ndarray, repeated: bool = True) -> Cycles:
    """A history that is `repeated` is counted from its highest peak round to that peak, which closes every cycle."""
    if repeated:
        top = int(values.argmax())
        values = np.r_[values[top:], values[: top + 1]]
    cycles = np.fromiter(chain.from_iterable(extract_cycles(turning_points(values).tolist())), float)
    ranges, means, counts = cycles.reshape(-1, 5).T[:3]
    # As one complex number, a range and its mean sort and merge together.
    alike, index = np.unique(-ranges + 1j * means, return_inverse=True)
    return Cycles(-alike.real, alike.imag, np.bincount(index, counts))


def _quantity_and_unit(history: History, load: float | None, unit: str | None) -> tuple[str, str | None]:
    """What the blocks measure, once the history is multiplied by `load`."""
    if unit is None:
        measures = units.dimension(history.unit) if history.unit else None
        if measures in _QUANTITIES:
            return _QUANTITIES[measures], history.unit
        return history.quantity or "load", None
    known = units.canonical(unit)
    if known is None or units.dimension(known) not in _QUANTITIES:
        raise InputError(f"{unit!r} is not a unit of stress, force or strain. Use one such as MPa, kN or %.")
    # What stands in a header's brackets may be no unit at all, and then a factor of 1 is right.
    unconverted = load is None or (load == 1 and history.unit is not None)
    if history.written_unit not in (None, known) and unconverted:
        raise InputError(
            f"{history.source} is in {history.written_unit}. Give the factor from that to {known} with `load`."
        )
    return _QUANTITIES[units.dimension(known)], known


def blocks_of(history: History, load: float | None = None, unit: str | None = None, once: bool = False) -> pd.DataFrame:
    """The cycles as a table that a spectrum is read from."""
    factor = 1.0 if load is None else load
    if not (np.isfinite(factor) and factor):
        raise InputError(f"`load` multiplies the history, so it must be finite and not zero, but is {load}.")
    quantity, unit = _quantity_and_unit(history, load, unit)
    cycles = count_cycles(factor * history.values, repeated=not once)
    ranges, means = (standard_name(f"{quantity}_{kind}", unit) for kind in ("range", "mean"))
    return pd.DataFrame({ranges: cycles.range, means: cycles.mean, "cycles": cycles.count})


def in_classes(blocks: pd.DataFrame) -> pd.DataFrame:
    """At most `MAX_BLOCKS` blocks, with each range and mean rounded up to the top of its class."""
    classes = math.isqrt(MAX_BLOCKS) - 1
    rounded = blocks.copy()
    for header in blocks.columns[:2]:
        top = blocks[header].max()
        if width := (top - blocks[header].min()) / classes:
            rounded[header] = top - width * np.floor((top - blocks[header]) / width)
    merged = rounded.groupby(list(blocks.columns[:2]), as_index=False).sum()
    return merged.iloc[::-1].reset_index(drop=True)


def check_roles(column: Mapping[str, Any] | None, roles: tuple[str, ...]) -> None:
    """Refuse a role in `column` that nothing would read."""
    for role in column or {}:
        if role not in roles:
            remedy = f"Use {', '.join(dict.fromkeys(roles))}." if roles else "Leave it out."
            raise InputError(f"{role!r} in `column` is not a role here. {remedy}")


def rainflow(
    history: Any,
    *,
    channel: str | None = None,
    load: float | None = None,
    unit: str | None = None,
    once: bool = False,
    column: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Count the cycles of a load history by rainflow (ASTM E1049).

    Parameters
    ----------
    history : path, DataFrame or sequence of numbers
        The load, sample by sample: a table, or a logger's RPC III or UFF 58 file, which needs the ``loggers`` extra.
    channel : str, optional
        The name of the channel to count, which is needed if there are several.
    load : float, optional
        Multiplies the history, as from a force to a stress.
    unit : str, optional
        The unit after that, such as "MPa". By default it is the unit in the history's header.
    once : bool, default False
        Count a single pass, and leave its residue as half cycles. By default the history repeats, so all cycles close.
    column : dict, optional
        The header of the ``time``, where it is not recognised, and those to ``ignore``. An empty ``title``
        overrules the text round the table.
    sheet, decimal, encoding
        As for `probfat.read_tests`.

    Returns
    -------
    DataFrame
        A row for each different cycle, largest first: its range, its mean and its count in ``cycles``.
        `probfat.Fit.spectrum_life` takes it as it is.

    Raises
    ------
    InputError
        If the history has a gap, over 20 million samples, or several channels of which none is named; or if it is a
        table of ranges or a power spectrum.

    Examples
    --------
    >>> from probfat.measure import rainflow
    >>> rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2], unit="MPa")["stress_range_mpa"].tolist()
    [9.0, 7.0, 4.0, 3.0]
    """
    check_roles(column, ROLES)
    samples = read_history(history, column, channel=channel, sheet=sheet, decimal=decimal, encoding=encoding)
    return blocks_of(samples, load, unit, once)
