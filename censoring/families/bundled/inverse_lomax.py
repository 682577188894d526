"""The inverse Lomax law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import extreme_logcdf, log_ratio, log_softplus
from censoring.ranges import POSITIVE


class InverseLomax(Family):
    """Inverse Lomax law, with CDF (1 + `scale` / time) ** -`shape`. It never has a mean."""

    parameters = (Parameter("shape", POSITIVE), Parameter("scale", POSITIVE))
    keeps_digits = True

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return extreme_logcdf(pt.log(shape) + log_softplus(-log_ratio(time, scale)))

    def logpdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        base_logsf = -pt.softplus(log_ratio(time, scale))
        return pt.log(shape) - pt.log(time) + base_logsf + self.logcdf(time, shape, scale)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return -shape * pt.softplus(-log_ratio(time, scale))

    def quantile(self, probability: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return scale / pt.expm1(-pt.log(probability) / shape)
