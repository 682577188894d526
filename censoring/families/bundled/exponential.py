"""The exponential law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, extreme_logcdf, log_ratio
from censoring.ranges import POSITIVE


class Exponential(Family):
    """Exponential law: a constant hazard of 1 / `mean`."""

    parameters = (Parameter("mean", POSITIVE),)
    keeps_digits = True

    def logsf(self, time: Tensor, mean: Tensor) -> Tensor:
        return -time / mean

    def loghazard(self, time: Tensor, mean: Tensor) -> Tensor:
        return pt.zeros_like(time) - pt.log(mean)

    def logcdf(self, time: Tensor, mean: Tensor) -> Tensor:
        return extreme_logcdf(log_ratio(time, mean))

    def quantile(self, probability: Tensor, mean: Tensor) -> Tensor:
        return mean * cumulative_hazard(probability)
