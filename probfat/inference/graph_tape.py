"""A model's likelihood as one operation of a PyMC graph, so that only what a user adds to that graph is compiled.

PyTensor takes many minutes over the gradient of a likelihood that sums out open questions.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from probfat.inference.autodiff.tape import Program
from probfat.inference.density import Density


class _RunTape(Op):
    """From a position to a tape's value and gradient."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def make_node(self, position: Any) -> Apply:  # type: ignore[override]
        return Apply(self, [position], [pt.dscalar(), position.type()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:  # type: ignore[override]
        value, gradient = self.program.function()(np.array(inputs[0], float))
        outputs[0][0] = np.array(value)
        outputs[1][0] = gradient.copy()

    def pullback(self, inputs: Any, outputs: Any, by_output: Any) -> list[Any]:
        return [by_output[0] * outputs[1]]

    L_op = pullback  # type: ignore[assignment]  # its name before PyTensor 3


def run_from_tape(graph: Any, potential: Any, likelihood: Density) -> None:
    """Replace a Potential of the graph by the same function of its variates, as a tape."""
    variates = [pt.log(graph[name]) if half else graph[name] for name, (_, half) in likelihood.variates.items()]
    taped = _RunTape(likelihood.program)(pt.concatenate([pt.atleast_1d(variate) for variate in variates]))[0]  # type: ignore[index]
    taped.name = potential.name
    graph.potentials = [taped if other is potential else other for other in graph.potentials]
