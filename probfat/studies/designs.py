"""Which specimens a campaign tests: their loads, builds and locations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._text import number
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.prediction.overview import series
from probfat.tables.columns.headers import BUILD, EFFECT_ROLES, LOCATION

MOST_SPECIMENS = 100_000


def whole(name: str, value: Any, least: int = 1, most: float = MOST_SPECIMENS) -> int:
    """A count that a user gave."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, but is {value!r}.")
    return int(value)


@dataclass(frozen=True, eq=False)
class Design:
    """One entry per specimen. Each is like a row of the model's table, at its own load, build and location."""

    rows: np.ndarray
    load: np.ndarray
    labels: dict[str, np.ndarray]  # by factor

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def builds(self) -> np.ndarray:
        return self.labels[BUILD]

    def __str__(self) -> str:
        counts = {name: len(set(labels)) for name, labels in self.labels.items()} | {"load": count_levels(self.load)}
        parts = [f"{count} {name}{'s' if count != 1 else ''}" for name, count in counts.items()]
        return f"{len(self):,} specimens: {', '.join(parts)}"


def table_labels(model: FatigueModel) -> dict[str, np.ndarray]:
    return {name: model.table.labels(name) for name in EFFECT_ROLES if name in model.table.frame}


def tested_labels(model: FatigueModel, rows: np.ndarray) -> list[list[str] | None]:
    """The builds of these rows, and then their locations; None where the table names none."""
    in_table = table_labels(model)
    return [list(dict.fromkeys(in_table[name][rows])) if name in in_table else None for name in EFFECT_ROLES]


def numbered(prefix: str, count: int, taken: Sequence[str] = ()) -> list[str]:
    """Labels that are not yet taken."""
    labels = (f"{prefix}{k}" for k in range(1, count + len(taken) + 1))
    return [label for label in labels if label not in taken][:count]


def lay_out(
    model: FatigueModel,
    builds: Sequence[str] | None,
    locations: Sequence[str] | None,
    specimens: int,
    loads: Sequence[float] | None,
    curves: Sequence[np.ndarray] | None = None,
) -> Design:
    """So many specimens in each build for each curve, with loads rotated so as to cross builds and locations.

    `curves` are masks of the table's rows. With no `loads`, each curve keeps its own, in their proportions.
    """
    curves = [rows for _, rows in series(model)] if curves is None else curves
    count = len(builds or [""])
    whole("The number of specimens in all", count * specimens * len(curves))
    build, place = np.divmod(np.arange(count * specimens), specimens)
    chosen, load, location = [], [], []
    for position, mask in enumerate(curves):
        on_curve = np.flatnonzero(mask)
        on_curve = on_curve[np.argsort(model.observed.load[on_curve], kind="stable")]
        # Spread evenly over the table's rows, each build taking its turn.
        rows = on_curve[((place * count + build + 0.5) * len(on_curve) / len(place)).astype(int)]
        # Where there are more locations than specimens, the next build carries on round the plate.
        serial = place + specimens * (build * len(curves) + position)
        spot = serial % len(locations or [""])
        if loads:
            period = math.lcm(len(loads), len(locations or [""]))
            load.append(np.asarray(loads, float)[(serial + serial // period * bool(locations)) % len(loads)])
        else:
            rows = rows[build * specimens + (place + build * max(specimens // count, 1)) % specimens]
            load.append(model.observed.load[rows])
        chosen.append(rows)
        location.append(spot)
    labels = {}
    if builds:
        labels[BUILD] = np.array(builds, object)[np.tile(build, len(curves))]
    if locations:
        labels[LOCATION] = np.array(locations, object)[np.concatenate(location)]
    return Design(np.concatenate(chosen), np.concatenate(load), labels)


def check_loads(model: FatigueModel, loads: Sequence[float]) -> None:
    if not model.has_strengths and count_levels(np.r_[model.observed.load, loads]) > 1:
        raise InputError(
            f"The constant curve holds for one load, {number(model.observed.load[0])}, and says nothing of any other. "
            "Keep that load, or state a curve with a slope in a spec."
        )


def choose_design(
    model: FatigueModel,
    builds: int | None,
    locations: int | None,
    specimens: int | None,
    loads: Sequence[float] | None,
) -> Design:
    """The table's own design, or a balanced one that takes from the table whatever is not given."""
    in_table = table_labels(model)
    if builds is None and locations is None and specimens is None and not loads:
        return Design(np.arange(len(model.table)), model.observed.load, in_table)
    check_loads(model, loads or [])
    labels: dict[str, list[str] | None] = {}
    for name, count in ((BUILD, builds), (LOCATION, locations)):
        if count is not None and (model.is_fixed(name) or (name == LOCATION and model.plate)):
            raise InputError(f"This model has its own curve or place for each {name}. Leave out `{name}s`.")
        if count is not None:
            labels[name] = numbered(name[0].upper(), whole(f"`{name}s`", count))
        elif name in in_table and not model.is_fixed(name) and not (name == LOCATION and model.plate):
            labels[name] = list(dict.fromkeys(in_table[name]))
    if specimens is None:
        before = len(set(in_table[BUILD])) if BUILD in in_table and not model.is_fixed(BUILD) else 1
        specimens = locations or math.ceil(len(model.table) / before / len(list(series(model))))
    return lay_out(model, labels.get(BUILD), labels.get(LOCATION), whole("`specimens`", specimens), loads)
