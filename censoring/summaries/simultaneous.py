"""The level that each of several intervals needs, so that all hold at once at a given level."""

from collections.abc import Callable, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.summaries.sides import normal_reach

_DIRECTIONS = 2**14


def bonferroni(level: float, intervals: int) -> float:
    """Return the level that is enough however the intervals depend on each other."""
    return 1 - (1 - level) / intervals


def _least_level(coverage: Callable[[float], float], level: float, intervals: int) -> float:
    """Bisect for the least level whose joint `coverage` is enough."""
    low, high = level, bonferroni(level, intervals)
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if coverage(middle) >= level else (middle, high)
    return high


def level_for_draws(
    draws: Sequence[Floats], interval: Callable[[Floats, float], Floats], level: float
) -> float:
    """Return the level at which this share of the draws lies in every quantity's `interval`."""

    def coverage(each: float) -> float:
        inside = np.full(draws[0].shape, True)
        for values in draws:
            lower, upper = interval(values, each)
            inside &= (values >= lower) & (values <= upper)
        return float(inside.mean())

    return _least_level(coverage, level, len(draws))


def level_for_normal(correlation: Floats, level: float) -> float:
    """Return the level for normal estimates with this correlation, which may be singular.

    The estimates are a radius, whose law is known, times a direction, which is integrated over
    by a fixed quasi-random rule.
    """
    from scipy import special, stats

    size = len(correlation)
    if np.allclose(correlation, np.eye(size), atol=1e-9):
        return float(level ** (1 / size))
    variances, axes = np.linalg.eigh(correlation)
    kept = variances > 1e-10
    rank = int(kept.sum())
    noise = special.ndtri(stats.qmc.Sobol(rank, rng=0).random(_DIRECTIONS).clip(1e-12))
    noise /= np.linalg.norm(noise, axis=1, keepdims=True)
    reach = np.abs(noise @ (axes[:, kept] * np.sqrt(variances[kept])).T).max(axis=1)

    def coverage(each: float) -> float:
        z = normal_reach(each)
        return float(special.chdtr(rank, (z / reach) ** 2).mean())

    return _least_level(coverage, level, size)
