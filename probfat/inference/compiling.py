"""Handing a model to nutpie: as a tape where that can be done, and else compiled from its PyMC graph."""

import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pickle import UnpicklingError
from typing import Any

import numpy as np

from probfat._arviz import import_old_arviz
from probfat._waiting import announce
from probfat.errors import InputError
from probfat.model.base import Model
from probfat.model.parameters import Values

POSITION = "position"  # the name under which the draws of a tape are stored


@dataclass(frozen=True, eq=False)
class Target:
    """What nutpie samples. `raw` turns its posterior into variates by name; `added` are the user's own among them."""

    compiled: Any
    raw: Callable[[Values], Values] = dict
    added: tuple[str, ...] = ()
    program: Any = None  # the tape, if it is one
    start: Any = None  # and from a seed to where a chain starts on it


def taped(model: Model, weights: np.ndarray | None, start: Any = None, straighten: bool = True) -> Target:
    """The model as a tape. Raises Untraceable if it cannot be one."""
    from probfat.inference.density import trace
    from probfat.inference.native import nutpie_model
    from probfat.inference.starts import starts

    density = trace(model, weights, straighten=straighten)
    start = start or starts(model, weights, density.program, straighten)
    compiled = nutpie_model(density.program, POSITION, start)
    return Target(compiled, lambda posterior: density.raw(posterior[POSITION]), (), density.program, start)


def _from_graph(model: Model, weights: np.ndarray | None, extend: Callable[[Any], Any] | None) -> Target:
    import nutpie

    from probfat.inference.autodiff.traced import Untraceable
    from probfat.inference.density import trace
    from probfat.inference.graph_tape import run_from_tape
    from probfat.inference.starts import WIDTH
    from probfat.model.graph import build

    graph, ours = build(model, weights), None
    before, likelihood = set(graph.named_vars), graph["likelihood"]
    if extend:
        with graph:
            extend(graph)
    with suppress(Untraceable):
        ours = taped(model, weights, straighten=False).start
        # The tape knows nothing of an extension that sets other data, or that takes the likelihood out.
        data = model.weighted_data(weights).items()
        same = all(np.array_equal(graph[name].get_value(), array, equal_nan=True) for name, array in data)
        if same and likelihood in graph.potentials:
            run_from_tape(graph, likelihood, trace(model, weights, priors=False))
    added = tuple(variable.name for variable in graph.unobserved_RVs if variable.name not in before)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            compiled = nutpie.compile_pymc_model(
                graph, var_names=[*added, *(variate.name for variate in graph.free_RVs)]
            )
        except (EOFError, UnpicklingError) as error:
            raise InputError("PyTensor's compile cache is damaged. Empty it with: pytensor-cache purge") from error
    given = compiled.initial_point_func

    def start(seed: int) -> np.ndarray:
        """The user's variates come last, and need not be centred on zero."""
        position = np.array(given(seed))
        if ours:
            first = ours(seed)
            position[: len(first)] = first
        elif not added:
            position *= WIDTH
        return position

    compiled = replace(compiled, initial_point_func=start)
    return Target(compiled, added=added)


def target_for(model: Model, weights: np.ndarray | None, extend: Callable[[Any], Any] | None, progress: bool) -> Target:
    """The model on its own data, with a weight for each row, and with whatever `extend` adds to its PyMC graph."""
    if progress and "probfat.inference.autodiff.kernel" not in sys.modules:
        announce("Loading the sampler, which is compiled the first time that it is used")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import_old_arviz()  # nutpie imports it
    reason = ""
    if extend is None:
        from probfat.inference.autodiff.traced import Untraceable

        try:
            return taped(model, weights)
        except Untraceable as error:  # a user's formula may call what only PyTensor can differentiate
            reason = f"{error} "
    if progress:
        what = "the model, which may take minutes" if reason else "what was added to the model"
        announce(f"{reason}Compiling {what}")
    return _from_graph(model, weights, extend)
