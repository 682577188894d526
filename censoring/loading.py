"""Load the parts of nutpie and ArviZ that a fit needs, without the rest of those packages.

Imported whole, they bring matplotlib, xarray and most of SciPy, which takes longer than a fit.
"""

import builtins
import sys
from functools import cache
from importlib import import_module, machinery, util
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np


def _spec(name: str) -> Any:
    """Find a module within a package, without running the package's ``__init__``."""
    top, *parts = name.split(".")
    spec = util.find_spec(top)
    for depth in range(1, len(parts) + 1):
        assert spec
        inner = ".".join([top, *parts[:depth]])
        spec = machinery.PathFinder.find_spec(inner, spec.submodule_search_locations)
    if spec is None:
        raise ModuleNotFoundError(name)
    return spec


@cache
def nutpie_core() -> Any:
    """Return nutpie's compiled sampler. A later ``import nutpie`` finds the same module."""
    if (name := "nutpie._lib") not in sys.modules:
        spec = _spec(name)
        spec.loader.exec_module(module := util.module_from_spec(spec))
        sys.modules[name] = module
    return sys.modules[name]


class _FromSciPy:
    """A name from SciPy that is imported when it is first used."""

    def __init__(self, module: str, name: str) -> None:
        self._real = cache(lambda: getattr(import_module(module), name))

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self._real(), attribute)

    def __call__(self, *given: Any, **named: Any) -> Any:
        return self._real()(*given, **named)


def _quick_length(least: int) -> int:
    """Return a length, of `least` or a little more, that suits a Fourier transform."""
    return min(odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5))


def _logsumexp(logs: Any, **options: Any) -> Any:
    if options:
        return _FromSciPy("scipy.special", "logsumexp")(logs, **options)
    return np.logaddexp.reduce(logs, axis=None)


_STAND_INS = {"next_fast_len": _quick_length, "logsumexp": _logsumexp}


def _import_less(name: str, scope: Any, local: Any, wanted: Any, level: int) -> Any:
    if wanted and name.startswith("arviz_stats.base."):
        return _own_copy(name)
    if wanted and name.partition(".")[0] == "scipy":
        names = {each: _FromSciPy(name, each) for each in wanted}
        return SimpleNamespace(**(names | _STAND_INS))
    return builtins.__import__(name, scope, local, wanted, level)


@cache
def _own_copy(name: str) -> ModuleType:
    """Run one of ArviZ's modules on arrays. The copy is not the one that others import."""
    module = util.module_from_spec(spec := _spec(name))
    vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_less}
    spec.loader.exec_module(module)
    return module


@cache
def array_stats() -> Any:
    """Return ArviZ's ``array_stats``, which has its diagnostics."""
    try:
        return _own_copy("arviz_stats.base.array").array_stats
    except (ImportError, AttributeError, TypeError):  # A later ArviZ is laid out in another way.
        return import_module("arviz_stats.base").array_stats
