"""The extreme-value model: Gumbel sizes alone, with no lives."""

import numpy as np

from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.base import Model
from probfat.model.defaults import choose_by, choose_effects
from probfat.model.factors import Factor
from probfat.model.lengths import is_given
from probfat.model.parameters import Draw, Naming, Priors, Values, unnamed
from probfat.model.spec import ExtremesSpec
from probfat.model.terms.size import Size
from probfat.settings import Placeholder, setting
from probfat.tables import Table

_ROLES = ("defect_size", "valley_depth")


def resolve(spec: ExtremesSpec, table: Table) -> tuple[ExtremesSpec, Table]:
    """The spec with every open choice made, and the rows that have a size."""
    present = [role for role in _ROLES if is_given(table, role)]
    if not present or spec.size not in (None, *present):
        role = spec.size or "defect_size"
        raise InputError(
            f"{table.source} has no {spec.size or ' or '.join(_ROLES)}. Name the column, as in "
            f"{setting('column', {role + '_um': Placeholder('HEADER')})}."
        )
    if spec.size is None and len(present) > 1:
        choices = " or ".join(setting("size", role) for role in present)
        raise InputError(f"{table.source} has both kinds of size. Choose {choices}.")
    size = spec.size or present[0]
    table = table.take(table.frame[size].notna().to_numpy())
    by = choose_by(table, spec.by)
    return spec.replace(
        size=size, by=by, effects=choose_effects(table, spec.effects, Factor.read(table, by).columns)
    ), table


class ExtremesModel(Model):
    """A resolved spec on a table of largest sizes."""

    response = "size"
    spec: ExtremesSpec

    def __init__(self, table: Table, spec: ExtremesSpec) -> None:
        assert spec.size and spec.effects is not None
        self.table = table
        self.spec = spec
        self.groups = Factor.read(table, spec.by)
        self.sizes = sizes = Size(table, spec.size, self.groups, spec.effects, "")
        if (few := self.groups.each(sizes.measured, lambda group: len(set(group))) < 2).any():
            where = (
                f"{self.groups.name} {self.groups.levels[int(np.argmax(few))]!r} of " if len(self.groups) > 1 else ""
            )
            raise InputError(
                f"A Gumbel fit needs at least two different sizes, and {where}{table.source} has one. Measure "
                'more sections, or pool the groups with `by="none"`.'
            )
        self.effects = sizes.effects
        self.terms = [*sizes.effects, sizes]
        self.priors = Priors(sizes.parameters(), self.groups.levels, spec.priors, spec.prior_width)
        self.data = self.priors.data | sizes.data()
        self.dims = sizes.dims()
        self.blocks = {"seen": np.arange(len(table))}
        self._split({"group": self.groups.index, "weight": np.ones(len(table))} | sizes.columns())

    def responses(self) -> np.ndarray:
        return self.sizes.measured

    def define(self, draw: Draw, data: Values, named: Naming = unnamed) -> Values:
        values = self.priors.define(draw, data)
        values |= self.sizes.define(draw, values, data)
        return {name: named(name, value) for name, value in values.items()}

    def log_likelihood(self, values: Values, data: Values, block: str) -> tuple[Array, Array | None]:
        columns = self.columns_of(data, block)
        p = self.by_group(values, columns["group"])
        return self.sizes.measurement_log_likelihood(self.sizes.inputs(values, columns, p)), None

    def describe(self, effects: str) -> list[str]:
        """A line on what was read, and one on the model with these words for its effects."""
        sizes = self.sizes
        by = f" by {self.groups.name} ({len(self.groups)})" if len(self.groups) > 1 else ""
        chosen = f"Model: Gumbel{by}, truncated at zero; {effects}"
        if sizes.reference:
            chosen += f"; gumbel_mode is for {sizes.extent_role} {quantity(sizes.reference, sizes.extent_unit)}"
        unit = f" ({sizes.unit})" if sizes.unit else ""
        return [f"Read {self.table.source}: {len(self.table):,} values of {sizes.role}{unit}", chosen]
