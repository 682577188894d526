"""The lognormal law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import normal_loghazard, normal_logpdf, normal_logsf, normal_quantile
from censoring.ranges import POSITIVE, REAL


class Lognormal(Family):
    """Lognormal law: the log of the time is normal, with mean `mu` and deviation `sigma`."""

    parameters = (Parameter("mu", REAL), Parameter("sigma", POSITIVE))
    keeps_digits = True

    def logsf(self, time: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return normal_logsf((pt.log(time) - mu) / sigma)

    def logpdf(self, time: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return normal_logpdf((pt.log(time) - mu) / sigma) - pt.log(sigma) - pt.log(time)

    def loghazard(self, time: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return normal_loghazard((pt.log(time) - mu) / sigma) - pt.log(sigma) - pt.log(time)

    def logcdf(self, time: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return normal_logsf((mu - pt.log(time)) / sigma)

    def quantile(self, probability: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return pt.exp(mu + sigma * normal_quantile(probability))
