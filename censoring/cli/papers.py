"""The papers' models, as the command line looks them up."""

from importlib import import_module
from typing import Any

from censoring.errors import unknown_name


def paper_names() -> tuple[str, ...]:
    """Return the names of the models."""
    return tuple(import_module("censoring.models").NAMES)


def paper(name: str) -> Any:
    """Return the module of the model with this name."""
    if name not in paper_names():
        raise unknown_name("model", name, paper_names())
    return import_module(f"censoring.models.{name.replace('-', '_')}")
