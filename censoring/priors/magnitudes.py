"""Where a sample's times lie, and the first guesses and default priors that follow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from censoring.arrays import Floats
from censoring.families.units import LOG_TIME
from censoring.priors.named import NamedPrior, Prior
from censoring.ranges import REAL, Range

USUAL_WIDTH = 2.5
"""On a log scale, 95% of a default prior is within a factor of 134 of its centre."""

_PROBED = 5000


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
        # If so many of them hold no tie, the few ties that the rest may hold are not worth a sort.
        probe = times[:: 1 + len(times) // _PROBED]
        untied = len(times) > 10 * _PROBED and len(np.unique(probe)) == len(probe)
        distinct = times if untied else np.unique(times) if len(times) else np.ones(1)
        largest = float(max(distinct.max(), -distinct.min())) or 1.0
        scaled = distinct / largest
        centre, spread = float(scaled.mean()) * largest, float(scaled.std()) * largest or largest
        if support.low < 0:
            return cls(centre, spread, spread, 0.0)
        logs = np.log(distinct, out=scaled)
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
        width = max(USUAL_WIDTH, 2 * self.log_spread)
        if math.isfinite(within.high - within.low):
            return NamedPrior("uniform", (within.low, within.high))
        if power == LOG_TIME:
            return NamedPrior("normal", (centre, width))
        if within.low >= 0:
            return NamedPrior("lognormal", (centre, abs(power) * width or USUAL_WIDTH))
        return NamedPrior("normal", (centre, step * (10 if power == 1 else 2 * USUAL_WIDTH)))


def on_line(prior: Prior) -> tuple[float, float]:
    """Return the centre and the width that a default prior has on its parameter's line."""
    assert isinstance(prior, NamedPrior)
    return (
        (0.0, USUAL_WIDTH) if prior.name == "uniform" else (prior.arguments[0], prior.arguments[1])
    )
