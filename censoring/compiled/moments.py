"""The mean and the standard deviation of a law, as integrals over its cumulative hazard H.

A lifetime is t(H) for a standard exponential H. With H = exp(u - exp(-u)), the trapezoid rule in u
converges geometrically. What lies beyond the reach of floats is taken as the tail of a power law.
"""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import inner, loop
from censoring.compiled.layout import LOGHAZARD, ONE, SLOTS
from censoring.compiled.pointwise import time_at, value_at

_FIRST, _LAST = -3.5, 25.0
_FARTHEST_HAZARD, _FARTHEST_TIME = 700.0, 1e290


@inner
def _moments(
    kernels: Ints, step: float, parameters: Floats, row: Floats, out: Floats
) -> tuple[float, float]:
    # Times are measured from the median in a natural unit, so that no digits cancel.
    centre = time_at(kernels, math.log(2), math.nan, parameters, row, out)
    unit = time_at(kernels, 1.0, centre, parameters, row, out) - centre
    if not 0 < unit < math.inf:
        return (centre, 0.0) if unit == 0 else (centre + unit, unit)
    first = second = reached = 0.0
    time, power = centre, math.nan
    for node in range(int((_LAST - _FIRST) / step)):
        u = _FIRST + node * step
        hazard = np.exp(u - np.exp(-u))
        log_weight = np.log(step * (1 + np.exp(-u)) * hazard) - hazard
        if math.isnan(power):
            later = math.inf
            if hazard < _FARTHEST_HAZARD:
                later = time_at(kernels, hazard, time, parameters, row, out)
            if later > _FARTHEST_TIME:
                rate = value_at(kernels[SLOTS * LOGHAZARD + ONE], time, parameters, row, out)
                power = np.exp(np.log(abs(time - centre)) + rate)
                if not power > 1 + 1e-10:
                    return math.inf, math.inf
            else:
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
    """Fill each row of `moments` with the mean and the deviation at that row of `parameters`."""
    for i in range(len(parameters)):
        moments[i, 0], moments[i, 1] = _moments(kernels, step, parameters[i], row, out)
