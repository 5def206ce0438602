"""What the sampler needs of a model."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from itertools import permutations
from typing import Any, ClassVar

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.assumptions import Assumptions
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.hypotheses import Hypotheses
from probfat.model.parameters import (
    Draw,
    Naming,
    Priors,
    Values,
    draw_count,
    has_axes,
    merged,
    mode_key,
    random_draw,
    take,
    unnamed,
)
from probfat.model.spec import Options
from probfat.model.terms.base import Term
from probfat.model.terms.group_effect import TESTED
from probfat.model.terms.plate import PlateTrend
from probfat.model.untested_builds import UntestedBuilds
from probfat.notices.priors import build_scatter_left_out
from probfat.tables import Table
from probfat.tables.columns.headers import BUILD, LOCATION

_CHUNK = 32_000  # draws times rows evaluated at once: these stay in the processor's cache


class Model:
    """A joint density, written once for NumPy, PyTensor and the sampler's tape."""

    response: ClassVar[str]  # the name of the observed variable, which models are compared by
    spec: Options
    table: Table
    groups: Factor
    priors: Priors
    data: dict[str, np.ndarray]
    dims: dict[str, tuple[str, list[str]]]  # the axis of each vector of effects
    blocks: dict[str, np.ndarray]  # the table's rows, split by the form of their likelihood
    hypotheses = Hypotheses(())
    untested_builds: UntestedBuilds | None = None  # where the tests cannot show the scatter between builds
    assumed = Assumptions()
    effects: list[Term]  # those of labels and places
    terms: list[Term]  # all, in the order in which they are defined

    @cached_property
    def factors(self) -> dict[str, Factor]:
        """The labels that have a random effect."""
        return merged(effect.factors() for effect in self.effects)

    @property
    def builds(self) -> Factor | None:
        """The builds, if they have a random effect."""
        return self.factors.get(BUILD)

    @property
    def locations(self) -> Factor | None:
        """The places on the plate, if they have one."""
        return self.factors.get(LOCATION)

    def is_fixed(self, name: str) -> bool:
        """Whether each level of a column has a curve or a shift of its own, so that there can be no new one."""
        return name in self.used_columns and name not in self.factors

    def as_tested(self, at: Mapping[str, Any]) -> dict[str, Any]:
        """The same `at`, without any scatter between builds that comes from the prior alone."""
        return {**at, BUILD: TESTED} if self.untested_builds else dict(at)

    def prior_rows(self) -> list[dict[str, Any]]:
        """Every prior that results rest on, as `Priors.rows` gives them."""
        return self.priors.rows() + (self.untested_builds.priors.rows() if self.untested_builds else [])

    def build_sd(self, values: Values) -> np.ndarray:
        """The standard deviation of their effects, as a column with a row for each draw."""
        return values[f"{BUILD}_sd"]

    def in_builds(self, values: Values, scores: np.ndarray) -> Values:
        """The same draws, with every build so many standard deviations above the typical one."""
        name = f"{BUILD}_effect"
        return values | {name: self.build_sd(values) * scores * np.ones(values[name].shape[-1])}

    @cached_property
    def plate(self) -> PlateTrend | None:
        """The smooth effect of place, if there is one."""
        return next((effect for effect in self.effects if isinstance(effect, PlateTrend)), None)

    @cached_property
    def keys(self) -> dict[str, Key]:
        """What a query's `at` may name."""
        group = {} if self.spec.by == "none" else {self.groups.name: Key("label")}
        group |= {part.name: Key("label") for part in self.groups.parts}
        if self.untested_builds:
            group[BUILD] = Key("label")
        return group | merged(term.keys() for term in self.terms) | self._curve_keys()

    @cached_property
    def used_columns(self) -> set[str]:
        """The roles and headers on which results depend, besides load, life and outcome."""
        named = {
            *self.groups.columns,
            *self._curve_columns(),
            *(name for term in self.terms for name in term.used_columns()),
        }
        named |= {header for name in named if (header := self.table.header(name))}
        return named | {role for role, header in self.table.columns.items() if header in named}

    def _curve_columns(self) -> tuple[str, ...]:
        return ()

    def _curve_keys(self) -> dict[str, Key]:
        return {}

    def _with_outer_levels(self, at: Mapping[str, Any]) -> dict[str, Any]:
        """A tested build that was all made from one powder lot brings that lot with it."""
        known = dict(at)
        for (inner, fine), (outer, coarse) in permutations(self.factors.items(), 2):
            one_level = inner in at and (at[inner] != TESTED or TESTED in fine.levels)
            nested = one_level and len(coarse) < len(fine) and fine.determines(coarse)
            if nested and inner != LOCATION:  # a place on the plate is there in every build
                known.setdefault(outer, coarse.levels[coarse.index[fine.index == fine.find(at[inner])][0]])
        return known

    def placed_part(self, values: Values, at: Mapping[str, Any]) -> FuturePart:
        """A future part of the group that `at` names, with its effects filled in."""
        group = self.groups.find(at[self.groups.name]) if self.spec.by != "none" and self.groups.name in at else 0
        part = FuturePart(
            self._with_outer_levels(at), values, group, self.groups.index == group, self.of_group(values, group)
        )
        part.assumed = self.assumed
        if self.untested_builds:
            self.untested_builds.future(part)
        elif not self.builds:  # a fit of sizes, or one in which each build has its own curve
            builds = self.table.frame[BUILD].nunique() if BUILD in self.table.frame else 0
            part.scope.words.append("the builds tested only (build-to-build scatter is not included)")
            part.scope.notices.append(build_scatter_left_out(builds))
        for effect in self.effects:
            effect.future(part)
        return part

    def axis_of(self, name: str, size: int) -> tuple[str, list[Any]] | None:
        """The name and the labels of the axis of a quantity with so many entries; None for a scalar."""
        if name in self.dims:
            dim, labels = self.dims[name]
            taken = ("chain", "draw", "group", "specimen", *self.shared, *self.dims)  # a column may have any name
            return f"{dim}_level" if dim in taken else dim, labels
        if self.priors.modes > 1 and size == len(self.priors.groups) and not name.endswith("_raw"):
            return "mode" if len(self.groups) == 1 else "group_and_mode", self.priors.groups
        if name.endswith("_raw") or size not in (1, len(self.groups)):
            return f"{name}_index", list(range(size))
        return None if size == 1 else ("group", self.groups.levels)

    def define(self, draw: Draw, data: Values, named: Naming = unnamed) -> Values:
        """Parameters and effects, from standard variates."""
        raise NotImplementedError

    def log_likelihood(self, values: Values, data: Values, block: str) -> tuple[Array, Array | None]:
        """For each row of a block: the term that models are compared by, and any other."""
        raise NotImplementedError

    def straightened(self, variates: Values, values: Values) -> Values:
        """The standard variates that a position of the sampler stands for, given the values that it defines itself."""
        return variates

    def as_one_population(self) -> "Model | None":
        """The same unknowns, in a model that has no weak specimens; None if this one has none."""
        return None

    def responses(self) -> np.ndarray:
        """The observed variable, for each row of the table."""
        raise NotImplementedError

    def named(self, group: int) -> str:
        """The table or one group of it, for messages."""
        return self.groups.named(group, self.table.source)

    def derived(self, values: Values) -> Values:
        """Further quantities to report."""
        return {}

    def derived_draws(self, values: Values) -> Values:
        """Those quantities, each as draws by groups."""
        shape = draw_count(values), len(self.priors.groups)
        return {name: np.broadcast_to(value, shape) for name, value in self.derived(values).items()}

    def _split(self, columns: dict[str, np.ndarray]) -> None:
        for block, rows in self.blocks.items():
            self.data |= {f"{block}_{name}": column[rows] for name, column in columns.items()}

    @staticmethod
    def columns_of(data: Values, block: str) -> Values:
        prefix = f"{block}_"
        return {name.removeprefix(prefix): value for name, value in data.items() if name.startswith(prefix)}

    @property
    def shared(self) -> dict[str, bool]:
        """Each parameter and hypothesis, and whether all groups share it."""
        return {item.name: item.shared for item in self.priors.parameters.values()} | {
            item.name: item.shared for item in self.hypotheses.each
        }

    def by_group(self, values: Values, group: Array) -> Values:
        """Each parameter and hypothesis, with the last axis over the rows that `group` indexes (or of length 1)."""
        p: Values = {}
        for name, shared in self.shared.items():
            value, modes = values[name], self.priors.modes if name in self.priors.parameters else 1
            if shared or not has_axes(value) or modes * len(self.groups) == 1:
                p[name] = value
            else:
                first = modes * (group if len(self.groups) > 1 else np.zeros(1, int))
                p |= {mode_key(name, mode): value[..., first + mode] for mode in range(modes)}
        return p

    def of_group(self, values: Values, group: int) -> Values:
        """Each parameter and hypothesis of one group, with one entry per draw."""
        return {name: value[:, 0] for name, value in self.by_group(values, np.array([group])).items()}

    def for_each_mode(self, by_group: np.ndarray) -> np.ndarray:
        """From a last axis over the groups to one like that of the parameters."""
        return np.repeat(by_group, len(self.priors.groups) // by_group.shape[-1], axis=-1)

    def weighted_data(self, weights: np.ndarray | None) -> Values:
        """The data, with a weight for each row. A row of weight 0 is left out of the compared likelihood."""
        if weights is None:
            return dict(self.data)
        return self.data | {f"{block}_weight": np.asarray(weights, float)[rows] for block, rows in self.blocks.items()}

    def group_log_likelihood(self, values: Values, data: Values, answers: dict[str, float]) -> Array:
        """The log-likelihood of each group, given an answer to each hypothesis."""
        total = 0.0
        for block in self.blocks:
            compared, other = self.log_likelihood(values | answers, data, block)
            each = data[f"{block}_weight"] * compared
            total = total + xp.sum_by(each if other is None else each + other, data[f"{block}_group"], len(self.groups))
        return total

    def total_log_likelihood(self, values: Values, data: Values) -> Array:
        """The log-likelihood that is sampled, averaged over the hypotheses."""
        return self.hypotheses.log_likelihood(partial(self.group_log_likelihood, values, data))

    def _chunks(self, count: int) -> Iterator[slice]:
        step = max(1, _CHUNK // len(self.table) // (8 if len(self.blocks) > 1 or "unseen" in self.blocks else 1))
        return (slice(start, start + step) for start in range(0, count, step))

    def pick_hypotheses(self, values: Values, data: Values, rng: np.random.Generator) -> Values:
        """Each draw's answers to the hypotheses."""
        if not self.hypotheses.each:
            return {}
        picks = [
            self.hypotheses.pick(partial(self.group_log_likelihood, take(values, part), data), rng)
            for part in self._chunks(draw_count(values))
        ]
        return {name: np.concatenate([pick[name] for pick in picks]) for name in picks[0]}

    def pointwise(self, values: Values) -> np.ndarray:
        """The compared term of the log-likelihood, draws by rows."""
        result = np.empty((draw_count(values), len(self.table)))
        with np.errstate(all="ignore"):
            for part in self._chunks(len(result)):
                for block, rows in self.blocks.items():
                    result[part, rows] = self.log_likelihood(take(values, part), self.data, block)[0]
        return result

    def sample_prior(self, rng: np.random.Generator, count: int) -> Values:
        """Draws from the prior."""
        values = self.define(random_draw(rng, count), self.data)
        return values | self.hypotheses.sample_prior(rng, count, len(self.groups))
