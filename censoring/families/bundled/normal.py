"""The normal law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import normal_loghazard, normal_logpdf, normal_logsf, normal_quantile
from censoring.ranges import POSITIVE, REAL


class Normal(Family):
    """Normal law with mean `loc` and standard deviation `scale`."""

    parameters = (Parameter("loc", REAL), Parameter("scale", POSITIVE))
    keeps_digits = True
    support = REAL

    def logsf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return normal_logsf((time - loc) / scale)

    def logpdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return normal_logpdf((time - loc) / scale) - pt.log(scale)

    def loghazard(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return normal_loghazard((time - loc) / scale) - pt.log(scale)

    def logcdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return normal_logsf((loc - time) / scale)

    def quantile(self, probability: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        return loc + scale * normal_quantile(probability)
