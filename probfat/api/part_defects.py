"""Limits on defects for a part's drawing, and the verdict on the pores that were found in one part."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from probfat._files import Output, PathLike
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.errors import InputError
from probfat.measure.fields.results import check_risk_file, write_results
from probfat.measure.fields.stress_field import Field
from probfat.model.lengths import micrometres
from probfat.model.scan_factor import ScanFactor
from probfat.notices import Notice, distinct, notes_in
from probfat.notices import scans as say
from probfat.prediction.narrowing import combinations
from probfat.prediction.part.answer import outer_axes
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.margin import FALLS_SHORT
from probfat.prediction.part.tolerance import Tolerance, tolerance

if TYPE_CHECKING:
    import xarray as xr

    from probfat.api.fit import Fit
    from probfat.measure.indications import Indications

Rows = list[dict[str, Any]]
_ZONE_EDGES = np.array([1 - 1e-9, 1 / 2, 1 / 4, 1e-9])  # over the largest size tested; the last zone tolerates none


@dataclass(frozen=True, eq=False)
class PartDefects:
    """The zones of the drawing, and the indications with the worst first. Sizes are in `unit`."""

    unit: str | None = None
    zones: Rows = field(default_factory=list)
    indications: Rows = field(default_factory=list)
    notices: tuple[Notice, ...] = ()

    @property
    def failed(self) -> int:
        """How many indications fail."""
        return sum(not row["passes"] for row in self.indications)

    def tables(self) -> dict[str, Rows]:
        return {name: rows for name, rows in (("zones", self.zones), ("indications", self.indications)) if rows}

    def of_part(self) -> dict[str, Any]:
        """For the part's row. A part with a failing pore does not meet its life, whatever its population does."""
        if not self.indications:
            return {}
        return {"indications_failed": self.failed} | ({"verdict": FALLS_SHORT} if self.failed else {})

    def added_to(self, result: "xr.Dataset") -> "xr.Dataset":
        """The result of a part, with these tables and notices among its attributes."""
        result.update(self.of_part())
        result.attrs["notices"] = list(distinct([*result.attrs["notices"], *self.notices]))
        result.attrs |= self.tables() | {"notes": list(notes_in(result.attrs["notices"]))}
        return result


def _one_choice(fit: "Fit", part: Part, survival: Any, at: At, name: str) -> dict[str, Any]:
    if not fit.model.sizes:
        raise InputError(f'`{name}` needs a fit in which life depends on a size. Fit with `curve="el-haddad"`.')
    if part.field is None or not part.required:
        raise InputError(f"`{name}` needs a `field`, and the required life as `cycles` or `repeats`.")
    choices = list(combinations(outer_axes(fit.model, part, at)))
    if len(choices) > 1 or np.size(part.load) > 1 or np.size(survival) > 1:
        raise InputError(f"`{name}` is for one result. Give one `load`, one `survival`, and one curve in `at`.")
    return choices[0]


def _zones(field: Field, limits: Tolerance, factor: float, a90: float | None) -> tuple[Rows, np.ndarray]:
    """A row for each zone, the strictest first, and each element's zone."""
    bands = (limits.size[:, None] >= limits.largest_tested.max() * _ZONE_EDGES).sum(axis=1)
    zone_of = np.unique(bands, return_inverse=True)[1] + 1
    rows = []
    for zone in range(1, zone_of.max() + 1):
        inside = zone_of == zone
        size = float(limits.size[inside].min())
        row: dict[str, Any] = {"zone": zone, "tolerable_size": size, "as_scanned": size / factor}
        row |= {"elements": int(inside.sum()), "share": float(field.size[inside].sum() / field.size.sum())}
        for axis, place in field.place.items():
            row |= {f"{axis}_from": float(place[inside].min()), f"{axis}_to": float(place[inside].max())}
        rows.append(row if a90 is None else row | {"below_detection": size < a90})
    return rows, zone_of


