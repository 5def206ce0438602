"""Sampling a model with fewer quadrature nodes, where that is seen to leave its posterior as it is.

The spec's count serves the hardest tables, and most need half of it. A short pilot run picks the count.
The draws are then held to the full rule, and are made again with it if they differ.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from probfat.model.base import Model

if TYPE_CHECKING:  # importing it loads the kernel
    from probfat.inference.autodiff.tape import Program

ModelType = TypeVar("ModelType", bound=Model)
_FEWEST = 16
_CHECKED_DRAWS = 1000
# The error in the log density. Its sd bounds the shift of any posterior mean, in posterior sds: this is a third of
# the Monte Carlo error of 4,000 independent draws. No single draw may be off by ten times as much.
_TOLERANCE = 0.005
PILOT_MARGIN = 5  # since a pilot sees little of the tails


def with_nodes(model: ModelType, count: int) -> ModelType:
    """The same model with another count of nodes."""
    # The curve and the terms hold the spec too, and the copy gives each the new one.
    spec = model.spec.model_copy(update={"nodes": count})
    return deepcopy(model, {id(model.spec): spec, id(model.table): model.table})


def coarser_models(model: Model) -> Iterator[Model]:
    """The same model with a half and with two thirds of its nodes, if it integrates anything out."""
    nodes = model.spec.nodes if "unseen" in model.blocks else 0  # type: ignore[attr-defined]
    for count in (nodes // 2, 2 * nodes // 3):  # a third can pass the pilot and then fail, which wastes a run
        if count >= _FEWEST:
            yield with_nodes(model, count)


def agree(coarse: "Program", full: "Program", positions: np.ndarray, margin: float = 1) -> bool:
    """Whether two log densities differ by no more than a constant, at draws of the posterior."""
    first, second = coarse.function(), full.function()
    error = np.array(
        [first(position)[0] - second(position)[0] for position in positions[:: -(-len(positions) // _CHECKED_DRAWS)]]
    )
    error = margin * (error - np.median(error))
    return bool(error.std() < _TOLERANCE and np.abs(error).max() < 10 * _TOLERANCE)
