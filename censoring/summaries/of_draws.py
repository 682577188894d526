"""The centre, spread and intervals of draws, some of which may be infinite."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from censoring.arrays import Floats

_HUGE = 1e307


def moments(draws: Floats) -> tuple[float, float]:
    """Return the mean and the standard deviation, which are infinite if any draw is."""
    size = float(np.abs(draws).max()) or 1.0
    if not math.isfinite(size):
        return math.inf, math.inf
    scaled = draws / size  # Squares of the draws themselves may overflow.
    return float(scaled.mean()) * size, float(scaled.std(ddof=1)) * size


def mean_error(draws: Floats) -> float:
    """Return the standard error of the mean of independent draws, or 0 for a single one."""
    return moments(draws)[1] / math.sqrt(draws.size) if draws.size > 1 else 0.0


def _restored(ends: Floats) -> Floats:
    return np.where(abs(ends) < _HUGE, ends, np.copysign(np.inf, ends))


def equal_tailed(draws: Floats, level: float) -> Floats:
    """Return the interval that leaves the same share of the draws on either side.

    The k-th of n ordered draws stands for the probability k / (n + 1), so that the interval holds
    `level` of their law on average, even if they are few.
    """
    ordered = np.sort(draws, axis=None).clip(-_HUGE, _HUGE)  # As np.quantile, with less overhead.
    places = (np.array([1 - level, 1 + level]) / 2 * (draws.size + 1)).clip(1, draws.size) - 1
    below = places.astype(int)
    low, high = ordered[below], ordered[np.minimum(below + 1, draws.size - 1)]
    return _restored(low + (places - below) * (high - low))


def shortest(draws: Floats, level: float) -> Floats:
    """Return the shortest interval that holds this share of the draws.

    It is ArviZ's `hdi`, whose import would double the time that a study's worker takes to start.
    """
    ordered = np.sort(draws, axis=None).clip(-_HUGE, _HUGE)
    span = min(int(level * draws.size), draws.size - 1)
    first = int((ordered[span:] - ordered[: draws.size - span]).argmin())
    return _restored(ordered[[first, first + span]])


def shortest_tail(width: Callable[[float], Any], level: float) -> float:
    """Return the lower tail's probability at which a law's interval has the least `width`."""
    from scipy import optimize

    least = optimize.minimize_scalar(width, bounds=(0, 1 - level), options={"xatol": 1e-11})
    return min((float(least.x), 0.0, 1 - level), key=width)


INTERVALS = {"hpd": shortest, "equal-tailed": equal_tailed, "generalized": equal_tailed}
