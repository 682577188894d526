"""The Weibull law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, extreme_logcdf, log_ratio
from censoring.ranges import POSITIVE


class Weibull(Family):
    """Weibull law: the hazard rises with age when `shape` exceeds 1. 63% fail by `scale`."""

    parameters = (Parameter("shape", POSITIVE), Parameter("scale", POSITIVE))
    keeps_digits = True

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return -pt.exp(shape * log_ratio(time, scale))

    def loghazard(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return pt.log(shape) - pt.log(time) + shape * log_ratio(time, scale)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return extreme_logcdf(shape * log_ratio(time, scale))

    def quantile(self, probability: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return scale * pt.exp(pt.log(cumulative_hazard(probability)) / shape)