def _judged(pores: "Indications", field: Field, limits: dict[str, Tolerance], to_unit: float, factor: float) -> Rows:
    """A row for each indication, against the strictest of the elements that it may lie in."""
    rows = []
    for index, (site, near) in enumerate(zip(pores.site.tolist(), pores.elements, strict=True)):
        element = near[int(limits[site].size[near].argmin())]
        size, limit = float(pores.size[index] * to_unit * factor), float(limits[site].size[element])
        row: dict[str, Any] = {"row": int(pores.table.rows[index])}
        row |= {axis: float(place[index]) for axis, place in pores.place.items()}
        row |= {"element": field.element[[element]].tolist()[0], "site": site}
        row |= {"scanned_size": float(pores.table.sizes[index] * to_unit), "size": size}
        rows.append(row | {"tolerable_size": limit, "passes": size <= limit})
    return sorted(rows, key=lambda row: row["tolerable_size"] / row["size"])


def part_defects(
    fit: "Fit",
    part: Part,
    survival: Any,
    confidence: float,
    at: At,
    defect_limits: PathLike | None,
    indications: Any,
    overwrite: bool,
) -> PartDefects:
    """Write each element's limit to `defect_limits`, and judge the `indications`. Either may be None."""
    if defect_limits is None and indications is None:
        return PartDefects()
    from probfat.measure.indications import read_indications  # SciPy's trees are slow to import

    choice = _one_choice(fit, part, survival, at, "indications" if defect_limits is None else "defect_limits")
    model, sizes, stresses = fit.model, fit.model.sizes, part.field
    assert sizes and stresses
    output = None
    if defect_limits is not None:
        inputs = [*part.files, *([indications] if isinstance(indications, str | os.PathLike) else [])]
        output = Output(defect_limits, "map of defect limits", overwrite, suffixes=(".csv", ".vtu"), inputs=inputs)
        check_risk_file(stresses, output)
    if indications is not None and sizes.role != "defect_size":
        raise InputError('`indications` are pores, and this fit knows only valleys. Fit with `curve="el-haddad"`.')
    pores = None if indications is None else read_indications(indications, stresses)

    mapped = choice.get("defect_site", "surface")
    sites = dict.fromkeys([*([mapped] if output else []), *(pores.site.tolist() if pores else [])])
    limits, level = {}, float(np.ravel(survival)[0])
    with if_slow("Working out the tolerable sizes"):
        for site in sites:
            at_site = choice | {"defect_site": site} if "defect_site" in model.keys else choice
            limits[site] = tolerance(model, fit.values, part, level, confidence, at_site)
    step, note = ScanFactor.of(model.assumed.scan_factor, model.table, sizes.role)
    factor, notices = float(np.quantile(step.draws(2000, of_one=True), confidence)), [note]
    for limit in limits.values():
        if (held := limit.size >= limit.largest_tested * _ZONE_EDGES[0]).any():
            notices.append(say.held_at_largest_tested(limit.size[held].max(), sizes.unit))

    zones: Rows = []
    if output:
        curve = model.assumed.detection
        a90 = curve.a90 if curve and curve.role == sizes.role else choice.get("reject_above")
        zones, zone_of = _zones(stresses, limits[mapped], factor, a90)
        columns = {"zone": zone_of}
        if model.valleys and not model.assumed.without:
            depth = model.valleys.depth
            with if_slow("Working out the tolerable valleys"):
                depths = tolerance(model, fit.values, part, level, confidence, choice, depth).size
            name = f"tolerable_valley_depth_{depth.unit}"
            columns[name] = depths
            zones = [zone | {name: float(depths[zone_of == zone["zone"]].min())} for zone in zones]
        write_results(stresses, columns | {f"tolerable_{sizes.role}_{sizes.unit}": limits[mapped].size}, output)
        if zones[0]["tolerable_size"] == 0:
            notices.append(say.none_tolerable(zones[0]["elements"]))
        if a90 and (blind := [zone["zone"] for zone in zones if zone["below_detection"]]):
            notices.append(say.limit_below_detection(blind, a90, sizes.unit))
    verdicts: Rows = []
    if pores:
        verdicts = _judged(pores, stresses, limits, 1 / micrometres(model.table, sizes.role, sizes.unit), factor)
        notices += pores.notices
        if failing := [row["row"] for row in verdicts if not row["passes"]]:
            notices.append(say.indications_fail(pores.table.source, len(failing), failing[0]))
    return PartDefects(sizes.unit, zones, verdicts, distinct(notices))
