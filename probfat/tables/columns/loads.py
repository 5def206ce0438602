"""The load, and the rest of the load cycle: its stress ratio and, beside a strain, its stress."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.tables.cells import Cells, Remarks, name_column
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import PLUS_MINUS, is_blank
from probfat.tables.table import LARGEST_PLAIN_STRAIN, Load
from probfat.tables.units import PLAIN, canonical, convert, dimension


@dataclass
class Cycle:
    """What a table states about one quantity (stress, strain or force), all in one unit."""

    values: dict[str, np.ndarray]  # by kind
    headers: dict[str, str]
    unit: str | None

    def amplitude(self) -> tuple[np.ndarray, list[str]] | None:
        """The amplitude, and the kinds that it came from."""
        v = self.values
        if "amplitude" in v:
            return v["amplitude"], ["amplitude"]
        if "range" in v:
            return v["range"] / 2, ["range"]
        for upper, lower, share in [("max", "min", 0.5), ("max", "mean", 1.0), ("mean", "min", 1.0)]:
            if upper in v and lower in v:
                return share * (v[upper] - v[lower]), [upper, lower]
        return None

    def ratio(self) -> tuple[np.ndarray, list[str]] | None:
        """Minimum over maximum, and the kinds that it came from."""
        v = self.values
        with np.errstate(divide="ignore", invalid="ignore"):
            if "max" in v and "min" in v:
                return v["min"] / v["max"], ["max", "min"]
            if derived := self.amplitude():
                amplitude, kinds = derived
                for kind, to_mean in [("mean", 0), ("min", 1), ("max", -1)]:
                    if kind in v:
                        mean = v[kind] + to_mean * amplitude
                        return (mean - amplitude) / (mean + amplitude), list(dict.fromkeys([*kinds, kind]))
        return None


def read_cycle(cells: Cells, roles: Roles, quantity: str) -> Cycle:
    """Every kind of a quantity that exactly one column states."""
    claims: dict[str, list[str]] = {}
    for header, meaning in roles.meanings.items():
        if meaning.name == "load" and meaning.quantity == quantity and meaning.kind and not meaning.plastic:
            claims.setdefault(meaning.kind, []).append(header)
    cycle = Cycle({}, {}, None)
    for kind, headers in sorted(claims.items(), key=lambda item: roles.headers.get("load") not in item[1]):
        headers = [header for header in headers if header in roles.chosen] or headers
        if len(headers) > 1:
            continue
        values, unit = cells.numbers(headers[0], roles.meanings[headers[0]])
        if np.isnan(values).all():
            continue
        if not cycle.values:
            cycle.unit = unit
        elif unit and (cycle.unit or quantity == "strain"):  # a column with no unit shares the first one's
            values = convert(values, unit, cycle.unit)
        cycle.values[kind], cycle.headers[kind] = values, headers[0]
    return cycle


def read_plus_minus(cells: Cells, roles: Roles, remarks: Remarks) -> None:
    """A load of unstated kind that is written as ±400 is an amplitude."""
    header = roles.headers.get("load")
    if header is None or roles.meanings[header].kind:
        return
    signed = {cell: bool(PLUS_MINUS.match(str(cell))) for cell in set(cells.columns[header]) if not is_blank(cell)}
    if not any(signed.values()):
        return
    bare = [signed.get(cell) is False for cell in cells.columns[header]]
    remedy = name_column(f"{roles.meanings[header].quantity}_amplitude", header)
    cells.refuse(bare, header, f"other loads have a ± and this has none. If all are amplitudes, give {remedy}.")
    roles.meanings[header] = replace(roles.meanings[header], kind="amplitude")
    remarks.add(told.plus_minus(header))


def read_load(cells: Cells, roles: Roles, remarks: Remarks) -> tuple[np.ndarray, Load]:
    """The load of each row, and what it is."""
    header = roles.headers["load"]
    meaning = roles.meanings[header]
    values, unit = cells.numbers(header, meaning)
    for other in roles.unclaimed():
        stated = {canonical(text) for text in set(cells.text(other)) if text}
        if None not in stated and {*map(dimension, stated)} == {"stress"} and len({*stated, unit} - {None}) > 1:
            raise InputError(
                f"{cells.source}: by {other!r}, the loads under {header!r} differ in unit. Write each load with its "
                f"unit, as in 58 ksi; or give {name_column('ignore', other)}."
            )
    quantity = "stress" if meaning.quantity == "load" and dimension(unit) == "stress" else meaning.quantity
    if unit and quantity != "load" and dimension(unit) != {"stress": "stress", "strain": "ratio"}[str(quantity)]:
        raise InputError(f"{cells.source}: {header!r} is a {quantity}, but is in {unit}. Correct the header.")
    if roles.load_kind:
        cycle = read_cycle(cells, roles, str(meaning.quantity))
        if "min" not in cycle.values:
            raise InputError(f"{cells.source}: the minimum is blank, so use {name_column('load', header)}.")
        values = (values - cycle.values["min"]) * (0.5 if roles.load_kind == "amplitude" else 1)
        remarks.add(told.load_derived(f"{quantity} {roles.load_kind}", [header, cycle.headers["min"]]))
    kind = roles.load_kind or meaning.kind
    load = Load(cast("Any", quantity), cast("Any", kind), None if unit == PLAIN else unit, meaning.plastic)
    largest = np.nanmax(values, initial=0)
    if quantity == "strain" and unit is None and largest > LARGEST_PLAIN_STRAIN:
        name = Load("strain", cast("Any", meaning.kind), None, meaning.plastic).name
        problem = f"a strain of {largest:g} looks like a percentage, but the header gives no unit. Say which it is:"
        choices = " or ".join(name_column(f"{name}_{one}", header) for one in ("pct", "plain"))
        cells.refuse(values == largest, header, f"{problem} {choices}.")
    if quantity == "strain" and unit == "%" and 0 < largest < 0.03 and not meaning.plastic:
        remarks.add(told.tiny_strain(cells.source, header, largest, load.name))
    return values, load
