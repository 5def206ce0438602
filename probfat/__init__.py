"""Bayesian fatigue modelling: from a table of tests to P-S-N curves and safe-life allowables."""

from typing import Any

import lazy_loader

# The names in __init__.pyi load on first use, so that the command line starts quickly.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("probfat")
    if name in __all__:
        from probfat._caches import ensure_caches

        ensure_caches()  # before any library looks for its own
    return _load(name)
