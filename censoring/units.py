"""How a family's parameters follow the unit of time, and the priors and starts that this gives.

No family declares this. It is found by trying: stretch time, and look for the change of the
parameters that leaves the survival function as it was.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.compiled import functions
from censoring.compiled.layout import LOGSF
from censoring.families.base import Family
from censoring.priors import NamedPrior
from censoring.ranges import POSITIVE, REAL, Range, from_line

LOG_TIME = math.inf
"""Stands among the powers of time for a parameter that is the logarithm of a time."""

_SPREAD = 2.5  # On a log scale, 95% of a default prior is within a factor of 134 of its centre.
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


@dataclass(frozen=True)
class Magnitudes:
    """Where a sample's distinct times lie."""

    centre: float  # Their mean.
    spread: float  # Their standard deviation, or their size if there is only one.
    size: float  # What a scale parameter is like: their geometric mean, or the spread.
    log_spread: float  # The standard deviation of their logarithms.

    @classmethod
    def of(cls, times: Floats, support: Range) -> Self:
        """Measure `times`, which lie in `support`."""
        distinct = np.unique(times) if len(times) else np.ones(1)
        largest = float(np.abs(distinct).max()) or 1.0
        centre = float((distinct / largest).mean()) * largest
        spread = float((distinct / largest).std()) * largest or largest
        if support != POSITIVE:
            return cls(centre, spread, spread, 0.0)
        logs = np.log(distinct)
        return cls(centre, spread, math.exp(logs.mean()), float(logs.std()))

    def guess(self, within: Range, power: float) -> tuple[float, float]:
        """Return a first guess at a parameter on its line, and the length of a moderate step."""
        if power == LOG_TIME:
            return math.log(self.size), 1.0
        if within != REAL:
            return (power * math.log(self.size) if power else 0.0), 1.0
        return (self.centre, self.spread) if power == 1 else (0.0, self.size**power)

    def default_prior(self, within: Range, power: float) -> NamedPrior:
        """Return a proper and weak prior that changes with the unit as its parameter does."""
        centre, step = self.guess(within, power)
        width = max(_SPREAD, 2 * self.log_spread)
        if math.isfinite(within.high - within.low):
            return NamedPrior("uniform", (within.low, within.high))
        if power == LOG_TIME:
            return NamedPrior("normal", (centre, width))
        if within.low >= 0:
            return NamedPrior("lognormal", (centre, abs(power) * width or _SPREAD))
        return NamedPrior("normal", (centre, step * (10 if power == 1 else 2 * _SPREAD)))
