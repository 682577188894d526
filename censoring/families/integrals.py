"""Integrals over a law: its moments, its entropy, and the mean life up to a time.

Those over a whole smooth law are in `loops.moments`. The others are by Gauss's rule, on panels that
end at quantiles and at knots, so that the law is smooth and changes little within each.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF, make_point
from censoring.families import functions
from censoring.families.base import Family, knots_of
from censoring.families.kernels import family_kernels
from censoring.families.laws import Laws
from censoring.loops.moments import fill_entropies, fill_moments
from censoring.pacing import paced

HAZARDS = np.array([1e-13, 1e-9, 1e-6, 1e-4, 0.003, 0.03, 0.15, 0.5, 1.1, 2.2, 4, 7, 11, 17, 30])
"""The cumulative hazards at which panels end."""

_SHARES = np.array([1e-12, 1e-7, 1e-4, 0.003, 0.03, 0.15, 0.4, 0.7, 0.9, 0.99, 0.9999, 1 - 1e-8])
_BEFORE_THE_END = np.array([1e-8, 1e-5, 1e-3, 0.02, 0.15, 0.5, 1])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FIRST_LAWS, _MOST_LAWS = 50, 1000  # The first take only a moment, for any law.
_ALL_HAVE_FAILED = 40.0


def on_panels(family: Family, ends: Floats) -> tuple[Floats, Floats]:
    """Return the times and weights of the rule, given a row of the panels' ends for each law."""
    positive, ends = family.support.low >= 0, np.sort(ends)
    lines = np.log(ends.clip(1e-300, 1e300)) if positive else ends
    halves = np.diff(lines)[..., None] / 2
    nodes = (lines[:, :-1, None] + halves * (1 + _NODES)).reshape(len(ends), -1)
    weights = (halves * _WEIGHTS).reshape(nodes.shape)
    return (np.exp(nodes), weights * np.exp(nodes)) if positive else (nodes, weights)


def _rule(family: Family, laws: Floats, start: float, end: ArrayLike) -> tuple[Floats, Floats]:
    """Return a rule from `start` to `end` for `laws`, which are of (law, 1, parameter)."""
    ends = np.broadcast_to(end, (len(laws), 1))
    before, after = (-Laws(family, laws).logsf(time) for time in (start, ends))
    gain = np.minimum(after - before, _ALL_HAVE_FAILED)
    hazards = (before + np.hstack([np.minimum(HAZARDS, gain), gain * _SHARES])).clip(1e-300)
    marks = [functions.times(family, hazards, laws), np.tile(knots_of(family), (len(laws), 1))]
    marks.append(ends * _BEFORE_THE_END if family.support.low >= 0 else ends)
    if start > -np.inf:  # A log scale cannot start at 0, and so near it nothing is lost.
        marks.append(np.maximum(start, 1e-14 * np.minimum(marks[0][:, :1], ends)))
    return on_panels(family, np.hstack(marks).clip(start, ends))


def _for_each_law(work: Callable[[Floats], Floats], parameters: Floats) -> Floats:
    """Apply `work` to rows of parameters, a few at a time, and give its results their shape."""
    flat = np.array(parameters, dtype=np.float64, order="C").reshape(-1, parameters.shape[-1])
    results = np.concatenate(
        [work(flat[rows]) for rows in paced(len(flat), first=_FIRST_LAWS, most=_MOST_LAWS)]
    )
    return results.reshape(parameters.shape[:-1] + results.shape[1:])


def _step(parameters: Floats) -> float:
    """Return the step of integrals: for about ten digits or, for a run of draws, for five."""
    return 1 / 32 if parameters[..., 0].size <= 100 else 1 / 8


