"""The roughness and valley radius of each surface, read from the tests or from a table of their own."""

import re
from typing import Any

import numpy as np

from probfat._array import Array
from probfat.errors import InputError
from probfat.model.factors import Factor
from probfat.model.lengths import micrometres
from probfat.model.spec import Spec
from probfat.tables import Table, Tests, read_table


def read_surfaces(source: Any) -> Table:
    """A table with a row for each condition."""
    try:
        return read_table(source, roles=["condition"])
    except InputError as error:
        if isinstance(error.__context__, OSError):  # there is no file to correct
            raise
        raise InputError(f"{error} Options reach the tests only, so correct the surfaces in their file.") from None


def _spread_header(table: Table, name: str) -> str | None:
    """The header that is `name` with "sd" or "std" added, as `rv_sd_um` is to `rv_um`."""

    def words(header: str) -> list[str]:
        return sorted(set(re.findall(r"[^\W_]+", header.lower())) - {"um", "µm", "μm", "mm", "nm"})

    wanted = [words(f"{table.columns.get(name, name)} {word}") for word in ("sd", "std")]
    return next((header for header in table.headers if words(header) in wanted), None)


class Surfaces:
    """A row of `roughness`, `spread` and `radius` (all in um) is a condition in `listed`, or else a specimen.

    With `gumbel`, the roughness is each specimen's deepest valley, which the size term supplies.
    """

    def __init__(self, tests: Tests, spec: Spec, surfaces: Table | None, gumbel: bool) -> None:
        assert spec.roughness
        self.reference = spec.reference
        table = tests if surfaces is None else surfaces
        needs_condition = surfaces is not None or spec.reference is not None
        self.tested = Factor.read(tests, "condition") if needs_condition or "condition" in tests.frame else None
        self.listed = None if surfaces is None else self._list(surfaces)
        self.row = np.arange(len(tests)) if surfaces is None else self._match(tests, surfaces)
        self.smooth = np.zeros(len(self.listed or tests), bool)
        if spec.reference is not None:
            conditions = self.listed or self.tested
            assert conditions
            self.smooth = conditions.index == conditions.find(spec.reference)
        self.micrometres = 1.0
        self.unit = None
        self.roughness = np.zeros(len(self.smooth))
        self.spread = np.zeros(len(self.smooth))
        if not gumbel:
            self.roughness = self._lengths(table, spec.roughness, "a roughness", 0.0)
            self.unit = table.numbers(spec.roughness)[1]
            self.micrometres = micrometres(table, spec.roughness, self.unit)
            if header := _spread_header(table, spec.roughness):
                spread, unit = table.numbers(header)
                if (bad := spread < 0).any():
                    raise InputError(
                        f"{table.source}, row {table.rows[int(np.argmax(bad))]}, column {header}: a standard "
                        "deviation cannot be negative. Correct it, or leave it blank."
                    )
                self.spread[: len(table)] = np.nan_to_num(spread) * micrometres(table, header, unit or self.unit)
        self.radius = self._lengths(table, "valley_radius", "a radius", 1.0) if table.has("valley_radius") else None
        self.radius_unit = table.numbers("valley_radius")[1] if self.radius is not None else "um"

    def _list(self, surfaces: Table) -> Factor:
        """The table's conditions. A tested reference has no roughness to give, so it needs no row and comes last."""
        assert self.tested
        listed = Factor.read(surfaces, "condition")
        if len(listed) < len(surfaces):
            twice = listed.levels[int(np.argmax(np.bincount(listed.index)))]
            raise InputError(
                f"{surfaces.source} lists condition {twice!r} more than once. Give one row per condition, with "
                "its mean roughness and, in a column such as rv_sd_um, the spread."
            )
        if self.reference is None or self.reference in listed.levels:
            return listed
        self.tested.find(self.reference)
        return Factor(listed.name, [*listed.levels, self.reference], np.arange(len(listed) + 1))

    def _match(self, tests: Tests, surfaces: Table) -> np.ndarray:
        assert self.tested and self.listed
        if missing := [label for label in self.tested.levels if label not in self.listed.levels]:
            raise InputError(
                f"{surfaces.source} has no row for condition {missing[0]!r} of {tests.source}; it starts with "
                f"{', '.join(map(repr, self.listed.levels[: min(len(surfaces), 8)]))}. Add it, name it as the "
                "notch-free `reference`, or keep the other conditions with `where`."
            )
        return np.array([self.listed.find(label) for label in self.tested.levels])[self.tested.index]

    def _lengths(self, table: Table, name: str, what: str, if_smooth: float) -> np.ndarray:
        if not table.has(name):
            raise InputError(
                f"{table.source} has no column {name!r}. Choose `roughness` from: {', '.join(table.headers)}; "
                "or give the table of surfaces with `surfaces`."
            )
        values, unit = table.numbers(name)
        values = np.pad(values * micrometres(table, name, unit), (0, len(self.smooth) - len(table)))
        values = np.where(self.smooth, if_smooth, values)
        if (bad := ~(values > 0) & ~self.smooth).any():
            raise InputError(
                f"{table.source}, row {table.rows[int(np.argmax(bad))]}, column {name}: {what} must be given and "
                "above zero. Fill it in, or name a notch-free condition with `reference`."
            )
        return values

    @property
    def relative_spread(self) -> np.ndarray:
        return np.where(self.smooth, 0.0, lognormal_sd(self.spread, np.maximum(self.roughness, 1e-12)))


def lognormal_sd(spread: Array, mean: Array) -> Array:
    """The sd of the logarithm of a lognormal quantity."""
    return np.sqrt(np.log1p((spread / mean) ** 2))
