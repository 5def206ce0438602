"""A model's data in a few arrays, since nutpie's compile time grows faster than the number of arrays."""

from collections.abc import Iterable

import numpy as np

from probfat._array import Array
from probfat.model.base import Model
from probfat.model.parameters import Values


class Bundles:
    """Columns of one block and type are stacked, and arrays of fixed shape are joined end to end."""

    def __init__(self, model: Model, names: Iterable[str]) -> None:
        self.shapes = {name: model.shape_of(name) for name in names}
        self.members: dict[str, list[str]] = {}
        for name, shape in self.shapes.items():
            kind = "fixed" if None not in shape else name.partition("_")[0] if len(shape) == 1 else name
            self.members.setdefault(f"{kind}_{model.data[name].dtype}", []).append(name)

    def pack(self, data: Values) -> Values:
        for name, shape in self.shapes.items():
            if any(size not in (None, found) for size, found in zip(shape, np.shape(data[name]), strict=True)):
                raise RuntimeError(f"{name} does not fit the compiled model. Please report it.")
        return {
            bundle: np.stack([data[name] for name in names])
            if None in self.shapes[names[0]]
            else np.concatenate([np.ravel(data[name]) for name in names])
            for bundle, names in self.members.items()
        }

    def unpack(self, bundles: dict[str, Array]) -> Values:
        data = {}
        for bundle, names in self.members.items():
            start = 0
            for position, name in enumerate(names):
                if None in (shape := self.shapes[name]):
                    data[name] = bundles[bundle][position]
                else:
                    end = start + int(np.prod(np.array(shape, int)))
                    data[name], start = bundles[bundle][start:end].reshape(shape), end
        return data
