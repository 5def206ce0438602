"""Compiling a model for nutpie: once for each structure, and as quickly as can be."""

import gc
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from probfat.model.base import Model
from probfat.model.bundles import Bundles
from probfat.model.parameters import Values

# Chains start within this many prior standard deviations of the centre. That is still wider than the posterior, and
# further out the Weibull likelihood is so steep that warm-up can break down.
_START = 0.3
_compiled: dict[Any, tuple[Any, Bundles]] = {}
_compiling = threading.Lock()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of lasting objects, and searching them for garbage takes much of its time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _compile(graph: Any, names: list[str]) -> Any:
    from unittest.mock import patch

    import numba
    import nutpie
    import pytensor
    from numba.core.registry import cpu_target
    from pytensor.tensor.rewriting import elemwise

    from probfat.inference.callback_cache import cached_callbacks

    cpu_target.target_context.codegen()  # made once for the whole process, so not under the settings below
    with (
        warnings.catch_warnings(),
        # With fast maths, rounding depends on what the cache holds, and one seed would not give one result.
        pytensor.config.change_flags(numba__fastmath=False),
        # Numba compiles the model. Without this flag PyTensor would also call a C compiler, just to fold constants.
        pytensor.config.change_flags(cxx=""),
        # With no C compiler it leaves loops of over 32 operands unfused. That is NumPy's limit, and not Numba's.
        patch.object(elemwise, "elemwise_max_operands_fct", lambda _: 1024, create=True),
        # The loops are short and spend their time in exp and log, so optimising harder only slows the compiler.
        patch.multiple(numba.config, OPT=type(numba.config.OPT)(1), LOOP_VECTORIZE=0),
        cached_callbacks(),
    ):
        warnings.simplefilter("ignore")
        return nutpie.compile_pymc_model(graph, var_names=names)


def _reusable(model: Model) -> tuple[Any, Bundles]:
    from probfat.model.graph import build, bundles_for

    bundles = bundles_for(model)
    graph = build(model, bundles)
    compiled = _compile(graph, [variable.name for variable in graph.free_RVs])
    start = compiled.initial_point_func
    return replace(compiled, initial_point_func=lambda seed: _START * start(seed)), bundles


def _extended(model: Model, extend: Callable[[Any], Any]) -> tuple[Any, list[str]]:
    from probfat.model.graph import build

    graph = build(model)
    before = set(graph.named_vars)
    with graph:
        extend(graph)
    added = [variable.name for variable in graph.unobserved_RVs if variable.name not in before]
    return _compile(graph, [*added, *(variable.name for variable in graph.free_RVs)]), added


def _with_data(compiled: Any, data: Values) -> Any:
    """Were nothing replaced, the model would silently fit the table that it was compiled for."""
    # Later nutpie versions key `shared_data` by random strings, and keep the variables apart.
    variables = getattr(compiled, "shared_var_keys", None)
    names = compiled.shared_data if variables is None else [variable.name for variable in variables]
    updates = {name: data[name] for name in names if name in data}
    if not updates:
        raise RuntimeError("This version of nutpie does not name a compiled model's data. Please report it.")
    return compiled.with_data(**updates)


def compiled_for(
    model: Model, weights: np.ndarray | None, extend: Callable[[Any], Any] | None, progress: bool
) -> tuple[Any, list[str]]:
    """The compiled model on its own data, with a weight for each row, and the variables that `extend` added."""
    assert weights is None or extend is None, "an extended model is compiled with its data as they are"
    with _compiling, _collector_paused():
        new = extend is not None or model.structure not in _compiled
        if new and progress:
            print("Compiling the model ...", file=sys.stderr, flush=True)
        if extend is not None:
            return _extended(model, extend)
        if new:
            _compiled[model.structure] = _reusable(model)
        compiled, bundles = _compiled[model.structure]
        data = dict(model.data)
        if weights is not None:
            data |= {f"{block}_weight": np.asarray(weights, float)[rows] for block, rows in model.blocks.items()}
        return _with_data(compiled, bundles.pack(data)), []
