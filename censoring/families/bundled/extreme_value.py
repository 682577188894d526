"""The extreme value law of minima."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, extreme_logcdf
from censoring.ranges import POSITIVE, REAL


class ExtremeValue(Family):
    """Extreme value law of minima: the log of a Weibull time. By `loc`, 63% have failed."""

    parameters = (Parameter("loc", REAL), Parameter("scale", POSITIVE))
    keeps_digits = True
    support = REAL

    def logsf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return -pt.exp((time - loc) / scale)

    def loghazard(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return (time - loc) / scale - pt.log(scale)

    def logcdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return extreme_logcdf((time - loc) / scale)

    def quantile(self, probability: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return loc + scale * pt.log(cumulative_hazard(probability))
