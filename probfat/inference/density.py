"""A model's log posterior density as a tape, so that no model needs compiling."""

import math
from dataclasses import dataclass

import numpy as np

from probfat._array import Array
from probfat.inference.autodiff.tape import Program, Tape
from probfat.inference.autodiff.traced import Traced
from probfat.model.base import Model
from probfat.model.parameters import Values


@dataclass(frozen=True, eq=False)
class Density:
    """The density of the PyMC model of `model.graph`, over the same unconstrained variates in the same order."""

    program: Program
    variates: dict[str, tuple[slice, bool]]  # where each lies in a position, and whether as its logarithm

    def raw(self, positions: np.ndarray) -> Values:
        """The standard variates at some positions, by name."""
        return {
            name: np.exp(positions[..., part]) if logarithm else positions[..., part].copy()
            for name, (part, logarithm) in self.variates.items()
        }


def trace(model: Model, weights: np.ndarray | None = None, priors: bool = True) -> Density:
    """Run the model once on traced arrays. Raises Untraceable if one of its formulas cannot be traced.

    Without `priors`, the tape holds the likelihood alone.
    """
    tape = Tape()
    variates: dict[str, tuple[slice, bool]] = {}
    log_priors: list[Array] = []

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        start = max((part.stop for part, _ in variates.values()), default=0)
        variates[name] = slice(start, start + size), half
        free = Traced(tape, tape.inputs(size))
        variate = np.exp(free) if half else free
        log_density = -0.5 * (variate / sd) ** 2 - np.log(sd * math.sqrt(2 * math.pi))
        log_priors.append((log_density + free + math.log(2) if half else log_density).sum())
        return variate

    with np.errstate(all="ignore"):
        data = model.weighted_data(weights)
        total = model.total_log_likelihood(model.define(draw, data), data)
        total = total + sum(log_priors) if priors else total
    return Density(tape.program(int(total.slots)), variates)
