"""Modules that load when they are first used, so that a warm run need not import PyTensor."""

from importlib import import_module
from typing import Any

type Tensor = Any
"""A PyTensor variable, or a number that broadcasts against one."""


class _Deferred:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # Such as what doctest and pickle look for.
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


pt: Any = _Deferred("pytensor.tensor")
incomplete: Any = _Deferred("censoring.families.incomplete")
