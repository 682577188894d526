"""The figures of simulated outcomes."""

import math

import numpy as np

from censoring.arrays import Floats

FIGURES = ("estimate", "lower", "upper")
MOST_NUMBERS = 2 * 10**8
_BATCHES = 20


def _quantiles(outcomes: Floats, shares: Floats) -> Floats:
    """Return the least outcomes, along the last axis, that these shares do not exceed."""
    places = np.ceil(shares * outcomes.shape[-1] - 1e-9).astype(int).clip(1) - 1
    return np.asarray(np.sort(outcomes, axis=-1)[..., places], dtype=float)


def figures(outcomes: Floats, level: float) -> dict[str, Floats]:
    """Return the median and the equal-tailed limits along the last axis, with their errors."""
    shares = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    ends, size = _quantiles(outcomes, shares), outcomes.shape[-1] // _BATCHES
    # Neighbouring draws of a chain are alike, so the error comes from long batches.
    batches = outcomes[..., : size * _BATCHES].reshape(*outcomes.shape[:-1], _BATCHES, size)
    batches = _quantiles(batches, shares)
    finite = np.isfinite(batches).all(axis=-2, keepdims=True)
    batches = np.where(finite, batches, 0)
    largest = abs(batches).max(axis=-2, keepdims=True).clip(1e-300)  # Squares may overflow.
    spreads = (batches / largest).std(axis=-2, ddof=1, keepdims=True) * largest
    errors = np.where(finite, spreads / math.sqrt(_BATCHES), np.inf)[..., 0, :]
    return {name: ends[..., k] for k, name in enumerate(FIGURES)} | {
        f"{name}_mcse": errors[..., k] for k, name in enumerate(FIGURES)
    }
