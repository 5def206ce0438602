"""The notch factor of each rough surface: given, from roughness values, or from a scan."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat import measure, physics
from probfat._text import counted
from probfat.errors import InputError
from probfat.model.terms.surfaces import lognormal_sd
from probfat.notices import Notice, screening
from probfat.physics import unchecked
from probfat.screening.inputs import (
    DEPTH,
    FACTOR,
    LENGTH,
    SIGNED,
    SIGNED_LENGTH,
    Uncertain,
    Variates,
    uncertain,
)

METHODS = ("hybrid", "arola-ramulu")
_SHAPE = {"rmode": SIGNED_LENGTH, "rsk": SIGNED, "rku": FACTOR}
_SIZES = {"valley_radius": LENGTH, "layer_thickness": LENGTH, "grain_size": LENGTH}
SURFACE_INPUTS = {
    "kf": FACTOR,
    "hybrid": DEPTH,
    "rv": DEPTH,
    **_SHAPE,
    "ra": DEPTH,
    "rt": DEPTH,
    "rz": LENGTH,
    **_SIZES,
}
# Each input that makes a surface, and the others that it may use.
_USES = {
    "kf": (),
    "scan": (*_SIZES,),
    "hybrid": (*_SIZES,),
    "rv": (*_SHAPE, *_SIZES),
    "ra": ("rt", "rz", *_SIZES),
}
_ONLY_NAME = "rough"
_SMALLEST = 0.2  # um: a length below this was most likely typed in mm
_LINES = "line-to-line scatter"
_MOST_LINES = 200  # of a map, evenly spaced, that carry the other inputs' doubt


@dataclass(frozen=True, eq=False)
class Rough:
    """One surface."""

    name: str
    kf: Callable[[Variates], Any]
    sources: list[str]  # of doubt
    words: str
    notices: list[Notice] = field(default_factory=list)


def _notch_factor(depth: Any, radius: Any, grain_size: Any) -> Any:
    kt = unchecked(physics.kt_hybrid)(np.maximum(depth, 0.0), radius)
    return unchecked(physics.fatigue_notch_factor)(kt, unchecked(physics.notch_sensitivity)(radius, grain_size))


def _arola_ramulu_depth(ra: Any, rt: Any, rz: Any) -> Any:
    """The depth with which the hybrid formula gives Arola and Ramulu's Kt."""
    return unchecked(physics.kt_arola_ramulu)(ra, rt, rz, 1.0, 1.0) - 1


def _radius(name: str, inputs: Mapping[str, Uncertain]) -> Callable[[Variates], Any] | None:
    if "valley_radius" in inputs and "layer_thickness" in inputs:
        raise InputError(f"{name!r} has a `valley_radius` and a `layer_thickness`, which stands in for one. Keep one.")
    for key, share in (("valley_radius", 1.0), ("layer_thickness", 0.5)):
        if key in inputs:
            if inputs[key].value < _SMALLEST:
                raise InputError(f"`{key}` is in um, and {inputs[key].value:g} is too small. Write 30 or 0.03mm.")
            return lambda z: share * inputs[key](z)
    return None


def _together(inputs: Mapping[str, Uncertain]) -> tuple[str, ...]:
    """The roughness values that make one depth."""
    if "ra" in inputs:
        return "ra", "rt", "rz"
    return ("rv", *_SHAPE) if inputs.keys() & _SHAPE.keys() else ()


def _check_inputs(name: str, inputs: Mapping[str, Uncertain], scanned: bool) -> None:
    """Name all that a surface lacks at once, and refuse lengths that look like millimetres."""
    missing = [f"`{key}`" for key in (*_together(inputs), "grain_size") if key not in inputs]
    if not scanned and not inputs.keys() & {"valley_radius", "layer_thickness"}:
        missing.append("`valley_radius` (or, for an as-built surface, `layer_thickness`)")
    if missing:
        raise InputError(f"Kf of {name!r} also needs {', '.join(missing)}. Give lengths in um.")
    for key in ("hybrid", "rv", "rt", "grain_size"):
        # Millimetres read as micrometres would make the surface all but smooth.
        if key in inputs and not inputs[key].has_unit and 0 < (value := inputs[key].value) < _SMALLEST:
            raise InputError(
                f"`{key}` of {name!r} is {value:g}, which is very small for um. Write {value:g}mm or {value:g}um."
            )


def _from_values(name: str, inputs: Mapping[str, Uncertain]) -> tuple[Callable[[Variates], Any], list[Notice]]:
    radius, needed, notices = _radius(name, inputs), _together(inputs), []
    assert radius
    if "ra" in inputs and not inputs["ra"].value <= inputs["rz"].value <= inputs["rt"].value:
        raise InputError(f"On any surface Ra is at most Rz, and Rz at most Rt. Correct those of {name!r}.")
    formula = _arola_ramulu_depth if "ra" in inputs else unchecked(physics.hybrid_parameter)
    if not needed and "rv" in inputs:
        notices.append(screening.rv_stands_in(name))

    def depth(z: Variates) -> Any:
        if needed:
            return formula(*(inputs[key](z) for key in needed))
        return inputs["rv" if "rv" in inputs else "hybrid"](z)

    if depth({}) < 0:
        raise InputError(f"Rv - Rmode Rsk Rku is below zero for {name!r}. Check their signs, or give `rv` alone.")
    return lambda z: _notch_factor(depth(z), radius(z), inputs["grain_size"](z)), notices


