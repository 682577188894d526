"""The generalized Pareto law."""

import math

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, exprel, polynomial
from censoring.ranges import POSITIVE, Range


class GeneralizedPareto(Family):
    """Generalized Pareto law, with survival (1 + `shape` time / `scale`) ** (-1 / `shape`).

    At `shape` 0 it is the exponential law. Below 0, no unit outlives -`scale` / `shape`. At -1
    and below, the likelihood would be unbounded.
    """

    parameters = (Parameter("shape", Range(-1.0)), Parameter("scale", POSITIVE))
    keeps_digits = True
    ends_early = True

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        z = time / scale
        x = shape * z
        near, beyond = abs(x) < 0.002, x <= -1
        series = z * polynomial(-pt.switch(near, x, 0.0), [1 / n for n in range(1, 8)])
        direct = pt.log1p(pt.switch(beyond, 0.0, x)) / pt.switch(near, 1.0, shape)
        return pt.switch(beyond, -math.inf, -pt.switch(near, series, direct))

    def logpdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return (1 + shape) * self.logsf(time, shape, scale) - pt.log(scale)

    def loghazard(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return shape * self.logsf(time, shape, scale) - pt.log(scale)

    def quantile(self, probability: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        hazard = cumulative_hazard(probability)
        return scale * hazard * exprel(shape * hazard)
