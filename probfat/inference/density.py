"""A model's log posterior density as a tape, so that no model needs compiling."""

import math
from dataclasses import dataclass

import numpy as np

from probfat._array import Array
from probfat.inference.autodiff.tape import Program, Tape
from probfat.inference.autodiff.traced import Traced
from probfat.model.base import Model
from probfat.model.parameters import Values, stored_draw


@dataclass(frozen=True, eq=False)
class Density:
    """The density of the PyMC model of `model.graph`, over the same unconstrained variates in the same order."""

    program: Program
    variates: dict[str, tuple[slice, bool]]  # where each lies in a position, and whether as its logarithm
    straightened: Model | None = None  # the model, if a position is in its straightened coordinates

    def raw(self, positions: np.ndarray) -> Values:
        """The standard variates at some positions, by name."""
        variates = {
            name: np.exp(positions[..., part]) if logarithm else positions[..., part].copy()
            for name, (part, logarithm) in self.variates.items()
        }
        if (model := self.straightened) is None:
            return variates
        with np.errstate(all="ignore"):
            return model.straightened(variates, model.define(stored_draw(variates), model.data))


def trace(model: Model, weights: np.ndarray | None = None, priors: bool = True, straighten: bool = False) -> Density:
    """Run the model once on traced arrays. Raises Untraceable if one of its formulas cannot be traced.

    Without `priors`, the tape holds the likelihood alone. With `straighten`, its inputs are the coordinates that
    suit the sampler best, and no longer those of the PyMC model.
    """
    tape = Tape()
    variates: dict[str, tuple[slice, bool]] = {}
    traced: Values = {}
    log_priors: list[Array] = []

    def take_input(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        start = max((part.stop for part, _ in variates.values()), default=0)
        variates[name] = slice(start, start + size), half
        free = Traced(tape, tape.inputs(size))
        if half:
            log_priors.append((free + math.log(2)).sum())
        traced[name] = np.exp(free) if half else free
        return traced[name]

    def draw(name: str, size: int, sd: Array = 1.0, half: bool = False) -> Array:
        log_priors.append((-0.5 * (traced[name] / sd) ** 2 - np.log(sd * math.sqrt(2 * math.pi))).sum())
        return traced[name]

    with np.errstate(all="ignore"):
        data = model.weighted_data(weights)
        values = model.define(take_input, data)
        if straighten:
            traced = model.straightened(traced, values)
        total = model.total_log_likelihood(model.define(draw, data), data)
        total = total + sum(log_priors) if priors else total
    return Density(tape.program(int(total.slots)), variates, model if straighten else None)
