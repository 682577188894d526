"""The papers' models, as the command line looks them up."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

from censoring.errors import unknown_name
from censoring.methods.table import FOR_A_PAPER, Method, named_methods

if TYPE_CHECKING:
    from censoring.modelling.model import Model


def paper_names() -> tuple[str, ...]:
    """Return the names of the models."""
    return tuple(import_module("censoring.models").NAMES)


def paper(name: str) -> Any:
    """Return the module of the model with this name."""
    if name not in paper_names():
        raise unknown_name("model", name, paper_names())
    return import_module(f"censoring.models.{name.replace('-', '_')}")


def methods_of(module: Any, model: "Model", names: Sequence[str]) -> list[Method]:
    """Return the named methods, or the usual ones, as the paper's module says to run them."""
    listed = named_methods(names or getattr(module, "USUAL", FOR_A_PAPER))
    adapted: list[Method] = module.adapt(model, listed) if hasattr(module, "adapt") else listed
    return adapted
