"""The centre, spread and intervals of draws, some of which may be infinite."""

import math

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


def _restored(ends: Floats) -> Floats:
    return np.where(abs(ends) < _HUGE, ends, np.copysign(np.inf, ends))


def equal_tailed(draws: Floats, level: float) -> Floats:
    """Return the interval that leaves the same share of the draws on either side."""
    return _restored(np.quantile(draws.clip(-_HUGE, _HUGE), [(1 - level) / 2, (1 + level) / 2]))


def shortest(draws: Floats, level: float) -> Floats:
    """Return the shortest interval that holds this share of the draws."""
    from arviz_stats.base import array_stats

    return _restored(array_stats.hdi(draws.ravel().clip(-_HUGE, _HUGE), level))


INTERVALS = {"hpd": shortest, "equal-tailed": equal_tailed, "generalized": equal_tailed}
