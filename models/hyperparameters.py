"""Hyperparameters, for all groups or for each, and the priors that a model takes from them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import censoring as cs
from censoring.samples.sample import as_sample

type Values = float | Sequence[float]


def priors(name: str, first: Values, second: Values) -> str | list[str]:
    """Return one prior, or a list with one for each group if either argument is a list."""
    texts = [f"{name}({a},{b})" for a, b in np.broadcast(first, second)]
    return texts if np.ndim(first) or np.ndim(second) else texts[0]


def filled_in(model: Callable[..., cs.Model], given: Mapping[str, Any]) -> list[Any]:
    """Return the arguments of a paper's `model` in order, checked, and with its defaults."""
    model(**given)
    return [given.get(p.name, p.default) for p in inspect.signature(model).parameters.values()]


def groups_in(sample: cs.Sample) -> int:
    """Count a sample's groups."""
    return len(as_sample(sample).groups)


def same_for_all(*values: Values) -> bool:
    """Tell whether each of these hyperparameters is one number."""
    return not any(map(np.ndim, values))
