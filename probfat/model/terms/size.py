"""The largest defect or deepest valley of each specimen: Gumbel, by build, location and size of the part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model import gumbel
from probfat.model.curves.base import Equation
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given
from probfat.model.parameters import Draw, Parameter, Values, merged
from probfat.model.scan_factor import scanned_header
from probfat.model.size_prior import SizePrior
from probfat.model.terms.base import Term
from probfat.model.terms.effects import effect_terms
from probfat.model.terms.group_effect import EffectScale
from probfat.model.terms.size_mixture import SizeMixture
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.settings import Placeholder, setting
from probfat.tables import Table

_EXTENTS = {"defect_size": ("volume", "area", "length"), "valley_depth": ("length", "area", "volume")}


def extent_role(table: Table, role: str) -> str | None:
    """The column that says how much material each size is the largest in."""
    return next((name for name in _EXTENTS[role] if is_given(table, name)), None)


class Size(Term):
    """size = exp(effects) * Gumbel(mode + volume_exponent * scale * ln(extent / reference), scale).

    Sizes stay in the table's unit. The reference extent is the largest in the table. `prior` is what an
    extreme-value fit has found, already scaled to that reference; its effects that the table cannot resolve are
    `carried`. Sizes that are not `random` are covariates.
    """

    def __init__(
        self,
        table: Table,
        role: str,
        groups: Factor,
        terms: Sequence[str],
        prefix: str,
        prior: SizePrior | None = None,
        random: bool = True,
    ) -> None:
        self.table = table
        self.role = role
        self.prior = prior
        self.groups = groups
        self.random = random
        self.measured = table.frame[role].to_numpy(float) if role in table.frame else np.full(len(table), np.nan)
        self.known = ~np.isnan(self.measured)
        self.unit = prior["unit"] if prior else table.units.get(role)
        if not self.known.any() and not prior:
            raise InputError(
                f"{table.source} has no {role}. Add the measured sizes (name their column with "
                f"{setting('column', {role: Placeholder('HEADER')})}), or give a fit from `extremes()` as `size_prior`."
            )
        if (self.measured <= 0).any():
            row = table.rows[int(np.argmax(self.measured <= 0))]
            raise InputError(
                f"{table.source}, row {row}, column {role}: a largest size must be above zero. Leave the cell "
                "blank if nothing was measured."
            )
        self.extent_role: str | None = None
        self.reference: float | None = None
        if prior:
            self.extent_role = prior["extent_role"]
            self.reference = prior["extent"]
        elif random:
            self.extent_role = extent_role(table, role)
        self.extent_unit = prior["extent_unit"] if prior else table.units.get(self.extent_role or "")
        self.extent = np.full(len(table), self.reference or 1.0)
        if self.extent_role and is_given(table, self.extent_role):
            self.extent = table.frame[self.extent_role].to_numpy(float)
            if not (self.extent > 0).all():
                row = table.rows[int(np.argmin(self.extent > 0))]
                raise InputError(
                    f"{table.source}, row {row}, column {self.extent_role}: blank or not positive. Fill it in, or "
                    f"ignore the column with {setting('column', {self.extent_role: ''})}."
                )
            self.reference = self.reference or float(self.extent.max())
        spread = np.log(self.measured[self.known]).std() if self.known.sum() > 2 else 0.4
        self.carried: list[str] = prior["carried"] if prior else []
        self.effects = effect_terms(
            table, terms, EffectScale("ln size", 0.8, max(float(spread), 0.05), prefix), self.carried
        )
        self.ln_extent = np.log(self.extent / (self.reference or 1.0))

    @property
    def usual(self) -> np.ndarray:
        """A size in the middle of each group's, or of the whole table's where a group has none."""
        if not self.known.any():
            assert self.prior
            return np.sqrt(np.prod(self.prior["ranges"]["gumbel_mode"], axis=0))
        overall = np.median(self.measured[self.known])
        return self.groups.each(self.measured, lambda sizes: np.median(sizes) if len(sizes) else overall, self.known)

    def parameters(self) -> list[Parameter]:
        if not self.random:
            return []
        typical, what = self.usual, self.role.replace("_", " ")
        # With one extent the data cannot test the weakest-link rule, so it is taken as it stands.
        exponent = (0.15, 1.85) if self.extent.max() > 1.2 * self.extent.min() else (1.0, 1.0)
        parameters = [
            Parameter("gumbel_mode", f"the most likely largest {what}", typical / 6, typical * 4, unit=self.unit),
            Parameter("gumbel_scale", f"the Gumbel scale of {what}", typical / 30, typical * 3, unit=self.unit),
            Parameter(
                "volume_exponent",
                "the growth of the mode with the part, as a multiple of the weakest-link rule",
                *exponent,
                (0.0, 2.0),
                shared=True,
            ),
            *(item for effect in self.effects for item in effect.parameters()),
        ]
        for position, item in enumerate(parameters):
            if self.prior and item.name in self.prior["ranges"]:
                low, high = np.array(self.prior["ranges"][item.name])
                follows = ("gumbel_scale", self.prior["correlation"]) if item.name == "gumbel_mode" else None
                parameters[position] = replace(item, low=low, high=high, follows=follows, origin="size prior")
        return parameters

    def gumbel(self, p: Values, ln_extent: Array, effect: Array = 0.0) -> tuple[Array, Array]:
        """Mode and scale."""
        mode = p["gumbel_mode"] + p["volume_exponent"] * p["gumbel_scale"] * ln_extent
        return mode * xp.exp(effect), p["gumbel_scale"] * xp.exp(effect)

    def columns(self) -> dict[str, np.ndarray]:
        columns = {"size": np.nan_to_num(self.measured), "size_known": 1.0 * self.known}  # PyMC takes no NaN
        return columns | {"ln_extent": self.ln_extent} | merged(effect.columns() for effect in self.effects)

    def used_columns(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.role, self.extent_role, scanned_header(self.table, self.role))))

    def data(self) -> dict[str, np.ndarray]:
        return merged(effect.data() for effect in self.effects)

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        return merged(effect.define(draw, values, data) for effect in self.effects)

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        return merged(effect.dims() for effect in self.effects)

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        inputs = {name: columns[name] for name in ("size", "size_known")}
        if self.random:
            shift = sum((effect.shift(effect.inputs(values, columns, p)) for effect in self.effects), 0.0)
            inputs["size_mode"], inputs["size_scale"] = self.gumbel(p, columns["ln_extent"], shift)
        return inputs

    def unseen(self) -> np.ndarray:
        return ~self.known

    def nodes(self, p: Values, count: int) -> tuple[Values, Array]:
        exceedance, ln_weight = gumbel.nodes(count)
        return {"size": gumbel.size_exceeded(exceedance, p["size_mode"], p["size_scale"])}, ln_weight

    def measurement_log_likelihood(self, p: Values) -> Array | None:
        return gumbel.log_density(p["size"], p["size_mode"], p["size_scale"]) if self.random else None

    def keys(self) -> dict[str, Key]:
        return {self.extent_role: Key("positive", self.extent_unit)} if self.extent_role else {}

    def why_no_key(self, key: str) -> str:
        scalable = self.random and key in _EXTENTS[self.role]
        return f"To scale to a part, the table must give the {key} tested." if scalable else ""

    def mixture(self, part: FuturePart) -> tuple[SizeMixture, np.ndarray, np.ndarray]:
        """A future part's largest size; and the effect on ln size of each place it may stand at, with its weight."""
        ln_extent = 0.0
        if self.extent_role and self.reference:
            extent = part.scope.keys[self.extent_role] = part.at.get(self.extent_role, self.reference)
            part.scope.words.append(f"{self.extent_role} {quantity(extent, self.extent_unit)}")
            part.scope.check_range(extent, self.extent[part.rows])
            ln_extent = np.log(extent / self.reference)
        else:
            part.scope.words.append("of the size tested")
        # The effects on size fill in a part of their own, apart from those on life.
        of_size = FuturePart(part.at, part.values, part.group, part.rows, {}, points_per_side=part.points_per_side)
        for effect in self.effects:
            effect.future(of_size)
        shift = sum((effect.shift(of_size.inputs) for effect in self.effects), of_size.zeros)
        return SizeMixture(*self.gumbel(part.inputs, ln_extent, shift), of_size.normal_sd()), *of_size.places()

    def factors(self) -> dict[str, Factor]:
        return merged(effect.factors() for effect in self.effects)

    def new_levels(self, factor: str, values: Values, shape: tuple[int, int], rng: np.random.Generator) -> Values:
        return merged(effect.new_levels(factor, values, shape, rng) for effect in self.effects)

    def draw_specimens(self, p: Values, shape: tuple[int, int], rng: np.random.Generator, keep: bool) -> Values:
        if not self.random:
            return {}
        fresh = gumbel.size_exceeded(rng.random(shape), p["size_mode"], p["size_scale"])
        return {"size": np.where((p["size_known"] > 0) & keep, p["size"], fresh)}

    def summary(self) -> str:
        if not self.random:
            return f"{self.role} as a covariate"
        return f"Gumbel {self.role}" + ("" if self.known.all() else f" ({(~self.known).sum()} integrated out)")

    def equations(self) -> list[Equation]:
        name = self.role.replace("_", " ")
        if not self.random:
            return [(f"size = the measured {name}", "A covariate, with no distribution of its own.")]
        mode, meaning = "gumbel_mode", f"The largest {name} in a specimen, truncated at zero."
        if self.extent_role and self.reference:
            reference = quantity(self.reference, self.extent_unit)
            mode += f" + volume_exponent gumbel_scale ln({self.extent_role} / {reference})"
        if not self.known.all():
            meaning += f" The {(~self.known).sum()} that were not measured are integrated out."
        factor = f"exp({' + '.join(effect.name for effect in self.effects)}) " if self.effects else ""
        of_size = (f"size ~ {factor}Gumbel({mode}, gumbel_scale)", meaning)
        return [of_size, *(equation for effect in self.effects for equation in effect.equations())]

    def notices(self, values: Values) -> list[Notice]:
        notices = []
        extent = self.extent_role
        if extent in ("area", "length") and is_given(self.table, extent):  # a lab may mean something else by these
            notices.append(say.extent_column(self.role, extent, self.table.columns.get(extent, extent)))
        if prior := self.prior:
            scaling = prior["extent_role"], prior["examined"], prior["extent"], prior["extent_unit"]
            notices.append(say.scaled_size_prior(prior["source"], *scaling))
        return notices
