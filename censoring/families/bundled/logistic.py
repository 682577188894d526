"""The logistic law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard
from censoring.ranges import POSITIVE, REAL


class Logistic(Family):
    """Logistic law: the odds of failure are even at `loc`, and grow e-fold with each `scale`."""

    parameters = (Parameter("loc", REAL), Parameter("scale", POSITIVE))
    keeps_digits = True
    support = REAL

    def logsf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return -pt.softplus((time - loc) / scale)

    def loghazard(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return self.logcdf(time, loc, scale) - pt.log(scale)

    def logcdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return -pt.softplus(-((time - loc) / scale))

    def quantile(self, probability: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return loc + scale * (pt.log(probability) + cumulative_hazard(probability))
