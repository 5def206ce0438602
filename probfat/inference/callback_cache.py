"""Keeping nutpie's C callbacks in PyTensor's disk cache.

PyTensor caches a model's density, but nutpie wraps it in callbacks that it compiles anew in every process, which is
a third of a warm fit. Here each callback is given a key, so that Numba finds it again.
"""

import hashlib
import inspect
import itertools
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any
from unittest.mock import patch

import numba
from numba.core.bytecode import FunctionIdentity
from nutpie import compile_pymc
from pytensor.link.numba import cache

# The makers are private to nutpie, and a key must hold all that a callback depends on. Other versions go uncached.
_MAKERS = ("_make_c_logp_func", "_make_c_expand_func")
_CHECKED = ("0.16.8", "0.16.11")

# Numba numbers its symbols from 1 in every process, so cached code of two models could share a name, and one would
# then run for the other (numba/numba#10486). PyTensor 3 guards against this itself.
if isinstance(FunctionIdentity._unique_ids, itertools.count):
    FunctionIdentity._unique_ids = itertools.count(uuid.uuid4().int)


def _keyed(make: Callable[..., Any]) -> Callable[..., Any]:
    def make_keyed(*arguments: Any) -> tuple[Any, Any]:
        *sizes, function, record, used, data = arguments
        callback, signature = make(*arguments)
        if (inner := cache.CACHED_SRC_FUNCTIONS.get(function.py_func)) is None:
            return callback, signature
        # The record's field names are random, and only their order and types reach the machine code.
        fields = record.dtype["shared"]["data"].names
        layout = [(data[name].dtype.str, data[name].ndim) for name in fields], [fields.index(name) for name in used]
        versions = version("nutpie"), version("pytensor")
        key = hashlib.sha256(repr((versions, make.__name__, sizes, inner, layout)).encode()).hexdigest()
        # Numba caches no closure over compiled functions, but does cache a call to a global one.
        names = ", ".join(inspect.signature(callback).parameters)
        source = f"def keyed({names}): return callback({names})"
        scope = {"__name__": __name__, "callback": numba.njit(callback, no_cpython_wrapper=True, no_cfunc_wrapper=True)}
        return cache.compile_numba_function_src(source, "keyed", scope, cache_key=key), signature

    return make_keyed


@contextmanager
def cached_callbacks() -> Iterator[None]:
    """While this is open, nutpie saves the callbacks that it compiles and loads those saved before."""
    if version("nutpie") not in _CHECKED:
        yield
        return
    plain = numba.cfunc

    def cfunc(signature: Any, **options: Any) -> Callable[[Any], Any]:
        return lambda callback: plain(signature, **{"cache": callback in cache.CACHED_SRC_FUNCTIONS} | options)(
            callback
        )

    makers: dict[str, Any] = {name: _keyed(getattr(compile_pymc, name)) for name in _MAKERS}
    with patch.multiple(compile_pymc, **makers), patch.object(numba, "cfunc", cfunc):
        yield
