"""Compiling a model for nutpie: once for each structure, and as quickly as can be."""

import gc
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from probfat.model.base import Model
from probfat.model.parameters import Values

# Chains start within this many prior standard deviations of the centre. That is still wider than the posterior, and
# further out the Weibull likelihood is so steep that warm-up can break down.
_START = 0.3
_compiled: dict[Any, Any] = {}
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
    ):
        warnings.simplefilter("ignore")
        return nutpie.compile_pymc_model(graph, var_names=names)


def compiled_for(model: Model, extend: Callable[[Any], Any] | None, progress: bool) -> tuple[Any, list[str]]:
    """The compiled model, and the variables that `extend` added."""
    with _compiling, _collector_paused():
        from probfat.model.graph import build

        if extend is None and model.structure in _compiled:
            return _compiled[model.structure], []
        if progress:
            print("Compiling the model ...", file=sys.stderr, flush=True)
        graph = build(model)
        if extend is None:
            compiled = _compile(graph, [variable.name for variable in graph.free_RVs])
            start = compiled.initial_point_func
            _compiled[model.structure] = replace(compiled, initial_point_func=lambda seed: _START * start(seed))
            return _compiled[model.structure], []
        before = set(graph.named_vars)
        with graph:
            extend(graph)
        added = [variable.name for variable in graph.unobserved_RVs if variable.name not in before]
        return _compile(graph, [*added, *(variable.name for variable in graph.free_RVs)]), added


def with_data(compiled: Any, data: Values) -> Any:
    """The compiled model on this table. Were nothing replaced, it would silently fit the table it was compiled for."""
    # Later nutpie versions key `shared_data` by random strings, and keep the variables apart.
    variables = getattr(compiled, "shared_var_keys", None)
    names = compiled.shared_data if variables is None else [variable.name for variable in variables]
    updates = {name: data[name] for name in names if name in data}
    if not updates:
        raise RuntimeError("This version of nutpie does not name a compiled model's data. Please report it.")
    return compiled.with_data(**updates)
