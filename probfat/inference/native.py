"""Letting nutpie call a tape directly, which is several times quicker than through Python and uses every core.

nutpie has no public way to take a C function, so this follows how it takes a PyMC model, and tries that out once in
each process. If the trial fails, the sampler says so, calls the same tape through Python, and gives the same draws.
"""

import dataclasses
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from probfat.inference.autodiff import kernel
from probfat.inference.autodiff.tape import Program, Tape
from probfat.inference.autodiff.traced import Traced
from probfat.notices import warn
from probfat.notices.model import slow_sampler

Start = Callable[[int], np.ndarray]  # from a seed to a chain's first position


def _pack(program: Program) -> np.ndarray:
    """One block of memory: the counts of slots, runs and known values, the indices, then the known values."""
    known = int(program.runs[0, 1])
    header = np.array([len(program.values), len(program.runs), known, 0], np.uint32)
    indices = np.concatenate([header, program.runs.ravel(), program.first, program.second])
    return np.concatenate([np.pad(indices, (0, len(indices) % 2)).view(float), program.values[:known]])


def _direct(program: Program, name: str, start: Start) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    size = program.inputs
    unused: dict[str, Any] = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    used = {
        "compiled_logp_func": kernel.log_density,
        "compiled_expand_func": kernel.store,
        "initial_point_func": start,
        "user_data": _pack(program),
        "n_expanded": size,
        "shape_info": ([name], [slice(0, size)], [(size,)]),
        "dims": {},
        "_n_dim": size,
        "_shapes": {name: (size,)},
        "_coords": {},
    }
    return CompiledPyMCModel(**unused | used)


def _through_python(program: Program, name: str, start: Start) -> Any:
    return from_pyfunc(
        program.inputs,
        program.function,
        lambda *_: lambda position: {name: position.copy()},
        [np.dtype(float)],
        [(program.inputs,)],
        [name],
        make_initial_point_fn=start,
    )


@cache
def obstacle() -> str | None:
    """Why this nutpie cannot call a tape directly, or None if it samples a normal distribution that way."""
    tape = Tape()
    normal = tape.program(int((-0.5 * Traced(tape, tape.inputs(2)) ** 2).sum().slots))
    try:
        from nutpie.compile_pymc import _make_c_expand_func, _make_c_logp_func

        # These come first, since a call with other arguments would crash and not raise.
        nothing: tuple[Any, ...] = None, np.zeros(()), [], {}
        theirs = _make_c_logp_func(2, *nothing)[1], _make_c_expand_func(2, 2, *nothing)[1]
        if theirs != (kernel.LOG_DENSITY, kernel.STORE):
            return "its C functions take other arguments"
        model = _direct(normal, "x", lambda _: np.ones(2))
        trace = nutpie.sample(model, draws=3, tune=3, chains=1, cores=1, seed=0, progress_bar=False)
        expected = -0.5 * (trace["posterior"]["x"].values ** 2).sum(axis=-1)
        return None if np.allclose(trace["sample_stats"]["logp"].values, expected) else "a trial gave wrong densities"
    except Exception as error:  # none of this is promised by nutpie, so it may fail in any way
        return f"{type(error).__name__}: {error}"


def nutpie_model(program: Program, name: str, start: Start) -> Any:
    """A model for `nutpie.sample` that stores each position under `name`."""
    if (reason := obstacle()) is None:
        return _direct(program, name, start)
    warn(slow_sampler(version("nutpie"), reason))
    return _through_python(program, name, start)
