"""What the sampler needs of a model."""

from typing import Any

import numpy as np

from probfat._array import Array
from probfat.model.factors import Factor
from probfat.model.parameters import Draw, Priors, Values, random_draw
from probfat.model.spec import Options
from probfat.tables import Table

_CHUNK = 400_000  # draws times rows evaluated at once, to bound memory


class Model:
    """A joint density, written once for NumPy and PyTensor.

    Every number that `define` and `log_likelihood` use comes from their `data` argument, and `structure`
    names all else that they depend on. So two models of one structure can share a compiled graph.
    """

    spec: Options
    table: Table
    groups: Factor
    priors: Priors
    data: dict[str, np.ndarray]
    structure: tuple[Any, ...]
    dims: dict[str, tuple[str, list[str]]]  # the axis of each vector of effects
    blocks: dict[str, np.ndarray]  # the table's rows, split by the form of their likelihood

    def define(self, draw: Draw, data: Values) -> Values:
        """Parameters and effects, from standard variates."""
        raise NotImplementedError

    def log_likelihood(self, values: Values, data: Values, block: str) -> tuple[Array, Array | None]:
        """For each row of a block: the term that models are compared by, and any other."""
        raise NotImplementedError

    def derived(self, values: Values) -> Values:
        """Further quantities to report."""
        return {}

    def _split(self, columns: dict[str, np.ndarray]) -> None:
        for block, rows in self.blocks.items():
            self.data |= {f"{block}_{name}": column[rows] for name, column in columns.items()}

    def shape_of(self, name: str) -> tuple[int | None, ...]:
        """Of an entry of `data`. The number of rows stays open, so that one compiled model serves any table."""
        shape = self.data[name].shape
        return (None, *shape[1:]) if name.startswith(tuple(f"{block}_" for block in self.blocks)) else shape

    @staticmethod
    def columns_of(data: Values, block: str) -> Values:
        prefix = f"{block}_"
        return {name.removeprefix(prefix): value for name, value in data.items() if name.startswith(prefix)}

    def by_group(self, values: Values, group: Array) -> Values:
        """Each parameter, with the last axis over the rows that `group` indexes (or of length 1)."""
        several = len(self.groups) > 1
        return {
            name: values[name][..., group] if several and not item.shared else values[name]
            for name, item in self.priors.parameters.items()
        }

    def pointwise(self, values: Values) -> np.ndarray:
        """The compared term of the log-likelihood, draws by rows."""
        count = draw_count(values)
        result = np.empty((count, len(self.table)))
        step = max(1, _CHUNK // len(self.table) // (8 if len(self.blocks) > 1 or "unseen" in self.blocks else 1))
        with np.errstate(all="ignore"):
            for start in range(0, count, step):
                part = slice(start, start + step)
                for block, rows in self.blocks.items():
                    result[part, rows] = self.log_likelihood(take(values, part), self.data, block)[0]
        return result

    def sample_prior(self, rng: np.random.Generator, count: int) -> Values:
        """Draws from the prior."""
        return self.define(random_draw(rng, count), self.data)


def draw_count(values: Values) -> int:
    return len(next(iter(values.values())))


def take(values: Values, draws: Any) -> Values:
    """Some of the draws. Anything without an axis of draws stays as it is."""
    return {name: value[draws] if np.ndim(value) else value for name, value in values.items()}


def with_node_axis(values: Values) -> Values:
    """The same values with a last axis of length 1, for quadrature nodes to fill."""
    return {name: value[..., None] if getattr(value, "ndim", 0) else value for name, value in values.items()}
