"""The moments and the entropy of a law, as integrals over its cumulative hazard H.

A lifetime is t(H) for a standard exponential H. With H = exp(u - exp(-u)), the trapezoid rule in u
converges geometrically. What lies beyond the reach of floats is taken as the tail of a power law.
"""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inner, loop
from censoring.compiler.layout import LOGHAZARD, LOGSF, ONE, SLOTS
from censoring.loops.pointwise import time_at, value_at

_FIRST, _LAST = -3.5, 25.0
_FARTHEST_HAZARD, _FARTHEST_TIME = 700.0, 1e290


@inner
def _node(u: float, step: float) -> tuple[float, float]:
    """Return a node's cumulative hazard, and the log of its weight."""
    hazard = np.exp(u - np.exp(-u))
    return hazard, np.log(step * (1 + np.exp(-u)) * hazard) - hazard


@inner
def _reaches(
    kernels: Ints, time: float, hazard: float, parameters: Floats, row: Floats, out: Floats
) -> bool:
    """Tell whether a time has this cumulative hazard, and is not just the last within reach."""
    reached = -value_at(kernels[SLOTS * LOGSF + ONE], time, parameters, row, out)
    return abs(reached - hazard) < 1e-6 * hazard


@inner
def _moments(
    kernels: Ints, step: float, start: float, parameters: Floats, row: Floats, out: Floats
) -> tuple[float, float]:
    """Return the mean and the deviation of lives that get past the cumulative hazard `start`."""
    # Times are measured from the median in a natural unit, so that no digits cancel.
    centre = time_at(kernels, start + math.log(2), math.nan, parameters, row, out)
    unit = time_at(kernels, start + 1, centre, parameters, row, out) - centre
    if not 0 < unit < math.inf:
        return (centre, 0.0) if unit == 0 else (centre + unit, unit)
    first = second = reached = 0.0
    time, power, chord = centre, math.nan, math.nan
    for node in range(int((_LAST - _FIRST) / step)):
        hazard, log_weight = _node(_FIRST + node * step, step)
        if math.isnan(power):
            later = math.inf
            if hazard < _FARTHEST_HAZARD:
                later = time_at(kernels, start + hazard, time, parameters, row, out)
            if later > _FARTHEST_TIME or not (
                hazard < 15 or _reaches(kernels, later, start + hazard, parameters, row, out)
            ):
                rate = value_at(kernels[SLOTS * LOGHAZARD + ONE], time, parameters, row, out)
                # Next to a law's end, the hazard itself may have lost its digits.
                power = chord if math.isnan(rate) else np.exp(np.log(abs(time - centre)) + rate)
                if not power > 1 + 1e-10:
                    return math.inf, math.inf
            else:
                chord = (hazard - reached) / np.log(abs((later - centre) / (time - centre)))
                time, reached = later, hazard
        size = np.log(abs(time - centre)) - np.log(unit)
        size += 0.0 if math.isnan(power) else (hazard - reached) / power
        first += math.copysign(np.exp(log_weight + size), time - centre)
        square = np.exp(log_weight + 2 * size)
        second += square
        if hazard > 10 and square < 1e-15 * second and not power <= 2 + 1e-10:
            break
    spread = math.inf if power <= 2 + 1e-10 or second == math.inf else second - first * first
    return centre + unit * first, unit * np.sqrt(spread)


@loop
def fill_moments(
    kernels: Ints, step: float, parameters: Floats, moments: Floats, row: Floats, out: Floats
) -> None:
    """Fill each row of `moments` with the mean and the deviation at that row of `parameters`.

    They are those of the lives that get past the cumulative hazard with which the row starts.
    """
    for i in range(len(parameters)):
        pair = _moments(kernels, step, moments[i, 0], parameters[i], row, out)
        moments[i, 0], moments[i, 1] = pair


@loop
def fill_entropies(
    kernels: Ints, step: float, parameters: Floats, entropies: Floats, row: Floats, out: Floats
) -> None:
    """Fill in each law's entropy, which is 1 less the mean of its log hazard.

    That goes out from the middle. Where times run out, it goes on in a straight line, against the
    cumulative hazard in the right tail and its logarithm in the left.
    """
    for i in range(len(parameters)):
        entropies[i], law = 1.0, parameters[i]
        for sign in (-1, 1):
            time = place = height = slope = math.nan
            lost = False
            for node in range(int(4 / step)):
                hazard, log_weight = _node(sign * (node + 0.5) * step, step)
                x = hazard if sign > 0 else np.log(hazard)
                if not lost:
                    time = time_at(kernels, hazard, time, law, row, out)
                    value = value_at(kernels[SLOTS * LOGHAZARD + ONE], time, law, row, out)
                    lost = not (
                        math.isfinite(value) and _reaches(kernels, time, hazard, law, row, out)
                    )
                    if not lost:
                        place, height, slope = x, value, (value - height) / (x - place)
                beyond = slope * (x - place) if lost else 0.0
                entropies[i] -= np.exp(log_weight) * (height + beyond)
