"""A user's scans and curve of detection, read and checked against a fit."""

import re
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.measure.lengths import quantity
from probfat.model.assumptions import Detection
from probfat.model.fatigue import FatigueModel
from probfat.model.lengths import micrometres
from probfat.model.scan import Scan
from probfat.model.scan_factor import ScanFactor
from probfat.model.terms.size import Size
from probfat.model.uncertain_range import Range
from probfat.settings import setting
from probfat.tables import units

ScanVolume = float | str | None
_IN_SPECIMENS = re.compile(r"\s*(\d*\.?\d+)\s*specimens?\s*")
_FIT_WITH = {"defect_size": setting("curve", "el-haddad"), "valley_depth": setting("roughness", "valley_depth")}


def size_terms(model: FatigueModel) -> dict[str, Size]:
    """The sizes on which a model's life depends, by role, with defects first."""
    terms = [model.sizes, model.valleys.depth if model.valleys else None]
    return {term.role: term for term in terms if term}


def _stated_specimens(volume: float | str, sizes: Size) -> float:
    """`scan_volume`, in specimens' worth of material."""
    if count := _IN_SPECIMENS.fullmatch(str(volume)):
        specimens = float(count[1])
    elif sizes.reference and sizes.extent_unit:
        specimens = quantity(str(volume), sizes.extent_unit, bare=sizes.extent_unit) / sizes.reference
    else:
        raise InputError(
            "The fitted table does not say how much material a specimen has, with a unit. State the scan as a "
            f"multiple of that, as in {setting('scan_volume', '3 specimens')}."
        )
    if not 0 < specimens < np.inf:
        raise InputError(f"`scan_volume` must be above zero and finite, not {volume!r}.")
    return specimens


def _read(model: FatigueModel, source: Any, volume: ScanVolume, factor: Range | None) -> tuple[Scan, bool]:
    """One file as the fit needs it, and whether it took `volume`."""
    from probfat.measure.scans import EXTENT_UNITS, read_scan  # the readers are slow to import

    table = read_scan(source)
    what, sizes = table.role.replace("_", " "), size_terms(model).get(table.role)
    if sizes is None or not sizes.random:
        raise InputError(
            f"{table.source} gives {what}s, and this fit has no distribution of those to update. Fit with "
            f"{_FIT_WITH[table.role]} and {setting('sizes', 'gumbel')}."
        )
    role = sizes.extent_role
    if role and role in table.extents and sizes.reference and sizes.extent_unit:
        specimens = units.convert(table.extents[role], EXTENT_UNITS[role], sizes.extent_unit) / sizes.reference
        took_volume = False
    elif any(len(set(labels)) > 1 for labels in table.labels.values()) and volume is None:
        raise _no_volume(table.source, sizes, " for each build, location or condition in it")
    elif volume is None:
        raise _no_volume(table.source, sizes, "")
    else:
        # Each build or place of the file was scanned alike, and its rows share that material.
        keys = np.array(["\n".join(row) for row in zip(*table.labels.values(), strict=True)] or [""] * len(table.sizes))
        _, piece, rows = np.unique(keys, return_inverse=True, return_counts=True)
        specimens, took_volume = _stated_specimens(volume, sizes) / rows[piece], True
    step, note = ScanFactor.of(factor, model.table, table.role)
    in_unit = table.sizes / micrometres(model.table, sizes.role, sizes.unit)
    return Scan(table.source, table.role, in_unit, specimens, table.labels, step, (*table.notices, note)), took_volume


def _no_volume(source: str, sizes: Size, each: str) -> InputError:
    if sizes.reference and sizes.extent_unit:
        lacks, example = f"{source} does not give the {sizes.extent_role} examined", f"280{sizes.extent_unit}"
    else:
        lacks, example = "The fitted table does not say how much material a specimen has", "3 specimens"
    return InputError(f"{lacks}. State how much was scanned{each}, as in {setting('scan_volume', example)}.")


def read_scans(model: FatigueModel, scan: Any, volume: ScanVolume, factor: Range | None) -> tuple[Scan, ...]:
    """A scan, or one of defects and one of valleys."""
    read = [_read(model, source, volume, factor) for source in (scan if isinstance(scan, list | tuple) else [scan])]
    scans = tuple(one for one, _ in read)
    if len({one.role for one in scans}) < len(scans):
        raise InputError("Two scans give the same kind of size. Put them in one table, with the volume of each row.")
    takers = sum(took_volume for _, took_volume in read)
    if volume is not None and not takers:
        raise InputError(f"{scans[0].source} already says how much was examined. Leave out `scan_volume`.")
    if takers > 1:
        raise InputError("`scan_volume` serves one scan, and two need it. Add the volume or length to a file's rows.")
    return scans


def _detection(model: FatigueModel, given: Any) -> Detection:
    sizes = next(iter(size_terms(model).values()), None)
    if sizes is None or not sizes.unit:
        raise InputError(
            f"This fit has no sizes for an inspection to find. Fit with {_FIT_WITH['defect_size']}, or leave out "
            "`detection`."
        )
    ends = given.split(":") if isinstance(given, str) else np.ravel(given).tolist()
    ends_in_unit = [quantity(str(end), sizes.unit, bare=sizes.unit) for end in ends]
    if len(ends) != 2 or not 0 < ends_in_unit[0] < ends_in_unit[1] < np.inf:
        raise InputError(
            "`detection` takes two sizes: the one found half the time, and the larger one found nine times in ten, as "
            f"in {setting('detection', (100, 200))}. It is {given!r}."
        )
    return Detection(sizes.role, ends_in_unit[0], ends_in_unit[1])


def has_scan(scan: Any) -> bool:
    return scan is not None and not (isinstance(scan, list | tuple) and not scan)


def with_scans(
    model: FatigueModel, scan: Any, volume: ScanVolume, factor: Range | None, detection: Any
) -> FatigueModel:
    """The same model, whose future parts are of the build that was scanned, and have passed this inspection."""
    assumed = model.assumed
    if factor is not None:
        ScanFactor.of(factor, model.table, "defect_size")  # refuses a senseless one at once
        assumed = replace(assumed, scan_factor=factor)
    if has_scan(scan):
        assumed = replace(assumed, scans=read_scans(model, scan, volume, assumed.scan_factor))
    elif volume is not None or (factor is not None and assumed.scans):
        raise InputError("`scan_volume` and `scan_factor` describe a `scan`. Give them together with it.")
    if detection is not None:
        assumed = replace(assumed, detection=_detection(model, detection))
    model = copy(model)
    model.assumed = assumed
    return model
