"""How a family's parameters follow the unit of time.

No family declares this. It is found by trying: stretch time, and look for the change of the
parameters that leaves the survival function as it was.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.compiled.layout import LOGSF
from censoring.families import functions
from censoring.families.base import Family
from censoring.ranges import POSITIVE, REAL, Range, from_line

LOG_TIME = math.inf
"""Stands among the powers of time for a parameter that is the logarithm of a time."""

_MOST_TRIALS = 100_000
_TRIAL_TIMES = np.array([0.21, 0.83, 1.9])


def _trial_values(ranges: list[Range]) -> Floats:
    return np.array([from_line(0.3 + 0.17 * k, within) for k, within in enumerate(ranges)])


def _leaves_alike(family: Family, values: Floats, times: Floats, moved: Floats) -> Flags:
    """Tell which rows of `moved` give, at `times`, the survival that `values` give unmoved."""
    before = functions.values(family, LOGSF, _TRIAL_TIMES, values)
    after = functions.values(family, LOGSF, times, moved[:, None, :])
    return np.asarray(np.isclose(after, before, rtol=1e-8, atol=0).all(axis=1))


@lru_cache(maxsize=64)
def powers_of_time(family: Family) -> tuple[float, ...] | None:
    """Return the power of time in each parameter, or None if no change of them follows the unit."""
    ranges = [parameter.range for parameter in family.parameters]
    options = {POSITIVE: (0, 1, -1, 2, -2), REAL: (0, 1, LOG_TIME, -1)}
    trials = itertools.product(*(options.get(within, (0,)) for within in ranges))
    powers = np.array(list(itertools.islice(trials, _MOST_TRIALS)), dtype=float)
    values, factor = _trial_values(ranges), 1.7
    moved = np.where(powers == LOG_TIME, values + math.log(factor), values * factor**powers)
    fits = _leaves_alike(family, values, _TRIAL_TIMES * factor, moved)
    return tuple(powers[fits.argmax()].tolist()) if fits.any() else None


class TimeScale(NamedTuple):
    """The one parameter that stretches a family's law, or shifts it if it is on the whole line."""

    position: int
    power: float  # The change of its line for each unit on the line of time.


@lru_cache(maxsize=64)
def time_scale(family: Family) -> TimeScale | None:
    """Return the family's time scale, if it has one."""
    ranges = [parameter.range for parameter in family.parameters]
    if family.support == POSITIVE:
        timed = [(k, power) for k, power in enumerate(powers_of_time(family) or ()) if power]
        if len(timed) != 1 or (ranges[timed[0][0]] == REAL) != (timed[0][1] == LOG_TIME):
            return None
        return TimeScale(timed[0][0], 1.0 if timed[0][1] == LOG_TIME else timed[0][1])
    values = _trial_values(ranges)
    moved = values + 0.7 * np.diag([within == REAL for within in ranges])
    shifts = _leaves_alike(family, values, _TRIAL_TIMES + 0.7, moved)
    return TimeScale(int(shifts.argmax()), 1.0) if shifts.any() else None