def lived_and_lost(family: Family, time: float, parameters: Floats) -> Floats:
    """Return, along a last axis, the integrals of the survival and of the CDF up to `time`."""

    def work(laws: Floats) -> Floats:
        times, weights = _rule(family, laws[:, None], family.support.low, time)
        tails = (functions.values(family, tail, times, laws[:, None]) for tail in (LOGSF, LOGCDF))
        return np.column_stack([(weights * np.exp(logs)).sum(axis=1) for logs in tails])

    return _for_each_law(work, parameters)


def _smooth_moments(family: Family, laws: Floats, reached: Floats, step: float) -> Floats:
    """Return the moments of the lives that get past each law's cumulative hazard `reached`."""
    out = np.column_stack([reached, reached])
    fill_moments(family_kernels(family), step, laws, out, *make_point())
    return out


def _moments_past(family: Family, laws: Floats, start: float, step: float) -> Floats:
    """Return the mean and the deviation of the lives that get past the time `start`."""
    last, reached = max([start, *knots_of(family)]), -Laws(family, laws).logsf(start)
    if not knots_of(family):
        return _smooth_moments(family, laws, reached, step)
    at_last = -Laws(family, laws).logsf(last)
    tail, left = _smooth_moments(family, laws, at_last, step), np.exp(reached - at_last)
    tail[np.isinf(functions.times(family, at_last + 1, laws))] = np.inf  # The hazard ends at 0.
    mean, spread = np.where(left > 0, tail.T, last)
    times, weights = _rule(family, laws[:, None], start, last)
    masses = weights * np.exp(
        functions.values(family, LOGSF, times, laws[:, None]) + reached[:, None]
    )
    with np.errstate(over="ignore", invalid="ignore"):
        first = masses.sum(axis=1) + left * (mean - last)
        second = (2 * (times - start) * masses).sum(axis=1)
        second += left * ((mean - start) ** 2 + spread**2 - (last - start) ** 2)
        deviation = np.where(second < np.inf, np.sqrt(second - first**2), np.inf)
    return np.column_stack([start + first, deviation])


def moments(family: Family, parameters: Floats) -> Floats:
    """Return, along a last axis, the mean and the standard deviation. Either may be infinite."""
    if family.leaves_survivors:
        return np.full((*parameters.shape[:-1], 2), np.inf)
    start, step = family.support.low, _step(parameters)
    return _for_each_law(lambda laws: _moments_past(family, laws, start, step), parameters)


def residual_lives(family: Family, time: float, parameters: Floats) -> Floats:
    """Return the mean further life of a unit that is alive at `time`."""
    step = _step(parameters)

    def work(laws: Floats) -> Floats:
        reached = -Laws(family, laws).logsf(time)
        near = ~(reached > 1e5)  # Further out, the hazard is all but constant over what is left.
        with np.errstate(over="ignore"):
            lives = np.exp(-functions.values(family, LOGHAZARD, time, laws))
        lives[reached == np.inf] = 0
        if near.any():
            lives[near] = _moments_past(family, laws[near], time, step)[:, 0] - time
        return lives

    if family.leaves_survivors:
        return np.full(parameters.shape[:-1], np.inf)
    return _for_each_law(work, parameters)


def entropies(family: Family, parameters: Floats) -> Floats:
    """Return Shannon's differential entropy, in nats. A law with survivors has none."""
    step = _step(parameters)

    def smooth(laws: Floats) -> Floats:
        fill_entropies(
            family_kernels(family), step, laws, out := np.empty(len(laws)), *make_point()
        )
        return out

    def between_knots(laws: Floats) -> Floats:
        ends = functions.times(family, _ALL_HAVE_FAILED, laws)[:, None]
        times, weights = _rule(family, laws[:, None], family.support.low, ends.clip(max=1e300))
        logs = functions.values(family, LOGPDF, times, laws[:, None]).clip(-1e3)
        return np.where(ends[:, 0] < np.inf, -(weights * np.exp(logs) * logs).sum(axis=1), np.nan)

    if family.leaves_survivors:
        return np.full(parameters.shape[:-1], np.nan)
    return _for_each_law(between_knots if knots_of(family) else smooth, parameters)