def _lines(scan: Any, radius: float | None, unit: str | None) -> pd.DataFrame:
    if isinstance(scan, str | os.PathLike):
        scan = measure.prepare(measure.read_surface(scan, unit=unit))
    if not isinstance(scan, measure.Surface):
        raise InputError("A scan is the path of a file, or a surface from probfat.measure.prepare.")
    return measure.roughness(scan, valley_radius=radius).lines


def _from_scans(
    name: str, scans: list[Any], inputs: Mapping[str, Uncertain], method: str, unit: str | None
) -> tuple[Callable[[Variates], Any], int]:
    """Kf is the mean over the lines, as in the papers, and their scatter is doubt about the one that fails."""
    radius = _radius(name, inputs)
    lines = pd.concat([_lines(scan, radius and radius({}), unit) for scan in scans])
    lines["depth"] = lines.hybrid if method == "hybrid" else _arola_ramulu_depth(lines.ra, lines.rt, lines.rz_iso)
    usable = lines[(lines.depth >= 0) & (lines.valley_radius > 0)]
    if usable.empty:
        raise InputError(
            f"No line of {name!r} gives a Kf by the {method} method. Give `valley_radius`, or try the other `method`."
        )
    depth, measured = usable.depth.to_numpy(), usable.valley_radius.to_numpy()
    rise = _notch_factor(depth, measured, inputs["grain_size"].value) - 1
    spread = lognormal_sd(rise.std(ddof=1), rise.mean()) if len(rise) > 1 and rise.any() else 0.0
    some = slice(None, None, -(-len(rise) // _MOST_LINES))

    def kf(z: Variates) -> Any:
        moved = _notch_factor(depth[some], radius(z) if radius else measured[some], inputs["grain_size"](z)) - 1
        change = moved.mean(axis=-1, keepdims=moved.ndim > 1) / (rise[some].mean() or 1.0)
        return 1 + rise.mean() * change * np.exp(spread * z.get(_LINES, 0.0))

    return kf, len(rise)


def _entries(given: Any) -> list[tuple[str | None, Any]]:
    """One input's values, each with the name of its surface if it has one."""
    if isinstance(given, list):
        return [entry for item in given for entry in _entries(item)]
    if isinstance(given, Mapping):
        return [(str(name), value) for name, item in given.items() for _, value in _entries(item)]
    return [(None, given)]


def _default_name(key: str, value: Any) -> str:
    return Path(str(getattr(value, "name", value))).stem if key == "scan" else f"{key} {value}"


def _by_surface(given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each surface's inputs. One without a name makes a surface of its own if it can, and else serves all."""
    entries = [(key, *entry) for key in given if key in (*SURFACE_INPUTS, "scan") for entry in _entries(given[key])]
    makers = [entry for entry in entries if entry[0] in _USES]
    if not makers:
        raise InputError("Describe the surface: by `kf`, `scan`, `hybrid`, `rv`, or `ra` with `rt` and `rz`.")
    surfaces: dict[str, dict[str, Any]] = {}
    for key, name, value in makers:
        label = name or (_ONLY_NAME if len(makers) == 1 and key != "scan" else _default_name(key, value))
        inputs = surfaces.setdefault(label, {})
        if inputs and not (key == "scan" and name and key in inputs):
            raise InputError(f"The surface {label!r} is described twice. Give each its own name, as in NAME=VALUE.")
        inputs[key] = [*inputs.get(key, []), value] if key == "scan" else value
    others = [entry for entry in entries if entry[0] not in _USES]
    for key, name, value in sorted(others, key=lambda entry: entry[1] is None):  # a surface's own comes first
        if sum(entry[:2] == (key, name) for entry in others) > 1:
            raise InputError(f"`{key}` is given twice. Say which surface each is for, as in NAME=VALUE.")
        takers = [
            inputs for label, inputs in surfaces.items() if name in (None, label) and key in _USES[next(iter(inputs))]
        ]
        if not takers:
            which = f"{name!r} among {', '.join(map(repr, surfaces))}" if name else "that uses it"
            raise InputError(f"There is no surface {which} for `{key}`. Leave it out, or correct it.")
        alike = {"valley_radius", "layer_thickness"} if key in ("valley_radius", "layer_thickness") else {key}
        named = {entry[1] for entry in others if entry[0] in alike}
        for label, inputs in surfaces.items():
            if any(inputs is taker for taker in takers) and (name or label not in named):
                inputs[key] = value
    return surfaces


def rough_surfaces(given: Mapping[str, Any]) -> list[Rough]:
    """The surfaces, from the keywords of `screen` that were given."""
    method = given.get("method", METHODS[0])
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Use {' or '.join(METHODS)}.")
    surfaces = []
    for name, described in _by_surface(given).items():
        inputs = {key: uncertain(key, value, SURFACE_INPUTS[key]) for key, value in described.items() if key != "scan"}
        sources, words = [key for key in inputs if inputs[key].sd], list(map(str, inputs.values()))
        notices: list[Notice] = []
        if (
            "method" in given
            and ("hybrid" in described or "rv" in described or "ra" in described)
            and ("ra" in described) == (method == "hybrid")
        ):
            raise InputError(f"The values given for {name!r} are not those of the {method} method. Leave out `method`.")
        if "kf" not in described:
            _check_inputs(name, inputs, "scan" in described)
        if "scan" in described:
            kf, count = _from_scans(name, described["scan"], inputs, method, given.get("scan_unit"))
            sources, words = [*sources, _LINES], [f"{counted(count, 'line')} by the {method} method", *words]
            if count == 1:
                notices.append(screening.one_line(name))
        elif "kf" in described:
            kf = inputs["kf"]
        else:
            kf, notices = _from_values(name, inputs)
        surfaces.append(Rough(name, kf, sources, ", ".join(words), notices))
    return surfaces
